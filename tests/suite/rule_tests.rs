//! `cress test`, and through it the tests of the bundled rules.

use std::fs;
use std::path::Path;

use crate::support::{Ran, cress, cress_in, write};

const RULES: &str = "Open : F[#a] → G[x . #a]; Idle : Never → K; Bad : Fail → $[Error, \"oops\"];";

fn run(tests: &str) -> Ran {
    let text = format!("format: 1\ncommand: rewrite r.crs\n\n{tests}");
    cress(&[("deep/r.crs", RULES), ("deep/r.test", &text)], &["test"])
}

#[test]
fn the_bundled_rules_pass_their_tests() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let ran = cress_in(root, &["test", "rules", "analyses", "examples"]);
    assert_eq!(ran.status, 0, "{}", ran.err);
}

#[test]
fn terms_are_compared_up_to_layout_and_bound_names() {
    let ran = run("test: a\ninput: F[\n  K]\n// why\noutput:\n  G[y .\n\n    K]\nfires: Open\n\
                   never: Idle, Bad\ntest: b\ninput: Fail\nerror: oops\n\
                   test: c\nwith: --wrap 'F'\ninput: K\noutput: G[x . K]");
    assert_eq!((ran.status, ran.out.as_str()), (0, "3 passed, 0 failed\n"), "{}", ran.err);
}

#[test]
fn each_unmet_expectation_fails_at_its_place() {
    for (expectation, message) in [
        ("input: F[K]\noutput: G[x . x]", "gave another output"),
        ("input: F[K]\nfires: Open, Idle", "did not fire `Idle`"),
        ("input: F[K]\nnever: Open", "fired `Open`"),
        ("input: F[K]\nnever: Idel", "`Idel`, which is no rule; did you mean `Idle`?"),
        ("input: F[K]\nnever:", "names no rule"),
        ("input: F[K]\nhas: H[", "gave an output without `H[`"),
        ("input: F[K]\nlacks: G[x.K]", "gave an output with `G[x.K]`"),
        ("input: H[XA, A, A]\nlacks: A, A", "gave an output with `A, A`"),
        ("input: F[K]\nlacks:", "names no text"),
        ("input: F[K]\nerror: oops", "gave no error"),
        ("input: Fail\nerror: other", "gave another error"),
        ("input: Fail\nerror:", "gave another error"),
    ] {
        let ran = run(&format!("test: t\n{expectation}"));
        assert_eq!((ran.status, ran.out.as_str()), (1, "0 passed, 1 failed\n"), "{expectation}");
        assert!(ran.err.contains(message) && ran.err.contains("r.test:6:"), "{}", ran.err);
    }
}

#[test]
fn what_fired_is_known_in_any_format() {
    for flags in ["--format text", "--format=text --stats", "--format json", "-- r.crs"] {
        let start = format!("with: {flags}\ninput: F[K]");
        let ran = run(&format!(
            "test: a\n{start}\nfires: Open\nnever: Idle\ntest: b\n{start}\nnever: Open"
        ));
        assert_eq!(ran.out, "1 passed, 1 failed\n", "{flags}: {}", ran.err);
        assert!(ran.err.contains("`b` fired `Open`"), "{flags}: {}", ran.err);
    }
}

#[test]
fn an_error_in_json_is_an_error() {
    let start = "with: --format json\ninput: Fail";
    let ran = run(&format!("test: a\n{start}\nerror: oops\ntest: b\n{start}\nlacks: K"));
    assert!(ran.out == "1 passed, 1 failed\n" && ran.err.contains("`b` gave an error"), "{ran:?}");
}

#[test]
fn a_fragment_matches_whole_names_in_any_layout() {
    let ran = run(
        "test: t\ninput: FlatMap[Keys, 12]\nhas:\n  FlatMap [\n  Keys,12]\nlacks:\n  Map[\n  Key\n  1",
    );
    assert_eq!(ran.out, "1 passed, 0 failed\n", "{}", ran.err);
}

