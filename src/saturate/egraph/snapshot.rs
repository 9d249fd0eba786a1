//! The graph as it stood when the round began: flat, indexed, and dated so that matching can skip
//! what it has seen.

use std::ops::{Index, Range};

use egg::Id;
use rustc_hash::FxHashMap;

use super::buckets::Buckets;
use super::summary::Summaries;
use super::{Aspect, Children, Op, Store};
use crate::saturate::budget::price;

/// Counts snapshots from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::saturate) struct Version(u32);

/// A position in one snapshot. Older nodes come first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::saturate) struct RowId(u32);

/// A node in canonical form. Of congruent nodes, only the oldest has a row.
pub(in crate::saturate) struct Row {
    pub(in crate::saturate) node: Id,
    pub(in crate::saturate) class: Id,
    pub(in crate::saturate) op: Op,
    pub(in crate::saturate) children: Children,
    /// When its children last changed, which matters at the root of a match.
    pub(in crate::saturate) shaped: Version,
    /// When its children or its class last changed, which matters further down.
    pub(in crate::saturate) placed: Version,
    /// A `Simplify` rule has rewritten it, so nothing matches it.
    pub(in crate::saturate) retired: bool,
}

#[derive(Default)]
pub(in crate::saturate) struct Snapshot {
    pub(in crate::saturate) version: Version,
    rows: Vec<Row>,
    by_op: Buckets<RowId>,
    /// Sorted by operator within each class.
    by_class: Buckets<(Op, RowId)>,
    parents: Buckets<RowId>,
    pub(in crate::saturate) summaries: Summaries,
    ids_seen: usize,
}

impl Snapshot {
    /// Catches up with `store`. Only rules with binders, and proofs, need `with_members`.
    pub(in crate::saturate) fn refresh(&mut self, store: &mut Store, with_members: bool) {
        store.rebuild();
        self.version.0 += 1;
        self.summaries.grow(store.ids());
        self.canonicalize(store);
        self.drop_duplicates();
        self.index(store, with_members);
        let mut summaries = std::mem::take(&mut self.summaries);
        summaries.note_constants(self, store);
        if with_members {
            summaries.improve_members(self, store);
            summaries.date_ancestors(self);
        }
        self.summaries = summaries;
        store.budget.charge(price::UPKEEP * self.rows.len());
    }

    fn canonicalize(&mut self, store: &Store) {
        let now = self.version;
        let fresh = store.nodes().iter().enumerate().skip(self.ids_seen);
        self.rows.extend(fresh.map(|(id, node)| Row {
            node: id.into(),
            class: id.into(),
            op: node.op,
            children: node.children.clone(),
            shaped: now,
            placed: now,
            retired: false,
        }));
        self.ids_seen = store.ids();
        for row in &mut self.rows {
            let update = |id: &mut Id| std::mem::replace(id, store.find(*id)) != *id;
            if row.children.iter_mut().fold(false, |changed, child| update(child) | changed) {
                (row.shaped, row.placed) = (now, now);
            }
            if update(&mut row.class) {
                row.placed = now;
            }
            if row.placed == now {
                self.summaries.date(row.class, Aspect::Nodes, now);
            }
        }
    }

    fn drop_duplicates(&mut self) {
        let now = self.version;
        let mut oldest = FxHashMap::default();
        let mut duplicate = vec![false; self.rows.len()];
        let mut revived = Vec::new();
        for (position, row) in self.rows.iter().enumerate() {
            if self.summaries.changed(row.class, Aspect::Nodes) == now {
                let first = *oldest.entry((row.op, &row.children[..])).or_insert(position);
                duplicate[position] = first != position;
                // What a rule simplified may have become the same node as its result.
                if self.rows[first].retired && !row.retired {
                    revived.push(first);
                }
            }
        }
        for position in revived {
            let row = &mut self.rows[position];
            (row.retired, row.shaped, row.placed) = (false, now, now);
        }
        let mut duplicate = duplicate.into_iter();
        self.rows.retain(|_| duplicate.next() == Some(false));
    }

    fn index(&mut self, store: &Store, with_parents: bool) {
        let rows = &self.rows;
        let numbered = rows.iter().zip((0..).map(RowId));
        self.by_op.fill(store.ops.count(), numbered.clone().map(|(row, id)| (row.op.index(), id)));
        let sorted = self.by_op.items().iter().map(|&id| (&rows[id.0 as usize], id));
        self.by_class.fill(store.ids(), sorted.map(|(row, id)| (row.class.into(), (row.op, id))));
        if with_parents {
            let edges =
                numbered.flat_map(|(row, id)| row.children.iter().map(move |&c| (c.into(), id)));
            self.parents.fill(store.ids(), edges);
        }
    }

    pub(in crate::saturate) fn rows(&self) -> impl ExactSizeIterator<Item = &Row> + Clone {
        self.rows.iter()
    }

    /// The rows that this version added or changed.
    pub(in crate::saturate) fn changed_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.placed == self.version)
    }

    /// Oldest first.
    pub(in crate::saturate) fn with_op(&self, op: Op) -> &[RowId] {
        self.by_op.get(op.index())
    }

    pub(in crate::saturate) fn of_class(&self, class: Id) -> impl Iterator<Item = &Row> {
        self.by_class.get(class.into()).iter().map(|&(_, id)| &self[id])
    }

    /// The rows of `class` with the operator `op`, or all of them, as places for [`Self::at`].
    #[inline]
    pub(in crate::saturate) fn places(&self, class: Id, op: Option<Op>) -> Range<usize> {
        let range = self.by_class.range(class.into());
        let Some(op) = op else { return range };
        let entries = &self.by_class.items()[range.clone()];
        let start = range.start + entries.partition_point(|entry| entry.0 < op);
        start..range.start + entries.partition_point(|entry| entry.0 <= op)
    }

    #[inline]
    pub(in crate::saturate) fn at(&self, place: usize) -> RowId {
        self.by_class.items()[place].1
    }

    pub(super) fn parents(&self, class: Id) -> impl Iterator<Item = &Row> {
        self.parents.get(class.into()).iter().map(|&id| &self[id])
    }

    /// The classes, in order of their oldest rows.
    pub(in crate::saturate) fn classes(&self) -> impl Iterator<Item = Id> {
        let mut seen = vec![false; self.ids_seen];
        let classes = self.rows.iter().map(|row| row.class);
        classes.filter(move |&class| !std::mem::replace(&mut seen[usize::from(class)], true))
    }

    /// Every node in the snapshot has an id below this.
    pub(in crate::saturate) fn ids(&self) -> usize {
        self.ids_seen
    }

    /// Finds a row by its operator and the classes of its children.
    pub(in crate::saturate) fn directory(&self) -> FxHashMap<(Op, &[Id]), &Row> {
        self.rows.iter().map(|row| ((row.op, &row.children[..]), row)).collect()
    }

    pub(in crate::saturate) fn date(&mut self, class: Id, aspect: Aspect) {
        self.summaries.date(class, aspect, self.version);
    }

    pub(in crate::saturate) fn retire(&mut self, row: RowId) {
        self.rows[row.0 as usize].retired = true;
    }
}

impl Index<RowId> for Snapshot {
    type Output = Row;

    #[inline]
    fn index(&self, id: RowId) -> &Row {
        &self.rows[id.0 as usize]
    }
}
