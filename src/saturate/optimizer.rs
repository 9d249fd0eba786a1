//! Compiled rules with their settings.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::compile::Compiled;
use super::contexts::Setting;
use super::ending::Ending;
use super::plans::Listing;
use super::proof::{self, Effort, Evidence, Proofs};
use super::run::Run;
use super::{Phase, PhaseStats, Round, Saturated, Stop};
use crate::analysis::Tracer;
use crate::egraph::{Budget, Limited};
use crate::extract::CostModel;
use crate::limits::{Limit, Limits};
use crate::query::Root;
use crate::source::{Diagnostic, Error, Result};
use crate::spec::Rules;
use crate::term::Term;

/// Finds the terms that rules make equal to a given one. It is cheap to clone.
///
/// ```
/// use cress::{CostModel, Optimizer, Rules};
///
/// let rules: Rules = "Beta : App[Lam[x . #body[x]], #a] → #body[#a]".parse()?;
/// let saturated = Optimizer::new(&rules)?.saturate(&"App[Lam[x . F[x]], K]".parse()?)?;
/// let plans = saturated.plans(CostModel::Tree, 1)?;
/// assert_eq!(plans[0].term().to_string(), "F[K]");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone)]
pub struct Optimizer {
    pub(super) compiled: Arc<Compiled>,
    /// There is at least one.
    pub(super) phases: Arc<[Phase]>,
    model: CostModel,
    pub(super) listing: Listing,
    pub(super) limits: Limits,
    pub(super) explains: bool,
    pub(super) stops_at_cheapest: bool,
    /// Only a test turns it off, to compare with matching everything in every round.
    pub(super) is_incremental: bool,
    pub(super) progress: Option<Progress>,
}

/// A graph after its phases.
pub(super) struct Ran<'a> {
    pub(super) run: Run<'a>,
    pub(super) phases: Range<usize>,
    /// Why the last of them ended.
    pub(super) stop: Stop,
    /// The roots that [`Run::new`] was given.
    joined: Vec<[Root; 2]>,
}

pub(crate) type Progress = Arc<dyn Fn(&Round) + Send + Sync>;

impl Optimizer {
    /// Compiles `rules`. It is an error if one of them has no sound meaning as an equation.
    pub fn new(rules: &Rules) -> Result<Self> {
        Ok(Self {
            compiled: Arc::new(Compiled::new(rules)?),
            phases: [Phase::default()].into(),
            model: CostModel::default(),
            listing: Listing::default(),
            limits: Limits::default(),
            explains: false,
            stops_at_cheapest: false,
            is_incremental: true,
            progress: None,
        })
    }

    /// Bounds each saturation, and each extraction from it.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// `phases` is not empty. The optimizer's limits hold for all of them together.
    pub(crate) fn phases(self, phases: Arc<[Phase]>) -> Self {
        Self { phases, ..self }
    }

    /// Sets how the term is chosen that a phase hands to the next.
    pub(crate) fn cost(self, model: CostModel) -> Self {
        Self { model, ..self }
    }

