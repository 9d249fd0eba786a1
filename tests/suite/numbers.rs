//! The primitives on numbers, against Rust's own arithmetic and in each place that can call them.

use std::sync::LazyLock;

use cress::{CostModel, Loader, Optimizer, Rewriter, Source, Survey, Term};
use proptest::prelude::*;

use crate::support::{cress, rules, seeded, term};

static REWRITER: LazyLock<Rewriter> = LazyLock::new(|| Rewriter::new(&rules("")).unwrap());

/// The name of the constant that the call gives. `None` if it is stuck or fails.
fn call(text: &str) -> Option<String> {
    let result = REWRITER.normalize(&term(text)).ok()?;
    Some(result.term().as_constant()?.to_string())
}

fn integer(text: &str) -> Option<i128> {
    call(text).map(|name| name.parse().unwrap())
}

fn truth(text: &str) -> bool {
    call(text).unwrap() == "$True"
}

/// The same call in a directed rule, in saturation and in a clause, which must agree.
fn everywhere(text: &str) -> Option<String> {
    let name =
        |result: &Term| result.as_constant().map(|it| it.to_string()).filter(|it| it != "Go");
    let sources = [
        Source::new("r.crs", format!("$Cost[Go, 9]; Go → {text};")),
        Source::new("a.dl", format!("lattice f(term) : flat. f(K) = {text}.")),
    ];
    let rules = sources.into_iter().fold(Loader::new(), Loader::source).load().unwrap();
    let saturated = Optimizer::new(&rules).unwrap().explain(true).saturate(&term("Go")).unwrap();
    let plan = saturated.plans(CostModel::Tree, 1).unwrap().remove(0);
    saturated.derivation(plan.term()).unwrap();
    let derived = Survey::new(&rules, &term("K")).find("f").unwrap().value();
    let directed = call(text);
    assert_eq!(
        [name(plan.term()), derived.as_ref().and_then(name)],
        [directed.clone(), directed.clone()],
        "{text}"
    );
    directed
}

#[test]
fn each_primitive_gives_the_same_in_rules_and_clauses() {
    for (text, wanted) in [
        ("$[Times, 1.5e-3, 2]", "0.003"),
        ("$[Plus, 1e9, 1E+1]", "1000000010"),
        ("$[Ratio, 6, -3]", "-2"),
        ("$[Ratio, 1, 8]", "0.125"),
        ("$[Ratio, 0.2, -0.6]", "-1/3"),
        ("$[Times, \"1/3\", 3]", "1"),
        ("$[Divide, \"1/3\", 2]", "1/6"),
        ("$[Divide, 1, 3]", "0.3333333333333333333333333333333333"),
        ("$[Modulo, \"-7/3\", 2]", "-1/3"),
        ("$[Maximum, \"1/3\", 0.3333]", "1/3"),
        ("$[Equal, \"1/2\", 0.5]", "$True"),
        ("$[Equal, \"3/4\", \"6/8\"]", "$False"),
        ("$[Wrap, 1, 1]", "-1"),
        ("$[Wrap, 1e30, -5]", "-5"),
        ("$[WrapUnsigned, 0, 5]", "0"),
        ("$[WrapUnsigned, 130, -1]", "1361129467683753853853498429727072845823"),
        ("$[ShiftLeft, 3, -1]", "1.5"),
        ("$[ShiftLeft, 0, 1e30]", "0"),
        ("$[ShiftRight, -7, 1e30]", "-1"),
        ("$[ShiftRight, 2.75, -1]", "5"),
        ("$[Power, -1.5, -3]", "-8/27"),
        ("$[Power, 0, 0]", "1"),
        ("$[Equal, $[Power, 0.1, 12000], 1e-12000]", "$True"),
        ("$[Power, -1, 100000000000000000001]", "-1"),
        ("$[Log2, 0.3]", "-2"),
        ("$[Ceiling, \"-7/3\"]", "-2"),
        ("$[SquareRoot, \"4/9\"]", "2/3"),
        ("$[Plus, 0.1f64, 0.2f64]", "0.30000000000000004f64"),
        ("$[Divide, -1f32, 0f32]", "$NegInf_f32"),
        ("$[Minus, $Inf_f64, $Inf_f64]", "$NaN_f64"),
        ("$[Minus, $NaN_f32]", "$NaN_ffc00000_f32"),
        ("$[Minimum, 0f64, -0f64]", "-0.0f64"),
        ("$[Maximum, 1f64, $NaN_f64]", "$NaN_f64"),
        ("$[Equal, $NaN_f64, $NaN_f64]", "$False"),
        ("$[Equal, 0.0f64, -0.0f64]", "$True"),
        ("$[ToF32, 1e39]", "$Inf_f32"),
        ("$[ToF64, \"1/3\"]", "0.3333333333333333f64"),
        ("$[ToExact, 0.1f32]", "0.100000001490116119384765625"),
        // Rounding to 64 bits first would make this a tie, and give 1.
        ("$[ToF32, 1.000000059604644775390625000000001]", "1.0000001f32"),
    ] {
        assert_eq!(everywhere(text).as_deref(), Some(wanted), "{text}");
    }
}

