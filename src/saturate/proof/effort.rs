//! The limits on finding and checking one derivation.

use std::time::Duration;

use crate::limits::{Clock, Limit, Limits};
use crate::source::{Error, Result};

const DEFAULT_STEPS: u64 = 10_000_000;
const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// About what one step of work leaves in memory.
const BYTES_PER_STEP: u64 = 64;
const STEPS_BETWEEN_POLLS: u64 = 1_000;

pub(crate) struct Effort {
    spent: u64,
    next_poll: u64,
    allowed: u64,
    memory: u64,
    clock: Clock,
}

impl Effort {
    /// A low step limit is meant for saturation, so only a greater one counts.
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            spent: 0,
            next_poll: 0,
            allowed: limits.steps.unwrap_or(0).max(DEFAULT_STEPS),
            memory: limits.memory_or_default(),
            clock: limits.start_clock(DEFAULT_TIME),
        }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent += steps as u64;
        if self.spent < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.spent + STEPS_BETWEEN_POLLS;
        let outcome = match self.spent {
            spent if spent > self.allowed => Err(Limit::Steps(self.allowed)),
            spent if spent.saturating_mul(BYTES_PER_STEP) > self.memory => {
                Err(Limit::Memory(self.memory))
            }
            _ => self.clock.check(),
        };
        outcome.map_err(stopped)
    }

    /// For text that is kept until it is printed.
    pub(crate) fn spend_on_text(&mut self, text: &str) -> Result<()> {
        self.spend(1 + text.len() / BYTES_PER_STEP as usize)
    }

    pub(super) fn clock(&self) -> &Clock {
        &self.clock
    }
}

pub(super) fn stopped(limit: Limit) -> Error {
    Error::stopped("the explanation", limit, None)
}
