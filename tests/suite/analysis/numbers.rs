//! Numbers in analyses: exact, equal by value, and never decided by a rounding.

use cress::{CostModel, Optimizer, Rewriter, Survey};
use proptest::prelude::*;

use super::{assert_has, load, optimized, rewritten, show};
use crate::support::{seeded, term};

/// Whether the premises hold, and whether their negation does, as guards in both engines.
fn verdicts(premise: &str) -> [bool; 2] {
    ["", "not "].map(|sign| {
        let rules =
            load("", &format!("$Cost[Go, 9]; Go[_] → Yes when n = 0 + 0, {sign}{premise};"));
        let result = rewritten(&rules, "Go[_]");
        assert_eq!(optimized(&rules, "Go[_]"), result, "{sign}{premise}");
        result == "Yes"
    })
}

#[test]
fn what_can_be_known_is_decided() {
    for premise in [
        "n + 1 / 3 * 3 = 1",
        "n + 1 / 3 > 0.3333333333333333333333333333333333333333",
        "n + 1e-3 = 0.001",
        "log2(35184372088832) = 45",
        "log2(35184372088833) > 45",
        "log2(35184372088833) != floor(log2(35184372088833))",
        "log2(1 / 8) = -3",
        "floor(log2(18446744073709551615)) = 63",
        "ceil(log2(1e60 + 1)) = 200",
        "sqrt(4 / 9) = 2 / 3",
        "floor(sqrt(1e80 - 1)) = 1e40 - 1",
        "sqrt(2) * sqrt(2) < 2.000000000000000000000000000001",
        "sqrt(2) = sqrt(2.0)",
        "max(sqrt(2), 2) = 2",
        "abs(0 - sqrt(2)) % 1 > 0.41",
        "0.5f32 * 0.5f32 + 0.0f32 = 0.25f32",
    ] {
        assert_eq!(verdicts(premise), [true, false], "{premise}");
    }
}

#[test]
fn what_a_rounding_would_decide_holds_neither_way() {
    for premise in [
        "sqrt(2) * sqrt(2) < 2",
        "sqrt(2) * sqrt(2) = 2",
        "sqrt(2) * sqrt(2) != 2",
        "floor(sqrt(2) * sqrt(2)) < 2",
        "sqrt(1e100 + 1) + 0 = sqrt(1e100 + 2) + 0",
        "0.0f64 * 1f64 = n",
        "-1f64 * 1f64 < n",
        "1 / (sqrt(2) * sqrt(2) - 2) > 0",
    ] {
        assert_eq!(verdicts(premise), [false; 2], "{premise}");
    }
}

#[test]
fn a_fact_that_a_rounding_kept_out_is_not_denied() {
    let file = "relation two(number).  two(2) :- sqrt(2) * sqrt(2) = 2.
        relation also(number).  also(n) :- two(n).";
    assert_eq!(rewritten(&load(file, "F[#n] → No when not also(#n)"), "F[2]"), "F[2]");
}

#[test]
fn no_rule_gets_a_rounded_number() {
    let rules = load("", "Root[#n] → r when r = sqrt(#n)");
    assert_eq!(optimized(&rules, "P[Root[2.25], Root[2]]"), "P[1.5, Root[2]]");
    let result = Rewriter::new(&rules).unwrap().normalize(&term("Root[2]")).unwrap();
    assert_has(&result.warnings()[0], &["not exact enough", "r.crs:1:"]);
}

