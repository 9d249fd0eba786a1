//! Sequence meta-variables.

use cress::{ErrorKind, Limits, Rules, Strategy};

use super::{STRATEGIES, check, check_under, normal_form, rewriter};
use crate::support::term;

#[test]
fn a_guard_that_fails_goes_on_to_the_next_match() {
    let sort = "$Lax; L[#a..., #x, #y, #b...] → L[#a..., #y, #x, #b...] when #x > #y;";
    check(sort, &[("L[3, 1, 4, 1, 5, 2]", "L[1, 1, 2, 3, 4, 5]"), ("L", "L")]);
    let halves = "$Lax; F[#a..., #b...] → G[L[#a...], L[#b...]] when N[#a...] = N[#b...];
        N → 0; N[#x, #r...] → $[Plus, #x, N[#r...]];";
    check(halves, &[("F[1, 2, 3, 6]", "G[L[1, 2, 3], L[6]]"), ("F[1, 2]", "F[1, 2]")]);
}

#[test]
fn sequences_stand_under_binders_and_beside_them() {
    let hoist =
        "$Lax; Sum[i . Mul[#a[i]..., #k, #b[i]...]] → Mul[#k, Sum[i . Mul[#a[i]..., #b[i]...]]];";
    check(hoist, &[("Fn[k . Sum[i . Mul[i, k, F[i]]]]", "Fn[k . Mul[k, Sum[i . Mul[i, F[i]]]]]")]);
    check(
        "$Lax; At[i . L[#a[i]...], #v] → R[#a[#v]...]; Free[i . L[#a..., #b[i]]] → L[#a...];
         Let[#a..., x . #b[x], #c...] → #b[T[#a..., #c...]];
         Same[i j . L[#a[i, j]...], i j . L[#a[j, i]...]] → Yes;",
        &[
            ("Fn[y . At[i . L[i, y, F[i]], y]]", "Fn[y . R[y, y, F[y]]]"),
            ("Free[i . L[A, B, i]]", "L[A, B]"),
            ("Free[i . L[A, i, i]]", "Free[i . L[A, i, i]]"),
            ("Let[A, y . F[y], B]", "F[T[A, B]]"),
            ("Let[y . y, z . z]", "Let[y . y, z . z]"),
            ("Same[i j . L[i, j], i j . L[j, i]]", "Yes"),
            ("Same[i j . L[i, j], i j . L[i, j]]", "Same[i j . L[i, j], i j . L[i, j]]"),
        ],
    );
}

#[test]
fn a_variadic_constructor_without_arguments_is_a_constant() {
    check(
        "$Lax; Drop[L[#x, #r...]] → $[:, L[#r...], \"!\"]; Make → $[:, \"M\", \"\"]; M[#r...] → N[#r...];",
        &[("Drop[L[A]]", "\"L!\""), ("Drop[L[A, B]]", "$[Concat, L[B], \"!\"]"), ("Make", "N")],
    );
}

#[test]
fn sequences_go_with_environments_data_and_forbidden_patterns() {
    check(
        "$Lax; {#e; #k : #v}Get[#a..., #k, #b...] → {#e}Got[#v, #b...];
         Lacks[$[NotMatch, L[#p..., #x, #q...], #l], #x] → Yes;
         D[Data[#a]] : Known[#a...] → Yes;",
        &[
            ("{B : 1}Get[A, B, C]", "{B : 1}Got[1, C]"),
            ("P[Lacks[L[A, B], C], Lacks[L[A, B], B]]", "P[Yes, Lacks[L[A, B], B]]"),
            ("Fn[x . P[Known[A, B], Known[A, x]]]", "Fn[x . P[Yes, Known[A, x]]]"),
        ],
    );
}

#[test]
fn only_the_arguments_that_a_match_needs_are_rewritten() {
    let rules = "$Lax; Or[#a..., True, #b...] → True; Last[#a..., Z] → Z; Loop → Loop;";
    check_under(Strategy::Needed, rules, &[("Or[A, True, Loop]", "True"), ("Last[Loop, Z]", "Z")]);
}

#[test]
fn a_long_list_is_taken_apart_in_place() {
    let rules = "$Lax; Make[0, L[#r...]] → Total[#r...]; Make[#n, L[#r...]] → Make[$[Minus, #n, 1], L[#n, #r...]];
        Total[#x] → #x; Total[#x, #y, #r...] → Total[$[Plus, #x, #y], #r...];";
    for strategy in STRATEGIES {
        assert_eq!(normal_form(rules, strategy, &term("Make[50000, L]")), term("1250025000"));
    }
}

#[test]
fn a_position_counts_the_arguments_of_a_variadic_constructor() {
    let mut lines = Vec::new();
    let rewriter = rewriter("$Lax; G[#a...] → L[#a...]; F[#x] → #x;", Strategy::Needed);
    let traced = rewriter.trace(&term("G[A, L[B, C, y . F[y]]]"), |step| {
        lines.push(step.to_string());
        Ok(())
    });
    assert!(traced.is_ok());
    assert_eq!(lines[1], "F-1 at 2.3: F[y] → y");
}

#[test]
fn a_list_that_doubles_stops_at_a_limit() {
    let doubling = rewriter("$Lax; L[#a...] → L[#a..., #a...];", Strategy::Needed);
    let error = doubling.limits(Limits::default().memory(4 << 20)).normalize(&term("L[A]"));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn explosive_patterns_are_refused() {
    let refusal =
        |text: &str| format!("$Lax; {text}").parse::<Rules>().err().map(|e| e.to_string());
    for text in [
        "F[#a..., #b..., #c..., #d..., #e..., #f...] → K;",
        "Add[#a, Add[#b, Add[#c, Add[#d, #e]]]] → K; $AC[Add];",
        &format!(
            "$Commutative[E]; F[{}] → K;",
            (0..13).map(|n| format!("E[#a{n}, #b{n}]")).collect::<Vec<_>>().join(", ")
        ),
    ] {
        assert!(refusal(text).is_some_and(|it| it.contains("explosive")), "{text}");
    }
    assert_eq!(refusal("$AC[Add]; Add[A, Add[B, Add[C, Add[D, Add[E, #a]]]]] → K;"), None);
    assert_eq!(refusal("F[#a..., #x, #b..., #x, #c..., #x, #d...] → K;"), None);
    assert!(
        refusal("F[$Cons[#a...]] → K;").is_some_and(|it| it.contains("cannot take a sequence"))
    );
}
