//! What one run of one phase leaves.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use egg::Id;
use rustc_hash::FxHashSet;

use super::egraph::{Row, Snapshot, Store};
use super::proof::{Effort, Evidence};
use super::run::Run;
use super::{Derivation, Optimizer, Phase, Stats, Stop};
use crate::analysis::{self, Facts, Survey, Tracer};
use crate::extract::{self, CostModel, Costs, Plan};
use crate::limits::Limit;
use crate::source::{Diagnostic, ErrorKind, Result};
use crate::spec::Rules;
use crate::term::Term;
use crate::term::graph::{ClassId, Graph, Node};
use crate::term::tile::Tile;

pub(super) struct Ending {
    pub(super) optimizer: Optimizer,
    /// A position among the optimizer's phases.
    phase: usize,
    pub(super) input: Term,
    pub(super) graph: Graph,
    pub(super) root: ClassId,
    pub(super) stop: Stop,
    pub(super) stats: Stats,
    /// Trying a rule again adds nodes to it, though it makes no unions.
    evidence: Option<Mutex<Evidence>>,
    /// The evidence holds them, if there is any.
    facts: Option<Box<Facts>>,
    pub(super) analysis_warnings: Vec<Diagnostic>,
    tracer: Tracer,
    /// The matches of the `cost` rules, and the warnings of the analyses that those read.
    tiles: OnceLock<(Vec<Tile>, Vec<Diagnostic>)>,
}

impl Ending {
    pub(super) fn new(
        optimizer: &Optimizer,
        phase: usize,
        input: &Term,
        mut run: Run,
        stop: Stop,
        tracer: Tracer,
    ) -> Self {
        let finish = |facts: &mut Box<Facts>| {
            facts.finish(
                input,
                matches!(stop, Stop::Limit(_) | Stop::Proved),
                tracer.clone(),
                &optimizer.limits,
            )
        };
        let relics = run.snapshot.relics(&mut run.store, run.upkeep);
        let numbers = class_numbers(&run.snapshot);
        Self {
            optimizer: optimizer.clone(),
            phase,
            input: input.clone(),
            graph: export(&run.snapshot, &run.store, &numbers, &relics),
            root: numbers[usize::from(run.store.find(run.roots[0]))],
            stop,
            stats: std::mem::take(&mut run.stats),
            analysis_warnings: run.store.facts.as_mut().map_or(Vec::new(), finish),
            tracer,
            facts: run.store.facts.take_if(|_| !optimizer.explains),
            tiles: OnceLock::new(),
            evidence: Evidence::of(run).map(Mutex::new),
        }
    }

    pub(super) fn phase(&self) -> &Phase {
        &self.optimizer.phases[self.phase]
    }

    pub(super) fn rules(&self) -> &Rules {
        &self.optimizer.compiled.rules
    }

    pub(super) fn plans(&self, model: CostModel, count: usize) -> Result<Vec<Plan>> {
        extract::plans(&self.graph, self.root, &self.costs()?, model, count, &self.optimizer.limits)
            .map_err(|error| error.after(self.limit_warning()))
    }

    /// The term that the next phase starts from. That phase may yet replace what is never extracted.
    pub(super) fn hand_over(&self, model: CostModel) -> Result<Plan> {
        let mut plans = match self.plans(model, 1) {
            Err(error) if error.kind() == ErrorKind::Failed => {
                let (costs, limits) = (self.costs()?.finite(), &self.optimizer.limits);
                extract::plans(&self.graph, self.root, &costs, model, 1, limits)?
            }
            plans => plans?,
        };
        Ok(plans.swap_remove(0))
    }

    pub(super) fn costs(&self) -> Result<Costs> {
        Ok(self.prices(&self.graph).with_tiles(self.tiles()?.iter().cloned()))
    }

    /// The costs before `cost` rules.
    pub(super) fn prices(&self, graph: &Graph) -> Costs {
        Costs::new(graph, |symbol| self.rules().cost(symbol))
    }

    pub(super) fn tiles(&self) -> Result<&[Tile]> {
        if self.tiles.get().is_none() && self.phase().heeds_cost_rules {
            let (limits, tracer) = (&self.optimizer.limits, Some(self.tracer.clone()));
            _ = self.tiles.set(analysis::tiles(self.rules(), &self.graph, limits, tracer)?);
        }
        Ok(self.tiles.get().map_or(&[], |(tiles, _)| tiles))
    }

    pub(super) fn derivation(&self, term: &Term, effort: &mut Effort) -> Result<Derivation> {
        let derivation = self.evidence()?.derivation([&self.input, term], self.rules(), effort)?;
        Ok(derivation.in_phase(self.phase().name.as_deref()))
    }

    pub(super) fn evidence(&self) -> Result<MutexGuard<'_, Evidence>> {
        let missing = || Diagnostic::error("this saturation kept no explanations");
        let evidence = self.evidence.as_ref().ok_or_else(missing)?;
        Ok(evidence.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn survey(&self) -> Survey {
        let evidence = self.evidence().ok();
        let facts = self.facts.as_ref().or_else(|| evidence.as_ref()?.store.facts.as_ref());
        let survey = match facts {
            Some(facts) => Survey::after(facts, &self.input),
            None => Survey::new(self.rules(), &self.input),
        };
        survey.limits(self.optimizer.limits.clone())
    }

    /// The limit that stopped it, unless its phase was meant to end there.
    pub(super) fn setback(&self) -> Option<Limit> {
        let Stop::Limit(limit) = self.stop else { return None };
        (!self.phase().plans_for(limit)).then_some(limit)
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let of_costs = self.tiles.get().into_iter().flat_map(|(_, warnings)| warnings);
        self.analysis_warnings.iter().chain(of_costs).cloned().chain(self.limit_warning())
    }

    fn limit_warning(&self) -> Option<Diagnostic> {
        let limit = self.setback()?;
        let phase = self.phase().name.as_ref().map(|name| format!("in the phase `{name}`"));
        let busiest = self.stats.rules.iter().max_by_key(|rule| rule.nodes).filter(|r| r.nodes > 0);
        let note = busiest.map(|rule| format!("the rule `{}` added the most nodes", rule.name));
        let warning = Diagnostic::cut_short("saturation", limit)
            .note("the result is the best so far; a cheaper term may exist");
        Some(phase.into_iter().chain(note).fold(warning, Diagnostic::note))
    }
}

/// The number that each class has in the exported graph, by id.
pub(super) fn class_numbers(snapshot: &Snapshot) -> Vec<ClassId> {
    let mut numbers = vec![ClassId(0); snapshot.ids()];
    for (class, number) in snapshot.classes().zip(0..) {
        numbers[usize::from(class)] = ClassId(number);
    }
    numbers
}

pub(super) fn exported(row: &Row, store: &Store, numbers: &[ClassId]) -> Node {
    let children = row.children.iter().map(|&child| numbers[usize::from(child)]).collect();
    Node { head: store.head(row.node).clone(), children }
}

/// The graph as plain data. Older nodes come first, so that they win ties.
fn export(
    snapshot: &Snapshot,
    store: &Store,
    numbers: &[ClassId],
    relics: &FxHashSet<Id>,
) -> Graph {
    let (mut graph, mut rows) = (Graph::default(), Vec::<&Row>::new());
    for class in snapshot.classes() {
        rows.extend(snapshot.of_class(class).filter(|r| !r.retired || relics.contains(&r.node)));
        rows.sort_by_key(|row| row.node);
        graph.push_class(rows.drain(..).map(|row| exported(row, store, numbers)));
    }
    graph
}
