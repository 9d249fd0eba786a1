//! A tree that grows by leaves, and finds a lowest common ancestor in logarithmic time.
//!
//! These are Myers's skew-binary jump pointers. A walk by parents alone would be quadratic for a long
//! list whose items share a part.

use super::regions::ComputationId;
use crate::extract::table::Table;

#[derive(Clone, Copy)]
struct Node {
    parent: ComputationId,
    /// An ancestor whose depth depends only on `depth`.
    jump: ComputationId,
    depth: u32,
}

pub(super) struct Dominators(Table<ComputationId, Node>);

impl Dominators {
    /// A tree of `root` alone, with room for `count` computations.
    pub(super) fn new(root: ComputationId, count: usize) -> Self {
        Self(std::iter::repeat_n(Node { parent: root, jump: root, depth: 0 }, count).collect())
    }

    pub(super) fn add(&mut self, leaf: ComputationId, parent: ComputationId) {
        let near = self.0[parent];
        let (middle, far) = (self.0[near.jump], self.0[self.0[near.jump].jump]);
        let is_even = near.depth - middle.depth == middle.depth - far.depth;
        let jump = if is_even { middle.jump } else { parent };
        self.0[leaf] = Node { parent, jump, depth: near.depth + 1 };
    }

    pub(super) fn common(&self, mut a: ComputationId, mut b: ComputationId) -> ComputationId {
        if self.0[a].depth < self.0[b].depth {
            (a, b) = (b, a);
        }
        while self.0[a].depth > self.0[b].depth {
            let Node { parent, jump, .. } = self.0[a];
            a = if self.0[jump].depth < self.0[b].depth { parent } else { jump };
        }
        while a != b {
            let (x, y) = (self.0[a], self.0[b]);
            (a, b) = if x.jump == y.jump { (x.parent, y.parent) } else { (x.jump, y.jump) };
        }
        a
    }
}
