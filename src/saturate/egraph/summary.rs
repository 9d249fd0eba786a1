//! What is known of each class as a whole, kept up to date from the rows that changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::Id;
use rustc_hash::FxHashMap;

use super::snapshot::Row;
use super::{Constant, MemberId, Members, Snapshot, Store, Version};
use crate::saturate::budget::price;

/// Something about a class whose change can give a rule more to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::saturate) enum Aspect {
    /// Its own nodes.
    Nodes,
    /// Its best member.
    Best,
    /// The nodes of any class that it reaches. Dated only if some rule asks.
    Below,
    /// What the analyses say of it.
    Facts,
}

#[derive(Clone)]
struct Summary {
    changed: [Version; 4],
    /// When its parents were last stirred.
    visited: Version,
    best: Option<MemberId>,
    /// Bit `i` is set if every member has the loose index `i`.
    needed: u64,
    /// A node that primitives can compute with.
    constant: Option<Id>,
}

#[derive(Default)]
pub(in crate::saturate) struct Summaries {
    classes: Vec<Summary>,
    /// The classes that this version has changed in any aspect.
    dated: Vec<Id>,
    /// Two distinct literals that are in one class.
    pub(in crate::saturate) contradiction: Option<[Id; 2]>,
}

impl Summaries {
    pub(super) fn grow(&mut self, ids: usize) {
        let blank = Summary {
            changed: Default::default(),
            visited: Version::default(),
            best: None,
            needed: u64::MAX,
            constant: None,
        };
        self.classes.resize(ids, blank);
    }

    fn of(&self, class: Id) -> &Summary {
        &self.classes[usize::from(class)]
    }

    fn of_mut(&mut self, class: Id) -> &mut Summary {
        &mut self.classes[usize::from(class)]
    }

    pub(super) fn date(&mut self, class: Id, aspect: Aspect, version: Version) {
        self.of_mut(class).changed[aspect as usize] = version;
        self.dated.push(class);
    }

    pub(super) fn take_dated(&mut self) -> Vec<Id> {
        std::mem::take(&mut self.dated)
    }

    /// Whether this is the first visit to `class` in this version.
    pub(super) fn visit(&mut self, class: Id, version: Version) -> bool {
        std::mem::replace(&mut self.of_mut(class).visited, version) != version
    }

    #[inline]
    pub(in crate::saturate) fn changed(&self, class: Id, aspect: Aspect) -> Version {
        self.of(class).changed[aspect as usize]
    }

    pub(in crate::saturate) fn best(&self, class: Id) -> MemberId {
        self.of(class).best.expect("every class has a finite member")
    }

    pub(super) fn needed(&self, class: Id) -> u64 {
        self.of(class).needed
    }

    /// `class` may be newer than the snapshot.
    pub(in crate::saturate) fn constant(&self, class: Id) -> Option<Id> {
        self.classes.get(usize::from(class))?.constant
    }

    pub(super) fn note_constants(&mut self, snapshot: &Snapshot, store: &Store) {
        let constant =
            |node| -> Option<&Constant> { store.ops[store.label(node).op].constant.as_ref() };
        for row in snapshot.changed_rows().filter(|row| row.children.is_empty()) {
            let Some(new) = constant(row.node) else { continue };
            let known = self.of_mut(row.class).constant.get_or_insert(row.node);
            match constant(*known) {
                Some(old) if old.contradicts(new) => {
                    let pair = [row.node.min(*known), row.node.max(*known)];
                    self.contradiction.get_or_insert(pair);
                }
                Some(old) if new.is_literal && !old.is_literal => *known = row.node,
                _ => {}
            }
        }
    }

    /// The best members above a `thinned` class may hold what it has lost, so they are chosen anew.
    pub(super) fn renew_members(
        &mut self,
        mut thinned: Vec<Id>,
        snapshot: &Snapshot,
        store: &mut Store,
    ) {
        let mut outdated = Vec::new();
        while let Some(class) = thinned.pop() {
            if self.changed(class, Aspect::Best) != snapshot.version {
                self.date(class, Aspect::Best, snapshot.version);
                self.of_mut(class).best = None;
                outdated.push(class);
                thinned.extend(snapshot.parents(class).map(|row| row.class));
            }
        }
        let rows = outdated.into_iter().flat_map(|class| snapshot.of_class(class));
        self.improve_members(snapshot.changed_rows().chain(rows), snapshot, store);
    }

    /// Small members go first, so that a class seldom improves twice.
    pub(super) fn improve_members<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a Row>,
        snapshot: &Snapshot,
        store: &mut Store,
    ) {
        let mut improved = BinaryHeap::new();
        for row in rows {
            improved.extend(self.offer(row, snapshot.version, store));
        }
        while let Some(entry @ Reverse((size, class))) = improved.pop() {
            if improved.peek() != Some(&entry) && store.members[self.best(class)].size == size {
                for row in snapshot.parents(class) {
                    improved.extend(self.offer(row, snapshot.version, store));
                }
            }
        }
    }

    /// Tells the class of `row` about it. Returns an entry for the queue if that changed anything.
    fn offer(&mut self, row: &Row, now: Version, store: &mut Store) -> Option<Reverse<(u32, Id)>> {
        store.budget.charge(price::LOOKUP + row.children.len());
        let children =
            row.children.iter().map(|&child| self.of(child).best).collect::<Option<_>>()?;
        let member = Members::draft_row(store, row, children);
        let info = &store.ops[row.op];
        let own = info.bound.map_or(0, |index| 1u64.unbounded_shl(index));
        let below = row.children.iter().zip(&info.binders);
        let needed = below.fold(own, |all, (&c, &by)| all | self.needed(c).unbounded_shr(by));

        let summary = self.of_mut(row.class);
        let mut changed = summary.needed & !needed != 0;
        summary.needed &= needed;
        if summary.best.is_none_or(|best| member.is_better_than(&store.members[best])) {
            summary.best = Some(store.members.push(member));
            self.date(row.class, Aspect::Best, now);
            changed = true;
        }
        changed.then(|| Reverse((store.members[self.best(row.class)].size, row.class)))
    }

    pub(super) fn date_ancestors(&mut self, snapshot: &Snapshot, store: &mut Store) {
        let mut pending: Vec<Id> = snapshot.changed_rows().map(|row| row.class).collect();
        while let Some(class) = pending.pop() {
            store.budget.charge(1);
            if self.changed(class, Aspect::Below) != snapshot.version {
                self.date(class, Aspect::Below, snapshot.version);
                pending.extend(snapshot.parents(class).map(|row| row.class));
            }
        }
    }

    /// The member that each class began with, unless a `Simplify` rule has replaced it.
    pub(in crate::saturate) fn eldest(
        &self,
        snapshot: &Snapshot,
        store: &mut Store,
    ) -> FxHashMap<Id, MemberId> {
        let mut eldest = FxHashMap::default();
        store.budget.charge(price::LOOKUP * snapshot.size());
        for row in snapshot.rows() {
            if !eldest.contains_key(&row.class) {
                // The children of a node are older than it is.
                let children = row.children.iter().map(|child| eldest[child]);
                let member = match row.retired {
                    true => self.best(row.class),
                    false => store.member(row.node, store.label(row.node), children),
                };
                eldest.insert(row.class, member);
            }
        }
        eldest
    }
}
