//! Finds a member of a class in which none of some variables occurs, as `Weak` asks.
//!
//! That each variable is absent from some member is not enough: one member must avoid them all.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Id, Index, Limited, MemberId, Members, Row, Store, price};

/// A class, seen under so many more binders than the one that was asked about.
type Goal = (Id, u32);

/// Searches for members that avoid one set of de Bruijn indices. Its answers last until a rebuild.
pub(crate) struct Avoider<'a> {
    omitted: &'a [u32],
    found: FxHashMap<Goal, Option<MemberId>>,
}

impl<'a> Avoider<'a> {
    pub(crate) fn new(omitted: &'a [u32]) -> Self {
        Self { omitted, found: FxHashMap::default() }
    }

    /// Whether `member` certainly avoids the indices.
    pub(crate) fn accepts(&self, member: MemberId, depth: u32, store: &Store) -> bool {
        let loose = store.members[member].loose;
        !self.omitted.iter().any(|index| loose.may_contain(index + depth))
    }

    /// Whether the answer for `class` follows from its best member and the variables that it needs.
    /// Any other answer can change without a change to the class, so no trigger would notice.
    pub(crate) fn needed_no_search(&self, class: Id) -> bool {
        !self.found.contains_key(&(class, 0))
    }

    pub(crate) fn member(
        &mut self,
        class: Id,
        index: &Index,
        store: &mut Store,
    ) -> Limited<Option<MemberId>> {
        if let Some(known) = self.known((class, 0), index, store) {
            return Ok(known);
        }
        let mut ways = self.explore((class, 0), index, store)?;
        while let Some(way) = ways.pending.pop_front() {
            let (goal, row) = ways.all[way];
            store.budget.spend(price::LOOKUP * (1 + row.children.len()))?;
            let children = subgoals(row, goal.1, store)
                .map(|child| self.known(child, index, store).flatten())
                .collect::<Option<_>>();
            let Some(children) = children else { continue };
            let member = Members::draft_row(store, row, children);
            if self.found[&goal].is_none_or(|old| member.is_better_than(&store.members[old])) {
                self.found.insert(goal, Some(store.members.push(member)));
                ways.pending.extend(ways.users.get(&goal).into_iter().flatten());
            }
        }
        Ok(self.found[&(class, 0)])
    }

    /// The answer, if it needs no search. It never does under more binders than the best member
    /// reaches past, so the search is finite.
    fn known(&self, goal: Goal, index: &Index, store: &Store) -> Option<Option<MemberId>> {
        let (class, depth) = goal;
        let (best, needed) = (index.best.of(class), index.best.needed(class));
        if self.accepts(best, depth, store) {
            Some(Some(best))
        } else if self.omitted.iter().any(|at| needed.unbounded_shr(at + depth) & 1 == 1) {
            Some(None)
        } else {
            self.found.get(&goal).copied()
        }
    }

    /// Collects the open goals below `start`, each with no member so far.
    fn explore<'s>(
        &mut self,
        start: Goal,
        index: &'s Index,
        store: &mut Store,
    ) -> Limited<Ways<'s>> {
        let mut ways = Ways::default();
        let mut open = vec![start];
        self.found.insert(start, None);
        while let Some(goal @ (class, depth)) = open.pop() {
            for row in index.rows_of(class) {
                store.budget.spend(price::LOOKUP * (1 + row.children.len()))?;
                let variable = store.ops[row.op].bound.and_then(|at| at.checked_sub(depth));
                if variable.is_some_and(|it| self.omitted.contains(&it)) {
                    continue;
                }
                for child in subgoals(row, depth, store) {
                    ways.users.entry(child).or_default().push(ways.all.len());
                    if self.known(child, index, store).is_none() {
                        self.found.insert(child, None);
                        open.push(child);
                    }
                }
                ways.pending.push_front(ways.all.len());
                ways.all.push((goal, row));
            }
        }
        Ok(ways)
    }
}

/// The nodes that might give a goal its member.
#[derive(Default)]
struct Ways<'s> {
    all: Vec<(Goal, &'s Row)>,
    users: FxHashMap<Goal, SmallVec<[usize; 2]>>,
    pending: VecDeque<usize>,
}

fn subgoals(row: &Row, depth: u32, store: &Store) -> impl Iterator<Item = Goal> {
    let children = row.children.iter().zip(&store.ops[row.op].binders);
    children.map(move |(&child, binders)| (child, depth + binders))
}
