//! Sequence types: testing for them, and converting to them.

use std::ops::RangeInclusive;

use super::{Atomic, Item, Sequence, Type};
use crate::machine::stop::{Flow, fail};
use crate::machine::xml::{NameTest, NodeTest};

#[derive(Clone, Debug)]
pub(crate) enum ItemType {
    Any,
    Node(NodeTest),
    Atomic(Type),
}

#[derive(Clone, Debug)]
pub(crate) struct SequenceType {
    pub(crate) item: ItemType,
    pub(crate) length: RangeInclusive<usize>,
}

impl ItemType {
    fn admits(&self, item: &Item) -> bool {
        match (self, item) {
            (ItemType::Any, _) => true,
            (ItemType::Node(test), Item::Node(node)) => test.passes(node.tree(), node.index),
            (ItemType::Atomic(kind), Item::Atomic(atomic)) => atomic.kind().is(*kind),
            _ => false,
        }
    }

    fn spelling(&self) -> String {
        match self {
            ItemType::Any => "item()".to_owned(),
            ItemType::Atomic(kind) => kind.to_string(),
            ItemType::Node(NodeTest::DocumentOf(_)) => "document-node(element(…))".to_owned(),
            ItemType::Node(NodeTest::Of(kind, name)) => {
                let name = if let NameTest::Exactly(name) = name { name.as_str() } else { "" };
                format!("{}({name})", kind.map_or("node", |kind| kind.name()))
            }
        }
    }
}

impl SequenceType {
    pub(crate) fn admits(&self, items: &[Item]) -> bool {
        self.length.contains(&items.len()) && items.iter().all(|item| self.item.admits(item))
    }

    /// Fails unless `items` have this type.
    pub(crate) fn check(&self, items: &[Item]) -> Flow {
        self.check_length(items)?;
        match items.iter().find(|item| !self.item.admits(item)) {
            Some(item) => self.mismatch(&item.describe()),
            None => Ok(()),
        }
    }

    fn check_length(&self, items: &[Item]) -> Flow {
        match items {
            _ if self.length.contains(&items.len()) => Ok(()),
            [] => self.mismatch("an empty sequence"),
            [item] => self.mismatch(&item.describe()),
            _ => self.mismatch(&format!("{} items", items.len())),
        }
    }

    fn mismatch(&self, found: &str) -> Flow {
        let expected = match (self.length.start(), self.length.end()) {
            (_, 0) => "empty-sequence()".to_owned(),
            (1, 1) => self.item.spelling(),
            (0, 1) => self.item.spelling() + "?",
            (0, _) => self.item.spelling() + "*",
            _ => self.item.spelling() + "+",
        };
        fail("XPTY0004", format!("expected {expected}, not {found}"))
    }

    /// The conversions of a function call: atomization, casts of untyped values, and promotion.
    pub(crate) fn convert(&self, items: &Sequence) -> Flow<Sequence> {
        let converted = match self.item {
            _ if self.admits(items) => return Ok(items.clone()),
            ItemType::Atomic(to) => {
                items.iter().map(|item| convert(item, to)).collect::<Flow<_>>()?
            }
            ItemType::Any | ItemType::Node(_) => items.clone(),
        };
        self.check(&converted).map(|()| converted)
    }

    pub(crate) fn cast(&self, items: &[Item]) -> Flow<Sequence> {
        self.check_length(items)?;
        let ItemType::Atomic(to) = self.item else { return fail("XPST0051", "not an atomic type") };
        items.iter().map(|item| item.atomized().cast(to)).collect()
    }
}

/// One item as a parameter of type `to` takes it. The result may still be of another type.
pub(crate) fn convert(item: &Item, to: Type) -> Flow<Atomic> {
    let atomic = item.atomized();
    let casts = match (atomic.kind(), to) {
        (_, Type::Any | Type::QName) => false,
        (Type::Untyped, _) | (Type::Uri, Type::String) => true,
        (_, Type::Double) => atomic.is_number(),
        (from, Type::Float) => from.is(Type::Decimal),
        _ => false,
    };
    if casts { atomic.cast(to) } else { Ok(atomic.into_owned()) }
}
