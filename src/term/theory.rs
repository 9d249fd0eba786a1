//! Commutative and associative constructors, and the forms that terms take under them.
//!
//! A term is read and printed *nested*, as `Add[c, Add[a, b]]`. Its *flat* form `Add[a, b, c]` has
//! the operands in one node, sorted if they commute. Two terms are equal modulo the theories just
//! if their flat forms are equal.

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;

use super::{Environment, Kind, Scope, Symbol, Term};
use crate::stack::deep;

/// A shared sum can have more operands than memory holds.
pub(crate) const MAX_OPERANDS: usize = 4_000_000;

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

/// A flat form would have more than [`MAX_OPERANDS`] operands, the last of them under this.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooManyOperands(pub(crate) Symbol);

impl fmt::Display for TooManyOperands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the associative `{}` has more than {MAX_OPERANDS} operands", self.0)
    }
}

impl Theories {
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
    pub(crate) fn merges_into(&self, term: &Term, constructor: Symbol) -> bool {
        term.symbol() == Some(constructor)
            && term.env().is_empty()
            && self.of(term).is_some_and(Theory::is_associative)
    }

    /// The flat form. An associative constructor over one operand is that operand.
    pub(crate) fn flat(&self, term: &Term) -> Result<Term, TooManyOperands> {
        if self.is_empty() {
            return Ok(term.clone());
        }
        let mut flattening =
            Flattening { theories: self, done: FxHashMap::default(), operands: 0, fault: None };
        let flat = flattening.visit(term);
        flattening.fault.map_or(Ok(flat), Err)
    }

    /// The term with two arguments to each associative constructor, nested to the right.
    pub(crate) fn nested(&self, term: &Term) -> Term {
        if self.is_empty() { term.clone() } else { self.nest(term, &mut FxHashMap::default()) }
    }

    fn nest(&self, term: &Term, done: &mut FxHashMap<usize, Term>) -> Term {
        if let Some(known) = term.sharing_key().and_then(|key| done.get(&key)) {
            return known.clone();
        }
        let mut nested = term.map_children(|_, child| deep(|| self.nest(child, done)));
        if let (Some(symbol), [first, middle @ .., last]) = (nested.symbol(), nested.scopes())
            && !middle.is_empty()
            && self.of(term).is_some_and(Theory::is_associative)
        {
            let pair = |rest: Scope, next: &Scope| Term::construction(symbol, [next.clone(), rest]);
            let rest = middle.iter().rfold(last.clone(), |rest, next| pair(rest, next).into());
            let (scopes, env) = ([first.clone(), rest].into(), nested.env().clone());
            nested = Term::new(Kind::Construction { symbol, scopes, env });
        }
        done.extend(term.sharing_key().map(|key| (key, nested.clone())));
        nested
    }
}

struct Flattening<'a> {
    theories: &'a Theories,
    done: FxHashMap<usize, Term>,
    operands: usize,
    fault: Option<TooManyOperands>,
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
        while let Some(next) = pending.pop().filter(|_| self.fault.is_none()) {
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
            if theory.is_associative() && self.operands > MAX_OPERANDS {
                self.fault = Some(TooManyOperands(symbol));
            }
        }
        if theory.is_commutative() {
            operands.sort();
        }
        let env: Environment = term.env().map(|part| self.visit(part));
        match &operands[..] {
            [only] if theory.is_associative() && env.is_empty() && !only.is_sequence() => {
                only.clone()
            }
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
    fn flat_forms_are_sorted_and_nest_again() {
        let term = "Eq[Eq[Q, P], Cat[Cat[R, Add[Add[C, A], Cat[Add[B, A]]]], P]]".parse().unwrap();
        let flat = theories().flat(&term).unwrap();
        assert_eq!(flat.to_string(), "Eq[Cat[R, Add[A, A, B, C], P], Eq[P, Q]]");
        let nested = "Eq[Cat[R, Cat[Add[A, Add[A, Add[B, C]]], P]], Eq[P, Q]]";
        assert_eq!(theories().nested(&flat).to_string(), nested);
    }

    #[test]
    fn a_sum_that_doubles_at_each_level_is_refused() {
        let double = |term: Term, _| Term::construction("Cat", [term.clone(), term]);
        assert!(theories().flat(&(0..60).fold(Term::constant("A"), double)).is_err());
    }
}
