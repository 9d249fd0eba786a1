//! A compact hash table of the nodes with at most two children.
//!
//! It finds a node with one read from memory, where egg's table takes several in a row. It costs a
//! pass over the index, so it is made only once the rules have looked up that many known nodes, and
//! it lasts until the next rebuild at most.
//!
//! Unions do not update it. What it finds is still true, since classes only grow; and a node that it
//! misses just goes on to egg.

use super::{EGraph, Id, Op};

/// A directory is made once the known matches exceed the new by one part in so many of the nodes.
const WORTH_A_DIRECTORY: usize = 8;
/// A graph that is smaller fits in the cache as it is.
const FEWEST_NODES: usize = 2_000;
const BATCH: usize = 64;
const FREE: Id = Id(u32::MAX);

#[derive(Clone, Copy)]
struct Slot {
    op: Op,
    children: [Id; 2],
    /// A node of the class. It was the id of the class when the slot was filled.
    class: Id,
}

/// Open addressing with linear probing. It is at most two thirds full.
#[derive(Clone)]
pub(crate) struct Directory {
    slots: Vec<Slot>,
    shift: u32,
    len: usize,
    /// It has the nodes with ids below this.
    ids: usize,
}

impl Directory {
    fn with_room(nodes: usize, ids: usize) -> Self {
        let capacity = (2 * nodes + 2).next_power_of_two();
        let slots = vec![Slot { op: Op(0), children: [FREE; 2], class: FREE }; capacity];
        Self { slots, shift: u64::BITS - capacity.ilog2(), len: 0, ids }
    }

    #[inline(always)]
    fn home(&self, op: Op, [a, b]: [Id; 2]) -> usize {
        const MIX: u64 = 0x9e37_79b9_7f4a_7c15;
        let word = (u64::from(a.0) << 32 | u64::from(b.0)).wrapping_mul(MIX);
        ((word ^ word >> 29 ^ u64::from(op.0)).wrapping_mul(MIX) >> self.shift) as usize
    }

    /// The slot of the node, or else the free one where it would go.
    #[inline(always)]
    fn position(&self, op: Op, children: [Id; 2]) -> usize {
        let mut at = self.home(op, children);
        while self.slots[at].class != FREE
            && (self.slots[at].op, self.slots[at].children) != (op, children)
        {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    /// This loop has no branches, so the processor waits for all its cache misses at once.
    #[inline(always)]
    fn prefetch(&self, nodes: impl Iterator<Item = (Op, [Id; 2])>) {
        let read = |(op, children)| self.slots[self.home(op, children)].class.0;
        std::hint::black_box(nodes.map(read).fold(0, |all, one| all ^ one));
    }

    fn extend(&mut self, mut nodes: impl Iterator<Item = Slot>) {
        let mut batch = Vec::from_iter(nodes.by_ref().take(BATCH));
        while !batch.is_empty() {
            if 3 * (self.len + batch.len()) > 2 * self.slots.len() {
                let old = std::mem::replace(self, Self::with_room(self.len + BATCH, self.ids));
                old.slots.into_iter().filter(|it| it.class != FREE).for_each(|it| self.insert(it));
            }
            self.prefetch(batch.iter().map(|slot| (slot.op, slot.children)));
            batch.drain(..).for_each(|slot| self.insert(slot));
            batch.extend(nodes.by_ref().take(BATCH));
        }
    }

    #[inline(always)]
    fn insert(&mut self, slot: Slot) {
        let at = self.position(slot.op, slot.children);
        self.len += usize::from(self.slots[at].class == FREE);
        self.slots[at] = slot;
    }

    /// Puts a node of the class of each of `nodes` in `classes`, or `absent`. A missing child is 0.
    pub(crate) fn find_all(&self, op: Op, nodes: &[[Id; 2]], absent: Id, classes: &mut Vec<Id>) {
        self.prefetch(nodes.iter().map(|&children| (op, children)));
        let class = |&children: &[Id; 2]| self.slots[self.position(op, children)].class;
        classes.extend(nodes.iter().map(class).map(|it| if it == FREE { absent } else { it }));
    }
}

impl EGraph {
    /// Takes note of how many matches have given nodes that were `known` already, and `new` ones.
    pub(crate) fn count_matches(&mut self, known: usize, new: usize) {
        self.index.known_matches = (self.index.known_matches + known).saturating_sub(new);
    }

    /// Keeps a directory while that pays, and adds the nodes that the rules have made since.
    pub(crate) fn update_directory(&mut self) {
        let Self { store, index } = self;
        let nodes = index.size() + store.ids() - index.ids();
        if index.known_matches == 0 {
            index.directory = None;
        } else if index.directory.is_none()
            && WORTH_A_DIRECTORY * index.known_matches > nodes.max(FEWEST_NODES)
        {
            let mut directory = Directory::with_room(nodes, index.ids());
            let rows = index.visible_rows().filter(|row| row.children.len() <= 2);
            directory.extend(rows.map(|row| Slot {
                op: row.op,
                children: row.entry().children,
                class: row.class,
            }));
            index.directory = Some(directory);
        }
        let Some(directory) = &mut index.directory else { return };
        let new = std::mem::replace(&mut directory.ids, store.ids())..store.ids();
        directory.extend(Id::range(new).filter_map(|node| {
            let children = Some(store.children(node)).filter(|children| children.len() <= 2)?;
            let children = [0, 1].map(|at| children.get(at).map_or(Id(0), |&it| store.find(it)));
            Some(Slot { op: store.label(node).op, children, class: store.find(node) })
        }));
    }
}
