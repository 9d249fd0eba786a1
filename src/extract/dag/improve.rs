//! Large-neighbourhood search: most of a cover is taken as paid for, and the rest is solved anew.

use super::is_less;
use super::search::search;
use super::task::{Cover, Task};
use crate::extract::effort::Effort;
use crate::extract::problem::{GoalId, WayId};
use crate::extract::table::Table;

/// The steps for one neighbourhood, for each item of the task.
const STEPS_PER_ITEM: u64 = 60;
const FIRST_SIZE: usize = 8;

pub(super) fn improve(task: &Task, best: &mut Cover, floor: f64, effort: &mut Effort) {
    let problem = &task.problem;
    let mut random = Random(effort.left());
    let mut size = FIRST_SIZE;
    while is_less(floor, best.cost) && effort.left() > 0 {
        let mut is_kept = problem.per_way(false);
        best.ways.iter().for_each(|&way| is_kept[way] = true);
        let at_stake = release(task, best, size, &mut is_kept, &mut random);
        let price = |way| Some(if is_kept[way] { 0.0 } else { problem.price(way) });
        // Covers of equal cost are taken too: they lead to other neighbourhoods.
        let cutoff = at_stake * (1.0 + 1e-6);
        let (outcome, finished) = effort.within(STEPS_PER_ITEM * task.extent() as u64, |effort| {
            (search(task, None, price, cutoff, effort), effort.left() > 0)
        });
        if let Some(cover) = outcome.cover.filter(|cover| cover.cost <= best.cost) {
            *best = cover;
        }
        let step = 1 + size / 4;
        size = if finished { (size + step).min(best.ways.len()) } else { (size - step).max(2) };
    }
}

/// Releases about `size` ways of `cover` that lie close together, and returns their price.
fn release(
    task: &Task,
    cover: &Cover,
    size: usize,
    is_kept: &mut Table<WayId, bool>,
    random: &mut Random,
) -> f64 {
    let problem = &task.problem;
    let mut seen = problem.per_goal(false);
    let mut frontier: Vec<GoalId> = vec![problem.goal(cover.ways[random.below(cover.ways.len())])];
    let (mut released, mut price) = (0, 0.0);
    while released < size && !frontier.is_empty() {
        let goal = frontier.swap_remove(random.below(frontier.len()));
        if std::mem::replace(&mut seen[goal], true) {
            continue;
        }
        for way in problem.ways_of(goal) {
            if std::mem::take(&mut is_kept[way]) {
                (released, price) = (released + 1, price + problem.price(way));
            }
            frontier.extend(problem.needs(way).iter().filter(|&&need| !seen[need]));
        }
        let users = problem.users(goal).iter().map(|&user| problem.goal(user));
        frontier.extend(users.filter(|&user| !seen[user]));
    }
    price
}

/// A linear congruential generator, so that every run takes the same course.
struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (((self.0 >> 32) * end as u64) >> 32) as usize
    }
}
