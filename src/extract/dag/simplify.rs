//! Changes that make a problem smaller and keep its least cost.

use smallvec::SmallVec;

use super::split::{Origins, Split, Trace};
use crate::extract::effort::Effort;
use crate::extract::problem::{GoalId, Problem, WayId};
use crate::extract::table::{Id, Table};

const MAX_PASSES: usize = 12;
/// A further pass is worth its time while each leaves at most this share.
const SHRINKAGE: f64 = 0.93;
/// Bounds the needs that are copied to take one goal away.
const MAX_COPIED_NEEDS: usize = 24;
/// Bounds the cheaper ways that each way is compared with.
const MAX_RIVALS: usize = 64;
const STEPS_PER_ITEM: usize = 6;

/// A way of the simplified problem, which stands for some of the given one.
#[derive(Clone)]
pub(super) struct Bundle {
    pub(super) price: f64,
    /// Sorted, and without repeats.
    pub(super) needs: SmallVec<[GoalId; 4]>,
    pub(super) trace: Trace,
}

pub(super) struct Simplifier {
    pub(super) bundles: Table<GoalId, Vec<Bundle>>,
    pub(super) required: Table<GoalId, bool>,
    pub(super) origins: Origins,
    /// What every cover holds, and its price.
    pub(super) forced: Vec<Trace>,
    pub(super) paid: f64,
}

/// Simplifies the problem in which each way has the `price` given, or is left out. There is no
/// result if a root then has no finite term.
pub(super) fn simplify(
    problem: &Problem,
    roots: &[GoalId],
    price: impl Fn(WayId) -> Option<f64>,
    effort: &mut Effort,
) -> Option<Split> {
    let bundle = |way| {
        let price = price(way)?;
        let mut bundle = Bundle { price, needs: problem.needs(way).into(), trace: Trace::of(way) };
        bundle.tidy();
        Some(bundle)
    };
    let bundles = problem.goals().map(|goal| problem.ways_of(goal).filter_map(bundle).collect());
    let mut simplifier = Simplifier {
        bundles: bundles.collect(),
        required: problem.per_goal(false),
        origins: Origins::new(problem),
        forced: Vec::new(),
        paid: 0.0,
    };
    roots.iter().for_each(|&root| simplifier.required[root] = true);
    let mut extent = problem.extent();
    for _ in 0..MAX_PASSES {
        effort.spend(extent * STEPS_PER_ITEM);
        simplifier.drop_unmeetable()?;
        simplifier.drop_dominated();
        simplifier.take_forced();
        simplifier.inline();
        let before = std::mem::replace(&mut extent, simplifier.drop_unneeded());
        if extent as f64 >= before as f64 * SHRINKAGE {
            break;
        }
    }
    Some(simplifier.split())
}

impl Bundle {
    fn tidy(&mut self) {
        self.needs.sort_unstable();
        self.needs.dedup();
    }

    fn needs(&self, goal: GoalId) -> bool {
        self.needs.binary_search(&goal).is_ok()
    }
}

impl Simplifier {
    pub(super) fn goals(&self) -> impl DoubleEndedIterator<Item = GoalId> + Clone + use<> {
        (0..self.bundles.len()).map(GoalId::new)
    }

    fn as_problem(&self) -> Problem {
        let mut problem = Problem::default();
        for goal in self.goals() {
            for bundle in &self.bundles[goal] {
                problem.push_way(bundle.price, bundle.needs.iter().copied());
            }
            problem.close_goal();
        }
        problem
    }

    /// Drops the ways that need their own goal, or one without a finite term.
    fn drop_unmeetable(&mut self) -> Option<()> {
        let met = self.as_problem().meetable();
        for goal in self.goals() {
            (met[goal] || !self.required[goal]).then_some(())?;
            let is_usable = |&need: &GoalId| need != goal && met[need];
            self.bundles[goal].retain(|bundle| bundle.needs.iter().all(is_usable));
        }
        Some(())
    }

    fn drop_dominated(&mut self) {
        self.goals().for_each(|goal| drop_dominated(&mut self.bundles[goal]));
    }

    /// What all the ways of a required goal need is required, and its only way is paid for.
    /// A required goal then costs its users nothing, unless they might close a cycle through it.
    fn take_forced(&mut self) {
        let mut pending: Vec<_> = self.goals().filter(|&goal| self.required[goal]).collect();
        while let Some(goal) = pending.pop() {
            let Some((first, others)) = self.bundles[goal].split_first_mut() else { continue };
            for &need in &first.needs {
                if !self.required[need] && others.iter().all(|other| other.needs(need)) {
                    self.required[need] = true;
                    pending.push(need);
                }
            }
            if others.is_empty() {
                self.paid += std::mem::take(&mut first.price);
                self.forced.push(std::mem::replace(&mut first.trace, Trace::NONE));
            }
        }
        let layers = self.as_problem().layers();
        for goal in self.goals() {
            for bundle in &mut self.bundles[goal] {
                bundle.needs.retain(|need| !self.required[*need] || layers[*need] == layers[goal]);
            }
        }
    }

