//! Loads the instructions that store values to send them again.

use std::rc::Rc;

use super::constants::known;
use super::{Binding, Loaded, Loader, Shape, parts, plain};
use crate::machine::code::{Code, Kept, Lazy, Lookup, Slot, Stream};
use crate::machine::stop::Flow;
use crate::machine::value::Comparison;
use crate::term::Scope;

/// How far loading had come before some code.
#[derive(Clone, Copy)]
struct Start {
    slot: Slot,
    reads: usize,
}

impl Loader {
    pub(super) fn stream(&mut self, scope: &Scope) -> Flow<(Stream, Shape)> {
        let first = self.next_slot();
        let (code, shape) = self.sending(&[], scope)?;
        let columns = match &shape {
            Shape::Tuples(layout) => {
                Some(distinct(layout.values().copied().filter(|&at| at >= first)))
            }
            Shape::Nothing | Shape::Items => None,
        };
        Ok((Stream { code, columns }, shape))
    }

    pub(super) fn lazy(&mut self, value: &Scope, body: &Scope) -> Flow<Loaded> {
        let (value, shape) = self.stream(value)?;
        let lazy = Lazy { index: self.frame.lazies, stamp: self.slot() };
        self.frame.lazies += 1;
        let (body, shape) = self.under(&[Binding::Lazy(lazy, value, shape)], body)?;
        Ok((self.program.add(Code::Let { lazy, body }), shape))
    }

    /// Each use has slots of its own, since one may run within another.
    pub(super) fn force(&mut self, lazy: Lazy, value: Stream, mut shape: Shape) -> Loaded {
        self.note_read(lazy.stamp);
        let stored = value.slots();
        let columns: Box<[Slot]> = stored.iter().map(|_| self.slot()).collect();
        if let Shape::Tuples(layout) = &mut shape {
            for slot in Rc::make_mut(layout).values_mut() {
                *slot = stored.binary_search(slot).map_or(*slot, |column| columns[column]);
            }
        }
        (self.program.add(Code::Force { lazy, value, columns }), shape)
    }

    fn start(&self) -> Start {
        Start { slot: self.next_slot(), reads: self.frame.reads.len() }
    }

    /// Keeps `source` while all that was read from outside since `start` stays the same.
    fn kept(&mut self, source: Stream, start: Start) -> Kept {
        let inputs = distinct(self.frame.reads.drain(start.reads..).filter(|&at| at < start.slot));
        self.frame.reads.extend(&inputs);
        self.program.kept += 1;
        Kept { index: self.program.kept - 1, source, inputs }
    }

    pub(super) fn once(&mut self, source: &Scope) -> Flow<Loaded> {
        let start = self.start();
        let (source, shape) = self.stream(source)?;
        let kept = self.kept(source, start);
        Ok((self.program.add(Code::Once(kept)), shape))
    }

    pub(super) fn lookup(
        &mut self,
        mut compare: &Scope,
        key: &Scope,
        source: &Scope,
        probe: &Scope,
    ) -> Flow<Loaded> {
        let mut is_flipped = false;
        while let ("Flipped", [inner]) = parts(plain(compare)?) {
            (compare, is_flipped) = (inner, !is_flipped);
        }
        let comparison = known(compare, "a comparison", Comparison::named)?;
        let start = self.start();
        let (source, shape) = self.stream(source)?;
        let (cursor, binding) = self.cursor_over(&shape);
        let key = self.items_under(&[binding], key)?;
        let (kept, probe) = (self.kept(source, start), self.items(probe)?);
        let lookup = Lookup { kept, cursor, key, probe, comparison, is_flipped };
        Ok((self.program.add(Code::Lookup(lookup)), shape))
    }
}

fn distinct(slots: impl Iterator<Item = Slot>) -> Box<[Slot]> {
    slots.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}
