//! Puts a failed attempt into words, with the user's names for variables.

use rustc_hash::FxHashMap;

use super::Miss;
use super::misses::{Attempt, End};
use crate::analysis::{Engine, Question};
use crate::egraph::{Id, Index, Store};
use crate::saturate::compile::{self, Origin, Part, Register, Site};
use crate::saturate::fire::Obstacle;
use crate::saturate::found::Match;
use crate::spec::{Meta, MetaId, Rule};
use crate::stack::deep;
use crate::term::{Symbol, Term};

const WIDEST: usize = 160;

/// Why a clause with `≡` has not fired.
pub(super) fn of_clause(rule: &Rule, end: End, untried: &str, engine: &mut Engine) -> Miss {
    let name = |meta: MetaId| rule.meta(meta).name;
    let reason = match end {
        End::Blocked(Obstacle::Occurs(meta)) => {
            format!("`{}` has a bound variable that the head does not give it", name(meta))
        }
        End::Blocked(Obstacle::NotConstant(meta)) => {
            format!("a primitive needs a literal for `{}`", name(meta))
        }
        End::Blocked(Obstacle::Facts) => match failure(rule, &[], Vec::new(), engine) {
            Some(lines) => format!("the premise {lines}"),
            None => "its premises hold only of terms that the rules never build, or have replaced"
                .to_owned(),
        },
        End::Blocked(_) => "a primitive in the head has no result".to_owned(),
        End::Untried | End::Shape => untried.to_owned(),
    };
    Miss { term: format!("{} ≡ {}", rule.sides[0].text(), rule.sides[1].text()), reason }
}

/// The premise that fails, and below it the innermost one that does.
fn failure(
    rule: &Rule,
    outer: &[Symbol],
    inputs: Vec<(Term, Vec<Symbol>)>,
    engine: &mut Engine,
) -> Option<String> {
    let question = Question { conditions: rule.conditions.as_ref()?, outer, inputs, outputs: &[] };
    let clock = engine.database.graph.store.budget.clock().clone();
    engine.explain(&question, &clock).ok().filter(|it| !it.holds).map(|it| it.lines.join("\n"))
}

pub(super) struct Wording<'a> {
    pub(super) attempt: &'a Attempt<'a>,
    pub(super) rule: &'a Rule,
    pub(super) engine: &'a mut Engine,
    /// The binders over the root.
    pub(super) outer: Vec<Symbol>,
}

