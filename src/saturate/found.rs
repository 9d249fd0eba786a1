//! A match: one answer of a rule's query.

use super::compile::{Program, Register};
use crate::egraph::{Id, Index};
use crate::query::Value;

/// It holds the node for each step of the pattern, then what is in each register, and then the node
/// for each premise of a clause with `≡`.
#[derive(Clone, Copy)]
pub(super) struct Match<'a> {
    pub(super) program: &'a Program,
    pub(super) cells: &'a [Value],
}

impl Match<'_> {
    #[inline]
    pub(super) fn node(&self, step: usize) -> Id {
        Id(self.cells[step].0)
    }

    #[inline]
    pub(super) fn value(&self, register: Register) -> Value {
        self.cells[register.cell(&self.program.steps)]
    }

    /// The match may be older than the index, so its class is found anew.
    #[inline]
    pub(super) fn class(&self, register: Register, index: &Index) -> Id {
        index.find(Id(self.value(register).0))
    }

    pub(super) fn premise(&self, position: usize) -> Id {
        Id(self.cells[self.cells.len() - self.program.premises.len() + position].0)
    }

    /// False if one of its nodes has been retired, or has become a duplicate of an older one.
    pub(super) fn is_current(&self, index: &Index) -> bool {
        (0..self.program.steps.len()).all(|step| index[self.node(step)].is_matchable())
    }
}
