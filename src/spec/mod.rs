//! Rule files to checked rules.

mod conditions;
mod copies;
pub(crate) mod datalog;
mod extend;
mod file;
mod loader;
mod operands;
mod options;
mod primitive;
mod rule;
mod rules;
mod shape;
mod sort;
mod views;
mod written;

pub(crate) use conditions::Conditions;
pub use datalog::Join;
pub(crate) use loader::Input;
pub use loader::Loader;
pub(crate) use operands::Operand;
pub(crate) use primitive::{Fault, Primitive};
pub(crate) use rule::{
    Binder, Comparison, Direction, EnvPattern, EnvTemplate, Guard, Meta, MetaId, MetaKind, Pattern,
    Rank, Requirement, Rule, RuleId, Template,
};
pub use rules::Rules;
pub(crate) use rules::{Scheme, scheme_of, unknown_rule};
pub(crate) use sort::{Role, Signature, Sort, SortDeclarations, built_in};
