//! Counted work, so that saturation stops at the same point on every run.

use std::time::Duration;

use crate::limits::{Clock, Limit, Limits};

const DEFAULT_STEPS: u64 = 300_000_000;
const DEFAULT_NODES: u64 = 500_000;
const DEFAULT_ROUNDS: u64 = 1_000;
const DEFAULT_TIME: Duration = Duration::from_secs(12);
const STEPS_BETWEEN_POLLS: u64 = 50_000;

/// What things cost in steps, where looking at one node in a match costs 1.
pub(super) mod price {
    pub(in crate::saturate) const LOOKUP: usize = 8;
    pub(in crate::saturate) const NEW_NODE: usize = 60;
    pub(in crate::saturate) const GUARD: usize = 40;
    /// For each node of the graph, when congruence is restored or a snapshot is taken.
    pub(in crate::saturate) const UPKEEP: usize = 12;
}

/// The result of work that a limit can cut short.
pub(super) type Limited<T> = Result<T, Limit>;

pub(super) struct Budget {
    spent: u64,
    next_poll: u64,
    clock: Clock,
    steps: u64,
    memory: u64,
    pub(super) nodes: u64,
    pub(super) rounds: u64,
}

impl Budget {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            spent: 0,
            next_poll: 0,
            clock: limits.start_clock(DEFAULT_TIME),
            steps: limits.steps.unwrap_or(DEFAULT_STEPS),
            memory: limits.memory_or_default(),
            nodes: limits.nodes.unwrap_or(DEFAULT_NODES),
            rounds: limits.rounds.unwrap_or(DEFAULT_ROUNDS),
        }
    }

    /// A budget for work that must finish, such as reading the input.
    pub(super) fn unlimited() -> Self {
        let limits = Limits::default().steps(u64::MAX).nodes(u64::MAX).memory(u64::MAX);
        Self::new(&limits.time(Duration::MAX))
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Limited<()> {
        self.charge(steps);
        if self.spent < self.next_poll { Ok(()) } else { self.poll() }
    }

    /// Counts work that cannot stop half way. The next `spend` notices.
    #[inline]
    pub(super) fn charge(&mut self, steps: usize) {
        self.spent += steps as u64;
    }

    #[cold]
    fn poll(&mut self) -> Limited<()> {
        if self.spent > self.steps {
            return Err(Limit::Steps(self.steps));
        }
        self.next_poll = (self.spent + STEPS_BETWEEN_POLLS).min(self.steps.saturating_add(1));
        self.clock.check()
    }

    pub(super) fn hold(&self, bytes: usize) -> Limited<()> {
        if bytes as u64 > self.memory { Err(Limit::Memory(self.memory)) } else { Ok(()) }
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.clock
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.clock.elapsed()
    }
}
