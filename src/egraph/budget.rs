//! Counted work, so that saturation stops at the same point on every run.

use std::time::Duration;

use crate::limits::{Clock, Limit, Limits};

const DEFAULT_NODES: u64 = 500_000;
const DEFAULT_ROUNDS: u64 = 5_000;
/// Work on a deep term may need some rounds for each level.
const ROUNDS_PER_INPUT_NODE: u64 = 4;
const DEFAULT_TIME: Duration = Duration::from_secs(10);
const STEPS_BETWEEN_POLLS: u64 = 50_000;

/// What things cost in steps, where looking at one node in a match costs 1.
pub(crate) mod price {
    /// One of many lookups that are made together, and one by itself.
    pub(crate) const PROBE: usize = 3;
    pub(crate) const LOOKUP: usize = 8;
    pub(crate) const NEW_NODE: usize = 60;
    /// For each node that a rebuild deals with.
    pub(crate) const UPKEEP: usize = 12;
}

/// The result of work that a limit can cut short.
pub(crate) type Limited<T> = Result<T, Limit>;

/// Something that is used up, under a limit for all phases together and one for the current phase.
#[derive(Clone, Copy)]
struct Allowance {
    used: u64,
    overall: u64,
    before_phase: u64,
    in_phase: u64,
}

impl Allowance {
    fn new(overall: u64) -> Self {
        Self { used: 0, overall, before_phase: 0, in_phase: u64::MAX }
    }

    fn begin_phase(&mut self, limit: Option<u64>) {
        (self.before_phase, self.in_phase) = (self.used, limit.unwrap_or(u64::MAX));
    }

    /// The most that `used` may become, and the limit that says so.
    fn end(&self) -> (u64, u64) {
        let of_phase = (self.before_phase.saturating_add(self.in_phase), self.in_phase);
        of_phase.min((self.overall, self.overall))
    }
}

#[derive(Clone)]
pub(crate) struct Budget {
    steps: Allowance,
    rounds: Allowance,
    next_poll: u64,
    /// The count of steps at which work that may not pay is broken off.
    deadline: u64,
    clock: Clock,
    memory: u64,
    /// The nodes that any graph may gain, and those that the current one may.
    most_nodes: u64,
    pub(crate) nodes: u64,
}

impl Budget {
    pub(crate) const DEFAULT_STEPS: u64 = 250_000_000;

    pub(crate) fn new(limits: &Limits, input_nodes: usize) -> Self {
        let rounds = DEFAULT_ROUNDS + ROUNDS_PER_INPUT_NODE * input_nodes as u64;
        let nodes = limits.nodes.unwrap_or(DEFAULT_NODES);
        Self {
            steps: Allowance::new(limits.steps.unwrap_or(Self::DEFAULT_STEPS)),
            rounds: Allowance::new(limits.rounds.unwrap_or(rounds)),
            next_poll: 0,
            deadline: u64::MAX,
            clock: limits.start_clock(DEFAULT_TIME),
            memory: limits.memory_or_default(),
            most_nodes: nodes,
            nodes,
        }
    }

    /// A budget for work that must finish, such as reading the input.
    pub(crate) fn unlimited() -> Self {
        let limits = Limits::default().steps(u64::MAX).nodes(u64::MAX).memory(u64::MAX);
        Self::new(&limits.time(Duration::MAX), 0)
    }

    /// A budget for regrouping a graph that no rule grows. The analyses watch the time.
    pub(crate) fn for_regrouping(limits: &Limits) -> Self {
        let steps = limits.steps.unwrap_or(0).max(Self::DEFAULT_STEPS);
        Self::new(&limits.clone().steps(steps).nodes(u64::MAX).time(Duration::MAX), 0)
    }

    /// A budget for a further graph: so many steps, the same clock, and the other limits anew.
    pub(crate) fn share(&self, steps: u64) -> Self {
        let (steps, rounds) = (Allowance::new(steps), Allowance::new(self.rounds.overall));
        Self { steps, rounds, next_poll: 0, deadline: u64::MAX, ..self.clone() }
    }

    pub(crate) fn without_node_limit(self) -> Self {
        Self { nodes: u64::MAX, ..self }
    }

    pub(crate) fn begin_phase(&mut self, limits: &Limits) {
        self.steps.begin_phase(limits.steps);
        self.rounds.begin_phase(limits.rounds);
        self.nodes = self.most_nodes.min(limits.nodes.unwrap_or(u64::MAX));
        self.set_deadline(u64::MAX);
    }

    /// Takes back the steps and rounds since `earlier`, for a run that starts again.
    pub(crate) fn rewind(&mut self, earlier: Option<&Budget>) {
        (self.steps.used, self.rounds.used) =
            earlier.map_or((0, 0), |it| (it.spent(), it.rounds()));
    }

    /// After so many more steps, `spend` fails as it does at the limit.
    pub(crate) fn set_deadline(&mut self, steps: u64) {
        (self.deadline, self.next_poll) = (self.steps.used.saturating_add(steps), 0);
    }

    /// Whether it is the deadline that `limit` stands for.
    pub(crate) fn is_deadline(&self, limit: Limit) -> bool {
        limit == Limit::Steps(self.deadline) && self.deadline < self.steps.end().0
    }

    /// The steps that `spend` still allows.
    pub(crate) fn steps_left(&self) -> u64 {
        self.steps.end().0.min(self.deadline).saturating_sub(self.steps.used)
    }

    pub(crate) fn has_rounds_left(&self) -> bool {
        self.rounds.used < self.rounds.end().0
    }

    pub(crate) fn most_steps(&self) -> u64 {
        self.steps.overall
    }

    pub(crate) fn spent_in_phase(&self) -> u64 {
        self.steps.used - self.steps.before_phase
    }

    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Limited<()> {
        self.charge(steps);
        if self.steps.used < self.next_poll { Ok(()) } else { self.poll() }
    }

    /// Counts work that cannot stop half way. The next `spend` notices.
    #[inline]
    pub(crate) fn charge(&mut self, steps: usize) {
        self.steps.used += steps as u64;
    }

    #[cold]
    fn poll(&mut self) -> Limited<()> {
        let (end, limit) = self.steps.end().min((self.deadline, self.deadline));
        if self.steps.used > end {
            return Err(Limit::Steps(limit));
        }
        self.next_poll = (self.steps.used + STEPS_BETWEEN_POLLS).min(end.saturating_add(1));
        self.clock.check()
    }

    pub(crate) fn begin_round(&mut self) -> Limited<()> {
        let (end, limit) = self.rounds.end();
        if self.rounds.used == end {
            return Err(Limit::Rounds(limit));
        }
        self.poll()?;
        self.rounds.used += 1;
        Ok(())
    }

    pub(crate) fn hold(&self, bytes: usize) -> Limited<()> {
        if bytes as u64 > self.memory { Err(Limit::Memory(self.memory)) } else { Ok(()) }
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.clock
    }

    pub(crate) fn spent(&self) -> u64 {
        self.steps.used
    }

    pub(crate) fn rounds(&self) -> u64 {
        self.rounds.used
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.clock.elapsed()
    }
}
