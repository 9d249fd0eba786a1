//! The JSON document that the page shows. `page/data.js` describes its fields.

use std::fmt::Write;

use serde_json::{Value, json};

use super::Exploration;
use super::appraisal::Appraiser;
use super::excerpt::Excerpt;
use super::trees::Trees;
use crate::extract::{CostModel, Itemizer, node_costs};
use crate::limits::Limits;
use crate::saturate::{PhaseStats, RuleStats, Stop};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::RuleId;
use crate::term::{Term, path};

/// The bytes of the source, and of each term as text.
const MAX_TEXT: usize = 200_000;
/// The rows in the tree of a plan, and in each of the two trees of a step.
const PLAN_ROWS: usize = 1500;
const STEP_ROWS: usize = 60;
const MAX_STEPS: usize = 200;
/// The constructors above a step that are named.
const MAX_CONTEXT: usize = 8;
/// Asking why a rule did not win searches the graph, so it is done for this many rules times nodes.
const WHY_NOT_WORK: usize = 1_000_000;

pub(super) fn json(of: &Exploration<'_>) -> Result<String> {
    let (saturated, graph) = (of.saturated, of.saturated.graph());
    let costs = saturated.costs()?;
    let (column, mut warnings) =
        (of.column.unwrap_or("rows"), Vec::from_iter(of.warnings.iter().map(warning)));
    let facts = saturated.class_facts(&Limits::default()).unwrap_or_else(|error| {
        warnings.push(format!("the facts are left out: {}", message(&error)));
        Vec::new()
    });
    let itemizer = Itemizer::new(graph, &costs);
    let appraiser = Appraiser::new(itemizer, &facts, saturated.rules(), of.model, column);
    let mut trees = Trees::new(appraiser, saturated.rules());
    let input = saturated.input();
    let mut plans = vec![json!({
        "tree": trees.add(input, &[], PLAN_ROWS),
        "cost": trees.cost(input),
        "text": text(input),
        "steps": [],
        "stepCount": 0,
    })];
    for plan in of.plans {
        let mut data = derivation(of, plan.extracted(), &mut trees).unwrap_or_else(
            |error| json!({ "steps": [], "stepCount": 0, "fault": message(&error) }),
        );
        data["tree"] = json!(trees.add(plan.term(), &[], PLAN_ROWS));
        (data["cost"], data["optimal"]) = (plan.cost().into(), plan.is_optimal().into());
        (data["text"], data["isInput"]) = (text(plan.term()), (plan.term() == input).into());
        data["hasLets"] = (plan.term() != plan.extracted()).into();
        plans.push(data);
    }
    plans.iter_mut().zip(&of.runs).for_each(|(plan, run)| plan["run"] = json!(run));
    let first = [saturated.root()].into_iter().chain(trees.classes());
    let excerpt = Excerpt::new(graph, node_costs(graph, &costs), first, of.max_nodes);
    let stats = saturated.stats();
    let stages = of.stages.iter().map(|(name, term)| json!({ "name": name, "text": text(term) }));
    let page = json!({
        "title": of.title,
        "source": cut(of.source),
        "stages": stages.collect::<Value>(),
        "output": of.output.as_deref().map(cut),
        "stop": saturated.stop().to_string(),
        "isSaturated": saturated.stop() == Stop::Saturated,
        "warnings": warnings,
        "isDag": of.model == CostModel::Dag,
        "column": column,
        "plans": plans,
        "rows": trees.rows(),
        "root": saturated.root().0,
        "rounds": stats.rounds.iter().map(|r| json!([r.classes, r.nodes])).collect::<Value>(),
        "phases": stats.phases.iter().map(phase).collect::<Value>(),
        "rules": rules(of),
    });
    let graph = serde_json::to_string(&excerpt.data(&facts)).expect("it has no map keys");
    Ok(format!("[{page},{graph}]"))
}

fn derivation(of: &Exploration<'_>, plan: &Term, trees: &mut Trees<'_>) -> Result<Value> {
    let derivation = of.saturated.derivation(plan)?;
    let befores =
        [derivation.start()].into_iter().chain(derivation.steps().iter().map(|s| s.term()));
    let steps = derivation.steps().iter().zip(befores).take(MAX_STEPS).map(|(step, before)| {
        let path = step.path();
        let [from, to] = [before, step.term()].map(|term| trees.add(term, &path, STEP_ROWS));
        let above = path::spine(before, &path).unwrap_or_default();
        let above = above.iter().rev().skip(1).take(MAX_CONTEXT).rev();
        let context = above.filter_map(|term| Some(Term::constant(term.symbol()?).abridged(40)));
        json!({
            "rule": step.rule(),
            "isReversed": step.is_reversed(),
            "context": context.collect::<Value>(),
            "depth": path.len(),
            "from": from,
            "to": to,
            "facts": step.facts(),
            "cost": trees.cost(step.term()),
        })
    });
    let all = [&derivation].into_iter().chain(derivation.lemmas());
    let mut used: Vec<_> = all.flat_map(|it| it.steps()).map(|step| step.rule()).collect();
    used.sort_unstable();
    used.dedup();
    let steps: Value = steps.collect();
    Ok(json!({ "steps": steps, "stepCount": derivation.steps().len(), "rules": used }))
}

fn rules(of: &Exploration<'_>) -> Value {
    let (rules, stats) = (of.saturated.rules(), of.saturated.stats());
    let asked = WHY_NOT_WORK / stats.nodes.max(stats.rules.len()).max(1);
    let row = |(position, RuleStats { name, matches, unions, nodes, bans, .. }): (_, &_)| {
        let ids: Vec<RuleId> = rules.named(name).unwrap_or_default();
        let span = ids.first().map(|&id| &rules[id].span);
        let why = (position < asked).then(|| of.saturated.why_not(name, of.model).ok()).flatten();
        let misses = why.iter().flat_map(|why| &why.misses).map(|m| json!([m.term, m.reason]));
        json!({
            "name": name,
            "matches": matches,
            "unions": unions,
            "nodes": nodes,
            "bans": bans,
            "place": span.map(ToString::to_string),
            "source": span.map(|span| cut(span.text())),
            "verdict": why.as_ref().map(|why| &why.verdict),
            "misses": misses.collect::<Value>(),
        })
    };
    stats.rules.iter().enumerate().map(row).collect()
}

fn phase(PhaseStats { name, stop, classes, nodes, rounds, .. }: &PhaseStats) -> Value {
    json!({ "name": name, "stop": stop.to_string(), "classes": classes, "nodes": nodes, "rounds": rounds })
}

fn warning(warning: &Diagnostic) -> String {
    let parts = [warning.message()].into_iter().chain(warning.notes()).chain(warning.remedy());
    parts.collect::<Vec<_>>().join("; ")
}

pub(super) fn message(error: &Error) -> String {
    error.diagnostics().iter().map(warning).collect::<Vec<_>>().join("\n")
}

fn text(term: &Term) -> Value {
    let mut start = Start(String::new());
    // The writer ends the printing with an error when it has enough.
    _ = write!(start, "{term:#}");
    cut(&start.0)
}

fn cut(text: &str) -> Value {
    json!({ "text": text[..text.floor_char_boundary(MAX_TEXT)], "isCut": text.len() > MAX_TEXT })
}

/// Takes text until it has more than will be shown.
struct Start(String);

impl Write for Start {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.push_str(text);
        if self.0.len() > MAX_TEXT { Err(std::fmt::Error) } else { Ok(()) }
    }
}
