//! Plans against brute force, on small cyclic graphs with binders and tiles.

use std::collections::BTreeSet;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::limits::Limits;
use crate::term::graph::{ClassId, Graph, Node, NodeId};
use crate::term::tile::{Formula, Operation, Part, Tile};
use crate::term::{Head, Symbol, Term};

const CLASSES: u32 = 5;
const MAX_SIZE: u32 = 7;
const PLANS: usize = 6;

/// A class, a price, and children with whether each is under a binder.
type NodeSeed = (u32, u8, Vec<(u32, bool)>);
/// A root, which member each child is held to, a constant, a weight, and how leaves combine.
type TileSeed = (usize, [Option<usize>; 2], u8, u8, Operation);

struct Model {
    graph: Graph,
    prices: Vec<f64>,
    tiles: Vec<(Vec<Part>, Formula)>,
}

fn nodes() -> impl Strategy<Value = Vec<NodeSeed>> {
    vec((0..CLASSES, 0..4u8, vec((0..CLASSES, prop::bool::weighted(0.3)), 0..3)), 2..10)
}

fn tiles() -> impl Strategy<Value = Vec<TileSeed>> {
    let operations = &[Operation::Add, Operation::Add, Operation::Max, Operation::Multiply];
    let held = || prop::option::weighted(0.4, 0..9usize);
    vec((0..99usize, [held(), held()], 0..6u8, 0..7u8, prop::sample::select(operations)), 0..5)
}

impl Model {
    /// Node `n` has the constructor `n`. Classes 1 and 2 also hold a variable, and the others a
    /// dear constant.
    fn new(seeds: &[NodeSeed], tiles: &[TileSeed]) -> Self {
        let (mut graph, mut prices) = (Graph::default(), Vec::new());
        for class in 0..CLASSES {
            let mut members = Vec::new();
            let constant = (!matches!(class, 1 | 2)).then_some((class, 9, Vec::new()));
            for (_, price, children) in seeds.iter().filter(|seed| seed.0 == class).chain(&constant)
            {
                let binders =
                    |&(_, binds): &(u32, bool)| vec![Symbol::new("x"); binds.into()].into();
                let symbol = Symbol::new(&prices.len().to_string());
                let scopes = children.iter().map(binders).collect();
                let head = Arc::new(Head::Construction { symbol, scopes, entries: 0 });
                members
                    .push(Node { head, children: children.iter().map(|c| ClassId(c.0)).collect() });
                prices.push(f64::from(*price));
            }
            if constant.is_none() {
                members.push(Node { head: Head::Bound(class - 1).into(), children: [][..].into() });
                prices.push(1.0);
            }
            graph.push_class(members);
        }
        let tiles = tiles.iter().map(|seed| tile(&graph, seed)).collect();
        Self { graph, prices, tiles }
    }

    fn plans(&self, model: CostModel, count: usize) -> Vec<Plan> {
        let price = |symbol: Symbol| self.prices[symbol.as_str().parse::<usize>().unwrap()];
        let tiles = self.tiles.iter().map(|(p, f)| Tile::new(p.clone(), f.clone()).unwrap());
        let costs = Costs::new(&self.graph, price).with_tiles(tiles);
        plans(
            &self.graph,
            ClassId(0),
            &costs,
            model,
            count,
            &super::Swaps::default(),
            &Limits::default(),
        )
        .unwrap()
    }

    fn terms(&self, class: ClassId, size: u32) -> Vec<Term> {
        let mut terms = Vec::new();
        for node in self.graph.members(class).filter(|_| size > 0).map(|id| self.graph.node(id)) {
            let mut lists = vec![Vec::new()];
            for &child in &node.children {
                let extend = |list: &Vec<Term>| {
                    let left = size - 1 - list.iter().map(Term::size).sum::<u32>();
                    let longer = self.terms(child, left).into_iter();
                    longer.map(|term| [&list[..], &[term]].concat()).collect::<Vec<_>>()
                };
                lists = lists.iter().flat_map(extend).collect();
            }
            terms.extend(lists.into_iter().map(|children| node.head.build(children)));
        }
        terms
    }

    fn closed_terms(&self) -> impl Iterator<Item = Term> {
        self.terms(ClassId(0), MAX_SIZE).into_iter().filter(|term| term.loose().is_empty())
    }

    fn node_of(&self, term: &Term) -> NodeId {
        let mut nodes = self.graph.classes().flat_map(|class| self.graph.members(class));
        nodes.find(|&id| Some(&*self.graph.node(id).head) == Head::of(term).as_ref()).unwrap()
    }

