//! Extraction from serialized graphs, and printing with sharing.

use std::collections::BTreeMap;

use cress::{CostModel, Limits, Scope, Selection, SerializedGraph, Source, Term, Variable};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Map, Value, json};

use crate::support::{Ran, cress, cress_in, seeded, term, write};

/// A cost, and the classes of the children.
type Node = (f64, Vec<usize>);

/// Node `c.n` is the `n`th of class `c`.
fn json(classes: &[Vec<Node>], roots: &[usize]) -> String {
    let mut nodes = Map::new();
    for (class, members) in classes.iter().enumerate() {
        for (position, (cost, children)) in members.iter().enumerate() {
            let children: Vec<_> = children.iter().map(|child| format!("{child}.0")).collect();
            let (op, eclass) = (format!("N{class}_{position}"), class.to_string());
            let node = json!({ "op": op, "eclass": eclass, "children": children, "cost": cost });
            nodes.insert(format!("{class}.{position}"), node);
        }
    }
    let roots: Vec<_> = roots.iter().map(usize::to_string).collect();
    json!({ "nodes": nodes, "root_eclasses": roots }).to_string()
}

fn select(json: String, model: CostModel, limits: &Limits) -> cress::Result<Selection> {
    SerializedGraph::read(&Source::new("graph.json", json))?.extract(model, limits)
}

/// The tree cost and the DAG cost of a choice, unless it has a cycle or a gap.
fn costs(
    classes: &[Vec<Node>],
    roots: &[usize],
    choice: &BTreeMap<usize, usize>,
) -> Option<[f64; 2]> {
    let mut trees = BTreeMap::new();
    for _ in choice {
        for (&class, &member) in choice {
            let (cost, children) = &classes[class][member];
            let below: Option<f64> = children.iter().map(|child| trees.get(child)).sum();
            trees.extend(below.map(|below| (class, cost + below)));
        }
    }
    let tree = roots.iter().map(|root| trees.get(root)).sum::<Option<f64>>()?;
    let (mut pending, mut dag) = (roots.to_vec(), 0.0);
    while let Some(class) = pending.pop() {
        if trees.remove(&class).is_some() {
            let (cost, children) = &classes[class][choice[&class]];
            dag += cost;
            pending.extend(children);
        }
    }
    Some([tree, dag])
}

/// The least costs over every choice that extends `choice` to the classes that it needs.
fn brute_force(
    classes: &[Vec<Node>],
    roots: &[usize],
    choice: &mut BTreeMap<usize, usize>,
) -> [f64; 2] {
    let needed = choice.iter().flat_map(|(&class, &member)| &classes[class][member].1);
    let Some(&open) = needed.chain(roots).find(|class| !choice.contains_key(class)) else {
        return costs(classes, roots, choice).unwrap_or([f64::INFINITY; 2]);
    };
    (0..classes[open].len()).fold([f64::INFINITY; 2], |best, member| {
        choice.insert(open, member);
        let found = brute_force(classes, roots, choice);
        choice.remove(&open);
        [best[0].min(found[0]), best[1].min(found[1])]
    })
}

fn chosen(selection: &Selection) -> BTreeMap<usize, usize> {
    let member = |node: &str| node.split_once('.').unwrap().1.parse().unwrap();
    selection.choices().map(|(class, node)| (class.parse().unwrap(), member(node))).collect()
}

/// Leaves are dear, so that sharing them matters.
fn graphs() -> impl Strategy<Value = (Vec<Vec<Node>>, Vec<usize>)> {
    (2..8usize, prop_oneof![Just(1.0), Just(0.25)]).prop_flat_map(|(count, unit)| {
        let node = (0..4u8, vec(0..count, 0..4)).prop_map(move |(cost, children)| {
            (f64::from(cost + if children.is_empty() { 5 } else { 0 }) * unit, children)
        });
        (vec(vec(node, 1..5), count), vec(0..count, 1..5))
    })
}

/// Each of `count` points must be covered by one of three sets.
fn set_cover(count: usize) -> (Vec<Vec<Node>>, Vec<usize>) {
    let sets =
        |point: usize| [point, point * 7 + 3, point * point + 1].map(|set| count + set % count);
    let points = (0..count).map(|point| sets(point).map(|set| (0.0, vec![set])).to_vec());
    let priced = (0..count).map(|set| vec![((2 + set % 3) as f64, Vec::new())]);
    (points.chain(priced).collect(), (0..count).collect())
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn extraction_agrees_with_brute_force((classes, roots) in graphs(), steps in 0..3000u64) {
        let least = brute_force(&classes, &roots, &mut BTreeMap::new());
        for (index, model) in [CostModel::Tree, CostModel::Dag].into_iter().enumerate() {
            let Ok(selection) = select(json(&classes, &roots), model, &Limits::default()) else {
                prop_assert_eq!(least[index], f64::INFINITY);
                continue;
            };
            prop_assert_eq!(costs(&classes, &roots, &chosen(&selection)).unwrap()[index], least[index]);
            prop_assert_eq!((selection.cost(), selection.is_optimal()), (least[index], true));

            let early = select(json(&classes, &roots), model, &Limits::default().steps(steps)).unwrap();
            prop_assert_eq!(costs(&classes, &roots, &chosen(&early)).unwrap()[index], early.cost());
            prop_assert!(early.lower_bound() <= least[index]);
            prop_assert_eq!(early.is_optimal(), early.limit().is_none());
        }
    }
}

