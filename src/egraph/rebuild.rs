//! Restores congruence and brings the index up to date, at a cost that follows what changed.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::index::{Class, Parent};
use super::{EGraph, Entry, Id, Ids, Index, Row, Store, price};

/// egg's rebuild visits the whole graph, so it is left for changes to one node in so many.
const WORTH_A_REBUILD: usize = 16;

/// So many entries are put into a sorted class one by one, without a look at the others.
const MOST_INSERTED: usize = 8;

/// One rebuild at work.
struct Rebuild<'a> {
    index: &'a mut Index,
    store: &'a mut Store,
    /// The rows before it had ids below this.
    first_new: usize,
    /// The rows that it has added or changed.
    changed: Vec<Id>,
    /// The rows whose children have new ids, and which may so be congruent to others.
    reshaped: Vec<Id>,
}

impl EGraph {
    /// Afterwards the graph is closed under congruence, and the index shows all of it.
    pub(crate) fn rebuild(&mut self) {
        if !self.needs_rebuild() && !self.index.best.must_flush() {
            return;
        }
        let Self { store, index } = self;
        index.version.0 += 1;
        (index.directory, index.known_matches) = (None, 0);
        let (first_new, changed, reshaped) = (index.ids(), Vec::new(), Vec::new());
        let changed = Rebuild { index, store, first_new, changed, reshaped }.run();
        store.note_size(index.size);
        store.budget.charge(price::UPKEEP * changed.len());
        index.update_scopes(&changed, store);
        index.update_best_members(&changed, store);
        index.touched.iter_mut().for_each(|it| it.extend(&changed));
        index.changes.nodes.extend(changed);
        if index.garbage > index.size {
            index.compact();
        }
        debug_assert!(!self.needs_rebuild());
    }
}

