//! Unification of higher-order patterns, in which meta-variables take distinct bound variables.
//!
//! It ignores what `NotMatch` forbids. Callers put the result to the matcher, which does not.

use rustc_hash::FxHashMap;

use super::generic;
use crate::spec::{Primitive, Rules};
use crate::stack::deep;
use crate::term::{Binding, Environment, Kind, Scope, Symbol, Term, Variable};

/// Repeated meta-variables can make the common instance of two small patterns exponential.
const MAX_WORK: u32 = 100_000;

#[derive(Clone, Default)]
pub(super) struct Unifier {
    /// By the name under which each stands in the imported patterns.
    unknowns: FxHashMap<Symbol, Unknown>,
    /// The unknowns in the witness so far, by the names written for them.
    namesakes: FxHashMap<Symbol, Vec<Symbol>>,
    work: u32,
}

#[derive(Clone)]
struct Unknown {
    /// It stands for a variable only.
    is_variable: bool,
    written: Symbol,
    value: Option<Scope>,
}

/// The renaming of one pattern, which will stand under `context` binders of another.
struct Import {
    context: u32,
    names: FxHashMap<(Symbol, usize), Symbol>,
}

impl Unifier {
    /// Whether a failure was for lack of time, and so tells nothing.
    pub(super) fn gave_up(&self) -> bool {
        self.work > MAX_WORK
    }

    /// `pattern` with unknowns of its own, which may use `context` binders from outside it.
    /// `None` if it can match nothing.
    pub(super) fn import(&mut self, pattern: &Term, context: u32) -> Option<Term> {
        let imported =
            self.rename(pattern, 0, &mut Import { context, names: FxHashMap::default() });
        self.resolve(&imported?)
    }

    /// The most general instance of both, which has the environment entries of both.
    pub(super) fn merge(&mut self, a: &Term, b: &Term) -> Option<Term> {
        let (a, b) = (self.head(a)?, self.head(b)?);
        let merged = match (a.kind(), b.kind()) {
            (Kind::Meta { name, args, .. }, Kind::Meta { name: other, args: others, .. })
                if name == other =>
            {
                self.restrict(*name, args.iter().zip(others).map(|(x, y)| x == y).collect());
                a.clone()
            }
            (_, Kind::Meta { name, args, .. }) if self.can_stand_for(*name, &a) => {
                self.bind(*name, args, &a)?
            }
            (Kind::Meta { name, args, .. }, _) if self.can_stand_for(*name, &b) => {
                self.bind(*name, args, &b)?
            }
            (Kind::Construction { symbol, .. }, _) if have_one_head(&a, &b) => {
                let scopes = a.scopes().iter().zip(b.scopes()).map(|(x, y)| {
                    Some(Scope::new(x.binders(), deep(|| self.merge(x.body(), y.body()))?))
                });
                Term::construction(*symbol, scopes.collect::<Option<Vec<_>>>()?)
            }
            _ => return (a == b).then_some(a),
        };
        Some(with_environment(&merged, self.merge_environments(a.env(), b.env())?))
    }

    /// The generic term for an imported or merged pattern.
    pub(super) fn witness(&mut self, pattern: &Term) -> Option<Term> {
        let term = self.head(pattern)?;
        let term = try_map(&term, |_, child| self.witness(child))?;
        let entries = term.env().entries().iter().filter_map(|(key, binding)| match binding {
            Binding::Value(value) => Some((key.clone(), value.clone())),
            Binding::Present => Some((key.clone(), generic::unknown("#".into(), []))),
            Binding::Absent => None,
        });
        let plain = match term.kind() {
            Kind::Meta { name, .. } if self.unknowns[name].is_variable => {
                Term::free(Variable::new(self.shown(*name)))
            }
            // It stays a sequence, which only a sequence matches.
            Kind::Meta { is_sequence: true, .. } => term.clone(),
            Kind::Meta { name, args, .. } => generic::unknown(self.shown(*name), args.to_vec()),
            _ => term.clone(),
        };
        Some(with_environment(&plain, Environment::from_pairs(entries)))
    }

