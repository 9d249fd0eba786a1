use std::collections::BTreeSet;

use cress::Survey;

use super::{NONZERO, load, show};
use crate::support::{Dice, term};

#[test]
fn a_relation_holds_where_its_clauses_reach() {
    assert_eq!(show(NONZERO, "Mul[Succ[K], Mul[Succ[L], Succ[K]]]", "nonzero"), "true");
    assert_eq!(show(NONZERO, "Mul[Succ[K], Mul[L, Succ[K]]]", "nonzero"), "false");
}

#[test]
fn relations_take_any_number_and_sort_of_arguments() {
    let file = "
        relation edge(symbol, symbol, number).  relation path(symbol, symbol, number).
        relation tagged(term, field, symbol).  relation cyclic().
        edge(A, B, 1).  edge(B, C, 2.5).
        path(a, b, n) :- edge(a, b, n).
        path(a, c, m + n) :- path(a, b, m), edge(b, c, n).
        cyclic() :- path(a, a, _).
        tagged(Get[f, #kind], f, #kind).";
    assert_eq!(show(file, "K", "path"), "path(A, B, 1)\npath(A, C, 3.5)\npath(B, C, 2.5)");
    assert_eq!(show(file, "K", "cyclic"), "false");
    assert_eq!(show(file, "Get[name, Text]", "tagged"), "tagged(Get[name, Text], name, Text)");
    assert_eq!(show(file, "Get[Name, Text]", "tagged"), "false");
}

#[test]
fn a_head_builds_no_term() {
    let file = "relation even(term).  even(Z).  even(S[S[#n]]) :- even(#n).";
    assert_eq!(show(file, "S[S[S[S[Z]]]]", "even"), "true");
    assert_eq!(show(file, "S[S[S[Z]]]", "even"), "false");
}

#[test]
fn each_lattice_joins_in_its_own_way() {
    let joined = |join: &str, a: &str, b: &str| {
        show(&format!("lattice f(term) : {join}.  f(K) = {a}.  f(K) = {b}."), "K", "f")
    };
    assert_eq!(joined("min", "3", "-2.5"), "-2.5");
    assert_eq!(joined("max", "3", "100000000000000000000"), "100000000000000000000");
    assert_eq!(joined("union", "{A, B}", "{C, B}"), "{A, B, C}");
    assert_eq!(joined("intersection", "{A, B}", "{C, B}"), "{B}");
    assert_eq!(joined("flat", "F[A]", "F[A]"), "F[A]");
    assert_eq!(show("lattice f(term) : min.  f(K) = 1.", "L", "f"), "none");
    assert_eq!(show("lattice f(term) : min.  f(_) = 5.", "L", "f"), "5");
}

#[test]
fn shortest_paths_converge_on_a_cycle() {
    let file = "
        relation road(symbol, symbol, number).  lattice far(symbol) : min.
        road(A, B, 7).  road(A, C, 1).  road(C, B, 2).  road(B, A, 1).
        far(A) = 0.
        far(b) = far(a) + n :- road(a, b, n).";
    assert_eq!(show(file, "K", "far"), "far(A) = 0\nfar(B) = 3\nfar(C) = 1");
}

#[test]
fn expressions_compute_exactly() {
    let value = |text: &str| show(&format!("lattice f(term) : flat.  f(K) = {text}."), "K", "f");
    for (text, wanted) in [
        ("1 + 2 * 3 - 4", "3"),
        ("(1 + 2) * -3", "-9"),
        ("10 -1", "9"),
        ("7 / 2", "3.5"),
        ("7 % 4", "3"),
        ("1 / 0", "none"),
        ("4294967296 * 4294967296", "18446744073709551616"),
        ("min(3, 1, 2) + max(3, 4) + abs(-1)", "6"),
        ("floor(2.5) + ceil(2.5) + sqrt(16) + log2(8)", "12"),
        ("sqrt(-1)", "none"),
        ("log2(0.2)", "-2.32192809488736"),
        ("log2(0.3)", "-1.73696559416621"),
        ("2 / 3 * 0.7 + -2 / 3 * 0.7", "0"),
        ("({A, B} | {C}) - {A} & {A, C}", "{B, C}"),
        ("count({A, B, A})", "2"),
        ("$[Length, \"four\"]", "4"),
    ] {
        assert_eq!(value(text), wanted, "{text}");
    }
}

#[test]
fn negation_waits_for_the_lower_stratum() {
    let file = "
        relation dirty(term).  relation clean(term).
        clean(#t) :- not dirty(#t).
        dirty(Print[_]).
        dirty(#t) :- argument(#t, #a), dirty(#a).";
    assert_eq!(show(file, "F[G[K], H[G[Print[K]]]]", "clean"), "false");
    assert_eq!(show(file, "F[G[K], H[G[L]]]", "clean"), "true");
}

#[test]
fn a_pattern_that_omits_a_variable_wants_a_term_without_it() {
    let file = "
        relation constant_function(term).  constant_function(Lam[x . #b[]]).
        relation identity(term).  identity(Lam[x . x]).
        relation first(term).  first(Lam[x . Lam[y . #b[x]]]).";
    assert_eq!(show(file, "Lam[x . F[Lam[y . y]]]", "constant_function"), "true");
    assert_eq!(show(file, "Lam[x . F[Lam[y . x]]]", "constant_function"), "false");
    assert_eq!(show(file, "Lam[y . y]", "identity"), "true");
    assert_eq!(show(file, "Lam[y . z]", "identity"), "false");
    assert_eq!(show(file, "Lam[a . Lam[b . F[a]]]", "first"), "true");
    assert_eq!(show(file, "Lam[a . Lam[b . F[b]]]", "first"), "false");
}

#[test]
fn a_repeated_name_is_compared_across_binders() {
    let file = "relation same(term).  same(Out[z . Let[#a[z], x . #a[z]]]).
        relation twice(term).  twice(Let[#a, x . #a]).
        twice(Lam[x . #b[x]]) :- twice(#b[x]).";
    assert_eq!(show(file, "Lam[z . Let[F[z], x . F[z]]]", "twice"), "true");
    assert_eq!(show(file, "Lam[z . Let[F[z], x . F[x]]]", "twice"), "false");
    assert_eq!(show(file, "Out[z . Let[F[z], x . F[z]]]", "same"), "true");
    assert_eq!(show(file, "Out[z . Let[F[z], x . F[x]]]", "same"), "false");
}

#[test]
fn a_set_loses_a_variable_at_its_binder() {
    let file = "
        lattice free(term) : intersection.  free(x) = {x}.  free(#t) = gather(free, #t, _).
        relation closed_body(term).  closed_body(Lam[x . #b[x]]) :- subset(free(#b[x]), {}).";
    assert_eq!(show(file, "Lam[x . F[x, a, Lam[y z . G[x, y, z, b]]]]", "free"), "{a, b}");
    assert_eq!(show(file, "Lam[x . F[x]]", "closed_body"), "true");
    assert_eq!(show(file, "Lam[x . F[x, a]]", "closed_body"), "false");
}

#[test]
fn facts_flow_down() {
    let file = "
        relation live(term).  relation prints(term).
        live(Main[_]).
        live(#a) :- live(Main[#a]).
        live(#a) :- live(First[#a, _]).
        live(#b) :- live(Lam[x . #b[x]]).
        prints(Main[_]) :- live(Print[_]).";
    assert_eq!(show(file, "Main[Lam[x . First[Print[x], K]]]", "prints"), "true");
    assert_eq!(show(file, "Main[Lam[x . First[K, Print[x]]]]", "prints"), "false");
}

#[test]
fn a_small_letter_reads_a_constant() {
    let file = "
        lattice value(term) : flat.
        value(n) = n + 0.
        value(Add[#a, #b]) = value(#a) + value(#b).
        value(Lit[#n]) = #n * 2.";
    assert_eq!(show(file, "Add[Add[1, 2], Lit[4]]", "value"), "11");
    assert_eq!(show(file, "Add[1, K]", "value"), "none");
    for clause in ["positive(n) :- n > 0.", "positive(#n) :- #n > 0."] {
        let file = format!("relation positive(term).  {clause}");
        let answers = ["3", "-3", "K"].map(|input| show(&file, input, "positive"));
        assert_eq!(answers, ["true", "false", "false"]);
    }
}

#[test]
fn cyclic_joins_find_what_nested_loops_find() {
    let mut dice = Dice(1);
    for nodes in [3, 7, 12, 20] {
        let mut edges =
            BTreeSet::from_iter((0..4 * nodes).map(|_| [0, 1].map(|_| dice.below(nodes))));
        edges.extend((0..nodes).flat_map(|node| [[0, node], [node, 0]]));
        let tuples = (0..nodes.pow(4))
            .map(|it| [1, nodes, nodes.pow(2), nodes.pow(3)].map(|by| it / by % nodes));
        for shape in
            [&[[0, 1], [1, 2], [2, 3], [3, 0]][..], &[[0, 1], [1, 2], [2, 0], [1, 3], [3, 2]]]
        {
            let holds =
                |tuple: &[usize; 4]| shape.iter().all(|it| edges.contains(&it.map(|at| tuple[at])));
            let wanted = tuples.clone().filter(holds).count();
            let body =
                |form: fn(&[usize; 2]) -> String| Vec::from_iter(shape.iter().map(form)).join(", ");
            let as_facts = format!(
                "relation edge(number, number).  relation found(number, number, number, number).
                 found(v0, v1, v2, v3) :- {}.  {}",
                body(|[a, b]| format!("edge(v{a}, v{b})")),
                String::from_iter(edges.iter().map(|[a, b]| format!("edge({a}, {b}).\n"))),
            );
            let as_nodes = format!(
                "relation found(term, term, term, term).  found(#v0, #v1, #v2, #v3) :- {}.",
                body(|[a, b]| format!("#e{a}{b} = Edge[#v{a}, #v{b}]")),
            );
            let input = String::from_iter(edges.iter().map(|[a, b]| format!("Edge[N{a}, N{b}]; ")));
            for file in [as_facts, as_nodes] {
                let file = file + "relation any(term).  any(#t) :- found(_, _, _, _).";
                let finding =
                    Survey::new(&load(&file, ""), &term(&format!("({input})"))).find("any");
                let finding = finding.unwrap();
                let found =
                    finding.stats().into_iter().find(|stats| stats.name == "found").unwrap();
                assert_eq!(found.facts as usize, wanted, "{file}");
            }
        }
    }
}
