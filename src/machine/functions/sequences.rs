//! XQuery's functions on sequences and booleans.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::call::required;
use super::{Builtin, Call, one, optional};
use crate::machine::stop::{Flow, fail};
use crate::machine::value::{Atomic, Family, Item, Sequence, Type, effective_boolean, same};
use crate::machine::xml::{Kind, Node};

pub(super) const ALL: &[Builtin] = &[
    ("fn:true", 0..=0, |_| one(true)),
    ("fn:false", 0..=0, |_| one(false)),
    ("fn:boolean", 1..=1, |call| one(effective_boolean(call.items(0))?)),
    ("fn:not", 1..=1, |call| one(!effective_boolean(call.items(0))?)),
    ("fn:empty", 1..=1, |call| one(call.items(0).is_empty())),
    ("fn:exists", 1..=1, |call| one(!call.items(0).is_empty())),
    ("fn:count", 1..=1, |call| one(call.items(0).len())),
    ("fn:data", 1..=1, |call| Ok(call.arguments[0].atomized())),
    ("fn:unordered", 1..=1, |call| Ok(call.arguments[0].clone())),
    ("fn:trace", 2..=2, |call| Ok(call.arguments[0].clone())),
    ("fn:head", 1..=1, |call| optional(call.items(0).first().cloned())),
    ("fn:tail", 1..=1, |call| Ok(call.arguments[0].part(1, usize::MAX))),
    ("fn:reverse", 1..=1, |call| Ok(call.items(0).iter().rev().cloned().collect())),
    ("fn:subsequence", 2..=3, |call| {
        let (skipped, length) = call.window()?;
        Ok(call.arguments[0].part(skipped, length))
    }),
    ("fn:remove", 2..=2, |call| {
        let removed = call.integer(1)?;
        let kept = (1..).zip(call.items(0)).filter(|(position, _)| *position != removed);
        Ok(kept.map(|(_, item)| item.clone()).collect())
    }),
    ("fn:insert-before", 3..=3, |call| {
        let (items, inserted) = (call.items(0), call.items(2));
        call.world.allow(size_of_val(items) + size_of_val(inserted))?;
        let (before, after) =
            items.split_at((call.integer(1)?.max(1) as usize - 1).min(items.len()));
        Ok(before.iter().chain(inserted).chain(after).cloned().collect())
    }),
    ("fn:index-of", 2..=3, |call| {
        call.collation(2)?;
        let wanted = required(call.atomic(1)?)?;
        let is_wanted = |item: &Item| !wanted.is_nan() && same(&item.atomized(), &wanted);
        let found = (1_i64..).zip(call.items(0)).filter(|(_, item)| is_wanted(item));
        Ok(found.map(|(position, _)| position).collect())
    }),
    ("fn:distinct-values", 1..=2, distinct_values),
    ("fn:zero-or-one", 1..=1, |call| of_length(call, 0, 1, "FORG0003", "at most one item")),
    ("fn:one-or-more", 1..=1, |call| of_length(call, 1, usize::MAX, "FORG0004", "an item")),
    ("fn:exactly-one", 1..=1, |call| of_length(call, 1, 1, "FORG0005", "exactly one item")),
    ("fn:deep-equal", 2..=3, |call| {
        call.collation(2)?;
        one(pairwise(call.items(0).iter(), call.items(1).iter(), deep_equal))
    }),
    ("fn:error", 0..=3, |call| {
        let code = call.name(0)?.map_or("FOER0000".to_owned(), |name| name.to_string());
        fail(&code, call.optional_text(1)?.unwrap_or("the program calls `error`".into()))
    }),
];

fn of_length(
    call: &Call<'_, '_>,
    least: usize,
    most: usize,
    code: &str,
    wanted: &str,
) -> Flow<Sequence> {
    match call.items(0).len() {
        length if (least..=most).contains(&length) => Ok(call.arguments[0].clone()),
        length => fail(code, format!("expected {wanted}, and there are {length}")),
    }
}

fn distinct_values(call: &mut Call<'_, '_>) -> Flow<Sequence> {
    #[derive(PartialEq, Eq, Hash)]
    enum Key {
        Text(std::rc::Rc<str>),
        Other(Family, u64),
    }
    call.collation(1)?;
    let is_float = |item: &Item| matches!(item, Item::Atomic(Atomic::Floating(Type::Float, _)));
    let precision = if call.items(0).iter().any(is_float) { Type::Float } else { Type::Double };
    // Values that are the same have the same key.
    let key = |value: &Atomic| match value {
        Atomic::Text(_, text) => Key::Text(text.clone()),
        Atomic::Name(name) => Key::Text(name.expanded.as_str().into()),
        Atomic::Duration(_, length) => Key::Other(Family::Duration, length.units() as u64),
        _ => {
            let rounded = value.magnitude().map(|size| Atomic::floating(precision, size + 0.0));
            let bits = rounded.and_then(|size| size.to_double()).filter(|size| !size.is_nan());
            Key::Other(value.family(), bits.map_or(0, f64::to_bits))
        }
    };
    let mut seen = FxHashMap::<Key, SmallVec<[Atomic; 1]>>::default();
    let is_new = |value: &Atomic| {
        let alike = seen.entry(key(value)).or_default();
        let is_new = !alike.iter().any(|earlier| same(earlier, value));
        alike.extend(is_new.then(|| value.clone()));
        is_new
    };
    Ok(call.items(0).iter().map(|item| item.atomized().into_owned()).filter(is_new).collect())
}

fn pairwise<T>(
    mut left: impl Iterator<Item = T>,
    mut right: impl Iterator<Item = T>,
    agree: impl Fn(T, T) -> bool,
) -> bool {
    left.all(|a| right.next().is_some_and(|b| agree(a, b))) && right.next().is_none()
}

fn deep_equal(a: &Item, b: &Item) -> bool {
    match (a, b) {
        (Item::Atomic(a), Item::Atomic(b)) => same(a, b),
        (Item::Node(a), Item::Node(b)) => equal_nodes(a, b),
        _ => false,
    }
}

fn equal_nodes(a: &Node, b: &Node) -> bool {
    let label = |node: &Node| (node.kind(), node.name().map(|name| name.expanded));
    let attributes = |node: &Node| {
        let entry = |attribute: Node| (label(&attribute), attribute.string_value().to_owned());
        node.attributes().map(entry).collect::<FxHashMap<_, _>>()
    };
    let counts = |child: &Node| matches!(child.kind(), Kind::Element | Kind::Text);
    let agree = |a: Node, b: Node| crate::stack::deep(|| equal_nodes(&a, &b));
    label(a) == label(b)
        && match a.kind() {
            Kind::Element | Kind::Document => {
                attributes(a) == attributes(b)
                    && pairwise(a.children().filter(counts), b.children().filter(counts), agree)
            }
            _ => a.string_value() == b.string_value(),
        }
}
