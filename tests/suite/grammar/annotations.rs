//! The terms that productions build.

use cress::Source;

use super::{assert_parses, assert_refuses, grammar};
use crate::support::term;

#[test]
fn a_tag_takes_what_follows_it_in_its_alternative() {
    let g = grammar(r#"<P> ::= {P} ({A} <N> {B} <N>) "+"_$ <N> ("!" {"a b"})? . <N> ::= int_$ ."#);
    assert_parses(&g, &[("1 2 + 3", r#"P[A[1, B[2]], "+"[3]]"#)]);
    assert_parses(&g, &[("1 2+3!", r#"P[A[1, B[2]], "+"[3, "a b"]]"#)]);
}

#[test]
fn stored_terms_are_inserted_later() {
    let g = grammar(
        r#"<E> ::= <N>:#a ("-" <N>:#b ⟦Minus[#a, #b]⟧:#a)* ("!" [|Twice[f . f #a]|] | ⟦#a⟧) .
           <N> ::= int_$ ."#,
    );
    assert_parses(&g, &[("1", "1"), ("1-2-3", "Minus[Minus[1, 2], 3]"), ("1!", "Twice[f . f 1]")]);
}

#[test]
fn repetition_gives_arguments_or_a_list() {
    let g = grammar(r#"<P> ::= {P} int_$* "/" {;} (name_' ","?)+ ."#);
    assert_parses(&g, &[("1 2 / a, b c", r#"P[1, 2, ("'a'"; "'b'"; "'c'";)]"#)]);
    assert_parses(&g, &[("/ a", r#"P[("'a'";)]"#)]);
    assert_refuses(&g, &[("1 /", "in:1:4: expected the token name, found the end of the text")]);
}

#[test]
fn a_category_without_exactly_one_term_gives_a_list() {
    assert_parses(&grammar("<P> ::= int_$* ."), &[("", "()"), ("1", "1"), ("1 2", "(1; 2;)")]);
}

const BINDERS: &str = r#"
    <E> ::= {Let} "let" name_x "=" <E> "in" <E>[x]
          | {Fun} "fun" name_x* "." <E>[x]
          | {For} "for" name_x ("at" name_p)? ":" <E>[x p]
          | {Each} "each" (name_x ":" <E>[x] ";")*
          | {Where} "{" <E>:#body "where" name_x "}" ⟦#body⟧[x]
          | {Seq} "(" <E>* ")"
          | {Free} "?" name_??
          | name_? ."#;

#[test]
fn variables_find_the_innermost_binder() {
    assert_parses(
        &grammar(BINDERS),
        &[
            ("fun x . let x = x in (x ?x ?y)", "Fun[a . Let[a, b . Seq[b, Free[b], Free[y]]]]"),
            ("fun a b c . (c a)", "Fun[a b c . Seq[c, a]]"),
            ("fun . ()", "Fun[Seq]"),
            ("for a at i : for b : (a i b)", "For[a i . For[b . Seq[a, i, b]]]"),
            ("each a : a; b : b;", "Each[a . a, b . b]"),
            ("fun y . { (x y) where x }", "Fun[y . Where[x . Seq[x, y]]]"),
        ],
    );
}

#[test]
fn a_variable_outside_its_scope_is_refused() {
    assert_refuses(
        &grammar(&format!(r#"error[unbound] ::= "E7" . {BINDERS}"#)),
        &[
            ("let x = x in x", "in:1:9: E7: the variable `x` is not bound here"),
            ("each a : a; b : a;", "in:1:17: E7: the variable `a` is not bound here"),
        ],
    );
}

#[test]
fn a_template_neither_captures_nor_loses_variables() {
    let g = grammar(
        r#"<E> ::= {Lam} "fn" name_x <E>[x] | "delay" <E>:#e ⟦Lam[x . #e]⟧
                 | {Same} "same" name_v ⟦Pair[v, w]⟧[v] | name_? ."#,
    );
    assert_parses(
        &g,
        &[("fn x delay x", "Lam[a . Lam[b . a]]"), ("same q", "Same[q . Pair[q, w]]")],
    );
}

#[test]
fn scopes_of_nested_productions_join() {
    let g = grammar(r#"<F> ::= {F} <Rest> . <Rest> ::= name_x <Rest>[x] | "." name_? ."#);
    assert_parses(&g, &[("a b c . b", "F[a b c . b]")]);
}

#[test]
fn precedence_rises_from_level_to_level() {
    let g = grammar(
        r#"<E> ::= {If} "if" <E> "then" <E>
                 > @none {Eq} <E> "=" <E>
                 > <E>:#a ("+" | "-")_$ ⟦#a⟧ <E>
                 > {Neg} "-" <E>
                 > @right {Pow} <E> "^" <E>
                 > {App} <E> <Atom> | {Fact} <E> "!"
                 > <Atom> .
           <Atom> ::= "(" <E> ")" | int_$ ."#,
    );
    assert_parses(
        &g,
        &[
            ("1 - 2 + 3", r#""+"["-"[1, 2], 3]"#),
            ("1 ^ 2 ^ 3", "Pow[1, Pow[2, 3]]"),
            ("-1 ^ -2 + 3", r#""+"[Neg[Pow[1, Neg[2]]], 3]"#),
            ("1 2 3! = (4 = 5)", "Eq[Fact[App[App[1, 2], 3]], Eq[4, 5]]"),
            ("1 + if 2 = 3 then 4 + 5", r#""+"[1, If[Eq[2, 3], "+"[4, 5]]]"#),
        ],
    );
    let error = super::parse(&g, "1 = 2 = 3").unwrap_err();
    assert_eq!(error.diagnostics()[0].span().unwrap().column(), 7);
}

#[test]
fn a_longer_alternative_comes_before_its_prefix() {
    let g = grammar(r#"<E> ::= <N> | {Add} <N> "+" <E> . <N> ::= int_$ ."#);
    assert_parses(&g, &[("1", "1"), ("1+2+3", "Add[1, Add[2, 3]]")]);
}

#[test]
fn lookahead_reads_nothing() {
    let g = grammar(r#"<P> ::= {;} ({Key} name_' &":" | {Word} !"end" name_' | ":")* ."#);
    assert_parses(&g, &[("a b : c", r#"(Word["'a'"]; Key["'b'"]; Word["'c'"];)"#)]);
    assert!(super::parse(&g, "a end").is_err());
}

#[test]
fn an_end_tag_repeats_its_start_tag() {
    let g = grammar(r#"<T> ::= "<" name_t_$ ">" <T>* "</" name_=t ">" ."#);
    assert_parses(&g, &[("<a><b></b><c></c></a>", "'a'['b', 'c']")]);
    assert_refuses(&g, &[("<a><b></a></b>", "in:1:9: expected `b`, found `a`")]);
}

#[test]
fn places_count_lines_and_characters() {
    let g = grammar(r#"<P> ::= {;} ("é" | @at name)* ."#);
    assert_parses(&g, &[("a\r\n é b", "(At[1, 1]; At[2, 4];)")]);
}

#[test]
fn a_refusal_points_at_its_alternative_and_is_never_offered() {
    let g = grammar(
        r#"error[syntax] ::= "E1" . <P> ::= "do" (int_$ | "go" "to" @error "E2: no jumps") ."#,
    );
    assert_refuses(
        &g,
        &[
            ("do go to 1", "in:1:4: E2: no jumps"),
            ("do +", "in:1:4: E1: expected the token int, found `+`"),
        ],
    );
}

#[test]
fn syntax_errors_use_descriptions() {
    let g = grammar(
        r#"<P> ::= "(" <V> ("," <V>)* ")" tail? . <V>["a value"] ::= int | name | "-" <V> .
           token tail["a full stop"] ::= "." ."#,
    );
    assert_refuses(
        &g,
        &[
            ("(1,\n )", "in:2:2: expected a value, found `)`"),
            ("(1 abc", "in:1:4: expected `,` or `)`, found `abc`"),
            ("(1) 2", "in:1:5: expected a full stop or the end of the text, found `2`"),
        ],
    );
}

#[test]
fn only_listed_categories_can_be_asked_for() {
    let g = grammar("class a.B : <Q>, <P>  <P> ::= {P} <N> . <Q> ::= {Q} <N> . <N> ::= int_$ .");
    let parse = |category| g.parse(&Source::new("in", "1"), category);
    assert_eq!(g.name(), "a.B");
    assert_eq!(parse(None).unwrap(), term("Q[1]"));
    assert_eq!(parse(Some("P")).unwrap(), term("P[1]"));
    assert!(
        parse(Some("N")).unwrap_err().to_string().contains("add `<N>` to the grammar's `class`")
    );
}
