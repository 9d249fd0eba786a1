//! `cress check`.

mod cases;
mod command;
mod haste;
mod languages;
mod model;
mod names;
mod overlaps;
mod sequences;
mod spelling;

use cress::CheckReport;

use crate::support::rules;

fn findings(text: &str) -> CheckReport {
    CheckReport::for_rewriting(&rules(&format!("$Lax; {text}"))).unwrap_or_else(|e| panic!("{e}"))
}

fn messages(findings: &CheckReport) -> Vec<&str> {
    findings.diagnostics().iter().map(|found| found.message()).collect()
}
