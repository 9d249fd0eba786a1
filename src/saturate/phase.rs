//! One saturation among several. It starts from the best term of the one before, or from its graph.

use rustc_hash::FxHashSet;

use super::Stop;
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
    /// It goes on in the graph of the phase before it, and is repeated with that.
    pub(crate) keeps_graph: bool,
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
            keeps_graph: false,
            heeds_cost_rules: true,
            limits: Limits::default(),
        }
    }
}

impl Phase {
    /// The limit that `stop` names, unless the phase is meant to end there.
    pub(super) fn setback(&self, stop: Stop) -> Option<Limit> {
        let (Stop::Limit(limit), Limits { steps, nodes, rounds, .. }) = (stop, &self.limits) else {
            return None;
        };
        let planned = [steps.map(Limit::Steps), nodes.map(Limit::Nodes), rounds.map(Limit::Rounds)];
        (!planned.contains(&Some(limit))).then_some(limit)
    }
}
