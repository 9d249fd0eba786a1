//! What one graph leaves, after the phases that have worked on it.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashSet;

use super::contexts::{Prices, Setting};
use super::proof::{Effort, Evidence, Proofs};
use super::run::Run;
use super::{Derivation, Optimizer, Phase, Stats, Stop};
use crate::analysis::{AnalysisStats, Appraisal, Engine, Survey, Tracer};
use crate::egraph::{Budget, Export, Id};
use crate::extract::{self, CostModel, Costs, Plan};
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, ErrorKind, Result};
use crate::spec::Rules;
use crate::term::Term;
use crate::term::graph::{ClassId, Graph};
use crate::term::tile::Tile;

pub(super) struct Ending {
    pub(super) optimizer: Optimizer,
    /// The positions of the phases that ran, among the optimizer's. There is at least one.
    phases: Range<usize>,
    pub(super) input: Term,
    root: Id,
    pub(super) setting: Setting,
    /// As in a [`Run`].
    pub(super) assumed_parts: FxHashSet<(Id, usize)>,
    prices: Prices,
    pub(super) visited: Vec<Ending>,
    /// Why its last phase ended.
    pub(super) stop: Stop,
    pub(super) stats: Stats,
    /// Costs, guards that are asked again and rules that are tried again all add hidden nodes to it.
    engine: Mutex<Engine>,
    proofs: Option<Proofs>,
    pub(super) analysis_warnings: Vec<Diagnostic>,
    analysis_stats: Vec<AnalysisStats>,
    /// Both are made when they are first needed.
    export: OnceLock<Export>,
    appraisal: OnceLock<Appraisal>,
}

impl Ending {
    /// The graph of an assumed part has no `tracer`, and gives no warnings: its facts are in conflict
    /// wherever it cannot be reached.
    pub(super) fn new(
        optimizer: &Optimizer,
        phases: Range<usize>,
        input: &Term,
        run: Run,
        stop: Stop,
        tracer: Option<Tracer>,
    ) -> Self {
        let Run {
            mut engine, firings, roots, stats, setting, assumed_parts, prices, visited, ..
        } = run;
        engine.freeze();
        engine.database.graph.store.exchange_budget(Budget::unlimited());
        let was_cut_short = !matches!(stop, Stop::Saturated | Stop::Stalled);
        Self {
            optimizer: optimizer.clone(),
            phases,
            input: input.clone(),
            root: roots[0],
            setting,
            assumed_parts,
            prices,
            visited,
            stop,
            stats,
            analysis_warnings: tracer.map_or(Vec::new(), |it| {
                engine.finish(input, was_cut_short, it, &optimizer.limits)
            }),
            analysis_stats: engine.stats(),
            proofs: Proofs::new(firings, &mut engine),
            engine: Mutex::new(engine),
            export: OnceLock::new(),
            appraisal: OnceLock::new(),
        }
    }

    pub(super) fn phases(&self) -> &[Phase] {
        &self.optimizer.phases[self.phases.clone()]
    }

    fn last_phase(&self) -> &Phase {
        &self.optimizer.phases[self.phases.end - 1]
    }

    pub(super) fn rules(&self) -> &Rules {
        &self.optimizer.compiled.rules
    }

    fn engine(&self) -> MutexGuard<'_, Engine> {
        self.engine.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn export(&self) -> &Export {
        self.export.get_or_init(|| Export::new(&mut self.engine().database.graph))
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.export().graph
    }

    /// The class of the input.
    pub(super) fn root(&self) -> ClassId {
        let export = self.export();
        export
            .class(self.engine().database.graph.index.find(self.root))
            .expect("the input is not hidden")
    }

    pub(super) fn plans(&self, model: CostModel, count: usize) -> Result<Vec<Plan>> {
        extract::plans(
            self.graph(),
            self.root(),
            &self.costs()?,
            model,
            count,
            &self.optimizer.listing.swaps,
            &self.optimizer.limits,
        )
        .map_err(|error| error.after(self.limit_warning()))
    }

    /// The term that the next phase starts from. That phase may yet replace what is never extracted.
    pub(super) fn hand_over(&self, model: CostModel) -> Result<Plan> {
        let mut plans = match self.plans(model, 1) {
            Err(error) if error.kind() == ErrorKind::Failed => {
                let (costs, limits) = (self.costs()?.finite(), &self.optimizer.limits);
                extract::plans(
                    self.graph(),
                    self.root(),
                    &costs,
                    model,
                    1,
                    &Default::default(),
                    limits,
                )?
            }
            plans => plans?,
        };
        Ok(plans.swap_remove(0))
    }

