//! Guards and contractions, as straight code.

use std::borrow::Cow;

use super::emit::{Emitter, Slots, Target};
use super::is_strict;
use crate::rewrite::code::{Op, Slot, Test, Value};
use crate::rewrite::form::{FormId, Label, Shape};
use crate::spec::{
    Binder, Comparison, Conditions, EnvTemplate, Guard, MetaId, MetaKind, Rule, RuleId, Template,
};
use crate::stack::deep;
use crate::term::names;

/// A place in a pattern: the slot of its node, and those of the names of the binders over it.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) slot: Slot,
    pub(super) binders: Slots,
}

impl Site {
    pub(super) fn depth(&self) -> u32 {
        self.binders.len() as u32
    }
}

/// Where the values of a rule's variables are.
#[derive(Clone)]
pub(super) struct Matched<'r> {
    id: RuleId,
    pub(super) rule: &'r Rule,
    /// Each with the indices that are its arguments.
    pub(super) metas: Vec<Option<(Site, Cow<'r, [u32]>)>>,
    fresh: Vec<Option<Slot>>,
}

impl<'r> Matched<'r> {
    pub(super) fn new(id: RuleId, rule: &'r Rule) -> Self {
        Self { id, rule, metas: vec![None; rule.metas.len()], fresh: vec![None; rule.fresh.len()] }
    }

    fn meta(&self, id: MetaId) -> (Site, Cow<'r, [u32]>) {
        self.metas[id.index()].clone().expect("the shape checks see that it is matched first")
    }
}

impl Emitter<'_> {
    /// Checks the guards, and returns the contraction.
    pub(super) fn fire(&mut self, mut matched: Matched<'_>, fail: Target) {
        let (id, rule) = (matched.id, matched.rule);
        rule.guards.iter().for_each(|guard| self.guard(&mut matched, guard, fail));
        rule.conditions.iter().for_each(|read| self.conditions(&mut matched, read, fail));
        self.emit(Op::Count(id));
        if self.program.mode.stepwise {
            let slot = self.template(&mut matched, &rule.contraction, 0, false);
            self.emit(Op::Show { rule: id, slot });
            return self.give(slot);
        }
        match self.head(&rule.contraction).filter(|&form| self.program.forms[form].rewrites) {
            Some(form) => {
                let fields = self.arguments(&mut matched, form, &rule.contraction, 0, true);
                self.tail_call(form, fields);
            }
            None => {
                let slot = self.template(&mut matched, &rule.contraction, 0, true);
                self.give(slot);
            }
        }
    }

    fn guard(&mut self, matched: &mut Matched<'_>, guard: &Guard, fail: Target) {
        let left = self.evaluated(matched, &guard.left, 0);
        let head = self.head(&guard.right);
        let is_plain = |form: &FormId| {
            let forms = &self.program.forms;
            !forms.have_environments && forms[*form].shape.is_empty() && !forms[*form].rewrites
        };
        match (guard.comparison, head.filter(is_plain)) {
            (Comparison::Equal, Some(form)) => _ = self.expect(left, form, false, fail),
            (comparison, _) => {
                let right = self.evaluated(matched, &guard.right, 0);
                self.test(Test::Compare(left, comparison, right), fail);
            }
        }
    }

    fn conditions(&mut self, matched: &mut Matched<'_>, conditions: &Conditions, fail: Target) {
        let input = |&id: &MetaId| {
            let (site, indices) = matched.meta(id);
            let is_in_place = indices.iter().copied().eq((0..site.depth()).rev());
            let slot = if is_in_place { site.slot } else { self.abstracted(&site, &indices) };
            if matched.rule.meta(id).kind != MetaKind::Environment {
                return slot;
            }
            // Only a term can carry an environment off the heap.
            let nil = self.program.forms.id(Label::Constructor(names::NIL.into()), Shape::new());
            let carrier = self.constant(nil);
            self.value(Value::Attach { slot: carrier, env: slot })
        };
        let inputs = conditions.inputs.iter().map(input).collect();
        self.test(Test::Conditions { rule: matched.id, inputs }, fail);
        let slots = Vec::from_iter(conditions.outputs.iter().map(|_| self.take(false)));
        for (output, slot) in conditions.outputs.iter().zip(slots) {
            let indices = Vec::from_iter((0..matched.rule.meta(*output).arity as u32).rev());
            let unnamed = Binder { name: "x".into(), replaces: None };
            let binders = indices.iter().map(|_| self.binder_name(matched, unnamed)).collect();
            matched.metas[output.index()] = Some((Site { slot, binders }, indices.into()));
        }
    }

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

    fn head(&mut self, template: &Template) -> Option<FormId> {
        let (label, scopes) = match template {
            Template::Construction { symbol, scopes, .. } => (Label::Constructor(*symbol), scopes),
            Template::Primitive { primitive, scopes, .. } => (Label::Primitive(*primitive), scopes),
            _ => return None,
        };
        let shape: Shape = scopes.iter().map(|(binders, _)| binders.len() as u32).collect();
        Some(self.program.forms.declare(label, shape))
    }

    /// The constant that `template` always builds, if it is plain data.
    fn datum(&mut self, template: &Template) -> Option<FormId> {
        let form = self.head(template).filter(|&form| !self.program.forms[form].rewrites)?;
        let Template::Construction { scopes, .. } = template else { return None };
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
    fn template(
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
            Template::Sequence { .. } => unreachable!("`Rewriter::new` refuses it"),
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

    fn arguments(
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
        for &binder in scopes.iter().flat_map(|(binders, _)| binders) {
            fields.push(self.binder_name(matched, binder));
        }
        if self.program.forms[form].env.is_some() {
            fields.push(self.environment(matched, env, depth, now));
        }
        fields
    }

    fn binder_name(&mut self, matched: &Matched<'_>, binder: Binder) -> Slot {
        let Some((meta, argument)) = binder.replaces else { return self.name(binder.name) };
        let (site, args) = matched.meta(meta);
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

    fn meta(
        &mut self,
        matched: &mut Matched<'_>,
        id: MetaId,
        args: &[Template],
        depth: u32,
        now: bool,
    ) -> Slot {
        let (site, indices) = matched.meta(id);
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
