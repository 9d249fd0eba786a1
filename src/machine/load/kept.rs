//! Loads the instructions that store values to send them again.

use super::constants::{known, place};
use super::{Binding, Loaded, Loader, Shape, malformed, parts, plain};
use crate::machine::code::{Code, CodeId, Kept, Lazy, Lookup, Slot, Stream};
use crate::machine::stop::{Flow, Place};
use crate::machine::value::Comparison;
use crate::term::{Scope, Term};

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
        let stream = Stream { code, columns };
        stream.slots().iter().try_for_each(|&slot| self.check_computed(slot, scope.body()))?;
        Ok((stream, shape))
    }

    /// Loads the value of a deferred field.
    pub(super) fn defer(&mut self, value: &Scope) -> Flow<Lazy> {
        let value = Stream { code: self.items(value)?, columns: None };
        let lazy = Lazy { index: self.frame.deferred.len(), stamp: self.slot() };
        self.frame.deferred.insert(lazy.stamp, (lazy, value));
        Ok(lazy)
    }

    /// Code that sends the value of the field in `slot`.
    pub(super) fn field(&mut self, slot: Slot) -> CodeId {
        let Some((lazy, value)) = self.frame.deferred.get(&slot).cloned() else {
            return self.read(slot);
        };
        self.note_read(slot);
        self.program.add(Code::Force { lazy, value })
    }

    /// A deferred field reads slots that do not outlive its tuple, so it cannot be moved or stored.
    pub(super) fn check_computed(&self, slot: Slot, near: &Term) -> Flow {
        match self.frame.deferred.contains_key(&slot) {
            true => Err(malformed("tuples without a deferred field", near)),
            false => Ok(()),
        }
    }

    /// Whether the code that is being loaded can run for more than one item or tuple.
    fn is_in_loop(&self) -> bool {
        self.frame.bindings.iter().any(|binding| match binding {
            Binding::Item(_) => true,
            Binding::Tuple(layout) => !layout.is_empty(),
            Binding::Handler | Binding::Unreachable => false,
        })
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
        if !self.is_in_loop() {
            return self.sending(&[], source);
        }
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
        at: &Scope,
    ) -> Flow<Loaded> {
        let (mut is_flipped, mut is_lenient) = (false, false);
        while let (wrapper @ ("Flipped" | "Lenient"), [inner]) = parts(plain(compare)?) {
            is_flipped ^= wrapper == "Flipped";
            is_lenient |= wrapper == "Lenient";
            compare = inner;
        }
        let place = Place { function: Some(parts(compare.body()).0), ..place(at)? };
        let comparison = known(compare, "a comparison", Comparison::named)?;
        let start = self.start();
        let (source, shape) = self.stream(source)?;
        let (cursor, binding) = self.cursor_over(&shape);
        let key = self.items_under(&[binding], key)?;
        let (kept, probe) = (self.kept(source, start), self.items(probe)?);
        let lookup = Lookup { kept, cursor, key, probe, comparison, is_flipped, is_lenient, place };
        Ok((self.program.add(Code::Lookup(lookup)), shape))
    }
}

fn distinct(slots: impl Iterator<Item = Slot>) -> Box<[Slot]> {
    slots.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}
