//! Matches one rule against one plain term, as it stands. Nothing is evaluated, guards included.

use crate::spec::{
    EnvPattern, EnvTemplate, MetaId, MetaKind, Pattern, Requirement, Rule, Template,
};
use crate::stack::deep;
use crate::term::{Environment, Kind, Scope, Symbol, Term, Variable, names};

/// The values of a rule's meta-variables. Loose indices in them mean what they do in the redex.
#[derive(Clone)]
pub(crate) struct Match<'r> {
    rule: &'r Rule,
    /// Each under a binder for each of its arguments. An environment is carried by a constant.
    values: Vec<Option<Scope>>,
    /// The constructions that have matched.
    progress: usize,
}

/// Why a rule does not match.
pub(crate) struct Mismatch {
    /// The constructions that matched first; the more, the closer the rule came.
    pub(crate) progress: usize,
    /// The subterm at fault, and the names of the pattern's binders over it.
    pub(crate) found: Term,
    pub(crate) binders: Vec<Symbol>,
    pub(crate) cause: Cause,
}

pub(crate) enum Cause {
    /// The pattern has this constructor, with this many binders over each argument.
    Construction(Symbol, Vec<u32>),
    Bound(u32),
    NotVariable,
    /// The meta-variable omits this index, which occurs.
    Occurs(MetaId, u32),
    Differs(MetaId),
    Forbidden,
    MissingKey(Term),
    ForbiddenKey(Term),
}

type Outcome = Result<(), Mismatch>;
/// The `NotMatch` patterns that are still to be tried.
type Rest<'r> = Result<Vec<Later<'r>>, Mismatch>;

/// A part of the pattern that is matched once all the meta-variables outside it have values.
struct Later<'r> {
    pattern: &'r Pattern,
    term: Term,
    binders: Vec<Symbol>,
}

impl<'r> Match<'r> {
    pub(crate) fn of(rule: &'r Rule, term: &Term) -> Result<Self, Mismatch> {
        let mut found = Self { rule, values: vec![None; rule.metas.len()], progress: 0 };
        found.whole(&rule.pattern, term, &[])?;
        Ok(found)
    }

    /// The rule's contraction. Primitives are left as calls. `Fresh` variables are numbered from
    /// `first_serial` on, which must be above that of any variable in the whole term.
    pub(crate) fn contraction(&self, first_serial: u32) -> Term {
        self.build(&self.rule.contraction, 0, first_serial)
    }

    /// Sets a meta-variable that a guard binds, to a body in which its last argument is index 0.
    pub(crate) fn give(&mut self, meta: MetaId, term: Term) {
        self.values[meta.index()] = Some(term.into());
    }

    /// A side of one of the rule's guards.
    pub(crate) fn instantiate(&self, template: &Template) -> Term {
        self.build(template, 0, u32::MAX / 2)
    }

    /// What a meta-variable matched, under a binder for each of its arguments.
    pub(crate) fn value(&self, meta: MetaId) -> &Scope {
        self.values[meta.index()].as_ref().expect("the shape checks see that it is matched first")
    }

    fn whole(&mut self, pattern: &'r Pattern, term: &Term, binders: &[Symbol]) -> Outcome {
        for Later { pattern, term, binders } in self.required(pattern, term, binders)? {
            if let Pattern::Unless { forbidden, .. } = pattern
                && self.clone().whole(forbidden, &term, &binders).is_ok()
            {
                return Err(self.mismatch(&term, &binders, Cause::Forbidden));
            }
        }
        Ok(())
    }

