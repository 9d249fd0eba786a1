//! What saturation asks of the engine, beyond its facts.

use std::sync::Arc;

use super::survey::{Survey, unread_checks};
use super::{Engine, News, Tracer};
use crate::limits::{Clock, Limit, Limits};
use crate::query::{Database, Equations, Key, Outcome, Root, Values};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::datalog::Slot;
use crate::spec::{Conditions, MetaId, Rule, Rules};
use crate::term::{Symbol, Term};

/// The analysis guards of a rule at one match, or the premises of a clause with `≡`.
pub(crate) struct Question<'a> {
    pub(crate) conditions: &'a Conditions,
    /// The names of the binders over the match, outermost first.
    pub(crate) outer: &'a [Symbol],
    /// Each input as it stands in the match, with the names of all the binders over it.
    pub(crate) inputs: Vec<(Term, Vec<Symbol>)>,
    /// Values that the outputs must have. Empty if any will do.
    pub(crate) outputs: &'a [(MetaId, Term)],
}

/// The answer to a [`Question`], with the facts that it used or the premise that failed.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    pub(crate) lines: Vec<String>,
}

/// It is an error if a guard or a premise of a clause with `≡` may turn false as an e-graph grows.
pub(crate) fn admit(rules: &Rules) -> Result<()> {
    let mut faults =
        Vec::from_iter(rules.with_clauses().filter_map(|(_, it)| instability(rules, it)));
    let program = rules.analyses();
    for assumption in &program.assumptions {
        faults.extend(program.queries[assumption.query.0].instability.as_ref().map(
            |(_, cause)| {
                let message = format!(
                    "this assumption's premise may turn false as the e-graph grows, since {cause}"
                );
                Diagnostic::error(message).at(&assumption.span).note("a union cannot be undone")
            },
        ));
    }
    faults.dedup_by_key(|fault| fault.to_string());
    Error::from_faults(faults)
}

impl Engine {
    /// An engine for a graph that `rules` will grow. Terms with the roots in `joined` are known not
    /// to stay distinct. The graph `is_inner` if it is that of an assumed part.
    pub(crate) fn growing(
        rules: Arc<Rules>,
        mut database: Database,
        joined: &[[Root; 2]],
        is_inner: bool,
        limits: &Limits,
    ) -> Self {
        let program = rules.analyses();
        if !program.predicates.is_empty() || !program.queries.is_empty() {
            let equations = Equations::of_rules(&rules, joined);
            database.values = Values::new(if is_inner { equations.inner() } else { equations });
        }
        let mut engine = Self::new(rules, database, limits);
        engine.news = Some(News::default());
        engine
    }

    /// Derives or adds what a rule's search has asked for. Says whether it is worth running again.
    pub(crate) fn supply(&mut self, outcome: &mut Outcome, clock: &Clock) -> Result<bool, Limit> {
        let is_new = self.serve(std::mem::take(&mut outcome.requests), None);
        if is_new { self.settle(clock).map(|()| true) } else { Ok(false) }
    }

    /// Has the clauses run again whose questions a union since the last call may have decided, and
    /// says whether guards should too. `has_guards` tells if any of those is undecided.
    ///
    /// If the graph `is_saturated` and no union has come, the terms that are still apart count as distinct.
    pub(crate) fn reconsider(&mut self, has_guards: bool, is_saturated: bool) -> bool {
        let (unions, nodes) = (self.database.graph.index.unions, self.database.graph.index.ids());
        if !has_guards && !self.has_undecided() {
            return false;
        } else if self.reconsidered_at < unions {
            self.reconsidered_at = unions;
        } else if is_saturated && self.database.values.saturated_nodes < nodes {
            self.database.values.saturated_nodes = nodes;
        } else {
            return false;
        }
        self.rerun_undecided();
        true
    }

    /// The roots of terms that a guard or a clause took for distinct, and that are equal after all.
    pub(crate) fn wrongly_distinct(&mut self) -> Vec<[Root; 2]> {
        self.database.values.wrongly_distinct(&self.database.graph)
    }

    /// Rules no longer follow the graph, and it gains no more unions.
    pub(crate) fn freeze(&mut self) {
        self.news = None;
        self.database.regrouper.iter_mut().for_each(|it| it.is_frozen = true);
    }

    /// The warnings about the final graph of `input`, those of the checks that nothing reads included.
    /// If the run `was_cut_short`, values that rules may yet make equal are no conflict.
    pub(crate) fn finish(
        &mut self,
        input: &Term,
        was_cut_short: bool,
        tracer: Tracer,
        limits: &Limits,
    ) -> Vec<Diagnostic> {
        self.tracer = Some(tracer);
        if !was_cut_short {
            self.close_clashes();
        }
        let (mut warnings, unread) = (self.warnings(), unread_checks(&self.rules));
        if !unread.is_empty() {
            warnings.extend(
                Survey::after(self, input).limits(limits.clone()).check(&unread, was_cut_short),
            );
        }
        warnings
    }

    pub(crate) fn explain(&mut self, question: &Question, clock: &Clock) -> Result<Verdict, Limit> {
        let program = self.program.clone();
        let query = &program.queries[question.conditions.query.0];
        let given = query.inputs.iter().chain(&query.outputs[..question.outputs.len()]);
        let slots = Vec::from_iter(given.map(|&(slot, _)| slot));
        let (Database { graph, values, .. }, mut row) = (&mut self.database, Key::new());
        row.extend(
            question.inputs.iter().map(|(term, _)| graph.add_term(term, &mut values.terms).into()),
        );
        for ((_, term), (_, home)) in question.outputs.iter().zip(&query.outputs) {
            row.push(match home {
                Some(home) => graph.add_term(&home.place(term), &mut values.terms).into(),
                None => values.of_term(term),
            });
        }
        self.settle(clock)?;
        let binders = |slot: Slot| {
            let input = slots.iter().zip(&question.inputs).find(|(input, _)| **input == slot);
            input.map_or(question.outer, |(_, (_, binders))| binders).to_vec()
        };
        self.verdict(&query.body, &slots, &row, &binders, clock)
    }
}

fn instability(rules: &Rules, rule: &Rule) -> Option<Diagnostic> {
    let conditions = rule.conditions.as_ref()?;
    let query = &rules.analyses().queries[conditions.query.0];
    let (kind, part) = if rule.is_clause() { ("clause", "premise") } else { ("rule", "guard") };
    let fault = |message: String| {
        Diagnostic::error(format!("{kind} `{}`: {message}", rule.name)).at(&conditions.span)
    };
    if query.inputs.iter().any(|(_, home)| home.is_none()) {
        let message =
            "in saturation a guard cannot take its environment from the pattern".to_owned();
        return Some(fault(message).help("write the entries out, as in `{x : #t} type(#b[x])`"));
    }
    let (span, cause) = query.instability.as_ref()?;
    let mut fault = fault(format!("its {part} may turn false as the e-graph grows, since {cause}"));
    if span.source().name() != conditions.span.source().name() {
        fault = fault.label(span, format!("the {part} depends on this"));
    }
    let note = match rule.is_clause() {
        true => "a union cannot be undone",
        false => "a union cannot be undone; the directed engine takes this guard as it is",
    };
    let help = "guard by what is known to hold: a relation, a `min` with `<`, or a `max` with `>`";
    Some(fault.note(note).help(help))
}
