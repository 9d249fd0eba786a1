//! Facts and rewrites that feed each other.

use cress::{CostModel, Stop};

use super::{best, members, optimizer, patient};
use crate::support::term;

const NONZERO: &str = "
    relation nonzero(term).
    nonzero(Succ[#n]).
    nonzero(Mul[#a, #b]) :- nonzero(#a), nonzero(#b).";

#[test]
fn a_fact_that_comes_late_and_from_far_below_wakes_its_guard() {
    let guards = ["nonzero(#a)", "nonzero(Mul[#a, #a])", "nonzero(Mul[#a, Succ[K]])"];
    for guard in guards {
        let rules = format!("Div[#a, #a] → Succ[Z] when {guard};  A → B;  B → C;  C → Succ[Z];");
        let [product, quotient] = ["Mul[Mul[Mul[A, A], A], A]", "Div[Mul[A, D], Mul[A, D]]"];
        let input = format!("Div[Mul[{product}, Div[A, A]], Mul[{product}, Div[A, A]]]");
        let rules = format!("{rules} Div[A, A] → A;");
        assert_eq!(best(&optimizer(&rules, NONZERO), &input), term("A"), "{guard}");
        let stays = best(&optimizer(&rules, NONZERO), &quotient.replace("A, D", "D, A"));
        assert_eq!(stays.symbol().unwrap().as_str(), "Div", "{guard}");
    }
}

#[test]
fn a_fact_that_flows_down_wakes_its_guard() {
    let analyses = "relation marked(term).  marked(Mark[#a]).  marked(#a) :- marked(F[#a]).
                    marked(#a) :- marked(Mark[#a]).";
    let rules = "Top[#a] → Mid[#a];  Mid[#a] → Mark[#a];  Use[G[#a]] → Yes when marked(#a);";
    let found = best(&optimizer(rules, analyses), "P[Top[F[F[K]]], Use[G[K]], Use[G[L]]]");
    assert_eq!(found, term("P[Top[F[F[K]]], Yes, Use[G[L]]]"));
}

#[test]
fn a_guard_is_not_asked_again_while_nothing_changes_for_it() {
    let rules = "Count[#n] → Count[$[Plus, #n, 1]] when #n < 50;  Cancel : Div[#a, #a] → 1 when nonzero(#a);";
    let input = term("P[Count[0], Div[Succ[K], Succ[K]]]");
    let saturated = optimizer(rules, NONZERO).saturate(&input).unwrap();
    assert!(saturated.stats().rounds.len() > 50);
    assert!(saturated.stats().rules[1].matches <= 2, "{}", saturated.stats());
}

#[test]
fn a_rule_fires_for_each_value_that_its_guard_binds() {
    let analyses = "relation index(term, symbol).  index(T, ByName).  index(T, ByAge).
                    index(U, ByKey).";
    let optimizer =
        optimizer("Scan[#t] → Seek[#t, #i] when index(#t, #i);  T → V;  V → U;", analyses);
    let found = members(&optimizer.saturate(&term("Scan[T]")).unwrap(), 100);
    for index in ["ByName", "ByAge", "ByKey"] {
        assert!(found.contains(&term(&format!("Seek[T, {index}]"))), "{index}");
    }
}

#[test]
fn a_bound_value_can_be_computed_with_and_substituted() {
    let analyses = "lattice value(term) : flat.  value(Lit[#n]) = #n.
                    value(Neg[#a]) = 0 - n :- value(#a) = n.";
    let rules = "Let[#v, x . #b[x]] → #b[Lit[$[Plus, #n, 0]]] when value(#v) = #n;";
    let found = best(&optimizer(rules, analyses), "Let[Neg[Lit[2]], x . L[y . P[x, y]]]");
    assert_eq!(found, term("L[y . P[Lit[-2], y]]"));
}

#[test]
fn cost_rules_choose_the_plan_and_price_the_rival() {
    let rules = "Lift : Sum[#r, i . Mul[#c, #e[i]]] → Mul[#c, Sum[#r, i . #e[i]]];
                 Slower : Slow → Slower;  $Cost[Slow, 10];  $Cost[Slower, 12];";
    let costs = "lattice trips(term) : min.  trips(Many) = 100.  trips(Nothing) = 0.
                 cost(Sum[#r, i . #e[i]]) = 1 + cost(#r) + k * cost(#e) :- trips(#r) = k.";
    let optimizer = optimizer(rules, costs);
    let [many, none] = ["Many", "Nothing"].map(|range| format!("Sum[{range}, i . Mul[Slow, i]]"));
    assert_eq!(best(&optimizer, &many), term("Mul[Slow, Sum[Many, i . i]]"));
    assert_eq!(best(&optimizer, &none), term(&none));
    let saturated = optimizer.saturate(&term("Sum[Many, i . P[Slow, i]]")).unwrap();
    let answer = saturated.why_not("Slower", CostModel::Tree).unwrap();
    assert!(answer.verdict.contains("lost on cost by 200"), "{answer}");
}

#[test]
fn a_conflict_names_the_rule_that_caused_it() {
    let analyses = "lattice sign(term) : flat.  sign(Pos) = Plus.  sign(Neg) = Minus.";
    let optimizer = optimizer("Bad : Pos → Neg;  Abs[#a] → #a when sign(#a) = Plus;", analyses);
    let saturated = optimizer.saturate(&term("Abs[Pos]")).unwrap();
    assert!(saturated.warnings()[0].to_string().contains("the rule `Bad`"));
    assert_eq!(members(&saturated, 1), [term("Pos")]);
}

#[test]
fn an_endless_analysis_ends_the_saturation_at_a_limit() {
    let analyses = "relation big(term, number).  big(K, 0).  big(#t, n + 1) :- big(#t, n).";
    let optimizer = optimizer("F[#a] → G when big(#a, -1);", analyses);
    let saturated = optimizer.limits(patient().memory(1 << 20)).saturate(&term("F[K]"));
    let saturated = saturated.unwrap();
    assert!(matches!(saturated.stop(), Stop::Limit(_)));
    assert!(saturated.warnings()[0].to_string().contains("`big`"));
    assert!(saturated.why_not(&saturated.stats().rules[0].name, CostModel::Tree).is_ok());
}

#[test]
fn the_survey_sees_what_the_rules_have_added() {
    for explains in [false, true] {
        let optimizer = optimizer("One → Succ[Z];", NONZERO).explain(explains);
        let saturated = optimizer.saturate(&term("Mul[One, One]")).unwrap();
        assert!(saturated.survey().find("nonzero").unwrap().holds());
    }
}
