//! The operands of a commutative node, while it is matched.
//!
//! A match takes operands step by step, and gives them back when it backtracks. A sum that is being
//! rewritten stays in its bag from the first step to the last: the operands that a rule replaces
//! are struck out and the new ones appended, so a step costs what it touches.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::rewrite::form::FormId;
use crate::rewrite::heap::Ref;
use crate::rewrite::parts::Parts;

/// About what one operand takes, with its entries in the index.
pub(super) const OPERAND_BYTES: usize = 128;
/// A bag of more operands than this has an index.
const SMALL: usize = 12;

/// What a step looks for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Any,
    Form(FormId),
    Hash(u64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    Taken,
    Replaced,
}

struct Operand {
    node: Ref,
    /// The result has its operands in this order.
    place: usize,
    state: State,
    /// Those under which it is in the index.
    keys: Option<[Key; 3]>,
}

/// The choices that a step has left.
pub(super) enum Choices {
    /// The positions to look among, in turn.
    One([Range<usize>; 2]),
    Parts(Parts),
}

pub(super) struct Bag {
    /// The slot on the stack that it belongs to.
    pub(super) owner: usize,
    pub(super) form: FormId,
    operands: Vec<Operand>,
    replaced: usize,
    index: BTreeSet<(Key, usize)>,
    /// The operands before this position are in the index.
    indexed: usize,
    /// The positions that are taken, each with its step.
    trail: Vec<(u32, usize)>,
    choices: Vec<(u32, Choices)>,
    /// The contractions that wait for the end of a pass, each with its place.
    pub(super) results: Vec<(Ref, usize)>,
    /// No rule matches among the operands before this position.
    normal: usize,
    /// The same for each rule that has made a pass.
    searched: Vec<usize>,
}

