//! The steps that read the terms that are present.

use std::ops::ControlFlow::Continue;

use super::{Flow, Place, Request, Run};
use crate::analysis::graph::{Id, Ids, Node};
use crate::analysis::table::Key;
use crate::analysis::value::Value;
use crate::spec::datalog::{Atom, Join, NodeFunction, Operation, PredicateId, Slot};
use crate::term::{Kind, Term, names};

impl<'a> Run<'a> {
    pub(super) fn terms(&mut self, place: Place<'a>) -> Flow {
        let mirror = self.mirror;
        match place.atom() {
            Atom::Node { member, class, children, builds, .. } => {
                self.node(place, *member, *class, children, *builds)
            }
            &Atom::Leaf { member, class, value } => self.leaf(place, member, class, value),
            &Atom::Argument { member, class, child } => {
                self.members(place, member, class, &[child], |run, id, node| {
                    node.children.iter().try_for_each(|&found| {
                        run.attempt(place, |run| {
                            run.at(member, class, id) && run.unify(child, found.into())
                        })
                    })
                })
            }
            Atom::Fold { member, class, symbol, predicate, value, function } => {
                let visit = |run: &mut Self, id, node: &'a Node| {
                    run.attempt(place, |run| {
                        let label = run.values.label(node.shape, mirror);
                        mirror.head(node.shape).symbol().is_some()
                            && run.at(*member, *class, id)
                            && run.unify(*symbol, label)
                            && run.fold(node, *predicate, *value, function.as_ref())
                    })
                };
                match (self.get(*member).or(self.get(*class)), self.get(*symbol)) {
                    (None, Some(wanted)) => mirror.shapes().try_for_each(|shape| {
                        match self.values.label(shape, mirror) {
                            label if label == wanted => {
                                self.each(mirror.with_shape(shape).iter().copied(), visit)
                            }
                            _ => Continue(()),
                        }
                    }),
                    _ => self.members(place, *member, *class, &[], visit),
                }
            }
            &Atom::Present(class) if self.get(class).is_some() => self.attempt(place, |_| true),
            &Atom::Present(class) => mirror.ids().try_for_each(|id| {
                self.attempt(place, |run| mirror.find(id) == id && run.unify(class, id.into()))
            }),
            Atom::Avoids { class, indices } => self.attempt(place, |run| {
                run.id(*class).is_some_and(|class| mirror.scopes.avoids(class, indices))
            }),
            &Atom::Shift { outer, inner, by, builds } => match (self.id(outer), self.id(inner)) {
                (_, Some(class)) => self.shift(place, class, -(by as i32), outer, false),
                (Some(class), None) => self.shift(place, class, by as i32, inner, builds),
                (None, None) => Continue(()),
            },
            &Atom::Denotes { class, value, builds } => self.denotes(place, class, value, builds),
            _ => Continue(()),
        }
    }

    fn id(&self, slot: Slot) -> Option<Id> {
        self.row[slot.index()].id()
    }

    fn at(&mut self, member: Slot, class: Slot, id: Id) -> bool {
        self.unify(class, self.mirror.find(id).into()) && self.unify(member, id.into())
    }

    #[inline]
    fn each(
        &mut self,
        ids: impl IntoIterator<Item = Id>,
        mut visit: impl FnMut(&mut Self, Id, &'a Node) -> Flow,
    ) -> Flow {
        let mirror = self.mirror;
        ids.into_iter().try_for_each(|id| match mirror.node(id) {
            node if node.is_live => visit(self, id, node),
            _ => Continue(()),
        })
    }

    /// Visits the fewest nodes that include all those in `class` and over `children`.
    #[inline]
    fn members(
        &mut self,
        place: Place<'a>,
        member: Slot,
        class: Slot,
        children: &[Slot],
        visit: impl FnMut(&mut Self, Id, &'a Node) -> Flow,
    ) -> Flow {
        let mirror = self.mirror;
        if let Some(id) = self.id(member) {
            return self.each([id], visit);
        }
        let above = children.iter().filter_map(|&child| Some(mirror.parents(self.id(child)?)));
        let shaped = matches!(place.atom(), Atom::Node { .. })
            .then(|| mirror.with_shape(place.step().shape));
        let lists = self
            .id(class)
            .map(|class| mirror.members(class))
            .into_iter()
            .chain(above)
            .chain(shaped);
        match lists.min_by_key(|list| list.len()) {
            Some(list) => {
                self.work.spend(list.len() / 4, self.search.clock)?;
                self.each(list.iter().copied(), visit)
            }
            None => self.each(mirror.ids(), visit),
        }
    }

    /// Whether the node is known, or among so few that reading them is quicker than a hash table.
    fn is_near(&self, member: Slot, class: Slot) -> bool {
        self.id(member).is_some()
            || self.id(class).is_some_and(|class| self.mirror.members(class).len() <= 4)
    }

    fn node(
        &mut self,
        place: Place<'a>,
        member: Slot,
        class: Slot,
        children: &[Slot],
        builds: bool,
    ) -> Flow {
        let shape = place.step().shape;
        let visit = |run: &mut Self, id, node: &'a Node| {
            if node.shape != shape {
                return Continue(());
            }
            run.attempt(place, |run| {
                run.at(member, class, id)
                    && children
                        .iter()
                        .zip(&node.children)
                        .all(|(&slot, &child)| run.unify(slot, child.into()))
            })
        };
        if self.is_near(member, class) || children.iter().any(|&child| self.id(child).is_none()) {
            return self.members(place, member, class, children, visit);
        }
        let children: Ids = children.iter().filter_map(|&child| self.id(child)).collect();
        let found = self.mirror.lookup(shape, &children);
        if found.is_none() && builds && self.id(class).is_none() {
            self.waits += 1;
            self.request(Request::Node(shape, children));
        }
        self.each(found, visit)
    }

    fn leaf(&mut self, place: Place<'a>, member: Slot, class: Slot, value: Slot) -> Flow {
        let mirror = self.mirror;
        let visit = |run: &mut Self, id, node: &'a Node| {
            if !node.children.is_empty() {
                return Continue(());
            }
            let label = run.values.label(node.shape, mirror);
            if run.search.clause.quoted_leaves.contains(&value) && !run.values.is_closed(label) {
                run.values.has_quoted_variables = true;
            }
            run.attempt(place, |run| run.at(member, class, id) && run.unify(value, label))
        };
        match self.get(value) {
            Some(wanted) if !self.is_near(member, class) => {
                let leaves = self.values.leaves(wanted, mirror);
                self.each(leaves, visit)
            }
            _ => self.members(place, member, class, &[], visit),
        }
    }

    fn fold(
        &mut self,
        node: &Node,
        predicate: PredicateId,
        slot: Option<Slot>,
        function: Option<&NodeFunction>,
    ) -> bool {
        let (table, head) = (&self.tables[predicate.index()], self.mirror.head(node.shape));
        let mut below = node
            .children
            .iter()
            .map(|&child| table.find(&[child.into()]).map(|row| table.entry(row).value));
        let Some(slot) = slot else { return below.all(|value| value.is_some()) };
        let join = self.search.program[predicate].join;
        let holds_sets = join.is_some_and(Join::holds_sets);
        let sum =
            if join.is_some_and(Join::holds_masks) { Operation::Union } else { Operation::Add };
        let result = match (function, head.symbol()) {
            (Some(function), Some(symbol)) => {
                let terms: Vec<_> = below.map(|value| self.values.to_term(value?)).collect();
                function.0(symbol, &terms).map(|term| self.registered_value(&term, holds_sets))
            }
            _ if holds_sets => {
                let leave = |(at, set): (_, Option<_>)| self.values.leave(set?, head.binders(at));
                let sets: Option<Key> = below.enumerate().map(leave).collect();
                sets.and_then(|sets| self.values.union_of(&sets))
            }
            _ => below.try_fold(self.values.integer(0), |total, value| {
                self.values.compute(&sum, &[total, value?], self.mirror)
            }),
        };
        result.is_some_and(|value| self.agree(slot, value))
    }

    /// A Rust function gives a set as a list.
    fn registered_value(&mut self, term: &Term, is_set: bool) -> Value {
        if !is_set {
            return self.values.of_term(term);
        }
        let (mut members, mut rest) = (Vec::new(), term);
        while let ([first, others], Some(names::CONS)) =
            (rest.scopes(), rest.symbol().map(|name| name.as_str()))
        {
            members.push(self.values.of_term(first.body()));
            rest = others.body();
        }
        self.values.of_set(&members)
    }

    fn shift(&mut self, place: Place<'a>, class: Id, by: i32, other: Slot, builds: bool) -> Flow {
        let term = self.mirror.smallest_term(class, &mut self.values.terms);
        if term.loose().is_empty() {
            return self.give(place, other, Some(class.into()));
        } else if (0..-by).any(|index| term.mentions(index as u32)) {
            return Continue(());
        }
        self.work.spend(term.size().min(1 << 16) as usize, self.search.clock)?;
        let shifted = term.shifted(by);
        let found = self.mirror.find_term(&shifted, &mut self.values.terms);
        if found.is_none() && builds {
            self.waits += 1;
            self.request(Request::Moved { term: shifted, reach: self.mirror.scopes.reach(class) });
        } else if found.is_none() && by < 0 && matches!(shifted.kind(), Kind::Bound(_)) {
            self.request(Request::Variable(shifted));
        }
        self.give(place, other, found.map(Value::from))
    }

    fn denotes(&mut self, place: Place<'a>, class: Slot, value: Slot, builds: bool) -> Flow {
        let Some(given) = self.get(value) else {
            let term = self
                .id(class)
                .map(|class| self.mirror.smallest_term(class, &mut self.values.terms));
            let found = term.map(|term| self.values.of_term(&term));
            return self.give(place, value, found);
        };
        let Some(term) = self.values.to_term(given).filter(|_| self.values.is_usable(given)) else {
            return Continue(());
        };
        if self.values.is_number(given) && (!builds || self.get(class).is_some()) {
            let mut leaves = self.values.leaves(given, self.mirror).into_iter();
            return leaves
                .try_for_each(|it| self.give(place, class, Some(self.mirror.find(it).into())));
        }
        let found = self.mirror.find_term(&term, &mut self.values.terms);
        if found.is_none() && builds && self.get(class).is_none() {
            self.waits += 1;
            self.request(Request::Term(term));
        }
        self.give(place, class, found.map(Value::from))
    }
}
