//! Generated grammars and texts, against plain models.

use std::collections::BTreeSet;

use cress::Term;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{grammar, load, parse};
use crate::support::{seeded, term};

const PIECES: &str = "<A> <B> <A> t t 'a' 'b' 'ab' '(' ( ) | | > * + ? ! & {K} {;} _$ _' _x _? _?? _=x \
    [x] :#m ⟦#m⟧ ⟦F[y.#m,x]⟧ @at @error'no' @right . ::= token skip meta [a-z] ¬ é \\ \" /* <B>[tight]";

/// A terminal, or the index of a production.
type Symbol = Result<char, usize>;
type Productions = Vec<Vec<Vec<Symbol>>>;

fn productions() -> impl Strategy<Value = Productions> {
    let symbol =
        prop_oneof![2 => select(&['a', 'b', 'c'][..]).prop_map(Ok), 1 => (0..3usize).prop_map(Err)];
    vec(vec(vec(symbol, 0..4), 1..4), 3)
}

/// Each alternative builds `A[production, alternative, …]`.
fn written(productions: &Productions) -> String {
    let symbol =
        |symbol: &Symbol| symbol.map_or_else(|p| format!("<P{p}> "), |c| format!("'{c}' "));
    let production = |(p, alternatives): (usize, &Vec<Vec<Symbol>>)| {
        let alternative = |(a, symbols): (usize, &Vec<Symbol>)| {
            format!("{{A}} ⟦{p}⟧ ⟦{a}⟧ {}", symbols.iter().map(symbol).collect::<String>())
        };
        let alternatives: Vec<_> = alternatives.iter().enumerate().map(alternative).collect();
        format!("<P{p}> ::= {} .\n", alternatives.join("| "))
    };
    productions.iter().enumerate().map(production).collect()
}

/// The text that a derivation derives from `production`.
fn derived(productions: &Productions, production: usize, derivation: &Term) -> String {
    let mut children = derivation.scopes().iter().map(|scope| scope.body());
    let mut number = || children.next().unwrap().to_string().parse::<usize>().unwrap();
    assert_eq!(number(), production);
    let symbols = &productions[production][number()];
    let text = |symbol: &Symbol| match *symbol {
        Ok(c) => c.to_string(),
        Err(inner) => derived(productions, inner, children.next().unwrap()),
    };
    symbols.iter().map(text).collect()
}

/// The texts of at most `length` characters that the first production derives.
fn language(productions: &Productions, length: usize) -> BTreeSet<String> {
    let mut known = vec![BTreeSet::<String>::new(); productions.len()];
    loop {
        let extend = |starts: BTreeSet<String>, symbol: &Symbol| {
            let ends = symbol.map_or_else(|p| known[p].clone(), |c| [c.to_string()].into());
            let joined =
                starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}")));
            joined.filter(|text| text.len() <= length).collect()
        };
        let texts = |symbols: &Vec<Symbol>| symbols.iter().fold([String::new()].into(), extend);
        let next: Vec<BTreeSet<_>> =
            productions.iter().map(|p| p.iter().flat_map(texts).collect()).collect();
        if next == known {
            return known.swap_remove(0);
        }
        known = next;
    }
}

/// Gives each alternative a first letter of its own, so that one token decides every choice.
fn predictive(mut productions: Productions) -> Productions {
    for alternatives in &mut productions {
        alternatives
            .iter_mut()
            .zip("abc".chars())
            .for_each(|(symbols, c)| symbols.insert(0, Ok(c)));
    }
    productions
}

fn all_texts(length: usize) -> Vec<String> {
    let longer = |texts: Vec<String>, _| {
        let extended =
            texts.iter().flat_map(|text| "abc".chars().map(move |c| format!("{text}{c}")));
        extended.chain([String::new()]).collect()
    };
    (0..length).fold(vec![String::new()], longer)
}

/// An expression: its text with the fewest brackets, its term and its precedence.
fn expression() -> impl Strategy<Value = (String, String, usize)> {
    // With the precedence, and the least that the left and the right operand need.
    const OPERATORS: [(&str, usize, usize, usize); 6] = [
        ("||", 0, 0, 1),
        ("<", 1, 2, 2),
        ("<=", 1, 2, 2),
        ("|", 2, 2, 3),
        ("-", 3, 3, 4),
        ("^", 4, 5, 4),
    ];
    let leaf = (0..9u8).prop_map(|n| (n.to_string(), n.to_string(), 9));
    leaf.prop_recursive(6, 40, 2, |inner| {
        (inner.clone(), select(&OPERATORS[..]), inner).prop_map(
            |(a, (sign, level, left, right), b)| {
                let text = |(text, _, own): &(String, String, usize), least| {
                    if *own < least { format!("({text})") } else { text.clone() }
                };
                (
                    text(&a, left) + sign + &text(&b, right),
                    format!("'{sign}'[{}, {}]", a.1, b.1),
                    level,
                )
            },
        )
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_file_loads_or_is_refused_at_a_place(
        bodies in vec(vec((select(PIECES.split(' ').collect::<Vec<_>>()), any::<bool>()), 0..6), 2),
        text in "[ab( é]{0,8}",
    ) {
        let body = |n: usize| -> String {
            bodies[n].iter().map(|(piece, space)| format!("{}{piece}", if *space { " " } else { "" })).collect()
        };
        let file = format!(
            "<A> ::= {{A}} 'a'_x t:#m {} <B>[x] | {} . <B> ::= t_?? | '(' <A> . token t ::= [ab] . skip ::= ' ' .",
            body(0), body(1),
        );
        match load(&file).and_then(|grammar| parse(&grammar, &text)) {
            Ok(parsed) => prop_assert_eq!(term(&parsed.to_string()), parsed),
            Err(error) => prop_assert!(error.to_string().contains(" --> "), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_parse_is_a_derivation_of_its_text(productions in productions()) {
        if let Ok(grammar) = load(&written(&productions)) {
            for text in all_texts(4) {
                if let Ok(derivation) = parse(&grammar, &text) {
                    prop_assert_eq!(derived(&productions, 0, &derivation), text);
                }
            }
        }
    }

    #[test]
    fn a_predictive_grammar_accepts_exactly_its_language(productions in productions().prop_map(predictive)) {
        match load(&written(&productions)) {
            Ok(grammar) => {
                let accepted = all_texts(5).into_iter().filter(|text| parse(&grammar, text).is_ok());
                prop_assert_eq!(accepted.collect::<BTreeSet<_>>(), language(&productions, 5));
            }
            Err(error) => prop_assert!(error.to_string().contains("no text is a"), "{error}"),
        }
    }

    #[test]
    fn expressions_read_back_with_the_fewest_brackets((text, expected, _) in expression()) {
        let grammar = grammar(
            r#"<E> ::= {||} <E> "||" <E> > @none {<} <E> "<" <E> | {<=} <E> "<=" <E> > {|} <E> "|" <E>
                     > {-} <E> "-" <E> > @right {^} <E> "^" <E> > "(" <E> ")" | int_$ ."#,
        );
        prop_assert_eq!(parse(&grammar, &text).unwrap(), term(&expected));
    }
}
