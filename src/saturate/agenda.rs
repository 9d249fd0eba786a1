//! The work that one rule has before it, and its back-off.
//!
//! A rule works through its agenda in passes; what comes later waits for the next pass. The back-off
//! is egg's, except that it counts unions and loses no match. A rule that makes too many in a round
//! sits out some rounds, and then goes on with twice the quota.

use std::collections::VecDeque;

use super::compile::{Compiled, Program};
use crate::egraph::{Index, Op, Store, Version};
use crate::query::{Database, Pace, Row, TriggerId, Value};

const FIRST_QUOTA: u64 = 1_000;
const FIRST_BAN: u64 = 2;
/// A pass with no more seeds fires its matches in order of their roots' age. A longer sweep goes
/// class by class, since the matches in one class look up the same nodes. Small classes go first:
/// many are about to merge, and that spares the large ones duplicate nodes.
const MOST_IN_ORDER_OF_AGE: usize = 2_000;
/// A graph is dense if its classes have more nodes than this, on average.
const DENSE_NODES_PER_CLASS: usize = 4;

/// The seeds for one trigger.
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
    pub(super) sweep: Option<Version>,
    pub(super) waiting: Vec<Batch>,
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
    pub(super) banned_until: u64,
}

impl Batch {
    pub(super) fn new(trigger: TriggerId, since: Version, seeds: Vec<Row>) -> Self {
        Self { trigger, since, seeds, done: 0, pace: Pace::default() }
    }
}

impl Agenda {
    fn is_in_pass(&self) -> bool {
        !self.pass.is_empty() || self.next < self.matches.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.is_in_pass() && self.sweep.is_none() && self.waiting.is_empty()
    }

    /// Makes every match count as new.
    pub(super) fn rematch(&mut self) {
        let Self { bans, banned_until, .. } = *self;
        *self = Self { sweep: Some(Version::default()), bans, banned_until, ..Self::default() };
    }

    /// Begins a pass, unless one is under way.
    pub(super) fn resume(
        &mut self,
        program: &Program,
        compiled: &Compiled,
        database: &mut Database,
    ) {
        if self.is_in_pass() && !self.merge_sweeps(program, &database.graph.store) {
            return;
        }
        let searcher = |trigger| &*compiled.triggers[trigger].searcher;
        let is_costly = |it: &Batch| {
            database.prefers_whole([searcher(it.trigger), searcher(program.whole)], it.seeds.len())
        };
        if self.waiting.iter().any(is_costly) {
            (self.sweep, self.waiting, self.retries) =
                (Some(Version::default()), Vec::new(), Vec::new());
        }
        let has_seeds = !self.waiting.is_empty();
        self.matches.drain(..std::mem::take(&mut self.next));
        self.matches.append(&mut self.retries);
        self.pass.extend(self.waiting.drain(..));
        if let Some(since) = self.sweep.take().filter(|_| program.query.may_match(database)) {
            let is_first = since == Version::default();
            self.pass.extend(match program.sweep {
                Some((trigger, op)) if !is_first || program.left.is_none() => Some(Batch::new(
                    trigger,
                    since,
                    roots(program, op, since, &database.graph.index),
                )),
                _ => is_first.then(|| Batch::new(program.whole, since, vec![Row(0)])),
            });
        }
        let seeds: usize = self.pass.iter().map(|batch| batch.seeds.len()).sum();
        self.is_sorting = (has_seeds || !self.matches.is_empty()) && seeds <= MOST_IN_ORDER_OF_AGE;
    }

    /// Replaces a long sweep that a ban broke off, and the sweep that has come since, by one from the
    /// older timestamp. The new small classes then go first. Says whether it has done so.
    ///
    /// In a sparse graph most roots are in small classes, and the large ones would never get a turn.
    fn merge_sweeps(&mut self, program: &Program, store: &Store) -> bool {
        let is_long_sweep = |batch: &&Batch| {
            program.sweep.is_some_and(|(trigger, _)| trigger == batch.trigger)
                && batch.seeds.len() > MOST_IN_ORDER_OF_AGE
        };
        let merges = self.sweep.is_some()
            && self.pass.back().filter(is_long_sweep).is_some()
            && store.nodes() > DENSE_NODES_PER_CLASS * store.classes();
        if merges {
            self.sweep = self.pass.pop_back().map(|batch| batch.since).min(self.sweep);
        }
        merges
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

/// The seeds of a sweep, in the order in which their matches are to fire.
fn roots(program: &Program, op: Op, since: Version, index: &Index) -> Vec<Row> {
    let is_one_node = program.query.nodes().nth(1).is_none();
    let rows = index.with_op(op).iter().map(|&node| &index[node]);
    let rows = rows.filter(|row| row.is_matchable() && (!is_one_node || row.changed > since));
    let mut roots = Vec::from_iter(rows.map(|row| (row.class, row.node)));
    if roots.len() > MOST_IN_ORDER_OF_AGE {
        roots.sort_by_cached_key(|&(class, _)| (index.entries(class).len() as u32, class));
    }
    roots.into_iter().map(|(_, node)| Row(node.0)).collect()
}
