//! The instances of `assume` items, and how an engine takes them.

use crate::analysis::Engine;
use crate::egraph::Id;
use crate::query::{Database, FactValue, Key, Value};
use crate::spec::datalog::{PredicateId, Program};
use crate::term::Term;

const WIDEST: usize = 200;

/// What one match of an `assume` item says.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Assumed {
    /// A position among the program's assumptions.
    pub(super) assumption: usize,
    pub(crate) statement: Statement,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Statement {
    Equation([Term; 2]),
    Fact { predicate: PredicateId, key: Vec<Operand>, value: Option<Operand> },
}

/// A part of a fact, in a form that belongs to no graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Class(Term),
    Value(Term),
    Set(Vec<Term>),
}

impl Operand {
    fn terms(&self) -> &[Term] {
        match self {
            Self::Class(term) | Self::Value(term) => std::slice::from_ref(term),
            Self::Set(members) => members,
        }
    }

    fn map(&self, change: &mut impl FnMut(&Term) -> Term) -> Self {
        match self {
            Self::Class(term) => Self::Class(change(term)),
            Self::Value(term) => Self::Value(change(term)),
            Self::Set(members) => Self::Set(members.iter().map(change).collect()),
        }
    }

    fn text(&self) -> String {
        let terms =
            Vec::from_iter(self.terms().iter().map(|term| term.abridged(WIDEST))).join(", ");
        if matches!(self, Self::Set(_)) { format!("{{{terms}}}") } else { terms }
    }
}

impl Assumed {
    fn parts(&self) -> (&[Term], impl Iterator<Item = &Operand>) {
        let (sides, key, value) = match &self.statement {
            Statement::Equation(sides) => (&sides[..], &[][..], None),
            Statement::Fact { key, value, .. } => (&[][..], &key[..], value.as_ref()),
        };
        (sides, key.iter().chain(value))
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let (sides, operands) = self.parts();
        sides.iter().chain(operands.flat_map(Operand::terms))
    }

    /// The terms that must be in a graph that takes this claim.
    pub(crate) fn classes(&self) -> impl Iterator<Item = &Term> {
        let (sides, operands) = self.parts();
        let classes = operands.filter(|it| matches!(it, Operand::Class(_)));
        sides.iter().chain(classes.flat_map(Operand::terms))
    }

    pub(crate) fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let statement = match &self.statement {
            Statement::Equation(sides) => Statement::Equation(sides.each_ref().map(change)),
            Statement::Fact { predicate, key, value } => Statement::Fact {
                predicate: *predicate,
                key: key.iter().map(|it| it.map(&mut change)).collect(),
                value: value.as_ref().map(|it| it.map(&mut change)),
            },
        };
        Self { statement, ..*self }
    }

    /// As it would be written, such as `lo(i) = 0`.
    pub(crate) fn text(&self, program: &Program) -> String {
        match &self.statement {
            Statement::Equation([a, b]) => {
                format!("{} ≡ {}", a.abridged(WIDEST), b.abridged(WIDEST))
            }
            Statement::Fact { key, value, .. } => {
                let key = Vec::from_iter(key.iter().map(Operand::text)).join(", ");
                let key = if key.is_empty() { key } else { format!("({key})") };
                let value = value.as_ref().map(|value| format!(" = {}", value.text()));
                let name = program.assumptions[self.assumption].subject;
                format!("{name}{key}{}", value.unwrap_or_default())
            }
        }
    }

    /// A sentence on what is assumed, where, and by which item.
    pub(crate) fn describe(&self, program: &Program) -> String {
        let assumption = &program.assumptions[self.assumption];
        let (text, place) = (self.text(program), assumption.span.file_and_line());
        format!("{text} is assumed in {} ({place})", assumption.part)
    }
}

impl Engine {
    /// Adds the terms of `claims`, hidden from rules, and takes the claims for true.
    pub(in crate::analysis) fn assume_all<'a>(
        &mut self,
        claims: impl Iterator<Item = &'a Assumed> + Clone,
    ) {
        let Database { graph, values, .. } = &mut self.database;
        let unions = graph.index.unions;
        for claim in claims.clone() {
            let classes =
                Vec::from_iter(claim.classes().map(|it| graph.add_term(it, &mut values.terms)));
            if let (Statement::Equation(_), &[a, b]) = (&claim.statement, &classes[..])
                && graph.store.find(a) != graph.store.find(b)
            {
                graph.store.union([a, b], None);
            }
        }
        graph.rebuild();
        if graph.index.unions > unions {
            values.notice_unions(graph);
        }
        self.assume_facts(claims);
    }

    /// Takes the facts among `claims` for true. The graph has their terms and the assumed unions.
    pub(crate) fn assume_facts<'a>(&mut self, claims: impl Iterator<Item = &'a Assumed>) {
        self.database.graph.rebuild();
        for claim in claims {
            self.assumed.push(claim.clone());
            if let Some((predicate, key, value)) = self.fact_of(claim) {
                self.derive(predicate, &key, FactValue { value, witness: None }, None);
            }
        }
    }

    /// Whether the claim holds anyway.
    pub(super) fn knows(&mut self, claim: &Assumed) -> bool {
        match &claim.statement {
            Statement::Equation([a, b]) => {
                a == b || self.class_of(a).is_some_and(|class| self.class_of(b) == Some(class))
            }
            Statement::Fact { .. } => (self.fact_of(claim))
                .is_some_and(|(predicate, key, value)| self.value_of(predicate, &key) == value),
        }
    }

    fn class_of(&mut self, term: &Term) -> Option<Id> {
        self.database.graph.find_term(term, &mut self.database.values.terms)
    }

    /// There is none for an equation, or if the graph lacks a term.
    fn fact_of(&mut self, claim: &Assumed) -> Option<(PredicateId, Key, Value)> {
        let Statement::Fact { predicate, key, value } = &claim.statement else { return None };
        let mut value_of = |operand: &Operand| match operand {
            Operand::Class(term) => self.class_of(term).map(Value::from),
            Operand::Value(term) => Some(self.database.values.of_term(term)),
            Operand::Set(members) => {
                let values = &mut self.database.values;
                let members = Vec::from_iter(members.iter().map(|it| values.of_term(it)));
                Some(values.of_set(&members))
            }
        };
        let key = key.iter().map(&mut value_of).collect::<Option<_>>()?;
        Some((*predicate, key, value.as_ref().map_or(Some(Value::HOLDS), value_of)?))
    }
}
