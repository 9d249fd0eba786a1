//! Counted work, so that a search stops at the same point on every run.

use std::time::Duration;

use crate::limits::{Clock, Limit, Limits};
use crate::source::Diagnostic;

const DEFAULT_STEPS: u64 = 100_000_000;
const DEFAULT_TIME: Duration = Duration::from_secs(10);
const STEPS_BETWEEN_POLLS: u64 = 20_000;

pub(super) struct Effort {
    spent: u64,
    allowed: u64,
    /// Where the innermost [`within`](Self::within) ends.
    share_ends: u64,
    next_poll: u64,
    memory: u64,
    clock: Clock,
    stopped: Option<Limit>,
}

impl Effort {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            spent: 0,
            allowed: limits.steps.unwrap_or(DEFAULT_STEPS),
            share_ends: u64::MAX,
            next_poll: 0,
            memory: limits.memory_or_default(),
            clock: limits.start_clock(DEFAULT_TIME),
            stopped: None,
        }
    }

    /// Counts `steps`, and says whether the work may go on.
    pub(super) fn spend(&mut self, steps: usize) -> bool {
        self.spent += steps as u64;
        if self.stopped.is_none() {
            if self.spent > self.allowed {
                self.stopped = Some(Limit::Steps(self.allowed));
            } else if self.spent >= self.next_poll {
                self.next_poll = self.spent + STEPS_BETWEEN_POLLS;
                self.stopped = self.clock.check().err();
            }
        }
        self.left() > 0
    }

    pub(super) fn left(&self) -> u64 {
        let end = self.allowed.saturating_add(1).min(self.share_ends);
        if self.stopped.is_some() { 0 } else { end.saturating_sub(self.spent) }
    }

    /// Lets `work` have at most `steps` of those that are left.
    pub(super) fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.share_ends;
        self.share_ends = outer.min(self.spent.saturating_add(steps));
        let result = work(self);
        self.share_ends = outer;
        result
    }

    /// Records that a search has given up, which it does only when its steps run out.
    pub(super) fn give_up(&mut self) {
        self.stopped.get_or_insert(Limit::Steps(self.allowed));
    }

    /// Stops the work if it holds too much.
    pub(super) fn hold(&mut self, bytes: usize) {
        if bytes as u64 > self.memory {
            self.stopped.get_or_insert(Limit::Memory(self.memory));
        }
    }

    /// Grants the steps anew for a further search. The clock runs on.
    pub(super) fn renew(&mut self) {
        (self.spent, self.next_poll) = (0, 0);
        self.stopped.take_if(|limit| matches!(limit, Limit::Steps(_)));
    }

    pub(super) fn stopped(&self) -> Option<Limit> {
        self.stopped
    }
}

pub(super) fn warning(limit: Limit) -> Diagnostic {
    Diagnostic::cut_short("extraction", limit).note("the result is the best so far")
}
