//! What a slot or a column holds, in 32 bits.

mod environment;
mod equality;
mod equations;
mod interval;
mod numbers;
mod operations;
mod sets;
mod spellings;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Id, Mirror, Shape, TermCache};
use crate::stack::deep;
use crate::term::trie::Tries;
use crate::term::{Literal, Number, Rational, Symbol, Term};
use environment::{Environment, Frame};
pub(super) use equality::{Doubt, Equality};
pub(super) use equations::Equations;
pub(crate) use equations::Root;
use numbers::Inexact;
use sets::Set;
use spellings::Spellings;

/// A class or a node, a small integer, or the number of anything else in [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Value(pub(super) u32);

const DATA: u32 = 1 << 30;
const INTEGERS: u32 = 2 << 30;
const SPECIAL: u32 = 3 << 30;
const ZERO: u32 = INTEGERS + (1 << 29);
const BYTES_IN_A_STEP: usize = 16;

impl Value {
    pub(super) const EMPTY: Value = Value(u32::MAX);
    /// The top of a flat lattice.
    pub(super) const CONFLICT: Value = Value(u32::MAX - 1);
    /// The value of a fact that has no other.
    pub(super) const HOLDS: Value = Value(u32::MAX - 2);

    pub(super) fn id(self) -> Option<Id> {
        (self.0 < DATA).then_some(Id(self.0))
    }

    fn is_datum(self) -> bool {
        (DATA..INTEGERS).contains(&self.0)
    }

    fn small(self) -> Option<i64> {
        (INTEGERS..SPECIAL).contains(&self.0).then(|| i64::from(self.0) - i64::from(ZERO))
    }

    fn of_small(integer: i64) -> Option<Value> {
        let bits = u32::try_from(integer.checked_add(ZERO.into())?).ok()?;
        (INTEGERS..SPECIAL).contains(&bits).then_some(Value(bits))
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
    /// A number in its usual spelling, in lowest terms.
    Exact(Arc<Rational>),
    /// A number that is kept as it is written: `2.50`, a float, or a very long decimal.
    Spelled(Literal),
    Inexact(Arc<Inexact>),
    Term(Term),
    Set(Set),
    Environment(Environment),
    Frame(Frame),
}

/// What comparisons need to know of a datum.
#[derive(Clone, Copy)]
struct Traits {
    /// The same with each number in its usual spelling. Keys are found by this.
    canonical: Value,
    /// Whether it or a part has a root that [`Equations`] marks, and whether one is inexact.
    is_rewritable: bool,
    is_inexact: bool,
}

/// Each value is stored once, so that the same value has the same bits.
#[derive(Clone, Default)]
pub(super) struct Values {
    data: Vec<Datum>,
    traits: Vec<Traits>,
    known: FxHashMap<Datum, Value>,
    tries: Tries,
    /// For each shape, its constructor or its variable.
    labels: Vec<Option<Value>>,
    spellings: Spellings,
    /// The constants that stand for inexact numbers inside terms, both ways round.
    stand_ins: (FxHashMap<Value, Symbol>, FxHashMap<Symbol, Value>),
    pub(super) terms: TermCache,
    equations: Equations,
    /// The values feed only costs, so numbers are rounded early, and near ones count as equal.
    pub(super) is_estimating: bool,
    /// The clause at work may hold matched terms as values, and a variable in one stands for any term.
    pub(super) is_quoting: bool,
    /// A clause has taken a bound variable for the term that it stands for, and now any may be one.
    pub(super) has_quoted_variables: bool,
    /// Some datum is not its own canonical form; some constant or number is uncertain.
    pub(super) has_spellings: bool,
    pub(super) has_uncertain_constants: bool,
    /// How many questions had no answer, by [`Doubt`].
    pub(super) doubts: [usize; Doubt::ALL.len()],
    /// The values that were taken to stay distinct, as no rule seems able to join them.
    relied_on: FxHashSet<Value>,
    /// The rules had nothing more to add when the graph had so many nodes.
    pub(super) saturated_nodes: usize,
    /// The terms that were taken to stay distinct for that reason.
    left_apart: FxHashSet<[Term; 2]>,
    bytes: usize,
    /// Work that the caller has yet to count.
    steps: usize,
    /// Set when a result is dropped for its size.
    pub(super) overflowed: bool,
}

impl Values {
    pub(super) fn new(equations: Equations) -> Self {
        Self { equations, ..Self::default() }
    }