#[test]
fn a_rule_that_fires_and_loses_is_not_used() {
    let rules = "$Cost[F, 5]; $Cost[Dear, 9]; Wins : F → K; Loses : F → Dear;";
    let run = |claims: &str| {
        let tests = format!("command: optimize r.crs --stats\ntest: t\ninput: F\n{claims}");
        cress(&[("r.crs", rules), ("r.test", &tests)], &["test"])
    };
    assert_eq!(run("fires: Wins, Loses\nuses: Wins\navoids: Loses").out, "1 passed, 0 failed\n");
    let err = run("uses: Loses\navoids: Wins").err;
    assert!(err.contains("did not use `Loses`") && err.contains("`t` used `Wins`"), "{err}");
}

#[test]
fn a_faulty_file_is_refused_before_anything_runs() {
    for (tests, message) in [
        ("", "holds no test"),
        ("test: t\ninput: K", "expects nothing"),
        ("test: t\ninptu: K", "did you mean `input`?"),
        ("test: t\noutput: K\noutput: K", "`output` is given twice"),
        ("input: K\ntest: t", "`input` does not belong here"),
        ("test: t\ncommand: test\noutput:", "cannot run the command `test`"),
        ("test: t\navoids: Open", "`avoids` cannot be tested with `rewrite`"),
        ("test: t\ncommand: check r.crs\nnever: Open", "`never` cannot be tested with `check`"),
        ("test: t\nwith: 'open\noutput:", "a quote is not closed"),
        ("test: t\nerror: e\noutput: K", "both an error and a result"),
    ] {
        let ran = run(tests);
        assert!(ran.status == 2 && ran.err.contains(message), "{tests}\n{ran:?}");
    }
    let later = cress(&[("a.test", "format: 2\nnew: field")], &["test", "a.test"]);
    assert!(later.err.contains("reads format 1, not `2`"), "{later:?}");
    assert_eq!(cress(&[], &["test"]).status, 2);
}

#[test]
fn update_rewrites_outputs_and_keeps_the_rest() {
    let long = format!("Wide[{}]", ["AnArgumentOfSomeLength"; 6].join(", "));
    let before = format!(
        "command: rewrite r.crs\n// kept\ntest: stale\ninput: F[K]\nfires:\noutput:\n  Old[\n  K]\n\n\
         test: fine\ninput: F[K]\noutput: G[mine.K]\n\ntest: long\ninput: {long}\noutput:\n\
         test: error\ninput: Fail\nerror:\n"
    );
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("r.crs"), RULES);
    write(&folder.path().join("r.test"), before.replace('\n', "\r\n"));
    assert_eq!(
        cress_in(folder.path(), &["test", "--update"]).out,
        "1 passed, 0 failed, 3 updated\n"
    );
    let after = fs::read_to_string(folder.path().join("r.test")).unwrap();
    let start = "command: rewrite r.crs\n// kept\ntest: stale\ninput: F[K]\nfires: Open\n\
                 output: G[x . K]\n\ntest: fine\ninput: F[K]\noutput: G[mine.K]\n";
    assert!(after.starts_with(&start.replace('\n', "\r\n")), "{after}");
    assert_eq!(cress_in(folder.path(), &["test"]).out, "4 passed, 0 failed\n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn update_does_not_hide_an_error_or_a_rule_that_must_not_fire() {
    let tests = "command: rewrite r.crs\ntest: a\ninput: Fail\noutput: K\n\
                 test: b\ninput: F[K]\nnever: Open";
    let files = [("r.crs", RULES), ("r.test", tests)];
    assert_eq!(cress(&files, &["test", "--update"]).out, "0 passed, 2 failed, 0 updated\n");
    assert_eq!(cress(&files, &["test", "--only", "b"]).out, "0 passed, 1 failed\n");
}
