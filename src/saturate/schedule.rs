//! Which rule runs when, and on what.
//!
//! A rule works through the roots that were stirred in passes. One that makes too
//! many unions in a round is stopped and sits out some rounds; then it goes on where it was, with
//! twice the quota.

use egg::Id;
use rustc_hash::FxHashSet;

use super::compile::Program;
use super::egraph::{Snapshot, Version, word};

const FIRST_QUOTA: u64 = 1_000;
const FIRST_BAN: u64 = 2;
/// A longer pass goes class by class, since the matches in one class look up the same nodes. Small
/// classes go first: many are about to merge, and that spares the large ones duplicate nodes.
const MOST_IN_ORDER_OF_AGE: usize = 2_000;

/// The progress of one rule.
#[derive(Default)]
pub(super) struct Agenda {
    /// Every match that has not changed after this version has been tried.
    since: Version,
    /// When the pass began that is under way.
    started: Option<Version>,
    /// The roots still to do in it, last first. Those that are stirred later wait for the next
    /// pass, so that this one ends.
    roots: Vec<Id>,
    /// Those of them at which every match is tried, old or new.
    retried: FxHashSet<Id>,
    /// Roots with a match that may succeed later without any change that the search would see.
    retries: Vec<Id>,
    bans: u32,
    banned_until: u64,
}

impl Agenda {
    pub(super) fn is_done(&self, now: Version) -> bool {
        self.since == now
    }

    pub(super) fn is_banned(&self, round: u64) -> bool {
        round < self.banned_until
    }

    pub(super) fn lift_ban(&mut self) {
        self.banned_until = 0;
    }

    /// Makes every match count as new.
    pub(super) fn forget(&mut self) {
        (self.since, self.started) = (Version::default(), None);
    }

    /// The unions that the rule may make in one round. A large input may need one for each node.
    pub(super) fn quota(&self, input_nodes: usize) -> u64 {
        FIRST_QUOTA.max(input_nodes as u64).saturating_mul(1 << self.bans.min(32))
    }

    /// Begins a pass over the roots where `program` may have new matches, unless one is under way.
    pub(super) fn resume(&mut self, program: &Program, snapshot: &Snapshot) {
        if self.started.is_some() {
            return;
        }
        self.started = Some(snapshot.version);
        self.retried = self.retries.drain(..).collect();
        let looks_down = program.height > 0;
        let stirred = snapshot.roots(program.root, self.since);
        let stirred = stirred.filter(|row| looks_down || row.shaped > self.since);
        let rows = stirred.chain(self.retried.iter().map(|&root| &snapshot[root]));
        let mut roots: Vec<_> = rows.map(|row| (row.class, row.node)).collect();
        if roots.len() > MOST_IN_ORDER_OF_AGE {
            roots.sort_unstable_by_key(|&(class, root)| word(class, root));
            let mut classes: Vec<_> = roots.chunk_by(|a, b| a.0 == b.0).collect();
            classes.sort_by_cached_key(|roots| snapshot.entries(roots[0].0).len());
            roots = classes.concat();
        } else {
            roots.sort_unstable_by_key(|&(_, root)| root);
        }
        roots.dedup();
        self.roots = roots.into_iter().rev().map(|(_, root)| root).collect();
    }

    /// Whether the pass has roots left. It ends if not.
    pub(super) fn goes_on(&mut self) -> bool {
        if let Some(started) = self.started.take_if(|_| self.roots.is_empty()) {
            self.since = started;
        }
        self.started.is_some()
    }

    /// The root, and the version after which a match there is new.
    pub(super) fn next_root(&mut self) -> (Id, Version) {
        let root = self.roots.pop().expect("the pass goes on");
        (root, if self.retried.contains(&root) { Version::default() } else { self.since })
    }

    pub(super) fn retry(&mut self, root: Id) {
        if self.retries.last() != Some(&root) {
            self.retries.push(root);
        }
    }

    pub(super) fn ban(&mut self, round: u64) {
        self.banned_until = round + 1 + (FIRST_BAN << self.bans.min(32));
        self.bans += 1;
    }
}
