//! E-graphs in the JSON format of the `egraph-serialize` crate, which egg and egglog write.

use std::fmt;

use egraph_serialize::{ClassId, Cost, EGraph, Node, NodeId};
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use super::{Costs, node_costs};
use crate::source::{Diagnostic, Result, Source};
use crate::term::Head;
use crate::term::graph::{self, Graph};

/// An e-graph without binders, whose nodes carry their costs. It displays as JSON.
///
/// ```
/// use cress::{CostModel, Limits, SerializedGraph, Source};
///
/// let json = r#"{"root_eclasses": ["c"], "nodes": {
///     "slow": {"op": "Slow", "eclass": "c", "cost": 9},
///     "fast": {"op": "Fast", "eclass": "c", "cost": 2}}}"#;
/// let graph = SerializedGraph::read(&Source::new("graph.json", json))?;
/// let selection = graph.extract(CostModel::Dag, &Limits::default())?;
/// assert_eq!(selection.choices().collect::<Vec<_>>(), [("c", "fast")]);
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SerializedGraph {
    pub(super) graph: EGraph,
    source: Option<Source>,
}

/// As the crate reads it, but `class_data` is ignored and a second node under one id is refused.
#[derive(Deserialize)]
#[serde(expecting = "an object with `nodes`")]
struct File {
    nodes: Nodes,
    #[serde(default)]
    root_eclasses: Vec<ClassId>,
}

#[derive(Default)]
struct Nodes(EGraph);

/// A node as the crate writes it. JSON has no infinity, so that cost is `null`, which the crate
/// cannot read back.
#[derive(Deserialize)]
#[serde(expecting = "a node with `op` and `eclass`")]
struct WrittenNode {
    op: String,
    #[serde(default)]
    children: Vec<NodeId>,
    eclass: ClassId,
    #[serde(default = "unit_cost")]
    cost: Option<f64>,
    #[serde(default)]
    subsumed: bool,
}

fn unit_cost() -> Option<f64> {
    Some(1.0)
}

impl From<WrittenNode> for Node {
    /// A node of infinite cost is never chosen, which is what `subsumed` says.
    fn from(WrittenNode { op, children, eclass, cost, subsumed }: WrittenNode) -> Self {
        let subsumed = subsumed || cost.is_none();
        let cost = Cost::new(cost.unwrap_or(f64::INFINITY)).unwrap_or_default();
        Self { op, children, eclass, cost, subsumed }
    }
}

impl<'de> Deserialize<'de> for Nodes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Nodes {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object of nodes by their ids")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(id) = entries.next_key::<NodeId>()? {
            if self.0.nodes.contains_key(&id) {
                return Err(de::Error::custom(format!("two nodes have the id `{id}`")));
            }
            self.0.nodes.insert(id, entries.next_value::<WrittenNode>()?.into());
        }
        Ok(self)
    }
}

impl SerializedGraph {
    /// Reads a graph. Every child must be a node of it, and no cost may be negative. A cost of
    /// `null` is infinite, and such a node is never chosen.
    pub fn read(source: &Source) -> Result<Self> {
        let File { nodes: Nodes(mut graph), root_eclasses } =
            serde_json::from_str(source.text()).map_err(|error| malformed(source, &error))?;
        graph.root_eclasses = root_eclasses;
        let read = Self { graph, source: Some(source.clone()) };
        for (id, node) in &read.graph.nodes {
            if *node.cost < 0.0 {
                let message = format!("the node `{id}` has the negative cost {}", node.cost);
                return Err(read.fault(message, id.as_ref()).help("a cost is 0 or more").into());
            }
            if let Some(child) = node.children.iter().find(|&c| !read.graph.nodes.contains_key(c)) {
                let message = format!("the child `{child}` of the node `{id}` is not in `nodes`");
                let help = "a child is the id of any node in the class that is meant";
                return Err(read.fault(message, child.as_ref()).help(help).into());
            }
        }
        Ok(read)
    }

