//! The saturation loop.

mod regrouping;
mod substitution;

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::compile::{Compiled, Program};
use super::contexts::{Prices, Setting};
use super::ending::Ending;
use super::fire::Firer;
use super::proof::{Cause, Firing};
use super::prune::prune;
use super::schedule::{Schedule, Task};
use super::turn::Turn;
use super::{Optimizer, Round, RuleStats, Stats, Stop};
use crate::analysis::{Engine, News, Statement};
use crate::egraph::{Budget, EGraph, Id, Instances, Limited, Preferred, Row, Substituter};
use crate::limits::Limit;
use crate::query::{self, Root};
use crate::source::Error;
use crate::term::Term;
use substitution::Trial;

/// A run goes on for so many steps even if its result cannot get cheaper. That is no time to speak
/// of, and may show a rule to be unsound.
const STEPS_BEFORE_CHEAPEST: u64 = 1_000_000;

/// One graph, and the phase that is at work on it.
pub(super) struct Run<'a> {
    pub(super) optimizer: &'a Optimizer,
    pub(super) compiled: &'a Compiled,
    pub(super) setting: Setting,
    /// It owns the graph.
    pub(super) engine: Engine,
    /// A position among the optimizer's phases.
    phase: usize,
    schedule: Schedule,
    found: query::Outcome,
    /// Each rule that has made a union, if proofs are wanted.
    pub(super) firings: Vec<Firing>,
    substituter: Substituter,
    instances: Instances,
    /// Substitution into whole classes has once come to its end.
    has_substituted_all: bool,
    trial: Option<Trial>,
    /// The rules have changed the graph since the last round began.
    has_changed: bool,
    /// The input comes first. If there are more, the run ends once the last two are equal.
    pub(super) roots: Vec<Id>,
    pub(super) stats: Stats,
    /// The children that are left to visits, each after its node, and what those found them to cost.
    pub(super) assumed_parts: FxHashSet<(Id, usize)>,
    pub(super) prices: Prices,
    /// The graphs of those visits and of the visits in them, if proofs are wanted.
    pub(super) visited: Vec<Ending>,
    /// The first error in one of them, such as a negative cost.
    pub(super) inner_error: Option<Error>,
}

impl<'a> Run<'a> {
    /// `budget` is what earlier runs have left, if there were any. `joined` is for [`Engine::growing`].
    pub(super) fn new(
        optimizer: &'a Optimizer,
        setting: Setting,
        phase: usize,
        terms: &[&Term],
        joined: &[[Root; 2]],
        budget: Option<Budget>,
    ) -> Limited<Self> {
        let (compiled, limits) = (&*optimizer.compiled, &optimizer.limits);
        let claims = setting.claims.clone();
        let equations = || {
            claims.iter().filter_map(|claim| match &claim.statement {
                Statement::Equation(sides) => Some((claim, sides)),
                Statement::Fact { .. } => None,
            })
        };
        let assumed = equations().filter_map(|(_, [a, b])| Some([Root::of(a)?, Root::of(b)?]));
        let joined = Vec::from_iter(joined.iter().cloned().chain(assumed));
        let (rules, database) = (compiled.rules.clone(), compiled.database.clone());
        let mut engine = Engine::growing(rules, database, &joined, !setting.is_outermost(), limits);
        let store = &mut engine.database.graph.store;
        // The older node wins a tie, and a constant says more than a variable that is assumed equal to it.
        let mut constants =
            equations().flat_map(|(_, sides)| sides).filter(|it| it.as_constant().is_some());
        constants.try_for_each(|it| store.import(it, false).map(drop))?;
        let roots = terms.iter().map(|term| Ok(store.import(term, false)?.node));
        let roots = roots.collect::<Limited<_>>()?;
        claims
            .iter()
            .flat_map(|it| it.classes())
            .try_for_each(|it| store.import(it, false).map(drop))?;
        let mut unions = Vec::new();
        for (claim, sides) in equations() {
            let [a, b] = sides.each_ref().map(|side| store.import(side, optimizer.explains));
            unions.push(([a?, b?], optimizer.explains.then(|| Cause::Assumption(claim.clone()))));
        }
        store.start(budget.unwrap_or_else(|| Budget::new(limits, store.ids())), optimizer.explains);
        let named = |name: &String| RuleStats { name: name.clone(), ..RuleStats::default() };
        let mut run = Self {
            optimizer,
            compiled,
            setting,
            schedule: Schedule::new(Vec::new(), &engine.database),
            engine,
            phase,
            found: query::Outcome::default(),
            firings: Vec::new(),
            substituter: Substituter::default(),
            instances: Instances::default(),
            has_substituted_all: false,
            trial: None,
            has_changed: true,
            roots,
            stats: Stats { rules: compiled.names.iter().map(named).collect(), ..Stats::default() },
            assumed_parts: FxHashSet::default(),
            prices: Prices::default(),
            visited: Vec::new(),
            inner_error: None,
        };
        if let Some(regrouper) = &mut run.engine.database.regrouper {
            run.roots.iter().for_each(|&root| regrouper.add_root(root));
        }
        unions.into_iter().for_each(|(sides, cause)| _ = run.unite(sides, cause, phase));
        if !claims.is_empty() {
            run.engine.assume_facts(claims.iter().map(|it| &**it));
        }
        Ok(run)
    }

