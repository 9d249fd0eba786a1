//! `cress check`.

mod cases;
mod command;
mod languages;
mod model;
mod overlaps;

use cress::Findings;

use crate::support::rules;

fn findings(text: &str) -> Findings {
    Findings::for_rewriting(&rules(&format!("$Lax; {text}"))).unwrap_or_else(|e| panic!("{e}"))
}

fn messages(findings: &Findings) -> Vec<&str> {
    findings.diagnostics().iter().map(|found| found.message()).collect()
}
