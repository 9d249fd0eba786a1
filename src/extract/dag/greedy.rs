//! A first cover: from the leaves up, each goal takes the way that is cheapest for it alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::task::{Cover, Task};
use crate::extract::effort::Effort;
use crate::extract::problem::{Choice, GoalId, Measure, Problem, WayId};
use crate::extract::table::Table;

/// Once the effort is spent, the remaining goals are priced as trees.
pub(super) fn cover(
    task: &Task,
    allowed: impl Fn(WayId) -> bool,
    effort: &mut Effort,
) -> Option<Cover> {
    let problem = &task.problem;
    effort.spend(problem.extent());
    let mut greedy = Greedy {
        problem,
        choice: problem.per_goal(None),
        measures: problem.per_goal(Measure::default()),
        counted_for: problem.per_goal(None),
        pending: Vec::new(),
    };
    let mut unmet: Table<WayId, usize> =
        problem.ways().map(|way| problem.needs(way).len()).collect();
    // A way is queued by its dearest need, and priced in full only if it gets to the front.
    let leaves = problem.ways().filter(|&way| unmet[way] == 0 && allowed(way));
    let mut queue: BinaryHeap<_> =
        leaves.map(|way| Reverse((greedy.at_least(way), false, way))).collect();
    while let Some(Reverse((measure, is_estimate, way))) = queue.pop() {
        let goal = problem.goal(way);
        if greedy.choice[goal].is_some() {
            continue;
        }
        if is_estimate {
            queue.push(Reverse((greedy.in_full(way, effort), false, way)));
            continue;
        }
        (greedy.choice[goal], greedy.measures[goal]) = (Some(way), measure);
        for &user in problem.users(goal) {
            unmet[user] -= 1;
            if unmet[user] == 0 && allowed(user) && greedy.choice[problem.goal(user)].is_none() {
                queue.push(Reverse((greedy.at_least(user), problem.needs(user).len() > 1, user)));
            }
        }
    }
    task.cover(&greedy.choice)
}

struct Greedy<'a> {
    problem: &'a Problem,
    choice: Choice,
    measures: Table<GoalId, Measure>,
    counted_for: Table<GoalId, Option<WayId>>,
    pending: Vec<GoalId>,
}

impl Greedy<'_> {
    fn at_least(&self, way: WayId) -> Measure {
        let needs = self.problem.needs(way).iter().map(|&need| self.measures[need]);
        self.problem.measure(way, needs.max().into_iter())
    }

    fn in_full(&mut self, way: WayId, effort: &mut Effort) -> Measure {
        let needs = self.problem.needs(way);
        if effort.left() == 0 {
            return self.problem.measure(way, needs.iter().map(|&need| self.measures[need]));
        }
        let mut sum = Measure { cost: self.problem.price(way), size: 1 };
        self.pending.extend(needs);
        while let Some(goal) = self.pending.pop() {
            if self.counted_for[goal].replace(way) != Some(way)
                && let Some(chosen) = self.choice[goal]
            {
                sum = Measure { cost: sum.cost + self.problem.price(chosen), size: sum.size + 1 };
                self.pending.extend(self.problem.needs(chosen));
            }
        }
        effort.spend(sum.size as usize / 2);
        sum
    }
}
