//! Templates, as straight code.

use super::emit::{Emitter, Slots};
use super::fire::{Matched, Site};
use super::is_strict;
use crate::rewrite::code::{Slot, Value};
use crate::rewrite::form::{FormId, Label, Shape};
use crate::spec::{Binder, EnvTemplate, MetaId, Template};
use crate::stack::deep;

impl Emitter<'_> {
    pub(super) fn evaluated(
        &mut self,
        matched: &mut Matched<'_>,
        template: &Template,
        depth: u32,
    ) -> Slot {
        let slot = self.template(matched, template, depth, !self.program.mode.stepwise);
        self.force(slot);
        slot
    }

    pub(super) fn head(&mut self, template: &Template) -> Option<FormId> {
        let shape = |scopes: &[(Vec<Binder>, Template)]| -> Shape {
            scopes.iter().map(|(binders, _)| binders.len() as u32).collect()
        };
        let forms = &mut self.program.forms;
        match template {
            Template::Construction { symbol, scopes, .. } => {
                Some(forms.declare_construction(*symbol, shape(scopes)))
            }
            Template::Primitive { primitive, scopes, .. } => {
                Some(forms.declare(Label::Primitive(*primitive), shape(scopes)))
            }
            _ => None,
        }
    }

    /// Whether the template is an associative form that may not have two arguments.
    pub(super) fn needs_nesting(&self, form: FormId, template: &Template) -> bool {
        let is_term = |(_, it): &(_, Template)| !matches!(it, Template::Sequence { .. });
        self.program.forms[form].is_associative()
            && !matches!(template, Template::Construction { scopes, .. }
                if scopes.len() == 2 && scopes.iter().all(is_term))
    }

    /// The constant that `template` always builds, if it is plain data.
    fn datum(&mut self, template: &Template) -> Option<FormId> {
        let form = self.head(template).filter(|&form| !self.program.forms[form].rewrites)?;
        let Template::Construction { scopes, .. } = template else { return None };
        if self.program.forms[form].is_variadic() {
            return None;
        }
        if template.env().is_some() || scopes.iter().any(|(binders, _)| !binders.is_empty()) {
            return None;
        }
        let children: Option<Vec<_>> =
            scopes.iter().map(|(_, body)| deep(|| self.datum(body))).collect();
        Some(if scopes.is_empty() {
            form
        } else {
            self.program.forms.declare_datum(form, &children?)
        })
    }

    /// Builds `template` under `depth` binders. If it is needed `now`, its redexes are called
    /// rather than built, as far as the strategy allows; the result may still need forcing.
    pub(super) fn template(
        &mut self,
        matched: &mut Matched<'_>,
        template: &Template,
        depth: u32,
        now: bool,
    ) -> Slot {
        if let Some(datum) = self.datum(template) {
            return self.constant(datum);
        }
        if let Some(id) = self.head(template) {
            let fields = deep(|| self.arguments(matched, id, template, depth, now));
            if self.needs_nesting(id, template) {
                let is_redex = self.program.forms[id].rewrites;
                return self.join(id, fields[0], fields.get(1).copied(), is_redex);
            }
            return self.node(id, fields, now);
        }
        match template {
            Template::Bound(index) => self.value(Value::Bound(*index)),
            Template::Fresh(position) => matched.fresh[*position].unwrap_or_else(|| {
                let name = self.binder_name(matched, matched.rule.fresh[*position]);
                *matched.fresh[*position].insert(self.value(Value::Fresh { name }))
            }),
            Template::Ground(term) => self.value(Value::Ground(term.clone())),
            Template::Meta { meta, args, .. } => {
                let slot = deep(|| self.meta(matched, *meta, args, depth, now));
                let Some(env) = template.env() else { return slot };
                let env = self.environment(matched, env, depth, now);
                self.value(Value::Attach { slot, env })
            }
            Template::Sequence { meta, args } => {
                deep(|| self.meta(matched, *meta, args, depth, now))
            }
            Template::Construction { .. } | Template::Primitive { .. } => {
                unreachable!("they have heads")
            }
        }
    }

    /// Builds a part of a template that is needed `now`, or is not.
    fn part(&mut self, matched: &mut Matched<'_>, part: &Template, depth: u32, now: bool) -> Slot {
        if now {
            self.evaluated(matched, part, depth)
        } else {
            self.template(matched, part, depth, false)
        }
    }

    pub(super) fn arguments(
        &mut self,
        matched: &mut Matched<'_>,
        form: FormId,
        template: &Template,
        depth: u32,
        now: bool,
    ) -> Slots {
        let (Template::Construction { scopes, env, .. } | Template::Primitive { scopes, env, .. }) =
            template
        else {
            return Slots::new();
        };
        let mut fields = Slots::new();
        for (argument, (binders, body)) in scopes.iter().enumerate() {
            let strict = match template {
                Template::Primitive { primitive, .. } => is_strict(*primitive, argument),
                _ => self.is_innermost(),
            };
            fields.push(self.part(matched, body, depth + binders.len() as u32, now && strict));
        }
        if self.program.forms[form].is_variadic() {
            fields = Slots::from_slice(&[self.list(matched, scopes, &fields)]);
        } else {
            for &binder in scopes.iter().flat_map(|(binders, _)| binders) {
                fields.push(self.binder_name(matched, binder));
            }
        }
        if self.program.forms[form].env.is_some() {
            fields.push(self.environment(matched, env, depth, now));
        }
        fields
    }

    /// The list of a variadic construction, whose arguments are in `slots`.
    fn list(
        &mut self,
        matched: &mut Matched<'_>,
        scopes: &[(Vec<Binder>, Template)],
        slots: &[Slot],
    ) -> Slot {
        let end = self.constant(FormId::END);
        scopes.iter().zip(slots).rfold(end, |rest, ((binders, template), &slot)| match template {
            Template::Sequence { .. } if rest == end => slot,
            Template::Sequence { .. } => self.value(Value::Splice { start: slot, end, onto: rest }),
            _ => {
                let cell = self.program.forms.declare_cell(binders.len() as u32);
                let mut fields = Slots::from_slice(&[slot, rest]);
                fields.extend(binders.iter().map(|&binder| self.binder_name(matched, binder)));
                self.build(cell, &fields, false)
            }
        })
    }

    /// See [`Value::Join`].
    pub(super) fn join(
        &mut self,
        form: FormId,
        list: Slot,
        env: Option<Slot>,
        is_redex: bool,
    ) -> Slot {
        let env = env.unwrap_or_else(|| self.constant(FormId::NO_ENTRIES));
        self.value(Value::Join { form, list, env, is_redex })
    }

    pub(super) fn binder_name(&mut self, matched: &mut Matched<'_>, binder: Binder) -> Slot {
        let Some((meta, argument)) = binder.replaces else { return self.name(binder.name) };
        let (site, args) = self.site(matched, meta);
        site.binders[site.binders.len() - 1 - args[argument] as usize]
    }

    fn environment(
        &mut self,
        matched: &mut Matched<'_>,
        template: &EnvTemplate,
        depth: u32,
        now: bool,
    ) -> Slot {
        let now = now && self.is_innermost();
        let wholes: Slots =
            template.metas.iter().map(|&id| self.meta(matched, id, &[], depth, now)).collect();
        let merged =
            wholes.into_iter().reduce(|env, newer| self.value(Value::Merge { env, newer }));
        let mut env = merged.unwrap_or_else(|| self.constant(FormId::NO_ENTRIES));
        for (key, value) in &template.entries {
            let (key, value) =
                (self.part(matched, key, depth, now), self.part(matched, value, depth, now));
            env = self.value(Value::Extend { env, key, value });
        }
        env
    }

    pub(super) fn meta(
        &mut self,
        matched: &mut Matched<'_>,
        id: MetaId,
        args: &[Template],
        depth: u32,
        now: bool,
    ) -> Slot {
        let (site, indices) = self.site(matched, id);
        let in_place = |(arg, index): (&Template, &u32)| *arg == Template::Bound(*index);
        if depth == site.depth() && args.iter().zip(&*indices).all(in_place) {
            return site.slot;
        }
        let renames = args.iter().enumerate().all(|(position, arg)| {
            matches!(arg, Template::Bound(_) | Template::Fresh(_))
                && !args[..position].contains(arg)
        });
        let now = now && self.is_innermost();
        let images: Slots = args.iter().map(|arg| self.part(matched, arg, depth, now)).collect();
        self.substitute(&site, &indices, &images, depth, renames)
    }

    /// A matched term under just its arguments' binders, where any two occurrences can be compared.
    pub(super) fn abstracted(&mut self, site: &Site, indices: &[u32]) -> Slot {
        if site.depth() == 0 {
            return site.slot;
        }
        let arity = indices.len() as u32;
        let images: Slots = (0..arity).rev().map(|index| self.value(Value::Bound(index))).collect();
        self.substitute(site, indices, &images, arity, true)
    }

    fn substitute(
        &mut self,
        site: &Site,
        indices: &[u32],
        images: &[Slot],
        depth: u32,
        renames: bool,
    ) -> Slot {
        let image =
            |index| indices.iter().position(|&i| i == index).map(|position| images[position]);
        let (images, by) =
            ((0..site.depth()).map(image).collect(), depth as i32 - site.depth() as i32);
        self.value(Value::Substitute { body: site.slot, images, by, renames })
    }
}
