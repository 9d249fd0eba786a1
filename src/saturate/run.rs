//! The saturation loop.

use std::time::Instant;

use egg::Id;
use rustc_hash::FxHashMap;

use super::budget::{Budget, Limited};
use super::compile::Program;
use super::egraph::{MemberId, Snapshot, Store, Substituter, Upkeep};
use super::schedule::Agenda;
use super::turn::Turn;
use super::{Optimizer, Phase, Round, RuleStats, Stats, Stop, facts};
use crate::analysis::Facts;
use crate::term::Term;

/// One phase at work.
pub(super) struct Run<'a> {
    optimizer: &'a Optimizer,
    /// In the order that a round runs them: simplifications first.
    tasks: Vec<Task<'a>>,
    pub(super) upkeep: Upkeep,
    /// The most levels that a pattern reaches down.
    height: usize,
    pub(super) store: Store,
    pub(super) snapshot: Snapshot,
    substituter: Substituter,
    /// The input, and the term to prove it equal to, if any.
    pub(super) roots: Vec<Id>,
    pub(super) stats: Stats,
    has_looked_again: bool,
}

/// A rule of the phase.
struct Task<'a> {
    program: &'a Program,
    simplifies: bool,
    agenda: Agenda,
}

impl<'a> Run<'a> {
    /// `budget` is what the earlier phases have left, if there were any.
    pub(super) fn new(
        optimizer: &'a Optimizer,
        phase: &Phase,
        terms: &[&Term],
        budget: Option<Budget>,
    ) -> Limited<Self> {
        let compiled = &*optimizer.compiled;
        let task = |program: &'a Program| {
            let rule = &compiled.rules[program.rule];
            let simplifies = rule.simplifies || phase.simplifying.contains(&rule.name);
            let task = Task { program, simplifies, agenda: Agenda::default() };
            (!phase.skipped.contains(&rule.name)).then_some(task)
        };
        let mut tasks: Vec<_> = compiled.programs.iter().filter_map(task).collect();
        tasks.sort_by_key(|task| !task.simplifies);
        let programs = || tasks.iter().map(|task| task.program);
        let least = if optimizer.explains { Upkeep::Members } else { Upkeep::Nodes };

