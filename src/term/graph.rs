//! Sets of equal terms as plain data: what saturation leaves, and extraction chooses from.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ClassId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(pub(crate) u32);

impl ClassId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub(crate) head: Arc<Head>,
    pub(crate) children: SmallVec<[ClassId; 4]>,
}

/// Classes of nodes, which may form cycles. Every class holds at least one finite term.
///
/// The members of a class may differ in their loose indices, as `x * 0` and `0` do, so a member
/// need not be well scoped at every place where its class occurs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    classes: Vec<Range<u32>>,
}

impl Graph {
    /// Adds the next class. Its nodes come in order of preference among equal costs, and may
    /// refer to classes that are added later.
    pub(crate) fn push_class(&mut self, nodes: impl IntoIterator<Item = Node>) -> ClassId {
        let start = self.nodes.len() as u32;
        self.nodes.extend(nodes);
        self.classes.push(start..self.nodes.len() as u32);
        ClassId(self.classes.len() as u32 - 1)
    }

    pub(crate) fn classes(&self) -> impl ExactSizeIterator<Item = ClassId> + use<> {
        (0..self.classes.len() as u32).map(ClassId)
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn members(&self, class: ClassId) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        self.classes[class.index()].clone().map(NodeId)
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}
