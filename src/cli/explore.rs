//! `cress explore`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use serde_json::json;

use super::args::Loaded;
use super::endings::FileFormat;
use super::limits::LimitArgs;
use super::listing::ListingArgs;
use super::saturation::{self, ProgressLine};
use super::save::{save, spare_documents, spare_inputs};
use super::subject::{Subject, SubjectArgs};
use super::{Answer, Console};
use crate::explore::{Exploration, dot, measure};
use crate::extract::{CostModel, Plan};
use crate::language::{Compiler, CostName, Language, Work};
use crate::limits::Limits;
use crate::machine::Machine;
use crate::saturate::{Optimizer, Saturated};
use crate::source::{Diagnostic, Result, Severity, Source};

/// Each plan comes with its tree and its derivation.
const MAX_PLANS: u64 = 100;
/// One run may take this long, since the unoptimized program may never end.
const RUN_TIME: Duration = Duration::from_secs(10);

/// Write the alternatives for a term or a program as one self-contained web page
#[derive(Args)]
#[command(after_help = "Examples:\n  cress explore rules.crs -e 'Mul[a, 2]' -o report.html\n  \
    cress explore x query.x --doc data.xml -o report.html")]
pub(super) struct Explore {
    #[command(flatten)]
    subject: SubjectArgs,
    /// The file to write: a web page, or the e-graph if it ends in .dot, .gv or .json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The number of plans to show
    #[arg(long, value_name = "K", default_value_t = 5)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_PLANS))]
    top: usize,
    #[command(flatten)]
    listing: ListingArgs,
    /// How the costs of nodes add up [default: tree, or what the language says]
    #[arg(long, value_parser = CostName::parser())]
    cost: Option<CostModel>,
    /// Leave this rule out
    #[arg(long, value_name = "RULE")]
    disable: Vec<String>,
    /// The analysis to show beside the cost of each operator [default: rows]
    #[arg(long, value_name = "NAME")]
    show: Option<String>,
    /// The nodes of the e-graph that a page or a drawing may hold
    #[arg(long, value_name = "N", default_value = "200000")]
    max_nodes: NonZeroUsize,
    #[command(flatten)]
    limits: LimitArgs,
}

impl Explore {
    pub(super) fn run(mut self, console: &Console) -> Result<Answer> {
        self.subject.take_program()?;
        let machine = self.subject.documents.machine()?;
        let subject = self.subject.load(&machine, console)?.without(&self.disable)?;
        spare_inputs(&self.output, self.subject.paths(&subject))?;
        self.format()?;
        let source = self.subject.rules.input.read(console)?;
        match subject {
            Subject::Files(loaded) => self.files(&loaded, &source, console),
            Subject::Language(language) => self.language(&language, &source, machine, console),
        }
    }

    fn files(&self, loaded: &Loaded, source: &Source, console: &Console) -> Result<Answer> {
        let optimizer = Optimizer::new(&loaded.rules)?.explain(true).limits(self.limits.limits());
        let optimizer = self.listing.optimizer(optimizer)?;
        let term = console.heed(self.subject.rules.term_from(source, loaded)?);
        let saturated =
            ProgressLine::show(|line| optimizer.progress(line.report()).saturate(&term))?;
        let model = self.cost.unwrap_or_default();
        let plans = saturated.plans(model, self.top)?;
        let stages = vec![("parse", &term), ("optimize", plans[0].term())];
        self.write(
            &Exploration { stages, ..self.exploration(source, &saturated, model, &plans)? },
            console,
        )
    }

    fn language(
        &self,
        language: &Language,
        program: &Source,
        machine: Machine,
        console: &Console,
    ) -> Result<Answer> {
        spare_documents(&self.output, language)?;
        let no_plans = || {
            Diagnostic::error(
                "the language has no saturating stage, so there are no plans to explore",
            )
            .help("`cress compile --stop-after STAGE` prints the term after a stage")
        };
        let optimizing = language.stages()[language.optimizing().ok_or_else(no_plans)?].name();
        let compiler =
            Compiler::new(language).plans(self.top).explain(true).limits(self.limits.limits());
        let compiler = self.cost.into_iter().fold(self.listing.compiler(compiler), Compiler::cost);
        // A plan that the later stages fail on is all the more worth a look.
        let mut faults = Vec::new();
        let compilation = ProgressLine::show(|line| {
            let compiler = compiler.clone().progress(line.report());
            compiler.compile(program).or_else(|error| {
                faults.extend(
                    error
                        .diagnostics()
                        .iter()
                        .map(|fault| fault.clone().with_severity(Severity::Warning)),
                );
                compiler.stop_after(optimizing)?.compile(program)
            })
        })?;
        let Some(Work::Saturated { saturated, model, plans, .. }) = compilation.optimization()
        else {
            return Err(no_plans().into());
        };
        let mut exploration = self.exploration(program, saturated, *model, plans)?;
        exploration.stages = compilation.stages().collect();
        if faults.is_empty() {
            let text = language.text(compilation.term());
            exploration.output = text.unwrap_or_else(|error| Some(error.to_string()));
        }
        exploration.warnings = [compilation.warnings(), faults].concat();
        let runs = self.subject.documents.are_given() && !language.gives_text();
        if runs && self.format()? == FileFormat::Page {
            let limits = self.limits.limits().or(&Limits::default().time(RUN_TIME));
            let machine = machine.base(self.subject.rules.input.folder()).limits(limits);
            let terms = [saturated.input()].into_iter().chain(plans.iter().map(Plan::term));
            let codes = terms.map(|term| compiler.lower(term));
            exploration.runs = measure(codes, |code, out| machine.run(code, Some(program), out));
        }
        self.write(&exploration, console)
    }

    /// One without stages and runs.
    fn exploration<'a>(
        &'a self,
        source: &'a Source,
        saturated: &'a Saturated,
        model: CostModel,
        plans: &'a [Plan],
    ) -> Result<Exploration<'a>> {
        self.show.iter().try_for_each(|name| saturated.rules().analyses().named(name).map(drop))?;
        let files =
            self.subject.rules.files.files.iter().map(|file| file.to_string_lossy().into_owned());
        let input =
            self.subject.rules.input.file.iter().map(|file| format!("-i {}", file.display()));
        let added = self.subject.with.iter().map(|file| format!("--with {}", file.display()));
        let left_out = self.disable.iter().map(|rule| format!("--disable {rule}"));
        Ok(Exploration {
            title: files.chain(input).chain(added).chain(left_out).collect::<Vec<_>>().join(" "),
            source: source.text(),
            stages: Vec::new(),
            output: None,
            saturated,
            model,
            plans,
            runs: Vec::new(),
            warnings: saturated.warnings(),
            column: self.show.as_deref(),
            max_nodes: self.max_nodes.get(),
        })
    }

    fn format(&self) -> Result<FileFormat> {
        FileFormat::for_output(&self.output, FileFormat::Page)
    }

    fn write(&self, exploration: &Exploration<'_>, console: &Console) -> Result<Answer> {
        let Exploration { saturated, plans, max_nodes, .. } = *exploration;
        let text = match self.format()? {
            FileFormat::Page => exploration.html()?,
            FileFormat::Dot => dot(saturated, &plans[0], max_nodes)?,
            FileFormat::Json => format!("{}\n", saturated.serialized()?),
        };
        save(&self.output, text.as_bytes())?;
        let path = self.output.to_string_lossy();
        console.result(&path, || json!({ "path": path }))?;
        console.report(&exploration.warnings);
        saturation::statistics(saturated, &[], console);
        Ok(Answer::Done)
    }
}
