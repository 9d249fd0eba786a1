//! The cheapest plan that holds one of some nodes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::extract::{self, CostModel, Plan};
use crate::saturate::ending::Ending;
use crate::source::{ErrorKind, Result};
use crate::stack::deep;
use crate::term::graph::{ClassId, Graph, Node, NodeId};
use crate::term::tile::{Part, Tile};

/// Each class above a wanted node gets a copy, which holds just the terms with a wanted node in
/// them. Extraction from the copy of the root does the rest.
pub(super) fn cheapest(
    ending: &Ending,
    wanted: &FxHashSet<Node>,
    model: CostModel,
) -> Result<Option<Plan>> {
    let graph = ending.graph();
    let nodes = |class| graph.members(class).map(|node| graph.node(node));
    let mut parents = vec![Vec::new(); graph.classes().len()];
    let mut pending = Vec::new();
    for class in graph.classes() {
        for node in nodes(class) {
            node.children.iter().for_each(|child| parents[child.index()].push(class));
            pending.extend(wanted.contains(node).then_some(class));
        }
    }
    let (mut copies, mut copied) = (vec![None; parents.len()], Vec::new());
    while let Some(class) = pending.pop() {
        if copies[class.index()].is_none() {
            copies[class.index()] = Some(ClassId((parents.len() + copied.len()) as u32));
            copied.push(class);
            pending.extend(&parents[class.index()]);
        }
    }
    let Some(root) = copies[ending.root().index()] else { return Ok(None) };

    let mut doubled = Doubled::default();
    for class in graph.classes() {
        doubled.push_class(graph.members(class).map(|id| (id, graph.node(id).clone())).collect());
    }
    for class in copied {
        let mut members = Vec::new();
        for (id, node) in graph.members(class).zip(nodes(class)) {
            if wanted.contains(node) {
                members.push((id, node.clone()));
                continue;
            }
            for (position, child) in node.children.iter().enumerate() {
                members.extend(copies[child.index()].map(|copy| {
                    let mut node = node.clone();
                    node.children[position] = copy;
                    (id, node)
                }));
            }
        }
        doubled.push_class(members);
    }
    let tiles = ending.tiles()?.iter().flat_map(|tile| doubled.copies_of(tile));
    let costs = ending.prices(&doubled.graph).with_tiles(tiles);
    match extract::plans(
        &doubled.graph,
        root,
        &costs,
        model,
        1,
        &Default::default(),
        &ending.optimizer.limits,
    ) {
        Err(error) if error.kind() == ErrorKind::Failed => Ok(None),
        plans => Ok(plans?.pop()),
    }
}

#[derive(Default)]
struct Doubled {
    graph: Graph,
    /// What each node of the original graph has become.
    copies: FxHashMap<NodeId, Vec<(ClassId, NodeId)>>,
}

impl Doubled {
    fn push_class(&mut self, members: Vec<(NodeId, Node)>) {
        let (origins, nodes): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let class = self.graph.push_class(nodes);
        for (origin, copy) in origins.into_iter().zip(self.graph.members(class)) {
            self.copies.entry(origin).or_default().push((class, copy));
        }
    }

    fn copies_of(&self, tile: &Tile) -> Vec<Tile> {
        let covers = self.covers(tile.parts(), None);
        covers.into_iter().map(|parts| tile.over(parts)).collect()
    }

    /// Each way to lay the subtree that `parts` start with over the copies of its nodes.
    fn covers(&self, parts: &[Part], within: Option<ClassId>) -> Vec<Vec<Part>> {
        let Part::Node(origin) = parts[0] else { return vec![vec![Part::Leaf]] };
        let copies = self.copies[&origin].iter();
        let mut all = Vec::new();
        for &(_, copy) in copies.filter(|(class, _)| within.is_none_or(|wanted| wanted == *class)) {
            let mut started = vec![vec![Part::Node(copy)]];
            for &child in &self.graph.node(copy).children {
                let Some(done) = started.first().map(Vec::len) else { break };
                let ends = deep(|| self.covers(&parts[done..], Some(child)));
                let longer =
                    |start| ends.iter().map(move |end| [start, end].map(Vec::as_slice).concat());
                started = started.iter().flat_map(longer).collect();
            }
            all.extend(started);
        }
        all
    }
}
