//! The graph as of the last rebuild, as tables that a query can enter from any side: by operator,
//! by class, or by child. Each row has timestamps, so that a query can skip what it has seen.

use std::ops::{self, Range};

use smallvec::SmallVec;

use super::best::BestMembers;
use super::directory::Directory;
use super::{Id, Ids, Op, Scopes, Store};

/// What the analyses read of so many nodes fits in the cache.
const NODES_IN_A_BLOCK: u32 = 2048;

/// A timestamp. It counts the rebuilds, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version(pub(super) u32);

impl Version {
    /// Later than any row.
    pub(crate) const END: Version = Version(u32::MAX);
}

/// An e-node whose children are the ids of classes.
#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) node: Id,
    /// That of a duplicate may be out of date; [`Index::find`] is not.
    pub(crate) class: Id,
    pub(crate) op: Op,
    pub(crate) children: Ids,
    /// When its children last changed.
    pub(crate) reshaped: Version,
    /// When its children or its class last changed.
    pub(crate) changed: Version,
    /// Only an analysis has asked for it, so rules do not match it and no plan holds it.
    pub(crate) is_hidden: bool,
    /// A `Simplify` rule has replaced it, or its class was pruned, so rules do not match it.
    pub(crate) is_retired: bool,
    /// An older node is congruent to it, and stands for it.
    pub(crate) is_duplicate: bool,
}

/// A row in the list of its class, with a copy of what a search reads, so that it reads in order.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) op: Op,
    pub(crate) node: Id,
    pub(crate) changed: Version,
    /// The first two children, padded with 0.
    pub(crate) children: [Id; 2],
}

/// A row in the list of one of its children.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Parent {
    pub(crate) node: Id,
    pub(crate) op: Op,
}

#[derive(Clone, Default)]
pub(super) struct Class {
    /// Sorted by operator and then by children, with no duplicates.
    pub(super) entries: SmallVec<[Entry; 1]>,
    /// The rows that have the class as a child. Duplicates stay among them until a compaction.
    pub(super) parents: SmallVec<[Parent; 2]>,
    /// The root of a small term of the class, and that term's size and height when it was chosen.
    pub(super) smallest: Id,
    pub(super) measure: (u32, u32),
    pub(super) oldest: Id,
    /// A leaf that primitives can compute with; a literal if there is one.
    pub(super) constant: Option<Id>,
    /// When `entries` was last sorted, and how many at its start have not changed since.
    pub(super) sorted: Version,
    pub(super) in_order: u32,
}

/// A place in an order of classes in which children mostly come before their parents, and always
/// in a plain term. Classes of about one age stay together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    block: u32,
    height: u32,
}

impl Rank {
    /// Before all classes of the same block.
    pub(crate) fn of_block(self) -> Self {
        Self { height: 0, ..self }
    }

    pub(crate) fn reversed(self) -> Self {
        Self { block: !self.block, height: !self.height }
    }
}

/// The delta of the graph: what rebuilds have changed since it was last taken.
#[derive(Clone, Default)]
pub(crate) struct Changes {
    /// The rows that are new, or have a new class or child.
    pub(crate) nodes: Vec<Id>,
    /// The classes of those rows, and the widened ones.
    pub(crate) classes: Vec<Id>,
    /// The ids that no longer name a class.
    pub(crate) absorbed: Vec<Id>,
    /// The classes whose [`Scopes`] have grown.
    pub(crate) widened: Vec<Id>,
    /// The classes that have a new best member, or have found one without some variable.
    pub(crate) improved: Vec<Id>,
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        self.classes.is_empty() && self.absorbed.is_empty() && self.improved.is_empty()
    }

    pub(crate) fn append(&mut self, later: Changes) {
        if self.is_empty() {
            return *self = later;
        }
        self.nodes.extend(later.nodes);
        self.classes.extend(later.classes);
        self.absorbed.extend(later.absorbed);
        self.widened.extend(later.widened);
        self.improved.extend(later.improved);
    }
}

#[derive(Clone, Default)]
pub(crate) struct Index {
    pub(crate) version: Version,
    /// Both by id. The class of an id that names none is empty.
    pub(super) rows: Vec<Row>,
    pub(super) classes: Vec<Class>,
    /// The rows of each operator, oldest first. Duplicates stay among them until a compaction.
    pub(super) tables: Vec<Ids>,
    /// How many rows are no duplicates, and how many duplicates await a compaction.
    pub(super) size: usize,
    pub(super) garbage: usize,
    /// How many classes have been absorbed.
    pub(crate) unions: usize,
    /// [`EGraph::update_directory`](super::EGraph::update_directory) makes it, and a rebuild drops it.
    pub(crate) directory: Option<Directory>,
    /// By how many the known matches since the last rebuild exceed the new ones.
    pub(super) known_matches: usize,
    pub(crate) best: BestMembers,
    pub(crate) scopes: Scopes,
    pub(crate) changes: Changes,
    /// For the regrouper, if there is one: the rows that have changed or been retired, and the absorbed classes.
    pub(super) touched: Option<Vec<Id>>,
    /// The classes in which a row has been retired since the last rebuild.
    pub(super) retirements: Vec<Id>,
    pub(crate) has_retired: bool,
    /// Some class holds two distinct literals.
    pub(crate) has_contradiction: bool,
}

