//! Built-in functions and arithmetic, at their edges.

use super::{assert_errors, assert_results};

#[test]
fn arithmetic() {
    assert_results(&[
        ("1 div 30, 2 div 3, 10 div 4", "0.033333333333333333 0.666666666666666667 2.5"),
        ("5 mod -3, -5 mod 3, 5.5 mod 2, 5 idiv -2, 1e0 div 0, 0e0 div 0", "2 -2 1.5 -2 INF NaN"),
        ("9223372036854775807 + 1, 0.1 * 0.1", "9223372036854775808 0.01"),
        ("1e6, 999999.9e0, 1e-7, -0e0, <a>1.5</a> * 2", "1.0E6 999999.9 1.0E-7 -0 3"),
        (
            "round(2.5), round(-2.5), round(-0.4e0), round-half-to-even(35612.25, -2)",
            "3 -2 -0 35600",
        ),
        ("xs:integer(-1.9e0), xs:decimal(0.5e0), xs:decimal(0.1e0) gt 0.1", "-1 0.5 true"),
    ]);
}

#[test]
fn zeros_after_the_point_do_not_count_as_digits() {
    assert_results(&[(
        "declare function local:square($x, $n) { if ($n) then local:square($x * $x, $n - 1) else $x };
         local:square(2.5 * 0.4, 20), local:square(0.00, 20)",
        "1 0",
    )]);
}

#[test]
fn long_sequences_compare_as_their_pairs_do() {
    for values in ["'b', <a>b</a>, 'a', 'c'", "1, 1e0, 0, 2"] {
        for sign in ["=", "!=", "<", "<=", ">", ">="] {
            let query = format!(
                "let $all := ({values}) return every $a in $all, $b in $all, $c in $all satisfies
                 let $left := for $i in 1 to 33 return $a, $right := for $i in 1 to 17 return ($b, $c)
                 return ($left {sign} $right) = ($a {sign} $b or $a {sign} $c)"
            );
            assert_results(&[(&query, "true")]);
        }
    }
}

#[test]
fn aggregates() {
    assert_results(&[
        ("sum(()), sum((), ()), sum(//pages), avg((1, 2)), count(avg(()))", "0 834 1.5 0"),
        ("max((<a>10</a>, <a>9</a>)), min(('b', 'a')), max((1, xs:double('NaN')))", "10 a NaN"),
        ("max((xs:anyURI('b'), 'a')) instance of xs:string", "true"),
        ("min((xs:token('b'), xs:anyURI('a'))) instance of xs:string", "true"),
        ("max((xs:anyURI('b'), xs:anyURI('a'))) instance of xs:anyURI", "true"),
        ("distinct-values((1, 1.0, 1e0, '1', <a>1</a>, 0, -0e0))", "1 1 0"),
    ]);
    assert_errors(&[("sum(('a', 1))", "FORG0006", 1), ("max(<a>x</a>)", "FORG0001", 1)]);
}

#[test]
fn strings() {
    assert_results(&[
        (
            "substring('12345', 1.5, 2.6), substring('12345', -3, 5), string-length('a😀')",
            "234 1 2",
        ),
        ("translate('abcd', 'abca', 'X'), normalize-space(' a  b '), upper-case('ß')", "Xd a b SS"),
        ("string-join((1, 'a'), '-'), concat((), 1e0, <a>b</a>)", "1-a 1b"),
    ]);
}

#[test]
fn dates() {
    assert_results(&[
        ("xs:date('2000-03-01') - xs:date('2000-02-01'), month-from-date((//@due)[1])", "P29D 3"),
        ("xs:date('2000-01-31') + xs:yearMonthDuration('P1M')", "2000-02-29"),
        ("count(//loan[@due < xs:date('2024-03-02')])", "2"),
    ]);
    assert_errors(&[("xs:date('2001-02-29')", "FORG0001", 1)]);
}
