use super::{findings, messages};

const SORTS: &str = "Nat ::= (Z; S[Nat];); Truth ::= (T; N;);
    Exp ::= (x; Lam[x::Exp . Exp]; App[Exp, Exp];);";

fn check(text: &str) -> String {
    messages(&findings(&format!("{SORTS} {text}"))).join("\n")
}

#[test]
fn missing_cases_are_named() {
    for (text, missing) in [
        ("F[Nat] :: Nat; F[Z] → Z;", "`F[S[#]]`"),
        ("F[Nat] :: Nat; F[Z] → Z; F[S[S[#n]]] → Z;", "`F[S[Z]]`"),
        ("F[Truth, Truth] :: Nat; F[T, T] → Z; F[N, N] → Z;", "`F[T, N]`, `F[N, T]`"),
        ("F[$List[Truth]] :: Nat; F[()] → Z; F[(T; #r)] → Z;", "`F[(N; #)]`"),
        ("F[$String] :: Nat; F[\"a\"] → Z;", "`F[#]`"),
        ("F[Exp] :: Nat; F[Lam[x . #b[x]]] → Z; F[App[#f, #a]] → Z;", "`F[v]`"),
        (
            "F[x::Exp . Exp] :: Nat; F[x . v] → Z; F[x . App[#f[x], #a[x]]] → Z;
             F[x . Lam[y . #b[x, y]]] → Z;",
            "`F[x . x]`",
        ),
    ] {
        assert_eq!(check(text), format!("the scheme `F` has no rule for {missing}"), "{text}");
    }
    assert_eq!(check("F[Nat] :: Nat;"), "the scheme `F` has no rules");
}

#[test]
fn complete_and_undeclared_schemes_pass() {
    for text in [
        "F[Nat, Nat] :: Nat; F[Z, #n] → Z; F[S[#m], Z] → Z; F[S[#m], S[#n]] → Z;",
        "F[$String] :: Nat; F[\"a\"] → Z; F[#s] → Z;",
        "F[$Numeric] :: Nat; F[#n] → Z when #n < 0; F[#n] → S[Z] when #n >= 0;",
        "Nat ::= (One;); One → S[Z]; F[Nat] :: Nat; F[Z] → Z; F[S[#n]] → Z;",
        "F[Z] → Z;",
    ] {
        assert_eq!(check(text), "", "{text}");
    }
}

#[test]
fn a_rule_after_all_the_cases_is_unreachable() {
    let cases = "F[Truth] :: Nat; F[T] → Z; F[N] → Z;";
    assert!(check(&format!("{cases} R : F[#t] → S[Z];")).starts_with("rule `R` is unreachable"));
    assert_eq!(check(&format!("{cases} R[Fallback] : F[#t] → S[Z];")), "");
    assert_eq!(check("F[Truth] :: Nat; F[T] → Z; F[N] → Z when Z = G; G → Z; F[#t] → S[Z];"), "");
}

#[test]
fn the_library_is_clean() {
    assert_eq!(
        messages(&findings("$Use[\"library/lists.crs\"]; $Use[\"library/lambda.crs\"];")),
        [""; 0]
    );
}

/// Were each row set against each other one, this would take minutes.
#[test]
fn a_large_table_is_checked_row_by_row() {
    let forms: String = (0..=8000).map(|n| format!("K{n};")).collect();
    let rows: String = (0..8000).map(|n| format!("F[K{n}] → Z;")).collect();
    let table = format!("Key ::= ({forms}); F[Key] :: Nat; {rows}");
    assert_eq!(check(&table), "the scheme `F` has no rule for `F[K8000]`");
}

#[test]
fn a_rule_for_the_variables_of_outer_binders_is_reachable() {
    let copy = "Tm ::= (Fn[x::Tm . Tm]; Unit;); F[Tm] :: Tm;
        F[Fn[x . #b[x]]] → Fn[x . F[#b[x]]]; F[Unit] → Unit; F[#v] → #v;";
    assert_eq!(check(copy), "");
}
