//! Value numbering across binders.
//!
//! An index changes under each binder, so a variable is numbered by its *level*: how many binders
//! are outside its own. Only those that the term itself binds keep their indices, since they have
//! other levels at another depth.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Allowance;
use crate::source::Result;
use crate::stack::deep;
use crate::term::trie::{Merge, Tries};
use crate::term::{IndexSet, Kind, Symbol, Term};

/// Two subterms have one value if they are equal but for the binders between them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Value {
    number: u32,
    /// It can be computed under so many of the outermost binders, and no fewer.
    pub(super) depth: u32,
}

/// A subterm under `depth` binders, whose variables from the index `nearest` on go by their levels.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place<'a> {
    term: &'a Term,
    depth: u32,
    nearest: u32,
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Level(u32),
    /// It has no variable that goes by its level.
    Inner(&'a Term),
    /// No other subterm has its skeleton, so there is no need to look inside.
    Unique(Place<'a>),
    /// The count of its arguments, and the binders and the number of each child.
    Node(Option<Symbol>, usize, SmallVec<[(u32, u32); 3]>),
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
    known: FxHashMap<Place<'a>, Value>,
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
        self.of_part(term, depth, 0, allowance)
    }

    /// The innermost `own` of the `depth` binders belong to the term that is being numbered.
    fn of_part(
        &mut self,
        term: &'a Term,
        depth: u32,
        own: u32,
        allowance: &mut Allowance,
    ) -> Result<Value> {
        let Summary { loose, skeleton } = self.summary(term);
        let Some(nearest) = loose.least_from(own, &self.tries) else {
            return Ok(self.number(Key::Inner(term), 0));
        };
        let (place, needed) = (Place { term, depth, nearest }, depth - nearest);
        if let Kind::Bound(_) = term.kind() {
            return Ok(self.number(Key::Level(needed - 1), needed));
        } else if self.skeletons[&skeleton] == 1 {
            return Ok(self.number(Key::Unique(place), needed));
        } else if let Some(&known) = self.known.get(&place) {
            return Ok(known);
        }
        let mut parts = SmallVec::new();
        for (binders, child) in term.children() {
            allowance.spend(1)?;
            let part = deep(|| self.of_part(child, depth + binders, own + binders, allowance))?;
            parts.push((binders, part.number));
        }
        let value = self.number(Key::Node(term.symbol(), term.scopes().len(), parts), needed);
        self.known.insert(place, value);
        Ok(value)
    }

    fn number(&mut self, key: Key<'a>, depth: u32) -> Value {
        let next = self.numbers.len() as u32;
        Value { number: *self.numbers.entry(key).or_insert(next), depth }
    }
}
