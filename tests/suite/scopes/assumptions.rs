//! What is assumed inside a part of a construction.

use cress::{CostModel, Limits, Optimizer, Rewriter, Rules, Stop, Strategy};

use super::programs::{meaning, program};
use super::{assert_optimized, cheapest, load};
use crate::support::{Dice, cress, term};

/// Each keeps failures as they are.
const LAWS: &str = "$Lazy[If, 2, 3]; $Cost[Div, 4];
    Yes : If[True, #a, #b] → #a;
    No : If[False, #a, #b] → #b;
    NotYes : Not[True] → False;
    NotNo : Not[False] → True;
    Flip : If[Not[#c], #a, #b] → If[#c, #b, #a];
    Same : If[#c, #a, #a] → #a when total(#c);
    Sink : Add[If[#c, #a, #b], #d] → If[#c, Add[#a, #d], Add[#b, #d]];
    Lift : Sum[#n, i . If[#c, #a[i], #b[i]]] → If[#c, Sum[#n, i . #a[i]], Sum[#n, i . #b[i]]] when total(#c);
    Inline : Let[#v, x . #b[x]] → #b[#v] when total(#v);
    Less : Lt[#a, #b] → True when less(#a, #b);
    NotLess : Lt[#a, #b] → False when less(#b, #a);
    Below : Lt[#a, #b] → False when lo(#a) >= hi(#b), total(#a), total(#b);
    Apart : Eq[#a, #b] → False when less(#a, #b);
    Equal : Eq[#a, #a] → True when total(#a);
    Cancel : Sub[#a, #a] → 0 when total(#a);
    Zero : Mul[#a, 0] → 0 when total(#a);
    Unit : Add[#a, 0] → #a;
    Small : Div[#a, #b] → 0 when less(#a, #b), lo(#a) >= 0;
    One : Div[#a, #a] → 1 when lo(#a) > 0, total(#a);";
/// A test that has been run has not failed, and so `less` holds only of what has a value.
const FACTS: &str = "relation total(term). relation less(term, term).
    lattice lo(term) : max. lattice hi(term) : min.
    total(#t) :- variable(#t).
    total(0). total(1). total(2). total(3). total(True). total(False).
    total(Add[#a, #b]) :- total(#a), total(#b).
    total(Sub[#a, #b]) :- total(#a), total(#b).
    total(Mul[#a, #b]) :- total(#a), total(#b).
    total(Lt[#a, #b]) :- total(#a), total(#b).
    total(Eq[#a, #b]) :- total(#a), total(#b).
    lo(n) = n + 0. hi(n) = n + 0.
    less(#a, #c) :- less(#a, #b), less(#b, #c).
    assume #c ≡ True in #a of If[#c, #a, _].
    assume #c ≡ False in #b of If[#c, _, #b].
    assume #x ≡ #y in #a of If[Eq[#x, #y], #a, _].
    assume less(#x, #y) in #a of If[Lt[#x, #y], #a, _].
    assume lo(#y) = m + 1 in #a of If[Lt[#x, #y], #a, _] :- lo(#x) = m.
    assume lo(i) = 0 in #b of Sum[_, i . #b[i]].
    assume less(i, #n) in #b of Sum[#n, i . #b[i]].
    assume x ≡ #v in #b of Let[#v, x . #b[x]].";

fn laws() -> Rules {
    load(LAWS, FACTS)
}

#[test]
fn the_ten_cheapest_plans_evaluate_as_the_input_does() {
    let limits = Limits::default().nodes(300).steps(4_000_000);
    let [with, without] = [FACTS, FACTS.split("assume").next().unwrap()]
        .map(|facts| Optimizer::new(&load(LAWS, facts)).unwrap().limits(limits.clone()));
    let (explaining, with_lets) = (with.clone().explain(true), with.clone().lets("Let").unwrap());
    let seeds = std::env::var("CRESS_SEEDS").map_or(90, |count| count.parse().unwrap());
    let mut helped = 0;
    for seed in 0..seeds {
        let input = program(&mut Dice(seed), 4);
        let optimizer = [&with, &explaining, &with_lets][seed as usize % 3];
        let saturated =
            optimizer.saturate(&input).unwrap_or_else(|error| panic!("{input}: {error}"));
        let plans = saturated.plans(CostModel::Tree, 10).unwrap();
        for plan in &plans {
            assert_eq!(
                meaning(plan.term()),
                meaning(&input),
                "{seed}: {input} became {}",
                plan.term()
            );
            if seed % 3 == 1 {
                saturated
                    .derivation(plan.term())
                    .unwrap_or_else(|error| panic!("{seed}: {input}: {error}"));
            }
        }
        let plain = without.saturate(&input).unwrap().plans(CostModel::Tree, 1).unwrap();
        helped += u64::from(plans[0].cost() < plain[0].cost());
    }
    assert!(helped >= seeds / 6, "assumptions helped only {helped} programs");
}

#[test]
fn what_is_assumed_holds_in_its_part_and_nowhere_else() {
    assert_optimized(
        &laws(),
        &[
            ("If[c, If[c, A, B], If[c, C, D]]", "If[c, A, D]"),
            ("P[If[c, If[c, A, B], D], If[c, A, B]]", "P[If[c, A, D], If[c, A, B]]"),
            ("Sum[n, i . P[Div[i, n], L[j . Div[j, n]]]]", "Sum[n, i . P[0, L[j . Div[j, n]]]]"),
            ("Sum[n, i . Sum[i, j . Lt[j, n]]]", "Sum[n, i . Sum[i, j . True]]"),
            (
                "L[n . Sum[n, i . L[k . F[Lt[i, n], Lt[k, n]]]]]",
                "L[n . Sum[n, i . L[k . F[True, Lt[k, n]]]]]",
            ),
            ("Sum[F[Div[i, n]], i . i]", ""),
            // It is never reached, which is no fault.
            ("If[Eq[0, 1], F[0], B]", ""),
        ],
    );
}

#[test]
fn a_construction_that_a_rule_makes_has_its_assumptions() {
    let rules = format!("{LAWS} $Cost[Unless, Never]; Sugar : Unless[#c, #a] → If[#c, Skip, #a];");
    assert_optimized(&load(&rules, FACTS), &[("Unless[c, Unless[c, A]]", "If[c, Skip, A]")]);
}

#[test]
fn two_parts_do_not_simplify_each_other_at_once() {
    let facts = "assume #a ≡ True in #b of And[#a, #b]. assume #b ≡ True in #a of And[#a, #b].";
    let plan = cheapest(&load("", facts), "And[P[x], P[x]]").term().to_string();
    assert!(["And[True, P[x]]", "And[P[x], True]"].contains(&&*plan), "{plan}");
}

#[test]
fn a_part_may_lie_deeper_in_its_pattern_and_beside_sequences() {
    let facts = "assume #x ≡ #k in #a of Switch[#x, #before..., Case[#k, #a], #after...].";
    let rules = load("Zero : Mul[0, #a] → 0; One : Mul[1, #a] → #a;", facts);
    let input = "Switch[x, Case[0, Mul[x, y]], Case[1, Mul[x, y]], Case[2, y]]";
    assert_optimized(&rules, &[(input, "Switch[x, Case[0, 0], Case[1, y], Case[2, y]]")]);
}

#[test]
fn many_cases_of_one_construction_are_improved_together() {
    let rules = load(
        "Yes : If[True, #a, #b] → #a;",
        "assume #c ≡ True in #b of Cond[#before..., Case[#c, #b], #after...].",
    );
    let cases = |body: &dyn Fn(usize) -> String| {
        format!(
            "Cond[{}Else]",
            String::from_iter((0..40).map(|at| format!("Case[c{at}, {}], ", body(at))))
        )
    };
    assert_optimized(
        &rules,
        &[(&cases(&|at| format!("If[c{at}, A, B]")), &cases(&|_| "A".to_owned()))],
    );
}

#[test]
fn both_engines_gather_claims_and_read_them_modulo_theories() {
    let rules = "$AC[Add]; $Cost[Check, 5];
        Check[#a] → #a when known(#a);
        Fold[#a, #b] → $[Plus, #a, #b] when #a >= 0, #b >= 0;";
    let facts = "relation known(term).
        assume known(#p) in #r of Block[#before..., Assert[#p], #between..., #r, #after...].
        assume #a ≡ #b in #t of If[Eq[#a, #b], #t].";
    let rules = load(rules, facts);
    for (input, expected) in [
        (
            "Block[Assert[p], Check[q], Assert[q], P[Check[p], Check[q]]]",
            "Block[Assert[p], Check[q], Assert[q], P[p, q]]",
        ),
        (
            "Block[Assert[F[Add[a, b]]], G[Check[F[Add[b, a]]]]]",
            "Block[Assert[F[Add[a, b]]], G[F[Add[a, b]]]]",
        ),
        ("If[Eq[b, 2], Fold[1, b]]", "If[Eq[b, 2], 3]"),
    ] {
        let rewritten = Rewriter::new(&rules).unwrap().normalize(&term(input)).unwrap();
        for result in [rewritten.term(), cheapest(&rules, input).term()] {
            assert_eq!(result.to_string().replace("[b, a]", "[a, b]"), term(expected).to_string());
        }
    }
}

#[test]
fn variables_that_a_rule_may_replace_are_not_taken_for_distinct() {
    let rules = "Beta : App[L[x . #b[x]], #a] → #b[#a];
        Other : Get[Set[#k], #j] → Old when apart(#k, #j);";
    let facts = "relation apart(term, term). apart(#k, #j) :- #t = Get[Set[#k], #j], #k != #j.
        assume #c ≡ True in #a of If[#c, #a, _].";
    let input = "L[k . App[L[j . If[c, Get[Set[k], j], B]], k]]";
    assert_optimized(&load(rules, facts), &[(input, "L[k . If[c, Get[Set[k], k], B]]")]);
}

#[test]
fn a_variable_is_as_bound_in_a_part_as_it_is_outside() {
    let rules = "Name[Free[v]] : Name[v] → Global; Local : Where[#a] → Local when bound(#a);";
    let rules = load(rules, "assume #c ≡ True in #a of If[#c, #a, _].");
    let input = "L[x . If[c, P[Name[x], Name[g], Where[x], Where[g]], B]]";
    assert_optimized(&rules, &[(input, "L[x . If[c, P[Name[x], Global, Local, Where[g]], B]]")]);
}

#[test]
fn cost_rules_read_what_is_assumed() {
    let facts = "relation hot(term).
        assume hot(i) in #b of For[i . #b[i]].
        cost(Slow[#a]) = 50 + cost(#a) :- hot(#a).
        cost(Cached[#a]) = 1 + cost(#a) :- hot(#a).";
    let rules = load(
        "$Cost[Fast, 5]; $Cost[Cached, 9]; A : Slow[#a] → Fast[#a]; B : Load[#a] → Cached[#a]; $Cost[Load, 4];",
        facts,
    );
    let plan =
        cheapest(&rules, "P[For[i . Slow[i]], L[i . Slow[i]], For[i . Load[i]], L[i . Load[i]]]");
    let expected = term("P[For[i . Fast[i]], L[i . Slow[i]], For[i . Cached[i]], L[i . Load[i]]]");
    assert_eq!((plan.term(), plan.cost()), (&expected, 1.0 + 7.0 + 3.0 + 3.0 + 6.0));
}

/// Each of the branches asks its own test again, and the innermost asks the outermost.
fn nest(depth: usize, is_simplified: bool) -> String {
    let asks = |level: usize| {
        if is_simplified { "A".to_owned() } else { format!("If[Lt[x, K{level}], A, B]") }
    };
    let levels = (0..depth).map(|level| format!("If[Lt[x, K{level}], P[{}, ", asks(level)));
    format!("L[x . {}{}{}]", String::from_iter(levels), asks(0), "], E]".repeat(depth))
}

#[test]
fn a_deep_nest_is_simplified_at_every_level_in_linear_steps() {
    let rules = load("Yes : If[True, #a, #b] → #a;", "assume #c ≡ True in #a of If[#c, #a, _].");
    assert_optimized(&rules, &[(&nest(60, false), &nest(60, true))]);
    let [few, many] = [50, 200].map(|depth| {
        let saturated =
            Optimizer::new(&rules).unwrap().saturate(&term(&nest(depth, false))).unwrap();
        assert_eq!(saturated.stop(), Stop::Saturated);
        saturated.stats().steps
    });
    assert!(many < 6 * few, "{few} and {many} steps");
}

#[test]
fn outer_claims_are_found_through_many_others() {
    let others = String::from_iter((0..40).map(|at| format!("If[Lt[p{at}, q{at}], ")));
    let nested = |core: &str| {
        format!("If[Lt[a, b], If[Lt[b, c], If[Lt[c, d], {others}{core}{}", ", E]".repeat(43))
    };
    assert_optimized(&laws(), &[(&nested("F[Lt[a, d]]"), &nested("F[True]"))]);
}

#[test]
fn directed_guards_see_what_is_assumed() {
    let rules = "Twice[#n, #a] → Pair[If[Lt[0, #n], #a, K], #a];
        Div[#a, 4] → Shr[#a, 2] when lo(#a) >= 0;
        Div[#a, #b] → Slow[#a, #b];
        Check[#i, #n] → Ok when less(#i, #n);
        Loop[#n, i . #b[i]] → Sum[#n, i . #b[i]];
        Sign[#a] → Plus when #a > 0;
        Test[#c] → Known when #c = True;";
    let rules = load(rules, FACTS);
    for (input, expected, is_strict_too) in [
        (
            "L[n . Sum[n, i . P[Div[i, 4], Div[n, 4]]]]",
            "L[n . Sum[n, i . P[Shr[i, 2], Slow[n, 4]]]]",
            true,
        ),
        (
            "L[n . Loop[n, i . Loop[i, j . P[Check[j, n], Check[n, j]]]]]",
            "L[n . Sum[n, i . Sum[i, j . P[Ok, Check[n, j]]]]]",
            true,
        ),
        ("Twice[n, Div[n, 4]]", "Pair[If[Lt[0, n], Shr[n, 2], K], Slow[n, 4]]", false),
        (
            "If[Eq[x, 3], P[Sign[x], Test[Eq[x, 3]]], Sign[x]]",
            "If[Eq[x, 3], P[Plus, Known], Sign[x]]",
            true,
        ),
    ] {
        for strategy in
            [Strategy::Needed].into_iter().chain(is_strict_too.then_some(Strategy::Innermost))
        {
            let (rewriter, mut last) = (Rewriter::new(&rules).unwrap().strategy(strategy), None);
            assert_eq!(
                *rewriter.normalize(&term(input)).unwrap().term(),
                term(expected),
                "{strategy:?}"
            );
            let traced = rewriter.trace(&term(input), |step| {
                last = step.position().map(|_| step.term().clone());
                Ok(())
            });
            assert_eq!(
                [last, Some(traced.unwrap().term().clone())],
                [0, 1].map(|_| Some(term(expected)))
            );
        }
    }
}

#[test]
fn directed_rewriting_with_assumptions_keeps_the_meaning() {
    let rules = load(&LAWS.replace("Inline :", "// Inline :"), FACTS);
    for seed in 0..120 {
        let (input, strategy) = (
            program(&mut Dice(seed), 4),
            [Strategy::Needed, Strategy::Innermost][seed as usize % 2],
        );
        let normal = Rewriter::new(&rules).unwrap().strategy(strategy).normalize(&input).unwrap();
        assert_eq!(
            meaning(normal.term()),
            meaning(&input),
            "{seed}: {input} became {}",
            normal.term()
        );
    }
}

#[test]
fn the_tools_show_what_was_assumed_and_where() {
    let files = [("r.crs", &*format!("$Lax; {LAWS}")), ("a.dl", FACTS)];
    let out = |command: &str, input: &str, flags: &[&str]| {
        cress(&files, &[&[command, "r.crs", "a.dl", "-e", input], flags].concat()).out
    };
    let explained = out("optimize", "Sum[n, i . Div[i, n]]", &["--explain"]);
    assert!(explained.contains("Sum[n, i . «Div[i, n]»]"), "{explained}");
    assert!(
        explained.contains("since less(i, n) is assumed in argument 2 of Sum (a.dl:"),
        "{explained}"
    );
    let missed = out("optimize", "Sum[n, i . Div[i, m]]", &["--why-not", "Small"]);
    assert!(
        missed.contains("not at Div[i, m]") && missed.contains("where lo(i) = 0 is assumed"),
        "{missed}"
    );
    let listed = out("analyze", "P[Sum[n, i . F[i]], L[i . i]]", &["--subterms"]);
    assert!(listed.contains("i . F  // assuming lo(i) = 0, assuming less(i, n)"), "{listed}");
    assert_eq!(listed.matches("lo = 0").count(), 1, "{listed}");
}

#[test]
fn a_faulty_assumption_is_refused_at_its_place() {
    for (item, message) in [
        ("assume p(#a) in #z of If[#a, _].", "takes a meta-variable of the pattern"),
        ("assume p(#a) in #a of If[#a, #a].", "stands twice"),
        ("assume p(#b) in #a of If[#a, _].", "#b"),
        ("assume p(x) in #a of Let[#a, x . #b[x]].", "is not bound where the part stands"),
        ("assume p(#c) in #a of F[#c, #a...].", "a sequence"),
        ("assume p(#c) in #a of If[#c, #a] :- not q(#c).", "may turn false"),
    ] {
        let facts = format!("relation p(term). relation q(term). q(K[_]).\n{item}");
        let ran = cress(&[("a.dl", &facts)], &["optimize", "a.dl", "-e", "K"]);
        assert!(
            ran.status == 2 && ran.err.contains(message) && ran.err.contains("a.dl:2"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn an_analysis_may_be_called_assume() {
    let rules = load("R : F[#a] → #a when assume(#a);", "relation assume(term). assume(K).");
    assert_optimized(&rules, &[("P[F[K], F[L]]", "P[K, F[L]]")]);
}
