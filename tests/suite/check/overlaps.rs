use cress::CheckReport;

use super::{findings, messages};
use crate::support::rules;

fn overlaps(text: &str) -> Vec<String> {
    let findings = findings(text);
    let lines = findings.overlaps().iter().map(|overlap| {
        format!("{} {} {}", overlap.verdict(), overlap.rules().join(" "), overlap.witness())
    });
    lines.collect()
}

#[test]
fn first_order_pairs_have_their_witnesses() {
    assert_eq!(overlaps("A : Or[T, #b] → T; B : Or[#a, T] → T;"), ["joins A B Or[T, T]"]);
    assert_eq!(overlaps("A : F[K, #b] → L; B : F[#a, K] → M;"), ["diverges A B F[K, K]"]);
    assert_eq!(overlaps("A : F[G[#a]] → #a; B : G[H[#a]] → K;"), ["diverges A B F[G[H[#a]]]"]);
    assert_eq!(overlaps("A : F[F[#a]] → G[#a];"), ["diverges A A F[F[F[#a]]]"]);
    assert_eq!(
        overlaps("A : M[M[#a, #b], #c] → M[#a, M[#b, #c]];"),
        ["joins A A M[M[M[#a, #b], #b_2], #c]"]
    );
}

#[test]
fn beta_and_eta_have_two_pairs_which_join() {
    let rules = "Beta : App[Lam[x . #b[x]], #a] → #b[#a]; Eta : Lam[x . App[#f, x]] → #f;";
    assert_eq!(
        overlaps(rules),
        [
            "joins Beta Eta App[Lam[x . App[#f, x]], #a]",
            "joins Eta Beta Lam[x . App[Lam[x . #b[x]], x]]"
        ]
    );
}

#[test]
fn patterns_without_a_common_instance_have_no_pair() {
    for text in [
        "F[#a, #a] → K; F[#b, S[#b]] → L;",
        "F[x . #a] → K; F[x . G[x]] → L;",
        "F[x y . x] → K; F[x y . y] → L;",
        "F[x . x] → K; F[x . v] → L;",
        "F[v] → K; F[G] → L;",
        "F[$[NotMatch, G[#], #a]] → K; F[G[#b]] → L;",
        "F[x . $[NotMatch, #a[], #a[x]]] → K; F[x . #b] → L;",
        "{K : A}F → K; {K : B}F → L;",
        "{v : #a}F[v] → K; {¬w}F[w] → L;",
        "F[#n] → K when #n < 0; F[#n] → L when #n >= 0;",
        "F[#n] → K when #n < 1; F[#n] → L when 5 < #n;",
        "F[#a, #b] → K when #a < #b; F[#a, #b] → L when #b <= #a;",
        "F[#a] → K when #a = A; F[#a] → L when #a = B;",
        "F[#n] → K when #n > 0; F[0] → L;",
    ] {
        let found = findings(text);
        assert!(found.overlaps().is_empty() && messages(&found).is_empty(), "{text}\n{found:?}");
    }
}

#[test]
fn binders_and_environments_narrow_the_witness() {
    for (text, witness) in [
        ("A : F[x y . #a[x]] → K; B : F[x y . #b[y]] → L;", "F[x y . #a]"),
        (
            "A : F[x y . P[#a[x, y], #a[y, x]]] → K; B : F[x y . P[#b[x, y], #b[x, y]]] → L;",
            "F[x y . P[#a, #a]]",
        ),
        ("A : F[x . G[x]] → K; B : G[v] → L;", "F[x . G[x]]"),
        ("A : F[v, #a] → K; B : F[#b, w] → L;", "F[v, w]"),
        ("A : {K : S[#a]}F → #a; B : {K : #b; L : M}F → #b;", "{K : S[#a]; L : M}F"),
        ("A : F[$[Match, #a, P[K, #b]]] → #a; B : F[P[#c, L]] → M;", "F[P[K, L]]"),
    ] {
        assert_eq!(overlaps(text), [format!("diverges A B {witness}")], "{text}");
    }
}

#[test]
fn an_order_that_the_rules_spell_out_is_no_fault() {
    for text in [
        "A : F[K] → L; B : F[#a] → M;",
        "A : F[K, #b] → L; B[Fallback] : F[#a, K] → M;",
        "B : F[#a, K] → M; A[Priority] : F[K, #b] → L;",
        "A : F[#n] → L when #n < 5; B : F[#n] → M when #n > 0;",
    ] {
        assert!(overlaps(text)[0].starts_with("ordered A B"), "{text}");
        assert_eq!(messages(&findings(text)), [""; 0], "{text}");
    }
}

