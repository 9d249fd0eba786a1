//! A set of checked rules, with the declarations that came with them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::datalog::{Callback, Program};
use super::file::MAX_COST;
use super::{
    Direction, Loader, Pattern, Primitive, Role, Rule, RuleId, SortDeclarations, Template,
};
use crate::grammar::Grammar;
use crate::source::{Diagnostic, Error, Result, Source, Span, did_you_mean};
use crate::term::{Symbol, Term, Theories, Theory, View, names};

/// Checked rules, ready for either engine. [`Loader`] makes them.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// The clauses with `≡` come last.
    pub(super) rules: Vec<Arc<Rule>>,
    /// There is one if `$Prune` is given: the constructors that count as literals around a literal.
    pub(super) pruning: Option<Vec<Symbol>>,
    pub(super) costs: BTreeMap<Symbol, (f64, Span)>,
    pub(super) theories: Theories,
    /// The constructors that have a theory, a sequence among their arguments in some rule, or a
    /// declaration with `...`.
    pub(super) variadic: BTreeSet<Symbol>,
    pub(super) lazy: BTreeMap<Symbol, Vec<std::ops::Range<usize>>>,
    /// The constructor of each theory and of each `$Lazy`, with that directive.
    pub(super) declared: Vec<(Symbol, Span)>,
    pub(super) price: Option<Price>,
    pub(super) primitives: Vec<Primitive>,
    pub(super) analyses: Arc<Program>,
    pub(super) sorts: SortDeclarations,
    pub(super) grammars: Vec<Grammar>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) files: Vec<PathBuf>,
}

pub(super) type Price = Callback<dyn Fn(Symbol) -> Option<f64> + Send + Sync>;

/// A constructor with its number of arguments.
pub(crate) type Scheme = (Symbol, usize);

/// In a [head](Rules::head), it stands for every number of arguments.
const ANY_ARITY: usize = usize::MAX;

