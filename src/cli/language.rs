//! What the commands that take a language have in common.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::args::{disable, loader};
use super::documents::DocumentArgs;
use super::optimize::OptimizeArgs;
use super::report::Report;
use super::save::spare_documents;
use super::{Console, rewrite, saturation};
use crate::check::sort_warnings;
use crate::language::{Compilation, Compiler, Language, Outcome, Work};
use crate::machine::Machine;
use crate::source::{Diagnostic, Result, Source};

/// A language, and how to compile with it.
#[derive(Args)]
pub(super) struct LanguageArgs {
    /// A bundled language (x, xquery), or the path of a language's folder or manifest
    #[arg(value_name = "LANG")]
    name: PathBuf,
    /// Read every rule file as if it began with $Lax
    #[arg(long)]
    lax: bool,
    #[command(flatten)]
    pub(super) documents: DocumentArgs,
    #[command(flatten)]
    pub(super) flags: OptimizeArgs,
    /// Skip the optional stages, which are the saturating ones unless the manifest says otherwise
    #[arg(long, conflicts_with_all = ["plan", "top", "explain", "why_not", "export", "let"])]
    no_optimize: bool,
    /// Further rules or analyses for the optimize stage
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// Take the Nth cheapest plan
    #[arg(long, value_name = "N")]
    plan: Option<NonZeroUsize>,
}

/// Loads a language with the files `with`, for the document of `machine`, and prints its warnings.
pub(super) fn load(
    name: &Path,
    with: &[PathBuf],
    lax: bool,
    machine: &Machine,
    console: &Console,
) -> Result<Language> {
    let statistics = || machine.statistics().map(|facts| Source::new("<statistics>.dl", facts));
    let language = Language::new(name, loader(with, lax, console), statistics)?;
    console.report(language.warnings());
    // The tests hold the bundled rules to their sorts, so no user need wait for that.
    if !language.is_bundled() || !with.is_empty() {
        language.stages().iter().for_each(|stage| console.report(&sort_warnings(stage.rules())));
    }
    Ok(language)
}

impl LanguageArgs {
    /// See [`OptimizeArgs::check_export`].
    pub(super) fn check_export<'a>(
        &'a self,
        language: &'a Language,
        programs: impl Iterator<Item = &'a PathBuf>,
    ) -> Result<()> {
        self.flags.check_export(programs.chain(language.files()).chain(self.documents.paths()))?;
        self.flags.export.iter().try_for_each(|output| spare_documents(output, language))
    }

    pub(super) fn load(&self, machine: &Machine, console: &Console) -> Result<Language> {
        let language = load(&self.name, &self.with, self.lax, machine, console)?;
        self.documents.check_use(&language)?;
        for rule in &self.flags.why_not {
            let stage = language.stage_with_rule(rule)?.name();
            if language.optimizing().is_none_or(|at| language.stages()[at].name() != stage) {
                let message = format!("the rule `{rule}` belongs to the stage `{stage}`");
                let note = "`--why-not` answers for the rules of the last saturating stage";
                return Err(Diagnostic::error(message).note(note).into());
            }
        }
        disable(language, &self.flags.disable, Language::without)
    }

    pub(super) fn compiler<'a>(&self, language: &'a Language) -> Compiler<'a> {
        let compiler = Compiler::new(language)
            .optimize(!self.no_optimize)
            .plans(self.flags.count())
            .choose(self.plan.map_or(0, |rank| rank.get() - 1))
            .best_only(self.flags.wants_best_only())
            .explain(self.flags.explains());
        self.flags.cost.into_iter().fold(self.flags.listing.compiler(compiler), Compiler::cost)
    }

    /// What the flags ask for besides the result.
    pub(super) fn report(
        &self,
        compilation: &Compilation,
        console: &Console,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Report> {
        match compilation.optimization() {
            Some(Work::Saturated { saturated, model, plans, chosen }) => {
                self.flags.report(saturated, *model, plans, &plans[*chosen], console, warnings)
            }
            _ if self.flags.export.is_some() => {
                Err(Diagnostic::error("no saturating stage ran, so there is no graph to export")
                    .into())
            }
            _ if self.plan.is_some() || self.flags.count() > 1 || self.flags.explains() => {
                let fault = Diagnostic::error("no saturating stage ran, so there are no plans");
                Err(fault.help("leave out `--top`, `--plan`, `--explain` and `--why-not`").into())
            }
            _ if self.flags.listing.lets.is_some() => {
                Err(Diagnostic::error("no saturating stage ran, so `--let` has no plan").into())
            }
            _ => Ok(Report { text: String::new(), json: json!({}) }),
        }
    }
}

/// The counts and times of each stage. In JSON, the fields beside `stages` are of them all.
pub(super) fn statistics(compilation: &Compilation) -> Report {
    let (mut text, mut stages, mut rules) = (String::new(), Vec::new(), Vec::new());
    for Outcome { stage, work, time, .. } in compilation.outcomes() {
        let seconds = time.as_secs_f64();
        let Report { text: details, mut json } = match work {
            Work::Skipped => continue,
            Work::Parsed { .. } => Report { text: format!("{seconds:.3} s"), json: json!({}) },
            Work::Rewritten(result) => rewrite::statistics(result, seconds),
            Work::Saturated { saturated, .. } => Report {
                text: format!("{seconds:.3} s; {}", saturation::statistics_text(saturated, &[])),
                json: saturation::statistics_json(saturated, &[]),
            },
        };
        _ = writeln!(text, "{stage}: {details}");
        (json["name"], json["seconds"]) = (stage.as_str().into(), seconds.into());
        rules.extend(json["rules"].as_array().into_iter().flatten().cloned());
        stages.push(json);
    }
    let seconds: f64 = stages.iter().filter_map(|stage| stage["seconds"].as_f64()).sum();
    let steps: u64 = stages.iter().filter_map(|stage| stage["steps"].as_u64()).sum();
    let json = json!({ "seconds": seconds, "steps": steps, "stages": stages, "rules": rules });
    Report { text: text.trim_end().to_owned(), json }
}
