//! How the time grows with the term.

use cress::{Optimizer, Rewriter, Survey, Term};

use super::intervals::{ANALYSES, RULES, expression, unbounded};
use super::usage::in_fresh_process;
use super::{Dice, Outcome, best, load, timed};

/// Each size gets processes of its own. In a used one, a small term finds its memory ready, while a
/// large one must get it from the system again.
pub const ALONE: &str = "--scale";
const PROCESSES: usize = 7;
const SIZES: [u32; 3] = [1_000, 10_000, 100_000];

const TYPES: &str = "
    judgment type(term) = term.
    {#rho; x : #t} type(x) = #t.
    type(Num[_]) = Int.
    type(Add[#a, #b]) = Int :- type(#a) = Int, type(#b) = Int.
    {#rho} type(Let[#v, x . #b[x]]) = #t :- type(#v) = #s, {#rho; x : #s} type(#b[x]) = #t.";

/// A name, and the times of a first and of a repeated run at some size.
type Case = (&'static str, fn(u32) -> Outcome<[f64; 2]>);

const CASES: [Case; 5] = [
    ("intervals of a bushy term", |size| survey(ANALYSES, "lo", &bushy(size))),
    ("intervals of a deep term", |size| survey(ANALYSES, "lo", &deep(size))),
    ("types of nested `Let`s", |size| survey(TYPES, "type", &lets(size)?)),
    ("saturation with guards", |size| {
        let optimizer = Optimizer::new(&load(ANALYSES, RULES)?)?.limits(unbounded());
        let term = bushy(size);
        times(|| Ok(optimizer.saturate(&term)?))
    }),
    ("directed guards on a deep term", |size| {
        let rewriter = Rewriter::new(&load(ANALYSES, "Abs[#a] → #a when lo(#a) >= 0")?)?;
        let term = deep(size);
        times(|| Ok(rewriter.normalize(&term)?))
    }),
];

pub fn run() -> Outcome {
    let [small, medium, large] = SIZES;
    println!("| ms for operators | {small} | {medium} | {large} | growth | when repeated |");
    println!("|---|---|---|---|---|---|");
    for (case, (name, _)) in CASES.iter().enumerate() {
        let [mut first, mut repeated] = [[f64::INFINITY; SIZES.len()]; 2];
        for (at, size) in (0..PROCESSES).flat_map(|_| SIZES.iter().enumerate()) {
            let [cold, warm] = in_fresh_process([ALONE, &case.to_string(), &size.to_string()])?;
            (first[at], repeated[at]) = (first[at].min(cold), repeated[at].min(warm));
        }
        let growth = |[a, b, c]: [f64; 3]| format!("{:.1}, {:.1}", b / a, c / b);
        let [a, b, c] = first;
        println!(
            "| {name} | {a:.1} | {b:.1} | {c:.1} | {} | {} |",
            growth(first),
            growth(repeated)
        );
    }
    Ok(())
}

pub fn alone(case: usize, size: u32) -> Outcome {
    let [first, repeated] = CASES[case].1(size)?;
    println!("{first} {repeated}");
    Ok(())
}

fn times<T>(work: impl Fn() -> Outcome<T>) -> Outcome<[f64; 2]> {
    let (_, first) = timed(&work)?;
    Ok([first, best(|| Ok(()), |()| work())?.1])
}

fn survey(analyses: &str, name: &str, term: &Term) -> Outcome<[f64; 2]> {
    let rules = load(analyses, "")?;
    times(|| {
        let finding = Survey::new(&rules, term).find(name)?;
        assert!(finding.holds());
        Ok(finding)
    })
}

fn bushy(size: u32) -> Term {
    expression(size, &mut Dice(1))
}

fn deep(size: u32) -> Term {
    let mut dice = Dice(1);
    (0..size / 2).fold(expression(0, &mut dice), |inner, _| {
        Term::construction("Abs", [Term::construction("Add", [inner, expression(0, &mut dice)])])
    })
}

fn lets(size: u32) -> Outcome<Term> {
    let count = size as usize / 2;
    let opening: String = (0..count).map(|n| format!("Let[Add[x, Num[{n}]], x . ")).collect();
    Ok(format!("Let[Num[0], x . {opening}x{}", "]".repeat(count + 1)).parse()?)
}
