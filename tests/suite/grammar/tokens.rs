//! Which token is read where.

use super::{assert_parses, assert_refuses, grammar, load, parse};

#[test]
fn the_longest_token_wins_among_those_that_may_come() {
    let g = grammar(
        r#"<P> ::= {;} ({Int} int | {Real} real | {Less} "<" | {AtMost} "<=")* .
           token real ::= int "." int ."#,
    );
    assert_parses(&g, &[("1.5 1<=< 2", "(Real; Int; AtMost; Less; Int;)")]);
    let g =
        grammar(r#"<Or> ::= {Or} <Bit> ("||" <Bit>)* . <Bit> ::= {Bit} int ("|" "|"? int_$)* ."#);
    assert_parses(&g, &[("1 | 2 || 3", "Or[Bit[2], Bit]")]);
}

#[test]
fn keywords_ignore_case_only_if_the_class_says_so() {
    let productions = r#"<S> ::= {Drop} "drop" word_$ | word_$ . token word ::= [A-Za-z]+ ."#;
    let g = grammar(&format!("class G[caseless] {productions}"));
    assert_parses(&g, &[("DROP T", "Drop[T]"), ("dRop T", "Drop[T]"), ("DROPS", "DROPS")]);
    assert_parses(&grammar(productions), &[("DROP", "DROP")]);
}

#[test]
fn a_sign_splits_where_no_longer_one_may_come() {
    let g = grammar(r#"<S> ::= {Shift} <T> ">>" int . <T> ::= name_$ ("<" <T> ">")? ."#);
    assert_parses(&g, &[("a<b<c>> >> 1", "Shift['a'['b'['c']]]")]);
}

#[test]
fn a_keyword_is_a_name_where_no_keyword_may_come() {
    let g = grammar(
        r#"<E> ::= {Let} "let" name_' "=" <E> "in" <E> | {App} <Atom> <Atom>* . <Atom> ::= name_$ ."#,
    );
    assert_parses(
        &g,
        &[
            ("let in = f inner in letter", r#"Let["'in'", App['f', 'inner'], App['letter']]"#),
            ("let", "App['let']"),
        ],
    );
    assert!(parse(&g, "letx = a in b").is_err());
}

#[test]
fn literals_need_no_spaces_where_there_are_no_names() {
    let g = load(r#"<S> ::= {S} "a" <S> "b" | {End} ."#).unwrap();
    assert_parses(&g, &[("aabb", "S[S[End]]")]);
}

#[test]
fn a_token_for_running_text_does_not_hide_keywords() {
    let g =
        grammar(r#"<P> ::= {;} ("say" rest_' ";" | "stop" {Stop} ";")* . token rest ::= ¬[;]+ ."#);
    assert_parses(&g, &[("say stop it;stop;", r#"("'stop it'"; Stop;)"#)]);
}

#[test]
fn a_tight_production_skips_nothing() {
    let g = grammar(
        r#"<P> ::= {;} <Text>* .
           <Text>[tight] ::= {T} "\"" (chars_' | <Hole>)* "\"" .
           <Hole> ::= "{" int_$ "}" .
           token chars ::= [^"{]+ ."#,
    );
    assert_parses(&g, &[(r#" " a { 1 } b" "" "#, r#"(T["' a '", 1, "' b'"]; T;)"#)]);
}

#[test]
fn comments_nest_if_asked_to() {
    let g = grammar(
        r##"skip[nested] ::= "(*", "*)" . skip[comment] ::= "/*", "*/" . skip[comment] ::= "#", "\n" .
            <P> ::= {;} int_$* ."##,
    );
    assert_parses(&g, &[("1 (* (* é *) 2 *) 3 /* /* */ 4 # 5\n6 # 7", "(1; 3; 4; 6;)")]);
    assert_refuses(&g, &[("1 (* (* *)", "in:1:3: this comment has no `*)`")]);
}

#[test]
fn classes_and_escapes_cover_unicode() {
    let g = grammar(
        r#"<P> ::= {;} (greek_' | sign_' | quoted_')* .
           token greek ::= [\u03b1-ω\u{1F600}]+ .
           token sign ::= [+\-\]-] .
           token quoted ::= '"' (!["\\] | "\\" ¬[])* '"' ."#,
    );
    assert_parses(&g, &[(r#"αω😀 ] - "a\"é""#, r#"("'αω😀'"; "']'"; "'-'"; "'\"a\\\"é\"'";)"#)]);
}

#[test]
fn an_underscore_may_be_part_of_a_name() {
    let g = grammar(r#"<P> ::= {P} big_int_x big_int_?[x] . token big_int ::= int "n" ."#);
    assert_parses(&g, &[("1n 1n", "P[x . x]")]);
}

#[test]
fn no_keyword_matches_the_start_of_a_longer_name() {
    let g = grammar(r#"<S> ::= {Order} "order by" name_$ | {Words} name_$+ ."#);
    assert_parses(&g, &[("order by x", "Order['x']"), ("order bytes", "Words['order', 'bytes']")]);
    let g = grammar(r#"class G[caseless] <S> ::= {In} "IN" name_$ ."#);
    assert_parses(&g, &[("in ner", "In['ner']")]);
    assert!(parse(&g, "inner").is_err());
}
