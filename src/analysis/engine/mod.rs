//! Derives facts until there are no more, at a cost that follows what changed.
//!
//! Each new fact or node is a seed for the triggers of some clauses, and waits on an agenda. That
//! takes the lowest stratum first, and within it the values of the lowest classes first, so that on
//! a term each value is final before it is passed on. Where values flow down, the highest classes
//! come first.

mod clauses;
mod conflict;
mod derive;
mod goals;
mod trouble;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use super::Assumed;
use crate::egraph::{Budget, Changes, Id, Rank};
use crate::limits::{Clock, Limit, Limits};
use crate::query::{
    Database, Doubt, Mode, Outcome, Row, Search, Source, Table, TriggerId, Value, Work,
};
use crate::spec::Rules;
use crate::spec::datalog::{Column, Kind, Predicate, PredicateId, Program};
use clauses::Clauses;
pub(crate) use conflict::Tracer;
pub(super) use derive::{Origin, Reason, Reasons};
use goals::Goals;
use trouble::Trouble;

/// The overhead of one task, in steps.
const TASK_STEPS: usize = 40;

/// A place on the agenda.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    stratum: usize,
    rank: Rank,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// Seeds for one trigger.
    Trigger(TriggerId),
    /// New facts, goals or values, for all the triggers of the stratum that read them.
    Table(PredicateId),
}

/// What the rules of a saturation have yet to see.
#[derive(Clone, Default)]
pub(crate) struct News {
    pub(crate) graph: Changes,
    pub(crate) facts: Vec<(PredicateId, Row)>,
}

#[derive(Clone)]
pub(crate) struct Engine {
    pub(super) rules: Arc<Rules>,
    pub(super) program: Arc<Program>,
    pub(crate) database: Database,
    pub(super) work: Work,
    /// The most bytes that it may hold.
    memory: u64,
    /// What the last search left.
    pub(super) outcome: Outcome,
    pub(super) trouble: Trouble,
    /// How each fact came about, if that is being recorded.
    pub(super) reasons: Option<Reasons>,
    /// There is none unless rules are to be told.
    pub(crate) news: Option<News>,
    /// Tells how two terms came to be equal, if a saturation made them so.
    pub(super) tracer: Option<Tracer>,
    /// For each clause, the facts that it has changed and its time. Empty if nobody will ask.
    pub(super) profile: Vec<(usize, Duration)>,
    /// What it has been told to take for true.
    pub(super) assumed: Vec<Assumed>,
    /// The clauses with a premise that a later union may decide.
    undecided: BTreeSet<usize>,
    /// The number of unions when those last ran again.
    pub(super) reconsidered_at: usize,
    clauses: Arc<Clauses>,
    agenda: BTreeMap<Task, Vec<Row>>,
    /// For each predicate; empty unless it is a judgment.
    goals: Vec<Goals>,
    /// How many nodes of the graph the clauses and guards have added.
    built: usize,
    has_started: bool,
}

impl Engine {
    /// It derives nothing until it is told what to [`want`](Self::want).
    pub(super) fn new(rules: Arc<Rules>, mut database: Database, limits: &Limits) -> Self {
        let program = rules.analyses().clone();
        if database.regrouper.is_some() {
            database.graph.store.budget = Budget::for_regrouping(limits);
        }
        Self {
            rules,
            database,
            work: Work::for_analyses(limits),
            memory: limits.memory_or_default(),
            outcome: Outcome::default(),
            trouble: Trouble::new(program.predicates.len()),
            reasons: None,
            news: None,
            tracer: None,
            assumed: Vec::new(),
            profile: vec![Default::default(); program.inferences.len()],
            undecided: BTreeSet::new(),
            reconsidered_at: 0,
            clauses: Arc::new(Clauses::new(&program)),
            agenda: BTreeMap::new(),
            goals: vec![Goals::default(); program.predicates.len()],
            built: 0,
            has_started: false,
            program,
        }
    }

    /// Rebuilds the graph, and derives everything that follows from the changes since the last call.
    pub(crate) fn settle(&mut self, clock: &Clock) -> Result<(), Limit> {
        self.database.regroup()?;
        self.work.status()?;
        // At the start each clause runs over everything.
        if !std::mem::replace(&mut self.has_started, true) {
            let changes = std::mem::take(&mut self.database.graph.index.changes);
            if !self.assumed.is_empty() {
                self.follow_unions(&self.program.clone(), &changes);
            }
        }
        if self.agenda.is_empty() && self.database.graph.index.changes.is_empty() {
            return Ok(());
        }
        self.trouble.start_counting();
        let (program, clauses) = (self.program.clone(), self.clauses.clone());
        for turn in 0usize.. {
            if self.database.regrouper.is_some() {
                self.database.regroup()?;
            }
            self.notice_changes(&program, &clauses, clock);
            let Some((task, mut rows)) = self.agenda.pop_first() else { break };
            // A relation announces each fact once.
            if !matches!(task.cause, Cause::Table(table) if program[table].kind == Kind::Relation) {
                rows.sort_unstable();
                rows.dedup();
            }
            match task.cause {
                Cause::Trigger(trigger) => self.fire(&clauses, trigger, &rows, clock),
                Cause::Table(table) => {
                    let Predicate { kind, stratum, .. } = program[table];
                    if kind == Kind::Lattice && stratum == task.stratum {
                        self.trouble.passed_on(table, &rows);
                    }
                    self.fire_readers(&clauses, (table, task.stratum), &rows, clock)
                }
            }
            _ = self.work.spend(TASK_STEPS, clock);
            if turn % 64 == 0 {
                self.check_memory();
            }
            self.work.status().inspect_err(|_| self.trouble.stopped_in(&program, task.stratum))?;
        }
        Ok(())
    }

