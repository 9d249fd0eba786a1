//! From a graph with binders and tiles to a plain problem.
//!
//! A goal is a class at a place: under so many binders, and perhaps held to a shape.

use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Costs;
use super::problem::{GoalId, Problem, WayId};
use super::shape::Shape;
use super::table::{Id, Table};
use crate::limits::Limit;
use crate::term::graph::{ClassId, Graph, NodeId};
use crate::term::tile::{Part, Tile};
use crate::term::{Head, Term};

/// What a goal, a way or a need takes, with the tables that the solvers keep for it.
const BYTES_PER_ITEM: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scoping {
    /// Every variable is taken to exist everywhere.
    Ignored,
    Enforced,
}

pub(super) struct Unfolded<'a> {
    pub(super) problem: Problem,
    pub(super) root: GoalId,
    graph: &'a Graph,
    places: Table<GoalId, Place>,
    recipes: Table<WayId, Recipe<'a>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Place {
    class: ClassId,
    /// The binders in scope, as far as any member of the class can tell.
    depth: u32,
    shape: Option<Rc<Shape>>,
}

#[derive(Clone, Copy)]
enum Recipe<'a> {
    Node(NodeId),
    Tile(&'a Tile),
}

impl<'a> Unfolded<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        root: ClassId,
        costs: &'a Costs,
        scoping: Scoping,
        memory: u64,
    ) -> Result<Self, Limit> {
        Self::of_roots(graph, [root], costs, scoping, memory)
    }

    pub(super) fn of_every_class(graph: &'a Graph, costs: &'a Costs) -> Self {
        Self::of_roots(graph, graph.classes(), costs, Scoping::Ignored, u64::MAX)
            .expect("only scopes can reach the limit")
    }

    fn of_roots(
        graph: &'a Graph,
        roots: impl IntoIterator<Item = ClassId>,
        costs: &'a Costs,
        scoping: Scoping,
        memory: u64,
    ) -> Result<Self, Limit> {
        let (problem, places, recipes) = Default::default();
        let mut unfolder = Unfolder {
            unfolded: Self { problem, root: GoalId::new(0), graph, places, recipes },
            costs,
            ranges: (scoping == Scoping::Enforced).then(|| greatest_ranges(graph)),
            goals: FxHashMap::default(),
        };
        roots.into_iter().for_each(|root| _ = unfolder.goal(root, 0, None));
        let mut done = 0;
        while done < unfolder.unfolded.places.len() {
            unfolder.expand(GoalId::new(done));
            done += 1;
            // Without scopes the problem is no larger than the graph and its tiles.
            let bytes = unfolder.unfolded.problem.extent() as u64 * BYTES_PER_ITEM;
            if scoping == Scoping::Enforced && bytes > memory {
                return Err(Limit::Memory(memory));
            }
        }
        Ok(unfolder.unfolded)
    }

    /// The node at the top of the terms that `way` makes.
    pub(super) fn root_of(&self, way: WayId) -> NodeId {
        match self.recipes[way] {
            Recipe::Node(node) => node,
            Recipe::Tile(tile) => match tile.parts()[0] {
                Part::Node(node) => node,
                Part::Leaf => unreachable!("a tile starts with a node"),
            },
        }
    }

    /// The term that `way` makes of the terms for its needs.
    pub(super) fn build(
        &self,
        way: WayId,
        mut needs: impl DoubleEndedIterator<Item = Term>,
    ) -> Term {
        let tile = match self.recipes[way] {
            Recipe::Node(node) => return self.graph.node(node).head.build(needs),
            Recipe::Tile(tile) => tile,
        };
        let mut built = Vec::new();
        for part in tile.parts().iter().rev() {
            match *part {
                Part::Leaf => built.extend(needs.next_back()),
                Part::Node(node) => {
                    let node = self.graph.node(node);
                    let term =
                        node.head.build(built.drain(built.len() - node.children.len()..).rev());
                    built.push(term);
                }
            }
        }
        built.swap_remove(0)
    }

    /// For each goal, the same class under the next fewer binders, whose terms serve it too.
    pub(super) fn narrower_goals(&self) -> Table<GoalId, Option<GoalId>> {
        let key = |&goal: &GoalId| {
            let place = &self.places[goal];
            (place.class, place.shape.is_none(), place.depth)
        };
        let mut goals: Vec<_> = self.problem.goals().collect();
        goals.sort_by_key(key);
        let mut narrower = self.problem.per_goal(None);
        for pair in goals.windows(2) {
            let (low, high) = (&self.places[pair[0]], &self.places[pair[1]]);
            if low.class == high.class && low.depth <= high.depth && high.shape.is_none() {
                narrower[pair[1]] = Some(pair[0]);
            }
        }
        narrower
    }

    /// Whether goals may have terms in common that [`Self::narrower_goals`] does not tell of.
    pub(super) fn has_shapes(&self) -> bool {
        self.problem.goals().any(|goal| self.places[goal].shape.is_some())
    }
}

struct Unfolder<'a> {
    unfolded: Unfolded<'a>,
    costs: &'a Costs,
    ranges: Option<Vec<u32>>,
    goals: FxHashMap<Place, GoalId>,
}

