//! `cress analyze`

use serde_json::{Value, json};

use super::{NONZERO, TYPES, assert_has};
use crate::support::{Ran, cress};

fn analyze(analyses: &str, rules: &str, input: &str, flags: &[&str]) -> Ran {
    let args = [&["analyze", "a.dl", "r.crs", "--lax", "-e", input], flags].concat();
    cress(&[("a.dl", analyses), ("r.crs", rules)], &args)
}

#[test]
fn facts_follow_rewrites_and_values_join() {
    let input = "Mul[Add[0, Succ[K]], Succ[L]]";
    let ran = analyze(NONZERO, "Add[0, #a] → #a", input, &["--show", "nonzero"]);
    assert_eq!((ran.status, &*ran.out, &*ran.err), (0, "true\n", ""));
    let ran = analyze(NONZERO, "", input, &["--show", "nonzero"]);
    assert_eq!((ran.status, &*ran.out, &*ran.err), (0, "false\n", ""));
    let weight = "lattice weight(term) : min.  weight(A) = 2.  weight(B) = 5.
        weight(P[#a, #b]) = weight(#a) * weight(#b).";
    assert_eq!(analyze(weight, "B → A", "P[B, B]", &["--show", "weight"]).out, "4\n");
}

#[test]
fn a_judgment_ends_on_a_cyclic_graph() {
    let rules = "Number[#n] → Add[Number[#n], Number[0]];  Add[#a, #b] → Let[#a, x . Add[#a, #b]]";
    let ran = analyze(
        TYPES,
        rules,
        "Let[Number[1], y . Add[y, y]]",
        &["--show", "type", "--iter-limit", "4"],
    );
    assert_eq!((ran.status, &*ran.out), (0, "Int\n"), "{}", ran.err);
}

#[test]
fn a_failed_judgment_shows_its_innermost_premise() {
    let ran = analyze(
        TYPES,
        "",
        "Pair[Number[1], Let[Quoted[A], x . Add[Number[2], x]]]",
        &["--show", "type"],
    );
    assert_eq!((ran.status, &*ran.out), (0, "none\n"));
    assert_has(ran.err, &["`type(#b) = Int` fails at a.dl:6:48", "type(x) = Text"]);
}

#[test]
fn conflicting_results_name_the_unsound_rule() {
    let rules = "Fine : First[Pair[#a, #b]] → #a;  Careless : Quoted[#n] → Number[#n];";
    let ran = analyze(TYPES, rules, "First[Pair[Quoted[1], Number[2]]]", &["--show", "type"]);
    assert_eq!(ran.status, 1);
    assert_has(ran.err, &["`Quoted[1]` gives `Text`", "`Number[1]` gives `Int`", "`Careless`"]);
}

#[test]
fn a_lattice_that_climbs_on_a_cycle_is_stopped_and_named() {
    for step in ["n + 1", "n * 2", "n * n + 1", "n + 1 / (n + 1)"] {
        let file = format!(
            "lattice depth(term) : max.  depth(K) = 1.  depth(F[#a]) = {step} :- depth(#a) = n."
        );
        let ran = analyze(&file, "F[#a] → #a", "F[K]", &["--show", "depth"]);
        assert_eq!(ran.status, 3, "{step}");
        assert_has(ran.err, &["`depth`", "climbs for ever"]);
    }
}

#[test]
fn a_relation_that_grows_for_ever_is_stopped_and_named() {
    let file = "relation number(number).  number(0).  number(n + 1) :- number(n).";
    let ran = analyze(file, "", "K", &["--show", "number", "--memory-limit", "4"]);
    assert_eq!(ran.status, 3);
    assert_has(ran.err, &["`number` was still deriving", "--memory-limit"]);
}

#[test]
fn no_is_not_an_answer_at_a_limit() {
    let flags = ["--show", "nonzero", "--iter-limit", "3"];
    let ran = analyze(NONZERO, "F[#a] → F[G[#a]]", "F[K]", &flags);
    assert_eq!((ran.status, &*ran.out), (3, "false\n"));
    assert_has(ran.err, &["saturation stopped", "--iter-limit"]);
    assert_eq!(analyze(NONZERO, "F[#a] → F[G[#a]]", "Succ[F[K]]", &flags).status, 0);
}

#[test]
fn subterms_are_listed_with_their_facts() {
    let ran =
        analyze(TYPES, "", "Pair[Let[Number[1], x . x], Let[Quoted[A], y . y]]", &["--subterms"]);
    let wanted = "\
Pair  // type = Both[Int, Text]
  Let  // type = Int
    Number  // type = Int
      1
    x . x  // type = Int
  Let  // type = Text
    Quoted  // type = Text
      A
    y . y  // type = Text
";
    assert_eq!(ran.out, wanted);
}

#[test]
fn a_derivation_shows_environments_and_clauses() {
    let ran = analyze(TYPES, "", "Let[Number[1], n . Add[n, n]]", &["--show", "type", "--explain"]);
    let wanted = "\
Int

type(Let[Number[1], n . Add[n, n]]) = Int  // a.dl:9:5
  type(Number[1]) = Int  // a.dl:4:5
  {n : Int} type(Add[n, n]) = Int  // a.dl:6:5
    {n : Int} type(n) = Int  // a.dl:3:5
    {n : Int} type(n) = Int  // a.dl:3:5
";
    assert_eq!(ran.out, wanted);
}

#[test]
fn json_has_the_answer_and_its_explanation() {
    let flags = ["--show", "nonzero", "--of", "Succ[K]", "--explain", "--format", "json"];
    let answer: Value = analyze(NONZERO, "", "Mul[Succ[K], L]", &flags).out.parse().unwrap();
    let line = json!({ "depth": 0, "text": "nonzero(Succ[K])", "notes": ["a.dl:3:5"] });
    let wanted = json!({
        "holds": true, "value": "true", "explanation": [line], "stop": "saturated", "limit": null,
    });
    assert_eq!(answer, wanted);
}

#[test]
fn an_unknown_analysis_is_refused() {
    let ran = analyze(NONZERO, "", "K", &["--show", "nonzer"]);
    assert_eq!(ran.status, 2);
    assert_has(ran.err, &["no analysis `nonzer`", "did you mean `nonzero`"]);
}

#[test]
fn files_use_each_other_once() {
    let files = [
        ("rules.crs", "$Use[\"more/a.dl\"];"),
        ("more/a.dl", "use \"b.dl\".  relation a(term).  a(F[#t]) :- b(#t)."),
        ("more/b.dl", "use \"a.dl\".  relation b(term).  b(K)."),
    ];
    let ran = cress(&files, &["analyze", "rules.crs", "more/b.dl", "-e", "F[K]", "--show", "a"]);
    assert_eq!((&*ran.out, &*ran.err), ("true\n", ""));
}
