//! Finds a node by its shape and children.
//!
//! Most classes have few parents, and a node is then found among those of one child, which lie
//! near it in memory. The hash table is needed only for nodes whose children are all crowded.

use super::{Id, Ids, Mirror, Shape};

/// A class with more parents than these is crowded.
const FEW: usize = 4;

impl Mirror {
    /// `children` are classes.
    pub(in crate::analysis) fn lookup(&self, shape: Shape, children: &[Id]) -> Option<Id> {
        let lists = children.iter().map(|&child| self.parents(child));
        match lists.min_by_key(|parents| parents.len()) {
            // A leaf is the only node of its shape.
            None => self.with_shape(shape).first().copied(),
            Some(parents) if parents.len() <= FEW => parents.iter().copied().find(|&parent| {
                let node = self.node(parent);
                node.shape == shape && node.is_live && node.children[..] == *children
            }),
            Some(_) => self.hashed.get(&(shape, Ids::from_slice(children))).copied(),
        }
    }

    pub(super) fn add_parent(&mut self, class: Id, parent: Id) {
        let parents = &mut self.classes[class.index()].parents;
        if parents.last() != Some(&parent) {
            parents.push(parent);
            if parents.len() == FEW + 1 {
                (0..=FEW).for_each(|at| self.hash(self.parents(class)[at]));
            }
        }
    }

    /// Call it once a new or changed node is among the parents of all its children.
    pub(super) fn enlist(&mut self, id: Id) {
        let children = &self.node(id).children;
        if !children.is_empty() && children.iter().all(|&child| self.parents(child).len() > FEW) {
            self.hash(id);
        }
    }

    /// Call it before a node changes or dies.
    pub(super) fn delist(&mut self, id: Id) {
        let node = &mut self.nodes[id.index()];
        if std::mem::take(&mut node.is_hashed) {
            self.hashed.remove(&(node.shape, Ids::from_slice(&node.children)));
        }
    }

    fn hash(&mut self, id: Id) {
        let node = &mut self.nodes[id.index()];
        if node.is_live && !std::mem::replace(&mut node.is_hashed, true) {
            self.hashed.insert((node.shape, Ids::from_slice(&node.children)), id);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::{Id, Mirror};
    use crate::term::{Head, Term};

    proptest! {
        #![proptest_config(Config {
            cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
        })]

        /// Children are mostly old nodes, so that their classes grow crowded.
        #[test]
        fn every_node_is_found_and_has_no_twin(
            steps in vec((0..12u8, vec(prop_oneof![0..6u32, 0..200u32], 0..4)), 1..200),
        ) {
            let mut mirror = Mirror::default();
            for (choice, picks) in steps {
                let count = mirror.len() as u32;
                let picks = picks.iter().filter_map(|pick| pick.checked_rem(count).map(Id));
                match (choice, &Vec::from_iter(picks)[..]) {
                    (0, &[a, b, ..]) => mirror.union(a, b),
                    (_, children) => {
                        let name = if children.is_empty() { choice } else { choice % 2 };
                        let parts = vec![Term::list([]); children.len()];
                        let head = Head::of(&Term::construction(&*format!("F{name}"), parts));
                        mirror.add_head(&head.unwrap(), children.iter().copied());
                    }
                }
                let mut live = BTreeMap::new();
                for id in mirror.ids() {
                    let node = mirror.node(id);
                    let children = Vec::from_iter(node.children.iter().map(|&it| mirror.find(it)));
                    let found = mirror.lookup(node.shape, &children);
                    prop_assert_eq!(found.map(|it| mirror.find(it)), Some(mirror.find(id)));
                    if node.is_live {
                        prop_assert_eq!(live.insert((node.shape, children), id), None);
                    }
                }
            }
        }
    }
}
