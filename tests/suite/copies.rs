//! A file and its copies load once.

use cress::{Loader, Rules};

use crate::support::{cress, cress_in, write};

const LISTS: &str = include_str!("../../rules/library/lists.crs");

/// Loads `names`, of which those that start with `./` are among `files`.
fn load(files: &[(&str, &str)], names: &[&str]) -> Rules {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| write(&folder.path().join(name), text));
    let path = |name: &&str| match name.strip_prefix("./") {
        Some(name) => folder.path().join(name),
        None => name.into(),
    };
    let loader = names.iter().map(path).fold(Loader::new(), Loader::file);
    loader.load().unwrap_or_else(|error| panic!("{error}"))
}

fn names(rules: &Rules) -> Vec<&str> {
    rules.names().collect()
}

#[test]
fn a_bundled_file_and_its_copy_load_once() {
    let once = load(&[], &["library/lists.crs"]);
    let windows = format!("\u{feff}{}", LISTS.trim_end().replace('\n', "\r\n"));
    let booleans = include_str!("../../rules/library/booleans.crs");
    for copy in [LISTS, &windows] {
        let both = r#"$Use["library/lists.crs"]; $Use["mine.crs"];"#;
        let files = [("mine.crs", copy), ("booleans.crs", booleans), ("both.crs", both)];
        for inputs in [
            &["library/lists.crs", "./mine.crs"][..],
            &["./mine.crs", "library/lists.crs"],
            &["./both.crs"],
        ] {
            let rules = load(&files, inputs);
            assert_eq!((names(&rules), rules.warnings().len()), (names(&once), 0));
        }
    }
}

#[test]
fn a_language_takes_the_copies_of_its_own_files() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let run = |with: &[&str]| {
        let args = [&["compile", "x", "-e", "1", "--stats", "--format", "json"], with].concat();
        let ran = cress_in(root, &args);
        assert_eq!((ran.status, ran.err.lines().count()), (0, 1), "{ran:?}");
        (ran.out, ran.err.matches("\"fired\"").count())
    };
    for file in ["rules/algebra/joins.crs", "rules/algebra/optimize.crs", "analyses/types.dl"] {
        assert_eq!(run(&["--with", file]), run(&[]), "{file}");
    }
}

#[test]
fn an_edited_copy_loads_too_with_a_warning() {
    let edited = format!("{LISTS}Mine : A → B;");
    let booleans = include_str!("../../rules/library/booleans.crs");
    let files = [("lists.crs", &*edited), ("booleans.crs", booleans)];
    let rules = load(&files, &["library/lists.crs", "./lists.crs"]);
    assert!(names(&rules).contains(&"Mine"));
    let [warning] = rules.warnings() else { panic!("{:?}", rules.warnings()) };
    assert!(warning.message().contains("edited copy of the bundled `rules/library/lists.crs`"));
    assert_eq!(warning.span().unwrap().line(), LISTS.lines().count() + 1);

    assert!(load(&files, &["./lists.crs"]).warnings().is_empty());
    let namesake = [("lists.crs", "Mine : A → B;")];
    assert!(load(&namesake, &["library/lists.crs", "./lists.crs"]).warnings().is_empty());
}

#[test]
fn equal_files_keep_their_different_neighbours() {
    let (main, facts) =
        (r#"$Use["part.crs"]; S ::= (A;); Main : M → N;"#, r#"use "more.dl". relation r(term)."#);
    let files = [
        ("a/main.crs", main),
        ("b/main.crs", main),
        ("a/part.crs", "First : P → Q;"),
        ("b/part.crs", "Second : R → Q when s(R), t(R);"),
        ("a/facts.dl", facts),
        ("b/facts.dl", facts),
        ("a/more.dl", "relation s(term). s(R)."),
        ("b/more.dl", "relation t(term). t(R)."),
    ];
    let rules = load(&files, &["./a/main.crs", "./b/main.crs", "./a/facts.dl", "./b/facts.dl"]);
    assert_eq!(names(&rules), ["First", "Main", "Second"]);
}

#[test]
fn equal_rules_under_different_grammars_both_count() {
    let main = r#"$AddGrammar["g.pg"]; F[%E⟦k⟧] → Yes;"#;
    let files = [
        ("a/r.crs", main),
        ("b/r.crs", main),
        ("a/g.pg", r#"<E> ::= {K} "k" ."#),
        ("b/g.pg", r#"<E> ::= {L} "k" ."#),
    ];
    let ran = cress(&files, &["rewrite", "a/r.crs", "b/r.crs", "-e", "P[F[K], F[L]]"]);
    assert_eq!(ran.out, "P[Yes, Yes]\n", "{ran:?}");
}

#[test]
fn a_phase_may_name_either_copy() {
    let manifest = "format = 1\n[[stage]]\nname = 'o'\nengine = 'saturating'
        files = ['a.crs', 'b.crs', 'c.crs']\n[[stage.phase]]\nname = 'p'\nonly = ['b.crs']";
    let rule = "F[K] → K;";
    let files =
        [("language.toml", manifest), ("a.crs", rule), ("b.crs", rule), ("c.crs", "G[K] → K;")];
    let ran = cress(&files, &["compile", ".", "-e", "G[F[K]]"]);
    assert_eq!(ran.out, "G[K]\n", "{ran:?}");
}
