//! Which rule runs when, and on what.
//!
//! Each change to the graph or the facts goes to the agendas of the rules that it may give a match,
//! so a round costs nothing for the others. Where much has changed, each rule sweeps the table of its
//! root instead.

use std::collections::BTreeSet;

use super::agenda::{Agenda, Batch};
use super::compile::Compiled;
use crate::analysis::News;
use crate::egraph::{Id, Version};
use crate::query::{Database, Source, Start};

/// Once one row in so many has changed, a sweep is quicker than a search from each.
const WORTH_A_SWEEP: usize = 8;

/// A rule in the order of a round: simplifications first, and then as written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Task {
    pub(super) explores: bool,
    pub(super) rule: usize,
}

/// The rules of one phase.
pub(super) struct Schedule {
    /// By rule. One that the phase leaves out has no task.
    tasks: Vec<Option<Task>>,
    pub(super) agendas: Vec<Agenda>,
    /// The rules that have work, and those that have matches to retry once anything changes.
    due: BTreeSet<Task>,
    retrying: BTreeSet<Task>,
    /// The graph as of the last news.
    seen: Version,
    seen_ids: usize,
}

impl Schedule {
    /// Every match in `database` is new to it.
    pub(super) fn new(tasks: Vec<Option<Task>>, database: &Database) -> Self {
        let agendas = tasks.iter().map(|_| Agenda::default()).collect();
        let (seen, seen_ids) = (database.graph.index.version, database.graph.index.ids());
        let mut schedule = Self {
            tasks,
            agendas,
            due: BTreeSet::new(),
            retrying: BTreeSet::new(),
            seen,
            seen_ids,
        };
        schedule.rematch(|_, _| true);
        schedule
    }

    pub(super) fn tasks(&self) -> impl Iterator<Item = Task> {
        self.tasks.iter().flatten().copied()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.due.is_empty()
    }

    /// Makes every match count as new, for the rules that `is_meant` picks.
    pub(super) fn rematch(&mut self, is_meant: impl Fn(Task, &Agenda) -> bool) {
        for &task in self.tasks.iter().flatten() {
            let agenda = &mut self.agendas[task.rule];
            if is_meant(task, agenda) {
                agenda.rematch();
                self.due.insert(task);
            }
        }
    }

    /// The rules that have work and are not banned in this round.
    pub(super) fn due(&self, round: u64) -> Vec<Task> {
        self.due_among(round, |_| true)
    }

    pub(super) fn due_among(&self, round: u64, is_meant: impl Fn(&Task) -> bool) -> Vec<Task> {
        let is_free = |task: &Task| self.agendas[task.rule].banned_until <= round;
        self.due.iter().copied().filter(is_meant).filter(is_free).collect()
    }

    pub(super) fn lift_bans(&mut self) {
        self.due.iter().for_each(|task| self.agendas[task.rule].banned_until = 0);
    }

    pub(super) fn end_turn(&mut self, task: Task) {
        let agenda = &self.agendas[task.rule];
        if agenda.is_empty() {
            self.due.remove(&task);
        }
        self.retrying.extend((!agenda.retries.is_empty()).then_some(task));
    }

    /// Hands out what has changed since the last call. Gives the steps that this took.
    pub(super) fn deliver(
        &mut self,
        news: &News,
        compiled: &Compiled,
        database: &Database,
    ) -> usize {
        let (index, triggers) = (&database.graph.index, &compiled.triggers);
        let since = std::mem::replace(&mut self.seen, index.version);
        let first_new = std::mem::replace(&mut self.seen_ids, index.ids());
        if !news.graph.is_empty() || !news.facts.is_empty() {
            self.due.append(&mut self.retrying);
        }
        let (mut found, mut steps) = (Vec::new(), 0);
        let sweeps = news.graph.nodes.len() * WORTH_A_SWEEP > index.size();
        if sweeps {
            let may_match = |task: &Task| compiled.programs[task.rule].query.may_match(database);
            for task in self.tasks.iter().flatten().copied().filter(may_match) {
                self.agendas[task.rule].sweep.get_or_insert(since);
                self.due.insert(task);
            }
            steps += self.tasks.len();
        }
        if !sweeps || compiled.has_unswept_triggers {
            steps += triggers.dispatch_nodes(&news.graph.nodes, database, &mut found);
        }
        // A new class is found through the new nodes above it.
        let improved = Vec::from_iter(
            news.graph
                .improved
                .iter()
                .copied()
                .filter(|&it| index.oldest(index.find(it)).index() < first_new),
        );
        steps += triggers.dispatch_classes(Source::Improved, &improved, database, &mut found);
        steps +=
            triggers.dispatch_classes(Source::Class, &news.graph.classes, database, &mut found);
        let facts = news.facts.iter().map(|&(table, row)| (Source::Facts(table, 0), row));
        steps += triggers.dispatch(facts, database, &mut found);
        found.sort_unstable();
        found.dedup();
        for alike in found.chunk_by(|a, b| a.0 == b.0) {
            let (id, trigger) = (alike[0].0, &triggers[alike[0].0]);
            let Some(task) = self.tasks[trigger.owner] else { continue };
            let (agenda, searcher) = (&mut self.agendas[task.rule], &trigger.searcher);
            let mut seeds = Vec::from_iter(alike.iter().map(|&(_, seed)| seed));
            match searcher.start {
                _ if agenda.sweep == Some(Version::default()) => continue,
                Start::Sweep(_) => {
                    agenda.sweep.get_or_insert(since);
                    self.due.insert(task);
                    continue;
                }
                Start::Node(_) if trigger.is_swept && agenda.sweep.is_some() => continue,
                Start::Node(_) if trigger.ignores_class => {
                    seeds.retain(|it| index[Id(it.0)].reshaped > since)
                }
                // Whoever asked for a new node has waited for it.
                Start::Node(_) if trigger.builds => seeds.retain(|it| it.0 < first_new as u32),
                _ => {}
            }
            if !seeds.is_empty() {
                agenda.waiting.push(Batch::new(id, since, seeds));
                self.due.insert(task);
            }
        }
        steps + found.len()
    }
}
