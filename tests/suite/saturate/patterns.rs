//! Each kind of pattern and contraction, and the rules that are refused.

use cress::{ErrorKind, Optimizer, Stop};

use super::{best, load, loader, optimizer, proves};
use crate::support::term;

#[test]
fn each_rule_gives_its_result() {
    let beta = "App[Lam[x . #b[x]], #a] → #b[#a];";
    for (rules, input, expected) in [
        (beta, "Lam[y . App[Lam[x . Lam[y . P[x, y]]], y]]", "Lam[a . Lam[b . P[a, b]]]"),
        (beta, "App[Lam[y . K], App[Lam[x . App[x, x]], Lam[x . App[x, x]]]]", "K"),
        ("Twice[x . #f[x], #a] → #f[#f[#a]]; $Cost[Twice, 9];", "Twice[x . S[x], Z]", "S[S[Z]]"),
        ("Pick[x y . #e[y]] → #e[K];", "L[o . Pick[p q . F[q, o]]]", "L[o . F[K, o]]"),
        ("Pick[x y . #e[y]] → #e[K];", "Pick[p q . F[p]]", "Pick[p q . F[p]]"),
        ("Big[#a] ↔ Small[#a]; $Cost[Small, 5];", "Small[K]", "Big[K]"),
        ("Add[#a, #b] → $[Plus, #a, #b];", "L[x . Add[x, Add[2, 3]]]", "L[x . Add[x, 5]]"),
        ("Div[#a, #b] → $[Divide, #a, #b];", "P[Div[1, 0], Div[6, 2]]", "P[Div[1, 0], 3]"),
        ("Min[#a, #b] → #a when #a <= #b;", "P[Min[1, 2], Min[2, 1]]", "P[1, Min[2, 1]]"),
        ("F[#a, #b] → Y when G[#a] = #b; G[K] → L;", "P[F[K, L], F[L, L]]", "P[Y, F[L, L]]"),
        ("Sq[#a] → $[Let, #a, v . M[v, v]]; $Cost[Sq, 9];", "L[x . Sq[x]]", "L[x . M[x, x]]"),
        ("Seen[Data[#a]] : F[#a] → Y; G[K] → L;", "P[F[G[K]], F[G[M]]]", "P[Y, F[G[M]]]"),
    ] {
        assert_eq!(best(&optimizer(rules, ""), input), term(expected), "{rules}");
    }
}

#[test]
fn a_result_keeps_the_names_of_the_input() {
    let optimizer = optimizer("Old[x . #b[x]] → New[y . #b[y]]; $Cost[Old, 2];", "");
    assert_eq!(best(&optimizer, "Old[row . F[row]]").to_string(), "New[row . F[row]]");
}

#[test]
fn variables_far_from_their_binders_are_told_apart() {
    let optimizer = optimizer("Drop[x . #e] → #e;", "");
    let binders: String = (0..100).map(|level| format!("v{level} ")).collect();
    let [free, used] = ["o", "x"].map(|v| format!("L[o . Drop[x . Fn[{binders}. P[{v}, v3]]]]"));
    assert_eq!(best(&optimizer, &free), term(&format!("L[o . Fn[{binders}. P[o, v3]]]")));
    assert_eq!(best(&optimizer, &used), term(&used));
}

#[test]
fn what_a_rule_has_simplified_is_not_matched_again() {
    let rules = "Unit[Simplify] : Mul[#a, 1] → #a;  Swap : Mul[#a, #b] → Mul[#b, #a];";
    let count = |rules: &str| {
        let saturated = optimizer(rules, "").saturate(&term("Mul[a, 1]")).unwrap();
        saturated.stats().rules[1].matches
    };
    assert_eq!(count(rules), 0);
    assert_ne!(count(&rules.replace("[Simplify]", "")), 0);
}

