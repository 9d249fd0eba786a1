//! Terms that are deep, wide, or exponential as trees.

use cress::{Limits, Survey, Term};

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

/// Were the environment copied for each variable, this would take gigabytes.
#[test]
fn a_judgment_reads_each_of_many_variables() {
    let each = |text: fn(usize) -> String| String::from_iter((0..DEPTH / 5).map(text));
    let lets =
        each(|n| format!("Let[{}[1], x{n} . ", ["Quoted", "Number"][n.count_ones() as usize % 2]));
    let uses = each(|n| format!("First[Pair[x{n}, "));
    let input = format!("{lets}{uses}x1{}", each(|_| "]]]".to_owned()));
    assert_eq!(find(TYPES, &term(&input), "type"), "Text");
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

#[test]
fn a_lattice_flows_down_a_deep_term_without_being_taken_for_endless() {
    let file = "lattice level(term) : max.  level(_) = 0.  level(#a) = level(S[#a]) + 1.
        lattice deepest() : max.  deepest() = level(Z).";
    let input = (0..DEPTH).fold(term("Z"), |inner, _| Term::construction("S", [inner]));
    assert_eq!(find(file, &input, "deepest"), DEPTH.to_string());
}

#[test]
fn many_facts_join_in_one_value_without_being_taken_for_endless() {
    let file = format!(
        "relation number(number).  number(1).  number(n + 1) :- number(n), n < {DEPTH}.
        lattice greatest() : max.  greatest() = n :- number(n).
        judgment most(term) : max.  most(K) = n :- number(n).
        lattice all(number) : union.  all(n % 2) = {{n}} :- number(n).
        lattice total() : max.  total() = count(all(0)) + count(all(1))."
    );
    for name in ["greatest", "most", "total"] {
        assert_eq!(find(&file, &term("K"), name), DEPTH.to_string(), "{name}");
    }
}

#[test]
fn the_sets_of_a_wide_node_are_gathered_at_once() {
    let file = "lattice free(term) : union.  free(x) = {x}.  free(#t) = gather(free, #t, _).
        lattice many(term) : max.  many(#t) = count(free(#t)).";
    let names = Vec::from_iter((0..DEPTH).map(|n| format!("v{n}")));
    assert_eq!(
        find(file, &term(&format!("Wide[{}]", names.join(", "))), "many"),
        DEPTH.to_string()
    );
}

#[test]
fn a_large_set_is_cut_in_a_message_but_not_in_an_answer() {
    let file = "lattice all() : union.  all() = {0}.  all() = {n + 1} :- member(n, all())";
    let error = Survey::new(&load(&format!("{file}."), ""), &term("K")).find("all").unwrap_err();
    assert_has(&error, &["climbs for ever", ", …}"]);
    assert_eq!(find(&format!("{file}, n < 199."), &term("K"), "all").split(", ").count(), 200);
}

/// Were each level to copy its set or its environment, these would take gigabytes.
#[test]
fn what_grows_at_each_level_shares_its_memory() {
    let file = "lattice free(term) : union.  free(x) = {x}.  free(#t) = gather(free, #t, _).
        lattice most(term) : max.  most(#t) = count(free(#t)).  most(Lam[x . #b[x]]) = most(#b).
        judgment first(term) = term.  {#rho; #k : #v} first(Get[#k]) = #v.
        {#rho} first(Set[#k, #b]) = #v :- {#rho; #k : Found} first(#b) = #v.";
    let each = |text: fn(usize) -> String| String::from_iter((0..DEPTH / 2).map(text));
    let ends = each(|_| "]".to_owned());
    let sum = format!("{}v0{ends}", each(|n| format!("Add[v{n}, ")));
    let bound = format!("{}{sum}{ends}", each(|n| format!("Lam[v{n} . ")));
    let settings = format!("{}Get[K0]{ends}", each(|n| format!("Set[K{n}, ")));
    let (rules, count) = (load(file, ""), (DEPTH / 2).to_string());
    for (input, name, wanted) in
        [(sum, "most", &*count), (bound, "most", &count), (settings, "first", "Found")]
    {
        let survey = Survey::new(&rules, &term(&input)).limits(Limits::default().memory(300 << 20));
        assert_eq!(survey.find(name).unwrap().to_string(), wanted);
    }
}
