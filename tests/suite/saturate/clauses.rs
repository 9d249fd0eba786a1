//! Clauses with the head `a ≡ b`. `first_order` holds random ones against egg.

use cress::{CostModel, Optimizer};
use proptest::prelude::*;
use serde_json::Value;

use super::calculus::{ANALYSES, CLAUSES, RULES, program};
use super::evaluate::meaning;
use super::{best, dice, loader, members, optimizer, patient, proves};
use crate::support::{Ran, cress, seeded, term};

const INJECTIVE: &str = "#a ≡ #b :- #t = Neg[#a], #t = Neg[#b].";

#[test]
fn a_clause_needs_all_its_patterns_and_builds_its_sides() {
    let both = "Both : #q ≡ First[Both[#a, #b]] :- #q = Div[#a, #b], _ = Mod[#a, #b].";
    let optimizer = optimizer("$Cost[Div, 9];", both);
    let best = |input| best(&optimizer, input).to_string();
    assert_eq!(best("P[Div[n, d], Mod[n, d]]"), "P[First[Both[n, d]], Mod[n, d]]");
    assert_eq!(best("P[Div[n, d], Mod[n, e]]"), "P[Div[n, d], Mod[n, e]]");
    assert_eq!(best("L[x . P[Div[n, x], Mod[n, x]]]"), "L[x . P[First[Both[n, x]], Mod[n, x]]]");
}

#[test]
fn a_clause_draws_conclusions_from_unions_and_proves_them() {
    let optimizer = optimizer("Given : Neg[Neg[W]] → Neg[Neg[V]];", INJECTIVE);
    let holds = |a: &str, b: &str| proves(&optimizer, &term(a), &term(b));
    assert!(holds("P[W, Neg[Neg[W]]]", "P[V, Neg[Neg[W]]]") && !holds("Neg[W]", "Neg[V]"));
    let goal = term("P[V, Neg[Neg[W]]]");
    let saturated = optimizer.prove(&term("P[W, Neg[Neg[W]]]"), &goal).unwrap();
    let derivation = saturated.derivation(&goal).unwrap();
    let lemmas = derivation.lemmas().iter().map(|lemma| lemma.steps()[0].rule());
    assert_eq!(Vec::from_iter(lemmas), ["a.dl:1", "Given"]);
}

#[test]
fn a_clause_reads_facts_and_feeds_them() {
    let file = "relation nonzero(term).  nonzero(Succ[_]).
        #a ≡ #b :- #t = Mul[#a, #c], #t = Mul[#b, #c], nonzero(#c).";
    let optimizer =
        optimizer("Mul[Big[K], #c] → Mul[Succ[K], #c];  Mul[L[K], #c] → Mul[K, #c];", file);
    let first = |input| best(&optimizer, input).scopes()[0].body().to_string();
    assert_eq!(first("P[L[K], Mul[L[K], Big[K]], Mul[Big[K], Succ[n]]]"), "K");
    assert_eq!(first("P[L[K], Mul[L[K], Big[K]], Mul[Big[K], n]]"), "L[K]");
}

#[test]
fn a_clause_joins_the_bodies_of_binders() {
    let given = "Table[i . F[G[i]]] → Table[i . H[i]];";
    for head in ["#f[i] ≡ #g[i]", "#f ≡ #g"] {
        let file = format!("{head} :- #t = Table[i . #f[i]], #t = Table[i . #g[i]].");
        let best = best(&optimizer(given, &file), "P[Table[i . F[G[i]]], L[x . F[G[x]]], F[G[y]]]");
        assert_eq!(best, term("P[Table[i . H[i]], L[x . H[x]], F[G[y]]]"), "{head}");
    }
}

#[test]
fn a_clause_fires_once_the_class_of_its_pattern_gains_a_constant() {
    let file = "Succ[#x] ≡ $[Plus, #x, 1] :- #x = F[#a].  F[A] ≡ 3.";
    for rest in ["K", "Q[3]", "Q[F[A], R[F[A]], S[F[A]]]"] {
        let found = best(&optimizer("", file), &format!("P[F[A], Succ[3], {rest}]"));
        assert_eq!(found.scopes()[1].body(), &term("4"), "{rest}");
    }
}

