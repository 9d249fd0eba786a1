//! What egg tells of its unions: which classes it has absorbed, and why.

use std::sync::{Mutex, PoisonError};

use egg::{Analysis, DidMerge, Justification};
use fixedbitset::FixedBitSet;

use super::Id;
use super::node::Node;

/// A use of a rule, in a list that the caller keeps.
#[derive(Clone, Copy)]
pub(crate) struct FiringId(pub(crate) u32);

/// A union of two classes, made at one node of each.
pub(crate) struct Union {
    pub(crate) nodes: [Id; 2],
    /// Without one, the nodes are congruent.
    pub(crate) firing: Option<FiringId>,
}

/// An e-class analysis, through which egg reports its unions.
#[derive(Default)]
pub(super) struct Log {
    /// The ids that have ceased to name a class.
    pub(super) absorbed: Vec<Id>,
    /// The classes that only analyses have asked for, and their number.
    pub(super) hidden: FixedBitSet,
    pub(super) hidden_count: usize,
    /// The classes that have ceased to be hidden.
    pub(super) revealed: Vec<Id>,
    /// Every union, if proofs are wanted. The lock is for egg's hook, which has no mutable access.
    pub(super) unions: Option<Mutex<Vec<Union>>>,
}

impl Log {
    pub(super) fn record(&self, union: impl FnOnce() -> Option<Union>) {
        if let Some(unions) = &self.unions {
            unions.lock().unwrap_or_else(PoisonError::into_inner).extend(union());
        }
    }

    /// Says whether the class was hidden.
    pub(super) fn reveal(&mut self, class: Id) -> bool {
        let was_hidden = self.hidden.contains(class.index());
        if was_hidden {
            self.hidden.remove(class.index());
            self.hidden_count -= 1;
            self.revealed.push(class);
        }
        was_hidden
    }
}

/// A copy keeps no proofs.
impl Clone for Log {
    fn clone(&self) -> Self {
        let (absorbed, revealed) = (self.absorbed.clone(), self.revealed.clone());
        Self { absorbed, revealed, hidden: self.hidden.clone(), unions: None, ..*self }
    }
}

impl Analysis<Node> for Log {
    /// The id of the class.
    type Data = Id;

    fn make(_: &mut egg::EGraph<Node, Self>, _: &Node, id: egg::Id) -> Id {
        id.into()
    }

    fn merge(&mut self, winner: &mut Id, loser: Id) -> DidMerge {
        self.absorbed.push(loser);
        if self.hidden_count > 0 && !self.reveal(loser) {
            self.reveal(*winner);
        }
        DidMerge(false, false)
    }

    /// egg gives a reason only for congruence, since its own explanations are off.
    fn pre_union(
        egraph: &egg::EGraph<Node, Self>,
        a: egg::Id,
        b: egg::Id,
        reason: &Option<Justification>,
    ) {
        egraph.analysis.record(|| {
            let is_congruence = reason.is_some() && egraph.find(a) != egraph.find(b);
            is_congruence.then_some(Union { nodes: [a.into(), b.into()], firing: None })
        });
    }
}
