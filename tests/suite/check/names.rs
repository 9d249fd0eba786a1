//! Two rules of one name, and costs that price nothing.

use cress::{CheckReport, Grammar, Loader, Source};

use super::{findings, messages};
use crate::support::{cress, rules};

#[test]
fn two_rules_of_one_name_are_reported() {
    assert_eq!(
        messages(&findings("A : F → K; B : G → K; A : H → K;")),
        ["two rules are called `A`"]
    );
    let halves = rules("Swap : P[#a, #b] ↔ Q[#b, #a]; F → K; F → L;");
    assert_eq!(messages(&CheckReport::for_saturation(&halves).unwrap()), [""; 0]);
}

#[test]
fn a_cost_is_reported_if_nothing_else_has_its_constructor() {
    let costs = ["Mull", "Mul", "Shl", "Two", "Declared", "Analyzed", "Parsed", "0"];
    let costs: String = costs.iter().map(|name| format!("$Cost[{name}, 2];")).collect();
    let text = "S ::= (Declared;); $Lax; Mul[#a, #b] → Shl[#a] when #b = Two;";
    let grammar = Grammar::new(&Source::new("g.pg", r#"<E> ::= {Parsed} "p" ."#)).unwrap();
    let loader = Loader::new()
        .grammar(grammar)
        .source(Source::new("r.crs", costs + text))
        .source(Source::new("a.dl", "relation r(term). r(Analyzed[_])."));
    let found = CheckReport::for_saturation(&loader.load().unwrap()).unwrap();
    assert_eq!(messages(&found), ["`Mull` has a cost, but nothing else mentions it"]);
    assert_eq!(found.diagnostics()[0].remedy(), Some("did you mean `Mul`?"));
}

#[test]
fn in_a_language_any_stage_may_have_the_constructor() {
    let manifest = r#"format = 1
        stage = [{ name = "optimize", engine = "saturating", files = ["r.crs"] },
                 { name = "emit", engine = "directed", files = ["e.crs"] }]"#;
    let files =
        [("l/language.toml", manifest), ("l/r.crs", "$Cost[Slow, 9];"), ("l/e.crs", "Slow → K;")];
    assert_eq!(cress(&files, &["check", "l", "--strict"]).status, 0);
    assert_eq!(cress(&files, &["check", "l/r.crs", "--strict"]).status, 1);
}
