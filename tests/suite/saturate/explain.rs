//! Derivations, and the answers of why-not.

use cress::CostModel;

use super::{optimizer, patient};
use crate::support::{cress, term};

const NONZERO: &str = "
    relation nonzero(term).
    nonzero(Succ[#n]).
    nonzero(Mul[#a, #b]) :- nonzero(#a), nonzero(#b).";

#[test]
fn a_derivation_marks_each_change_and_lists_the_facts_it_used() {
    let rules = "Unit : Add[0, #a] ↔ Wrap[#a];  Open : Add[0, #a] → #a;  Idle : Lam[x . #b[x]] → Fn[x . #b[x]];
                 Cancel : Div[#a, #a] → 1 when nonzero(#a);";
    let saturated =
        optimizer(rules, NONZERO).saturate(&term("Lam[n . Div[Wrap[Succ[n]], Succ[n]]]"));
    let derivation = saturated.unwrap().derivation(&term("Lam[n . 1]")).unwrap();
    let expected = "\
1. Unit, right to left
     Lam[n . Div[«Wrap[Succ[n]]», Succ[n]]]
   = Lam[n . Div[«Add[0, Succ[n]]», Succ[n]]]
2. Open
     Lam[n . Div[«Add[0, Succ[n]]», Succ[n]]]
   = Lam[n . Div[«Succ[n]», Succ[n]]]
3. Cancel
     Lam[n . «Div[Succ[n], Succ[n]]»]
   = Lam[n . «1»]
   since nonzero(Succ[n])";
    assert_eq!(derivation.to_string(), expected);
}

#[test]
fn there_is_no_derivation_of_a_stranger_or_without_explanations() {
    let optimizer = optimizer("A → B;", "");
    assert!(optimizer.saturate(&term("P[A, C]")).unwrap().derivation(&term("C")).is_err());
    assert!(optimizer.explain(false).saturate(&term("A")).unwrap().derivation(&term("B")).is_err());
}

#[test]
fn why_not_names_what_stopped_the_rule() {
    for (rules, input, expected) in [
        ("R : F[G[#a]] → #a;", "K", "no term has the root of `F[G[#a]]`"),
        (
            "R : F[G[#a]] → #a;",
            "L[n . F[H[n]]]",
            "the pattern has `G[#a]` where the term has `H[n]`",
        ),
        ("R : F[#a, #a] → #a;", "F[K, L]", "`#a` would be both `K` and `L`"),
        ("R : F[#a, x . #a] → #a;", "L[o . F[o, n . n]]", "`#a` would be both `o` and `n`"),
        ("R : L[x . A[#f, x]] → #f;", "L[n . A[G[n], n]]", "must not use `n`, but would be `G[n]`"),
        ("R : F[#a] → $[Plus, #a, 1];", "F[G[K]]", "needs a literal for `#a`, which is `G[K]`"),
        ("R : F[#a] → K when #a < 3;", "F[7]", "`#a < 3` is not known to hold, where `#a` is `7`"),
        ("R : F[#a] → K when nonzero(#a);", "L[n . F[Mul[Succ[n], n]]]", "#a is Mul[Succ[n], n]"),
        ("R : F[#a] → K when nonzero(#a);", "L[n . F[Mul[Succ[n], n]]]", "applies to `nonzero(n)`"),
        ("R : F[x . #a[x]] → K when nonzero(#a[x]);", "L[o . F[n . G[n, o]]]", "nonzero(G[n, o])"),
        ("R[Free[v]] : F[v] → K;", "L[n . F[n]]", "only a variable that nothing binds"),
        ("R : F[#a] → K when $[NotEqual, #a, 1] = $True;", "F[Int]", "`Int` is no literal"),
        ("R : F[#a] → G[H[#a]];", "F[K]", "fired once, and lost on cost by 1"),
        ("R : F[#a] → G[#a];", "F[K]", "tied at cost 2"),
        ("R : F[#a] → #a;", "F[K]", "step 1 of the derivation uses it"),
        (
            "S[Simplify] : G[#a] → #a;  R : F[G[#a]] → K;",
            "F[G[L]]",
            "a `Simplify` rule had replaced",
        ),
        ("A → B;  B → C;  C → D;  R : D → K;", "A", "stopped at the iteration limit of 3 first"),
    ] {
        let optimizer = optimizer(rules, NONZERO).limits(patient().rounds(3));
        let answer =
            optimizer.saturate(&term(input)).unwrap().why_not("R", CostModel::Tree).unwrap();
        assert!(answer.to_string().contains(expected), "{rules}\n{answer}");
    }
}

#[test]
fn why_not_tells_of_a_ban() {
    let rules = "Add[#a, #b] → Add[#b, #a];  R : Add[#a, Add[#b, #c]] → Add[Add[#a, #b], #c];";
    let sum = (0..20).fold("K".to_owned(), |sum, leaf| format!("Add[K{leaf}, {sum}]"));
    let optimizer = optimizer(rules, "").limits(patient().nodes(6000));
    let answer = optimizer.saturate(&term(&sum)).unwrap().why_not("R", CostModel::Tree).unwrap();
    assert!(answer.to_string().contains("the scheduler banned it"), "{answer}");
}

#[test]
fn the_flags_of_optimize_give_json() {
    let rules = [("r.crs", "Open : F[#a] → G[#a];  Close : G[#a] → #a;  Idle : F[L] → M;")];
    let flags = "optimize r.crs -e F[K] --top 2 --explain --why-not Idle --format json --stats";
    let ran = cress(&rules, &flags.split(' ').collect::<Vec<_>>());
    let [result, stats]: [serde_json::Value; 2] =
        [&ran.out, &ran.err].map(|text| serde_json::from_str(text).unwrap());
    assert_eq!((&result["term"], &result["stop"]), (&"K".into(), &"saturated".into()));
    assert_eq!(result["plans"][1]["cost"], 2.0);
    assert_eq!(result["derivation"][1]["rule"], "Close");
    assert_eq!(result["why_not"][0]["misses"][0]["term"], "F[K]");
    assert!(stats.to_string().contains(r#""name":"Close""#), "{stats}");
    let unknown = cress(&rules, &["optimize", "r.crs", "-e", "K", "--why-not", "Opne"]);
    assert!(unknown.status == 2 && unknown.err.contains("`Open`"), "{unknown:?}");
}

/// Were each step to hold the whole term or its whole path, these would pass the limit on work.
#[test]
fn a_derivation_grows_with_its_steps_whatever_the_shape_of_the_term() {
    const STEPS: usize = 10_000;
    let each = |text: fn(usize) -> String| String::from_iter((0..STEPS).map(text));
    let ends = each(|_| "]".to_owned());
    let optimizer = optimizer("Unwrap : Wrap[#a] → #a;", "");
    for input in [
        format!("Lam[x . {}x{ends}]", each(|n| format!("Pair[Wrap[K{n}], "))),
        format!("{}K{ends}{ends}", each(|_| "Wrap[F[".to_owned())),
        format!("Wide[{}K]", each(|n| format!("Wrap[K{n}], "))),
    ] {
        let saturated = optimizer.saturate(&term(&input)).unwrap();
        let plan = saturated.plans(CostModel::Tree, 1).unwrap().remove(0);
        let derivation = saturated.derivation(plan.term()).unwrap();
        assert_eq!(derivation.steps().len(), STEPS);
        assert_eq!(derivation.steps()[STEPS - 1].term(), plan.term());
    }
}

#[test]
fn an_explanation_that_reaches_a_limit_leaves_the_result() {
    // The one subterm that changes stands in 2³⁰ places.
    let parts: String = (1..=30).map(|n| format!("P[$Part[{n}], $Part[{n}]], ")).collect();
    let [input, goal] =
        ["Wrap[K]", "K"].map(|leaf| format!("$Shared[{leaf}, {parts} Top[$Part[31]]]"));
    for (command, result) in [
        (&["optimize", "--explain"][..], "Top["),
        (&["optimize", "--explain", "--format", "json"], "\"derivation\":null"),
        (&["optimize", "--why-not", "Unwrap"], "Top["),
        (&["prove", "--explain", "--equals", &goal], "proved"),
    ] {
        let args = [command, &["r.crs", "-e", &input, "--memory-limit", "2"]].concat();
        let ran = cress(&[("r.crs", "Unwrap : Wrap[#a] → #a;")], &args);
        assert!(ran.status == 0 && ran.out.contains(result), "{ran:?}");
        assert!(ran.err.contains("the explanation stopped at the memory limit"), "{ran:?}");
    }
}
