//! The directed engine, and the rule language that it runs.

mod faults;
mod generate;
mod language;
mod limits;
mod modulo;
mod naive;
mod properties;
mod sequences;
mod theories;

use cress::{Rewriter, Strategy, Term};

use crate::support::{rules, term};

const STRATEGIES: [Strategy; 2] = [Strategy::Needed, Strategy::Innermost];

fn rewriter(text: &str, strategy: Strategy) -> Rewriter {
    Rewriter::new(&rules(text)).unwrap().strategy(strategy)
}

fn normal_form(text: &str, strategy: Strategy, input: &Term) -> Term {
    let result = rewriter(text, strategy).normalize(input);
    result.unwrap_or_else(|error| panic!("{error}")).term().clone()
}

/// Asserts each input's normal form under both strategies, traced and not.
#[track_caller]
fn check(text: &str, cases: &[(&str, &str)]) {
    STRATEGIES.into_iter().for_each(|strategy| check_under(strategy, text, cases));
}

#[track_caller]
fn check_under(strategy: Strategy, text: &str, cases: &[(&str, &str)]) {
    let rewriter = rewriter(text, strategy);
    for &(input, expected) in cases {
        for result in [rewriter.normalize(&term(input)), rewriter.trace(&term(input), |_| Ok(()))] {
            let result = result.unwrap_or_else(|error| panic!("{input}: {error}"));
            assert_eq!(result.term(), &term(expected), "{input} under {strategy:?}");
        }
    }
}
