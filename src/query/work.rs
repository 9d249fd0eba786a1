//! Counts the steps of searches, and stops them at a limit.

use std::ops::ControlFlow::{Break, Continue};

use super::matcher::{Exit, Flow};
use crate::limits::{Clock, Limit, Limits};

const DEFAULT_STEPS: u64 = 250_000_000;
const POLL_INTERVAL: u64 = 1 << 16;

#[derive(Clone)]
pub(crate) struct Work {
    spent: u64,
    next_poll: u64,
    allowed: u64,
    /// Once set, it stays: the answers are then incomplete.
    stop: Option<Limit>,
}

impl Work {
    pub(crate) fn up_to(allowed: u64) -> Self {
        Self { spent: 0, next_poll: POLL_INTERVAL.min(allowed), allowed, stop: None }
    }

    /// A step of an analysis is far smaller than one of rewriting, so a low limit is not for it.
    pub(crate) fn for_analyses(limits: &Limits) -> Self {
        Self::up_to(limits.steps.unwrap_or(0).max(DEFAULT_STEPS))
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize, clock: &Clock) -> Flow {
        self.spent += steps as u64;
        if self.spent < self.next_poll { Continue(()) } else { self.poll(clock) }
    }

    #[cold]
    fn poll(&mut self, clock: &Clock) -> Flow {
        let exhausted = (self.spent > self.allowed).then_some(Limit::Steps(self.allowed));
        self.stop = self.stop.or(exhausted).or_else(|| clock.check().err());
        if self.stop.is_some() {
            return Break(Exit::Stopped);
        }
        self.next_poll = (self.spent + POLL_INTERVAL).min(self.allowed.saturating_add(1));
        Continue(())
    }

    pub(crate) fn stop_at(&mut self, limit: Limit) {
        (self.stop, self.next_poll) = (self.stop.or(Some(limit)), 0);
    }

    pub(crate) fn status(&self) -> Result<(), Limit> {
        self.stop.map_or(Ok(()), Err)
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    /// Counts what a copy has spent since it was made, when this had spent `start`.
    pub(super) fn absorb(&mut self, copy: &Work, start: u64, clock: &Clock) {
        copy.stop.inspect(|&limit| self.stop_at(limit));
        _ = self.spend((copy.spent - start) as usize, clock);
    }

    /// Gives the full allowance again.
    pub(crate) fn renew(&mut self) {
        (self.spent, self.next_poll) = (0, self.next_poll.saturating_sub(self.spent));
    }
}
