//! The values that clauses compute with: numbers, terms, sets and environments, each stored once.

mod bits;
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

use crate::egraph::{EGraph, Op, TermCache};
use crate::spec::datalog::Clause;
use crate::stack::deep;
use crate::term::trie::Tries;
use crate::term::{Literal, Number, Rational, Symbol, Term};
use bits::DATA;
pub(crate) use bits::Value;
use environment::{Environment, Frame};
pub(crate) use equality::{Doubt, Equality};
pub(crate) use equations::Equations;
pub(crate) use equations::Root;
use numbers::Inexact;
use sets::Set;
use spellings::Spellings;

const BYTES_IN_A_STEP: usize = 16;

/// A value that does not fit in its bits.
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
pub(crate) struct Values {
    data: Vec<Datum>,
    traits: Vec<Traits>,
    known: FxHashMap<Datum, Value>,
    tries: Tries,
    /// For each operator, its constructor or its variable.
    labels: Vec<Option<Value>>,
    /// By the address of a clause, a row of slots with its constants. The clause keeps the address.
    blank_rows: FxHashMap<usize, (Arc<Clause>, Arc<[Value]>)>,
    spellings: Spellings,
    /// The constants that stand for inexact numbers inside terms, both ways round.
    stand_ins: (FxHashMap<Value, Symbol>, FxHashMap<Symbol, Value>),
    pub(crate) terms: TermCache,
    equations: Equations,
    /// The values feed only costs, so numbers are rounded early, and near ones count as equal.
    pub(crate) is_estimating: bool,
    /// The clause at work may hold matched terms as values, and a variable in one stands for any term.
    pub(crate) is_quoting: bool,
    /// A clause has taken a bound variable for the term that it stands for, and now any may be one.
    pub(crate) has_quoted_variables: bool,
    /// Some datum is not its own canonical form; some constant or number is uncertain.
    pub(crate) has_spellings: bool,
    pub(crate) has_uncertain_constants: bool,
    /// How many questions had no answer, by [`Doubt`].
    pub(crate) doubts: [usize; Doubt::ALL.len()],
    /// The values that were taken to stay distinct, as no rule seems able to join them.
    relied_on: FxHashSet<Value>,
    /// The rules had nothing more to add when the graph had so many nodes.
    pub(crate) saturated_nodes: usize,
    /// The terms that were taken to stay distinct for that reason.
    left_apart: FxHashSet<[Term; 2]>,
    /// Terms are compared as if the graph had no unions.
    ignores_unions: bool,
    bytes: usize,
    /// Work that the caller has yet to count.
    steps: usize,
    /// Set when a result is dropped for its size.
    pub(crate) overflowed: bool,
}

impl Values {
    pub(crate) fn new(equations: Equations) -> Self {
        Self { equations, ..Self::default() }
    }

    /// Takes the graph to have all its unions from now on. False if some term would then be of
    /// another kind than it was stored as, so that the facts must be derived anew.
    pub(crate) fn stop_growing(&mut self, graph: &EGraph) -> bool {
        let (old, new) = (&self.equations, self.equations.closed(graph));
        let stays = |datum: &Datum| match datum {
            Datum::Term(term) => old.is_rewritable(term) == new.is_rewritable(term),
            _ => true,
        };
        let all_stay =
            self.data.iter().all(stays) && old.joins_bound_variables == new.joins_bound_variables;
        self.equations = new;
        all_stay
    }

    /// Takes note of unions in a graph that no rule grows. Values that are stored stay as they are.
    pub(crate) fn notice_unions(&mut self, graph: &EGraph) {
        if !self.equations.is_growing {
            self.equations = self.equations.closed(graph);
        }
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
    pub(crate) fn canonical(&self, value: Value) -> Value {
        self.traits(value).map_or(value, |traits| traits.canonical)
    }

    /// Whether two parts of keys differ at most in the spelling of numbers.
    #[inline]
    pub(crate) fn is_same_key(&self, a: Value, b: Value) -> bool {
        a == b || self.has_spellings && self.canonical(a) == self.canonical(b)
    }

    /// Whether keys are equal only if their canonical forms are.
    #[inline]
    pub(crate) fn are_keys_exact(&self) -> bool {
        !self.has_uncertain_constants && !self.has_twins()
    }

    /// Whether keys are equal only if their bits are, so that a join needs no table of values.
    pub(crate) fn are_keys_bitwise(&self) -> bool {
        self.are_keys_exact() && !self.has_spellings
    }

    /// A row of slots in which only the constants of `clause` are filled.
    pub(crate) fn blank_row(&mut self, clause: &Arc<Clause>) -> Arc<[Value]> {
        let address = Arc::as_ptr(clause).addr();
        if let Some((_, row)) = self.blank_rows.get(&address) {
            return row.clone();
        }
        let mut row = vec![Value::EMPTY; clause.slots];
        clause.constants.iter().for_each(|(slot, term)| row[slot.index()] = self.of_term(term));
        self.blank_rows.entry(address).or_insert((clause.clone(), row.into())).1.clone()
    }

    #[inline]
    pub(crate) fn canonicalize(&self, key: &mut [Value]) {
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
    pub(crate) fn is_usable(&mut self, value: Value) -> bool {
        self.is_estimating || self.is_exact(value) || self.doubt(self.cause(&[value]))
    }

    /// About how much memory the data take.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes + self.tries.bytes()
    }

    /// The work since the last call.
    #[inline]
    pub(crate) fn take_steps(&mut self) -> usize {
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
    pub(crate) fn extent(&self, value: Value) -> usize {
        self.as_set(value)
            .map_or_else(|| self.size(value), |set| size_of::<Value>() * self.len(set))
    }

    pub(crate) fn integer(&mut self, integer: i64) -> Value {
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

    pub(crate) fn of_constant(&mut self, name: Symbol) -> Value {
        match Number::is_named(name.as_str()) {
            true => self.of_literal(Literal::new(name.as_str())),
            false => self.of_term(&Term::constant(name)),
        }
    }

    pub(crate) fn of_term(&mut self, term: &Term) -> Value {
        match term.as_constant() {
            Some(name) if Number::is_named(name.as_str()) => {
                self.of_literal(Literal::new(name.as_str()))
            }
            Some(name) if self.stand_ins.1.contains_key(&name) => self.stand_ins.1[&name],
            _ => self.intern(Datum::Term(term.clone())),
        }
    }

    /// The constructor of an operator as a constant, or its variable.
    pub(crate) fn label(&mut self, op: Op, graph: &EGraph) -> Value {
        if let Some(&Some(value)) = self.labels.get(op.index()) {
            return value;
        }
        let head = graph.store.ops.head_of(op);
        let value = self.of_term(&head.symbol().map_or_else(|| head.build([]), Term::constant));
        self.labels.resize(self.labels.len().max(op.index() + 1), None);
        *self.labels[op.index()].insert(value)
    }

    pub(crate) fn is_number(&self, value: Value) -> bool {
        let is_long =
            |it: &Datum| matches!(it, Datum::Exact(_) | Datum::Spelled(_) | Datum::Inexact(_));
        value.small().is_some() || self.datum(value).is_some_and(is_long)
    }

    /// An inexact number gives its first digits.
    pub(crate) fn number(&self, value: Value) -> Option<Literal> {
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
    pub(crate) fn as_term(&self, value: Value) -> Option<&Term> {
        if let Some(Datum::Term(term)) = self.datum(value) { Some(term) } else { None }
    }

    /// A set becomes a list, in the order of terms.
    pub(crate) fn to_term(&self, value: Value) -> Option<Term> {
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
