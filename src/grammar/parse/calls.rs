//! Runs a production: an operand or a meta-variable, and then operators by precedence.

use super::input::Offset;
use super::tree::{Branch, TreeId};
use super::{Frame, Mode, Next, Parser, Task};
use crate::grammar::tables::{Level, ProductionId};
use crate::source::Result;

/// A call is remembered only if it took more steps than this. Repeating the others keeps the
/// time linear, and saves most of the memory.
const WORTH_REMEMBERING: u32 = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CallKey {
    pub(super) production: ProductionId,
    /// The loosest operators that the call may read.
    pub(super) level: Level,
    start: Offset,
}

pub(super) struct Call {
    pub(super) key: CallKey,
    /// Only operators below this level may come next.
    pub(super) ceiling: Level,
    /// The term so far, while an operator is read.
    pub(super) left: TreeId,
    /// Where its captures start.
    pub(super) captures: u32,
    work_before: u32,
}

impl Parser<'_> {
    pub(super) fn call(&mut self, production: ProductionId, level: Level) -> Result<Next> {
        let key = CallKey { production, level, start: self.at };
        if let Some(&outcome) = self.remembered.get(&key) {
            if let Some((end, value)) = outcome {
                self.at = end;
                self.values.push(value);
            }
            return Ok(Next::Matched(outcome.is_some()));
        }
        let (captures, work_before) = (self.captures.len() as u32, self.work);
        let left = TreeId::NOTHING;
        self.calls.push(Call { key, ceiling: Level::MAX, left, captures, work_before });
        if self.mode == Mode::Fragment {
            let start = self.token_start(self.at)?;
            if let Some(end) = self.input.meta_variable(production, start) {
                return self.meta_application(start, end);
            }
        }
        Ok(self.begin(Task::Operand, self.tables[production].operands))
    }

    pub(super) fn resume_call(&mut self, frame: Frame, matched: bool) -> Result<Next> {
        match (frame.task, matched) {
            (Task::Argument, true) => return self.next_argument(frame),
            (Task::Argument, false) => return Ok(Next::Matched(false)),
            (_, false) => return Ok(self.finish_call(None)),
            (_, true) => {}
        }
        let Some(call) = self.calls.last() else { return Ok(Next::Matched(false)) };
        let (operators, left) = (self.tables[call.key.production].operators, call.left);
        if matches!(frame.task, Task::Operator) && self.at == frame.at {
            return Ok(self.finish_call(Some(left)));
        }
        let value = self.bundle(frame.values);
        self.captures.truncate(frame.captures as usize);
        Ok(match (operators, self.calls.last_mut()) {
            (Some(operators), Some(call)) => {
                call.left = value;
                self.begin(Task::Operator, operators)
            }
            _ => self.finish_call(Some(value)),
        })
    }

    fn finish_call(&mut self, value: Option<TreeId>) -> Next {
        if let Some(call) = self.calls.pop()
            && self.work.wrapping_sub(call.work_before) > WORTH_REMEMBERING
        {
            self.remembered.insert(call.key, value.map(|value| (self.at, value)));
            self.work = call.work_before;
        }
        self.values.extend(value);
        Next::Matched(value.is_some())
    }

    /// The meta-variable between the offsets is the operand of the innermost call.
    fn meta_application(&mut self, start: Offset, end: Offset) -> Result<Next> {
        let meta = &self.tables.meta;
        self.open(Task::Operand);
        self.at = end;
        if self.input.from(end).starts_with(&meta.open) {
            self.at += meta.open.len() as Offset;
            if !self.eat(&meta.close)? {
                self.values.push(self.tree.add(Branch::Tag(start..end)));
                self.open(Task::Argument);
                return self.argument();
            }
        }
        let name = self.tree.add(Branch::Tag(start..end));
        let parts = self.tree.children([name]);
        self.values.push(self.tree.add(Branch::Meta(parts)));
        Ok(Next::Matched(true))
    }

    fn argument(&mut self) -> Result<Next> {
        self.at = self.input.skip(self.at)?;
        crate::stack::deep(|| self.call(self.tables.meta.arguments, 0))
    }

    fn next_argument(&mut self, frame: Frame) -> Result<Next> {
        if self.eat(",")? {
            self.frames.push(frame);
            return self.argument();
        }
        let closed = self.eat(&self.tables.meta.close)?;
        if closed {
            // The name is the value before the first argument.
            let parts = self.tree.children(self.values.drain(frame.values as usize - 1..));
            self.values.push(self.tree.add(Branch::Meta(parts)));
        } else {
            let start = self.input.skip(self.at)?;
            self.farthest.want_text(&self.tables.meta.close, start);
        }
        Ok(Next::Matched(closed))
    }

    fn eat(&mut self, sign: &str) -> Result<bool> {
        let start = self.input.skip(self.at)?;
        let found = self.input.from(start).starts_with(sign);
        if found {
            self.at = start + sign.len() as Offset;
        }
        Ok(found)
    }
}
