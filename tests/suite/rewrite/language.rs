//! What each part of the rule language means.

use cress::Strategy::Needed;

use super::{STRATEGIES, check, check_under, normal_form, rewriter};
use crate::support::term;

const BETA: &str = "Beta : App[Lam[x.#b[x]], #a] → #b[#a];";
const OMEGA: &str = "App[Lam[x.App[x, x]], Lam[x.App[x, x]]]";

#[test]
fn substitution_captures_nothing_and_keeps_names() {
    let input = term("Lam[y.App[Lam[x.Lam[y.Lam[last.P[x, y]]]], y]]");
    for strategy in STRATEGIES {
        let printed = normal_form(BETA, strategy, &input).to_string();
        assert_eq!(printed, "Lam[y . Lam[y_1 . Lam[last . P[y, y_1]]]]");
    }
    let renaming = "Wrap : N[Lam[x.#b[x]]] → Fun[z.#b[z]];";
    assert_eq!(
        normal_form(renaming, Needed, &term("N[Lam[mine.mine]]")).to_string(),
        "Fun[mine . mine]"
    );
}

#[test]
fn indices_beyond_the_exact_summary_are_right() {
    let binders: String = (0..70).map(|n| format!("Lam[v{n}.")).collect();
    let nest = |body: &str| format!("{binders}{body}{}", "]".repeat(70));
    let input = format!("Lam[o.App[Lam[x.{}], S[o]]]", nest("P[x, P[o, App[Lam[y.v0], v69]]]"));
    check(BETA, &[(&input, &format!("Lam[o.{}]", nest("P[S[o], P[o, v0]]")))]);
}

#[test]
fn needed_rewriting_skips_what_is_dropped_and_shares_what_is_copied() {
    check_under(Needed, BETA, &[(&format!("App[Lam[y.Done], {OMEGA}]"), "Done")]);
    let copying = "$Lax; Copy[#a] → P[#a, Lam[x.Lam[y.#a]]]; Work[#a] → Done[#a];";
    let result = rewriter(copying, Needed).normalize(&term("Lam[v.Copy[Work[v]]]")).unwrap();
    assert_eq!(result.term(), &term("Lam[v.P[Done[v], Lam[x.Lam[y.Done[v]]]]]"));
    assert_eq!(result.steps(), 2);
    let endless = "$Lax; From[#n] → (#n; From[S[#n]]); Second[(#a; #b; #rest)] → #b;";
    check_under(Needed, endless, &[("Second[From[Z]]", "S[Z]")]);
}

#[test]
fn a_rule_may_inspect_a_redex() {
    let both = format!("$Lax; {BETA} Eta : Lam[x.App[#f, x]] → #f;");
    let dropped = format!("App[Lam[x.App[Lam[y.K], App[{OMEGA}, x]]], L]");
    check_under(Needed, &both, &[(&dropped, "K")]);
    let quoting = "$Lax; Quote[Plus[#a, #b]] → Sum; Plus[Z, #b] → #b; Id[#a] → #a;";
    check_under(Needed, quoting, &[("Quote[Plus[Z, Z]]", "Sum"), ("Quote[Id[Plus[K, Z]]]", "Sum")]);
}

#[test]
fn weak_and_repeated_meta_variables_see_normal_forms() {
    let text = "$Lax; Drop[#a] → K; Const[x.#c] → Yes[#c]; Same[#a, #a] → Yes; Flip[x y.#f[x, y], x y.#f[y, x]] → Yes;";
    check(
        text,
        &[
            ("Lam[o.Const[x.P[o, Drop[x]]]]", "Lam[o.Yes[P[o, K]]]"),
            ("Const[x.P[Drop[x], x]]", "Const[x.P[K, x]]"),
            ("Same[S[Drop[L]], S[K]]", "Yes"),
            ("Same[S[L], S[Drop[L]]]", "Same[S[L], S[K]]"),
            ("Flip[a b.P[a, b], a b.P[b, a]]", "Yes"),
            ("Flip[a b.P[a, b], a b.P[a, b]]", "Flip[a b.P[a, b], a b.P[a, b]]"),
        ],
    );
}

#[test]
fn rules_are_tried_by_rank_and_then_in_order() {
    let text = "$Lax; -[Fallback] : F[#a] → Last; F[S[#a]] → First; F[S[K]] → Never; -[Priority] : F[S[L]] → Early;";
    check(text, &[("F[K]", "Last"), ("F[S[K]]", "First"), ("F[S[L]]", "Early")]);
}

