//! The graph as it stood when the round began: indexed, and dated so that matching can skip what
//! it has seen.

use std::ops::{Index, IndexMut, Range};

use egg::Id;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::summary::Summaries;
use super::{Aspect, Children, Op, Ops, Store};

/// Once one row in so many has changed, it is quicker to stir them all than to follow parents.
const WORTH_A_SWEEP: usize = 8;

/// Counts snapshots from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::saturate) struct Version(pub(super) u32);

/// A node in canonical form.
pub(in crate::saturate) struct Row {
    pub(in crate::saturate) node: Id,
    pub(in crate::saturate) class: Id,
    pub(in crate::saturate) op: Op,
    pub(in crate::saturate) children: Children,
    /// When its children last changed, which matters at the root of a match.
    pub(in crate::saturate) shaped: Version,
    /// When its children or its class last changed, which matters further down.
    pub(in crate::saturate) placed: Version,
    /// When anything last changed that a match with this root could see.
    pub(super) stirred: Version,
    /// A `Simplify` rule has rewritten it, so nothing matches it.
    pub(in crate::saturate) retired: bool,
    /// An older node is congruent to it, and stands in for it.
    pub(in crate::saturate) is_duplicate: bool,
}

/// A row in the list of its class, with a copy of what a search reads, so that it reads in order.
#[derive(Clone, Copy)]
pub(in crate::saturate) struct Entry {
    pub(in crate::saturate) op: Op,
    pub(in crate::saturate) node: Id,
    pub(in crate::saturate) placed: Version,
    /// The first two, as far as it has them.
    pub(in crate::saturate) children: [Id; 2],
}

#[derive(Default)]
pub(super) struct Class {
    /// Sorted by operator and children, and without duplicates.
    pub(super) rows: SmallVec<[Entry; 1]>,
    /// Some may be duplicates.
    pub(super) parents: SmallVec<[Id; 4]>,
}

#[derive(Default)]
pub(in crate::saturate) struct Snapshot {
    pub(in crate::saturate) version: Version,
    /// Both are indexed by id.
    pub(super) rows: Vec<Row>,
    pub(super) classes: Vec<Class>,
    /// The number of rows that are no duplicates.
    pub(super) size: usize,
    pub(in crate::saturate) summaries: Summaries,
    /// The rows that this version added or changed.
    pub(super) changed: Vec<Id>,
    /// The classes that have lost a row to a `Simplify` rule since the last refresh.
    pub(super) thinned: Vec<Id>,
    pub(super) has_retired: bool,
    /// By operator, for those that the rules name.
    stirrings: Vec<Stirrings>,
}

/// Rows with the versions at which they were stirred, in order of version.
#[derive(Default)]
struct Stirrings {
    entries: Vec<(Version, Id)>,
    /// How many were left when the outdated ones were last dropped.
    kept: usize,
}

impl Snapshot {
    /// `ops` has the operators of the rules.
    pub(in crate::saturate) fn new(ops: &Ops) -> Self {
        let stirrings = (0..ops.count()).map(|_| Stirrings::default()).collect();
        Self { stirrings, ..Self::default() }
    }

    /// Finds the roots that can have new matches, of patterns that reach `height` levels down.
    pub(in crate::saturate) fn stir(&mut self, height: usize, store: &mut Store) {
        let mut classes = self.summaries.take_dated();
        if self.changed.len() * WORTH_A_SWEEP > self.ids() {
            self.changed.clear();
            store.budget.charge(self.ids());
            return (0..self.ids()).for_each(|id| _ = self.stir_row(id.into()));
        }
        for _ in 0..height {
            let mut above = Vec::new();
            for class in classes {
                if self.summaries.visit(class, self.version) {
                    let mut parents = std::mem::take(&mut self.classes[usize::from(class)].parents);
                    store.budget.charge(parents.len());
                    parents.retain(|parent| !self[*parent].is_duplicate);
                    above.extend(parents.iter().filter_map(|&parent| self.stir_row(parent)));
                    self.classes[usize::from(class)].parents = parents;
                }
            }
            classes = above;
        }
        for row in std::mem::take(&mut self.changed) {
            if self[row].shaped == self.version {
                self.stir_row(row);
            }
        }
    }

    /// Gives the row's class, unless the row has been stirred already.
    fn stir_row(&mut self, id: Id) -> Option<Id> {
        let Self { rows, stirrings, version, .. } = self;
        let Row { op, class, is_duplicate, ref mut stirred, .. } = rows[usize::from(id)];
        if is_duplicate || std::mem::replace(stirred, *version) == *version {
            return None;
        }
        let Some(Stirrings { entries, kept }) = stirrings.get_mut(op.index()) else {
            return Some(class);
        };
        if entries.len() > 4 * *kept {
            entries.retain(|&(version, id)| rows[usize::from(id)].is_stirred_at(version));
            *kept = entries.len();
        }
        entries.push((*version, id));
        Some(class)
    }

