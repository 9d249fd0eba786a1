//! Limits and garbage collection, both seen to once in a few thousand calls.

use std::cmp::Reverse;
use std::time::Duration;

use super::bag::Bag;
use super::{Caller, Run};
use crate::limits::{Clock, Limit, Limits};
use crate::rewrite::heap::Ref;
use crate::source::{Error, Result};

const CALLS_BETWEEN_POLLS: u64 = 4096;
/// Without a step limit, rewriting stops after this much work: a few for each call, and one for
/// each word built. So dear steps stop about as soon as cheap ones, and alike on every machine.
const DEFAULT_WORK: u64 = 7_000_000_000;
const WORK_OF_A_CALL: u64 = 3;
pub(super) const WORK_OF_A_SUBSTITUTION: u64 = 40;
const WORK_OF_A_CHOICE: u64 = 10;
const DEFAULT_TIME: Duration = Duration::from_secs(60);
/// References are 32 bits wide.
const MAX_MEMORY: u64 = 24 << 30;
/// Small enough to stay in the processor's cache.
const MIN_NURSERY_BYTES: usize = 256 << 10;
/// About what a nested loop takes of the machine's stack.
const NESTED_LOOP_BYTES: usize = 1024;

pub(super) struct Watch {
    pub(super) clock: Clock,
    step_limit: Option<u64>,
    memory_limit: u64,
    /// The calls until the next poll, and how many there were to begin with.
    fuel: u64,
    granted: u64,
    work: u64,
    bytes_at_last_poll: usize,
    collect_at: usize,
    pub(super) collections: u64,
    pub(super) nesting: usize,
}

impl Watch {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            clock: limits.start_clock(DEFAULT_TIME),
            step_limit: limits.steps,
            memory_limit: limits.memory_or_default().min(MAX_MEMORY),
            fuel: 1,
            granted: 1,
            work: 0,
            bytes_at_last_poll: 0,
            collect_at: MIN_NURSERY_BYTES,
            collections: 0,
            nesting: 0,
        }
    }

    /// Counts a call, and says whether it is time to poll.
    #[inline]
    pub(super) fn spend(&mut self) -> bool {
        self.fuel -= 1;
        self.fuel == 0
    }

    /// One instruction can build any amount, so those that do call this with the heap's size.
    #[inline]
    pub(super) fn notice(&mut self, bytes: usize) {
        if bytes > self.bytes_at_last_poll + MIN_NURSERY_BYTES {
            self.granted -= self.fuel - 1;
            self.fuel = 1;
        }
    }

    /// Counts the work of a primitive or of an analysis.
    pub(super) fn charge(&mut self, work: u64) {
        self.work += work;
    }
}

impl Run<'_> {
    /// The slots below `live` hold all that is alive.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&mut self, live: usize) -> Result<()> {
        let built = self.heap.bytes() - self.watch.bytes_at_last_poll;
        self.watch.work += self.watch.granted * WORK_OF_A_CALL + (built / size_of::<Ref>()) as u64;
        self.drop_bags(live);
        let frames = live * size_of::<Ref>()
            + self.callers.len() * size_of::<Caller>()
            + self.watch.nesting * NESTED_LOOP_BYTES
            + self.bags.iter().map(Bag::bytes).sum::<usize>();
        // A collection needs room for a copy, and a stack that grows needs room to move.
        let is_over = |run: &Self| 2 * (run.heap.bytes() + frames) as u64 > run.watch.memory_limit;
        if self.heap.bytes() > self.watch.collect_at || is_over(self) {
            let was_over = is_over(self);
            let in_bags = self.bags.iter_mut().flat_map(Bag::nodes);
            self.heap.collect(self.stack[..live].iter_mut().chain(in_bags));
            self.watch.collections += 1;
            let kept = self.heap.bytes();
            // With less room than this to spare, the time would all go into collecting.
            if was_over && 3 * (kept + frames) as u64 > self.watch.memory_limit {
                return Err(self.stopped(Limit::Memory(self.watch.memory_limit)));
            }
            self.watch.collect_at =
                kept + MIN_NURSERY_BYTES.max(2 * (kept + live * size_of::<Ref>()));
        }
        self.watch.bytes_at_last_poll = self.heap.bytes();
        self.check_walk(0)?;
        let left = self.check_steps()?;
        self.watch.granted = CALLS_BETWEEN_POLLS.min(left.saturating_add(1));
        self.watch.fuel = self.watch.granted;
        match self.watch.step_limit {
            None if self.watch.work > DEFAULT_WORK => {
                Err(self.stopped(Limit::Steps(self.fired.iter().sum())))
            }
            _ => Ok(()),
        }
    }

    /// Counts a step of matching, which may loop without a call. It may collect garbage.
    pub(super) fn tick(&mut self, live: usize) -> Result<()> {
        self.watch.charge(WORK_OF_A_CHOICE);
        self.watch.notice(self.heap.bytes());
        if self.watch.spend() { self.poll(live) } else { Ok(()) }
    }

    /// Gives the steps that are left.
    pub(super) fn check_steps(&self) -> Result<u64> {
        let Some(limit) = self.watch.step_limit else { return Ok(u64::MAX) };
        limit.checked_sub(self.fired.iter().sum()).ok_or_else(|| self.stopped(Limit::Steps(limit)))
    }

    /// The checks for a long walk, which cannot collect garbage and holds `bytes` of its own.
    pub(super) fn check_walk(&self, bytes: usize) -> Result<()> {
        if (self.heap.bytes() + bytes) as u64 > self.watch.memory_limit {
            return Err(self.stopped(Limit::Memory(self.watch.memory_limit)));
        }
        self.watch.clock.check().map_err(|limit| self.stopped(limit))
    }

    fn stopped(&self, limit: Limit) -> Error {
        const NAMED: usize = 5;
        let mut busiest: Vec<_> =
            self.rules.names().zip(&self.fired).filter(|&(_, &n)| n > 0).collect();
        busiest.sort_by_key(|&(_, count)| Reverse(count));
        let counts: Vec<_> =
            busiest.iter().take(NAMED).map(|(name, n)| format!("`{name}` ({n})")).collect();
        let note = match counts.is_empty() {
            true => {
                "no rule has fired; a guard may be asking for the term that it guards".to_owned()
            }
            false => format!("the rules that fired most are {}", counts.join(", ")),
        };
        Error::stopped("rewriting", limit, Some(note))
    }
}
