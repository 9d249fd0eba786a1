//! What can go wrong while facts are derived: endless climbs, conflicts and values that do not fit.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Engine;
use crate::analysis::table::{Entry, Row};
use crate::analysis::value::Value;
use crate::source::{Diagnostic, Error, ErrorKind};
use crate::spec::datalog::{Column, PredicateId, Program};

/// A lattice's values may change this often, and four times for each node and fact, unwatched.
const FREE_RISES: usize = 10_000;
/// After that, a value that is passed on and comes back changed this often climbs for ever.
const WATCHED_RISES: u32 = 100;
/// The same, in a lattice that has been caught once.
const RISES_AFTER_CLIMB: u32 = 8;

/// Only the first of each kind is kept for each predicate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symptom {
    Conflict,
    Climb,
    Goals,
    Overflow,
    Misfit,
    Stopped,
}

#[derive(Clone, Copy)]
enum Detail {
    None,
    Fact(Row),
    Value(Value),
    Conflict(Row, [Entry; 2]),
}

#[derive(Clone)]
pub(in crate::analysis) struct Trouble {
    found: BTreeMap<(Symptom, PredicateId), Detail>,
    rises: Vec<usize>,
    watched: FxHashMap<(PredicateId, u32), Watch>,
}

#[derive(Clone, Copy, Default)]
struct Watch {
    rises: u32,
    /// Nothing has read its last rise yet, so the next cannot be an effect of it.
    is_unread: bool,
}

impl Trouble {
    pub(super) fn new(predicates: usize) -> Self {
        Self { found: BTreeMap::new(), rises: vec![0; predicates], watched: FxHashMap::default() }
    }

    pub(super) fn start_counting(&mut self) {
        self.rises.fill(0);
        self.watched.clear();
    }

    fn note(&mut self, symptom: Symptom, predicate: PredicateId, detail: Detail) {
        self.found.entry((symptom, predicate)).or_insert(detail);
    }

    /// Counts a change to a value of `bytes` bytes, among `room` nodes and facts.
    pub(super) fn may_rise(
        &mut self,
        lattice: PredicateId,
        row: Row,
        bytes: usize,
        room: usize,
    ) -> bool {
        self.rises[lattice.index()] += 1 + bytes / 256;
        let is_caught = self.found.contains_key(&(Symptom::Climb, lattice));
        if !is_caught && self.rises[lattice.index()] <= FREE_RISES + 4 * room {
            return true;
        }
        let Watch { rises, is_unread } = self.watched.entry((lattice, row.0)).or_default();
        *rises += u32::from(!std::mem::replace(is_unread, true));
        let is_allowed = *rises <= if is_caught { RISES_AFTER_CLIMB } else { WATCHED_RISES };
        if !is_allowed {
            self.note(Symptom::Climb, lattice, Detail::Fact(row));
        }
        is_allowed
    }

    /// The clauses of the lattice's own stratum are about to read these rows.
    pub(super) fn passed_on(&mut self, lattice: PredicateId, rows: &[Row]) {
        if self.watched.is_empty() {
            return;
        }
        for row in rows {
            self.watched.entry((lattice, row.0)).and_modify(|watch| watch.is_unread = false);
        }
    }

    pub(super) fn conflict(&mut self, predicate: PredicateId, row: Row, entries: [Entry; 2]) {
        if entries[1].value != Value::CONFLICT {
            self.note(Symptom::Conflict, predicate, Detail::Conflict(row, entries));
        }
    }

    pub(super) fn endless_goals(&mut self, judgment: PredicateId, goal: Row) {
        self.note(Symptom::Goals, judgment, Detail::Fact(goal));
    }

    pub(super) fn overflowed(&mut self, predicate: PredicateId) {
        self.note(Symptom::Overflow, predicate, Detail::None);
    }

    pub(super) fn misfit(&mut self, lattice: PredicateId, value: Value) {
        if value != Value::CONFLICT {
            self.note(Symptom::Misfit, lattice, Detail::Value(value));
        }
    }

