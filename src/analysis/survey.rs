//! The analyses of a term, or of a graph that no longer grows.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::context::AssumedPart;
use super::engine::{Engine, Reasons, Tracer};
use super::finding::Finding;
use super::{AnalysisStats, Context, Line, SiteFinder};
use crate::egraph::{EGraph, TermCache};
use crate::limits::{Clock, Limit, Limits};
use crate::query::{Database, Equations, Key, Value, Values};
use crate::source::{Diagnostic, Error, Result, Severity};
use crate::spec::Rules;
use crate::spec::datalog::{Column, Join, Kind, PredicateId};
use crate::stack::deep;
use crate::term::Term;

const DEFAULT_TIME: Duration = Duration::from_secs(60);
const MAX_ANNOTATED_NODES: u32 = 1_000_000;

/// Reads the analyses of a term: of the term alone, or of all that saturation made equal to it.
///
/// ```
/// use cress::{Loader, Source, Survey};
///
/// let depth = "lattice depth(term) : min.  depth(Z) = 0.  depth(S[#n]) = depth(#n) + 1.";
/// let rules = Loader::new().source(Source::new("depth.dl", depth)).load()?;
/// let finding = Survey::new(&rules, &"S[S[Z]]".parse()?).find("depth")?;
/// assert_eq!(finding.to_string(), "2");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Survey {
    rules: Arc<Rules>,
    /// Each question adds the terms to a copy of this, which is empty unless saturation came first.
    graph: Arc<EGraph>,
    earlier: Vec<Term>,
    subject: Term,
    limits: Limits,
    tracer: Option<Tracer>,
    /// The rules might have made more unions.
    is_growing: bool,
    /// What holds where the subject stands.
    context: Context,
}

impl Survey {
    /// A survey of `term` as it stands. No rule rewrites it.
    pub fn new(rules: &Rules, term: &Term) -> Self {
        Self::over(Arc::new(rules.clone()), Database::new(rules).graph, term)
    }

    /// A survey of the e-graph that `engine` has followed.
    pub(crate) fn after(Engine { rules, database, tracer, .. }: &Engine, term: &Term) -> Self {
        Self { tracer: tracer.clone(), ..Self::over(rules.clone(), database.graph.copy(), term) }
    }

    fn over(rules: Arc<Rules>, graph: EGraph, term: &Term) -> Self {
        Self {
            rules,
            graph: Arc::new(graph),
            earlier: Vec::new(),
            subject: term.clone(),
            limits: Limits::default(),
            tracer: None,
            is_growing: false,
            context: Context::default(),
        }
    }

    /// Turns to another term, such as a part of the first. The terms so far stay present.
    pub fn about(mut self, term: &Term) -> Self {
        self.earlier.push(std::mem::replace(&mut self.subject, term.clone()));
        self
    }

    /// Bounds the work, memory and time of each question.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Runs the analysis called `name`. It is an error if two results conflict, or if a lattice
    /// climbs for ever.
    pub fn find(&self, name: &str) -> Result<Finding> {
        self.finding(name, None)
    }

    fn finding(&self, name: &str, reasons: Option<Reasons>) -> Result<Finding> {
        let predicate = self.rules.analyses().named(name)?;
        let declared = &self.rules.analyses()[predicate];
        if declared.kind == Kind::Judgment && declared.arguments().len() > 1 {
            let fault =
                Diagnostic::error(format!("the judgment `{name}` takes more than the term"));
            return Err(fault
                .at(&declared.span)
                .help("ask it in a clause of another analysis, and show that")
                .into());
        }
        let (engine, subject, environment) = self.derive(&[predicate], reasons)?;
        let asked = (declared.arguments() == [Column::Term])
            .then(|| Key::from_slice(&[subject, environment][..declared.columns.len()]));
        let asked = asked.or(declared.columns.is_empty().then(Key::new));
        let value = asked.as_ref().map(|key| engine.value_of(predicate, key));
        let is_proved = value.is_some_and(|value| value != Value::EMPTY);
        engine
            .failure(is_proved && self.rules.analyses().only_gains_facts(predicate))
            .map_or(Ok(Finding { engine, predicate, asked, subject }), Err)
    }

    /// An engine that has derived `wanted`, with the subject's class and the empty environment.
    pub(super) fn derive(
        &self,
        wanted: &[PredicateId],
        reasons: Option<Reasons>,
    ) -> Result<(Engine, Value, Value)> {
        let (mut graph, mut cache) = (self.graph.copy(), TermCache::default());
        self.earlier.iter().for_each(|term| _ = graph.add_term(term, &mut cache));
        let subject = graph.add_term(&self.subject, &mut cache);
        let mut engine =
            Engine::new(self.rules.clone(), Database::over(graph, &self.rules), &self.limits);
        (engine.reasons, engine.tracer) = (reasons, self.tracer.clone());
        if self.is_growing {
            engine.database.values = Values::new(Equations::of_rules(&self.rules, &[]));
        }
        engine.assume_all(self.context.claims_for(&[&self.subject]).iter().map(|it| &**it));
        engine.database.regrouper.iter_mut().for_each(|it| it.add_root(subject));
        engine.database.regroup().map_err(|limit| stopped(&engine, limit))?;
        let subject = engine.database.graph.index.find(subject).into();
        engine.want(wanted.iter().copied());
        let environment = engine.database.values.no_entries(false);
        engine.ask_all(wanted, subject, environment);
        engine.settle(&clock(&self.limits)).map_err(|limit| stopped(&engine, limit))?;
        Ok((engine, subject, environment))
    }

