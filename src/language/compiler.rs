//! Takes a program through the stages of a language.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::stage::Engine;
use super::{Compilation, Language, Outcome, Stage, Work};
use crate::extract::CostModel;
use crate::limits::Limits;
use crate::saturate::{Optimizer, Progress, Round};
use crate::source::{Diagnostic, Result, Source};
use crate::term::Term;

/// A [`Language`] with the settings for compiling its programs.
///
/// The settings about plans and explanations concern the last saturating stage that runs. The cost
/// model and the limits hold for every stage.
#[derive(Clone)]
#[must_use]
pub struct Compiler<'a> {
    language: &'a Language,
    /// How many stages to run.
    end: usize,
    optimizes: bool,
    model: Option<CostModel>,
    plans: usize,
    chosen: usize,
    lets: Option<String>,
    lists_swaps: bool,
    explains: bool,
    is_best_only: bool,
    limits: Limits,
    progress: Option<Progress>,
}

impl<'a> Compiler<'a> {
    /// A compiler that runs every stage, and takes the cheapest plan.
    pub fn new(language: &'a Language) -> Self {
        Self {
            language,
            end: language.stages.len(),
            optimizes: true,
            model: None,
            plans: 1,
            chosen: 0,
            lets: None,
            lists_swaps: true,
            explains: false,
            is_best_only: false,
            limits: Limits::default(),
            progress: None,
        }
    }

    /// Ends after the stage of this name, or after `parse`. It is an error if there is none.
    pub fn stop_after(self, stage: &str) -> Result<Self> {
        Ok(Self { end: self.language.stages_through(stage)?, ..self })
    }

    /// Ends with the term that the stage of this name would be given.
    pub(crate) fn stop_before(self, stage: &str) -> Result<Self> {
        Ok(Self { end: self.language.stages_through(stage)?.saturating_sub(1), ..self })
    }

    /// Chooses whether the optional stages run, which unless stated are the saturating ones.
    pub fn optimize(self, optimizes: bool) -> Self {
        Self { optimizes, ..self }
    }

    /// Overrides the manifest's cost model.
    pub fn cost(self, model: CostModel) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Extracts up to `count` plans, for [`Compilation::plans`].
    pub fn plans(self, count: usize) -> Self {
        Self { plans: count, ..self }
    }

    /// Goes on with the plan at `index`, where 0 is the cheapest. Compiling fails if there is none.
    pub fn choose(self, index: usize) -> Self {
        Self { chosen: index, ..self }
    }

    /// See [`Optimizer::lets`]. It overrides the manifest's `let`.
    pub fn lets(self, constructor: &str) -> Self {
        Self { lets: Some(constructor.to_owned()), ..self }
    }

    /// See [`Optimizer::swaps`].
    pub fn swaps(self, lists_swaps: bool) -> Self {
        Self { lists_swaps, ..self }
    }

