//! Which rule runs when, and on what.
//!
//! Each change to the graph or the facts goes to the agendas of the rules that it may give a match,
//! so a round costs nothing for the others. Where much has changed, each rule sweeps the table of its
//! root instead. A rule works through its agenda in passes; what comes later waits for the next pass.
//!
//! The back-off is egg's, except that it counts unions and loses no match. A rule that makes too many
//! in a round sits out some rounds, and then goes on where it was, with twice the quota.

use std::collections::{BTreeSet, VecDeque};

use super::compile::{Compiled, Program};
use crate::analysis::News;
use crate::egraph::{Id, Version};
use crate::query::{Database, Pace, Row, Source, Start, TriggerId, Value};

const FIRST_QUOTA: u64 = 1_000;
const FIRST_BAN: u64 = 2;
/// Once one row in so many has changed, a sweep is quicker than a search from each.
const WORTH_A_SWEEP: usize = 8;
/// A pass with no more seeds fires its matches in order of their roots' age. A longer sweep goes
/// class by class, since the matches in one class look up the same nodes. Small classes go first:
/// many are about to merge, and that spares the large ones duplicate nodes.
const MOST_IN_ORDER_OF_AGE: usize = 2_000;

/// Seeds for one trigger. Those of a sweep are listed only when its pass begins.
pub(super) struct Batch {
    pub(super) trigger: TriggerId,
    /// The seeds are what has changed after this.
    pub(super) since: Version,
    pub(super) seeds: Vec<Row>,
    /// How many of them have been searched from.
    pub(super) done: usize,
    pub(super) pace: Pace,
}

/// The progress of one rule.
#[derive(Default)]
pub(super) struct Agenda {
    /// What the next pass is to do: a sweep for the matches that are newer than this, and these seeds.
    sweep: Option<Version>,
    waiting: Vec<Batch>,
    /// The seeds of the pass that is under way, and whether their matches are to be sorted.
    pub(super) pass: VecDeque<Batch>,
    pub(super) is_sorting: bool,
    /// The matches that it has found, and the position of the next one to fire.
    pub(super) matches: Vec<Value>,
    pub(super) next: usize,
    /// Matches that may succeed later, after a change that no trigger would see.
    pub(super) retries: Vec<Value>,
    /// A guard has left a question open that a later union may decide.
    pub(super) is_undecided: bool,
    bans: u32,
    banned_until: u64,
}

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
        schedule.forget(|_, _| true);
        schedule
    }

    pub(super) fn tasks(&self) -> impl Iterator<Item = Task> {
        self.tasks.iter().flatten().copied()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.due.is_empty()
    }

    /// Makes every match count as new, for the rules that `is_meant` picks.
    pub(super) fn forget(&mut self, is_meant: impl Fn(Task, &Agenda) -> bool) {
        for &task in self.tasks.iter().flatten() {
            let agenda = &mut self.agendas[task.rule];
            if is_meant(task, agenda) {
                let Agenda { bans, banned_until, .. } = *agenda;
                *agenda = Agenda {
                    sweep: Some(Version::default()),
                    bans,
                    banned_until,
                    ..Agenda::default()
                };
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
        if !agenda.is_in_pass() && agenda.sweep.is_none() && agenda.waiting.is_empty() {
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
                agenda.waiting.push(Batch {
                    trigger: id,
                    since,
                    seeds,
                    done: 0,
                    pace: Pace::default(),
                });
                self.due.insert(task);
            }
        }
        steps + found.len()
    }
}

impl Agenda {
    fn is_in_pass(&self) -> bool {
        !self.pass.is_empty() || self.next < self.matches.len()
    }

    /// Begins a pass, unless one is under way.
    pub(super) fn resume(
        &mut self,
        program: &Program,
        compiled: &Compiled,
        database: &mut Database,
    ) {
        if self.is_in_pass() {
            return;
        }
        let searcher = |trigger| &*compiled.triggers[trigger].searcher;
        let mut is_costly = |it: &Batch| {
            database.prefers_whole([searcher(it.trigger), searcher(program.whole)], it.seeds.len())
        };
        if self.waiting.iter().any(&mut is_costly) {
            (self.sweep, self.waiting, self.retries) =
                (Some(Version::default()), Vec::new(), Vec::new());
        }
        let (index, has_seeds) = (&database.graph.index, !self.waiting.is_empty());
        (self.matches, self.next) = (std::mem::take(&mut self.retries), 0);
        self.pass.extend(self.waiting.drain(..));
        if let Some(since) = self.sweep.take().filter(|_| program.query.may_match(database)) {
            let batch =
                |trigger, seeds| Batch { trigger, since, seeds, done: 0, pace: Pace::default() };
            match program.sweep {
                Some((trigger, op)) if since > Version::default() || program.left.is_none() => {
                    let rows = index.with_op(op).iter().map(|&node| &index[node]);
                    let is_alone = program.query.nodes().nth(1).is_none();
                    let rows =
                        rows.filter(|row| row.is_matchable() && (!is_alone || row.changed > since));
                    let mut roots = Vec::from_iter(rows.map(|row| (row.class, row.node)));
                    if roots.len() > MOST_IN_ORDER_OF_AGE {
                        roots.sort_by_cached_key(|&(class, _)| {
                            (index.entries(class).len() as u32, class)
                        });
                    }
                    self.pass.push_back(batch(
                        trigger,
                        roots.into_iter().map(|(_, node)| Row(node.0)).collect(),
                    ));
                }
                _ if since == Version::default() => {
                    self.pass.push_back(batch(program.whole, vec![Row(0)]))
                }
                _ => {}
            }
        }
        let seeds: usize = self.pass.iter().map(|batch| batch.seeds.len()).sum();
        self.is_sorting = (has_seeds || !self.matches.is_empty()) && seeds <= MOST_IN_ORDER_OF_AGE;
    }

    /// The unions that the rule may make in one round. A large input may need one for each node.
    pub(super) fn quota(&self, written: Option<u64>, input_nodes: usize) -> u64 {
        written
            .unwrap_or(FIRST_QUOTA.max(input_nodes as u64))
            .saturating_mul(1 << self.bans.min(32))
    }

    pub(super) fn ban(&mut self, round: u64) {
        self.banned_until = round + 1 + (FIRST_BAN << self.bans.min(32));
        self.bans += 1;
    }
}
