//! Terms with binders: building, comparing, substituting and printing them.
//!
//! Bound variables are de Bruijn indices, so α-equivalent terms are equal. Binders keep their
//! names for printing only.

mod environment;
pub(crate) mod graph;
mod head;
mod head_map;
mod index_set;
mod literal;
mod loose;
mod naming;
mod number;
mod order;
pub(crate) mod path;
mod print;
mod sharing;
pub(crate) mod spelling;
mod substitute;
mod symbol;
mod theory;
pub(crate) mod tile;
mod tree;
pub(crate) mod trie;
mod view;

pub(crate) use environment::{Binding, Environment};
pub(crate) use head::Head;
pub(crate) use head_map::HeadMap;
pub(crate) use index_set::IndexSet;
pub(crate) use literal::Literal;
pub(crate) use loose::Loose;
pub(crate) use number::{Float, Number, Rational, Width};
pub(crate) use symbol::names;
pub use symbol::{Symbol, Variable};
pub(crate) use theory::{Theories, Theory};
pub(crate) use tree::Kind;
pub use tree::{Scope, Term};
pub(crate) use view::View;
