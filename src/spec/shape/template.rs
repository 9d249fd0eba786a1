//! Checks the right side of a rule, and the terms in its guards.

use super::{Checked, Checker};
use crate::source::did_you_mean;
use crate::spec::options::Permit;
use crate::spec::{Binder, EnvTemplate, MetaId, MetaKind, Primitive, Template};
use crate::term::{Kind, Scope, Symbol, Term};

/// Ground parts up to this size are compiled like the rest.
const SMALL: u32 = 200;

impl Checker<'_> {
    pub(super) fn template(&mut self, term: &Term) -> Checked<Template> {
        if term.size() > SMALL && is_ground(term) {
            return Ok(Template::Ground(term.clone()));
        }
        self.nested(|this| match (term.kind(), Primitive::call_among(term, this.primitives)) {
            (_, Some(call)) => {
                let (primitive, arguments) = call.map_err(|misuse| this.misuse(misuse))?;
                this.refuse_sequences(arguments)?;
                let scopes = match primitive {
                    Primitive::Match | Primitive::NotMatch => this.match_arguments(arguments)?,
                    _ => this.scopes(arguments)?,
                };
                Ok(Template::Primitive { primitive, scopes, env: this.env_template(term)? })
            }
            (Kind::Bound(index), _) => Ok(Template::Bound(*index)),
            (Kind::Free(variable), _) => Ok(this.variable(variable.name())),
            (Kind::Meta { name, args, .. }, _) => this.meta_template(*name, args, term),
            (Kind::Construction { symbol, scopes, .. }, _) => {
                this.refuse_variadic_list(*symbol, scopes)?;
                let (scopes, env) = (this.scopes(scopes)?, this.env_template(term)?);
                Ok(Template::Construction { symbol: *symbol, scopes, env })
            }
        })
    }

    fn scopes(&mut self, scopes: &[Scope]) -> Checked<Vec<(Vec<Binder>, Template)>> {
        let check = |scope: &Scope| {
            let outer = self.binders.len();
            self.binders
                .extend(scope.binders().iter().map(|&name| Binder { name, replaces: None }));
            let body = self.template(scope.body())?;
            Ok((self.binders.split_off(outer), body))
        };
        scopes.iter().map(check).collect()
    }

    /// In the first argument of `$[Match, shape, t]`, a meta-variable that the rule does not match
    /// stands for any term.
    fn match_arguments(&mut self, arguments: &[Scope]) -> Checked<Vec<(Vec<Binder>, Template)>> {
        let shape = arguments[0].body().transform(|term, _| match term.kind() {
            Kind::Meta { name, is_sequence: false, .. } if self.find(*name).is_none() => {
                Some(Term::constant(Primitive::ANYTHING))
            }
            _ => None,
        });
        self.scopes(&[shape.into(), arguments[1].clone()])
    }

    fn variable(&mut self, name: Symbol) -> Template {
        if let Some(meta) = self.find(name) {
            return Template::Meta { meta, args: Vec::new(), env: EnvTemplate::default() };
        }
        let message = format!("the variable `{name}` is neither bound nor matched, so it is new");
        self.demand(Permit::Fresh, name, &self.span.narrowed_to(name.as_str()), message);
        Template::Fresh(self.fresh.iter().position(|fresh| fresh.name == name).unwrap_or_else(
            || {
                self.fresh.push(Binder { name, replaces: None });
                self.fresh.len() - 1
            },
        ))
    }

    fn meta_template(
        &mut self,
        name: Symbol,
        arguments: &[Term],
        term: &Term,
    ) -> Checked<Template> {
        let meta = self.use_meta(name, MetaKind::of(term), arguments.len())?;
        let args: Vec<_> =
            arguments.iter().map(|arg| self.template(arg)).collect::<Checked<_>>()?;
        let is_matched = !self.counts[meta.index()].is_output;
        for (position, arg) in args.iter().enumerate().filter(|_| is_matched) {
            let binder = match arg {
                Template::Bound(index) => self.binders.iter_mut().nth_back(*index as usize),
                Template::Fresh(fresh) => self.fresh.get_mut(*fresh),
                // As in `x . #body[Typed[x, Int]]`, where the pattern has `x . #body[x]`.
                _ => {
                    let parameter = self.counts[meta.index()].parameters.get(position);
                    let mut binders = self.binders.iter_mut().rev().zip(0..);
                    let namesake = binders.find(|(binder, _)| Some(&binder.name) == parameter);
                    namesake
                        .filter(|&(_, at)| arguments[position].mentions(at))
                        .map(|found| found.0)
                }
            };
            binder.map(|binder| binder.replaces.get_or_insert((meta, position)));
        }
        if term.is_sequence() {
            return Ok(Template::Sequence { meta, args });
        }
        Ok(Template::Meta { meta, args, env: self.env_template(term)? })
    }

    fn use_meta(&mut self, name: Symbol, kind: MetaKind, arity: usize) -> Checked<MetaId> {
        let Some(id) = self.find(name) else {
            let known = self.metas.iter().map(|meta| meta.name.as_str());
            return Err(self
                .fault(name.as_str(), format!("the pattern does not match `{name}`"))
                .help("match it in the pattern")
                .maybe_help(did_you_mean(name.as_str(), known.filter(|&k| k != name.as_str()))));
        };
        if (self.metas[id.index()].kind, self.metas[id.index()].arity) != (kind, arity) {
            return Err(self.clash(id, kind, arity));
        }
        self.counts[id.index()].used += 1;
        Ok(id)
    }

    fn env_template(&mut self, term: &Term) -> Checked<EnvTemplate> {
        let mut env = EnvTemplate::default();
        for &name in term.env().metas() {
            env.metas.push(self.use_meta(name, MetaKind::Environment, 0)?);
        }
        for (key, binding) in term.env().entries() {
            let Some(value) = binding.value() else {
                let key = key.abridged(40);
                let fault = self.fault(&key, format!("the key `{key}` has no value"));
                return Err(fault.help("only a pattern can ask that a key be present or absent"));
            };
            env.entries.push((self.template(key)?, self.template(value)?));
        }
        Ok(env)
    }
}

/// Whether the term has nothing in it that the checks or the engines must look at.
fn is_ground(term: &Term) -> bool {
    let mut ground = !term.has_metas() && term.loose().is_empty();
    if ground {
        term.for_each_subterm(|subterm| {
            ground &= subterm.as_free().is_none()
                && subterm.env().is_empty()
                && Primitive::call(subterm).is_none();
        });
    }
    ground
}
