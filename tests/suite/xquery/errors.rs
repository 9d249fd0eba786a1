//! Errors, with their codes and places.

use super::{LIBRARY, XQUERY, assert_errors, failure};
use crate::support::execute;

#[test]
fn syntax_errors() {
    assert_errors(&[
        ("1 = 2 = 3", "XPST0003", 7),
        ("10div 3", "XPST0003", 3),
        ("<a></b>", "XPST0003", 6),
        ("<a>}</a>", "XPST0003", 5),
        ("'&nbsp;'", "XPST0003", 2),
        ("1 (: open", "XPST0003", 3),
        ("<?XML?>", "XPST0003", 3),
        ("item(1)", "XPST0003", 5),
        ("/ < 5", "XPST0003", 4),
    ]);
}

#[test]
fn static_errors() {
    assert_errors(&[
        ("(for $a in 1 return 2), $a", "XPST0008", 25),
        ("declare variable $a := $a; 1", "XPST0008", 24),
        ("let $p:a := 1 return 2", "XPST0081", 5),
        ("//p:*", "XPST0081", 3),
        ("1 + nothing(1)", "XPST0017", 5),
        ("if (1) then 1 else count()", "XPST0017", 20),
        ("let $unused := nothing() return 1", "XPST0017", 16),
        ("local:f()", "XPST0017", 1),
        ("xs:integer(1, 2)", "XPST0017", 1),
        ("1 instance of integer", "XPST0051", 15),
        ("declare function local:f($a as xs:no) { 1 }; 1", "XPST0051", 32),
        ("1 cast as xs:NOTATION", "XPST0080", 11),
        ("for $a at $a in 1 return 1", "XQST0089", 11),
        ("for $a in 1 order by 1 collation 'c' return 1", "XQST0076", 34),
        ("'&#0;'", "XQST0090", 2),
        ("'&#xFFFFFFFFFFFFFFFFF;'", "XQST0090", 2),
        ("<a b='' b=''/>", "XQST0040", 9),
        ("<a xmlns:p='{1}'/>", "XQST0022", 4),
        ("<a xmlns:p='u' xmlns:p='v'/>", "XQST0071", 16),
        ("<a xmlns:xml='u'/>", "XQST0070", 4),
        ("<a xmlns:p=''/>", "XQST0085", 4),
    ]);
}

#[test]
fn errors_in_the_prolog() {
    assert_errors(&[
        ("xquery version '2.0'; 1", "XQST0031", 16),
        ("declare namespace a = 'u'; declare namespace a = 'v'; 1", "XQST0033", 46),
        ("declare ordering ordered; declare ordering ordered; 1", "XQST0065", 27),
        ("declare variable $a := 1; declare variable $a := 2; 1", "XQST0049", 44),
        ("declare function local:f() {1}; declare function local:f() {2}; 1", "XQST0034", 50),
        ("declare function local:f($a, $a) {1}; 1", "XQST0039", 30),
        ("declare function f() {1}; 1", "XQST0045", 18),
        ("declare option p:o 'v'; 1", "XPST0081", 16),
    ]);
}

#[test]
fn dynamic_errors() {
    assert_errors(&[
        ("1 idiv 0", "FOAR0001", 3),
        ("1/a", "XPTY0019", 2),
        ("1/2", "XPTY0019", 2),
        ("1[a]", "XPTY0020", 3),
        ("//book/(., 1)", "XPTY0018", 7),
        ("1 | 2", "XPTY0004", 3),
        ("for $a as xs:string in 1 return $a", "XPTY0004", 11),
        ("1 treat as node()", "XPDY0050", 3),
        ("(1, 2)[1, 2]", "FORG0006", 8),
        ("declare function local:f() { last() }; local:f()", "XPDY0002", 30),
        ("declare variable $a external; $a", "XPDY0002", 18),
    ]);
}

#[test]
fn an_error_underlines_the_whole_name() {
    for (query, name) in [
        ("format-number(1, 2)", "format-number"),
        ("1 + fn:string-length(1, 2, 3)", "fn:string-length"),
        ("$a-b.c - 1", "$a-b.c"),
        ("exactly-one(//book)", "exactly-one"),
    ] {
        assert_eq!(failure(query).diagnostics()[0].span().unwrap().text(), name);
    }
}

#[test]
fn what_is_outside_the_subset_is_named() {
    for (query, name) in [
        ("import schema 'u'; 1", "import schema"),
        ("module namespace a = 'u';", "library modules"),
        ("declare base-uri 'u'; 1", "base-uri"),
        ("declare function local:f() external; 1", "external functions"),
        ("validate { <a/> }", "validate"),
        ("(# local:p #) { 1 }", "extension"),
        ("//schema-element(a)", "schemas"),
        ("xs:gYear('2020')", "gYear"),
        ("collection()", "collection"),
        ("for $a in 1 group by $a return 1", "group by"),
        ("for $a in 1 count $n return 1", "count"),
        ("for tumbling window $w in 1 start when 1 return 1", "window"),
        ("switch (1) case 1 return 2 default return 3", "switch"),
        ("try { 1 } catch * { 2 }", "try"),
        ("1 || 2", "||"),
        ("1 ! 2", "`!`"),
        ("1 => count()", "=>"),
        ("map { 1 : 2 }", "maps"),
        ("[1, 2]", "arrays"),
        ("function($a) { $a }", "inline functions"),
        ("count#1", "function references"),
        ("Q{u}a", "Q{uri}local"),
    ] {
        let error = failure(query);
        let message = error.diagnostics()[0].message();
        assert!(message.contains(name) && message.contains("not supported"), "{query}: {message}");
    }
}

#[test]
fn the_rules_the_machine_and_the_book_know_the_same_functions() {
    let rules = include_str!("../../../rules/xquery/functions.crs");
    let book = include_str!("../../../book/src/xquery.md");
    let mut calls = Vec::new();
    for (arity, list) in rules.split("FunctionsTaking[").skip(2).take(5).enumerate() {
        let list = &list[..list.find(';').unwrap()];
        for name in list.split('"').skip(1).step_by(2).flat_map(str::split_whitespace) {
            let is_described = name.contains("-from-") || name.starts_with("adjust-");
            assert!(is_described || book.contains(&format!("`{name}`")), "{name}");
            calls.push(format!("{name}({})", vec!["()"; arity].join(", ")));
        }
    }
    assert!(calls.len() > 100);
    let query = format!("if (//book) then 1 else ({})", calls.join(", "));
    assert_eq!(execute(&XQUERY, &LIBRARY, &query, false).unwrap(), "1");
}
