//! How the time grows with the branches of a program, and with the operands of a sum.

use cress::{CostModel, Optimizer, Stop, Term};

use super::{Dice, Outcome, best, load};

const SIZES: [usize; 3] = [10, 100, 1_000];

const BRANCHES: (&str, &str) = (
    "assume #c ≡ True in #a of If[#c, #a, _].
    assume #c ≡ False in #b of If[#c, _, #b].
    lattice lo(term) : max.
    lo(n) = n + 0.
    assume lo(i) = m in #body of For[#from, _, i . #body[i]] :- lo(#from) = m.",
    "$Lax; $Cost[Div, 9];
    Then : If[True, #a, #b] → #a;
    Else : If[False, #a, #b] → #b;
    Quarter : Div[#a, 4] → Shr[#a, 2] when lo(#a) >= 0;",
);
const SUMS: (&str, &str) = (
    "",
    "$Lax; $AC[Add];
    Cancel[Simplify] : Add[#a, Neg[#a]] → 0;
    Unit[Simplify] : Add[#a, 0] → #a;
    Fold[Simplify] : Add[#m, #n] → $[Plus, #m, #n];
    Collect[Simplify] : Add[Mul[#m, #x], Mul[#n, #x]] → Mul[Add[#m, #n], #x];
    Nothing[Simplify] : Mul[0, #x] → 0;",
);

/// A name, the analyses and rules, the input of some size, and a constructor that no result has.
type Case = (&'static str, (&'static str, &'static str), fn(usize) -> String, &'static str);

const CASES: [Case; 6] = [
    (
        "branches side by side",
        BRANCHES,
        |size| nest(size, |at| format!("P[If[Lt[x, K{at}], If[Lt[x, K{at}], A, Dead], C], "), "]"),
        "Dead",
    ),
    (
        "nested branches",
        BRANCHES,
        |size| nest(size, |at| format!("If[Lt[x, K{at}], P[If[Lt[x, K{at}], A, Dead], "), "], C]"),
        "Dead",
    ),
    (
        "nested loops",
        BRANCHES,
        |size| nest(size, |at| format!("For[0, x, i{at} . P[Div[i{at}, 4], "), "]]"),
        "Div",
    ),
    (
        "operands that cancel",
        SUMS,
        |size| sum(size, |at| [format!("k{at}"), format!("Neg[k{at}]")]),
        "Neg",
    ),
    (
        "operands, half of them numbers",
        SUMS,
        |size| sum(size, |at| [format!("k{at}"), format!("-{at}")]),
        "-1",
    ),
    (
        "like terms",
        SUMS,
        |size| sum(size, |at| [format!("Mul[2, k{at}]"), format!("Mul[3, k{at}]")]),
        "2",
    ),
];

pub fn run() -> Outcome {
    let [small, medium, large] = SIZES;
    println!("| ms for so many | {small} | {medium} | {large} | growth |\n|---|--:|--:|--:|---|");
    for (name, (analyses, rules), input, gone) in CASES {
        let optimizer = Optimizer::new(&load(analyses, rules)?)?;
        let mut times = [f64::INFINITY; SIZES.len()];
        for (time, size) in times.iter_mut().zip(SIZES) {
            let (term, repeats): (Term, _) = (input(size).parse()?, large / size);
            let optimize = || -> Outcome<_> {
                let saturated = optimizer.saturate(&term)?;
                Ok((saturated.stop(), saturated.plans(CostModel::Tree, 1)?.swap_remove(0)))
            };
            let (results, total) = best(
                || Ok(()),
                |()| (0..repeats).map(|_| optimize()).collect::<Outcome<Vec<_>>>(),
            )?;
            assert!(
                results[0].0 == Stop::Saturated && !has(results[0].1.term(), gone),
                "{name}, {size}"
            );
            *time = total / repeats as f64;
        }
        let [a, b, c] = times;
        println!("| {name} | {a:.2} | {b:.1} | {c:.0} | {:.1}, {:.1} |", b / a, c / b);
    }
    Ok(())
}

fn has(term: &Term, constructor: &str) -> bool {
    let mut pending = vec![term];
    while let Some(next) = pending.pop() {
        if next.symbol().is_some_and(|it| it.as_str() == constructor) {
            return true;
        }
        pending.extend(next.scopes().iter().map(|scope| scope.body()));
    }
    false
}

fn nest(size: usize, opening: impl Fn(usize) -> String, closing: &str) -> String {
    format!("Lam[x . {}Z{}]", String::from_iter((0..size).map(opening)), closing.repeat(size))
}

/// The operands come in pairs, and are shuffled.
fn sum(size: usize, pair: impl Fn(usize) -> [String; 2]) -> String {
    let (mut operands, mut dice) = (Vec::from_iter((1..=size / 2).flat_map(pair)), Dice(1));
    (1..size).for_each(|at| operands.swap(at, dice.below(at as u32 + 1) as usize));
    format!(
        "{}Last{}",
        String::from_iter(operands.iter().map(|it| format!("Add[{it}, "))),
        "]".repeat(size)
    )
}
