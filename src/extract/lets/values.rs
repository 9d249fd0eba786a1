//! Value numbering across binders.
//!
//! An index changes under each binder, so a variable is numbered by its *level*: how many binders
//! are outside its own. A scope is numbered as a whole, since its own variables have other levels
//! at another depth.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Allowance;
use crate::source::Result;
use crate::stack::deep;
use crate::term::trie::{Merge, Tries};
use crate::term::{IndexSet, Kind, Scope, Symbol, Term};

/// Two subterms have one value if they are equal but for the binders between them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Value {
    number: u32,
    /// It can be computed under so many of the outermost binders, and no fewer.
    pub(super) depth: u32,
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Level(u32),
    Closed(&'a Term),
    Node(Option<Symbol>, usize, SmallVec<[Value; 3]>),
    Scope { binders: u32, body: Term, depth: u32 },
}

#[derive(Clone, Copy)]
struct Summary {
    loose: IndexSet,
    /// A hash in which all bound variables are alike.
    skeleton: u64,
}

#[derive(Default)]
pub(super) struct Values<'a> {
    summaries: FxHashMap<&'a Term, Summary>,
    tries: Tries,
    /// How many distinct subterms have each skeleton.
    skeletons: FxHashMap<u64, u32>,
    known: FxHashMap<(&'a Term, u32), Value>,
    numbers: FxHashMap<Key<'a>, u32>,
}

impl<'a> Values<'a> {
    pub(super) fn new(plan: &'a Term) -> Self {
        let mut values = Self::default();
        values.summary(plan);
        values
    }

    pub(super) fn subterm_count(&self) -> usize {
        self.summaries.len()
    }

    fn summary(&mut self, term: &'a Term) -> Summary {
        if let Some(&known) = self.summaries.get(term) {
            return known;
        }
        let mut loose = match *term.kind() {
            Kind::Bound(index) => IndexSet::new([index], &mut self.tries),
            _ => IndexSet::default(),
        };
        let mut skeleton = FxBuildHasher.hash_one((term.symbol(), term.as_free(), term.size()));
        for (binders, child) in term.children() {
            let part = deep(|| self.summary(child));
            let outside = part.loose.shifted(-(binders as i32), &mut self.tries);
            loose = loose.merge(outside, Merge::Union, &mut self.tries);
            skeleton = FxBuildHasher.hash_one((skeleton, part.skeleton));
        }
        *self.skeletons.entry(skeleton).or_default() += 1;
        *self.summaries.entry(term).or_insert(Summary { loose, skeleton })
    }

    /// The value of `term` under `depth` binders.
    pub(super) fn of(
        &mut self,
        term: &'a Term,
        depth: u32,
        allowance: &mut Allowance,
    ) -> Result<Value> {
        if term.loose().is_empty() {
            return Ok(self.number(Key::Closed(term), 0));
        } else if let Kind::Bound(index) = term.kind() {
            return Ok(self.number(Key::Level(depth - 1 - index), depth - index));
        } else if let Some(&known) = self.known.get(&(term, depth)) {
            return Ok(known);
        }
        allowance.spend(1)?;
        let mut parts = SmallVec::<[Value; 3]>::new();
        for entry in term.env().terms() {
            parts.push(deep(|| self.of(entry, depth, allowance))?);
        }
        for scope in term.scopes() {
            parts.push(match scope.binder_count() {
                0 => deep(|| self.of(scope.body(), depth, allowance))?,
                _ => self.of_scope(scope, depth, allowance)?,
            });
        }
        let needed = parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let value = self.number(Key::Node(term.symbol(), term.scopes().len(), parts), needed);
        self.known.insert((term, depth), value);
        Ok(value)
    }

    /// The key is the scope as it would be right under the innermost binder that it needs.
    fn of_scope(
        &mut self,
        scope: &'a Scope,
        depth: u32,
        allowance: &mut Allowance,
    ) -> Result<Value> {
        let (binders, summary) = (scope.binder_count(), self.summary(scope.body()));
        let outside = summary.loose.shifted(-(binders as i32), &mut self.tries);
        let unused = outside.least(&self.tries);
        let depth = unused.map_or(0, |unused| depth - unused);
        // A skeleton of its own tells a scope apart. Moving each would be quadratic in their nesting.
        let unused = unused.filter(|_| self.skeletons[&summary.skeleton] > 1).unwrap_or(0);
        let mut steps = 0;
        let body = scope.body().transform(|term, inner| {
            steps += 1;
            match term.kind() {
                _ if unused == 0 || term.loose().range <= inner + binders => Some(term.clone()),
                Kind::Bound(index) => Some(Term::bound(index - unused)),
                _ => None,
            }
        });
        allowance.spend(steps)?;
        Ok(self.number(Key::Scope { binders, body, depth }, depth))
    }

    fn number(&mut self, key: Key<'a>, depth: u32) -> Value {
        let next = self.numbers.len() as u32;
        Value { number: *self.numbers.entry(key).or_insert(next), depth }
    }
}
