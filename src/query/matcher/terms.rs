//! The steps that read the graph other than by one operator: leaves, folds, scopes and whole terms.

use std::ops::ControlFlow::Continue;

use super::{Flow, Matcher, Request, Steps};
use crate::egraph::{Id, Row};
use crate::query::{Key, Value};
use crate::spec::datalog::{Atom, Join, NodeFunction, Operation, PredicateId, Slot};
use crate::term::{Kind, Term, names};

/// So many members are read sooner than a constant is looked up.
const FEW: usize = 4;

impl<'a> Matcher<'a> {
    pub(super) fn terms(&mut self, steps: Steps<'a>, atom: &'a Atom) -> Flow {
        let (graph, index) = (self.graph, &self.graph.index);
        match *atom {
            Atom::Leaf { member, class, value } => self.leaf(steps, member, class, value),
            Atom::Argument { member, class, child } => {
                self.candidates(steps, member, class, Some(child), |this, row| {
                    let children = row.children.iter().filter(|_| !graph.store.ops[row.op].is_view);
                    { children }.try_for_each(|&found| {
                        this.attempt(steps, |it| {
                            it.at(member, class, row) && it.unify(child, found.into())
                        })
                    })
                })
            }
            Atom::Fold { member, class, symbol, predicate, value, ref function } => {
                let visit = |this: &mut Self, row: &'a Row| {
                    this.attempt(steps, |this| {
                        let label = this.values.label(row.op, graph);
                        graph.store.ops.head_of(row.op).symbol().is_some()
                            && !graph.store.ops[row.op].is_placeholder
                            && !graph.store.ops[row.op].is_view
                            && this.at(member, class, row)
                            && this.unify(symbol, label)
                            && this.fold(row, predicate, value, function.as_ref())
                    })
                };
                let (None, Some(wanted)) = (self.get(member).or(self.get(class)), self.get(symbol))
                else {
                    return self.candidates(steps, member, class, None, visit);
                };
                graph.store.ops.after(0).try_for_each(|op| match index.with_op(op) {
                    table if !table.is_empty() && self.values.label(op, graph) == wanted => {
                        self.each(steps, table.iter().copied(), visit)
                    }
                    _ => Continue(()),
                })
            }
            Atom::Present(class) if self.get(class).is_some() => self.attempt(steps, |_| true),
            Atom::Present(class) => {
                let is_rule = self.matches_as_rule(steps);
                let is_seen = |&id: &Id| index[id].class == id && !(is_rule && index[id].is_hidden);
                let mut classes = Id::range(0..index.ids()).filter(is_seen);
                classes.try_for_each(|id| self.give(steps, class, id.into()))
            }
            Atom::Avoids { class, ref indices } => self.attempt(steps, |this| {
                this.id(class).is_some_and(|class| index.scopes.avoids(class, indices))
            }),
            Atom::Shift { outer, inner, by, builds } => match (self.id(outer), self.id(inner)) {
                (_, Some(class)) => self.shift(steps, class, -(by as i32), outer, false),
                (Some(class), None) => self.shift(steps, class, by as i32, inner, builds),
                (None, None) => Continue(()),
            },
            Atom::Denotes { class, value, builds } => self.denotes(steps, class, value, builds),
            _ => unreachable!("the other atoms have steps of their own"),
        }
    }

    /// Whether the step is to pass over hidden and retired nodes.
    fn matches_as_rule(&self, steps: Steps<'a>) -> bool {
        let as_rule = self.search.searcher.query.as_rule;
        !steps[0].is_negated && steps[0].atom.is_some_and(|at| at < as_rule)
    }

    fn at(&mut self, member: Slot, class: Slot, row: &Row) -> bool {
        self.unify(class, row.class.into()) && self.unify(member, row.node.into())
    }

    #[inline]
    fn each(
        &mut self,
        steps: Steps<'a>,
        ids: impl IntoIterator<Item = Id>,
        mut visit: impl FnMut(&mut Self, &'a Row) -> Flow,
    ) -> Flow {
        let index = &self.graph.index;
        let is_rule = self.matches_as_rule(steps);
        let is_seen = |row: &&Row| if is_rule { row.is_matchable() } else { !row.is_duplicate };
        let mut rows = ids.into_iter().map(|id| &index[id]).filter(is_seen);
        rows.try_for_each(|row| visit(self, row))
    }

    /// Visits few nodes, among which are all those in `class` and over `child`.
    #[inline]
    fn candidates(
        &mut self,
        steps: Steps<'a>,
        member: Slot,
        class: Slot,
        child: Option<Slot>,
        visit: impl FnMut(&mut Self, &'a Row) -> Flow,
    ) -> Flow {
        let index = &self.graph.index;
        let entries = self.id(class).map(|class| index.entries(class));
        let parents = child.and_then(|child| self.id(child)).map(|child| index.parents(child));
        match (self.id(member), entries, parents) {
            (Some(node), ..) => self.each(steps, [node], visit),
            (_, Some(entries), _) if parents.is_none_or(|it| it.len() >= entries.len()) => {
                self.spend(entries.len() / 4)?;
                self.each(steps, entries.iter().map(|entry| entry.node), visit)
            }
            (_, _, Some(parents)) => {
                self.each(steps, parents.iter().map(|parent| parent.node), visit)
            }
            _ => self.each(steps, Id::range(0..index.ids()), visit),
        }
    }

    fn leaf(&mut self, steps: Steps<'a>, member: Slot, class: Slot, value: Slot) -> Flow {
        let graph = self.graph;
        let visit = |this: &mut Self, row: &'a Row| {
            if !row.children.is_empty() || graph.store.ops[row.op].is_placeholder {
                return Continue(());
            }
            let label = this.values.label(row.op, graph);
            if this.clause.quoted_leaves.contains(&value) && !this.values.is_closed(label) {
                this.values.has_quoted_variables = true;
            }
            this.attempt(steps, |this| this.at(member, class, row) && this.unify(value, label))
        };
        let is_near = self.id(member).is_some()
            || self.id(class).is_some_and(|class| graph.index.entries(class).len() <= FEW);
        match self.get(value).filter(|_| !is_near) {
            Some(wanted) => {
                let leaves = self.values.leaves(wanted, graph);
                self.each(steps, leaves, visit)
            }
            None => self.candidates(steps, member, class, None, visit),
        }
    }

    fn fold(
        &mut self,
        row: &Row,
        predicate: PredicateId,
        slot: Option<Slot>,
        function: Option<&NodeFunction>,
    ) -> bool {
        let (table, head) = (&self.tables[predicate.index()], self.graph.store.ops.head_of(row.op));
        let mut below = row.children.iter().map(|&child| table.get(&[child.into()]));
        let Some(slot) = slot else { return below.all(|value| value.is_some()) };
        let holds_sets = table.join.is_some_and(Join::holds_sets);
        let sum = if table.join.is_some_and(Join::holds_masks) {
            Operation::Union
        } else {
            Operation::Add
        };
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
                self.values.compute(&sum, &[total, value?], self.graph)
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

    /// Goes on with the class in the slot, if there is one.
    fn give_class(&mut self, steps: Steps<'a>, slot: Slot, class: Option<Id>) -> Flow {
        class.map_or(Continue(()), |class| self.give(steps, slot, class.into()))
    }

    fn shift(&mut self, steps: Steps<'a>, class: Id, by: i32, other: Slot, builds: bool) -> Flow {
        let term = self.graph.smallest_term(class, &mut self.values.terms);
        if term.loose().is_empty() {
            return self.give(steps, other, class.into());
        } else if (0..-by).any(|index| term.mentions(index as u32)) {
            return Continue(());
        }
        self.spend(term.size().min(1 << 16) as usize)?;
        let shifted = term.shifted(by);
        let found = self.graph.find_term(&shifted, &mut self.values.terms);
        if found.is_none() && builds {
            self.waits += 1;
            let reach = self.graph.index.scopes.reach(class);
            self.request(Request::Shifted { term: shifted, reach });
        } else if found.is_none() && by < 0 && matches!(shifted.kind(), Kind::Bound(_)) {
            self.request(Request::Variable(shifted));
        }
        self.give_class(steps, other, found)
    }

    fn denotes(&mut self, steps: Steps<'a>, class: Slot, value: Slot, builds: bool) -> Flow {
        let Some(given) = self.get(value) else {
            let Some(class) = self.id(class) else { return Continue(()) };
            let term = self.graph.smallest_term(class, &mut self.values.terms);
            let found = self.values.of_term(&term);
            return self.give(steps, value, found);
        };
        let Some(term) = self.values.to_term(given).filter(|_| self.values.is_usable(given)) else {
            return Continue(());
        };
        if self.values.is_number(given) && (!builds || self.get(class).is_some()) {
            let (index, mut leaves) =
                (&self.graph.index, self.values.leaves(given, self.graph).into_iter());
            return leaves.try_for_each(|leaf| self.give(steps, class, index.find(leaf).into()));
        }
        let found = self.graph.find_term(&term, &mut self.values.terms);
        if found.is_none() && builds && self.get(class).is_none() {
            self.waits += 1;
            self.request(Request::Term(term));
        }
        self.give_class(steps, class, found)
    }
}
