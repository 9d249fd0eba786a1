//! What a saturation leaves, over all its phases.

use std::fmt;
use std::time::Duration;

use super::ending::Ending;
use super::{Derivation, Effort, Stats, Stop};
use crate::analysis::{AnalysisStats, Survey};
use crate::extract::{CostModel, Costs, Plan, SerializedGraph};
use crate::limits::Limits;
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;
use crate::term::Term;
use crate::term::graph::{ClassId, Graph};

/// The terms that were found equal to the input.
pub struct Saturated {
    input: Term,
    pub(super) last: Ending,
    /// Kept only for explanations.
    pub(super) earlier: Vec<Ending>,
    earlier_warnings: Vec<Diagnostic>,
    earlier_analyses: Vec<AnalysisStats>,
    stop: Stop,
    stats: Stats,
}

impl Saturated {
    pub(super) fn new(first: Ending) -> Self {
        Self {
            input: first.input.clone(),
            stop: first.stop_after(Stop::Saturated),
            stats: first.stats.clone(),
            last: first,
            earlier: Vec::new(),
            earlier_warnings: Vec::new(),
            earlier_analyses: Vec::new(),
        }
    }

    pub(super) fn followed_by(mut self, next: Ending) -> Self {
        self.stop = next.stop_after(self.stop);
        self.stats.add(&next.stats);
        let before = std::mem::replace(&mut self.last, next);
        self.earlier_warnings.extend(before.warnings());
        AnalysisStats::merge(&mut self.earlier_analyses, before.analysis_stats());
        self.earlier.extend(before.optimizer.explains.then_some(before));
        self
    }

    /// Why it ended. It is a limit if any phase ended at one.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The size of the graph, round by round, and what each rule did.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// What each analysis did that a guard or a clause reads. The `cost` rules, and the analyses that
    /// only they read, are there once plans have been extracted.
    pub fn analysis_stats(&self) -> Vec<AnalysisStats> {
        let mut all = self.earlier_analyses.clone();
        AnalysisStats::merge(&mut all, self.last.analysis_stats());
        all
    }

    /// The time that the costs of the last graph have taken, which [`Self::stats`] lacks.
    pub(crate) fn appraisal_time(&self) -> Duration {
        self.last.appraisal_stats().map(|it| it.time).sum()
    }

    /// The `count` cheapest well-scoped terms that the last phase found, in order. There is at
    /// least one, and there are fewer than `count` if the graph has no more.
    pub fn plans(&self, model: CostModel, count: usize) -> Result<Vec<Plan>> {
        let plans = self.listed(model, count)?.into_iter();
        Ok(plans
            .map(|plan| if self.stop == Stop::Stalled { plan.unproved() } else { plan })
            .collect())
    }

    /// The analyses of the input, over all that was found equal to it and to its parts. After
    /// several phases, that is the input of the last.
    pub fn survey(&self) -> Survey {
        self.last.survey()
    }

    /// The graph in the format that the tools around egg read. Its root is the input's class.
    pub fn serialized(&self) -> Result<SerializedGraph> {
        Ok(SerializedGraph::of(self.graph(), self.root(), &self.costs()?))
    }

    /// The steps from the input to `term`, each replayed by the directed matcher.
    ///
    /// It is an error if [`Optimizer::explain`](super::Optimizer::explain) was off, if `term` was
    /// not found equal to the input, or if finding the steps goes past the optimizer's limits. For a
    /// plan with lets, give [`Plan::without_lets`].
    pub fn derivation(&self, term: &Term) -> Result<Derivation> {
        self.derivation_within(term, &mut self.effort())
    }

    /// The limits on one explanation, with a clock that starts now.
    pub(crate) fn effort(&self) -> Effort {
        Effort::new(&self.last.optimizer.limits)
    }

    pub(crate) fn derivation_within(&self, term: &Term, effort: &mut Effort) -> Result<Derivation> {
        let mut derivation = self.last.derivation(term, effort)?;
        for ending in self.earlier.iter().rev() {
            derivation = ending.derivation(derivation.start(), effort)?.followed_by(derivation);
        }
        Ok(derivation)
    }

    /// What the user should know of the result, such as the limit that ended the saturation.
    /// Those about `cost` rules are there once plans have been extracted.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings: Vec<Diagnostic> = Vec::new();
        for warning in self.earlier_warnings.iter().cloned().chain(self.last.warnings()) {
            if warnings.iter().all(|known| known.message() != warning.message()) {
                warnings.push(warning);
            }
        }
        warnings
    }

    /// Those of the warnings that the analyses of the last phase gave.
    pub(crate) fn analysis_warnings(&self) -> &[Diagnostic] {
        &self.last.analysis_warnings
    }

    pub(crate) fn costs(&self) -> Result<Costs> {
        self.last.costs()
    }

    /// For each class of the graph, what the analyses say of it.
    pub(crate) fn class_facts(&self, limits: &Limits) -> Result<Vec<Vec<String>>> {
        self.last.class_facts(limits)
    }

    pub(crate) fn rules(&self) -> &Rules {
        self.last.rules()
    }

    pub(crate) fn input(&self) -> &Term {
        &self.input
    }

    /// The graph of the last phase. It lacks what `Simplify` rules have replaced.
    pub(crate) fn graph(&self) -> &Graph {
        self.last.graph()
    }

    /// The class of the input.
    pub(crate) fn root(&self) -> ClassId {
        self.last.root()
    }
}

impl fmt::Debug for Saturated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saturated").field("stop", &self.stop).finish_non_exhaustive()
    }
}
