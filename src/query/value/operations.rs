//! Computing with values, testing them and joining them.

use std::cmp::Ordering;

use super::{Doubt, Equality, Value, Values};
use crate::egraph::EGraph;
use crate::spec::datalog::{Column, Join, Operation, Test};
use crate::spec::{Comparison, Primitive};
use crate::term::{Head, Kind, Literal};

impl Values {
    /// The result, unless an operand is of the wrong kind or it is in doubt.
    pub(crate) fn compute(
        &mut self,
        operation: &Operation,
        operands: &[Value],
        graph: &EGraph,
    ) -> Option<Value> {
        if operands.contains(&Value::CONFLICT) {
            let is_environment =
                matches!(operation, Operation::Enter { .. } | Operation::Insert | Operation::Get);
            return (!is_environment).then_some(Value::CONFLICT);
        }
        match (operation, operands) {
            (Operation::Set, _) => Some(self.of_set(operands)),
            (Operation::Union, &[a, _]) if self.is_set(a) => self.union_of(operands),
            (Operation::Intersect, &[a, b]) if self.is_set(a) => self.filter([a, b], true, graph),
            (Operation::Subtract, &[a, b]) if self.is_set(a) => self.filter([a, b], false, graph),
            (Operation::Count, &[set]) => self.count(set, graph),
            (Operation::Build(head), _) => {
                let children = operands.iter().map(|&operand| self.embedded(operand));
                let term = head.build(children.collect::<Option<Vec<_>>>()?);
                Some(self.of_term(&term.spliced_at_root()))
            }
            (&Operation::Primitive(test @ (Primitive::Equal | Primitive::NotEqual)), &[a, b])
                if self.is_uncertain(a) || self.is_uncertain(b) =>
            {
                let found = self.equality(a, b, graph);
                let is_equal = self.is_surely(found, Equality::Equal);
                let truth = Literal::boolean(is_equal == (test == Primitive::Equal));
                (is_equal || found == Equality::Distinct).then(|| self.of_literal(truth))
            }
            (Operation::Primitive(primitive), &[a, b])
                if primitive.order().is_some() && self.inexact(a).or(self.inexact(b)).is_some() =>
            {
                let (doubts, sign) = (self.doubts, primitive.order()?);
                let truth = Literal::boolean(self.compare(a, sign, b));
                (doubts == self.doubts && self.orders(a, b).is_some())
                    .then(|| self.of_literal(truth))
            }
            (Operation::Primitive(primitive), _) => {
                if matches!(primitive, Primitive::Equal | Primitive::NotEqual) {
                    operands.iter().for_each(|&operand| self.rely_on(operand));
                }
                self.primitive(*primitive, operands)
            }
            (Operation::Leave(binders), &[value]) => self.leave(value, *binders),
            (Operation::Environment { open }, _) => Some(self.no_entries(*open)),
            (Operation::Enter { binders, indices }, _) => {
                self.enter(operands[0], *binders, indices, &operands[1..])
            }
            (Operation::Insert, &[env, key, value]) => {
                let key = self.key_in(env, key, graph)?;
                self.insert(env, key, value)
            }
            (Operation::Get, &[env, key]) => {
                self.key_in(env, key, graph).and_then(|key| self.get(env, key))
            }
            _ => self.arithmetic(operation, operands),
        }
    }

    /// A term that mentions one of the binders has no meaning outside them; a set loses such terms.
    pub(crate) fn leave(&mut self, value: Value, binders: u32) -> Option<Value> {
        if binders == 0 || self.is_closed(value) {
            return Some(value);
        }
        if let Some(set) = self.as_set(value) {
            return Some(self.leave_set(set, binders));
        }
        let term =
            self.as_term(value).filter(|term| !(0..binders).any(|index| term.mentions(index)))?;
        Some(self.of_term(&term.shifted(-(binders as i32))))
    }

    pub(crate) fn is_closed(&self, value: Value) -> bool {
        match self.as_set(value) {
            Some(set) => set.is_closed(),
            None => self.as_term(value).is_none_or(|term| term.loose().is_empty()),
        }
    }

    /// Notes a doubt if `value`, which lacks this head, may yet be found equal to a term with it.
    pub(crate) fn miss(&mut self, value: Value, head: &Head, arity: usize) {
        let Some(term) = self.as_term(value).filter(|_| self.equations.is_growing) else { return };
        if self.equations.is_rewritable(term)
            && self.equations.may_meet(term, &head.build(vec![term.clone(); arity]))
        {
            self.doubt(Doubt::Union);
        }
    }