    fn intern(&mut self, datum: Datum) -> Value {
        if let Some(&value) = self.known.get(&datum) {
            return value;
        }
        let traits = deep(|| self.traits_of(&datum));
        let value = Value(DATA + self.data.len() as u32);
        let traits = Traits { canonical: traits.canonical.if_set().unwrap_or(value), ..traits };
        self.has_spellings |= traits.canonical != value;
        let is_compound = matches!(&datum, Datum::Term(term) if term.size() > 1);
        self.has_uncertain_constants |= !is_compound && (traits.is_rewritable || traits.is_inexact);
        self.data.push(datum.clone());
        self.traits.push(traits);
        self.known.insert(datum, value);
        let bytes = 2 * size_of::<Datum>() + self.size(value);
        (self.bytes, self.steps) = (self.bytes + bytes, self.steps + bytes / BYTES_IN_A_STEP);
        value
    }

    /// The canonical form is left empty if it is the datum itself.
    fn traits_of(&mut self, datum: &Datum) -> Traits {
        let mut traits =
            Traits { canonical: Value::EMPTY, is_rewritable: false, is_inexact: false };
        match datum {
            Datum::Spelled(literal) => traits.canonical = self.respelled(literal),
            Datum::Inexact(_) => traits.is_inexact = true,
            Datum::Term(term) => {
                let (mut is_respelled, mut parts) = (false, Vec::new());
                traits.is_rewritable = self.equations.is_rewritable(term);
                for (_, child) in term.children() {
                    let part = self.of_term(child);
                    traits.is_rewritable |= self.traits(part).is_some_and(|it| it.is_rewritable);
                    traits.is_inexact |= !self.is_exact(part);
                    is_respelled |= self.canonical(part) != part;
                    parts.push(self.canonical(part));
                }
                let mut parts = parts.into_iter();
                let mut next = |child: &Term| self.embedded(parts.next()?).filter(|it| it != child);
                if is_respelled {
                    let usual = term.map_children(|_, child| next(child).unwrap_or(child.clone()));
                    traits.canonical = self.of_term(&usual);
                }
            }
            _ => {}
        }
        traits
    }

    fn datum(&self, value: Value) -> Option<&Datum> {
        self.data.get(value.0.checked_sub(DATA)? as usize)
    }

    fn traits(&self, value: Value) -> Option<Traits> {
        self.traits.get(value.0.checked_sub(DATA)? as usize).copied()
    }

    /// The same value with each number in its usual spelling.
    #[inline]
    pub(super) fn canonical(&self, value: Value) -> Value {
        self.traits(value).map_or(value, |traits| traits.canonical)
    }

    #[inline]
    pub(super) fn canonicalize(&self, key: &mut [Value]) {
        if self.has_spellings {
            key.iter_mut().for_each(|value| *value = self.canonical(*value));
        }
    }

    /// Whether it holds no inexact number.
    fn is_exact(&self, value: Value) -> bool {
        match self.as_set(value) {
            Some(set) => !self.has_inexact(set),
            None => self.traits(value).is_none_or(|traits| !traits.is_inexact),
        }
    }

    /// Whether [`to_term`](Self::to_term) is good enough to compute with. If not, that is a doubt.
    pub(super) fn is_usable(&mut self, value: Value) -> bool {
        self.is_estimating || self.is_exact(value) || self.doubt(self.cause(&[value]))
    }

    /// About how much memory the data take.
    pub(super) fn bytes(&self) -> usize {
        self.bytes + self.tries.bytes()
    }

