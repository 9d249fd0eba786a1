//! Random rules without binders, against egg's own matcher and loop.

use std::time::Duration;

use cress::Stop;
use egg::{Pattern, Rewrite, Runner, SimpleScheduler, StopReason, SymbolLang};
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

/// The classes and nodes of the saturated graph, if it is small.
fn by_egg(rules: &[[Tree; 2]], input: &Tree) -> Option<(usize, usize)> {
    let rewrite = |(number, sides): (usize, &[Tree; 2])| {
        let [left, right] =
            sides.each_ref().map(|side| side.for_egg().parse::<Pattern<_>>().unwrap());
        Rewrite::new(format!("R{number}"), left, right).unwrap()
    };
    let runner = Runner::<SymbolLang, ()>::default()
        .with_scheduler(SimpleScheduler)
        .with_node_limit(MOST_NODES)
        .with_iter_limit(8)
        .with_time_limit(Duration::MAX)
        .with_expr(&input.for_egg().parse().unwrap())
        .run(&Vec::from_iter(rules.iter().enumerate().map(rewrite)));
    let size = (runner.egraph.number_of_classes(), runner.egraph.total_number_of_nodes());
    matches!(runner.stop_reason, Some(StopReason::Saturated)).then_some(size)
}

proptest! {
    #![proptest_config(seeded(300))]

    /// A tail that no rule matches keeps each round's changes to a small share of the graph.
    #[test]
    fn the_saturated_graph_is_as_large_as_eggs(
        rolls in prop::collection::vec(any::<u16>(), 1000),
        tail in 0..3usize,
    ) {
        let mut dice = Dice(rolls);
        let rules = Vec::from_iter((0..2 + dice.roll(5)).map(|_| rule(&mut dice)));
        let mut parts = Vec::from_iter((0..4).map(|_| Tree::node(&mut dice, 3, &[])));
        let end = Tree::Node("End", Vec::new());
        parts.push((0..100 * tail).fold(end, |inner, _| Tree::Node("Tail", vec![inner])));
        let input = Tree::Node("Input", parts);
        let wanted = by_egg(&rules, &input);
        prop_assume!(wanted.is_some());

        let line = |[left, right]: &[Tree; 2]| {
            format!("{} → {};\n", left.for_cress(), right.for_cress())
        };
        let (text, input) = (String::from_iter(rules.iter().map(line)), term(&input.for_cress()));
        // Rules fire in batches only where no proofs are kept.
        for explains in [false, true] {
            let optimizer = optimizer(&text, "").explain(explains).limits(patient().rounds(100));
            let saturated = optimizer.saturate(&input).unwrap();
            prop_assert_eq!(saturated.stop(), Stop::Saturated, "{}", text);
            let size = (saturated.stats().classes, saturated.stats().nodes);
            prop_assert_eq!(Some(size), wanted, "{}{}", text, input);
        }
    }
}
