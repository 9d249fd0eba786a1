//! Numbers, dates and durations at their limits.

use cress::ErrorKind;

use super::{assert_errors, assert_results, failure};

/// The text of the greatest integer, and that integer.
const PROLOG: &str = "declare variable $nines := string-join(for $n in 1 to 10000 return '9'); \
                      declare variable $most := xs:integer($nines); ";

/// Each case is an expression after the prolog, the part of it that fails, and the error's code.
#[track_caller]
fn assert_overflows(cases: &[(&str, &str, &str)]) {
    for &(expression, culprit, code) in cases {
        let column = PROLOG.len() + expression.find(culprit).unwrap() + 1;
        assert_errors(&[(&format!("{PROLOG}{expression}"), code, column)]);
    }
}

#[test]
fn integers_do_not_wrap_at_64_bits() {
    assert_results(&[
        (
            "-9223372036854775807 - 2, 4294967296 * 4294967296",
            "-9223372036854775809 18446744073709551616",
        ),
        (
            "let $least := -9223372036854775808 return (-$least, abs($least), $least idiv -1, $least mod -1)",
            "9223372036854775808 9223372036854775808 9223372036854775808 0",
        ),
        (
            "let $most := 9223372036854775807 return (sum(($most, 1)), avg(($most, $most)), round($most, -1))",
            "9223372036854775808 9223372036854775807 9223372036854775810",
        ),
        ("xs:integer(1e19), xs:byte(127) + xs:byte(1)", "10000000000000000000 128"),
    ]);
}

#[test]
fn a_range_can_have_large_ends() {
    assert_results(&[
        ("9223372036854775807 to 9223372036854775808", "9223372036854775807 9223372036854775808"),
        ("count(-100000000000000000009 to -100000000000000000000)", "10"),
        ("count(100000000000000000000 to 1)", "0"),
    ]);
    assert_eq!(failure("1 to 100000000000000000000").kind(), ErrorKind::Limit);
}

#[test]
fn arithmetic_overflows() {
    assert_overflows(&[
        ("$most + 1", "+", "FOAR0002"),
        ("-$most - 1", "- 1", "FOAR0002"),
        ("$most * 2.0", "*", "FOAR0002"),
        ("$most div 0.1", "div", "FOAR0002"),
        ("$most idiv 0.1", "idiv", "FOAR0002"),
        ("sum(($most, 1))", "sum", "FOAR0002"),
        ("round-half-to-even($most, -1)", "round", "FOAR0002"),
        ("xs:float(3e38) idiv xs:float(0.5)", "idiv", "FOAR0002"),
        ("1e308 idiv 0.5", "idiv", "FOAR0002"),
        ("xs:double('NaN') idiv 1", "idiv", "FOAR0002"),
    ]);
    let query = "string($most - 1 + 1) = $nines, 1e308 * 10, xs:double($most), 1 idiv (1 div 0e0)";
    assert_results(&[(&format!("{PROLOG}{query}"), "true INF INF 0")]);
    let error = failure(&format!("1{}", "0".repeat(10_000))).to_string();
    assert!(error.contains("FOAR0002: the number \"1000"), "{error}");
}

#[test]
fn a_decimal_underflows_to_zero() {
    let tiny = "xs:decimal(concat('0.', translate(substring($nines, 2), '9', '0'), '1'))";
    assert_results(&[(&format!("{PROLOG}{tiny} > 0, {tiny} * 0.1"), "true 0")]);
}

#[test]
fn casts_have_codes_of_their_own() {
    assert_overflows(&[
        ("xs:integer(concat($nines, 9))", "xs:", "FOCA0003"),
        ("xs:positiveInteger(concat($nines, 9))", "xs:", "FOCA0003"),
        ("xs:negativeInteger(concat($nines, 9))", "xs:", "FORG0001"),
        ("xs:long(concat($nines, 9))", "xs:", "FORG0001"),
        ("xs:long(1e19)", "xs:", "FORG0001"),
        ("xs:decimal(concat($nines, 9))", "xs:", "FOCA0001"),
        ("xs:decimal(concat('1.', $nines))", "xs:", "FOCA0006"),
        ("xs:decimal('.')", "xs:", "FORG0001"),
        ("xs:integer(1 div 0e0)", "xs:", "FOCA0002"),
    ]);
    let query = "let $zeros := translate($nines, '9', '0')
                 return (xs:decimal(concat($zeros, 1.5, $zeros)), concat($nines, 9) castable as xs:integer)";
    assert_results(&[(&format!("{PROLOG}{query}"), "1.5 false")]);
}

#[test]
fn dates_overflow() {
    assert_overflows(&[
        ("xs:date('100000-01-01')", "xs:", "FODT0001"),
        ("xs:date('-123456789012345678902000-02-29')", "xs:", "FODT0001"),
        ("xs:date('123456789012345678901900-02-29')", "xs:", "FORG0001"),
        ("xs:dateTime('100000-01-01T25:00:00')", "xs:", "FORG0001"),
        ("xs:dateTime('99999-12-31T24:00:00')", "xs:", "FODT0001"),
        ("xs:date('99999-12-31') + xs:dayTimeDuration('P1D')", "+", "FODT0001"),
        ("xs:date('2000-01-01') + xs:dayTimeDuration('P106751991D')", "+", "FODT0001"),
        ("xs:date('-99999-01-01') - xs:yearMonthDuration('P1M')", "- ", "FODT0001"),
        (
            "adjust-dateTime-to-timezone(xs:dateTime('99999-12-31T23:00:00-02:00'))",
            "adjust",
            "FODT0001",
        ),
        ("adjust-date-to-timezone(xs:date('-99999-01-01+02:00'))", "adjust", "FODT0001"),
    ]);
    assert_results(&[
        ("xs:date('99999-12-31') - xs:date('-99999-01-01')", "P73048133D"),
        ("xs:time('23:00:00') + xs:dayTimeDuration('P106751991DT2H')", "01:00:00"),
        ("'100000-01-01' castable as xs:date", "false"),
    ]);
}

#[test]
fn durations_overflow() {
    assert_overflows(&[
        ("xs:yearMonthDuration('P2147483648M')", "xs:", "FODT0002"),
        ("xs:duration('-P99999999999999999999999Y')", "xs:", "FODT0002"),
        ("xs:dayTimeDuration('P106751992D')", "xs:", "FODT0002"),
        ("xs:dayTimeDuration('PT99999999999999999999.5S')", "xs:", "FODT0002"),
        ("xs:dayTimeDuration('P99999999999999999999Y')", "xs:", "FORG0001"),
        ("xs:duration('P1.5D')", "xs:", "FORG0001"),
        ("xs:yearMonthDuration('P2147483647M') + xs:yearMonthDuration('P1M')", "+", "FODT0002"),
        ("sum(for $n in (1, 2) return xs:dayTimeDuration('P100000000D'))", "sum", "FODT0002"),
        ("xs:dayTimeDuration('P1D') * -1e200", "*", "FODT0002"),
        ("xs:dayTimeDuration('P1D') div 0", "div", "FODT0002"),
        ("xs:dayTimeDuration('P1D') * (0 div 0e0)", "*", "FOCA0005"),
    ]);
    assert_results(&[(
        "let $long := xs:dayTimeDuration('P100000000DT0.00001S')
         return ($long * 1, $long * 0.1, $long div -2, $long div (1 div 0e0))",
        "P100000000DT0.00001S P10000000DT0.000001S -P50000000DT0.000005S PT0S",
    )]);
}
