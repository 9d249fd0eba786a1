//! Persistent maps of 32-bit words, as big-endian Patricia tries (Okasaki and Gill, 1998).
//!
//! Each node is stored once. So equal maps have equal ids, a map that grows by one key takes a
//! few new nodes, and a merge skips all that its two maps share.

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Map(u32);

impl Map {
    pub(crate) const EMPTY: Map = Map(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Content {
    Entry(u32, u32),
    /// The keys without the node's bit, and those with it.
    Halves([Map; 2]),
}

#[derive(Clone, Copy)]
struct Node {
    content: Content,
    least: u32,
    /// The highest bit in which its keys differ, or 0 for one entry.
    bit: u32,
    len: u32,
}

impl Node {
    /// Whether `key` agrees with its keys above the bit.
    fn spans(self, key: u32) -> bool {
        key == self.least || (key ^ self.least) >> 1 < self.bit
    }
}

/// Which keys a merge keeps. One that is in both maps has the value of the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merge {
    Union,
    Intersection,
    Difference,
}

#[derive(Clone, Default)]
pub(crate) struct Tries {
    nodes: Vec<Node>,
    known: FxHashMap<Content, Map>,
    /// The nodes that merges have visited, which the caller counts as work.
    pub(crate) visits: usize,
}

impl Tries {
    pub(crate) fn bytes(&self) -> usize {
        self.nodes.len() * 2 * size_of::<Node>()
    }

    fn node(&self, map: Map) -> Option<Node> {
        map.0.checked_sub(1).map(|at| self.nodes[at as usize])
    }

    fn intern(&mut self, node: Node) -> Map {
        *self.known.entry(node.content).or_insert_with(|| {
            self.nodes.push(node);
            Map(self.nodes.len() as u32)
        })
    }

    pub(crate) fn len(&self, map: Map) -> usize {
        self.node(map).map_or(0, |node| node.len as usize)
    }

    pub(crate) fn least_key(&self, map: Map) -> Option<u32> {
        self.node(map).map(|node| node.least)
    }

    /// The least key that is `floor` or more.
    pub(crate) fn least_key_from(&self, map: Map, floor: u32) -> Option<u32> {
        let node = self.node(map)?;
        match node.content {
            _ if node.least >= floor => Some(node.least),
            Content::Halves(halves) if node.spans(floor) => {
                halves.into_iter().find_map(|half| self.least_key_from(half, floor))
            }
            _ => None,
        }
    }

    pub(crate) fn get(&self, mut map: Map, key: u32) -> Option<u32> {
        loop {
            let node = self.node(map).filter(|node| node.spans(key))?;
            match node.content {
                Content::Entry(_, value) => return Some(value),
                Content::Halves(halves) => map = halves[usize::from(key & node.bit != 0)],
            }
        }
    }

    /// In the order of the keys.
    pub(crate) fn entries(&self, map: Map) -> Vec<(u32, u32)> {
        let mut entries = Vec::new();
        self.visit(map, &mut |_| true, &mut entries);
        entries
    }

    /// The entries that no earlier call with the same `seen` has given.
    pub(crate) fn unseen(&self, map: Map, seen: &mut FxHashSet<Map>) -> Vec<(u32, u32)> {
        let mut entries = Vec::new();
        self.visit(map, &mut |map| seen.insert(map), &mut entries);
        entries
    }

    fn visit(&self, map: Map, enters: &mut impl FnMut(Map) -> bool, out: &mut Vec<(u32, u32)>) {
        match self.node(map).filter(|_| enters(map)).map(|node| node.content) {
            Some(Content::Entry(key, value)) => out.push((key, value)),
            Some(Content::Halves(halves)) => {
                halves.iter().for_each(|&it| self.visit(it, enters, out))
            }
            None => {}
        }
    }

    /// `entries` are in the order of their keys, which are distinct.
    pub(crate) fn of_sorted(&mut self, entries: &[(u32, u32)]) -> Map {
        match *entries {
            [] => Map::EMPTY,
            [(key, value)] => self.intern(Node {
                content: Content::Entry(key, value),
                least: key,
                bit: 0,
                len: 1,
            }),
            [(first, _), .., (last, _)] => {
                let bit = 1 << (first ^ last).ilog2();
                let (low, high) = entries.split_at(entries.partition_point(|it| it.0 & bit == 0));
                let halves = [self.of_sorted(low), self.of_sorted(high)];
                self.link(halves)
            }
        }
    }

    pub(crate) fn insert(&mut self, map: Map, key: u32, value: u32) -> Map {
        let entry = self.of_sorted(&[(key, value)]);
        self.merge(entry, map, Merge::Union)
    }

    pub(crate) fn merge(&mut self, a: Map, b: Map, how: Merge) -> Map {
        self.visits += 1;
        let kept = |map, is_kept| if is_kept { map } else { Map::EMPTY };
        let shared = kept(a, how != Merge::Difference);
        let apart = [kept(a, how != Merge::Intersection), kept(b, how == Merge::Union)];
        let Some((x, y)) = self.node(a).zip(self.node(b)) else { return self.link(apart) };
        let top = if x.bit >= y.bit { x } else { y };
        if !top.spans(x.least) || !top.spans(y.least) {
            return self.link(apart);
        } else if a == b || top.bit == 0 {
            return shared;
        }
        let split = |map, node: Node| match node.content {
            Content::Halves(halves) if node.bit == top.bit => halves,
            _ if node.least & top.bit == 0 => [map, Map::EMPTY],
            _ => [Map::EMPTY, map],
        };
        let (a, b) = (split(a, x), split(b, y));
        let halves = [0, 1].map(|half| self.merge(a[half], b[half], how));
        self.link(halves)
    }

    /// The entries of two maps, neither of which spans a key of the other.
    fn link(&mut self, maps @ [a, b]: [Map; 2]) -> Map {
        let Some((x, y)) = self.node(a).zip(self.node(b)) else { return Map(a.0.max(b.0)) };
        self.intern(Node {
            content: Content::Halves(if x.least < y.least { maps } else { [b, a] }),
            least: x.least.min(y.least),
            bit: 1 << (x.least ^ y.least).ilog2(),
            len: x.len + y.len,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn keys() -> impl Strategy<Value = BTreeSet<u32>> {
        prop::collection::btree_set(prop_oneof![0..40u32, u32::MAX - 8..=u32::MAX], 0..20)
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn merges_agree_with_those_of_sets(a in keys(), b in keys()) {
            let mut tries = Tries::default();
            let mut map = |keys: &BTreeSet<u32>| {
                tries.of_sorted(&Vec::from_iter(keys.iter().map(|&key| (key, key))))
            };
            let [x, y, union, both, rest] = [&a, &b, &(&a | &b), &(&a & &b), &(&a - &b)].map(&mut map);
            prop_assert_eq!(tries.merge(x, y, Merge::Union), union);
            prop_assert_eq!(tries.merge(x, y, Merge::Intersection), both);
            prop_assert_eq!(tries.merge(x, y, Merge::Difference), rest);
            prop_assert_eq!(b.iter().fold(x, |map, &key| tries.insert(map, key, key)), union);
            prop_assert!(b.iter().all(|key| tries.get(x, *key).is_some() == a.contains(key)));
            prop_assert!(tries.entries(x).iter().map(|entry| &entry.0).eq(&a));
        }
    }
}
