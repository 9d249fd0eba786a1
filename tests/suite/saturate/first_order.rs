//! Random rules and clauses without binders, against egg's own matcher and loop.

use std::time::Duration;

use cress::{CostModel, Stop};
use egg::{MultiPattern, Pattern, Rewrite, Runner, SimpleScheduler, StopReason, SymbolLang};
use proptest::prelude::*;

use super::{Dice, optimizer, patient};
use crate::support::{seeded, term};

const OPERATORS: [(&str, usize); 8] =
    [("A", 0), ("B", 0), ("F", 1), ("F", 1), ("P", 2), ("P", 2), ("T", 3), ("W", 5)];
const MOST_NODES: usize = 1500;

enum Tree {
    Meta(usize),
    Node(&'static str, Vec<Tree>),
}

impl Tree {
    fn random(dice: &mut Dice, depth: usize, metas: &[usize]) -> Self {
        match metas.is_empty() || (depth > 0 && dice.roll(2) == 0) {
            true => Self::node(dice, depth, metas),
            false => Tree::Meta(metas[dice.roll(metas.len())]),
        }
    }

    fn node(dice: &mut Dice, depth: usize, metas: &[usize]) -> Self {
        let (name, arity) = OPERATORS[dice.roll(if depth == 0 { 2 } else { OPERATORS.len() })];
        Tree::Node(name, (0..arity).map(|_| Self::random(dice, depth - 1, metas)).collect())
    }

    fn metas(&self) -> Vec<usize> {
        match self {
            Tree::Meta(meta) => vec![*meta],
            Tree::Node(_, parts) => parts.iter().flat_map(Tree::metas).collect(),
        }
    }

    fn for_cress(&self) -> String {
        match self {
            Tree::Meta(meta) => format!("#m{meta}"),
            Tree::Node(name, parts) if parts.is_empty() => name.to_string(),
            Tree::Node(name, parts) => {
                format!("{name}[{}]", Vec::from_iter(parts.iter().map(Tree::for_cress)).join(", "))
            }
        }
    }

    fn for_egg(&self) -> String {
        match self {
            Tree::Meta(meta) => format!("?m{meta}"),
            Tree::Node(name, parts) if parts.is_empty() => name.to_string(),
            Tree::Node(name, parts) => {
                format!("({name} {})", Vec::from_iter(parts.iter().map(Tree::for_egg)).join(" "))
            }
        }
    }
}

fn rule(dice: &mut Dice) -> [Tree; 2] {
    let depth = 1 + dice.roll(3);
    let left = Tree::node(dice, depth, &[0, 1, 2, 3, 4, 5]);
    let right = Tree::random(dice, 2, &left.metas());
    [left, right]
}

fn rule_for_egg((number, sides): (usize, &[Tree; 2])) -> Rewrite<SymbolLang, ()> {
    let [left, right] = sides.each_ref().map(|side| side.for_egg().parse::<Pattern<_>>().unwrap());
    Rewrite::new(format!("R{number}"), left, right).unwrap()
}

/// A clause with `≡`. Each premise is the number of a meta-variable, and a pattern in its class.
struct Clause {
    sides: [Tree; 2],
    premises: Vec<(usize, Tree)>,
}

impl Clause {
    fn random(dice: &mut Dice) -> Self {
        let premises = Vec::from_iter((0..1 + dice.roll(3)).map(|_| {
            let depth = 1 + dice.roll(2);
            (3 + dice.roll(4), Tree::node(dice, depth, &[0, 1, 2, 3]))
        }));
        let metas = premises.iter().flat_map(|(class, it)| it.metas().into_iter().chain([*class]));
        let metas = Vec::from_iter(metas);
        Self { sides: [0, 1].map(|depth| Tree::random(dice, depth, &metas)), premises }
    }

    fn premises(&self, mark: char, show: fn(&Tree) -> String) -> String {
        let premise = |(class, it): &(usize, Tree)| format!("{mark}m{class} = {}", show(it));
        Vec::from_iter(self.premises.iter().map(premise)).join(", ")
    }

