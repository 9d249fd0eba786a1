//! A compact hash table of the index's nodes with at most two children.
//!
//! It finds a node with one read from memory, where egg's table takes several in a row. It costs a
//! pass over the index, so it is made only once the rules have looked up that many nodes.

use super::{Id, Index, Op};

#[derive(Clone, Copy)]
struct Slot {
    op: Op,
    children: [Id; 2],
    class: Id,
}

const FREE: Id = Id(u32::MAX);

/// Open addressing with linear probing. It is at most half full.
#[derive(Clone)]
pub(crate) struct Directory {
    slots: Vec<Slot>,
    shift: u32,
}

impl Directory {
    fn new(index: &Index) -> Self {
        let capacity = (2 * index.size() + 2).next_power_of_two();
        let slots = vec![Slot { op: Op(0), children: [FREE; 2], class: FREE }; capacity];
        let mut directory = Self { slots, shift: u64::BITS - capacity.ilog2() };
        for row in index.visible_rows().filter(|row| row.children.len() <= 2) {
            let children = row.entry().children;
            let at = directory.position(row.op, children);
            directory.slots[at] = Slot { op: row.op, children, class: row.class };
        }
        directory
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

    /// Puts the class of each node in `classes`, or `absent`. Missing children are given as 0.
    pub(crate) fn find_all(&self, op: Op, nodes: &[[Id; 2]], absent: Id, classes: &mut Vec<Id>) {
        // This loop has no branches, so the processor waits for all its cache misses at once.
        let warm = nodes.iter().fold(0, |all, &it| all ^ self.slots[self.home(op, it)].class.0);
        std::hint::black_box(warm);
        let class = |&children: &[Id; 2]| self.slots[self.position(op, children)].class;
        classes.extend(nodes.iter().map(class).map(|it| if it == FREE { absent } else { it }));
    }
}

impl Index {
    /// Takes note that so many matches have given nodes which were there already.
    pub(crate) fn count_known(&mut self, matches: usize) {
        self.known_matches += matches;
        if self.directory.is_none() && 4 * self.known_matches > self.size() + 2_000 {
            self.directory = Some(Directory::new(self));
        }
    }
}
