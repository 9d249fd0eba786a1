//! The small steps that patterns, premises and expressions are broken into.
//!
//! A slot holds a class of terms, one node of a class (a `member`), or a value. An atom binds
//! whichever of its slots are still empty, and checks the others.

use smallvec::{SmallVec, smallvec};

use super::registered::{GuardFunction, NodeFunction};
use super::{Column, PredicateId};
use crate::source::Span;
use crate::spec::{Comparison, Primitive};
use crate::term::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Slot(pub(crate) u32);

impl Slot {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) atom: Atom,
    /// The premise, or the part of the head, that it came from.
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Atom {
    /// If it `builds`, a node that is not present is added.
    Node {
        member: Slot,
        class: Slot,
        head: Head,
        children: Vec<Slot>,
        builds: bool,
    },
    /// A constant or a variable in the class.
    Leaf {
        member: Slot,
        class: Slot,
        value: Slot,
    },
    Argument {
        member: Slot,
        class: Slot,
        child: Slot,
    },
    /// Combines what the predicate says of a member's children.
    Fold {
        member: Slot,
        class: Slot,
        symbol: Slot,
        predicate: PredicateId,
        value: Option<Slot>,
        function: Option<NodeFunction>,
    },
    Present(Slot),
    /// Some member has none of these loose indices.
    Avoids {
        class: Slot,
        indices: Vec<u32>,
    },
    /// `inner` is `outer` as it is written under `by` more binders. If it `builds`, an `inner`
    /// that is not present is added.
    Shift {
        outer: Slot,
        inner: Slot,
        by: u32,
        builds: bool,
    },
    /// The value is a term of the class: its smallest, if the class is known first.
    Denotes {
        class: Slot,
        value: Slot,
        builds: bool,
    },
    Fact {
        predicate: PredicateId,
        key: Vec<Slot>,
        value: Option<Slot>,
    },
    /// The judgment has been asked for with this key.
    Goal {
        predicate: PredicateId,
        key: Vec<Slot>,
    },
    Ask {
        predicate: PredicateId,
        key: Vec<Slot>,
        value: Option<Slot>,
    },
    Compute {
        operation: Operation,
        operands: Vec<Slot>,
        value: Slot,
    },
    Test {
        test: Test,
        operands: Vec<Slot>,
    },
    Equal(Slot, Slot),
    Unpack {
        value: Slot,
        head: Head,
        children: Vec<Slot>,
    },
    Member {
        element: Slot,
        set: Slot,
    },
    Not(Vec<Located>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    Add,
    /// Of numbers, or of sets.
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
    Absolute,
    Floor,
    Ceiling,
    SquareRoot,
    Logarithm,
    Set,
    /// Of sets, or of the bits of integers; and so is the next.
    Union,
    Intersect,
    Count,
    Build(Head),
    Primitive(Primitive),
    /// The value as seen from outside so many binders.
    Leave(u32),
    /// An environment with no entries. An `open` one does not know what the context binds.
    Environment {
        open: bool,
    },
    /// Of an environment and values: goes under `binders` binders, and gives `indices` the values.
    Enter {
        binders: u32,
        indices: Vec<u32>,
    },
    /// Of an environment, a key and a value.
    Insert,
    /// Of an environment and a key.
    Get,
}

impl Operation {
    /// The operations that are primitives too.
    const PRIMITIVES: &[(Operation, Primitive)] = &[
        (Operation::Add, Primitive::Plus),
        (Operation::Subtract, Primitive::Minus),
        (Operation::Multiply, Primitive::Times),
        (Operation::Divide, Primitive::Ratio),
        (Operation::Remainder, Primitive::Modulo),
        (Operation::Min, Primitive::Minimum),
        (Operation::Max, Primitive::Maximum),
        (Operation::Absolute, Primitive::Absolute),
        (Operation::Floor, Primitive::Floor),
        (Operation::Ceiling, Primitive::Ceiling),
        (Operation::SquareRoot, Primitive::SquareRoot),
        (Operation::Union, Primitive::BitOr),
        (Operation::Intersect, Primitive::BitAnd),
    ];

    /// The operation that does what `primitive` does, if there is one.
    pub(crate) fn of(primitive: Primitive) -> Option<Operation> {
        Self::PRIMITIVES.iter().find(|(_, known)| *known == primitive).map(|(it, _)| it.clone())
    }

    /// The primitive that does the same, if there is one.
    pub(crate) fn to_primitive(&self) -> Option<Primitive> {
        Self::PRIMITIVES.iter().find(|(known, _)| known == self).map(|&(_, it)| it)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Compare(Comparison),
    Subset,
    Disjoint,
    Is(Column),
    IsVariable,
    IsBound,
    /// The environment is known to lack the key.
    Lacks,
    Registered(GuardFunction),
}

impl Atom {
    /// The slots that have a value once the atom holds.
    pub(crate) fn slots(&self) -> SmallVec<[Slot; 6]> {
        let with = |many: &[Slot], more: &[Slot]| many.iter().chain(more).copied().collect();
        match self {
            Atom::Node { member, class, children, .. } => with(children, &[*member, *class]),
            Atom::Leaf { member, class, value: other }
            | Atom::Argument { member, class, child: other } => smallvec![*member, *class, *other],
            Atom::Fold { member, class, symbol, value, .. } => {
                with(value.as_slice(), &[*member, *class, *symbol])
            }
            Atom::Present(class) | Atom::Avoids { class, .. } => smallvec![*class],
            Atom::Shift { outer: a, inner: b, .. }
            | Atom::Denotes { class: a, value: b, .. }
            | Atom::Equal(a, b)
            | Atom::Member { element: a, set: b } => smallvec![*a, *b],
            Atom::Fact { key, value, .. } | Atom::Ask { key, value, .. } => {
                with(key, value.as_slice())
            }
            Atom::Goal { key: slots, .. } | Atom::Test { operands: slots, .. } => with(slots, &[]),
            Atom::Compute { operands: slots, value, .. }
            | Atom::Unpack { children: slots, value, .. } => with(slots, &[*value]),
            Atom::Not(_) => SmallVec::new(),
        }
    }

    /// The slot of the node that it matches, if it matches one.
    pub(crate) fn member(&self) -> Option<Slot> {
        match *self {
            Atom::Node { member, .. }
            | Atom::Leaf { member, .. }
            | Atom::Argument { member, .. }
            | Atom::Fold { member, .. } => Some(member),
            _ => None,
        }
    }

    pub(crate) fn predicate(&self) -> Option<PredicateId> {
        match self {
            Atom::Fact { predicate, .. }
            | Atom::Ask { predicate, .. }
            | Atom::Fold { predicate, .. } => Some(*predicate),
            _ => None,
        }
    }

    pub(crate) fn negated(&self) -> &[Located] {
        if let Atom::Not(inner) = self { inner } else { &[] }
    }

    /// Whether it looks at the terms that are present.
    pub(crate) fn reads_terms(&self) -> bool {
        matches!(
            self,
            Atom::Node { .. }
                | Atom::Leaf { .. }
                | Atom::Argument { .. }
                | Atom::Fold { .. }
                | Atom::Present(_)
                | Atom::Avoids { .. }
                | Atom::Shift { .. }
                | Atom::Denotes { .. }
        )
    }

    /// The slot of the class that it adds, if that is not present.
    pub(crate) fn built(&self) -> Option<Slot> {
        match *self {
            Atom::Node { class, builds, .. }
            | Atom::Shift { inner: class, builds, .. }
            | Atom::Denotes { class, builds, .. } => builds.then_some(class),
            _ => None,
        }
    }

    /// Whether it may have to wait for a judgment, or for a term to be added.
    pub(crate) fn may_wait(&self) -> bool {
        match self {
            Atom::Ask { .. } => true,
            Atom::Not(inner) => inner.iter().any(|located| located.atom.may_wait()),
            _ => self.built().is_some(),
        }
    }
}
