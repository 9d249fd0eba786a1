//! Plans with their sharing as lets.

use std::collections::HashSet;

use cress::{CostModel, Limits, Loader, Optimizer, Plan, Source, Term};
use serde_json::Value;

use super::programs::{INPUTS, meaning, program, run};
use crate::support::{Dice, cress, term};

const LAZY: &str = "$Lax; $Lazy[If, 2, 3];";
const PRODUCTS: &str = "relation movable(term). movable(Mul[_, _]).";
/// Each keeps failures as they are.
const LAWS: &str = "$Lax; $Lazy[If, 2, 3];
    SwapAdd : Add[#a, #b] → Add[#b, #a];
    SwapMul : Mul[#a, #b] → Mul[#b, #a];
    Double : Mul[#a, 2] → Add[#a, #a];
    Distribute : Mul[#a, Add[#b, #c]] → Add[Mul[#a, #b], Mul[#a, #c]];
    Flip : If[Not[#c], #a, #b] → If[#c, #b, #a];
    Sink : Add[If[#c, #a, #b], #d] → If[#c, Add[#a, #d], Add[#b, #d]];
    Split : Sum[#n, i . Add[#a[i], #b[i]]] → Add[Sum[#n, i . #a[i]], Sum[#n, i . #b[i]]];
    Inline : Let[#v, x . #b[x]] → #b[#v] when total(#v);";
/// `total` holds of what cannot fail.
const TOTAL: &str = "relation total(term).
    total(#t) :- variable(#t).
    total(0). total(1). total(2). total(3).
    total(Add[#a, #b]) :- total(#a), total(#b).
    total(Sub[#a, #b]) :- total(#a), total(#b).
    total(Mul[#a, #b]) :- total(#a), total(#b).
    total(Lt[#a, #b]) :- total(#a), total(#b).
    total(If[#c, #a, #b]) :- total(#c), total(#a), total(#b).
    total(Sum[#n, i . #b[i]]) :- total(#n), total(#b).";
const MOVABLE: &str = "relation movable(term). movable(#t) :- total(#t).";
/// No let may bind a `Sub` or an `If`, nor go around one.
const SORTS: &str = "E ::= (x; Let[E, x::E . E];); Other ::= (Sub[E, E]; If[E, E, E];);";

fn optimizer(rules: &str, analyses: &str) -> Optimizer {
    let loader = Loader::new().source(Source::new("r.crs", rules));
    let rules = loader.source(Source::new("a.dl", analyses)).load();
    Optimizer::new(&rules.unwrap_or_else(|error| panic!("{error}"))).unwrap().lets("Let").unwrap()
}

fn best(optimizer: &Optimizer, input: &Term) -> cress::Result<Plan> {
    Ok(optimizer.saturate(input)?.plans(CostModel::Dag, 1)?.swap_remove(0))
}

/// An empty result stands for the input.
fn assert_placed(rules: &str, analyses: &str, cases: &[(&str, &str)]) {
    let optimizer = optimizer(rules, analyses);
    for &(input, expected) in cases {
        let expected = term(if expected.is_empty() { input } else { expected });
        assert_eq!(*best(&optimizer, &term(input)).unwrap().term(), expected, "{input}");
    }
}

#[test]
fn a_let_goes_around_the_lowest_node_above_its_uses() {
    assert_placed(
        LAZY,
        "",
        &[
            ("F[P[a, a], K, K]", ""),
            ("H[P[F[G[a]], F[G[a]]]]", "H[Let[F[G[a]], t . P[t, t]]]"),
            ("P[F[G[a]], F[G[a]], G[a]]", "Let[G[a], t . Let[F[t], u . P[u, u, t]]]"),
            ("P[F[G[a], G[a]], F[G[a], G[a]]]", "Let[Let[G[a], t . F[t, t]], u . P[u, u]]"),
            (
                "L[x . P[G[x], L[y . Q[G[x], G[y]]]]]",
                "L[x . Let[G[x], t . P[t, L[y . Q[t, G[y]]]]]]",
            ),
            (
                "L[x . P[L[z . F[x, z]], M[y . L[z . F[x, z]]]]]",
                "L[x . Let[L[z . F[x, z]], t . P[t, M[y . t]]]]",
            ),
            ("L[x y . P[G[x], G[x], {k : y}E[y]]]", "L[x y . Let[G[x], t . P[t, t, {k : y}E[y]]]]"),
            ("P[G[t], G[t], t]", "Let[G[t], u . P[u, u, t]]"),
        ],
    );
}

#[test]
fn what_may_not_run_shares_only_what_runs_anyway() {
    assert_placed(
        LAZY,
        "",
        &[
            ("If[c, G[a], G[a]]", ""),
            ("P[L[x . G[a]], M[x . G[a]]]", ""),
            ("P[L[x . G[x]], M[x . G[x]]]", ""),
            ("If[G[a], G[a], b]", "Let[G[a], t . If[t, t, b]]"),
            ("P[If[c, G[a], b], G[a]]", "Let[G[a], t . P[If[c, t, b], t]]"),
            ("If[c, P[G[a], G[a]], G[a]]", "If[c, Let[G[a], t . P[t, t]], G[a]]"),
        ],
    );
}

#[test]
fn a_movable_term_is_bound_just_outside_the_last_binder_that_it_leaves() {
    assert_placed(
        LAZY,
        PRODUCTS,
        &[
            ("L[i . Mul[i, p]]", ""),
            ("If[c, Mul[p, q], Mul[p, q]]", ""),
            (
                "L[i . F[M[j . G[Mul[i, p], Mul[p, q]]]]]",
                "Let[Mul[p, q], t . L[i . F[Let[Mul[i, p], u . M[j . G[u, t]]]]]]",
            ),
            (
                "If[c, L[i . If[i, Mul[p, q], b]], b]",
                "If[c, Let[Mul[p, q], t . L[i . If[i, t, b]]], b]",
            ),
            ("P[L[i . Mul[p, q]], M[i . Mul[p, q]]]", "Let[Mul[p, q], t . P[L[i . t], M[i . t]]]"),
            (
                "L[i . M[j . Mul[i, Mul[p, q]]]]",
                "Let[Mul[p, q], t . L[i . Let[Mul[i, t], u . M[j . u]]]]",
            ),
            ("L[i . P[G[a], Mul[G[a], q]]]", "Let[G[a], t . Let[Mul[t, q], u . L[i . P[t, u]]]]"),
            ("L[i . P[Mul[G[a], q], G[a]]]", "Let[G[a], t . Let[Mul[t, q], u . L[i . P[u, t]]]]"),
        ],
    );
    let shift = "Shift : Mul[#a, 2] → Shl[#a];";
    assert_placed(shift, PRODUCTS, &[("L[i . Mul[p, 2]]", "Let[Shl[p], t . L[i . t]]")]);
}

#[test]
fn lets_keep_to_the_declared_sorts() {
    let sorts = "Top ::= (Both[E, E];); Type ::= (Bits[$Numeric];);
        E ::= (x; F[E]; Cast[Type, E]; Call[$List[E]]; Let[E, x::E . E];);
        ∀ a . Pick[a, a] :: a;";
    assert_placed(
        sorts,
        "",
        &[
            ("Cast[Bits[8], Cast[Bits[8], a]]", ""),
            ("Cast[Pick[Bits[8], Bits[9]], Cast[Pick[Bits[8], Bits[9]], a]]", ""),
            ("Call[(F[a]; F[a];)]", "Let[F[a], t . Call[(t; t;)]]"),
            ("Both[F[a], Pick[F[a], F[a]]]", "Both[F[a], Let[F[a], t . Pick[t, t]]]"),
        ],
    );
}

#[test]
fn plans_that_are_one_with_lets_are_listed_once() {
    let optimizer = optimizer(
        "$Lax; Inline : Let[#v, x . #b[x]] → #b[#v]; R : P[#a, #b] → Q[#a, #b, Z, Z];",
        "",
    );
    let saturated = optimizer.saturate(&term("Let[G[a], x . P[x, x]]")).unwrap();
    let plans = saturated.plans(CostModel::Tree, 2).unwrap();
    let expected = ["Let[G[a], x . P[x, x]]", "Let[G[a], x . Q[x, x, Z, Z]]"].map(term);
    assert_eq!(Vec::from_iter(plans.iter().map(|plan| plan.term().clone())), expected);
}

#[test]
fn large_plans_take_no_more_than_their_size() {
    let optimizer = optimizer(LAZY, PRODUCTS);
    let size = |input: Term| best(&optimizer, &input).map(|plan| plan.term().size());
    let doubled = |name: &'static str, levels| {
        let double = |it: Term, _| Term::construction(name, [term("c"), it.clone(), it]);
        (0..levels).fold(term("G[a]"), double)
    };
    assert_eq!(size(doubled("P", 10_000)).unwrap(), 50_002);
    let items = (0..10_000).map(|at| term(&format!("F[{at}, G[a]]")));
    assert_eq!(size(Term::list(items)).unwrap(), 40_004);
    let nest = format!("L[x . {}x{}]", "L[i . P[i, Mul[x, x], ".repeat(3000), "]]".repeat(3000));
    assert_eq!(size(term(&nest)).unwrap(), 12_006);
    let nest = format!("{}F[x]{}", "L[i . P[G[i], G[i], ".repeat(3000), "]]".repeat(3000));
    let twice = term(&format!("L[x . If[x, {nest}, M[y . {nest}]]]"));
    assert_eq!(size(twice).unwrap(), 42_008);
    let error = size(doubled("If", 60)).unwrap_err().to_string();
    assert!(error.contains("too large to write with lets"), "{error}");
}

/// Panics if a region has a compound term twice, or one that a region around it has.
fn assert_shared(term: &Term, outer: &HashSet<Term>, names: &mut usize) {
    let (mut computed, mut pending, mut inner) = (outer.clone(), vec![term.clone()], Vec::new());
    while let Some(term) = pending.pop() {
        assert!(term.size() == 1 || computed.insert(term.clone()), "`{term}` is computed twice");
        for (position, scope) in term.scopes().iter().enumerate() {
            *names += 1;
            let body = scope.instantiate(&[Term::constant(&*format!("V{names}"))]);
            let is_ours = scope.binders().iter().any(|name| name.as_str().starts_with('t'));
            let is_branch = position > 0 && term.symbol() == Some("If".into());
            match body {
                Some(body) if is_ours => pending.push(body),
                Some(body) => inner.push(body),
                None if is_branch => inner.push(scope.body().clone()),
                None => pending.push(scope.body().clone()),
            }
        }
    }
    inner.iter().for_each(|region| assert_shared(region, &computed, names));
}

/// Undoes the lets that placement has made, which are named `t`, `t1` and so on.
fn inlined(term: &Term) -> Term {
    let scope = |scope: &cress::Scope| {
        let (variables, body) = scope.open();
        cress::Scope::bind(&variables, &inlined(&body))
    };
    match (term.symbol(), term.scopes()) {
        (_, [value, body]) if body.binders().iter().any(|name| name.as_str().starts_with('t')) => {
            inlined(&body.instantiate(&[value.body().clone()]).unwrap())
        }
        (Some(symbol), scopes) => Term::construction(symbol, scopes.iter().map(scope)),
        (None, _) => term.clone(),
    }
}

#[test]
fn the_ten_cheapest_plans_evaluate_as_the_input_does() {
    let limits = Limits::default().nodes(300).steps(200_000);
    let optimizers = [("", ""), ("", MOVABLE), (SORTS, MOVABLE)].map(|(sorts, movable)| {
        optimizer(&format!("{LAWS} {sorts}"), &format!("{TOTAL} {movable}"))
    });
    let mut changed = [0; 3];
    for seed in 0..150 {
        let (input, setting) = (program(&mut Dice(seed), 5), seed as usize % 3);
        let model = if seed % 4 < 2 { CostModel::Dag } else { CostModel::Tree };
        let optimizer = optimizers[setting].clone().limits(limits.clone());
        let expected = meaning(&input);
        for plan in optimizer.saturate(&input).unwrap().plans(model, 10).unwrap() {
            let (placed, plain) = (plan.term(), plan.without_lets().unwrap());
            assert_eq!(meaning(placed), expected, "seed {seed}: {input} became {placed}");
            assert_eq!(inlined(placed), *plain, "seed {seed}");
            if setting < 2 {
                assert_shared(placed, &HashSet::new(), &mut 0);
            }
            changed[setting] += usize::from(placed != plain);
            for inputs in INPUTS.into_iter().filter(|_| setting == 0) {
                let (before, after) = (run(plain, inputs), run(placed, inputs));
                let is_no_dearer = after.value.is_none() || after.operations <= before.operations;
                assert!(is_no_dearer, "seed {seed}: {plain} became {placed}");
            }
        }
    }
    assert!(changed.iter().all(|&count| count > 100), "{changed:?}");
}

const MANIFEST: &str = r#"format = 1
[[stage]]
name = "optimize"
engine = "saturating"
files = ["o.crs"]
let = "Let"
[[stage]]
name = "emit"
engine = "directed"
files = ["e.crs"]
"#;
const FILES: [(&str, &str); 5] = [
    ("language.toml", MANIFEST),
    ("o.crs", "$Cost[Square, 9]; Split[Copy[#a]] : Square[#a] → Times[#a, #a];"),
    ("e.crs", "Emit : Let[#v, x . #b[x]] → Store[#v, x . #b[x]];"),
    ("sorts.crs", "E ::= (Let[E, E];);"),
    ("m.dl", "lattice movable(term) : min."),
];

#[test]
fn later_stages_and_reports_take_plans_with_lets() {
    let compile = |flags: &[&str]| {
        let ran = cress(&FILES, &[&["compile", ".", "-e", "Square[F[a]]"], flags].concat());
        assert_eq!((ran.status, &*ran.err), (0, ""));
        ran.out
    };
    assert_eq!(compile(&[]), "Store[F[a], t . Times[t, t]]\n");
    assert_eq!(compile(&["--let", "With"]), "With[F[a], t . Times[t, t]]\n");
    assert_eq!(compile(&["--plan", "2"]), "Square[F[a]]\n");
    assert!(compile(&["--why-not", "Split"]).contains("step 1"));
    let json = compile(&["--top", "2", "--explain", "--format", "json"]);
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["plans"][0]["term"], "Let[F[a], t . Times[t, t]]");
    assert_eq!(json["without_lets"], "Times[F[a], F[a]]");
    assert_eq!(json["derivation"][0]["term"], json["without_lets"]);
}

#[test]
fn what_cannot_place_lets_is_refused() {
    for (command, message) in [
        ("optimize sorts.crs --let Let", "`Let` cannot be a let"),
        ("optimize o.crs m.dl --let Let", "`movable` must be a relation of one term"),
        ("compile . --stop-after parse --let Let", "`--let` has no plan"),
    ] {
        let ran = cress(&FILES, &Vec::from_iter(command.split(' ').chain(["-e", "A"])));
        assert!(ran.status == 2 && ran.err.contains(message), "{ran:?}");
    }
}
