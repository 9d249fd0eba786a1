//! The same guards in both engines.

use cress::{Rewriter, Term};

use super::{NONZERO, TYPES, assert_has, load, loader, optimized, rewritten};
use crate::support::term;

#[track_caller]
fn assert_both(analyses: &str, rules: &str, input: &str, wanted: &str) {
    let rules = load(analyses, rules);
    assert_eq!(rewritten(&rules, input), wanted, "directed");
    assert_eq!(optimized(&rules, input), wanted, "saturating");
}

const CANCEL: &str = "Div[#a, #a] → 1 when nonzero(#a);  Add[0, #a] → #a;";

#[test]
fn a_rule_fires_only_where_its_fact_holds() {
    assert_both(NONZERO, CANCEL, "P[Div[Succ[K], Succ[K]], Div[K, K]]", "P[1, Div[K, K]]");
    assert_both(NONZERO, CANCEL, "Lam[x . Div[Succ[x], Succ[x]]]", "Lam[x . 1]");
}

#[test]
fn a_fact_may_need_a_rewrite_first() {
    let product = "Mul[Add[0, Succ[K]], Succ[L]]";
    assert_both(NONZERO, CANCEL, &format!("Div[{product}, {product}]"), "1");
}

#[test]
fn a_guard_may_ask_about_a_term_that_is_not_there() {
    let rule = "Test[#a, #b] → Yes when nonzero(Mul[#a, #b])";
    assert_both(
        NONZERO,
        rule,
        "P[Test[Succ[K], Succ[L]], Test[Succ[K], L]]",
        "P[Yes, Test[Succ[K], L]]",
    );
}

