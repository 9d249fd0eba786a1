//! What the Rust API promises beyond its signatures.

use cress::{
    CheckReport, Compilation, Compiler, CostModel, Derivation, Diagnostic, Error, Finding, Grammar,
    Language, Limits, Loader, Machine, Normalized, Optimizer, Plan, Rewriter, Rules, Saturated,
    Scope, Selection, SerializedGraph, Source, Survey, Term, WhyNot,
};

use crate::support::{rules, term};

/// A private field can take these away without any signature changing.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    shared::<(Term, Scope, Source, Grammar, Loader, Rules, Limits, Error)>();
    shared::<(Language, Compiler<'_>, Compilation, Machine, Rewriter, Normalized)>();
    shared::<(Optimizer, Saturated, Plan, Derivation, WhyNot)>();
    shared::<(Survey, Finding, SerializedGraph, Selection, CheckReport)>();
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

#[test]
fn stages_that_run_on_a_given_term_have_plans_and_warnings() {
    let calc = Language::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/starter")).unwrap();
    let (compiler, input) = (Compiler::new(&calc).plans(2), term("Mul[a, Num[2]]"));
    let compiled = compiler.compile_from("optimize", &input).unwrap();
    assert!(compiled.stages().map(|(name, _)| name).eq(["parse", "optimize", "emit"]));
    assert!(compiled.plans().iter().map(Plan::cost).eq([3.0, 6.0]));
    assert!(compiled.warnings().is_empty());

    let cut = compiler.limits(Limits::default().rounds(1)).run_stage("optimize", &input).unwrap();
    assert_eq!(*cut.term(), term("Add[a, a]"));
    assert_eq!(cut.warnings()[0].message(), "saturation stopped at the iteration limit of 1");
}

#[test]
fn lists_and_environments_can_be_read() {
    let items = [term("A"), term("(B;)")];
    assert_eq!(Term::list(items.clone()).as_list(), Some(items.iter().collect()));
    assert_eq!(term("()").as_list(), Some(Vec::new()));
    for other in ["A", "x", "(A; x)", "$Cons[x . x, ()]"] {
        assert_eq!(term(other).as_list(), None, "{other}");
    }
    assert!(term("{K : V} F[A]").environment().eq([(&term("K"), &term("V"))]));
    assert_eq!(term("F[{K : V} A]").environment().count(), 0);
}

#[test]
fn clones_of_a_machine_share_documents_from_memory_and_differ_in_parameters() {
    let query = "declare variable $rate external; declare variable $n external; /a * $rate * $n";
    let xquery = Language::load("xquery").unwrap();
    let compiled = Compiler::new(&xquery).compile(&Source::new("query", query)).unwrap();
    let xml = |text| Source::new("given.xml", text);
    let machine = Machine::new().document_source(&xml("<a>2</a>")).unwrap();
    let machine =
        machine.bind_source("rate", &xml("\u{feff}<?xml version='1.0'?><r>3</r>")).unwrap();
    for (n, expected) in [("1", "6"), ("7", "42")] {
        let mut result = Vec::new();
        machine.clone().parameter("n", n).run(compiled.term(), None, &mut result).unwrap();
        assert_eq!(result, expected.as_bytes());
    }
    for faulty in ["<a>\n</b>", "<a>\n\u{1}</a>"] {
        let error = machine.clone().document_source(&xml(faulty)).unwrap_err();
        assert_eq!(error.diagnostics()[0].span().unwrap().line(), 2, "{error}");
    }
}
