//! Whether two values are equal, in three answers.
//!
//! Numbers are compared by value, and terms by the graph. While the graph grows, two terms that
//! are not in one class may still get there, and a guard must not take them for distinct.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Root, Value, Values};
use crate::egraph::{EGraph, Id};
use crate::stack::deep;
use crate::term::{Head, Kind, Term};

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    /// A number is not exact.
    Rounding,
    /// A later union may decide it.
    Union,
    /// It sets a float against a number of another kind.
    Mixing,
}

impl Doubt {
    pub(crate) const ALL: [Doubt; 3] = [Doubt::Rounding, Doubt::Union, Doubt::Mixing];
}

/// Of several parts, the greatest answer is that of the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Equality {
    Equal,
    Unknown(Doubt),
    Distinct,
}

/// The answers for the compound terms that one comparison has met, which may be shared.
type Met = FxHashMap<(Value, Value), Equality>;

impl Values {
    /// Notes a question without an answer, and gives false: neither it nor its negation holds.
    pub(crate) fn doubt(&mut self, cause: Doubt) -> bool {
        self.doubts[cause as usize] += 1;
        false
    }

    /// Whether `found` is `wanted`. If that is unknown, it is a doubt.
    pub(super) fn is_surely(&mut self, found: Equality, wanted: Equality) -> bool {
        if let Equality::Unknown(cause) = found { self.doubt(cause) } else { found == wanted }
    }

    /// Whether the two are surely equal.
    #[inline]
    pub(crate) fn same(&mut self, a: Value, b: Value, graph: &EGraph) -> bool {
        a == b
            || (a.is_datum() || b.is_datum()) && {
                let found = self.equality(a, b, graph);
                self.are_comparable(a, b) && self.is_surely(found, Equality::Equal)
            }
    }

    /// False, and a doubt, for a float and a number of another kind.
    pub(super) fn are_comparable(&mut self, a: Value, b: Value) -> bool {
        let [m, n] = [a, b].map(|value| self.as_float(value).map(|float| float.width));
        m == n || !self.is_number(a) || !self.is_number(b) || self.doubt(Doubt::Mixing)
    }

    pub(crate) fn equality(&mut self, a: Value, b: Value, graph: &EGraph) -> Equality {
        self.equality_within(a, b, graph, &mut Met::default())
    }

    /// Whether a value with another canonical form may be equal to this one.
    pub(crate) fn is_uncertain(&self, value: Value) -> bool {
        self.traits(value).is_some_and(|traits| traits.is_rewritable || traits.is_inexact)
            || self.as_set(value).is_some()
            || self.are_variables_uncertain() && !self.is_closed(value)
    }

    pub(super) fn are_variables_uncertain(&self) -> bool {
        self.equations.joins_bound_variables || self.are_variables_replaced()
    }

    fn are_variables_replaced(&self) -> bool {
        (self.is_quoting || self.has_quoted_variables) && self.equations.substitutes
    }

    /// Notes that an answer rests on `value` staying distinct from others.
    pub(crate) fn rely_on(&mut self, value: Value) {
        if self.equations.is_growing && value.is_datum() && !self.is_number(value) {
            self.relied_on.insert(value);
        }
    }

    /// Notes that an answer rests on two classes staying distinct, or a doubt if rules may join them.
    pub(crate) fn keep_apart(&mut self, classes: [Id; 2], graph: &EGraph) {
        if self.equations.is_growing && classes[0] != classes[1] {
            let terms = classes.map(|class| graph.smallest_term(class, &mut self.terms));
            let [a, b] = terms.each_ref().map(|term| self.of_term(term));
            let was_quoting = std::mem::replace(&mut self.is_quoting, true);
            if let Equality::Unknown(cause) = self.equality(a, b, graph) {
                self.doubt(cause);
            }
            self.is_quoting = was_quoting;
        }
    }

    fn equality_within(&mut self, a: Value, b: Value, graph: &EGraph, met: &mut Met) -> Equality {
        self.steps += 1;
        if self.canonical(a) == self.canonical(b) {
            return Equality::Equal;
        }
        let found = match (self.as_set(a), self.as_set(b)) {
            (Some(_), Some(_)) => {
                deep(|| self.inclusion(a, b, graph).max(self.inclusion(b, a, graph)))
            }
            (None, None) if !self.is_uncertain(a) && !self.is_uncertain(b) => Equality::Distinct,
            (None, None) if self.is_number(a) && self.is_number(b) => match self.orders(a, b) {
                Some([least, most]) if least.is_eq() && most.is_eq() => Equality::Equal,
                Some([least, most]) if least.is_le() && most.is_ge() => {
                    Equality::Unknown(self.cause(&[a, b]))
                }
                _ => Equality::Distinct,
            },
            (None, None) => match (met.get(&(a, b)), self.to_term(a).zip(self.to_term(b))) {
                (Some(&known), _) => known,
                (None, Some((s, t))) => {
                    let found = self.equality_of_terms(&s, &t, graph, met);
                    met.extend(s.children().next().map(|_| ((a, b), found)));
                    found
                }
                (None, None) => Equality::Distinct,
            },
            _ => Equality::Distinct,
        };
        if found == Equality::Distinct {
            [a, b].into_iter().for_each(|value| self.rely_on(value));
        }
        found
    }

