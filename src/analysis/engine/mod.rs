//! Derives facts until there are no more, at a cost that follows what changed.
//!
//! Evaluation is semi-naive: a clause runs only from a fact or a node that is new. The agenda
//! takes the lowest stratum first, and within it the values of the lowest classes first, so that
//! on a term each value is final before it is passed on. Where values flow down, the highest
//! classes come first.

mod conflict;
mod derive;
mod doubts;
mod goals;
mod sieve;
mod trigger;
mod trouble;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::graph::{Id, Mirror, Node, Rank, Scopes};
use super::plan::Plan;
use super::run::{Database, Mode, Outcome, Run, Search, Work};
use super::table::{Row, Table};
use super::value::{Doubt, Equations, Value, Values};
use crate::limits::{Clock, Limit, Limits};
use crate::spec::Rules;
use crate::spec::datalog::{
    Atom, Clause, Column, Kind, Order, Predicate, PredicateId, Program, Slot,
};
pub(crate) use conflict::Tracer;
pub(super) use derive::{Reason, Reasons};
use goals::Goals;
use trigger::{TriggerId, Triggers};
pub(super) use trouble::Trouble;

/// The overhead of one task, in steps.
const TASK_STEPS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    stratum: usize,
    rank: Rank,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Trigger(TriggerId),
    /// New facts or goals, or new values.
    Table(PredicateId),
}

#[derive(Clone)]
pub(super) struct Engine {
    pub(super) rules: Arc<Rules>,
    pub(super) program: Arc<Program>,
    pub(super) database: Database,
    pub(super) values: Values,
    pub(super) work: Work,
    pub(super) outcome: Outcome,
    pub(super) trouble: Trouble,
    /// How each fact came about, if that is being recorded.
    pub(super) reasons: Option<Reasons>,
    /// The first argument of each fact that has changed, if that is being recorded.
    pub(super) informed: Option<Vec<Id>>,
    /// Tells how two terms came to be equal, if a saturation made them so.
    pub(super) tracer: Option<Tracer>,
    /// The clauses with a premise that a later union may decide.
    undecided: BTreeSet<usize>,
    triggers: Triggers,
    agenda: BTreeMap<Task, Vec<Row>>,
    goals: Vec<Goals>,
    /// How many nodes of the graph the clauses and guards have added.
    built: usize,
    has_started: bool,
}

impl Engine {
    /// A graph that keeps what these analyses need to know of scopes.
    pub(super) fn mirror_for(program: &Program) -> Mirror {
        let mut atoms = program.clauses().flat_map(Clause::all_atoms);
        let has_judgments =
            program.predicates.iter().any(|predicate| predicate.kind == Kind::Judgment);
        let mut mirror = Mirror::default();
        mirror.scopes = Scopes::new(
            has_judgments,
            atoms.any(|(located, _)| matches!(located.atom, Atom::Avoids { .. })),
        );
        mirror
    }

    /// An engine that derives `wanted`, and what they depend on, about the terms in `mirror`. It
    /// takes that graph to have all its unions.
    pub(super) fn new(
        rules: &Rules,
        wanted: impl IntoIterator<Item = PredicateId>,
        mut mirror: Mirror,
        limits: &Limits,
    ) -> Self {
        let program = rules.analyses().clone();
        let triggers = Triggers::new(&program, &program.closure(wanted), &mut mirror);
        Self {
            rules: Arc::new(rules.clone()),
            values: Values::new(Equations::of_graph(&mirror)),
            database: Database {
                mirror,
                tables: program.predicates.iter().map(Table::new).collect(),
            },
            work: Work::new(limits),
            outcome: Outcome::default(),
            trouble: Trouble::new(program.predicates.len()),
            reasons: None,
            informed: None,
            tracer: None,
            undecided: BTreeSet::new(),
            triggers,
            agenda: BTreeMap::new(),
            goals: vec![Goals::default(); program.predicates.len()],
            built: 0,
            has_started: false,
            program,
        }
    }

    /// Derives everything that follows from the changes since the last call.
    pub(super) fn settle(&mut self, clock: &Clock) -> Result<(), Limit> {
        self.work.status()?;
        let is_idle = self.agenda.is_empty() && self.database.mirror.changes.classes.is_empty();
        if is_idle && self.has_started {
            return Ok(());
        }
        self.trouble.start_counting();
        if !std::mem::replace(&mut self.has_started, true) {
            self.database.mirror.changes = Default::default();
            self.triggers
                .initial()
                .into_iter()
                .for_each(|trigger| self.schedule(trigger, Rank::default(), [Row(0, 0)]));
        }
        let program = self.program.clone();
        for turn in 0usize.. {
            self.notice_changes(&program);
            let Some((task, mut rows)) = self.agenda.pop_first() else { break };
            // A relation announces each fact once.
            if !matches!(task.cause, Cause::Table(table) if program[table].kind == Kind::Relation) {
                rows.sort_unstable();
                rows.dedup();
            }
            match task.cause {
                Cause::Trigger(trigger) => self.fire(&program, trigger, &rows, clock),
                Cause::Table(table) => {
                    let Predicate { kind, stratum, .. } = program[table];
                    if kind == Kind::Lattice && stratum == task.stratum {
                        self.trouble.passed_on(table, &rows);
                    }
                    self.fire_readers(&program, (table, task.stratum), &rows, clock)
                }
            }
            _ = self.work.spend(TASK_STEPS, clock);
            if turn % 64 == 0 || rows.len() > 1000 {
                self.work.hold(self.bytes());
            }
            self.work.status().inspect_err(|_| self.trouble.stopped_in(&program, task.stratum))?;
        }
        Ok(())
    }

