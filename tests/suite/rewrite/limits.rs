//! Deep, long and endless rewriting.

use std::time::Duration;

use cress::Strategy::{Innermost, Needed};
use cress::{ErrorKind, Interrupt, Limit, Limits, Term};

use super::{STRATEGIES, normal_form, rewriter};
use crate::support::{cress, term};

const DEEP: usize = 1_000_000;

fn nest(open: &str, depth: usize, leaf: &str) -> String {
    format!("{}{leaf}{}", open.repeat(depth), "]".repeat(depth))
}

#[test]
fn a_term_a_million_deep_is_rewritten_and_compared() {
    let text = "$Lax; Copy[S[#n]] → T[Copy[#n]]; Copy[Z] → Z; Both[#n] → Same[Copy[#n], Again[#n]];
        Again[#n] → Copy[#n]; Same[#a, #a] → #a;";
    let input = term(&format!("Both[{}]", nest("S[", DEEP, "Z")));
    let expected = nest("T[", DEEP, "Z");
    for strategy in STRATEGIES {
        assert!(normal_form(text, strategy, &input).to_string() == expected);
    }
}

#[test]
fn substitution_reaches_under_very_many_binders() {
    let text = "$Lax; App[Lam[x.#b[x]], #a] → #b[#a]; N[Lam[x.#b[x]]] → Fun[x.N[#b[x]]]; N[x] → x;";
    let depth = DEEP / 5;
    let input = term(&format!("Lam[o.N[App[Lam[v.{}], o]]]", nest("Lam[x.", depth, "v")));
    let expected = term(&format!("Lam[o.{}]", nest("Fun[x.", depth, "o")));
    for strategy in STRATEGIES {
        assert!(normal_form(text, strategy, &input) == expected);
    }
}

#[test]
fn a_long_loop_runs_in_little_memory() {
    let text = "$Lax; {#e}Loop[#n] → $[IfZero, #n, Done, {#e; Last : 0}Loop[$[Minus, #n, 1]]];";
    for strategy in STRATEGIES {
        let rewriter = rewriter(text, strategy).limits(Limits::default().memory(2 << 20));
        assert_eq!(rewriter.normalize(&term("Loop[300000]")).unwrap().term(), &term("Done"));
    }
}

#[test]
fn a_counter_that_is_read_only_at_the_end_takes_no_room() {
    let text = "$Lax; Sum[0, #sum] → #sum; Sum[#n, #sum] → Sum[$[Minus, #n, 1], $[Plus, #sum, 2]];
        Late[#n] → First[K, $[Quotient, 1, #n]]; First[#a, #b] → #a;
        7 → 8; Next[#n] → P[$[Plus, #n, 1]];";
    let rewriter = rewriter(text, Needed).limits(Limits::default().memory(2 << 20));
    for (input, expected) in [("Late[0]", "K"), ("Next[7]", "P[9]"), ("Next[6]", "P[8]")] {
        assert_eq!(rewriter.normalize(&term(input)).unwrap().term(), &term(expected));
    }
    let plain = text.replace("7 → 8;", "");
    let rewriter = super::rewriter(&plain, Needed).limits(Limits::default().memory(2 << 20));
    assert_eq!(rewriter.normalize(&term("Sum[300000, 0]")).unwrap().term(), &term("600000"));
}

#[test]
fn shared_terms_stay_small_through_substitution_and_comparison() {
    let text = "$Lax; Grow[0, #t] → #t; Grow[#n, #t] → Grow[$[Minus, #n, 1], P[#t, #t]];
        Let[#a, x.#b[x]] → #b[#a]; Same[#a, #a] → Yes;";
    let input = term("Same[Let[K, x.Grow[80, x]], Grow[80, K]]");
    for strategy in STRATEGIES {
        assert_eq!(normal_form(text, strategy, &input), Term::constant("Yes"));
    }
    let ran = cress(&[("r.crs", text)], &["rewrite", "r.crs", "-e", "Grow[80, K]"]);
    assert!(ran.status == 3 && ran.out.is_empty() && ran.err.contains("printed nodes"), "{ran:?}");
}

#[test]
fn endless_rewriting_names_its_limit_and_its_rules() {
    let text =
        "$Lax; Spin : F[#a] → F[#a]; Grow : G[#a] → S[G[#a]]; Ask : H[#a] → K when H[#a] = K;";
    let interrupt = Interrupt::default();
    interrupt.raise();
    let none = Limits::default;
    for (input, limits, strategy, words) in [
        ("F[K]", none().steps(1000), Needed, ["step limit of 1000", "`Spin`"]),
        ("F[K]", none().time(Duration::from_millis(20)), Innermost, ["time limit", "`Spin`"]),
        ("G[K]", none().memory(4 << 20), Needed, ["memory limit of 4 MiB", "`Grow`"]),
        ("G[K]", none().memory(4 << 20), Innermost, ["memory limit of 4 MiB", "`Grow`"]),
        ("H[K]", none().memory(4 << 20), Needed, ["memory limit", "a guard"]),
        ("F[K]", none().interrupt(interrupt), Needed, ["an interrupt", "rewriting"]),
    ] {
        let error = rewriter(text, strategy).limits(limits).normalize(&term(input)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    }
}

#[test]
fn an_error_tells_which_limit_stopped_the_work() {
    let interrupt = Interrupt::default();
    interrupt.raise();
    for (limits, reached) in [
        (Limits::default().steps(10), Limit::Steps(10)),
        (Limits::default().interrupt(interrupt), Limit::Interrupt),
    ] {
        let result = rewriter("F[#x] → F[#x];", Needed).limits(limits).normalize(&term("F[K]"));
        assert_eq!(result.unwrap_err().limit(), Some(reached));
    }
    assert_eq!("F[".parse::<Term>().unwrap_err().limit(), None);
}

#[test]
fn the_step_limit_is_exact() {
    let within = |steps| {
        let rewriter = rewriter("Down[S[#n]] → Down[#n];", Needed);
        rewriter.limits(Limits::default().steps(steps)).normalize(&term("Down[S[S[S[Z]]]]")).is_ok()
    };
    assert_eq!([2, 3].map(within), [false, true]);
}

/// Were each question to walk all below it, this would pass the limit on work.
#[test]
fn a_variable_is_looked_for_at_each_of_many_binders() {
    const COUNT: usize = 20_000;
    let binders: String = (0..COUNT).map(|n| format!("Lam[v{n} . ")).collect();
    let uses: String = (0..COUNT - 1).map(|n| format!("P[v{n}, ")).collect();
    let input = term(&format!("Used[{binders}{uses}K{}]", "]".repeat(2 * COUNT - 1)));
    let rules = "$Lax; Used[Lam[x . #b]] → Unused;  Used[Lam[x . #b[x]]] → Lam[x . Used[#b[x]]];";
    let wanted = nest("Lam[x . ", COUNT - 1, "Unused");
    assert_eq!(normal_form(rules, Needed, &input), term(&wanted));
}
