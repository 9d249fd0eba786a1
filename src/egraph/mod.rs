//! The e-graph: egg's, and one index of it.
//!
//! The [`Store`] wraps egg, which hash-conses the e-nodes, keeps the union-find and closes it under
//! congruence. The [`Index`] shows the same graph as tables, which is how queries read it. Rules
//! write to the store while they read the index, and [`EGraph::rebuild`] then brings the index up to
//! date: the deferred rebuilding of Willsey and others, "egg: Fast and Extensible Equality
//! Saturation" (2021).
//!
//! For example, let the graph hold `F[A]` and `F[B]`, and let a rule join `A` and `B`. The store
//! knows that at once. The rebuild gives the row of `F[B]` its new child, finds it congruent to
//! `F[A]`, marks it as a duplicate, and lists the rows that changed in [`Changes`].
//!
//! The other files serve binders: whole terms of a class (`members`, `best`, `avoid`), substitution
//! into them (`substitute`, `instances`), and the variables that a class mentions (`scopes`).

mod avoid;
mod best;
mod budget;
mod directory;
mod export;
mod index;
mod instances;
mod log;
mod members;
mod modulo;
mod node;
mod ops;
mod rebuild;
mod scopes;
mod store;
mod substitute;
mod terms;
#[cfg(test)]
mod tests;
mod untimed;

use smallvec::SmallVec;

pub(crate) use avoid::Avoider;
pub(crate) use budget::{Budget, Limited, price};
pub(crate) use directory::Directory;
pub(crate) use export::Export;
pub(crate) use index::{Changes, Entry, Index, Parent, Rank, Row, Version};
pub(crate) use instances::{Instances, Preferred};
pub(crate) use log::{FiringId, Union};
pub(crate) use members::{MemberId, Members};
pub(crate) use modulo::{Patterns, Regrouper, Regrouping};
pub(crate) use ops::{Constant, Label, Op, Ops};
pub(crate) use scopes::Scopes;
pub(crate) use store::{Built, Store};
pub(crate) use substitute::{Image, Mapping, Substituter};
pub(crate) use terms::TermCache;

/// An e-node. An e-class goes by the id of one of its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(pub(crate) u32);

pub(crate) type Ids = SmallVec<[Id; 4]>;

impl Id {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The ids in a range of positions.
    pub(crate) fn range(range: std::ops::Range<usize>) -> impl DoubleEndedIterator<Item = Id> {
        (range.start as u32..range.end as u32).map(Id)
    }
}

#[derive(Clone)]
pub(crate) struct EGraph {
    pub(crate) store: Store,
    pub(crate) index: Index,
}

impl EGraph {
    pub(crate) fn new(ops: Ops) -> Self {
        Self { store: Store::new(ops), index: Index::default() }
    }

    pub(crate) fn holds_literal(&self, class: Id) -> bool {
        let constant = self.index.constant(class).and_then(|node| self.store.constant(node));
        constant.is_some_and(|it| it.is_literal)
    }

    /// A rebuilt copy for analyses to read. It keeps no best members.
    pub(crate) fn copy(&self) -> Self {
        let mut copy = self.clone();
        (copy.index.best, copy.store.members) = Default::default();
        copy.rebuild();
        copy
    }

    /// Whether the index lacks a change.
    pub(crate) fn needs_rebuild(&self) -> bool {
        self.index.ids() < self.store.ids()
            || self.store.has_unread_log()
            || self.index.has_retirements()
    }

    /// The node of the index with this operator over these classes.
    pub(crate) fn lookup(&self, op: Op, children: &[Id]) -> Option<Id> {
        /// So many parents are read sooner than egg's hash table.
        const FEW: usize = 6;
        let Self { store, index } = self;
        let parents = children.iter().map(|&child| index.parents(child));
        match parents.min_by_key(|parents| parents.len()) {
            None => index.with_op(op).first().copied(),
            Some(parents) if parents.len() <= FEW || self.needs_rebuild() => {
                let rows = parents.iter().filter(|it| it.op == op).map(|it| &index[it.node]);
                rows.filter(|row| !row.is_duplicate)
                    .find(|row| row.children[..] == *children)
                    .map(|row| row.node)
            }
            Some(_) => index.find_row(store.lookup(op, children)?, op, children).map(|it| it.node),
        }
    }
}
