//! Counts the work of the analyses, and stops it at a limit.

use std::ops::ControlFlow::{Break, Continue};

use super::Flow;
use crate::limits::{Clock, Limit, Limits};

const DEFAULT_STEPS: u64 = 250_000_000;
const POLL_INTERVAL: u64 = 1 << 16;

#[derive(Clone)]
pub(in crate::analysis) struct Work {
    spent: u64,
    next_poll: u64,
    allowed: u64,
    memory: u64,
    /// Once set, it stays: the facts are then incomplete.
    stop: Option<Limit>,
}

impl Work {
    /// A step of an analysis is far smaller than one of rewriting, so a low limit is not for it.
    pub(in crate::analysis) fn new(limits: &Limits) -> Self {
        let allowed = limits.steps.unwrap_or(0).max(DEFAULT_STEPS);
        Self { spent: 0, next_poll: 0, allowed, memory: limits.memory_or_default(), stop: None }
    }

    #[inline]
    pub(in crate::analysis) fn spend(&mut self, steps: usize, clock: &Clock) -> Flow {
        self.spent += steps as u64;
        if self.spent < self.next_poll { Continue(()) } else { self.poll(clock) }
    }

    #[cold]
    fn poll(&mut self, clock: &Clock) -> Flow {
        let exhausted = (self.spent > self.allowed).then_some(Limit::Steps(self.allowed));
        self.stop = self.stop.or(exhausted).or_else(|| clock.check().err());
        if self.stop.is_some() {
            return Break(());
        }
        self.next_poll = self.spent + POLL_INTERVAL;
        Continue(())
    }

    pub(in crate::analysis) fn hold(&mut self, bytes: usize) {
        if bytes as u64 > self.memory {
            (self.stop, self.next_poll) = (self.stop.or(Some(Limit::Memory(self.memory))), 0);
        }
    }

    pub(in crate::analysis) fn status(&self) -> Result<(), Limit> {
        self.stop.map_or(Ok(()), Err)
    }

    pub(in crate::analysis) fn spent(&self) -> u64 {
        self.spent
    }

    /// Gives the full allowance again.
    pub(in crate::analysis) fn renew(&mut self) {
        (self.spent, self.next_poll) = (0, self.next_poll.saturating_sub(self.spent));
    }
}
