//! Literals, operators, conditions and FLWOR.

use cress::Machine;

use super::{XQUERY, assert_results};
use crate::support::execute;

#[test]
fn literals() {
    assert_results(&[
        ("007, 1.50, .25, 5., 1e3, 1.5E-1, -0", "7 1.5 0.25 5 1000 0.15 0"),
        ("5. instance of xs:integer, 5. instance of xs:decimal", "false true"),
        ("123456789012345678901234567890 + 1", "123456789012345678901234567891"),
        (r#"'it''s', "say ""so""", '"', '', '(: kept :)'"#, r#"it's say "so" "  (: kept :)"#),
        (
            "string-to-codepoints('&lt;&amp;&quot;&apos;&#65;&#x1F600;&#x0000e9;')",
            "60 38 34 39 65 128512 233",
        ),
        ("1 (: a (: nested :) comment :) + (::) 2", "3"),
    ]);
}

#[test]
fn text_is_never_taken_for_a_constructor_or_a_number() {
    assert_results(&[
        (
            "'Empty', '007', '$Nil', 'True' instance of xs:string, '1.0' = '1'",
            "Empty 007 $Nil true false",
        ),
        ("let $Empty := <Op N='007'>1.50</Op> return $Empty/self::Op", r#"<Op N="007">1.50</Op>"#),
        ("declare namespace a = '1'; declare namespace b = '1.0'; count(<a:x/>/self::b:x)", "0"),
    ]);
}

#[test]
fn precedence() {
    assert_results(&[
        ("10 - 2 - 3, 2 + 3 * 4, 7 idiv 2 * 2, - - 1, -2 * -3, 1 to 1 + 1", "5 14 6 1 6 1 2"),
        ("1 = 1 or 1 = 2 and 1 = 2, 1 < 2 and 2 <= 2, -1 instance of xs:integer", "true true true"),
        (
            "'1' cast as xs:integer + 1, 4 treat as item() + - 5, () castable as xs:date?",
            "2 -1 true",
        ),
        ("let $a := 5, $a-1 := 0 return ($a -1, $a-1, $ a)", "4 0 5"),
    ]);
}

#[test]
fn conditions_give_one_boolean() {
    assert_results(&[
        ("1 and () eq 1, 0 or () eq 1, '' or <a/>, () or 0.0", "false false true false"),
        ("if (() eq 1) then 1 else 2, if (<a/>/b) then 1 else 2, if ('0') then 1 else 2", "2 2 1"),
        ("some $a in (1, 2), $b in ($a, 5) satisfies $a + $b = 7", "true"),
        ("every $a in () satisfies false(), every $a in (1, 2) satisfies $a eq ()", "true false"),
        (
            "for $v in (1, <a>x</a>, 'z') return typeswitch ($v) case $n as xs:integer return $n + 1 \
             case element() return 'element' default $other return $other",
            "2 element z",
        ),
    ]);
}

#[test]
fn flwor() {
    assert_results(&[
        (
            "for $a at $i in ('x', 'y'), $b at $j in (7, 8) return concat($a, $i, $j)",
            "x11 x12 y21 y22",
        ),
        ("for $a in (1, 2) let $a := ($a, 0) for $a in $a return $a", "1 0 2 0"),
        ("for $a in (1, 2) return for $b in (10, 20) where $b > $a * 5 return $a + $b", "11 21 22"),
        ("for $a in (3, 1, 2) order by $a mod 2 descending, $a return $a", "1 3 2"),
        ("for $a in 1 to 3 order by $a[. != 2] return $a", "2 1 3"),
        ("for $a in 1 to 3 order by $a[. != 2] empty greatest return $a", "1 3 2"),
        (
            "declare default order empty greatest; for $a in 1 to 3 order by $a[. != 2] return $a",
            "1 3 2",
        ),
        ("for $a as xs:decimal in (1, 2.5) let $b as item()+ := ($a, $a) return count($b)", "2 2"),
    ]);
}

#[test]
fn keywords_are_names_too() {
    assert_results(&[
        ("for $for in <for><in>1</in></for> for $return in $for/in return $return/text()", "1"),
        ("<a><div>6</div><if>2</if></a>/(div div if)", "3"),
        (
            "<a><text/><element/><child/></a>/count((text, element, child::child, order, return))",
            "3",
        ),
        (
            "element element { attribute attribute { 1 }, text { 2 } }",
            r#"<element attribute="1">2</element>"#,
        ),
    ]);
}

#[test]
fn the_prolog() {
    assert_results(&[
        (
            "xquery version '1.0' encoding 'UTF-8'; declare ordering unordered; declare option local:o 'v'; 1",
            "1",
        ),
        ("declare variable $a := $b + 1; declare variable $b as xs:integer := 2; $a", "3"),
        ("declare variable $e := <e/>; declare function local:e() { $e }; local:e() is $e", "true"),
        (
            "declare function local:even($n) { $n = 0 or local:odd($n - 1) }; \
             declare function local:odd($n) { $n != 0 and local:even($n - 1) }; local:even(10)",
            "true",
        ),
        (
            "declare function local:f($a as xs:integer) { $a instance of xs:integer }; \
             declare function local:f($a, $b) as xs:double { $a - $b }; \
             local:f(<n>1</n>), local:f(5, 3) instance of xs:double, local:f(5, 3)",
            "true true 2",
        ),
        (
            "declare default function namespace 'u'; declare function count($a) { 7 }; count(1), fn:count(1)",
            "7 1",
        ),
        (
            "declare namespace a = 'u'; declare namespace b = 'u'; let $a:v := 1, $v := 2 return $b:v",
            "1",
        ),
    ]);
}

#[test]
fn a_computed_let_waits_until_it_is_needed() {
    assert_results(&[
        ("for $n in (0, 2) let $mean := 6 div $n return if ($n = 0) then '-' else $mean", "- 3"),
        ("for $s in ('x', '1') let $n := xs:integer($s) where $s != 'x' return $n", "1"),
        ("for $n in (2, 1) let $m := $n * 2 order by $m let $k := $m + 1 return $k", "3 5"),
        ("declare function local:new() { <a/> }; let $a := local:new() return $a is $a", "true"),
    ]);
}

#[test]
fn text_is_cast_to_a_name_by_the_prefixes_in_scope() {
    assert_results(&[
        ("declare namespace p = 'u'; element { xs:QName('p:a') } {}", r#"<p:a xmlns:p="u"/>"#),
        ("'xs:a' castable as xs:QName, 'p:a' castable as xs:QName", "true false"),
    ]);
}

#[test]
fn parts_of_parts_of_a_sequence() {
    assert_results(&[
        ("subsequence(tail(subsequence(1 to 9, 2, 6)), 2, 9), tail((1, 2)), tail(1)", "4 5 6 7 2"),
        ("subsequence(reverse(//book), 2, 2)/./string(@id)", "b2 b3"),
    ]);
}

#[test]
fn a_query_reads_parameters_and_documents_beside_it() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/xquery");
    let machine = Machine::new().base(folder).parameter("$n", " 2 ");
    let query = "declare variable $n as xs:integer external;
                 doc('library.xml')//book[$n]/string(@id), doc('./library.xml') is doc('library.xml')";
    assert_eq!(execute(&XQUERY, &machine, query, true).unwrap(), "b2 true");
}
