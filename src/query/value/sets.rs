//! Sets of values. A set shares its memory with those that it was made from.

use rustc_hash::FxHashSet;

use super::interval::Interval;
use super::{Datum, Doubt, Equality, Value, Values};
use crate::egraph::EGraph;
use crate::spec::datalog::Operation;
use crate::stack::deep;
use crate::term::trie::{Map, Merge};
use crate::term::{IndexSet, Kind, Term};

/// Members that may be equal are compared in pairs. Past this many pairs the answer is unknown.
const MOST_PAIRS: usize = 1 << 20;

/// Its members are kept by their kind, so that an operation visits only those that need it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Set {
    /// By [`Part`]: the members as they are spelled, by their canonical forms.
    parts: [Map; 3],
    /// The members that are bound variables.
    variables: IndexSet,
}

#[derive(Clone, Copy)]
enum Part {
    /// Closed, and equal only to itself.
    Plain,
    Uncertain,
    /// It has a bound variable inside.
    Open,
}

impl Set {
    fn part(self, part: Part) -> Map {
        self.parts[part as usize]
    }

    pub(super) fn is_closed(self) -> bool {
        self.part(Part::Open) == Map::EMPTY && self.variables.is_empty()
    }
}

/// The members of one set, by whether they are in another.
struct Split {
    inside: Set,
    unknown: Set,
    outside: Set,
    cause: Doubt,
}

impl Values {
    pub(super) fn as_set(&self, value: Value) -> Option<Set> {
        if let Some(Datum::Set(set)) = self.datum(value) { Some(*set) } else { None }
    }

    pub(crate) fn is_set(&self, value: Value) -> bool {
        self.as_set(value).is_some()
    }

    pub(crate) fn of_set(&mut self, members: &[Value]) -> Value {
        let set = self.collect(members);
        self.set_value(set)
    }

    fn set_value(&mut self, set: Set) -> Value {
        self.intern(Datum::Set(set))
    }

    fn collect(&mut self, members: &[Value]) -> Set {
        let (mut parts, mut indices) = (<[Vec<_>; 3]>::default(), Vec::new());
        for &member in members {
            let entry = (self.canonical(member).0, member.0);
            match self.as_term(member).map(Term::kind) {
                Some(&Kind::Bound(index)) => indices.push(index),
                _ if !self.is_closed(member) => parts[Part::Open as usize].push(entry),
                _ if self.is_uncertain(member) => parts[Part::Uncertain as usize].push(entry),
                _ => parts[Part::Plain as usize].push(entry),
            }
        }
        let parts = parts.map(|mut entries| {
            entries.sort_by_key(|&(key, _)| key);
            entries.dedup_by_key(|&mut (key, _)| key);
            self.tries.of_sorted(&entries)
        });
        indices.sort_unstable();
        indices.dedup();
        Set { parts, variables: IndexSet::new(indices, &mut self.tries) }
    }

    pub(super) fn len(&self, set: Set) -> usize {
        set.variables.len(&self.tries)
            + set.parts.iter().map(|&it| self.tries.len(it)).sum::<usize>()
    }

    fn variables(&self, set: Set) -> impl Iterator<Item = Term> + use<> {
        set.variables.indices(&self.tries).map(Term::bound)
    }

    /// The members of these parts. The variables are not among them.
    fn held(&self, set: Set, parts: &[Part]) -> Vec<Value> {
        let entries = parts.iter().flat_map(|&part| self.tries.entries(set.part(part)));
        entries.map(|(_, member)| Value(member)).collect()
    }

    fn all(&mut self, set: Set) -> Vec<Value> {
        let mut members = self.held(set, &[Part::Plain, Part::Uncertain, Part::Open]);
        members.extend(self.variables(set).map(|variable| self.of_term(&variable)));
        self.steps += members.len();
        members
    }

    fn uncertain(&mut self, mut set: Set) -> Vec<Value> {
        set.parts[Part::Plain as usize] = Map::EMPTY;
        if !self.are_variables_uncertain() {
            set.variables = IndexSet::default();
        }
        let mut members = self.all(set);
        members.retain(|&member| self.is_uncertain(member));
        members
    }

