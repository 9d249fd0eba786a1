//! The compiled form of rules: one procedure of flat instructions for each head.
//!
//! A procedure takes a node's fields in its first slots, and returns the rewritten node. Each
//! instruction writes the first free slot, so the slots below that are exactly the live ones.

use smallvec::SmallVec;

use super::Strategy;
use super::form::{FormId, Forms};
use super::heap::Header;
use crate::spec::{Comparison, Primitive, RuleId};
use crate::term::Term;

/// A position in [`Program::ops`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address(pub(super) u32);

impl Address {
    pub(super) const HALT: Self = Self(0);
    pub(super) const UPDATE: Self = Self(1);
}

/// A position in a procedure's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot(pub(super) u32);

impl Slot {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A stretch of [`Program::operands`] or [`Program::arms`].
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    start: u32,
    end: u32,
}

impl List {
    pub(super) fn append<T>(table: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Self {
        let start = table.len() as u32;
        table.extend(items);
        Self { start, end: table.len() as u32 }
    }

    pub(super) fn of<T>(self, table: &[T]) -> &[T] {
        &table[self.start as usize..self.end as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// Evaluates a node and branches on its form. An arm finds the node's fields from `free` on.
    Switch {
        slot: Slot,
        arms: List,
        free: Slot,
        otherwise: Address,
    },
    /// A switch that takes the node as it is, though it may be a redex.
    Peek {
        slot: Slot,
        arms: List,
        free: Slot,
        otherwise: Address,
    },
    /// Evaluates a node: to its head under the needed strategy, and whole under the innermost.
    Force {
        slot: Slot,
        free: Slot,
    },
    /// Runs one of [`Program::tests`].
    Test {
        test: u32,
        free: Slot,
        otherwise: Address,
    },
    Jump(Address),
    Count(RuleId),
    /// Shows a contraction to the observer.
    Show {
        rule: RuleId,
        slot: Slot,
    },
    Constant {
        form: FormId,
        to: Slot,
    },
    Build {
        header: Header,
        fields: List,
        to: Slot,
    },
    /// Computes one of [`Program::values`].
    Make {
        value: u32,
        to: Slot,
    },
    Call {
        form: FormId,
        fields: List,
        to: Slot,
    },
    TailCall {
        form: FormId,
        fields: List,
        free: Slot,
    },
    /// Applies the primitive of this form to the frame's first slots.
    Primitive {
        form: FormId,
        to: Slot,
    },
    Return(Slot),
    /// Evaluates a node and returns it.
    Finish {
        slot: Slot,
        free: Slot,
    },
    /// Links the redex in slot 0 to its result in slot 1, and returns that.
    Update,
    Halt,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arm {
    pub(super) form: FormId,
    pub(super) fields: u32,
    pub(super) target: Address,
}

#[derive(Clone, Debug)]
pub(super) enum Test {
    IsBound {
        slot: Slot,
        index: u32,
    },
    /// It is a variable, and none of the `binders` innermost.
    IsVariable {
        slot: Slot,
        binders: u32,
    },
    IsData(Slot),
    Avoids {
        slot: Slot,
        index: u32,
    },
    Compare(Slot, Comparison, Slot),
    /// On success the key's value is in the first free slot.
    Lookup {
        env: Slot,
        key: Slot,
    },
    /// The guards that read analyses. On success their outputs are in the first free slots.
    Conditions {
        rule: RuleId,
        inputs: Box<[Slot]>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Bound(u32),
    Fresh {
        name: Slot,
    },
    Ground(Term),
    /// A call of a primitive on two arguments that is not needed yet. It is computed at once if
    /// that is cheap and cannot fail, so that a counter does not grow into a chain of calls.
    Suspend {
        form: FormId,
        fields: SmallVec<[Slot; 3]>,
    },
    /// Puts `images` for the innermost indices of `body`, and adds `by` to the others. An index
    /// without an image does not occur. If it only `renames`, it makes no new redex.
    Substitute {
        body: Slot,
        images: SmallVec<[Option<Slot>; 2]>,
        by: i32,
        renames: bool,
    },
    EnvironmentOf(Slot),
    Extend {
        env: Slot,
        key: Slot,
        value: Slot,
    },
    Merge {
        env: Slot,
        newer: Slot,
    },
    Attach {
        slot: Slot,
        env: Slot,
    },
}

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mode {
    pub(super) strategy: Strategy,
    pub(super) environments: bool,
    /// Every redex is built on the heap, so that the whole term can be shown after each step.
    pub(super) stepwise: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    pub(super) mode: Mode,
    pub(super) forms: Forms,
    pub(super) ops: Vec<Op>,
    pub(super) operands: Vec<Slot>,
    /// The arms of each switch are sorted by form.
    pub(super) arms: Vec<Arm>,
    pub(super) tests: Vec<Test>,
    pub(super) values: Vec<Value>,
    /// No instruction touches a slot beyond this.
    pub(super) frame_size: usize,
}

impl Program {
    pub(super) fn new(mode: Mode, registered: &[Primitive]) -> Self {
        Self {
            mode,
            forms: Forms::new(mode.environments, registered),
            ops: vec![Op::Halt, Op::Update],
            operands: Vec::new(),
            arms: Vec::new(),
            tests: Vec::new(),
            values: Vec::new(),
            frame_size: 0,
        }
    }
}