    /// Whether the test surely holds.
    pub(crate) fn test(&mut self, test: &Test, operands: &[Value], graph: &EGraph) -> bool {
        let kind = |value| self.as_term(value).map(|term| term.kind());
        match (test, operands) {
            (Test::Is(_), &[Value::CONFLICT]) => true,
            _ if operands.contains(&Value::CONFLICT) => false,
            (Test::Compare(Comparison::Unequal), &[a, b]) => {
                // The two zeros of a float are distinct constants, but not unequal numbers.
                let are_zeros =
                    self.as_float(a).is_some() && self.orders(a, b) == Some([Ordering::Equal; 2]);
                let found = self.equality(a, b, graph);
                self.are_comparable(a, b) && !are_zeros && self.is_surely(found, Equality::Distinct)
            }
            (Test::Compare(sign), &[a, b]) => {
                self.are_comparable(a, b) && self.compare(a, *sign, b)
            }
            (Test::Subset, &[a, b]) if self.is_set(a) => {
                let found = self.inclusion(a, b, graph);
                self.is_surely(found, Equality::Equal)
            }
            (Test::Disjoint, &[a, b]) if self.is_set(a) => {
                self.overlap(a, b, graph).is_some_and(|it| self.is_surely(it, Equality::Distinct))
            }
            (Test::Subset | Test::Disjoint, &[a, _]) => {
                let wanted =
                    if let Test::Subset = test { self.canonical(a) } else { self.integer(0) };
                self.arithmetic(&Operation::Intersect, operands) == Some(wanted)
            }
            (Test::Is(Column::Field), &[value]) => {
                matches!(kind(value), Some(Kind::Free(it)) if !it.is_opened())
            }
            (Test::Is(sort), &[value]) => {
                let is_name = self.as_term(value).is_some_and(|term| term.as_constant().is_some());
                self.is_number(value) || *sort == Column::Symbol && is_name
            }
            (Test::IsVariable, &[value]) => {
                matches!(kind(value), Some(Kind::Free(_) | Kind::Bound(_)))
            }
            (Test::IsBound, &[value]) => match kind(value) {
                Some(Kind::Free(variable)) => variable.is_opened(),
                kind => matches!(kind, Some(Kind::Bound(_))),
            },
            (Test::Lacks, &[env, key]) => {
                self.key_in(env, key, graph).is_some_and(|key| self.lacks(env, key))
            }
            (Test::Registered(function), _) => {
                let term =
                    |&operand: &Value| self.is_usable(operand).then(|| self.to_term(operand))?;
                let terms: Option<Vec<_>> = operands.iter().map(term).collect();
                terms.is_some_and(|terms| function.0(&terms))
            }
            _ => false,
        }
    }

    /// Whether a lattice with this join can hold the value.
    pub(crate) fn fits(&self, join: Join, value: Value) -> bool {
        match join {
            Join::Flat => true,
            Join::Min | Join::Max => self.orders(value, value).is_some(),
            Join::BitOr | Join::BitAnd => self.is_integer(value),
            Join::Union | Join::Intersection => self.is_set(value),
        }
    }

    /// Joins two values that fit. Flat ones that may be equal give the old. `None` if they do not mix.
    pub(crate) fn join(
        &mut self,
        join: Join,
        [old, new]: [Value; 2],
        graph: &EGraph,
    ) -> Option<Value> {
        let joined = match join {
            _ if old == new => old,
            Join::Flat => match self.equality(old, new, graph) {
                Equality::Distinct => Value::CONFLICT,
                _ if self.inexact(old).is_some() && self.is_exact(new) => new,
                Equality::Unknown(Doubt::Union) => {
                    self.doubt(Doubt::Union);
                    old
                }
                _ => old,
            },
            Join::Min => self.bound(&Operation::Min, [old, new], graph.index.unions > 0)?,
            Join::Max => self.bound(&Operation::Max, [old, new], graph.index.unions > 0)?,
            Join::BitOr => self.arithmetic(&Operation::Union, &[old, new])?,
            Join::BitAnd => self.arithmetic(&Operation::Intersect, &[old, new])?,
            Join::Union => self.union_of(&[old, new])?,
            Join::Intersection => self.narrowed(old, new, graph)?,
        };
        Some(if self.canonical(joined) == self.canonical(old) { old } else { joined })
    }
}
