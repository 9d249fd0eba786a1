//! The analyses as guards of directed rules.

use std::sync::Arc;

use super::{Assumed, Bindings, Context, Engine, SiteFinder, TermSite};
use crate::egraph::TermCache;
use crate::limits::{Clock, Limit, Limits};
use crate::query::{Database, Key, Mode, Query, Search, Searcher, Start};
use crate::source::Diagnostic;
use crate::spec::datalog::{self, Order};
use crate::spec::{Conditions, Rules};
use crate::term::{Symbol, Term, path};

/// Remembered terms are dropped once they number this many, and twice what one guard needed.
const REMEMBERED_NODES: usize = 1 << 20;

/// Decides guards about plain terms. The terms that are present are those that the guard mentions.
pub(crate) struct Oracle {
    /// Facts that depend only on subterms are kept from one guard to the next.
    remembering: Engine,
    /// The engines for those and for the other guards, before they have seen a term.
    blank_local: Engine,
    blank_other: Engine,
    /// For each query of the program.
    searchers: Vec<Searcher>,
    /// The engine for assumed parts, and the assumptions that the guards may read.
    blank_assuming: Engine,
    finder: SiteFinder,
    largest_input: usize,
    steps: u64,
    warnings: Vec<Diagnostic>,
}

impl Oracle {
    pub(crate) fn new(rules: &Rules, limits: &Limits) -> Self {
        let (mut database, queries) = (Database::new(rules), &rules.analyses().queries);
        let searcher = |query: &datalog::Query| {
            let [inputs, outputs] =
                [&query.inputs, &query.outputs].map(|it| it.iter().map(|it| it.0).collect());
            let query = Query::new(query.body.clone(), outputs, &mut database.graph.store.ops);
            Searcher::new(Arc::new(query), Start::Given(inputs, Order::Quickest))
        };
        let searchers = queries.iter().map(searcher).collect();
        let finder = SiteFinder::new(
            rules.analyses(),
            rules.read_by_guards(),
            &mut database.graph.store.ops,
        );
        let mut blank = Engine::new(Arc::new(rules.clone()), database, limits);
        blank.profile.clear();
        // A union would make what is remembered of one term depend on others.
        let may_remember = blank.database.regrouper.is_none();
        let [blank_local, blank_other] = [true, false].map(|is_local| {
            let guards = rules
                .iter()
                .filter_map(|(_, rule)| Some(&queries[rule.conditions.as_ref()?.query.0]));
            let mut engine = blank.clone();
            engine.want(
                guards
                    .filter(|it| (it.is_local && may_remember) == is_local)
                    .flat_map(|it| it.body.reads()),
            );
            engine
        });
        let (remembering, warnings) = (blank_local.clone(), Vec::new());
        Self {
            remembering,
            blank_local,
            blank_other,
            searchers,
            blank_assuming: blank,
            finder,
            largest_input: 0,
            steps: 0,
            warnings,
        }
    }

    /// `terms` has the body of each input, in which its last argument is index 0.
    pub(crate) fn decide(
        &mut self,
        conditions: &Conditions,
        terms: impl IntoIterator<Item = Term>,
        context: &Context,
        clock: &Clock,
    ) -> Result<Option<Bindings>, Limit> {
        let program = self.remembering.program.clone();
        let query = &program.queries[conditions.query.0];
        if self.remembering.database.graph.index.ids()
            > REMEMBERED_NODES.max(2 * self.largest_input)
        {
            self.warnings = self.warnings();
            self.remembering = self.blank_local.clone();
        }
        let is_local = query.is_local && self.remembering.database.regrouper.is_none();
        let terms = Vec::from_iter(terms);
        let mut forgetful = match context.is_empty() {
            true => (!is_local).then(|| self.blank_other.clone()),
            false => {
                let mut engine = self.assuming(context, &terms);
                engine.want(query.body.reads());
                Some(engine)
            }
        };
        let engine = forgetful.as_mut().unwrap_or(&mut self.remembering);
        let (Database { graph, values, .. }, mut inputs) = (&mut engine.database, Key::new());
        let (before, mut scope) = (graph.index.ids(), 0);
        engine.work.renew();
        // The directed engine makes new copies of its terms after each garbage collection.
        if values.terms.len() > REMEMBERED_NODES.max(4 * before) {
            values.terms = TermCache::default();
        }
        for (term, (_, home)) in terms.into_iter().zip(&query.inputs) {
            let arity = home.as_ref().map_or(0, |home| home.arguments.len() as u32);
            scope = term.loose().range.saturating_sub(arity).max(scope);
            inputs.push(match home {
                Some(home) => graph.add_term(&home.place(&term), &mut values.terms).into(),
                None => values.environment_of(&term),
            });
        }
        self.largest_input = self.largest_input.max(graph.index.ids() - before);
        let decision =
            engine.decide(&self.searchers[conditions.query.0], conditions, &inputs, scope, clock);
        self.steps = engine.work.spent();
        // Facts are in conflict wherever a part cannot be reached.
        if let Some(engine) = forgetful.filter(|_| context.is_empty()) {
            add_new(&mut self.warnings, engine.warnings());
        }
        decision
    }

