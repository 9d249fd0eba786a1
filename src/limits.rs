//! The bounds on one piece of work, and the reasons it can stop early.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const DEFAULT_MEMORY: u64 = 4 << 30;

/// Bounds on a rewrite, a saturation or a run. Whatever is not set has the engine's default.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub(crate) steps: Option<u64>,
    pub(crate) nodes: Option<u64>,
    pub(crate) rounds: Option<u64>,
    pub(crate) backoff: Option<bool>,
    pub(crate) memory: Option<u64>,
    pub(crate) time: Option<Duration>,
    pub(crate) interrupt: Interrupt,
}

impl Limits {
    /// Bounds the rewrite steps of the directed engine, and the matching steps of saturation.
    #[must_use]
    pub fn steps(self, steps: u64) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Bounds the nodes that saturation adds to those of its input.
    #[must_use]
    pub fn nodes(self, nodes: u64) -> Self {
        Self { nodes: Some(nodes), ..self }
    }

    /// Bounds the rounds of saturation.
    #[must_use]
    pub fn rounds(self, rounds: u64) -> Self {
        Self { rounds: Some(rounds), ..self }
    }

    /// With `false`, saturation lets every rule fire at every match in every round, whatever its quota.
    #[must_use]
    pub fn backoff(self, backs_off: bool) -> Self {
        Self { backoff: Some(backs_off), ..self }
    }

    /// Bounds the bytes that an engine holds.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Bounds the wall-clock time of each stage.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Lets another thread stop the work.
    #[must_use]
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }

    /// These limits, with the gaps filled from `defaults`.
    pub(crate) fn or(&self, defaults: &Limits) -> Limits {
        Limits {
            steps: self.steps.or(defaults.steps),
            nodes: self.nodes.or(defaults.nodes),
            rounds: self.rounds.or(defaults.rounds),
            backoff: self.backoff.or(defaults.backoff),
            memory: self.memory.or(defaults.memory),
            time: self.time.or(defaults.time),
            interrupt: self.interrupt.clone(),
        }
    }

    pub(crate) fn memory_or_default(&self) -> u64 {
        self.memory.unwrap_or(DEFAULT_MEMORY)
    }

    pub(crate) fn start_clock(&self, default: Duration) -> Clock {
        Clock {
            started: Instant::now(),
            allowed: self.time.unwrap_or(default),
            interrupt: self.interrupt.clone(),
        }
    }
}

/// A way to stop work from another thread: give a clone to [`Limits::interrupt`], and
/// [`raise`](Self::raise) this one.
///
/// Each request stops one stage: the one that is running, or else the next. A saturating stage
/// then hands on its best plan so far, and any other fails.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the running stage to stop. Returns whether an earlier request is still unanswered.
    pub fn raise(&self) -> bool {
        self.0.swap(true, Ordering::Relaxed)
    }

    fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

/// Watches the time limit and the interrupt. Engines poll it every few thousand steps.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    started: Instant,
    allowed: Duration,
    interrupt: Interrupt,
}

impl Clock {
    pub(crate) fn check(&self) -> Result<(), Limit> {
        if self.interrupt.take() {
            Err(Limit::Interrupt)
        } else if self.elapsed() > self.allowed {
            Err(Limit::Time(self.allowed))
        } else {
            Ok(())
        }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }
}

/// The limit that stopped some work, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Limits::steps`].
    Steps(u64),
    /// See [`Limits::nodes`].
    Nodes(u64),
    /// See [`Limits::rounds`].
    Rounds(u64),
    /// See [`Limits::memory`].
    Memory(u64),
    /// See [`Limits::time`].
    Time(Duration),
    /// See [`Limits::interrupt`].
    Interrupt,
}

impl Limit {
    /// The command-line flag that raises this limit.
    pub(crate) fn flag(self) -> Option<&'static str> {
        match self {
            Limit::Steps(_) => Some("--step-limit"),
            Limit::Nodes(_) => Some("--node-limit"),
            Limit::Rounds(_) => Some("--iter-limit"),
            Limit::Memory(_) => Some("--memory-limit"),
            Limit::Time(_) => Some("--time-limit"),
            Limit::Interrupt => None,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Limit::Steps(steps) => write!(f, "the step limit of {steps}"),
            Limit::Nodes(nodes) => write!(f, "the node limit of {nodes}"),
            Limit::Rounds(rounds) => write!(f, "the iteration limit of {rounds}"),
            Limit::Memory(bytes) if bytes < 1 << 20 => {
                write!(f, "the memory limit of {bytes} bytes")
            }
            Limit::Memory(bytes) => write!(f, "the memory limit of {} MiB", bytes >> 20),
            Limit::Time(time) => write!(f, "the time limit of {} s", time.as_secs_f64()),
            Limit::Interrupt => write!(f, "an interrupt"),
        }
    }
}
