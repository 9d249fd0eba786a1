//! Reading, printing, comparing and substituting terms.

use cress::{Scope, Term, Variable};
use proptest::prelude::*;

use crate::support::{seeded, term};

#[test]
fn abbreviations_expand() {
    for (short, long) in [
        ("λ x y . x", "λ[x . λ[y . x]]"),
        ("f a b", "@[@[f, a], b]"),
        ("(a; b;)", "$Cons[a, $Cons[b, $Nil]]"),
        ("(a; b)", "$Cons[a, b]"),
        ("(;)", "$Cons[$Nil, $Nil]"),
        ("K[]", "K"),
        ("'it\\'s'", "\"it's\""),
        ("\"K\" /* a */ <!-- b --> // c", "K"),
        ("F[xᵇ y¹ z^s . xˢ]", "F[x y z . x]"),
        ("forall x . x", "∀[x . x]"),
        ("{B : 2; A : 0; A : 1}K", "{A : 1; B : 2}K"),
        ("\"\\ud83d\\ude00\"", "\"😀\""),
    ] {
        assert_eq!(term(short), term(long), "{short}");
    }
}

#[test]
fn equality_ignores_only_the_names_of_binders() {
    assert_eq!(term("F[x y . G[x, z]]"), term("F[a b . G[a, z]]"));
    assert_ne!(term("F[x y . G[x]]"), term("F[x y . G[y]]"));
    assert_ne!(term("F[x . K]"), term("F[x y . K]"));
    assert_ne!(term("F[x . y]"), term("F[x . z]"));
    assert_ne!(term("{A : 1}K"), term("K"));
}

#[test]
fn substitution_renames_only_what_would_capture() {
    let outer = term("Let[x . Lam[y . Pair[x, y, Lam[z . z]]]]");
    let result = outer.scopes()[0].instantiate(&[term("y")]).unwrap();
    assert_eq!(result.to_string(), "Lam[y_1 . Pair[y, y_1, Lam[z . z]]]");
    assert_eq!(outer.scopes()[0].instantiate(&[]), None);
    assert_eq!(term("F[x . F[x . x]]").to_string(), "F[x . F[x . x]]");
}

#[test]
fn a_term_a_million_deep_is_read_compared_printed_and_dropped() {
    const DEPTH: usize = 1_000_000;
    for (open, leaf) in [("S[", "Z"), ("L[x . ", "x")] {
        let text = format!("{}{leaf}{}", open.repeat(DEPTH), "]".repeat(DEPTH));
        let (deep, again) = (term(&text), term(&text));
        assert!(deep == again);
        assert!(format!("{deep:#}") == text);
    }
}

#[test]
fn laid_out_text_grows_with_the_term_and_no_faster() {
    let deep = term(&format!("{}Z{}", "Pair[K, ".repeat(9000), "]".repeat(9000)));
    assert!(format!("{deep:#}").len() < 9000 * 150);
    let wide = Term::list(vec![term("K"); 9000]);
    assert_eq!(term(&format!("{wide:#}")), wide);
}

fn any_term() -> impl Strategy<Value = Term> {
    const AWKWARD: [&str; 16] = [
        "x",
        "x_1",
        "v",
        "$x",
        "when",
        "forall",
        "@",
        "$Cons",
        "$Nil",
        "-1",
        "1.5",
        "a-",
        "a#b",
        "",
        "\"\\\n\u{1}",
        "K",
    ];
    let name = || prop_oneof![4 => prop::sample::select(&AWKWARD[..]).prop_map(str::to_owned), 1 => ".{0,3}"];
    let variable = move || name().prop_map(|name| Variable::new(name.as_str()));
    let leaf = prop_oneof![
        variable().prop_map(Term::free),
        name().prop_map(|name| Term::constant(name.as_str()))
    ];
    leaf.prop_recursive(5, 60, 3, move |inner| {
        let scope = (prop::collection::vec(variable(), 0..3), inner)
            .prop_map(|(binders, body)| Scope::bind(&binders, &body));
        (name(), prop::collection::vec(scope, 0..4))
            .prop_map(|(name, scopes)| Term::construction(name.as_str(), scopes))
    })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn every_printed_term_reads_back_as_itself(original in any_term()) {
        prop_assert_eq!(&term(&original.to_string()), &original);
        prop_assert_eq!(&term(&format!("{original:#}")), &original);
    }
}

#[test]
fn opening_a_scope_keeps_its_variables_apart_from_the_free_ones() {
    let outer = term("Lam[y . Lam[x . F[x, y]]]").scopes()[0].instantiate(&[term("x")]).unwrap();
    let (variables, body) = outer.scopes()[0].open();
    assert_eq!(body.to_string(), "F[x_1, x]");
    assert_eq!(Term::construction("Lam", [Scope::bind(&variables, &body)]), outer);
}

#[test]
fn the_hashes_of_a_chain_that_doubles_run_into_no_cycle() {
    use std::hash::{BuildHasher, RandomState};
    let (state, mut chain) = (RandomState::new(), Term::constant("A"));
    let mut hashes = std::collections::HashSet::new();
    for _ in 0..200_000 {
        chain = Term::construction("P", [chain.clone(), chain]);
        hashes.insert(state.hash_one(&chain));
    }
    assert!(hashes.len() > 199_000, "{}", hashes.len());
}