    pub(super) fn costs(&self) -> Result<Costs> {
        let mut costs = self.prices(self.graph()).with_tiles(self.tiles()?.iter().cloned());
        if self.last_phase().heeds_cost_rules && self.rules().analyses().do_costs_read_assumptions()
        {
            self.prices.apply(&mut costs, &self.engine().database.graph, self.export());
        }
        Ok(costs)
    }

    /// The costs before `cost` rules.
    pub(super) fn prices(&self, graph: &Graph) -> Costs {
        Costs::new(graph, |symbol| self.setting.price(symbol, self.rules()))
    }

    /// The matches of the `cost` rules.
    pub(super) fn tiles(&self) -> Result<&[Tile]> {
        let has_costs =
            self.last_phase().heeds_cost_rules && !self.rules().analyses().costs.is_empty();
        if has_costs && self.appraisal.get().is_none() {
            let (export, limits, mut engine) =
                (self.export(), &self.optimizer.limits, self.engine());
            // Explanations ask the guards again, so they keep the engine as it is.
            let is_kept = self.proofs.is_some() || engine.database.regrouper.is_some();
            let mut copy = is_kept.then(|| engine.clone());
            _ = self.appraisal.set(copy.as_mut().unwrap_or(&mut engine).appraise(export, limits)?);
        }
        Ok(self.appraisal.get().map_or(&[], |appraisal| &appraisal.tiles))
    }

    pub(super) fn class_facts(&self, limits: &Limits) -> Result<Vec<Vec<String>>> {
        let export = self.export();
        let engine = self.engine().clone();
        engine.class_facts(export, limits)
    }

    /// Those of the analyses that guards have read, and those of the costs once they are known.
    pub(super) fn analysis_stats(&self) -> impl Iterator<Item = AnalysisStats> {
        self.analysis_stats.iter().chain(self.appraisal_stats()).cloned()
    }

    pub(super) fn appraisal_stats(&self) -> impl Iterator<Item = &AnalysisStats> {
        self.appraisal.get().into_iter().flat_map(|appraisal| &appraisal.stats)
    }

    pub(super) fn derivation(&self, term: &Term, effort: &mut Effort) -> Result<Derivation> {
        self.nested_derivation(term, effort)?.finished(self.rules(), effort)
    }

    /// In this, one step sums up those inside an assumed part.
    pub(super) fn nested_derivation(&self, term: &Term, effort: &mut Effort) -> Result<Derivation> {
        self.with_evidence(|evidence| evidence.derivation([&self.input, term], effort))?
    }

    pub(super) fn with_evidence<T>(&self, work: impl FnOnce(&mut Evidence) -> T) -> Result<T> {
        let missing = || Diagnostic::error("this saturation kept no explanations");
        let (proofs, engine) = (self.proofs.as_ref().ok_or_else(missing)?, &mut *self.engine());
        Ok(work(&mut Evidence { optimizer: &self.optimizer, engine, proofs, root: self.root }))
    }

    pub(super) fn survey(&self) -> Survey {
        Survey::after(&self.engine(), &self.input).limits(self.optimizer.limits.clone())
    }

    /// Why the whole saturation has ended, given why it had before these phases: the first limit if
    /// there is one, unless the last was unplanned, and else the first stall.
    pub(super) fn stop_after(&self, before: Stop) -> Stop {
        let weight = |stop: &Stop| match stop {
            Stop::Saturated => 0,
            Stop::Cheapest => 1,
            Stop::Stalled => 2,
            Stop::Proved | Stop::Limit(_) => 3,
        };
        let stops = [before]
            .into_iter()
            .chain(self.stats.phases.iter().map(|it| it.stop))
            .chain([self.stop]);
        stops.rev().max_by_key(weight).filter(|_| self.setback().is_none()).unwrap_or(self.stop)
    }

    /// The limit that stopped it, unless its phase was meant to end there.
    pub(super) fn setback(&self) -> Option<Limit> {
        self.last_phase().setback(self.stop)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let of_costs = self.appraisal.get().into_iter().flat_map(|it| &it.warnings);
        self.analysis_warnings.iter().chain(of_costs).cloned().chain(self.limit_warning())
    }

    fn limit_warning(&self) -> Option<Diagnostic> {
        let limit = self.setback()?;
        let phase = self.last_phase().name.as_ref().map(|name| format!("in the phase `{name}`"));
        let busiest = self.stats.rules.iter().max_by_key(|rule| rule.nodes).filter(|r| r.nodes > 0);
        let note = busiest.map(|rule| format!("the rule `{}` added the most nodes", rule.name));
        let warning = Diagnostic::cut_short("saturation", limit)
            .note("the result is the best so far; a cheaper term may exist");
        Some(phase.into_iter().chain(note).fold(warning, Diagnostic::note))
    }
}
