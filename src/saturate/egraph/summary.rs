//! What is known of each class as a whole, kept up to date from the rows that changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::Id;

use super::snapshot::Row;
use super::{Constant, MemberId, Members, Snapshot, Store, Version};
use crate::saturate::budget::price;

/// A cheaper member makes all above it cheaper, so a deep term that folds by a level in each round
/// would take quadratic time. Only so many parents are told at first, and so many for each change.
const FREELY_TOLD: usize = 10_000;
const TOLD_PER_CHANGE: usize = 4;

/// A class with a better member: the size of that, and whether only its cost has changed.
type Improvement = Reverse<(u32, Id, bool)>;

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
    /// The classes that have got cheaper, and whose parents have not been told.
    postponed: Vec<Id>,
    /// How many parents have been told of a cheaper child, and how many rows have changed.
    told: usize,
    changes: usize,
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
            self.changes += 1;
            improved.extend(self.offer(row, snapshot.version, store));
        }
        if self.credit() >= snapshot.size() {
            let postponed =
                std::mem::take(&mut self.postponed).into_iter().map(|it| store.find(it));
            let best = |class| Some((class, self.of(class).best?));
            let size = |(class, best)| Reverse((store.members[best].size, class, false));
            improved.extend(postponed.filter_map(best).map(size));
        }
        let mut parents = Vec::new();
        while let Some(entry @ Reverse((size, class, is_only_cheaper))) = improved.pop() {
            let is_outdated = is_only_cheaper && store.members[self.best(class)].size != size;
            let is_news = !is_outdated && improved.peek() != Some(&entry);
            if is_news && is_only_cheaper && self.credit() == 0 {
                self.postponed.push(class);
            } else if is_news {
                let before = parents.len();
                parents.extend(snapshot.parents(class).map(|row| row.node));
                self.told += usize::from(is_only_cheaper) * (parents.len() - before);
            }
            // The classes of one size go together, so that a wide node is not told of each.
            if improved.peek().is_none_or(|Reverse(next)| next.0 != size) {
                parents.sort_unstable();
                parents.dedup();
                for parent in parents.drain(..) {
                    improved.extend(self.offer(&snapshot[parent], snapshot.version, store));
                }
            }
        }
    }

    fn credit(&self) -> usize {
        (FREELY_TOLD + TOLD_PER_CHANGE * self.changes).saturating_sub(self.told)
    }

    /// Lets the next refresh tell all the parents that are waiting. Says whether there are any.
    pub(in crate::saturate) fn stop_postponing(&mut self, rows: usize) -> bool {
        let is_needed = !self.postponed.is_empty();
        self.changes = self.changes.max((self.told + 2 * rows) * usize::from(is_needed));
        is_needed
    }

    /// Tells the class of `row` about it. Returns an entry for the queue if that changed anything.
    fn offer(&mut self, row: &Row, now: Version, store: &mut Store) -> Option<Improvement> {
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
        let mut is_only_cheaper = !changed;
        summary.needed &= needed;
        let old = summary.best.map(|best| &store.members[best]);
        if old.is_none_or(|old| member.is_better_than(old)) {
            is_only_cheaper &= old.is_some_and(|it| {
                (it.loose.range, it.retired) == (member.loose.range, member.retired)
            });
            summary.best = Some(store.members.push(member));
            self.date(row.class, Aspect::Best, now);
            changed = true;
        }
        let size = store.members[self.best(row.class)].size;
        changed.then_some(Reverse((size, row.class, is_only_cheaper)))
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
}