    fn is_complete_below(&self, stratum: usize) -> bool {
        self.database.mirror.changes.classes.is_empty()
            && self.agenda.first_key_value().is_none_or(|(task, _)| task.stratum >= stratum)
    }

    fn bytes(&self) -> usize {
        const NODE: usize = 200;
        self.database.tables.iter().map(Table::bytes).sum::<usize>()
            + self.values.bytes()
            + NODE * self.database.mirror.len()
    }

    fn schedule(&mut self, trigger: TriggerId, rank: Rank, rows: impl IntoIterator<Item = Row>) {
        let task =
            Task { stratum: self.triggers.stratum(trigger), rank, cause: Cause::Trigger(trigger) };
        self.agenda.entry(task).or_default().extend(rows);
    }

    /// Tells the strata that read a table of its new rows. Its own takes them at `rank`.
    fn announce(&mut self, table: PredicateId, rank: Rank, rows: &[Row]) {
        self.inform(table, rows);
        let own = self.program[table].stratum;
        for stratum in self.triggers.reading_strata(table).filter(|_| !rows.is_empty()) {
            let task = Task {
                stratum,
                rank: if stratum == own { rank } else { Rank::default() },
                cause: Cause::Table(table),
            };
            self.agenda.entry(task).or_default().extend_from_slice(rows);
        }
    }

    fn inform(&mut self, table: PredicateId, rows: &[Row]) {
        if let Some(informed) = &mut self.informed {
            let table = &self.database.tables[table.index()];
            informed.extend(rows.iter().filter_map(|&row| table.first(row)?.id()));
        }
    }

    fn notice_changes(&mut self, program: &Program) {
        if self.database.mirror.changes.classes.is_empty() {
            return;
        }
        let changes = std::mem::take(&mut self.database.mirror.changes);
        let live = changes.nodes.iter().map(|&id| (self.database.mirror.node(id), id));
        let live = live.filter(|(node, _)| node.is_live);
        // Leaves have a shape each, and go together unless a clause names theirs.
        let kind = |node: &Node| {
            let rank = self.database.mirror.rank(node.class).of_block();
            (rank, self.triggers.named(node.shape), node.children.is_empty())
        };
        let mut nodes: Vec<_> = live.map(|(node, id)| (kind(node), Row(id.0, 0))).collect();
        nodes.sort_unstable();
        for alike in nodes.chunk_by(|a, b| a.0 == b.0) {
            let (rank, shape, is_leaf) = alike[0].0;
            for trigger in self.triggers.on_node(shape, is_leaf) {
                self.schedule(trigger, rank, alike.iter().map(|&(_, row)| row));
            }
        }
        for trigger in self.triggers.on_class() {
            self.schedule(
                trigger,
                Rank::default(),
                changes.classes.iter().map(|class| Row(class.0, 0)),
            );
        }
        if changes.absorbed.is_empty() {
            return;
        }
        let outdated: Vec<Id> = changes.absorbed.iter().chain(&changes.widened).copied().collect();
        for table in program.ids() {
            let columns = program[table].columns.iter().enumerate();
            for (column, _) in columns.filter(|(_, column)| **column == Column::Term) {
                if self.database.tables[table.index()].len() == 0 {
                    break;
                } else if program[table].kind == Kind::Judgment {
                    let goals = self.database.tables[table.index()].mentioning(column, &outdated);
                    goals.into_iter().for_each(|goal| self.wake(table, goal));
                } else {
                    self.follow_unions(table, column, &changes.absorbed);
                }
            }
        }
    }

    pub(super) fn plan(&mut self, clause: &Clause, given: &[Slot], order: Order) -> Plan {
        Plan::new(clause, given, order, &mut self.database.mirror, &mut self.values)
    }

    /// Runs a search from the rows that `seed` starts, and leaves its results in `outcome`.
    pub(super) fn search(&mut self, search: &Search<'_>, seed: impl Fn(&mut Run<'_>, &Database)) {
        for &(table, columns) in &search.plan.indexes {
            self.database.tables[table.index()].prepare(columns);
        }
        self.values.is_quoting = search.clause.is_quoting;
        self.values.index_spellings(&self.database.mirror);
        let doubts = self.values.doubts;
        // The search itself may meet the first uncertain constant, and is then run again.
        let mut are_listed = false;
        loop {
            if self.values.has_uncertain_constants {
                let read =
                    search.clause.reads().filter(|&id| self.program[id].kind != Kind::Judgment);
                read.for_each(|id| self.database.tables[id.index()].list_constants(&self.values));
                are_listed = true;
            }
            let Self { database, values, work, outcome, .. } = self;
            let mut run = Run::new(search, database, values, work, outcome);
            seed(&mut run, database);
            run.finish();
            if are_listed || !self.values.has_uncertain_constants {
                break;
            }
        }
        self.outcome.doubts =
            Doubt::ALL.map(|cause| self.values.doubts[cause as usize] > doubts[cause as usize]);
        if self.outcome.has_doubt(Doubt::Rounding) {
            self.trouble.undecided(&search.clause.span);
        }
    }

    /// As `search`, from outside the agenda: whatever it asks for is derived, and it runs again.
    pub(super) fn search_fully(
        &mut self,
        search: &Search<'_>,
        slots: &[Slot],
        given: &[Value],
    ) -> Result<(), Limit> {
        loop {
            self.search(search, |run, _| _ = run.start(slots, given.iter().copied()));
            self.work.status()?;
            let is_found = self.outcome.count > 0 && search.mode != Mode::All;
            if is_found || !self.serve_requests(None) {
                return Ok(());
            }
            self.settle(search.clock)?;
        }
    }
}
