//! Numbers that are written in an unusual way, such as `2.50` and `1e3`.
//!
//! A value keeps its spelling, since it may be a text such as `"007"`. It is still equal to the
//! same number in any other.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Datum, Value, Values};
use crate::egraph::{EGraph, Id, Ids, Op};
use crate::term::{Head, Literal, Number, spelling};

/// The graph's constants that are such numbers.
#[derive(Clone, Default)]
pub(super) struct Spellings {
    by_value: FxHashMap<Value, SmallVec<[Op; 1]>>,
    /// How many of the graph's operators have been looked at.
    ops: usize,
}

impl Values {
    /// `literal` is a number, and no integer in its usual spelling.
    pub(super) fn of_numeral(&mut self, literal: Literal) -> Value {
        let is_usual = spelling::exponent(&literal.text()) == 0 && literal.usual() == literal;
        let exact = is_usual.then(|| self.exact_value(&literal)).flatten();
        exact.unwrap_or_else(|| self.intern(Datum::Spelled(literal)))
    }

    /// The canonical form of a number that is kept as written, or else empty.
    pub(super) fn respelled(&mut self, literal: &Literal) -> Value {
        self.exact_value(literal).unwrap_or_else(|| match literal.usual() {
            usual if usual == *literal => Value::EMPTY,
            usual => self.of_literal(usual),
        })
    }

    /// `None` for a float, and for a decimal that is too long to reduce.
    fn exact_value(&mut self, literal: &Literal) -> Option<Value> {
        let value = literal.to_number()?.to_rational()?;
        let is_short = value.is_integer() || value.bits() <= 2 * Number::MAX_FRACTION_BITS;
        is_short.then(|| self.of_rational(value.reduced()))
    }

    /// Whether the graph has a number in an unusual spelling, so that a class may have [twins](Self::twins).
    #[inline]
    pub(crate) fn has_twins(&self) -> bool {
        !self.spellings.by_value.is_empty()
    }

    /// Whether the smallest terms of two classes differ only in how their numbers are spelled.
    pub(crate) fn are_respelled(&mut self, classes: [Id; 2], graph: &EGraph) -> bool {
        let [a, b] = classes.map(|class| {
            let term = graph.smallest_term(class, &mut self.terms);
            self.of_term(&term)
        });
        self.canonical(a) == self.canonical(b)
    }

    /// Looks at the operators that are new since the last call.
    pub(crate) fn index_spellings(&mut self, graph: &EGraph) {
        let ops = &graph.store.ops;
        for op in ops.after(std::mem::replace(&mut self.spellings.ops, ops.count())) {
            let constant = ops[op].constant.as_ref().map(|constant| &constant.value);
            if constant.is_some_and(|it| matches!(it, Literal::Text(_)) && it.is_number()) {
                let label = self.label(op, graph);
                let canonical = self.canonical(label);
                if canonical != label {
                    self.spellings.by_value.entry(canonical).or_default().push(op);
                }
            }
        }
    }

    /// The graph's leaves that are this constant or variable, in any spelling.
    pub(crate) fn leaves(&mut self, value: Value, graph: &EGraph) -> Ids {
        let value = self.canonical(value);
        let term = self.to_term(value).filter(|_| self.inexact(value).is_none());
        let usual = term.and_then(|term| graph.store.ops.find(&Head::of(&term)?));
        let others = self.spellings.by_value.get(&value).into_iter().flatten().copied();
        usual.into_iter().chain(others).filter_map(|op| graph.lookup(op, &[])).collect()
    }

    /// The other classes that hold one of the numbers of `class`, in another spelling.
    pub(crate) fn twins(&mut self, class: Id, graph: &EGraph) -> Ids {
        let mut twins = Ids::new();
        if !self.has_twins() {
            return twins;
        }
        for leaf in graph.index.rows_of(class).filter(|row| row.children.is_empty()) {
            let label = self.label(leaf.op, graph);
            if self.spellings.by_value.contains_key(&self.canonical(label)) {
                twins.extend(self.leaves(label, graph).into_iter().map(|id| graph.index.find(id)));
            }
        }
        twins.retain(|twin| *twin != class);
        twins
    }
}
