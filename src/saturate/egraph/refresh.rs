//! Brings the snapshot up to date, at a cost that follows what changed.

use std::cmp::Ordering;

use egg::Id;
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::snapshot::{Class, Entry, Row};
use super::{Aspect, Children, Snapshot, Store, Version, word};
use crate::saturate::budget::price;

/// egg's rebuild visits the whole graph, so it is left for changes to one node in so many.
const WORTH_A_REBUILD: usize = 16;

/// What the rules ask of each class beyond its nodes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::saturate) enum Upkeep {
    #[default]
    Nodes,
    /// Its best member.
    Members,
    /// Also when anything below it last changed.
    Descendants,
}

impl Snapshot {
    pub(in crate::saturate) fn refresh(&mut self, store: &mut Store, upkeep: Upkeep) {
        self.version.0 += 1;
        if (store.ids() - self.ids()) * WORTH_A_REBUILD > self.size {
            store.rebuild();
        }
        let mut reshaped = self.enter_nodes(store);
        loop {
            self.follow_unions(store, &mut reshaped);
            if store.is_congruent() || reshaped.is_empty() {
                break;
            } else if reshaped.len() * WORTH_A_REBUILD > self.size {
                store.rebuild();
            } else {
                reshaped.iter().for_each(|&row| store.repair(row));
                self.enter_aliases(store);
            }
            reshaped.clear();
        }
        self.drop_duplicates(store);
        store.note_size(self.size);
        store.budget.charge(price::UPKEEP * self.changed.len());

        let thinned: Vec<_> = self.thinned.drain(..).map(|class| store.find(class)).collect();
        let mut summaries = std::mem::take(&mut self.summaries);
        summaries.note_constants(self, store);
        if upkeep >= Upkeep::Members {
            summaries.renew_members(thinned, self, store);
        }
        if upkeep >= Upkeep::Descendants {
            summaries.date_ancestors(self, store);
        }
        self.summaries = summaries;
    }

    /// The retired rows that extraction needs, since a class has no term in scope without them.
    pub(in crate::saturate) fn relics(&mut self, store: &mut Store, kept: Upkeep) -> FxHashSet<Id> {
        if !self.has_retired {
            return FxHashSet::default();
        }
        let mut summaries = std::mem::take(&mut self.summaries);
        if kept < Upkeep::Members {
            summaries.improve_members(self.rows(), self, store);
        }
        let mut pending: Vec<_> = self.classes().map(|class| summaries.best(class)).collect();
        self.summaries = summaries;
        let (mut relics, mut seen) = (FxHashSet::default(), FxHashSet::default());
        while let Some(id) = pending.pop() {
            let member = &store.members[id];
            if member.retired > 0 && seen.insert(id) {
                relics.extend(self.row_for(member.node, store).map(|row| row.node));
                pending.extend(&member.children);
            }
        }
        relics
    }

    fn new_row(&self, node: Id, store: &Store) -> Row {
        let mut children = Children::from_slice(store.children(node));
        children.iter_mut().for_each(|child| *child = store.find(*child));
        Row {
            node,
            class: node,
            op: store.label(node).op,
            children,
            shaped: self.version,
            placed: self.version,
            stirred: Version::default(),
            retired: false,
            is_duplicate: false,
        }
    }

    /// Gives each new node a class of its own. Returns those whose children have new ids already.
    fn enter_nodes(&mut self, store: &Store) -> Vec<Id> {
        let mut reshaped = Vec::new();
        self.size += store.ids() - self.ids();
        self.classes.resize_with(store.ids(), Class::default);
        self.summaries.grow(store.ids());
        for node in (self.ids()..store.ids()).map(Id::from) {
            let row = self.new_row(node, store);
            for &child in &row.children {
                self.classes[usize::from(child)].parents.push(node);
            }
            reshaped.extend((row.children[..] != *store.children(node)).then_some(node));
            self.classes[usize::from(node)].rows = smallvec![row.entry()];
            self.rows.push(row);
            self.changed.push(node);
        }
        reshaped
    }

    /// The nodes that [`Store::repair`] adds are duplicates from the start.
    fn enter_aliases(&mut self, store: &Store) {
        for node in (self.ids()..store.ids()).map(Id::from) {
            self.rows.push(Row { is_duplicate: true, ..self.new_row(node, store) });
        }
        self.classes.resize_with(store.ids(), Class::default);
        self.summaries.grow(store.ids());
    }

    fn follow_unions(&mut self, store: &mut Store, reshaped: &mut Vec<Id>) {
        let (now, first) = (self.version, reshaped.len());
        for loser in store.take_absorbed() {
            let winner = store.find(loser);
            let Class { rows, mut parents } = std::mem::take(&mut self.classes[usize::from(loser)]);
            for entry in &rows {
                self.place(entry.node).class = winner;
            }
            parents.retain(|parent| !self[*parent].is_duplicate);
            reshaped.extend(&parents);
            let class = &mut self.classes[usize::from(winner)];
            class.rows.extend(rows);
            class.parents.extend(parents);
        }
        // A wide node is listed once for each of its children that has a new id.
        let mut seen = FxHashSet::default();
        let mut listed = reshaped.split_off(first);
        listed.retain(|&id| self[id].children.len() <= 2 || seen.insert(id));
        for &id in &listed {
            let row = self.place(id);
            row.children.iter_mut().for_each(|child| *child = store.find(*child));
            row.shaped = now;
        }
        reshaped.extend(listed);
    }

    fn place(&mut self, id: Id) -> &mut Row {
        let now = self.version;
        if std::mem::replace(&mut self[id].placed, now) != now {
            self.changed.push(id);
        }
        &mut self[id]
    }

    /// Congruent rows are in one class by now, so sorting it brings them together.
    fn drop_duplicates(&mut self, store: &mut Store) {
        let now = self.version;
        for position in 0..self.changed.len() {
            let class = self[self.changed[position]].class;
            if self.summaries.changed(class, Aspect::Nodes) == now {
                continue;
            }
            self.date(class, Aspect::Nodes);
            let mut rows = std::mem::take(&mut self.classes[usize::from(class)].rows);
            store.budget.charge(rows.len());
            rows.iter_mut().for_each(|entry| *entry = self[entry.node].entry());
            rows.sort_by(|a, b| self.order(a, b, store).then(a.node.cmp(&b.node)));
            rows.dedup_by(|newer, older| {
                let is_same = self.order(older, newer, store).is_eq();
                if is_same {
                    self.stand_in(older.node, newer.node);
                    older.placed = self[older.node].placed;
                }
                is_same
            });
            self.classes[usize::from(class)].rows = rows;
        }
        self.changed.retain(|&id| !self.rows[usize::from(id)].is_duplicate);
        self.changed.sort_unstable();
    }

    /// By operator, and then by children.
    #[inline]
    fn order(&self, a: &Entry, b: &Entry, store: &Store) -> Ordering {
        let opening = |it: &Entry| (it.op, word(it.children[0], it.children[1]));
        opening(a).cmp(&opening(b)).then_with(|| {
            match store.ops[a.op].binders.len() > a.children.len() {
                true => self[a.node].children.cmp(&self[b.node].children),
                false => Ordering::Equal,
            }
        })
    }

    fn stand_in(&mut self, older: Id, newer: Id) {
        self[newer].is_duplicate = true;
        self.size -= 1;
        // What a rule simplified may have become the same node as its result.
        if self[older].retired && !self[newer].retired {
            let (now, row) = (self.version, self.place(older));
            (row.retired, row.shaped) = (false, now);
        }
    }
}
