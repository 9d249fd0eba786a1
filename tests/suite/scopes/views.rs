//! Sequences in saturation, in clauses and in costs.

use std::collections::BTreeSet;

use cress::{CostModel, Optimizer, Rewriter, Survey};

use super::{assert_optimized, cheapest, load};
use crate::support::{Dice, cress, term};

#[test]
fn saturation_takes_every_way_to_split_the_arguments() {
    let rules = load("Twice : L[#a..., #x, #b..., #x, #c...] → L[#b..., #a..., #c...];", "");
    for seed in 0..40 {
        let dice = &mut Dice(seed);
        let items = Vec::from_iter((0..7).map(|_| *dice.pick(&["A", "B", "C"])));
        let (mut reached, mut pending) = (BTreeSet::new(), vec![items.clone()]);
        while let Some(list) = pending.pop().filter(|_| reached.len() < 1000) {
            if reached.insert(term(&format!("L[{}]", list.join(", "))).to_string()) {
                let pairs = (0..list.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
                let pairs = pairs.filter(|&(i, j)| list[i] == list[j]);
                pending.extend(
                    pairs.map(|(i, j)| [&list[i + 1..j], &list[..i], &list[j + 1..]].concat()),
                );
            }
        }
        let input = term(&format!("L[{}]", items.join(", ")));
        let saturated = Optimizer::new(&rules).unwrap().explain(true).saturate(&input).unwrap();
        let plans = saturated.plans(CostModel::Tree, 1000).unwrap();
        assert_eq!(BTreeSet::from_iter(plans.iter().map(|it| it.term().to_string())), reached);
        let derivation = saturated.derivation(plans[0].term()).unwrap();
        assert!(derivation.steps().iter().all(|step| step.rule() == "Twice"), "{derivation}");
    }
}

#[test]
fn sequences_go_with_binders_theories_and_steps_inside_them() {
    let rules = "$Cost[App, 5]; $AC[Or];
        Drop[Simplify] : And[#a..., True, #b...] → And[#a..., #b...];
        Same : Eq[T[#a...], T[#a...]] → True;
        Beta : App[L[x . T[#a[x]...]], #v] → T[#a[#v]...];
        Unused : Do[#a..., x . #b] → Do[#a..., #b];
        Absorb[Simplify] : Or[#a..., Top] → Top;
        Rest[Simplify] : Not[Or[#a..., P]] → NotP[Or[#a...]];
        Inner : G[#a] → #a;";
    assert_optimized(
        &load(&format!("{rules} Only : Do[#a] → #a;"), ""),
        &[
            ("And[p, Eq[T[a, G[b]], T[a, b]], G[q], G[True]]", "And[p, q]"),
            ("And[True]", "And"),
            ("Eq[T[a], T[a, a]]", ""),
            ("L[y . App[L[x . T[x, F[x, y], K]], y]]", "L[y . T[y, F[y, y], K]]"),
            ("P[Do[y . K], Do[y . y]]", "P[K, Do[y . y]]"),
            ("Or[a, Or[Top, b]]", "Top"),
            ("P[Not[Or[P, a]], Not[Or[a, Or[P, b]]]]", "P[NotP[a], NotP[Or[a, b]]]"),
        ],
    );
    let long = format!("And[{}p]", "True, q, ".repeat(40));
    assert_optimized(&load(rules, ""), &[(&long, &format!("And[{}p]", "q, ".repeat(40)))]);
}

#[test]
fn clauses_take_sequences_apart_and_build_them() {
    let facts = "lattice type(term) : flat.
        type(n) = Int :- n >= 0.
        type(True) = Bool.
        type(Tuple) = Product.
        type(Tuple[#a, #rest...]) = Product[t, #ts...] :- type(#a) = t, type(Tuple[#rest...]) = Product[#ts...].
        relation stops(term).
        stops(Block[#a..., Return, #b...]).";
    let rules = load(
        "Dead[Simplify] : Then[#a, #b] → #a when stops(#a); Pair : Is[T[#a...]] → Yes when type(Tuple[#a...]) = Product[_, Bool];",
        facts,
    );
    let finding = Survey::new(&rules, &term("Tuple[1, Tuple[True], 2]")).find("type").unwrap();
    assert_eq!(finding.to_string(), "Product[Int, Product[Bool], Int]");
    assert_optimized(
        &rules,
        &[
            (
                "P[Then[Block[A, Return, B], C], Then[Block[A], C]]",
                "P[Block[A, Return, B], Then[Block[A], C]]",
            ),
            ("P[Is[T[1, True]], Is[T[True]]]", "P[Yes, Is[T[True]]]"),
        ],
    );
}

#[test]
fn a_sequence_costs_the_sum_of_its_items() {
    let rules = load("", "cost(Call[#f, #arguments...]) = 10 + 2 * cost(#arguments...).");
    assert_eq!(
        cheapest(&rules, "Call[Big[f], a, G[b], Call[g]]").cost(),
        10.0 + 2.0 * (1.0 + 2.0 + 10.0)
    );
}

#[test]
fn guards_take_and_give_sequences_in_both_engines() {
    let facts = "relation long(term). long(T[_, _, #more...]).
        lattice sizes(term) : flat. sizes(Big) = S[1, 2].";
    let rules = "A[Simplify] : Ask[#a...] → Long when long(T[#a...]);
        B[Simplify] : Sizes[#x] → List[0, #n...] when sizes(#x) = S[#n...]; $Cost[Sizes, 9];";
    let rules = load(rules, facts);
    let (input, expected) =
        ("P[Ask[a, b, c], Ask[a], Sizes[Big]]", "P[Long, Ask[a], List[0, 1, 2]]");
    assert_optimized(&rules, &[(input, expected)]);
    assert_eq!(
        *Rewriter::new(&rules).unwrap().normalize(&term(input)).unwrap().term(),
        term(expected)
    );
}

#[test]
fn an_explosive_pattern_in_a_clause_is_refused() {
    let facts = "relation p(term).\np(F[#a..., #b..., #c..., #d..., #e..., #f...]).";
    let ran = cress(&[("a.dl", facts)], &["analyze", "a.dl", "-e", "F[A]", "--show", "p"]);
    assert!(
        ran.status == 2 && ran.err.contains("explosive") && ran.err.contains("a.dl:2"),
        "{}",
        ran.err
    );
}

#[test]
fn the_shortest_result_is_reached_before_a_limit() {
    let rules = load("Drop : And[#a..., True, #b...] → And[#a..., #b...];", "");
    let list = |each: &str| {
        term(&format!("And[{}z]", String::from_iter((0..40).map(|at| format!("{each}p{at}, ")))))
    };
    let optimizer = Optimizer::new(&rules).unwrap().limits(cress::Limits::default().nodes(3000));
    assert_eq!(
        *optimizer.saturate(&list("True, ")).unwrap().plans(CostModel::Tree, 1).unwrap()[0].term(),
        list("")
    );
}
