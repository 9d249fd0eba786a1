use super::{sort_errors, sort_warnings};
use crate::source::Source;
use crate::spec::{Loader, Rules};

const PRELUDE: &str = "$Lax;
    Nat ::= (Zero; S[Nat];);
    Truth ::= (True; False;);
    Exp ::= (Lam[x::Exp . Exp]; App[Exp, Exp];);
    ∀ a b . Pair[a, b] ::= (Pair[a, b];);
    ∀ a b . Map[x::a . b, $List[a]] :: $List[b];
    ∀ a . Id[a] :: a;
    Even[Nat] :: Truth;
    {Exp : Nat} Depth[Exp] :: Nat;
    {$String : Truth; Exp : Nat} Both[Exp] :: Nat;
";

fn load(text: &str) -> Rules {
    format!("{PRELUDE}{text}").parse().unwrap_or_else(|error| panic!("{error}"))
}

/// Each finding as the text that it marks, and its message.
fn findings(text: &str) -> Vec<String> {
    let shown = |e: crate::Diagnostic| format!("{} | {}", e.span().unwrap().text(), e.message());
    sort_errors(&load(text)).into_iter().map(shown).collect()
}

#[test]
fn well_sorted_rules_pass() {
    for text in [
        "Even[S[S[#n]]] → Even[#n];",
        "Map[x . #f[x], (#y; #ys)] → (#f[#y]; Map[x . #f[x], #ys]);",
        "F :: Pair[Nat, Truth]; F → Pair[Id[Zero], Id[True]];",
        "Id[Zero] → S[Zero]; Id[0] → 1;",
        "App[Lam[x . #b[x]], #a] → #b[#a];",
        "{#e; v : #n}Depth[v] → #n; {#e}Depth[Lam[x . #b[x]]] → {#e; y : Zero}Depth[#b[y]];",
        "{#e}Depth[#x] → {#e; \"deep\" : True}Both[#x] ;",
        "{#e}Depth[#x] → {#e}$[Get, #x, Zero];",
        "F[$Numeric] :: $String; F[#n] → $[If, $[Equal, #n, 0], \"Zero\", $[Concat, #n, 1]];",
        "F[Nat] :: Nat; F[#n] → $[If, Even[#n], #n, $[Error, \"odd\"]] when #n != Zero;",
        "F[$List[Nat]] :: $List[Truth]; F[#l] → $[For, #l, n . $[Let, S[n], m . Even[m]]];",
        "Even[$[NotMatch, Zero, #n]] → Helper[#n]; Helper[#n] → 3;",
        "Name ::= (); F[Name] :: Nat; F[Anything[1]] → Zero;",
        "Even[Nat] :: Truth;",
        "Op ::= ($String; Flip[Op];); F[$String] :: Op; F[A] → Flip[Zero]; F[#s] → Flip[#s];",
    ] {
        assert_eq!(findings(text), [""; 0], "{text}");
    }
}