impl Index {
    /// Every row has an id below this.
    #[inline]
    pub(crate) fn ids(&self) -> usize {
        self.rows.len()
    }

    /// The number of rows that are no duplicates.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The class of a node.
    #[inline]
    pub(crate) fn find(&self, mut id: Id) -> Id {
        while self[id].class != id {
            id = self[id].class;
        }
        id
    }

    /// The rows that are neither duplicates nor hidden, oldest first.
    pub(crate) fn visible_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| !row.is_duplicate && !row.is_hidden)
    }

    /// Their classes, in order of their oldest rows.
    pub(crate) fn visible_classes(&self) -> impl Iterator<Item = Id> {
        let mut seen = vec![false; self.ids()];
        let classes = self.visible_rows().map(|row| row.class);
        classes.filter(move |class| !std::mem::replace(&mut seen[class.index()], true))
    }

    /// The table of an operator. Some of its rows may be duplicates.
    #[inline]
    pub(crate) fn with_op(&self, op: Op) -> &[Id] {
        self.tables.get(op.index()).map_or(&[], |table| table)
    }

    #[inline]
    pub(crate) fn entries(&self, class: Id) -> &[Entry] {
        &self.classes[class.index()].entries
    }

    /// The entries of a class that have this operator.
    #[inline]
    pub(crate) fn entries_with(&self, class: Id, op: Op) -> &[Entry] {
        match self.entries(class) {
            all @ ([first, .., last] | [first @ last]) if first.op == last.op => {
                if first.op == op {
                    all
                } else {
                    &[]
                }
            }
            all => &all[equal_range(all, op, |entry| entry.op)],
        }
    }

    pub(crate) fn rows_of(&self, class: Id) -> impl Iterator<Item = &Row> + Clone {
        self.entries(class).iter().map(|entry| &self[entry.node])
    }

    /// The rows that have the class as a child. Some may be duplicates.
    #[inline]
    pub(crate) fn parents(&self, class: Id) -> &[Parent] {
        &self.classes[class.index()].parents
    }

    /// The same, less the duplicates.
    pub(crate) fn rows_above(&self, class: Id) -> impl Iterator<Item = &Row> {
        self.parents(class).iter().map(|parent| &self[parent.node]).filter(|row| !row.is_duplicate)
    }

    /// The row with this operator over these classes, if `class` has one.
    pub(crate) fn find_row(&self, class: Id, op: Op, children: &[Id]) -> Option<&Row> {
        let entries = &self.classes.get(class.index())?.entries;
        let order = |it: &Entry| (it.op, &self[it.node].children[..]).cmp(&(op, children));
        Some(&self[entries[entries.binary_search_by(order).ok()?].node])
    }

    /// The row that stands for `node`, which may be a duplicate.
    pub(crate) fn row_for(&self, node: Id, store: &Store) -> Option<&Row> {
        let children: Ids = store.children(node).iter().map(|&it| store.find(it)).collect();
        self.find_row(store.find(node), store.label(node).op, &children)
    }

    /// The root of a small term in the class of `node`.
    pub(crate) fn smallest(&self, node: Id) -> Id {
        self.classes[self.find(node).index()].smallest
    }

    pub(crate) fn oldest(&self, class: Id) -> Id {
        self.classes[class.index()].oldest
    }

    /// A leaf of the class that primitives can compute with. `class` may be newer than the index.
    #[inline]
    pub(crate) fn constant(&self, class: Id) -> Option<Id> {
        self.classes.get(class.index())?.constant
    }

    pub(crate) fn rank(&self, class: Id) -> Rank {
        let Class { oldest, measure: (_, height), .. } = self.classes[class.index()];
        Rank { block: oldest.0 / NODES_IN_A_BLOCK, height: height + 1 }
    }

    pub(crate) fn retire(&mut self, node: Id) {
        self.retirements.push(self[node].class);
        self.touched.iter_mut().for_each(|it| it.push(node));
        (self.rows[node.index()].is_retired, self.has_retired) = (true, true);
    }

    pub(super) fn has_retirements(&self) -> bool {
        !self.retirements.is_empty()
    }
}

impl Entry {
    /// Those of `entries`, which have one operator, whose first child is `child`.
    #[inline]
    pub(crate) fn starting_with(entries: &[Entry], child: Id) -> &[Entry] {
        &entries[equal_range(entries, child, |entry| entry.children[0])]
    }
}

#[inline]
fn equal_range<K: Ord>(sorted: &[Entry], wanted: K, key: impl Fn(&Entry) -> K) -> Range<usize> {
    let start = sorted.partition_point(|entry| key(entry) < wanted);
    start..start + sorted[start..].partition_point(|entry| key(entry) == wanted)
}

impl Row {
    pub(super) fn entry(&self) -> Entry {
        let children = [0, 1].map(|at| self.children.get(at).copied().unwrap_or_default());
        Entry { op: self.op, node: self.node, changed: self.changed, children }
    }

    /// Whether rules match it.
    #[inline]
    pub(crate) fn is_matchable(&self) -> bool {
        !(self.is_duplicate | self.is_hidden | self.is_retired)
    }
}

impl ops::Index<Id> for Index {
    type Output = Row;

    #[inline]
    fn index(&self, id: Id) -> &Row {
        &self.rows[id.index()]
    }
}
