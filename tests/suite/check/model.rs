//! The checks against a search through all small terms, with the engine as the matcher.

use std::sync::LazyLock;

use cress::{Rewriter, Term};
use proptest::prelude::{Just, Strategy};
use proptest::{prop_assert, prop_assert_eq, prop_oneof, proptest};

use super::{findings, messages};
use crate::support::{rules, seeded, term};

/// Patterns under the binders `x y`.
fn pattern() -> impl Strategy<Value = String> {
    let leaves = ["K", "x", "y", "#a", "#b[x]", "#b[y]", "#c[x, y]", "#c[y, x]", "#d[x, y]"];
    let leaf = || proptest::sample::select(leaves.to_vec()).prop_map(str::to_owned);
    let part = || prop_oneof![3 => leaf(), 1 => leaf().prop_map(|inner| format!("S[{inner}]"))];
    (part(), part()).prop_map(|(a, b)| format!("F[x y . P[{a}, {b}]]"))
}

/// Enough terms that two such patterns with a common instance have one among them.
static TERMS: LazyLock<Term> = LazyLock::new(|| {
    let wrapped = |leaf| (0..4).map(move |n| format!("{}{leaf}{}", "S[".repeat(n), "]".repeat(n)));
    let parts: Vec<_> = ["K", "L", "x", "y"].into_iter().flat_map(wrapped).collect();
    let pairs =
        parts.iter().flat_map(|a| parts.iter().map(move |b| format!("F[x y . P[{a}, {b}]]")));
    Term::list(pairs.map(|text| term(&text)).collect::<Vec<_>>())
});

/// For each of `terms`, a list, whether one of `patterns` matches it.
fn matched(patterns: &[String], terms: &Term) -> Vec<bool> {
    let text: String = patterns.iter().map(|pattern| format!("{pattern} → Yes;")).collect();
    let rewriter = Rewriter::new(&rules(&format!("$Lax; {text}"))).unwrap();
    let results = rewriter.normalize(terms).unwrap();
    let cells =
        std::iter::successors(Some(results.term()), |list| Some(list.scopes().get(1)?.body()));
    cells.filter_map(|cell| Some(*cell.scopes().first()?.body() == term("Yes"))).collect()
}

fn case() -> impl Strategy<Value = String> {
    let argument =
        || prop_oneof![Just("#"), Just("A"), Just("S[#]"), Just("S[A]"), Just("S[S[#]]")];
    (argument(), argument()).prop_map(|(a, b)| format!("F[{a}, {}]", b.replace('#', "#2")))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn overlap_and_shadowing_are_exact(first in pattern(), second in pattern()) {
        let found = findings(&format!("{first} → A; {second} → B;"));
        let both: Vec<_> =
            matched(&[first], &TERMS).into_iter().zip(matched(&[second], &TERMS)).collect();
        prop_assert_eq!(found.overlaps().len(), usize::from(both.contains(&(true, true))));
        let is_shadowed = messages(&found).iter().any(|message| message.contains("never fires"));
        prop_assert_eq!(is_shadowed, !both.contains(&(false, true)));
    }

    #[test]
    fn missing_cases_are_exact(cases in proptest::collection::vec(case(), 1..7)) {
        let numbers = ["A", "S[A]", "S[S[A]]"];
        let terms = numbers.iter().flat_map(|a| numbers.map(|b| term(&format!("F[{a}, {b}]"))));
        let is_total = !matched(&cases, &Term::list(terms.collect::<Vec<_>>())).contains(&false);
        let text: String = cases.iter().map(|case| format!("{case} → A;")).collect();
        let found = findings(&format!("N ::= (A; S[N];); F[N, N] :: N; {text}"));
        prop_assert!(is_total != messages(&found).iter().any(|m| m.contains("has no rule for")));
    }
}
