//! Members: whole terms of classes. Substitution works on them, and proofs are made of them.

use std::ops::Index;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Id, Label, Ops, Row, Store};
use crate::stack::deep;
use crate::term::{Loose, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct MemberId(u32);

/// A term, each of whose subterms knows the e-node at its root.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) node: Id,
    pub(crate) label: Label,
    pub(crate) children: SmallVec<[MemberId; 4]>,
    pub(crate) loose: Loose,
    /// How many of its nodes a `Simplify` rule had replaced when it was chosen.
    pub(super) retired: u32,
    cost: f64,
    pub(super) size: u32,
}

impl Member {
    /// Reaching fewer binders comes first, so the best member is in scope wherever any is.
    pub(super) fn is_better_than(&self, other: &Member) -> bool {
        let rank = |it: &Member| (it.loose.range, it.retired, it.cost, it.size);
        rank(self) < rank(other)
    }

    /// Its cost, and then its size.
    pub(crate) fn measure(&self) -> (f64, u32) {
        (self.cost, self.size)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Members(Vec<Member>);

impl Members {
    /// The member that `node` makes of `children`, not yet stored.
    pub(crate) fn draft(
        &self,
        ops: &Ops,
        node: Id,
        label: Label,
        children: SmallVec<[MemberId; 4]>,
    ) -> Member {
        let info = &ops[label.op];
        let mut loose = info.bound.map_or(Loose::NONE, Loose::index);
        let (mut cost, mut size, mut retired) = (info.cost, 1u32, 0u32);
        for (&child, &binders) in children.iter().zip(&info.binders) {
            loose = loose.union(self[child].loose.outside(binders));
            retired = retired.saturating_add(self[child].retired);
            cost += self[child].cost;
            size = size.saturating_add(self[child].size);
        }
        Member { node, label, children, loose, retired, cost, size }
    }

    /// As `draft`, for a node of the index.
    pub(super) fn draft_row(store: &Store, row: &Row, children: SmallVec<[MemberId; 4]>) -> Member {
        let member = store.members.draft(&store.ops, row.node, store.label(row.node), children);
        Member { retired: member.retired.saturating_add(row.is_retired.into()), ..member }
    }

    pub(crate) fn push(&mut self, member: Member) -> MemberId {
        let id = self.next_id();
        self.0.push(member);
        id
    }

    pub(crate) fn next_id(&self) -> MemberId {
        MemberId(self.0.len() as u32)
    }

    /// Forgets `first` and every later member.
    pub(crate) fn truncate(&mut self, first: MemberId) {
        self.0.truncate(first.0 as usize);
    }

    /// The member as a term. `done` holds those that earlier calls have made.
    pub(crate) fn term(
        &self,
        id: MemberId,
        ops: &Ops,
        done: &mut FxHashMap<MemberId, Term>,
    ) -> Term {
        if let Some(term) = done.get(&id) {
            return term.clone();
        }
        let children = self[id].children.iter().map(|&it| deep(|| self.term(it, ops, done)));
        let term = ops.head(self[id].label).build(Vec::from_iter(children));
        done.insert(id, term.clone());
        term
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Member>()
    }
}

impl Index<MemberId> for Members {
    type Output = Member;

    fn index(&self, id: MemberId) -> &Member {
        &self.0[id.0 as usize]
    }
}
