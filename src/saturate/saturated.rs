//! What a saturation leaves.

use std::fmt;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::egraph::{Row, Snapshot, Store};
use super::proof::Evidence;
use super::run::Run;
use super::{Derivation, Optimizer, Stats, Stop};
use crate::analysis::{self, Facts, Survey};
use crate::extract::{self, CostModel, Costs, Plan, SerializedGraph};
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;
use crate::term::Term;
use crate::term::graph::{ClassId, Graph, Node};
use crate::term::tile::Tile;

/// The terms that were found equal to the input.
pub struct Saturated {
    pub(super) optimizer: Optimizer,
    input: Term,
    graph: Graph,
    root: ClassId,
    stop: Stop,
    stats: Stats,
    /// Trying a rule again adds nodes to it, though it makes no unions.
    evidence: Option<Mutex<Evidence>>,
    /// The evidence holds them, if there is any.
    facts: Option<Box<Facts>>,
    analysis_warnings: Vec<Diagnostic>,
    /// The matches of the `cost` rules, and the warnings of the analyses that those read.
    tiles: OnceLock<(Vec<Tile>, Vec<Diagnostic>)>,
}

impl Saturated {
    pub(super) fn new(optimizer: &Optimizer, mut run: Run, stop: Stop) -> Self {
        let numbers = class_numbers(&run.snapshot);
        Self {
            optimizer: optimizer.clone(),
            input: run.input.clone(),
            graph: export(&run.snapshot, &run.store, &numbers),
            root: numbers[usize::from(run.store.find(run.roots[0]))],
            stop,
            stats: std::mem::take(&mut run.stats),
            analysis_warnings: run.store.facts.as_ref().map_or(Vec::new(), |it| it.warnings()),
            facts: run.store.facts.take_if(|_| !optimizer.explains),
            tiles: OnceLock::new(),
            evidence: Evidence::of(run).map(Mutex::new),
        }
    }

    /// Why it ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The size of the graph, round by round, and what each rule did.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The `count` cheapest well-scoped terms, in order. There is at least one, and there are fewer
    /// than `count` if the graph has no more.
    pub fn plans(&self, model: CostModel, count: usize) -> Result<Vec<Plan>> {
        extract::plans(&self.graph, self.root, &self.costs()?, model, count, &self.optimizer.limits)
    }

    /// The analyses of the input, over all that was found equal to it and to its parts.
    pub fn survey(&self) -> Survey {
        let evidence = self.evidence().ok();
        let facts = self.facts.as_ref().or_else(|| evidence.as_ref()?.store.facts.as_ref());
        let survey = match facts {
            Some(facts) => Survey::after(facts, &self.input),
            None => Survey::new(self.rules(), &self.input),
        };
        survey.limits(self.optimizer.limits.clone())
    }

    /// The graph in the format that the tools around egg read. Its root is the input's class.
    pub fn serialized(&self) -> Result<SerializedGraph> {
        Ok(SerializedGraph::of(&self.graph, self.root, &self.costs()?))
    }

    /// The steps from the input to `term`, each replayed by the directed matcher.
    ///
    /// It is an error if [`Optimizer::explain`] was off, or `term` was not found equal to the input.
    pub fn derivation(&self, term: &Term) -> Result<Derivation> {
        self.evidence()?.derivation(&self.input, term, self.rules())
    }

    pub(super) fn evidence(&self) -> Result<MutexGuard<'_, Evidence>> {
        let missing = || Diagnostic::error("this saturation kept no explanations");
        let evidence = self.evidence.as_ref().ok_or_else(missing)?;
        Ok(evidence.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// What the user should know of the result, such as the limit that ended the saturation.
    /// Those about `cost` rules are there once plans have been extracted.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let of_costs = self.tiles.get().into_iter().flat_map(|(_, warnings)| warnings);
        let mut warnings = self.analysis_warnings.clone();
        let is_new = |new: &&Diagnostic| {
            self.analysis_warnings.iter().all(|old| old.message() != new.message())
        };
        warnings.extend(of_costs.filter(is_new).cloned().chain(self.limit_warning()));
        warnings
    }

    fn limit_warning(&self) -> Option<Diagnostic> {
        let Stop::Limit(limit) = self.stop else { return None };
        let busiest = self.stats.rules.iter().max_by_key(|rule| rule.nodes).filter(|r| r.nodes > 0);
        let note = busiest.map(|rule| format!("the rule `{}` added the most nodes", rule.name));
        let warning = Diagnostic::warning(format!("saturation stopped at {limit}"))
            .note("the result is the best so far; a cheaper term may exist")
            .maybe_help(limit.flag().map(|flag| format!("to search further, raise `{flag}`")));
        Some(note.into_iter().fold(warning, Diagnostic::note))
    }

    pub(crate) fn costs(&self) -> Result<Costs> {
        Ok(self.prices(&self.graph).with_tiles(self.tiles()?.iter().cloned()))
    }

    /// The costs before `cost` rules.
    pub(super) fn prices(&self, graph: &Graph) -> Costs {
        Costs::new(graph, |symbol| self.rules().cost(symbol))
    }

    pub(super) fn tiles(&self) -> Result<&[Tile]> {
        if let Some((tiles, _)) = self.tiles.get() {
            return Ok(tiles);
        }
        let found = analysis::tiles(self.rules(), &self.graph, &self.optimizer.limits)?;
        Ok(&self.tiles.get_or_init(|| found).0)
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.optimizer.compiled.rules
    }

    pub(crate) fn input(&self) -> &Term {
        &self.input
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The class of the input.
    pub(crate) fn root(&self) -> ClassId {
        self.root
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
fn export(snapshot: &Snapshot, store: &Store, numbers: &[ClassId]) -> Graph {
    let (mut graph, mut rows) = (Graph::default(), Vec::<&Row>::new());
    for class in snapshot.classes() {
        rows.extend(snapshot.of_class(class));
        rows.sort_by_key(|row| row.node);
        graph.push_class(rows.drain(..).map(|row| exported(row, store, numbers)));
    }
    graph
}

impl fmt::Debug for Saturated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saturated").field("stop", &self.stop).finish_non_exhaustive()
    }
}
