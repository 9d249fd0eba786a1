//! Puts a failed attempt into words, with the user's names for variables.

use egg::Id;
use rustc_hash::FxHashMap;

use super::Miss;
use super::misses::{Attempt, End};
use crate::analysis::{Facts, Question};
use crate::saturate::compile::{Part, Register};
use crate::saturate::egraph::{MemberId, Snapshot, Store};
use crate::saturate::fire::Obstacle;
use crate::spec::{MetaId, Rule};
use crate::stack::deep;
use crate::term::{Symbol, Term};

const WIDEST: usize = 160;

pub(super) struct Wording<'a> {
    pub(super) attempt: &'a Attempt<'a>,
    pub(super) rule: &'a Rule,
    pub(super) snapshot: &'a Snapshot,
    pub(super) store: &'a Store,
    /// The binders over the root.
    pub(super) outer: Vec<Symbol>,
}

impl Wording<'_> {
    pub(super) fn miss(&self, untried: &str, facts: Option<&mut Facts>) -> Miss {
        let program = self.attempt.program;
        let value = |meta: MetaId| self.show(program.sites[meta.index()].register);
        let name = |meta| self.rule.meta(meta).name;
        let reason = match self.attempt.end {
            End::Untried => untried.to_owned(),
            End::Shape => self.shape(),
            End::Blocked(Obstacle::Occurs(meta)) => {
                let site = &program.sites[meta.index()];
                let (binders, term) = (self.binders(site.register), self.term(site.register));
                let occurring = site.omitted.iter().filter(|&&index| term.mentions(index));
                let names: Vec<_> = occurring
                    .map(|&i| format!("`{}`", binders[binders.len() - 1 - i as usize]))
                    .collect();
                let (names, meta, value) = (names.join(" and "), name(meta), value(meta));
                format!("`{meta}` is `Weak` and must not use {names}, but would be `{value}`")
            }
            End::Blocked(Obstacle::NotData(meta)) => {
                format!("`{}` must be `Data`, but would be `{}`", name(meta), value(meta))
            }
            End::Blocked(Obstacle::NotConstant(meta)) => {
                format!(
                    "a primitive needs a literal for `{}`, which is `{}`",
                    name(meta),
                    value(meta)
                )
            }
            End::Blocked(Obstacle::Differs(echo)) => {
                let echo = &program.echoes[echo];
                self.differs(echo.meta, [value(echo.meta), self.show(echo.register)])
            }
            End::Blocked(Obstacle::Guard(guard)) => self.guard(self.rule.guards[guard].span.text()),
            End::Blocked(Obstacle::Facts) => self.inquiry(facts),
            End::Blocked(Obstacle::Stuck) => {
                format!("a primitive in the contraction has no result{}", self.values(|_| true))
            }
        };
        Miss { term: self.show(Register(0)), reason }
    }

    /// The guard that fails, and below it the innermost premise that does.
    fn inquiry(&self, facts: Option<&mut Facts>) -> String {
        let inquiry = self.attempt.program.inquiry.as_ref().expect("its guards blocked the rule");
        let inputs = inquiry.inputs.iter().map(|&input| (self.term(input), self.binders(input)));
        let question = Question {
            conditions: &inquiry.conditions,
            outer: &self.outer,
            inputs: inputs.collect(),
            outputs: &[],
        };
        match facts.map(|facts| facts.explain(&question, self.store.budget.clock())) {
            Some(Ok(verdict)) if !verdict.holds => {
                format!("the guard {}", verdict.lines.join("\n"))
            }
            _ => self.guard(inquiry.conditions.span.text()),
        }
    }

    fn guard(&self, text: &str) -> String {
        let values = self.values(|name| text.contains(name));
        format!("the guard `{text}` is not known to hold{values}{}", self.names_compared(text))
    }

    /// A remark on a constant that `Equal` or `NotEqual` in `text` cannot tell from another.
    fn names_compared(&self, text: &str) -> String {
        let metas = self.rule.metas.iter().zip(&self.attempt.program.sites);
        let mut operands = metas.filter(|(meta, _)| text.contains(meta.name.as_str()));
        let name = operands.find_map(|(_, site)| {
            let node =
                self.snapshot.summaries.constant(self.attempt.search.class(site.register))?;
            let constant = self.store.ops[self.store.label(node).op].constant.as_ref()?;
            (!constant.is_literal && text.contains("Equal")).then(|| self.show(site.register))
        });
        let remark = |name| {
            format!("\n`{name}` is no literal, so a rule may yet make it equal to another term")
        };
        name.map(remark).unwrap_or_default()
    }

    fn values(&self, is_wanted: impl Fn(&str) -> bool) -> String {
        let metas = self.rule.metas.iter().zip(&self.attempt.program.sites);
        let values: Vec<_> = (metas.filter(|(meta, _)| is_wanted(meta.name.as_str())))
            .map(|(meta, site)| format!("`{}` is `{}`", meta.name, self.show(site.register)))
            .collect();
        if values.is_empty() { String::new() } else { format!(", where {}", values.join(" and ")) }
    }

    fn differs(&self, meta: MetaId, [first, second]: [String; 2]) -> String {
        let name = self.rule.meta(meta).name;
        format!("`{name}` would be both `{first}` and `{second}`, which are not known to be equal")
    }

    /// Why the next step failed.
    fn shape(&self) -> String {
        let Attempt { program, matched, root, .. } = *self.attempt;
        let (step, snapshot) = (&program.steps[matched], self.snapshot);
        let is_wanted = |op| step.op.map_or(self.store.ops[op].is_free_variable, |own| own == op);
        let found = match matched {
            0 => Some(&snapshot[root]),
            _ => (snapshot.of_class(self.attempt.search.class(step.register)))
                .filter(|row| is_wanted(row.op))
                .min_by_key(|row| row.retired),
        };
        let Some(row) = found else {
            let wanted = self.written(step.register).abridged(WIDEST);
            if step.op.is_none() {
                let found = self.show(step.register);
                return format!(
                    "the `Free` variable `{wanted}` matches only a variable that nothing binds, and the term has `{found}`"
                );
            }
            return format!(
                "the pattern has `{wanted}` where the term has `{}`",
                self.show(step.register)
            );
        };
        let class = |register: Register| match register.0.checked_sub(step.first_child) {
            Some(child) => row.children[child],
            None => self.attempt.search.class(register),
        };
        let unequal =
            step.same.iter().find(|&&[a, b]| class(a) != class(b)).filter(|_| !row.retired);
        let Some((&[a, b], Part::Meta(meta))) =
            unequal.map(|pair| (pair, program.parts[pair[0].0]))
        else {
            return format!("a `Simplify` rule had replaced `{}`", self.show(step.register));
        };
        let binders = self.binders(step.register);
        self.differs(
            meta,
            [a, b].map(|at| self.best(class(at)).named_by(&binders).abridged(WIDEST)),
        )
    }

    /// The step that filled `register`, and which of its children that is.
    fn parent(&self, register: Register) -> Option<(usize, usize)> {
        let steps = &self.attempt.program.steps;
        let step = register.filled_by(steps);
        Some((step, register.0.checked_sub(steps.get(step)?.first_child)?))
    }

    /// The part of the rule's left side at `register`.
    fn written(&self, register: Register) -> Term {
        let Some((step, child)) = self.parent(register) else { return self.rule.left.clone() };
        let parent = deep(|| self.written(self.attempt.program.steps[step].register));
        parent.scopes()[child].body().named_by(parent.scopes()[child].binders())
    }

    fn binders(&self, register: Register) -> Vec<Symbol> {
        let Some((step, child)) = self.parent(register) else { return self.outer.clone() };
        let mut binders = deep(|| self.binders(self.attempt.program.steps[step].register));
        let node = self.attempt.search.row(step);
        binders.extend(self.store.head(node).binder_names(child));
        binders
    }

    fn show(&self, register: Register) -> String {
        self.term(register).named_by(&self.binders(register)).abridged(WIDEST)
    }

    /// The nodes that matched at `register`, over the best members of the classes below them.
    fn term(&self, register: Register) -> Term {
        let Attempt { program, search, matched, root, .. } = self.attempt;
        match program.parts[register.0] {
            Part::Step(0) if *matched == 0 => {
                let row = &self.snapshot[*root];
                self.store.head(row.node).build(row.children.iter().map(|&child| self.best(child)))
            }
            Part::Step(step) if step < *matched => {
                let first = program.steps[step].first_child;
                let children = (first..first + program.steps[step].children)
                    .map(|child| deep(|| self.term(Register(child))));
                self.store.head(search.row(step)).build(children)
            }
            _ => self.best(search.class(register)),
        }
    }

    fn best(&self, class: Id) -> Term {
        self.member(self.snapshot.summaries.best(class), &mut FxHashMap::default())
    }

    fn member(&self, id: MemberId, done: &mut FxHashMap<MemberId, Term>) -> Term {
        if let Some(term) = done.get(&id) {
            return term.clone();
        }
        let member = &self.store.members[id];
        let children: Vec<_> =
            member.children.iter().map(|&c| deep(|| self.member(c, done))).collect();
        let term = self.store.ops.head(member.label).build(children);
        done.insert(id, term.clone());
        term
    }
}
