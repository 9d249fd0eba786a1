//! How the time grows with the term.

use cress::{Optimizer, Rewriter, Survey, Term};

use super::intervals::{ANALYSES, RULES, expression, unbounded};
use super::{Dice, Outcome, best, load};

const SIZES: [u32; 3] = [1_000, 10_000, 100_000];

const TYPES: &str = "
    judgment type(term) = term.
    {#rho; x : #t} type(x) = #t.
    type(Num[_]) = Int.
    type(Add[#a, #b]) = Int :- type(#a) = Int, type(#b) = Int.
    {#rho} type(Let[#v, x . #b[x]]) = #t :- type(#v) = #s, {#rho; x : #s} type(#b[x]) = #t.";

pub fn run() -> Outcome {
    let [small, medium, large] = SIZES;
    println!("| ms for operators | {small} | {medium} | {large} | growth |\n|---|---|---|---|---|");
    let (intervals, types) = (load(ANALYSES, RULES)?, load(TYPES, "")?);
    let survey = |rules, name, term: &Term| {
        let finding = Survey::new(rules, term).find(name)?;
        assert!(finding.holds());
        Ok(finding)
    };
    row("intervals of a bushy term", bushy, |term| survey(&intervals, "lo", term))?;
    row("intervals of a deep term", deep, |term| survey(&intervals, "lo", term))?;
    row("types of nested `Let`s", lets, |term| survey(&types, "type", term))?;
    let optimizer = Optimizer::new(&intervals)?.limits(unbounded());
    row("saturation with guards", bushy, |term| Ok(optimizer.saturate(term)?))?;
    let rewriter = Rewriter::new(&load(ANALYSES, "Abs[#a] → #a when lo(#a) >= 0")?)?;
    row("directed guards on a deep term", deep, |term| Ok(rewriter.normalize(term)?))
}

fn row<T>(
    name: &str,
    make: fn(u32) -> Outcome<Term>,
    work: impl Fn(&Term) -> Outcome<T>,
) -> Outcome {
    let time = |size| {
        let term = make(size)?;
        Outcome::Ok(best(|| Ok(()), |()| work(&term))?.1)
    };
    let [a, b, c] = [time(SIZES[0])?, time(SIZES[1])?, time(SIZES[2])?];
    println!("| {name} | {a:.1} | {b:.1} | {c:.1} | {:.1}, {:.1} |", b / a, c / b);
    Ok(())
}

fn bushy(size: u32) -> Outcome<Term> {
    Ok(expression(size, &mut Dice(1)))
}

fn deep(size: u32) -> Outcome<Term> {
    let mut dice = Dice(1);
    Ok((0..size / 2).fold(expression(0, &mut dice), |inner, _| {
        Term::construction("Abs", [Term::construction("Add", [inner, expression(0, &mut dice)])])
    }))
}

fn lets(size: u32) -> Outcome<Term> {
    let count = size as usize / 2;
    let opening: String = (0..count).map(|n| format!("Let[Add[x, Num[{n}]], x . ")).collect();
    Ok(format!("Let[Num[0], x . {opening}x{}", "]".repeat(count + 1)).parse()?)
}
