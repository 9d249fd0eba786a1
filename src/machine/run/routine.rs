//! Calls of a program's own functions, and its global variables.

use std::rc::Rc;

use super::Run;
use super::kept::Table;
use crate::machine::code::{Code, CodeId, Routine};
use crate::machine::functions::{Function, TypeUse};
use crate::machine::stop::{Flow, OVER_A_LIMIT, Stop, fail};
use crate::machine::value::Sequence;
use crate::machine::xml::Name;

const MAX_DEPTH: usize = 250_000;
/// These take no memory. Their limit ends an endless recursion within seconds.
const MAX_TAIL_CALLS: usize = 20_000_000;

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
        let filled = self.slots.iter().map(Sequence::share_of_bytes);
        let forced = self.lazies.iter().flatten().map(|table| table.share_of_bytes());
        size_of_val(&self.slots[..]) + filled.chain(forced).sum::<usize>()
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
        if self.depth >= MAX_DEPTH {
            return self.too_deep(function, MAX_DEPTH);
        }
        let (frame, body) = self.prepare(function, arguments)?;
        // What the caller holds stays in memory for as long as the call lasts.
        let left = stack_left();
        let outer = std::mem::replace(&mut self.stack_left, left);
        let stack = outer.checked_sub(left).unwrap_or(outer);
        let result = self.holding(|run| {
            run.world.claim(stack + run.frame.share_of_bytes())?;
            run.enter(frame, body)
        });
        self.stack_left = outer;
        result
    }

    /// The frame and the body for a call.
    fn prepare(&mut self, function: usize, arguments: &[CodeId]) -> Flow<(Frame, CodeId)> {
        self.world.tick()?;
        let routine = self.program.functions[function].1;
        let mut values = Vec::with_capacity(routine.slots);
        for &argument in arguments {
            values.push(self.evaluate(argument)?);
        }
        Ok((Frame::of(routine, values), routine.body))
    }

    fn enter(&mut self, frame: Frame, body: CodeId) -> Flow<Sequence> {
        let caller = std::mem::replace(&mut self.frame, frame);
        self.depth += 1;
        let result = self.result_of(body);
        self.depth -= 1;
        self.frame = caller;
        result
    }

    /// Evaluates a body. A call that gives the body's result takes over the frame.
    fn result_of(&mut self, mut code: CodeId) -> Flow<Sequence> {
        let (program, mut calls) = (self.program, 0);
        // The declared types of the results, outermost first. Converting twice is converting once.
        let mut conversions = Vec::new();
        loop {
            code = match &program[code] {
                Code::Switch { test, cases, otherwise } => {
                    self.choose(*test, cases)?.unwrap_or(*otherwise)
                }
                Code::Pipe { source, body, .. } if program.sends_one_tuple(*source) => {
                    self.each(*source, |_, _| Ok(()))?;
                    *body
                }
                Code::Invoke { function, .. } if calls == MAX_TAIL_CALLS => {
                    return self.too_deep(*function, MAX_TAIL_CALLS);
                }
                Code::Invoke { function, arguments } => {
                    let body;
                    (self.frame, body) = self.prepare(*function, arguments)?;
                    calls += 1;
                    body
                }
                Code::Call {
                    function: Function::Typed(TypeUse::Convert, to),
                    arguments,
                    place,
                } => {
                    if conversions.last().is_none_or(|&(last, _, _)| last != code) {
                        conversions.push((code, to, place));
                        self.world.allow(size_of_val(&conversions[..]))?;
                    }
                    arguments[0].0
                }
                _ => break,
            };
        }
        conversions.into_iter().try_rfold(self.evaluate(code)?, |result, (_, to, place)| {
            to.convert(&result).map_err(|stop| stop.at(place))
        })
    }

    fn too_deep<T>(&self, function: usize, limit: usize) -> Flow<T> {
        let (_, name) = Name::split(self.program.functions[function].0);
        fail(OVER_A_LIMIT, format!("calls of `{name}` nest over the limit of {limit} deep"))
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
                let value = self.enter(Frame::of(routine, Vec::new()), routine.body);
                self.globals[index] = Global::Known(value.clone());
                value
            }
        }
    }
}
