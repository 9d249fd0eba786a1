//! What code sends its values to.

use super::Run;
use super::construct::Content;
use crate::machine::code::CodeId;
use crate::machine::stop::{Flow, Stop};
use crate::machine::value::{Item, Items};
use crate::stack::deep;

pub(super) enum Value {
    Item(Item),
    /// Its fields are in their slots.
    Tuple,
}

/// Loading has made sure that a handler for items is sent no tuple.
pub(super) trait Handler {
    fn take(&mut self, run: &mut Run<'_>, value: Value) -> Flow;

    /// The tree that it adds to, if it does: a new node can be built there and need no copy.
    fn content(&mut self) -> Option<&mut Content> {
        None
    }
}

struct Each<F>(F);

impl<F: FnMut(&mut Run<'_>, Value) -> Flow> Handler for Each<F> {
    fn take(&mut self, run: &mut Run<'_>, value: Value) -> Flow {
        deep(|| self.0(run, value))
    }
}

impl Run<'_> {
    pub(super) fn each(
        &mut self,
        code: CodeId,
        visit: impl FnMut(&mut Run<'_>, Value) -> Flow,
    ) -> Flow {
        self.send(code, &mut Each(visit))
    }

    pub(super) fn each_item(
        &mut self,
        code: CodeId,
        mut visit: impl FnMut(&mut Run<'_>, Item) -> Flow,
    ) -> Flow {
        self.each(code, |run, value| match value {
            Value::Item(item) => visit(run, item),
            Value::Tuple => Ok(()),
        })
    }
}

/// Gathers items, and stops their sender when it has as many as are needed.
pub(super) struct Collector {
    pub(super) items: Items,
    needed: usize,
}

impl Collector {
    pub(super) fn new(needed: usize) -> Self {
        Self { items: Items::new(), needed }
    }
}

impl Handler for Collector {
    fn take(&mut self, run: &mut Run<'_>, value: Value) -> Flow {
        let Value::Item(item) = value else { return Ok(()) };
        // A growing array has up to twice the room that it needs.
        run.world.claim(2 * size_of::<Item>() + item.share_of_bytes())?;
        self.items.push(item);
        if self.items.len() == self.needed { Err(Stop::enough()) } else { Ok(()) }
    }
}
