//! Concrete syntax inside rules.

use cress::{Loader, Rewriter, Source};

use super::{grammar, parse, summary};
use crate::support::term;

const LAMBDA: &str = r#"
    <E> ::= {Lam} "fn" name_x "." <E>[x]
          > {Add} <E> "+" <E>
          > {Call} <E> "(" <Each> ")"
          > {Num} <Number> | "(" <E> ")" | name_?? .
    <Each> ::= {;} (<E> ("," <E>)*)? .
    <Number> ::= int_$ ."#;

fn rewritten(productions: &str, rules: &str, program: &str) -> cress::Result<cress::Term> {
    let grammar = grammar(productions);
    let rules = Source::new("r.crs", rules);
    let rules = Loader::new().grammar(grammar.clone()).source(rules).lax(true).load()?;
    Ok(Rewriter::new(&rules)?.normalize(&parse(&grammar, program)?)?.term().clone())
}

#[test]
fn fragments_match_and_build_under_binders() {
    let rules = "Beta : %E⟦ (fn v . #E[v])(#E2) ⟧ → %E⟦ #E[#E2 + 0] ⟧;
                 Fold : %E[| #Number1 + #Number2 |] → Num[$[Plus, #Number1, #Number2]];";
    let result = rewritten(LAMBDA, rules, "fn y . (fn x . fn y . x + y)(y)(1 + 2)").unwrap();
    assert_eq!(result, term("Lam[y . Add[Add[y, Num[0]], Num[3]]]"));
}

#[test]
fn a_meta_variable_stands_for_the_production_that_it_names() {
    let result = rewritten(LAMBDA, "%E⟦ #E(#Each) ⟧ → Got[#Each, #E];", "f(1, g)").unwrap();
    assert_eq!(result, term("Got[(Num[1]; g;), f]"));
}

#[test]
fn a_fragment_sees_the_binders_around_it() {
    let result = rewritten(LAMBDA, "Num[7] → Sum[i . %E⟦ i + 1 ⟧];", "7").unwrap();
    assert_eq!(result, term("Sum[i . Add[i, Num[1]]]"));
}

#[test]
fn the_grammar_chooses_the_notation() {
    let productions = format!(r#"meta[<E>] ::= "$<PRODUCTION_NAME>" "'"*, "<", ">" . {LAMBDA}"#);
    let result = rewritten(&productions, "%E⟦ fn v . $E'<v> ⟧ → %E⟦ $E'<1> ⟧;", "fn a . a + a");
    assert_eq!(result.unwrap(), term("Add[Num[1], Num[1]]"));
}

#[test]
fn places_in_a_fragment_are_meta_variables() {
    let productions = r#"<E> ::= {Div} <E> @at "/" <E> | int_$ ."#;
    let result = rewritten(productions, "%E⟦ #E / 0 ⟧ → Failure[#at1];", "12 / 0").unwrap();
    assert_eq!(result, term("Failure[At[1, 4]]"));
}

#[test]
fn faults_point_into_the_rule_file() {
    for (rules, expected) in [
        ("\nF[%E⟦ (1 ⟧] → K;", "r.crs:2:10: expected `)`"),
        ("F[%Q⟦ 1 ⟧] → K;", "r.crs:1:4: the grammar `g.pg` has no category `Q`"),
        ("F[%E⟦ #E[1 ⟧] → K;", "r.crs:1:12: expected `]`"),
    ] {
        let found = summary(&rewritten(LAMBDA, rules, "1").unwrap_err());
        assert!(found.starts_with(expected), "{found}");
    }
}
