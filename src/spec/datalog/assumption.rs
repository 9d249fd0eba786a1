//! Checked `assume` items: what holds inside one part of a construction.

use super::{Home, PredicateId, Program, QueryId, Slot};
use crate::source::Span;
use crate::term::{Symbol, Term};

#[derive(Debug)]
pub(crate) struct Assumption {
    /// The pattern and the premises. Its one input is the class of the construction.
    pub(crate) query: QueryId,
    /// The constructor at the root of the pattern.
    pub(crate) constructor: Symbol,
    /// The name of the analysis that a fact is of, as written.
    pub(crate) subject: Symbol,
    /// Where the part is, in words.
    pub(crate) part: String,
    /// That constructor has a sequence among its arguments.
    pub(crate) has_sequence: bool,
    /// For each of its arguments, whether that has the part or decides what is assumed.
    pub(crate) inspects: Vec<bool>,
    /// The way down to the part: the slot of each node, and the position of the next among its arguments.
    pub(crate) path: Vec<(Slot, usize)>,
    /// The number of the pattern's binders over the part.
    pub(crate) depth: u32,
    /// The meta-variables of the claim's terms. One with a home is a class, and any other a value.
    pub(crate) names: Vec<(Symbol, Slot, Option<Home>)>,
    pub(crate) claim: Claim,
    pub(crate) span: Span,
}

/// What is assumed. Its terms stand where the part does.
#[derive(Debug)]
pub(crate) enum Claim {
    Equation([Term; 2]),
    Fact { predicate: PredicateId, key: Vec<Argument>, value: Option<Slot> },
}

#[derive(Debug)]
pub(crate) enum Argument {
    Term(Term),
    Value(Slot),
}

impl Argument {
    fn term(&self) -> Option<&Term> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }
}

impl Claim {
    pub(crate) fn predicate(&self) -> Option<PredicateId> {
        if let Self::Fact { predicate, .. } = self { Some(*predicate) } else { None }
    }

    pub(crate) fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Equation(sides) => sides.iter().collect(),
            Self::Fact { key, .. } => key.iter().filter_map(Argument::term).collect(),
        }
    }
}

impl Assumption {
    /// The slots that a match must fill.
    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> {
        let mut slots = Vec::from_iter(self.path.iter().map(|&(node, _)| node));
        slots.extend(self.names.iter().map(|&(_, slot, _)| slot));
        if let Claim::Fact { key, value, .. } = &self.claim {
            let slot =
                |it: &Argument| if let Argument::Value(slot) = it { Some(*slot) } else { None };
            slots.extend(key.iter().filter_map(slot).chain(*value));
        }
        slots.into_iter()
    }
}

impl Program {
    /// The positions of the arguments of `term` that may be, or hold, an assumed part.
    pub(crate) fn assumed_positions(&self, term: &Term) -> impl Iterator<Item = usize> {
        let own = self.assumptions.iter().filter(|it| Some(it.constructor) == term.symbol());
        (0..term.children().count())
            .filter(move |&at| own.clone().any(|it| it.has_sequence || it.path[0].1 == at))
    }

    /// Whether a `cost` rule reads an assumed fact, or what follows from one.
    pub(crate) fn do_costs_read_assumptions(&self) -> bool {
        let mut assumed = self.assumptions.iter().filter_map(|it| it.claim.predicate()).peekable();
        assumed.peek().is_some() && {
            let is_read = self.closure(self.costs.iter().flat_map(|rule| rule.body.reads()));
            assumed.any(|it| is_read[it.index()])
        }
    }

    /// The positions of the assumptions that matter to a reader of these predicates. Every equation does.
    pub(crate) fn assumptions_for(&self, read: impl Iterator<Item = PredicateId>) -> Vec<usize> {
        let (mut read, mut found) = (Vec::from_iter(read), Vec::new());
        while found.len() < self.assumptions.len() {
            let (is_read, known) = (self.closure(read.iter().copied()), found.len());
            let matters = |&at: &usize| {
                self.assumptions[at].claim.predicate().is_none_or(|it| is_read[it.index()])
            };
            found = (0..self.assumptions.len()).filter(matters).collect();
            if found.len() == known {
                break;
            }
            read.extend(
                found
                    .iter()
                    .flat_map(|&at| self.queries[self.assumptions[at].query.0].body.reads()),
            );
        }
        found
    }
}
