//! The cheapest plan that holds one of some nodes.

use rustc_hash::FxHashSet;

use crate::extract::{CostModel, Plan};
use crate::saturate::Saturated;
use crate::source::{ErrorKind, Result};
use crate::term::graph::{ClassId, Graph, Node};

/// Each class above a wanted node gets a twin, which holds just the terms with a wanted node in
/// them. Extraction from the twin of the root does the rest.
pub(super) fn cheapest(
    saturated: &Saturated,
    wanted: &FxHashSet<Node>,
    model: CostModel,
) -> Result<Option<Plan>> {
    let graph = saturated.graph();
    let nodes = |class| graph.members(class).map(|node| graph.node(node));
    let mut parents = vec![Vec::new(); graph.classes().len()];
    let mut pending = Vec::new();
    for class in graph.classes() {
        for node in nodes(class) {
            node.children.iter().for_each(|child| parents[child.index()].push(class));
            pending.extend(wanted.contains(node).then_some(class));
        }
    }
    let (mut twins, mut twinned) = (vec![None; parents.len()], Vec::new());
    while let Some(class) = pending.pop() {
        if twins[class.index()].is_none() {
            twins[class.index()] = Some(ClassId((parents.len() + twinned.len()) as u32));
            twinned.push(class);
            pending.extend(&parents[class.index()]);
        }
    }
    let Some(root) = twins[saturated.root().index()] else { return Ok(None) };

    let mut doubled = Graph::default();
    graph.classes().for_each(|class| _ = doubled.push_class(nodes(class).cloned()));
    for class in twinned {
        let mut members = Vec::new();
        for node in nodes(class) {
            if wanted.contains(node) {
                members.push(node.clone());
                continue;
            }
            for (position, child) in node.children.iter().enumerate() {
                members.extend(twins[child.index()].map(|twin| {
                    let mut node = node.clone();
                    node.children[position] = twin;
                    node
                }));
            }
        }
        doubled.push_class(members);
    }
    match saturated.plans_in(&doubled, root, model, 1) {
        Err(error) if error.kind() == ErrorKind::Failed => Ok(None),
        plans => Ok(plans?.pop()),
    }
}