    /// The classes to extract. If there are none, those that no other class uses are taken.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = &str> {
        self.graph.root_eclasses.iter().map(AsRef::as_ref)
    }

    /// Replaces the [roots](Self::roots).
    #[must_use]
    pub fn with_roots(mut self, classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.graph.root_eclasses = classes.into_iter().map(ClassId::from).collect();
        self
    }

    /// Tells of the nodes of infinite cost, if there are any.
    pub(crate) fn note_on_infinite_costs(&self) -> Option<String> {
        let mut infinite = self.graph.nodes.iter().filter(|(_, node)| node.cost.is_infinite());
        let (first, _) = infinite.next()?;
        let nodes = match infinite.count() {
            0 => format!("the node `{first}` has"),
            more => format!("the node `{first}` and {more} more have"),
        };
        Some(format!(
            "{nodes} the infinite cost `null`, which rules a node out; egglog writes that \
             where it has left a part of the graph out"
        ))
    }

    pub(crate) fn of(graph: &Graph, root: graph::ClassId, costs: &Costs) -> Self {
        let prices = flat_prices(graph, costs);
        let node_id = |class: graph::ClassId, position: usize| format!("{}.{position}", class.0);
        let mut serialized = EGraph::default();
        for class in graph.classes() {
            for (position, id) in graph.members(class).enumerate() {
                let node = graph.node(id);
                let node = Node {
                    op: operator(&node.head),
                    children: node.children.iter().map(|&child| node_id(child, 0).into()).collect(),
                    eclass: class.0.to_string().into(),
                    cost: Cost::new(prices[id.index()]).unwrap_or_default(),
                    subsumed: false,
                };
                serialized.add_node(node_id(class, position), node);
            }
        }
        Self { graph: serialized, source: None }.with_roots([root.0.to_string()])
    }

    /// Points to where `id` is defined, or else to where it is first mentioned.
    pub(super) fn fault(&self, message: String, id: &str) -> Diagnostic {
        let quoted = serde_json::Value::from(id).to_string();
        let span = self.source.as_ref().and_then(|source| {
            let mut places =
                source.text().match_indices(&quoted).map(|(at, _)| at..at + quoted.len());
            let first = places.clone().next();
            let key = places.find(|at| source.text()[at.end..].trim_start().starts_with(':'));
            Some(source.span(key.or(first)?))
        });
        span.iter().fold(Diagnostic::error(message), Diagnostic::at)
    }
}

impl fmt::Display for SerializedGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(&self.graph).map_err(|_| fmt::Error)?)
    }
}

/// The format has no place for `cost` rules. A node that they cover gets what they add to its
/// cheapest children, so the cheapest trees keep their costs.
fn flat_prices(graph: &Graph, costs: &Costs) -> Vec<f64> {
    let totals = node_costs(graph, costs);
    let least = |class| graph.members(class).map(|id| totals[id.index()]).fold(f64::MAX, f64::min);
    let least: Vec<_> = graph.classes().map(least).collect();
    let price = |id| {
        if costs.tiles(id).is_empty() || costs.forbids(id) {
            return costs.price(id);
        }
        let below: f64 = graph.node(id).children.iter().map(|child| least[child.index()]).sum();
        (totals[id.index()].min(f64::MAX) - below).max(0.0)
    };
    graph.classes().flat_map(|class| graph.members(class)).map(price).collect()
}

fn operator(head: &Head) -> String {
    match head {
        Head::Construction { symbol, .. } => symbol.to_string(),
        Head::Free(variable) if variable.serial == 0 => variable.name.to_string(),
        Head::Free(variable) => format!("{}_{}", variable.name, variable.serial),
        Head::Bound(index) => format!("%{index}"),
    }
}

fn malformed(source: &Source, error: &serde_json::Error) -> Diagnostic {
    let lines_before = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
    let at = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let told = error.to_string();
    let cause = told.rsplit_once(" at line ").map_or(&*told, |(cause, _)| cause);
    Diagnostic::error(format!("this is not an egraph-serialize file: {cause}"))
        .at(&source.span(at..at + 1))
        .help(r#"write {"nodes": {"ID": {"op": …, "eclass": …, "children": […]}}, "root_eclasses": […]}"#)
}
