//! Tells which terms differ only in the order of operands that commute.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::stack::deep;
use crate::term::{Head, Symbol, Term, Theories};

/// The arguments that may change places.
#[derive(Clone, Debug, Default)]
pub(crate) struct Swaps {
    theories: Theories,
    /// For a constructor with so many arguments, what each of them does.
    arguments: FxHashMap<(Symbol, usize), Vec<Argument>>,
}

#[derive(Clone, Copy, Debug)]
struct Argument {
    /// The first position among those that it may go to.
    orbit: usize,
    /// It stays, but its binders change places when the others do.
    is_mirrored: bool,
}

impl Swaps {
    pub(crate) fn new(theories: Theories) -> Self {
        Self { theories, arguments: FxHashMap::default() }
    }

    /// Takes note of the equation between two patterns, if it only permutes the arguments of their root.
    pub(crate) fn learn(&mut self, left: &Term, right: &Term) {
        let (from, to) = (left.scopes(), right.scopes());
        let is_same_root = left.symbol() == right.symbol() && from.len() == to.len();
        let Some(symbol) = left.symbol().filter(|_| is_same_root) else { return };
        let changed = (0..from.len()).filter(|&at| from[at] != to[at]);
        let (mirrored, moved): (Vec<_>, Vec<_>) = changed.partition(|&at| {
            from[at].binder_count() > 1 && blind(from[at].body()) == blind(to[at].body())
        });
        let mut free = moved.clone();
        let target = |&at: &usize| {
            let found = free.iter().position(|&other| to[other] == from[at])?;
            Some((at, free.remove(found)))
        };
        let moves: Option<Vec<_>> = moved.iter().map(target).collect();
        let Some(moves) = moves.filter(|moves| !moves.is_empty()) else { return };
        let fixed =
            || (0..from.len()).map(|orbit| Argument { orbit, is_mirrored: false }).collect();
        let arguments = self.arguments.entry((symbol, from.len())).or_insert_with(fixed);
        mirrored.into_iter().for_each(|at| arguments[at].is_mirrored = true);
        for (a, b) in moves {
            let (a, b) = (arguments[a].orbit, arguments[b].orbit);
            let later = arguments.iter_mut().filter(|argument| argument.orbit == a.max(b));
            later.for_each(|argument| argument.orbit = a.min(b));
        }
    }

    fn is_empty(&self) -> bool {
        self.theories.is_empty() && self.arguments.is_empty()
    }
}

/// `term` with all its bound variables alike.
fn blind(term: &Term) -> Term {
    term.substitute(|_| Term::bound(0))
}

/// Two terms have one form if swaps lead from one to the other.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// Nothing commutes.
    Exact(Term),
    Numbered(u32),
}

/// An orbit, a count of binders, and the number of a form.
type Operand = (usize, u32, u32);

pub(super) struct Forms<'a> {
    swaps: &'a Swaps,
    known: FxHashMap<(Term, bool), u32>,
    numbers: FxHashMap<(Option<Head>, SmallVec<[Operand; 2]>), u32>,
}

impl<'a> Forms<'a> {
    pub(super) fn new(swaps: &'a Swaps) -> Self {
        Self { swaps, known: FxHashMap::default(), numbers: FxHashMap::default() }
    }

    pub(super) fn of(&mut self, term: &Term) -> Form {
        match self.swaps.is_empty() {
            true => Form::Exact(term.clone()),
            false => Form::Numbered(self.number(term, false)),
        }
    }

    /// In a mirrored argument it `is_blind` to which bound variable is which.
    fn number(&mut self, term: &Term, is_blind: bool) -> u32 {
        if let Some(&known) = self.known.get(&(term.clone(), is_blind)) {
            return known;
        }
        let (swaps, count) = (self.swaps, term.scopes().len());
        let all_commute = swaps.theories.of(term).is_some_and(|theory| theory.is_commutative());
        let arguments = term.symbol().and_then(|symbol| swaps.arguments.get(&(symbol, count)));
        let mut operands = SmallVec::new();
        for (position, entry) in (count..).zip(term.env().terms()) {
            operands.push((position, 0, deep(|| self.number(entry, is_blind))));
        }
        for (position, scope) in term.scopes().iter().enumerate() {
            let Argument { orbit, is_mirrored } = match arguments {
                Some(arguments) if !all_commute => arguments[position],
                _ => Argument { orbit: if all_commute { 0 } else { position }, is_mirrored: false },
            };
            let number = deep(|| self.number(scope.body(), is_blind || is_mirrored));
            operands.push((orbit, scope.binder_count(), number));
        }
        operands.sort_unstable();
        let head = match Head::of(term) {
            Some(Head::Bound(_)) if is_blind => None,
            Some(Head::Construction { symbol, entries, .. }) => {
                Some(Head::Construction { symbol, scopes: [].into(), entries })
            }
            variable => variable,
        };
        let next = self.numbers.len() as u32;
        let number = *self.numbers.entry((head, operands)).or_insert(next);
        self.known.insert((term.clone(), is_blind), number);
        number
    }
}
