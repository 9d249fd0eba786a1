//! Runs loaded code: each instruction pushes its values into a handler.

mod construct;
mod handler;
mod kept;
mod output;
mod paths;
mod routine;
mod sort;

use std::io;
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::{Code, CodeId, Program, Slot};
use super::functions::Integers;
use super::stop::Flow;
use super::value::{Atomic, Item, Sequence, same};
use super::world::World;
use crate::stack::deep;
use handler::{Collector, Handler, Value};
use kept::Entry;
use output::Output;
use routine::{Frame, Global, stack_left};

pub(super) fn run(program: &Program, world: World<'_>, out: &mut dyn io::Write) -> Flow {
    let mut run = Run {
        program,
        world,
        frame: Frame::of(program.main, Vec::new()),
        kept: vec![None; program.kept],
        globals: vec![Global::Waiting; program.globals.len()],
        depth: 0,
        stack_left: stack_left(),
        stamps: 0,
    };
    let mut output = Output::new(out);
    run.send(program.main.body, &mut output)?;
    output.finish()
}

struct Run<'a> {
    program: &'a Program,
    world: World<'a>,
    frame: Frame,
    kept: Vec<Option<Rc<Entry>>>,
    globals: Vec<Global>,
    /// The calls that have not returned.
    depth: usize,
    /// In the stack's current segment, when the innermost of them began.
    stack_left: usize,
    stamps: i64,
}

