//! The costs of parts, for reports: of each subterm of a term, and of each node of a graph.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::tree::Trees;
use super::unfold::Unfolded;
use super::{CostModel, Costs};
use crate::stack::deep;
use crate::term::graph::{ClassId, Graph, NodeId};
use crate::term::tile::{Part, Price, Tile};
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

/// A tile over a term, with the subterms at its leaves and their costs as trees.
struct Cover<'a, 't> {
    price: &'a Price,
    leaves: Vec<&'t Term>,
    costs: Vec<f64>,
}

impl Cover<'_, '_> {
    fn cost(&self) -> f64 {
        self.price.at(&self.costs)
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

    /// The cost of `term` as a plan, if the graph holds it. Under [`CostModel::Dag`] each subterm
    /// is covered by the tile that is cheapest for it as a tree.
    pub(crate) fn total(&mut self, term: &Term, model: CostModel) -> Option<f64> {
        if model == CostModel::Tree {
            return Some(self.item(term)?.cost);
        }
        let (mut paid, mut pending, mut total) = (FxHashSet::default(), vec![term], 0.0);
        while let Some(term) = pending.pop() {
            if !paid.insert(term) {
                continue;
            }
            let node = self.item(term)?.node;
            let Some(Cover { price, leaves, mut costs }) = self.cover(node, term) else {
                total += self.costs.price(node);
                pending.extend(term.children().map(|(_, child)| child));
                continue;
            };
            if let Price::Affine(affine) = price {
                for at in (0..leaves.len()).filter(|&at| affine.weights[at] == 1.0) {
                    costs[at] = 0.0;
                    pending.push(leaves[at]);
                }
            }
            total += price.at(&costs);
        }
        Some(total)
    }

    fn find(&mut self, term: &Term) -> Option<Item> {
        let parts: Vec<_> = term.children().map(|(_, c)| self.item(c)).collect::<Option<_>>()?;
        let classes: Vec<_> = parts.iter().map(|part| part.class).collect();
        let &(class, node) = self.nodes.get(&Key::new(&Head::of(term)?, &classes))?;
        let tiled = self.cover(node, term).map(|cover| cover.cost());
        let plain = || self.costs.price(node) + parts.iter().map(|part| part.cost).sum::<f64>();
        Some(Item { class, node, cost: tiled.unwrap_or_else(plain) })
    }

    /// The cheapest tile over `term`, whose root is `node`.
    fn cover<'t>(&mut self, node: NodeId, term: &'t Term) -> Option<Cover<'a, 't>> {
        let covers = self.costs.tiles(node).iter().filter_map(|tile| self.tiled(tile, term));
        covers.min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    /// `tile` has the root of `term`, but the rest of it may not fit.
    fn tiled<'t>(&mut self, tile: &'a Tile, term: &'t Term) -> Option<Cover<'a, 't>> {
        let children = |term| Vec::from_iter(Term::children(term).map(|(_, child)| child));
        let (mut pending, mut leaves, mut costs) = (children(term), Vec::new(), Vec::new());
        pending.reverse();
        for part in &tile.parts()[1..] {
            let subterm = pending.pop()?;
            match (*part, self.item(subterm)?) {
                (Part::Leaf, item) => {
                    leaves.push(subterm);
                    costs.push(item.cost);
                }
                (Part::Node(node), item) if node == item.node => {
                    pending.extend(children(subterm).into_iter().rev());
                }
                (Part::Node(_), _) => return None,
            }
        }
        Some(Cover { price: tile.price(), leaves, costs })
    }
}
