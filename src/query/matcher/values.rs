//! The steps that compute with values, compare them and take them apart.

use std::ops::ControlFlow::Continue;

use smallvec::SmallVec;

use super::{Flow, Matcher, Steps};
use crate::query::Value;
use crate::query::plan::{Action, Step};
use crate::spec::datalog::{Atom, Slot};
use crate::term::{Head, Term, View};

impl<'a> Matcher<'a> {
    /// Whether a step holds, if that is plain from classes, small integers and one lookup. It then
    /// fills the step's slot.
    #[inline(always)]
    pub(super) fn decide(&mut self, step: &'a Step) -> Option<bool> {
        let pair = |operands: &[Slot]| match *operands {
            [a, b] | [a @ b] => Some([a, b].map(|slot| self.row[slot.index()])),
            _ => None,
        };
        let (slot, value) = match &step.action {
            Action::Fact(fact)
                if fact.is_lookup && !step.is_negated && self.values.are_keys_exact() =>
            {
                match (self.value_at(&fact.key, &self.tables[fact.predicate.index()]), fact.value) {
                    (Some(value), Some(slot)) => (slot, value),
                    (found, _) => return Some(found.is_some()),
                }
            }
            Action::Other(Atom::Compute { operation, operands, value }) => {
                (*value, Value::compute_small(operation, pair(operands)?)?)
            }
            Action::Other(Atom::Test { test, operands }) => {
                return Value::test_small(test, pair(operands)?);
            }
            &Action::Other(Atom::Equal(a, b)) if !self.values.has_twins() && !step.is_negated => {
                match self.get(a) {
                    Some(value) => (b, value),
                    None => (a, self.row[b.index()]),
                }
            }
            _ => return None,
        };
        match self.get(slot) {
            Some(held) => (held.is_immediate() && value.is_immediate()).then_some(held == value),
            None => {
                self.row[slot.index()] = value;
                Some(true)
            }
        }
    }

    pub(super) fn other(&mut self, steps: Steps<'a>, atom: &'a Atom) -> Flow {
        self.need_values()?;
        match atom {
            Atom::Compute { operation, operands, value } => {
                let result = self.values.compute(operation, &self.all(operands), self.graph);
                self.count_work()?;
                result.map_or(Continue(()), |result| self.give(steps, *value, result))
            }
            Atom::Test { test, operands } => {
                let holds = self.values.test(test, &self.all(operands), self.graph);
                self.count_work()?;
                self.attempt(steps, |_| holds)
            }
            &Atom::Equal(a, b) if self.get(a).is_some() => self.equal(steps, a, b),
            &Atom::Equal(a, b) => self.equal(steps, b, a),
            Atom::Ask { predicate, key, value } => self.ask(steps, *predicate, key, *value),
            Atom::Unpack { value, head, children } => {
                self.attempt(steps, |this| this.unpack(*value, head, children))
            }
            &Atom::Member { element, set } => self.member(steps, element, set),
            _ => self.terms(steps, atom),
        }
    }

    /// Goes on with `value` in the slot, if that is empty or holds an equal value.
    #[inline]
    pub(super) fn give(&mut self, steps: Steps<'a>, slot: Slot, value: Value) -> Flow {
        self.spend(1)?;
        let held = self.row[slot.index()];
        if held != Value::EMPTY && held != value {
            self.need_values()?;
        }
        let flow = if self.agree(slot, value) { self.run(&steps[1..]) } else { Continue(()) };
        self.row[slot.index()] = held;
        flow
    }

    /// As `unify`, but terms that the graph makes equal agree too.
    #[inline]
    pub(super) fn agree(&mut self, slot: Slot, value: Value) -> bool {
        match self.get(slot) {
            Some(held) => held != Value::CONFLICT && self.values.same(held, value, self.graph),
            None => self.unify(slot, value),
        }
    }

    /// Classes that hold one number in two spellings are equal too.
    fn equal(&mut self, steps: Steps<'a>, known: Slot, other: Slot) -> Flow {
        self.give(steps, other, self.row[known.index()])?;
        if let (true, Some(a), Some(b)) = (steps[0].is_negated, self.id(known), self.id(other)) {
            self.values.keep_apart([a, b], self.graph);
            self.count_work()?;
        }
        let Some(class) = self.id(known).filter(|_| self.values.has_twins()) else {
            return Continue(());
        };
        let mut twins = self.values.twins(class, self.graph);
        if let Some(given) = self.id(other).filter(|it| *it != class && !twins.contains(it)) {
            twins.extend(self.values.are_respelled([class, given], self.graph).then_some(given));
        }
        twins.into_iter().try_for_each(|twin| self.give(steps, other, twin.into()))
    }

    fn unpack(&mut self, value: Slot, head: &Head, children: &[Slot]) -> bool {
        let is_plain = |term: &&Term| {
            term.symbol() == head.symbol()
                && term.scopes().len() == children.len()
                && term.env().is_empty()
                && term.scopes().iter().all(|scope| scope.binders().is_empty())
        };
        let held = self.values.as_term(self.row[value.index()]);
        let split =
            || Some(Term::construction(head.symbol()?, View::of(head.symbol()?)?.split(held?)?));
        let Some(term) = held.filter(is_plain).cloned().or_else(split) else {
            self.values.miss(self.row[value.index()], head, children.len());
            return false;
        };
        let parts: SmallVec<[_; 4]> =
            term.children().map(|(_, child)| self.values.of_term(child)).collect();
        children.iter().zip(parts).all(|(&slot, part)| self.agree(slot, part))
    }

    fn member(&mut self, steps: Steps<'a>, element: Slot, set: Slot) -> Flow {
        let set = self.row[set.index()];
        if let Some(wanted) = self.get(element) {
            let holds = self.values.has(set, wanted, self.graph);
            self.count_work()?;
            return self.attempt(steps, |_| holds);
        }
        let members = self.values.members(set).unwrap_or_default();
        members.into_iter().try_for_each(|member| self.give(steps, element, member))
    }
}