    /// Matches all but what `NotMatch` forbids, and gives the places where that stands.
    fn required(&mut self, pattern: &'r Pattern, term: &Term, binders: &[Symbol]) -> Rest<'r> {
        let (mut later, mut rest) = (Vec::new(), Vec::new());
        self.structure(pattern, term, &mut binders.to_vec(), &mut later)?;
        for part in later {
            match part.pattern.env() {
                Some(env) => rest.extend(self.environment(env, &part.term, &part.binders)?),
                None => rest.push(part),
            }
        }
        Ok(rest)
    }

    fn mismatch(&self, found: &Term, binders: &[Symbol], cause: Cause) -> Mismatch {
        Mismatch { progress: self.progress, found: found.clone(), binders: binders.to_vec(), cause }
    }

    fn structure(
        &mut self,
        pattern: &'r Pattern,
        term: &Term,
        binders: &mut Vec<Symbol>,
        later: &mut Vec<Later<'r>>,
    ) -> Outcome {
        if pattern.env().is_some() || matches!(pattern, Pattern::Unless { .. }) {
            later.push(Later { pattern, term: term.clone(), binders: binders.clone() });
        }
        match pattern {
            Pattern::Construction { symbol, scopes, .. } => {
                let shape = || scopes.iter().map(|&(count, _)| count);
                if term.symbol() != Some(*symbol)
                    || !shape().eq(term.scopes().iter().map(Scope::binder_count))
                {
                    return Err(self.mismatch(
                        term,
                        binders,
                        Cause::Construction(*symbol, shape().collect()),
                    ));
                }
                self.progress += 1;
                for ((_, inner), scope) in scopes.iter().zip(term.scopes()) {
                    binders.extend(scope.binders());
                    deep(|| self.structure(inner, scope.body(), binders, later))?;
                    binders.truncate(binders.len() - scope.binders().len());
                }
                Ok(())
            }
            Pattern::Bound(index) if *term == Term::bound(*index) => Ok(()),
            Pattern::Bound(index) => Err(self.mismatch(term, binders, Cause::Bound(*index))),
            Pattern::Meta { meta, args, .. } => self.bind(*meta, args, term, binders),
            Pattern::Sequence { .. } => Err(self.mismatch(term, binders, Cause::Forbidden)),
            Pattern::Both(both) => {
                both.iter().try_for_each(|inner| self.structure(inner, term, binders, later))
            }
            Pattern::Unless { pattern, .. } => self.structure(pattern, term, binders, later),
        }
    }

    fn bind(&mut self, meta: MetaId, args: &[u32], term: &Term, binders: &[Symbol]) -> Outcome {
        let (depth, arity) = (binders.len() as u32, args.len() as u32);
        let is_variable = matches!(term.kind(), Kind::Bound(_) | Kind::Free(_));
        if self.rule.meta(meta).kind == MetaKind::Variable && !is_variable {
            return Err(self.mismatch(term, binders, Cause::NotVariable));
        }
        if let Some(index) = (0..depth).find(|index| !args.contains(index) && term.mentions(*index))
        {
            return Err(self.mismatch(term, binders, Cause::Occurs(meta, index)));
        }
        let body = term.substitute(|index| match args.iter().position(|&arg| arg == index) {
            Some(position) => Term::bound(arity - 1 - position as u32),
            None => Term::bound(index - depth + arity),
        });
        let names: Vec<_> = args.iter().map(|&arg| binders[(depth - 1 - arg) as usize]).collect();
        if self.values[meta.index()].get_or_insert_with(|| Scope::new(names, body.clone())).body
            != body
        {
            return Err(self.mismatch(term, binders, Cause::Differs(meta)));
        }
        Ok(())
    }

    fn environment(&mut self, env: &'r EnvPattern, term: &Term, binders: &[Symbol]) -> Rest<'r> {
        let mut rest = Vec::new();
        for (key, requirement) in &env.entries {
            let key = self.build(key, binders.len() as u32, 0);
            match (term.env().pairs().rfind(|(found, _)| **found == key), requirement) {
                (Some((_, value)), Requirement::Matches(pattern)) => {
                    rest.extend(deep(|| self.required(pattern, value, binders))?);
                }
                (Some(_), Requirement::Present) | (None, Requirement::Absent) => {}
                (Some(_), Requirement::Absent) => {
                    return Err(self.mismatch(term, binders, Cause::ForbiddenKey(key)));
                }
                (None, _) => return Err(self.mismatch(term, binders, Cause::MissingKey(key))),
            }
        }
        let carrier = Kind::Construction {
            symbol: names::NIL.into(),
            scopes: [].into(),
            env: term.env().clone(),
        };
        env.whole.map_or(Ok(()), |meta| self.bind(meta, &[], &Term::new(carrier), binders))?;
        Ok(rest)
    }

    fn build(&self, template: &Template, depth: u32, serial: u32) -> Term {
        let name = |binder: &crate::spec::Binder| match binder.replaces {
            Some((meta, argument)) => self.value(meta).binders()[argument],
            None => binder.name,
        };
        let construction = |symbol, first: Option<Scope>, scopes: &[(Vec<_>, Template)], env| {
            let scopes = scopes.iter().map(|(binders, body)| {
                let body = deep(|| self.build(body, depth + binders.len() as u32, serial));
                Scope::new(binders.iter().map(name).collect::<Vec<_>>(), body)
            });
            let env = self.extended(&Environment::EMPTY, env, depth, serial);
            Term::new(Kind::Construction {
                symbol,
                scopes: first.into_iter().chain(scopes).collect(),
                env,
            })
        };
        match template {
            Template::Construction { symbol, scopes, env } => {
                construction(*symbol, None, scopes, env)
            }
            Template::Primitive { primitive, scopes, env } => construction(
                names::PRIMITIVE.into(),
                Some(Term::constant(primitive.name()).into()),
                scopes,
                env,
            ),
            Template::Bound(index) => Term::bound(*index),
            Template::Fresh(position) => Term::free(Variable {
                serial: serial + *position as u32,
                name: name(&self.rule.fresh[*position]),
            }),
            Template::Sequence { .. } => unreachable!("no sequence has matched"),
            Template::Ground(term) => term.clone(),
            Template::Meta { meta, args, env } => {
                let args: Vec<_> =
                    args.iter().map(|arg| deep(|| self.build(arg, depth, serial))).collect();
                let term = self.applied(*meta, &args, depth);
                match term.kind() {
                    Kind::Construction { symbol, scopes, env: own } if template.env().is_some() => {
                        let env = self.extended(own, env, depth, serial);
                        Term::new(Kind::Construction {
                            symbol: *symbol,
                            scopes: scopes.clone(),
                            env,
                        })
                    }
                    _ => term,
                }
            }
        }
    }

    fn applied(&self, meta: MetaId, args: &[Term], depth: u32) -> Term {
        self.value(meta).body().substitute(|index| match index.checked_sub(args.len() as u32) {
            Some(outer) => Term::bound(outer + depth),
            None => args[args.len() - 1 - index as usize].clone(),
        })
    }

    fn extended(
        &self,
        own: &Environment,
        template: &EnvTemplate,
        depth: u32,
        serial: u32,
    ) -> Environment {
        let carriers: Vec<_> =
            template.metas.iter().map(|&meta| self.applied(meta, &[], depth)).collect();
        let old = own.pairs().chain(carriers.iter().flat_map(|carrier| carrier.env().pairs()));
        let new = template
            .entries
            .iter()
            .map(|(k, v)| (self.build(k, depth, serial), self.build(v, depth, serial)));
        Environment::from_pairs(old.map(|(key, value)| (key.clone(), value.clone())).chain(new))
    }
}
