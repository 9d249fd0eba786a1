//! A clause as a sequence of stages. Each computes one term, such as the answer of a judgment,
//! and matches it. All other premises become guards between the stages.

use rustc_hash::FxHashSet;

use super::names::Names;
use super::{Scheme, node, proved};
use crate::source::{Diagnostic, Result, Span};
use crate::spec::datalog::syntax::{Call, Expression, Form, Premise, name_of, names_in};
use crate::spec::datalog::{Column, Join, Kind, Operation, Predicate, PredicateId, Program};
use crate::spec::{Comparison, Primitive};
use crate::term::{Environment, Kind as TermKind, Scope, Symbol, Term, Variable, names};

pub(super) struct Staged {
    pub(super) span: Span,
    subjects: Vec<Term>,
    pub(super) environment: Environment,
    pub(super) stages: Vec<Stage>,
    /// Those before each stage, and those after the last.
    pub(super) guards: Vec<Vec<Premise>>,
    pub(super) result: Option<Term>,
}

pub(super) struct Stage {
    pub(super) carried: Vec<Scope>,
    pub(super) question: Scope,
    pub(super) answer: Scope,
    /// The pattern for any other answer.
    pub(super) anything: Scope,
}

impl Staged {
    pub(super) fn new(
        program: &Program,
        scheme: &Scheme,
        asking: &mut dyn FnMut(PredicateId) -> String,
    ) -> Result<Self> {
        let (clause, mut names) = (&scheme.clause, Names::new(scheme));
        let written = clause.head.env.clone().unwrap_or_default();
        let whole = written.metas().first().copied().unwrap_or_else(|| names.fresh("rho"));
        let (mut subjects, mut waiting) = (Vec::new(), Vec::new());
        for (argument, column) in
            clause.head.arguments.iter().zip(&program[scheme.judgment].columns)
        {
            let term =
                argument.as_term().ok_or_else(|| refusal("a head computes", &argument.span))?;
            subjects.push(names.pattern(term));
            let leaves = names_in(term).into_iter().filter(|&name| names.is_renamed(name));
            let leaves = leaves.filter(|_| *column == Column::Term);
            waiting.extend(leaves.map(|name| is_leaf(name, &argument.span)));
        }
        let environment = names.environment_pattern(whole, &written);
        let mut builder = Builder {
            program,
            asking,
            names,
            whole,
            waiting,
            binding: Vec::new(),
            tests: Vec::new(),
            bound: FxHashSet::default(),
            chosen: FxHashSet::default(),
            stages: Vec::new(),
            guards: Vec::new(),
        };
        clause.premises.iter().try_for_each(|premise| builder.flatten(premise.clone()))?;
        let result = clause.value.as_ref().map(|value| builder.named(value.clone())).transpose()?;
        builder.schedule()?;
        let result = result.map(|result| builder.names.scope(&result));
        if let Some((_, value)) =
            result.as_ref().zip(clause.value.as_ref()).filter(|(it, _)| it.binder_count() > 0)
        {
            return Err(refusal("its result may mention a bound variable", &value.span).into());
        }
        let result = result.map(|result| result.body().clone());
        let Builder { stages, guards, .. } = builder;
        Ok(Self { span: clause.span.clone(), subjects, environment, stages, guards, result })
    }

    pub(super) fn subjects(&self) -> impl Iterator<Item = Scope> {
        self.subjects.iter().cloned().map(Scope::from)
    }

    /// The environment, as the helpers pass it on.
    pub(super) fn passed_on(&self) -> Environment {
        Environment::new(self.environment.metas().to_vec(), Vec::new())
    }

    /// False only if no goal matches both heads.
    pub(super) fn overlaps(&self, other: &Staged) -> bool {
        self.subjects.iter().zip(&other.subjects).all(|(a, b)| may_unify(a, b))
    }