    /// Runs the [unread checks](unread_checks), and gives what they find.
    pub(super) fn check(self, unread: &[PredicateId], is_growing: bool) -> Vec<Diagnostic> {
        match (Self { is_growing, ..self }).derive(unread, None) {
            Ok((engine, ..)) => engine.warnings(),
            Err(error) => {
                let warning = |it: &Diagnostic| it.clone().with_severity(Severity::Warning);
                error.diagnostics().iter().map(warning).collect()
            }
        }
    }

    /// The finding, and the derivation of each of its facts or else the premise that failed.
    pub(crate) fn explain(&self, name: &str) -> Result<(Finding, Vec<Line>)> {
        let mut finding = self.finding(name, Some(Reasons::default()))?;
        let keys = finding.keys();
        let mut lines: Vec<_> =
            keys.iter().flat_map(|key| finding.engine.derivation(finding.predicate, key)).collect();
        lines.extend(finding.failure(&self.limits)?.into_iter().map(|text| Line {
            depth: 0,
            text,
            notes: Vec::new(),
        }));
        Ok((finding, lines))
    }

    /// The subject as a tree, with what the named analysis, or else each, says of each subterm.
    pub(crate) fn annotate(
        &self,
        name: Option<&str>,
    ) -> Result<(Vec<Line>, Vec<Diagnostic>, Vec<AnalysisStats>)> {
        if self.subject.size() > MAX_ANNOTATED_NODES {
            let message =
                format!("facts are listed for a term of at most {MAX_ANNOTATED_NODES} nodes");
            return Err(Diagnostic::error(message).into());
        }
        let program = self.rules.analyses();
        let shown: Vec<_> = name.map_or_else(
            || Ok(program.ids().collect()),
            |name| program.named(name).map(|id| vec![id]),
        )?;
        let (mut engine, _, environment) = self.derive(&shown, None)?;
        let lines = engine.annotated(&self.subject, &shown, environment, &clock(&self.limits));
        let mut lines = lines.map_err(|limit| stopped(&engine, limit))?;
        let (warnings, stats) = (engine.warnings(), engine.stats());
        self.annotate_parts(engine, &shown, &mut lines, &clock(&self.limits))?;
        Ok((lines, warnings, stats))
    }

    /// Adds to the subject's `lines` what is assumed in its parts, and what follows from that there.
    fn annotate_parts(
        &self,
        mut engine: Engine,
        shown: &[PredicateId],
        lines: &mut [Line],
        clock: &Clock,
    ) -> Result<()> {
        let program = self.rules.analyses();
        let finder =
            SiteFinder::new(program, shown.iter().copied(), &mut engine.database.graph.store.ops);
        let parts = engine.assumed_parts(&finder, &self.subject, clock);
        let parts = parts.map_err(|limit| stopped(&engine, limit))?;
        drop(engine);
        for AssumedPart { term, position, binders, claims } in parts {
            let name = |index| binders.iter().nth_back(index as usize).copied();
            let (context, opening) = self.context.enter(&claims, &term, name);
            let alone = Self::over(
                self.rules.clone(),
                Database::new(&self.rules).graph,
                &opening.open(&term),
            );
            let survey = Self { context, limits: self.limits.clone(), ..alone };
            let (mut engine, _, environment) = survey.derive(shown, None)?;
            let inner = engine.annotated(&survey.subject, shown, environment, clock);
            let inner = inner.map_err(|limit| stopped(&engine, limit))?;
            let lines = &mut lines[position..][..inner.len()];
            for (line, Line { mut notes, .. }) in lines.iter_mut().zip(inner) {
                // A judgment may have had an environment outside that it lacks here.
                let subject = |note: &String| note.split(" = ").next().map(str::to_owned);
                line.notes.retain(|old| notes.iter().all(|new| subject(new) != subject(old)));
                line.notes.append(&mut notes);
                line.notes.sort();
            }
            let assumed = claims
                .iter()
                .map(|it| format!("assuming {}", it.map(|term| opening.open(term)).text(program)));
            lines[0].notes.splice(..0, assumed);
            deep(|| survey.annotate_parts(engine, shown, lines, clock))?;
        }
        Ok(())
    }
}

impl Engine {
    /// Asks, of one class, each judgment among `wanted` that takes nothing else.
    pub(super) fn ask_all(&mut self, wanted: &[PredicateId], class: Value, environment: Value) {
        for &id in wanted {
            if self.program[id].columns == [Column::Term, Column::Environment] {
                self.demand(id, &[class, environment]);
            }
        }
    }
}

/// The flat lattices and judgments about terms that no guard and no cost rule reads. They can
/// only be there to find an unsound rule.
pub(super) fn unread_checks(rules: &Rules) -> Vec<PredicateId> {
    let program = rules.analyses();
    let costs = program.costs.iter().flat_map(|rule| rule.body.reads());
    let guards = rules.with_clauses().filter_map(|(_, rule)| rule.conditions.as_ref());
    let guarding = guards.flat_map(|guard| program.queries[guard.query.0].body.reads());
    let assumed = program
        .assumptions
        .iter()
        .flat_map(|it| program.queries[it.query.0].body.reads().chain(it.claim.predicate()));
    let is_read = program.closure(guarding.chain(costs).chain(assumed));
    let is_check = |id: PredicateId| {
        program[id].join == Some(Join::Flat) && program[id].columns.first() == Some(&Column::Term)
    };
    program.ids().filter(|&id| !is_read[id.index()] && is_check(id)).collect()
}

pub(super) fn clock(limits: &Limits) -> Clock {
    limits.start_clock(DEFAULT_TIME)
}

pub(super) fn stopped(engine: &Engine, limit: Limit) -> Error {
    Error::stopped("analysis", limit, None).after(engine.warnings())
}

impl fmt::Debug for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Survey").field("subject", &self.subject).finish_non_exhaustive()
    }
}