#[test]
fn a_call_outside_its_domain_has_no_result() {
    for text in [
        "$[Plus, 1f64, 1]",
        "$[Plus, 1f64, 1f32]",
        "$[Equal, 0f64, 0]",
        "$[LessThan, 0f32, 1]",
        "$[BitAnd, 1f64, 1f64]",
        "$[ToExact, $Inf_f64]",
        "$[BitsToF32, 4294967296]",
        "$[Wrap, 0, 1]",
        "$[Wrap, 8, 0.5]",
        "$[Log2, 0]",
        "$[SquareRoot, 2]",
        "$[Power, 2, 0.5]",
        "$[Power, 0, -1]",
        "$[Ratio, 1, 0]",
    ] {
        assert_eq!(everywhere(text), None, "{text}");
    }
}

#[test]
fn a_number_past_a_limit_is_refused_at_once() {
    for (text, words) in [
        ("$[Power, 3, 1e9]", "limit of 1 MiB"),
        ("$[ShiftLeft, 1, 1e18]", "limit of 1 MiB"),
        ("$[WrapUnsigned, 1e12, -1]", "limit of 1 MiB"),
        ("$[Power, \"2/3\", 100000]", "at most 32768 bits"),
        ("1e999999999", "an exponent is at most 100000"),
    ] {
        let ran = cress(&[("r.crs", "")], &["rewrite", "r.crs", "-e", text]);
        assert!(ran.status > 0 && ran.err.contains(words), "{text}: {ran:?}");
    }
}

#[test]
fn a_float_is_one_literal_for_each_pattern_of_bits() {
    assert_eq!(term("T[1f64, 1.50f32, 1e1f64]"), term("T[1.0f64, 15e-1f32, 10.0f64]"));
    assert_ne!(term("0.0f64"), term("-0.0f64"));
    // In quotes it is a text, which keeps its spelling.
    assert_eq!(term("T[\"4f32\", 1e3]").to_string(), "T[\"4f32\", 1e3]");
    let unsound = Optimizer::new(&rules("Z → 0.0f64; Z → -0.0f64;")).unwrap().saturate(&term("Z"));
    assert!(unsound.unwrap_err().to_string().contains("a rule is unsound"));
}

#[test]
fn a_registered_primitive_wins_over_a_newer_built_in_one() {
    let own = |_: &[&str]| Some("Own".to_owned());
    let loader = Loader::new().primitive("Power", own).primitive("Plus", own);
    let rules = loader.source(Source::new("r.crs", "Go → T[$[Power, 2], $[Plus, 1, 2]];"));
    let result = Rewriter::new(&rules.load().unwrap()).unwrap().normalize(&term("Go")).unwrap();
    assert_eq!(result.term().to_string(), "T[Own, 3]");
}

fn integers() -> impl Strategy<Value = i64> {
    let near_a_power = (0..64u32, -1..=1i64).prop_map(|(k, d)| (1i64 << k).wrapping_add(d));
    prop_oneof![any::<i64>(), -9..9i64, near_a_power]
}

