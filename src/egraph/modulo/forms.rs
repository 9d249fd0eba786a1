//! The table of forms, and how it follows the graph.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Piece, Regrouping, Shape};
use crate::egraph::{EGraph, Id, Label, Limited, Op, Ops, Row, Store};
use crate::term::{Head, Symbol, Theories, Theory, View};

/// A sum that shares its parts can have more operands than memory holds. It then stays nested.
pub(super) const MOST_OPERANDS: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct FormId(u32);

/// What a node is to the regrouper.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Role {
    pub(super) constructor: Symbol,
    /// Without one, a pattern has the constructor with a sequence.
    pub(super) theory: Option<Theory>,
    pub(super) is_view: bool,
}

impl Role {
    pub(super) fn is_associative(self) -> bool {
        self.theory.is_some_and(Theory::is_associative)
    }

    pub(super) fn is_commutative(self) -> bool {
        self.theory.is_some_and(Theory::is_commutative)
    }
}

/// One operation over all its operands.
#[derive(Clone)]
pub(super) struct Form {
    pub(super) role: Role,
    /// The constructor with its binders, and with two arguments if it is associative.
    pub(super) label: Label,
    /// Classes, sorted if they commute.
    pub(super) operands: Arc<[Id]>,
    /// A grouping that the graph holds.
    pub(super) shape: Arc<Shape>,
    /// The nodes that are at the top of a grouping. There is at least one.
    pub(super) nodes: Vec<Id>,
    /// It has been simplified, so only what it became is matched.
    pub(super) is_retired: bool,
    /// An analysis has matched it, so its class is worth having as an operand.
    pub(super) is_wanted: bool,
    /// Whether it was retired when longer forms were last told to look for it, if they have been.
    pub(super) listed_as: Option<bool>,
    /// It is a shorter form of its class with further operands, as `{a, b, 0}` is beside `{a, b}`.
    /// Those could be added without end, so it takes no part in expansions.
    pub(super) is_padded: bool,
    /// How often operands were expanded on the way to it.
    pub(super) expansions: u8,
}

#[derive(Clone, Default)]
pub(super) struct Forms {
    theories: Theories,
    pub(super) variadic: FxHashSet<Symbol>,
    pub(super) roots: Vec<Id>,
    roles: Vec<Option<Role>>,
    forms: Vec<Form>,
    /// An entry whose operands have been absorbed is out of date, and is never found again.
    by_operands: FxHashMap<(Op, Arc<[Id]>), FormId>,
    by_class: FxHashMap<Id, Vec<FormId>>,
    /// The forms that have changed, or are in no class's list yet; and other classes to go over.
    pending: Vec<FormId>,
    pub(super) pending_classes: Vec<Id>,
    /// The forms to look for in longer ones, by one of their operands.
    pub(super) listed: FxHashMap<Id, Vec<FormId>>,
    /// The nodes whose forms are known.
    pub(super) read: FxHashSet<Id>,
    pub(super) regroupings: Vec<(usize, Regrouping)>,
    pub(super) is_incomplete: bool,
}

impl Index<FormId> for Forms {
    type Output = Form;

    fn index(&self, id: FormId) -> &Form {
        &self.forms[id.0 as usize]
    }
}

impl IndexMut<FormId> for Forms {
    fn index_mut(&mut self, id: FormId) -> &mut Form {
        &mut self.forms[id.0 as usize]
    }
}

impl Forms {
    pub(super) fn new(theories: Theories, variadic: impl Iterator<Item = Symbol>) -> Self {
        Self { theories, variadic: variadic.collect(), ..Self::default() }
    }

    pub(super) fn learn_roles(&mut self, ops: &Ops) {
        for op in ops.after(self.roles.len()) {
            self.roles.push(self.role_of(ops.head_of(op), ops[op].is_view));
        }
    }

    pub(super) fn role(&mut self, op: Op, ops: &Ops) -> Option<Role> {
        self.learn_roles(ops);
        self.roles[op.index()]
    }

    /// The same, for an operator that has been seen.
    pub(super) fn known_role(&self, op: Op) -> Option<Role> {
        *self.roles.get(op.index())?
    }

    fn role_of(&self, head: &Head, is_view: bool) -> Option<Role> {
        let Head::Construction { symbol, scopes, entries: 0 } = head else { return None };
        let view = View::of(*symbol);
        let constructor = view.map_or(*symbol, |view| view.constructor);
        let theory = self.theories.get(constructor).filter(|_| !scopes.is_empty() && !head.binds());
        (theory.is_some() || view.is_some() || self.variadic.contains(&constructor))
            .then_some(Role { constructor, theory, is_view })
    }

