//! Reads the forms off the nodes of a class.

use rustc_hash::FxHashSet;

use super::forms::{Forms, MOST_OPERANDS, Role};
use super::shape::{Piece, Shape, label};
use crate::egraph::{EGraph, Id, Label, Limited, Row};
use crate::term::{Head, View};

impl Forms {
    /// Brings the forms of a class up to date, and adds those of its new nodes.
    pub(super) fn read_class(&mut self, class: Id, graph: &mut EGraph) -> Limited<()> {
        for form in Vec::from_iter(self.of_class(class)) {
            self.refresh(form, class, graph)?;
        }
        let rows = graph
            .index
            .rows_of(class)
            .filter(|row| !row.is_retired && !self.read.contains(&row.node));
        let rows = Vec::from_iter(rows.map(|row| (row.node, row.op)));
        for &(node, op) in &rows {
            let Some(role) = self.role(op, &graph.store.ops) else { continue };
            if role.is_associative()
                && !role.is_view
                && rows.len() == 1
                && self.is_inner(role, class, graph)
            {
                continue;
            } else if graph.index[node].is_hidden {
                graph.store.reveal(node);
                self.pending_classes.push(class);
                return Ok(());
            }
            let shape = self.shape_of(node, role, graph);
            graph.store.budget.spend(shape.0.len())?;
            let (operands, plain) =
                (Vec::from_iter(shape.operands()), plain_label(node, role, &shape, graph));
            let form = self.add(role, plain, shape, node, graph)?;
            // A view is never extracted.
            if role.is_view
                && self[form].nodes.len() == 1
                && operands.len() > usize::from(role.is_associative())
            {
                let shape = match role.is_associative() {
                    true => Shape::chain(role.constructor, &operands, &mut graph.store.ops),
                    false => Shape::node(plain, &operands),
                };
                self.add_built(role, plain, shape, graph)?;
            }
        }
        Ok(())
    }

    /// Whether the class is only a part of longer sums, and so needs no form of its own.
    fn is_inner(&self, role: Role, class: Id, graph: &EGraph) -> bool {
        let index = &graph.index;
        let is_sum = |row: &Row| self.is_of(role, row);
        !self.has_any(class)
            && index.rows_above(class).next().is_some()
            && index.rows_above(class).chain(index.rows_of(class)).all(is_sum)
            && self.roots.iter().all(|&root| index.find(root) != class)
    }

    /// The grouping at `node`, down to the classes that are more than one sum.
    fn shape_of(&self, node: Id, role: Role, graph: &EGraph) -> Shape {
        enum Task {
            Class(Id),
            Leave(Id, Label),
        }
        let (EGraph { store, index }, view) =
            (graph, graph.store.head(node).symbol().and_then(View::of));
        for is_flat in [role.is_associative(), false] {
            let (mut pieces, mut open) = (Vec::new(), FxHashSet::from_iter([index[node].class]));
            let mut tasks = vec![Task::Leave(index[node].class, store.label(node))];
            for (at, &child) in index[node].children.iter().enumerate().rev() {
                if view.is_some_and(|view| view.is_sequence(at)) {
                    let items = &index[index.oldest(child)];
                    tasks.push(Task::Leave(child, store.label(items.node)));
                    tasks.extend(items.children.iter().rev().map(|&it| Task::Class(it)));
                } else {
                    tasks.push(Task::Class(child));
                }
            }
            while let Some(task) =
                tasks.pop().filter(|_| !is_flat || pieces.len() < 2 * MOST_OPERANDS)
            {
                match task {
                    Task::Leave(class, label) => {
                        open.remove(&class);
                        pieces.push(Piece::Node(label));
                    }
                    Task::Class(class) => match self
                        .only_sum(role, class, graph)
                        .filter(|_| is_flat && open.insert(class))
                    {
                        Some(row) => {
                            tasks.push(Task::Leave(class, store.label(row.node)));
                            tasks.extend(row.children.iter().rev().map(|&it| Task::Class(it)));
                        }
                        None => pieces.push(Piece::Operand(class)),
                    },
                }
            }
            if !is_flat || pieces.len() < 2 * MOST_OPERANDS {
                return Shape(pieces);
            }
        }
        unreachable!("a shape that is not flattened has no limit")
    }

    fn only_sum<'g>(&self, role: Role, class: Id, graph: &'g EGraph) -> Option<&'g Row> {
        let is_plain =
            |row: &&Row| !row.is_retired && self.known_role(row.op).is_some_and(|it| !it.is_view);
        let is_only = !self.is_more_than(role, class, graph) && self.live(class).nth(1).is_none();
        is_only.then(|| graph.index.rows_of(class).filter(is_plain).min_by_key(|row| row.node))?
    }
}

/// The label of the form that has `shape`, with `node` at its top.
fn plain_label(node: Id, role: Role, shape: &Shape, EGraph { store, index }: &mut EGraph) -> Label {
    let head = store.head(node).clone();
    let Some(view) = head.symbol().and_then(View::of).filter(|_| head.binds()) else {
        return match (role.is_associative(), role.is_view) {
            (true, _) => label(role.constructor, 2, &mut store.ops),
            (_, true) => label(role.constructor, shape.operands().count(), &mut store.ops),
            _ => store.label(node),
        };
    };
    let scopes = index[node].children.iter().enumerate().flat_map(|(at, &child)| {
        match view.is_sequence(at) {
            true => vec![Box::default(); index[index.oldest(child)].children.len()],
            false => vec![head.binder_names(at).into()],
        }
    });
    store.ops.label(Head::Construction {
        symbol: role.constructor,
        scopes: scopes.collect(),
        entries: 0,
    })
}
