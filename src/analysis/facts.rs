//! The analyses during saturation.

use std::collections::BTreeSet;

use super::engine::{Engine, Tracer};
use super::graph::Id;
use super::query::{Bindings, Judge};
use super::run::{Mode, Search};
use super::survey::{Survey, unread_checks};
use super::table::Key;
use super::value::{Doubt, Equations, Root, Value, Values};
use crate::limits::{Clock, Limit, Limits};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::datalog::{Atom, Order, QueryId, Slot, Test};
use crate::spec::{Conditions, MetaId, Rule, Rules};
use crate::term::graph::ClassId;
use crate::term::{Head, Symbol, Term};

/// The facts that the guards need, kept in step with a growing e-graph.
#[derive(Clone)]
pub(crate) struct Facts {
    pub(super) judge: Judge,
    /// The node for each id of the e-graph.
    ids: Vec<Id>,
    /// The reverse. A term that only a guard has asked about has no id in the e-graph.
    origins: Vec<Option<ClassId>>,
    /// The guards with a question that a later union may decide.
    undecided: BTreeSet<QueryId>,
    /// The number of unions when those were last asked again.
    reconsidered_at: usize,
}

/// The analysis guards of a rule at one match.
pub(crate) struct Question<'a> {
    pub(crate) conditions: &'a Conditions,
    /// The names of the binders over the match, outermost first.
    pub(crate) outer: &'a [Symbol],
    /// Each input as it stands in the match, with the names of all the binders over it.
    pub(crate) inputs: Vec<(Term, Vec<Symbol>)>,
    /// Values that the outputs must have. Empty if any will do.
    pub(crate) outputs: &'a [(MetaId, Term)],
}

/// Whether a rule's analysis guards hold, with the facts that they used or the premise that failed.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    pub(crate) lines: Vec<String>,
}

impl Facts {
    /// It is an error if a guard may turn false as an e-graph grows.
    pub(crate) fn admit(rules: &Rules) -> Result<()> {
        let mut faults: Vec<_> =
            rules.iter().filter_map(|(_, rule)| instability(rules, rule)).collect();
        faults.dedup_by_key(|fault| fault.to_string());
        Error::from_faults(faults)
    }

