//! The graph as plain data, for extraction.

use super::{EGraph, Id, Row};
use crate::term::graph::{ClassId, Graph, Node, NodeId};
use crate::term::names;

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
        let is_view = |row: &Row| egraph.store.ops[row.op].is_view;
        let is_kept = |row: &&Row| !row.is_retired || indispensable.contains(&row.node);
        // A view is left out unless a limit has come before its construction.
        let is_shown = |row: &&Row| {
            is_kept(row) && (!is_view(row) || index.rows_of(row.class).filter(is_kept).all(is_view))
        };
        let is_sequence = |class| {
            egraph
                .store
                .head(index.oldest(class))
                .symbol()
                .is_some_and(|it| it.as_str() == names::SEQUENCE)
        };
        let is_needed = |&class: &Id| {
            index.touched.is_none()
                || !is_sequence(class)
                || index.rows_of(class).count() > 1
                || index.rows_above(class).next().is_none()
                || index.rows_above(class).any(|it| is_shown(&it))
        };
        let exported = Vec::from_iter(index.visible_classes().filter(is_needed));
        for (&class, number) in exported.iter().zip(0..) {
            export.classes[class.index()] = Some(ClassId(number));
        }
        let (mut graph, mut rows) = (Graph::default(), Vec::<&Row>::new());
        for class in exported {
            rows.extend(index.rows_of(class).filter(is_shown));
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
        Some(Node { head: egraph.store.head(row.node).clone(), children: children? })
    }
}
