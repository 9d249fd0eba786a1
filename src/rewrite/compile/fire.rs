//! What follows a match: its guards, and the step.

use std::borrow::Cow;

use super::arguments::Stretch;
use super::emit::{Emitter, Slots, Target};
use crate::rewrite::code::{Op, Slot, Test, Value};
use crate::rewrite::form::FormId;
use crate::spec::{
    Binder, Comparison, Conditions, Guard, MetaId, MetaKind, Rule, RuleId, Template,
};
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
    pub(super) id: RuleId,
    pub(super) rule: &'r Rule,
    /// Each with the indices that are its arguments.
    pub(super) metas: Vec<Option<(Site, Cow<'r, [u32]>)>>,
    /// Those that have matched a stretch of a list, which is copied only when it is used.
    pub(super) stretches: Vec<Option<Stretch<'r>>>,
    pub(super) fresh: Vec<Option<Slot>>,
    /// The guards that hold already. The conditions count as one, after the others.
    guards_done: usize,
}

impl<'r> Matched<'r> {
    pub(super) fn new(id: RuleId, rule: &'r Rule) -> Self {
        let (metas, stretches) = (vec![None; rule.metas.len()], vec![None; rule.metas.len()]);
        Self { id, rule, metas, stretches, fresh: vec![None; rule.fresh.len()], guards_done: 0 }
    }

    pub(super) fn has(&self, id: MetaId) -> bool {
        self.metas[id.index()].is_some() || self.stretches[id.index()].is_some()
    }

    fn can_build(&self, template: &Template) -> bool {
        let mut can = true;
        template.for_each(&mut |part| {
            if let Template::Meta { meta, .. } | Template::Sequence { meta, .. } = part {
                can &= self.has(*meta);
            }
            can &= part.env().is_none_or(|env| env.metas.iter().all(|&id| self.has(id)));
        });
        can
    }
}

impl Emitter<'_> {
    /// Where the value of a meta-variable is, and the indices that are its arguments.
    pub(super) fn site<'r>(
        &mut self,
        matched: &mut Matched<'r>,
        id: MetaId,
    ) -> (Site, Cow<'r, [u32]>) {
        let copy = || {
            let stretch = matched.stretches[id.index()].as_ref();
            let stretch = stretch.expect("the shape checks see that it is matched first");
            (self.copy_stretch(stretch), stretch.args.into())
        };
        matched.metas[id.index()].get_or_insert_with(copy).clone()
    }

    /// Checks the guards in their order, as far as their meta-variables are matched.
    pub(super) fn guards(&mut self, matched: &mut Matched<'_>, fail: Target) {
        let rule = matched.rule;
        while let Some(guard) = rule.guards.get(matched.guards_done) {
            if !matched.can_build(&guard.left) || !matched.can_build(&guard.right) {
                return;
            }
            self.guard(matched, guard, fail);
            matched.guards_done += 1;
        }
        if let Some(conditions) = &rule.conditions
            && matched.guards_done == rule.guards.len()
            && conditions.inputs.iter().all(|&id| matched.has(id))
        {
            self.conditions(matched, conditions, fail);
            matched.guards_done += 1;
        }
    }

    /// Checks the guards, and returns the contraction.
    pub(super) fn fire(&mut self, mut matched: Matched<'_>, fail: Target) {
        let (id, rule) = (matched.id, matched.rule);
        self.admit(&mut matched, fail);
        if self.program.mode.stepwise {
            let slot = self.template(&mut matched, &rule.contraction, 0, false);
            self.emit(Op::Show { rule: id, slot });
            return self.give(slot);
        }
        let head = self.head(&rule.contraction).filter(|&form| self.program.forms[form].rewrites);
        match head.filter(|&form| !self.needs_nesting(form, &rule.contraction)) {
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

    /// Checks the guards that are left, and counts the step.
    pub(super) fn admit(&mut self, matched: &mut Matched<'_>, fail: Target) {
        self.guards(matched, fail);
        self.emit(Op::Count(matched.id));
        for (meta, stretch) in matched.metas.iter_mut().zip(&mut matched.stretches) {
            if stretch.as_mut().is_some_and(Stretch::release) {
                *meta = None;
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
        // A switch would not see what is assumed.
        let sees_all = !self.program.mode.assumes;
        match (guard.comparison, head.filter(is_plain).filter(|_| sees_all)) {
            (Comparison::Equal, Some(form)) => _ = self.expect(left, form, false, fail),
            (comparison, _) => {
                let right = self.evaluated(matched, &guard.right, 0);
                self.test(Test::Compare(left, comparison, right), fail);
            }
        }
    }

    fn conditions(&mut self, matched: &mut Matched<'_>, conditions: &Conditions, fail: Target) {
        let input = |&id: &MetaId| {
            let (site, indices) = self.site(matched, id);
            let is_in_place = indices.iter().copied().eq((0..site.depth()).rev());
            let slot = if is_in_place { site.slot } else { self.abstracted(&site, &indices) };
            // Only a term can carry an environment or a sequence off the heap.
            match matched.rule.meta(id).kind {
                MetaKind::Environment => {
                    let nil = self.program.forms.declare_construction(names::NIL.into(), []);
                    let carrier = self.constant(nil);
                    self.value(Value::Attach { slot: carrier, env: slot })
                }
                MetaKind::Sequence => {
                    let carrier = self.program.forms.declare_variadic(names::SEQUENCE.into());
                    let mut fields = Slots::from_slice(&[slot]);
                    fields.extend(
                        self.program.forms[carrier].env.map(|_| self.constant(FormId::NO_ENTRIES)),
                    );
                    self.build(carrier, &fields, false)
                }
                MetaKind::Term | MetaKind::Variable => slot,
            }
        };
        let inputs = conditions.inputs.iter().map(input).collect();
        self.test(Test::Conditions { rule: matched.id, inputs }, fail);
        let slots = Vec::from_iter(conditions.outputs.iter().map(|_| self.take(false)));
        for (output, mut slot) in conditions.outputs.iter().zip(slots) {
            if matched.rule.meta(*output).kind == MetaKind::Sequence {
                let carrier = self.program.forms.declare_variadic(names::SEQUENCE.into());
                slot = self.expect(slot, carrier, false, fail)[0];
            }
            let indices = Vec::from_iter((0..matched.rule.meta(*output).arity as u32).rev());
            let unnamed = Binder { name: "x".into(), replaces: None };
            let binders = indices.iter().map(|_| self.binder_name(matched, unnamed)).collect();
            matched.metas[output.index()] = Some((Site { slot, binders }, indices.into()));
        }
    }
}
