//! The saturation loop.

use std::time::Instant;

use egg::Id;
use rustc_hash::FxHashSet;

use super::budget::{Budget, Limited};
use super::compile::Program;
use super::egraph::{Instances, Preferred, Snapshot, Store, Substituter, Upkeep};
use super::schedule::Agenda;
use super::turn::Turn;
use super::{Optimizer, Phase, Round, RuleStats, Stats, Stop, facts};
use crate::analysis::{Facts, Root};
use crate::term::Term;

/// Substitution into whole classes seldom ends: `x * 0 = 0` alone puts each instance of `x * 0` under
/// the next. So it may take one part in so many of the step limit without paying, and as many steps
/// again as all before it took. What the rules make of its first pass is not counted.
const TRIAL_SHARE: u64 = 1000;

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
    instances: Instances,
    /// A pass of substitution into whole classes has come to its end.
    has_made_pass: bool,
    trial: Option<Trial>,
    /// The snapshot or the facts have work waiting, though the graph is unchanged.
    is_stale: bool,
    /// The input comes first. If there are more, the run ends once the last two are equal.
    pub(super) roots: Vec<Id>,
    pub(super) stats: Stats,
}

/// What substitution into whole classes has to improve on.
#[derive(Clone, Copy)]
struct Trial {
    /// The nodes from before it, and how many classes they are in.
    ids: usize,
    classes: usize,
    /// The cost and size of the input's best member.
    best: (f64, u32),
}

/// A rule of the phase.
struct Task<'a> {
    program: &'a Program,
    simplifies: bool,
    agenda: Agenda,
}

