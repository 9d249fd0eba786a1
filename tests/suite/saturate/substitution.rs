//! Substitution reaches every member of a class, or the run does not call itself saturated.

use std::collections::BTreeSet;

use cress::{CostModel, Rewriter, Stop, Term};
use proptest::prelude::*;

use super::calculus::{Dice, dice};
use super::{best, load, optimizer, patient};
use crate::support::{cress, seeded, term};

const BETA: &str = "Let[#a, x . #b[x]] → #b[#a];";

#[test]
fn a_member_that_is_neither_best_nor_oldest_is_substituted_into() {
    let rules = format!(
        "{BETA} Mul[#a, 2] → Dbl[#a];  Add[#a, #a] → Dbl[#a];  Mul[3, 2] → 6;
        Drop[#a] → Big[Big[Z]];  Drop[P[3, 4]] → Z;  Near[Mul[#a, 2]] → #a;
        Copy[#a] → Moved[#a] when bound(#a);  Copy[3] → Z;  $Cost[Copy, 5];"
    );
    let optimizer = optimizer(&rules, "");
    for (input, wanted) in [
        ("Let[3, x . Mul[x, 2]]", "6"),
        ("Let[3, x . F[G[Mul[x, 2]], Lam[y . Mul[x, 2]]]]", "F[G[6], Lam[y . 6]]"),
        ("Let[3, x . Let[4, y . Drop[P[x, y]]]]", "Z"),
        ("Lam[z . Let[Mul[z, 2], x . Lam[y . Near[x]]]]", "Lam[z . Lam[y . z]]"),
        ("Let[3, x . F[Copy[x]]]", "F[Z]"),
    ] {
        let found = best(&optimizer, &format!("P[Lam[v . Add[v, v]], Lam[v . Moved[v]], {input}]"));
        assert_eq!(found.scopes()[2].body(), &term(wanted), "{input}");
    }
}

#[test]
fn endless_instances_are_not_called_saturated() {
    let rules = format!("{BETA} Mul[#a, 0] → 0;");
    let (endless, finite) =
        (term("Lam[z . Let[F[z], x . Mul[x, 0]]]"), term("Let[F[K], x . Mul[x, 0]]"));
    let optimizer = optimizer(&rules, "");
    assert_eq!(optimizer.saturate(&finite).unwrap().stop(), Stop::Saturated);
    let stalled = optimizer.saturate(&endless).unwrap();
    assert_eq!((stalled.stop(), stalled.warnings().len()), (Stop::Stalled, 0));
    assert!(!stalled.plans(CostModel::Tree, 1).unwrap()[0].is_optimal());
    let longer = optimizer.limits(patient().steps(1_000_000_000)).saturate(&endless).unwrap();
    assert!(longer.stop() == Stop::Stalled && longer.stats().steps > 3 * stalled.stats().steps);
}

#[test]
fn what_the_first_instances_set_off_runs_to_its_end() {
    let rules = format!("{BETA} Mul[#a, 2] → Dbl[#a];  Add[#a, #a] → Dbl[#a];  Count[0, #p] → K;
        Mul[Num[#n], 2] → Count[#n, Pad[A]];  Count[#n, #p] → Count[$[Minus, #n, 1], #p] when #n > 0;");
    let input = term("P[Lam[v . Add[v, v]], Let[Num[2000], x . Mul[x, 2]]]");
    let saturated = optimizer(&rules, "").saturate(&input).unwrap();
    assert_eq!(
        saturated.plans(CostModel::Tree, 1).unwrap()[0].term(),
        &term("P[Lam[v . Dbl[v]], K]")
    );
}

/// Were each let inlined into each of its successors, this would reach the node limit.
#[test]
fn the_starter_language_takes_a_long_chain_of_lets() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/starter");
    let lets: String = (1..3000).map(|n| format!("let x{n} = x{} + 1 in ", n - 1)).collect();
    for (last, wanted) in [("x2999", "(Push[3000];)"), ("x0", "(Push[1];)")] {
        let program = format!("let x0 = 1 in {lets} {last}");
        let args = ["compile", folder, "-i", "p", "--time-limit", "600"];
        let ran = cress(&[("p", &program)], &args);
        assert_eq!((ran.out.trim(), &*ran.err), (wanted, ""));
    }
}

/// They make terms smaller, and they do not converge.
const FORKS: [&str; 9] = [
    BETA,
    "F[G[#a]] → #a;",
    "G[A] → B;",
    "F[B] → C;",
    "P[#a, #a] → G[#a];",
    "P[#a, B] → A;",
    "P[A, #a] → F[#a];",
    "P[F[#a], #b] → C;",
    "G[G[#a]] → F[#a];",
];

fn random(dice: &mut Dice, depth: usize, scope: usize) -> String {
    let below = |dice: &mut Dice, more| random(dice, depth - 1, scope + more);
    match dice.roll(if depth == 0 { 3 } else { 10 }) {
        1 | 2 if scope > 0 => format!("v{}", dice.roll(scope)),
        0..=2 => dice.pick(&["A", "B"]).to_string(),
        3..=5 => format!("{}[{}]", dice.pick(&["F", "G"]), below(dice, 0)),
        6 | 7 => format!("P[{}, {}]", below(dice, 0), below(dice, 0)),
        _ => format!("Let[{}, v{scope} . {}]", below(dice, 0), below(dice, 1)),
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Each order of normalizing by one rule at a time ends somewhere else.
    #[test]
    fn whatever_the_rules_reach_in_any_order_is_in_the_class(mut dice in dice()) {
        let input = term(&format!("Let[{}, v0 . {}]", random(&mut dice, 1, 0), random(&mut dice, 4, 1)));
        let rewriters = FORKS.map(|rule| Rewriter::new(&load(rule, "")).unwrap());
        let (mut reached, mut pending) = (BTreeSet::<Term>::new(), vec![input.clone()]);
        while let Some(next) = pending.pop().filter(|_| reached.len() < 60) {
            for rewriter in &rewriters {
                let result = rewriter.normalize(&next).unwrap().term().clone();
                pending.extend(reached.insert(result.clone()).then_some(result));
            }
        }
        let optimizer = optimizer(&FORKS.concat(), "").limits(patient().memory(8 << 20));
        let saturated = optimizer.saturate(&input).unwrap();
        for goal in reached {
            // These rules make most terms equal, by ways that can be too long to write out.
            let found = saturated.derivation(&goal).map_or_else(|it| it.limit().is_some(), |_| true);
            prop_assert!(found, "{} to {}", input, goal);
        }
    }
}
