//! Why a rule had no part in the result.

mod misses;
mod rival;
mod wording;

use std::fmt;

use rustc_hash::FxHashSet;

use super::ending::Ending;
use super::{Derivation, Phase, Saturated, Stop};
use crate::analysis::Assumed;
use crate::extract::{CostModel, Plan};
use crate::source::Result;
use crate::term::Variable;
use crate::term::graph::Node;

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
        self.rules().named(rule)?;
        let endings = || self.earlier.iter().chain([&self.last]);
        let includes = |phase: &&Phase| !phase.skipped.contains(rule);
        let running = endings().filter(|ending| ending.phases().iter().any(|it| includes(&it)));
        let mut answers = Vec::new();
        for ending in running {
            answers.push(ending.examine_with_parts(rule).map(|(graph, it)| (ending, graph, it))?);
        }
        // The phase that says most of the rule, and among equals the latest.
        let telling = answers.into_iter().max_by_key(|(ending, _, findings)| {
            (ending.counts(rule).0 > 0, !findings.misses.is_empty())
        });
        let Some((ending, graph, findings)) = telling else {
            return Ok(WhyNot::because(rule, "no phase that ran includes it"));
        };
        let fired: u64 = endings().map(|ending| ending.counts(rule).0).sum();
        let mut answer = WhyNot { misses: findings.misses, ..WhyNot::because(rule, "") };
        if fired == 0 {
            answer.verdict = ending.idleness(rule, !answer.misses.is_empty())?;
        } else if let Some(step) = self.step_that_uses(rule, model)? {
            let fired = times(fired);
            answer.verdict = format!("it fired {fired}, and {step} of the derivation uses it");
            return Ok(answer);
        } else {
            (answer.verdict, answer.rival) = graph.defeat(rule, &findings.results, model)?;
            if let Some(assumed) = graph.assumed().next() {
                answer.verdict = format!("where {assumed}, {}", answer.verdict);
            }
        }
        if let Some(name) = ending.phases().iter().rfind(includes).and_then(|it| it.name.as_ref()) {
            answer.verdict = format!("in the phase `{name}` {}", answer.verdict);
            let skipping = endings().flat_map(Ending::phases).rfind(|it| !includes(it));
            if let Some(name) = skipping.and_then(|it| it.name.as_ref()) {
                answer.verdict += &format!("; the phase `{name}` leaves it out");
            }
        }
        Ok(answer)
    }

    /// The first step that uses `rule` on the way to the best plan, in words.
    fn step_that_uses(&self, rule: &str, model: CostModel) -> Result<Option<String>> {
        let derivation = self.derivation(self.last.plans(model, 1)?[0].term())?;
        let step = |it: &Derivation| it.steps().iter().position(|step| step.rule() == rule);
        let lemma = || derivation.lemmas().iter().find_map(step).map(|_| "a lemma".to_owned());
        Ok(step(&derivation).map(|at| format!("step {}", at + 1)).or_else(lemma))
    }
}

impl Ending {
    /// How often `rule` fired, and how often it was banned.
    fn counts(&self, rule: &str) -> (u64, u64) {
        let stats = self.stats.rules.iter().find(|stats| stats.name == rule);
        stats.map_or((0, 0), |stats| (stats.matches, stats.bans))
    }

    fn examine(&self, rule: &str) -> Result<misses::Findings> {
        let ids = self.rules().named(rule)?;
        let programs = self.optimizer.compiled.programs.iter().filter(|p| ids.contains(&p.rule));
        let untried = match (self.stop, self.counts(rule).1) {
            (Stop::Limit(limit), 0) => {
                format!("it matches, but saturation stopped at {limit} first")
            }
            (Stop::Limit(limit), bans) => format!(
                "it matches, but the scheduler banned it {} for making too many unions, and \
                 then saturation stopped at {limit}",
                times(bans)
            ),
            (Stop::Proved, _) => "it matches, but the goal was proved first".to_owned(),
            (Stop::Cheapest, _) => "it matches, but the result could get no cheaper".to_owned(),
            (Stop::Saturated | Stop::Stalled, _) => {
                "it matches only terms that the rules never build".to_owned()
            }
        };
        let export = self.export();
        self.with_evidence(|evidence| {
            misses::examine(evidence, programs, export, &self.assumed_parts, &untried)
        })
    }