impl Rebuild<'_> {
    /// Gives the rows that changed, oldest first.
    fn run(mut self) -> Vec<Id> {
        if self.store.has_unread_log() && self.is_large(self.store.ids() - self.first_new) {
            self.store.restore_congruence();
        }
        self.add_rows(false);
        while self.store.has_unread_log() || !self.reshaped.is_empty() {
            self.follow_unions();
            let reshaped = std::mem::take(&mut self.reshaped);
            if self.is_large(reshaped.len()) {
                self.store.restore_congruence();
            } else if !self.store.is_clean() {
                reshaped.into_iter().for_each(|node| self.store.repair(node));
                self.add_rows(true);
            }
        }
        (0..self.changed.len()).for_each(|at| self.sort_class(self.index[self.changed[at]].class));
        self.changed.retain(|&node| !self.index[node].is_duplicate);
        self.changed.sort_unstable();
        self.changed
    }

    fn is_large(&self, change: usize) -> bool {
        change * WORTH_A_REBUILD > self.index.size
    }

    /// Gives each new node a row, and a class of its own. Those that a repair adds `are_duplicates`.
    fn add_rows(&mut self, are_duplicates: bool) {
        let Self { index, store, .. } = self;
        index.classes.resize_with(store.ids(), Class::default);
        index.tables.resize_with(store.ops.count(), Ids::new);
        index.rows.reserve(store.ids() - index.ids());
        for node in Id::range(index.ids()..store.ids()) {
            let (op, mut children) = (store.label(node).op, store.children(node));
            let (mut size, mut height, mut is_reshaped) = (1u32, 0, false);
            for child in children.iter_mut().filter(|_| !are_duplicates) {
                let below = index.classes[index.find(*child).index()].measure;
                (size, height) = (size.saturating_add(below.0), height.max(below.1 + 1));
                is_reshaped |= std::mem::replace(child, store.find(*child)) != *child;
                let parents = &mut index.classes[child.index()].parents;
                if parents.last().is_none_or(|last| last.node != node) {
                    parents.push(Parent { node, op });
                }
            }
            let row = Row {
                node,
                class: node,
                op,
                children,
                reshaped: index.version,
                changed: index.version,
                is_hidden: store.is_hidden(node),
                is_retired: false,
                is_duplicate: are_duplicates,
            };
            let class = &mut index.classes[node.index()];
            (class.smallest, class.oldest, class.measure) = (node, node, (u32::MAX, u32::MAX));
            if !are_duplicates {
                (class.entries, class.measure) = (smallvec![row.entry()], (size, height));
                class.constant = store.ops[op].constant.as_ref().map(|_| node);
                index.tables[op.index()].push(node);
                index.size += 1;
                self.changed.push(node);
                self.reshaped.extend(is_reshaped.then_some(node));
            }
            index.rows.push(row);
        }
    }

    /// Moves the rows of each absorbed class to the class that it joined, and renames it as a child.
    fn follow_unions(&mut self) {
        let [absorbed, revealed] = self.store.read_log();
        for class in revealed.into_iter().filter(|&class| !self.store.is_hidden(class)) {
            for at in 0..self.index.entries(class).len() {
                let node = self.index.entries(class)[at].node;
                if std::mem::take(&mut self.index.rows[node.index()].is_hidden) {
                    self.changed.extend(self.index.stamp_reshaped(node));
                }
            }
        }
        // A wide node is to be listed once, however many of its children are renamed.
        let (mut renamed, mut wide, mut listed) =
            (Vec::new(), FxHashSet::default(), FxHashSet::default());
        for &loser in &absorbed {
            let (winner, index) = (self.store.find(loser), &mut *self.index);
            let mut lost = std::mem::take(&mut index.classes[loser.index()]);
            index.rows[loser.index()].class = winner;
            for entry in &lost.entries {
                index.rows[entry.node.index()].class = winner;
                self.changed.extend(index.stamp(entry.node));
            }
            lost.parents.retain(|&mut Parent { node, .. }| match &mut index.rows[node.index()] {
                row if row.is_duplicate => false,
                row if row.children.spilled() => {
                    if wide.insert(node) {
                        renamed.push(node);
                        listed.extend(row.children.iter().map(|&child| (child, node)));
                    }
                    listed.insert((winner, node))
                }
                row => {
                    renamed.push(node);
                    let is_listed = row.children.contains(&winner);
                    row.children.iter_mut().filter(|it| **it == loser).for_each(|it| *it = winner);
                    !is_listed
                }
            });
            index.merge(winner, lost, self.store);
        }
        for &node in &renamed {
            let row = &mut self.index.rows[node.index()];
            row.children.iter_mut().for_each(|child| *child = self.store.find(*child));
            self.changed.extend(self.index.stamp_reshaped(node));
        }
        self.reshaped.extend(renamed);
        self.index.unions += absorbed.len();
        self.index.touched.iter_mut().for_each(|it| it.extend(&absorbed));
        let old = absorbed.into_iter().filter(|loser| loser.index() < self.first_new);
        self.index.changes.absorbed.extend(old);
    }

    /// Congruent rows are in one class by now, so sorting it brings them together.
    fn sort_class(&mut self, class: Id) {
        let (index, store) = (&mut *self.index, &mut *self.store);
        let now = index.version;
        if std::mem::replace(&mut index.classes[class.index()].sorted, now) == now {
            return;
        }
        debug_assert_eq!(store.find(class), class);
        index.changes.classes.push(class);
        let Class { entries, in_order, .. } = &mut index.classes[class.index()];
        let (mut entries, in_order) = (std::mem::take(entries), *in_order as usize);
        if in_order > MOST_INSERTED && entries.len() - in_order <= MOST_INSERTED {
            for added in SmallVec::<[Entry; MOST_INSERTED]>::from_iter(entries.drain(in_order..)) {
                let mut added = self.index[added.node].entry();
                self.store.budget.charge(MOST_INSERTED + entries.len() / 256);
                match entries.binary_search_by(|it| self.index.order(it, &added, self.store)) {
                    Ok(at) => self.drop_newer(&mut entries[at], &mut added),
                    Err(at) => entries.insert(at, added),
                }
            }
        } else {
            store.budget.charge(entries.len());
            entries.iter_mut().for_each(|entry| *entry = index[entry.node].entry());
            entries.sort_by(|a, b| index.order(a, b, store).then(a.node.cmp(&b.node)));
            entries.dedup_by(|next, kept| {
                let is_duplicate = self.index.order(kept, next, self.store).is_eq();
                is_duplicate.then(|| self.drop_newer(kept, next)).is_some()
            });
        }
        let class = &mut self.index.classes[class.index()];
        (class.in_order, class.entries) = (entries.len() as u32, entries);
    }

    /// Of two congruent entries, leaves the older in `kept`, and marks the other as a duplicate.
    fn drop_newer(&mut self, kept: &mut Entry, dropped: &mut Entry) {
        if dropped.node < kept.node {
            std::mem::swap(kept, dropped);
        }
        let index = &mut *self.index;
        index.rows[dropped.node.index()].is_duplicate = true;
        (index.size, index.garbage) = (index.size - 1, index.garbage + 1);
        // What a rule simplified may have become the same node as its result.
        if index[kept.node].is_retired && !index[dropped.node].is_retired {
            (index.rows[kept.node.index()].is_retired, kept.changed) = (false, index.version);
            self.changed.extend(index.stamp_reshaped(kept.node));
        }
    }
}