impl Wording<'_> {
    fn index(&self) -> &Index {
        &self.engine.database.graph.index
    }

    fn store(&self) -> &Store {
        &self.engine.database.graph.store
    }

    fn found(&self) -> Match<'_> {
        Match { program: self.attempt.program, cells: &self.attempt.cells }
    }

    fn class(&self, register: Register) -> Id {
        self.found().class(register, self.index())
    }

    /// The meta-variables of the pattern.
    fn metas(&self) -> impl Iterator<Item = (&Meta, &Site)> {
        self.rule
            .metas
            .iter()
            .zip(&self.attempt.program.sites)
            .filter(|(_, it)| it.origin == Origin::Pattern)
    }

    pub(super) fn miss(mut self, untried: &str) -> Miss {
        let (program, term) = (self.attempt.program, self.show(Register(0)));
        if self.attempt.end == End::Blocked(Obstacle::Facts) {
            return Miss { term, reason: self.analysis_guard() };
        }
        let value = |meta: MetaId| self.show(program.sites[meta.index()].register);
        let name = |meta| self.rule.meta(meta).name;
        let reason = match self.attempt.end {
            End::Untried => untried.to_owned(),
            End::Shape => self.shape(),
            End::Blocked(Obstacle::Occurs(meta))
                if program.sites[meta.index()].origin != Origin::Pattern =>
            {
                format!(
                    "the guard gives `{}` a bound variable that the contraction does not",
                    name(meta)
                )
            }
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
            End::Blocked(Obstacle::Differs(repeat)) => {
                let repeat = &program.repeats[repeat];
                self.differs(repeat.meta, [value(repeat.meta), self.show(repeat.register)])
            }
            End::Blocked(Obstacle::Guard(guard)) => self.guard(self.rule.guards[guard].span.text()),
            End::Blocked(Obstacle::Stuck | Obstacle::Facts) => {
                format!("a primitive in the contraction has no result{}", self.values(|_| true))
            }
        };
        Miss { term, reason }
    }

    fn analysis_guard(&mut self) -> String {
        let inputs =
            compile::inputs(self.rule, &self.attempt.program.steps, &self.attempt.program.parts);
        let inputs =
            inputs.into_iter().map(|input| (self.term(input), self.binders(input))).collect();
        match failure(self.rule, &self.outer, inputs, self.engine) {
            Some(lines) => format!("the guard {lines}"),
            None => self.guard(self.rule.conditions.as_ref().map_or("", |it| it.span.text())),
        }
    }

    fn guard(&self, text: &str) -> String {
        let values = self.values(|name| text.contains(name));
        format!("the guard `{text}` is not known to hold{values}{}", self.names_compared(text))
    }

    /// A remark on a constant that `Equal` or `NotEqual` in `text` cannot tell from another.
    fn names_compared(&self, text: &str) -> String {
        let metas = self.metas();
        let mut operands = metas.filter(|(meta, _)| text.contains(meta.name.as_str()));
        let name = operands.find_map(|(_, site)| {
            let node = self.index().constant(self.class(site.register))?;
            let constant = self.store().constant(node)?;
            (!constant.is_literal && text.contains("Equal")).then(|| self.show(site.register))
        });
        let remark = |name| {
            format!("\n`{name}` is no literal, so a rule may yet make it equal to another term")
        };
        name.map(remark).unwrap_or_default()
    }

    fn values(&self, is_wanted: impl Fn(&str) -> bool) -> String {
        let metas = self.metas();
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
        let Attempt { program, matched, .. } = *self.attempt;
        let (step, index) = (&program.steps[matched], self.index());
        let is_wanted = |op| step.op.map_or(self.store().ops[op].is_free_variable, |own| own == op);
        let found = match matched {
            0 => Some(&index[self.found().node(0)]),
            _ => (index.rows_of(self.class(step.register)))
                .filter(|row| is_wanted(row.op))
                .min_by_key(|row| row.is_retired),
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
            None => self.class(register),
        };
        let unequal =
            step.same.iter().find(|&&[a, b]| class(a) != class(b)).filter(|_| !row.is_retired);
        let Some((&[a, b], Part::Meta(meta))) =
            unequal.map(|pair| (pair, program.parts[pair[0].0]))
        else {
            let shown = self.show(step.register);
            return match self.index().constant(row.class) {
                Some(_) => format!("`$Prune` or a `Simplify` rule had replaced it by `{shown}`"),
                None => format!("a `Simplify` rule had replaced `{shown}`"),
            };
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
        let node = self.found().node(step);
        binders.extend(self.store().head(node).binder_names(child));
        binders
    }

    fn show(&self, register: Register) -> String {
        self.term(register).named_by(&self.binders(register)).abridged(WIDEST)
    }

    /// The nodes that matched at `register`, over the best members of the classes below them.
    fn term(&self, register: Register) -> Term {
        let Attempt { program, matched, .. } = self.attempt;
        match program.parts.get(register.0) {
            Some(Part::Node(0)) if *matched == 0 => {
                let row = &self.index()[self.found().node(0)];
                self.store()
                    .head(row.node)
                    .build(row.children.iter().map(|&child| self.best(child)))
            }
            Some(&Part::Node(step)) if step < *matched => {
                let children =
                    program.steps[step].child_registers().map(|it| deep(|| self.term(it)));
                self.store().head(self.found().node(step)).build(children)
            }
            _ => self.best(self.class(register)),
        }
    }

    fn best(&self, class: Id) -> Term {
        self.store().members.term(
            self.index().best.of(class),
            &self.store().ops,
            &mut FxHashMap::default(),
        )
    }
}