/// Holds the primitives on one width against Rust's floats of it. NaNs are all alike in arithmetic.
macro_rules! check_floats {
    ($float:ty, $of_bits:literal, $convert:literal, $a:expr, $b:expr, $n:expr) => {{
        let (a, b): ($float, $float) = ($a, $b);
        let [x, y] = [a, b].map(|it| call(&format!("$[{}, {}]", $of_bits, it.to_bits())).unwrap());
        let float = |text: String| {
            <$float>::from_bits(integer(&format!("$[ToBits, {text}]")).unwrap().try_into().unwrap())
        };
        prop_assert_eq!(float(x.clone()).to_bits(), a.to_bits(), "{} does not read back", x);
        for (text, wanted) in [
            (format!("Plus, {x}, {y}"), a + b),
            (format!("Minus, {x}, {y}"), a - b),
            (format!("Times, {x}, {y}, {x}"), a * b * a),
            (format!("Divide, {x}, {y}"), a / b),
            (format!("Modulo, {x}, {y}"), a % b),
            (format!("Minus, {x}"), -a),
            (format!("Absolute, {x}"), a.abs()),
            (format!("SquareRoot, {x}"), a.sqrt()),
            (format!("Floor, {x}"), a.floor()),
            (format!("Ceiling, {x}"), a.ceil()),
            (format!("{}, {}", $convert, $n), $n as $float),
            (format!("{}, {}e-25", $convert, $n), format!("{}e-25", $n).parse().unwrap()),
            (format!("{}, $[ToF32, {x}]", $convert), a as f32 as $float),
            (format!("{}, $[ToF64, {x}]", $convert), a),
        ] {
            let found = float(format!("$[{text}]"));
            let is_same = found.to_bits() == wanted.to_bits() || found.is_nan() && wanted.is_nan();
            prop_assert!(is_same, "{} gave {:?}, not {:?}", text, found, wanted);
        }
        for (name, wanted) in [
            ("Equal", a == b),
            ("NotEqual", a != b),
            ("LessThan", a < b),
            ("GreaterThanOrEqual", a >= b),
        ] {
            prop_assert_eq!(truth(&format!("$[{name}, {x}, {y}]")), wanted, "{} {} {}", name, x, y);
        }
        if a.is_finite() {
            prop_assert_eq!(float(format!("$[{}, $[ToExact, {x}]]", $convert)), a);
        }
    }};
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn integers_compute_as_rusts_do(a in integers(), b in integers(), k in 0..64u32) {
        let (x, y) = (i128::from(a), i128::from(b));
        for (text, wanted) in [
            (format!("Wrap, 64, $[Plus, {a}, {b}]"), Some(a.wrapping_add(b).into())),
            (format!("Wrap, 64, $[Times, {a}, {b}]"), Some(a.wrapping_mul(b).into())),
            (format!("Wrap, 32, $[Minus, {a}, {b}]"), Some((a as i32).wrapping_sub(b as i32).into())),
            (format!("Wrap, 8, {a}"), Some((a as i8).into())),
            (format!("Wrap, {}, {a}", 64 - k), Some((a << k >> k).into())),
            (format!("WrapUnsigned, 16, $[BitNot, {a}]"), Some((!a as u16).into())),
            (format!("WrapUnsigned, {}, {a}", 64 - k), Some(((a as u64) << k >> k).into())),
            (format!("Wrap, 64, $[Power, {a}, {k}]"), Some(a.wrapping_pow(k).into())),
            (format!("ShiftLeft, {a}, {k}"), Some(x << k)),
            (format!("ShiftRight, {a}, {k}"), Some(x >> k)),
            (format!("BitXOr, $[BitAnd, {a}, {b}], $[BitOr, {a}, {k}]"), Some(x & y ^ (x | i128::from(k)))),
            (format!("Log2, {a}"), x.checked_ilog2().map(i128::from)),
            (format!("Quotient, {a}, {b}"), x.checked_div(y)),
            (format!("Modulo, {a}, {b}"), x.checked_rem(y)),
            (format!("Floor, $[Ratio, {a}, {}]", y.abs()), x.checked_div_euclid(y.abs())),
            (format!("Ceiling, $[Ratio, {a}, {}]", y.abs()), (-x).checked_div_euclid(y.abs()).map(|it| -it)),
            (format!("Times, $[Ratio, {a}, {b}], {b}"), (b != 0).then_some(x)),
            (format!("SquareRoot, {}", x * x), Some(x.abs())),
        ] {
            prop_assert_eq!(integer(&format!("$[{text}]")), wanted, "{}", text);
        }
    }

    #[test]
    fn doubles_compute_as_rusts_do(a in prop::num::f64::ANY, b in prop::num::f64::ANY, n in integers(), near: bool) {
        check_floats!(f64, "BitsToF64", "ToF64", a, if near { a * n as f64 / 7.0 } else { b }, n);
    }

    #[test]
    fn singles_compute_as_rusts_do(a in prop::num::f32::ANY, b in prop::num::f32::ANY, n in integers(), near: bool) {
        check_floats!(f32, "BitsToF32", "ToF32", a, if near { a * n as f32 / 7.0 } else { b }, n);
    }
}
