//! Rules with sequences and theories.

use super::{findings, messages};

const SORTS: &str = "E ::= (A; B; Add[E, E]; Eq[E, E]; L[E...]; Call[N, E...];); N ::= (G;);";

fn check(text: &str) -> String {
    messages(&findings(text)).join("\n")
}

#[test]
fn sound_rules_get_no_findings() {
    for text in [
        "And[#a..., True, #b...] → And[#a..., #b...]; And[#a..., False, #b...] → False;",
        "Cat[#a..., Cat[#b...], #c...] → Cat[#a..., #b..., #c...];",
        "F[#a..., #b...] → K when L[#a...] != L;",
        "F[#x] → K; F[#a...] → J;",
        "F[#x, #r...] → K; F[#a...] → J;",
        "F[$[Match, L[#a...], L[#x, #y]]] → K;",
        "$AC[Add]; Add[#a, 0] → #a; F[#a, 1] → Add[1, #a]; F[2, #b] → Add[2, #b];",
        "$AC[Add]; F[#a] → K when #a = Add[A, B], #a = Add[B, A];",
        &format!("{SORTS} Len[E...] :: E; Len → A; Len[#x, #r...] → L[Len[#r...]];"),
        &format!("{SORTS} F[E] :: E; F[Call[#f, #a...]] → L[A, #a...]; D[Fallback] : F[#e] → #e;"),
        &format!("{SORTS} $AC[Add]; F[E...] :: E; F[#a...] → Add[A, #a..., B];"),
        "T ::= (Y; N;); $Commutative[Or]; Or[T, T] :: T; Or[Y, #x] → Y; Or[N, N] → N;",
    ] {
        assert_eq!(check(text), "", "{text}");
    }
}

#[test]
fn faults_are_found() {
    for (text, finding) in [
        ("F[#a..., X, #b...] → P; F[#a..., Y, #b...] → Q;", "their results differ"),
        ("$Commutative[Eq]; Eq[X, #a] → P; Eq[Y, #a] → Q;", "their results differ"),
        ("F[#a..., G[#x], #b...] → P; G[Y] → Q;", "their results differ"),
        ("F[#a...] → K; F[#x, #r...] → J;", "shadowed"),
        ("$Commutative[Eq]; Eq[#a, 0] → K; Eq[0, #a] → J;", "shadowed"),
        ("$AC[Ad]; Add[#a, 0] → #a;", "`Ad` has a directive, but nothing else mentions it"),
        ("$Lazy[Iff, 2]; If[T, #a] → #a;", "`Iff` has a directive"),
        (&format!("{SORTS} Len[E...] :: E; Len[#x, #r...] → A;"), "has no rule for `Len`"),
        (&format!("{SORTS} Len[E...] :: E; Len → A; Len[#x] → A;"), "has no rule for `Len[#, #]`"),
        (&format!("{SORTS} H[N...] :: E; H[#a...] → L[#a...];"), "`#a` has sort `N`, where `E`"),
        (&format!("{SORTS} K → Call[G, A, G];"), "`G` has sort `N`, where `E`"),
        (&format!("{SORTS} H[#a...] → Eq[A, A, A, #a...];"), "takes 2 argument(s), not 3 or more"),
        (&format!("{SORTS} $Commutative[Call];"), "its arguments must have one sort"),
    ] {
        assert!(check(text).contains(finding), "{text}: {}", check(text));
    }
}
