//! Parsers made from `.pg` files.

mod annotations;
mod faults;
mod fragments;
mod random;
mod size;
mod tokens;

use cress::{Grammar, Source, Term};

use crate::support::term;

const TOKENS: &str = "skip ::= [ \\n] . token name ::= [a-z]+ . token int ::= [0-9]+ .";

/// The grammar with `productions`, blanks, and the tokens `name` and `int`.
fn grammar(productions: &str) -> Grammar {
    load(&format!("{productions}\n{TOKENS}")).unwrap_or_else(|error| panic!("{error}"))
}

fn load(text: &str) -> cress::Result<Grammar> {
    Grammar::new(&Source::new("g.pg", text))
}

fn parse(grammar: &Grammar, text: &str) -> cress::Result<Term> {
    grammar.parse(&Source::new("in", text), None)
}

/// The place and the message of an error.
fn summary(error: &cress::Error) -> String {
    let first = &error.diagnostics()[0];
    format!("{}: {}", first.span().expect("the error has no place"), first.message())
}

#[track_caller]
fn assert_parses(grammar: &Grammar, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let parsed = parse(grammar, text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(parsed, term(expected), "{text}");
    }
}

#[track_caller]
fn assert_refuses(grammar: &Grammar, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(summary(&parse(grammar, text).expect_err(text)), *expected);
    }
}
