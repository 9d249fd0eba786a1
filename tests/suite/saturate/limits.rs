//! Limits inside a round, interrupts, and terms that are large or deep.

use std::time::Duration;

use cress::{CostModel, Interrupt, Limit, Stop, Term};

use super::{members, optimizer, patient};
use crate::support::{cress, term};

const ENDLESS: &str = "Grow : F[#a] → F[S[#a]];  Done : F[S[S[#a]]] → K;";

fn tower(symbol: &str, height: usize, base: Term) -> Term {
    (0..height).fold(base, |inner, _| Term::construction(symbol, [inner]))
}

#[test]
fn each_limit_holds_inside_a_round() {
    // The one root of the last rule has a billion matches, and would add a billion nodes.
    let wide: String = (0..1000).map(|n| format!("Any → C[{n}];")).collect();
    let wide = optimizer(&format!("{wide} T[C[#a], C[#b], C[#c]] → U[#a, #b, #c];"), "");
    let input = term("T[Any, Any, Any]");
    for (limits, limit) in [
        (patient().nodes(5000), Limit::Nodes(5000)),
        (patient().steps(1_000_000), Limit::Steps(1_000_000)),
        (patient().memory(8 << 20), Limit::Memory(8 << 20)),
    ] {
        let saturated = wide.clone().limits(limits).saturate(&input).unwrap();
        assert_eq!(saturated.stop(), Stop::Limit(limit));
        assert!(saturated.stats().nodes < 20_000 && saturated.stats().rounds.len() <= 3);
        assert_eq!(members(&saturated, 1), std::slice::from_ref(&input));
    }
    let saturated = wide.limits(patient().time(Duration::ZERO)).saturate(&input).unwrap();
    assert_eq!(saturated.stop(), Stop::Limit(Limit::Time(Duration::ZERO)));
}

#[test]
fn the_node_limit_holds_inside_one_substitution() {
    let deep = optimizer("Go[x . #f[x], #a] → #f[#f[#f[#f[#f[#a]]]]];", "");
    let body = (0..30).fold("x".to_owned(), |body, n| format!("P{n}[x, L[y . {body}]]"));
    let input = term(&format!("L[o . Go[x . {body}, o]]"));
    let saturated = deep.limits(patient().nodes(200)).saturate(&input).unwrap();
    assert_eq!(saturated.stop(), Stop::Limit(Limit::Nodes(200)));
    assert!(saturated.stats().nodes < 300, "{}", saturated.stats());
}

#[test]
fn an_interrupt_gives_the_best_term_so_far() {
    let interrupt = Interrupt::default();
    let limits = patient().interrupt(interrupt.clone());
    let optimizer = optimizer(ENDLESS, "").limits(limits).progress(move |round| {
        if round.number == 5 {
            interrupt.raise();
        }
    });
    let saturated = optimizer.saturate(&term("F[Z]")).unwrap();
    assert_eq!(saturated.stop(), Stop::Limit(Limit::Interrupt));
    assert_eq!(saturated.stats().rounds.len(), 6);
    assert_eq!(members(&saturated, 1), [term("K")]);
}

#[test]
fn a_large_input_is_not_itself_over_the_limit() {
    let input = tower("S", 5000, term("Add[Z, Z]"));
    let optimizer = optimizer("Add[Z, #a] → #a;", "").limits(patient().nodes(10));
    let saturated = optimizer.saturate(&input).unwrap();
    assert_eq!(saturated.stop(), Stop::Saturated);
    assert!(members(&saturated, 1) == [tower("S", 5000, term("Z"))]);
}

#[test]
fn deep_terms_overflow_no_stack() {
    let body = format!("{}x{}", "S[".repeat(30_000), "]".repeat(30_000));
    let rules = "App[Lam[x . #b[x]], #a] → #b[#a];  Drop[x . #e] → #e when deep(#e);";
    let optimizer = optimizer(rules, "relation deep(term).  deep(K).  deep(S[#a]) :- deep(#a).");
    let input = term(&format!("Drop[y . App[Lam[x . {body}], K]]"));
    assert!(members(&optimizer.saturate(&input).unwrap(), 1) == [tower("S", 30_000, term("K"))]);
}

#[test]
fn work_that_takes_a_round_for_each_level_of_a_deep_term_is_finished() {
    let rules = "Inc[#a] → $[Plus, #a, 1];  Dec[#a] → $[Minus, #a, 1];";
    let level = |inner, _| tower("Inc", 2, tower("Dec", 1, inner));
    let input = (0..5000).fold(term("0"), level);
    let saturated = optimizer(rules, "").explain(false).saturate(&input).unwrap();
    assert_eq!(saturated.stop(), Stop::Saturated);
    assert_eq!(saturated.plans(CostModel::Tree, 1).unwrap()[0].term(), &term("5000"));
}

#[test]
fn the_commands_tell_a_limit_from_an_answer() {
    let run = |args: &[&str]| {
        let args = [&args[..1], &["r.crs", "--lax", "--iter-limit", "9"], &args[1..]].concat();
        cress(&[("r.crs", ENDLESS)], &args)
    };
    let ran = run(&["optimize", "-e", "F[Z]"]);
    assert_eq!((ran.status, ran.out.as_str()), (0, "K\n"));
    assert!(ran.err.contains("iteration limit of 9") && ran.err.contains("`Grow`"), "{}", ran.err);
    for (input, goal, status) in [("F[Z]", "K", 0), ("G", "K", 1), ("F[Z]", "L", 3)] {
        let ran = run(&["prove", "-e", input, "--equals", goal]);
        assert_eq!((ran.status, ran.out.starts_with("proved")), (status, status == 0), "{ran:?}");
    }
}
