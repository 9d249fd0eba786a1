//! What each analysis and each clause has derived, and in what time.

use std::fmt;
use std::time::Duration;

use super::Engine;
use crate::query::Value;

/// What one analysis did. The `cost` rules count as one, whose facts are their matches.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AnalysisStats {
    /// Its name.
    pub name: String,
    /// How many facts it has in the end.
    pub facts: usize,
    /// The time spent on its clauses.
    pub time: Duration,
    /// One for each clause that is more than a row of constants, in the order written.
    pub clauses: Vec<ClauseStats>,
}

/// What one clause did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClauseStats {
    /// Its file and line.
    pub place: String,
    /// How often it added a fact or changed a value.
    pub facts: usize,
    /// The time spent on it.
    pub time: Duration,
}

impl Engine {
    /// One for each analysis that it derives, in the order declared.
    pub(crate) fn stats(&self) -> Vec<AnalysisStats> {
        let (program, index) = (&self.program, &self.database.graph.index);
        let mut all = vec![AnalysisStats::default(); program.predicates.len()];
        for (inference, &(facts, time)) in program.inferences.iter().zip(&self.profile) {
            let clause = ClauseStats { place: inference.body.span.file_and_line(), facts, time };
            all[inference.predicate.index()].clauses.push(clause);
        }
        let derived = program.ids().zip(all).filter(|&(id, _)| self.derives(id));
        let finished = derived.map(|(id, stats)| {
            let table = self.database.table(id);
            let holds = |&row: &_| {
                table.entry(row).value != Value::EMPTY && Value::are_current(table.key(row), index)
            };
            AnalysisStats::new(
                program[id].name.as_str(),
                table.rows().filter(holds).count(),
                stats.clauses,
            )
        });
        finished.collect()
    }
}

impl AnalysisStats {
    pub(super) fn new(name: &str, facts: usize, clauses: Vec<ClauseStats>) -> Self {
        Self { name: name.to_owned(), facts, time: clauses.iter().map(|it| it.time).sum(), clauses }
    }

    /// Adds a later run of some analyses to `all`. Its count of facts replaces the earlier one.
    pub(crate) fn merge(all: &mut Vec<Self>, later: impl IntoIterator<Item = Self>) {
        for next in later {
            let Some(known) = all.iter_mut().find(|known| known.name == next.name) else {
                all.push(next);
                continue;
            };
            (known.facts, known.time) = (next.facts, known.time + next.time);
            for (clause, more) in known.clauses.iter_mut().zip(next.clauses) {
                (clause.facts, clause.time) = (clause.facts + more.facts, clause.time + more.time);
            }
        }
    }

    /// A table with a line for each analysis and for its slowest clauses, after a line break.
    pub(crate) fn table(all: &[Self]) -> impl fmt::Display {
        const MOST_CLAUSES: usize = 20;
        let mut lines = Vec::new();
        for analysis in all {
            lines.push((analysis.name.clone(), analysis.facts, analysis.time));
            let mut times = Vec::from_iter(analysis.clauses.iter().map(|clause| clause.time));
            times.sort_unstable();
            let least = times.iter().rev().nth(MOST_CLAUSES).copied();
            let slowest = analysis.clauses.iter().filter(|it| Some(it.time) > least);
            lines.extend(slowest.map(|it| (format!("  {}", it.place), it.facts, it.time)));
        }
        let width = lines.iter().map(|line| line.0.chars().count()).fold(8, usize::max);
        let mut text = String::new();
        if !lines.is_empty() {
            text = format!("\n{:width$}      facts   time (ms)", "analysis");
        }
        for (name, facts, time) in lines {
            text += &format!("\n{name:width$} {facts:10} {:11.1}", time.as_secs_f64() * 1e3);
        }
        text
    }
}