    /// Whether both do just the same until their first answer has come.
    pub(super) fn starts_like(&self, other: &Staged) -> bool {
        let first = |clause: &Staged| {
            let stage = clause.stages.first().filter(|_| clause.guards[0].is_empty())?;
            Some(Term::construction(names::NIL, [stage.question.clone()]))
        };
        (&self.subjects, &self.environment) == (&other.subjects, &other.environment)
            && first(self).is_some_and(|question| Some(question) == first(other))
    }
}

fn may_unify(a: &Term, b: &Term) -> bool {
    match (a.kind(), b.kind()) {
        (TermKind::Meta { .. }, _) | (_, TermKind::Meta { .. }) => true,
        _ => {
            a.symbol() == b.symbol()
                && a.children().zip(b.children()).all(|((_, a), (_, b))| may_unify(a, b))
        }
    }
}

/// Whether it calls a primitive. Only in a guard does a call without a value fail, and not stick.
fn computes(term: &Term) -> bool {
    let mut found = false;
    term.for_each_subterm(|part| found |= Primitive::call(part).is_some());
    found
}

fn refusal(cause: &str, span: &Span) -> Diagnostic {
    Diagnostic::error(format!("this clause has no rewrite scheme, since {cause}")).at(span)
}

fn expression(term: Term, span: &Span) -> Expression {
    Expression { form: Form::Term(term), span: span.clone() }
}

/// `not argument(name, _)`, which is what a small letter asks of a term.
fn is_leaf(name: Symbol, span: &Span) -> Premise {
    let arguments =
        [Term::free(Variable::new(name)), Term::constant("_")].map(|term| expression(term, span));
    Premise { negated: true, ..built_in("argument", arguments, span) }
}

fn built_in(name: &str, arguments: [Expression; 2], span: &Span) -> Premise {
    let call =
        Call { env: None, name: name.into(), arguments: arguments.into(), span: span.clone() };
    let left = Expression { form: Form::Call(call), span: span.clone() };
    Premise { negated: false, left, comparison: None, span: span.clone() }
}

struct Builder<'a> {
    program: &'a Program,
    asking: &'a mut dyn FnMut(PredicateId) -> String,
    names: Names<'a>,
    whole: Symbol,
    /// A judgment stands only at the left of one of these, and has plain terms as arguments.
    waiting: Vec<Premise>,
    /// The guards that bind names. Each rule repeats them, so a set never has to become a term.
    binding: Vec<Premise>,
    /// The other guards since the last stage.
    tests: Vec<Premise>,
    bound: FxHashSet<Symbol>,
    /// The names for which the guards may have several values.
    chosen: FxHashSet<Symbol>,
    stages: Vec<Stage>,
    guards: Vec<Vec<Premise>>,
}

impl<'a> Builder<'a> {
    fn callee(&self, expression: &Expression) -> Option<(PredicateId, &'a Predicate)> {
        let (program, name) = (self.program, expression.as_call()?.name);
        program.ids().map(|id| (id, &program[id])).find(|(_, callee)| callee.name == name)
    }

    fn judgment(&self, expression: &Expression) -> Option<PredicateId> {
        self.callee(expression)
            .filter(|(_, callee)| callee.kind == Kind::Judgment)
            .map(|(id, _)| id)
    }

    fn flatten(&mut self, mut premise: Premise) -> Result<()> {
        let (left, waiting) = (&mut premise.left, self.waiting.len());
        match &mut premise.comparison {
            None => self.flatten_parts(left)?,
            Some((Comparison::Equal, right))
                if right.as_term().is_some() || left.as_term().is_some() =>
            {
                if left.as_term().is_some() && self.judgment(right).is_some() {
                    std::mem::swap(left, right);
                }
                self.flatten_parts(left)?;
                self.flatten_parts(right)?;
            }
            Some((_, right)) => [left, right].into_iter().try_for_each(|side| self.hoist(side))?,
        }
        if premise.negated && self.waiting.len() > waiting {
            return Err(refusal("`not` covers a judgment and more", &premise.span).into());
        }
        self.waiting.push(premise);
        Ok(())
    }

