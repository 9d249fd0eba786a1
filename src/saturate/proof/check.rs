//! Replays a derivation with the directed matcher. Nothing here looks at the graph.

use super::derivation::faulty;
use super::{Derivation, DerivationStep, path};
use crate::rewrite::matching::Match;
use crate::source::Result;
use crate::spec::{Primitive, Rule, Rules, Template};
use crate::term::{Literal, Symbol, Term, names};

/// Checks that each step is an instance of its rule, and notes the guards that it relies on.
pub(super) fn replay(derivation: &mut Derivation, goal: &Term, rules: &Rules) -> Result<()> {
    let mut current = &derivation.start;
    for step in &mut derivation.steps {
        let rule = &rules[step.id];
        let facts = replay_step(current, step, rule);
        step.facts =
            facts.ok_or_else(|| faulty(format_args!("is no instance of `{}`", rule.name)))?;
        current = &step.term;
    }
    if current == goal { Ok(()) } else { Err(faulty("is missing at its end")) }
}

fn replay_step(before: &Term, step: &DerivationStep, rule: &Rule) -> Option<Vec<String>> {
    let (from, to) = if step.undoes { (&step.term, before) } else { (before, &step.term) };
    let found = Match::of(rule, path::subterm(from, &step.position)?).ok()?;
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
    let mut computes = false;
    rule.contraction.for_each(&mut |part| computes |= matches!(part, Template::Primitive { .. }));
    let result = match computes.then(|| evaluate(&written)) {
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
fn evaluate(term: &Term) -> Option<Term> {
    let mut is_stuck = false;
    let result = term.transform(|subterm, _| {
        let (primitive, arguments) = Primitive::call(subterm)?.ok()?;
        let value = crate::stack::deep(|| call(primitive, arguments));
        is_stuck |= value.is_none();
        Some(value.unwrap_or_else(|| subterm.clone()))
    });
    (!is_stuck).then_some(result)
}

fn call(primitive: Primitive, arguments: &[crate::term::Scope]) -> Option<Term> {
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