    pub(crate) fn members(&mut self, set: Value) -> Option<Vec<Value>> {
        self.as_set(set).map(|set| self.all(set))
    }

    /// The members, other than bound variables, that no earlier call with the same `seen` has given.
    pub(super) fn unseen_members(&self, set: Value, seen: &mut FxHashSet<Map>) -> Vec<Value> {
        let parts = self.as_set(set).into_iter().flat_map(|set| set.parts);
        parts.flat_map(|part| self.tries.unseen(part, seen)).map(|(_, it)| Value(it)).collect()
    }

    /// The members as terms, in order.
    pub(crate) fn sorted_members(&self, set: Value) -> Option<Vec<Term>> {
        let set = self.as_set(set)?;
        let held = self.held(set, &[Part::Plain, Part::Uncertain, Part::Open]);
        let terms = held.into_iter().map(|member| deep(|| self.to_term(member)));
        let mut terms: Vec<_> =
            terms.chain(self.variables(set).map(Some)).collect::<Option<_>>()?;
        terms.sort();
        Some(terms)
    }

    /// Whether a member is, or holds, an inexact number.
    pub(super) fn has_inexact(&self, set: Set) -> bool {
        let members = self.held(set, &[Part::Uncertain, Part::Open]);
        members.into_iter().any(|member| deep(|| !self.is_exact(member)))
    }

    /// Merges by canonical forms alone.
    fn merge(&mut self, a: Set, b: Set, how: Merge) -> Set {
        Set {
            parts: std::array::from_fn(|at| self.tries.merge(a.parts[at], b.parts[at], how)),
            variables: a.variables.merge(b.variables, how, &mut self.tries),
        }
    }

    /// It is the first of the sets, if the others add nothing to that.
    pub(crate) fn union_of(&mut self, sets: &[Value]) -> Option<Value> {
        let Some((&first, rest)) = sets.split_first() else { return Some(self.of_set(&[])) };
        let start = self.as_set(first)?;
        let mut union = start;
        for &set in rest {
            union = self.merge(union, self.as_set(set)?, Merge::Union);
        }
        Some(if self.len(union) == self.len(start) { first } else { self.set_value(union) })
    }

    fn split(&mut self, set: Value, other: Value, graph: &EGraph) -> Option<Split> {
        let (a, b) = self.as_set(set).zip(self.as_set(other))?;
        let [inside, outside] =
            [Merge::Intersection, Merge::Difference].map(|how| self.merge(a, b, how));
        let mut split = Split { inside, unknown: Set::default(), outside, cause: Doubt::Rounding };
        if self.len(outside) == 0 || self.len(b) == 0 {
            return Some(split);
        }
        [set, other].into_iter().for_each(|set| self.rely_on(set));
        let (mine, theirs) = (self.uncertain(outside), self.uncertain(b));
        if mine.is_empty() && theirs.is_empty() {
            return Some(split);
        }
        let is_too_many = mine.len() * self.len(b) + theirs.len() * self.len(outside) > MOST_PAIRS;
        let all_theirs = if mine.is_empty() { Vec::new() } else { self.all(b) };
        let (mut found, mut unknown) = (Vec::new(), Vec::new());
        for member in if theirs.is_empty() { mine } else { self.all(outside) } {
            let others = if self.is_uncertain(member) { &all_theirs } else { &theirs };
            let answer = match is_too_many {
                true => Equality::Unknown(Doubt::Union),
                false => self.equality_with_any(member, others, graph),
            };
            match answer {
                Equality::Equal => found.push(member),
                Equality::Unknown(cause) => {
                    split.cause = split.cause.max(cause);
                    unknown.push(member);
                }
                Equality::Distinct => {}
            }
        }
        let [found, unknown] = [found, unknown].map(|members| self.collect(&members));
        let outside = self.merge(outside, found, Merge::Difference);
        split.outside = self.merge(outside, unknown, Merge::Difference);
        Some(Split { inside: self.merge(inside, found, Merge::Union), unknown, ..split })
    }

