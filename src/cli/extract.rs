//! `cress extract`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use serde_json::{Map, Value, json};

use super::limits::LimitArgs;
use super::{Answer, Console};
use crate::extract::{CostModel, Selection, SerializedGraph};
use crate::language::CostName;
use crate::source::{Diagnostic, Error, Result};

/// Choose the cheapest terms from an e-graph in egraph-serialize JSON
#[derive(Args)]
#[command(after_help = "Example:\n  cress extract graph.json --cost dag --format json")]
pub(super) struct Extract {
    /// The e-graph, as egg, egglog or `cress optimize --export` writes it
    #[arg(value_name = "EGRAPH.json")]
    graph: PathBuf,
    /// Whether a subterm is paid for at each use (tree), or once (dag)
    #[arg(long, default_value = "tree", value_parser = CostName::parser())]
    cost: CostModel,
    /// A class to extract, in place of the file's `root_eclasses`; may be repeated
    #[arg(long, value_name = "CLASS")]
    root: Vec<String>,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Extract {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let mut graph = SerializedGraph::read(&console.read(&self.graph)?)?;
        let infinite = graph.note_on_infinite_costs();
        if !self.root.is_empty() {
            graph = graph.with_roots(self.root);
        } else if graph.roots().len() == 0 {
            let message = "the graph names no roots, so the classes that nothing uses are taken";
            let warning = Diagnostic::warning(message).help("choose roots with `--root`");
            console.report([&infinite.iter().fold(warning, Diagnostic::note)]);
        }
        let started = Instant::now();
        let selection = graph
            .extract(self.cost, &self.limits.limits())
            .map_err(|error| infinite.iter().cloned().fold(error, Error::noting))?;
        if infinite.is_some() && selection.terms().is_empty() {
            return Err(Diagnostic::error("no class of the graph has a finite term").into());
        }
        let (classes, seconds) = (selection.choices().len(), started.elapsed().as_secs_f64());
        console.print(if console.wants_json() {
            as_json(&selection)
        } else {
            as_text(&selection)
        })?;
        console.report(&selection.warning());
        console.stats(
            format_args!("{classes} classes chosen in {seconds:.3} s"),
            || json!({ "classes": classes, "seconds": seconds }),
        );
        Ok(Answer::Done)
    }
}

fn as_json(selection: &Selection) -> String {
    let choices = selection.choices().map(|(class, node)| (class.to_owned(), node.into()));
    let fields = json!({
        "cost": selection.cost(),
        "optimal": selection.is_optimal(),
        "lower_bound": selection.lower_bound(),
        "choices": choices.collect::<Map<String, Value>>(),
    });
    fields.to_string()
}

fn as_text(selection: &Selection) -> String {
    let terms = selection.terms().iter().map(|term| format!("{:#}\n", term.with_sharing()));
    let standing = match selection.is_optimal() {
        true => "optimal".to_owned(),
        false => format!("none is below {}", selection.lower_bound()),
    };
    format!("{}// cost {}, {standing}", terms.collect::<String>(), selection.cost())
}
