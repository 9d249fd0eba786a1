//! What can go wrong while facts are derived: endless climbs, and values that do not fit.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Engine;
use super::conflict::Clashes;
use crate::query::{Row, Value};
use crate::source::{Diagnostic, Error, ErrorKind, Span};
use crate::spec::datalog::{PredicateId, Program};
use crate::term::Term;

/// A lattice's values may change this often, and four times for each node and fact, unwatched.
const FREE_RISES: usize = 10_000;
/// After that, a value that is passed on and comes back changed this often climbs for ever.
const WATCHED_RISES: u32 = 100;
/// The same, in a lattice that has been caught once.
const RISES_AFTER_CLIMB: u32 = 8;

/// Only the first of each kind is kept for each predicate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Symptom {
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
}

#[derive(Clone, Default)]
pub(in crate::analysis) struct Trouble {
    found: BTreeMap<(Symptom, PredicateId), Detail>,
    pub(super) clashes: Clashes,
    /// The first clause or guard in which an inexact number left a question open.
    undecided: Option<Span>,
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
        Self { rises: vec![0; predicates], ..Self::default() }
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
    /// Notes it if an inexact number `is_to_blame` for an open question in this clause or guard.
    pub(crate) fn note_rounding(&mut self, is_to_blame: bool, clause: &Span) {
        if is_to_blame {
            self.trouble.undecided.get_or_insert_with(|| clause.clone());
        }
    }

    /// A value that a guard has bound, as a term. There is none for an inexact number.
    pub(crate) fn term_for_rule(&mut self, value: Value, guard: &Span) -> Option<Term> {
        let is_usable = self.database.values.is_usable(value);
        self.note_rounding(!is_usable, guard);
        self.database.values.to_term(value).filter(|_| is_usable)
    }

    pub(in crate::analysis) fn warnings(&self) -> Vec<Diagnostic> {
        let troubles = self.troubles().map(|(_, warning)| warning);
        self.conflicts().chain(troubles).chain(self.rounding_warning()).collect()
    }

    /// Whether a conflict or a limit may have taken a fact away.
    pub(crate) fn has_trouble(&self) -> bool {
        !self.trouble.found.is_empty() || self.trouble.clashes.has_conflict()
    }

    pub(in crate::analysis) fn rounding_warning(&self) -> Option<Diagnostic> {
        let warning = Diagnostic::warning("a number is not exact enough to decide this");
        let note = "a root, a logarithm or a very long fraction is known only between two bounds";
        Some(warning.at(self.trouble.undecided.as_ref()?).note(note).note(
            "a premise that the bounds leave open does not hold, and no rule gets such a number",
        ))
    }

    /// The first trouble that makes the facts wrong or incomplete, as an error. Goals that were
    /// dropped do not count if the answer `is_final` whatever they would have given.
    pub(in crate::analysis) fn failure(&self, is_final: bool) -> Option<Error> {
        let conflicts = self.conflicts().map(|warning| (ErrorKind::Failed, warning));
        let others = self.troubles().filter_map(|(symptom, warning)| match symptom {
            Symptom::Goals if is_final => None,
            Symptom::Misfit => Some((ErrorKind::Failed, warning)),
            _ => Some((ErrorKind::Limit, warning)),
        });
        let (kind, warning) = conflicts.chain(others).next()?;
        Some(Error::new(kind, warning.with_severity(crate::source::Severity::Error)))
    }

    fn troubles(&self) -> impl Iterator<Item = (Symptom, Diagnostic)> {
        self.trouble.found.iter().map(|(&(symptom, id), &detail)| {
            (symptom, self.describe(symptom, id, detail).at(&self.program[id].span))
        })
    }

    fn describe(&self, symptom: Symptom, id: PredicateId, detail: Detail) -> Diagnostic {
        let (name, mut printer) = (self.program[id].name, self.printer());
        let key = |row| self.database.table(id).key(row);
        match (symptom, detail) {
            (Symptom::Climb, Detail::Fact(row)) => {
                let fact = printer.fact(id, key(row), self.database.table(id).entry(row).value);
                Diagnostic::warning(format!(
                    "the lattice `{name}` climbs for ever on a cycle, and was stopped"
                ))
                .note(format!("it had reached `{fact}`"))
                .help("bound its value, as with `min(n + 1, 100)`")
            }
            (_, Detail::Fact(row)) => Diagnostic::warning(format!(
                "the judgment `{name}` asks for ever more environments, and was stopped"
            ))
            .note(format!("it had reached `{}`", printer.fact(id, key(row), Value::EMPTY))),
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