impl<'a> Unfolder<'a> {
    fn goal(&mut self, class: ClassId, depth: u32, shape: Option<Shape>) -> GoalId {
        let depth = self.ranges.as_ref().map_or(0, |ranges| ranges[class.index()].min(depth));
        let shape = shape.filter(|shape| !shape.is_whole()).map(Rc::new);
        let entry = self.goals.entry(Place { class, depth, shape });
        *entry.or_insert_with_key(|place| self.unfolded.places.push(place.clone()))
    }

    fn expand(&mut self, goal: GoalId) {
        let Place { class, depth, shape } = self.unfolded.places[goal].clone();
        for node in self.unfolded.graph.members(class) {
            match &shape {
                Some(shape) => self.add_shaped_ways(node, depth, shape),
                None if self.costs.tiles(node).is_empty() => {
                    self.add_way(Recipe::Node(node), depth, Vec::new());
                }
                None => self.add_shaped_ways(node, depth, &Shape::whole(class)),
            }
        }
        self.unfolded.problem.close_goal();
    }

    fn add_shaped_ways(&mut self, node: NodeId, depth: u32, shape: &Shape) {
        let graph = self.unfolded.graph;
        let alone = parts_of(graph, node);
        let Some(rooted) = shape.split(&alone, graph).map(|split| split.inside) else { return };
        let mut uncovered = vec![rooted.clone()];
        for tile in self.costs.tiles(node) {
            let Some(covered) = rooted.split(tile.parts(), graph) else { continue };
            self.add_way(Recipe::Tile(tile), depth, covered.leaves);
            let rest = |piece: Shape| match piece.split(tile.parts(), graph) {
                Some(split) => split.outside,
                None => vec![piece],
            };
            uncovered = uncovered.into_iter().flat_map(rest).collect();
        }
        uncovered.retain(|_| !self.costs.is_only_tiled(node));
        for split in uncovered.iter().filter_map(|piece| piece.split(&alone, graph)) {
            self.add_way(Recipe::Node(node), depth, split.leaves);
        }
    }

    /// Leaves past the end of `shapes` are held to none.
    fn add_way(&mut self, recipe: Recipe<'a>, depth: u32, shapes: Vec<Shape>) {
        let graph = self.unfolded.graph;
        let parts = match recipe {
            Recipe::Node(node) => &parts_of(graph, node)[..],
            Recipe::Tile(tile) => tile.parts(),
        };
        if parts.iter().any(|part| matches!(*part, Part::Node(node) if self.costs.forbids(node))) {
            return;
        }
        let mut shapes = shapes.into_iter();
        let mut needs = SmallVec::<[_; 4]>::new();
        let mut open = SmallVec::<[(ClassId, u32); 4]>::new();
        for part in parts {
            let place = open.pop();
            match *part {
                Part::Leaf => {
                    needs
                        .extend(place.map(|(class, depth)| self.goal(class, depth, shapes.next())));
                }
                Part::Node(node) => {
                    let (node, depth) = (graph.node(node), place.map_or(depth, |(_, depth)| depth));
                    if self.ranges.is_some() && range_of(&node.head) > depth {
                        return;
                    }
                    let children = node.children.iter().enumerate().rev();
                    open.extend(
                        children.map(|(at, &child)| (child, depth + node.head.binders(at))),
                    );
                }
            }
        }
        let problem = &mut self.unfolded.problem;
        match recipe {
            Recipe::Node(node) => problem.push_way(self.costs.price(node), needs),
            Recipe::Tile(tile) => problem.push_tile(tile.price(), parts.len() - needs.len(), needs),
        }
        self.unfolded.recipes.push(recipe);
    }
}

/// The pattern that covers `node` alone.
fn parts_of(graph: &Graph, node: NodeId) -> SmallVec<[Part; 5]> {
    let leaves = graph.node(node).children.iter().map(|_| Part::Leaf);
    std::iter::once(Part::Node(node)).chain(leaves).collect()
}

fn range_of(head: &Head) -> u32 {
    if let Head::Bound(index) = head { index + 1 } else { 0 }
}

/// For each class, the number of binders under which all its members are well scoped.
fn greatest_ranges(graph: &Graph) -> Vec<u32> {
    let mut parents = vec![SmallVec::<[(ClassId, u32); 2]>::new(); graph.classes().len()];
    let mut queue = BinaryHeap::new();
    for class in graph.classes() {
        for node in graph.members(class).map(|node| graph.node(node)) {
            queue.extend(Some((range_of(&node.head), class)).filter(|&(range, _)| range > 0));
            for (position, child) in node.children.iter().enumerate() {
                parents[child.index()].push((class, node.head.binders(position)));
            }
        }
    }
    let mut ranges = vec![0; parents.len()];
    while let Some((range, class)) = queue.pop() {
        if range > ranges[class.index()] {
            ranges[class.index()] = range;
            let parents = parents[class.index()].iter();
            queue.extend(parents.map(|&(parent, binders)| (range.saturating_sub(binders), parent)));
        }
    }
    ranges
}
