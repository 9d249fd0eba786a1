//! Saturation modulo theories.

use cress::{CostModel, Limits, Optimizer, Stop, Survey, Term};

use super::{assert_optimized, cheapest, load};
use crate::support::{Dice, term};

const THEORIES: [(&str, bool, bool); 3] =
    [("$AC", true, true), ("$Associative", true, false), ("$Commutative", false, true)];
const RULES: [&str; 10] = [
    "Add[#a, Neg[#a]] → Z",
    "Add[#a, Z] → #a",
    "Add[#a, #a] → Twice[#a]",
    "Add[Mul[#a, #b], Mul[#a, #c]] → Mul[#a, Add[#b, #c]]",
    "Add[#a, Neg[#b]] → Sub[#a, #b]",
    "Neg[Add[#a, Neg[#b]]] → Sub[#b, #a]",
    "Mul[#a, Add[#a, #b]] → #a",
    "Add[A, Add[#x, B]] → Between[#x]",
    "Add[A, B] → C",
    "Mul[Neg[#a], Neg[#b]] → Mul[#a, #b]",
];

fn expression(dice: &mut Dice, leaves: usize) -> String {
    let text = match leaves {
        1 => (*dice.pick(&["A", "A", "B", "B", "C", "Z"])).to_owned(),
        _ => {
            let (left, operator) = (1 + dice.below(leaves - 1), *dice.pick(&["Add", "Add", "Mul"]));
            format!("{operator}[{}, {}]", expression(dice, left), expression(dice, leaves - left))
        }
    };
    if dice.one_in(5) { format!("Neg[{text}]") } else { text }
}

#[test]
fn a_theory_finds_what_its_rules_find() {
    let seeds = std::env::var("CRESS_SEEDS").map_or(240, |count| count.parse().unwrap());
    let (mut needed_theory, mut missed) = (0, Vec::new());
    for seed in 0..seeds {
        let dice = &mut Dice(seed);
        let chosen = RULES.iter().enumerate().filter(|_| dice.one_in(2));
        let rules = String::from_iter(chosen.map(|(at, rule)| format!("R{at} : {rule};\n")));
        let (mut declared, mut explicit) = (rules.clone(), rules.clone());
        for name in ["Add", "Mul"] {
            let &(directive, associates, commutes) =
                dice.pick(&[THEORIES[0], THEORIES[0], THEORIES[1], THEORIES[2]]);
            declared += &format!("{directive}[{name}];");
            explicit.extend(associates.then(|| {
                format!("A{name} : {name}[{name}[#a, #b], #c] ↔ {name}[#a, {name}[#b, #c]];")
            }));
            explicit
                .extend(commutes.then(|| format!("C{name} : {name}[#a, #b] → {name}[#b, #a];")));
        }
        let leaves = 3 + dice.below(4);
        let input = expression(dice, leaves);
        let [plain, modulo, explicit] = [&rules, &declared, &explicit].map(|text| {
            Optimizer::new(&load(text, ""))
                .unwrap()
                .limits(Limits::default().nodes(2000).steps(5_000_000))
        });
        let best = |it: &Optimizer| {
            it.saturate(&term(&input)).unwrap().plans(CostModel::Tree, 1).unwrap().remove(0)
        };
        let saturated = modulo.clone().explain(true).saturate(&term(&input)).unwrap();
        let (found, expected) =
            (saturated.plans(CostModel::Tree, 1).unwrap().remove(0), best(&explicit));
        saturated
            .derivation(found.term())
            .unwrap_or_else(|error| panic!("{seed}: {input} with\n{declared}\n{error}"));
        let case = format!(
            "{seed}: {input} gave {}, and not {}, with\n{declared}",
            found.term(),
            expected.term()
        );
        let is_proved =
            modulo.prove(&term(&input), expected.term()).unwrap().stop() == Stop::Proved;
        missed.extend((!is_proved || found.cost() > expected.cost()).then(|| case.clone()));
        assert_ne!(
            explicit.prove(&term(&input), found.term()).unwrap().stop(),
            Stop::Saturated,
            "{case}"
        );
        needed_theory += u64::from(found.cost() < best(&plain).cost());
    }
    // A long run meets the rare match that needs a sum to be padded, as with `a = a + 0`.
    println!("{} of {seeds} were missed", missed.len());
    assert!(missed.len() as u64 <= seeds / 300, "{}", missed.join("\n"));
    assert!(needed_theory > seeds / 8, "only {needed_theory} cases needed a theory");
}

fn sum(operands: impl DoubleEndedIterator<Item = String>) -> String {
    operands.rev().reduce(|rest, next| format!("Add[{next}, {rest}]")).unwrap()
}

fn shuffled(mut operands: Vec<String>) -> String {
    let dice = &mut Dice(7);
    (1..operands.len()).for_each(|at| operands.swap(at, dice.below(at + 1)));
    sum(operands.into_iter())
}

