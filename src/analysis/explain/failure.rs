//! Why a guard or a fact does not hold: the innermost premise that failed.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Reading;
use crate::analysis::Verdict;
use crate::analysis::engine::Engine;
use crate::limits::{Clock, Limit};
use crate::query::{Database, Doubt, Key, Mode, Query, Search, Searcher, Start, Trace, Value};
use crate::spec::datalog::{
    Clause, Inference, Kind, Located, Operation, Order, PredicateId, Slot, Test,
};
use crate::term::Symbol;

const UNKNOWN_VARIABLE: &str = "a guard knows nothing of a variable that is bound outside its \
                                match; put the binder in the rule's pattern";

const UNDECIDED: &str = "it is undecided, since rules may make values equal that look distinct";
const INEXACT: &str = "it is undecided, since a number is not exact enough";

/// The names of the binders over the term in a slot, from outside the clause.
type Outer<'a> = &'a dyn Fn(Slot) -> Vec<Symbol>;

impl Engine {
    /// Decides a guard, and says which facts it used or where it failed.
    pub(in crate::analysis) fn verdict(
        &mut self,
        clause: &Arc<Clause>,
        slots: &[Slot],
        inputs: &[Value],
        outer: Outer<'_>,
        clock: &Clock,
    ) -> Result<Verdict, Limit> {
        let attempt = self.trace(clause, slots.to_vec(), inputs, clock)?;
        let Some(failed) = attempt.failed else {
            return Ok(Verdict {
                holds: true,
                lines: self.facts_read(clause, &attempt.row, outer, |_| true),
            });
        };
        let mut lines = vec![self.failed_premise(clause, failed, &attempt.row, outer)];
        lines.extend(self.outcome.has_doubt(Doubt::Union).then(|| UNDECIDED.to_owned()));
        lines.extend(self.outcome.has_doubt(Doubt::Rounding).then(|| INEXACT.to_owned()));
        if let Some(missing) = self.missing(clause, failed, &attempt.row) {
            let binders = missing.subject.map_or(Vec::new(), outer);
            lines.extend(self.why_not(missing.predicate, &missing.key, binders, clock)?);
        }
        Ok(Verdict { holds: false, lines })
    }

    /// Follows the clause that gets furthest, down to a premise that fails by itself.
    pub(in crate::analysis) fn why_not(
        &mut self,
        predicate: PredicateId,
        key: &[Value],
        mut binders: Vec<Symbol>,
        clock: &Clock,
    ) -> Result<Vec<String>, Limit> {
        let program = self.program.clone();
        let (mut goal, mut seen) = ((predicate, key.into()), FxHashSet::default());
        let mut innermost = None;
        loop {
            seen.insert(goal.clone());
            let (predicate, key): &(_, Key) = &goal;
            let is_unknown = self.is_unknown_variable(*predicate, key);
            let mut best: Option<(&Inference, usize, Trace)> = None;
            for inference in program
                .inferences
                .iter()
                .filter(|inference| inference.predicate == *predicate && !is_unknown)
            {
                let attempt = self.attempt_from(inference, key, None, clock)?;
                let is_premise = |&at: &usize| {
                    inference.body.atoms[at].span.range().start >= inference.head.range().end
                };
                if let Some(failed) = attempt.failed.filter(is_premise)
                    && best.as_ref().is_none_or(|(_, _, best)| attempt.progress > best.progress)
                {
                    best = Some((inference, failed, attempt));
                }
            }
            let Some((inference, failed, Trace { row, .. })) = best else {
                let mut lines = Vec::from_iter(innermost.map(
                    |(clause, at, row, depth): (_, _, Vec<_>, usize)| {
                        self.failed_premise(clause, at, &row, &|_| binders[..depth].to_vec())
                    },
                ));
                let mut printer = self.printer();
                printer.binders = binders;
                lines.push(format!(
                    "no clause applies to `{}`",
                    printer.fact(*predicate, key, Value::EMPTY)
                ));
                lines.extend(is_unknown.then(|| UNKNOWN_VARIABLE.to_owned()));
                return Ok(lines);
            };
            match self.missing(&inference.body, failed, &row) {
                Some(Reading { predicate, key, path, .. })
                    if !seen.contains(&(predicate, key.clone())) =>
                {
                    innermost = Some((&*inference.body, failed, row, binders.len()));
                    binders.extend(self.binders_along(&path));
                    goal = (predicate, key);
                }
                _ => {
                    let outer = |_| binders.clone();
                    return Ok(vec![self.failed_premise(&inference.body, failed, &row, &outer)]);
                }
            }
        }
    }

