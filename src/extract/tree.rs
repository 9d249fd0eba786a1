//! The cheapest tree for every goal, by Knuth's generalization of Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::problem::{Choice, GoalId, Measure, Problem, WayId};
use super::table::Table;

/// Bounds the passes that look for discounts within cycles, and the work of each in extents.
const DISCOUNT_PASSES: usize = 16;

pub(super) struct Trees {
    /// A goal has no way here if it has no finite tree.
    pub(super) choice: Choice,
    pub(super) measures: Table<GoalId, Measure>,
    /// False if a discount on a cycle leaves a cheaper tree.
    pub(super) optimal: bool,
}

impl Trees {
    pub(super) fn new(problem: &Problem) -> Self {
        Self::among(problem, |_| true)
    }

    /// The cheapest trees that are made of `allowed` ways.
    pub(super) fn among(problem: &Problem, allowed: impl Fn(WayId) -> bool) -> Self {
        let measures = problem.per_goal(Measure::default());
        let mut trees = Self { choice: problem.per_goal(None), measures, optimal: true };
        // A discounted whole may be cheaper than its part, so parts must be settled first.
        let layers = problem.has_discounts().then(|| problem.layers());
        let mut unmet: Table<WayId, usize> =
            problem.ways().map(|way| problem.needs(way).len()).collect();
        let mut offers = problem.per_goal(None);
        let mut queue = BinaryHeap::new();
        let mut ready: Vec<_> = problem.ways().filter(|&way| unmet[way] == 0).collect();
        loop {
            for way in ready.drain(..).filter(|&way| allowed(way)) {
                let goal = problem.goal(way);
                if trees.choice[goal].is_some() {
                    continue;
                }
                let offer = (trees.measure(problem, way), way);
                if offers[goal].is_none_or(|best| offer < best) {
                    offers[goal] = Some(offer);
                    queue.push(Reverse((layers.as_ref().map_or(0, |layers| layers[goal]), offer)));
                }
            }
            let Some(Reverse((_, (measure, way)))) = queue.pop() else { break };
            let goal = problem.goal(way);
            if trees.choice[goal].is_none() {
                (trees.choice[goal], trees.measures[goal]) = (Some(way), measure);
                for &user in problem.users(goal) {
                    unmet[user] -= 1;
                    ready.extend((unmet[user] == 0).then_some(user));
                }
            }
        }
        if let Some(layers) = layers {
            let usable = problem.ways().filter(|&way| unmet[way] == 0 && allowed(way));
            trees.take_discounts(problem, &usable.collect::<Vec<_>>(), &layers);
        }
        trees
    }

    /// The measure of `way` over the chosen trees.
    pub(super) fn measure(&self, problem: &Problem, way: WayId) -> Measure {
        problem.measure(way, problem.needs(way).iter().map(|&need| self.measures[need]))
    }

    /// Whether every need of `way` has a finite tree.
    pub(super) fn supports(&self, problem: &Problem, way: WayId) -> bool {
        problem.needs(way).iter().all(|&need| self.choice[need].is_some())
    }

    /// Switches to cheaper ways until there are none, which proves the trees optimal. A goal is
    /// never met by way of itself: that could go on lowering the cost for ever.
    fn take_discounts(&mut self, problem: &Problem, usable: &[WayId], layers: &Table<GoalId, u32>) {
        let goals: Vec<_> = problem.goals().collect();
        let is_cheaper = |trees: &Self, way| {
            trees.measure(problem, way).cost < trees.measures[problem.goal(way)].cost
        };
        for _ in 0..DISCOUNT_PASSES {
            let mut fuel = DISCOUNT_PASSES * problem.extent();
            let mut changed = false;
            for &way in usable {
                if is_cheaper(self, way) && !self.may_close_cycle(problem, way, layers, &mut fuel) {
                    self.measures[problem.goal(way)] = self.measure(problem, way);
                    self.choice[problem.goal(way)] = Some(way);
                    changed = true;
                }
            }
            if !changed {
                break;
            }
            for (goal, way) in problem.used(&self.choice, &goals) {
                self.measures[goal] = self.measure(problem, way);
            }
        }
        self.optimal = !usable.iter().any(|&way| is_cheaper(self, way));
    }

    fn may_close_cycle(
        &self,
        problem: &Problem,
        way: WayId,
        layers: &Table<GoalId, u32>,
        fuel: &mut usize,
    ) -> bool {
        let goal = problem.goal(way);
        let mut seen = FxHashSet::default();
        let mut pending = problem.needs(way).to_vec();
        while let Some(need) = pending.pop() {
            if need == goal || *fuel == 0 {
                return true;
            }
            *fuel -= 1;
            if layers[need] == layers[goal] && seen.insert(need) {
                pending.extend(self.choice[need].iter().flat_map(|&way| problem.needs(way)));
            }
        }
        false
    }
}