    fn rename(&mut self, term: &Term, depth: u32, import: &mut Import) -> Option<Term> {
        if let Some(Ok((primitive @ (Primitive::Match | Primitive::NotMatch), [a, b]))) =
            Primitive::call(term)
        {
            let b = deep(|| self.rename(b.body(), depth, import))?;
            if primitive == Primitive::NotMatch {
                return Some(b);
            }
            let a = deep(|| self.rename(a.body(), depth, import))?;
            return self.merge(&a, &b);
        }
        let env = self.rename_entries(term.env(), depth, import)?;
        let bare = with_environment(term, Environment::EMPTY);
        let bare = try_map(&bare, |binders, child| self.rename(child, depth + binders, import))?;
        let term = with_environment(&bare, env);
        let (name, args) = match term.kind() {
            Kind::Meta { name, args, .. } => (*name, &args[..]),
            Kind::Free(variable) => (variable.name(), &[][..]),
            _ => return Some(term),
        };
        let is_variable = term.as_free().is_some();
        let new = || self.declare(name, is_variable);
        let name = *import.names.entry((name, args.len())).or_insert_with(new);
        let context = (depth..depth + import.context).rev().map(Term::bound);
        let args = context.chain(args.iter().cloned()).collect();
        Some(Term::new(Kind::Meta {
            name,
            args,
            env: term.env().clone(),
            is_sequence: term.is_sequence(),
        }))
    }

    /// What a pattern asks of an environment, with one entry for each key.
    fn rename_entries(
        &mut self,
        env: &Environment,
        depth: u32,
        import: &mut Import,
    ) -> Option<Environment> {
        let mut rename = |term: &Term| deep(|| self.rename(term, depth, import));
        let entries = env.as_pattern().1.into_iter().map(|(key, binding)| match binding {
            Binding::Value(value) => Some((rename(&key)?, Binding::Value(rename(&value)?))),
            other => Some((rename(&key)?, other)),
        });
        let renamed = Environment::as_written(Vec::new(), entries.collect::<Option<_>>()?);
        self.merge_environments(&renamed, &Environment::EMPTY)
    }

    fn declare(&mut self, written: Symbol, is_variable: bool) -> Symbol {
        let name = Symbol::new(&format!("#{}", self.unknowns.len()));
        self.unknowns.insert(name, Unknown { is_variable, written, value: None });
        name
    }

    /// The name that was written, with a number if another unknown in the witness has that.
    fn shown(&mut self, unknown: Symbol) -> Symbol {
        let written = self.unknowns[&unknown].written;
        let namesakes = self.namesakes.entry(written).or_default();
        if !namesakes.contains(&unknown) {
            namesakes.push(unknown);
        }
        match namesakes.iter().take_while(|&&other| other != unknown).count() {
            0 => written,
            earlier => Symbol::new(&format!("{written}_{}", earlier + 1)),
        }
    }

    /// The term, with values put for the unknowns at its top.
    fn head(&mut self, term: &Term) -> Option<Term> {
        let mut term = term.clone();
        self.work += 1;
        while let Kind::Meta { name, args, env, .. } = term.kind()
            && let Some(value) = &self.unknowns[name].value
        {
            let value = value.instantiate(args)?;
            self.work = self.work.saturating_add(value.size().min(MAX_WORK));
            term = with_environment(&value, self.merge_environments(env, value.env())?);
        }
        (!self.gave_up()).then_some(term)
    }

    fn resolve(&mut self, term: &Term) -> Option<Term> {
        try_map(&self.head(term)?, |_, child| self.resolve(child))
    }

    fn can_stand_for(&self, unknown: Symbol, term: &Term) -> bool {
        match term.kind() {
            _ if !self.unknowns[&unknown].is_variable => true,
            Kind::Meta { name, .. } => self.unknowns[name].is_variable,
            _ => term.symbol().is_none(),
        }
    }

    fn bind(&mut self, unknown: Symbol, args: &[Term], term: &Term) -> Option<Term> {
        let body = self.abstracted(term, 0, unknown, args)?;
        self.unknowns.get_mut(&unknown)?.value = Some(Scope::new(vec![unknown; args.len()], body));
        Some(term.clone())
    }

