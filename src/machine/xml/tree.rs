//! A tree as one array of nodes in document order.

use std::borrow::Cow;
use std::ops::Range;

use super::Name;
use crate::term::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Kind {
    Document,
    Element,
    Text,
    Attribute,
    Comment,
    Instruction,
    Namespace,
}

const KINDS: [(Kind, &str); 7] = [
    (Kind::Document, "document-node"),
    (Kind::Element, "element"),
    (Kind::Text, "text"),
    (Kind::Attribute, "attribute"),
    (Kind::Comment, "comment"),
    (Kind::Instruction, "processing-instruction"),
    (Kind::Namespace, "namespace"),
];

impl Kind {
    pub(crate) fn named(name: &str) -> Option<Kind> {
        KINDS.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub(crate) fn name(self) -> &'static str {
        KINDS[self as usize].1
    }

    /// Whether its text is no part of its parent's.
    pub(super) fn has_own_value(self) -> bool {
        self > Kind::Text
    }
}

const KIND_BITS: u32 = 3;

/// One node, in 16 bytes. An element's attributes follow it directly, and then its descendants.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) name: Option<Symbol>,
    /// The parent's index, above the bits of the kind.
    parent_and_kind: u32,
    /// The index after the last descendant or, for a node with a value of its own, that value's.
    pub(super) extent: u32,
    /// How much of `Tree::text` comes before this node.
    pub(super) text: u32,
}

impl Record {
    pub(super) fn new(
        kind: Kind,
        name: Option<Symbol>,
        parent: u32,
        extent: u32,
        text: u32,
    ) -> Self {
        Self { name, parent_and_kind: parent << KIND_BITS | kind as u32, extent, text }
    }

    #[inline]
    pub(super) fn kind(&self) -> Kind {
        match self.parent_and_kind & ((1 << KIND_BITS) - 1) {
            0 => Kind::Document,
            1 => Kind::Element,
            2 => Kind::Text,
            3 => Kind::Attribute,
            4 => Kind::Comment,
            5 => Kind::Instruction,
            _ => Kind::Namespace,
        }
    }

    pub(super) fn parent(&self) -> u32 {
        self.parent_and_kind >> KIND_BITS
    }
}

/// An `xmlns` attribute. The prefix of the default namespace is empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Declaration {
    pub(super) element: u32,
    pub(crate) prefix: Symbol,
    pub(crate) uri: Symbol,
}

/// The root has index 0.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub(super) records: Vec<Record>,
    /// All text nodes, so that the text of any element is one slice.
    pub(super) text: String,
    /// The values of attributes, comments and instructions, and where each ends.
    pub(super) values: String,
    pub(super) value_ends: Vec<u32>,
    /// These two are rare, so they stand aside, in document order.
    pub(super) prefixes: Vec<(u32, Symbol)>,
    pub(super) declarations: Vec<Declaration>,
}

impl Tree {
    #[inline]
    pub(super) fn record(&self, node: u32) -> &Record {
        &self.records[node as usize]
    }

    pub(super) fn bytes(&self) -> usize {
        let Tree { records, text, values, declarations, .. } = self;
        size_of_val(&records[..]) + size_of_val(&declarations[..]) + text.len() + values.len()
    }

    pub(super) fn len(&self) -> u32 {
        self.records.len() as u32
    }

    #[inline]
    pub(crate) fn kind(&self, node: u32) -> Kind {
        self.record(node).kind()
    }

    pub(crate) fn name(&self, node: u32) -> Option<Name> {
        let found = self.prefixes.binary_search_by_key(&node, |entry| entry.0).ok();
        let prefix = found.map(|at| self.prefixes[at].1);
        self.record(node).name.map(|expanded| Name { expanded, prefix })
    }

    pub(crate) fn parent(&self, node: u32) -> Option<u32> {
        (node > 0).then(|| self.record(node).parent())
    }

    /// The index after `node` and all that it contains.
    #[inline]
    pub(super) fn end(&self, node: u32) -> u32 {
        let record = self.record(node);
        if record.kind().has_own_value() { node + 1 } else { record.extent }
    }

    pub(crate) fn string_value(&self, node: u32) -> &str {
        let record = self.record(node);
        let extent = record.extent as usize;
        if record.kind().has_own_value() {
            let start = extent.checked_sub(1).map_or(0, |before| self.value_ends[before]);
            return &self.values[start as usize..self.value_ends[extent] as usize];
        }
        let end = self.records.get(extent).map_or(self.text.len(), |next| next.text as usize);
        &self.text[record.text as usize..end]
    }

    pub(crate) fn attributes(&self, node: u32) -> Range<u32> {
        let is_attribute = |&next: &u32| self.kind(next) == Kind::Attribute;
        let count = (node + 1..self.end(node)).take_while(is_attribute).count();
        node + 1..node + 1 + count as u32
    }

    pub(crate) fn children(&self, node: u32) -> impl Iterator<Item = u32> {
        self.siblings(self.attributes(node).end..self.end(node))
    }

    /// The first node of `range` and its siblings within it.
    pub(super) fn siblings(
        &self,
        Range { mut start, end }: Range<u32>,
    ) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            let node = (start < end).then_some(start)?;
            start = self.end(node);
            Some(node)
        })
    }

    pub(crate) fn ancestors_and_self(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    pub(super) fn declarations_on(&self, element: u32) -> &[Declaration] {
        let all = &self.declarations;
        let rest = &all[all.partition_point(|declared| declared.element < element)..];
        &rest[..rest.partition_point(|declared| declared.element == element)]
    }

    /// What `element` must declare when the subtree of `top` leaves this tree.
    pub(super) fn declarations_for_copy(&self, element: u32, top: u32) -> Cow<'_, [Declaration]> {
        if element == top {
            self.declarations_in_scope(element).into()
        } else {
            self.declarations_on(element).into()
        }
    }

    /// The nearest declaration of each prefix on `element` and above it.
    pub(crate) fn declarations_in_scope(&self, element: u32) -> Vec<Declaration> {
        if self.declarations.is_empty() {
            return Vec::new();
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let all = self.ancestors_and_self(element).flat_map(|node| self.declarations_on(node));
        all.filter(|declared| seen.insert(declared.prefix)).copied().collect()
    }
}
