//! What the commands that saturate have in common.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget};
use serde_json::{Value, json};

use super::console::{Console, MAX_STEP_TERM};
use crate::saturate::{Round, Saturated, Stop};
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
    json["derivation"] = steps.collect::<Result<_>>()?;
    Ok(String::new())
}

/// An explanation that fails must not cost the result, so its error becomes warnings.
pub(super) fn or_warn<T>(explanation: Result<T>, warnings: &mut Vec<Diagnostic>) -> Option<T> {
    let warning = |fault: &Diagnostic| {
        fault.clone().with_severity(Severity::Warning).note("the result is not affected")
    };
    explanation.inspect_err(|error| warnings.extend(error.diagnostics().iter().map(warning))).ok()
}

pub(super) fn statistics(saturated: &Saturated, console: &Console) {
    let text = format_args!("{}: {}", saturated.stop(), saturated.stats());
    console.stats(text, || statistics_json(saturated));
}

pub(super) fn statistics_json(saturated: &Saturated) -> Value {
    let stats = saturated.stats();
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
    json["phases"] = phases.collect();
    (json["classes"], json["nodes"]) = (stats.classes.into(), stats.nodes.into());
    (json["steps"], json["seconds"]) = (stats.steps.into(), stats.time.as_secs_f64().into());
    (json["rounds"], json["rules"]) = (rounds.collect(), rules.collect());
    json
}
