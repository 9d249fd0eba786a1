//! Makes new nodes.

use std::borrow::Cow;

use super::Run;
use super::handler::{Handler, Value};
use crate::machine::code::Constructor;
use crate::machine::functions::joined;
use crate::machine::stop::{Flow, OVER_A_LIMIT, Place, excerpt, fail};
use crate::machine::value::{Atomic, Item};
use crate::machine::xml::{self, Builder, Kind, Name, Node};
use crate::term::Symbol;

/// A tree under construction, as the handler for the content of its innermost open node.
#[derive(Default)]
pub(super) struct Content {
    builder: Builder,
    after_atomic: bool,
    /// Of the constructor of that node.
    place: Place,
    /// The size of the tree when memory was last claimed for it.
    claimed: usize,
}

impl Run<'_> {
    pub(super) fn construct(&mut self, constructor: &Constructor, out: &mut dyn Handler) -> Flow {
        if let Some(content) = out.content().filter(|_| constructor.kind != Kind::Document) {
            return self.build(constructor, content);
        }
        let mut content = Content::default();
        self.holding(|run| run.build(constructor, &mut content))?;
        if content.builder.is_empty() {
            return Ok(());
        }
        let root = self.world.plant(content.builder.finish().into());
        self.give(root.into(), out)
    }

    fn build(&mut self, constructor: &Constructor, into: &mut Content) -> Flow {
        let Constructor { kind, content, ref place, .. } = *constructor;
        let name = self.evaluate(constructor.name)?;
        let name = node_name(kind, &name).map_err(|stop| stop.at(place))?;
        if matches!(kind, Kind::Element | Kind::Document) {
            into.builder.open(kind, name);
            if let Some(name) = name.filter(|name| name.is_in_namespace()) {
                into.builder.bind_name(name);
            }
            into.after_atomic = false;
            let outer = std::mem::replace(&mut into.place, *place);
            self.send(content, into).map_err(|stop| stop.during(place))?;
            into.close().map_err(|stop| stop.at(place))?;
            into.place = outer;
        } else {
            let items = self.evaluate(content)?;
            if kind == Kind::Text && items.is_empty() {
                return Ok(());
            }
            let text = joined(&items, " ", &self.world).map_err(|stop| stop.at(place))?;
            let value = leaf_value(kind, name, &text).map_err(|stop| stop.at(place))?;
            into.leaf(kind, name, &value).map_err(|stop| stop.at(&into.place))?;
        }
        into.after_atomic = false;
        into.check_size(self).map_err(|stop| stop.at(place))
    }
}

impl Content {
    fn close(&mut self) -> Flow {
        if let Some(name) = self.builder.repeated_attribute() {
            return fail("XQDY0025", format!("an element gets the attribute `{name}` twice"));
        }
        self.builder.close();
        Ok(())
    }

    fn leaf(&mut self, kind: Kind, name: Option<Name>, value: &str) -> Flow {
        let is_root = self.builder.is_empty();
        if matches!(kind, Kind::Attribute | Kind::Namespace) && !is_root {
            if self.builder.open_kind() == Kind::Document {
                return fail("XPTY0004", "a document cannot hold an attribute");
            }
            if self.builder.has_children() {
                return fail(
                    "XQTY0024",
                    "an attribute must come before an element's other content",
                );
            }
        }
        match name {
            Some(prefix) if kind == Kind::Namespace && !is_root => {
                self.builder.bind(prefix.expanded, Symbol::new(value));
            }
            Some(name) if kind == Kind::Attribute && name.prefix.is_some() && !is_root => {
                let name = self.builder.bind_name(name);
                self.builder.leaf(kind, Some(name), value);
            }
            _ => self.builder.leaf(kind, name, value),
        }
        Ok(())
    }

    fn copy(&mut self, node: &Node) -> Flow {
        match node.kind() {
            Kind::Document => node.children().try_for_each(|child| self.copy(&child)),
            Kind::Element => {
                self.builder.copy_element(node.tree(), node.index);
                Ok(())
            }
            kind => self.leaf(kind, node.name(), node.string_value()),
        }
    }

