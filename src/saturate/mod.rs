//! Equality saturation with binders.
//!
//! `compile` turns rules into programs. Each round of `run` takes a snapshot of the `egraph`, lets
//! the rules that `schedule` allows `search` what is new in it, and has `fire` apply the matches.

mod budget;
mod build;
mod compile;
mod egraph;
mod facts;
mod fire;
mod guard;
mod optimizer;
mod proof;
mod run;
mod saturated;
mod schedule;
mod search;
mod stats;
mod why_not;

pub use optimizer::Optimizer;
pub use proof::{Derivation, DerivationStep};
pub use saturated::Saturated;
pub use stats::{Round, RuleStats, Stats, Stop};
pub use why_not::{Miss, WhyNot};
