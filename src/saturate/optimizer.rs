//! Compiled rules with their settings.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::compile::{self, Program};
use super::egraph::Ops;
use super::ending::Ending;
use super::proof::{self, Effort, Evidence};
use super::run::Run;
use super::{Phase, Round, Saturated};
use crate::analysis::{Root, Tracer};
use crate::extract::CostModel;
use crate::limits::{Limit, Limits};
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
    pub(super) limits: Limits,
    pub(super) explains: bool,
    /// Only a test turns these off, to compare with matching everything in every round.
    pub(super) backs_off: bool,
    pub(super) is_incremental: bool,
    pub(super) progress: Option<Progress>,
}

pub(crate) type Progress = Arc<dyn Fn(&Round) + Send + Sync>;

pub(super) struct Compiled {
    pub(super) rules: Rules,
    pub(super) ops: Ops,
    pub(super) programs: Vec<Program>,
    /// The distinct names of the rules, and the position of each rule's name among them.
    pub(super) names: Vec<String>,
    pub(super) name_of_rule: Vec<usize>,
}

impl Optimizer {
    /// Compiles `rules`. It is an error if one of them has no sound meaning as an equation.
    pub fn new(rules: &Rules) -> Result<Self> {
        let mut ops = Ops::new(rules);
        let programs = compile::programs(rules, &mut ops)?;
        let (mut names, mut known) = (Vec::new(), FxHashMap::default());
        let name_of_rule = rules.names().map(|name| {
            *known.entry(name).or_insert_with(|| {
                names.push(name.to_owned());
                names.len() - 1
            })
        });
        let name_of_rule = name_of_rule.collect();
        let compiled = Compiled { rules: rules.clone(), ops, programs, names, name_of_rule };
        Ok(Self {
            compiled: Arc::new(compiled),
            phases: [Phase::default()].into(),
            model: CostModel::default(),
            limits: Limits::default(),
            explains: false,
            backs_off: true,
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
        for (position, phase) in self.phases.iter().enumerate() {
            for repeat in u32::from(position == 0)..phase.repeats {
                if saturated.last.setback().is_some_and(ends_all_phases) {
                    return Ok(saturated);
                }
                let best = saturated.last.hand_over(self.model)?;
                if repeat > 0 && *best.term() == saturated.last.input {
                    break;
                }
                let (ending, left) = self.run(position, &[best.term()], Some(budget))?;
                (saturated, budget) = (saturated.followed_by(ending), left);
            }
        }
        Ok(saturated)
    }

    /// Saturates both terms, and stops with [`Stop::Proved`](super::Stop::Proved) if they meet.
    pub fn prove(&self, term: &Term, other: &Term) -> Result<Saturated> {
        Ok(Saturated::new(self.run(0, &[term, other], None)?.0))
    }

    /// Also gives what is left of the budget.
    fn run(
        &self,
        phase: usize,
        terms: &[&Term],
        mut budget: Option<Budget>,
    ) -> Result<(Ending, Budget)> {
        if let Some(term) = terms.iter().find(|term| term.has_metas()) {
            let message = format!("the term `{}` holds a meta-variable", term.abridged(60));
            let help = "write an unknown as a free variable, such as `a`";
            return Err(Diagnostic::error(message).help(help).into());
        }
        let mut joined = Vec::new();
        loop {
            let mut run = Run::new(self, &self.phases[phase], terms, &joined, budget)
                .map_err(|limit| Error::stopped("saturation", limit, None))?;
            let stop = run.saturate();
            let mut left = std::mem::replace(&mut run.store.budget, Budget::unlimited());
            // A union cannot be undone, so a run in which a guard has turned false starts again.
            let broken = run.store.facts.as_mut().map_or(Vec::new(), |it| it.broken_assumptions());
            let known = joined.len();
            joined.extend(Vec::from_iter(broken.into_iter().filter(|it| !joined.contains(it))));
            if joined.len() > known {
                left.rewind();
                budget = Some(left);
                continue;
            }
            let tracer = self.tracer(phase, terms, joined);
            if let Some(literals) = run.snapshot.summaries.contradiction {
                return Err(unsoundness(
                    literals.map(|node| run.store.head(node).build([])),
                    &tracer,
                ));
            }
            return Ok((Ending::new(self, phase, terms[0], run, stop, tracer), left));
        }
    }

    /// Repeats the run with proofs until two terms meet, so that no other run pays for such a report.
    fn tracer(&self, phase: usize, terms: &[&Term], joined: Vec<[Root; 2]>) -> Tracer {
        let optimizer = Self { explains: true, progress: None, ..self.clone() };
        let terms = Vec::from_iter(terms.iter().copied().cloned());
        Arc::new(move |ends, report| {
            let terms = Vec::from_iter(terms.iter().chain(ends));
            let mut run =
                Run::new(&optimizer, &optimizer.phases[phase], &terms, &joined, None).ok()?;
            run.saturate();
            let (rules, effort) = (&optimizer.compiled.rules, &mut Effort::new(&optimizer.limits));
            let chain = Evidence::of(run)?.derivation(ends.each_ref(), rules, effort).ok()?;
            Some(proof::with_chain(report.clone(), &chain, rules))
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

/// Each phase has a graph of its own, so it has the nodes and the memory anew.
fn ends_all_phases(limit: Limit) -> bool {
    !matches!(limit, Limit::Nodes(_) | Limit::Memory(_))
}

impl fmt::Debug for Optimizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Optimizer").field("rules", &self.compiled.names).finish_non_exhaustive()
    }
}
