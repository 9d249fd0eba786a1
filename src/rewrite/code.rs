//! The compiled form of rules: one procedure of flat instructions for each head.
//!
//! A procedure takes a node's fields in its first slots, and returns the rewritten node. Each
//! instruction writes the first free slot, so the slots below that are exactly the live ones.

use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::Strategy;
use super::form::{FormId, Forms};
use super::heap::Header;
use crate::spec::{Comparison, RuleId, Rules};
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
    List(ListTest),
    Bag(Slot, BagTest),
}

/// A step of matching arguments in order. What it finds is in the first free slot.
#[derive(Clone, Debug)]
pub(super) enum ListTest {
    /// Finds the operands of an associative form over `list`, in their normal forms.
    Flatten { form: FormId, list: Slot },
    /// Finds the list itself, in a slot that `Advance` may change.
    Start(Slot),
    /// Drops the first argument of the list in this slot, if it has no binders. It finds nothing.
    Advance(Slot),
    /// Finds the last `count` arguments, if those before them have no binders.
    Last { list: Slot, count: usize },
    /// Finds what follows in `list` after arguments equal to those from `start` to `end`.
    Strip { list: Slot, start: Slot, end: Slot },
    /// No argument is a variable or a stuck scheme. It finds nothing.
    AreData(Slot),
}

/// An operation on the operands of a commutative form, which a slot owns.
#[derive(Clone, Debug)]
pub(super) enum BagTest {
    /// Fills the bag, if `list` has no binders and gives a number of operands in `count`.
    Fill { form: FormId, list: Slot, count: RangeInclusive<usize> },
    /// Gives back what this and later steps have taken, and takes anew. When the step is run again
    /// it takes its next choice, and when it has none left it fails.
    Take { step: u32, take: Take },
    /// Puts a contraction in the place of the operands that are taken. No match sees it yet.
    Replace { rule: RuleId, result: Slot },
    /// Notes that the rule with this number has been through the bag, and tests that it is unchanged.
    EndPass(usize),
    /// Evaluates the contractions and adds their operands, unless only one term is left.
    Refill,
}

/// What a step takes from a bag. It is in the first free slot: one operand, or a list of them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Take {
    /// An operand, which had better have this form. In the last step of the rule with the number
    /// `completes`, one that gives a match which that rule has not yet tried.
    One { form: Option<FormId>, completes: Option<usize> },
    /// Operands equal to those that this list gives. The step finds nothing.
    Equal(Slot),
    /// Some operands: no fewer than `least`, and so that `spare` are left.
    Part { least: usize, spare: usize },
    /// All that are left, if they make `shares` equal parts of `least` or more. It finds one part.
    /// With no shares, none may be left.
    Rest { least: usize, shares: usize },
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
    /// The arguments of a list from `start` to `end`, and then those of `onto`.
    Splice {
        start: Slot,
        end: Slot,
        onto: Slot,
    },
    /// An associative form over a list: its one argument, or several, nested to the right.
    Join {
        form: FormId,
        list: Slot,
        env: Slot,
        is_redex: bool,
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
    /// The rules come with assumptions.
    pub(super) assumes: bool,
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
    pub(super) fn new(mode: Mode, rules: &Rules) -> Self {
        Self {
            mode,
            forms: Forms::new(mode.environments, rules),
            ops: vec![Op::Halt, Op::Update],
            operands: Vec::new(),
            arms: Vec::new(),
            tests: Vec::new(),
            values: Vec::new(),
            frame_size: 0,
        }
    }
}
