use serde_json::{Value, json};

use crate::support::cress;

const UNSORTED: &str = "N ::= (Z;); T ::= (Y;); F[N] :: N; R : F[Z] → Y;";
const DIVERGING: &str = "A : F[G[#a]] → #a; B : G[K] → L;";

#[test]
fn a_sort_fault_is_an_error_here_and_a_warning_elsewhere() {
    let checked = cress(&[("r.crs", UNSORTED)], &["check", "r.crs"]);
    assert!(checked.status == 1 && checked.out.starts_with("error: rule `R`"), "{checked:?}");
    let rewritten = cress(&[("r.crs", UNSORTED)], &["rewrite", "r.crs", "-e", "F[Z]"]);
    assert_eq!((rewritten.status, rewritten.out.as_str()), (0, "Y\n"));
    assert!(rewritten.err.starts_with("warning: rule `R`"), "{rewritten:?}");
}

#[test]
fn warnings_fail_only_a_strict_check() {
    let status = |args: &[&str]| cress(&[("r.crs", DIVERGING), ("bad.crs", "F[")], args).status;
    assert_eq!(status(&["check", "r.crs"]), 0);
    assert_eq!(status(&["check", "r.crs", "--strict"]), 1);
    assert_eq!(status(&["check", "r.crs", "--strict", "--engine", "saturating"]), 0);
    assert_eq!(status(&["check", "bad.crs"]), 2);
}

#[test]
fn json_holds_findings_and_overlaps() {
    let ran = cress(&[("r.crs", DIVERGING)], &["check", "r.crs", "--format", "json"]);
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    let overlap = json!({ "rules": ["A", "B"], "witness": "F[G[K]]", "verdict": "diverges" });
    assert_eq!(report["overlaps"], json!([overlap]));
    assert_eq!(report["findings"][0]["severity"], "warning");
}
