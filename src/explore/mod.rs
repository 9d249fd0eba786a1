//! The alternatives that a saturation found, as a web page or a drawing.
//!
//! The page is the files in `page` around one JSON document, which `data` builds.

mod appraisal;
mod data;
mod dot;
mod excerpt;
mod runs;
mod trees;

use rustc_hash::FxHashSet;

use crate::extract::{CostModel, Itemizer, Plan, node_costs};
use crate::saturate::Saturated;
use crate::source::{Diagnostic, Result};
use crate::term::Term;
use dot::Dot;
use excerpt::Excerpt;
pub(crate) use runs::{Run, measure};

const SCRIPTS: [&str; 8] = [
    include_str!("page/data.js"),
    include_str!("page/dom.js"),
    include_str!("page/tree.js"),
    include_str!("page/plans.js"),
    include_str!("page/steps.js"),
    include_str!("page/graph.js"),
    include_str!("page/rules.js"),
    include_str!("page/main.js"),
];

/// All that a report is made from.
pub(crate) struct Exploration<'a> {
    pub(crate) title: String,
    /// The input as it was written.
    pub(crate) source: &'a str,
    /// The term after each stage.
    pub(crate) stages: Vec<(&'a str, &'a Term)>,
    /// The text that the last term stands for, in a language whose output is text.
    pub(crate) output: Option<String>,
    /// It must have kept explanations.
    pub(crate) saturated: &'a Saturated,
    pub(crate) model: CostModel,
    /// At least one, the cheapest first.
    pub(crate) plans: &'a [Plan],
    /// Empty, or one for the input of the saturation and then one for each plan.
    pub(crate) runs: Vec<Run>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The analysis whose value stands beside each operator's cost, if not `rows`.
    pub(crate) column: Option<&'a str>,
    pub(crate) max_nodes: usize,
}

impl Exploration<'_> {
    pub(crate) fn html(&self) -> Result<String> {
        // In JSON a `<` can only be in a string, so this keeps `</script>` and `<!--` out.
        let data = data::json(self)?.replace('<', "\\u003c");
        Ok(format!(
            include_str!("page/page.html"),
            style = include_str!("page/style.css"),
            data = data,
            script = SCRIPTS.concat()
        ))
    }
}

/// The e-graph for Graphviz, with `plan` filled.
pub(crate) fn dot(saturated: &Saturated, plan: &Plan, max_nodes: usize) -> Result<String> {
    let graph = saturated.graph();
    let costs = saturated.costs()?;
    let mut itemizer = Itemizer::new(graph, &costs);
    let mut best = Vec::new();
    plan.extracted().for_each_subterm(|part| best.extend(itemizer.item(part)));
    let first = best.iter().map(|item| item.class);
    let excerpt = Excerpt::new(graph, node_costs(graph, &costs), first, max_nodes);
    let chosen: FxHashSet<_> = best.iter().map(|item| item.node).collect();
    Ok(Dot { excerpt: &excerpt, chosen }.to_string())
}