impl Run<'_> {
    #[inline]
    fn set(&mut self, slot: Slot, value: Sequence) {
        self.frame.slots[slot.0] = value;
    }

    /// Puts an item into `cursor`. A tuple is in its slots already.
    #[inline]
    fn point(&mut self, cursor: Option<Slot>, value: Value) {
        if let (Some(cursor), Value::Item(item)) = (cursor, value) {
            self.set(cursor, Sequence::One(item));
        }
    }

    /// Sends all the values of `code` to `out`.
    fn send(&mut self, code: CodeId, out: &mut dyn Handler) -> Flow {
        let program = self.program;
        deep(|| match &program[code] {
            Code::Noop => Ok(()),
            Code::Seq(first, second) => {
                self.send(*first, out)?;
                self.send(*second, out)
            }
            Code::Pipe { source, cursor, body } => self.each(*source, |run, value| {
                run.point(*cursor, value);
                run.send(*body, out)
            }),
            Code::Switch { test, cases, otherwise } => {
                let branch = self.choose(*test, cases)?.unwrap_or(*otherwise);
                self.send(branch, out)
            }
            &Code::Focus { source, item, position, size, body } => {
                self.focus(source, [item, position], size, body, out)
            }
            Code::Defer { lazy, body } => {
                self.forget(*lazy);
                self.send(*body, out)
            }
            Code::Force { lazy, value } => self.force(*lazy, value)?.send(self, &[], out),
            Code::Range { first, last, place } => {
                let (first, last) = (self.evaluate(*first)?, self.evaluate(*last)?);
                let range = Integers::between(&first, &last).map_err(|stop| stop.at(place))?;
                range
                    .try_for_each(|number| self.give(number, out))
                    .map_err(|stop| stop.during(place))
            }
            Code::Construct(constructor) => self.construct(constructor, out),
            Code::Step { axis, test, source, place } => self.each_item(*source, |run, item| {
                let node = item.node("XPTY0019").map_err(|stop| stop.at(place))?;
                axis.walk(node.tree(), node.index, test, |at| {
                    run.give(node.relative(at).into(), out)
                })
                .map_err(|stop| stop.during(place))
            }),
            Code::Tuple(fields) => {
                for &(slot, value) in fields {
                    let value = self.evaluate(value)?;
                    self.set(slot, value);
                }
                out.take(self, Value::Tuple)
            }
            Code::Number { position, source } => {
                let mut count = 0_i64;
                self.each(*source, |run, tuple| {
                    count += 1;
                    run.set(*position, Sequence::one(count));
                    out.take(run, tuple)
                })
            }
            Code::Sort { source, keys } => self.sort(source, keys, out),
            Code::Once(kept) => self.once(kept)?.table.send(self, kept.source.slots(), out),
            Code::Lookup(lookup) => {
                self.lookup(lookup, out).map_err(|stop| stop.during(&lookup.place))
            }
            whole => {
                debug_assert!(whole.comes_whole());
                match self.evaluate(code)? {
                    Sequence::One(item) => self.give(item, out),
                    items => items.iter().try_for_each(|item| self.give(item.clone(), out)),
                }
            }
        })
    }

    #[inline]
    fn give(&mut self, item: Item, out: &mut dyn Handler) -> Flow {
        self.world.tick()?;
        out.take(self, Value::Item(item))
    }

    /// All the items of `code`.
    #[inline]
    fn evaluate(&mut self, code: CodeId) -> Flow<Sequence> {
        match &self.program[code] {
            Code::Literal(value) => Ok(value.clone()),
            Code::Read(slot) => Ok(self.frame.slots[slot.0].clone()),
            _ => deep(|| self.compute(code)),
        }
    }

    fn compute(&mut self, code: CodeId) -> Flow<Sequence> {
        let program = self.program;
        match &program[code] {
            Code::Switch { test, cases, otherwise } => {
                let branch = self.choose(*test, cases)?.unwrap_or(*otherwise);
                self.evaluate(branch)
            }
            Code::Call { function, arguments, place } => {
                let mut values = SmallVec::<[Sequence; 3]>::new();
                for &(argument, needed) in arguments {
                    values.push(
                        self.evaluate_up_to(argument, needed).map_err(|stop| stop.during(place))?,
                    );
                }
                function.call(&values, &mut self.world).map_err(|stop| stop.at(place))
            }
            Code::Count(source) => self.count(*source).map(Sequence::one),
            Code::Pick { source, choice, place } => self.pick(*source, *choice, place),
            Code::Order { source, place } => {
                let items = self.unordered(*source).map_err(|stop| stop.during(place))?;
                items.in_document_order().map_err(|stop| stop.at(place))
            }
            Code::Maybe(test) => {
                let verdict = postponed(self.evaluate(*test))?;
                Ok(Sequence::one(verdict.ok().is_none_or(|verdict| verdict.is_true())))
            }
            Code::Force { lazy, value } => self.force(*lazy, value)?.items(),
            Code::Once(kept) => self.once(kept)?.table.items(),
            Code::Invoke { function, arguments } => self.invoke(*function, arguments),
            Code::Global(index) => self.global(*index),
            _ => self.collect(code, usize::MAX),
        }
    }

    /// At least the first `needed` items of `code`, if it has so many.
    #[inline]
    fn evaluate_up_to(&mut self, code: CodeId, needed: usize) -> Flow<Sequence> {
        if needed == usize::MAX || self.program[code].comes_whole() {
            return self.evaluate(code);
        }
        self.collect(code, needed)
    }

    fn collect(&mut self, code: CodeId, needed: usize) -> Flow<Sequence> {
        match self.gather(code, needed) {
            (_, Err(stop)) if !stop.is_enough() => Err(stop),
            (items, _) => Ok(items),
        }
    }

    /// The items that `code` sent, up to `needed`, and how it ended.
    #[inline]
    fn gather(&mut self, code: CodeId, needed: usize) -> (Sequence, Flow) {
        let mut collector = Collector::new(needed);
        let outcome = self.holding(|run| run.send(code, &mut collector));
        (collector.items.into(), outcome)
    }

    /// Does `work`, and then gives back the memory that it claimed.
    #[inline]
    fn holding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let held = self.world.held;
        let result = work(self);
        self.world.held = held;
        result
    }

    fn count(&mut self, code: CodeId) -> Flow<usize> {
        if let Some(items) = self.stored_items(code)? {
            return Ok(items.len());
        }
        let mut count = 0;
        self.each(code, |_, _| {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    fn choose(&mut self, test: CodeId, cases: &[(Atomic, CodeId)]) -> Flow<Option<CodeId>> {
        let Sequence::One(Item::Atomic(value)) = self.evaluate(test)? else { return Ok(None) };
        let fits = |label: &Atomic| match (label, &value) {
            (Atomic::Boolean(label), Atomic::Boolean(value)) => label == value,
            _ => same(label, &value),
        };
        Ok(cases.iter().find(|case| fits(&case.0)).map(|case| case.1))
    }

    fn focus(
        &mut self,
        source: CodeId,
        [cursor, position]: [Slot; 2],
        size: Option<Slot>,
        body: CodeId,
        out: &mut dyn Handler,
    ) -> Flow {
        let mut count = 0_i64;
        let mut visit = |run: &mut Run<'_>, item| {
            count += 1;
            run.set(cursor, Sequence::One(item));
            run.set(position, Sequence::one(count));
            run.world.tick()?;
            run.send(body, out)
        };
        let Some(size) = size else { return self.each_item(source, visit) };
        let items = self.evaluate(source)?;
        self.set(size, Sequence::one(items.len()));
        items.iter().try_for_each(|item| visit(self, item.clone()))
    }
}

/// Moves a failure into the result, if it can wait until something really needs the value.
fn postponed<T>(result: Flow<T>) -> Flow<Flow<T>> {
    match result {
        Err(stop) if !stop.can_wait() => Err(stop),
        result => Ok(result),
    }
}
