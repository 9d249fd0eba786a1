use cress::{ErrorKind, Survey};

use super::{TYPES, assert_has, load, optimized, show};
use crate::support::term;

#[test]
fn one_variable_has_a_type_under_each_binder() {
    let input = "Pair[Let[Number[1], x . x], Let[Quoted[A], x . x]]";
    assert_eq!(show(TYPES, input, "type"), "Both[Int, Text]");
}

#[test]
fn an_inner_binder_hides_an_outer_one_and_no_other() {
    let input = "Let[Number[1], x . Let[Quoted[A], y . Pair[x, Let[Pair[y, x], x . Pair[y, x]]]]]";
    assert_eq!(show(TYPES, input, "type"), "Both[Int, Both[Text, Both[Text, Int]]]");
}

#[test]
fn an_ill_typed_term_has_no_result() {
    assert_eq!(show(TYPES, "Let[Quoted[A], x . Add[Number[1], x]]", "type"), "none");
    assert_eq!(show(TYPES, "unknown", "type"), "none");
}

#[test]
fn a_judgment_may_just_hold_and_take_further_arguments() {
    let file = "
        judgment closed(term).  judgment shallow(term, number).  relation flat_enough(term).
        {#rho; x} closed(x).
        closed(F[#a, #b]) :- closed(#a), closed(#b).
        {#rho} closed(Lam[x . #b[x]]) :- {#rho; x : Yes} closed(#b[x]).
        shallow(Z, _).
        shallow(S[#a], n) :- n > 0, shallow(#a, n - 1).
        flat_enough(#t) :- shallow(#t, 2).";
    assert_eq!(show(file, "Lam[x . F[x, Lam[y . x]]]", "closed"), "true");
    assert_eq!(show(file, "Lam[x . F[x, y]]", "closed"), "false");
    assert_eq!(show(file, "S[S[Z]]", "flat_enough"), "true");
    assert_eq!(show(file, "S[S[S[Z]]]", "flat_enough"), "false");
}

#[test]
fn constants_are_keys_too() {
    let file = "
        judgment value(term) = number.
        {#rho; #name : n} value(Get[#name]) = n.
        {#rho; ¬#name} value(Get[#name]) = 0.
        value(Add[#a, #b]) = value(#a) + value(#b).
        {#rho} value(Set[#name, #n, #e]) = v :- {#rho; #name : #n} value(#e) = v.";
    let input = "Set[A, 1, Add[Set[A, 10, Get[A]], Add[Get[A], Get[B]]]]";
    assert_eq!(show(file, input, "value"), "11");
}

#[test]
fn a_judgment_may_negate_a_lower_one() {
    let file = format!(
        "{TYPES} judgment untyped(term).  untyped(Box[#e]) :- not type(#e) = _.
        {{#rho}} untyped(Let[#v, x . #b[x]]) :- type(#v) = #s, {{#rho; x : #s}} untyped(#b[x])."
    );
    assert_eq!(show(&file, "Let[Quoted[A], x . Box[Add[x, x]]]", "untyped"), "true");
    assert_eq!(show(&file, "Let[Number[1], x . Box[Add[x, x]]]", "untyped"), "false");
}

#[test]
fn a_judgment_that_asks_for_ever_is_stopped_and_named() {
    let file = "judgment spin(term).  spin(K) :- {Count : 0} spin(L).
        {#rho; Count : n} spin(L) :- k = n + 1, {#rho; Count : k} spin(L).";
    let error = Survey::new(&load(file, ""), &term("K")).find("spin").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_has(error, &["`spin` asks for ever more environments"]);
}

#[test]
fn not_waits_for_a_question_that_another_clause_has_just_asked() {
    let file = "judgment fine(term).  fine(K).  judgment verdict(term) = term.
        verdict(Box[#e]) = Yes :- fine(#e).
        verdict(Box[#e]) = No :- not fine(#e).";
    assert_eq!(["Box[K]", "Box[L]"].map(|input| show(file, input, "verdict")), ["Yes", "No"]);
}

#[test]
fn not_holds_for_all_that_ask_one_question() {
    let file = "judgment fine(term).  fine(K).  relation bad(term).
        bad(Box[#e, _]) :- not fine(#e).
        bad(Pair[#a, #b]) :- bad(#a), bad(#b).";
    assert_eq!(show(file, "Pair[Box[L, 1], Box[L, 2]]", "bad"), "true");
    assert_eq!(show(file, "Pair[Box[L, 1], Box[K, 2]]", "bad"), "false");
}

#[test]
fn a_judgment_that_was_stopped_has_not_failed() {
    let file = "judgment spin(term).  spin(K) :- {Count : 0} spin(L).
        {#rho; Count : n} spin(L) :- k = n + 1, {#rho; Count : k} spin(L).
        {Count : 5000} spin(L).
        relation still(term).  still(K) :- not spin(K).
        relation either(term).  either(K).  either(K) :- spin(K).";
    let error = Survey::new(&load(file, ""), &term("K")).find("still").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_eq!(show(file, "K", "either"), "true");
}

#[test]
fn a_variable_is_carried_under_further_binders() {
    let file = "judgment absent(term, term).  judgment unused(term).
        unused(Lam[x . #b[x]]) :- absent(x, #b[x]).
        absent(_, K).
        absent(#v, y) :- #v != y.
        absent(#v, Lam[y . #b[y]]) :- absent(#v, #b[y]).";
    assert_eq!(show(file, "Lam[a . Lam[b . Lam[c . K]]]", "unused"), "true");
    assert_eq!(show(file, "Lam[a . Lam[b . Lam[c . b]]]", "unused"), "true");
    assert_eq!(show(file, "Lam[a . Lam[b . Lam[c . a]]]", "unused"), "false");
    let cyclic = load(file, "Lam[x . K] → K;  Test[#f] → Yes when unused(#f)");
    assert_eq!(optimized(&cyclic, "Test[Lam[a . Lam[b . K]]]"), "Yes");
}

#[test]
fn a_judgment_may_be_asked_of_all_terms_at_once() {
    let file = "judgment depth(term) = number.  depth(Z) = 0.  depth(S[#n]) = depth(#n) + 1.
        lattice deepest() : max.  deepest() = depth(#t) :- argument(_, #t).";
    assert_eq!(show(file, "Box[S[S[S[S[Z]]]]]", "deepest"), "4");
}
