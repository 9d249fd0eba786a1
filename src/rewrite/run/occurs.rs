//! Whether a bound variable occurs in a term, as `Weak` asks.

use rustc_hash::FxHashMap;

use super::Run;
use super::compare::Met;
use crate::rewrite::heap::{Header, Heap, Ref};
use crate::source::Result;
use crate::stack::deep;
use crate::term::IndexSet;
use crate::term::trie::{Merge, Tries};

/// A walk that has visited so many nodes goes on by the exact sets.
const SHORT_WALK: usize = 64;

/// The loose indices of terms that have no redex. A node's own summary knows only of the nearest
/// binders, so without these a question at each level of a deep term would walk all below it.
#[derive(Default)]
pub(super) struct LooseSets {
    tries: Tries,
    known: FxHashMap<Ref, IndexSet>,
    /// The references mean nothing after a further collection.
    collections: u64,
}

impl LooseSets {
    fn of(&mut self, node: Ref, heap: &Heap<'_>) -> IndexSet {
        let (node, by) = heap.peel(node);
        let set = match self.known.get(&node) {
            _ if heap.loose(node).is_empty() => IndexSet::default(),
            Some(&set) => set,
            None => {
                let mut set = IndexSet::new(heap.as_bound(node), &mut self.tries);
                for field in 0..heap.field_count(node) {
                    let inner = deep(|| self.of(heap.field(node, field), heap));
                    let outer =
                        inner.shifted(-(heap.form(node).binders(field) as i32), &mut self.tries);
                    set = set.merge(outer, Merge::Union, &mut self.tries);
                }
                *self.known.entry(node).or_insert(set)
            }
        };
        set.shifted(by, &mut self.tries)
    }
}

impl Run<'_> {
    /// Whether the normal form of `node` has the loose index `index`.
    pub(super) fn mentions(&mut self, node: Ref, index: u32, free: usize) -> Result<bool> {
        let (mut indices, mut met, mut visits) = (vec![index], Met::new(), 0);
        self.put(free, node);
        while let Some(index) = indices.pop() {
            let top = free + indices.len();
            let (node, by) = self.heap.peel(self.stack[top]);
            let Some(index) = index.checked_add_signed(-by) else { continue };
            if !self.heap.loose(node).may_contain(index) {
                continue;
            }
            visits += 1;
            if self.heap.header(node).is_redex() {
                self.stack[top] = node;
                self.force(top, top + 1)?;
                indices.push(index);
            } else if let Some(found) = self.heap.as_bound(node) {
                if found == index {
                    return Ok(true);
                }
            } else if visits > SHORT_WALK && !self.heap.header(node).has(Header::DIRTY) {
                if self.has_loose_index(node, index)? {
                    return Ok(true);
                }
            } else if met.is_new((node, index), self)? {
                for field in (0..self.heap.field_count(node)).rev() {
                    self.put(free + indices.len(), self.heap.field(node, field));
                    indices.push(index + self.heap.form(node).binders(field));
                }
            }
        }
        Ok(false)
    }

    fn has_loose_index(&mut self, node: Ref, index: u32) -> Result<bool> {
        let (sets, collections) = (&mut self.loose_sets, self.watch.collections);
        if sets.collections != collections {
            *sets = LooseSets { collections, ..LooseSets::default() };
        }
        let has = sets.of(node, &self.heap).contains(index, &sets.tries);
        self.watch.charge(std::mem::take(&mut sets.tries.visits) as u64);
        self.check_walk(self.loose_sets.tries.bytes())?;
        Ok(has)
    }
}
