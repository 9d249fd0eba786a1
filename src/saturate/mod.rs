//! Equality saturation with binders (Tate and others, 2009), with semi-naive matching.
//!
//! `compile` turns each rule, and each clause with `≡`, into a query and a recipe. A `run` goes in
//! rounds. At the start of each the graph is rebuilt and the analyses catch up, and the `schedule`
//! hands the changes to the rules that they concern. Each such rule takes a `turn`: it searches from
//! those changes, and `fire`s at each match, which `build`s the recipe and makes a union. The
//! `optimizer` makes a run for each `phase`, and `saturated` joins their `ending`s.
//!
//! With `Mul[#a, 2] → Shl[#a, 1]` and `Add[1, 1] → 2`, the first round on `Mul[x, Add[1, 1]]` puts
//! the node `2` in the class of the sum. That node is the only seed of the second round. It leads to
//! the product, which gains `Shl[x, 1]`. The third round finds nothing, so the graph is saturated.

mod agenda;
mod build;
mod compile;
mod contexts;
mod ending;
mod fire;
mod found;
mod guard;
mod lets;
mod optimizer;
mod outline;
mod phase;
mod plans;
mod proof;
mod prune;
mod run;
mod saturated;
mod schedule;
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
