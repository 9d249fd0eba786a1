//! What a slot or a column holds, in 32 bits.

mod environment;
mod numbers;
mod operations;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{Id, Mirror, Shape, TermCache};
use crate::stack::deep;
use crate::term::{Head, Literal, Term, spelling};
use environment::{Environment, Frame};

/// A class or a node, a small integer, or the number of anything else in [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Value(pub(super) u32);

const DATA: u32 = 1 << 30;
const INTEGERS: u32 = 2 << 30;
const SPECIAL: u32 = 3 << 30;
const ZERO: u32 = INTEGERS + (1 << 29);

impl Value {
    pub(super) const EMPTY: Value = Value(u32::MAX);
    /// The top of a flat lattice.
    pub(super) const CONFLICT: Value = Value(u32::MAX - 1);
    /// The value of a fact that has no other.
    pub(super) const HOLDS: Value = Value(u32::MAX - 2);

    pub(super) fn id(self) -> Option<Id> {
        (self.0 < DATA).then_some(Id(self.0))
    }

    fn small(self) -> Option<i64> {
        (INTEGERS..SPECIAL).contains(&self.0).then(|| i64::from(self.0) - i64::from(ZERO))
    }

    pub(super) fn if_set(self) -> Option<Value> {
        (self != Value::EMPTY).then_some(self)
    }
}

impl From<Id> for Value {
    fn from(id: Id) -> Self {
        Value(id.0)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Datum {
    Number(Literal),
    Term(Term),
    /// In the order of the values' bits.
    Set(Arc<[Value]>),
    Environment(Environment),
    Frame(Frame),
}

/// Each value is stored once, so that equal values have equal bits.
#[derive(Clone, Default)]
pub(super) struct Values {
    data: Vec<Datum>,
    known: FxHashMap<Datum, Value>,
    /// For each shape, its constructor or its variable.
    labels: Vec<Option<Value>>,
    pub(super) terms: TermCache,
    /// About how much memory the data take.
    pub(super) bytes: usize,
    /// Set when a result is dropped for its size.
    pub(super) overflowed: bool,
}

impl Values {
    fn intern(&mut self, datum: Datum) -> Value {
        if let Some(&value) = self.known.get(&datum) {
            return value;
        }
        let value = Value(DATA + self.data.len() as u32);
        self.data.push(datum.clone());
        self.known.insert(datum, value);
        self.bytes += 2 * size_of::<Datum>() + self.size(value);
        value
    }

    fn datum(&self, value: Value) -> Option<&Datum> {
        self.data.get(value.0.checked_sub(DATA)? as usize)
    }

    /// The bytes that this value adds to those that it is made of.
    pub(super) fn size(&self, value: Value) -> usize {
        match self.datum(value) {
            Some(Datum::Number(number)) => 2 * number.bytes(),
            Some(Datum::Term(term)) => 64 + 24 * term.scopes().len(),
            Some(Datum::Set(members)) => 4 * members.len(),
            Some(Datum::Environment(env)) => 8 * env.named.len(),
            Some(Datum::Frame(_)) | None => 0,
        }
    }

    pub(super) fn integer(&mut self, integer: i64) -> Value {
        let bits = integer.checked_add(ZERO.into()).and_then(|bits| u32::try_from(bits).ok());
        match bits.filter(|bits| (INTEGERS..SPECIAL).contains(bits)) {
            Some(bits) => Value(bits),
            None => self.intern(Datum::Number(Literal::Small(integer))),
        }
    }

    fn of_literal(&mut self, literal: Literal) -> Value {
        match literal {
            Literal::Small(integer) => self.integer(integer),
            Literal::Text(text) if !spelling::is_numeral(&text) => {
                self.intern(Datum::Term(Term::constant(&*text)))
            }
            number => self.intern(Datum::Number(number)),
        }
    }

    pub(super) fn of_term(&mut self, term: &Term) -> Value {
        match term.as_constant().map(|name| name.as_str()).filter(|name| spelling::is_numeral(name))
        {
            Some(numeral) => self.of_literal(Literal::new(numeral)),
            None => self.intern(Datum::Term(term.clone())),
        }
    }

    pub(super) fn of_set(&mut self, mut members: Vec<Value>) -> Value {
        members.sort();
        members.dedup();
        self.intern(Datum::Set(members.into()))
    }

    /// The constructor of a shape as a constant, or its variable.
    pub(super) fn label(&mut self, shape: Shape, mirror: &Mirror) -> Value {
        if let Some(&Some(value)) = self.labels.get(shape.index()) {
            return value;
        }
        let head = mirror.head(shape);
        let value = self.of_term(&head.symbol().map_or_else(|| head.build([]), Term::constant));
        self.labels.resize(self.labels.len().max(shape.index() + 1), None);
        *self.labels[shape.index()].insert(value)
    }

    pub(super) fn number(&self, value: Value) -> Option<Literal> {
        match self.datum(value) {
            Some(Datum::Number(number)) => Some(number.clone()),
            _ => value.small().map(Literal::Small),
        }
    }

    /// The term, if the value is one and is no number.
    pub(super) fn as_term(&self, value: Value) -> Option<&Term> {
        if let Some(Datum::Term(term)) = self.datum(value) { Some(term) } else { None }
    }

    pub(super) fn as_set(&self, value: Value) -> Option<&Arc<[Value]>> {
        if let Some(Datum::Set(members)) = self.datum(value) { Some(members) } else { None }
    }

    /// A set becomes a list, in the order of terms.
    pub(super) fn to_term(&self, value: Value) -> Option<Term> {
        match self.datum(value) {
            Some(Datum::Term(term)) => Some(term.clone()),
            Some(Datum::Set(_)) => Some(Term::list(self.sorted_members(value)?)),
            _ => Some(Term::constant(self.number(value)?.symbol())),
        }
    }

    pub(super) fn sorted_members(&self, set: Value) -> Option<Vec<Term>> {
        let members = self.as_set(set)?.iter().map(|&member| deep(|| self.to_term(member)));
        let mut members = members.collect::<Option<Vec<_>>>()?;
        members.sort();
        Some(members)
    }

    /// Whether these are one number, or terms that the graph makes equal.
    #[inline]
    pub(super) fn same(&mut self, a: Value, b: Value, mirror: &Mirror) -> bool {
        a == b
            || (self.datum(a).is_some() || self.datum(b).is_some()) && self.same_data(a, b, mirror)
    }

    fn same_data(&mut self, a: Value, b: Value, mirror: &Mirror) -> bool {
        if let Some(order) = self.compare(a, b) {
            return order.is_eq();
        }
        let is_set = self.as_set(a).or(self.as_set(b)).is_some();
        mirror.has_unions()
            && !is_set
            && self
                .to_term(a)
                .zip(self.to_term(b))
                .is_some_and(|(a, b)| self.same_terms(&a, &b, mirror))
    }

    fn same_terms(&mut self, a: &Term, b: &Term, mirror: &Mirror) -> bool {
        if let [Some(a), Some(b)] = [a, b].map(|term| mirror.find_term(term, &mut self.terms)) {
            return a == b;
        }
        let mut children = a.children().zip(b.children());
        a == b
            || Head::of(a) == Head::of(b)
                && children.all(|((_, a), (_, b))| deep(|| self.same_terms(a, b, mirror)))
    }
}
