//! What is assumed at a place in a term.
//!
//! A class stands in many places, so one graph cannot hold what is true in only one of them. Each
//! assumed part is therefore studied in a graph of its own, with its [`Context`]. The variables
//! that are bound around the part are *opened* there: they become free variables, which facts can
//! be about.

mod claim;
mod sites;

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Symbol, Term, Variable};
pub(crate) use claim::{Assumed, Statement};
pub(super) use sites::AssumedPart;
pub(crate) use sites::{Site, SiteFinder, TermSite};

/// A graph is given the innermost so many claims,
const NEAREST: usize = 8;
/// so many facts about each of its terms alone,
const FACTS_PER_TERM: usize = 64;
/// and so many other claims that mention the term.
const CLAIMS_PER_TERM: usize = 4;
/// It is given so many more that mention the terms of those in turn.
const MOST_INDIRECT: usize = 16;

/// The claims that hold at a place. None of them has a loose index.
///
/// Contexts are entered depth first, and share one stack. So once a context is entered, those that
/// lie neither around it nor in it must not be used again.
#[derive(Clone, Default)]
pub(crate) struct Context {
    stack: Arc<Mutex<Stack>>,
    /// So many claims at the bottom of the stack are its own.
    claims: usize,
    has_equations: bool,
    /// How many variables have been opened on the way here.
    opened: u32,
}

#[derive(Default)]
struct Stack {
    /// Each with the keys that it is found by.
    claims: Vec<(Arc<Assumed>, Vec<Key>)>,
    positions: FxHashMap<Key, Vec<usize>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Mentions(Term),
    /// It is a fact about this term alone, or about none.
    Describes(Option<Term>),
}

/// The free variables that have taken the place of loose indices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opening(FxHashMap<u32, Variable>);

impl Context {
    /// The context of a part, where `claims` hold too. `name` gives the binder of a loose index.
    pub(crate) fn enter(
        &self,
        claims: &[Assumed],
        part: &Term,
        name: impl Fn(u32) -> Option<Symbol>,
    ) -> (Self, Opening) {
        let mut indices =
            Vec::from_iter(claims.iter().flat_map(Assumed::terms).flat_map(Term::loose_indices));
        indices.extend(part.loose_indices());
        indices.sort_unstable();
        indices.dedup();
        let mut inner = self.clone();
        let variable = |index| {
            inner.opened += 1;
            (index, Variable::opened(inner.opened, name(index).unwrap_or_else(|| "x".into())))
        };
        let opening = Opening(indices.into_iter().rev().map(variable).collect());
        if self.is_empty() {
            inner.stack = Arc::default();
        }
        let mut stack = inner.stack.lock().unwrap_or_else(PoisonError::into_inner);
        stack.truncate(self.claims);
        claims.iter().for_each(|claim| stack.push(claim.map(|term| opening.open(term))));
        drop(stack);
        inner.claims += claims.len();
        inner.has_equations |=
            claims.iter().any(|it| matches!(it.statement, Statement::Equation(_)));
        (inner, opening)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.claims == 0
    }

    pub(crate) fn has_equations(&self) -> bool {
        self.has_equations
    }

    /// The claims that a graph of `terms` is given, outermost first. To give it all of them would
    /// make deep nesting quadratic.
    pub(crate) fn claims_for(&self, terms: &[&Term]) -> Vec<Arc<Assumed>> {
        let stack = self.stack.lock().unwrap_or_else(PoisonError::into_inner);
        let innermost = |key: &Key| {
            let all = stack.positions.get(key).map_or(&[][..], Vec::as_slice);
            let most =
                if matches!(key, Key::Describes(_)) { FACTS_PER_TERM } else { CLAIMS_PER_TERM };
            all[..all.partition_point(|&it| it < self.claims)].iter().rev().take(most).copied()
        };
        let mut chosen = BTreeSet::from_iter(self.claims.saturating_sub(NEAREST)..self.claims);
        if self.claims > NEAREST {
            chosen.extend(innermost(&Key::Describes(None)));
            let mut choose = |term: &Term| {
                let keys = [Key::Mentions(term.clone()), Key::Describes(Some(term.clone()))];
                chosen.extend(keys.iter().flat_map(&innermost));
            };
            terms.iter().for_each(|term| term.for_each_subterm(&mut choose));
            let (most, mut pending) =
                (chosen.len() + MOST_INDIRECT, VecDeque::from_iter(chosen.iter().rev().copied()));
            while let Some(next) = pending.pop_front() {
                let related = stack.claims[next].1.iter().flat_map(&innermost);
                pending.extend(related.filter(|&it| chosen.len() < most && chosen.insert(it)));
            }
        }
        let (mut seen, claims) =
            (FxHashSet::default(), chosen.into_iter().map(|it| &stack.claims[it].0));
        claims.filter(|it| seen.insert(&it.statement)).cloned().collect()
    }
}

impl Stack {
    fn push(&mut self, claim: Assumed) {
        let mut subterms = Vec::new();
        claim.terms().for_each(|term| first_subterms(term, &mut subterms));
        let mut seen = FxHashSet::default();
        let mut keys = Vec::from_iter(
            subterms.into_iter().filter(|it| seen.insert(it.clone())).map(Key::Mentions),
        );
        if matches!(claim.statement, Statement::Fact { .. }) && claim.classes().nth(1).is_none() {
            keys.push(Key::Describes(claim.classes().next().cloned()));
        }
        keys.iter()
            .for_each(|key| self.positions.entry(key.clone()).or_default().push(self.claims.len()));
        self.claims.push((Arc::new(claim), keys));
    }

    fn truncate(&mut self, count: usize) {
        for key in self.claims.drain(count..).flat_map(|(_, keys)| keys) {
            self.positions.get_mut(&key).and_then(Vec::pop);
        }
    }
}

/// Adds the subterms that are nearest to the root, by which a claim is found.
fn first_subterms(term: &Term, found: &mut Vec<Term>) {
    const MOST: usize = 16;
    let first = found.len();
    found.push(term.clone());
    for at in first..first + MOST {
        let Some(next) = found.get(at).cloned() else { break };
        found.extend(next.children().map(|(_, child)| child.clone()).take(MOST));
    }
}

impl Opening {
    pub(crate) fn open(&self, term: &Term) -> Term {
        term.substitute(|index| Term::free(self.0[&index]))
    }

    pub(crate) fn close(&self, term: &Term) -> Term {
        let indices = FxHashMap::from_iter(self.variables().map(|(index, it)| (it, index)));
        if indices.is_empty() { term.clone() } else { term.capture(|it| indices.get(&it).copied()) }
    }

    /// Each variable, after the index that it stands for.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (u32, Variable)> {
        self.0.iter().map(|(&index, &variable)| (index, variable))
    }
}
