//! The costs of parts, for reports: of each subterm of a term, and of each node of a graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Costs;
use super::tree::Trees;
use super::unfold::Unfolded;
use crate::stack::deep;
use crate::term::graph::{ClassId, Graph, NodeId};
use crate::term::tile::{Part, Tile};
use crate::term::{Head, Term};

/// For each node, the tree cost of the cheapest term that it is the root of. Scopes are ignored.
pub(crate) fn node_costs(graph: &Graph, costs: &Costs) -> Vec<f64> {
    let mut cheapest = vec![f64::INFINITY; graph.node_count()];
    let unfolded = Unfolded::of_every_class(graph, costs);
    let (problem, trees) = (&unfolded.problem, Trees::new(&unfolded.problem));
    for way in problem.ways().filter(|&way| trees.supports(problem, way)) {
        let needs = problem.needs(way).iter().map(|&need| trees.measures[need]);
        let node = unfolded.root_of(way).index();
        cheapest[node] = cheapest[node].min(problem.measure(way, needs).cost);
    }
    cheapest
}

/// Where a term is in a graph, and what it costs as a tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub(crate) class: ClassId,
    pub(crate) node: NodeId,
    pub(crate) cost: f64,
}

/// A node without the names of its binders.
#[derive(PartialEq, Eq, Hash)]
struct Key(Head, SmallVec<[(u32, ClassId); 4]>);

impl Key {
    fn new(head: &Head, children: &[ClassId]) -> Self {
        let children = children.iter().enumerate().map(|(at, &child)| (head.binders(at), child));
        let bare = match *head {
            Head::Construction { symbol, entries, .. } => {
                Head::Construction { symbol, scopes: [].into(), entries }
            }
            ref variable => variable.clone(),
        };
        Self(bare, children.collect())
    }
}

pub(crate) struct Itemizer<'a> {
    costs: &'a Costs,
    nodes: FxHashMap<Key, (ClassId, NodeId)>,
    items: FxHashMap<Term, Option<Item>>,
}

impl<'a> Itemizer<'a> {
    pub(crate) fn new(graph: &Graph, costs: &'a Costs) -> Self {
        let members = graph.classes().flat_map(|c| graph.members(c).map(move |node| (c, node)));
        let keyed = members.map(|(class, id)| {
            (Key::new(&graph.node(id).head, &graph.node(id).children), (class, id))
        });
        Self { costs, nodes: keyed.collect(), items: FxHashMap::default() }
    }

    /// `None` if the graph does not hold `term`.
    pub(crate) fn item(&mut self, term: &Term) -> Option<Item> {
        if let Some(&known) = self.items.get(term) {
            return known;
        }
        let item = deep(|| self.find(term));
        self.items.insert(term.clone(), item);
        item
    }

    fn find(&mut self, term: &Term) -> Option<Item> {
        let parts: Vec<_> = term.children().map(|(_, c)| self.item(c)).collect::<Option<_>>()?;
        let classes: Vec<_> = parts.iter().map(|part| part.class).collect();
        let &(class, node) = self.nodes.get(&Key::new(&Head::of(term)?, &classes))?;
        let tiled = self.costs.tiles(node).iter().filter_map(|tile| self.tiled(tile, term));
        let tiled = tiled.reduce(f64::min);
        let plain = || self.costs.price(node) + parts.iter().map(|part| part.cost).sum::<f64>();
        Some(Item { class, node, cost: tiled.unwrap_or_else(plain) })
    }

    /// The cost of `term` by `tile`, which has its root, if the rest of the tile covers it too.
    fn tiled(&mut self, tile: &Tile, term: &Term) -> Option<f64> {
        let children = |term| Vec::from_iter(Term::children(term).map(|(_, child)| child));
        let (mut pending, mut leaves) = (children(term), Vec::new());
        pending.reverse();
        for part in &tile.parts()[1..] {
            let subterm = pending.pop()?;
            match (*part, self.item(subterm)?) {
                (Part::Leaf, item) => leaves.push(item.cost),
                (Part::Node(node), item) if node == item.node => {
                    pending.extend(children(subterm).into_iter().rev());
                }
                (Part::Node(_), _) => return None,
            }
        }
        Some(tile.price().at(&leaves))
    }
}
