//! Rules that do not terminate, with and without a word on their engine.

use serde_json::Value;

use crate::support::{Ran, cress};

/// So many overlaps on which rewriting never ends, and after them the rules `rest`.
fn check(endless: usize, rest: &str, flags: &[&str]) -> Ran {
    let loops: String = (0..endless).map(|n| format!("F{n}[G] → Spin[K, L];\n")).collect();
    let text = format!("$Lax; Swap : Spin[#a, #b] → Spin[#b, #a]; G → H; {loops} {rest}");
    cress(&[("r.crs", &text)], &[&["check", "r.crs"], flags].concat())
}

/// Rules whose one overlap diverges after so many steps.
fn diverging(steps: usize) -> String {
    let number = format!("{}Z{}", "S[".repeat(steps), "]".repeat(steps));
    format!("Down[S[#n]] → Down[#n]; A : P[Q] → Down[{number}]; B : Q → R;")
}

const DIVERGES: &str = "rules `A` and `B` overlap, and their results differ";

#[test]
fn endless_rules_get_one_warning_that_names_both_engines() {
    let ran = check(40, "", &[]);
    assert_eq!((ran.status, ran.err.matches("warning:").count()), (0, 1), "{ran:?}");
    for part in ["too few for 8", "`Swap`", "--engine saturating", "--engine directed"] {
        assert!(ran.err.contains(part), "{ran:?}");
    }
    assert!(ran.out.starts_with("0 errors, 0 warnings; 40 overlaps"), "{ran:?}");
    for flags in [&["--engine", "saturating"][..], &["--engine", "directed"], &["--strict"]] {
        let ran = check(40, "", flags);
        assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    }
}

#[test]
fn haste_still_finds_a_quick_divergence() {
    let json =
        |flags: &[&str]| check(40, &diverging(100), &[flags, &["--format", "json"]].concat());
    let hasty = json(&[]);
    assert!(hasty.out.contains(DIVERGES), "{hasty:?}");
    assert_eq!(hasty.out, json(&["--engine", "directed"]).out);
    assert_eq!(serde_json::from_str::<Value>(&hasty.err).unwrap()["severity"], "warning");
}

#[test]
fn a_slow_divergence_is_missed_only_in_haste_and_with_a_warning() {
    let slow = diverging(300);
    let hasty = check(32, &slow, &[]);
    assert!(!hasty.out.contains(DIVERGES) && hasty.err.contains("too few for 1"), "{hasty:?}");
    for (endless, flags, status) in
        [(31, &[][..], 0), (32, &["--engine", "directed"], 0), (32, &["--strict"], 1)]
    {
        let ran = check(endless, &slow, flags);
        assert!(ran.out.contains(DIVERGES), "{ran:?}");
        assert_eq!((ran.status, ran.err.as_str()), (status, ""));
    }
}