    pub(super) fn graph(&mut self) -> &mut EGraph {
        &mut self.engine.database.graph
    }

    pub(super) fn budget(&mut self) -> &mut Budget {
        &mut self.graph().store.budget
    }

    fn program(&self, task: Task) -> &'a Program {
        &self.compiled.programs[task.rule]
    }

    /// Runs the rounds of one phase until there is a reason to stop.
    pub(super) fn saturate(&mut self, phase: usize) -> Stop {
        let limit = self.begin_phase(phase).err();
        self.resume(limit)
    }

    /// Goes on with the phase, unless `limit` has been reached.
    pub(super) fn resume(&mut self, mut limit: Option<Limit>) -> Stop {
        let stop = loop {
            limit = limit.or(self.end_round(limit.is_some()).err());
            if self.is_proved() {
                break Stop::Proved;
            }
            match limit.take() {
                Some(limit) if !self.budget().is_deadline(limit) => break Stop::Limit(limit),
                Some(_) if !self.extend_trial() => break Stop::Stalled,
                // The round was broken off, so matches may have been lost.
                Some(_) => self.schedule.rematch(|_, _| true),
                None if self.has_changed && self.is_cheapest() => break Stop::Cheapest,
                None => {}
            }
            match self.next_round() {
                Ok(true) => {}
                Ok(false) if self.has_skipped_groupings() => break Stop::Stalled,
                Ok(false) => break Stop::Saturated,
                Err(reached) => limit = Some(reached),
            }
        };
        (self.stats.steps, self.stats.time) = (self.budget().spent(), self.budget().elapsed());
        stop
    }

    fn begin_phase(&mut self, position: usize) -> Limited<()> {
        let (phase, rules) = (&self.optimizer.phases[position], &self.compiled.rules);
        let tasks = Vec::from_iter(rules.with_clauses().map(|(id, rule)| {
            let explores = !rule.simplifies && !phase.simplifying.contains(&rule.name);
            (!phase.skipped.contains(&rule.name)).then_some(Task { explores, rule: id.index() })
        }));
        let programs = || tasks.iter().flatten().map(|task| &self.compiled.programs[task.rule]);
        (self.phase, self.has_substituted_all, self.trial, self.has_changed) =
            (position, false, None, true);
        self.engine.want(programs().flat_map(|program| program.query.clause.reads()));
        self.engine.want(self.compiled.sites.reads.iter().copied());
        let EGraph { store, .. } = &mut self.engine.database.graph;
        store.begin_phase(&phase.limits);
        if self.optimizer.explains || programs().any(Program::needs_members) {
            self.engine.database.graph.keep_best_members();
        }
        let outcome = self.update();
        self.notice_phase();
        self.schedule = Schedule::new(tasks, &self.engine.database);
        outcome
    }

    /// Rebuilds the graph, has the analyses catch up, and tells the rules what is new.
    fn update(&mut self) -> Limited<()> {
        let clock = self.budget().clock().clone();
        let settled = self.engine.settle(&clock);
        let mut news = self.engine.news.replace(News::default()).unwrap_or_default();
        self.notice_facts(&news);
        if let Some(wrappers) = self.compiled.rules.pruning() {
            prune(self.graph(), &news.graph.classes, wrappers);
            self.graph().rebuild();
            news.graph.improved.append(&mut self.graph().index.changes.improved);
        }
        if self.schedule.tasks().next().is_some() {
            let steps = self.schedule.deliver(&news, self.compiled, &self.engine.database);
            self.budget().charge(steps);
        }
        settled
    }

    /// Restores congruence and counts the graph. If no round follows and nothing else reads the index,
    /// that is left until somebody asks for a plan.
    fn end_round(&mut self, is_cut_short: bool) -> Limited<()> {
        self.has_changed |= self.graph().needs_rebuild();
        let is_read = self.optimizer.explains
            || self.trial.is_some()
            || self.engine.database.regrouper.is_some()
            || !self.compiled.sites.is_empty()
            || self.compiled.rules.pruning().is_some()
            || !self.compiled.rules.analyses().predicates.is_empty();
        let is_last = is_cut_short
            || self.is_proved()
            || self.has_changed && !self.budget().has_rounds_left();
        let mut outcome = Ok(());
        if is_last && !is_read {
            self.graph().store.restore_congruence();
        } else {
            outcome = self
                .update()
                .and_then(|()| if is_cut_short { Ok(()) } else { self.regroup_for_rules() });
        }
        let (store, stats) = (&self.engine.database.graph.store, &mut self.stats);
        let (number, classes, nodes) = (store.budget.rounds(), store.classes(), store.nodes());
        (stats.classes, stats.nodes) = (classes, nodes);
        if stats.rounds.last().is_none_or(|last| last.number < number) {
            let round = Round { number, classes, nodes, time: store.budget.elapsed() };
            stats.rounds.push(round);
            self.optimizer
                .progress
                .iter()
                .filter(|_| self.setting.is_outermost())
                .for_each(|report| report(&round));
        }
        outcome
    }

    fn is_proved(&self) -> bool {
        let store = &self.engine.database.graph.store;
        matches!(self.roots[..], [.., a, b] if store.find(a) == store.find(b))
    }

    /// Whether the input is equal to a constant that no term can undercut, and that is all that is wanted.
    fn is_cheapest(&self) -> bool {
        let graph @ EGraph { store, index } = &self.engine.database.graph;
        let is_wanted = self.optimizer.stops_at_cheapest && self.roots.len() == 1;
        let is_time =
            is_wanted && store.budget.spent() > STEPS_BEFORE_CHEAPEST && !graph.needs_rebuild();
        is_time
            && self.compiled.rules.least_cost().is_some_and(|least| {
                let is_leaf = |row: &&Row| row.is_matchable() && row.children.is_empty();
                let mut leaves = index
                    .rows_of(index.find(self.roots[0]))
                    .filter(is_leaf)
                    .map(|row| &store.ops[row.op]);
                leaves.any(|leaf| leaf.bound.is_none() && leaf.cost <= least)
            })
    }

    /// Says whether there was anything to do.
    fn next_round(&mut self) -> Limited<bool> {
        if self.graph().index.has_contradiction {
            return Ok(false);
        }
        let mut preferred = None;
        if !self.has_changed && self.schedule.is_idle() {
            let is_saturated = self.has_substituted_all || !self.substitutes();
            let has_all_rules = self.schedule.tasks().count() == self.compiled.programs.len();
            let nodes = self.stats.nodes;
            let has_work = self.graph().index.best.stop_postponing(nodes)
                || self.reconsider(is_saturated && has_all_rules);
            if !has_work {
                preferred = Some(self.substitute_everywhere()?).filter(|it| !it.is_empty());
            }
            if preferred.is_none() {
                return Ok(has_work || !is_saturated || self.graph().needs_rebuild());
            }
        } else if self.budget().rounds().is_power_of_two() {
            // A run may never get quiet.
            self.reconsider(false);
        }
        let store = &mut self.graph().store;
        store.check_growth()?;
        store.budget.hold(store.bytes())?;
        store.budget.begin_round()?;
        if !self.optimizer.is_incremental {
            self.schedule.rematch(|_, _| true);
        }
        let round = self.budget().rounds();
        if !std::mem::take(&mut self.has_changed) && self.schedule.due(round).is_empty() {
            self.schedule.lift_bans();
        }
        self.take_turns(&self.schedule.due(round), preferred.as_ref())?;
        self.fold_constants(round).map(|()| true)
    }

    /// Runs the rules that fold constants until they are done, so that a round folds to any depth.
    /// On a cycle they may never be, so they get a union for each node.
    fn fold_constants(&mut self, round: u64) -> Limited<()> {
        let (ids, unions) = (self.graph().store.ids(), self.graph().index.unions);
        while self.compiled.has_folding && self.graph().needs_rebuild() && !self.is_proved() {
            self.has_changed = true;
            self.update_without_regrouping()?;
            if self.graph().index.unions > unions + 2 * ids || self.graph().index.has_contradiction
            {
                break;
            }
            let is_folding = |task: &Task| self.compiled.programs[task.rule].is_folding;
            if !self.optimizer.is_incremental {
                self.schedule.rematch(|task, _| is_folding(&task));
            }
            self.take_turns(&self.schedule.due_among(round, is_folding), None)?;
        }
        Ok(())
    }

    /// Asks again what the analyses could not decide before the latest unions. Says if there is any.
    fn reconsider(&mut self, is_saturated: bool) -> bool {
        let has_guards = self.schedule.agendas.iter().any(|agenda| agenda.is_undecided);
        let is_needed = self.engine.reconsider(has_guards, is_saturated);
        self.schedule.rematch(|_, agenda| is_needed && agenda.is_undecided);
        is_needed
    }

    /// `preferred` are members to substitute into in place of the best.
    fn take_turns(&mut self, tasks: &[Task], preferred: Option<&Preferred>) -> Limited<()> {
        for &task in tasks {
            if self.program(task).may_build {
                self.graph().rebuild();
                self.with_turn(task, preferred, |turn, _| turn.search_all())?;
            }
        }
        let backs_off = ![&self.optimizer.limits, &self.optimizer.phases[self.phase].limits]
            .iter()
            .any(|it| it.backoff == Some(false));
        for &task in tasks {
            let (program, input_nodes) = (self.program(task), self.stats.rounds[0].nodes);
            let written = self.compiled.rules[program.rule].quota;
            let is_exempt = written.is_none() && (!task.explores || program.is_bounded());
            let quota = match backs_off && !is_exempt && preferred.is_none() {
                true => self.schedule.agendas[task.rule].quota(written, input_nodes),
                false => u64::MAX,
            };
            if !self.is_proved() {
                self.with_turn(task, preferred, |turn, firer| turn.take(quota, firer))?;
                self.schedule.end_turn(task);
            }
        }
        Ok(())
    }

    /// Does a part of a rule's turn, and counts it.
    fn with_turn(
        &mut self,
        task: Task,
        preferred: Option<&Preferred>,
        work: impl FnOnce(&mut Turn, &mut Firer) -> Limited<()>,
    ) -> Limited<()> {
        let (program, compiled, explains) =
            (self.program(task), self.compiled, self.optimizer.explains);
        let added = |engine: &Engine| engine.database.graph.store.added();
        let (started, before) = (Instant::now(), added(&self.engine));
        self.substituter.is_simplifying = !task.explores;
        let proofs = explains.then_some((&mut self.firings, self.phase));
        let mut firer = Firer::new(program, &mut self.substituter, proofs, preferred);
        let mut turn = Turn {
            program,
            compiled,
            simplifies: !task.explores,
            outline: program.outline.as_ref().filter(|_| task.explores && !explains),
            agenda: &mut self.schedule.agendas[task.rule],
            engine: &mut self.engine,
            found: &mut self.found,
            counts: RuleStats::default(),
        };
        let outcome = work(&mut turn, &mut firer);
        let counts = RuleStats {
            nodes: added(turn.engine) - before,
            time: started.elapsed(),
            ..turn.counts
        };
        self.stats.rules[compiled.name_of_rule[task.rule]].add(&counts);
        outcome
    }
}