    /// Gives `None` if the rules come with no analyses. It derives what `guards` read. Terms
    /// with the roots in `joined` are known not to stay distinct.
    pub(crate) fn new<'a>(
        rules: &Rules,
        guards: impl Iterator<Item = &'a Conditions>,
        joined: &[[Root; 2]],
        limits: &Limits,
    ) -> Option<Facts> {
        let program = rules.analyses();
        if program.predicates.is_empty() && program.queries.is_empty() {
            return None;
        }
        let read = guards.flat_map(|guard| program.queries[guard.query.0].body.reads());
        let mut engine = Engine::new(rules, read, Engine::mirror_for(program), limits);
        engine.informed = Some(Vec::new());
        engine.values = Values::new(Equations::of_rules(rules, joined));
        let (ids, origins, undecided) = Default::default();
        Some(Facts { judge: Judge::new(engine), ids, origins, undecided, reconsidered_at: 0 })
    }

    /// Whether the answer of these guards can change only when [`Facts::update`] names one of
    /// their inputs, or when one of those gains a node.
    pub(crate) fn are_announced(rules: &Rules, conditions: &Conditions) -> bool {
        let query = &rules.analyses().queries[conditions.query.0];
        let is_input = |slot: &Slot| query.inputs.iter().any(|(input, _)| input == slot);
        query.body.all_atoms().all(|(located, _)| match &located.atom {
            Atom::Fact { key, .. } | Atom::Ask { key, .. } => key.first().is_some_and(is_input),
            Atom::Test { test: Test::Registered(_), .. } => false,
            atom => !atom.reads_terms(),
        })
    }

    /// How many nodes of the e-graph it has been told of.
    pub(crate) fn nodes(&self) -> usize {
        self.ids.len()
    }

    /// Takes note of the e-graph's next node.
    pub(crate) fn add(&mut self, head: &Head, children: impl IntoIterator<Item = ClassId>) {
        let mirror = &mut self.judge.engine.database.mirror;
        let node = mirror.add_head(head, children.into_iter().map(|child| self.ids[child.index()]));
        mirror.set_matched(node);
        self.origins.resize(mirror.len(), None);
        self.origins[mirror.find(node).index()] = Some(ClassId(self.ids.len() as u32));
        self.ids.push(node);
    }

    pub(crate) fn union(&mut self, [a, b]: [ClassId; 2]) {
        let mirror = &mut self.judge.engine.database.mirror;
        mirror.union(self.ids[a.index()], self.ids[b.index()]);
    }

    /// Derives what follows from the new nodes and unions. Gives a node of each class that is the
    /// first argument of a fact that is new or has a new value.
    pub(crate) fn update(&mut self, clock: &Clock) -> Result<Vec<ClassId>, Limit> {
        let engine = &mut self.judge.engine;
        engine.settle(clock)?;
        let mirror = &engine.database.mirror;
        let mut classes = engine.informed.replace(Vec::new()).unwrap_or_default();
        classes.iter_mut().for_each(|class| *class = mirror.find(*class));
        classes.sort_unstable();
        classes.dedup();
        let origin = |member: &Id| *self.origins.get(member.index())?;
        Ok(classes.iter().filter_map(|&c| mirror.members(c).iter().find_map(origin)).collect())
    }

    /// Each way in which the guards hold. `inputs` stand under the binders of the pattern.
    pub(crate) fn decide(
        &mut self,
        conditions: &Conditions,
        inputs: impl IntoIterator<Item = ClassId>,
        clock: &Clock,
    ) -> Result<Vec<Bindings>, Limit> {
        let mirror = &self.judge.engine.database.mirror;
        let class = |input: ClassId| Value::from(mirror.find(self.ids[input.index()]));
        let inputs: Key = inputs.into_iter().map(class).collect();
        let mode = if conditions.outputs.is_empty() { Mode::First } else { Mode::All };
        let solutions = self.judge.solutions(conditions, &inputs, mode, clock)?;
        self.undecided
            .extend(self.judge.engine.outcome.has_doubt(Doubt::Union).then_some(conditions.query));
        Ok(solutions)
    }

    /// Takes up again the questions that the unions since the last call may have decided. If there
    /// are any, gives the guards to ask again after the next [`update`](Self::update).
    ///
    /// If the graph `is_saturated` and there are none, the terms that are still apart count as distinct.
    pub(crate) fn reconsider(&mut self, is_saturated: bool) -> Option<BTreeSet<QueryId>> {
        let engine = &mut self.judge.engine;
        let (unions, nodes) = (engine.database.mirror.unions, engine.database.mirror.len());
        if self.undecided.is_empty() && !engine.has_undecided() {
            return None;
        }
        if self.reconsidered_at < unions {
            self.reconsidered_at = unions;
        } else if is_saturated && engine.values.saturated_nodes < nodes {
            engine.values.saturated_nodes = nodes;
        } else {
            return None;
        }
        engine.reconsider();
        Some(std::mem::take(&mut self.undecided))
    }

    /// The roots of terms that a guard or a clause took for distinct, and that are equal after all.
    pub(crate) fn broken_assumptions(&mut self) -> Vec<[Root; 2]> {
        let Engine { values, database, .. } = &mut self.judge.engine;
        values.broken_assumptions(&database.mirror)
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
        let engine = &mut self.judge.engine;
        engine.tracer = Some(tracer);
        if !was_cut_short {
            engine.close_clashes();
        }
        let (mut warnings, unread) = (engine.warnings(), unread_checks(&engine.rules));
        if !unread.is_empty() {
            let survey = Survey::after(self, input).limits(limits.clone());
            warnings.extend(survey.check(&unread, was_cut_short));
        }
        warnings
    }

    pub(crate) fn explain(&mut self, question: &Question, clock: &Clock) -> Result<Verdict, Limit> {
        let engine = &mut self.judge.engine;
        let program = engine.program.clone();
        let query = &program.queries[question.conditions.query.0];
        let mut slots: Vec<_> = query.inputs.iter().map(|&(slot, _)| slot).collect();
        slots.extend(&query.outputs[..question.outputs.len()]);
        let mut given = Key::new();
        for (term, _) in &question.inputs {
            given.push(engine.database.mirror.add_term(term, &mut engine.values.terms).into());
        }
        given.extend(question.outputs.iter().map(|(_, term)| engine.values.of_term(term)));
        engine.settle(clock)?;
        let (clause, plan) = (&query.body, &engine.plan(&query.body, &slots, Order::Written));
        let search =
            Search { program: &program, clause, plan, wanted: &[], mode: Mode::Trace, clock };
        let binders = |slot: Slot| {
            let input = slots.iter().zip(&question.inputs).find(|(input, _)| **input == slot);
            input.map_or(question.outer, |(_, (_, binders))| binders).to_vec()
        };
        engine.verdict(&search, &slots, &given, &binders)
    }

    /// Whether a conflict or a limit may have taken a fact away.
    pub(crate) fn has_trouble(&self) -> bool {
        self.judge.engine.has_trouble()
    }
}

fn instability(rules: &Rules, rule: &Rule) -> Option<Diagnostic> {
    let conditions = rule.conditions.as_ref()?;
    let query = &rules.analyses().queries[conditions.query.0];
    let fault = |message: String| {
        Diagnostic::error(format!("rule `{}`: {message}", rule.name)).at(&conditions.span)
    };
    if query.inputs.iter().any(|(_, home)| home.is_none()) {
        let message =
            "in saturation a guard cannot take its environment from the pattern".to_owned();
        return Some(fault(message).help("write the entries out, as in `{x : #t} type(#b[x])`"));
    }
    let (span, cause) = query.instability.as_ref()?;
    let mut fault = fault(format!("its guard may turn false as the e-graph grows, since {cause}"));
    if span.source().name() != conditions.span.source().name() {
        fault = fault.label(span, "the guard depends on this");
    }
    let help = "guard by what is known to hold: a relation, a `min` with `<`, or a `max` with `>`";
    Some(
        fault
            .note("a union cannot be undone; the directed engine takes this guard as it is")
            .help(help),
    )
}
