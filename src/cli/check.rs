//! `cress check`

use std::fmt::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::args::{FileArgs, loader};
use super::console::diagnostic_json;
use super::{Answer, Console, subject};
use crate::check::{CheckReport, Overlap, Verdict};
use crate::source::{Diagnostic, Result, Severity};
use crate::spec::Rules;

/// With more overlaps than this, they are only counted unless `--all` is given.
const MAX_LISTED: usize = 12;
const MAX_WITNESS: usize = 200;

/// Check sorts, overlaps, shadowed rules and missing cases
#[derive(Args)]
#[command(after_help = "Examples:\n  cress check rules.crs\n  cress check x --all")]
#[command(mut_arg("files", subject::either))]
pub(super) struct Check {
    #[command(flatten)]
    files: FileArgs,
    /// Further rules or analyses; in a language, for the optimize stage
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// The engine that the files are for [default: saturating if they have `↔`, `≡`, `Simplify`, `$Prune` or costs]
    #[arg(long)]
    engine: Option<Engine>,
    /// List every overlap, however many there are
    #[arg(long)]
    all: bool,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    strict: bool,
}

/// In the words of a manifest.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Engine {
    Directed,
    Saturating,
}

impl Check {
    pub(super) fn run(self, console: &Console) -> Result<Answer> {
        let findings = self.findings(console)?;
        report(&findings, self.all, console)?;
        let fails = errors(&findings) > 0 || self.strict && !findings.diagnostics().is_empty();
        Ok(if fails { Answer::No } else { Answer::Done })
    }

    fn findings(&self, console: &Console) -> Result<CheckReport> {
        let Some(name) = self.files.language()? else {
            let rules = self.files.read(&self.with, console)?.0;
            // A status that hangs on the warnings needs them all.
            let is_thorough = self.strict && !rules.are_for_saturation();
            return of_rules(&rules, self.engine.or(is_thorough.then_some(Engine::Directed)));
        };
        if self.engine.is_some() {
            let fault = Diagnostic::error("`--engine` goes with rule files");
            return Err(fault.help("in a language, the manifest names each stage's engine").into());
        }
        CheckReport::for_language(&loader(&self.with, self.files.lax, console).language(name)?)
    }
}

pub(super) fn of_rules(rules: &Rules, engine: Option<Engine>) -> Result<CheckReport> {
    match engine {
        Some(Engine::Saturating) => CheckReport::for_saturation(rules),
        None if rules.are_for_saturation() => CheckReport::for_saturation(rules),
        Some(Engine::Directed) => CheckReport::for_rewriting(rules),
        None => CheckReport::in_haste(rules),
    }
}

pub(super) fn report(findings: &CheckReport, lists_all: bool, console: &Console) -> Result<()> {
    console.result(text(findings, lists_all), || {
        json!({
            "findings": findings.diagnostics().iter().map(diagnostic_json).collect::<Value>(),
            "overlaps": findings.overlaps().iter().map(overlap_json).collect::<Value>(),
        })
    })?;
    let help = "if so, `cress check --engine saturating` leaves overlaps out; if not, `--engine \
                directed` tries each in full";
    console.report(&findings.haste().map(|warning| warning.clone().help(help)));
    Ok(())
}

fn errors(findings: &CheckReport) -> usize {
    findings.diagnostics().iter().filter(|found| found.severity() == Severity::Error).count()
}

fn text(findings: &CheckReport, lists_all: bool) -> String {
    let mut text = String::new();
    findings.diagnostics().iter().for_each(|found| _ = writeln!(text, "{found}\n"));
    let overlaps = findings.overlaps();
    let lists = lists_all || overlaps.len() <= MAX_LISTED;
    for overlap in overlaps.iter().filter(|_| lists) {
        let ([outer, inner], witness) = (overlap.rules(), overlap.witness().abridged(MAX_WITNESS));
        _ = writeln!(text, "{:9} {outer} and {inner} on {witness}", overlap.verdict());
    }
    let errors = errors(findings);
    let warnings = findings.diagnostics().len() - errors;
    _ = write!(text, "{}, {}", counted(errors, "error"), counted(warnings, "warning"));
    if !overlaps.is_empty() {
        let joining = overlaps.iter().filter(|found| found.verdict() == Verdict::Joins).count();
        _ = write!(text, "; {}, {joining} joining", counted(overlaps.len(), "overlap"));
        text += if lists { "" } else { " (`--all` lists them)" };
    }
    text
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn overlap_json(overlap: &Overlap) -> Value {
    json!({
        "rules": overlap.rules(),
        "witness": overlap.witness().to_string(),
        "verdict": overlap.verdict().to_string(),
    })
}
