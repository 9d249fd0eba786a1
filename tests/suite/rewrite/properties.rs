//! The engine against the naive rewriter.

use cress::{Limits, Strategy, Term};

use super::generate::{Generator, tree_of};
use super::{STRATEGIES, normal_form, rewriter};
use crate::support::term;

const SYSTEMS: u64 = 150;
const INPUTS: usize = 6;

fn brief() -> Limits {
    Limits::default().steps(2000).memory(8 << 20)
}

#[test]
fn orthogonal_systems_give_the_naive_normal_form() {
    let mut rewritten = 0;
    for seed in 0..SYSTEMS {
        let mut generator = Generator::new(seed);
        let system = generator.orthogonal();
        let rewriters = STRATEGIES.map(|s| rewriter(&system.to_string(), s).limits(brief()));
        for input in (0..INPUTS).map(|_| generator.input()) {
            let Some(expected) = system.normalize(&input) else { continue };
            let (input, expected) = (term(&input.to_string()), term(&expected.to_string()));
            // A strategy may meet an endless subterm that the naive order drops.
            for (rewriter, result) in
                rewriters.iter().filter_map(|r| Some((r, r.normalize(&input).ok()?)))
            {
                assert_eq!(result.term(), &expected, "{input} by\n{system}");
                rewritten += usize::from(result.steps() > 2);
                if result.steps() < 30 {
                    let traced = rewriter.trace(&input, |_| Ok(())).unwrap();
                    assert_eq!(traced.term(), &expected, "{input}, traced, by\n{system}");
                }
            }
        }
    }
    assert!(rewritten > 2 * SYSTEMS as usize, "only {rewritten} inputs took several steps");
}

#[test]
fn chaotic_systems_leave_no_redex() {
    let mut rewritten = 0;
    for seed in 0..2 * SYSTEMS {
        let mut generator = Generator::new(seed);
        let system = generator.chaotic();
        let rewriters = STRATEGIES.map(|s| rewriter(&system.to_string(), s).limits(brief()));
        for input in (0..INPUTS).map(|_| term(&generator.input().to_string())) {
            let results = rewriters.iter().filter_map(|rewriter| rewriter.normalize(&input).ok());
            for result in results.filter(|result| result.term().size() < 1000) {
                let redex = system.step(&tree_of(result.term(), &mut 0));
                assert!(redex.is_none(), "{input} gave {} by\n{system}", result.term());
                rewritten += usize::from(result.steps() > 1);
            }
        }
    }
    assert!(rewritten > 3 * SYSTEMS as usize, "only {rewritten} inputs took several steps");
}

#[test]
fn collecting_garbage_changes_no_result() {
    const COPIES: usize = 3000;
    for seed in 0..12 {
        let mut generator = Generator::new(seed);
        let system = if seed % 2 == 0 { generator.orthogonal() } else { generator.chaotic() };
        for strategy in [Strategy::Needed, Strategy::Innermost] {
            let alone = rewriter(&system.to_string(), strategy).limits(brief());
            let inputs = (0..20).map(|_| generator.input().to_string());
            let ending =
                inputs.filter_map(|text| Some((alone.normalize(&term(&text)).ok()?, text)));
            let (result, text) = ending
                .filter(|(r, _)| r.steps() < 40 && r.term().size() < 200)
                .max_by_key(|(r, _)| r.steps())
                .unwrap();
            let repeat =
                format!("{system} Again[0] → (); Again[#n] → ({text}; Again[$[Minus, #n, 1]]);");
            let all = normal_form(&repeat, strategy, &term(&format!("Again[{COPIES}]")));
            assert_eq!(all, Term::list(vec![result.term().clone(); COPIES]), "{repeat}");
        }
    }
}
