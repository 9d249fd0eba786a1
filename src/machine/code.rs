//! Pipeline code as the machine runs it.
//!
//! Cursors and fields are slots of a frame. Sending a tuple moves nothing: its fields are in their
//! slots, which stay valid while the receiver runs. Each instruction sends to the one handler that
//! it is run with.

use std::ops::Index;

use super::functions::Function;
use super::stop::Place;
use super::value::{Atomic, Comparison, Sequence};
use super::xml::{Axis, Kind, NodeTest};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct CodeId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(pub(super) usize);

pub(super) enum Code {
    Noop,
    Seq(CodeId, CodeId),
    /// A cursor over tuples has no slot of its own.
    Pipe {
        source: CodeId,
        cursor: Option<Slot>,
        body: CodeId,
    },
    Switch {
        test: CodeId,
        cases: Vec<(Atomic, CodeId)>,
        otherwise: CodeId,
    },
    /// Without a `size`, the source streams.
    Focus {
        source: CodeId,
        item: Slot,
        position: Slot,
        size: Option<Slot>,
        body: CodeId,
    },
    /// Forgets the value of a deferred field, and gives its stamp a value that it never had.
    Defer {
        lazy: Lazy,
        body: CodeId,
    },
    /// Sends the value of a deferred field.
    Force {
        lazy: Lazy,
        value: Stream,
    },

    Literal(Sequence),
    Read(Slot),
    /// Each argument comes with the number of its items that the function looks at.
    Call {
        function: Function,
        arguments: Box<[(CodeId, usize)]>,
        place: Place,
    },
    Count(CodeId),
    /// The items of `source` that a predicate keeps whose value is the same for all of them.
    Pick {
        source: CodeId,
        choice: CodeId,
        place: Place,
    },
    Range {
        first: CodeId,
        last: CodeId,
        place: Place,
    },
    Construct(Constructor),
    Step {
        axis: Axis,
        test: NodeTest,
        source: CodeId,
        place: Place,
    },
    Order {
        source: CodeId,
        place: Place,
    },

    /// Fills these slots, and sends a tuple.
    Tuple(Box<[(Slot, CodeId)]>),
    Number {
        position: Slot,
        source: CodeId,
    },
    Sort {
        source: Stream,
        keys: Box<[SortKey]>,
    },

    Once(Kept),
    Maybe(CodeId),
    Lookup(Lookup),

    Invoke {
        function: usize,
        arguments: Box<[CodeId]>,
    },
    Global(usize),
}

impl Code {
    /// Whether all its items exist before the first is sent.
    pub(super) fn comes_whole(&self) -> bool {
        matches!(
            self,
            Code::Literal(_)
                | Code::Read(_)
                | Code::Call { .. }
                | Code::Count(_)
                | Code::Pick { .. }
                | Code::Order { .. }
                | Code::Maybe(_)
                | Code::Invoke { .. }
                | Code::Global(_)
        )
    }
}

/// Code whose values can be stored and sent again.
#[derive(Clone)]
pub(super) struct Stream {
    pub(super) code: CodeId,
    /// If it sends tuples: the slots of their fields, but for those that are filled outside it.
    pub(super) columns: Option<Box<[Slot]>>,
}

impl Stream {
    pub(super) fn slots(&self) -> &[Slot] {
        self.columns.as_deref().unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lazy {
    /// Among the lazy values of the frame.
    pub(super) index: usize,
    /// The field's slot, which stands for the value where a [`Kept`] depends on it.
    pub(super) stamp: Slot,
}

/// A stream that is stored for as long as `inputs` hold the same values.
pub(super) struct Kept {
    /// Among those of the program.
    pub(super) index: usize,
    pub(super) source: Stream,
    pub(super) inputs: Box<[Slot]>,
}

pub(super) struct Lookup {
    pub(super) kept: Kept,
    pub(super) cursor: Option<Slot>,
    pub(super) key: CodeId,
    pub(super) probe: CodeId,
    pub(super) comparison: Comparison,
    /// The probe is the first operand.
    pub(super) is_flipped: bool,
    /// A row passes if its comparison fails.
    pub(super) is_lenient: bool,
    pub(super) place: Place,
}

pub(super) struct Constructor {
    pub(super) kind: Kind,
    pub(super) name: CodeId,
    pub(super) content: CodeId,
    pub(super) place: Place,
}

pub(super) struct SortKey {
    pub(super) code: CodeId,
    pub(super) is_descending: bool,
    pub(super) empty_is_greatest: bool,
    pub(super) place: Place,
}

/// Code with a frame of its own. Its parameters are the first slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Routine {
    pub(super) body: CodeId,
    pub(super) slots: usize,
    pub(super) lazies: usize,
}

#[derive(Default)]
pub(super) struct Program {
    /// An arena, so that deep code is freed without recursion.
    code: Vec<Code>,
    pub(super) main: Routine,
    pub(super) functions: Vec<(&'static str, Routine)>,
    pub(super) globals: Vec<(Routine, Place)>,
    pub(super) kept: usize,
}

impl Program {
    pub(super) fn add(&mut self, code: Code) -> CodeId {
        self.code.push(code);
        CodeId(self.code.len() - 1)
    }

    /// Whether it is a run of `let` clauses.
    pub(super) fn sends_one_tuple(&self, mut code: CodeId) -> bool {
        let is_clause = |code| matches!(self[code], Code::Tuple(_) | Code::Defer { .. });
        while let Code::Pipe { source, cursor: None, body } = self[code]
            && is_clause(body)
        {
            code = source;
        }
        is_clause(code)
    }
}

impl Index<CodeId> for Program {
    type Output = Code;

    #[inline]
    fn index(&self, id: CodeId) -> &Code {
        &self.code[id.0]
    }
}
