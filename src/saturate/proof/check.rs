//! Replays the steps of a derivation on terms, with the directed matcher. Only guards and premises
//! are asked of the final graph.

use super::derivation::faulty;
use super::effort::stopped;
use super::{Cause, Derivation, DerivationStep, Effort, path};
use crate::analysis::{Engine, Question, Verdict};
use crate::limits::{Clock, Limit};
use crate::rewrite::matching::Match;
use crate::saturate::guard::computes;
use crate::source::Result;
use crate::spec::{Primitive, Rule, Rules};
use crate::term::{Literal, Symbol, Term, names};

/// Checks that each step is an instance of its rule, and notes the guards that it relies on.
pub(super) fn replay(
    derivation: &mut Derivation,
    rules: &Rules,
    analyses: &mut Engine,
    effort: &mut Effort,
) -> Result<()> {
    for step in &mut derivation.steps {
        effort.spend(1)?;
        effort.clock().check().map_err(stopped)?;
        let rule = match &step.cause {
            Cause::Rule(rule) => &rules[*rule],
            Cause::Regrouping(_) => {
                let [a, b] = step.change.each_ref().map(|it| rules.theories().flat(&it.spliced()));
                effort.spend(step.change[0].size().min(1 << 20) as usize / 64)?;
                match a.zip(b) {
                    Some((a, b)) if a != b => return Err(faulty("changes the operands of a sum")),
                    _ => continue,
                }
            }
            Cause::Assumption(claim) if claim.terms().eq(sides(step)) => {
                step.facts = vec![claim.describe(rules.analyses())];
                continue;
            }
            Cause::Assumption(_) => return Err(faulty("is not what was assumed")),
            // Its steps have been replayed in the graph of its part, and are played again in place.
            Cause::Inside(..) => continue,
        };
        let facts = replay_step(step, rule, rules);
        step.facts =
            facts.ok_or_else(|| faulty(format_args!("is no instance of `{}`", rule.name)))?;
        let facts = guarding_facts(step, rule, analyses, effort.clock());
        let failed = || faulty(format_args!("fails the guard of `{}`", rule.name));
        step.facts.extend(facts.ok_or_else(failed)?.map_err(stopped)?);
    }
    Ok(())
}

/// The subterm that the rule's pattern matches, and the one that its contraction gives.
fn sides(step: &DerivationStep) -> [&Term; 2] {
    let [before, after] = &step.change;
    if step.undoes { [after, before] } else { [before, after] }
}

/// The facts that the analysis guards read of the very terms in the step, unless they do not hold.
fn guarding_facts(
    step: &DerivationStep,
    rule: &Rule,
    analyses: &mut Engine,
    clock: &Clock,
) -> Option<Result<Vec<String>, Limit>> {
    let Some(conditions) = &rule.conditions else { return Some(Ok(Vec::new())) };
    let [from, _] = sides(step);
    let outer = step.binders(from);
    let input = |&meta| {
        let place = rule.pattern.path_to(meta)?;
        Some((
            path::subterm(from, &place)?.clone(),
            [outer.clone(), path::binders(from, &place)].concat(),
        ))
    };
    let question = Question {
        conditions,
        outer: &outer,
        inputs: conditions.inputs.iter().map(input).collect::<Option<_>>()?,
        outputs: &step.bindings,
    };
    let had_trouble = analyses.has_trouble();
    match analyses.explain(&question, clock) {
        Ok(Verdict { holds: true, lines }) if !lines.is_empty() => Some(Ok(lines)),
        Ok(Verdict { holds: false, .. }) if !analyses.has_trouble() => None,
        Err(limit) if !had_trouble => Some(Err(limit)),
        // It reads no fact, or a conflict or a limit has since taken the fact away.
        _ if conditions.span.range() == rule.span.range() => Some(Ok(Vec::new())),
        _ => Some(Ok(vec![conditions.span.text().to_owned()])),
    }
}

fn replay_step(step: &DerivationStep, rule: &Rule, rules: &Rules) -> Option<Vec<String>> {
    let [from, to] = sides(step);
    let mut found = Match::of(rule, if rule.is_clause() { &rule.left } else { from }).ok()?;
    step.bindings.iter().for_each(|(meta, term)| found.give(*meta, term.clone()));
    let show = |term: &Term| {
        let shown = term.opening(200).spliced();
        shown.named_by(&step.binders(&shown)).abridged(200)
    };
    let mut facts: Vec<_> = (rule.guards.iter())
        .map(|guard| {
            let [left, right] =
                [&guard.left, &guard.right].map(|side| show(&found.instantiate(side)));
            format!("{left} {} {right}", guard.comparison)
        })
        .collect();
    let equations = step.equations.iter().filter(|[a, b]| a != b);
    facts.extend(equations.map(|[a, b]| format!("{} = {}", show(a), show(b))));
    let contraction = found.contraction(0);
    let sides = match contraction.scopes() {
        [left, right] if rule.is_clause() => vec![(left.body(), from), (right.body(), to)],
        _ => vec![(&contraction, to)],
    };
    for (written, wanted) in sides {
        match computes(&rule.contraction).then(|| evaluate(written, rules)) {
            None if written == wanted => {}
            Some(Some(result)) if result == *wanted => {}
            // An operand is a constant only through further equalities, which the step takes as given.
            Some(None) => facts.push(format!("{} = {}", show(written), show(wanted))),
            _ => return None,
        }
    }
    Some(facts)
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
        Primitive::IfZero => literal(0)?.is_zero()?,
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