impl<'a> Run<'a> {
    /// `budget` is what the earlier phases have left, if there were any. `joined` is for [`Facts::new`].
    pub(super) fn new(
        optimizer: &'a Optimizer,
        phase: &Phase,
        terms: &[&Term],
        joined: &[[Root; 2]],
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
        store.facts = Facts::new(&compiled.rules, guards, joined, &optimizer.limits).map(Box::new);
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
            instances: Instances::default(),
            has_made_pass: false,
            trial: None,
            is_stale: false,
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
            match limit.take() {
                Some(limit) if !self.store.budget.is_deadline(limit) => break Stop::Limit(limit),
                Some(_) if !self.extend_trial() => break Stop::Stalled,
                // The round was broken off, so matches may have been lost.
                Some(_) => self.tasks.iter_mut().for_each(|task| task.agenda.forget()),
                None => {}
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
        if std::mem::take(&mut self.is_stale) || snapshot.is_behind(store) {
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
        matches!(self.roots[..], [.., a, b] if self.store.find(a) == self.store.find(b))
    }

    /// Returns whether there was anything to do.
    fn next_round(&mut self) -> Limited<bool> {
        if self.snapshot.summaries.contradiction.is_some() {
            return Ok(false);
        }
        let now = self.snapshot.version;
        let is_quiet = self.tasks.iter().all(|task| task.agenda.is_done(now));
        let mut preferred = None;
        if is_quiet {
            let is_saturated = self.has_made_pass || !self.tasks.iter().any(Task::substitutes);
            let has_all_rules = self.tasks.len() == self.optimizer.compiled.programs.len();
            self.is_stale = self.snapshot.summaries.stop_postponing(self.stats.nodes)
                || self.reconsider(is_saturated && has_all_rules);
            if !self.is_stale {
                preferred = Some(self.substitute_everywhere()?).filter(|it| !it.is_empty());
            }
            if preferred.is_none() {
                let is_new = !is_saturated && self.has_made_pass;
                return Ok(is_new || self.is_stale || self.snapshot.is_behind(&self.store));
            }
        } else if self.store.budget.rounds().is_power_of_two() {
            // A run may never get quiet.
            self.is_stale = self.reconsider(false);
        }
        self.store.check_growth()?;
        self.store.budget.hold(self.store.bytes())?;
        self.store.budget.begin_round()?;
        self.store.budget.charge(self.tasks.len());
        let round = self.store.budget.rounds();
        let is_due = |task: &Task| !task.agenda.is_done(now) && !task.agenda.is_banned(round);
        if !self.tasks.iter().any(is_due) {
            self.tasks.iter_mut().for_each(|task| task.agenda.lift_ban());
        }
        for position in 0..self.tasks.len() {
            if is_due(&self.tasks[position]) && !self.is_proved() {
                self.run_rule(position, preferred.as_ref())?;
            }
        }
        Ok(true)
    }

    /// Asks again what the analyses could not decide before the latest unions. Says if there is any.
    fn reconsider(&mut self, is_saturated: bool) -> bool {
        let Some(guards) =
            self.store.facts.as_mut().and_then(|facts| facts.reconsider(is_saturated))
        else {
            return false;
        };
        let is_undecided = |task: &&mut Task| {
            task.program.inquiry.as_ref().is_some_and(|it| guards.contains(&it.conditions.query))
        };
        self.tasks.iter_mut().filter(is_undecided).for_each(|task| task.agenda.forget());
        true
    }

    /// Substitutes into all members. Gives those for which the rules must be fired again.
    fn substitute_everywhere(&mut self) -> Limited<Preferred> {
        if !self.tasks.iter().any(Task::substitutes) {
            return Ok(Preferred::default());
        }
        if self.trial.is_none() {
            self.extend_trial();
        }
        self.substituter.is_simplifying = false;
        let preferred =
            self.instances.add_all(&self.snapshot, &mut self.store, &mut self.substituter)?;
        if !std::mem::replace(&mut self.has_made_pass, true) {
            self.trial = None;
            self.store.budget.set_deadline(u64::MAX);
        }
        for task in self.tasks.iter_mut().filter(|task| !preferred.is_empty() && task.substitutes())
        {
            task.agenda.forget();
            task.agenda.lift_ban();
        }
        Ok(preferred)
    }

    /// Sets a later deadline, if the work since the last has joined older classes or found a better term.
    fn extend_trial(&mut self) -> bool {
        let Self { store, snapshot, .. } = self;
        let ids = self.trial.map_or(store.ids(), |trial| trial.ids);
        let classes = FxHashSet::from_iter((0..ids).map(|id| store.find(id.into()))).len();
        let best = store.members[snapshot.summaries.best(store.find(self.roots[0]))].measure();
        let has_paid = self.trial.is_none_or(|it| classes < it.classes || best < it.best);
        if has_paid {
            self.trial = Some(Trial { ids, classes, best });
            store.budget.set_deadline(
                store.budget.most_steps() / TRIAL_SHARE + store.budget.spent_in_phase(),
            );
        }
        has_paid
    }

    fn run_rule(&mut self, position: usize, preferred: Option<&Preferred>) -> Limited<()> {
        let Self { optimizer, store, snapshot, substituter, stats, .. } = self;
        let Task { program, simplifies, ref mut agenda } = self.tasks[position];
        if !optimizer.is_incremental {
            agenda.forget();
        }
        agenda.resume(program, snapshot);
        if !agenda.goes_on() {
            return Ok(());
        }
        let is_exempt = simplifies || preferred.is_some() || !optimizer.backs_off;
        let quota = if is_exempt { u64::MAX } else { agenda.quota(stats.rounds[0].nodes) };
        let (started, ids, counts) = (Instant::now(), store.ids(), RuleStats::default());
        let mut turn = Turn { program, simplifies, agenda, quota, store, snapshot, counts };
        let outcome = turn.take(optimizer.explains, preferred, substituter);
        let (nodes, time) = ((turn.store.ids() - ids) as u64, started.elapsed());
        let name = optimizer.compiled.name_of_rule[program.rule.index()];
        stats.rules[name].add(&RuleStats { nodes, time, ..turn.counts });
        outcome
    }
}

impl Task<'_> {
    /// A simplification has retired each root at which it fired.
    fn substitutes(&self) -> bool {
        self.program.copies() && !self.simplifies
    }
}
