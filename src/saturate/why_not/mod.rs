//! Why a rule had no part in the result.

mod misses;
mod rival;
mod wording;

use std::fmt;

use super::{Saturated, Stop};
use crate::extract::{CostModel, Plan};
use crate::source::Result;

/// What became of one rule in a saturation. It prints as a short report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WhyNot {
    /// The rule's name.
    pub rule: String,
    /// The answer in a sentence.
    pub verdict: String,
    /// If the rule fired and lost, the cheapest plan that holds a result of it.
    pub rival: Option<Plan>,
    /// The places where it came nearest to firing, and did not.
    pub misses: Vec<Miss>,
}

/// A place where a rule did not fire.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Miss {
    /// The term there, abridged.
    pub term: String,
    /// What stopped the rule.
    pub reason: String,
}

impl Saturated {
    /// Says why the rule called `rule` did not fire, or by how much its results lost under `model`.
    ///
    /// It is an error if there is no such rule, or [`Optimizer::explain`](super::Optimizer::explain)
    /// was off.
    pub fn why_not(&self, rule: &str, model: CostModel) -> Result<WhyNot> {
        let ids = self.rules().named(rule)?;
        let programs = self.optimizer.compiled.programs.iter().filter(|p| ids.contains(&p.rule));
        let stats = self.stats().rules.iter().find(|stats| stats.name == rule);
        let (fired, bans) = stats.map_or((0, 0), |stats| (stats.matches, stats.bans));
        let untried = match self.stop() {
            Stop::Limit(limit) if bans > 0 => format!(
                "it matches, but the scheduler banned it {} for making too many unions, and \
                 then saturation stopped at {limit}",
                times(bans)
            ),
            Stop::Limit(limit) => format!("it matches, but saturation stopped at {limit} first"),
            Stop::Proved => "it matches, but the goal was proved first".to_owned(),
            Stop::Saturated => "it matches only terms that the rules never build".to_owned(),
        };
        let survey = misses::survey(&mut *self.evidence()?, programs, self, &untried);
        let mut rival = None;
        let verdict = if fired > 0 {
            let best = self.plans(model, 1)?.swap_remove(0);
            let derivation = self.derivation(best.term())?;
            let step = derivation.steps().iter().position(|step| step.rule() == rule);
            let is_used = step.is_some();
            rival = if is_used { None } else { rival::cheapest(self, &survey.results, model)? };
            let outcome = match (step, &rival) {
                (Some(step), _) => format!("and step {} of the derivation uses it", step + 1),
                (_, Some(rival)) if rival.term() == best.term() => {
                    "and the result holds a term that it gives".to_owned()
                }
                (_, Some(rival)) if rival.cost() > best.cost() => format!(
                    "and lost on cost by {}: the best plan with its result costs {}, against {}",
                    rival.cost() - best.cost(),
                    rival.cost(),
                    best.cost()
                ),
                (_, Some(_)) => format!("and tied at cost {}; the older term won", best.cost()),
                (_, None) => "but no well-scoped plan holds a term that it gave".to_owned(),
            };
            rival = rival.filter(|rival| rival.term() != best.term());
            format!("it fired {}, {outcome}", times(fired))
        } else {
            let limit = match self.stop() {
                Stop::Limit(limit) => format!(" before saturation stopped at {limit}"),
                _ => String::new(),
            };
            let root = self.rules()[ids[0]].left.abridged(80);
            match survey.misses.is_empty() {
                true => format!("it did not fire{limit}: no term has the root of `{root}`"),
                false => format!("it did not fire{limit}"),
            }
        };
        Ok(WhyNot { rule: rule.to_owned(), verdict, rival, misses: survey.misses })
    }
}

impl WhyNot {
    pub(crate) fn disabled(rule: &str) -> Self {
        let verdict = "it is disabled".to_owned();
        Self { rule: rule.to_owned(), verdict, rival: None, misses: Vec::new() }
    }
}

fn times(count: u64) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}

impl fmt::Display for WhyNot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule `{}`: {}", self.rule, self.verdict)?;
        if let Some(rival) = &self.rival {
            write!(f, "\n  that plan: {}", rival.term().abridged(2000))?;
        }
        self.misses.iter().try_for_each(|Miss { term, reason }| {
            write!(f, "\n  not at {term}\n    {}", reason.replace('\n', "\n    "))
        })
    }
}
