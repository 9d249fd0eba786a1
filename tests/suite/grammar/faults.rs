//! Grammars that are refused when they are loaded.

use super::{load, summary};

#[track_caller]
fn assert_faults(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(summary(&load(text).expect_err(text)), format!("g.pg:{expected}"));
    }
}

#[test]
fn faults_of_notation() {
    assert_faults(&[
        ("", "1:1: this grammar has no production"),
        ("<A> ::= 'a'", "1:12: expected `.`, found the end of the file"),
        ("<A> ::= 'a'\n<B> ::= 'b' .", "2:5: `::=` is inside a production"),
        ("<A> = 'a' .", "1:5: expected `::=`, found `=`"),
        ("<A> ::= ('a' .", "1:14: expected `)`, found `.`"),
        ("<A> ::= 'a .", "1:9: this text has no closing '"),
        ("<A> ::= '' .", "1:9: this text is empty"),
        ("<A> ::= '\\q' .", "1:10: this is not an escape"),
        ("<A> ::= ⟦K .", "1:9: this `⟦` has no `⟧`"),
        ("token t ::= [z-a] .", "1:13: the range `z-a` runs backwards"),
        (
            "tokn t ::= 'a' .",
            "1:1: expected `<Name>`, `token`, `skip`, `meta` or `error`, found `tokn`",
        ),
    ]);
}

#[test]
fn faults_of_names() {
    assert_faults(&[
        ("<A> ::= <B> .", "1:10: the production `B` is not defined"),
        ("class G : <B> <A> ::= 'a' .", "1:12: the production `B` is not defined"),
        ("<A> ::= t_x .", "1:9: the token `t` is not defined"),
        ("<A> ::= 'a' . token t ::= u .", "1:27: the token `u` is not defined"),
        ("<A> ::= 'a' . <A> ::= 'b' .", "1:16: the production `A` is defined twice"),
        ("<A> ::= t . token t ::= 'a' t? .", "1:29: the token `t` is defined by itself"),
        ("<A> ::= t . token t ::= 'a'* .", "1:19: the token `t` can be empty"),
    ]);
}

#[test]
fn faults_of_annotations() {
    assert_faults(&[
        ("<A> ::= {A} 'a'_x 'b' .", "1:17: the binder `x` has no scope"),
        ("<A> ::= {A} 'a'_x 'b' | 'c'[x] .", "1:17: the binder `x` has no scope"),
        ("<A> ::= {A} 'b'[x] .", "1:17: nothing before this is called `x`"),
        ("<A> ::= ⟦F[#a]⟧ .", "1:12: nothing before this is called `#a`"),
        ("<A> ::= ('a':#a | 'b') ⟦#a⟧ .", "1:25: `#a` is not read on every way to this place"),
        ("<A> ::= 'a':#a? ⟦#a⟧ .", "1:18: `#a` is not read on every way to this place"),
        (
            "<A> ::= 'a'_x <B>[x] . <B> ::= {B} .",
            "1:2: `<A>` gives a scope that no constructor holds",
        ),
    ]);
}

#[test]
fn grammars_that_would_loop_or_hide_an_alternative() {
    let left = "this left recursion through";
    assert_faults(&[
        (
            "<A> ::= <B> 'a' | 'c' . <B> ::= <A> 'b' .",
            &format!("1:2: {left} `<A>`, `<B>` is not supported"),
        ),
        ("<A> ::= 'x'? <A> 'a' | 'c' .", &format!("1:2: {left} `<A>` is not supported")),
        ("<A> ::= !<A> 'a' .", &format!("1:2: {left} `<A>` is not supported")),
        ("<A> ::= '(' <A> ')' .", "1:2: no text is a `<A>`"),
        ("<A> ::= <A> 'a' .", "1:2: no text is a `<A>`"),
        ("<A> ::= ('a'?)* .", "1:10: this could repeat for ever without reading"),
        ("<A> ::= {B} <A> 'b'? | 'a' .", "1:9: this could repeat for ever without reading"),
        ("<A> ::= {B} 'a' | {C} 'a' .", "1:19: this alternative can never be chosen"),
    ]);
}

#[test]
fn sizes_past_the_limits() {
    let message = |text: &str| summary(&load(text).unwrap_err());
    assert!(message(&format!("<A> ::= {}", "(".repeat(100_000))).contains("at most 100 deep"));
    assert!(message(&format!("<A> ::= 'a'{} .", "?".repeat(100_000))).contains("at most 100 deep"));
    assert!(message(&format!("<A> ::= {} .", "'a' ".repeat(200_000))).contains("100000 parts"));
    assert!(message(&" ".repeat(2 << 20)).contains("at most 1 MiB"));
    let doubling: String = (0..60).map(|n| format!("token t{} ::= t{n} t{n} .", n + 1)).collect();
    assert!(
        message(&format!("<A> ::= t60 . token t0 ::= 'a' . {doubling}")).contains("written out")
    );
}
