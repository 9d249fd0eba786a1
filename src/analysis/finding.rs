//! The answer to one question of a survey.

use std::fmt;

use super::survey::{clock, stopped};
use super::{AnalysisStats, Engine};
use crate::limits::Limits;
use crate::query::{Key, Value};
use crate::source::{Diagnostic, Result};
use crate::spec::datalog::{Kind, PredicateId};
use crate::term::Term;

/// A result that is longer as text is cut.
const MAX_VALUE_WIDTH: usize = 1 << 28;

/// What one analysis says of a term. It displays as `true`, `false`, the value or `none`; an
/// analysis with further arguments displays as its facts, one to a line.
pub struct Finding {
    pub(super) engine: Engine,
    pub(super) predicate: PredicateId,
    /// The one key that was asked for, if the subject is the only argument.
    pub(super) asked: Option<Key>,
    pub(super) subject: Value,
}

impl Finding {
    /// Whether there is any fact.
    pub fn holds(&self) -> bool {
        self.rows().next().is_some()
    }

    /// The value for the term, if the analysis has one. A set is given as a list, and a number
    /// that is not exact by its first 15 digits.
    pub fn value(&self) -> Option<Term> {
        self.engine
            .database
            .values
            .to_term(self.engine.value_of(self.predicate, self.asked.as_ref()?))
    }

    /// The arguments of each fact, followed by its value if it has one. An analysis whose first
    /// argument is a term gives the facts about the subject, and any other gives all its facts.
    pub fn facts(&self) -> impl Iterator<Item = Vec<Term>> {
        let mut printer = self.engine.printer();
        self.rows().map(move |(key, value)| {
            key.into_iter().chain([value]).filter_map(|value| printer.term_of(value)).collect()
        })
    }

    fn rows(&self) -> impl Iterator<Item = (Key, Value)> {
        let (table, index) =
            (self.engine.database.table(self.predicate), &self.engine.database.graph.index);
        let asked = self.asked.clone().map(|key| (self.engine.value_of(self.predicate, &key), key));
        let rows = table.rows().take_while(|_| self.asked.is_none());
        let facts = rows.map(|row| (table.entry(row).value, table.key(row).into())).chain(asked);
        facts.map(|(value, key)| (key, value)).filter(|(key, value): &(Key, Value)| {
            let is_about_other =
                key.first().is_some_and(|first| first.id().is_some() && *first != self.subject);
            *value != Value::EMPTY && Value::are_current(key, index) && !is_about_other
        })
    }

    /// What the analysis, and each that it reads, did to find this.
    pub fn stats(&self) -> Vec<AnalysisStats> {
        self.engine.stats()
    }

    /// In the order of their text.
    pub(super) fn keys(&self) -> Vec<Key> {
        let (mut keys, mut printer) =
            (Vec::from_iter(self.rows().map(|(key, _)| key)), self.engine.printer());
        keys.sort_by_cached_key(|key| printer.fact(self.predicate, key, Value::EMPTY));
        keys
    }

    /// What is in doubt about it, though not wrong.
    pub(crate) fn warning(&self) -> Option<Diagnostic> {
        self.engine.rounding_warning()
    }

    pub(crate) fn is_judgment(&self) -> bool {
        self.engine.program[self.predicate].kind == Kind::Judgment
    }

    /// If the fact that was asked for does not hold, the innermost premise that failed.
    pub(crate) fn failure(&mut self, limits: &Limits) -> Result<Vec<String>> {
        let Some(key) = self.asked.clone().filter(|_| !self.holds()) else { return Ok(Vec::new()) };
        self.engine
            .why_not(self.predicate, &key, Vec::new(), &clock(limits))
            .map_err(|limit| stopped(&self.engine, limit))
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (has_values, mut printer) =
            (self.engine.program[self.predicate].join.is_some(), self.engine.printer());
        printer.width = MAX_VALUE_WIDTH;
        let mut fact = |key: &Key| match self.engine.value_of(self.predicate, key) {
            value if self.asked.is_none() => printer.fact(self.predicate, key, value),
            Value::HOLDS => "true".to_owned(),
            value => printer.value(value),
        };
        match self.keys().iter().map(&mut fact).collect::<Vec<_>>() {
            lines if lines.is_empty() => f.write_str(if has_values { "none" } else { "false" }),
            lines => f.write_str(&lines.join("\n")),
        }
    }
}

impl fmt::Debug for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