    /// The work since the last call.
    #[inline]
    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps) + std::mem::take(&mut self.tries.visits)
    }

    /// The bytes that this value adds to those that it is made of.
    fn size(&self, value: Value) -> usize {
        match self.datum(value) {
            Some(Datum::Exact(number)) => 96 + number.bits() as usize / 4,
            Some(Datum::Spelled(number)) => 2 * number.bytes(),
            Some(Datum::Inexact(number)) => 256 + number.bits() as usize / 2,
            Some(Datum::Term(term)) => 64 + 24 * term.scopes().len(),
            _ => 0,
        }
    }

    /// About the bytes that a clause goes through when it reads all of the value.
    pub(super) fn extent(&self, value: Value) -> usize {
        self.as_set(value)
            .map_or_else(|| self.size(value), |set| size_of::<Value>() * self.len(set))
    }

    pub(super) fn integer(&mut self, integer: i64) -> Value {
        Value::of_small(integer).unwrap_or_else(|| self.of_rational(integer.into()))
    }

    fn of_literal(&mut self, literal: Literal) -> Value {
        match literal {
            Literal::Small(integer) => self.integer(integer),
            Literal::Big(integer) => self.of_rational(integer.into()),
            Literal::Text(text) if !Number::is_named(&text) => {
                self.of_term(&Term::constant(&*text))
            }
            number => self.of_numeral(number),
        }
    }

    pub(super) fn of_term(&mut self, term: &Term) -> Value {
        match term.as_constant() {
            Some(name) if Number::is_named(name.as_str()) => {
                self.of_literal(Literal::new(name.as_str()))
            }
            Some(name) if self.stand_ins.1.contains_key(&name) => self.stand_ins.1[&name],
            _ => self.intern(Datum::Term(term.clone())),
        }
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

    pub(super) fn is_number(&self, value: Value) -> bool {
        let is_long =
            |it: &Datum| matches!(it, Datum::Exact(_) | Datum::Spelled(_) | Datum::Inexact(_));
        value.small().is_some() || self.datum(value).is_some_and(is_long)
    }

    /// An inexact number gives its first digits.
    pub(super) fn number(&self, value: Value) -> Option<Literal> {
        match self.datum(value) {
            Some(Datum::Exact(it)) if it.is_integer() => {
                Some(Literal::integer(it.numerator().clone()))
            }
            Some(Datum::Exact(it)) => Some(Literal::number(&Number::exact(Rational::clone(it)))),
            Some(Datum::Spelled(number)) => Some(number.clone()),
            Some(Datum::Inexact(number)) => Some(number.approximation()),
            _ => value.small().map(Literal::Small),
        }
    }

    /// The term, if the value is one and is no number.
    pub(super) fn as_term(&self, value: Value) -> Option<&Term> {
        if let Some(Datum::Term(term)) = self.datum(value) { Some(term) } else { None }
    }

    /// A set becomes a list, in the order of terms.
    pub(super) fn to_term(&self, value: Value) -> Option<Term> {
        match self.datum(value) {
            Some(Datum::Term(term)) => Some(term.clone()),
            Some(Datum::Set(_)) => Some(Term::list(self.sorted_members(value)?)),
            _ => Some(Term::constant(self.number(value)?.symbol())),
        }
    }

    /// The value as a part of a term, from which [`of_term`](Self::of_term) gets it back.
    fn embedded(&mut self, value: Value) -> Option<Term> {
        let Some(inexact) = self.inexact(value) else {
            return (!self.is_set(value) || self.is_usable(value)).then(|| self.to_term(value))?;
        };
        if !self.stand_ins.0.contains_key(&value) {
            let mut name = Symbol::new(&format!("≈{}", inexact.approximation().text()));
            if self.stand_ins.1.contains_key(&name) {
                name = Symbol::new(&format!("{name} ({})", self.stand_ins.0.len()));
            }
            self.stand_ins.0.insert(value, name);
            self.stand_ins.1.insert(name, value);
        }
        Some(Term::constant(self.stand_ins.0[&value]))
    }
}
