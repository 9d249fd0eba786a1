//! The cheapest choice when a goal is paid for once, however often it is needed.
//!
//! The problem is NP-hard. It is simplified into independent parts, and each part gets a greedy
//! start, a lower bound, and then branch and bound in turns with a search of its neighbourhood.

mod bound;
mod greedy;
mod improve;
mod search;
mod simplify;
mod split;
mod task;

use super::effort::Effort;
use super::problem::{Choice, GoalId, Problem};
use bound::Bound;
use search::Outcome;
use task::{Cover, Task};

/// Sums of the same prices in another order may differ by this share.
const ROUNDING: f64 = 1e-11;
/// Huge prices are scaled by this power of two, which is exact and keeps every sum finite.
const HEADROOM: f64 = 1.0 / (1u128 << 64) as f64;

pub(super) struct Solution {
    pub(super) choice: Choice,
    pub(super) lower_bound: f64,
}

/// Whether `a` is below `b` by more than rounding explains.
pub(super) fn is_less(a: f64, b: f64) -> bool {
    a < b * (1.0 - ROUNDING)
}

/// Nothing, if a root has no finite term. `problem` must have no weights.
pub(super) fn solve(problem: &Problem, roots: &[GoalId], effort: &mut Effort) -> Option<Solution> {
    let is_huge = problem.ways().any(|way| problem.price(way) > f64::MAX * HEADROOM);
    let scale = if is_huge { HEADROOM } else { 1.0 };
    let price = |way| Some(problem.price(way).min(f64::MAX) * scale);
    let split = simplify::simplify(problem, roots, price, effort)?;
    let mut unsolved: u64 = split.parts.iter().map(|part| part.task.extent() as u64).sum();
    let (mut covers, mut lower_bound, mut proved) = (Vec::new(), split.paid, true);
    for task in split.parts.iter().map(|part| &part.task) {
        let share = effort.left() / unsolved * task.extent() as u64;
        let (cover, floor) = effort.within(share, |effort| solve_part(task, effort))?;
        unsolved -= task.extent() as u64;
        lower_bound += floor;
        proved &= !is_less(floor, cover.cost);
        covers.push(cover);
    }
    if !proved {
        effort.give_up();
    }
    let choice = task::choice_among(problem, &split.ways(&covers));
    Some(Solution { choice, lower_bound: lower_bound / scale })
}

/// The best cover that was found, and a lower bound.
fn solve_part(task: &Task, effort: &mut Effort) -> Option<(Cover, f64)> {
    let steps = effort.left();
    let mut best = effort.within(steps / 8, |effort| greedy::cover(task, |_| true, effort))?;
    let bound = effort.within(steps / 4, |effort| Bound::new(task, best.cost, effort));
    let mut floor = bound.floor;
    for share in [steps / 16, steps] {
        let cutoff = best.cost;
        let Outcome { cover, floor: reached } =
            effort.within(share, |effort| search::branch(task, &bound, cutoff, effort));
        (best, floor) = (cover.unwrap_or(best), floor.max(reached));
        if !is_less(floor, best.cost) {
            break;
        }
        effort.within(effort.left() / 4 * 3, |effort| {
            improve::improve(task, &mut best, floor, effort);
        });
    }
    Some((best, floor))
}
