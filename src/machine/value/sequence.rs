//! Items, and sequences that are cheap to copy.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::rc::Rc;

use smallvec::SmallVec;

use super::Atomic;
use crate::machine::stop::{Flow, fail};
use crate::machine::xml::{Kind, Node};

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Node(Node),
    Atomic(Atomic),
}

impl Item {
    pub(crate) fn atomized(&self) -> Cow<'_, Atomic> {
        match self {
            Item::Atomic(atomic) => Cow::Borrowed(atomic),
            Item::Node(node) => Cow::Owned(match node.kind() {
                Kind::Comment | Kind::Instruction => Atomic::string(node.string_value()),
                _ => Atomic::untyped(node.string_value()),
            }),
        }
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Item::Node(node) => node.string_value().into(),
            Item::Atomic(atomic) => atomic.text(),
        }
    }

    /// About how much memory it points to, unless many others do too.
    #[inline]
    pub(crate) fn share_of_bytes(&self) -> usize {
        match self {
            Item::Node(node) => node.own_bytes(),
            Item::Atomic(Atomic::Text(_, text)) if Rc::strong_count(text) <= 2 => text.len(),
            Item::Atomic(_) => 0,
        }
    }

    pub(crate) fn as_node(&self) -> Option<&Node> {
        if let Item::Node(node) = self { Some(node) } else { None }
    }

    /// Fails with `code` on an atomic value.
    pub(crate) fn node(&self, code: &str) -> Flow<&Node> {
        match self {
            Item::Node(node) => Ok(node),
            Item::Atomic(atomic) => {
                fail(code, format!("expected a node, not {}", atomic.describe()))
            }
        }
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Item::Atomic(atomic) => atomic.describe(),
            Item::Node(node) => match node.name() {
                Some(name) => format!("the {} `{name}`", node.kind().name()),
                None => format!("a node of the kind {}()", node.kind().name()),
            },
        }
    }
}

impl From<Node> for Item {
    fn from(node: Node) -> Self {
        Item::Node(node)
    }
}

impl<T: Into<Atomic>> From<T> for Item {
    fn from(atomic: T) -> Self {
        Item::Atomic(atomic.into())
    }
}

/// A sequence while it grows.
pub(crate) type Items = SmallVec<[Item; 1]>;

#[derive(Clone, Debug, Default)]
pub(crate) enum Sequence {
    #[default]
    Empty,
    One(Item),
    /// Two or more of these items, so that a tail costs no copy.
    Many(Rc<Vec<Item>>, Range<u32>),
}

impl Sequence {
    pub(crate) fn one(item: impl Into<Item>) -> Self {
        Sequence::One(item.into())
    }

    pub(crate) fn optional(item: Option<impl Into<Item>>) -> Self {
        item.map_or(Sequence::Empty, Sequence::one)
    }

    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Sequence::One(Item::Atomic(Atomic::Boolean(true))))
    }

    /// Whether no program could tell the two apart. It may miss that for long sequences.
    pub(crate) fn is_identical(&self, other: &Sequence) -> bool {
        const SHORT: usize = 8;
        let same = |pair: (&Item, &Item)| match pair {
            (Item::Node(a), Item::Node(b)) => a.position() == b.position(),
            (Item::Atomic(a), Item::Atomic(b)) => a.is_identical(b),
            _ => false,
        };
        match self.len() {
            ..=SHORT => self.len() == other.len() && self.iter().zip(other.iter()).all(same),
            _ => std::ptr::eq(&self[..], &other[..]),
        }
    }

    /// At most `length` items, after the first `skipped`.
    pub(crate) fn part(&self, skipped: usize, length: usize) -> Sequence {
        let length = length.min(self.len().saturating_sub(skipped));
        match self {
            Sequence::Many(items, within) if length > 1 => {
                let start = within.start + skipped as u32;
                Sequence::Many(items.clone(), start..start + length as u32)
            }
            _ => Sequence::optional(self.get(skipped).filter(|_| length == 1).cloned()),
        }
    }

    /// About how much memory it takes, shared out among all that hold the same items.
    pub(crate) fn share_of_bytes(&self) -> usize {
        match self {
            Sequence::Empty => 0,
            Sequence::One(item) => item.share_of_bytes(),
            Sequence::Many(items, _) => {
                items.capacity() * size_of::<Item>() / Rc::strong_count(items)
            }
        }
    }

    pub(crate) fn atomized(&self) -> Sequence {
        self.iter().map(|item| item.atomized().into_owned()).collect()
    }

    /// Nodes in document order without duplicates; atomic values as they are.
    pub(crate) fn in_document_order(self) -> Flow<Sequence> {
        let position = |item: &Item| item.as_node().map(Node::position);
        let nodes = self.iter().filter_map(Item::as_node).count();
        if nodes != 0 && nodes != self.len() {
            return fail("XPTY0018", "a path gives both nodes and atomic values");
        }
        if nodes == 0 || self.is_sorted_by(|a, b| position(a) < position(b)) {
            return Ok(self);
        }
        let mut items = match self {
            Sequence::Many(items, within) if within.len() == items.len() => {
                Rc::unwrap_or_clone(items)
            }
            part => part.to_vec(),
        };
        items.sort_by_key(position);
        items.dedup_by_key(|item| position(item));
        Ok(Items::from_vec(items).into())
    }
}

impl Deref for Sequence {
    type Target = [Item];

    #[inline]
    fn deref(&self) -> &[Item] {
        match self {
            Sequence::Empty => &[],
            Sequence::One(item) => std::slice::from_ref(item),
            Sequence::Many(items, within) => &items[within.start as usize..within.end as usize],
        }
    }
}

impl From<Items> for Sequence {
    #[inline]
    fn from(mut items: Items) -> Self {
        if items.len() > 1 {
            let all = 0..items.len() as u32;
            return Sequence::Many(Rc::new(items.into_vec()), all);
        }
        Sequence::optional(items.pop())
    }
}

impl<T: Into<Item>> FromIterator<T> for Sequence {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        items.into_iter().map(Into::into).collect::<Items>().into()
    }
}

pub(crate) fn at_most_one(items: &[Item]) -> Flow<Option<&Item>> {
    match items {
        [] | [_] => Ok(items.first()),
        _ => fail("XPTY0004", format!("expected at most one item, not {}", items.len())),
    }
}

pub(crate) fn effective_boolean(items: &[Item]) -> Flow<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Atomic(Atomic::Boolean(truth))] => Ok(*truth),
        [Item::Atomic(Atomic::Text(_, text))] => Ok(!text.is_empty()),
        [Item::Atomic(number)] if number.is_number() => Ok(number.is_nonzero()),
        [other] => fail("FORG0006", format!("{} is neither true nor false", other.describe())),
        _ => fail("FORG0006", "several items that start with no node are neither true nor false"),
    }
}
