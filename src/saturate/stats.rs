//! How a saturation went.

use std::fmt;
use std::time::Duration;

use crate::limits::Limit;

/// Why a saturation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No rule had anything to add.
    Saturated,
    /// The two terms given to [`Optimizer::prove`](super::Optimizer::prove) met.
    Proved,
    /// The rules might have added more.
    Limit(Limit),
    /// The rules had nothing to add to the best members of the classes. Substituting into the others
    /// went on giving terms, none of them of use, and was broken off. Or else there were too many
    /// assumed parts, or ways to group a sum, to try them all.
    Stalled,
    /// The input was found equal to a constant that no term can undercut, and
    /// [only the best plan](super::Optimizer::best_only) was wanted.
    Cheapest,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Saturated => f.write_str("saturated"),
            Stop::Stalled => f.write_str("stalled"),
            Stop::Cheapest => f.write_str("cheapest"),
            Stop::Proved => f.write_str("proved"),
            Stop::Limit(limit) => write!(f, "stopped at {limit}"),
        }
    }
}

/// The counts and times of a saturation.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The classes in the final graph.
    pub classes: usize,
    /// The nodes in the final graph.
    pub nodes: usize,
    /// The work, as [`Limits::steps`](crate::Limits::steps) counts it.
    pub steps: u64,
    /// The wall-clock time.
    pub time: Duration,
    /// The graph at the start, and after each round.
    pub rounds: Vec<Round>,
    /// One for each rule, in the order written. The halves of a `↔` rule share one.
    pub rules: Vec<RuleStats>,
    /// One for each run of a phase, if a manifest states phases.
    pub phases: Vec<PhaseStats>,
}

/// How one run of a phase went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PhaseStats {
    /// The name that the manifest gives the phase.
    pub name: String,
    /// Why it ended.
    pub stop: Stop,
    /// The classes in its final graph.
    pub classes: usize,
    /// The nodes in its final graph.
    pub nodes: usize,
    /// The rounds that it ran.
    pub rounds: usize,
    /// The wall-clock time since the phase before it stopped.
    pub time: Duration,
}

/// The size of the graph after a round.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Round {
    /// Round 0 is the input.
    pub number: u64,
    /// The classes.
    pub classes: usize,
    /// The nodes.
    pub nodes: usize,
    /// The time since the start.
    pub time: Duration,
}

/// What one rule did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuleStats {
    /// The rule's name.
    pub name: String,
    /// How often its pattern matched and its conditions held.
    pub matches: u64,
    /// How often that showed two classes to be equal.
    pub unions: u64,
    /// The nodes that it added, some of which later proved to be duplicates.
    pub nodes: u64,
    /// How often the scheduler made it sit out.
    pub bans: u64,
    /// The time spent on matching and applying it.
    pub time: Duration,
}

impl Stats {
    /// Adds those of the next phase, which has gone on counting steps, time and rounds.
    pub(super) fn add(&mut self, next: &Stats) {
        (self.classes, self.nodes) = (next.classes, next.nodes);
        (self.steps, self.time) = (next.steps, next.time);
        self.rounds.extend(&next.rounds[1..]);
        self.phases.extend_from_slice(&next.phases);
        self.add_rules(next);
    }

    pub(super) fn add_rules(&mut self, next: &Stats) {
        self.rules.iter_mut().zip(&next.rules).for_each(|(total, more)| total.add(more));
    }
}

impl RuleStats {
    pub(super) fn add(&mut self, more: &RuleStats) {
        self.matches += more.matches;
        self.unions += more.unions;
        self.nodes += more.nodes;
        self.bans += more.bans;
        self.time += more.time;
    }
}

impl fmt::Display for PhaseStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let PhaseStats { name, stop, classes, nodes, rounds, time } = self;
        write!(f, "phase {name}: {stop}: {classes} classes, {nodes} nodes, {rounds} rounds, ")?;
        write!(f, "{:.3} s", time.as_secs_f64())
    }
}

impl fmt::Display for Stats {
    /// A summary, a line for each phase, and a table of the rules by the nodes that they added.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stats { classes, nodes, steps, .. } = self;
        let (rounds, seconds) = (self.rounds.len().saturating_sub(1), self.time.as_secs_f64());
        write!(
            f,
            "{classes} classes, {nodes} nodes, {rounds} rounds, {steps} steps, {seconds:.3} s"
        )?;
        self.phases.iter().try_for_each(|phase| write!(f, "\n{phase}"))?;
        if self.rules.is_empty() {
            return Ok(());
        }
        let mut rules: Vec<_> = self.rules.iter().collect();
        rules.sort_by_key(|rule| std::cmp::Reverse((rule.nodes, rule.matches)));
        let width = rules.iter().map(|rule| rule.name.chars().count()).fold(4, usize::max);
        write!(f, "\n{:width$}    matches     unions  new nodes  bans   time (ms)", "rule")?;
        rules.into_iter().try_for_each(|RuleStats { name, matches, unions, nodes, bans, time }| {
            let time = time.as_secs_f64() * 1e3;
            write!(f, "\n{name:width$} {matches:10} {unions:10} {nodes:10} {bans:5} {time:11.1}")
        })
    }
}