    fn for_cress(&self) -> String {
        let [left, right] = self.sides.each_ref().map(Tree::for_cress);
        format!("{left} ≡ {right} :- {}.\n", self.premises('#', Tree::for_cress))
    }

    fn for_egg(&self, number: usize) -> Rewrite<SymbolLang, ()> {
        let [left, right] = self.sides.each_ref().map(Tree::for_egg);
        let [premises, head] =
            [self.premises('?', Tree::for_egg), format!("?e = {left} = {right}")]
                .map(|text| text.parse::<MultiPattern<_>>().unwrap());
        Rewrite::new(format!("C{number}"), premises, head).unwrap()
    }
}

/// The classes and nodes of the saturated graph, if it is small.
fn by_egg(rules: &[[Tree; 2]], clauses: &[Clause], input: &Tree) -> Option<(usize, usize)> {
    let clauses = clauses.iter().enumerate().map(|(number, clause)| clause.for_egg(number));
    let runner = Runner::<SymbolLang, ()>::default()
        .with_scheduler(SimpleScheduler)
        .with_node_limit(MOST_NODES)
        .with_iter_limit(8)
        .with_time_limit(Duration::MAX)
        .with_expr(&input.for_egg().parse().unwrap())
        .run(&Vec::from_iter(rules.iter().enumerate().map(rule_for_egg).chain(clauses)));
    let size = (runner.egraph.number_of_classes(), runner.egraph.total_number_of_nodes());
    matches!(runner.stop_reason, Some(StopReason::Saturated)).then_some(size)
}

proptest! {
    #![proptest_config(seeded(500))]

    /// A tail that no rule matches keeps each round's changes to a small share of the graph.
    #[test]
    fn the_saturated_graph_is_as_large_as_eggs(
        rolls in prop::collection::vec(any::<u16>(), 1000),
        tail in 0..3usize,
        clauses in 0..3usize,
    ) {
        let mut dice = Dice(rolls);
        let rules = Vec::from_iter((0..2 + dice.roll(5)).map(|_| rule(&mut dice)));
        let mut parts = Vec::from_iter((0..4).map(|_| Tree::node(&mut dice, 3, &[])));
        let end = Tree::Node("End", Vec::new());
        parts.push((0..100 * tail).fold(end, |inner, _| Tree::Node("Tail", vec![inner])));
        let input = Tree::Node("Input", parts);
        let clauses = Vec::from_iter((0..clauses).map(|_| Clause::random(&mut dice)));
        let wanted = by_egg(&rules, &clauses, &input);
        prop_assume!(wanted.is_some());

        let line = |[left, right]: &[Tree; 2]| {
            format!("{} → {};\n", left.for_cress(), right.for_cress())
        };
        let (text, input) = (String::from_iter(rules.iter().map(line)), term(&input.for_cress()));
        let clauses = String::from_iter(clauses.iter().map(Clause::for_cress));
        // Known matches are dropped early only where no proofs are kept.
        for explains in [false, true] {
            let optimizer = optimizer(&text, &clauses).explain(explains).limits(patient().rounds(100).memory(8 << 20));
            let saturated = optimizer.saturate(&input).unwrap();
            prop_assert_eq!(saturated.stop(), Stop::Saturated, "{}{}", text, clauses);
            let size = (saturated.stats().classes, saturated.stats().nodes);
            prop_assert_eq!(Some(size), wanted, "{}{}{}", text, clauses, input);
            if explains {
                let best = saturated.plans(CostModel::Tree, 1).unwrap().remove(0);
                // Where all is equal to all, a derivation can be too long for the limit on memory.
                let fault = saturated.derivation(best.term()).err().map(|it| it.to_string());
                let fault = fault.filter(|it| !it.contains("memory limit"));
                prop_assert_eq!(fault, None, "{}{}{}", text, clauses, input);
            }
        }
    }
}
