//! What the nodes of one graph cost.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::Symbol;
use crate::term::graph::{Graph, NodeId};
use crate::term::tile::{Part, Tile};

const VARIABLE_PRICE: f64 = 1.0;

/// A term that tiles cover costs what the cheapest of them says. Any other costs the price of its
/// root plus its children.
#[derive(Clone, Debug)]
pub(crate) struct Costs {
    prices: Vec<f64>,
    tiles: FxHashMap<NodeId, Vec<Tile>>,
    /// No plan has a term at one of these that its tiles do not cover.
    only_tiled: FxHashSet<NodeId>,
}

impl Costs {
    /// Prices each constructor by `price`, which is not negative. No plan has an infinite one.
    pub(crate) fn new(graph: &Graph, price: impl Fn(Symbol) -> f64) -> Self {
        let nodes = graph.classes().flat_map(|class| graph.members(class));
        let prices =
            nodes.map(|node| graph.node(node).head.symbol().map_or(VARIABLE_PRICE, &price));
        Self {
            prices: prices.collect(),
            tiles: FxHashMap::default(),
            only_tiled: FxHashSet::default(),
        }
    }

    pub(crate) fn with_tiles(mut self, tiles: impl IntoIterator<Item = Tile>) -> Self {
        for tile in tiles {
            if let Some(&Part::Node(root)) = tile.parts().first() {
                self.tiles.entry(root).or_default().push(tile);
            }
        }
        self
    }

    /// The same, but with a price beyond all others in the place of each infinite one.
    pub(crate) fn finite(mut self) -> Self {
        const BEYOND: f64 = 1e9;
        let most = self.prices.iter().filter(|it| it.is_finite()).fold(1.0, |a, &b| b.max(a));
        self.prices.iter_mut().for_each(|price| *price = price.min(BEYOND * most));
        self
    }

    /// The tiles at `root`, with one for its price unless they cover all its terms.
    pub(crate) fn all_tiles(&self, root: NodeId, graph: &Graph) -> Vec<Tile> {
        let plain = || Tile::plain(root, graph.node(root).children.len(), self.price(root));
        match self.tiles(root) {
            _ if self.forbids(root) => Vec::new(),
            tiles if tiles.iter().any(|it| it.parts()[1..].iter().all(|&it| it == Part::Leaf)) => {
                tiles.to_vec()
            }
            tiles => [tiles, &[plain()]].concat(),
        }
    }

    pub(super) fn is_only_tiled(&self, root: NodeId) -> bool {
        self.only_tiled.contains(&root)
    }

    /// These become the only terms at `root`.
    pub(crate) fn set_tiles(&mut self, root: NodeId, tiles: Vec<Tile>) {
        self.only_tiled.insert(root);
        self.tiles.insert(root, tiles);
    }

    pub(crate) fn forbid(&mut self, node: NodeId) {
        self.prices[node.index()] = f64::INFINITY;
    }

    pub(super) fn forbids(&self, node: NodeId) -> bool {
        self.price(node).is_infinite()
    }

    pub(super) fn price(&self, node: NodeId) -> f64 {
        self.prices[node.index()]
    }

    pub(super) fn tiles(&self, root: NodeId) -> &[Tile] {
        self.tiles.get(&root).map_or(&[], Vec::as_slice)
    }
}