    fn flatten_parts(&mut self, whole: &mut Expression) -> Result<()> {
        let is_judgment = self.judgment(whole).is_some();
        if let Form::Call(Call { arguments: parts, .. }) | Form::Apply(_, parts) = &mut whole.form {
            for part in parts {
                match is_judgment {
                    true => part.form = Form::Term(self.named(part.clone())?),
                    false => self.hoist(part)?,
                }
            }
        }
        Ok(())
    }

    /// Moves each judgment in the expression to a premise of its own.
    fn hoist(&mut self, part: &mut Expression) -> Result<()> {
        if self.judgment(part).is_none() {
            return self.flatten_parts(part);
        }
        self.named(part.clone()).map(|name| part.form = Form::Term(name))
    }

    /// The value as a term: itself, or a name that a further premise gives to it.
    fn named(&mut self, value: Expression) -> Result<Term> {
        let join = self.callee(&value).and_then(|(_, callee)| callee.join);
        match &value.form {
            Form::Term(term) if !computes(term) => return Ok(term.clone()),
            Form::Apply(Operation::Set | Operation::Union | Operation::Intersect, _) => {}
            _ if join.is_some_and(Join::holds_sets) => {}
            _ => {
                let (name, span) = (Term::meta(self.names.fresh("value"), []), value.span.clone());
                let comparison = Some((Comparison::Equal, expression(name.clone(), &span)));
                self.flatten(Premise { negated: false, left: value, comparison, span })?;
                return Ok(name);
            }
        }
        Err(refusal("a rule cannot hold a set", &value.span).into())
    }

    fn is_known(&self, name: Symbol) -> bool {
        name == self.whole || self.names.is_matched(name) || self.bound.contains(&name)
    }

    /// Whether the expression has a value, or can be matched against the facts.
    fn can_run(&self, whole: &Expression) -> bool {
        let searches = ["member", "argument", "every", "gather"];
        match &whole.form {
            Form::Call(call) if self.judgment(whole).is_none() => {
                let binds = self.callee(whole).is_some() || searches.contains(&call.name.as_str());
                let mut parts = call.arguments.iter().enumerate();
                parts.all(|(at, part)| {
                    binds && part.as_term().is_some() && (call.name.as_str(), at) != ("member", 1)
                        || self.can_run(part)
                })
            }
            Form::Apply(_, parts) => parts.iter().all(|part| self.can_run(part)),
            _ => whole.names().into_iter().all(|name| self.is_known(name)),
        }
    }

    fn is_ready(&self, premise: &Premise) -> bool {
        let left = &premise.left;
        let matches =
            |value, pattern: &Expression| self.can_run(value) && pattern.as_term().is_some();
        match &premise.comparison {
            _ if premise.negated => premise.names().into_iter().all(|name| self.is_known(name)),
            None => self.can_run(left),
            Some((Comparison::Equal, right)) if matches(left, right) || matches(right, left) => {
                true
            }
            Some((_, right)) => self.can_run(left) && self.can_run(right),
        }
    }

    /// Takes the premises in the order written, as far as their names allow.
    fn schedule(&mut self) -> Result<()> {
        for premise in &mut self.waiting {
            premise.for_each_term(&mut |term| self.names.learn_binders(term));
        }
        while let Some(first) = self.waiting.first() {
            let ready = self.waiting.iter().position(|premise| self.is_ready(premise));
            let at = ready.ok_or_else(|| refusal("no premise can run first", &first.span))?;
            let premise = self.waiting.remove(at);
            let mut new = premise.names();
            new.retain(|&name| !self.is_known(name));
            let right = premise.comparison.as_ref().and_then(|(_, right)| right.as_term());
            match (self.judgment(&premise.left), &premise.left.form, right) {
                (Some(judgment), Form::Call(call), _) => self.ask(judgment, call, &premise)?,
                _ if new.is_empty() => self.tests.push(premise),
                (_, Form::Term(left), Some(right))
                    if computes(left) && name_of(right).is_some() =>
                {
                    self.compute(right, left, &premise.span);
                }
                (_, Form::Term(left), Some(right))
                    if computes(right) && name_of(left).is_some() =>
                {
                    self.compute(left, right, &premise.span);
                }
                (_, Form::Term(left), Some(right)) if self.can_run(&premise.left) => {
                    self.stage(left, right, &premise)?;
                }
                (_, Form::Term(left), Some(right)) => self.stage(right, left, &premise)?,
                _ => self.bind(premise, new),
            }
        }
        self.close_guards();
        Ok(())
    }

