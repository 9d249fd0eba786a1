//! The functions behind XQuery's operators and syntax.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::call::{required, typed};
use super::{Builtin, Call, joined, one, optional};
use crate::machine::stop::{Flow, OVER_A_LIMIT, excerpt, fail};
use crate::machine::value::{
    Atomic, Item, Operation, Sequence, Type, at_most_one, effective_boolean, order, same,
};
use crate::machine::xml::{self, Kind, Name, Node};

pub(super) const ALL: &[Builtin] = &[
    ("op:+", 2..=2, |call| arithmetic(call, Operation::Add)),
    ("op:-", 2..=2, |call| arithmetic(call, Operation::Subtract)),
    ("op:*", 2..=2, |call| arithmetic(call, Operation::Multiply)),
    ("op:div", 2..=2, |call| arithmetic(call, Operation::Divide)),
    ("op:idiv", 2..=2, |call| arithmetic(call, Operation::Quotient)),
    ("op:mod", 2..=2, |call| arithmetic(call, Operation::Remainder)),
    ("op:negate", 1..=1, |call| call.number(0)?.iter().map(Atomic::negated).collect()),
    ("op:plus", 1..=1, |call| optional(call.number(0)?)),
    ("op:is", 2..=2, |call| compare_nodes(call, Ordering::Equal)),
    ("op:<<", 2..=2, |call| compare_nodes(call, Ordering::Less)),
    ("op:>>", 2..=2, |call| compare_nodes(call, Ordering::Greater)),
    ("op:intersect", 2..=2, |call| combine(call, true)),
    ("op:except", 2..=2, |call| combine(call, false)),
    ("op:nodes", 1..=1, |call| check_nodes(call.items(0)).map(|()| call.arguments[0].clone())),
    ("op:predicate", 2..=2, |call| match (call.items(0), call.items(1)) {
        ([Item::Atomic(number)], [Item::Atomic(position)]) if number.is_number() => {
            one(same(number, position))
        }
        (value, _) => one(effective_boolean(value)?),
    }),
    ("op:last", 1..=1, |call| optional(call.items(0).last().cloned())),
    ("op:root", 1..=1, |call| call.items(0).iter().map(document_above).collect()),
    ("op:context", 0..=0, |call| one(call.world.context()?)),
    ("op:no-focus", 0..=0, |_| fail("XPDY0002", "there is no context item within a function")),
    ("op:external", 1..=1, |call| {
        let name = required(call.item(0)?)?.text();
        one(call.world.external(&name)?)
    }),
    ("op:text", 1..=1, |call| one(&*joined(call.items(0), " ", call.world)?)),
    ("op:name", 1..=2, |call| match call.items(0) {
        [name @ Item::Atomic(Atomic::Name(_))] => one(name.clone()),
        _ => resolve(&call.required_text(0)?, ["XQDY0074"; 2], |prefix| uri_of(call, prefix)),
    }),
    ("op:resolve", 2..=2, |call| {
        let text = call.optional_text(0).ok().flatten();
        let name = text.map(|text| resolve(&text, ["FONS0004"; 2], |prefix| uri_of(call, prefix)));
        Ok(name.and_then(Result::ok).unwrap_or_else(|| call.arguments[0].clone()))
    }),
];

fn arithmetic(call: &Call<'_, '_>, operation: Operation) -> Flow<Sequence> {
    let Some((a, b)) = call.atomic(0)?.zip(call.atomic(1)?) else { return Ok(Sequence::Empty) };
    one(operation.apply(&a.typed_as(Type::Double)?, &b.typed_as(Type::Double)?)?)
}

/// The integers of `first to last`.
pub(crate) enum Integers {
    Small(RangeInclusive<i64>),
    /// An end does not fit 64 bits.
    Large {
        first: Atomic,
        offsets: RangeInclusive<i64>,
    },
}

impl Integers {
    pub(crate) fn between(first: &[Item], last: &[Item]) -> Flow<Self> {
        let end = |items| at_most_one(items)?.map(|item| typed(item, Type::Integer)).transpose();
        match (end(first)?, end(last)?) {
            (Some(Atomic::Integer(_, first)), Some(Atomic::Integer(_, last))) => {
                Ok(Self::Small(first..=last))
            }
            (Some(first), Some(last)) if order(&first, &last)? != Some(Ordering::Greater) => {
                match Operation::Subtract.apply(&last, &first) {
                    Ok(Atomic::Integer(_, span)) => Ok(Self::Large { first, offsets: 0..=span }),
                    _ => fail(OVER_A_LIMIT, "this range is over the limit of 2^63 integers"),
                }
            }
            _ => Ok(Self::Small(RangeInclusive::new(1, 0))),
        }
    }

    #[inline]
    pub(crate) fn try_for_each(self, mut take: impl FnMut(Item) -> Flow) -> Flow {
        match self {
            Self::Small(mut range) => range.try_for_each(|number| take(number.into())),
            Self::Large { first, mut offsets } => offsets
                .try_for_each(|offset| take(Operation::Add.apply(&first, &offset.into())?.into())),
        }
    }
}

fn compare_nodes(call: &Call<'_, '_>, wanted: Ordering) -> Flow<Sequence> {
    let pair = call.node(0)?.zip(call.node(1)?);
    optional(pair.map(|(a, b)| a.position().cmp(&b.position()) == wanted))
}

fn check_nodes(items: &[Item]) -> Flow {
    items.iter().try_for_each(|item| item.node("XPTY0004").map(drop))
}

/// The nodes of the first argument that are, or that are not, in the second.
fn combine(call: &Call<'_, '_>, keeps_common: bool) -> Flow<Sequence> {
    call.arguments.iter().try_for_each(|items| check_nodes(items))?;
    let nodes = |position| call.items(position).iter().filter_map(Item::as_node);
    let second: FxHashSet<_> = nodes(1).map(Node::position).collect();
    let kept = nodes(0).filter(|node| second.contains(&node.position()) == keeps_common);
    kept.cloned().collect::<Sequence>().in_document_order()
}

fn document_above(item: &Item) -> Flow<Node> {
    let root = item.node("XPTY0020")?.relative(0);
    if root.kind() != Kind::Document {
        return fail("XPDY0050", "`/` starts from a node that is in no document");
    }
    Ok(root)
}

/// The second argument holds prefixes and URIs in turn. The first binding of a prefix counts.
fn uri_of(call: &Call<'_, '_>, prefix: &str) -> Option<String> {
    let binding = call.items(1).chunks_exact(2).find(|pair| pair[0].text() == prefix);
    binding.map(|pair| pair[1].text().into_owned())
}

/// The name that `text` spells. The codes are for a bad spelling and for an unbound prefix.
pub(super) fn resolve(
    text: &str,
    codes: [&str; 2],
    uri_of: impl FnOnce(&str) -> Option<String>,
) -> Flow<Sequence> {
    let Some((prefix, local)) = xml::split_qname(xml::trim(text)) else {
        return fail(codes[0], format!("{} is not a name", excerpt(text)));
    };
    let uri =
        if prefix == "xml" { xml::XML_URI.into() } else { uri_of(prefix).unwrap_or_default() };
    if uri.is_empty() && !prefix.is_empty() {
        return fail(codes[1], format!("the prefix `{prefix}` has no namespace"));
    }
    one(Atomic::Name(Name::new(&uri, prefix, local)))
}
