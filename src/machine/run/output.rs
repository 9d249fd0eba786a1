//! The handler that writes a program's result.

use std::io;

use super::Run;
use super::handler::{Handler, Value};
use crate::machine::stop::{Flow, fail};
use crate::machine::value::Item;
use crate::machine::xml::{Kind, write_node, write_text};
use crate::source::{Diagnostic, Error};

/// A run that fails before it has this much has written nothing.
const HELD_BYTES: usize = 1 << 20;

pub(super) struct Output<'a> {
    out: &'a mut dyn io::Write,
    held: String,
    after_atomic: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(out: &'a mut dyn io::Write) -> Self {
        Self { out, held: String::new(), after_atomic: false }
    }

    pub(super) fn finish(mut self) -> Flow {
        drain(&mut self.held, self.out, 0)
    }
}

impl Handler for Output<'_> {
    fn take(&mut self, _: &mut Run<'_>, value: Value) -> Flow {
        let Value::Item(item) = value else { return Ok(()) };
        let after_atomic = std::mem::replace(&mut self.after_atomic, item.as_node().is_none());
        match &item {
            Item::Atomic(atomic) => {
                self.held.extend(after_atomic.then_some(' '));
                write_text(&atomic.text(), &mut self.held);
                drain(&mut self.held, self.out, HELD_BYTES)
            }
            Item::Node(node) if matches!(node.kind(), Kind::Attribute | Kind::Namespace) => {
                let remedy = "put it in an element, or take its `string()`";
                fail("SENR0001", format!("{} cannot be written alone: {remedy}", item.describe()))
            }
            Item::Node(node) => {
                write_node(node, &mut self.held, |held| drain(held, self.out, HELD_BYTES))
            }
        }
    }
}

fn drain(held: &mut String, out: &mut dyn io::Write, beyond: usize) -> Flow {
    if held.len() > beyond {
        out.write_all(held.as_bytes()).map_err(|error| {
            Error::failed(Diagnostic::error(format!("cannot write the result: {error}")))
        })?;
        held.clear();
    }
    Ok(())
}