#[test]
fn a_search_that_must_branch_finds_the_least_set_cover() {
    for count in 8..17 {
        let (classes, roots) = set_cover(count);
        let has = |sets: u32, set: usize| sets >> (set - count) & 1 == 1;
        let covers =
            |&sets: &u32| roots.iter().all(|&p| classes[p].iter().any(|n| has(sets, n.1[0])));
        let cost =
            |sets| (count..2 * count).filter(|&s| has(sets, s)).map(|s| classes[s][0].0).sum();
        let least = (0..1 << count).filter(covers).map(cost).reduce(f64::min).unwrap();
        let selection = select(json(&classes, &roots), CostModel::Dag, &Limits::default()).unwrap();
        assert_eq!((selection.cost(), selection.is_optimal()), (least, true));
    }
}

fn extract(json: &str, flags: &[&str]) -> Ran {
    cress(&[("g.json", json)], &[&["extract", "g.json"], flags].concat())
}

#[test]
fn a_search_at_its_limit_answers_and_says_so() {
    let (classes, roots) = set_cover(400);
    let flags = ["--cost", "dag", "--step-limit", "50000", "--format", "json"];
    let ran = extract(&json(&classes, &roots), &flags);
    let answer: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!((ran.status, &answer["optimal"]), (0, &json!(false)));
    assert!(answer["lower_bound"].as_f64() < answer["cost"].as_f64());
    assert!(ran.err.contains("step limit of 50000"), "{}", ran.err);
    assert_eq!(extract(&json(&classes, &roots), &flags).out, ran.out);
}

