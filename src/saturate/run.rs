//! The saturation loop.

use std::time::Instant;

use egg::Id;
use rustc_hash::FxHashMap;

use super::budget::{Budget, Limited};
use super::compile::Program;
use super::egraph::{MemberId, Snapshot, Store, Substituter};
use super::facts;
use super::fire::{Firer, Outcome};
use super::schedule::Agenda;
use super::search::Search;
use super::{Optimizer, Round, RuleStats, Stats, Stop};
use crate::analysis::Facts;
use crate::limits::Limit;
use crate::term::Term;

pub(super) struct Run<'a> {
    optimizer: &'a Optimizer,
    programs: &'a [Program],
    pub(super) store: Store,
    pub(super) snapshot: Snapshot,
    substituter: Substituter,
    pub(super) input: Term,
    /// The input, and the term to prove it equal to, if any.
    pub(super) roots: Vec<Id>,
    agendas: Vec<Agenda>,
    pub(super) stats: Stats,
    round: u64,
    /// The value of [`Store::changes`] that the snapshot shows.
    shown: u64,
    has_looked_again: bool,
}

impl<'a> Run<'a> {
    pub(super) fn new(optimizer: &'a Optimizer, terms: &[&Term]) -> Limited<Self> {
        let compiled = &*optimizer.compiled;
        let budget = Budget::new(&optimizer.limits);
        let mut store = Store::new(compiled.ops.clone(), optimizer.explains);
        let roots = terms.iter().map(|term| Ok(store.import(term, false)?.node));
        let roots = roots.collect::<Limited<_>>()?;
        store.facts = Facts::new(&compiled.rules, &optimizer.limits).map(Box::new);
        store.start(budget);
        let named = |name: &String| RuleStats { name: name.clone(), ..RuleStats::default() };
        Ok(Self {
            optimizer,
            programs: &compiled.programs,
            store,
            snapshot: Snapshot::default(),
            substituter: Substituter::default(),
            input: terms[0].clone(),
            roots,
            agendas: compiled.programs.iter().map(|_| Agenda::default()).collect(),
            stats: Stats { rules: compiled.names.iter().map(named).collect(), ..Stats::default() },
            round: 0,
            shown: 0,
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
        let mut outcome = Ok(());
        if self.shown != self.store.changes() {
            let with_members = self.optimizer.explains || self.optimizer.compiled.needs_members;
            self.snapshot.refresh(&mut self.store, with_members);
            outcome = facts::update(&mut self.store, &mut self.snapshot);
            self.shown = self.store.changes();
            (self.stats.classes, self.stats.nodes) =
                (self.store.classes(), self.snapshot.rows().len());
        }
        if self.stats.rounds.len() as u64 == self.round {
            let Stats { classes, nodes, .. } = self.stats;
            let round =
                Round { number: self.round, classes, nodes, time: self.store.budget.elapsed() };
            self.stats.rounds.push(round);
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
        let is_quiet = self.agendas.iter().all(|agenda| agenda.is_done(now));
        if is_quiet && (self.has_looked_again || !self.programs.iter().any(Program::copies)) {
            return Ok(false);
        }
        self.store.check_growth()?;
        self.store.budget.hold(self.store.bytes())?;
        if self.round == self.store.budget.rounds {
            return Err(Limit::Rounds(self.round));
        }
        self.round += 1;
        let eldest = is_quiet.then(|| self.look_again());
        if self.agendas.iter().all(|agenda| agenda.is_done(now) || agenda.is_banned(self.round)) {
            self.agendas.iter_mut().for_each(Agenda::lift_ban);
        }
        for position in 0..self.programs.len() {
            if !self.optimizer.is_incremental && !self.agendas[position].is_done(now) {
                self.agendas[position].forget();
            }
            let agenda = &self.agendas[position];
            if !agenda.is_done(now) && !agenda.is_banned(self.round) && !self.is_proved() {
                self.run_counted(position, eldest.as_ref())?;
            }
        }
        Ok(true)
    }

    /// Substitution copies only the best member of a class, though another may rewrite further once
    /// it is instantiated. So before the end, once, it copies the members that the others came from.
    fn look_again(&mut self) -> FxHashMap<Id, MemberId> {
        self.has_looked_again = true;
        for (program, agenda) in self.programs.iter().zip(&mut self.agendas) {
            if program.copies() {
                agenda.forget();
                agenda.lift_ban();
            }
        }
        self.snapshot.summaries.eldest(&self.snapshot, &mut self.store)
    }

    fn run_counted(
        &mut self,
        position: usize,
        eldest: Option<&FxHashMap<Id, MemberId>>,
    ) -> Limited<()> {
        let (started, ids) = (Instant::now(), self.store.ids());
        let mut counts = RuleStats::default();
        let outcome = self.run_rule(position, eldest, &mut counts);
        let row = self.optimizer.compiled.rows[self.programs[position].rule.index()];
        let total = &mut self.stats.rules[row];
        total.matches += counts.matches;
        total.unions += counts.unions;
        total.bans += counts.bans;
        total.nodes += (self.store.ids() - ids) as u64;
        total.time += started.elapsed();
        outcome
    }

    fn run_rule(
        &mut self,
        position: usize,
        eldest: Option<&FxHashMap<Id, MemberId>>,
        counts: &mut RuleStats,
    ) -> Limited<()> {
        let Self { optimizer, store, snapshot, substituter, .. } = self;
        let (program, agenda) = (&self.programs[position], &mut self.agendas[position]);
        let is_exempt = program.simplifies || eldest.is_some() || !optimizer.backs_off;
        let quota = if is_exempt { u64::MAX } else { agenda.quota(self.stats.rounds[0].nodes) };
        let pass = agenda.resume(snapshot.version, snapshot.ids());
        let roots = snapshot.with_op(program.root);
        let [first, end] =
            [pass.from, pass.until].map(|id| roots.partition_point(|&row| snapshot[row].node < id));
        store.budget.spend(program.parts.len())?;
        let mut search = Search::new(program);
        let mut firer = Firer::new(program, optimizer.explains, eldest);
        for place in first..end {
            let row = snapshot.with_op(program.root)[place];
            let root = snapshot[row].node;
            if counts.unions >= quota {
                agenda.ban(pass, root, self.round);
                counts.bans += 1;
                return Ok(());
            }
            store.budget.spend(1)?;
            substituter.trim();
            search.start(row, agenda.visit(root), snapshot);
            while firer.has_alternative() || search.next(snapshot, store)? {
                let outcome = firer.fire(&search, snapshot, store, substituter)?;
                if outcome.needs_retry(program) {
                    agenda.retry(root);
                }
                match outcome {
                    Outcome::Blocked(_) => {}
                    Outcome::Fired { result, is_news } => {
                        counts.matches += 1;
                        counts.unions += u64::from(is_news);
                        if program.simplifies && !store.are_congruent(root, result.node) {
                            snapshot.retire(row);
                        }
                    }
                }
                if snapshot[row].retired && !firer.has_alternative() {
                    break;
                }
            }
        }
        agenda.finish(pass);
        Ok(())
    }
}
