//! The distinct trees of a goal, cheapest first, found as they are asked for.
//!
//! This is the lazy enumeration of Jiménez and Marzal. It ends on cycles, since the tree after
//! `t` calls only for the trees after proper subterms of `t`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::draft::{DraftId, Drafts, Parts};
use super::effort::Effort;
use super::problem::{GoalId, Measure, WayId, weighted};
use super::swaps::{Form, Forms};
use super::table::Table;
use super::tree::Trees;
use crate::stack::deep;

const BYTES_PER_DRAFT: usize = 512;
/// Making a term takes about as long as this many steps of the other searches.
const STEPS_PER_DRAFT: usize = 16;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    measure: Measure,
    way: WayId,
    /// The positions of the needs that do not take their cheapest tree, in order, with their ranks.
    ranks: SmallVec<[(u32, u32); 2]>,
}

#[derive(Default)]
struct List {
    found: Vec<DraftId>,
    forms: FxHashSet<Form>,
    candidates: BinaryHeap<Reverse<Candidate>>,
    /// The last candidate taken, until its successors are queued.
    taken: Option<Candidate>,
}

pub(super) struct Ranking<'a, 'b> {
    drafts: &'b mut Drafts<'a>,
    trees: &'b Trees,
    forms: &'b mut Forms<'a>,
    effort: &'b mut Effort,
    lists: Table<GoalId, Option<Box<List>>>,
}

impl<'a, 'b> Ranking<'a, 'b> {
    pub(super) fn new(
        drafts: &'b mut Drafts<'a>,
        trees: &'b Trees,
        forms: &'b mut Forms<'a>,
        effort: &'b mut Effort,
    ) -> Self {
        let lists = drafts.problem().goals().map(|_| None).collect();
        Self { drafts, trees, forms, effort, lists }
    }

    /// The tree at `rank`, from 0. There is none past the last, or once the effort is spent.
    pub(super) fn tree(&mut self, goal: GoalId, rank: usize) -> Option<DraftId> {
        if rank == 0 {
            return self.drafts.cheapest(goal);
        }
        loop {
            let list = self.list(goal)?;
            if let Some(&found) = list.found.get(rank) {
                return Some(found);
            }
            // There is none while this goal is being advanced further up, or if it has run dry.
            let taken = list.taken.take()?;
            deep(|| self.advance(goal, &taken))?;
        }
    }

    fn list(&mut self, goal: GoalId) -> Option<&mut List> {
        if self.lists[goal].is_none() {
            let (problem, best) = (self.drafts.problem(), self.drafts.cheapest(goal)?);
            let mut list = List { found: vec![best], ..List::default() };
            list.forms.insert(self.forms.of(&self.drafts[best].term));
            for way in problem.ways_of(goal).filter(|&way| self.trees.supports(problem, way)) {
                let measure = self.trees.measure(problem, way);
                let candidate = Candidate { measure, way, ranks: SmallVec::new() };
                if self.trees.choice[goal] == Some(way) {
                    list.taken = Some(candidate);
                } else {
                    list.candidates.push(Reverse(candidate));
                }
            }
            self.lists[goal] = Some(Box::new(list));
        }
        self.lists[goal].as_deref_mut()
    }

    /// Takes the candidate after `taken`, which may turn out to have a known form.
    fn advance(&mut self, goal: GoalId, taken: &Candidate) -> Option<()> {
        let problem = self.drafts.problem();
        // Raising only the last raised rank, or a later one, reaches each combination once.
        let first = taken.ranks.last().map_or(0, |&(position, _)| position as usize);
        for position in first..problem.needs(taken.way).len() {
            let successor = self.successor(taken, position);
            self.list(goal)?.candidates.extend(successor.map(Reverse));
        }
        let Reverse(mut next) = self.list(goal)?.candidates.pop()?;
        let needs = problem.needs(next.way);
        self.effort.hold(self.drafts.len() * BYTES_PER_DRAFT);
        self.effort.spend(STEPS_PER_DRAFT + needs.len()).then_some(())?;
        let parts = self.parts(&next)?;
        let draft = self.drafts.add(next.way, parts);
        let form = self.forms.of(&self.drafts[draft].term);
        next.measure = self.drafts[draft].measure;
        let list = self.list(goal)?;
        list.found.extend(list.forms.insert(form).then_some(draft));
        list.taken = Some(next);
        Some(())
    }

    fn successor(&mut self, taken: &Candidate, position: usize) -> Option<Candidate> {
        let problem = self.drafts.problem();
        let (need, rank) = (problem.needs(taken.way)[position], taken.rank(position));
        let (old, new) = (self.tree(need, rank)?, self.tree(need, rank + 1)?);
        let (old, new) = (self.drafts[old].measure, self.drafts[new].measure);
        let mut next = taken.clone();
        next.ranks.truncate(next.ranks.len() - usize::from(rank > 0));
        next.ranks.push((position as u32, rank as u32 + 1));
        if let Some(weight) = problem.weight(taken.way, position) {
            // By difference, which keeps a node with many children linear.
            let rise = if new.cost > old.cost { new.cost - old.cost } else { 0.0 };
            next.measure.cost += weighted(weight, rise);
            next.measure.size = next.measure.size.saturating_sub(old.size).saturating_add(new.size);
        } else {
            let parts = self.parts(&next)?;
            next.measure = problem.measure(next.way, parts.iter().map(|&p| self.drafts[p].measure));
        }
        Some(next)
    }

    fn parts(&mut self, candidate: &Candidate) -> Option<Parts> {
        let needs = self.drafts.problem().needs(candidate.way).iter().enumerate();
        needs.map(|(position, &need)| self.tree(need, candidate.rank(position))).collect()
    }
}

impl Candidate {
    fn rank(&self, position: usize) -> usize {
        let found = self.ranks.binary_search_by_key(&position, |&(at, _)| at as usize);
        found.map_or(0, |index| self.ranks[index].1 as usize)
    }
}
