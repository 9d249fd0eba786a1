//! The primitives `$[…]`, on the heap.

use std::io::Write;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Run;
use super::compare::Likeness;
use crate::rewrite::form::{FormId, Label, Shape};
use crate::rewrite::heap::{Header, Ref};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::{Fault, Primitive, Template};
use crate::term::{Kind, Literal, Term, names};

/// The longest text of a term in a message.
const SHOWN: usize = 2000;

impl Run<'_> {
    /// Applies a primitive to the fields from `base` to `free`, of which the strict are evaluated.
    #[inline(never)]
    pub(super) fn primitive(&mut self, form: FormId, base: usize, free: usize) -> Result<Ref> {
        let Label::Primitive(primitive) = self.program.forms[form].label else {
            unreachable!("only the procedures of primitives come here")
        };
        let Some(result) = self.apply(primitive, form, base, free)? else {
            return Ok(self.as_it_stands(form, base, free));
        };
        self.watch.notice(self.heap.bytes());
        if self.program.mode.stepwise {
            self.show(&format!("$[{}]", primitive.name()), base, result)?;
        }
        Ok(result)
    }

    /// See [`Value::Suspend`](crate::rewrite::code::Value::Suspend).
    pub(super) fn suspend(&mut self, form: FormId, fields: &[Ref]) -> Ref {
        let ready = |field: usize| {
            let node = self.heap.resolve(fields[field]);
            self.heap.as_literal(node).filter(|_| !self.heap.header(node).has(self.unsettled))
        };
        if let Label::Primitive(primitive) = self.program.forms[form].label
            && let (Some(Literal::Small(a)), Some(Literal::Small(b))) = (ready(0), ready(1))
            && let Some(result) = primitive.compute_small(a, b)
        {
            return self.heap.literal(Literal::Small(result));
        }
        self.heap.build(Header::new(form, true), fields.iter().copied())
    }

    fn as_it_stands(&mut self, form: FormId, base: usize, free: usize) -> Ref {
        self.heap.build(Header::new(form, false), self.stack[base..free].iter().copied())
    }

    /// `None` if the call is stuck.
    fn apply(
        &mut self,
        primitive: Primitive,
        id: FormId,
        base: usize,
        free: usize,
    ) -> Result<Option<Ref>> {
        let form = &self.program.forms[id];
        let count = form.shape.len();
        let env = form.env.map_or(Ref::NO_ENTRIES, |field| self.stack[base + field]);
        let truth = match primitive {
            _ if primitive.is_computed() => return self.compute(primitive, id, base, free),
            _ if primitive.is_conditional() => {
                return Ok(match self.condition(primitive, env, base, free)? {
                    Some(true) => Some(self.stack[base + 1]),
                    Some(false) if count == 3 => Some(self.stack[base + 2]),
                    Some(false) => Some(self.list(&[])),
                    None => None,
                });
            }
            Primitive::Get => {
                let value = self.look_up(env, base, free)?;
                return Ok(value.or((count == 2).then(|| self.stack[base + 1])));
            }
            Primitive::Let => {
                return Ok(Some(self.instance(self.stack[base + 1], self.stack[base])));
            }
            Primitive::For => return Ok(self.for_each(id, base, free)),
            Primitive::FreeVariables => return self.free_variables(base, free).map(Some),
            Primitive::Error => return Err(self.raised(base..base + count, free)?),
            Primitive::Trace => {
                let message = self.message(base..base + 1, free)?;
                _ = writeln!(std::io::stderr(), "{message}");
                return Ok(Some(self.stack[base + count - 1]));
            }
            Primitive::Match | Primitive::NotMatch => {
                let (shape, term) = (self.stack[base], self.stack[base + 1]);
                self.are_alike(shape, term, Likeness::Shape, free)?
                    == (primitive == Primitive::Match)
            }
            Primitive::SameVariable => {
                self.is_variable(self.stack[base]) && self.are_equal(base, base + 1, free)?
            }
            _ => self.are_equal(base, base + 1, free)?,
        };
        Ok(Some(self.heap.literal(Literal::boolean(truth))))
    }

    fn compute(
        &mut self,
        primitive: Primitive,
        id: FormId,
        base: usize,
        free: usize,
    ) -> Result<Option<Ref>> {
        let arguments = &self.stack[base..base + self.program.forms[id].shape.len()];
        let literals: Option<SmallVec<[Literal; 2]>> =
            arguments.iter().map(|&argument| self.heap.as_literal(argument)).collect();
        match literals.map(|literals| primitive.compute(&literals)) {
            None | Some(Err(Fault::WrongKind)) => Ok(None),
            Some(Ok(result)) => {
                self.watch.charge(result.bytes() as u64);
                Ok(Some(self.heap.literal(result)))
            }
            Some(Err(fault)) => {
                let call = self.as_it_stands(id, base, free);
                let message = format!("`{}` failed: {fault}", self.heap.export(call).abridged(80));
                Err(self.failure(primitive, message))
            }
        }
    }

    fn condition(
        &mut self,
        primitive: Primitive,
        env: Ref,
        base: usize,
        free: usize,
    ) -> Result<Option<bool>> {
        let node = self.stack[base];
        let (form, literal) = (self.heap.form(node), self.heap.as_literal(node));
        Ok(match primitive {
            Primitive::If => literal.and_then(|literal| literal.to_boolean()),
            Primitive::IfZero => literal.and_then(|literal| literal.is_zero()),
            Primitive::IfEmpty => (!self.is_variable(node) && !form.is_scheme).then(|| {
                literal.is_some_and(|literal| matches!(&*literal.text(), "" | names::NIL))
            }),
            _ => Some(self.look_up(env, base, free)?.is_some()),
        })
    }

    fn instance(&mut self, body: Ref, argument: Ref) -> Ref {
        self.heap.substitute(body, &[argument], -1, false)
    }

    fn cons(&self) -> FormId {
        self.program.forms.id(Label::Constructor(names::CONS.into()), Shape::from_slice(&[0, 0]))
    }

    fn list(&mut self, items: &[Ref]) -> Ref {
        let (cons, nil) = (self.cons(), self.heap.literal(Literal::new(names::NIL)));
        items.iter().rfold(nil, |rest, &item| self.heap.construct(cons, &[item, rest]))
    }

    /// Takes one item off the list, and leaves a call for the rest.
    fn for_each(&mut self, id: FormId, base: usize, free: usize) -> Option<Ref> {
        let (list, cons) = (self.stack[base], self.cons());
        if self.heap.header(list).form() != cons {
            return self.heap.as_literal(list).filter(|end| end.text() == names::NIL).map(|_| list);
        }
        let item = self.instance(self.stack[base + 1], self.heap.field(list, 0));
        self.stack[base] = self.heap.field(list, 1);
        let rest = self.heap.construct(id, &self.stack[base..free]);
        Some(self.heap.construct(cons, &[item, rest]))
    }

    /// Those of the normal form, in the order in which they first occur.
    fn free_variables(&mut self, base: usize, free: usize) -> Result<Ref> {
        let node = self.normalize(base, free)?;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        self.heap.export(node).transform(|term, depth| {
            let variable = match *term.kind() {
                Kind::Bound(index) => index.checked_sub(depth).map(Term::bound),
                Kind::Free(_) => Some(term.clone()),
                _ => None,
            };
            found.extend(variable.filter(|variable| seen.insert(variable.clone())));
            None
        });
        let variables: Vec<_> = found.iter().map(|variable| self.heap.import(variable)).collect();
        Ok(self.list(&variables))
    }

    /// The error that `$[Error, …]` asks for. A first argument `At[line, column]` places it.
    fn raised(&mut self, mut slots: std::ops::Range<usize>, free: usize) -> Result<Error> {
        if slots.is_empty() {
            return Ok(self.failure(Primitive::Error, "the rules gave up with `$[Error]`".into()));
        }
        let first = self.normalize(slots.start, free)?;
        if let Some(place) = self.heap.export(first).as_place().filter(|_| slots.len() > 1) {
            slots.start += 1;
            return Ok(Error::refusal(self.message(slots, free)?, place));
        }
        let message = self.message(slots, free)?;
        Ok(self.failure(Primitive::Error, message))
    }

    /// The text of each constant, and any other term as it prints, run together.
    fn message(&mut self, slots: std::ops::Range<usize>, free: usize) -> Result<String> {
        let mut message = String::new();
        for at in slots {
            let node = self.normalize(at, free)?;
            match self.heap.as_literal(node) {
                Some(literal) => message.push_str(&literal.text()),
                None => message.push_str(&self.heap.export(node).abridged(SHOWN)),
            }
        }
        Ok(message)
    }

    /// A call may wait long after the step that built it, so its rule is known only if just one
    /// of those that have fired could have built it.
    fn failure(&self, wanted: Primitive, message: String) -> Error {
        let mut suspects = self.rules.iter().filter(|(id, rule)| {
            let mut calls = false;
            let has_fired = self.fired[id.index()] > 0;
            let guards = rule.guards.iter().flat_map(|guard| [&guard.left, &guard.right]);
            for template in guards.chain(has_fired.then_some(&rule.contraction)) {
                template.for_each(&mut |part| {
                    calls |= matches!(part, Template::Primitive { primitive, .. } if *primitive == wanted);
                });
            }
            calls
        });
        let fault = Diagnostic::error(message);
        Error::failed(match (suspects.next(), suspects.next()) {
            (Some((_, rule)), None) => fault
                .label(&rule.span.narrowed_to(wanted.name()), format!("in rule `{}`", rule.name)),
            _ => fault,
        })
    }
}
