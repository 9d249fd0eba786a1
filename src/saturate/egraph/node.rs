//! The nodes in egg's graph. egg copies, hashes and sorts each many times, so most are flat words.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use egg::{Id, Language};

use super::Op;

const MOST_INLINE: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Node {
    /// The ids past `arity` are 0.
    Narrow {
        op: Op,
        ids: [Id; MOST_INLINE],
        arity: u8,
    },
    Wide {
        op: Op,
        ids: Box<[Id]>,
    },
}

impl Node {
    #[inline]
    pub(super) fn new(op: Op, children: &[Id]) -> Self {
        if children.len() > MOST_INLINE {
            return Node::Wide { op, ids: children.into() };
        }
        let ids = std::array::from_fn(|at| children.get(at).copied().unwrap_or_default());
        Node::Narrow { op, ids, arity: children.len() as u8 }
    }

    pub(super) fn op(&self) -> Op {
        match *self {
            Node::Narrow { op, .. } | Node::Wide { op, .. } => op,
        }
    }
}

/// Two ids as one word, which orders as the pair does.
#[inline]
pub(in crate::saturate) fn word(high: Id, low: Id) -> u64 {
    (usize::from(high) as u64) << 32 | usize::from(low) as u64
}

/// egg sorts only to find duplicates, so the order is the one that is soonest decided.
impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let opening = |node: &Node| match node {
            Node::Narrow { ids, .. } => word(ids[0], ids[1]),
            Node::Wide { .. } => 0,
        };
        let rest = || (self.op(), self.children()).cmp(&(other.op(), other.children()));
        opening(self).cmp(&opening(other)).then_with(rest)
    }
}

impl PartialOrd for Node {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Node {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.op().hash(state);
        match self {
            Node::Narrow { ids, .. } => ids.iter().for_each(|id| id.hash(state)),
            Node::Wide { ids, .. } => ids.hash(state),
        }
    }
}

impl Language for Node {
    // The snapshot has the index by operator, so egg's own is kept as cheap as it can be.
    type Discriminant = ();

    fn discriminant(&self) {}

    fn matches(&self, _: &Self) -> bool {
        true
    }

    #[inline]
    fn children(&self) -> &[Id] {
        match self {
            Node::Narrow { ids, arity, .. } => &ids[..usize::from(*arity)],
            Node::Wide { ids, .. } => ids,
        }
    }

    #[inline]
    fn children_mut(&mut self) -> &mut [Id] {
        match self {
            Node::Narrow { ids, arity, .. } => &mut ids[..usize::from(*arity)],
            Node::Wide { ids, .. } => ids,
        }
    }
}
