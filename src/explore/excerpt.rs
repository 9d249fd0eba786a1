//! The part of an e-graph that a report shows.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::term::graph::{ClassId, Graph, NodeId};
use crate::term::{Head, Term};

const MAX_NAME: usize = 120;
/// The facts that are shown for one class.
const MAX_FACTS: usize = 40;

/// The classes nearest to some given ones, each with its members from the cheapest on.
pub(super) struct Excerpt<'a> {
    pub(super) graph: &'a Graph,
    pub(super) classes: BTreeMap<ClassId, Vec<NodeId>>,
    pub(super) costs: Vec<f64>,
}

impl<'a> Excerpt<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        costs: Vec<f64>,
        first: impl IntoIterator<Item = ClassId>,
        max_nodes: usize,
    ) -> Self {
        let (mut classes, mut room) = (BTreeMap::new(), max_nodes);
        // When not all fit, one huge class must not crowd out the rest.
        let share = if graph.node_count() > max_nodes { max_nodes.div_ceil(20) } else { max_nodes };
        let (mut queue, mut others) = (VecDeque::from_iter(first), graph.classes());
        while let Some(class) = queue.pop_front().or_else(|| others.next()).filter(|_| room > 0) {
            classes.entry(class).or_insert_with(|| {
                let mut members: Vec<_> = graph.members(class).collect();
                members.sort_by(|a, b| costs[a.index()].total_cmp(&costs[b.index()]));
                members.truncate(room.min(share));
                room -= members.len();
                queue.extend(members.iter().flat_map(|&node| &graph.node(node).children));
                members
            });
        }
        Self { graph, classes, costs }
    }

    pub(super) fn node_count(&self) -> usize {
        self.classes.values().map(Vec::len).sum()
    }

    /// `facts` has those of each class, or is empty.
    pub(super) fn data(&self, facts: &[Vec<String>]) -> GraphData {
        let (mut heads, mut texts) = (Numbering::default(), Numbering::default());
        let classes = self.classes.iter().map(|(&class, members)| {
            let members = members.iter().map(|&id| {
                let node = self.graph.node(id);
                let children = node.children.iter().map(|child| child.0).collect();
                MemberData(heads.number(&*node.head), self.costs[id.index()], children)
            });
            let members = members.collect();
            let all = facts.get(class.index()).map_or(&[][..], Vec::as_slice);
            let more =
                (all.len() > MAX_FACTS).then(|| format!("… and {} more", all.len() - MAX_FACTS));
            let facts = all
                .iter()
                .take(MAX_FACTS)
                .cloned()
                .chain(more)
                .map(|fact| texts.number(fact))
                .collect();
            ClassData(class.0, self.graph.members(class).len(), members, facts)
        });
        GraphData {
            classes: classes.collect(),
            heads: heads.items.into_iter().map(HeadData::of).collect(),
            facts: texts.items,
            class_count: self.graph.classes().len(),
            node_count: self.graph.node_count(),
        }
    }
}

/// Classes and members are arrays, not objects, which makes a large page a third of the size.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct GraphData {
    classes: Vec<ClassData>,
    heads: Vec<HeadData>,
    facts: Vec<String>,
    class_count: usize,
    node_count: usize,
}

/// Its number, how many members it has in all, those that are shown, and its facts.
#[derive(Serialize)]
struct ClassData(u32, usize, Vec<MemberData>, Vec<usize>);

/// Its head, its cost and its children.
#[derive(Serialize)]
struct MemberData(usize, f64, Vec<u32>);

#[derive(Serialize)]
struct HeadData {
    name: String,
    /// The de Bruijn index, if it is a bound variable.
    index: Option<u32>,
    /// The names of the binders over each argument.
    binders: Vec<Vec<&'static str>>,
}

impl HeadData {
    fn of(head: &Head) -> Self {
        let (index, scopes) = match head {
            Head::Construction { scopes, .. } => (None, &scopes[..]),
            Head::Bound(index) => (Some(*index), &[][..]),
            Head::Free(_) => (None, &[][..]),
        };
        let binders = scopes.iter().map(|names| names.iter().map(|name| name.as_str()).collect());
        Self { name: name_of(head), index, binders: binders.collect() }
    }
}

/// The constructor or variable as it is written. A bound variable shows its de Bruijn index.
pub(super) fn name_of(head: &Head) -> String {
    match head {
        Head::Construction { symbol, .. } => Term::constant(*symbol).abridged(MAX_NAME),
        Head::Free(variable) => Term::free(*variable).abridged(MAX_NAME),
        Head::Bound(index) => format!("↑{index}"),
    }
}

/// Numbers distinct items in the order in which they come.
struct Numbering<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}
