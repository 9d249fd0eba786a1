//! Equality saturation with binders.
//!
//! `compile` turns rules into programs. Each round of `run` refreshes the snapshot of the `egraph`
//! and the `facts`. The rules that `schedule` allows then take a `turn`: they `search` what is new,
//! and `fire` at each match, or at a `batch` of them if the rule is plain. The `optimizer` makes one
//! run for each `phase`, and `saturated` joins their `ending`s.

mod batch;
mod budget;
mod build;
mod compile;
mod egraph;
mod ending;
mod facts;
mod fire;
mod guard;
mod optimizer;
mod phase;
mod proof;
mod run;
mod saturated;
mod schedule;
mod search;
mod stats;
#[cfg(test)]
mod tests;
mod turn;
mod why_not;

pub use optimizer::Optimizer;
pub(crate) use optimizer::Progress;
pub(crate) use phase::Phase;
pub(crate) use proof::Effort;
pub use proof::{Derivation, DerivationStep};
pub use saturated::Saturated;
pub use stats::{PhaseStats, Round, RuleStats, Stats, Stop};
pub use why_not::{Miss, WhyNot};