    pub(super) fn of_class(&self, class: Id) -> impl Iterator<Item = FormId> + Clone {
        self.by_class.get(&class).into_iter().flatten().copied()
    }

    pub(super) fn count(&self) -> usize {
        self.forms.len()
    }

    pub(super) fn has_any(&self, class: Id) -> bool {
        self.by_class.contains_key(&class)
    }

    pub(super) fn live(&self, class: Id) -> impl Iterator<Item = FormId> + Clone {
        self.of_class(class).filter(|&form| !self[form].is_retired)
    }

    /// The live forms; or all, if a rule has simplified the class to nothing else.
    pub(super) fn matchable(&self, class: Id, graph: &EGraph) -> impl Iterator<Item = FormId> {
        let takes_all = self.has_any(class) && !self.has_live_term(class, graph);
        self.of_class(class).filter(move |&form| takes_all || !self[form].is_retired)
    }

    /// Whether the class has a live form, or a live node that no form of it stands for.
    pub(super) fn has_live_term(&self, class: Id, graph: &EGraph) -> bool {
        let is_other =
            |row: &Row| self.known_role(row.op).is_none() || !self.read.contains(&row.node);
        self.live(class).next().is_some()
            || graph.index.rows_of(class).any(|row| !row.is_retired && is_other(row))
    }

    /// Whether the class has a live node that is no operation of this constructor.
    pub(super) fn is_more_than(&self, role: Role, class: Id, graph: &EGraph) -> bool {
        graph.index.constant(class).is_some_and(|it| !graph.index[it].is_retired)
            || graph.index.rows_of(class).any(|row| !row.is_retired && !self.is_of(role, row))
    }

    pub(super) fn is_of(&self, role: Role, row: &Row) -> bool {
        self.known_role(row.op)
            .is_some_and(|it| (it.constructor, it.theory) == (role.constructor, role.theory))
    }

    /// The class of the form with these operands, which are sorted if they commute.
    pub(super) fn class_with(&self, op: Op, operands: &[Id], store: &Store) -> Option<Id> {
        Some(self.class(*self.by_operands.get(&(op, operands.into()))?, store))
    }

    pub(super) fn class(&self, form: FormId, store: &Store) -> Id {
        store.find(self[form].nodes[0])
    }

    pub(super) fn has_pending(&self) -> bool {
        !self.pending.is_empty() || !self.pending_classes.is_empty()
    }

    pub(super) fn note_change(&mut self, form: FormId) {
        self.pending.push(form);
    }

    /// Puts each form in the list of its class, after a rebuild. Gives the classes to go over.
    pub(super) fn file_pending(&mut self, touched: &[Id], graph: &EGraph) -> Vec<Id> {
        for &old in touched.iter().filter(|&&old| graph.index.find(old) != old) {
            self.pending.extend(self.by_class.remove(&old).into_iter().flatten());
            if let Some(forms) = self.listed.remove(&old) {
                self.listed.entry(graph.index.find(old)).or_default().extend(forms);
            }
        }
        let mut classes = std::mem::take(&mut self.pending_classes);
        for form in std::mem::take(&mut self.pending) {
            let class = self.class(form, &graph.store);
            self.by_class.entry(class).or_default().push(form);
            classes.push(class);
        }
        classes.sort_unstable();
        classes.dedup();
        for class in &classes {
            if let Some(forms) = self.by_class.get_mut(class) {
                forms.sort_unstable();
                forms.dedup();
            }
        }
        classes
    }

    fn key(role: Role, shape: &Shape, graph: &EGraph) -> Arc<[Id]> {
        let mut operands = Vec::from_iter(shape.operands().map(|it| graph.index.find(it)));
        if role.is_commutative() {
            operands.sort_unstable();
        }
        operands.into()
    }

    pub(super) fn is_known(&self, like: FormId, shape: &Shape, graph: &EGraph) -> bool {
        let key = (self[like].label.op, Self::key(self[like].role, shape, graph));
        self.by_operands
            .get(&key)
            .is_some_and(|&it| self.class(it, &graph.store) == self.class(like, &graph.store))
    }

