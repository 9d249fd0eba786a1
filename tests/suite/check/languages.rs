//! `cress check LANG`

use std::fs;
use std::path::Path;

use cress::{CheckReport, Language};

use super::messages;
use crate::support::{Ran, cress};

const MANIFEST: &str = r#"format = 1
[[stage]]
name = "optimize"
engine = "saturating"
files = ["r.crs"]
[[stage]]
name = "emit"
engine = "directed"
files = ["e.crs"]
wrap = "E"
"#;
const HOIST: &str = "Hoist[Weak[#body]] : Loop[i . #body] → Once[#body];";
const LOOP: &str = "EmitLoop : E[Loop[i . #body[i]]] → TLoop[i . E[#body[i]]];";
const ONCE: &str = "EmitOnce : E[Once[#body]] → TOnce[E[#body]];";

fn check(optimize: &str, emit: &str, more: &[&str]) -> Ran {
    let files =
        [("l/language.toml", MANIFEST), ("l/r.crs", optimize), ("l/e.crs", emit), ("h.crs", HOIST)];
    cress(&files, &[&["check", "l", "--strict"], more].concat())
}

#[test]
fn every_bundled_and_example_language_is_clean() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders =
        ["rules", "examples"].into_iter().flat_map(|name| fs::read_dir(root.join(name)).unwrap());
    let mut languages: Vec<_> = folders.map(|entry| entry.unwrap().path()).collect();
    languages.retain(|folder| folder.join("language.toml").exists());
    assert!(languages.len() >= 2);
    for folder in languages {
        let findings = CheckReport::for_language(&Language::load(&folder).unwrap()).unwrap();
        assert_eq!(messages(&findings), [""; 0], "run `cress check {}`", folder.display());
    }
}

#[test]
fn an_overlap_of_optimization_and_emission_is_listed_and_no_fault() {
    let expected = "staged    EmitLoop and Hoist on E[Loop[i . #body]]\n0 errors, 0 warnings; 1 overlap, 0 joining\n";
    let emit = format!("{LOOP}{ONCE}");
    for ran in [check(HOIST, &emit, &[]), check("", &emit, &["--with", "h.crs"])] {
        assert_eq!((ran.status, ran.out.as_str()), (0, expected), "{}", ran.err);
    }
}

#[test]
fn an_optimization_whose_result_cannot_be_emitted_is_reported() {
    let ran = check(HOIST, LOOP, &[]);
    assert!(
        ran.status == 1
            && ran.out.contains("rule `Hoist` gives a term that the stage `emit` has no rule for"),
        "{ran:?}"
    );
    assert!(ran.out.contains("no rule takes `E[Once[#body]]`"), "{ran:?}");
}

#[test]
fn a_fault_in_a_file_of_two_stages_is_reported_once() {
    let shared = "N ::= (Z;); T ::= (Y;); F[N] :: N; R : F[Z] → Y;";
    let ran = check(shared, "$Use[\"r.crs\"]; E[K] → L;", &[]);
    assert!(ran.out.ends_with("1 error, 0 warnings\n"), "{ran:?}");
}

#[test]
fn what_goes_with_files_is_refused_with_a_language() {
    for (more, message) in
        [(&["h.crs"][..], "`--with FILE`"), (&["--engine", "directed"], "goes with rule files")]
    {
        let ran = check("", "", more);
        assert!(ran.status == 2 && ran.err.contains(message), "{ran:?}");
    }
    assert!(cress(&[], &["check", "xqeury"]).err.contains("did you mean `xquery`?"));
}
