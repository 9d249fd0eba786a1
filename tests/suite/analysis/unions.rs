//! Sets and names under unions: a guard holds only if it will stay true.

use cress::{Limits, Optimizer, Saturated};

use super::{assert_has, load, optimized};
use crate::support::{cress, term};

const TOUCHES: &str = "
    lattice touches(term) : intersection.  touches(Use[#p]) = {#p}.
    lattice both(term) : flat.  both(Seq[Use[#p], Use[#q]]) = {#p, #q}.";

const SUMS: &str = "Add[#a, #b] → Add[#b, #a];  Add[#a, 0] → #a;  Alias → Base;
    App[Lam[x . #b[x]], #a] → #b[#a];  Pick → Left;  Pick → Right;  $Cost[Seq, 9];";

fn fires(guard: &str, input: &str) -> bool {
    let rules = load(TOUCHES, &format!("{SUMS} Seq[#s, #t] → Par[#s, #t] when {guard};"));
    optimized(&rules, input).contains("Par")
}

#[test]
fn members_are_distinct_only_if_they_stay_so() {
    for guard in [
        "disjoint(touches(#s), touches(#t))",
        "count(both(Seq[#s, #t])) = 2",
        "count(touches(#s) & touches(#t)) < 1",
        "#s = Use[#p], not member(#p, touches(#t))",
    ] {
        let holds = |p: &str, q: &str| fires(guard, &format!("P[Pick, Seq[Use[{p}], Use[{q}]]]"));
        for (p, q) in [
            ("A", "B"),
            ("p", "q"),
            ("1", "2"),
            ("F[A]", "F[B]"),
            ("Alias", "B"),
            ("Add[Base, 4]", "Add[Base, 8]"),
            ("Add[Base, 4]", "B"),
            ("F[Alias]", "G[Base]"),
        ] {
            assert!(holds(p, q), "{guard}: {p} and {q}");
        }
        for (p, q) in [
            ("Add[Base, 4]", "Add[4, Base]"),
            ("Add[Base, 0]", "Base"),
            ("F[Alias]", "F[Base]"),
            ("Left", "Right"),
            ("F[Left]", "F[Right]"),
            ("1", "1.0"),
        ] {
            assert!(!holds(p, q), "{guard}: {p} and {q}");
        }
        assert!(!fires(guard, "App[App[Lam[x . Lam[y . Seq[Use[x], Use[y]]]], A], A]"), "{guard}");
    }
}

#[test]
fn a_set_follows_a_union_that_comes_later() {
    let file = format!("{TOUCHES} relation twice(term).  twice(#t) :- count(both(#t)) = 1.");
    for guard in [
        "twice(Seq[#s, #t])",
        "count(both(Seq[#s, #t])) <= 1",
        "#s = Use[#p], member(#p, both(Seq[#t, #t]))",
    ] {
        let rules = load(&file, &format!("{SUMS} Seq[#s, #t] → #s when {guard};"));
        assert_eq!(
            optimized(&rules, "Seq[Use[Add[Add[Alias, 0], 4]], Use[Add[4, Base]]]"),
            "Use[Add[Alias, 4]]",
            "{guard}"
        );
        assert!(optimized(&rules, "Seq[Use[Add[Base, 4]], Use[Add[Base, 8]]]").contains("Seq"));
    }
}

#[test]
fn a_meet_keeps_what_may_be_in_both() {
    let rules = load(
        TOUCHES,
        "Use[F[#a]] → Use[G[#a]];  F[#a] → H[#a];  H[#a] → G[#a];
        Test[#s] → Yes when subset(touches(#s), {});",
    );
    assert_eq!(optimized(&rules, "Test[Use[F[A]]]"), "Test[Use[F[A]]]");
}

#[test]
fn names_differ_only_if_no_rule_joins_them() {
    let types = "lattice type(term) : flat.  type(A) = Int.  type(B) = Integer.  type(C) = Text.
        relation wide(symbol).  wide(Integer).";
    let best = |rules: &str, guard: &str, input: &str| {
        let test =
            format!("{rules} Test[#a, #b] → Yes when type(#a) = #s, type(#b) = #t, {guard};");
        optimized(&load(types, &test), &format!("P[Word, Int, Test[{input}]]")).contains("Yes")
    };
    for rules in ["Int → Integer;", "Integer → Int;", "Word → Int; Word → Integer;"] {
        for guard in ["#s != #t", "not #s = #t", "$[NotEqual, #s, #t] = $True", "not wide(#s)"] {
            assert!(!best(rules, guard, "A, B") && best(rules, guard, "C, A"), "{rules} {guard}");
        }
    }
    for guard in ["#s = #t", "wide(#s)"] {
        assert!(
            best("Int → Step; Step → Integer;", guard, "A, B") && !best("", guard, "A, B"),
            "{guard}"
        );
    }
}

#[test]
fn matched_terms_differ_only_if_they_stay_apart() {
    let apart = "relation apart(term, term).  apart(#a, #b) :- #t = Seq[#a, #b], #a != #b.";
    for guard in ["not #a = #b", "apart(#a, #b)"] {
        let rules = load(apart, &format!("Seq[#a, #b] → Par[#a, #b] when {guard}; {SUMS}"));
        let holds = |input: &str| optimized(&rules, &format!("P[Pick, {input}]")).contains("Par");
        for parts in ["A, B", "p, q", "F[A], F[B]", "Add[Base, 4], Add[Base, 8]"] {
            assert!(holds(&format!("Seq[{parts}]")), "{guard}: {parts}");
        }
        for parts in ["A, A", "Add[p, q], Add[q, p]", "F[Alias], F[Base]", "Left, Right"] {
            assert!(!holds(&format!("Seq[{parts}]")), "{guard}: {parts}");
        }
        assert!(!holds("App[Lam[x . Seq[x, K]], K]"), "{guard}");
    }
}

fn saturated(analyses: &str, rules: &str, input: &str) -> Saturated {
    Optimizer::new(&load(analyses, rules)).unwrap().saturate(&term(input)).unwrap()
}

#[test]
fn values_conflict_only_if_they_never_become_equal() {
    let file = "lattice item(term) : flat.  item(List[#t]) = #t.";
    let rules = "List[A] → List[F[B]];  F[B] → G[B];  First[#l] → #t when item(#l) = #t;";
    for (last, conflicts) in [("G[B] → A;", 0), ("G[C] → A;", 1), ("", 1)] {
        let warnings = saturated(file, &format!("{rules} {last}"), "First[List[A]]").warnings();
        assert_eq!(warnings.len(), conflicts, "{last}: {warnings:?}");
    }
    let joined = "List[A] → List[B];  Either → A;  Either → B;  First[#l] → #t when item(#l) = #t;";
    assert!(saturated(file, joined, "P[Either, First[List[A]]]").warnings().is_empty());
}

const HALVE: &str = "Half : Div[#a, Num[2]] → Sar[#a, Num[1]];
    FoldDiv : Div[Num[#a], Num[#b]] → Num[$[Quotient, #a, #b]];
    FoldSar : Sar[Num[#a], Num[#k]] → Num[$[ShiftRight, #a, #k]];
    Idle : Neg[#a] → Minus[#a];";

#[test]
fn a_conflict_shows_its_whole_chain_whoever_reads_the_lattice() {
    let lattice = "lattice value(term) : flat.  value(Num[#n]) = #n + 0.";
    for (analyses, rule) in [
        (lattice, ""),
        (lattice, "Known[#a] → #n when value(#a) = #n;"),
        (&format!("{lattice} cost(Neg[#a]) = abs(value(#a))."), ""),
        (
            "judgment value(term) = number.  value(Num[#n]) = #n.  value(Neg[#a]) = 0 - value(#a).",
            "",
        ),
    ] {
        let files = [("a.dl", analyses), ("r.crs", &format!("$Lax; {HALVE} {rule}"))];
        let ran = cress(&files, &["optimize", "a.dl", "r.crs", "-e", "Neg[Div[Num[-3], Num[2]]]"]);
        assert_has(&ran.err, &["conflicting results", "by Half", "by FoldDiv", "by FoldSar"]);
        assert!(ran.status == 0 && !ran.err.contains("by Idle"), "{ran:?}");
    }
}

#[test]
fn a_chain_goes_into_the_part_that_gave_a_value() {
    let file = "lattice sign(term) : flat.  sign(Pos[_]) = 1.  sign(Neg[#a]) = 0 - sign(#a).  sign(Zero) = 0.";
    let rules = "Wrong : Hidden → Pos[K];  Right : Neg[Hidden] → Zero;";
    assert_has(&saturated(file, rules, "Neg[Hidden]").warnings()[0], &["by Wrong", "by Right"]);
}

#[test]
fn a_variable_that_a_clause_picks_out_of_a_term_may_become_any_term() {
    let file = "lattice touches(term) : intersection.  touches(Use[x]) = {x}.
        relation apart(term).  apart(Seq[Use[x], Use[y]]) :- x != y.";
    for guard in ["disjoint(touches(#s), touches(#t))", "apart(Seq[#s, #t])"] {
        let rules = load(file, &format!("{SUMS} Seq[#s, #t] → Par[#s, #t] when {guard};"));
        assert_eq!(
            optimized(&rules, "App[Lam[q . Seq[Use[p], Use[q]]], p]"),
            "Seq[Use[p], Use[p]]"
        );
        assert_eq!(
            optimized(&rules, "App[Lam[q . Seq[Use[p], Use[q]]], r]"),
            "Par[Use[p], Use[r]]"
        );
    }
}

#[test]
fn a_guard_that_its_own_rewrite_makes_false_does_not_hold() {
    let rules = "$Cost[Seq, 9];  Seq[#s, #t] → Par[#s, #t] when disjoint(touches(#s), touches(#t));
        Of[Par[#s, #t]] → Of[Par[#t, #s]];  Of[Par[Use[#p], #t]] → #p;";
    assert!(
        optimized(&load(TOUCHES, rules), "P[Of[Seq[Use[A], Use[B]]], Seq[Use[A], Use[B]]]")
            .contains("Seq")
    );
}

#[test]
fn the_later_of_two_equal_keys_wins() {
    let file = "judgment type(term) = term.  {#rho; Field[#f] : #t} type(Get[#f]) = #t.
        {#rho} type(With[#f, #t, #b]) = #s :- {#rho; Field[#f] : #t} type(#b) = #s.";
    let rules = load(file, "Old → New;  Idle → Other;  Check[#a] → #t when type(#a) = #t;");
    for (second, wanted) in [("New", "Text"), ("Other", "Int")] {
        let input = format!("Check[With[Old, Int, With[{second}, Text, Get[Old]]]]");
        assert_eq!(optimized(&rules, &input), wanted);
    }
}

#[test]
fn a_run_that_stops_early_reports_no_conflict_that_it_might_have_mended() {
    let file = "lattice item(term) : flat.  item(List[#t]) = #t.";
    let chain = "List[A] → List[F[B]];  F[B] → G[B];  G[B] → H[B];  H[B] → A;";
    for reader in ["", "First[#l] → #t when item(#l) = #t;"] {
        let optimizer = Optimizer::new(&load(file, &format!("{chain} {reader}"))).unwrap();
        let cut = optimizer.limits(Limits::default().rounds(2)).saturate(&term("First[List[A]]"));
        let warnings = cut.unwrap().warnings();
        assert!(warnings.len() == 1 && warnings[0].message().contains("limit"), "{warnings:?}");
    }
}
