//! Equality saturation with binders.
//!
//! `compile` turns rules into programs. Each round of `run` refreshes the snapshot of the `egraph`
//! and the `facts`, lets the rules that `schedule` allows `search` what is new, and has `fire` apply
//! the matches. The `optimizer` makes one run for each `phase`, and `saturated` joins their `ending`s.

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
mod why_not;

pub use optimizer::Optimizer;
pub(crate) use optimizer::Progress;
pub(crate) use phase::Phase;
pub use proof::{Derivation, DerivationStep};
pub use saturated::Saturated;
pub use stats::{PhaseStats, Round, RuleStats, Stats, Stop};
pub use why_not::{Miss, WhyNot};