#[test]
fn a_guard_gives_values_to_the_contraction() {
    let value = "lattice value(term) : flat.  value(n) = n + 0.
        value(Add[#a, #b]) = value(#a) + value(#b).";
    let fold = "Eval[#e] → Lam[x . #n] when value(#e) = #n";
    assert_both(value, fold, "Eval[Add[40, Add[1, 1]]]", "Lam[x . 42]");
    let annotate = "TypeOf[#e] → #t when type(#e) = #t";
    assert_both(TYPES, annotate, "TypeOf[Pair[Number[1], Quoted[A]]]", "Both[Int, Text]");
}

#[test]
fn a_guard_computes_without_any_analysis() {
    assert_both("", "Next[#n] → k when k = #n + 1, k < 10", "P[Next[1], Next[9]]", "P[2, Next[9]]");
    assert_both(
        "",
        "Small[#n] → Yes when #n * 2 < 10",
        "P[Small[4], Small[5]]",
        "P[Yes, Small[5]]",
    );
}

#[test]
fn a_guard_types_a_body_under_the_binder_of_its_pattern() {
    let rule = "Let[#v, x . IsInt[#e[x]]] → Yes when type(#v) = #s, {x : #s} type(#e[x]) = Int";
    let input = "P[Let[Number[1], x . IsInt[x]], Let[Quoted[A], x . IsInt[x]]]";
    assert_both(TYPES, rule, input, "P[Yes, Let[Quoted[A], x . IsInt[x]]]");
}

#[test]
fn a_variable_that_is_bound_outside_the_match_has_no_type() {
    let input = "Let[Number[1], x . IsInt[x]]";
    assert_both(TYPES, "IsInt[#e] → Yes when type(#e) = Int", input, input);
}

#[test]
fn the_arguments_of_a_meta_variable_may_be_reordered_or_omitted() {
    let rule = "Two[x y z . #e[z, x]] → #t when {x : Int; z : Text} type(#e[z, x]) = #t";
    assert_both(TYPES, rule, "Two[a b c . Pair[a, c]]", "Both[Int, Text]");
}

#[test]
fn a_directed_guard_takes_its_environment_from_the_pattern() {
    let rules = "
        {#rho} Check[Bind[#t, x . #b[x]]] → Bind[#t, x . {#rho; x : #t} Check[#b[x]]];
        {#rho} Check[#e] → Has[#t] when {#rho} type(#e) = #t";
    let input = "Check[Bind[Int, a . Bind[Text, b . Pair[a, b]]]]";
    let wanted = "Bind[Int, a . Bind[Text, b . Has[Both[Int, Text]]]]";
    assert_eq!(rewritten(&load(TYPES, rules), input), wanted);
}

#[test]
fn a_directed_guard_may_negate() {
    let rules = load(NONZERO, "Test[#a] → Maybe when not nonzero(#a);  Test[#a] → No");
    assert_eq!(rewritten(&rules, "P[Test[K], Test[Succ[K]]]"), "P[Maybe, No]");
}

#[test]
fn a_directed_guard_sees_only_its_own_terms() {
    let file = "relation marked(term).  marked(#a) :- #m = Mark[#a].
        relation has_marked(term).  has_marked(Box[#a, _]) :- marked(#a).";
    let rules = load(file, "Test[#a] → Yes when has_marked(#a);  Test[#a] → No");
    let input = "P[Test[Box[K, L]], Test[Box[K, Mark[K]]], Test[Box[K, L]]]";
    assert_eq!(rewritten(&rules, input), "P[No, Yes, No]");
}

#[test]
fn a_conflict_in_a_directed_guard_is_reported() {
    let file = "lattice sort(term) : flat.  sort(F[_]) = A.  sort(F[K]) = B.";
    let rules = load(file, "Test[#a] → Yes when sort(#a) = A");
    let result = Rewriter::new(&rules).unwrap().normalize(&term("Test[F[K]]")).unwrap();
    assert_eq!(result.term().to_string(), "Test[F[K]]");
    assert_has(&result.warnings()[0], &["conflicting results", "gives `A`", "gives `B`"]);
}

/// Were each guard to read its whole argument again, this would take hours.
#[test]
fn directed_guards_along_a_deep_term_share_their_work() {
    let one = term("Succ[Z]");
    let product =
        (0..100_000).fold(one.clone(), |inner, _| Term::construction("Mul", [inner, one.clone()]));
    let rules = load(NONZERO, "Walk[Mul[#a, #b]] → Walk[#a] when nonzero(#a)");
    let input = Term::construction("Walk", [product]);
    let result = Rewriter::new(&rules).unwrap().normalize(&input).unwrap();
    assert_eq!(result.term().to_string(), "Walk[Succ[Z]]");
}

#[test]
fn a_guard_may_read_a_name_that_a_later_one_binds() {
    let value = "lattice value(term) : flat.  value(n) = n + 0.";
    for (rule, small) in [
        ("F[#a] → #n when #n < 5, value(#a) = #n", "1"),
        ("F[#a] → Yes when n < 5, value(#a) = n", "Yes"),
        ("F[#a] → #m when #m < 5, #m = #n, value(#a) = #n", "1"),
    ] {
        assert_both(value, rule, "P[F[1], F[7]]", &format!("P[{small}, F[7]]"));
    }
    let hidden = "F[$[NotMatch, G[#n], #a]] → #n when #n < 5, value(#a) = #n";
    assert_has(loader(value, hidden).load().unwrap_err(), &["does not match `#n`"]);
}

/// Were all constructors looked at again for each one of the table, this would take minutes.
#[test]
fn a_directed_guard_reads_a_large_table() {
    let facts: String = (0..40_000).map(|n| format!("big(Table{n}).\n")).collect();
    let rules = load(&format!("relation big(symbol). {facts}"), "F[#a] → Yes when big(#a)");
    let result = Rewriter::new(&rules).unwrap().normalize(&term("P[F[Table7], F[K]]")).unwrap();
    assert_eq!(result.term().to_string(), "P[Yes, F[K]]");
}

#[test]
fn a_result_is_compared_by_value_wherever_the_plan_reads_it() {
    let file = "judgment value(term) = number.  value(Lit[n]) = n.";
    assert_both(file, "Five[#a] → Yes when value(#a) = 5", "Five[Lit[5.0]]", "Yes");
    let file =
        "judgment type(term) = term.  type(Zeros[#n]) = Vector[#n].  type(Both) = Vector[Two].
        type(Add[#a, #b]) = #t :- type(#a) = #t, type(#b) = #t.";
    let rules = load(file, "Two → 2;  Typed[#a] → Yes when type(#a) = _");
    assert_eq!(optimized(&rules, "Typed[Add[Both, Zeros[Two]]]"), "Yes");
}

#[test]
fn a_guard_binds_a_term_that_holds_a_bound_variable() {
    let file = "relation root(term, term).  root(Square[#a], #a).";
    let best = |rule: &str, input: &str| {
        let rules = load(file, &format!("{rule} $Cost[Sqrt, 9];  $Cost[Norm, 9];"));
        assert_eq!(term(&optimized(&rules, input)), term(&rewritten(&rules, input)));
        term(&optimized(&rules, input))
    };
    let open = "Sqrt[#e] → Abs[#r] when root(#e, #r);";
    assert_eq!(best(open, "Fn[x . Sqrt[Square[G[x]]]]"), term("Fn[x . Abs[G[x]]]"));
    let inner = "Norm[i . #e[i]] → Length[j . #r[j]] when root(#e[i], #r[i]);";
    assert_eq!(
        best(inner, "Fn[y . Norm[k . Square[G[k, y]]]]"),
        term("Fn[y . Length[k . G[k, y]]]")
    );
}
