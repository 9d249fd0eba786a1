//! Terms that are deep, wide, or exponential as trees.

use cress::{Survey, Term};

use super::{NONZERO, TYPES, assert_has, load, loader};
use crate::support::{cress, term};

const DEPTH: usize = 50_000;

fn find(analyses: &str, input: &Term, name: &str) -> String {
    Survey::new(&load(analyses, ""), input).find(name).unwrap().to_string()
}

#[test]
fn a_lattice_goes_down_a_deep_term_without_being_taken_for_endless() {
    let file = "lattice depth(term) : max.  depth(#t) = 0.  depth(S[#n]) = depth(#n) + 1.";
    let input = (0..DEPTH).fold(term("Z"), |inner, _| Term::construction("S", [inner]));
    assert_eq!(find(file, &input, "depth"), DEPTH.to_string());
}

#[test]
fn a_judgment_goes_under_many_binders() {
    let lets = "Let[Add[x, first], x . ".repeat(DEPTH / 5);
    let input =
        format!("Let[Number[1], first . Let[first, x . {lets}x{}", "]".repeat(DEPTH / 5 + 2));
    assert_eq!(find(TYPES, &term(&input), "type"), "Int");
}

#[test]
fn a_shared_term_is_analyzed_once() {
    let twice = |inner: Term, _| Term::construction("Mul", [inner.clone(), inner]);
    assert_eq!(find(NONZERO, &(0..200).fold(term("Succ[K]"), twice), "nonzero"), "true");
}

#[test]
fn a_wide_node_is_gathered_once() {
    let file = "lattice size(term) : min.  size(#t) = 1 + gather(size, #t, _).";
    let input = Term::construction("Wide", (0..DEPTH).map(|n| Term::constant(&*n.to_string())));
    assert_eq!(find(file, &input, "size"), (DEPTH + 1).to_string());
}

#[test]
fn the_explanations_of_a_deep_term_stay_short() {
    let sum = |last: &str| format!("{}{last}{}", "Add[Number[1], ".repeat(2600), "]".repeat(2600));
    let explain = |input: &str| {
        let args = ["analyze", "a.dl", "-i", "input", "--show", "type", "--explain"];
        cress(&[("a.dl", TYPES), ("input", input)], &args).out
    };
    assert_has(explain(&sum("Number[2]")), &["cut at 5000 lines"]);
    let failure = explain(&sum("Quoted[A]"));
    assert_eq!(failure.lines().count(), 3);
    assert_has(failure, &["type(Quoted[A]) = Text"]);
}

#[test]
fn a_clause_that_is_too_large_is_refused() {
    let error = |clause: String| {
        loader(&format!("lattice f(term) : min.  {clause}"), "").load().unwrap_err()
    };
    let nested = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(DEPTH), close.repeat(DEPTH))
    };
    assert_has(error(format!("f(K) = {}.", nested("(", "1", ")"))), &["at most 200"]);
    assert_has(error(format!("f({}) = 1.", nested("S[", "#n", "]"))), &["at most 300"]);
}