#[test]
fn a_clause_sees_no_term_that_only_a_guard_built_or_that_a_rule_replaced() {
    let file = "relation p(term).  p(G[_, _]).  Mark[Z] ≡ #x :- constant(#x), #x > 5.";
    let guarded = optimizer("F[#a] → H[#a] when p(G[#a, 7]);", file);
    assert_eq!(best(&guarded, "P[F[A], Mark[Z]]"), term("P[F[A], Mark[Z]]"));
    let file = "Mark[Z] ≡ #x :- #t = Late[#u], argument(#u, #x).";
    let simplifying = optimizer("S[Simplify] : F[#a] → K;  L[#a] → Late[#a];", file);
    assert_eq!(best(&simplifying, "P[L[F[B]], Mark[Z]]"), term("P[L[K], Mark[Z]]"));
}

#[test]
fn what_has_no_sound_meaning_is_refused() {
    for (clause, expected) in [
        ("#a ≡ #b :- #t = F[#a].", "`#b`"),
        ("#t ≡ G[_] :- #t = F[_].", "cannot hold `_`"),
        ("S[Simplify] : #t ≡ #a :- #t = F[#a].", "cannot simplify"),
        ("#t ≡ #a + 1 :- #t = F[#a].", "is a term"),
        ("#t ≡ #a :- #t = F[#a], not #a = G[_].", "later union"),
        ("#t ≡ Fn[x . #f] :- #t = Lam[x . W[#f[x]]].", "as in `#f[x]`"),
        ("F[#a] ≡ #a :- G[#a].", "write `#t = G[#a]`"),
        ("#t = K :- #t = F[_].", "the head `a ≡ b`"),
    ] {
        let fault = loader("", clause).load().and_then(|rules| Optimizer::new(&rules).map(drop));
        let fault = fault.expect_err(clause).to_string();
        assert!(fault.contains(expected) && fault.contains("a.dl:1"), "{clause}\n{fault}");
    }
    let fault = loader(INJECTIVE.replace('≡', "==").as_str(), "").load().err().unwrap();
    assert!(fault.to_string().contains("ends in `.dl`"), "{fault}");
}

fn optimize(flags: &str) -> Ran {
    let files = [("in/neg.dl", INJECTIVE), ("given.crs", "Given : Neg[F[W]] → Neg[V];")];
    let args = "optimize ./in/neg.dl given.crs -e P[F[W],Neg[F[W]]]".split(' ');
    cress(&files, &Vec::from_iter(args.chain(flags.split_whitespace())))
}

#[test]
fn the_commands_know_a_clause_by_its_file_and_line() {
    assert_eq!(optimize("").out, "P[V, Neg[V]]\n");
    assert_eq!(optimize("--disable neg.dl:1").out, "P[F[W], Neg[V]]\n");
    assert!(optimize("--stats").err.contains("\nneg.dl:1 "));
    assert!(optimize("--why-not neg.dl:1").out.contains("of the derivation uses it"));
    let json: Value = serde_json::from_str(&optimize("--explain --format json").out).unwrap();
    assert_eq!(json["lemmas"][0]["steps"][0]["rule"], "Given", "{json}");
}

#[test]
fn why_not_names_the_premise_that_fails() {
    let optimizer = optimizer("", "R : #p ≡ #a :- #p = F[#a], #q = G[#a].");
    let saturated = optimizer.saturate(&term("P[F[A], G[B]]")).unwrap();
    let answer = saturated.why_not("R", CostModel::Tree).unwrap().to_string();
    assert!(answer.contains("`#q = G[#a]` fails") && answer.contains("#a is A"), "{answer}");
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn every_plan_is_closed_has_the_value_of_the_input_and_a_derivation(mut dice in dice()) {
        let input = term(&program(&mut dice, 4));
        let rules = RULES[13..].concat();
        let optimizer = optimizer(&rules, &format!("{ANALYSES}{CLAUSES}"));
        let saturated = optimizer.limits(patient().rounds(5).nodes(1500)).saturate(&input).unwrap();
        for plan in members(&saturated, 8) {
            prop_assert_eq!(meaning(&plan), meaning(&input), "{} = {}", input, plan);
        }
    }
}