    /// `term` as a body for `unknown[args]`. Other unknowns lose the arguments that it lacks.
    fn abstracted(
        &mut self,
        term: &Term,
        depth: u32,
        unknown: Symbol,
        args: &[Term],
    ) -> Option<Term> {
        let index_for = |variable: &Term| match *variable.kind() {
            Kind::Bound(index) if index >= depth => {
                let outside = Term::bound(index - depth);
                let position = args.iter().rev().position(|arg| *arg == outside)?;
                Some(Term::bound(depth + position as u32))
            }
            _ => Some(variable.clone()),
        };
        let mut term = self.head(term)?;
        match term.kind() {
            Kind::Bound(_) => return index_for(&term),
            Kind::Meta { name, .. } if *name == unknown => return None,
            Kind::Meta { name, args: own, .. } => {
                self.restrict(*name, own.iter().map(|arg| index_for(arg).is_some()).collect());
                term = self.head(&term)?;
            }
            _ => {}
        }
        try_map(&term, |binders, child| self.abstracted(child, depth + binders, unknown, args))
    }

    /// Makes `unknown` independent of the arguments that are not `kept`.
    fn restrict(&mut self, unknown: Symbol, kept: Vec<bool>) {
        if kept.contains(&false) {
            let Unknown { is_variable, written, .. } = self.unknowns[&unknown];
            let narrower = self.declare(written, is_variable);
            let indices = (0..kept.len() as u32).rev().zip(&kept).filter(|(_, kept)| **kept);
            let args: Vec<_> = indices.map(|(index, _)| Term::bound(index)).collect();
            let value = Some(Scope::new(vec![unknown; kept.len()], Term::meta(narrower, args)));
            self.unknowns.insert(unknown, Unknown { is_variable, written, value });
        }
    }

    fn merge_environments(&mut self, a: &Environment, b: &Environment) -> Option<Environment> {
        let mut entries: Vec<(Term, Binding)> = Vec::new();
        for (key, new) in a.entries().iter().chain(b.entries()) {
            let key = self.resolve(key)?;
            let Some(position) = entries.iter().position(|(known, _)| *known == key) else {
                entries.push((key, new.clone()));
                continue;
            };
            entries[position].1 = match (&entries[position].1, new) {
                (Binding::Value(x), Binding::Value(y)) => Binding::Value(self.merge(x, y)?),
                (Binding::Absent, Binding::Absent) => Binding::Absent,
                (Binding::Absent, _) | (_, Binding::Absent) => return None,
                (Binding::Present, other) | (other, Binding::Present) => other.clone(),
            };
        }
        Some(Environment::new(Vec::new(), entries))
    }
}

/// A quick test, which passes every two patterns that have a common instance.
pub(super) fn may_unify(rules: &Rules, a: &Term, b: &Term) -> bool {
    let mut bodies = a.scopes().iter().zip(b.scopes()).map(|(x, y)| (x.body(), y.body()));
    if a.symbol().is_some_and(|own| b.symbol() == Some(own) && rules.variadic().contains(&own)) {
        true
    } else if have_one_head(a, b) {
        bodies.all(|(x, y)| deep(|| may_unify(rules, x, y))) || !is_rigid(a)
    } else {
        !is_rigid(a) || !is_rigid(b)
    }
}

/// Whether all that the pattern matches has the constructor at its top.
pub(super) fn is_rigid(pattern: &Term) -> bool {
    pattern.symbol().is_some() && Primitive::call(pattern).is_none()
}

fn have_one_head(a: &Term, b: &Term) -> bool {
    let shape = |term| Term::scopes(term).iter().map(Scope::binder_count);
    a.symbol() == b.symbol() && shape(a).eq(shape(b))
}

fn try_map(term: &Term, mut change: impl FnMut(u32, &Term) -> Option<Term>) -> Option<Term> {
    let mut failed = false;
    let changed = term.map_children(|binders, child| {
        let changed = if failed { None } else { deep(|| change(binders, child)) };
        failed = changed.is_none();
        changed.unwrap_or_else(|| child.clone())
    });
    (!failed).then_some(changed)
}

fn with_environment(term: &Term, env: Environment) -> Term {
    match term.kind() {
        _ if *term.env() == env => term.clone(),
        Kind::Construction { symbol, scopes, .. } => {
            Term::new(Kind::Construction { symbol: *symbol, scopes: scopes.clone(), env })
        }
        Kind::Meta { name, args, .. } => Term::new(Kind::Meta {
            name: *name,
            args: args.clone(),
            env,
            is_sequence: term.is_sequence(),
        }),
        Kind::Bound(_) | Kind::Free(_) => term.clone(),
    }
}