    /// Keeps the reason for each union, which [`Saturated::derivation`] needs.
    #[must_use]
    pub fn explain(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// With `true`, only the cheapest plan will be asked for, so a long saturation may end with
    /// [`Stop::Cheapest`].
    #[must_use]
    pub fn best_only(self, stops_at_cheapest: bool) -> Self {
        Self { stops_at_cheapest, ..self }
    }

    /// Calls `report` at the start and after each round.
    #[must_use]
    pub fn progress(self, report: impl Fn(&Round) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Applies the rules until they add nothing or a limit is reached; a limit is no error.
    ///
    /// It is an error if the rules make two distinct literals equal.
    pub fn saturate(&self, term: &Term) -> Result<Saturated> {
        let (first, mut budget) = self.run(0, &[term], None)?;
        let mut saturated = Saturated::new(first);
        for (position, phase) in self.phases.iter().enumerate().filter(|(_, it)| !it.keeps_graph) {
            for repeat in u32::from(position == 0)..phase.repeats {
                if saturated.last.setback().is_some_and(ends_all_phases) {
                    return Ok(saturated);
                }
                let best = saturated.last.hand_over(self.model)?;
                if repeat > 0 && *best.term() == saturated.last.input {
                    break;
                }
                let (ending, left) = self.run(position, &[best.term()], Some(&budget))?;
                (saturated, budget) = (saturated.followed_by(ending), left);
            }
        }
        Ok(saturated)
    }

    /// Saturates both terms, and stops with [`Stop::Proved`] if they meet.
    pub fn prove(&self, term: &Term, other: &Term) -> Result<Saturated> {
        Ok(Saturated::new(self.run(0, &[term, other], None)?.0))
    }

    /// Runs a phase on a new graph, and then those that keep it. Also gives what is left of the budget.
    fn run(
        &self,
        first: usize,
        terms: &[&Term],
        budget: Option<&Budget>,
    ) -> Result<(Ending, Budget)> {
        if let Some(term) = terms.iter().find(|term| term.has_metas()) {
            let message = format!("the term `{}` holds a meta-variable", term.abridged(60));
            let help = "write an unknown as a free variable, such as `a`";
            return Err(Diagnostic::error(message).help(help).into());
        }
        let Ran { mut run, phases, stop, joined } = self
            .run_in(Setting::outermost(terms), first..self.phases.len(), terms, budget)
            .map_err(|limit| Error::stopped("saturation", limit, None))?;
        let left = run.graph().store.exchange_budget(Budget::unlimited());
        let (tracer, store) = (self.tracer(first, terms, joined), &run.engine.database.graph.store);
        if let Some(literals) = store.contradiction() {
            return Err(unsoundness(literals.map(|node| store.head(node).build([])), &tracer));
        }
        run.inner_error.take().map_or(Ok(()), Err)?;
        Ok((Ending::new(self, phases, terms[0], run, stop, Some(tracer)), left))
    }

    /// Runs the first of `phases` on a new graph, and then those that keep it.
    pub(super) fn run_in(
        &self,
        setting: Setting,
        phases: Range<usize>,
        terms: &[&Term],
        budget: Option<&Budget>,
    ) -> Limited<Ran<'_>> {
        let (mut joined, mut allowance) = (Vec::new(), budget.cloned());
        loop {
            let mut run = Run::new(self, setting.clone(), phases.start, terms, &joined, allowance)?;
            let (ran, stop) = self.run_phases(&mut run, phases.clone());
            // A union cannot be undone, so a run in which a guard has turned false starts again.
            let (broken, known) = (run.engine.wrongly_distinct(), joined.len());
            joined.extend(Vec::from_iter(broken.into_iter().filter(|it| !joined.contains(it))));
            if joined.len() == known {
                return Ok(Ran { run, phases: ran, stop, joined });
            }
            let mut left = run.graph().store.exchange_budget(Budget::unlimited());
            left.rewind(budget);
            allowance = Some(left);
        }
    }

    /// Runs the first of `phases`, and those that keep its graph. Gives those that ran, and why the
    /// last one ended.
    fn run_phases(
        &self,
        run: &mut Run,
        Range { start: first, end }: Range<usize>,
    ) -> (Range<usize>, Stop) {
        let mut position = first;
        loop {
            let (rounds, started) = (run.budget().rounds(), run.budget().elapsed());
            let (phase, mut stop) = (&self.phases[position], run.saturate(position));
            // A visit goes through the earlier phases itself.
            if !self.compiled.sites.is_empty()
                && (run.setting.is_outermost() || position + 1 == end)
            {
                stop = run.saturate_contexts(first..position + 1, stop);
            }
            let (rounds, time) =
                ((run.budget().rounds() - rounds) as usize, run.stats.time.saturating_sub(started));
            let (classes, nodes) = (run.stats.classes, run.stats.nodes);
            run.stats.phases.extend(phase.name.clone().map(|name| PhaseStats {
                name,
                stop,
                classes,
                nodes,
                rounds,
                time,
            }));
            position += 1;
            let goes_on = self.phases[..end].get(position).is_some_and(|next| next.keeps_graph);
            if !goes_on
                || phase.setback(stop).is_some()
                || matches!(stop, Stop::Proved | Stop::Cheapest)
            {
                return (first..position, stop);
            }
        }
    }

    /// Repeats the run with proofs until two terms meet, so that no other run pays for such a report.
    fn tracer(&self, first: usize, terms: &[&Term], joined: Vec<[Root; 2]>) -> Tracer {
        let optimizer = Self { explains: true, progress: None, ..self.clone() };
        let terms = Vec::from_iter(terms.iter().copied().cloned());
        Arc::new(move |ends, report| {
            let terms = Vec::from_iter(terms.iter().chain(ends));
            let mut run =
                Run::new(&optimizer, Setting::outermost(&terms), first, &terms, &joined, None)
                    .ok()?;
            optimizer.run_phases(&mut run, first..optimizer.phases.len());
            let Run { mut engine, firings, roots, .. } = run;
            engine.freeze();
            let proofs = &Proofs::new(firings, &mut engine)?;
            let mut evidence =
                Evidence { optimizer: &optimizer, engine: &mut engine, proofs, root: roots[0] };
            let effort = &mut Effort::new(&optimizer.limits);
            let chain = evidence
                .derivation(ends.each_ref(), effort)
                .ok()?
                .finished(&optimizer.compiled.rules, effort)
                .ok()?;
            Some(proof::with_chain(report.clone(), &chain, &optimizer.compiled.rules))
        })
    }
}

/// The error for two distinct literals in one class.
fn unsoundness(literals: [Term; 2], tracer: &Tracer) -> Error {
    let [a, b] = literals.each_ref().map(|literal| literal.abridged(60));
    let fault = Diagnostic::error(format!("a rule is unsound: `{a}` was made equal to `{b}`"));
    let fault = tracer(&literals, &fault).unwrap_or(fault);
    Error::failed(fault.help("one of these steps is no equation; give its rule a guard"))
}

/// A phase with a graph of its own has the nodes and the memory anew.
fn ends_all_phases(limit: Limit) -> bool {
    !matches!(limit, Limit::Nodes(_) | Limit::Memory(_))
}

impl fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Optimizer").field("rules", &self.compiled.names).finish_non_exhaustive()
    }
}
