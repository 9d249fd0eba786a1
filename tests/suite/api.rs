//! What the Rust API promises beyond its signatures.

use cress::{
    Compilation, Compiler, CostModel, Derivation, Diagnostic, Error, Finding, Grammar, Language,
    Limits, Loader, Machine, Normalized, Optimizer, Plan, Rewriter, Rules, Saturated, Scope,
    Selection, SerializedGraph, Source, Survey, Term, WhyNot,
};

use crate::support::{rules, term};

/// A private field can take these away without any signature changing.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Term, Scope, Source, Grammar, Loader, Rules, Limits, Error)>();
    shared::<(Language, Compiler<'_>, Compilation, Machine, Rewriter, Normalized)>();
    shared::<(Optimizer, Saturated, Plan, Derivation, WhyNot)>();
    shared::<(Survey, Finding, SerializedGraph, Selection)>();
};

#[test]
fn an_observer_can_end_a_trace_with_its_own_error() {
    let rewriter = Rewriter::new(&rules("Grow : F[#a] → F[S[#a]]")).unwrap();
    let mut seen = 0;
    let traced = rewriter.trace(&term("F[Z]"), |_| {
        seen += 1;
        if seen < 3 { Ok(()) } else { Err(Diagnostic::error("enough").into()) }
    });
    assert_eq!(traced.unwrap_err().diagnostics()[0].message(), "enough");
    assert_eq!(seen, 3);
}

#[test]
fn both_engines_count_positions_alike() {
    let (rules, input) = (rules("A → B"), term("{K : V} F[K, x . G[A]]"));
    let mut traced = Vec::new();
    let normal = Rewriter::new(&rules).unwrap().trace(&input, |step| {
        traced.extend_from_slice(step.position().unwrap());
        Ok(())
    });
    let saturated = Optimizer::new(&rules).unwrap().explain(true).saturate(&input).unwrap();
    let derivation = saturated.derivation(normal.unwrap().term()).unwrap();
    assert_eq!([traced, derivation.steps()[0].position()], [[2, 1], [2, 1]]);
}

#[test]
fn scopes_compare_by_the_number_of_their_binders_and_not_the_names() {
    let scopes = term("F[x . x, y . y, x y . y]");
    let [x, y, both] = scopes.scopes() else { panic!("{scopes}") };
    assert_eq!(x, y);
    assert_ne!(y, both);
}

/// `Scope::body` hands out terms whose variables have no binder.
#[test]
fn the_body_of_a_scope_is_rewritten_and_is_no_plan() {
    let rules = rules("Beta : App[Lam[x . #b[x]], #a] → #b[#a]");
    let body = |text| term(text).scopes()[0].body().clone();
    let open = body("Lam[y . App[Lam[x . F[x, y]], y]]");
    let normal = Rewriter::new(&rules).unwrap().normalize(&open).unwrap();
    assert_eq!(*normal.term(), body("Lam[y . F[y, y]]"));

    let saturated = Optimizer::new(&rules).unwrap().saturate(&open);
    let error = saturated.and_then(|found| found.plans(CostModel::Tree, 1)).unwrap_err();
    assert!(error.to_string().contains("out of scope"), "{error}");
    assert!(Machine::new().run(&body("Lam[y . y]"), None, &mut Vec::new()).is_err());
}
