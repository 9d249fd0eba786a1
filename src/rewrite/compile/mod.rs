//! Rules to procedures.

mod arguments;
mod associative;
mod automaton;
mod commutative;
mod contraction;
mod emit;
mod fire;

use std::collections::BTreeMap;

use super::code::{Address, Mode, Op, Program};
use super::form::{FormId, Label, Shape};
use crate::source::{Diagnostic, Result};
use crate::spec::{Pattern, Primitive, Rule, RuleId, Rules, Template};
use crate::term::{Kind, Scope, Term, names};
use emit::Emitter;

pub(super) fn compile(rules: &Rules, mode: Mode) -> Result<Program> {
    let mut program = Program::new(mode, rules);
    if rules.iter().any(|(_, rule)| rule.has_sequences()) {
        program.forms.declare_variadic(names::SEQUENCE.into());
    }
    for name in [names::NIL, names::TRUE, names::FALSE, Primitive::ANYTHING] {
        program.forms.declare_construction(name.into(), []);
    }
    program.forms.declare(Label::Constructor(names::CONS.into()), Shape::from_slice(&[0, 0]));
    let schemes = rules.schemes();
    let mut by_head = BTreeMap::<FormId, Vec<(RuleId, &Rule)>>::new();
    for (id, rule) in rules.iter() {
        let Pattern::Construction { symbol, scopes, .. } = &rule.pattern else { continue };
        let form = program.forms.declare_construction(*symbol, scopes.iter().map(|it| it.0));
        program.forms[form].rewrites = true;
        program.forms[form].is_scheme = schemes.contains(&rules.head((*symbol, scopes.len())));
        program.forms[form].parts_rewrite |=
            !rule.pattern.matches_within(rules.theories()) || rule.pattern.env().is_some();
        by_head.entry(form).or_default().push((id, rule));
    }
    let (mut is_pure, mut grounds) = (true, Vec::new());
    for (_, rule) in rules.iter() {
        rule.for_each_template(&mut |template| match template {
            Template::Ground(term) => grounds.push(term),
            Template::Fresh(_) | Template::Primitive { primitive: Primitive::Trace, .. } => {
                is_pure = false;
            }
            _ => {}
        });
    }
    grounds.into_iter().try_for_each(|term| program.declare(term))?;
    if rules.iter().any(|(_, rule)| rule.conditions.is_some()) {
        rules.analyses().results().try_for_each(|term| program.declare(&term))?;
    }
    for (form, mut rules) in by_head {
        rules.sort_by_key(|(_, rule)| rule.rank);
        Emitter::procedure(&mut program, form, is_pure, |emitter| emitter.rules(form, &rules));
    }
    program.compile_primitives(0);
    Ok(program)
}

/// Whether any rule builds or inspects an environment.
pub(super) fn use_environments(rules: &Rules) -> bool {
    let mut found = false;
    for (_, rule) in rules.iter() {
        rule.pattern.for_each(&mut |pattern| found |= pattern.env().is_some());
        rule.for_each_template(&mut |template| found |= template.env().is_some());
    }
    found
}

/// Whether a primitive always evaluates this argument first.
fn is_strict(primitive: Primitive, argument: usize) -> bool {
    match primitive {
        Primitive::Match | Primitive::NotMatch => argument == 1,
        Primitive::SameVariable | Primitive::DeepEqual | Primitive::Error => true,
        _ => primitive.is_computed() || argument == 0,
    }
}

impl Program {
    /// Makes room for the constructors, primitives and names in `term`.
    pub(super) fn declare(&mut self, term: &Term) -> Result<()> {
        let (mut fault, known) = (None, self.forms.ids().len());
        term.for_each_subterm(|subterm| match subterm.kind() {
            Kind::Bound(_) => {}
            Kind::Free(free) => _ = self.forms.declare(Label::Name(free.name), Shape::new()),
            Kind::Meta { name, .. } => {
                fault = Some(Diagnostic::error(format!(
                    "the meta-variable `{name}` is outside any rule"
                )));
            }
            Kind::Construction { symbol, .. } => {
                if let Some(Err(misuse)) = Primitive::call_among(subterm, &self.forms.registered) {
                    let place = format!("the input holds `{}`", subterm.abridged(80));
                    fault =
                        Some(Diagnostic::error(misuse.message).note(place).maybe_help(misuse.help));
                }
                let (label, shape, scopes) = self.forms.of(*symbol, subterm);
                self.forms.declare(label, shape);
                if let Label::Variadic(_) = label {
                    scopes.iter().for_each(|it| _ = self.forms.declare_cell(it.binder_count()));
                }
                for &name in scopes.iter().flat_map(Scope::binders) {
                    self.forms.declare(Label::Name(name), Shape::new());
                }
            }
        });
        self.compile_primitives(known);
        fault.map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Gives a procedure to each form of a primitive that has none yet, from the `first` form on.
    fn compile_primitives(&mut self, first: usize) {
        for form in (first..self.forms.ids().len()).map(|id| FormId(id as u32)) {
            let Label::Primitive(primitive) = self.forms[form].label else { continue };
            if self.forms.layouts[form.index()].procedure != Address::HALT {
                continue;
            }
            let arguments = self.forms[form].shape.len();
            Emitter::procedure(self, form, false, |emitter| {
                let slots = emitter.fields(form, false);
                let strict = (0..arguments).filter(|&argument| is_strict(primitive, argument));
                strict.for_each(|argument| emitter.force(slots[argument]));
                let result = emitter.define(false, |to| Op::Primitive { form, to });
                emitter.give(result);
            });
        }
    }
}