impl Index {
    /// Dates a row. Gives it back unless this rebuild has done so before.
    fn stamp(&mut self, node: Id) -> Option<Id> {
        let before = std::mem::replace(&mut self.rows[node.index()].changed, self.version);
        (before != self.version).then_some(node)
    }

    /// The same for a row that reads differently, and whose entry is so out of date.
    fn stamp_reshaped(&mut self, node: Id) -> Option<Id> {
        let row = &mut self.rows[node.index()];
        (row.reshaped, self.classes[row.class.index()].in_order) = (self.version, 0);
        self.stamp(node)
    }

    fn merge(&mut self, winner: Id, lost: Class, store: &Store) {
        let kept = &mut self.classes[winner.index()];
        // Among terms of one size a number comes first, since more can be done with it.
        let preference = |class: &Class| {
            let constant = (class.measure.0 == 1).then(|| store.constant(class.smallest));
            let is_number = constant.flatten().is_some_and(|it| it.value.is_number());
            (class.measure, !is_number, class.smallest)
        };
        if preference(&lost) < preference(kept) {
            (kept.smallest, kept.measure) = (lost.smallest, lost.measure);
        }
        let [old, new] = [kept.constant, lost.constant].map(|it| store.constant(it?));
        self.has_contradiction |= old.zip(new).is_some_and(|(old, new)| old.contradicts(new));
        if new.is_some_and(|new| old.is_none_or(|old| new.is_literal && !old.is_literal)) {
            kept.constant = lost.constant;
        }
        kept.oldest = kept.oldest.min(lost.oldest);
        kept.entries.extend_from_slice(&lost.entries);
        kept.parents.extend_from_slice(&lost.parents);
    }

    /// By operator, and then by children.
    #[inline]
    fn order(&self, a: &Entry, b: &Entry, store: &Store) -> Ordering {
        let opening = |it: &Entry| (it.op, it.children[0], it.children[1]);
        opening(a).cmp(&opening(b)).then_with(|| {
            match store.ops[a.op].binders.len() > a.children.len() {
                true => self[a.node].children.cmp(&self[b.node].children),
                false => Ordering::Equal,
            }
        })
    }

    /// Drops the duplicates from the tables and from the lists of parents.
    fn compact(&mut self) {
        let is_live = |node: Id| !self.rows[node.index()].is_duplicate;
        self.tables.iter_mut().for_each(|table| table.retain(|node| is_live(*node)));
        self.classes.iter_mut().for_each(|class| class.parents.retain(|it| is_live(it.node)));
        self.garbage = 0;
    }
}
