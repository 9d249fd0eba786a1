//! The functions of X. Each takes its arguments as one flat sequence.

use super::{Builtin, Call, one};
use crate::machine::stop::{Flow, fail};
use crate::machine::value::{Atomic, Item, Operation, Sequence, effective_boolean};
use crate::machine::xml::{Kind, Name, Node};

pub(super) const ALL: &[Builtin] = &[
    ("doc", 1..=1, |call| match call.items(0) {
        [] => Ok(child_elements(&call.world.context()?).collect()),
        _ => fail("XPTY0004", "`doc` takes no items; name the document with `--doc FILE`"),
    }),
    ("child", 1..=1, |call| Ok(nodes(call.items(0))?.flat_map(child_elements).collect())),
    ("name", 1..=1, |call| {
        Ok(nodes(call.items(0))?.filter_map(Node::name).map(|name| name.to_string()).collect())
    }),
    ("text", 1..=1, |call| {
        let text = |item: &Item| match item {
            Item::Node(node) => Atomic::untyped(node.string_value()),
            Item::Atomic(text @ Atomic::Text(..)) => text.clone(),
            Item::Atomic(other) => Atomic::string(other.text()),
        };
        Ok(call.items(0).iter().map(text).collect())
    }),
    ("attribute", 1..=1, attribute),
    ("plus", 1..=1, |call| arithmetic(call, Operation::Add)),
    ("minus", 1..=1, |call| arithmetic(call, Operation::Subtract)),
    ("times", 1..=1, |call| arithmetic(call, Operation::Multiply)),
    ("idiv", 1..=1, |call| arithmetic(call, Operation::Quotient)),
    ("count", 1..=1, |call| one(call.items(0).len())),
    ("sum", 1..=1, |call| {
        let add = |sum, item| Operation::Add.apply(&sum, &number(item)?);
        one(call.items(0).iter().try_fold(Atomic::from(0_i64), add)?)
    }),
    ("truth", 1..=1, |call| one(effective_boolean(call.items(0))?)),
    ("not", 1..=1, |call| one(!effective_boolean(call.items(0))?)),
    ("and", 1..=1, |call| one(!truths(call)?.contains(&false))),
    ("or", 1..=1, |call| one(truths(call)?.contains(&true))),
];

fn nodes(items: &[Item]) -> Flow<impl Iterator<Item = &Node>> {
    items.iter().try_for_each(|item| item.node("XPTY0004").map(drop))?;
    Ok(items.iter().filter_map(Item::as_node))
}

fn child_elements(node: &Node) -> impl Iterator<Item = Node> {
    node.children().filter(|child| child.kind() == Kind::Element)
}

fn attribute(call: &mut Call<'_, '_>) -> Flow<Sequence> {
    let Some((Item::Atomic(Atomic::Text(_, name)), elements)) = call.items(0).split_last() else {
        return fail(
            "XPTY0004",
            "`attribute` takes elements and then a name, as in `attribute($e, 'id')`",
        );
    };
    // X declares no namespaces, so a prefix is matched as the document spells it.
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    let is_wanted = |name: Name| name.parts().1 == local && name.prefix() == prefix;
    let attributes = nodes(elements)?.flat_map(Node::attributes);
    let found = attributes.filter(|attribute| attribute.name().is_some_and(is_wanted));
    Ok(found.map(|attribute| Atomic::untyped(attribute.string_value())).collect())
}

fn number(item: &Item) -> Flow<Atomic> {
    match item.atomized().read_as_x() {
        number if number.is_number() => Ok(number.into_owned()),
        other => fail("XPTY0004", format!("expected a number, not {}", other.describe())),
    }
}

fn arithmetic(call: &Call<'_, '_>, operation: Operation) -> Flow<Sequence> {
    match call.items(0) {
        [a, b] => one(operation.apply(&number(a)?, &number(b)?)?),
        items => fail("XPTY0004", format!("arithmetic takes two items, not {}", items.len())),
    }
}

fn truths(call: &Call<'_, '_>) -> Flow<smallvec::SmallVec<[bool; 8]>> {
    call.items(0).chunks(1).map(effective_boolean).collect()
}