    fn check_size(&mut self, run: &mut Run<'_>) -> Flow {
        if self.builder.bytes() > Builder::MAX_BYTES {
            return fail(OVER_A_LIMIT, "a new tree is over the limit of 2 GiB");
        }
        let before = std::mem::replace(&mut self.claimed, self.builder.bytes());
        run.world.claim(self.claimed - before)
    }
}

impl Handler for Content {
    fn take(&mut self, run: &mut Run<'_>, value: Value) -> Flow {
        match value {
            Value::Item(Item::Atomic(atomic)) => {
                if std::mem::replace(&mut self.after_atomic, true) {
                    self.builder.leaf(Kind::Text, None, " ");
                }
                self.builder.leaf(Kind::Text, None, &atomic.text());
            }
            Value::Item(Item::Node(node)) => {
                self.after_atomic = false;
                self.copy(&node).map_err(|stop| stop.at(&self.place))?;
            }
            Value::Tuple => {}
        }
        self.check_size(run).map_err(|stop| stop.at(&self.place))
    }

    fn content(&mut self) -> Option<&mut Content> {
        Some(self)
    }
}

fn node_name(kind: Kind, items: &[Item]) -> Flow<Option<Name>> {
    let atomic = match (kind, items) {
        (Kind::Document | Kind::Text | Kind::Comment, _) => return Ok(None),
        (Kind::Namespace, []) => return Ok(Some(Name::local(""))),
        (_, [item]) => item.atomized(),
        _ => return fail("XPTY0004", format!("a name is one item, not {}", items.len())),
    };
    let name = match &*atomic {
        Atomic::Name(name) if kind == Kind::Attribute => prefixed(*name),
        Atomic::Name(name) => *name,
        Atomic::Text(_, text) => match xml::trim(text) {
            "" if kind == Kind::Namespace => Name::local(""),
            local if xml::is_ncname(local) => Name::local(local),
            _ => {
                let code = if kind == Kind::Instruction { "XQDY0041" } else { "XQDY0074" };
                return fail(code, format!("{} is not a name", excerpt(text)));
            }
        },
        other => return fail("XPTY0004", format!("{} is not a name", other.describe())),
    };
    let is_reserved = |name: Name| xml::is_reserved(name.prefix(), name.parts().0);
    let code = match kind {
        Kind::Element if is_reserved(name) => "XQDY0096",
        Kind::Attribute if is_reserved(name) || name.parts() == ("", "xmlns") => "XQDY0044",
        Kind::Instruction if name.parts().1.eq_ignore_ascii_case("xml") => "XQDY0064",
        _ => return Ok(Some(name)),
    };
    fail(code, format!("XML reserves the name `{name}`"))
}

/// An attribute can be in a namespace only by a prefix.
fn prefixed(name: Name) -> Name {
    if name.prefix.is_some() || !name.is_in_namespace() {
        return name;
    }
    let prefix = if name.parts().0 == xml::XML_URI { "xml" } else { "ns1" };
    Name { prefix: Some(Symbol::new(prefix)), ..name }
}

fn leaf_value(kind: Kind, name: Option<Name>, text: &str) -> Flow<Cow<'_, str>> {
    let is_id = |name: Name| name.prefix.is_some() && name.parts() == (xml::XML_URI, "id");
    match kind {
        Kind::Comment if text.contains("--") || text.ends_with('-') => {
            fail("XQDY0072", "a comment can neither hold `--` nor end in `-`")
        }
        Kind::Instruction if text.contains("?>") => {
            fail("XQDY0026", "a processing instruction cannot hold `?>`")
        }
        Kind::Instruction => Ok(text.trim_start_matches(xml::is_space).into()),
        Kind::Attribute if name.is_some_and(is_id) => Ok(xml::squeeze(text).into()),
        _ => Ok(text.into()),
    }
}