    /// The rows with the operator `op` that were stirred after `since`, in no order.
    pub(in crate::saturate) fn roots(&self, op: Op, since: Version) -> impl Iterator<Item = &Row> {
        let entries = &self.stirrings[op.index()].entries;
        let recent = entries[entries.partition_point(|entry| entry.0 <= since)..].iter();
        recent.filter(|&&(version, id)| self[id].is_stirred_at(version)).map(|entry| &self[entry.1])
    }

    /// Oldest first.
    pub(in crate::saturate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| !row.is_duplicate)
    }

    pub(in crate::saturate) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn changed_rows(&self) -> impl Iterator<Item = &Row> {
        self.changed.iter().map(|&id| &self[id])
    }

    pub(in crate::saturate) fn of_class(&self, class: Id) -> impl Iterator<Item = &Row> {
        self.classes[usize::from(class)].rows.iter().map(|entry| &self[entry.node])
    }

    /// The rows of `class` with the operator `op`, or all of them, as places in [`Self::entries`].
    #[inline]
    pub(in crate::saturate) fn places(&self, class: Id, op: Option<Op>) -> Range<usize> {
        let rows = &self.classes[usize::from(class)].rows[..];
        let Some(op) = op else { return 0..rows.len() };
        if rows.first().zip(rows.last()).is_some_and(|(a, b)| a.op == op && b.op == op) {
            return 0..rows.len();
        }
        rows.partition_point(|row| row.op < op)..rows.partition_point(|row| row.op <= op)
    }

    #[inline]
    pub(in crate::saturate) fn entries(&self, class: Id) -> &[Entry] {
        &self.classes[usize::from(class)].rows
    }

    #[inline]
    pub(in crate::saturate) fn is_retired(&self, row: Id) -> bool {
        self.has_retired && self[row].retired
    }

    pub(super) fn parents(&self, class: Id) -> impl Iterator<Item = &Row> {
        let parents = self.classes[usize::from(class)].parents.iter();
        parents.map(|&id| &self[id]).filter(|row| !row.is_duplicate)
    }

    /// The classes, in order of their oldest rows.
    pub(in crate::saturate) fn classes(&self) -> impl Iterator<Item = Id> {
        let mut seen = vec![false; self.ids()];
        let classes = self.rows().map(|row| row.class);
        classes.filter(move |&class| !std::mem::replace(&mut seen[usize::from(class)], true))
    }

    /// Every node in the snapshot has an id below this.
    pub(in crate::saturate) fn ids(&self) -> usize {
        self.rows.len()
    }

    /// The row with this operator and these classes as children, if `class` has one.
    pub(in crate::saturate) fn find(&self, class: Id, op: Op, children: &[Id]) -> Option<&Row> {
        let rows = &self.classes.get(usize::from(class))?.rows;
        let order = |it: &Entry| (it.op, &self[it.node].children[..]).cmp(&(op, children));
        Some(&self[rows[rows.binary_search_by(order).ok()?].node])
    }

    /// The row that stands for `node`, which may be a duplicate.
    pub(in crate::saturate) fn row_for(&self, node: Id, store: &Store) -> Option<&Row> {
        let children: Children = store.children(node).iter().map(|&c| store.find(c)).collect();
        self.find(store.find(node), store.label(node).op, &children)
    }

    /// Finds a row by its operator and the classes of its children.
    pub(in crate::saturate) fn directory(&self) -> FxHashMap<(Op, &[Id]), &Row> {
        self.rows().map(|row| ((row.op, &row.children[..]), row)).collect()
    }

    pub(in crate::saturate) fn date(&mut self, class: Id, aspect: Aspect) {
        self.summaries.date(class, aspect, self.version);
    }

    pub(in crate::saturate) fn retire(&mut self, row: Id) {
        (self[row].retired, self.has_retired) = (true, true);
        self.thinned.push(self[row].class);
    }

    /// Whether it lacks a change to `store`, or one that was made to itself.
    pub(in crate::saturate) fn is_behind(&self, store: &Store) -> bool {
        self.ids() < store.ids() || store.has_absorbed() || !self.thinned.is_empty()
    }
}

impl Row {
    pub(in crate::saturate) fn entry(&self) -> Entry {
        let children = [0, 1].map(|at| self.children.get(at).copied().unwrap_or_default());
        Entry { op: self.op, node: self.node, placed: self.placed, children }
    }

    fn is_stirred_at(&self, version: Version) -> bool {
        self.stirred == version && !self.is_duplicate
    }
}

impl Index<Id> for Snapshot {
    type Output = Row;

    #[inline]
    fn index(&self, id: Id) -> &Row {
        &self.rows[usize::from(id)]
    }
}

impl IndexMut<Id> for Snapshot {
    fn index_mut(&mut self, id: Id) -> &mut Row {
        &mut self.rows[usize::from(id)]
    }
}
