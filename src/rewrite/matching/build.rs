//! Templates, with the values of a match put in.

use super::Match;
use crate::spec::{EnvTemplate, MetaId, Template};
use crate::stack::deep;
use crate::term::{Environment, Kind, Scope, Term, Variable, names};

impl Match<'_> {
    pub(super) fn build(&self, template: &Template, depth: u32, serial: u32) -> Term {
        let name = |binder: &crate::spec::Binder| match binder.replaces {
            Some((meta, argument)) => self.value(meta).binders()[argument],
            None => binder.name,
        };
        let construction = |symbol, first: Option<Scope>, scopes: &[(Vec<_>, Template)], env| {
            let mut built = Vec::from_iter(first);
            for (binders, part) in scopes {
                let body = deep(|| self.build(part, depth + binders.len() as u32, serial));
                match part {
                    Template::Sequence { .. } => built.extend_from_slice(body.scopes()),
                    _ => built.push(Scope::new(binders.iter().map(name).collect::<Vec<_>>(), body)),
                }
            }
            let env = self.extended(&Environment::EMPTY, env, depth, serial);
            Term::new(Kind::Construction { symbol, scopes: built.into(), env })
        };
        let applied = |meta, args: &[Template]| {
            let args =
                Vec::from_iter(args.iter().map(|arg| deep(|| self.build(arg, depth, serial))));
            self.applied(meta, &args, depth)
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
            Template::Sequence { meta, args } => applied(*meta, args),
            Template::Ground(term) => term.clone(),
            Template::Meta { meta, args, env } => {
                let term = applied(*meta, args);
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