    /// Takes away the goals that have one free way, and those that one way alone needs, by
    /// writing their ways into their users.
    fn inline(&mut self) {
        let order = self.needs_first();
        let mut uses: Table<GoalId, usize> = self.goals().map(|_| 0).collect();
        let bundles = order.iter().flat_map(|&goal| &self.bundles[goal]);
        bundles.flat_map(|bundle| &bundle.needs).for_each(|&need| uses[need] += 1);
        for &goal in &order {
            for bundle in std::mem::take(&mut self.bundles[goal]) {
                let mut made = vec![bundle];
                for need in made[0].needs.clone() {
                    if need != goal && self.is_worth_inlining(need, &made, &uses) {
                        made = self.inlined(need, &made, &mut uses);
                    }
                }
                made.retain(|bundle| !bundle.needs(goal));
                self.bundles[goal].append(&mut made);
            }
            drop_dominated(&mut self.bundles[goal]);
            if let [only] = &self.bundles[goal][..]
                && self.required[goal]
                && only.price == 0.0
                && only.needs.iter().all(|&need| self.required[need])
            {
                self.forced.push(only.trace);
                self.required[goal] = false;
            }
        }
    }

    fn is_worth_inlining(
        &self,
        need: GoalId,
        into: &[Bundle],
        uses: &Table<GoalId, usize>,
    ) -> bool {
        let ways = &self.bundles[need];
        let is_free = matches!(&ways[..], [only] if only.price == 0.0);
        let is_private =
            uses[need] == 1 && !self.required[need] && (into.len() == 1 || ways.len() == 1);
        let copied = |way: &Bundle| way.needs.len() * into.len() + into[0].needs.len();
        (is_free || is_private)
            && ways.len() <= MAX_COPIED_NEEDS
            && ways.iter().all(|way| !way.needs(need))
            && (ways.iter().map(copied).sum::<usize>() <= MAX_COPIED_NEEDS)
    }

    fn inlined(
        &mut self,
        need: GoalId,
        into: &[Bundle],
        uses: &mut Table<GoalId, usize>,
    ) -> Vec<Bundle> {
        let mut made = Vec::new();
        for way in &self.bundles[need] {
            // The needs of a goal that others use as well are now used from one place more.
            if uses[need] > 1 || self.required[need] {
                way.needs.iter().for_each(|&further| uses[further] += 1);
            }
            for user in into {
                let kept = user.needs.iter().filter(|&&other| other != need);
                let mut bundle = Bundle {
                    price: user.price + way.price,
                    needs: kept.chain(&way.needs).copied().collect(),
                    trace: self.origins.join(user.trace, way.trace),
                };
                bundle.tidy();
                made.push(bundle);
            }
        }
        made
    }

    /// The goals below the required ones. Only on a cycle does one come before its needs.
    fn needs_first(&self) -> Vec<GoalId> {
        let mut seen: Table<GoalId, bool> = self.goals().map(|_| false).collect();
        let required = self.goals().filter(|&goal| self.required[goal]);
        let mut pending: Vec<_> = required.map(|goal| (goal, false)).collect();
        let mut order = Vec::new();
        while let Some((goal, needs_are_done)) = pending.pop() {
            if needs_are_done {
                order.push(goal);
            } else if !std::mem::replace(&mut seen[goal], true) {
                pending.push((goal, true));
                let needs = self.bundles[goal].iter().flat_map(|bundle| &bundle.needs);
                pending.extend(needs.filter(|&&need| !seen[need]).map(|&need| (need, false)));
            }
        }
        order
    }

    /// Drops the goals that no required one leads to, numbers the rest anew, and returns their
    /// extent.
    fn drop_unneeded(&mut self) -> usize {
        let order = self.needs_first();
        let mut renamed: Table<GoalId, GoalId> = self.goals().collect();
        order.iter().enumerate().for_each(|(index, &goal)| renamed[goal] = GoalId::new(index));
        self.required = order.iter().map(|&goal| self.required[goal]).collect();
        self.bundles = order.iter().map(|&goal| std::mem::take(&mut self.bundles[goal])).collect();
        let mut extent = order.len();
        for goal in self.goals() {
            for bundle in &mut self.bundles[goal] {
                bundle.needs.iter_mut().for_each(|need| *need = renamed[*need]);
                bundle.tidy();
                extent += 1 + bundle.needs.len();
            }
        }
        extent
    }
}

/// Drops each way for which another is no dearer and needs nothing more.
fn drop_dominated(bundles: &mut Vec<Bundle>) {
    bundles.sort_by(|a, b| a.price.total_cmp(&b.price).then(a.needs.len().cmp(&b.needs.len())));
    let mut kept = 0;
    for index in 0..bundles.len() {
        let dominates = |rival: &Bundle| rival.needs.iter().all(|&need| bundles[index].needs(need));
        if !bundles[..kept.min(MAX_RIVALS)].iter().any(dominates) {
            bundles.swap(kept, index);
            kept += 1;
        }
    }
    bundles.truncate(kept);
}