#[test]
fn fresh_variables_errors_and_loops_are_told_apart() {
    let verdict = |right: &str| {
        let text = format!("A : F[K, #b] → P[v, w]; B : F[#a, K] → G; G → {right};");
        findings(&text).overlaps()[0].verdict().to_string()
    };
    assert_eq!(
        ["P[w, v]", "P[v, v]", "$[Error]", "S[G]"].map(verdict),
        ["joins", "diverges", "diverges", "undecided"]
    );
}

#[test]
fn an_optimization_overlaps_emission_until_it_is_blocked() {
    let optimize = "Hoist : Loop[x . #body] → Once[#body];";
    let open = findings(&format!("{optimize} Emit : E[Loop[x . #b[x]]] → TLoop[x . E[#b[x]]];"));
    assert_eq!(messages(&open), ["rules `Emit` and `Hoist` overlap, and their results differ"]);
    assert!(open.diagnostics()[0].notes().any(|note| note == "both rewrite `E[Loop[x . #b]]`"));
    let blocked = "Emit : E[Loop[x . $[NotMatch, #b[], #b[x]]]] → TLoop[x . E[#b[x]]];";
    assert!(findings(&format!("{optimize} {blocked}")).overlaps().is_empty());
}

#[test]
fn rules_that_cannot_fire_are_reported() {
    for (text, reason) in [
        ("A : F[#a] → K; B : F[G[#b]] → L;", "it is shadowed by `A`"),
        ("B : F[G[#b]] → L; A[Priority] : F[#a] → K;", "it is shadowed by `A`"),
        ("A : F[x . #a[x]] → K; B : F[x . #b] → L;", "it is shadowed by `A`"),
        ("A : F[#a] → K when #a > 0; B : F[#b] → L when #b > 0, #b < 9;", "it is shadowed by `A`"),
        ("B : F[#n] → K when #n < 0, #n > 1;", "its guards cannot hold"),
        ("B : F[#n] → K when #n <= 0, #n >= 0, #n != 0;", "its guards cannot hold"),
        ("B : F → K when $[Plus, 1, 1] = 3;", "its guards cannot hold"),
        ("B : F[$[Match, K, L]] → K;", "no term matches its pattern"),
        ("B : F[$[NotMatch, G[#a], G[K]]] → K;", "no term matches its pattern"),
    ] {
        assert_eq!(
            messages(&findings(text)),
            [format!("rule `B` never fires: {reason}")],
            "{text}"
        );
    }
    for text in [
        "F[#a, #a] → K; F[#a, #b] → L;",
        "F[x . #a] → K; F[x . #b[x]] → L;",
        "F[$[NotMatch, G, #a]] → K; F[#b] → L;",
        "-[Data[#a]] : F[#a] → K; F[#b] → L;",
        "{¬K}F → K; F → L;",
        "F[$[NotMatch, {¬K}G, {#e}G]] → K;",
        "F[$[NotMatch, $[NotMatch, A, #y], #x]] → K;",
        "F[#n] → K when #n = 1.0, #n != 1;",
        "{#e}F[{#e}G] → K; {#e}F[{#d}G] → K;",
        "F[#a, #a] → K; F[{#e}G, {#d}G] → K;",
        "{A : $[NotMatch, #k, #y]; B : #k}F → K;",
        "{#e; #k}F[#k] → K; {#e; ¬#k}F[#k] → L;",
        "{K : S[#a]; K : #b}F → #b;",
        "F[#n] → K when #n > 0, #n < 1;",
    ] {
        assert_eq!(messages(&findings(text)), [""; 0], "{text}");
    }
}

#[test]
fn saturation_minds_idle_rules_and_no_overlaps() {
    let check = |text| CheckReport::for_saturation(&rules(text)).unwrap();
    let found = check("C : P[#a, #b] ↔ P[#b, #a]; A : F[#a] → G[#a]; B : F[K] → L;");
    assert!(found.overlaps().is_empty() && found.diagnostics().is_empty());
    let found = check("B : F[K] → G[K]; A : F[#a] → G[#a]; C : F[#b] → G[#b]; D : K → K;");
    assert_eq!(
        messages(&found),
        [
            "rule `B` adds nothing to `A`",
            "rule `C` adds nothing to `A`",
            "rule `D` has the same term on both sides"
        ]
    );
}

#[test]
fn the_search_ends_at_its_limits() {
    let many: String = (0..200).map(|n| format!("F[#a] → K when H{n}[#a] = K;")).collect();
    assert_eq!(
        messages(&findings(&many)),
        ["the search for overlaps stopped at the limit of 5000"]
    );
    let list = |item: &dyn Fn(usize) -> String| (0..40).map(item).collect::<Vec<_>>().join(", ");
    let doubling = format!(
        "F[{}, {}] → K; B : F[{2}, {2}] → L;",
        list(&|n| format!("#a{n}")),
        list(&|n| format!("P[#a{0}, #a{0}]", n + 1)),
        list(&|n| format!("#b{n}")),
    );
    assert!(messages(&findings(&doubling))[0].contains("too large to check"));
}
