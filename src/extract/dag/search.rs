//! Branch and bound. Each branch is simplified and split anew, and gets a bound of its own.

use super::bound::Bound;
use super::simplify::simplify;
use super::task::{Cover, Task};
use super::{greedy, is_less};
use crate::extract::effort::Effort;
use crate::extract::problem::{GoalId, WayId};
use crate::stack::deep;

/// If a bound rules out one way in so many, simplifying again comes before branching.
const WORTH_SIMPLIFYING: usize = 8;

pub(super) struct Outcome {
    /// The best cover found that is below the cutoff.
    pub(super) cover: Option<Cover>,
    /// No cover costs less. It is at most the cutoff.
    pub(super) floor: f64,
}

/// Looks for a cover below `cutoff` that also meets `further`, where each way has the `price`
/// given or is left out. The floor is by those prices, and the cover by the task's own.
pub(super) fn search(
    task: &Task,
    further: Option<GoalId>,
    price: impl Fn(WayId) -> Option<f64>,
    cutoff: f64,
    effort: &mut Effort,
) -> Outcome {
    let nothing = |floor: f64| Outcome { cover: None, floor: floor.min(cutoff) };
    let roots: Vec<_> = task.roots.iter().copied().chain(further).collect();
    let Some(split) = simplify(&task.problem, &roots, price, effort) else {
        return nothing(cutoff);
    };
    let (mut floor, mut bounds, mut covers) = (split.paid, Vec::new(), Vec::new());
    for part in &split.parts {
        let bound = Bound::new(&part.task, cutoff - floor, effort);
        floor += bound.floor;
        bounds.push(bound);
    }
    for (part, bound) in split.parts.iter().zip(&bounds) {
        if !is_less(floor, cutoff) {
            break;
        }
        let others = floor - bound.floor;
        let outcome = deep(|| branch(&part.task, bound, cutoff - others, effort));
        floor = others + outcome.floor;
        let Some(cover) = outcome.cover else { return nothing(floor) };
        covers.push(cover);
    }
    if !is_less(floor, cutoff) {
        return nothing(cutoff);
    }
    Outcome { cover: task.cover_among(&split.ways(&covers)), floor }
}

/// Looks for the cheapest cover of a simplified task, if that is below `cutoff`.
pub(super) fn branch(task: &Task, bound: &Bound, cutoff: f64, effort: &mut Effort) -> Outcome {
    let problem = &task.problem;
    // The ways that the bound has paid for in full mostly hold a very good cover.
    let guess = greedy::cover(task, |way| bound.slack[way] == 0.0, effort);
    let mut best = guess.clone().filter(|cover| is_less(cover.cost, cutoff));
    let mut cutoff = best.as_ref().map_or(cutoff, |cover| cover.cost);
    let Some(guess) = guess.filter(|_| is_less(bound.floor, cutoff) && effort.left() > 0) else {
        return Outcome { cover: best, floor: bound.floor.min(cutoff) };
    };
    let floors = bound.floors_with(task);
    let hopeless = problem.ways().filter(|&way| !is_less(floors[way], cutoff)).count();
    let cases = match decision(task, &guess) {
        Some(cases) if hopeless * WORTH_SIMPLIFYING < problem.ways().len() => cases.to_vec(),
        None if hopeless == 0 => Vec::new(),
        _ => vec![Case::Any],
    };
    let mut floor = cutoff;
    for case in cases {
        if effort.left() == 0 {
            floor = bound.floor;
            break;
        }
        let is_open = |way| is_less(floors[way], cutoff) && case.allows(way, problem.goal(way));
        let price = |way| is_open(way).then(|| problem.price(way));
        let outcome = search(task, case.required(), price, cutoff, effort);
        floor = floor.min(outcome.floor);
        if let Some(cover) = outcome.cover.filter(|cover| is_less(cover.cost, cutoff)) {
            (cutoff, best) = (cover.cost, Some(cover));
        }
    }
    Outcome { cover: best, floor: floor.max(bound.floor).min(cutoff) }
}

#[derive(Clone, Copy)]
enum Case {
    Any,
    With(GoalId),
    Without(GoalId),
    By(GoalId, WayId),
    NotBy(WayId),
}

impl Case {
    fn allows(self, way: WayId, goal: GoalId) -> bool {
        match self {
            Case::Any | Case::With(_) => true,
            Case::Without(banned) => goal != banned,
            Case::By(decided, chosen) => goal != decided || way == chosen,
            Case::NotBy(banned) => way != banned,
        }
    }

    fn required(self) -> Option<GoalId> {
        if let Case::With(goal) = self { Some(goal) } else { None }
    }
}

/// Two cases that hold all covers between them, the one with `guess` first. Goals with many users
/// tie a task together, so deciding them splits it soonest.
fn decision(task: &Task, guess: &Cover) -> Option<[Case; 2]> {
    let problem = &task.problem;
    let mut is_root = problem.per_goal(false);
    task.roots.iter().for_each(|&root| is_root[root] = true);
    let chosen = guess.ways.iter().map(|&way| (problem.goal(way), way));
    let optional = chosen.clone().filter(|&(goal, _)| !is_root[goal]);
    if let Some((goal, _)) = optional.max_by_key(|&(goal, _)| problem.users(goal).len()) {
        return Some([Case::With(goal), Case::Without(goal)]);
    }
    let open = chosen.filter(|&(goal, _)| problem.ways_of(goal).len() > 1);
    let (goal, way) = open.max_by_key(|&(goal, _)| problem.users(goal).len())?;
    Some([Case::By(goal, way), Case::NotBy(way)])
}
