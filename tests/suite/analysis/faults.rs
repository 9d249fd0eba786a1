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
    ("relation r(term).\nr(L[x y . #b[x, y]]) :- r(#b[z, z]).", "2:30", "two bound variables"),
    (
        "judgment j(term).\nj(L[y . _, x y . #b[x, y]]) :- {y : A} j(#b).",
        "2:33",
        "`y` could be one of several binders",
    ),
    ("lattice f(term) : flat.\nf(F[#n]) = G[#n + 1].", "2:17", "no arithmetic inside a term"),
    ("cost(#a) = 1.", "1:1", "a cost rule is written"),
    ("cost(F[#a]) = cost(#b).", "1:15", "a meta-variable of the rule's own pattern"),
    ("relation r(term).\nr(F[#a]) :- cost(#a) < 3.", "2:13", "`cost` is read only"),
    ("cost(F[#a]) = k :- cost(#a) = k, k > 3.", "1:34", "`k` is a cost"),
    ("cost(F[#a, #b]) = k :- cost(#a) = k, cost(#b) = k.", "1:49", "`k` is a cost"),
    ("lattice f(term) : union.\nf(F[#a]) = {} :- f(#a) = s, s < 3.", "2:29", "found a set"),
    ("lattice f(term) : union.\nf(F[#a]) = f(#a) + {A}.", "2:12", "found a set"),
    ("lattice f(term) : union.\nf(F[#a]) = f(#a) | A.", "2:20", "expected a set, found a symbol"),
    ("lattice f(term) : min.\nf(F[#a]) = count(f(#a)).", "2:18", "expected a set, found a number"),
    ("relation r(term).\nr(K) :- member({A}, A).", "2:21", "expected a set"),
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
    relation three(term).  three(#a) :- most(#a) = 3.
    judgment best(term) : min.  best(K) = 1.
    lattice upside(term) : min.  upside(F[#a]) = 0 - most(#a).
    lattice inner(term) : flat.  inner(F[#a]) = #a.
    lattice boxed(term) : union.  boxed(#a) = {Box[#t]} :- inner(#a) = #t.
    relation odd(term).  odd(#a) :- member(box, boxed(#a)), box = Box[t], t != K.
    judgment note(term) = term.  {#rho; x : #t} note(x) = #t.
    {#rho} note(Lam[#t, x . #b[x]]) = #s :- {#rho; x : #t} note(#b[x]) = #s.
    lattice kind(term) : flat.  kind(K) = Int.  kind(F[#a]) = List[#t] :- kind(#a) = #t.";

#[test]
fn saturation_refuses_a_guard_that_may_turn_false() {
    for (guard, cause) in [
        ("not zero(#a)", "derive `zero`"),
        ("other(#a)", "derive `zero`"),
        ("most(#a) > 3", "`most` fall"),
        ("most(#a) = 3", "`most` fall"),
        ("most(F[#a]) = 3", "`most` fall"),
        ("three(#a)", "`most` fall"),
        ("best(#a) = 3", "`best` fall"),
        ("least(#a) < 3", "`least` rise"),
        ("10 - most(#a) < 3", "`most` fall"),
        ("upside(#a) < 3", "`most` fall"),
        ("not member(A, has(#a))", "`has` gain members"),
        ("member(A, may(#a))", "`may` lose members"),
        ("not value(#a) = 1", "derive `value`"),
        ("inner(#a) != K", "taken from the input"),
        ("inner(#a) = #t, not #t = K", "taken from the input"),
        ("inner(#a) = #t, not #t = Pair[_, _]", "taken from the input"),
        ("odd(#a)", "taken from the input"),
        ("note(#a) != Int", "taken from the input"),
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
        "inner(#a) != 0",
        "inner(#a) = inner(#b)",
        "inner(#a) + 1 != inner(#b) + 1",
        "kind(#a) != kind(#b)",
    ] {
        let rules = load(MOVING, &format!("G[#a, #b] → #a when {guard}"));
        Optimizer::new(&rules).unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn only_a_constant_differs_from_a_number() {
    let rules = "Test : G[#a] → Differs when inner(#a) != 0;  Zero : Neg[0] → 0;";
    let optimizer = Optimizer::new(&load(MOVING, rules)).unwrap();
    for (argument, differs) in [("1", true), ("0", false), ("Neg[0]", false), ("a", false)] {
        let [term, goal] = [&format!("G[F[{argument}]]"), "Differs"].map(|it| it.parse().unwrap());
        let stop = optimizer.prove(&term, &goal).unwrap().stop();
        assert_eq!(stop == cress::Stop::Proved, differs, "{argument}");
    }
}