    fn bind(&mut self, premise: Premise, new: Vec<Symbol>) {
        let sides = std::iter::once(&premise.left).chain(premise.comparison.iter().map(|(_, e)| e));
        let mut inputs = sides.filter(|side| side.as_term().is_none()).flat_map(Expression::names);
        if inputs.any(|name| new.contains(&name) || self.chosen.contains(&name)) {
            self.chosen.extend(&new);
        }
        self.bound.extend(new);
        self.binding.push(premise);
    }

    /// Names a value by `member(name, {value})`, since `=` between terms binds nothing in a rule.
    fn compute(&mut self, name: &Term, value: &Term, span: &Span) {
        if names_in(value).iter().any(|name| self.chosen.contains(name)) {
            self.chosen.extend(name_of(name));
        }
        self.bound.extend(name_of(name));
        let set = Form::Apply(Operation::Set, vec![expression(value.clone(), span)]);
        let arguments =
            [expression(name.clone(), span), Expression { form: set, span: span.clone() }];
        self.binding.push(built_in("member", arguments, span));
    }

    fn close_guards(&mut self) {
        let tests = std::mem::take(&mut self.tests);
        let mut guards: Vec<_> = self.binding.iter().chain(&tests).cloned().collect();
        for guard in &mut guards {
            guard.for_each_term(&mut |term| self.names.learn_binders(term));
            guard.for_each_term(&mut |term| *term = self.names.template(term));
        }
        self.guards.push(guards);
        // A later answer may settle a name that is still open.
        let is_open = |test: &Premise| test.names().iter().any(|name| self.chosen.contains(name));
        self.binding.extend(tests.into_iter().filter(is_open));
    }

    fn ask(&mut self, judgment: PredicateId, call: &Call, premise: &Premise) -> Result<()> {
        let env =
            call.env.clone().unwrap_or_else(|| Environment::new(vec![self.whole], Vec::new()));
        let arguments = call.arguments.iter().filter_map(Expression::as_term).cloned();
        let question = node(&(self.asking)(judgment), arguments.map(Scope::from), env);
        let wanted = premise.comparison.as_ref().and_then(|(_, right)| right.as_term().cloned());
        let wanted = wanted.or(self.program[judgment].join.map(|_| Term::constant("_")));
        self.stage(&question, &proved(wanted), premise)
    }

    fn stage(&mut self, question: &Term, answer: &Term, premise: &Premise) -> Result<()> {
        let is_chosen = |name: &Symbol| self.chosen.contains(name) && !self.names.is_matched(*name);
        if let Some(name) = names_in(question).into_iter().find(is_chosen) {
            let cause = format!("it would have to try each value of `{name}`");
            return Err(refusal(&cause, &premise.span).into());
        }
        self.close_guards();
        self.names.learn_binders(question);
        let (carried, question) = (self.names.carried(), self.names.scope(question));
        let under = |body| Scope::new(question.binders.clone(), body);
        let variables = Vec::from_iter((0..question.binder_count()).rev().map(Term::bound));
        let anything = Term::meta(self.names.fresh("other"), variables);
        let answer = match premise.negated {
            true => {
                let forbidden = self.names.forbidden(answer);
                let parts =
                    [Term::constant(Primitive::NotMatch.name()), forbidden, anything.clone()];
                Term::construction(names::PRIMITIVE, parts)
            }
            false => self.names.pattern(answer),
        };
        let (answer, anything) = (under(answer), under(anything));
        self.stages.push(Stage { carried, question, answer, anything });
        Ok(())
    }
}
