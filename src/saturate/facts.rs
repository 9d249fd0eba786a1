//! Keeps the analyses in step with the graph.

use egg::Id;

use super::budget::{Limited, price};
use super::egraph::{Aspect, Snapshot, Store};
use crate::term::graph::ClassId;

/// The name that the analyses know a node by.
pub(super) fn known_as(node: Id) -> ClassId {
    ClassId(usize::from(node) as u32)
}

/// Tells the analyses what has happened, and dates the classes that they learned something of.
pub(super) fn update(store: &mut Store, snapshot: &mut Snapshot) -> Limited<()> {
    let Some(mut facts) = store.facts.take() else { return Ok(()) };
    // Each union comes as early as it can, which spares the analyses most duplicate nodes.
    store.budget.charge(price::NEW_NODE * (store.ids() - facts.nodes()));
    let unions = std::mem::take(&mut store.unions);
    let ends = unions.iter().map(|&[a, b]| usize::from(a.max(b)) + 1);
    for (position, end) in ends.chain([store.ids()]).enumerate() {
        for node in (facts.nodes()..end).map(Id::from) {
            facts.add(store.head(node), store.children(node).iter().copied().map(known_as));
        }
        if let Some(union) = unions.get(position) {
            facts.union(union.map(known_as));
        }
    }
    let changed = facts.update(store.budget.clock());
    store.facts = Some(facts);
    for class in changed? {
        snapshot.date(store.find(class.index().into()), Aspect::Facts);
    }
    Ok(())
}