#[test]
fn free_matches_variables_and_fresh_makes_new_ones() {
    let text = "$Lax; Is[x] → Var[x]; Under[y.x] → Outer; New → f; Twice → Is2[New, New]; Is2[x, x] → Same; Is2[x, y] → Other;";
    check(
        text,
        &[
            ("Lam[b.P[Is[b], P[Is[free], Is[K]]]]", "Lam[b.P[Var[b], P[Var[free], Is[K]]]]"),
            ("Lam[b.P[Under[y.b], Under[y.y]]]", "Lam[b.P[Outer, Under[y.y]]]"),
            ("Twice", "Other"),
            ("Is2[New, f]", "Other"),
        ],
    );
}

#[test]
fn data_waits_for_a_value() {
    let text = "Go[Data[#a]] : Go[#a] → Got[#a]; Half[S[#n]] → #n;";
    check(
        text,
        &[("Go[Half[S[K]]]", "Got[K]"), ("Go[Half[K]]", "Go[Half[K]]"), ("Go[x]", "Go[x]")],
    );
}

#[test]
fn not_match_and_match_combine_patterns() {
    let text =
        "$Lax; F[$[NotMatch, S[#any], #a]] → Plain[#a]; G[$[Match, S[#n], #all]] → P[#n, #all];
        Differ[#a, $[NotMatch, #a, #b]] → Yes; Id[#a] → #a;";
    check(
        text,
        &[
            ("P[F[K], F[Id[S[K]]]]", "P[Plain[K], F[S[K]]]"),
            ("G[S[K]]", "P[K, S[K]]"),
            ("P[Differ[K, L], Differ[K, Id[K]]]", "P[Yes, Differ[K, K]]"),
        ],
    );
}

#[test]
fn guards_compare_normal_forms_and_numbers() {
    let text = "$Lax; Id[#a] → #a; F[#a, #b] → Same when Id[#a] = #b; F[#a, #b] → Less when #a < #b, #a ≠ 0;";
    check(
        text,
        &[
            ("F[S[K], S[Id[K]]]", "Same"),
            ("F[1.5, 10]", "Less"),
            ("F[0, 1]", "F[0, 1]"),
            ("F[K, L]", "F[K, L]"),
        ],
    );
}

#[test]
fn environments_are_matched_and_built() {
    let text = "$Lax;
        {#e; x : #t}Type[x] → #t;
        {#e; ¬x}Type[x] → Unbound;
        {#e}Type[Lam[#t, x.#b[x]]] → Arrow[#t, Close[x.{#e; x : #t}Type[#b[x]]]];
        Close[x.#t] → #t;
        {#e; #k : #v}Find[#k] → #v;
        {#e}Set[#k, #v] → {#e; #k : #v}Done;
        Join[{#a}Box, {#b}Box] → {#a; #b}Box;
        Tag[#t] → {Seen : Yes}#t;
        TagOf[{Seen : #v}#t] → #v;
        Same[#a, #a] → Yes;";
    check(
        text,
        &[
            ("Type[Lam[A, x.Lam[B, y.x]]]", "Arrow[A, Arrow[B, A]]"),
            ("Type[Lam[A, x.z]]", "Arrow[A, Unbound]"),
            ("{A : 1; S[B] : 2}Find[S[B]]", "2"),
            ("{A : 1}Find[B]", "{A : 1}Find[B]"),
            ("{A : 1; B : 2; C : 3}Set[B, 4]", "{A : 1; B : 4; C : 3}Done"),
            ("Join[{A : 1; B : 2}Box, {B : 3}Box]", "{A : 1; B : 3}Box"),
            ("TagOf[Tag[P[K, L]]]", "Yes"),
            ("Same[{A : 1; B : 2}Done, {B : 2}Set[A, 1]]", "Yes"),
            ("Same[{A : 1}K, K]", "Same[{A : 1}K, K]"),
        ],
    );
}

#[test]
fn primitives_compute_on_literals() {
    check(
        "Five → 5; Named[5] → Yes; Test → Ran;",
        &[
            ("$[Times, 4294967296, 4294967296]", "18446744073709551616"),
            ("$[Minus, $[Plus, 9223372036854775807, 1], 1]", "9223372036854775807"),
            ("$[Minus, 2, $[Plus, 40, 2]]", "-40"),
            ("P[$[Plus, 0.1, 0.2], $[Divide, 1, 8]]", "P[0.3, 0.125]"),
            ("P[$[Quotient, -7, 2], $[Modulo, -7, 2]]", "P[-3, -1]"),
            ("Named[$[Plus, 2, 3]]", "Yes"),
            ("$[Concat, Te, \"st\"]", "Ran"),
            ("$[And, $[LessThan, Five, 10], $[Not, $[Equal, A, B]]]", "$True"),
            ("$[Substring, $[UpCase, \"grüße\"], 2, 5]", "\"ÜSS\""),
            ("Lam[x.$[Plus, x, Five]]", "Lam[x.$[Plus, x, 5]]"),
        ],
    );
}

#[test]
fn primitives_choose_bind_and_inspect() {
    check(
        "Loop → Loop; Five → 5;",
        &[
            ("$[If, $[Equal, Five, 5], A, Loop]", "A"),
            ("P[$[IfZero, 1, Loop], $[IfEmpty, (), A, Loop]]", "P[(), A]"),
            ("$[If, x, Five, B]", "$[If, x, 5, B]"),
            ("P[{K : Five}$[Get, K], $[Get, K, None]]", "P[5, None]"),
            ("P[{K : 1}$[IfDef, K, A, Loop], {K : 1}$[IfDef, L, Loop, B]]", "P[A, B]"),
            ("$[Let, Five, n.$[Times, n, n]]", "25"),
            ("Lam[o.$[For, (1; Five;), n.P[o, $[Plus, n, 1]]]]", "Lam[o.(P[o, 2]; P[o, 6];)]"),
            ("Lam[o.$[FreeVariables, P[b, Lam[i.P[i, P[o, b]]]]]]", "Lam[o.(b; o;)]"),
            ("P[$[SameVariable, a, a], $[SameVariable, a, b]]", "P[$True, $False]"),
            ("$[DeepEqual, Lam[x.P[x, Five]], Lam[y.P[y, 5]]]", "$True"),
            ("P[$[Match, S[$Any], S[Five]], $[NotMatch, S[$Any], K]]", "P[$True, $True]"),
        ],
    );
}

#[test]
fn a_trace_gives_each_rule_and_position() {
    let text = "Unwrap : Id[#a] → #a; Test : F[#a] → Yes when Id[#a] = K;";
    let mut lines = Vec::new();
    let traced = rewriter(text, Needed).trace(&term("P[F[K], Lam[v.S[Id[v]]]]"), |step| {
        lines.push(format!("{step} in {}", step.term()));
        Ok(())
    });
    assert_eq!(traced.unwrap().steps(), 3);
    assert_eq!(
        lines,
        [
            "Unwrap in a guard: Id[K] → K in P[F[K], Lam[v . S[Id[v]]]]",
            "Test at 1: F[K] → Yes in P[Yes, Lam[v . S[Id[v]]]]",
            "Unwrap at 2.1.1: Id[v] → v in P[Yes, Lam[v . S[v]]]",
        ]
    );
}

#[test]
fn a_quotient_is_rounded_alike_on_both_sides_of_zero() {
    let two_thirds = format!("0.{}7", "6".repeat(33));
    let whole = format!("$[Divide, -2{}, 3]", "0".repeat(39));
    check(
        "",
        &[
            ("$[Divide, 2, 3]", &two_thirds),
            ("$[Divide, -2, 3]", &format!("-{two_thirds}")),
            ("$[Divide, 1, -3]", &format!("-0.{}", "3".repeat(34))),
            (&whole, &format!("-{}7", "6".repeat(38))),
        ],
    );
}

#[test]
fn the_entries_of_a_rule_count_in_the_order_written() {
    let text = "$Lax;
        Set[x, y] → {y : 1; x : 2}Done;
        B → K; A → K; Read → {B : 1; A : 2}$[Get, K];
        {b : a; a : #v}Follow[b] → #v;
        {K : S[#a]; K : #b}Twice → #b;";
    check(
        text,
        &[
            ("Set[a, a]", "{a : 2}Done"),
            ("Read", "2"),
            ("{p : q; q : Yes}Follow[p]", "Yes"),
            ("P[{L : 1; K : Z}Twice, {K : S[Z]}Twice]", "P[{K : Z; L : 1}Twice, S[Z]]"),
        ],
    );
}

#[test]
fn not_match_reads_what_any_environment_has_matched() {
    let text = "$Lax;
        {A : #k}F[$[NotMatch, #k, #y]] → Differs;
        {A : $[NotMatch, #k, #y]; B : #k}G → Differs;";
    check(
        text,
        &[
            ("P[{A : K}F[L], {A : K}F[K]]", "P[Differs, {A : K}F[K]]"),
            ("P[{A : K; B : L}G, {A : K; B : K}G]", "P[Differs, {A : K; B : K}G]"),
        ],
    );
}

#[test]
fn the_redex_of_a_step_can_be_rewritten_again() {
    let (rewriter, mut redexes) = (rewriter("$Lax; F[#a] → P[#a, x];", Needed), Vec::new());
    let traced = rewriter.trace(&term("Lam[x . F[x]]"), |step| {
        redexes.push(step.redex().clone());
        Ok(())
    });
    assert_eq!(traced.unwrap().steps(), 1);
    assert_eq!(rewriter.normalize(&redexes[0]).unwrap().term().to_string(), "P[x, x_1]");
}
