//! `$Prune`: once a class holds a literal, its other nodes are retired.
//!
//! They would only feed the rules. With `x * 0 = 0`, for one, the class of `0` takes in ever more products.

use crate::egraph::{EGraph, Id, Row};
use crate::term::Symbol;

/// Prunes those of `classes`, and of the classes that wrap them, that hold a literal. One of
/// `wrappers` over nothing but literals counts as a literal too.
pub(super) fn prune(graph: &mut EGraph, classes: &[Id], wrappers: &[Symbol]) {
    let EGraph { store, index } = &*graph;
    let is_literal = |class: Id| graph.holds_literal(class);
    let is_wrapped = |row: &Row| {
        store.head(row.node).symbol().is_some_and(|name| wrappers.contains(&name))
            && row.children.iter().all(|&child| is_literal(child))
    };
    let mut pruned = Vec::new();
    for class in classes.iter().map(|&class| index.find(class)) {
        if is_literal(class) || !wrappers.is_empty() && index.rows_of(class).any(is_wrapped) {
            let above = index.rows_above(class).take_while(|_| !wrappers.is_empty());
            pruned.extend(above.filter(|row| is_wrapped(row)).map(|row| row.class).chain([class]));
        }
    }
    pruned.sort_unstable();
    pruned.dedup();
    let rows = pruned.into_iter().flat_map(|class| index.rows_of(class));
    let retired =
        rows.filter(|row| row.is_matchable() && !row.children.is_empty() && !is_wrapped(row));
    Vec::from_iter(retired.map(|row| row.node))
        .into_iter()
        .for_each(|node| graph.index.retire(node));
}
