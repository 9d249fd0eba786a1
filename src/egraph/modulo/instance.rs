//! Adds the nodes at which a query will find a match.

use super::forms::{Form, FormId, Forms, Role};
use super::matcher::Found;
use super::pattern::{Item, List};
use super::shape::{Piece, Shape};
use crate::egraph::{EGraph, Id, Label, Limited, Op, Ops, Row};
use crate::term::Head;

/// A list of a pattern, with the operands that each item has matched in a form.
pub(super) struct Instance<'a> {
    pub(super) form: FormId,
    pub(super) list: &'a List,
    pub(super) items: Vec<Vec<Id>>,
    /// The position in the form of each item's first operand.
    pub(super) positions: Vec<usize>,
    pub(super) is_part: bool,
}

impl Instance<'_> {
    /// The groups of operands that variables have taken, and then the whole. Each says whether it
    /// is only a part of the form.
    pub(super) fn shapes(&self, role: Role, label: Label, ops: &mut Ops) -> Vec<(Shape, bool)> {
        let (mut shapes, mut whole) = (Vec::new(), Vec::new());
        let mut items = self.list.items.iter().zip(&self.items);
        for &piece in &self.list.grouping {
            if let Some(op) = piece {
                whole.push(Piece::Node(self.named(op, label, ops)));
            } else if let Some((item, operands)) = items.next() {
                let shape = match item.is_sequence {
                    true => Shape::items(operands, ops),
                    false => Shape::chain(role.constructor, operands, ops),
                };
                whole.extend_from_slice(&shape.0);
                shapes.extend((!item.is_sequence && operands.len() > 1).then_some((shape, false)));
            }
        }
        shapes.push((Shape(whole), self.is_part));
        shapes
    }

    /// The operator's label, with the names that the form gives to its binders.
    fn named(&self, op: Op, of_form: Label, ops: &mut Ops) -> Label {
        let (Head::Construction { symbol, .. }, names) = (ops.head_of(op), ops.head(of_form))
        else {
            return ops.first_label(op);
        };
        if !names.binds() {
            return ops.first_label(op);
        }
        let scope = |(item, &at): (&Item, _)| {
            if item.binders > 0 { names.binder_names(at).into() } else { Box::default() }
        };
        let scopes = self.list.items.iter().zip(&self.positions).map(scope).collect();
        ops.label(Head::Construction { symbol: *symbol, scopes, entries: 0 })
    }
}

impl Forms {
    pub(super) fn add_matches(
        &mut self,
        found: Found,
        is_wanted: bool,
        graph: &mut EGraph,
    ) -> Limited<()> {
        self.is_incomplete |= found.is_incomplete;
        graph.store.budget.spend(found.steps)?;
        for instance in found.instances {
            let Form { role, label, expansions, .. } = self[instance.form];
            for (shape, is_part) in instance.shapes(role, label, &mut graph.store.ops) {
                let (known, form) = (self.count(), self.add_built(role, label, shape, graph)?);
                if self.count() > known {
                    self[form].expansions = expansions;
                }
                if is_wanted && is_part && !std::mem::replace(&mut self[form].is_wanted, true) {
                    self.note_change(form);
                }
            }
        }
        Ok(())
    }

    /// Adds each node of these operators with its two arguments swapped.
    pub(super) fn mirror(&mut self, class: Id, ops: &[Op], graph: &mut EGraph) -> Limited<()> {
        let rows =
            Vec::from_iter(graph.index.rows_of(class).filter(|row| ops.contains(&row.op)).cloned());
        let can_retire = |node: Id, graph: &EGraph| {
            !graph.index[node].is_retired
                && graph.index.rows_of(class).any(|row| !row.is_retired && row.node != node)
        };
        for Row { node, op, children, is_retired, is_hidden, .. } in rows {
            let (label, swapped) = (graph.store.label(node), [children[1], children[0]]);
            match (
                graph.lookup(op, &swapped).filter(|&it| graph.index.find(it) == class),
                self.known_role(op),
            ) {
                (Some(other), _) if is_retired && can_retire(other, graph) => {
                    graph.index.retire(other)
                }
                (None, Some(role)) if !is_retired && !is_hidden => {
                    let shapes = [Shape::node(label, &children), Shape::node(label, &swapped)];
                    let other = shapes[1].build(graph, None)?.node;
                    self.read.insert(other);
                    self.join(role.constructor, [(&shapes[0], node), (&shapes[1], other)], graph)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
