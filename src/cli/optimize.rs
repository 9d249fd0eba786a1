//! `cress optimize`, and the flags that it shares with the commands that compile.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::args::{RuleArgs, disable};
use super::endings::FileFormat;
use super::limits::LimitArgs;
use super::listing::ListingArgs;
use super::report::Report;
use super::saturation::{self, ProgressLine};
use super::save::{save, spare_inputs};
use super::{Answer, Console};
use crate::explore;
use crate::extract::{CostModel, Plan};
use crate::language::CostName;
use crate::saturate::{Optimizer, Saturated, WhyNot};
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;

/// Saturate a term, and print the cheapest one that is equal to it
#[derive(Args)]
#[command(after_help = "Example:\n  cress optimize lambda/rules.crs -e '(λ x . x) K' --explain")]
pub(super) struct Optimize {
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    flags: OptimizeArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Optimize {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let loaded = self.rules.load(console)?;
        self.flags.check_export(self.rules.paths().chain(loaded.rules.files()))?;
        let optimizer = Optimizer::new(&self.flags.enabled(&loaded.rules)?)?;
        let optimizer = self.flags.listing.optimizer(optimizer)?;
        let term = self.rules.term(&loaded, console)?;
        let optimizer = optimizer.explain(self.flags.explains()).limits(self.limits.limits());
        let optimizer = optimizer.best_only(self.flags.wants_best_only());
        let saturated =
            ProgressLine::show(|line| optimizer.progress(line.report()).saturate(&term))?;
        let model = self.flags.cost.unwrap_or_default();
        let plans = saturated.plans(model, self.flags.count())?;
        let mut warnings = saturated.warnings();
        let report =
            self.flags.report(&saturated, model, &plans, &plans[0], console, &mut warnings)?;
        report.print_after(plans[0].term(), console)?;
        console.report(warnings.iter().chain(&plans[0].warning()));
        saturation::finish(saturated, &[], console);
        Ok(Answer::Done)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Optimizing")]
pub(super) struct OptimizeArgs {
    /// How the costs of nodes add up [default: tree, or as a manifest says]
    #[arg(long, value_parser = CostName::parser())]
    pub(super) cost: Option<CostModel>,
    /// Also list the K cheapest terms with their costs
    #[arg(long, value_name = "K")]
    top: Option<NonZeroUsize>,
    #[command(flatten)]
    pub(super) listing: ListingArgs,
    /// Also print the steps from the input to the result
    #[arg(long)]
    explain: bool,
    /// Also say why this rule did not fire, or by how much it lost
    #[arg(long, value_name = "RULE")]
    pub(super) why_not: Vec<String>,
    /// Leave this rule out
    #[arg(long, value_name = "RULE")]
    pub(super) disable: Vec<String>,
    /// Write the saturated e-graph as egraph-serialize JSON, or for Graphviz if FILE ends in .dot or .gv
    #[arg(long, value_name = "FILE")]
    pub(super) export: Option<PathBuf>,
}

impl OptimizeArgs {
    /// Refuses an `--export` over one of `inputs`, or in a format that it does not have.
    pub(super) fn check_export<'a>(&self, inputs: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
        let Some(output) = &self.export else { return Ok(()) };
        spare_inputs(output, inputs)?;
        if FileFormat::for_output(output, FileFormat::Json)? == FileFormat::Page {
            let fault = Diagnostic::error("`--export` writes `.json` or `.dot`, and no web page");
            return Err(fault.help("`cress explore` writes one").into());
        }
        Ok(())
    }

    /// The number of plans to extract.
    pub(super) fn count(&self) -> usize {
        self.top.map_or(1, NonZeroUsize::get)
    }

    /// Whether nothing is asked about the rest of the graph.
    pub(super) fn wants_best_only(&self) -> bool {
        self.top.is_none() && self.export.is_none() && self.why_not.is_empty()
    }

    /// Whether the optimizer must keep explanations.
    pub(super) fn explains(&self) -> bool {
        self.explain || !self.why_not.is_empty()
    }

    /// `rules`, less the disabled ones. It is an error if a flag names a rule that is not there.
    pub(super) fn enabled(&self, rules: &Rules) -> Result<Rules> {
        self.why_not.iter().try_for_each(|name| rules.named(name).map(drop))?;
        disable(rules.clone(), &self.disable, Rules::without)
    }

    /// `chosen` is the one of `plans` to explain. An explanation that fails adds to `warnings`.
    pub(super) fn report(
        &self,
        saturated: &Saturated,
        model: CostModel,
        plans: &[Plan],
        chosen: &Plan,
        console: &Console,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Report> {
        if let Some(file) = &self.export {
            let text = match FileFormat::named_by(file) {
                Some(FileFormat::Dot) => explore::dot(saturated, chosen, usize::MAX)?,
                _ => format!("{}\n", saturated.serialized()?),
            };
            save(file, text.as_bytes())?;
        }
        let (mut sections, mut json) = (Vec::new(), saturation::stop_json(saturated.stop()));
        (json["cost"], json["optimal"]) = (chosen.cost().into(), chosen.is_optimal().into());
        add_without_lets(chosen, &mut json);
        if self.top.is_some() {
            sections.push(ranking(plans));
            json["plans"] = plans.iter().map(plan_json).collect();
        }
        if self.explain {
            let explanation =
                saturation::explanation(saturated, chosen.extracted(), console, &mut json);
            let explanation = saturation::or_warn(explanation, warnings);
            let has_lets = chosen.extracted() != chosen.term();
            let ending = if has_lets { "\nthe result is that term with lets" } else { "" };
            sections.extend(explanation.map(|text| text + ending));
        }
        let mut answers = Vec::new();
        for rule in &self.why_not {
            let answer = match self.disable.contains(rule) {
                true => Ok(WhyNot::disabled(rule)),
                false => saturated.why_not(rule, model),
            };
            let Some(answer) = saturation::or_warn(answer, warnings) else { continue };
            sections.push(answer.to_string());
            answers.push(why_not_json(&answer));
        }
        if !answers.is_empty() {
            json["why_not"] = answers.into();
        }
        let sections: Vec<_> = sections.iter().map(|section| format!("\n{section}")).collect();
        Ok(Report { text: sections.join("\n"), json })
    }
}

pub(super) fn ranking(plans: &[Plan]) -> String {
    let mut text = "plans:".to_owned();
    for (plan, rank) in plans.iter().zip(1..) {
        _ = write!(text, "\n{rank}. cost {}: {}", plan.cost(), plan.term().with_sharing());
    }
    text
}

fn plan_json(plan: &Plan) -> Value {
    let term = plan.term().with_sharing().to_string();
    let mut json = json!({ "term": term, "cost": plan.cost(), "optimal": plan.is_optimal() });
    add_without_lets(plan, &mut json);
    json
}

fn add_without_lets(plan: &Plan, json: &mut Value) {
    if let Some(term) = plan.without_lets() {
        json["without_lets"] = term.with_sharing().to_string().into();
    }
}

fn why_not_json(answer: &WhyNot) -> Value {
    let misses =
        answer.misses.iter().map(|miss| json!({ "term": miss.term, "reason": miss.reason }));
    json!({
        "rule": answer.rule,
        "verdict": answer.verdict,
        "rival": answer.rival.as_ref().map(plan_json),
        "misses": misses.collect::<Value>(),
    })
}
