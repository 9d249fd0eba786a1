//! Checks the left side of a rule.
//!
//! Every meta-variable is declared first, because a key or a forbidden pattern may use one that is
//! matched further right.

use super::{Checked, Checker, Count};
use crate::source::Diagnostic;
use crate::spec::options::Permit;
use crate::spec::rule::Meta;
use crate::spec::{Binder, EnvPattern, MetaId, MetaKind, Pattern, Primitive, Requirement};
use crate::term::{Binding, Environment, Kind, Scope, Symbol, Term};

/// Matching code grows with the square of a pattern's size at worst.
const MAX_SIZE: u32 = 2000;

impl Checker<'_> {
    pub(super) fn root_pattern(&mut self, term: &Term) -> Checked<Pattern> {
        let whole = |message: String| self.fault_at(&self.span, message);
        if term.symbol().is_none() || Primitive::call(term).is_some() {
            let message = format!("a pattern is a construction, not `{}`", term.abridged(40));
            return Err(whole(message).help("put it under a constructor, as in `F[#a]`"));
        }
        if term.size() > MAX_SIZE {
            return Err(whole(format!("its pattern has more than {MAX_SIZE} nodes")));
        }
        self.declare_all(term, false)?;
        let outside = self.counts.len();
        self.declare_all(term, true)?;
        self.counts[outside..].iter_mut().for_each(|count| count.in_environment = true);
        self.pattern(term)
    }

    /// Declares what a match of `term` gives a value to.
    fn declare_all(&mut self, term: &Term, enters_environments: bool) -> Checked<()> {
        match term.kind() {
            Kind::Free(free) => _ = self.declare(free.name(), MetaKind::Variable, 0)?,
            Kind::Meta { name, args, .. } => {
                _ = self.declare(*name, MetaKind::of(term), args.len())?
            }
            Kind::Bound(_) | Kind::Construction { .. } => {}
        }
        let scopes = match Primitive::call(term) {
            Some(Ok((Primitive::NotMatch, arguments))) => &arguments[1..],
            _ => term.scopes(),
        };
        let env = enters_environments.then(|| term.env());
        if let Some(&whole) = env.and_then(|env| env.metas().first()) {
            self.declare(whole, MetaKind::Environment, 0)?;
        }
        let values = env.into_iter().flat_map(Environment::pairs).map(|(_, value)| value);
        let mut parts = scopes.iter().map(Scope::body).chain(values);
        parts.try_for_each(|part| self.nested(|this| this.declare_all(part, enters_environments)))
    }

    fn declare(&mut self, name: Symbol, kind: MetaKind, arity: usize) -> Checked<MetaId> {
        let fits = |meta: &Meta| (meta.name, meta.kind, meta.arity) == (name, kind, arity);
        match self.find(name) {
            Some(id) if fits(&self.metas[id.index()]) => return Ok(id),
            Some(id) if !self.forbidding => return Err(self.clash(id, kind, arity)),
            _ => {}
        }
        let data = self.options.lists(Permit::Data, name) && !self.forbidding;
        let local = self.metas.iter().position(fits).filter(|_| self.forbidding);
        Ok(MetaId(local.unwrap_or_else(|| {
            self.metas.push(Meta { name, kind, arity, data });
            self.counts.push(Count { local: self.forbidding, ..Count::default() });
            self.metas.len() - 1
        }) as u32))
    }

    /// The fault of using a meta-variable otherwise than it was first matched.
    pub(super) fn clash(&self, id: MetaId, kind: MetaKind, arity: usize) -> Diagnostic {
        let Meta { name, kind: first_kind, arity: first_arity, .. } = self.metas[id.index()];
        if kind != first_kind && [kind, first_kind].contains(&MetaKind::Sequence) {
            return self
                .fault(
                    name.as_str(),
                    format!("`{name}` is a sequence in one place and not in another"),
                )
                .help(format!("write `{name}...` everywhere, or nowhere"));
        }
        if kind != first_kind {
            return self
                .fault(name.as_str(), format!("`{name}` is both an environment and a term"));
        }
        let message =
            format!("`{name}` takes {first_arity} argument(s), and is also given {arity}");
        self.fault(name.as_str(), message).help(format!(
            "give it the same number everywhere; `x . {name}[x]` matches a body that may use `x`"
        ))
    }

    fn pattern(&mut self, term: &Term) -> Checked<Pattern> {
        self.nested(|this| match (term.kind(), Primitive::call(term)) {
            (_, Some(call)) => {
                let (primitive, arguments) = call.map_err(|misuse| this.misuse(misuse))?;
                this.refuse_sequences(arguments)?;
                if !term.env().is_empty() {
                    let name = primitive.name();
                    let fault = this.fault(name, format!("`{name}` has no environment to match"));
                    return Err(fault.help("put the environment before one of its arguments"));
                }
                this.primitive_pattern(primitive, arguments)
            }
            (Kind::Bound(index), _) => Ok(Pattern::Bound(*index)),
            (Kind::Free(variable), _) => this.free_variable(variable.name()),
            (Kind::Meta { name, args, .. }, _) => this.meta_pattern(*name, args, term),
            (Kind::Construction { symbol, scopes, .. }, _) => {
                this.refuse_variadic_list(*symbol, scopes)?;
                let scopes = scopes.iter().map(|scope| this.scope_pattern(scope));
                let scopes = scopes.collect::<Checked<_>>()?;
                Ok(Pattern::Construction { symbol: *symbol, scopes, env: this.env_pattern(term)? })
            }
        })
    }

    fn scope_pattern(&mut self, scope: &Scope) -> Checked<(u32, Pattern)> {
        let outer = self.binders.len();
        self.binders.extend(scope.binders().iter().map(|&name| Binder { name, replaces: None }));
        let body = self.pattern(scope.body())?;
        self.binders.truncate(outer);
        Ok((scope.binder_count(), body))
    }

    fn primitive_pattern(&mut self, primitive: Primitive, arguments: &[Scope]) -> Checked<Pattern> {
        match (primitive, arguments) {
            (Primitive::Match, [a, b]) => {
                Ok(Pattern::Both(Box::new([self.pattern(a.body())?, self.pattern(b.body())?])))
            }
            (Primitive::NotMatch, [forbidden, pattern]) => {
                let pattern = Box::new(self.pattern(pattern.body())?);
                let was_forbidding = std::mem::replace(&mut self.forbidding, true);
                let forbidden = Box::new(self.pattern(forbidden.body())?);
                self.forbidding = was_forbidding;
                Ok(Pattern::Unless { forbidden, pattern })
            }
            _ => {
                let name = primitive.name();
                let fault = self.fault(name, format!("the primitive `{name}` is in a pattern"));
                Err(fault.help("a pattern takes only `Match` and `NotMatch`; use a `when` guard"))
            }
        }
    }

    fn free_variable(&mut self, name: Symbol) -> Checked<Pattern> {
        if self.options.lists(Permit::Fresh, name) {
            let message = format!("`{name}` is `Fresh`, so the pattern cannot match it");
            return Err(self.fault(name.as_str(), message));
        }
        let message = format!("no binder in the pattern binds the variable `{name}`");
        self.demand(Permit::Free, name, &self.span.narrowed_to(name.as_str()), message);
        let meta = self.declare(name, MetaKind::Variable, 0)?;
        self.keys.extend((!self.forbidding).then_some(meta));
        Ok(Pattern::Meta { meta, args: Vec::new(), env: EnvPattern::default() })
    }

    fn meta_pattern(&mut self, name: Symbol, arguments: &[Term], term: &Term) -> Checked<Pattern> {
        let mut args = Vec::new();
        for argument in arguments {
            match argument.kind() {
                Kind::Bound(index) if !args.contains(index) => args.push(*index),
                _ => {
                    let message =
                        format!("in a pattern, `{name}` takes only distinct bound variables");
                    return Err(self.fault(name.as_str(), message));
                }
            }
        }
        let meta = self.declare(name, MetaKind::of(term), args.len())?;
        self.keys.extend((!self.forbidding).then_some(meta));
        let count = &mut self.counts[meta.index()];
        let binder = |&index: &u32| self.binders.iter().nth_back(index as usize);
        count.parameters = args.iter().filter_map(binder).map(|binder| binder.name).collect();
        *(if self.forbidding { &mut count.used } else { &mut count.matched }) += 1;
        let omitted = self.binders.iter().rev().zip(0..).find(|(_, index)| !args.contains(index));
        if let Some((Binder { name: variable, .. }, _)) = omitted.filter(|_| !self.forbidding) {
            let message =
                format!("`{name}` omits `{variable}`, so it matches only terms without it");
            self.demand(Permit::Weak, name, &self.span.narrowed_to(name.as_str()), message);
        }
        if term.is_sequence() {
            return Ok(Pattern::Sequence { meta, args });
        }
        Ok(Pattern::Meta { meta, args, env: self.env_pattern(term)? })
    }

    fn env_pattern(&mut self, term: &Term) -> Checked<EnvPattern> {
        let (whole, entries) = term.env().as_pattern();
        let whole = whole.map(|name| self.declare(name, MetaKind::Environment, 0));
        let mut env = EnvPattern { whole: whole.transpose()?, entries: Vec::new() };
        let outer_keys = self.keys.len();
        for (key, binding) in &entries {
            let key = self.key(key)?;
            let requirement = match binding {
                Binding::Value(value) => Requirement::Matches(self.pattern(value)?),
                Binding::Present => Requirement::Present,
                Binding::Absent => Requirement::Absent,
            };
            env.entries.push((key, requirement));
        }
        self.keys.truncate(outer_keys);
        Ok(env)
    }

    /// A key is looked up, so all of it must be known by then.
    fn key(&mut self, key: &Term) -> Checked<crate::spec::Template> {
        let mut names = Vec::new();
        key.for_each_subterm(|part| {
            names.extend(part.env().metas());
            match part.kind() {
                Kind::Free(variable) => names.push(variable.name()),
                Kind::Meta { name, .. } => names.push(*name),
                Kind::Bound(_) | Kind::Construction { .. } => {}
            }
        });
        let is_known =
            |id: MetaId| !self.counts[id.index()].in_environment || self.keys.contains(&id);
        if let Some(name) = names.into_iter().find(|&name| !self.find(name).is_some_and(is_known)) {
            let key = key.abridged(40);
            let message = match key == name.as_str() {
                true => format!("the key `{name}` is matched nowhere else"),
                false => format!("`{name}` in the key `{key}` is matched nowhere else"),
            };
            return Err(self
                .fault(name.as_str(), message)
                .help(format!("match it in an argument too, as in `{{{key} : #v}}F[{name}]`")));
        }
        self.template(key)
    }
}
