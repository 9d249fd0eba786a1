//! What a search gives back: its answers, and what it lacked.

use super::{Doubt, Key, Value};
use crate::egraph::{Ids, Op};
use crate::spec::datalog::PredicateId;
use crate::term::Term;

/// What a search leaves. It is kept from one search to the next for its buffers.
#[derive(Clone, Default)]
pub(crate) struct Outcome {
    /// The wanted slots of each answer in turn.
    pub(crate) answers: Vec<Value>,
    pub(crate) count: usize,
    /// How many more answers the search's filter has dropped.
    pub(crate) dropped: usize,
    /// It has ended at [`Search::most`](super::Search::most) answers, so its seeds may have more.
    pub(crate) is_cut: bool,
    /// What the search asked for, each with the anchor of the row that asked.
    pub(crate) requests: Vec<(Request, Key)>,
    pub(crate) furthest: Option<Trace>,
    /// Whether a question had no answer, by [`Doubt`].
    pub(super) doubts: [bool; Doubt::ALL.len()],
    /// The matcher's row of slots.
    pub(super) row: Vec<Value>,
}

/// How far a search got.
#[derive(Clone)]
pub(crate) struct Trace {
    /// The number of atoms that held.
    pub(crate) progress: usize,
    /// The position of the atom that then failed, unless none did.
    pub(crate) failed: Option<usize>,
    pub(crate) row: Vec<Value>,
}

impl Outcome {
    pub(crate) fn has_doubt(&self, cause: Doubt) -> bool {
        self.doubts[cause as usize]
    }

    /// Drops some answers, each of which is `width` slots wide.
    #[inline]
    pub(crate) fn retain(&mut self, width: usize, mut keep: impl FnMut(&[Value]) -> bool) {
        let mut kept = 0;
        for at in 0..self.count {
            if keep(&self.answers[at * width..][..width]) {
                (0..width)
                    .for_each(|it| self.answers[kept * width + it] = self.answers[at * width + it]);
                kept += 1;
            }
        }
        self.answers.truncate(kept * width);
        (self.dropped, self.count) = (self.dropped + self.count - kept, kept);
    }

    pub(super) fn clear(&mut self) {
        self.answers.clear();
        self.requests.clear();
        (self.count, self.dropped, self.is_cut, self.furthest, self.doubts) = Default::default();
    }

    pub(super) fn append(&mut self, more: &Outcome) {
        self.answers.extend_from_slice(&more.answers);
        self.is_cut |= more.is_cut;
        (self.count, self.dropped) = (self.count + more.count, self.dropped + more.dropped);
    }
}

/// Something that a search lacks. The caller supplies it, and searches again.
#[derive(Clone)]
pub(crate) enum Request {
    /// It `is_new` to every row that missed it, and not only to the first.
    Goal {
        judgment: PredicateId,
        key: Key,
        is_new: bool,
    },
    Node(Op, Ids),
    Term(Term),
    /// A term as it is written under further binders, and how many it reached before.
    Shifted {
        term: Term,
        reach: u32,
    },
    /// A term that is added for its own sake. Nothing waits for it.
    Variable(Term),
}
