//! Guards, primitives, analyses and costs that are written in Rust.

use cress::{Join, Optimizer, Rewriter, Rules, Survey, Term};

use super::{assert_has, loader, optimized, rewritten};
use crate::support::term;

fn extended(analyses: &str, rules: &str) -> Rules {
    let height = |_, below: &[Option<Term>]| {
        let heights = below.iter().map(|height| height.as_ref()?.to_string().parse().ok());
        let heights: Vec<u32> = heights.collect::<Option<_>>()?;
        Some(Term::constant(&*(1 + heights.into_iter().max().unwrap_or(0)).to_string()))
    };
    let loader = loader(analyses, rules)
        .guard("palindrome", |terms| {
            let text = terms[0].to_string();
            text.chars().rev().eq(text.chars())
        })
        .primitive("Reverse", |texts| match texts {
            [text] if text.len() > 1 => Some(text.chars().rev().collect()),
            _ => None,
        })
        .analysis("height", Join::Min, height)
        .analysis("boxed", Join::Flat, |symbol, _| {
            Some(Term::construction("Novel", [Term::constant(symbol)]))
        })
        .cost(|symbol| symbol.as_str().starts_with("Slow").then_some(100.0));
    loader.load().unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_both(analyses: &str, rules: &str, input: &str, wanted: &str) {
    let rules = extended(analyses, rules);
    assert_eq!([rewritten(&rules, input), optimized(&rules, input)], [wanted; 2]);
}

#[test]
fn a_guard_works_in_rules_and_in_clauses() {
    let input = "P[Test[ABBA], Test[AB]]";
    assert_both("", "Test[#a] → Yes when palindrome(#a)", input, "P[Yes, Test[AB]]");
    let file = "relation good(term).  good(Test[#a]) :- palindrome(#a).";
    assert_both(file, "Test[#a] → Yes when good(Test[#a])", input, "P[Yes, Test[AB]]");
}

#[test]
fn a_primitive_works_in_contractions_guards_and_clauses() {
    assert_both("", "Flip[#a] → $[Reverse, #a]", "Flip[ABC]", "CBA");
    assert_both("", "Test[#a] → Yes when $[Reverse, #a] = BA", "Test[AB]", "Yes");
    let file = "lattice flipped(term) : flat.  flipped(Word[#a]) = $[Reverse, #a].";
    assert_both(file, "Flip[#w] → #r when flipped(#w) = #r", "Flip[Word[ABC]]", "CBA");
}

#[test]
fn a_primitive_works_in_the_input_and_may_be_stuck() {
    let rules = extended("", "");
    assert_eq!(rewritten(&rules, "$[Reverse, ABC]"), "CBA");
    let result = Rewriter::new(&rules).unwrap().normalize(&term("$[Reverse, A]")).unwrap();
    assert_has(result.stuck().unwrap(), &["`Reverse` cannot work on these arguments"]);
}

#[test]
fn a_derivation_replays_a_primitive() {
    let rules = extended("", "Turn : Flip[#a] → $[Reverse, #a]");
    let saturated = Optimizer::new(&rules).unwrap().explain(true).saturate(&term("Flip[AB]"));
    assert_has(saturated.unwrap().derivation(&term("BA")).unwrap(), &["Turn", "BA"]);
}

#[test]
fn an_analysis_is_read_like_a_lattice() {
    let rule = "Test[#a] → Low when height(#a) <= 2";
    assert_both("", rule, "P[Test[F[K, L]], Test[F[K, G[L]]]]", "P[Low, Test[F[K, G[L]]]]");
    let finding = Survey::new(&extended("", ""), &term("F[K, G[L]]")).find("height").unwrap();
    assert_eq!(finding.value(), Some(term("3")));
}

#[test]
fn a_directed_rule_cannot_bind_a_constructor_that_only_rust_knows() {
    assert_both("", "Test[#a] → #s when boxed(#a) = Novel[#s]", "Test[K]", "K");
    let rules = extended("", "Whole : Test[#a] → #v when boxed(#a) = #v");
    let error = Rewriter::new(&rules).unwrap().normalize(&term("Test[K]")).unwrap_err();
    assert_has(error, &["`Whole` cannot bind `#v` to `Novel[K]`", "take the value apart"]);
}

#[test]
fn a_cost_prices_what_the_files_do_not() {
    let rule = "SlowDouble[#a] ↔ Add[#a, #a];";
    assert_eq!(optimized(&extended("", rule), "SlowDouble[K]"), "Add[K, K]");
    let priced = format!("{rule} $Cost[SlowDouble, 1];");
    assert_eq!(optimized(&extended("", &priced), "Add[K, K]"), "SlowDouble[K]");
}
