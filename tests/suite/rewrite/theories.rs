//! Commutative and associative constructors.

use cress::{ErrorKind, Limits, Strategy, Term};

use super::{STRATEGIES, check, normal_form, rewriter};
use crate::support::{Dice, cress, term};

const SUMS: &str = "$Lax; $AC[Add]; $AC[Mul];
    Cancel : Add[#a, Neg[#a]] → 0;  Unit : Add[#a, 0] → #a;
    Fold : Add[N[#a], N[#b]] → N[$[Plus, #a, #b]];";

#[test]
fn a_meta_variable_stands_for_several_operands() {
    check(
        &format!("{SUMS} Half[Add[#a, #a]] → #a; Less[Add[#a, #b], #a] → #b;"),
        &[
            ("Add[Y, Add[Neg[Add[X, Y]], Add[Z, X]]]", "Z"),
            ("Add[Mul[A, Mul[B, C]], Neg[Mul[Mul[C, A], B]]]", "0"),
            (
                "Half[Add[A, B, C, D, E, F, F, E, D, C, B, A]]",
                "Add[A, Add[B, Add[C, Add[D, Add[E, F]]]]]",
            ),
            ("Less[Add[A, B, C, D], Add[D, B]]", "Add[A, C]"),
            ("Fn[x y . Add[Mul[x, y], Neg[Mul[y, x]], y]]", "Fn[x y . y]"),
        ],
    );
}

#[test]
fn operands_keep_their_order() {
    check(
        SUMS,
        &[("Add[Add[C, 0], Add[N[1], Add[A, Add[N[2], B]]]]", "Add[C, Add[N[3], Add[A, B]]]")],
    );
    check(
        "$Lax; $Associative[Cat]; Cat[Open, #a, Close] → Group[#a]; Cat[#a, #a] → Twice[#a];",
        &[
            (
                "Cat[Cat[P, Open], Cat[Cat[Q, R], Cat[Close, S]]]",
                "Cat[P, Cat[Group[Cat[Q, R]], S]]",
            ),
            ("Cat[Cat[R, Cat[P, Q]], Cat[P, Q]]", "Cat[R, Twice[Cat[P, Q]]]"),
            ("Cat[Close, Cat[P, Open]]", "Cat[Close, Cat[P, Open]]"),
        ],
    );
}

#[test]
fn the_first_rule_has_the_whole_sum_to_choose_from() {
    let rules = "$Lax; $AC[Add]; Add[A, C] → First; Add[A, B] → Second;";
    check(rules, &[("Add[Add[A, B], C]", "Add[First, B]")]);
}

#[test]
fn a_theory_does_not_reach_past_an_environment_or_a_binder() {
    check(
        &format!("{SUMS} Add[x . #b[x], #a] → #b[#a]; {{K : #v}}Mul[#a, Get] → Mul[#a, #v];"),
        &[
            ("Add[Neg[A], {K : V}Add[A, B]]", "Add[Neg[A], {K : V}Add[A, B]]"),
            ("Add[x . Add[x, Neg[A]], A]", "0"),
            ("Add[A, x . x]", "Add[A, x . x]"),
            ("{K : V}Mul[Get, A]", "Mul[A, V]"),
        ],
    );
}

#[test]
fn analysis_guards_choose_among_the_operands() {
    let files = [
        (
            "r.crs",
            "$Lax; $AC[Add]; $Use[\"f.dl\"]; Add[#a, #b] → Both[#a, #b] when red(#a), blue(#b);",
        ),
        ("f.dl", "relation red(term). relation blue(term). red(R). blue(B)."),
    ];
    let ran = cress(&files, &["rewrite", "r.crs", "-e", "Add[B, Add[X, R]]"]);
    assert_eq!(ran.out, "Add[Both[R, B], X]\n", "{}", ran.err);
}

/// These sums are long enough for an index, and for the collector to run while it is in use.
#[test]
fn a_long_sum_is_simplified_in_any_order_and_nesting() {
    for (seed, count) in [(1, 4), (2, 9), (3, 40), (4, 5000)] {
        let dice = &mut Dice(seed);
        let four = |n| {
            [format!("Mul[K{n}, X]"), format!("Neg[Mul[X, K{n}]]"), "0".into(), format!("N[{n}]")]
        };
        let mut parts: Vec<_> = (0..count).flat_map(four).map(|text| term(&text)).collect();
        while parts.len() > 1 {
            let pair = [(); 2].map(|()| parts.swap_remove(dice.below(parts.len())));
            parts.push(Term::construction("Add", pair));
        }
        for strategy in STRATEGIES {
            let total = term(&format!("N[{}]", count * (count - 1) / 2));
            assert_eq!(normal_form(SUMS, strategy, &parts[0]), total);
        }
    }
}

#[test]
fn a_sum_that_rules_build_is_simplified_as_it_grows() {
    let rules = format!(
        "{SUMS} Up[0] → Z; Up[#n] → Add[K[#n], Up[$[Minus, #n, 1]]];
         Down[0] → 0; Down[#n] → Add[Neg[K[#n]], Down[$[Minus, #n, 1]]];
         Add[Count[#n], Z] → Add[Count[$[Minus, #n, 1]], Z] when #n > 0;
         Double[0, #x] → #x; Double[#n, #x] → Double[$[Minus, #n, 1], Add[#x, #x]];"
    );
    check(&rules, &[("Add[Up[20], Down[20]]", "Z"), ("Double[4, N[1]]", "N[16]")]);
    for strategy in STRATEGIES {
        let result = |input| normal_form(&rules, strategy, &term(input));
        assert_eq!(result("Add[Count[20000], Up[30], Down[30]]"), term("Add[Count[0], Z]"));
        assert_eq!(result("Double[60, N[1]]"), term("N[1152921504606846976]"));
    }
}

#[test]
fn a_sum_that_doubles_stops_at_a_limit() {
    let sum = (0..60).fold(term("A"), |it, _| Term::construction("Mul", [it.clone(), it]));
    let limited = rewriter(&format!("{SUMS} F[Mul[#a, B]] → #a;"), Strategy::Needed);
    let error = limited
        .limits(Limits::default().memory(8 << 20))
        .normalize(&Term::construction("F", [sum]));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit);
}
