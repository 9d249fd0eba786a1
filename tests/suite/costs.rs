//! Costs at their edges, and extraction at its limits.

use serde_json::{Value, json};

use crate::support::{Ran, cress, cress_in, write};

/// `F[K]` is its own part, so it has endlessly many plans.
fn optimize(cost: &str, flags: &[&str]) -> Ran {
    let analysis = format!("cost(F[#a]) = {cost}.");
    let files = [("r.crs", "Grow : F[#a] → F[F[#a]];"), ("c.dl", &analysis)];
    cress(&files, &[&["optimize", "r.crs", "c.dl", "-e", "F[K]"], flags].concat())
}

fn answer(ran: &Ran) -> Value {
    serde_json::from_str(&ran.out).unwrap()
}

#[test]
fn a_cost_that_is_negative_or_no_number_is_refused_at_its_rule() {
    for (cost, message) in [
        ("0 - 1", "can be negative"),
        ("cost(#a) - 5", "can be negative"),
        ("cost(#a) / 0", "not a number"),
        ("K", "expected a number"),
    ] {
        let Ran { status, err, .. } = optimize(cost, &[]);
        assert!(status == 2 && err.contains(message) && err.contains("c.dl:1:"), "{err}");
    }
}

#[test]
fn free_cycles_give_the_smaller_terms_first() {
    let listed = "F[K]\n\nplans:\n1. cost 0: F[K]\n2. cost 0: F[F[K]]\n";
    assert_eq!(optimize("0", &["--top", "2"]).out, listed);
}

#[test]
fn a_cycle_that_lowers_the_cost_gives_a_finite_plan_that_is_not_optimal() {
    let answer = answer(&optimize("cost(#a) / 2", &["--format", "json"]));
    assert_eq!((&answer["term"], &answer["optimal"]), (&json!("F[K]"), &json!(false)));
}

#[test]
fn an_overflow_is_warned_of() {
    let ran = optimize(&format!("cost(#a) * 1{}", "0".repeat(400)), &["--format", "json"]);
    assert_eq!((ran.status, &answer(&ran)["optimal"]), (0, &json!(false)));
    assert!(ran.err.contains("too large for a 64-bit float"), "{}", ran.err);
}

#[test]
fn a_list_of_plans_that_is_cut_short_names_the_limit() {
    let ran = optimize("1 + cost(#a)", &["--top", "1000", "--step-limit", "2000"]);
    assert!(ran.out.contains("\n10. cost 11:") && !ran.out.contains("\n1000."), "{}", ran.out);
    assert!(ran.err.contains("extraction stopped at the step limit of 2000"), "{}", ran.err);
    assert_eq!(optimize("1 + cost(#a)", &["--top", "100"]).err, "");
}

const NEVER: &str = "$Lax; $Cost[Join, Never]; $Cost[Loop, 3]; $Cost[Hash, 2.5];
    Join[#a, #b] → Loop[#a, #b];  Join[K, #b] → Hash[K, #b];";

#[test]
fn a_constructor_that_is_never_extracted_leaves_the_other_costs_as_they_are() {
    let files = [("r.crs", NEVER), ("c.dl", "cost(Top[Join[_, _]]) = 0.  cost(Join[_, _]) = 0.")];
    for model in ["tree", "dag"] {
        let args =
            ["optimize", "r.crs", "c.dl", "-e", "Top[Join[K, L]]", "--top", "9", "--cost", model];
        let listed = "plans:\n1. cost 5.5: Top[Hash[K, L]]\n2. cost 6: Top[Loop[K, L]]\n";
        assert_eq!(cress(&files, &args).out, format!("Top[Hash[K, L]]\n\n{listed}"));
    }
}

#[test]
fn what_is_never_extracted_stays_so_in_an_exported_graph() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("r.crs"), NEVER);
    cress_in(folder.path(), &["optimize", "r.crs", "-e", "Join[L, L]", "--export", "g.json"]);
    assert!(cress_in(folder.path(), &["extract", "g.json"]).out.starts_with("Loop[L, L]"));
    assert_eq!(
        cress_in(folder.path(), &["explore", "r.crs", "-e", "Join[L, L]", "-o", "p.html"]).status,
        0
    );
}

#[test]
fn a_term_that_no_rule_rids_of_it_is_an_error_after_the_last_phase_only() {
    let ran = cress(&[("r.crs", NEVER)], &["optimize", "r.crs", "-e", "Top[Join[K]]"]);
    assert!(ran.status == 1 && ran.err.contains("no rule has replaced `Join[K]`"), "{ran:?}");
    let manifest = r#"format = 1
        [[stage]]
        name = "optimize"
        engine = "saturating"
        files = ["r.crs", "early.crs"]
        phase = [{ name = "early", only = ["Swap"] }, { name = "late" }]"#;
    let files = [("language.toml", manifest), ("r.crs", NEVER), ("early.crs", "Swap : A → B;")];
    assert_eq!(cress(&files, &["compile", ".", "-e", "Join[K, L]"]).out, "Hash[K, L]\n");
}
