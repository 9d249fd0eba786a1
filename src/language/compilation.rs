//! What each stage made of a program.

use std::time::Duration;

use super::manifest::PARSE;
use crate::extract::{CostModel, Plan};
use crate::rewrite::Normalized;
use crate::saturate::Saturated;
use crate::source::Diagnostic;
use crate::term::Term;

/// A compiled program, with the term after each stage and the plans that were on offer.
#[derive(Debug)]
pub struct Compilation {
    /// Parsing comes first, so there is at least one.
    outcomes: Vec<Outcome>,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) stage: String,
    pub(crate) term: Term,
    pub(crate) work: Work,
    pub(crate) time: Duration,
}

#[derive(Debug)]
pub(crate) enum Work {
    Parsed { warnings: Vec<Diagnostic> },
    Skipped,
    Rewritten(Normalized),
    Saturated { saturated: Box<Saturated>, model: CostModel, plans: Vec<Plan>, chosen: usize },
}

impl Outcome {
    pub(super) fn parsed(term: Term, warnings: Vec<Diagnostic>, time: Duration) -> Self {
        Self { stage: PARSE.to_owned(), term, work: Work::Parsed { warnings }, time }
    }
}

impl Compilation {
    pub(super) fn new(parsed: Outcome, mut outcomes: Vec<Outcome>) -> Self {
        outcomes.insert(0, parsed);
        Self { outcomes }
    }

    /// The term after the last stage that ran.
    pub fn term(&self) -> &Term {
        &self.outcomes[self.outcomes.len() - 1].term
    }

    /// Each stage's name with the term after it, starting with `parse`.
    pub fn stages(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.outcomes.iter().map(|outcome| (outcome.stage.as_str(), &outcome.term))
    }

    /// What the last saturating stage found, if one ran.
    pub fn saturated(&self) -> Option<&Saturated> {
        match self.optimization() {
            Some(Work::Saturated { saturated, .. }) => Some(saturated),
            _ => None,
        }
    }

    /// The plans that the last saturating stage extracted, the cheapest first.
    pub fn plans(&self) -> &[Plan] {
        match self.optimization() {
            Some(Work::Saturated { plans, .. }) => plans,
            _ => &[],
        }
    }

    /// What the user should know of the result, such as a limit that ended a saturation.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let of_stage = |outcome: &Outcome| match &outcome.work {
            Work::Rewritten(normalized) => normalized.warnings().to_vec(),
            Work::Saturated { saturated, plans, .. } => {
                saturated.warnings().into_iter().chain(plans[0].warning()).collect()
            }
            Work::Parsed { warnings } => warnings.clone(),
            Work::Skipped => Vec::new(),
        };
        self.outcomes.iter().flat_map(of_stage).collect()
    }

    pub(crate) fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The work of the last saturating stage.
    pub(crate) fn optimization(&self) -> Option<&Work> {
        let mut works = self.outcomes.iter().map(|outcome| &outcome.work);
        works.rfind(|work| matches!(work, Work::Saturated { .. }))
    }
}
