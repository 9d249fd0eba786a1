//! Loads the instructions on tuples. Most of their work is done here, once.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constants::{choice, list, place, tag};
use super::{Binding, Loaded, Loader, Shape, malformed, parts, plain};
use crate::machine::code::{Code, Slot, SortKey};
use crate::machine::stop::Flow;
use crate::term::{Scope, Term, Variable};

/// The slot of each field.
pub(super) type Layout = Rc<FxHashMap<Variable, Slot>>;

impl Loader {
    /// Sends a tuple whose slots are already filled.
    pub(super) fn tuple_in_place(&mut self, layout: Layout) -> Loaded {
        (self.program.add(Code::Tuple(Box::default())), Shape::Tuples(layout))
    }

    pub(super) fn pick(&mut self, cursor: &Scope, field: &Scope) -> Flow<Loaded> {
        let (source, shape) = self.copy(cursor)?;
        let slot = match shape {
            Shape::Nothing => None,
            Shape::Tuples(layout) => layout.get(&tag(field)?).copied(),
            Shape::Items => return Err(malformed("a cursor over tuples", field.body())),
        };
        let (body, shape) = match slot {
            Some(slot) => (self.field(slot), Shape::Items),
            None => self.nothing(),
        };
        Ok((self.pipe(source, None, body), shape))
    }

    pub(super) fn tuple(&mut self, mut description: &Scope) -> Flow<Loaded> {
        let (mut layout, mut fields) = (FxHashMap::default(), Vec::new());
        let mut deferred = Vec::new();
        while let (kind @ ("TDCons" | "TDDefer"), [field, value, rest]) = parts(plain(description)?)
        {
            description = rest;
            if kind == "TDDefer" {
                let lazy = self.defer(value)?;
                layout.insert(tag(field)?, lazy.stamp);
                deferred.push(lazy);
                continue;
            }
            let (value, field) = (self.items(value)?, tag(field)?);
            // A field that only repeats a slot shares it, and so does not read it.
            if let Code::Read(slot) = self.program[value] {
                self.frame.reads.pop_if(|last| *last == slot);
                layout.insert(field, slot);
            } else {
                let slot = self.slot();
                fields.push((slot, value));
                layout.insert(field, slot);
            }
        }
        if !matches!(parts(description.body()), ("TDNil", [])) {
            return Err(malformed("`TDCons`, `TDDefer` or `TDNil`", description.body()));
        }
        let tuple = self.program.add(Code::Tuple(fields.into()));
        let defer = |body, lazy| self.program.add(Code::Defer { lazy, body });
        Ok((deferred.into_iter().fold(tuple, defer), Shape::Tuples(layout.into())))
    }

    pub(super) fn merge(&mut self, first: &Scope, second: &Scope) -> Flow<Loaded> {
        match (self.cursor(first)?, self.cursor(second)?) {
            (Binding::Tuple(mut layout), Binding::Tuple(more)) => {
                Rc::make_mut(&mut layout).extend(more.iter());
                Ok(self.tuple_in_place(layout))
            }
            (Binding::Unreachable, _) | (_, Binding::Unreachable) => Ok(self.nothing()),
            _ => Err(malformed("two cursors over tuples", second.body())),
        }
    }

    pub(super) fn number(&mut self, field: &Scope, source: &Scope) -> Flow<Loaded> {
        match self.sending(&[], source)? {
            (source, Shape::Tuples(mut layout)) => {
                let position = self.slot();
                Rc::make_mut(&mut layout).insert(tag(field)?, position);
                Ok((self.program.add(Code::Number { position, source }), Shape::Tuples(layout)))
            }
            nothing @ (_, Shape::Nothing) => Ok(nothing),
            (_, Shape::Items) => Err(malformed("code that sends tuples", source.body())),
        }
    }

    pub(super) fn sort(&mut self, keys: &Scope, source: &Scope) -> Flow<Loaded> {
        let (stream, shape) = self.stream(source)?;
        let (None, cursor) = self.cursor_over(&shape) else {
            return Err(malformed("code that sends tuples", source.body()));
        };
        let load = |key: &Scope| match parts(plain(key)?) {
            ("TKey", [code, direction, empty, at]) => Ok(SortKey {
                code: self.items_under(std::slice::from_ref(&cursor), code)?,
                is_descending: choice(direction, ["Ascending", "Descending"])?,
                empty_is_greatest: choice(empty, ["EmptyLeast", "EmptyGreatest"])?,
                place: place(at)?,
            }),
            _ => Err(malformed("`TKey`", key.body())),
        };
        let keys = list(keys)?.into_iter().map(load).collect::<Flow<_>>()?;
        Ok((self.program.add(Code::Sort { source: stream, keys }), shape))
    }

    /// The shape of several senders to one handler. Where their tuples keep a field in different
    /// slots, each is made to move it to a common one.
    pub(super) fn unify(&mut self, senders: &mut [Loaded], near: &Term) -> Flow<Shape> {
        let sends_items = senders.iter().any(|sender| matches!(sender.1, Shape::Items));
        let layout = |sender: &Loaded| match &sender.1 {
            Shape::Tuples(layout) => Some(layout.clone()),
            Shape::Nothing | Shape::Items => None,
        };
        let layouts: Vec<_> = senders.iter().filter_map(layout).collect();
        let (first, others) = match &layouts[..] {
            [] => return Ok(if sends_items { Shape::Items } else { Shape::Nothing }),
            _ if sends_items => return Err(malformed("only items or only tuples", near)),
            [only] => return Ok(Shape::Tuples(only.clone())),
            [first, others @ ..] => (first, others),
        };
        let (mut common, mut moved) = (FxHashMap::default(), Vec::new());
        for (&field, &slot) in first.iter() {
            if others.iter().all(|other| other.get(&field) == Some(&slot)) {
                common.insert(field, slot);
            } else if others.iter().all(|other| other.contains_key(&field)) {
                common.insert(field, self.slot());
                moved.push(field);
            }
        }
        for (code, shape) in senders {
            let Shape::Tuples(layout) = shape else { continue };
            moved.iter().try_for_each(|field| self.check_computed(layout[field], near))?;
            let moves =
                moved.iter().map(|field| (common[field], self.read(layout[field]))).collect();
            let moves = self.program.add(Code::Tuple(moves));
            *code = self.pipe(*code, None, moves);
        }
        Ok(Shape::Tuples(common.into()))
    }
}
