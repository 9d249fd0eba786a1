//! Deep, large and endless queries.

use std::time::Duration;

use cress::{Compiler, ErrorKind, Limits, Machine, Source};

use super::{XQUERY, assert_results};
use crate::support::{execute, write};

fn assert_stopped(limits: Limits, query: &str, words: &str) {
    let error = execute(&XQUERY, &Machine::new().limits(limits), query, true).expect_err(query);
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(words), "{error}");
}

#[test]
fn recursion_over_a_long_sequence_copies_nothing() {
    assert_results(&[(
        "declare function local:sum($s) { if (empty($s)) then 0 else $s[1] + local:sum(tail($s)) };
         local:sum(1 to 50000)",
        "1250025000",
    )]);
}

#[test]
fn a_tail_call_takes_no_memory() {
    let query = "declare function local:sum($n as xs:integer, $sum) as xs:double {
                   let $next := $n - 1, $both := ($sum, $n)
                   return if ($n = 0) then $sum else local:sum($next, sum($both)) };
                 local:sum(50000, 0)";
    let machine = Machine::new().limits(Limits::default().memory(1 << 20));
    for optimizes in [false, true] {
        assert_eq!(execute(&XQUERY, &machine, query, optimizes).unwrap(), "1.250025E9");
    }
}

#[test]
fn what_unfinished_calls_hold_counts_as_memory() {
    for body in [
        "local:f($a) + 1",
        "local:f(($a, $a))",
        "local:f(concat($a, $a))",
        "local:f(<a>{$a, $a}</a>)",
        "1 to 1000, local:f($a)",
        "let $b := reverse(1 to 9999) return $b[1] + local:f($a) + $b[2]",
        "<a>{1 to 1000, local:f($a)}</a>",
    ] {
        let query = format!("declare function local:f($a) {{ {body} }}; local:f(1)");
        assert_stopped(Limits::default().memory(4 << 20), &query, "--memory-limit");
    }
}

#[test]
fn an_endless_query_ends_at_the_time_limit() {
    let query = "some $a in 1 to 9000000000000000000 satisfies $a < 0";
    assert_stopped(Limits::default().time(Duration::from_millis(50)), query, "--time-limit");
}

#[test]
fn a_limit_points_to_what_was_running() {
    let (memory, time) =
        (Limits::default().memory(1 << 20), Limits::default().time(Duration::ZERO));
    for (limits, query, place) in [
        (&memory, "0, reverse(1 to 9999999)", "q:1:14"),
        (&memory, "0, string-join(1 to 999, string-join(1 to 999))", "q:1:4"),
        (&time, "0, count(1 to 9999999)", "q:1:12"),
        (&memory, "declare function local:f($a) {\n1 + local:f($a) }; local:f(1)", "q:2:3"),
    ] {
        assert_stopped(limits.clone(), query, place);
    }
}

#[test]
fn a_comparison_of_long_sequences_does_not_try_every_pair() {
    assert_results(&[(
        "let $texts := for $n in 1 to 50000 return 'a', $numbers := for $n in $texts return 1
         return ($texts != $texts, $texts < $texts, $numbers != $numbers)",
        "false false false",
    )]);
}

#[test]
fn many_declarations_and_clauses_take_few_steps_each() {
    const COUNT: u64 = 600;
    let many = |part: &str| -> String {
        let numbered =
            |n| part.replace('N', &format!("{n:04}")).replace('M', &format!("{:04}", n - 1));
        (1..=COUNT).map(numbered).collect()
    };
    for (start, part, end, steps) in [
        ("declare variable $v0000 := 0;", "declare variable $vN := $vM + 1;", "$v0600", 200),
        (
            "declare function local:f0000() { 0 };",
            "declare function local:fN() { local:fM() + 1 };",
            "local:f0600()",
            300,
        ),
        ("let $v0000 := 0 ", "let $vN := $vM + 1 ", "return $v0600", 200),
    ] {
        let compiler =
            Compiler::new(&XQUERY).optimize(false).limits(Limits::default().steps(steps * COUNT));
        let compiled = compiler.compile(&Source::new("q", [start, &many(part), end].concat()));
        let mut result = Vec::new();
        Machine::new().run(compiled.expect(part).term(), None, &mut result).unwrap();
        assert_eq!(result, b"600", "{part}");
    }
}

#[test]
fn paths_through_a_deep_document_take_linear_space() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("deep.xml");
    write(&path, format!("{}{}", "<a><b/>".repeat(20_000), "</a>".repeat(20_000)));
    let machine = Machine::new().limits(Limits::default().memory(16 << 20)).document(path).unwrap();
    let query = "count(//a//a), count(//b/ancestor::a), count(//b/following::b)";
    for optimizes in [false, true] {
        assert_eq!(execute(&XQUERY, &machine, query, optimizes).unwrap(), "19999 20000 19999");
    }
}
