//! Finds a member of a class in which none of some variables occurs, as `Weak` asks.
//!
//! That each variable is absent from some member is not enough: one member must avoid them all.

use std::collections::VecDeque;

use egg::Id;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::snapshot::Row;
use super::{MemberId, Members, Snapshot, Store};
use crate::saturate::budget::{Limited, price};

/// A class, seen under so many more binders than the one that was asked about.
type Place = (Id, u32);

/// Searches one snapshot for members that avoid one set of indices, and remembers the answers.
pub(in crate::saturate) struct Avoider<'a> {
    omitted: &'a [u32],
    found: FxHashMap<Place, Option<MemberId>>,
}

impl<'a> Avoider<'a> {
    pub(in crate::saturate) fn new(omitted: &'a [u32]) -> Self {
        Self { omitted, found: FxHashMap::default() }
    }

    /// Whether `member` certainly avoids the indices.
    pub(in crate::saturate) fn accepts(&self, member: MemberId, depth: u32, store: &Store) -> bool {
        let loose = store.members[member].loose;
        !self.omitted.iter().any(|index| loose.may_contain(index + depth))
    }

    pub(in crate::saturate) fn member(
        &mut self,
        class: Id,
        snapshot: &Snapshot,
        store: &mut Store,
    ) -> Limited<Option<MemberId>> {
        if let Some(known) = self.known((class, 0), snapshot, store) {
            return Ok(known);
        }
        let mut ways = self.explore((class, 0), snapshot, store)?;
        while let Some(way) = ways.pending.pop_front() {
            let (place, row) = ways.all[way];
            store.budget.spend(price::LOOKUP * (1 + row.children.len()))?;
            let children = child_places(row, place.1, store)
                .map(|child| self.known(child, snapshot, store).flatten())
                .collect::<Option<_>>();
            let Some(children) = children else { continue };
            let member = Members::draft_row(store, row, children);
            if self.found[&place].is_none_or(|old| member.is_better_than(&store.members[old])) {
                self.found.insert(place, Some(store.members.push(member)));
                ways.pending.extend(ways.users.get(&place).into_iter().flatten());
            }
        }
        Ok(self.found[&(class, 0)])
    }

    /// The answer, if it needs no search. It never does under more binders than the best member
    /// reaches past, so the search is finite.
    fn known(&self, place: Place, snapshot: &Snapshot, store: &Store) -> Option<Option<MemberId>> {
        let (class, depth) = place;
        let (best, needed) = (snapshot.summaries.best(class), snapshot.summaries.needed(class));
        if self.accepts(best, depth, store) {
            Some(Some(best))
        } else if self.omitted.iter().any(|index| needed.unbounded_shr(index + depth) & 1 == 1) {
            Some(None)
        } else {
            self.found.get(&place).copied()
        }
    }

    /// Collects the open places below `start`, each with no member so far.
    fn explore<'s>(
        &mut self,
        start: Place,
        snapshot: &'s Snapshot,
        store: &mut Store,
    ) -> Limited<Ways<'s>> {
        let mut ways = Ways::default();
        let mut open = vec![start];
        self.found.insert(start, None);
        while let Some(place @ (class, depth)) = open.pop() {
            for row in snapshot.of_class(class) {
                store.budget.spend(price::LOOKUP * (1 + row.children.len()))?;
                let index = store.ops[row.op].bound.and_then(|index| index.checked_sub(depth));
                if index.is_some_and(|index| self.omitted.contains(&index)) {
                    continue;
                }
                for child in child_places(row, depth, store) {
                    ways.users.entry(child).or_default().push(ways.all.len());
                    if self.known(child, snapshot, store).is_none() {
                        self.found.insert(child, None);
                        open.push(child);
                    }
                }
                ways.pending.push_front(ways.all.len());
                ways.all.push((place, row));
            }
        }
        Ok(ways)
    }
}

/// The nodes that might give a place its member.
#[derive(Default)]
struct Ways<'s> {
    all: Vec<(Place, &'s Row)>,
    users: FxHashMap<Place, SmallVec<[usize; 2]>>,
    pending: VecDeque<usize>,
}

fn child_places(row: &Row, depth: u32, store: &Store) -> impl Iterator<Item = Place> {
    let children = row.children.iter().zip(&store.ops[row.op].binders);
    children.map(move |(&child, binders)| (child, depth + binders))
}
