//! Computing with values, testing them and joining them.

use smallvec::SmallVec;

use super::{Value, Values};
use crate::analysis::graph::Mirror;
use crate::spec::Comparison;
use crate::spec::datalog::{Column, Join, Operation, Test};
use crate::term::Kind;

impl Values {
    /// The result, unless an operand is of the wrong kind.
    pub(in crate::analysis) fn compute(
        &mut self,
        operation: &Operation,
        operands: &[Value],
    ) -> Option<Value> {
        if operands.contains(&Value::CONFLICT) {
            let is_environment =
                matches!(operation, Operation::Enter { .. } | Operation::Insert | Operation::Get);
            return (!is_environment).then_some(Value::CONFLICT);
        }
        match (operation, operands) {
            (Operation::Set, _) => Some(self.of_set(operands.to_vec())),
            (Operation::Union, _) => self.union_of(operands),
            (Operation::Intersect, &[a, b]) => self.filter(a, b, true),
            (Operation::Subtract, &[a, b]) if self.as_set(a).is_some() => self.filter(a, b, false),
            (Operation::Count, &[set]) => Some(self.integer(self.as_set(set)?.len() as i64)),
            (Operation::Build(head), _) => {
                let children = operands.iter().map(|&operand| self.to_term(operand));
                Some(self.of_term(&head.build(children.collect::<Option<Vec<_>>>()?)))
            }
            (Operation::Primitive(primitive), _) => self.primitive(*primitive, operands),
            (Operation::Leave(binders), &[value]) => self.leave(value, *binders),
            (Operation::Environment { open }, _) => Some(self.no_entries(*open)),
            (Operation::Enter { binders, indices }, _) => {
                self.enter(operands[0], *binders, indices, &operands[1..])
            }
            (Operation::Insert, &[env, key, value]) => self.insert(env, key, value),
            (Operation::Get, &[env, key]) => self.get(env, key),
            _ => self.arithmetic(operation, operands),
        }
    }

    pub(in crate::analysis) fn union_of(&mut self, sets: &[Value]) -> Option<Value> {
        let mut filled = SmallVec::<[Value; 4]>::new();
        for &set in sets {
            filled.extend((!self.as_set(set)?.is_empty()).then_some(set));
        }
        filled.sort_unstable();
        filled.dedup();
        if let [only] = filled[..] {
            return Some(only);
        }
        let parts = filled.iter().filter_map(|&set| Some(&self.as_set(set)?[..]));
        let members = SmallVec::<[&[Value]; 4]>::from_iter(parts).concat();
        Some(self.of_set(members))
    }

    fn filter(&mut self, set: Value, other: Value, keep_shared: bool) -> Option<Value> {
        let (members, other) = (self.as_set(set)?, self.as_set(other)?);
        let kept =
            members.iter().filter(|member| other.binary_search(member).is_ok() == keep_shared);
        Some(self.of_set(kept.copied().collect()))
    }

    /// A term that mentions one of the binders has no meaning outside them; a set loses such terms.
    pub(in crate::analysis) fn leave(&mut self, value: Value, binders: u32) -> Option<Value> {
        if binders == 0 || self.is_closed(value) {
            return Some(value);
        }
        if let Some(members) = self.as_set(value).cloned() {
            let kept = members
                .iter()
                .filter_map(|&member| crate::stack::deep(|| self.leave(member, binders)));
            let kept = kept.collect();
            return Some(self.of_set(kept));
        }
        let term =
            self.as_term(value).filter(|term| !(0..binders).any(|index| term.mentions(index)))?;
        Some(self.of_term(&term.shifted(-(binders as i32))))
    }

    pub(in crate::analysis) fn is_closed(&self, value: Value) -> bool {
        match self.as_set(value) {
            Some(members) => {
                members.iter().all(|&member| crate::stack::deep(|| self.is_closed(member)))
            }
            None => self.as_term(value).is_none_or(|term| term.loose().is_empty()),
        }
    }

    pub(in crate::analysis) fn test(
        &mut self,
        test: &Test,
        operands: &[Value],
        mirror: &Mirror,
    ) -> bool {
        let kind = |value| self.as_term(value).map(|term| term.kind());
        let shared = |a, b| {
            let (a, b) = (self.as_set(a)?, self.as_set(b)?);
            Some((a.iter().filter(|member| b.binary_search(member).is_ok()).count(), a.len()))
        };
        match (test, operands) {
            (Test::Is(_), &[Value::CONFLICT]) => true,
            _ if operands.contains(&Value::CONFLICT) => false,
            (Test::Compare(Comparison::Unequal), &[a, b]) => !self.same(a, b, mirror),
            (Test::Compare(sign), &[a, b]) => {
                self.compare(a, b).is_some_and(|order| sign.accepts(order))
            }
            (Test::Subset, &[a, b]) => shared(a, b).is_some_and(|(shared, all)| shared == all),
            (Test::Disjoint, &[a, b]) => shared(a, b).is_some_and(|(shared, _)| shared == 0),
            (Test::Is(Column::Field), &[value]) => matches!(kind(value), Some(Kind::Free(_))),
            (Test::Is(sort), &[value]) => {
                let is_name = self.as_term(value).is_some_and(|term| term.as_constant().is_some());
                self.number(value).is_some() || *sort == Column::Symbol && is_name
            }
            (Test::IsVariable, &[value]) => {
                matches!(kind(value), Some(Kind::Free(_) | Kind::Bound(_)))
            }
            (Test::IsBound, &[value]) => matches!(kind(value), Some(Kind::Bound(_))),
            (Test::Lacks, &[env, key]) => self.lacks(env, key),
            (Test::Registered(function), _) => {
                let terms = operands.iter().map(|&operand| self.to_term(operand));
                terms.collect::<Option<Vec<_>>>().is_some_and(|terms| function.0(&terms))
            }
            _ => false,
        }
    }

    /// Whether a lattice with this join can hold the value.
    pub(in crate::analysis) fn fits(&self, join: Join, value: Value) -> bool {
        match join {
            Join::Flat => true,
            Join::Min | Join::Max => value.small().is_some() || self.number(value).is_some(),
            Join::Union | Join::Intersection => self.as_set(value).is_some(),
        }
    }

    pub(in crate::analysis) fn join(
        &mut self,
        join: Join,
        old: Value,
        new: Value,
        mirror: &Mirror,
    ) -> Value {
        let operation = match join {
            _ if old == new => return old,
            Join::Flat => return if self.same(old, new, mirror) { old } else { Value::CONFLICT },
            Join::Min => Operation::Min,
            Join::Max => Operation::Max,
            Join::Union => Operation::Union,
            Join::Intersection => Operation::Intersect,
        };
        self.compute(&operation, &[old, new]).unwrap_or(old)
    }
}