impl Rules {
    /// What was doubtful in the files, though not wrong.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names of the rules in the order written, and then those of the clauses with `≡`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().map(|rule| rule.name.as_str())
    }

    /// These rules, less those called `name`. It is an error if there are none.
    pub fn without(mut self, name: &str) -> Result<Rules> {
        self.named(name)?;
        self.rules.retain(|rule| rule.name != name);
        Ok(self)
    }

    pub(crate) fn named(&self, name: &str) -> Result<Vec<RuleId>> {
        let found: Vec<_> =
            self.with_clauses().filter(|(_, r)| r.name == name).map(|(id, _)| id).collect();
        if found.is_empty() {
            return Err(unknown_rule(name, self.names()));
        }
        Ok(found)
    }

    /// A warning if no pattern has the constructor `wrapper`, so that nothing would unwrap it.
    pub(crate) fn idle_wrapper(&self, wrapper: &str) -> Option<Diagnostic> {
        let mut matched = FxHashSet::default();
        for rule in &self.rules {
            rule.left.for_each_subterm(|term| matched.extend(term.symbol().map(Symbol::as_str)));
        }
        (!matched.contains(wrapper)).then(|| {
            Diagnostic::warning(format!("no rule matches the wrapper `{wrapper}`"))
                .maybe_help(did_you_mean(wrapper, matched))
        })
    }

    /// The rules that have a pattern.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (RuleId, &Rule)> {
        self.with_clauses().take(self.rules.partition_point(|rule| !rule.is_clause()))
    }

    /// The same, and then the clauses with `≡`, which only saturation heeds.
    pub(crate) fn with_clauses(&self) -> impl ExactSizeIterator<Item = (RuleId, &Rule)> {
        self.rules.iter().enumerate().map(|(index, rule)| (RuleId(index as u32), &**rule))
    }

    /// What one node with this constructor costs. It is infinite for one that is never extracted.
    pub(crate) fn cost(&self, symbol: Symbol) -> f64 {
        if View::of(symbol).is_some() {
            return f64::INFINITY;
        }
        let priced =
            || self.price.as_ref()?.0(symbol).filter(|cost| (0.0..=MAX_COST).contains(cost));
        self.costs.get(&symbol).map(|&(cost, _)| cost).or_else(priced).unwrap_or(1.0)
    }

    /// No term costs less than this, unless `cost` rules or a Rust program give the prices.
    pub(crate) fn least_cost(&self) -> Option<f64> {
        let is_known = self.price.is_none() && self.analyses.costs.is_empty();
        is_known.then(|| self.costs.values().fold(1.0, |least, (cost, _)| cost.min(least)))
    }

    /// The constructors of the assumptions that the guards of the rules may read.
    pub(crate) fn assuming_constructors(&self) -> Vec<Symbol> {
        let program = &self.analyses;
        if program.assumptions.is_empty()
            || self.iter().all(|(_, it)| it.guards.is_empty() && it.conditions.is_none())
        {
            return Vec::new();
        }
        program
            .assumptions_for(self.read_by_guards())
            .into_iter()
            .map(|it| program.assumptions[it].constructor)
            .collect()
    }

    pub(crate) fn read_by_guards(&self) -> impl Iterator<Item = super::datalog::PredicateId> {
        let conditions = self.iter().filter_map(|(_, rule)| rule.conditions.as_ref());
        conditions.flat_map(|it| self.analyses.queries[it.query.0].body.reads())
    }

    /// Whether `$Lazy` says that the argument at this position, from 0, may not run.
    pub(crate) fn is_lazy(&self, constructor: Symbol, position: usize) -> bool {
        self.lazy.get(&constructor).is_some_and(|all| all.iter().any(|it| it.contains(&position)))
    }

    pub(crate) fn pruning(&self) -> Option<&[Symbol]> {
        self.pruning.as_deref()
    }

    pub(crate) fn theories(&self) -> &Theories {
        &self.theories
    }

    pub(crate) fn theory(&self, constructor: Symbol) -> Option<Theory> {
        self.theories.get(constructor)
    }

    pub(crate) fn variadic(&self) -> &BTreeSet<Symbol> {
        &self.variadic
    }

    pub(super) fn find_variadic(&self) -> BTreeSet<Symbol> {
        let mut found: BTreeSet<_> = self.theories.constructors().collect();
        let repeating = self.sorts.signatures.iter().filter(|it| it.repeated.is_some());
        found.extend(repeating.map(|it| it.symbol).filter(|it| it.as_str() != names::CONS));
        for (_, rule) in self.iter().filter(|(_, rule)| rule.has_sequences()) {
            rule.left.for_each_subterm(|term| {
                let has_sequence = term.scopes().iter().any(|scope| scope.body().is_sequence());
                found.extend(term.symbol().filter(|_| has_sequence));
            });
            rule.for_each_template(&mut |template| {
                if let Template::Construction { symbol, scopes, .. } = template
                    && scopes.iter().any(|(_, it)| matches!(it, Template::Sequence { .. }))
                {
                    found.insert(*symbol);
                }
            });
        }
        found
    }

    /// What [`schemes`](Self::schemes) knows a construction by. A variadic constructor is one
    /// head, whatever the number of its arguments.
    pub(crate) fn head(&self, (symbol, arity): Scheme) -> Scheme {
        (symbol, if self.variadic.contains(&symbol) { ANY_ARITY } else { arity })
    }

    /// The constructor of each theory and of each `$Lazy`, with that directive.
    pub(crate) fn declared(&self) -> &[(Symbol, Span)] {
        &self.declared
    }

    /// The constructors that have a `$Cost`, each with that directive.
    pub(crate) fn priced(&self) -> impl Iterator<Item = (Symbol, &Span)> {
        self.costs.iter().map(|(&symbol, (_, span))| (symbol, span))
    }

    /// The files on disk that they were loaded from, in no order.
    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.files
    }

    pub(crate) fn grammars(&self) -> &[Grammar] {
        &self.grammars
    }

    /// The primitives that a Rust program has added.
    pub(crate) fn primitives(&self) -> &[Primitive] {
        &self.primitives
    }

    pub(crate) fn analyses(&self) -> &Arc<Program> {
        &self.analyses
    }

    /// Whether they say anything that only saturation heeds.
    pub(crate) fn are_for_saturation(&self) -> bool {
        let is_equation = |rule: &Arc<Rule>| rule.direction != Direction::OneWay || rule.simplifies;
        !self.costs.is_empty()
            || self.pruning.is_some()
            || !self.analyses.costs.is_empty()
            || self.rules.iter().any(is_equation)
    }

    pub(crate) fn sorts(&self) -> &SortDeclarations {
        &self.sorts
    }

    /// The heads that are meant to rewrite away: those declared as functions, and those that have
    /// rules and are neither declared as data, nor associative, nor matched inside a pattern.
    pub(crate) fn schemes(&self) -> FxHashSet<Scheme> {
        let mut schemes: FxHashSet<Scheme> =
            self.iter().filter_map(|(_, rule)| Some(self.head(scheme_of(&rule.left)?))).collect();
        schemes.retain(|&(symbol, _)| !self.theory(symbol).is_some_and(Theory::is_associative));
        for rule in &self.rules {
            rule.pattern.for_each(&mut |inner| match inner {
                Pattern::Construction { symbol, scopes, .. }
                    if !std::ptr::eq(inner, &rule.pattern) =>
                {
                    schemes.remove(&self.head((*symbol, scopes.len())));
                }
                _ => {}
            });
        }
        for signature in &self.sorts.signatures {
            let head = self.head((signature.symbol, signature.scopes.len()));
            match signature.role {
                Role::Data => schemes.remove(&head),
                Role::Function => schemes.insert(head),
            };
        }
        schemes
    }
}

pub(crate) fn unknown_rule<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let fault = Diagnostic::error(format!("there is no rule `{name}`"));
    fault.maybe_help(did_you_mean(name, known)).into()
}

pub(crate) fn scheme_of(term: &Term) -> Option<Scheme> {
    Some((term.symbol()?, term.scopes().len()))
}

impl Index<RuleId> for Rules {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }
}

impl FromStr for Rules {
    type Err = Error;

    fn from_str(text: &str) -> Result<Rules> {
        Loader::new().source(Source::new("<rules>", text)).load()
    }
}
