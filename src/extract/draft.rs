//! Terms together with the ways that made them, and so with their costs.

use std::ops::Index;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::problem::{Choice, GoalId, Measure, Problem, WayId};
use super::table::{Table, id};
use super::unfold::Unfolded;
use crate::term::Term;

id!(DraftId);

pub(super) type Parts = SmallVec<[DraftId; 4]>;

pub(super) struct Draft {
    pub(super) term: Term,
    pub(super) measure: Measure,
    way: WayId,
    parts: Parts,
}

pub(super) struct Drafts<'a> {
    unfolded: &'a Unfolded<'a>,
    cheapest_ways: &'a Choice,
    cheapest: Table<GoalId, Option<DraftId>>,
    drafts: Table<DraftId, Draft>,
    /// Equal terms are one allocation, so plans share all they can and compare quickly.
    terms: FxHashSet<Term>,
}

impl<'a> Drafts<'a> {
    /// `cheapest_ways` gives each goal its cheapest tree.
    pub(super) fn new(unfolded: &'a Unfolded<'a>, cheapest_ways: &'a Choice) -> Self {
        let (drafts, terms) = Default::default();
        Self { unfolded, cheapest_ways, cheapest: unfolded.problem.per_goal(None), drafts, terms }
    }

    pub(super) fn problem(&self) -> &'a Problem {
        &self.unfolded.problem
    }

    pub(super) fn len(&self) -> usize {
        self.drafts.len()
    }

    pub(super) fn add(&mut self, way: WayId, parts: Parts) -> DraftId {
        let measure = self.problem().measure(way, parts.iter().map(|&part| self[part].measure));
        let built = self.unfolded.build(way, parts.iter().map(|&part| self[part].term.clone()));
        let term = self.terms.get(&built).cloned().unwrap_or_else(|| {
            self.terms.insert(built.clone());
            built
        });
        self.drafts.push(Draft { term, measure, way, parts })
    }

    /// The cheapest tree for `goal`, if it has any.
    pub(super) fn cheapest(&mut self, goal: GoalId) -> Option<DraftId> {
        let mut pending = SmallVec::<[GoalId; 8]>::from_slice(&[goal]);
        while let Some(&next) = pending.last() {
            if self.cheapest[next].is_some() {
                pending.pop();
                continue;
            }
            let way = self.cheapest_ways[next]?;
            let needs = self.problem().needs(way);
            match needs.iter().map(|&need| self.cheapest[need]).collect() {
                Some(parts) => self.cheapest[next] = Some(self.add(way, parts)),
                None => pending.extend_from_slice(needs),
            }
        }
        self.cheapest[goal]
    }

    /// The cost of `root` when equal subterms are paid for once. A part whose weight is not 1 is
    /// paid for as a tree, at each use.
    pub(super) fn shared_cost(&self, root: DraftId) -> f64 {
        let mut paid = FxHashSet::default();
        let mut pending = vec![root];
        let mut cost = 0.0;
        while let Some(draft) = pending.pop().map(|id| &self[id]) {
            if !paid.insert(&draft.term) {
                continue;
            }
            let measures = draft.parts.iter().map(|&part| self[part].measure);
            cost += self.problem().unshared_cost(draft.way, measures);
            let shared = (0..draft.parts.len()).filter(|&at| self.problem().shares(draft.way, at));
            pending.extend(shared.map(|at| draft.parts[at]));
        }
        cost
    }
}

impl Index<DraftId> for Drafts<'_> {
    type Output = Draft;

    fn index(&self, id: DraftId) -> &Draft {
        &self.drafts[id]
    }
}
