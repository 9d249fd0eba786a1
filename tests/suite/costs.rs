//! Costs at their edges, and extraction at its limits.

use serde_json::{Value, json};

use crate::support::{Ran, cress};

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
