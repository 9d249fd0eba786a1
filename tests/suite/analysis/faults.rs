use cress::Optimizer;

use super::{NONZERO, TYPES, assert_has, load, loader};
use crate::support::cress;

/// Each file, with the place and the words of its first error.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("relation even(term).\neven(S[#n]) :- evn(#n).", "2:16", "there is no analysis `evn`"),
    ("even(Z).", "1:1", "there is no analysis `even`"),
    ("relation r(term).\nr(A, B).", "2:1", "`r` takes 1 argument, not 2"),
    ("relation r(term).\nr(A) :- r().", "2:9", "`r` takes 1 argument, not 0"),
    ("lattice f(term) : min.\nf(A) = n.", "2:8", "the variable `n` is unbound"),
    ("lattice f(term) : min.\nf(A) = 1 :- n < 3.", "2:13", "the variable `n` is unbound"),
    ("relation r(number).\nr(n).", "2:3", "the variable `n` is unbound"),
    ("relation r(term).\nrelation s(term).\nr(A) :- not s(#b).", "3:15", "`#b` is unbound"),
    ("relation r(term).\nr(F[#a]) :- not r(#a).", "2:13", "`r` depends on its own negation"),
    (
        "relation p(term).\nrelation q(term).\np(F[#a]) :- not q(#a).\nq(G[#a]) :- p(#a).",
        "3:13",
        "`p` negates `q`, which depends on it in turn",
    ),
    ("relation r(term).\nrelation r(term).", "2:10", "`r` is declared twice"),
    ("relation r(trem).", "1:12", "did you mean `term`"),
    ("lattice f(term) : least.", "1:19", "one of `min`, `max`"),
    ("relation r(term)\nr(A).", "2:1", "ends with `.`"),
    ("relation R(term).", "1:10", "starts with a small letter"),
    ("relation cost(term).", "1:10", "`cost` is built in"),
    ("relation r(term).\nr(A) = 1.", "2:1", "has no value"),
    ("lattice f(term) : min.\nf(A).", "2:1", "`f` needs a value"),
    ("lattice f(term) : min.\nf(A) = B.", "2:8", "expected a number, found a symbol"),
    ("lattice f(term) : union.\nf(A) = 1.", "2:8", "the values of `f` are sets"),
    ("relation r(number).\nr(A).", "2:3", "expected a number, found a symbol"),
    ("relation r(term).\n{#rho} r(A).", "2:1", "takes no environment"),
    ("judgment j(number).", "1:10", "must be a `term`"),
    ("judgment j(term).\nj(F[#a]) :- {#rho} j(#a).", "2:14", "environment `#rho` is unbound"),
    ("relation r(term).\nr(L[x . #b[x]]) :- r(#b[K]).", "2:22", "does not substitute"),
    ("lattice f(term) : flat.\nf(F[#n]) = G[#n + 1].", "2:17", "no arithmetic inside a term"),
    ("cost(#a) = 1.", "1:1", "a cost rule is written"),
    ("cost(F[#a]) = cost(#b).", "1:15", "a meta-variable of the rule's own pattern"),
    ("relation r(term).\nr(F[#a]) :- cost(#a) < 3.", "2:13", "`cost` is read only"),
    ("use \"missing.dl\".", "1:1", "missing.dl"),
];

#[test]
fn a_mistake_is_reported_at_its_place() {
    let wrong = MISTAKES.iter().filter_map(|(file, place, words)| {
        let error = loader(file, "").load().map_or_else(|error| error.to_string(), |_| "".into());
        let is_right = error.contains(&format!("a.dl:{place}\n")) && error.contains(words);
        (!is_right).then(|| format!("{file}\nwants {place} {words}, and gave\n{error}\n"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_mistake_in_a_guard_is_reported_in_the_rule() {
    let error = |rule| loader(NONZERO, rule).load().unwrap_err();
    assert_has(error("F[#a] → 1 when nonzer(#a)"), &["r.crs:1:16", "did you mean `nonzero`"]);
    assert_has(error("F[#a] → 1 when nonzero(#a, #a)"), &["r.crs:1:16", "takes 1 argument"]);
    assert_has(error("F[#a] → #b when not nonzero(#b)"), &["r.crs:1:29", "`#b` is unbound"]);
}

#[test]
fn a_likely_slip_gets_a_warning() {
    let warnings = |clause| {
        let rules = load(&format!("relation p(term).  {clause}"), "");
        rules.warnings().iter().map(ToString::to_string).collect::<String>()
    };
    assert_has(warnings("p(Or[#a, #b]) :- p(#aa), p(#b)."), &["`#aa` stands only here", "1:39"]);
    assert_has(warnings("p(Lam[x . #b]) :- p(#b)."), &["`#b` matches only a term without `x`"]);
    assert_has(warnings("cost(Sum[i . #b]) = 10 * cost(#b)."), &["write `#b[i]`"]);
    assert_has(warnings("p(Or[a, b]) :- p(a)."), &["`a` matches only a variable"]);
    assert_eq!(warnings("p(x).  p(Lam[x . #b[]]) :- p(#b), p(_).  p(_)."), "");
}

#[test]
fn why_not_says_that_a_guard_does_not_see_outer_binders() {
    let files = [("a.dl", TYPES), ("r.crs", "Zero : Add[#a, 0] → #a when type(#a) = Int")];
    let args = ["optimize", "a.dl", "r.crs", "-e", "Lam[x . Add[x, 0]]", "--why-not", "Zero"];
    assert_has(cress(&files, &args).out, &["bound outside its match"]);
}

const MOVING: &str = "
    relation zero(term).  zero(0).
    relation other(term).  other(F[#a]) :- not zero(#a).
    relation table(symbol).  table(A).
    lattice most(term) : min.  most(K) = 1.
    lattice least(term) : max.  least(K) = 1.
    lattice has(term) : union.  has(K) = {A}.
    lattice may(term) : intersection.  may(K) = {A}.
    lattice value(term) : flat.  value(K) = 1.
    lattice upside(term) : min.  upside(F[#a]) = 0 - most(#a).";

#[test]
fn saturation_refuses_a_guard_that_may_turn_false() {
    for (guard, cause) in [
        ("not zero(#a)", "derive `zero`"),
        ("other(#a)", "derive `zero`"),
        ("most(#a) > 3", "`most` fall"),
        ("most(#a) = 3", "`most` fall"),
        ("least(#a) < 3", "`least` rise"),
        ("10 - most(#a) < 3", "`most` fall"),
        ("upside(#a) < 3", "`most` fall"),
        ("not member(A, has(#a))", "`has` gain members"),
        ("member(A, may(#a))", "`may` lose members"),
        ("not value(#a) = 1", "derive `value`"),
    ] {
        let rules = load(MOVING, &format!("Risky : G[#a] → #a when {guard}"));
        let error = Optimizer::new(&rules).expect_err(guard);
        assert_has(error, &["`Risky`", "may turn false", cause, "r.crs:1:25"]);
    }
}

#[test]
fn saturation_takes_a_guard_that_stays_true() {
    for guard in [
        "every(zero, #a, c), not table(c)",
        "most(#a) + most(#b) < 3, 2 * most(#a) <= least(#b)",
        "most(#a) = n, not n > 3",
        "member(A, has(#a)), subset(may(#a), has(#b)), not member(A, may(#a))",
        "disjoint(may(#a), may(#b))",
        "value(#a) = n, n != 2",
    ] {
        let rules = load(MOVING, &format!("G[#a, #b] → #a when {guard}"));
        Optimizer::new(&rules).unwrap_or_else(|error| panic!("{error}"));
    }
}
