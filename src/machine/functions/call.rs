//! The arguments of a built-in function, converted as XQuery converts them.

use std::borrow::Cow;

use crate::machine::stop::{Flow, Stop, excerpt, fail};
use crate::machine::value::{Atomic, Item, Rounding, Sequence, Type, at_most_one, convert};
use crate::machine::world::World;
use crate::machine::xml::{Kind, Name, Node};

pub(super) const CODE_POINTS: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

pub(crate) struct Call<'a, 'w> {
    pub(super) arguments: &'a [Sequence],
    pub(super) world: &'a mut World<'w>,
}

impl<'a> Call<'a, '_> {
    /// An argument that is not given is empty.
    pub(super) fn items(&self, position: usize) -> &'a [Item] {
        self.arguments.get(position).map_or(&[], |items| items)
    }

    pub(super) fn has(&self, position: usize) -> bool {
        position < self.arguments.len()
    }

    pub(super) fn item(&self, position: usize) -> Flow<Option<&'a Item>> {
        at_most_one(self.items(position))
    }

    pub(super) fn node(&self, position: usize) -> Flow<Option<&'a Node>> {
        self.item(position)?.map(|item| item.node("XPTY0004")).transpose()
    }

    pub(super) fn element(&self, position: usize) -> Flow<&'a Node> {
        let element = self.node(position)?.filter(|node| node.kind() == Kind::Element);
        element.ok_or_else(|| Stop::fault("XPTY0004", "expected an element"))
    }

    pub(super) fn atomic(&self, position: usize) -> Flow<Option<Atomic>> {
        Ok(self.item(position)?.map(|item| item.atomized().into_owned()))
    }

    pub(super) fn typed(&self, position: usize, kind: Type) -> Flow<Option<Atomic>> {
        self.item(position)?.map(|item| typed(item, kind)).transpose()
    }

    pub(super) fn name(&self, position: usize) -> Flow<Option<Name>> {
        let Some(Atomic::Name(name)) = self.typed(position, Type::QName)? else { return Ok(None) };
        Ok(Some(name))
    }

    pub(super) fn optional_text(&self, position: usize) -> Flow<Option<Cow<'a, str>>> {
        self.item(position)?.map(text).transpose()
    }

    /// An empty sequence counts as an empty string.
    pub(super) fn text(&self, position: usize) -> Flow<Cow<'a, str>> {
        Ok(self.optional_text(position)?.unwrap_or_default())
    }

    pub(super) fn required_text(&self, position: usize) -> Flow<Cow<'a, str>> {
        required(self.optional_text(position)?)
    }

    /// Any kind of number; an untyped value is a double.
    pub(super) fn number(&self, position: usize) -> Flow<Option<Atomic>> {
        match self.atomic(position)?.map(|atomic| atomic.typed_as(Type::Double)).transpose()? {
            Some(other) if !other.is_number() => mismatch("a number", &other),
            number => Ok(number),
        }
    }

    fn double(&self, position: usize, kind: Type) -> Flow<f64> {
        required(self.typed(position, kind)?.and_then(|number| number.to_double()))
    }

    /// An integer, moved to the nearest that fits.
    pub(super) fn integer(&self, position: usize) -> Flow<i64> {
        Ok(self.double(position, Type::Integer)? as i64)
    }

    /// How much `substring` and `subsequence` skip, and how much they take after that.
    pub(super) fn window(&self) -> Flow<(usize, usize)> {
        let rounded = |at| self.double(at, Type::Double).map(|at| Rounding::HalfUp.to_whole(at));
        let start = rounded(1)?;
        let end = if self.has(2) { start + rounded(2)? } else { f64::INFINITY };
        let length = if start.is_nan() { 0.0 } else { end - start.max(1.0) };
        Ok(((start - 1.0) as usize, length as usize))
    }

    /// Refuses any collation but that by code points.
    pub(super) fn collation(&self, position: usize) -> Flow {
        let name =
            if self.has(position) { self.required_text(position)? } else { CODE_POINTS.into() };
        if name != CODE_POINTS {
            return fail("FOCH0002", format!("the collation {} is not supported", excerpt(&name)));
        }
        Ok(())
    }
}

pub(super) fn typed(item: &Item, kind: Type) -> Flow<Atomic> {
    let atomic = convert(item, kind)?;
    if atomic.kind().is(kind) { Ok(atomic) } else { mismatch(&kind.to_string(), &atomic) }
}

fn text(item: &Item) -> Flow<Cow<'_, str>> {
    match item {
        Item::Node(_) | Item::Atomic(Atomic::Text(..)) => Ok(item.text()),
        Item::Atomic(other) => mismatch("xs:string", other),
    }
}

pub(super) fn required<T>(value: Option<T>) -> Flow<T> {
    value.ok_or_else(|| Stop::fault("XPTY0004", "expected one item, not an empty sequence"))
}

fn mismatch<T>(expected: &str, found: &Atomic) -> Flow<T> {
    fail("XPTY0004", format!("expected {expected}, not {}", found.describe()))
}
