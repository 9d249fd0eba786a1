//! The names of a clause, as rewrite rules must spell them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Scheme, node};
use crate::spec::datalog::syntax::{is_wildcard, name_of};
use crate::term::{Binding, Environment, Kind, Scope, Symbol, Term, Variable};

pub(super) struct Names<'a> {
    scheme: &'a Scheme,
    taken: FxHashSet<Symbol>,
    /// A small-letter name that matches more than variables becomes a meta-variable.
    renamed: FxHashMap<Symbol, Symbol>,
    /// For each binder of the head, the first that is as deep. A clause cannot tell them apart.
    binders: FxHashMap<Symbol, Symbol>,
    levels: Vec<Symbol>,
    /// What the patterns so far have matched, each under the binders that it may mention.
    matched: Vec<(Symbol, Scope)>,
}

impl<'a> Names<'a> {
    pub(super) fn new(scheme: &'a Scheme) -> Self {
        Self {
            scheme,
            taken: scheme.clause.names().into_iter().collect(),
            renamed: FxHashMap::default(),
            binders: FxHashMap::default(),
            levels: Vec::new(),
            matched: Vec::new(),
        }
    }

    /// A meta-variable that the clause does not use.
    pub(super) fn fresh(&mut self, stem: &str) -> Symbol {
        let suffixes = std::iter::once(String::new()).chain((2..).map(|n: u32| n.to_string()));
        let mut names = suffixes.map(|suffix| Symbol::new(&format!("#{stem}{suffix}")));
        names.find(|&name| self.taken.insert(name)).expect("there is no end of suffixes")
    }

    /// A name like `name` that captures no other variable of the patterns.
    fn unused_variable(&self, name: Symbol) -> Symbol {
        let numbered = (2u32..).map(|number| Symbol::new(&format!("{name}{number}")));
        let mut names = std::iter::once(name).chain(numbered.filter(|it| !self.taken.contains(it)));
        let is_unused =
            |it: &Symbol| !self.levels.contains(it) && !self.scheme.variables.contains(it);
        names.find(is_unused).expect("there is no end of suffixes")
    }

    fn home(&self, name: Symbol) -> Option<&Scope> {
        let name = self.renamed.get(&name).unwrap_or(&name);
        self.matched.iter().find(|(matched, _)| matched == name).map(|(_, scope)| scope)
    }

    pub(super) fn is_matched(&self, name: Symbol) -> bool {
        self.home(name).is_some() || self.binders.contains_key(&name)
    }

    pub(super) fn is_renamed(&self, name: Symbol) -> bool {
        self.renamed.contains_key(&name)
    }

    /// The arguments by which one rule hands all that is matched to the next.
    pub(super) fn carried(&self) -> Vec<Scope> {
        self.matched.iter().map(|(_, scope)| scope.clone()).collect()
    }

    /// The pattern as a rule writes it. Its names count as matched from now on.
    pub(super) fn pattern(&mut self, term: &Term) -> Term {
        self.pattern_under(term, 0)
    }

    /// A pattern that must not match, and so gives no name a value.
    pub(super) fn forbidden(&mut self, term: &Term) -> Term {
        let matched = self.matched.len();
        let pattern = self.pattern(term);
        self.matched.truncate(matched);
        pattern
    }