const SUMS: &str = "$AC[Add];
    Cancel[Simplify] : Add[#a, Neg[#a]] → 0;
    Unit[Simplify] : Add[#a, 0] → #a;
    Fold[Simplify] : Add[#m, #n] → $[Plus, #m, #n];
    Collect[Simplify] : Add[Mul[#m, #x], Mul[#n, #x]] → Mul[Add[#m, #n], #x];
    Nothing[Simplify] : Mul[0, #x] → 0;";

#[test]
fn a_long_sum_is_simplified_in_linear_steps() {
    let input = |count: usize| {
        let group = |at| {
            [
                format!("k{at}"),
                format!("Neg[k{at}]"),
                format!("Mul[2, v{at}]"),
                format!("Mul[-2, v{at}]"),
                "3".to_owned(),
            ]
        };
        shuffled((0..count).flat_map(group).collect())
    };
    let rules = load(SUMS, "");
    assert_optimized(&rules, &[(&input(12), "36")]);
    let [few, many] = [20, 200].map(|count| {
        let saturated = Optimizer::new(&rules).unwrap().saturate(&term(&input(count))).unwrap();
        assert_eq!(
            saturated.plans(CostModel::Tree, 1).unwrap()[0].term().to_string(),
            (3 * count).to_string()
        );
        saturated.stats().steps
    });
    assert!(many < 15 * few, "{few} and {many} steps");
}

#[test]
fn a_sum_that_no_rule_matches_adds_no_nodes_and_keeps_its_grouping() {
    let input = term(&shuffled((0..50).map(|at| format!("k{at}")).collect()));
    let saturated = Optimizer::new(&load(SUMS, "")).unwrap().saturate(&input).unwrap();
    assert_eq!((saturated.stop(), saturated.stats().nodes), (Stop::Saturated, 99));
    assert_eq!(
        saturated.plans(CostModel::Tree, 5).unwrap().iter().map(|it| it.term()).collect::<Vec<_>>(),
        [&input]
    );
}

#[test]
fn patterns_match_under_binders_and_with_guards() {
    let rules = "$AC[Add]; $AC[Mul]; $Cost[Sum, 0];
        Hoist[Simplify] : Sum[i . Mul[#k, #b[i]]] → Mul[#k, Sum[i . #b[i]]];
        Merge[Simplify] : Add[#a, #b] → Both[#a, #b] when pair(#a, #b);";
    let facts = "relation pair(term, term). pair(Lo[#x], Hi[#x]).";
    let long =
        sum(["Hi[a]", "p", "q", "Lo[b]", "r", "s", "Lo[a]", "t"].map(str::to_owned).into_iter());
    let expected = sum(["Both[Lo[a], Hi[a]]", "p", "q", "Lo[b]", "r", "s", "t"]
        .map(str::to_owned)
        .into_iter());
    assert_optimized(
        &load(rules, facts),
        &[
            ("L[k . Sum[i . Mul[Mul[F[i], k], i]]]", "L[k . Mul[k, Sum[i . Mul[F[i], i]]]]"),
            (&long, &expected),
        ],
    );
}

#[test]
fn analyses_costs_and_assumptions_match_modulo_the_theory() {
    let facts = "relation zero(term). zero(0). zero(Mul[#a, _]) :- zero(#a).
        relation vanishes(term). vanishes(Add[#a, Neg[#a]]).
        assume #a ≡ True in #t of If[And[#a, _], #t].
        cost(Add[Mul[#a, #b], #c]) = 1 + cost(#a) + cost(#b) + cost(#c).";
    let rules = load("$AC[Add]; $AC[Mul]; $AC[And]; Z : F[#a] → Yes when zero(#a);", facts);
    assert_optimized(
        &rules,
        &[
            ("F[Mul[a, Mul[b, 0]]]", "Yes"),
            ("If[And[p, And[Q[x], r]], Q[x]]", "If[And[p, And[Q[x], r]], True]"),
        ],
    );
    assert_eq!(cheapest(&rules, "Add[Add[c, Mul[a, b]], d]").cost(), 6.0);
    let finding = Survey::new(&rules, &term("Add[Add[a, Neg[Add[b, a]]], b]")).find("vanishes");
    assert_eq!(finding.unwrap().to_string(), "true");
}

#[test]
fn a_sum_that_doubles_itself_stays_nested() {
    let input = (0..60).fold(term("a"), |half, _| Term::construction("Add", [half.clone(), half]));
    let saturated = Optimizer::new(&load(SUMS, "")).unwrap().saturate(&input).unwrap();
    assert_eq!(saturated.plans(CostModel::Dag, 1).unwrap()[0].cost(), 61.0);
}

#[test]
fn a_sum_that_is_written_flat_is_nested() {
    let rules = "$AC[Add]; $Associative[And]; $Lazy[And, 2]; $Lazy[Case, 2, Rest];
        Add[#a, Neg[#a]] → 0; Abs[#a] → #a when lo(#a) >= 0; Three[#a] → Add[#a, #a, #a];";
    let rules =
        load(rules, "lattice lo(term) : max. lo(n) = n + 0. lo(Add[#a, #b]) = lo(#a) + lo(#b).");
    assert_optimized(
        &rules,
        &[
            ("Abs[Add[1, 2, 3]]", "Add[1, Add[2, 3]]"),
            ("Add[a, x, Neg[x]]", "Add[a, 0]"),
            ("Add[a]", "a"),
            ("Three[a]", ""),
        ],
    );
    let optimizer = Optimizer::new(&rules).unwrap().lets("Let").unwrap();
    for (input, expected) in [
        ("And[c, Q[F[a]], R[F[a]]]", "And[c, Let[F[a], t . And[Q[t], R[t]]]]"),
        ("Case[c, K, F[a], F[a]]", "Case[c, K, F[a], F[a]]"),
    ] {
        let plans = optimizer.saturate(&term(input)).unwrap().plans(CostModel::Dag, 1).unwrap();
        assert_eq!(*plans[0].term(), term(expected));
    }
}

#[test]
fn a_bound_that_may_hide_a_match_is_reported() {
    let eight = |name: &str| format!("{name}[a, b, c, d, a, b, c, d]");
    let rules =
        load("$Associative[Cat]; $AC[Add]; Cat[#a, #a] → Twice[#a]; Add[#a, #a] → Twice[#a];", "");
    assert_optimized(&rules, &[(&eight("Cat"), "Twice[Cat[a, Cat[b, Cat[c, d]]]]")]);
    assert_eq!(
        Optimizer::new(&rules).unwrap().saturate(&term(&eight("Add"))).unwrap().stop(),
        Stop::Stalled
    );
}