impl Bag {
    pub(super) fn new(owner: usize, form: FormId) -> Self {
        let (operands, index, trail, choices, results, searched) = Default::default();
        let (replaced, indexed, normal) = (0, 0, 0);
        Self {
            owner,
            form,
            operands,
            replaced,
            index,
            indexed,
            trail,
            choices,
            results,
            normal,
            searched,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.operands.len() * OPERAND_BYTES
    }

    /// For the collector.
    pub(super) fn nodes(&mut self) -> impl Iterator<Item = &mut Ref> {
        let results = self.results.iter_mut().map(|(node, _)| node);
        self.operands.iter_mut().map(|operand| &mut operand.node).chain(results)
    }

    pub(super) fn node(&self, position: usize) -> Ref {
        self.operands[position].node
    }

    pub(super) fn add(&mut self, node: Ref, place: usize) {
        self.operands.push(Operand { node, place, state: State::Free, keys: None });
    }

    /// Fills an empty bag. No rule matches among the operands in `normal`.
    pub(super) fn fill(&mut self, operands: &[Ref], normal: Range<usize>) {
        self.normal = normal.len();
        let others = (0..normal.start).chain(normal.end..operands.len());
        normal.chain(others).for_each(|place| self.add(operands[place], place));
    }

    /// The operands that are neither taken nor replaced.
    pub(super) fn count(&self) -> usize {
        self.operands.len() - self.replaced - self.trail.len()
    }

    pub(super) fn free(&self) -> Vec<usize> {
        let mut free = Vec::from_iter((0..self.operands.len()).filter(|&at| self.is_free(at)));
        free.sort_by_key(|&at| self.operands[at].place);
        free
    }

    /// What is free and the results, in their order.
    pub(super) fn remainder(&self) -> Vec<Ref> {
        let free = self.operands.iter().filter(|operand| operand.state == State::Free);
        let mut all = Vec::from_iter(free.map(|operand| (operand.node, operand.place)));
        all.extend(&self.results);
        all.sort_by_key(|&(_, place)| place);
        all.into_iter().map(|(node, _)| node).collect()
    }

    pub(super) fn is_free(&self, position: usize) -> bool {
        self.operands[position].state == State::Free
    }

    pub(super) fn has_index(&self) -> bool {
        self.indexed > 0
    }

    /// The next operand that the index lacks, if the bag is large enough for one.
    pub(super) fn unindexed(&self) -> Option<&Ref> {
        let operand = self.operands.get(self.indexed).filter(|_| self.operands.len() > SMALL);
        operand.map(|operand| &operand.node)
    }

    /// Enters that operand.
    pub(super) fn index(&mut self, form: FormId, hash: u64) {
        let (operand, keys) =
            (&mut self.operands[self.indexed], [Key::Any, Key::Form(form), Key::Hash(hash)]);
        if operand.state != State::Replaced {
            operand.keys = Some(keys);
            self.index.extend(keys.map(|key| (key, self.indexed)));
        }
        self.indexed += 1;
    }

    /// The first free operand `among` some positions that may have `key`.
    pub(super) fn find(&self, key: Key, mut among: Range<usize>) -> Option<usize> {
        if !self.has_index() || among.is_empty() {
            return among.find(|&at| self.is_free(at));
        }
        let entries = self.index.range((key, among.start)..(key, among.end));
        entries.map(|&(_, at)| at).find(|&at| self.is_free(at))
    }

    /// The positions that a step looks among: first those after the operand that was taken last,
    /// where the others that a rule wants are likely to be.
    pub(super) fn candidates(&self, completes: Option<usize>) -> [Range<usize>; 2] {
        let searched = completes.map_or(0, |rule| self.searched(rule));
        let first = if self.trail.iter().all(|&(_, at)| at < searched) { searched } else { 0 };
        let start = self.trail.last().map_or(0, |&(_, at)| at + 1).max(first);
        [start..self.operands.len(), first..start]
    }

    pub(super) fn positions(&self) -> Range<usize> {
        0..self.operands.len()
    }

    pub(super) fn take(&mut self, step: u32, position: usize) {
        self.operands[position].state = State::Taken;
        self.trail.push((step, position));
    }

    /// Undoes `step` and those after it, and gives the choices that it has left.
    pub(super) fn retreat(&mut self, step: u32) -> Option<Choices> {
        while let Some((_, at)) = self.trail.pop_if(|(own, _)| *own >= step) {
            self.operands[at].state = State::Free;
        }
        self.choices.retain(|(own, _)| *own <= step);
        self.choices.pop_if(|(own, _)| *own == step).map(|(_, choices)| choices)
    }

    pub(super) fn remember(&mut self, step: u32, choices: Choices) {
        self.choices.push((step, choices));
    }

    /// The result has the place of the first operand that it replaces, or keeps its own.
    pub(super) fn replace(&mut self, result: Ref) {
        let taken = self.trail.iter().map(|&(_, at)| &self.operands[at]);
        let first = taken.min_by_key(|operand| (operand.node != result, operand.place));
        self.results.push((result, first.map_or(0, |operand| operand.place)));
        for (_, at) in self.trail.drain(..) {
            let operand = &mut self.operands[at];
            (operand.node, operand.state) = (Ref::END, State::Replaced);
            operand.keys.into_iter().flatten().for_each(|key| _ = self.index.remove(&(key, at)));
            self.replaced += 1;
        }
    }

    fn searched(&self, rule: usize) -> usize {
        self.searched.get(rule).copied().unwrap_or(self.normal)
    }

    pub(super) fn end_pass(&mut self, rule: usize) {
        self.searched.resize(self.searched.len().max(rule + 1), self.normal);
        self.searched[rule] = self.operands.len();
    }

    /// Forgets the replaced operands once they are the most, so that a loop takes no room.
    pub(super) fn compact(&mut self) {
        if self.replaced <= self.count() {
            return;
        }
        let is_kept = |operand: &Operand| operand.state != State::Replaced;
        for end in self.searched.iter_mut().chain([&mut self.normal]) {
            *end = self.operands[..*end].iter().filter(|operand| is_kept(operand)).count();
        }
        self.operands.retain(is_kept);
        self.operands.iter_mut().for_each(|operand| operand.keys = None);
        (self.replaced, self.indexed, self.index) = (0, 0, BTreeSet::new());
    }
}