    /// An engine that holds `terms`, and what is assumed of them.
    fn assuming(&self, context: &Context, terms: &[Term]) -> Engine {
        let mut engine = self.blank_assuming.clone();
        let Database { graph, values, .. } = &mut engine.database;
        terms.iter().for_each(|term| _ = graph.add_term(term, &mut values.terms));
        engine.assume_all(context.claims_for(&Vec::from_iter(terms)).iter().map(|it| &**it));
        engine
    }

    /// The position of each assumed part of the construction `term`, with what is assumed there.
    pub(crate) fn sites(
        &mut self,
        term: &Term,
        context: &Context,
        clock: &Clock,
    ) -> Result<Vec<TermSite>, Limit> {
        /// A larger part is not read, so that a nest is not analyzed again at each level.
        const MOST_NODES: u32 = 100;
        let program = self.blank_assuming.program.clone();
        let mut own = program.assumptions.iter().filter(|it| Some(it.constructor) == term.symbol());
        let is_simple = own.all(|it| {
            it.path.len() == 1
                && !it.has_sequence
                && program.queries[it.query.0].instability.is_none()
        });
        let (mut top, mut cut) = (term.clone(), Vec::new());
        for position in program.assumed_positions(term).filter(|_| is_simple) {
            if let Some(part) = path::subterm(term, &[position]).filter(|it| it.size() > MOST_NODES)
            {
                let indices = part.loose_indices();
                let arguments = indices.iter().map(|&it| Term::bound(it));
                top = path::replaced(
                    &top,
                    &[position],
                    Term::construction(Symbol::placeholder(position), arguments),
                );
                cut.push(Symbol::placeholder(position));
            }
        }
        let sites = |term: &Term| {
            self.assuming(context, std::slice::from_ref(term)).sites_of(&self.finder, term, clock)
        };
        let (found, mut mentions_cut) = (sites(&top)?, false);
        for term in found.iter().flat_map(|(_, claims)| claims).flat_map(Assumed::terms) {
            term.for_each_subterm(|it| {
                mentions_cut |= it.symbol().is_some_and(|it| cut.contains(&it))
            });
        }
        if mentions_cut { sites(term) } else { Ok(found) }
    }

    /// For each term, the constant that the assumed equations make it, or else its smallest equal.
    pub(crate) fn simplest(&self, terms: &[Term; 2], context: &Context) -> [Term; 2] {
        let Database { mut graph, mut values, .. } = self.assuming(context, terms).database;
        terms.each_ref().map(|term| {
            let class = graph.add_term(term, &mut values.terms);
            let constant = graph.index.constant(class).map(|it| graph.store.head(it).build([]));
            constant.unwrap_or_else(|| graph.smallest_term(class, &mut values.terms))
        })
    }

    /// The work of the last decision.
    pub(crate) fn steps(&self) -> u64 {
        self.steps
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.clone();
        add_new(&mut warnings, self.remembering.warnings());
        warnings
    }
}

impl Engine {
    /// The first answer whose terms mean something at the match, where `scope` binders are known of.
    fn decide(
        &mut self,
        searcher: &Searcher,
        conditions: &Conditions,
        inputs: &[crate::query::Value],
        scope: u32,
        clock: &Clock,
    ) -> Result<Option<Bindings>, Limit> {
        self.settle(clock)?;
        let inputs =
            &Key::from_iter(inputs.iter().map(|it| it.current(&self.database.graph.index)));
        let program = self.program.clone();
        let outputs = &program.queries[conditions.query.0].outputs;
        for mode in [Mode::First, Mode::All] {
            self.solve(Search::new(searcher, mode, clock), inputs)?;
            for at in 0..self.outcome.count {
                let binding =
                    |(position, (&meta, (_, home))): (usize, (_, &(_, Option<datalog::Home>)))| {
                        let value = self.outcome.answers[at * outputs.len() + position];
                        let Database { graph, values, .. } = &mut self.database;
                        let (term, arity) = match home {
                            Some(home) => (
                                home.body(&graph.smallest_term(value.id()?, &mut values.terms))?,
                                home.arguments.len(),
                            ),
                            None => (self.term_for_rule(value, &conditions.span)?, 0),
                        };
                        (term.loose().range <= scope + arity as u32).then_some((meta, term))
                    };
                if let Some(bindings) =
                    conditions.outputs.iter().zip(outputs).enumerate().map(binding).collect()
                {
                    return Ok(Some(bindings));
                }
            }
            if self.outcome.count == 0 {
                break;
            }
        }
        Ok(None)
    }
}

fn add_new(warnings: &mut Vec<Diagnostic>, more: Vec<Diagnostic>) {
    for warning in more {
        if warnings.iter().all(|known| known.message() != warning.message()) {
            warnings.push(warning);
        }
    }
}
