//! Replays a derivation with the directed matcher. Nothing here looks at the graph.

use std::time::Duration;

use super::derivation::faulty;
use super::{Derivation, DerivationStep, path};
use crate::analysis::{Facts, Question, Verdict};
use crate::limits::Limits;
use crate::rewrite::matching::Match;
use crate::saturate::guard::computes;
use crate::source::Result;
use crate::spec::{Primitive, Rule, Rules};
use crate::term::{Literal, Symbol, Term, names};

/// Checks that each step is an instance of its rule, and notes the guards that it relies on.
pub(super) fn replay(
    derivation: &mut Derivation,
    goal: &Term,
    rules: &Rules,
    mut analyses: Option<&mut Facts>,
) -> Result<()> {
    let mut current = &derivation.start;
    for step in &mut derivation.steps {
        let rule = &rules[step.id];
        let facts = replay_step(current, step, rule, rules);
        step.facts =
            facts.ok_or_else(|| faulty(format_args!("is no instance of `{}`", rule.name)))?;
        if let Some(analyses) = &mut analyses {
            let facts = guarding_facts(current, step, rule, analyses);
            let failed = || faulty(format_args!("fails the guard of `{}`", rule.name));
            step.facts.extend(facts.ok_or_else(failed)?);
        }
        current = &step.term;
    }
    if current == goal { Ok(()) } else { Err(faulty("is missing at its end")) }
}

/// The facts that the analysis guards read of the very terms in the step, unless they do not hold.
fn guarding_facts(
    before: &Term,
    step: &DerivationStep,
    rule: &Rule,
    analyses: &mut Facts,
) -> Option<Vec<String>> {
    let Some(conditions) = &rule.conditions else { return Some(Vec::new()) };
    let from = if step.undoes { &step.term } else { before };
    let input = |&meta| {
        let place = [&step.position[..], &rule.pattern.path_to(meta)?].concat();
        Some((path::subterm(from, &place)?.clone(), path::binders(from, &place)))
    };
    let question = Question {
        conditions,
        outer: &path::binders(from, &step.position),
        inputs: conditions.inputs.iter().map(input).collect::<Option<_>>()?,
        outputs: &step.bindings,
    };
    match analyses.explain(&question, &Limits::default().start_clock(Duration::MAX)) {
        Ok(Verdict { holds: true, lines }) if !lines.is_empty() => Some(lines),
        Ok(Verdict { holds: false, .. }) if analyses.warnings().is_empty() => None,
        // It reads no fact, or a conflict or a limit has since taken the fact away.
        _ => Some(vec![conditions.span.text().to_owned()]),
    }
}

fn replay_step(
    before: &Term,
    step: &DerivationStep,
    rule: &Rule,
    rules: &Rules,
) -> Option<Vec<String>> {
    let (from, to) = if step.undoes { (&step.term, before) } else { (before, &step.term) };
    let mut found = Match::of(rule, path::subterm(from, &step.position)?).ok()?;
    step.bindings.iter().for_each(|(meta, term)| found.give(*meta, term.clone()));
    let binders = path::binders(from, &step.position);
    let show = |term: &Term| term.named_by(&binders).abridged(200);
    let mut facts: Vec<_> = (rule.guards.iter())
        .map(|guard| {
            let [left, right] =
                [&guard.left, &guard.right].map(|side| show(&found.instantiate(side)));
            format!("{left} {} {right}", guard.comparison)
        })
        .collect();
    let written = found.contraction(0);
    let result = match computes(&rule.contraction).then(|| evaluate(&written, rules)) {
        None => written,
        Some(Some(result)) => result,
        // An operand is a constant only through further equalities, which the step takes as given.
        Some(None) => {
            let result = path::subterm(to, &step.position)?;
            facts.push(format!("{} = {}", show(&written), show(result)));
            result.clone()
        }
    };
    (path::replaced(from, &step.position, result)? == *to).then_some(facts)
}

/// Computes the primitives in `term`, if all their operands are constants.
fn evaluate(term: &Term, rules: &Rules) -> Option<Term> {
    let mut is_stuck = false;
    let result = term.transform(|subterm, _| {
        let (primitive, arguments) = Primitive::call_among(subterm, rules.primitives())?.ok()?;
        let value = crate::stack::deep(|| call(primitive, arguments, rules));
        is_stuck |= value.is_none();
        Some(value.unwrap_or_else(|| subterm.clone()))
    });
    (!is_stuck).then_some(result)
}

fn call(primitive: Primitive, arguments: &[crate::term::Scope], rules: &Rules) -> Option<Term> {
    let evaluate = |term: &Term| evaluate(term, rules);
    let literal = |position: usize| {
        Some(Literal::new(evaluate(arguments[position].body())?.as_constant()?.as_str()))
    };
    let truth = match primitive {
        Primitive::If => literal(0)?.to_boolean()?,
        Primitive::IfZero => literal(0)?.compare_numbers(&Literal::Small(0))?.is_eq(),
        Primitive::Let => {
            return evaluate(&arguments[1].instantiate(&[arguments[0].body().clone()])?);
        }
        _ if primitive.is_computed() => {
            let operands: Vec<_> = (0..arguments.len()).map(literal).collect::<Option<_>>()?;
            return Some(Term::constant(primitive.compute(&operands).ok()?.symbol()));
        }
        _ => return None,
    };
    match arguments.get(if truth { 1 } else { 2 }) {
        Some(branch) => evaluate(branch.body()),
        None => Some(Term::constant(Symbol::new(names::NIL))),
    }
}
