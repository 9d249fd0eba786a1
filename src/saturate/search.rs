//! Enumerates the matches of one pattern at one root, skipping those that were tried before.

use std::ops::Range;

use egg::Id;

use super::budget::Limited;
use super::compile::{Program, Register, Step};
use super::egraph::{Aspect, Entry, Snapshot, Store, Version};

/// The state of a backtracking search. Between calls of `next` it is the current match.
#[derive(Clone)]
pub(super) struct Search<'p> {
    steps: &'p [Step],
    registers: Vec<Id>,
    levels: Vec<Level>,
    /// The number of steps that have candidates left to try.
    open: usize,
    /// Matches that have not changed after this version are skipped.
    since: Version,
    /// The root alone is a match, and has not been given out yet.
    is_ready: bool,
}

#[derive(Clone, Default)]
struct Level {
    row: Id,
    candidates: Range<usize>,
    /// Something up to and including this step is new.
    is_new: bool,
}

impl<'p> Search<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        Self::first_steps(program, program.steps.len())
    }

    /// A search for as much of the pattern as `count` steps cover.
    pub(super) fn first_steps(program: &'p Program, count: usize) -> Self {
        Self {
            steps: &program.steps[..count],
            registers: vec![Id::from(0); program.registers()],
            levels: vec![Level::default(); program.steps.len()],
            open: 0,
            since: Version::default(),
            is_ready: false,
        }
    }

    #[inline]
    pub(super) fn class(&self, register: Register) -> Id {
        self.registers[register.0]
    }

    /// By register.
    pub(super) fn classes(&self) -> &[Id] {
        &self.registers
    }

    pub(super) fn row(&self, step: usize) -> Id {
        self.levels[step].row
    }

    pub(super) fn start(&mut self, root: Id, since: Version, snapshot: &Snapshot) {
        (self.since, self.open) = (since, 0);
        self.registers[0] = snapshot[root].class;
        self.is_ready = !snapshot[root].is_duplicate
            && self.take(0, &snapshot[root].entry(), snapshot[root].shaped > since, snapshot);
    }

    /// Moves to the next match, if there is one.
    #[inline]
    pub(super) fn next(&mut self, snapshot: &Snapshot, store: &mut Store) -> Limited<bool> {
        if std::mem::take(&mut self.is_ready) {
            return Ok(true);
        }
        while self.open > 0 {
            let level = self.open;
            let Some(place) = self.levels[level].candidates.next() else {
                self.open -= 1;
                continue;
            };
            store.budget.spend(1)?;
            let row = &snapshot.entries(self.class(self.steps[level].register))[place];
            if self.steps[level].op.is_none() && !store.ops[row.op].is_free_variable {
                continue;
            }
            let is_new = self.levels[level - 1].is_new || row.placed > self.since;
            if self.take(level, row, is_new, snapshot) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits the current match, and then each that differs from it only in the last step.
    #[inline]
    pub(super) fn for_each_sibling(
        &mut self,
        snapshot: &Snapshot,
        store: &mut Store,
        mut visit: impl FnMut(&Self),
    ) -> Limited<()> {
        visit(self);
        let (level, step) = (self.open, &self.steps[self.open]);
        let is_simple = step.children == 2 && step.same.is_empty() && step.watches.is_empty();
        if level == 0 || !is_simple {
            return Ok(());
        }
        let candidates = std::mem::take(&mut self.levels[level].candidates);
        store.budget.spend(candidates.len())?;
        let since = if self.levels[level - 1].is_new { Version::default() } else { self.since };
        for row in &snapshot.entries(self.class(step.register))[candidates] {
            if row.placed > since && !snapshot.is_retired(row.node) {
                self.registers[step.first_child..][..2].copy_from_slice(&row.children);
                self.levels[level].row = row.node;
                visit(self);
            }
        }
        Ok(())
    }

    /// Tries `row` for a step, and opens the next. Returns whether that completes a match.
    #[inline]
    fn take(&mut self, level: usize, row: &Entry, is_new: bool, snapshot: &Snapshot) -> bool {
        let (step, id) = (&self.steps[level], row.node);
        if snapshot.is_retired(id) {
            return false;
        }
        match &mut self.registers[step.first_child..][..step.children] {
            [] => {}
            [only] => *only = row.children[0],
            [first, second] => [*first, *second] = row.children,
            all => all.copy_from_slice(&snapshot[id].children),
        }
        let has_changed = |&(register, aspect): &(Register, Aspect)| {
            snapshot.summaries.changed(self.class(register), aspect) > self.since
        };
        let is_new = is_new || step.watches.iter().any(has_changed);
        let is_hopeless =
            !is_new && step.hopes.as_ref().is_some_and(|h| !h.iter().any(has_changed));
        if is_hopeless || step.same.iter().any(|&[a, b]| self.class(a) != self.class(b)) {
            return false;
        }
        (self.levels[level].row, self.levels[level].is_new) = (id, is_new);
        let Some(next) = self.steps.get(level + 1) else { return true };
        self.levels[level + 1].candidates = snapshot.places(self.class(next.register), next.op);
        self.open = level + 1;
        false
    }
}
