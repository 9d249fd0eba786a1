//! What assumed parts cost, if `cost` rules read what is assumed.
//!
//! Only the visit to a part knows its cost. So the construction around it is priced with the one
//! term that the visit chose, at the cost that the visit found.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::egraph::{EGraph, Export, Id, TermCache};
use crate::extract::Costs;
use crate::stack::deep;
use crate::term::Term;
use crate::term::graph::NodeId;
use crate::term::tile::{Part, Tile};

/// A part with more nodes, as a tree, is priced as if nothing were assumed.
const MOST_NODES: u32 = 100_000;

#[derive(Default)]
pub(in crate::saturate) struct Prices {
    parts: Vec<PricedPart>,
    /// The constructions of which there is one with a cheaper part.
    superseded: FxHashSet<Id>,
}

struct PricedPart {
    root: Id,
    path: Vec<(Id, usize)>,
    term: Term,
    cost: f64,
}

impl Prices {
    pub(super) fn add(&mut self, root: Id, path: &[(Id, usize)], term: &Term, cost: f64) {
        if term.size() <= MOST_NODES && !path.is_empty() {
            self.parts.push(PricedPart { root, path: path.to_vec(), term: term.clone(), cost });
        }
    }

    pub(super) fn supersede(&mut self, root: Id) {
        self.superseded.insert(root);
    }

    pub(in crate::saturate) fn apply(&self, costs: &mut Costs, graph: &EGraph, export: &Export) {
        let (mut cache, mut tiles) = (TermCache::default(), FxHashMap::default());
        for PricedPart { root, path, term, cost } in &self.parts {
            let path = path.iter().map(|&(node, position)| Some((export.node(node)?, position)));
            let mut parts = Vec::new();
            let node = |term: &Term| export.node(graph.find_node(term, &mut cache)?);
            if let Some((root, path)) = export.node(*root).zip(path.collect::<Option<Vec<_>>>())
                && preorder(term, &mut { node }, &mut parts).is_some()
            {
                let known: &mut Vec<_> =
                    tiles.entry(root).or_insert_with(|| costs.all_tiles(root, &export.graph));
                let part = Tile::fixed(parts, *cost);
                *known = known
                    .iter()
                    .flat_map(|it| with_part(it, &path, &part, costs, export))
                    .collect();
            }
        }
        tiles.into_iter().for_each(|(root, tiles)| costs.set_tiles(root, tiles));
        self.superseded.iter().filter_map(|&it| export.node(it)).for_each(|it| costs.forbid(it));
    }
}

/// `tile` with `part` at the end of `path`. One that looks into the part stays as it is.
fn with_part(
    tile: &Tile,
    path: &[(NodeId, usize)],
    part: &Tile,
    costs: &Costs,
    export: &Export,
) -> Vec<Tile> {
    let arity = |node| export.graph.node(node).children.len();
    let Some((reached, leaf)) = tile.leaf_on(path, arity) else { return vec![tile.clone()] };
    let inner = match &path[reached..] {
        [] => vec![part.clone()],
        rest @ [(next, _), ..] => {
            let tiles = costs.all_tiles(*next, &export.graph);
            tiles.iter().flat_map(|it| with_part(it, rest, part, costs, export)).collect()
        }
    };
    inner.iter().map(|inner| tile.grafted(leaf, inner)).collect()
}

fn preorder(
    term: &Term,
    node: &mut impl FnMut(&Term) -> Option<NodeId>,
    parts: &mut Vec<Part>,
) -> Option<()> {
    parts.push(Part::Node(node(term)?));
    term.children().try_for_each(|(_, child)| deep(|| preorder(child, node, parts)))
}
