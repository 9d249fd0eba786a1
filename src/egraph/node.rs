//! An e-node as egg holds it. egg copies, hashes and sorts each many times, so most are two words.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use egg::Language;

use super::{Id, Op};

const MOST_INLINE: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Node {
    /// The ids past the arity are 0.
    Inline {
        arity: Arity,
        op: [u8; 3],
        ids: [egg::Id; MOST_INLINE],
    },
    Boxed(Box<(Op, Vec<egg::Id>)>),
}

/// An enum, whose spare values tell the two kinds of node apart at no cost in size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arity {
    Zero,
    One,
    Two,
    Three,
}

impl From<egg::Id> for Id {
    #[inline]
    fn from(id: egg::Id) -> Self {
        Id(usize::from(id) as u32)
    }
}

impl From<Id> for egg::Id {
    #[inline]
    fn from(id: Id) -> Self {
        id.index().into()
    }
}

impl Node {
    #[inline]
    pub(super) fn new(op: Op, children: &[Id]) -> Self {
        let none = Id::default();
        let (arity, ids, [low, middle, high, _]) = match (children, op.0.to_le_bytes()) {
            (&[], op @ [.., 0]) => (Arity::Zero, [none; 3], op),
            (&[a], op @ [.., 0]) => (Arity::One, [a, none, none], op),
            (&[a, b], op @ [.., 0]) => (Arity::Two, [a, b, none], op),
            (&[a, b, c], op @ [.., 0]) => (Arity::Three, [a, b, c], op),
            _ => {
                return Node::Boxed(Box::new((op, children.iter().map(|&it| it.into()).collect())));
            }
        };
        Node::Inline { arity, op: [low, middle, high], ids: ids.map(Into::into) }
    }

    #[inline]
    pub(super) fn op(&self) -> Op {
        match self {
            &Node::Inline { op: [low, middle, high], .. } => {
                Op(u32::from_le_bytes([low, middle, high, 0]))
            }
            Node::Boxed(parts) => parts.0,
        }
    }

    /// All of an inline node, and the operator of a boxed one.
    #[inline]
    fn words(&self) -> [u64; 2] {
        let word = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        let [a, b, c] = match self {
            Node::Inline { ids, .. } => ids.map(|id| Id::from(id).0),
            Node::Boxed(_) => [u32::MAX; 3],
        };
        [word(a, b), word(c, self.op().0)]
    }
}

/// egg sorts only to find duplicates, so the order is the one that is soonest decided.
impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let ([a, b], [c, d]) = (self.words(), other.words());
        a.cmp(&c).then(b.cmp(&d)).then_with(|| self.children().cmp(other.children()))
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
        match self {
            Node::Inline { .. } => self.words().into_iter().for_each(|word| state.write_u64(word)),
            Node::Boxed(parts) => parts.hash(state),
        }
    }
}

impl Language for Node {
    // The index has a table for each operator, so egg's own is kept as cheap as it can be.
    type Discriminant = ();

    fn discriminant(&self) {}

    fn matches(&self, _: &Self) -> bool {
        true
    }

    #[inline]
    fn children(&self) -> &[egg::Id] {
        match self {
            Node::Inline { ids, arity, .. } => &ids[..*arity as usize],
            Node::Boxed(parts) => &parts.1,
        }
    }

    /// Most children stay as they are, and a read of the whole node would have to wait for a write.
    #[inline]
    fn update_children<F: FnMut(egg::Id) -> egg::Id>(&mut self, mut update: F) {
        for child in self.children_mut() {
            let updated = update(*child);
            if updated != *child {
                *child = updated;
            }
        }
    }

    #[inline]
    fn children_mut(&mut self) -> &mut [egg::Id] {
        match self {
            Node::Inline { ids, arity, .. } => &mut ids[..*arity as usize],
            Node::Boxed(parts) => &mut parts.1,
        }
    }
}