    fn holds(&self, class: ClassId, term: &Term) -> bool {
        let id = self.node_of(term);
        let mut children = self.graph.node(id).children.iter().zip(term.children());
        self.graph.members(class).any(|member| member == id)
            && children.all(|(&class, (_, child))| self.holds(class, child))
    }

    fn tree_cost(&self, term: &Term) -> f64 {
        let covering = self.tiles.iter().filter_map(|(parts, formula)| {
            let (mut pending, mut leaves) = (vec![term], Vec::new());
            for part in parts {
                let term = pending.pop().unwrap();
                match part {
                    Part::Leaf => leaves.push(term),
                    Part::Node(id) if *id != self.node_of(term) => return None,
                    Part::Node(_) => pending.extend(term.scopes().iter().rev().map(|s| s.body())),
                }
            }
            Some(formula.at(&leaves.iter().map(|leaf| self.tree_cost(leaf)).collect::<Vec<_>>()))
        });
        covering.reduce(f64::min).unwrap_or_else(|| {
            let children = term.children().map(|(_, child)| self.tree_cost(child));
            self.prices[self.node_of(term).index()] + children.sum::<f64>()
        })
    }

    fn dag_cost(&self, term: &Term) -> f64 {
        let mut distinct = BTreeSet::new();
        term.for_each_subterm(|subterm| _ = distinct.insert(subterm));
        distinct.iter().map(|subterm| self.prices[self.node_of(subterm).index()]).sum()
    }
}

fn tile(
    graph: &Graph,
    &(root, held, constant, weight, operation): &TileSeed,
) -> (Vec<Part>, Formula) {
    let root = NodeId((root % graph.node_count()) as u32);
    let mut parts = vec![Part::Node(root)];
    for (&class, held) in graph.node(root).children.iter().zip(held) {
        let member = held.and_then(|at| graph.members(class).nth(at % graph.members(class).len()));
        parts.extend(member.map(Part::Node));
        let leaves = member.map_or(1, |member| graph.node(member).children.len());
        parts.extend(vec![Part::Leaf; leaves]);
    }
    let apply = |operation, a, b| Formula::Apply(operation, Box::new([a, b]));
    let leaves = (0..parts.iter().filter(|&&part| part == Part::Leaf).count()).map(Formula::Leaf);
    let weight = Formula::Number(f64::from(weight) / 2.0);
    let leaves = leaves.enumerate().fold(weight, |sum, (at, leaf)| {
        apply(if at == 0 { Operation::Multiply } else { operation }, sum, leaf)
    });
    (parts, apply(Operation::Add, Formula::Number(constant.into()), leaves))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_top_plans_are_the_cheapest_closed_terms(nodes in nodes(), tiles in tiles()) {
        let model = Model::new(&nodes, &tiles);
        let plans = model.plans(CostModel::Tree, PLANS);
        let listed: BTreeSet<_> = plans.iter().map(Plan::term).collect();
        prop_assert_eq!(listed.len(), plans.len());
        prop_assert!(plans.is_sorted_by_key(Plan::cost));
        for plan in &plans {
            prop_assert!(plan.term().loose().is_empty() && model.holds(ClassId(0), plan.term()));
        }
        let has_discounts = tiles.iter().any(|tile| tile.3 < 2 || tile.4 == Operation::Multiply);
        let proved = plans.iter().all(Plan::is_optimal);
        prop_assert!(has_discounts || proved);
        if proved {
            for plan in &plans {
                prop_assert_eq!(plan.cost(), model.tree_cost(plan.term()));
            }
            let bar = plans.get(PLANS - 1).map_or(f64::INFINITY, Plan::cost);
            for term in model.closed_terms().filter(|term| !listed.contains(term)) {
                prop_assert!(model.tree_cost(&term) >= bar, "{term} is missing from {plans:?}");
            }
        }
    }

    #[test]
    fn no_closed_term_is_cheaper_as_a_dag(nodes in nodes()) {
        let model = Model::new(&nodes, &[]);
        let plan = &model.plans(CostModel::Dag, 1)[0];
        prop_assert!(plan.term().loose().is_empty() && model.holds(ClassId(0), plan.term()));
        prop_assert_eq!(plan.cost(), model.dag_cost(plan.term()));
        prop_assert!(plan.is_optimal());
        for term in model.closed_terms() {
            prop_assert!(model.dag_cost(&term) >= plan.cost(), "{term} beats {plan:?}");
        }
    }
}