    fn equality_with_any(&mut self, value: Value, others: &[Value], graph: &EGraph) -> Equality {
        let answers = others.iter().map(|&other| self.equality(value, other, graph));
        answers.min().unwrap_or(Equality::Distinct)
    }

    /// `Equal` if each member of `set` is in `other`, and `Distinct` if one surely is not.
    pub(super) fn inclusion(&mut self, set: Value, other: Value, graph: &EGraph) -> Equality {
        match self.split(set, other, graph) {
            Some(split) if self.len(split.outside) == 0 => {
                self.unless_unknown(&split, Equality::Equal)
            }
            _ => Equality::Distinct,
        }
    }

    /// `Equal` if the sets share a member, and `Distinct` if they surely do not.
    pub(super) fn overlap(&mut self, set: Value, other: Value, graph: &EGraph) -> Option<Equality> {
        let split = self.split(set, other, graph)?;
        let is_shared = self.len(split.inside) > 0;
        Some(if is_shared {
            Equality::Equal
        } else {
            self.unless_unknown(&split, Equality::Distinct)
        })
    }

    fn unless_unknown(&self, split: &Split, answer: Equality) -> Equality {
        if self.len(split.unknown) > 0 { Equality::Unknown(split.cause) } else { answer }
    }

    /// Whether `element` is surely in `set`.
    pub(crate) fn has(&mut self, set: Value, element: Value, graph: &EGraph) -> bool {
        let alone = self.of_set(&[element]);
        let found = self.inclusion(alone, set, graph);
        self.is_surely(found, Equality::Equal)
    }

    /// The members of `set` that are in `other`, or else those that are not. There is no result
    /// while that is unknown of one.
    pub(super) fn filter(
        &mut self,
        [set, other]: [Value; 2],
        inside: bool,
        graph: &EGraph,
    ) -> Option<Value> {
        let split = self.split(set, other, graph)?;
        let answer = self.unless_unknown(&split, Equality::Equal);
        let kept = if inside { split.inside } else { split.outside };
        self.is_surely(answer, Equality::Equal).then(|| self.set_value(kept))
    }

    /// `set`, less the members that are surely not in `other`.
    pub(super) fn narrowed(&mut self, set: Value, other: Value, graph: &EGraph) -> Option<Value> {
        let Split { inside, unknown, outside, .. } = self.split(set, other, graph)?;
        let kept = self.merge(inside, unknown, Merge::Union);
        Some(if self.len(outside) == 0 { set } else { self.set_value(kept) })
    }

    /// The number of distinct members. It is inexact while some may turn out to be equal.
    pub(super) fn count(&mut self, value: Value, graph: &EGraph) -> Option<Value> {
        let set = self.as_set(value)?;
        self.rely_on(value);
        let (len, uncertain) = (self.len(set), self.uncertain(set));
        let (mut least, mut most, mut cause) = (len - uncertain.len(), len, Doubt::Union);
        if !uncertain.is_empty() && uncertain.len() * len <= MOST_PAIRS {
            let mut earlier = self.all(set);
            earlier.retain(|&member| !self.is_uncertain(member));
            for member in uncertain {
                match self.equality_with_any(member, &earlier, graph) {
                    Equality::Equal => most -= 1,
                    Equality::Unknown(unknown) => cause = unknown,
                    Equality::Distinct => least += 1,
                }
                earlier.push(member);
            }
        }
        if least < most {
            self.doubt(cause);
        }
        let [low, high] = [least.max(most.min(1)), most].map(|bound| (bound as i64).into());
        self.between(Interval { low, high }, (Operation::Count, [value; 2]), cause)
    }

    /// The set as seen from outside `binders` binders, less the members that mention one of them.
    pub(super) fn leave_set(&mut self, mut set: Set, binders: u32) -> Value {
        let open = self.held(set, &[Part::Open]);
        self.steps += open.len();
        let open =
            Vec::from_iter(open.into_iter().filter_map(|it| deep(|| self.leave(it, binders))));
        set.parts[Part::Open as usize] = Map::EMPTY;
        set.variables = set.variables.shifted(-(binders as i32), &mut self.tries);
        let open = self.collect(&open);
        let set = self.merge(set, open, Merge::Union);
        self.set_value(set)
    }
}
