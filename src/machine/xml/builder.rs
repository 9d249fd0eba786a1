//! Builds a tree from its nodes in document order.

use rustc_hash::FxHashSet;

use super::tree::{Declaration, Record};
use super::{Kind, Name, Tree};
use crate::term::Symbol;

#[derive(Debug, Default)]
pub(crate) struct Builder {
    tree: Tree,
    /// The innermost element or document that is still open.
    current: u32,
}

impl Builder {
    /// Offsets are 32 bits wide. Whoever builds checks [`bytes`](Self::bytes) against this.
    pub(crate) const MAX_BYTES: usize = 2 << 30;

    pub(crate) fn bytes(&self) -> usize {
        self.tree.bytes()
    }

    #[inline]
    fn push(&mut self, kind: Kind, name: Option<Name>, extent: u32) {
        let tree = &mut self.tree;
        if let Some(prefix) = name.and_then(|name| name.prefix) {
            tree.prefixes.push((tree.len(), prefix));
        }
        let (name, text) = (name.map(|name| name.expanded), tree.text.len() as u32);
        tree.records.push(Record::new(kind, name, self.current, extent, text));
    }

    /// Starts an element or a document.
    pub(crate) fn open(&mut self, kind: Kind, name: Option<Name>) {
        self.push(kind, name, 0);
        self.current = self.tree.len() - 1;
    }

    pub(crate) fn close(&mut self) {
        let end = self.tree.len();
        let record = &mut self.tree.records[self.current as usize];
        record.extent = end;
        self.current = record.parent();
    }

    /// Adds a node without children. Text joins the text before it, and vanishes if it is empty,
    /// unless it is the root.
    #[inline]
    pub(crate) fn leaf(&mut self, kind: Kind, name: Option<Name>, value: &str) {
        if kind.has_own_value() {
            self.push(kind, name, self.tree.value_ends.len() as u32);
            self.tree.values.push_str(value);
            self.tree.value_ends.push(self.tree.values.len() as u32);
            return;
        }
        let joins = |last: &Record| last.kind() == Kind::Text && last.parent() == self.current;
        if !self.tree.records.last().is_some_and(|last| value.is_empty() || joins(last)) {
            self.push(Kind::Text, None, self.tree.len() + 1);
        }
        self.tree.text.push_str(value);
    }

    /// Declares a namespace on the open element, which has no children yet.
    pub(super) fn declare(&mut self, prefix: Symbol, uri: Symbol) {
        self.tree.declarations.push(Declaration { element: self.current, prefix, uri });
    }

    /// The same, unless the element has declared `prefix` already. Says whether it now means `uri`.
    pub(crate) fn bind(&mut self, prefix: Symbol, uri: Symbol) -> bool {
        let own = self.tree.declarations_on(self.current);
        let earlier = own.iter().find(|declared| declared.prefix == prefix);
        earlier.map(|declared| declared.uri == uri).unwrap_or_else(|| {
            self.declare(prefix, uri);
            true
        })
    }

    /// Declares the namespace of the open element's name, or of an attribute's for it. Gives the
    /// name under another prefix if its own is taken.
    pub(crate) fn bind_name(&mut self, name: Name) -> Name {
        let uri = Symbol::new(name.parts().0);
        if name.prefix() == "xml" || self.bind(Symbol::new(name.prefix()), uri) {
            return name;
        }
        let own = self.tree.declarations_on(self.current);
        let known = own.iter().find(|own| own.uri == uri && !own.prefix.as_str().is_empty());
        let fresh = (own.len()..).map(|number| Symbol::new(&format!("ns{number}")));
        let mut prefixes = known.map(|own| own.prefix).into_iter().chain(fresh);
        Name { prefix: prefixes.find(|&prefix| self.bind(prefix, uri)), ..name }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.tree.records.is_empty()
    }

    pub(crate) fn open_kind(&self) -> Kind {
        self.tree.kind(self.current)
    }

    /// Whether the innermost open node has more than attributes so far.
    pub(crate) fn has_children(&self) -> bool {
        let last = self.tree.len() - 1;
        let is_own_attribute =
            self.tree.kind(last) == Kind::Attribute && self.tree.parent(last) == Some(self.current);
        last != self.current && !is_own_attribute
    }

    /// A name that two attributes of the open element share.
    pub(crate) fn repeated_attribute(&self) -> Option<Name> {
        const FEW: usize = 16;
        let after = &self.tree.records[self.current as usize + 1..];
        let own = &after[..after.iter().take_while(|next| next.kind() == Kind::Attribute).count()];
        let mut seen = FxHashSet::default();
        let repeats = |&at: &usize| match own.len() {
            ..FEW => own[..at].iter().any(|earlier| earlier.name == own[at].name),
            _ => !seen.insert(own[at].name),
        };
        self.tree.name(self.current + 1 + (0..own.len()).find(repeats)? as u32)
    }

    /// Adds a copy of `element` of `from`, with the namespaces that are in scope there.
    pub(crate) fn copy_element(&mut self, from: &Tree, element: u32) {
        let mut ends = Vec::new();
        for node in element..from.end(element) {
            while ends.pop_if(|end| *end == node).is_some() {
                self.close();
            }
            if from.kind(node) != Kind::Element {
                self.leaf(from.kind(node), from.name(node), from.string_value(node));
                continue;
            }
            self.open(Kind::Element, from.name(node));
            ends.push(from.end(node));
            for declared in from.declarations_for_copy(node, element).iter() {
                self.declare(declared.prefix, declared.uri);
            }
        }
        ends.iter().for_each(|_| self.close());
    }

    pub(crate) fn finish(self) -> Tree {
        self.tree
    }
}