const BOUND: &str = "lattice hi(term) : min.  hi(Unit) = 1.
    hi(Div[#a, n]) = hi(#a) / n.  hi(Mul[#a, n]) = hi(#a) * n.";

fn there_and_back(depth: usize) -> String {
    ["Mul[".repeat(depth), "Div[".repeat(depth), "Unit".to_owned(), ", 3]".repeat(2 * depth)]
        .concat()
}

#[test]
fn a_bound_is_exact_while_it_is_short_and_then_stays_a_bound() {
    assert_eq!(show(BOUND, "Div[Unit, 3]", "hi"), "1/3");
    let rules = load(
        BOUND,
        "Test[#a] → Below when hi(#a) < 1;  Test[#a] → AtMost when hi(#a) <= 1;
        Test[#a] → Near when hi(#a) < 1.0001;",
    );
    for (depth, wanted) in [(1, "AtMost"), (500, "AtMost"), (3000, "Near")] {
        assert_eq!(rewritten(&rules, &format!("Test[{}]", there_and_back(depth))), wanted);
    }
}

#[test]
fn two_orders_of_the_same_arithmetic_are_no_conflict() {
    let file = "lattice share(term) : flat.  lattice boxed(term) : flat.
        share(Table[n]) = sqrt(n) / 7.  share(Rows[n]) = 1 / n.
        share(Join[#a, #b]) = share(#a) * share(#b) / 3.
        boxed(Join[#a, #b]) = Box[s] :- s = share(#a) * share(#b).";
    let swaps = "Join[#a, #b] → Join[#b, #a];  Join[Join[#a, #b], #c] → Join[#a, Join[#b, #c]];";
    let input = term("Join[Join[Join[Table[2], Rows[1000000007]], Table[3]], Rows[998244353]]");
    for cost in
        ["", "cost(Join[#a, #b]) = s + cost(#a) + cost(#b) :- boxed(Join[#a, #b]) = Box[s]."]
    {
        let optimizer = Optimizer::new(&load(&format!("{file} {cost}"), swaps)).unwrap();
        let saturated = optimizer.saturate(&input).unwrap();
        saturated.plans(CostModel::Tree, 1).unwrap();
        assert!(saturated.warnings().is_empty(), "{:?}", saturated.warnings());
        assert!(saturated.survey().find("share").unwrap().holds());
    }
}

#[test]
fn a_bound_that_only_widens_on_a_cycle_does_not_climb() {
    let file = "lattice hi(term) : min.  hi(K) = sqrt(2).  hi(Same[#a]) = hi(#a) / 3 * 3.";
    let saturated =
        Optimizer::new(&load(file, "Same[#a] → #a")).unwrap().saturate(&term("Same[K]"));
    assert_eq!(saturated.unwrap().survey().find("hi").unwrap().to_string(), "1.4142135623731");
}

#[test]
fn numbers_are_equal_by_value() {
    let tables = "relation listed(number).  listed(2.5).  relation paired(symbol, number).
        paired(2.500, 1).  lattice price(number) : flat.  price(25e-1) = 7.
        relation boxed(term).  boxed(#n) :- #box = Box[#n].  relation r(term).";
    for clause in [
        "r(P[#n, _]) :- #n = 2.5.",
        "r(P[#m, #n]) :- #m = #n.",
        "r(P[n, n]) :- n > 0.",
        "r(P[2.5, _]).",
        "relation left(term).  left(#m) :- #p = P[#m, _].  r(P[_, #n]) :- left(#n).",
        "relation left(term).  left(#m) :- #p = P[#m, _].  relation other(term).
            other(#p) :- #p = P[_, #n], not left(#n).  r(#p) :- #p = P[_, _], not other(#p).",
        "lattice size(term) : flat.  size(#m) = 8 :- #p = P[#m, _].  r(P[_, #n]) :- size(#n) = 8.",
        "r(P[n, _]) :- listed(n).",
        "r(P[n, _]) :- paired(n, _).",
        "r(P[n, _]) :- price(n) = 7.0.",
        "r(P[m, n]) :- not m != n, not listed(3).",
        "r(P[#m, #n]) :- count({#m, #n}) = 1, member(2.5, {#m}).",
        "r(P[#m, #n]) :- subset({F[#m]}, {F[#n]}).",
    ] {
        let file = format!("{tables} {clause}");
        assert_eq!(
            [show(&file, "P[2.50, 25e-1]", "r"), show(&file, "P[3, 4]", "r")],
            ["true", "false"],
            "{clause}"
        );
    }
    let differ = "relation r(term).  r(P[#a, #b]) :- #a != #b.";
    assert_eq!(
        ["P[F[2], F[2.0]]", "P[F[2], F[3]]"].map(|it| show(differ, it, "r")),
        ["false", "true"]
    );
    assert_eq!(show(&format!("{tables} r(P[n]) :- not listed(n)."), "P[2.50]", "r"), "false");
}

#[test]
fn a_number_keeps_its_spelling_on_the_way_to_a_rule() {
    let file = "lattice text(term) : flat.  text(Str[#s]) = #s.
        relation named(term, symbol).  named(Str[s], s).
        lattice texts(term) : union.  texts(Str[#s]) = {#s}.";
    for guard in ["text(#a) = #s", "named(#a, #s)", "member(#s, texts(#a))"] {
        let rules = load(file, &format!("Get[#a] → #s when {guard}"));
        assert_eq!(rewritten(&rules, "P[Get[Str[007]], Get[Str[7]]]"), "P[007, 7]", "{guard}");
    }
}

#[test]
fn floats_are_the_same_only_by_their_bits() {
    let file = "relation r(term).  r(P[m, n]) :- m = n.  relation s(term).  s(P[m, n]) :- m != n.";
    let both = |input| ["r", "s"].map(|name| show(file, input, name));
    assert_eq!(both("P[0.0f64, -0.0f64]"), ["false", "false"]);
    assert_eq!(both("P[$NaN_f64, $NaN_f64]"), ["true", "false"]);
    assert_eq!(both("P[0.0f64, 0]"), ["false", "false"]);
    let mixed = load("lattice f(term) : min.  f(K) = 1.  f(K) = 0.5f64.", "");
    assert_has(Survey::new(&mixed, &term("K")).find("f").unwrap_err(), &["is no value for"]);
}

const BITS: &str = "lattice zeros(term) : bitor.  lattice ones(term) : bitand.
    zeros(#t) = 0.  zeros(n) = $[BitNot, n].
    zeros(And[#a, #b]) = zeros(#a) | zeros(#b).  zeros(Or[#a, #b]) = zeros(#a) & zeros(#b).
    zeros(Shl[#a, k]) = $[ShiftLeft, z, k] | low :- zeros(#a) = z, low = $[ShiftLeft, 1, k] - 1.
    ones(#t) = $[BitNot, z] :- zeros(#t) = z.";

#[test]
fn known_bits_are_one_fact_that_a_guard_reads() {
    assert_eq!(show(BITS, "Or[Shl[a, 4], And[b, 12]]", "zeros"), "3");
    for guard in [
        "subset(#m, zeros(#a))",
        "zeros(#a) & #m = #m",
        "zeros(#a) = z, $[BitAnd, z, #m] = #m",
        "disjoint(ones(#a), #m)",
        "ones(#a) & #m = 0",
        "zeros(#a) = z, z | $[BitNot, #m] = -1",
    ] {
        let rules = load(BITS, &format!("And[#a, #m] → 0 when {guard};  Hidden → Shl[K, 2];"));
        assert_eq!(
            optimized(&rules, "P[And[Hidden, 3], And[Hidden, 7]]"),
            "P[0, And[Hidden, 7]]",
            "{guard}"
        );
    }
    for guard in [
        "zeros(#a) > 3",
        "zeros(#a) = 3",
        "zeros(#a) & 3 = 0",
        "subset(zeros(#a), 3)",
        "ones(#a) & 1 != 0",
    ] {
        let error =
            Optimizer::new(&load(BITS, &format!("F[#a] → 0 when {guard}"))).expect_err(guard);
        assert_has(error, &["may turn false", "bits"]);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    /// A root or a logarithm is compared by powers of whole numbers, where nothing is rounded.
    #[test]
    fn roots_and_logarithms_compare_as_they_truly_do(n in 1..1u64 << 40, scale in 0..40u32, d in 1..4u32) {
        let n = u128::from(n >> scale).max(1);
        let (root, log) = ((n << 40).isqrt(), n.pow(d).ilog2());
        for premise in [
            format!("floor(sqrt({n}) * 1048576) = {root}"),
            format!("floor(log2({n}) * {d}) = {log}"),
            format!("0 - sqrt({n} / 3) * sqrt(5) < 1 - {} ", (n * 5 / 3).isqrt()),
        ] {
            prop_assert_eq!(verdicts(&premise), [true, false], "{}", premise);
        }
    }
}
