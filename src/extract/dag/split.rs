//! A simplified problem as independent parts, and the way back to the one that was given.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplify::Simplifier;
use super::task::{Cover, Task};
use crate::extract::problem::{GoalId, Problem, WayId};
use crate::extract::table::{Id, Table};

/// A set of ways of the given problem: one way, or the union of two sets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Trace(u32);

impl Trace {
    pub(super) const NONE: Trace = Trace(u32::MAX);

    pub(super) fn of(way: WayId) -> Self {
        Self(way.index() as u32)
    }
}

/// The unions, which are numbered after the ways.
pub(super) struct Origins {
    ways: usize,
    unions: Vec<[Trace; 2]>,
}

impl Origins {
    pub(super) fn new(problem: &Problem) -> Self {
        Self { ways: problem.ways().len(), unions: Vec::new() }
    }

    pub(super) fn join(&mut self, a: Trace, b: Trace) -> Trace {
        self.unions.push([a, b]);
        Trace((self.ways + self.unions.len() - 1) as u32)
    }
}

pub(super) struct Split {
    /// The smallest come first.
    pub(super) parts: Vec<Part>,
    /// What every cover costs beyond those of the parts.
    pub(super) paid: f64,
    forced: Vec<Trace>,
    origins: Origins,
}

pub(super) struct Part {
    pub(super) task: Task,
    traces: Table<WayId, Trace>,
}

impl Split {
    /// Ways of the given problem that meet its roots, from a cover for each part.
    pub(super) fn ways(&self, covers: &[Cover]) -> Vec<WayId> {
        let mut pending = self.forced.clone();
        for (part, cover) in self.parts.iter().zip(covers) {
            pending.extend(cover.ways.iter().map(|&way| part.traces[way]));
        }
        let (mut ways, mut seen) = (Vec::new(), FxHashSet::from_iter([Trace::NONE]));
        while let Some(trace) = pending.pop() {
            match (trace.0 as usize).checked_sub(self.origins.ways) {
                None => ways.push(WayId::new(trace.0 as usize)),
                Some(union) if seen.insert(trace) => pending.extend(self.origins.unions[union]),
                Some(_) => {}
            }
        }
        ways
    }
}

impl Simplifier {
    pub(super) fn split(self) -> Split {
        let mut linked = UnionFind::new(self.bundles.len());
        for goal in self.goals() {
            for need in self.bundles[goal].iter().flat_map(|bundle| &bundle.needs) {
                linked.union(goal.index(), need.index());
            }
        }
        let (mut groups, mut numbers) = (Vec::<Vec<GoalId>>::new(), FxHashMap::default());
        let mut place_of = |goal: GoalId| {
            let number = *numbers.entry(linked.find_mut(goal.index())).or_insert(groups.len());
            groups.resize(groups.len().max(number + 1), Vec::new());
            groups[number].push(goal);
            GoalId::new(groups[number].len() - 1)
        };
        let places: Table<GoalId, GoalId> = self.goals().map(&mut place_of).collect();
        let mut parts: Vec<_> = groups.iter().map(|goals| self.part(goals, &places)).collect();
        parts.sort_by_key(|part| part.task.extent());
        Split { parts, paid: self.paid, forced: self.forced, origins: self.origins }
    }

    fn part(&self, goals: &[GoalId], places: &Table<GoalId, GoalId>) -> Part {
        let (mut problem, mut roots, mut traces) =
            (Problem::default(), Vec::new(), Table::default());
        for &goal in goals {
            for bundle in &self.bundles[goal] {
                problem.push_way(bundle.price, bundle.needs.iter().map(|&need| places[need]));
                traces.push(bundle.trace);
            }
            roots.extend(Some(problem.close_goal()).filter(|_| self.required[goal]));
        }
        Part { task: Task { problem, roots }, traces }
    }
}