    fn pattern_under(&mut self, term: &Term, depth: usize) -> Term {
        let term = match term.as_free().map(|variable| variable.name()) {
            _ if is_wildcard(term) => Term::meta(
                self.fresh("any"),
                Vec::from_iter((0..depth as u32).rev().map(Term::bound)),
            ),
            Some(name) if !self.scheme.variables.contains(&name) => {
                let meta = self.renamed.get(&name).copied();
                let meta = meta.unwrap_or_else(|| self.fresh(name.as_str()));
                self.renamed.insert(name, meta);
                Term::meta(meta, [])
            }
            _ => term.clone(),
        };
        let Some(name) = name_of(&term) else {
            let mut scopes = term.scopes().iter();
            return term.map_children(|binders, child| {
                for (level, &name) in (depth..).zip(scopes.next().map_or(&[][..], Scope::binders)) {
                    if level == self.levels.len() {
                        self.levels.push(self.unused_variable(name));
                    }
                    self.binders.entry(name).or_insert(self.levels[level]);
                }
                self.pattern_under(child, depth + binders as usize)
            });
        };
        if self.home(name).is_none() {
            let outer = term.children().filter_map(|(_, argument)| match argument.kind() {
                Kind::Bound(index) => Some(self.levels[depth - 1 - *index as usize]),
                _ => None,
            });
            let variables: Vec<_> = outer.map(Variable::new).collect();
            let body = term.named_by(&self.levels[..depth]).transform(|part, _| {
                part.as_free().map(|variable| Term::free(Variable::new(variable.name())))
            });
            self.matched.push((name, Scope::bind(&variables, &body)));
        }
        term
    }

    pub(super) fn environment_pattern(&mut self, whole: Symbol, env: &Environment) -> Environment {
        let entries = env.as_pattern().1.into_iter().map(|(key, binding)| {
            let value = binding.value().map(|value| Binding::Value(self.pattern(value)));
            (self.template(&key), value.unwrap_or(binding))
        });
        Environment::new(vec![whole], entries.collect())
    }

    /// Takes note of the names that a premise gives to the arguments of meta-variables. Another
    /// premise may give the same names to others.
    pub(super) fn learn_binders(&mut self, term: &Term) {
        term.for_each_subterm(|subterm| {
            let home = name_of(subterm).and_then(|name| self.home(name));
            let own = home.map_or(Vec::new(), |home| home.binders().to_vec());
            for ((_, argument), binder) in subterm.children().zip(own) {
                self.binders.extend(argument.as_free().map(|variable| (variable.name(), binder)));
            }
        });
    }

    /// The term as a contraction or a guard writes it. Binders of the head are free in it.
    pub(super) fn template(&self, term: &Term) -> Term {
        let free = |&name: &Symbol| Term::free(Variable::new(name));
        term.transform(|part, _| {
            let name = name_of(part)?;
            match (self.renamed.get(&name), self.home(name)) {
                (Some(&meta), _) => Some(Term::meta(meta, [])),
                (None, Some(home)) if part.has_metas() && part.size() == 1 => {
                    Some(Term::meta(name, Vec::from_iter(home.binders().iter().map(free))))
                }
                (None, Some(_)) => None,
                (None, None) => self.binders.get(&name).map(free),
            }
        })
    }

    /// The template of a term under its binders, with the entries of its environment in order.
    pub(super) fn scope(&self, term: &Term) -> Scope {
        // Rebuilding a term sorts its entries, unless they follow a meta-variable.
        let (own, mark) = (term.env().metas(), [Symbol::new("#")]);
        let scope = self.closed(&self.template(&with_metas(term, &mark)));
        Scope::new(scope.binders.clone(), with_metas(scope.body(), own))
    }

    /// A template, under those binders of the head that it mentions.
    fn closed(&self, template: &Term) -> Scope {
        let mut mentioned = Vec::new();
        template.for_each_subterm(|subterm| mentioned.extend(subterm.as_free()));
        let variables = self.levels.iter().map(|&name| Variable::new(name));
        Scope::bind(&Vec::from_iter(variables.filter(|v| mentioned.contains(v))), template)
    }
}

/// The term, with these before the entries of its environment.
fn with_metas(term: &Term, metas: &[Symbol]) -> Term {
    match term.kind() {
        Kind::Construction { symbol, scopes, env } => {
            let env = Environment::as_written(metas.to_vec(), env.entries().to_vec());
            node(symbol.as_str(), scopes.iter().cloned(), env)
        }
        _ => term.clone(),
    }
}
