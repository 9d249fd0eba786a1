//! The parts of a checked rule as terms again, for the checks that read terms.

use crate::spec::{EnvTemplate, MetaKind, Primitive, Rule, Template};
use crate::stack::deep;
use crate::term::{Binding, Environment, Kind, Scope, Term, Variable, names};

/// The term that `template` was read from.
pub(super) fn written(rule: &Rule, template: &Template) -> Term {
    let write = |inner: &Template| deep(|| written(rule, inner));
    let environment = |env: &EnvTemplate| {
        let entries =
            env.entries.iter().map(|(key, value)| (write(key), Binding::Value(write(value))));
        Environment::new(
            env.metas.iter().map(|&id| rule.meta(id).name).collect(),
            entries.collect(),
        )
    };
    let (symbol, primitive, scopes, env) = match template {
        Template::Ground(term) => return term.clone(),
        Template::Bound(index) => return Term::bound(*index),
        Template::Fresh(fresh) => return Term::free(Variable::new(rule.fresh[*fresh].name)),
        Template::Meta { meta, args, env } => {
            let (name, args) = (rule.meta(*meta).name, args.iter().map(write).collect());
            return match rule.meta(*meta).kind {
                MetaKind::Variable => Term::free(Variable::new(name)),
                _ => {
                    Term::new(Kind::Meta { name, args, env: environment(env), is_sequence: false })
                }
            };
        }
        Template::Sequence { meta, args } => {
            let (name, args) = (rule.meta(*meta).name, args.iter().map(write).collect());
            return Term::new(Kind::Meta {
                name,
                args,
                env: Environment::EMPTY,
                is_sequence: true,
            });
        }
        Template::Construction { symbol, scopes, env } => (*symbol, None, scopes, env),
        Template::Primitive { primitive, scopes, env } => {
            (names::PRIMITIVE.into(), Some(*primitive), scopes, env)
        }
    };
    let name = primitive.map(Primitive::name).map(|name| Term::constant(name).into());
    let arguments = scopes.iter().map(|(binders, body)| {
        Scope::new(binders.iter().map(|binder| binder.name).collect::<Vec<_>>(), write(body))
    });
    let scopes = name.into_iter().chain(arguments).collect();
    Term::new(Kind::Construction { symbol, scopes, env: environment(env) })
}