    /// Renames absorbed operands. A form that then equals another is merged into that.
    pub(super) fn refresh(&mut self, id: FormId, class: Id, graph: &mut EGraph) -> Limited<()> {
        let Form { role, label, operands, shape, .. } = &self[id];
        graph.store.budget.spend(1 + operands.len() / 4)?;
        if operands.iter().all(|&it| graph.index.find(it) == it) {
            return Ok(());
        }
        let (op, operands) = (label.op, Self::key(*role, shape, graph));
        let old = std::mem::replace(&mut self[id].operands, operands.clone());
        self.by_operands.remove(&(op, old));
        let other = *self.by_operands.entry((op, operands)).or_insert(id);
        if other != id {
            let Form { shape, nodes, is_retired, is_wanted, .. } = self[id].clone();
            self.unite(other, &shape, nodes[0], graph)?;
            self[other].nodes.extend(nodes);
            self[other].is_retired |= is_retired;
            self[other].is_wanted |= is_wanted;
            self.by_class.entry(class).or_default().retain(|&it| it != id);
            self.pending.push(other);
        }
        Ok(())
    }

    pub(super) fn add_built(
        &mut self,
        role: Role,
        label: Label,
        shape: Shape,
        graph: &mut EGraph,
    ) -> Limited<FormId> {
        let node = shape.build(graph, None)?.node;
        self.add(role, label, shape, node, graph)
    }

    /// The form of `shape`, which has `node` at its top. If it is known, the two are joined.
    pub(super) fn add(
        &mut self,
        role: Role,
        label: Label,
        shape: Shape,
        node: Id,
        graph: &mut EGraph,
    ) -> Limited<FormId> {
        let (operands, next) = (Self::key(role, &shape, graph), FormId(self.forms.len() as u32));
        graph.store.budget.spend(2 * operands.len())?;
        let id = *self.by_operands.entry((label.op, operands.clone())).or_insert(next);
        self.read.insert(node);
        if id != next {
            self.unite(id, &shape, node, graph)?;
            if !self[id].nodes.contains(&node) {
                self[id].nodes.push(node);
                self.pending.push(id);
            }
            return Ok(id);
        }
        graph.store.hold_besides(48 * operands.len() + 200)?;
        // Only a view has so few. An associative constructor over one operand is that operand.
        let other = match operands[..] {
            [] => Some(Shape::chain(role.constructor, &[], &mut graph.store.ops)),
            [only] if role.is_associative() => Some(Shape(vec![Piece::Operand(only)])),
            _ => None,
        };
        let is_retired = other.is_some() && role.is_associative();
        let (role, shape, nodes) = (Role { is_view: false, ..role }, Arc::new(shape), vec![node]);
        self.forms.push(Form {
            role,
            label,
            operands,
            shape,
            nodes,
            is_retired,
            is_wanted: false,
            listed_as: None,
            is_padded: false,
            expansions: 0,
        });
        self.pending.push(id);
        if let Some(other) = other {
            let node = other.build(graph, None)?.node;
            self.unite(id, &other, node, graph)?;
        }
        Ok(id)
    }

    fn unite(&mut self, form: FormId, shape: &Shape, node: Id, graph: &mut EGraph) -> Limited<()> {
        let Form { role, shape: own, nodes, .. } = &self[form];
        self.join(role.constructor, [(&own.clone(), nodes[0]), (shape, node)], graph)
    }

    /// Joins two groupings of the same operands, each with its top node.
    pub(super) fn join(
        &mut self,
        constructor: Symbol,
        sides: [(&Shape, Id); 2],
        graph: &mut EGraph,
    ) -> Limited<()> {
        let mut nodes = sides.map(|(_, node)| node);
        let is_new = |nodes: [Id; 2], store: &Store| store.find(nodes[0]) != store.find(nodes[1]);
        if is_new(nodes, &graph.store) && graph.store.unions_kept().is_some() {
            let mut members = FxHashMap::default();
            let [a, b] = sides.map(|(shape, _)| shape.build(graph, Some(&mut members)));
            let regrouping = Regrouping {
                constructor,
                sides: [a?, b?],
                operands: members.into_values().collect(),
            };
            nodes = regrouping.sides.map(|side| side.node);
            let position = graph.store.unions_kept().filter(|_| is_new(nodes, &graph.store));
            self.regroupings.extend(position.map(|it| (it, regrouping)));
        }
        if is_new(nodes, &graph.store) {
            graph.store.union(nodes, None);
        }
        Ok(())
    }
}
