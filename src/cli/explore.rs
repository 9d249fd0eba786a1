//! `cress explore`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use serde_json::json;

use super::args::RuleArgs;
use super::limits::LimitArgs;
use super::saturation::{self, ProgressLine};
use super::save::save;
use super::{Answer, Console};
use crate::explore::Exploration;
use crate::extract::CostModel;
use crate::saturate::Optimizer;
use crate::source::Result;

/// Each plan comes with its tree and its derivation.
const MAX_PLANS: u64 = 100;

/// Write the alternatives for a term or a program as one self-contained web page
#[derive(Args)]
#[command(after_help = "Examples:\n  cress explore rules.crs -e 'Mul[a, 2]' -o report.html\n  \
    cress explore x -i query.x --doc data.xml -o report.html")]
pub(super) struct Explore {
    #[command(flatten)]
    rules: RuleArgs,
    /// The file to write: a web page, or the e-graph for Graphviz if it ends in .dot or .gv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The number of plans to show
    #[arg(long, value_name = "K", default_value_t = 5)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_PLANS))]
    top: usize,
    /// How the costs of nodes add up
    #[arg(long, default_value = "tree")]
    cost: CostModel,
    /// Leave this rule out
    #[arg(long, value_name = "RULE")]
    disable: Vec<String>,
    /// The analysis to show beside the cost of each operator
    #[arg(long, value_name = "NAME")]
    show: Option<String>,
    /// The nodes of the e-graph that the file may hold
    #[arg(long, value_name = "N", default_value = "200000")]
    max_nodes: NonZeroUsize,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Explore {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        self.files(console)
    }

    fn files(&self, console: &Console) -> Result<Answer> {
        let loaded = self.rules.load(console)?;
        let optimizer = Optimizer::new(&saturation::without(&loaded.rules, &self.disable)?)?;
        let source = self.rules.input.read(console)?;
        let term = self.rules.term_from(&source, &loaded)?;
        let optimizer = optimizer.explain(true).limits(self.limits.limits());
        let saturated =
            ProgressLine::show(|line| optimizer.progress(line.report()).saturate(&term))?;
        let plans = saturated.plans(self.cost, self.top)?;
        self.write(
            &Exploration {
                title: &self.title(),
                source: source.text(),
                stages: vec![("parse", &term), ("optimize", plans[0].term())],
                saturated: &saturated,
                model: self.cost,
                plans: &plans,
                runs: Vec::new(),
                column: self.show.as_deref(),
                max_nodes: self.max_nodes.get(),
            },
            console,
        )
    }

    fn title(&self) -> String {
        let names: Vec<_> =
            self.rules.files.files.iter().map(|file| file.to_string_lossy()).collect();
        names.join(" ")
    }

    fn wants_dot(&self) -> bool {
        let extension = self.output.extension().unwrap_or_default();
        ["dot", "gv"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    fn write(&self, exploration: &Exploration<'_>, console: &Console) -> Result<Answer> {
        let text = if self.wants_dot() { exploration.dot()? } else { exploration.html()? };
        save(&self.output, text.as_bytes())?;
        let path = self.output.to_string_lossy();
        console.result(&path, || json!({ "path": path }))?;
        console.report(&exploration.saturated.warnings());
        saturation::statistics(exploration.saturated, console);
        Ok(Answer::Done)
    }
}
