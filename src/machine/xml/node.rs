//! A node as a value.

use std::rc::Rc;
use std::sync::Arc;

use super::{Kind, Name, Tree};

#[derive(Clone, Debug)]
pub(crate) struct Node {
    home: Rc<Home>,
    pub(crate) index: u32,
}

/// A tree within one run. Copying a node thus needs no atomic operation.
#[derive(Debug)]
struct Home {
    tree: Arc<Tree>,
    serial: u64,
}

impl Node {
    /// `serial` places the tree among the others of the run.
    pub(crate) fn root_of(tree: Arc<Tree>, serial: u64) -> Self {
        Self { home: Rc::new(Home { tree, serial }), index: 0 }
    }

    #[inline]
    pub(crate) fn tree(&self) -> &Tree {
        &self.home.tree
    }

    /// Another node of the same tree.
    #[inline]
    pub(crate) fn relative(&self, index: u32) -> Node {
        Self { home: self.home.clone(), index }
    }

    /// The tree's serial number and the index: identity and document order in one.
    #[inline]
    pub(crate) fn position(&self) -> (u64, u32) {
        (self.home.serial, self.index)
    }

    /// The size of its tree if no other node holds that tree, or else 0.
    pub(crate) fn own_bytes(&self) -> usize {
        let is_alone = Rc::strong_count(&self.home) == 1;
        if is_alone { size_of::<Tree>() + self.tree().bytes() } else { 0 }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.tree().kind(self.index)
    }

    pub(crate) fn name(&self) -> Option<Name> {
        self.tree().name(self.index)
    }

    pub(crate) fn string_value(&self) -> &str {
        self.tree().string_value(self.index)
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = Node> {
        self.tree().children(self.index).map(|child| self.relative(child))
    }

    pub(crate) fn attributes(&self) -> impl Iterator<Item = Node> {
        self.tree().attributes(self.index).map(|attribute| self.relative(attribute))
    }

    pub(crate) fn attribute(&self, name: Name) -> Option<Node> {
        let mut attributes = self.tree().attributes(self.index);
        let found = attributes.find(|&at| self.tree().record(at).name == Some(name.expanded));
        found.map(|attribute| self.relative(attribute))
    }
}
