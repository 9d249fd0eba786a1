//! A problem with its roots, and the sets of ways that meet them.

use crate::extract::problem::{Choice, GoalId, Problem, WayId};
use crate::extract::tree::Trees;

pub(super) struct Task {
    pub(super) problem: Problem,
    pub(super) roots: Vec<GoalId>,
}

/// Ways that meet every root without a cycle, each after those that meet its needs.
#[derive(Clone, Debug)]
pub(super) struct Cover {
    pub(super) ways: Vec<WayId>,
    pub(super) cost: f64,
}

impl Task {
    pub(super) fn extent(&self) -> usize {
        self.problem.extent()
    }

    /// Nothing, unless `choice` meets every root.
    pub(super) fn cover(&self, choice: &Choice) -> Option<Cover> {
        self.roots.iter().all(|&root| choice[root].is_some()).then(|| {
            let used = self.problem.used(choice, &self.roots);
            let ways: Vec<_> = used.into_iter().map(|(_, way)| way).collect();
            Cover { cost: ways.iter().map(|&way| self.problem.price(way)).sum(), ways }
        })
    }

    /// A cover that takes some of `ways`, so it costs no more than they do.
    pub(super) fn cover_among(&self, ways: &[WayId]) -> Option<Cover> {
        self.cover(&choice_among(&self.problem, ways))
    }
}

pub(super) fn choice_among(problem: &Problem, ways: &[WayId]) -> Choice {
    let mut allowed = problem.per_way(false);
    ways.iter().for_each(|&way| allowed[way] = true);
    Trees::among(problem, |way| allowed[way]).choice
}
