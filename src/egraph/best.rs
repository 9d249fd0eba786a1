//! The best member of each class, kept up to date from the rows that changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{EGraph, Id, Index, MemberId, Members, Row, Store, price};

/// A cheaper member makes all above it cheaper, so a deep term that folds by a level at a time
/// would take quadratic time. Only so many parents are updated at first, and so many for each change.
const FREE_UPDATES: usize = 10_000;
const UPDATES_PER_CHANGE: usize = 4;

/// A class with a better member: the size of that, and whether only its cost has changed.
type Improvement = Reverse<(u32, Id, bool)>;

#[derive(Clone, Copy)]
struct Summary {
    best: Option<MemberId>,
    /// Bit `i` is set if every member has the loose index `i`.
    needed: u64,
}

#[derive(Clone, Default)]
pub(crate) struct BestMembers {
    /// Without this, nothing is kept.
    is_wanted: bool,
    classes: Vec<Summary>,
    /// The classes that have got cheaper, and whose parents are not yet updated.
    postponed: Vec<Id>,
    /// The next rebuild is to update them all.
    must_flush: bool,
    /// How many parents have been updated for a cheaper child, and how many rows have changed.
    updates: usize,
    changes: usize,
}

impl EGraph {
    /// From now on each class has a best member.
    pub(crate) fn keep_best_members(&mut self) {
        let Self { index, store } = self;
        if !std::mem::replace(&mut index.best.is_wanted, true) {
            let all = Id::range(0..index.ids()).filter(|&node| !index[node].is_duplicate);
            index.update_best_members(&Vec::from_iter(all), store);
        }
    }

    /// The retired rows that extraction needs, since some class has no term in scope without them.
    pub(crate) fn indispensable_rows(&mut self) -> FxHashSet<Id> {
        let (mut rows, mut seen) = (FxHashSet::default(), FxHashSet::default());
        if !self.index.has_retired {
            return rows;
        }
        self.keep_best_members();
        let Self { index, store } = self;
        let mut pending = Vec::from_iter(index.visible_classes().map(|it| index.best.of(it)));
        while let Some(id) = pending.pop() {
            let member = &store.members[id];
            if member.retired > 0 && seen.insert(id) {
                rows.extend(index.row_for(member.node, store).map(|row| row.node));
                pending.extend(&member.children);
            }
        }
        rows
    }
}

impl Index {
    pub(super) fn update_best_members(&mut self, changed: &[Id], store: &mut Store) {
        let mut pending = Vec::from_iter(self.retirements.drain(..).map(|it| store.find(it)));
        if !self.best.is_wanted {
            return;
        }
        let (mut best, mut improved) = (std::mem::take(&mut self.best), Vec::new());
        best.classes.resize(self.ids(), Summary { best: None, needed: u64::MAX });
        // The best members above a retired row may hold it, so they are chosen anew.
        let mut outdated = Vec::new();
        while let Some(class) = pending.pop() {
            if best.classes[class.index()].best.take().is_some() {
                outdated.push(class);
                pending.extend(self.rows_above(class).map(|row| row.class));
            }
        }
        let rows = changed.iter().map(|&node| &self[node]);
        let rows = rows.chain(outdated.into_iter().flat_map(|class| self.rows_of(class)));
        best.improve(rows, self, store, &mut improved);
        self.best = best;
        self.changes.improved.extend(improved);
    }
}

impl BestMembers {
    #[inline]
    pub(crate) fn of(&self, class: Id) -> MemberId {
        self.classes[class.index()].best.expect("every class has a finite member")
    }

    /// The loose indices below 64 that every member of the class has, as bits.
    pub(super) fn needed(&self, class: Id) -> u64 {
        self.classes[class.index()].needed
    }

    /// Has the next rebuild update all the parents that are waiting. Says whether there are any.
    pub(crate) fn stop_postponing(&mut self, rows: usize) -> bool {
        self.must_flush = !self.postponed.is_empty();
        self.changes = self.changes.max((self.updates + 2 * rows) * usize::from(self.must_flush));
        self.must_flush
    }

    pub(super) fn must_flush(&self) -> bool {
        self.must_flush
    }

    /// Knuth's generalization of Dijkstra's algorithm. Small members go first, so that a class
    /// seldom improves twice.
    fn improve<'a>(
        &mut self,
        rows: impl Iterator<Item = &'a Row>,
        index: &Index,
        store: &mut Store,
        improved: &mut Vec<Id>,
    ) {
        let mut queue = BinaryHeap::new();
        for row in rows {
            self.changes += 1;
            queue.extend(self.offer(row, store, improved));
        }
        if std::mem::take(&mut self.must_flush) || self.updates_left() >= index.size() {
            let postponed = self.postponed.drain(..).map(|it| store.find(it));
            let best = |class: Id| Some((class, self.classes[class.index()].best?));
            let size = |(class, best)| Reverse((store.members[best].size, class, false));
            queue.extend(postponed.filter_map(best).map(size));
        }
        let mut parents = Vec::new();
        while let Some(entry @ Reverse((size, class, is_only_cheaper))) = queue.pop() {
            let is_outdated = is_only_cheaper && store.members[self.of(class)].size != size;
            let is_news = !is_outdated && queue.peek() != Some(&entry);
            if is_news && is_only_cheaper && self.updates_left() == 0 {
                self.postponed.push(class);
            } else if is_news {
                let before = parents.len();
                parents.extend(index.rows_above(class).map(|row| row.node));
                self.updates += usize::from(is_only_cheaper) * (parents.len() - before);
            }
            // The classes of one size go together, so that a wide node is not updated for each.
            if queue.peek().is_none_or(|Reverse(next)| next.0 != size) {
                parents.sort_unstable();
                parents.dedup();
                for parent in parents.drain(..) {
                    queue.extend(self.offer(&index[parent], store, improved));
                }
            }
        }
    }

    fn updates_left(&self) -> usize {
        (FREE_UPDATES + UPDATES_PER_CHANGE * self.changes).saturating_sub(self.updates)
    }

    /// Offers `row` to its class. Gives an entry for the queue if that changed anything.
    fn offer(
        &mut self,
        row: &Row,
        store: &mut Store,
        improved: &mut Vec<Id>,
    ) -> Option<Improvement> {
        store.budget.charge(price::LOOKUP + row.children.len());
        let children = row.children.iter().map(|child| self.classes[child.index()].best);
        let member = Members::draft_row(store, row, children.collect::<Option<_>>()?);
        let info = &store.ops[row.op];
        let own = info.bound.map_or(0, |index| 1u64.unbounded_shl(index));
        let below = row.children.iter().zip(&info.binders);
        let needed = below.fold(own, |all, (&c, &by)| all | self.needed(c).unbounded_shr(by));

        let summary = &mut self.classes[row.class.index()];
        let mut has_changed = summary.needed & !needed != 0;
        let mut is_only_cheaper = !has_changed;
        summary.needed &= needed;
        let old = summary.best.map(|best| &store.members[best]);
        if old.is_none_or(|old| member.is_better_than(old)) {
            is_only_cheaper &= old.is_some_and(|it| {
                (it.loose.range, it.retired) == (member.loose.range, member.retired)
            });
            summary.best = Some(store.members.push(member));
            has_changed = true;
        }
        improved.extend(has_changed.then_some(row.class));
        let size = store.members[self.of(row.class)].size;
        has_changed.then_some(Reverse((size, row.class, is_only_cheaper)))
    }
}
