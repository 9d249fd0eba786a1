//! Deep and long text.

use super::{grammar, parse, summary};

const COUNT: usize = 200_000;

#[test]
fn depth_costs_no_stack() {
    let g = grammar(
        r#"<E> ::= {Pair} <E> "," <E> > @right {Cons} <E> ":" <E>
                 > {Lam} "fn" name_x <E>[x] | {In} "(" <E> ")" | name_?? ."#,
    );
    let size = |text: String| parse(&g, &text).unwrap().size() as usize;
    assert_eq!(size(format!("{}a{}", "(".repeat(COUNT), ")".repeat(COUNT))), COUNT + 1);
    assert_eq!(size("a,".repeat(COUNT) + "a"), 2 * COUNT + 1);
    assert_eq!(size("a:".repeat(COUNT) + "a"), 2 * COUNT + 1);
    assert_eq!(size(format!("fn a {}a", "fn b ".repeat(COUNT))), COUNT + 2);
}

#[test]
fn alternatives_that_start_alike_are_not_parsed_again() {
    let g = grammar(r#"<E> ::= {A} "(" <E> ")" "a" | {B} "(" <E> ")" "b" | int_$ ."#);
    let text = format!("{}1{}", "(".repeat(20_000), ")b".repeat(20_000));
    assert_eq!(parse(&g, &text).unwrap().size(), 20_001);
    let error = parse(&g, &format!("{}1", "(".repeat(20_000))).unwrap_err();
    assert_eq!(summary(&error), "in:1:20002: expected `)`, found the end of the text");
}

#[test]
fn quadratic_and_exponential_work_stops_at_the_limit() {
    for (productions, text) in [
        (r#"<P> ::= (dashes | "-")* . token dashes ::= "-"+ ">" ."#, "-".repeat(20_000)),
        (r#"<P> ::= "+" <P>:#p ⟦#p⟧ ⟦#p⟧ | ."#, "+".repeat(100)),
    ] {
        let error = parse(&grammar(productions), &text).unwrap_err();
        assert!(error.to_string().contains("400 steps a byte"), "{error}");
    }
}
