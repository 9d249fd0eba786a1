//! The graph as plain data, for extraction.

use super::{EGraph, Id, Row};
use crate::term::graph::{ClassId, Graph, Node, NodeId};

/// What the rules can see of an e-graph, and where each of its ids went.
pub(crate) struct Export {
    pub(crate) graph: Graph,
    classes: Vec<Option<ClassId>>,
    nodes: Vec<Option<NodeId>>,
}

impl Export {
    /// Older nodes come first, so that they win ties. Retired ones are left out where they can be.
    pub(crate) fn new(egraph: &mut EGraph) -> Self {
        egraph.rebuild();
        let (indispensable, index) = (egraph.indispensable_rows(), &egraph.index);
        let (classes, nodes) = (vec![None; index.ids()], vec![None; index.ids()]);
        let mut export = Self { graph: Graph::default(), classes, nodes };
        for (class, number) in index.visible_classes().zip(0..) {
            export.classes[class.index()] = Some(ClassId(number));
        }
        let (mut graph, mut rows) = (Graph::default(), Vec::<&Row>::new());
        for class in index.visible_classes() {
            rows.extend(
                index
                    .rows_of(class)
                    .filter(|it| !it.is_retired || indispensable.contains(&it.node)),
            );
            rows.sort_by_key(|row| row.node);
            let number = graph.push_class(rows.iter().filter_map(|row| export.copy(row, egraph)));
            for (row, node) in rows.drain(..).zip(graph.members(number)) {
                export.nodes[row.node.index()] = Some(node);
            }
        }
        Self { graph, ..export }
    }

    /// A hidden class has none.
    pub(crate) fn class(&self, class: Id) -> Option<ClassId> {
        *self.classes.get(class.index())?
    }

    pub(crate) fn node(&self, node: Id) -> Option<NodeId> {
        *self.nodes.get(node.index())?
    }

    /// The row in the terms of the export, unless a child of it is hidden.
    pub(crate) fn copy(&self, row: &Row, egraph: &EGraph) -> Option<Node> {
        let children = row.children.iter().map(|&child| self.class(child)).collect::<Option<_>>();
        debug_assert!(row.is_hidden || children.is_some(), "all below a visible node is visible");
        Some(Node { head: egraph.store.head(row.node).clone(), children: children? })
    }
}
