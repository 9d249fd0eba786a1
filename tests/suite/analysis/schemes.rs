//! A judgment gives the same answers as the rewrite schemes that it translates to.

use std::collections::HashSet;

use cress::{Rewriter, Strategy as Order, Survey, Term};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::{TYPES, assert_has, load, rewritten, show};
use crate::support::{cress, seeded, term};

/// Has overlapping clauses, a table, arithmetic, negation, a second judgment and two binders.
const RICH: &str = "
    judgment type(term) = term.  judgment width(term) = number.  judgment small(term, number).
    relation converts(symbol, symbol).  converts(Int, Text).  converts(Text, Bool).

    {#rho; x : #t} type(x) = #t.
    type(Number[n]) = Int :- n >= 0.
    type(Number[n]) = Text :- n < 0.
    type(Quoted[_]) = Text.
    type(Add[#a, #b]) = Int :- type(#a) = Int, type(#b) = Int.
    type(Add[#a, #b]) = Text :- type(#a) = Text, Text = type(#b).
    type(Add[#a, #b]) = Both[#s, #t] :- type(#b) = #t, type(#a) = #s, #s != #t.
    type(Pair[#a, #b]) = Both[#s, #t] :- type(#a) = #s, type(#b) = #t.
    type(First[#p]) = #s :- type(#p) = #whole, #whole = Both[#s, _].
    type(First[#p]) = to :- converts(from, to), type(#p) = from.
    type(Same[#a, #b]) = Bool :- type(#a) = type(#b).
    type(Box[#e]) = Wide[k] :- k = width(#e) * 2, small(#e, 1 + 1).
    type(Box[#e]) = Int :- not small(#e, 2).
    {#rho} type(Let[#v, x . #b[x]]) = #t :- {#rho; y : #s} type(#b[y]) = #t, type(#v) = #s.
    {#rho} type(Split[#p, x y . #b[x, y]]) = #r :-
        type(#p) = Both[#s, #t], {#rho; x : #s; y : #t} type(#b) = #r.

    width(Pair[#a, #b]) = width(#a) + width(#b).
    width(#e) = 1 :- not #e = Pair[_, _].
    small(Pair[#a, _], n) :- n > 0, small(#a, n - 1).
    small(Number[_], _).";

fn programs() -> impl Strategy<Value = String> {
    let leaves = ["Number[1]", "Number[2]", "Number[-1]", "Quoted[A]", "x", "y"];
    let leaf = proptest::sample::select(leaves.to_vec()).prop_map(String::from);
    let body = leaf.prop_recursive(4, 16, 2, |inner| {
        (0..9, inner.clone(), inner).prop_map(|(form, a, b)| match form {
            0 => format!("Add[{a}, {b}]"),
            1 | 2 => format!("Pair[{a}, {b}]"),
            3 => format!("First[{a}]"),
            4 => format!("Same[{a}, {b}]"),
            5 => format!("Box[{a}]"),
            6 => format!("Let[{a}, x . {b}]"),
            7 => format!("Let[{a}, y . {b}]"),
            _ => format!("Split[{a}, x y . {b}]"),
        })
    });
    body.prop_map(|body| format!("Let[Number[0], x . Let[Pair[x, Quoted[B]], y . {body}]]"))
}

#[test]
fn schemes_and_judgments_agree() {
    for analyses in [TYPES, RICH] {
        let judgments = load(analyses, "");
        let text = judgments.judgment_as_rules("type").unwrap_or_else(|error| panic!("{error}"));
        let schemes = Rewriter::new(&load(analyses, &text)).unwrap();
        let typed = std::cell::Cell::new(0);
        let outcome = TestRunner::new(seeded(400)).run(&programs(), |program| {
            let program = term(&program);
            let wanted = match Survey::new(&judgments, &program).find("type").unwrap().value() {
                Some(result) => Term::construction("⊢!", [result]),
                None => Term::constant("⊬"),
            };
            typed.set(typed.get() + wanted.scopes().len());
            let question = Term::construction("⊢?", [program]);
            for order in [Order::Needed, Order::Innermost] {
                let answer = schemes.clone().strategy(order).normalize(&question).unwrap();
                prop_assert_eq!(answer.term(), &wanted);
            }
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert!((40..380).contains(&typed.get()), "{} of 400 have a type", typed.get());
    }
}

#[test]
fn overloads_share_the_answer_to_their_first_premise() {
    let schemes = load(RICH, &load(RICH, "").judgment_as_rules("type").unwrap());
    let sum = (0..200).fold("Quoted[A]".to_owned(), |sum, _| format!("Add[{sum}, Quoted[A]]"));
    let question = Term::construction("⊢?", [term(&sum)]);
    let answer = Rewriter::new(&schemes).unwrap().normalize(&question).unwrap();
    assert_eq!(*answer.term(), Term::construction("⊢!", [term("Text")]));
}

#[test]
fn the_command_prints_a_file_that_runs_by_itself() {
    let printed = cress(&[("types.dl", TYPES)], &["schemes", "types.dl", "--judgment", "type"]);
    let input = "Let[Number[1], x . Add[x, x]]";
    let args = ["rewrite", "types.crs", "--wrap", "⊢?", "-e", input];
    let ran = cress(&[("types.crs", &printed.out)], &args);
    assert_eq!(term(&ran.out), Term::construction("⊢!", [term("Int")]));
    assert_eq!(ran.err, "");
}

#[test]
fn what_cannot_run_from_left_to_right_is_refused() {
    let error = |file: &str| load(file, "").judgment_as_rules("j").unwrap_err();
    assert_has(error("relation j(term)."), &["`j` is not a judgment"]);
    assert_has(error("judgment j(term) : min."), &["joins the results"]);
    assert_has(error("judgment j(term) = term.  j(K) = {A}."), &["cannot hold a set", "a.dl:1:34"]);
    let leaking = "judgment j(term) = term.  j(Lam[x . #b[x]]) = #b.";
    assert_has(error(leaking), &["may mention a bound variable", "a.dl:1:47"]);
    let searching = "judgment j(term).  j(#t) :- argument(#t, #a), j(#a).";
    assert_has(error(searching), &["each value of `#a`", "a.dl:1:47"]);
}

#[test]
fn the_later_of_two_entries_wins_in_both() {
    let file = "judgment type(term) = term.
        {#rho; x : #t} type(x) = #t.
        {#rho} type(Two[y, x]) = #t :- {#rho; y : First; x : Second} type(x) = #t.
        type(Bare[y, x]) = #t :- {y : First; x : Second} type(x) = #t.
        {#rho} type(Lam[x . #b[x]]) = #t :- {#rho; x : First; x : Second} type(#b[x]) = #t.";
    let schemes = load(file, &load(file, "").judgment_as_rules("type").unwrap());
    for input in ["Two[a, a]", "Two[b, a]", "Bare[a, a]", "Lam[a . a]"] {
        assert_eq!(show(file, input, "type"), "Second");
        assert_eq!(rewritten(&schemes, &format!("\"⊢?\"[{input}]")), "\"⊢!\"[Second]");
    }
}

#[test]
fn each_rule_of_the_schemes_has_its_own_name() {
    let schemes = load(RICH, &load(RICH, "").judgment_as_rules("type").unwrap());
    let distinct: HashSet<_> = schemes.names().collect();
    assert_eq!(distinct.len(), schemes.names().count());
}

#[test]
fn one_name_may_stand_for_binders_at_several_depths() {
    for (head, input) in [
        ("x y . #b[x, y], y . #c[y]", "a b . Pair[a, b], c . c"),
        ("y . #c[y], x y . #b[x, y]", "c . c, a b . Pair[a, b]"),
    ] {
        let file = format!(
            "{TYPES} type(Case[{head}]) = Both[#s, #t] :-
                {{x : A; y : B}} type(#b[x, y]) = #s, {{y : C}} type(#c[y]) = #t."
        );
        let schemes = load(&file, &load(&file, "").judgment_as_rules("type").unwrap());
        let (input, wanted) = (format!("Case[{input}]"), "Both[Both[A, B], C]");
        assert_eq!(show(&file, &input, "type"), wanted);
        assert_eq!(rewritten(&schemes, &format!("\"⊢?\"[{input}]")), format!("\"⊢!\"[{wanted}]"));
    }
}

#[test]
fn a_primitive_without_a_value_fails_in_both() {
    let file = "judgment name(term) = term.
        name(Join[#a, #b]) = Name[$[Concat, #a, #b]].
        name(Size[#a]) = #n :- #n = $[Length, #a].";
    let schemes = load(file, &load(file, "").judgment_as_rules("name").unwrap());
    for (input, judged, wanted) in [
        ("Join[A, B]", "Name[AB]", "\"⊢!\"[Name[AB]]"),
        ("Join[F[A], B]", "none", "\"⊬\""),
        ("Size[Abc]", "3", "\"⊢!\"[3]"),
        ("Size[F[A]]", "none", "\"⊬\""),
    ] {
        assert_eq!(show(file, input, "name"), judged);
        assert_eq!(rewritten(&schemes, &format!("\"⊢?\"[{input}]")), wanted);
    }
}

const KEYED: &str = "judgment t(term) = term.
    {#rho; #k : #v} t(Get[#k]) = #v.
    {#rho; ¬#k} t(Get[#k]) = Unset.
    {#rho; Field[#f] : #v} t(Read[#f]) = #v.
    {#rho} t(Set[#k, #b]) = #t :- {#rho; #k : Plain} t(#b) = #t.
    {#rho} t(Write[#f, #b]) = #t :- {#rho; Field[#f] : Written} t(#b) = #t.
    t(Lam[x . #b[x]]) = t(#b[x]).";

#[test]
fn a_compound_key_matches_in_both() {
    let judgments = load(KEYED, "");
    let schemes = load(KEYED, &judgments.judgment_as_rules("t").unwrap());
    for (input, wanted) in [
        ("Set[F[A], Get[F[A]]]", "Plain"),
        ("Set[F[A], Get[F[B]]]", "Unset"),
        ("Set[F[a], Lam[x . Get[F[a]]]]", "Plain"),
        ("Write[G[A], Read[G[A]]]", "Written"),
        ("Write[A, Get[Field[A]]]", "Written"),
        ("Write[A, Set[Field[A], Read[A]]]", "Plain"),
        ("Lam[y . Set[y, Lam[z . Get[y]]]]", "Plain"),
        ("Lam[y . Set[y, Lam[z . Get[z]]]]", "Unset"),
        ("Lam[y . Write[y, Read[y]]]", "Written"),
        ("Lam[y . Set[F[y], Lam[z . Get[F[y]]]]]", "Plain"),
        ("Lam[y . Set[F[y], Lam[z . Get[F[z]]]]]", "Unset"),
    ] {
        assert_eq!(show(KEYED, input, "t"), wanted, "{input}");
        assert_eq!(rewritten(&schemes, &format!("\"⊢?\"[{input}]")), format!("\"⊢!\"[{wanted}]"));
    }
}

#[test]
fn a_key_quotes_nothing_that_saturation_could_make_equal() {
    let is_plain = |clause: &&str| !clause.contains('¬') && !clause.contains("Field");
    let file = KEYED.lines().filter(is_plain).collect::<Vec<_>>().join("\n");
    let lasting = load(&file, "Test[#e] → Yes when t(#e) = #t, #t != Unset;");
    assert_eq!(super::optimized(&lasting, "Test[Set[F[A], Get[F[A]]]]"), "Yes");
}

#[test]
fn a_key_that_cannot_be_looked_up_is_refused() {
    let error = |file: &str, rules: &str| super::loader(file, rules).load().unwrap_err();
    let wild = "judgment t(term) = term. {#r; F[_] : #v} t(K) = #v.";
    assert_has(error(wild, ""), &["cannot hold `_`", "a.dl:1:33"]);
    let unmatched = error("", "{#e; F[#a] : #v}G → #v;");
    assert_has(unmatched, &["`#a` in the key `F[#a]` is matched nowhere else", "r.crs:1:8"]);
}
