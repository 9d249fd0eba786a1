//! What the optimizer wants to know of a document.

use std::cmp::Reverse;
use std::fmt;

use rustc_hash::FxHashMap;

use super::{Kind, Name, Tree};
use crate::term::{Symbol, spelling};

const DEPTHS: usize = 32;
const NAMES: usize = 200;

/// Counts of a document's nodes. It displays as the facts of an analysis file.
#[derive(Debug)]
pub(crate) struct Statistics {
    /// The first entry counts the root element.
    elements_by_depth: Vec<u32>,
    /// The commonest names, commonest first.
    names: Vec<((Kind, Symbol), Tally)>,
}

#[derive(Debug, Default)]
struct Tally {
    nodes: u32,
    parents: u32,
    /// The open elements that were counted as parents, outermost first.
    counted: Vec<u32>,
}

impl Statistics {
    pub(crate) fn of(tree: &Tree) -> Self {
        let mut elements_by_depth = vec![0; DEPTHS];
        let mut tallies = FxHashMap::<_, Tally>::default();
        let mut ends = Vec::new();
        for (node, record) in (0..).zip(&tree.records) {
            let (kind @ (Kind::Element | Kind::Attribute), Some(name)) =
                (record.kind(), record.name)
            else {
                continue;
            };
            if kind == Kind::Element {
                while ends.pop_if(|end| *end <= node).is_some() {}
                if let Some(count) = elements_by_depth.get_mut(ends.len()) {
                    *count += 1;
                }
                ends.push(record.extent);
            }
            let tally = tallies.entry((kind, name)).or_default();
            tally.nodes += 1;
            while tally.counted.pop_if(|parent| tree.end(*parent) <= node).is_some() {}
            if tally.counted.last() != Some(&record.parent()) {
                tally.counted.push(record.parent());
                tally.parents += 1;
            }
        }
        elements_by_depth.retain(|&count| count > 0);
        let mut names: Vec<_> = tallies.into_iter().collect();
        names.sort_unstable_by_key(|(name, tally)| (Reverse(tally.nodes), *name));
        names.truncate(NAMES);
        Self { elements_by_depth, names }
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, count) in (1..).zip(&self.elements_by_depth) {
            writeln!(f, "elements_at({depth}, {count}).")?;
        }
        for ((kind, name), Tally { nodes, parents, .. }) in &self.names {
            let (uri, local) = Name::split(name.as_str());
            let name = format!("{{{uri}}}{local}");
            let (kind, name) = (kind.name(), spelling::constructor(&name));
            writeln!(f, "nodes_named(\"{kind}\", {name}, {nodes}, {parents}).")?;
        }
        Ok(())
    }
}
