//! Calls of a program's own functions, and its global variables.

use std::rc::Rc;

use super::Run;
use super::kept::Table;
use crate::machine::code::{CodeId, Routine};
use crate::machine::stop::{Flow, OVER_A_LIMIT, Stop, fail};
use crate::machine::value::Sequence;

const MAX_DEPTH: usize = 1_000_000;

pub(super) struct Frame {
    pub(super) slots: Vec<Sequence>,
    pub(super) lazies: Vec<Option<Rc<Table>>>,
}

impl Frame {
    pub(super) fn of(routine: Routine, mut arguments: Vec<Sequence>) -> Self {
        arguments.resize_with(routine.slots, Sequence::default);
        Self { slots: arguments, lazies: vec![None; routine.lazies] }
    }

    fn share_of_bytes(&self) -> usize {
        size_of_val(&self.slots[..])
            + self.slots.iter().map(Sequence::share_of_bytes).sum::<usize>()
    }
}

pub(super) fn stack_left() -> usize {
    stacker::remaining_stack().unwrap_or(0)
}

#[derive(Clone)]
pub(super) enum Global {
    Waiting,
    Running,
    Known(Flow<Sequence>),
}

impl Run<'_> {
    pub(super) fn invoke(&mut self, function: usize, arguments: &[CodeId]) -> Flow<Sequence> {
        let (name, routine) = self.program.functions[function];
        if self.depth >= MAX_DEPTH {
            let message = format!("calls of `{name}` nest over the limit of {MAX_DEPTH} deep");
            return fail(OVER_A_LIMIT, message);
        }
        self.world.tick()?;
        let mut values = Vec::with_capacity(routine.slots);
        for &argument in arguments {
            values.push(self.evaluate(argument)?);
        }
        // What the caller holds stays in memory for as long as the call lasts.
        let left = stack_left();
        let outer = std::mem::replace(&mut self.stack_left, left);
        let stack = outer.checked_sub(left).unwrap_or(outer);
        let result = self.holding(|run| {
            run.world.claim(stack + run.frame.share_of_bytes())?;
            run.enter(routine, values)
        });
        self.stack_left = outer;
        result
    }

    fn enter(&mut self, routine: Routine, arguments: Vec<Sequence>) -> Flow<Sequence> {
        let caller = std::mem::replace(&mut self.frame, Frame::of(routine, arguments));
        self.depth += 1;
        let result = self.evaluate(routine.body);
        self.depth -= 1;
        self.frame = caller;
        result
    }

    pub(super) fn global(&mut self, index: usize) -> Flow<Sequence> {
        let (routine, place) = self.program.globals[index];
        match &self.globals[index] {
            Global::Known(value) => value.clone(),
            Global::Running => {
                Err(Stop::fault("XQST0054", "this variable depends on itself").at(&place))
            }
            Global::Waiting => {
                self.globals[index] = Global::Running;
                let value = self.enter(routine, Vec::new());
                self.globals[index] = Global::Known(value.clone());
                value
            }
        }
    }
}
