//! Patterns that can miss a constant by its spelling.

use super::{findings, messages};

const FOLD: &str =
    "Fold : Sub[#a, #b] → $[Minus, #a, #b];  Test : Lt[#a, #b] → $[LessThan, #a, #b];";

fn misses(text: &str) -> Vec<String> {
    let found = findings(text);
    let messages =
        messages(&found).into_iter().filter_map(|it| it.strip_suffix(", which the rules make"));
    messages.map(str::to_owned).collect()
}

#[test]
fn a_spelling_that_no_primitive_gives_is_reported() {
    for (rule, miss) in [
        ("R : Add[#a, 0.0] → #a", "`0.0` does not match `0`"),
        ("R : Mul[#a, Num[1e3]] → #a", "`1e3` does not match `1000`"),
        ("R : Add[#a, #b] → #a when #b = 0.0", "`0.0` does not match `0`"),
        ("R : If[False, #a, #b] → #b", "`False` does not match `$False`"),
        ("R : Min[#a, #b] → #a when $[LessThan, #a, #b] = True", "`True` does not match `$True`"),
        ("R : Min[#a, #b] → #a when Lt[#a, #b] = True", "`True` does not match `$True`"),
        ("R : Add[#a, 0.0] → #a;  Add[0, #a] → #a", "`0.0` does not match `0`"),
        (
            "R : If[False, #a, #b] → #b;  Ge[#a, #b] → Not[Lt[#a, #b]]",
            "`False` does not match `$False`",
        ),
        ("R : If[$False, #a, #b] → #b;  Same[#a, Z] → False", "`$False` does not match `False`"),
        ("R : Add[#a, 0] → #a;  Cancel[#a] → 0.0", "`0` does not match `0.0`"),
    ] {
        assert_eq!(misses(&format!("{FOLD} {rule};")), [format!("rule `R`: {miss}")]);
    }
}

#[test]
fn so_is_one_that_differs_from_what_another_rule_writes() {
    assert_eq!(
        misses("Sub[#a, #a] → 0;  R : Add[#a, 0.0] → #a;"),
        ["rule `R`: `0.0` does not match `0`"]
    );
    assert_eq!(
        misses("Lt[#a, #a] → $False;  R : If[False, #a] → #a;"),
        ["rule `R`: `False` does not match `$False`"]
    );
}

#[test]
fn a_spelling_that_cannot_be_missed_is_not() {
    for rules in [
        "Add[#a, 0.0] → #a;  If[False, #a, #b] → #b;".to_owned(),
        format!("{FOLD} Add[#a, 0] → #a;  Add[#a, 0.0] → #a;  Add[#a, 0.0f64] → #a;"),
        format!("{FOLD} If[False, #a, #b] → #b;  $False → False;"),
        format!("{FOLD} Min[#a, #b] → $[If, Lt[#a, #b], #a, #b];  Not[True] → No;  Go[$True] → K;"),
    ] {
        assert_eq!(misses(&rules), [""; 0], "{rules}");
    }
}