#[test]
fn rules_that_are_no_equations_are_refused_with_the_reason() {
    for (rule, reason) in [
        ("R[Fresh[v]] : F[#a] → G[v, #a];", "`Fresh` variable `v`"),
        ("R[Fallback] : F[#a] → K;", "`Fallback`"),
        ("R : F[#a, #b] → K when #a != #b;", "may be found equal later"),
        ("R : F[$[NotMatch, K, #a]] → #a;", "`NotMatch`"),
        ("R : {#rho} F[#a] → {#rho} G[#a];", "an environment"),
        ("R : F[#a] → $[IfEmpty, #a, K, L];", "how a term is written"),
        ("R : F[#a] → K when not zero(#a);", "may turn false"),
    ] {
        let error = Optimizer::new(&load(rule, "relation zero(term). zero(0).")).unwrap_err();
        let text = error.to_string();
        assert!(text.contains(reason) && text.contains("r.crs:1:"), "{rule}\n{text}");
    }
}

#[test]
fn distinct_literals_in_one_class_stop_it_with_the_chain_of_rules() {
    let rules = "Cancel : Div[#a, #a] → 1;  Zero : Div[0, #a] → 0;  Same : Sub[#a, #a] → 0;
                 Idle : F[#a] → G[#a];";
    for explains in [false, true] {
        let optimizer = optimizer(rules, "").explain(explains);
        let error = optimizer.saturate(&term("F[Div[Sub[k, k], 0]]")).unwrap_err();
        let text = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Failed);
        assert!(text.contains("`0` was made equal to `1`"), "{text}");
        assert!(text.contains("by Zero") && text.contains("by Cancel"), "{text}");
        assert!(!text.contains("by Idle"), "{text}");
    }
}

#[test]
fn two_spellings_of_one_number_are_no_contradiction() {
    assert!(proves(&optimizer("A → 1;  A → 1.0;", ""), &term("P[A, 1]"), &term("P[1.0, A]")));
}

#[test]
fn rules_that_swell_do_not_starve_the_others() {
    let mut rules =
        "Add[#a, #b] → Add[#b, #a];  Add[#a, Add[#b, #c]] ↔ Add[Add[#a, #b], #c];".to_owned();
    rules.extend((0..16).map(|step| format!("Step{step} → Step{};", step + 1)));
    let sum = (0..20).fold("K".to_owned(), |sum, leaf| format!("Add[K{leaf}, {sum}]"));
    let [input, goal] = [0, 16].map(|step| term(&format!("P[{sum}, Step{step}]")));
    let saturated = optimizer(&rules, "").explain(false).prove(&input, &goal).unwrap();
    assert_eq!(saturated.stop(), Stop::Proved);
    assert!(
        saturated.stats().nodes < 50_000
            && saturated.stats().rules.iter().any(|rule| rule.bans > 0)
    );
}

#[test]
fn guards_primitives_and_analyses_from_rust_take_part() {
    let rules =
        "Up : Up[#s] → $[Upper, #s] when short(#s);  Flat : Tall[#a] → #a when height(#a) < 2;";
    let height = |_, below: &[Option<cress::Term>]| {
        let number = |value: &Option<cress::Term>| value.as_ref()?.to_string().parse::<u32>().ok();
        let heights: Option<Vec<_>> = below.iter().map(number).collect();
        Some(term(&heights?.into_iter().max().map_or(0, |most| most + 1).to_string()))
    };
    let rules = loader(rules, "")
        .guard("short", |terms| terms[0].to_string().len() < 6)
        .primitive("Upper", |texts| Some(texts[0].to_uppercase()))
        .analysis("height", cress::Join::Min, height)
        .load()
        .unwrap();
    let optimizer = Optimizer::new(&rules).unwrap().explain(true);
    let input = r#"P[Tall[F[Up["ab"]]], Tall[F[Up["abcdefg"]]]]"#;
    assert_eq!(best(&optimizer, input), term(r#"P[F[AB], Tall[F[Up["abcdefg"]]]]"#));
}