    fn equality_of_terms(&mut self, a: &Term, b: &Term, graph: &EGraph, met: &mut Met) -> Equality {
        if graph.index.unions > 0
            && !self.ignores_unions
            && let [Some(a), Some(b)] = [a, b].map(|term| graph.find_term(term, &mut self.terms))
            && a == b
        {
            return Equality::Equal;
        }
        let [s, t] = [a, b].map(|term| Head::of(term).map(|head| head.nameless()));
        let mut parts = if s == t { Equality::Equal } else { Equality::Distinct };
        for ((_, a), (_, b)) in a.children().zip(b.children()) {
            if parts != Equality::Distinct {
                let [a, b] = [a, b].map(|child| self.of_term(child));
                parts = parts.max(deep(|| self.equality_within(a, b, graph, met)));
            }
        }
        let is_replaced =
            |term: &Term| self.are_variables_replaced() && matches!(term.kind(), Kind::Bound(_));
        let may_meet = is_replaced(a) || is_replaced(b) || self.equations.may_meet(a, b);
        if !may_meet || parts == Equality::Equal {
            return parts;
        } else if !self.is_saturated(a, graph) || !self.is_saturated(b, graph) {
            return parts.min(Equality::Unknown(Doubt::Union));
        }
        self.left_apart.insert([a.clone(), b.clone()]);
        Equality::Distinct
    }

    /// Whether the rules have done all that they can with the term.
    fn is_saturated(&mut self, term: &Term, graph: &EGraph) -> bool {
        let is_open = self.are_variables_replaced() && !term.loose().is_empty();
        if self.saturated_nodes == 0 || is_open || self.equations.was_joined(term) {
            return false;
        }
        let is_seen = |it: Id| {
            graph.index.oldest(it).index() < self.saturated_nodes && !graph.store.is_hidden(it)
        };
        let is_present = graph.find_term(term, &mut self.terms).is_some_and(is_seen);
        let value = self.of_term(term);
        is_present || !self.is_uncertain(value)
    }

    /// The roots of terms that were taken for distinct, and that the graph has joined after all.
    pub(crate) fn wrongly_distinct(&mut self, graph: &EGraph) -> Vec<[Root; 2]> {
        let mut pending = Vec::from_iter(self.relied_on.iter().copied());
        let (mut seen, mut seen_parts) = (self.relied_on.clone(), FxHashSet::default());
        // Sets do not list their bound variables for this, so all the graph's count.
        if self.relied_on.iter().any(|&it| self.as_set(it).is_some_and(|set| !set.is_closed())) {
            let variables =
                graph.store.ops.after(0).filter(|&op| graph.store.ops[op].bound.is_some());
            let variables = Vec::from_iter(variables.map(|op| self.label(op, graph)));
            pending.extend(variables.into_iter().filter(|&variable| seen.insert(variable)));
        }
        let mut by_class = FxHashMap::<Id, Vec<Value>>::default();
        while let Some(value) = pending.pop() {
            let mut parts = self.unseen_members(value, &mut seen_parts);
            if let Some(term) = self.as_term(value).cloned() {
                parts.extend(term.children().map(|(_, child)| self.of_term(child)));
                let class = graph.find_term(&term, &mut self.terms);
                class.into_iter().for_each(|class| by_class.entry(class).or_default().push(value));
            }
            pending.extend(parts.into_iter().filter(|&part| seen.insert(part)));
        }
        let mut broken = Vec::new();
        let saturated_nodes = std::mem::take(&mut self.saturated_nodes);
        let ordered =
            |[a, b]: [Option<Root>; 2]| a.zip(b).map(|(a, b)| if a < b { [a, b] } else { [b, a] });
        for terms in std::mem::take(&mut self.left_apart) {
            let [a, b] = terms.each_ref().map(|term| self.of_term(term));
            let is_equal = self.equality(a, b, graph) == Equality::Equal;
            broken.extend(ordered(terms.each_ref().map(Root::of)).filter(|_| is_equal));
        }
        (self.is_quoting, self.ignores_unions) = (false, true);
        for (class, mut values) in by_class {
            let relied_on = values.len();
            let leaves = graph.index.rows_of(class).filter(|row| row.children.is_empty());
            values.extend(leaves.map(|leaf| self.label(leaf.op, graph)));
            for (at, &a) in values[..relied_on].iter().enumerate() {
                for &b in &values[at + 1..] {
                    if self.equality(a, b, graph) == Equality::Distinct {
                        broken.extend(ordered([a, b].map(|value| Root::of(&self.to_term(value)?))));
                    }
                }
            }
        }
        (self.saturated_nodes, self.ignores_unions) = (saturated_nodes, false);
        broken.sort();
        broken.dedup();
        broken
    }
}
