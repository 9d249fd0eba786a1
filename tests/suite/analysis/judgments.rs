use cress::{ErrorKind, Survey};

use super::{TYPES, assert_has, load, show};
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