        let mut store = Store::new(compiled.ops.clone(), optimizer.explains);
        let roots = terms.iter().map(|term| Ok(store.import(term, false)?.node));
        let roots = roots.collect::<Limited<_>>()?;
        let guards = programs().filter_map(|program| Some(&program.inquiry.as_ref()?.conditions));
        store.facts = Facts::new(&compiled.rules, guards, &optimizer.limits).map(Box::new);
        let mut budget = budget.unwrap_or_else(|| Budget::new(&optimizer.limits, store.ids()));
        budget.begin_phase(&phase.limits);
        store.start(budget);
        let named = |name: &String| RuleStats { name: name.clone(), ..RuleStats::default() };
        Ok(Self {
            optimizer,
            upkeep: programs().map(Program::upkeep).fold(least, Ord::max),
            height: programs().map(|program| program.height).max().unwrap_or(0),
            tasks,
            store,
            snapshot: Snapshot::new(&compiled.ops),
            substituter: Substituter::default(),
            roots,
            stats: Stats { rules: compiled.names.iter().map(named).collect(), ..Stats::default() },
            has_looked_again: false,
        })
    }

    /// Runs rounds until there is a reason to stop. The snapshot then shows the final graph.
    pub(super) fn saturate(&mut self) -> Stop {
        let mut limit = None;
        let stop = loop {
            limit = limit.or(self.catch_up().err());
            if self.is_proved() {
                break Stop::Proved;
            }
            if let Some(limit) = limit {
                break Stop::Limit(limit);
            }
            match self.next_round() {
                Ok(true) => {}
                Ok(false) => break Stop::Saturated,
                Err(reached) => limit = Some(reached),
            }
        };
        (self.stats.steps, self.stats.time) =
            (self.store.budget.spent(), self.store.budget.elapsed());
        stop
    }

    fn catch_up(&mut self) -> Limited<()> {
        let Self { store, snapshot, stats, .. } = self;
        let mut outcome = Ok(());
        if snapshot.is_behind(store) {
            snapshot.refresh(store, self.upkeep);
            outcome = facts::update(store, snapshot);
            snapshot.stir(self.height, store);
            (stats.classes, stats.nodes) = (store.classes(), snapshot.size());
        }
        let number = store.budget.rounds();
        if stats.rounds.last().is_none_or(|last| last.number < number) {
            let Stats { classes, nodes, .. } = *stats;
            let round = Round { number, classes, nodes, time: store.budget.elapsed() };
            stats.rounds.push(round);
            self.optimizer.progress.iter().for_each(|report| report(&round));
        }
        outcome
    }

    fn is_proved(&self) -> bool {
        matches!(self.roots[..], [a, b] if self.store.find(a) == self.store.find(b))
    }

    /// Returns whether there was anything to do.
    fn next_round(&mut self) -> Limited<bool> {
        if self.snapshot.summaries.contradiction.is_some() {
            return Ok(false);
        }
        let now = self.snapshot.version;
        let is_quiet = self.tasks.iter().all(|task| task.agenda.is_done(now));
        if is_quiet && (self.has_looked_again || !self.tasks.iter().any(Task::looks_again)) {
            return Ok(false);
        }
        self.store.check_growth()?;
        self.store.budget.hold(self.store.bytes())?;
        self.store.budget.begin_round()?;
        self.store.budget.charge(self.tasks.len());
        let (round, eldest) = (self.store.budget.rounds(), is_quiet.then(|| self.look_again()));
        let is_due = |task: &Task| !task.agenda.is_done(now) && !task.agenda.is_banned(round);
        if !self.tasks.iter().any(is_due) {
            self.tasks.iter_mut().for_each(|task| task.agenda.lift_ban());
        }
        for position in 0..self.tasks.len() {
            if is_due(&self.tasks[position]) && !self.is_proved() {
                self.run_rule(position, eldest.as_ref())?;
            }
        }
        Ok(true)
    }

    /// Substitution copies only the best member of a class, though another may rewrite further once
    /// it is instantiated. So before the end, once, it copies the members that the others came from.
    fn look_again(&mut self) -> FxHashMap<Id, MemberId> {
        self.has_looked_again = true;
        for task in self.tasks.iter_mut().filter(|task| task.looks_again()) {
            task.agenda.forget();
            task.agenda.lift_ban();
        }
        self.snapshot.summaries.eldest(&self.snapshot, &mut self.store)
    }

    fn run_rule(
        &mut self,
        position: usize,
        eldest: Option<&FxHashMap<Id, MemberId>>,
    ) -> Limited<()> {
        let Self { optimizer, store, snapshot, substituter, stats, .. } = self;
        let Task { program, simplifies, ref mut agenda } = self.tasks[position];
        if !optimizer.is_incremental {
            agenda.forget();
        }
        agenda.resume(program, snapshot);
        if !agenda.goes_on() {
            return Ok(());
        }
        let is_exempt = simplifies || eldest.is_some() || !optimizer.backs_off;
        let quota = if is_exempt { u64::MAX } else { agenda.quota(stats.rounds[0].nodes) };
        let (started, ids, counts) = (Instant::now(), store.ids(), RuleStats::default());
        let mut turn = Turn { program, simplifies, agenda, quota, store, snapshot, counts };
        let outcome = turn.take(optimizer.explains, eldest, substituter);
        let (nodes, time) = ((turn.store.ids() - ids) as u64, started.elapsed());
        let name = optimizer.compiled.name_of_rule[program.rule.index()];
        stats.rules[name].add(&RuleStats { nodes, time, ..turn.counts });
        outcome
    }
}

impl Task<'_> {
    /// A simplification has retired each root at which it fired.
    fn looks_again(&self) -> bool {
        self.program.copies() && !self.simplifies
    }
}
