//! When rules fire: quotas, pruning, folding, early stops, threads, and what a round costs.

use std::process::Command;

use cress::{CostModel, Limits, Optimizer, Saturated, Stop};
use serde_json::Value;

use super::{best, load, members, optimizer, patient};
use crate::support::{cress, term, write};

const SUMS: &str = "
    Swap : Add[#a, #b] → Add[#b, #a];
    Regroup : Add[Add[#a, #b], #c] → Add[#a, Add[#b, #c]];";

fn sum(terms: u32) -> String {
    (1..terms).fold("K0".to_owned(), |sum, leaf| format!("Add[{sum}, K{leaf}]"))
}

/// Without proofs, so that known matches are dropped early.
fn saturate(rules: &str, input: &str, limits: Limits) -> Saturated {
    Optimizer::new(&load(rules, "")).unwrap().limits(limits).saturate(&term(input)).unwrap()
}

#[test]
fn a_quota_delays_matches_and_loses_none() {
    let run = |option: &str, limits| {
        let saturated = saturate(&SUMS.replace("Regroup", &format!("R{option}")), &sum(9), limits);
        let stats = saturated.stats();
        // A class for each set of terms, and a node for each way to split one in two.
        assert_eq!((stats.classes, stats.nodes), (511, 3usize.pow(9) - 1023 + 9), "{option}");
        (stats.rules[1].bans, stats.rounds.len())
    };
    let [low, usual, unlimited] =
        ["[Quota[3]]", "", "[Quota[Unlimited]]"].map(|it| run(it, patient()));
    assert!(low.0 > usual.0 && usual.0 > 0 && unlimited.0 == 0, "{low:?} {usual:?} {unlimited:?}");
    assert_eq!(run("[Quota[3]]", patient().backoff(false)), unlimited);
}

#[test]
fn a_quota_is_a_positive_number() {
    for option in ["Quota", "Quota[0]", "Quota[Many]", "Quota[1, 2]"] {
        let ran = cress(&[("r.crs", &format!("R[{option}] : A → B;"))], &["check", "r.crs"]);
        assert!(ran.status == 2 && ran.err.contains("Quota"), "{option}: {ran:?}");
    }
}

#[test]
fn pruning_ends_what_a_constant_would_feed() {
    for (zero, directive) in [("0", "$Prune;"), ("Num[0]", "$Prune[Num];")] {
        let rules =
            format!("Mul[#a, {zero}] → {zero};  R : Mul[#a, Mul[#b, #c]] → Mul[Mul[#a, #b], #c];");
        let (input, limits) = (format!("F[Mul[a, Mul[b, {zero}]]]"), patient().nodes(500));
        assert!(matches!(saturate(&rules, &input, limits.clone()).stop(), Stop::Limit(_)));
        let pruned = optimizer(&(rules + directive), "").limits(limits).saturate(&term(&input));
        assert_eq!(pruned.as_ref().unwrap().stop(), Stop::Saturated);
        assert_eq!(members(&pruned.unwrap(), 5), [term(&format!("F[{zero}]"))]);
    }
}

#[test]
fn why_not_tells_of_pruning() {
    let optimizer = optimizer("$Prune;  F[#a] → 1;  H[#a] → G[#a];  R : G[F[#a]] → K;", "");
    let answer = optimizer.saturate(&term("H[F[a]]")).unwrap().why_not("R", CostModel::Tree);
    assert!(answer.unwrap().to_string().contains("`$Prune` or"));
}

#[test]
fn one_round_folds_constants_to_any_depth() {
    let input = (0..300).fold("0".to_owned(), |sum, _| format!("Add[{sum}, 2]"));
    let optimizer = optimizer("Add[#a, #b] → $[Plus, #a, #b];", "").limits(patient().rounds(1));
    assert_eq!(best(&optimizer, &input), term("600"));
}

#[test]
fn folding_on_a_cycle_ends_at_a_limit() {
    let rules = "Count[#n] → Count[$[Plus, #n, 1]];  Wrap[Count[#n]] → Count[$[Plus, #n, 1]];";
    let saturated = saturate(rules, "Wrap[Count[0]]", patient().rounds(6));
    assert!(matches!(saturated.stop(), Stop::Limit(_)) && saturated.stats().nodes < 100_000);
}

#[test]
fn a_run_stops_at_a_result_that_nothing_can_undercut() {
    let input = term(&format!("Mul[{}, 0]", sum(10)));
    let run = |costs: &str, best_only| {
        let rules = load(&format!("{SUMS} Mul[#a, 0] → 0; {costs}"), "");
        let optimizer = Optimizer::new(&rules).unwrap().limits(patient()).best_only(best_only);
        optimizer.saturate(&input).unwrap().stop()
    };
    assert_eq!(run("", true), Stop::Cheapest);
    assert_eq!([run("", false), run("$Cost[Free, 0];", true)], [Stop::Saturated; 2]);
}

#[test]
fn of_equal_plans_the_older_wins() {
    let [first, second] = ["F[#a] → G[#a];", "F[#a] → H[#a];"];
    let best = |rules: [&str; 3]| best(&optimizer(&rules.concat(), ""), "F[K]").to_string();
    assert_eq!(best([first, second, ""]), "F[K]");
    assert_eq!(best([first, second, "$Cost[F, 2];"]), "G[K]");
    assert_eq!(best([second, first, "$Cost[F, 2];"]), "H[K]");
}

#[test]
fn a_round_costs_what_changed_however_many_rules_there_are() {
    let steps = |count: usize| {
        let rule = |n: usize| format!("Step[S{n}, #a] → Step[S{}, #a];", n + 1);
        let saturated =
            saturate(&String::from_iter((0..count).map(rule)), "Step[S0, K]", patient());
        assert_eq!(saturated.stats().nodes, 2 * count + 3);
        saturated.stats().steps
    };
    assert!(steps(2000) < 11 * steps(200), "{} and {}", steps(2000), steps(200));
}

#[test]
fn a_large_class_is_not_read_for_each_node_above_it() {
    let steps = |count: usize| {
        let parts = (0..count).map(|n| format!("Add[K{n}, Mul[K{n}, 0]]; "));
        let rules = "Mul[#a, 0] → 0;  Add[#a, Mul[Minus, #b]] → Sub[#a, #b];";
        // The tail keeps the changes too few for a sweep.
        let tail = format!("{}Minus{}", "T[".repeat(30 * count), "]".repeat(30 * count));
        let input = format!("({}{tail};)", String::from_iter(parts));
        saturate(rules, &input, patient()).stats().steps
    };
    assert!(steps(2000) < 11 * steps(200), "{} and {}", steps(2000), steps(200));
}

#[test]
fn the_graph_and_the_steps_do_not_depend_on_the_threads() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("sums.crs"), SUMS);
    let run = |threads: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
        command.args(["optimize", "sums.crs", "-e", &sum(10), "--node-limit", "40000"]);
        command.args("--time-limit 600 --top 5 --export g.json --stats --format json".split(' '));
        let output = command.current_dir(&folder).env("RAYON_NUM_THREADS", threads).output();
        let (output, graph) = (output.unwrap(), std::fs::read(folder.path().join("g.json")));
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let lines = text.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        let lines = Vec::from_iter(lines);
        let steps = lines.iter().find_map(|line| line["stats"]["steps"].as_u64());
        (steps.unwrap(), lines[0]["plans"].clone(), graph.unwrap())
    };
    let alone = run("1");
    assert!(alone.1.is_array() && alone == run("2") && alone == run("5"));
}

#[test]
fn statistics_give_the_facts_of_each_analysis_and_clause() {
    let file = "relation even(term).\neven(Z).\neven(S[S[#n]]) :- even(#n).\ncost(K) = 0.";
    let files = [("a.dl", file), ("r.crs", "R[Discard[#n]] : Test[#n] → K when even(#n);")];
    let input = "Test[S[S[S[S[Z]]]]]";
    let ran =
        cress(&files, &["optimize", "a.dl", "r.crs", "-e", input, "--stats", "--format", "json"]);
    let stats: Value = serde_json::from_str(&ran.err).unwrap_or_else(|_| panic!("{ran:?}"));
    let [even, cost] = &stats["stats"]["analyses"].as_array().unwrap()[..] else {
        panic!("{stats}")
    };
    assert_eq!(
        (&even["name"], &even["facts"], &cost["name"]),
        (&"even".into(), &3.into(), &"cost".into())
    );
    assert_eq!(
        (&even["clauses"][1]["place"], &even["clauses"][1]["facts"]),
        (&"a.dl:3".into(), &2.into())
    );
    assert!(even["seconds"].is_number() && even["clauses"][0]["seconds"].is_number());
}
