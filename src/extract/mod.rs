//! Choosing the cheapest terms from a graph of equal ones.
//!
//! `unfold` turns a graph with binders and tiles into a plain `problem`, which `tree`, `ranking`
//! and `dag` solve without knowing of either. `draft` turns their answers into terms, and `lets`
//! writes the sharing of a term out.

mod costs;
mod dag;
mod draft;
mod effort;
mod itemized;
mod lets;
mod plan;
mod problem;
mod ranking;
mod selection;
mod serialized;
mod shape;
mod swaps;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod unfold;

pub(crate) use costs::Costs;
pub(crate) use itemized::{Itemizer, node_costs};
pub(crate) use lets::Evaluation;
pub(crate) use plan::plans;
pub use plan::{CostModel, Plan};
pub use selection::Selection;
pub use serialized::SerializedGraph;
pub(crate) use swaps::Swaps;
