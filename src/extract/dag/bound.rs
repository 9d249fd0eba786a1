//! A lower bound by landmarks, as in the LM-cut heuristic of Helmert and Domshlak.
//!
//! Take any set of goals that holds a root. The first of them that a cover meets, it meets by a
//! way that needs none of them. So the least price among such ways is certainly spent: it goes
//! into the bound and comes off each of their prices, until the roots can be met for nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::is_less;
use super::task::Task;
use crate::extract::effort::Effort;
use crate::extract::problem::{GoalId, Problem, WayId};
use crate::extract::table::Table;

pub(super) struct Bound {
    /// No cover costs less.
    pub(super) floor: f64,
    /// What is left of each price. A cover costs at least `spent` plus this for each of its ways.
    pub(super) slack: Table<WayId, f64>,
    spent: f64,
    heights: Table<GoalId, f64>,
    whole_prices: bool,
}

/// Numbers that are not negative order as their bits do.
type Queue = BinaryHeap<Reverse<(u64, GoalId)>>;

impl Bound {
    /// Stops early at `cutoff`, or when the effort is spent.
    pub(super) fn new(task: &Task, cutoff: f64, effort: &mut Effort) -> Self {
        let problem = &task.problem;
        let mut bound = Self {
            floor: 0.0,
            slack: problem.ways().map(|way| problem.price(way)).collect(),
            spent: 0.0,
            heights: problem.per_goal(f64::INFINITY),
            whole_prices: problem.ways().all(|way| problem.price(way).fract() == 0.0),
        };
        let mut tallest = problem.per_way(None);
        let mut ways: Vec<_> = problem.ways().collect();
        let mut zone_of = problem.per_goal(0);
        for round in 1u32.. {
            let steps = bound.lower_heights(problem, &ways, &mut tallest);
            let by_height = |root: &GoalId| bound.heights[*root].to_bits();
            let Some(root) = task.roots.iter().copied().max_by_key(by_height) else { break };
            bound.floor = bound.floor.max(bound.rounded(bound.spent + bound.heights[root]));
            let goes_on = effort.spend(steps + task.roots.len());
            if !goes_on || bound.heights[root] == 0.0 || !is_less(bound.floor, cutoff) {
                break;
            }
            ways.clear();
            let mut pending = vec![root];
            zone_of[root] = round;
            while let Some(goal) = pending.pop() {
                for way in problem.ways_of(goal) {
                    if bound.slack[way] > 0.0 {
                        ways.push(way);
                    } else if let Some(need) = tallest[way].filter(|&need| zone_of[need] != round) {
                        zone_of[need] = round;
                        pending.push(need);
                    }
                }
                effort.spend(problem.ways_of(goal).len());
            }
            ways.retain(|&way| problem.needs(way).iter().all(|&need| zone_of[need] != round));
            let Some(least) = ways.iter().map(|&way| bound.slack[way]).reduce(f64::min) else {
                break;
            };
            ways.iter().for_each(|&way| bound.slack[way] -= least);
            bound.spent += least;
        }
        bound
    }

    /// The height of a goal is the least slack along the dearest path of any of its trees. This
    /// restores the heights after `cheaper` have lost slack, and returns the steps taken.
    fn lower_heights(
        &mut self,
        problem: &Problem,
        cheaper: &[WayId],
        tallest: &mut Table<WayId, Option<GoalId>>,
    ) -> usize {
        let mut queue = Queue::new();
        let mut steps = cheaper.len();
        for &way in cheaper {
            tallest[way] = self.offer(problem, way, &mut queue);
        }
        while let Some(Reverse((height, goal))) = queue.pop() {
            if height == self.heights[goal].to_bits() {
                steps += 2 + problem.users(goal).len();
                for &user in problem.users(goal) {
                    if tallest[user] == Some(goal) {
                        steps += problem.needs(user).len();
                        tallest[user] = self.offer(problem, user, &mut queue);
                    }
                }
            }
        }
        steps
    }

    /// Lowers the goal of `way` to the height that it gives, and returns its tallest need.
    fn offer(&mut self, problem: &Problem, way: WayId, queue: &mut Queue) -> Option<GoalId> {
        let (goal, tallest) = (problem.goal(way), self.tallest_need(problem, way));
        let height = self.slack[way] + tallest.map_or(0.0, |need| self.heights[need]);
        if height < self.heights[goal] {
            self.heights[goal] = height;
            queue.push(Reverse((height.to_bits(), goal)));
        }
        tallest
    }

    fn tallest_need(&self, problem: &Problem, way: WayId) -> Option<GoalId> {
        problem.needs(way).iter().copied().max_by_key(|&need| self.heights[need].to_bits())
    }

    fn rounded(&self, floor: f64) -> f64 {
        if self.whole_prices { (floor * (1.0 - super::ROUNDING)).ceil() } else { floor }
    }

    /// For each way, a lower bound on the covers that use it: they hold a path from a root down
    /// to it, and one from it down to a leaf.
    pub(super) fn floors_with(&self, task: &Task) -> Table<WayId, f64> {
        let problem = &task.problem;
        let mut floors = problem.per_way(f64::INFINITY);
        let mut reached = problem.per_goal(false);
        let mut queue: Queue = task.roots.iter().map(|&root| Reverse((0, root))).collect();
        while let Some(Reverse((above, goal))) = queue.pop() {
            if std::mem::replace(&mut reached[goal], true) {
                continue;
            }
            for way in problem.ways_of(goal) {
                let through = f64::from_bits(above) + self.slack[way];
                let below = self.tallest_need(problem, way).map_or(0.0, |need| self.heights[need]);
                floors[way] = self.rounded(self.spent + through + below);
                let needs = problem.needs(way).iter().filter(|&&need| !reached[need]);
                queue.extend(needs.map(|&need| Reverse((through.to_bits(), need))));
            }
        }
        floors
    }
}
