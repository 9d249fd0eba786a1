//! One saturation among several, each of which starts from the best term of the one before.

use rustc_hash::FxHashSet;

use crate::limits::{Limit, Limits};

#[derive(Clone, Debug)]
pub(crate) struct Phase {
    /// An optimizer that was given no phases has one without a name.
    pub(crate) name: Option<String>,
    /// The names of the rules that it leaves out, and of those that it treats as `Simplify`.
    pub(crate) skipped: FxHashSet<String>,
    pub(crate) simplifying: FxHashSet<String>,
    /// It starts again from its own result until that stays the same, so many times in all at most.
    pub(crate) repeats: u32,
    pub(crate) heeds_cost_rules: bool,
    /// They hold for each of its runs, within the optimizer's own.
    pub(crate) limits: Limits,
}

impl Default for Phase {
    fn default() -> Self {
        Self {
            name: None,
            skipped: FxHashSet::default(),
            simplifying: FxHashSet::default(),
            repeats: 1,
            heeds_cost_rules: true,
            limits: Limits::default(),
        }
    }
}

impl Phase {
    /// Whether the phase is meant to end at `limit`.
    pub(super) fn plans_for(&self, limit: Limit) -> bool {
        let Limits { steps, nodes, rounds, .. } = self.limits;
        [steps.map(Limit::Steps), nodes.map(Limit::Nodes), rounds.map(Limit::Rounds)]
            .contains(&Some(limit))
    }
}