    pub(super) fn stopped_in(&mut self, program: &Program, stratum: usize) {
        let first = program.ids().find(|&id| program[id].stratum == stratum);
        first.inspect(|&id| self.note(Symptom::Stopped, id, Detail::None));
    }
}

impl Engine {
    pub(in crate::analysis) fn warnings(&self) -> Vec<Diagnostic> {
        self.troubles().map(|(_, warning)| warning).collect()
    }

    /// The first trouble that makes the facts wrong or incomplete, as an error. Goals that were
    /// dropped do not count if the answer `is_final` whatever they would have given.
    pub(in crate::analysis) fn failure(&self, is_final: bool) -> Option<Error> {
        self.troubles().find_map(|(symptom, warning)| {
            let kind = match symptom {
                Symptom::Goals if is_final => return None,
                Symptom::Conflict | Symptom::Misfit => ErrorKind::Failed,
                Symptom::Climb | Symptom::Goals | Symptom::Overflow | Symptom::Stopped => {
                    ErrorKind::Limit
                }
            };
            Some(Error::new(kind, warning.with_severity(crate::source::Severity::Error)))
        })
    }

    fn troubles(&self) -> impl Iterator<Item = (Symptom, Diagnostic)> {
        // Without a term there is no member to blame, and a conflict is an answer like any other.
        let is_fault = |(symptom, id): (Symptom, PredicateId)| {
            symptom != Symptom::Conflict || self.program[id].columns.first() == Some(&Column::Term)
        };
        let found = self.trouble.found.iter().filter(move |(key, _)| is_fault(**key));
        found.map(|(&(symptom, id), &detail)| {
            (symptom, self.describe(symptom, id, detail).at(&self.program[id].span))
        })
    }

    fn describe(&self, symptom: Symptom, id: PredicateId, detail: Detail) -> Diagnostic {
        let (name, mut printer) = (self.program[id].name, self.printer());
        let key = |row| self.database.tables[id.index()].key(row);
        match (symptom, detail) {
            (_, Detail::Conflict(row, entries)) => {
                let mut warning =
                    Diagnostic::warning(format!("`{name}` has conflicting results for one class"));
                for Entry { value, witness } in entries {
                    let (subject, value) =
                        (witness.map(|node| printer.node(node)), printer.value(value));
                    let subject = subject.unwrap_or_else(|| printer.value(key(row)[0]));
                    warning = warning.note(format!("`{subject}` gives `{value}`"));
                }
                let pair = entries[0].witness.zip(entries[1].witness);
                warning.help(match pair.and_then(|(a, b)| self.database.mirror.uniting_rule(a, b)) {
                    Some(rule) => {
                        let rule = &self.rules[rule];
                        format!("the rule `{}` ({}) made the two equal, so it is unsound, or `{name}` is", rule.name, rule.span)
                    }
                    None => format!("two clauses of `{name}` overlap, or a rule made unequal terms equal"),
                })
            }
            (Symptom::Climb, Detail::Fact(row)) => {
                let fact =
                    printer.fact(id, &key(row), self.database.tables[id.index()].entry(row).value);
                Diagnostic::warning(format!(
                    "the lattice `{name}` climbs for ever on a cycle, and was stopped"
                ))
                .note(format!("it had reached `{fact}`"))
                .help("bound its value, as with `min(n + 1, 100)`")
            }
            (_, Detail::Fact(row)) => Diagnostic::warning(format!(
                "the judgment `{name}` asks for ever more environments, and was stopped"
            ))
            .note(format!("it had reached `{}`", printer.fact(id, &key(row), Value::EMPTY))),
            (_, Detail::Value(value)) => Diagnostic::warning(format!(
                "`{}` is no value for the lattice `{name}`",
                printer.value(value)
            )),
            (Symptom::Overflow, _) => Diagnostic::warning(format!(
                "`{name}` computed a number over the limit of size, and was stopped"
            ))
            .note("a lattice that climbs for ever on a cycle does this"),
            _ => Diagnostic::warning(format!(
                "the analysis `{name}` was still deriving facts at the limit"
            )),
        }
    }
}
