//! What the commands that saturate have in common.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget};
use serde_json::{Value, json};

use super::console::{Console, MAX_STEP_TERM};
use crate::analysis::{AnalysisStats, ClauseStats};
use crate::saturate::{Derivation, Effort, Round, Saturated, Stats, Stop};
use crate::source::{Diagnostic, Result, Severity};
use crate::term::Term;

/// A line on standard error that follows the rounds, if that is a terminal.
pub(super) struct ProgressLine(ProgressBar);

impl ProgressLine {
    /// The line is gone when `work` has ended.
    pub(super) fn show<T>(work: impl FnOnce(&ProgressLine) -> T) -> T {
        let line = Self(ProgressBar::new_spinner());
        line.0.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
        let result = work(&line);
        line.0.finish_and_clear();
        result
    }

    /// The argument for `Optimizer::progress`.
    pub(super) fn report(&self) -> impl Fn(&Round) + Send + Sync + use<> {
        const QUIET: Duration = Duration::from_millis(300);
        let bar = self.0.clone();
        move |Round { number, classes, nodes, time }| {
            if *time > QUIET {
                let advice = "Ctrl-C takes the best so far";
                bar.set_message(format!(
                    "round {number}: {nodes} nodes in {classes} classes; {advice}"
                ));
                bar.tick();
            }
        }
    }
}

/// An object with the fields `stop` and `limit`.
pub(super) fn stop_json(stop: Stop) -> Value {
    match stop {
        Stop::Limit(limit) => json!({ "stop": "limit", "limit": limit.to_string() }),
        _ => json!({ "stop": stop.to_string(), "limit": null }),
    }
}

/// The steps to `term`, as text or as the field `derivation`, whichever the console prints.
pub(super) fn explanation(
    saturated: &Saturated,
    term: &Term,
    console: &Console,
    json: &mut Value,
) -> Result<String> {
    let effort = &mut saturated.effort();
    json["derivation"] = Value::Null;
    let derivation = saturated.derivation_within(term, effort)?;
    if !console.wants_json() {
        let mut text = "derivation:\n".to_owned();
        derivation.write(&mut text, effort)?;
        return Ok(text);
    }
    json["derivation"] = steps_json(&derivation, effort)?;
    let lemma = |lemma: &Derivation| {
        let steps = steps_json(lemma, effort)?;
        Ok(json!({ "start": lemma.start().abridged(MAX_STEP_TERM), "steps": steps }))
    };
    if !derivation.lemmas().is_empty() {
        json["lemmas"] = derivation.lemmas().iter().map(lemma).collect::<Result<_>>()?;
    }
    Ok(String::new())
}

fn steps_json(derivation: &Derivation, effort: &mut Effort) -> Result<Value> {
    let steps = derivation.steps().iter().map(|step| {
        let (position, term) = (step.position(), step.build_term().abridged(MAX_STEP_TERM));
        effort.spend_on_text(&term)?;
        effort.spend(position.len())?;
        Ok(json!({
            "rule": step.rule(),
            "phase": step.phase(),
            "reversed": step.is_reversed(),
            "position": position,
            "term": term,
            "facts": step.facts(),
        }))
    });
    steps.collect()
}

/// An explanation that fails must not cost the result, so its error becomes warnings.
pub(super) fn or_warn<T>(explanation: Result<T>, warnings: &mut Vec<Diagnostic>) -> Option<T> {
    let warning = |fault: &Diagnostic| {
        fault.clone().with_severity(Severity::Warning).note("the result is not affected")
    };
    explanation.inspect_err(|error| warnings.extend(error.diagnostics().iter().map(warning))).ok()
}

/// Prints the statistics, with those of a `later` survey, if they are wanted.
pub(super) fn statistics(saturated: &Saturated, later: &[AnalysisStats], console: &Console) {
    console.stats(statistics_text(saturated, later), || statistics_json(saturated, later));
}

/// The same for a process that is about to end. The graph is left to the system, which frees it sooner.
pub(super) fn finish(saturated: Saturated, later: &[AnalysisStats], console: &Console) {
    statistics(&saturated, later, console);
    std::mem::forget(saturated);
}

pub(super) fn statistics_text(saturated: &Saturated, later: &[AnalysisStats]) -> String {
    let (stats, analyses) = totals(saturated, later);
    format!("{}: {stats}{}", saturated.stop(), AnalysisStats::table(&analyses))
}

/// The time includes that of the analyses which ran after the saturation.
fn totals(saturated: &Saturated, later: &[AnalysisStats]) -> (Stats, Vec<AnalysisStats>) {
    let (mut stats, mut analyses) = (saturated.stats().clone(), saturated.analysis_stats());
    stats.time += saturated.appraisal_time() + later.iter().map(|it| it.time).sum();
    AnalysisStats::merge(&mut analyses, later.iter().cloned());
    (stats, analyses)
}

pub(super) fn statistics_json(saturated: &Saturated, later: &[AnalysisStats]) -> Value {
    let (stats, analyses) = totals(saturated, later);
    let analyses = analyses.iter().map(|AnalysisStats { name, facts, time, clauses }| {
        let clause = |ClauseStats { place, facts, time }: &_| json!({ "place": place, "facts": facts, "seconds": time.as_secs_f64() });
        let clauses: Value = clauses.iter().map(clause).collect();
        json!({ "name": name, "facts": facts, "seconds": time.as_secs_f64(), "clauses": clauses })
    });
    let rounds = stats.rounds.iter().map(|round| {
        json!({ "classes": round.classes, "nodes": round.nodes, "seconds": round.time.as_secs_f64() })
    });
    let rules = stats.rules.iter().map(|rule| {
        json!({
            "name": rule.name,
            "fired": rule.matches,
            "unions": rule.unions,
            "nodes": rule.nodes,
            "bans": rule.bans,
            "seconds": rule.time.as_secs_f64(),
        })
    });
    let phases = stats.phases.iter().map(|phase| {
        let mut json = stop_json(phase.stop);
        (json["name"], json["rounds"]) = (phase.name.as_str().into(), phase.rounds.into());
        (json["classes"], json["nodes"]) = (phase.classes.into(), phase.nodes.into());
        json["seconds"] = phase.time.as_secs_f64().into();
        json
    });
    let mut json = stop_json(saturated.stop());
    (json["phases"], json["analyses"]) = (phases.collect(), analyses.collect());
    (json["classes"], json["nodes"]) = (stats.classes.into(), stats.nodes.into());
    (json["steps"], json["seconds"]) = (stats.steps.into(), stats.time.as_secs_f64().into());
    (json["rounds"], json["rules"]) = (rounds.collect(), rules.collect());
    json
}