    /// Whether the strata below this one have all their facts.
    fn is_complete_below(&self, stratum: usize) -> bool {
        self.database.graph.index.changes.is_empty()
            && self.agenda.first_key_value().is_none_or(|(task, _)| task.stratum >= stratum)
    }

    fn check_memory(&mut self) {
        let Database { graph, tables, values, .. } = &self.database;
        let bytes =
            tables.iter().map(Table::bytes).sum::<usize>() + values.bytes() + graph.store.bytes();
        if bytes as u64 > self.memory {
            self.work.stop_at(Limit::Memory(self.memory));
        }
    }

    fn schedule(&mut self, trigger: TriggerId, rank: Rank, rows: impl IntoIterator<Item = Row>) {
        let task =
            Task { stratum: self.clauses.stratum(trigger), rank, cause: Cause::Trigger(trigger) };
        self.agenda.entry(task).or_default().extend(rows);
    }

    /// Tells the strata that read a table of its changed rows. Its own takes them at `rank`.
    fn announce(
        &mut self,
        table: PredicateId,
        rank: Rank,
        rows: impl Iterator<Item = Row> + Clone,
    ) {
        let own = self.program[table].stratum;
        for &stratum in &self.clauses.readers[table.index()] {
            let rank = if stratum == own { rank } else { Rank::default() };
            let task = Task { stratum, rank, cause: Cause::Table(table) };
            self.agenda.entry(task).or_default().extend(rows.clone());
        }
        if self.program[table].kind != Kind::Judgment {
            self.tell_rules(table, rows);
        }
    }

    fn tell_rules(&mut self, table: PredicateId, rows: impl IntoIterator<Item = Row>) {
        if let Some(news) = self.news.as_mut().filter(|_| self.clauses.is_asked[table.index()]) {
            news.facts.extend(rows.into_iter().map(|row| (table, row)));
        }
    }

    /// Puts what the graph's rebuilds have changed on the agenda.
    fn notice_changes(&mut self, program: &Program, clauses: &Clauses, clock: &Clock) {
        if self.database.graph.index.changes.is_empty() {
            return;
        }
        let changes = std::mem::take(&mut self.database.graph.index.changes);
        let mut seeds = Vec::new();
        self.database.values.index_spellings(&self.database.graph);
        let mut steps = clauses.triggers.dispatch_nodes(&changes.nodes, &self.database, &mut seeds);
        let rank = |&(trigger, seed): &(TriggerId, Row)| {
            let index = &self.database.graph.index;
            (index.rank(index.find(Id(seed.0))).of_block(), trigger, seed)
        };
        let mut ranked = Vec::from_iter(seeds.iter().map(rank));
        seeds.clear();
        steps += clauses.triggers.dispatch_classes(
            Source::Class,
            &changes.classes,
            &self.database,
            &mut seeds,
        );
        ranked.extend(seeds.into_iter().map(|(trigger, seed)| (Rank::default(), trigger, seed)));
        ranked.sort_unstable();
        for alike in ranked.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            self.schedule(alike[0].1, alike[0].0, alike.iter().map(|it| it.2));
        }
        _ = self.work.spend(steps, clock);
        if !changes.absorbed.is_empty() || !changes.widened.is_empty() {
            self.follow_unions(program, &changes);
        }
        if let Some(news) = &mut self.news {
            news.graph.append(changes);
        }
    }

    /// Restates the facts about absorbed classes, and wakes those that wait on goals about them.
    fn follow_unions(&mut self, program: &Program, changes: &Changes) {
        let outdated = [&changes.absorbed[..], &changes.widened].concat();
        for id in program.ids() {
            let is_judgment = program[id].kind == Kind::Judgment;
            let columns = program[id].columns.iter().enumerate();
            for (column, _) in columns.filter(|(_, column)| **column == Column::Term) {
                let Database { tables, values, .. } = &mut self.database;
                if tables[id.index()].len() > 0 {
                    let classes = if is_judgment { &outdated } else { &changes.absorbed };
                    for row in tables[id.index()].mentioning(column, classes, values) {
                        if is_judgment { self.wake(id, row) } else { self.restate(id, row) }
                    }
                }
            }
        }
    }

    /// Runs a search from outside the agenda. Whatever it asks for is derived, and it runs again.
    pub(super) fn solve(&mut self, search: Search<'_>, given: &[Value]) -> Result<(), Limit> {
        loop {
            self.database.solve(search, given, &mut self.work, &mut self.outcome);
            self.note_rounding(
                self.outcome.has_doubt(Doubt::Rounding),
                &search.searcher.query.clause.span,
            );
            self.work.status()?;
            if self.outcome.count > 0 && search.mode != Mode::All {
                return Ok(());
            }
            let requests = std::mem::take(&mut self.outcome.requests);
            if !self.serve(requests, None) {
                return Ok(());
            }
            self.settle(search.clock)?;
        }
    }
}
