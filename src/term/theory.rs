//! Commutative and associative constructors, and the forms that terms take under them.
//!
//! A term is read and printed *nested*, as `Add[c, Add[a, b]]`. Its *flat* form `Add[a, b, c]` has
//! the operands in one node, sorted if they commute. Two terms are equal modulo the theories just
//! if their flat forms are equal.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Environment, Kind, Scope, Symbol, Term};
use crate::stack::deep;

/// A shared sum can have more operands than memory holds.
const MAX_OPERANDS: usize = 1_000_000;

/// The laws of a constructor. They hold where none of its arguments has binders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Theory {
    Commutative,
    Associative,
    Ac,
}

impl Theory {
    pub(crate) fn is_commutative(self) -> bool {
        self != Theory::Associative
    }

    pub(crate) fn is_associative(self) -> bool {
        self != Theory::Commutative
    }
}

/// The constructors that have a theory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Theories(BTreeMap<Symbol, Theory>);

impl Theories {
    pub(crate) fn none() -> &'static Self {
        static NONE: Theories = Theories(BTreeMap::new());
        &NONE
    }

    /// Adds to the laws that the constructor has.
    pub(crate) fn declare(&mut self, constructor: Symbol, theory: Theory) {
        let known = self.0.entry(constructor).or_insert(theory);
        if *known != theory {
            *known = Theory::Ac;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn constructors(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().copied()
    }

    pub(crate) fn get(&self, constructor: Symbol) -> Option<Theory> {
        self.0.get(&constructor).copied()
    }

    /// The theory that holds at the root of `term`. A constant has none.
    pub(crate) fn of(&self, term: &Term) -> Option<Theory> {
        let scopes = term.scopes();
        self.get(term.symbol()?)
            .filter(|_| !scopes.is_empty() && scopes.iter().all(|it| it.binders.is_empty()))
    }

    /// Whether the arguments of `term` count as operands of a `constructor` around it.
    fn merges_into(&self, term: &Term, constructor: Symbol) -> bool {
        term.symbol() == Some(constructor)
            && term.env().is_empty()
            && self.of(term).is_some_and(Theory::is_associative)
    }

    /// The flat form. An associative constructor over one operand is that operand.
    /// `None` if it would have more than [`MAX_OPERANDS`].
    pub(crate) fn flat(&self, term: &Term) -> Option<Term> {
        if self.is_empty() {
            return Some(term.clone());
        }
        let mut flattening = Flattening { theories: self, done: FxHashMap::default(), operands: 0 };
        let flat = flattening.visit(term);
        (flattening.operands <= MAX_OPERANDS).then_some(flat)
    }
}

struct Flattening<'a> {
    theories: &'a Theories,
    done: FxHashMap<usize, Term>,
    operands: usize,
}

impl Flattening<'_> {
    fn visit(&mut self, term: &Term) -> Term {
        let key = term.sharing_key();
        if let Some(known) = key.and_then(|key| self.done.get(&key)) {
            return known.clone();
        }
        let flat = deep(|| match term.symbol().zip(self.theories.of(term)) {
            Some((symbol, theory)) => self.operation(term, symbol, theory),
            None => term.map_children(|_, child| self.visit(child)),
        });
        self.done.extend(key.map(|key| (key, flat.clone())));
        flat
    }

    /// Gathers the operands from the top, so that a long chain is not flattened at each level.
    fn operation(&mut self, term: &Term, symbol: Symbol, theory: Theory) -> Term {
        let mut operands = Vec::new();
        let mut pending: Vec<&Term> = term.scopes().iter().rev().map(Scope::body).collect();
        while let Some(next) = pending.pop().filter(|_| self.operands <= MAX_OPERANDS) {
            if self.theories.merges_into(next, symbol) {
                pending.extend(next.scopes().iter().rev().map(Scope::body));
                continue;
            }
            let flat = self.visit(next);
            let before = operands.len();
            match self.theories.merges_into(&flat, symbol) {
                true => operands.extend(flat.scopes().iter().map(|scope| scope.body.clone())),
                false => operands.push(flat),
            }
            self.operands += operands.len() - before;
        }
        if theory.is_commutative() {
            operands.sort();
        }
        let env: Environment = term.env().map(|part| self.visit(part));
        match &operands[..] {
            [only] if theory.is_associative() && !only.is_sequence() => only.clone(),
            _ => {
                let scopes = operands.into_iter().map(Scope::from).collect();
                Term::new(Kind::Construction { symbol, scopes, env })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn theories() -> Theories {
        let mut theories = Theories::default();
        theories.declare("Eq".into(), Theory::Commutative);
        theories.declare("Cat".into(), Theory::Associative);
        theories.declare("Add".into(), Theory::Commutative);
        theories.declare("Add".into(), Theory::Associative);
        theories
    }

    #[test]
    fn flat_forms_are_sorted() {
        let term = "Eq[Eq[Q, P], Cat[Cat[R, Add[Add[C, A], Cat[Add[B, A]]]], P]]".parse().unwrap();
        let flat = theories().flat(&term).unwrap();
        assert_eq!(flat.to_string(), "Eq[Cat[R, Add[A, A, B, C], P], Eq[P, Q]]");
    }

    #[test]
    fn a_sum_that_doubles_at_each_level_is_refused() {
        let double = |term: Term, _| Term::construction("Cat", [term.clone(), term]);
        assert!(theories().flat(&(0..60).fold(Term::constant("A"), double)).is_none());
    }
}
