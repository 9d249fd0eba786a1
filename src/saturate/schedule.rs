//! Which rule runs when, and on what.
//!
//! A rule works through the nodes in passes, oldest first. One that makes too many unions in a
//! round is stopped and sits out some rounds; then it goes on where it was, with twice the quota.

use egg::Id;
use rustc_hash::FxHashSet;

use super::egraph::Version;

const FIRST_QUOTA: u64 = 1_000;
const FIRST_BAN: u64 = 2;

/// The progress of one rule.
#[derive(Default)]
pub(super) struct Agenda {
    /// Every match that has not changed after this version has been tried.
    since: Version,
    pass: Option<Pass>,
    /// Roots with a match that may succeed later without any change that the search would see.
    retries: FxHashSet<Id>,
    bans: u32,
    banned_until: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Pass {
    started: Version,
    /// The roots still to do. Newer ones wait for the next pass, so that this one ends.
    pub(super) from: Id,
    pub(super) until: Id,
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
        (self.since, self.pass) = (Version::default(), None);
    }

    /// The unions that the rule may make in one round. A large input may need one for each node.
    pub(super) fn quota(&self, input_nodes: usize) -> u64 {
        FIRST_QUOTA.max(input_nodes as u64).saturating_mul(1 << self.bans.min(32))
    }

    pub(super) fn resume(&mut self, now: Version, ids: usize) -> Pass {
        *self.pass.get_or_insert(Pass { started: now, from: Id::from(0), until: Id::from(ids) })
    }

    /// The version after which a match at `root` counts as new.
    #[inline]
    pub(super) fn visit(&mut self, root: Id) -> Version {
        let is_retry = !self.retries.is_empty() && self.retries.remove(&root);
        if is_retry { Version::default() } else { self.since }
    }

    pub(super) fn retry(&mut self, root: Id) {
        self.retries.insert(root);
    }

    pub(super) fn finish(&mut self, pass: Pass) {
        (self.since, self.pass) = (pass.started, None);
    }

    pub(super) fn ban(&mut self, pass: Pass, next_root: Id, round: u64) {
        self.pass = Some(Pass { from: next_root, ..pass });
        self.banned_until = round + 1 + (FIRST_BAN << self.bans.min(32));
        self.bans += 1;
    }
}