    /// See [`Optimizer::explain`].
    pub fn explain(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// See [`Optimizer::best_only`]. It has no effect if more than the cheapest plan is asked for.
    pub fn best_only(self, is_best_only: bool) -> Self {
        Self { is_best_only, ..self }
    }

    /// Bounds each stage. What is not set here is taken from the manifest.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// See [`Optimizer::progress`].
    pub fn progress(self, report: impl Fn(&Round) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Parses `program` and runs the stages on it.
    pub fn compile(&self, program: &Source) -> Result<Compilation> {
        let started = Instant::now();
        let (term, warnings) = self.language.parse_with_warnings(program)?;
        let parsed = Outcome::parsed(term, warnings.clone(), started.elapsed());
        let outcomes = self.run_from(0, &parsed.term);
        let outcomes = outcomes.map_err(|error| error.placed_in(program).after(warnings))?;
        Ok(Compilation::new(parsed, outcomes))
    }

    /// Runs the stages that follow the last saturating one, on any of its plans.
    pub fn lower(&self, plan: &Term) -> Result<Term> {
        let start = self.language.optimizing().map_or(0, |position| position + 1);
        Ok(self.run_from(start, plan)?.pop().map_or_else(|| plan.clone(), |last| last.term))
    }

    /// Runs the stage of this name, and those after it, on a term from a front end of your own.
    /// [`Compilation::stages`] lists that term as the result of `parse`.
    pub fn compile_from(&self, stage: &str, term: &Term) -> Result<Compilation> {
        let start = self.language.stages_through(stage)?.saturating_sub(1);
        let given = Outcome::parsed(term.clone(), Vec::new(), Duration::ZERO);
        Ok(Compilation::new(given, self.run_from(start, term)?))
    }

    /// As [`compile_from`](Self::compile_from), but runs that one stage alone.
    pub fn run_stage(&self, stage: &str, term: &Term) -> Result<Compilation> {
        self.clone().stop_after(stage)?.compile_from(stage, term)
    }

    fn run_from(&self, start: usize, term: &Term) -> Result<Vec<Outcome>> {
        let mut outcomes: Vec<Outcome> = Vec::new();
        for (position, stage) in self.language.stages[..self.end].iter().enumerate().skip(start) {
            let input = outcomes.last().map_or(term, |last| &last.term);
            let started = Instant::now();
            let (term, work) = self
                .run(stage, position, input)
                .map_err(|error| error.noting(format!("in the stage `{}`", stage.name())))?;
            outcomes.push(Outcome {
                stage: stage.name().into(),
                term,
                work,
                time: started.elapsed(),
            });
        }
        Ok(outcomes)
    }

    fn run(&self, stage: &Stage, position: usize, input: &Term) -> Result<(Term, Work)> {
        if self.skips(stage) {
            return Ok((input.clone(), Work::Skipped));
        }
        let (input, limits) = (stage.wrapped(input), stage.limits(&self.limits));
        match &stage.engine {
            Engine::Directed(rewriter) => {
                let result = rewriter.clone().limits(limits).normalize(&input)?;
                stage.check_finished(&result)?;
                Ok((result.term().clone(), Work::Rewritten(result)))
            }
            Engine::Saturating(optimizer) if !self.saturates_after(position) => {
                self.saturate(stage, optimizer.clone().limits(limits), &input)
            }
            Engine::Saturating(optimizer) => {
                let plain =
                    Self { plans: 1, chosen: 0, lets: None, explains: false, ..self.clone() };
                plain.saturate(stage, optimizer.clone().limits(limits), &input)
            }
        }
    }

    fn skips(&self, stage: &Stage) -> bool {
        stage.is_optional() && !self.optimizes
    }

    fn saturates_after(&self, position: usize) -> bool {
        let later = &self.language.stages[position + 1..self.end];
        later.iter().any(|stage| stage.saturates() && !self.skips(stage))
    }

    fn saturate(&self, stage: &Stage, optimizer: Optimizer, input: &Term) -> Result<(Term, Work)> {
        let (model, chosen) = (self.model.unwrap_or(stage.cost_model()), self.chosen);
        let optimizer = self.lets.as_deref().into_iter().try_fold(optimizer, Optimizer::lets)?;
        let mut optimizer = optimizer.cost(model).swaps(self.lists_swaps).explain(self.explains);
        optimizer = optimizer.best_only(self.is_best_only && self.plans <= 1 && chosen == 0);
        if let Some(report) = self.progress.clone() {
            optimizer = optimizer.progress(move |round| report(round));
        }
        let saturated = Box::new(optimizer.saturate(input)?);
        let rank = chosen.saturating_add(1);
        let plans = saturated.plans(model, self.plans.max(rank))?;
        let Some(plan) = plans.get(chosen) else {
            let message = format!("there is no plan {rank}: only {} were found", plans.len());
            return Err(Diagnostic::error(message).into());
        };
        Ok((plan.term().clone(), Work::Saturated { saturated, model, plans, chosen }))
    }
}

impl fmt::Debug for Compiler<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stages: Vec<_> = self.language.stages[..self.end].iter().map(Stage::name).collect();
        f.debug_struct("Compiler").field("stages", &stages).finish_non_exhaustive()
    }
}
