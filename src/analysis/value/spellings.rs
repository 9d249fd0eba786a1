//! Numbers that are written in an unusual way, such as `2.50` and `1e3`.
//!
//! A value keeps its spelling, since it may be a text such as `"007"`. It is still equal to the
//! same number in any other.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Datum, Value, Values};
use crate::analysis::graph::{Id, Ids, Mirror, Shape};
use crate::term::{Head, Literal, Number, spelling};

/// The graph's constants that are such numbers.
#[derive(Clone, Default)]
pub(super) struct Spellings {
    by_value: FxHashMap<Value, SmallVec<[Shape; 1]>>,
    /// How many of the graph's shapes have been looked at.
    shapes: usize,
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
    pub(in crate::analysis) fn has_twins(&self) -> bool {
        !self.spellings.by_value.is_empty()
    }

    /// Whether the smallest terms of two classes differ only in how their numbers are spelled.
    pub(in crate::analysis) fn are_respelled(&mut self, classes: [Id; 2], mirror: &Mirror) -> bool {
        let [a, b] = classes.map(|class| {
            let term = mirror.smallest_term(class, &mut self.terms);
            self.of_term(&term)
        });
        self.canonical(a) == self.canonical(b)
    }

    /// Looks at the shapes that are new since the last call.
    pub(in crate::analysis) fn index_spellings(&mut self, mirror: &Mirror) {
        for shape in mirror.shapes_from(self.spellings.shapes) {
            let name = mirror.head(shape).symbol().map_or("", |name| name.as_str());
            if Number::is_named(name) && matches!(Literal::new(name), Literal::Text(_)) {
                let label = self.label(shape, mirror);
                let canonical = self.canonical(label);
                if canonical != label {
                    self.spellings.by_value.entry(canonical).or_default().push(shape);
                }
            }
        }
        self.spellings.shapes = mirror.shapes().len();
    }

    /// The graph's leaves that are this constant or variable, in any spelling.
    pub(in crate::analysis) fn leaves(&mut self, value: Value, mirror: &Mirror) -> Ids {
        let value = self.canonical(value);
        let term = self.to_term(value).filter(|_| self.inexact(value).is_none());
        let usual = term.and_then(|term| mirror.known_shape(&Head::of(&term)?));
        let others = self.spellings.by_value.get(&value).into_iter().flatten().copied();
        usual.into_iter().chain(others).filter_map(|shape| mirror.lookup(shape, &[])).collect()
    }

    /// The other classes that hold one of the numbers of `class`, in another spelling.
    pub(in crate::analysis) fn twins(&mut self, class: Id, mirror: &Mirror) -> Ids {
        let mut twins = Ids::new();
        if !self.has_twins() {
            return twins;
        }
        let members = mirror.members(class).iter().map(|&member| mirror.node(member));
        for leaf in members.filter(|node| node.children.is_empty()) {
            let label = self.label(leaf.shape, mirror);
            if self.spellings.by_value.contains_key(&self.canonical(label)) {
                twins.extend(self.leaves(label, mirror).into_iter().map(|id| mirror.find(id)));
            }
        }
        twins.retain(|twin| *twin != class);
        twins
    }
}