#[test]
fn faulty_graphs_are_refused_with_the_place() {
    let graph =
        |node: &str| format!("{{\"nodes\": {{\n\"n\": {node}}},\n\"root_eclasses\": [\"c\"]}}");
    for (node, message) in [
        (r#"{"op": "A", "eclass": "c", "cost": -1}"#, "negative cost"),
        (r#"{"op": "A", "eclass": "c", "cost": "NaN"}"#, "invalid type"),
        (r#"{"op": "A", "eclass": "c", "cost": 1e999}"#, "out of range"),
        (r#"{"op": "A", "eclass": "c", "children": ["m"]}"#, "the child `m`"),
        (r#"{"op": "A", "eclass": "c", "children": ["n"]}"#, "no finite term"),
        (r#"{"op": "A", "eclass": "c", "subsumed": true}"#, "no finite term"),
        (r#"{"op": "A", "eclass": "d"}"#, "has no node"),
        (r#"{"op": "A", "eclass": "c"}, "n": {}"#, "two nodes have the id `n`"),
        (r#"{"op": "A"}"#, "missing field `eclass`"),
    ] {
        let Ran { status, err, .. } = extract(&graph(node), &[]);
        assert!(status == 2 && err.contains(message), "{err}");
        assert!(err.contains("g.json:2:") || err.contains("g.json:3:"), "{err}");
    }
}

#[test]
fn without_roots_the_unused_classes_are_taken() {
    let graph = json(&[vec![(1.0, vec![])], vec![(1.0, vec![0]), (0.0, vec![1])]], &[]);
    let ran = extract(&graph, &[]);
    assert_eq!(ran.out, "N1_0[N0_0]\n// cost 2, optimal\n");
    assert!(ran.err.contains("--root"));
    assert_eq!(extract(&graph, &["--root", "0"]).out, "N0_0\n// cost 1, optimal\n");
}

#[test]
fn a_node_of_infinite_cost_is_never_chosen() {
    let cut = (f64::INFINITY, vec![]);
    let classes = [vec![cut.clone(), (0.0, vec![1]), (1e300, vec![])], vec![cut]];
    for model in ["tree", "dag"] {
        let ran = extract(&json(&classes, &[0]), &["--cost", model, "--format", "json"]);
        let answer: Value = serde_json::from_str(&ran.out).unwrap();
        assert_eq!((&answer["choices"], &answer["optimal"]), (&json!({"0": "0.2"}), &json!(true)));
        let ran = extract(&json(&classes, &[1]), &["--cost", model]);
        assert!(ran.status == 2 && ran.err.contains("`1` has no finite term"), "{ran:?}");
        assert!(ran.err.contains("infinite cost `null`"), "{ran:?}");
        let ran = extract(&json(&classes[1..], &[]), &["--cost", model]);
        assert!(ran.status == 2 && ran.err.contains("has a finite term"), "{ran:?}");
    }
}

#[test]
fn a_graph_that_egglog_has_cut_short_is_read() {
    let mut egglog = egglog::EGraph::default();
    let program = "(datatype E (Neg E) (Zero :cost 7) (Gone)) (union (Neg (Gone)) (Zero))";
    egglog.parse_and_run_program(None, program).unwrap();
    let config = egglog::SerializeConfig { max_functions: Some(2), ..Default::default() };
    let graph = serde_json::to_string(&egglog.serialize(config).egraph).unwrap();
    assert!(graph.contains("\"cost\":null"), "{graph}");
    for model in ["tree", "dag"] {
        assert_eq!(extract(&graph, &["--cost", model]).out, "Zero\n// cost 7, optimal\n");
    }
}

fn doublings(levels: usize) -> String {
    let level = |at| vec![(1.0, if at == 0 { vec![] } else { vec![at - 1; 2] })];
    json(&(0..=levels).map(level).collect::<Vec<_>>(), &[levels])
}

#[test]
fn a_deep_graph_whose_tree_cost_overflows_has_a_dag_cost() {
    let limits = Limits::default();
    assert_eq!(select(doublings(20_000), CostModel::Dag, &limits).unwrap().cost(), 20_001.0);
    let error = select(doublings(1100), CostModel::Tree, &limits).unwrap_err();
    assert!(error.to_string().contains("too large"));
}

#[test]
fn huge_costs_are_told_apart() {
    let classes = [vec![(1e308, vec![]), (1e300, vec![1]), (3e300, vec![])], vec![(1e300, vec![])]];
    let selection = select(json(&classes, &[0]), CostModel::Dag, &Limits::default()).unwrap();
    assert_eq!((selection.cost(), selection.is_optimal()), (2e300, true));
}

#[test]
fn an_exponential_result_is_printed_with_its_sharing() {
    let printed = extract(&doublings(80), &["--cost", "dag"]).out;
    assert!(printed.len() < 5000, "{printed}");
    let selection = select(doublings(80), CostModel::Dag, &Limits::default()).unwrap();
    assert_eq!(term(&printed), selection.terms()[0]);
}

#[test]
fn an_exponential_plan_is_printed_with_its_sharing() {
    let rules = "Double[Copy[#a]] : Twice[#a] → Pair[#a, #a]; $Cost[Twice, 9];";
    let input = (0..60).fold("K".to_owned(), |inner, _| format!("Twice[{inner}]"));
    let args =
        ["optimize", "r.crs", "-e", &input, "--cost", "dag", "--top", "2", "--format", "json"];
    let answer: Value = serde_json::from_str(&cress(&[("r.crs", rules)], &args).out).unwrap();
    let pairs =
        (0..60).fold(term("K"), |inner, _| Term::construction("Pair", [inner.clone(), inner]));
    for plan in [&answer, &answer["plans"][0]] {
        assert_eq!((&term(plan["term"].as_str().unwrap()), &plan["cost"]), (&pairs, &json!(61.0)));
    }
}

#[test]
fn an_exported_graph_reads_back_with_its_costs() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("r.crs"), "Shift : Mul[#a, 2] → Shl[#a]; $Cost[Mul, 4];");
    write(&folder.path().join("c.dl"), "cost(Sum[n, i . #e[i]]) = n * cost(#e).");
    let input = "Sum[10, i . Mul[i, 2]]";
    let ran =
        cress_in(folder.path(), &["optimize", "r.crs", "c.dl", "-e", input, "--export", "g.json"]);
    assert_eq!(term(&ran.out), term("Sum[10, i . Shl[i]]"));
    let ran = cress_in(folder.path(), &["extract", "g.json"]);
    assert_eq!(ran.out, "Sum[10, Shl[\"%0\"]]\n// cost 20, optimal\n");
    let graph = egraph_serialize::EGraph::from_json_file(folder.path().join("g.json")).unwrap();
    assert_eq!((graph.nodes.len(), graph.classes().len()), (6, 5));
}

#[test]
fn shared_parts_keep_their_variables() {
    let variables = ["a", "b", "c"].map(Variable::new);
    let mut body = term("F[c, a, Lam[d . G[d, c]]]");
    for _ in 0..60 {
        body = Term::construction("Pair", [body.clone(), body]);
    }
    let whole = Term::construction("Lam", [Scope::bind(&variables, &body)]);
    assert_eq!(term(&whole.with_sharing().to_string()), whole);
    assert_eq!(term("F[K, K]").with_sharing(), term("F[K, K]"));
}

#[test]
fn a_part_may_name_only_earlier_parts() {
    for text in ["$Shared[F[$Part[1]], $Part[1]]", "$Shared[x . x, $Part[1]]", "$Shared[$Part[0]]"]
    {
        assert!(text.parse::<Term>().unwrap_err().to_string().contains("an earlier part"));
    }
}