    /// What the graph was given, innermost first.
    fn assumed(&self) -> impl Iterator<Item = String> {
        let variables = |claim: &Assumed| {
            let mut all = Vec::new();
            claim.terms().for_each(|term| term.for_each_subterm(|it| all.extend(it.as_free())));
            all
        };
        let all = Vec::from_iter(self.setting.claims.iter().flat_map(|it| variables(it)));
        let is_shadowed = move |outer: &Variable| {
            all.iter().any(|it| it.name == outer.name && it.serial > outer.serial)
        };
        let visible = self
            .setting
            .claims
            .iter()
            .rev()
            .filter(move |it| !variables(it).iter().any(&is_shadowed));
        visible.map(|claim| claim.describe(self.rules().analyses()))
    }

    /// Examines the graphs of the assumed parts too. The results are those of the graph that is given.
    fn examine_with_parts(&self, rule: &str) -> Result<(&Ending, misses::Findings)> {
        const MOST_NAMED: usize = 6;
        let (mut graph, mut all) = (self, self.examine(rule)?);
        for part in &self.visited {
            let misses::Findings { results, misses } = part.examine(rule)?;
            let assumed: String =
                part.assumed().take(MOST_NAMED).map(|it| format!("\nwhere {it}")).collect();
            for miss in misses {
                let miss = Miss { reason: miss.reason + &assumed, ..miss };
                all.misses.extend((!all.misses.contains(&miss)).then_some(miss));
            }
            if all.results.is_empty() && !results.is_empty() {
                (graph, all.results) = (part, results);
            }
        }
        all.misses.truncate(misses::MOST_MISSES);
        Ok((graph, all))
    }

    /// The verdict on a rule that did not fire.
    fn idleness(&self, rule: &str, has_root: bool) -> Result<String> {
        let mut verdict = "it did not fire".to_owned();
        if let Stop::Limit(limit) = self.stop {
            verdict += &format!(" before saturation stopped at {limit}");
        }
        if !has_root {
            let pattern = self.rules()[self.rules().named(rule)?[0]].left.abridged(80);
            verdict += &format!(": no term has the root of `{pattern}`");
        }
        Ok(verdict)
    }

    /// The verdict on a rule that fired to no effect, and the best plan with one of its `results`.
    fn defeat(
        &self,
        rule: &str,
        results: &FxHashSet<Node>,
        model: CostModel,
    ) -> Result<(String, Option<Plan>)> {
        let best = self.plans(model, 1)?.swap_remove(0);
        let rival = rival::cheapest(self, results, model)?;
        let outcome = match &rival {
            Some(rival) if rival.term() == best.term() => {
                "and the result holds a term that it gives".to_owned()
            }
            Some(rival) if rival.cost() > best.cost() => format!(
                "and lost on cost by {}: the best plan with its result costs {}, against {}",
                rival.cost() - best.cost(),
                rival.cost(),
                best.cost()
            ),
            Some(_) => format!("and tied at cost {}; the older term won", best.cost()),
            None => "but each term that it gave is out of scope, was simplified away or is never extracted".to_owned(),
        };
        let verdict = format!("it fired {}, {outcome}", times(self.counts(rule).0));
        Ok((verdict, rival.filter(|rival| rival.term() != best.term())))
    }
}

impl WhyNot {
    pub(crate) fn disabled(rule: &str) -> Self {
        Self::because(rule, "it is disabled")
    }

    fn because(rule: &str, verdict: &str) -> Self {
        Self { rule: rule.to_owned(), verdict: verdict.to_owned(), rival: None, misses: Vec::new() }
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