    /// Whether a judgment is asked of a variable that is bound outside the match of a guard.
    fn is_unknown_variable(&mut self, predicate: PredicateId, key: &[Value]) -> bool {
        let Database { graph, values, .. } = &mut self.database;
        let is_judgment = self.program[predicate].kind == Kind::Judgment;
        let (true, [subject, .., env]) = (is_judgment, key) else { return false };
        subject.id().is_some_and(|class| {
            let variable = values.label(graph.index[graph.index.smallest(class)].op, graph);
            values.test(&Test::IsBound, &[variable], graph)
                && !values.test(&Test::Lacks, &[*env, variable], graph)
                && values.compute(&Operation::Get, &[*env, variable], graph).is_none()
        })
    }

    /// Runs a clause for one key, in the order written; at `member` alone, if that is given.
    pub(super) fn attempt_from(
        &mut self,
        inference: &Inference,
        key: &[Value],
        member: Option<Value>,
        clock: &Clock,
    ) -> Result<Trace, Limit> {
        let key = inference.key.iter().copied().zip(key.iter().copied());
        let (slots, values): (Vec<_>, Vec<_>) = key.chain(inference.member.zip(member)).unzip();
        self.trace(&inference.body, slots, &values, clock)
    }

    fn trace(
        &mut self,
        clause: &Arc<Clause>,
        slots: Vec<Slot>,
        values: &[Value],
        clock: &Clock,
    ) -> Result<Trace, Limit> {
        let query = Query::new(clause.clone(), Vec::new(), &mut self.database.graph.store.ops);
        let searcher = Searcher::new(Arc::new(query), Start::Given(slots, Order::Written));
        self.solve(Search::new(&searcher, Mode::Trace, clock), values)?;
        // There is no trace if the key differs from a constant in the head.
        let blank = || Trace {
            progress: 0,
            failed: None,
            row: self.database.values.blank_row(clause).to_vec(),
        };
        Ok(self.outcome.furthest.take().unwrap_or_else(blank))
    }

    /// The fact that the failed atom wanted, if it failed for the lack of one.
    fn missing(&mut self, clause: &Clause, failed: usize, row: &[Value]) -> Option<Reading> {
        self.reading(clause, &clause.atoms[failed].atom, row)
            .filter(|reading| reading.value == Value::EMPTY)
    }

    fn facts_read(
        &mut self,
        clause: &Clause,
        row: &[Value],
        outer: Outer<'_>,
        is_wanted: impl Fn(&Located) -> bool,
    ) -> Vec<String> {
        let atoms =
            clause.all_atoms().map(|(located, _)| located).filter(|located| is_wanted(located));
        let readings: Vec<_> =
            atoms.filter_map(|located| self.reading(clause, &located.atom, row)).collect();
        let mut printer = self.printer();
        let held = readings.iter().filter(|reading| reading.value != Value::EMPTY);
        held.map(|Reading { predicate, key, value, subject, path }| {
            printer.binders =
                [subject.map_or(Vec::new(), outer), self.binders_along(path)].concat();
            printer.fact(*predicate, key, *value)
        })
        .collect()
    }

    fn failed_premise(
        &mut self,
        clause: &Clause,
        failed: usize,
        row: &[Value],
        outer: Outer<'_>,
    ) -> String {
        let span = &clause.atoms[failed].span;
        let mut causes =
            self.facts_read(clause, row, outer, |located| located.span.range() == span.range());
        let mut printer = self.printer();
        for &(name, slot) in &clause.names {
            if row[slot.index()] != Value::EMPTY && span.occurrences(name.as_str()).next().is_some()
            {
                printer.binders =
                    [outer(slot), self.binders_along(&super::path_to(clause, row, slot))].concat();
                causes.push(format!("{name} is {}", printer.value(row[slot.index()])));
            }
        }
        let premise = span.text().split_whitespace().collect::<Vec<_>>().join(" ");
        let causes = if causes.is_empty() {
            String::new()
        } else {
            format!(", where {}", causes.join(", "))
        };
        format!("`{premise}` fails at {span}{causes}")
    }
}
