//! The index against a naive congruence closure, and what the store assumes of egg.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Budget, EGraph, Id, Label, Ops};
use crate::spec::Rules;
use crate::term::Term;

const ARITIES: [usize; 8] = [0, 0, 0, 1, 1, 2, 3, 5];

fn graph() -> (EGraph, [Label; ARITIES.len()]) {
    let mut ops = Ops::new(&"".parse::<Rules>().unwrap());
    let labels = std::array::from_fn(|op| {
        let term = Term::construction(&*format!("F{op}"), vec![Term::constant("K"); ARITIES[op]]);
        ops.label_of(&term).unwrap()
    });
    (EGraph::new(ops), labels)
}

#[test]
fn egg_numbers_nodes_densely_and_reports_who_was_absorbed_and_why() {
    let (EGraph { mut store, .. }, [a, b, _, f, ..]) = graph();
    let nodes = [(a, &[][..]), (b, &[]), (f, &[Id(0)]), (f, &[Id(1)]), (f, &[Id(0)])];
    assert_eq!(nodes.map(|(op, children)| store.add(op, children).unwrap().0), [0, 1, 2, 3, 2]);
    store.start(Budget::unlimited(), true);
    store.union([Id(0), Id(1)], Some(super::FiringId(7)));
    store.restore_congruence();
    let [absorbed, _] = store.read_log();
    assert!(absorbed.len() == 2 && absorbed.iter().all(|&id| store.find(id) != id));
    let unions = store.take_unions().unwrap().into_iter();
    let unions = unions.map(|it| (it.nodes[0].0 + it.nodes[1].0, it.firing.map(|it| it.0)));
    assert_eq!(Vec::from_iter(unions), [(1, Some(7)), (5, None)]);
}

/// Each node is an operator and earlier nodes, and has a class. Nothing is shared or indexed.
#[derive(Default)]
struct Model {
    nodes: Vec<(usize, Vec<usize>)>,
    classes: Vec<usize>,
}

impl Model {
    fn shape(&self, node: usize) -> (usize, Vec<usize>) {
        let (op, children) = &self.nodes[node];
        (*op, children.iter().map(|&child| self.classes[child]).collect())
    }

    fn union(&mut self, a: usize, b: usize) {
        let (from, to) = (self.classes[a], self.classes[b]);
        self.classes.iter_mut().filter(|class| **class == from).for_each(|class| *class = to);
    }

    fn close(&mut self) {
        let count = self.nodes.len();
        while let Some((a, b)) =
            (0..count * count).map(|at| (at / count, at % count)).find(|&(a, b)| {
                self.classes[a] != self.classes[b]
                    && self.nodes[a].0 == self.nodes[b].0
                    && self.shape(a) == self.shape(b)
            })
        {
            self.union(a, b);
        }
    }
}

/// `ids` has the graph's node for each of the model's.
fn assert_same(graph: &EGraph, labels: &[Label], model: &Model, ids: &[Id]) {
    let index = &graph.index;
    let class = |node: usize| index.find(ids[node]);
    let mut shapes = Vec::from_iter((0..ids.len()).map(|node| model.shape(node)));
    shapes.sort();
    shapes.dedup();
    assert_eq!((index.size(), index.visible_rows().count()), (shapes.len(), shapes.len()));
    for (node, (op, children)) in model.nodes.iter().enumerate() {
        let is_equal = |other| model.classes[node] == model.classes[other];
        assert!((0..node).all(|other| is_equal(other) == (class(node) == class(other))));
        let children = Vec::from_iter(children.iter().map(|&child| class(child)));
        let row = &index[graph.lookup(labels[*op].op, &children).expect("each node has a row")];
        assert_eq!((row.class, &row.children[..]), (class(node), &children[..]));
        assert!(index.with_op(row.op).contains(&row.node));
        assert!(index.rows_of(row.class).any(|it| it.node == row.node));
        for child in children {
            assert_eq!(index.rows_above(child).filter(|it| it.node == row.node).count(), 1);
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    /// Rebuilds come after few changes and after many, so that both ways of repair are taken.
    #[test]
    fn the_index_is_the_congruence_closure_and_lists_what_changed(
        actions in prop::collection::vec((0..12usize, any::<[u16; 5]>()), 1..120),
    ) {
        let ((mut graph, labels), mut model, mut ids) = (graph(), Model::default(), Vec::new());
        for (action, picks) in [(0, [0; 5])].into_iter().chain(actions).chain([(11, [0; 5])]) {
            let picks = picks.map(|pick| usize::from(pick) % ids.len().max(1));
            if let Some(&arity) = ARITIES.get(action) {
                let children = Vec::from_iter(picks[..arity].iter().map(|&pick| ids[pick]));
                ids.push(graph.store.add(labels[action], &children).unwrap());
                model.classes.push(model.nodes.len());
                model.nodes.push((action, picks[..arity].to_vec()));
            } else if action == ARITIES.len() {
                let nodes = [ids[picks[0]], ids[picks[1]]];
                if graph.store.find(nodes[0]) != graph.store.find(nodes[1]) {
                    graph.store.union(nodes, None);
                }
                model.union(picks[0], picks[1]);
            } else {
                let before = graph.index.clone();
                graph.rebuild();
                model.close();
                assert_same(&graph, &labels, &model, &ids);
                let changes = std::mem::take(&mut graph.index.changes);
                for row in graph.index.visible_rows() {
                    let old = before.rows.get(row.node.index());
                    if old.is_none_or(|old| (old.class, &old.children) != (row.class, &row.children)) {
                        prop_assert!(changes.nodes.contains(&row.node) && row.changed > before.version);
                    }
                }
            }
        }
    }
}