#[test]
fn each_fault_is_named_at_its_place() {
    for (text, expected) in [
        ("R : Even[Zero] → Zero;", "Zero | rule `R`: `Zero` has sort `Nat`, where `Truth` is"),
        ("R : Even[#n] → #n;", "#n | rule `R`: `#n` has sort `Nat`, where `Truth` is needed"),
        ("R : Even[Zro] → True;", "Zro | rule `R`: `Zro` is no form of `Nat`"),
        ("R : Even[S[#a, #b]] → True;", "S | rule `R`: `S` takes 1 argument(s), not 2"),
        ("R : Id[#x] → Zero;", "Zero | rule `R`: `Zero` has sort `Nat`, where `a` is needed"),
        ("R : Id[#x] → 1;", "1 | rule `R`: `1` is no form of `a`"),
        ("R : Map[x . #f[x], #l] → #l;", "#l | rule `R`: `#l` has sort `$List[a]`, where `$Li"),
        (
            "R : App[Lam[#b], #a] → #b;",
            "Lam | rule `R`: argument 1 of `Lam` has 0 binder(s), not 1",
        ),
        ("R : App[Lam[x . #b[x]], #a] → #b[Zero];", "Zero | rule `R`: `Zero` has sort `Nat`"),
        ("R : Even[n] → True;", "n | rule `R`: `n` is a variable, and `Nat` has none"),
        ("R : F[#x] → (#x; #x);", "#x | rule `R`: `#x` has sort `_`, where `$List[_]` is"),
        ("R : Depth[#x] → {#x : True}Depth[#x];", "True | rule `R`: `True` has sort `Truth`"),
        ("R : {#e}Both[#x] → {#e}Depth[#x];", "#e | rule `R`: the environment of `Depth` cannot"),
        ("R : {#e}Depth[#x] → {#e}S[Zero];", "#e | rule `R`: the environment of `S` cannot hold"),
        ("R : {#e}Depth[#x] → {#e}$[Get, Zero];", "Zero | rule `R`: `Zero` has sort `Nat`, where"),
        ("R : Even[#n] → $[If, #n, True, False];", "If | rule `R`: `If` needs a truth value"),
        ("R : Even[#n] → $[Plus, 1, 2];", "Plus | rule `R`: `Plus` has sort `$Numeric`"),
        ("R : F → $[Plus, 1, \"one\"];", "one | rule `R`: `one` is no form of `$Numeric`"),
        ("R : F → $[Length, (1;)];", "Length | rule `R`: `Length` needs a constant"),
        ("R : Even[#n] → True when #n < 2;", "#n | rule `R`: `#n` has sort `Nat`, where `$Nu"),
        ("N ::= ($Numeric; Inf;); F :: N; R : F → Nan;", "Nan | rule `R`: `Nan` is no form of `N`"),
        ("F[Natt] :: Nat;", "Natt | the sort `Natt` is not declared"),
        ("F[Pair[Nat]] :: Nat;", "Pair | the sort `Pair` takes 2 argument(s), and is given 1"),
        ("∀ a . F[a] :: b;", "b | the sort variable `b` is not quantified"),
        ("Even[Nat] :: Nat;", "Even[Nat] :: Nat | `Even` is declared twice, in two ways"),
        ("T[Nat] ::= ();", "T[Nat] | a sort is defined by a name and distinct sort variables"),
    ] {
        let found = findings(text);
        assert!(found.len() == 1 && found[0].starts_with(expected), "{text}\n{found:#?}");
    }
}

#[test]
fn a_fault_marks_the_right_occurrence_of_its_word() {
    let errors = sort_errors(&load("\nF[#n] → Pair[S[#n], Pair[Even[#n], App[#n, #n]]];"));
    assert_eq!(errors[0].span().unwrap().column(), 40);
}

#[test]
fn deep_terms_and_huge_sorts_are_checked_quickly() {
    let nested = |head: &str, depth| format!("{}Zero{}", head.repeat(depth), "]".repeat(depth));
    assert_eq!(findings(&format!("F :: Nat; F → {};", nested("S[", 100_000))), [""; 0]);
    let twice = nested("Dup[", 200);
    let text = format!("∀ a . Dup[a] :: Pair[a, a]; F → $[DeepEqual, {twice}, {twice}];");
    assert_eq!(findings(&text), [""; 0]);
}

#[test]
fn warnings_are_few_and_need_declarations() {
    assert_eq!(sort_warnings(&load(&"Even[Zero] → Zero;".repeat(30))).len(), 11);
    assert!(sort_warnings(&"F → $[Plus, A, ()];".parse().unwrap()).is_empty());
}

#[test]
fn the_library_is_well_sorted() {
    let rules = Loader::new().file("library/lists.crs").file("library/lambda.crs").load().unwrap();
    assert!(sort_errors(&rules).is_empty(), "{:?}", sort_errors(&rules));
}

#[test]
fn a_primitive_from_rust_gives_whatever_sort_is_needed() {
    let text = format!("{PRELUDE} F[$String] :: Nat; F[#s] → $[Parse, #s];");
    let loader = Loader::new().primitive("Parse", |_| None).source(Source::new("r.crs", text));
    assert!(sort_errors(&loader.load().unwrap()).is_empty());
}
