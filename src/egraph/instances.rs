//! Substitution into whole classes, for when the rules have nothing else to do.
//!
//! A rule substitutes into the best member of a class, but another member may rewrite further once
//! it is instantiated. So a pass adds the instance of every node below each class that was
//! substituted into. It makes no unions: the rules that joined the nodes join their instances in the
//! same way, and so each union keeps a rule as its reason.
//!
//! A guard that held of a variable may fail for its value, and then two instances stay apart. For
//! those the pass names a member, and the rule that substitutes is fired again with that one.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Id, Image, Index, Limited, Mapping, MemberId, Store, Substituter, price};

/// For some classes, the member to substitute into in place of the best.
pub(crate) type Preferred = FxHashMap<Id, MemberId>;

#[derive(Default)]
pub(crate) struct Instances {
    /// For each node, the term that it was made as. The rules met these terms, so they will match
    /// their instances, which need not be so for other members of the children's classes.
    originals: Vec<MemberId>,
    /// The nodes that a rule has been given, by substitution and number of binders.
    preferred: FxHashSet<(Key, u32, Id)>,
}

/// A substitution into a class, with classes in the place of members.
type Key = (Id, SmallVec<[Result<Id, u32>; 2]>, u32);

/// A class under so many binders of the one that is substituted into.
struct Visit {
    class: Id,
    depth: u32,
    /// The visit that led here, the node in its class, and the position of the child.
    from: Option<(usize, Id, usize)>,
}

struct Pass<'a> {
    index: &'a Index,
    /// Each node with its class, in order. Duplicates count, since each was made as another term.
    nodes: Vec<(Id, Id)>,
    ranges: Vec<u32>,
    preferred: Preferred,
}

impl Instances {
    /// Adds the instances for all that `substituter` has been asked. `index` is up to date.
    pub(crate) fn add_all(
        &mut self,
        index: &Index,
        store: &mut Store,
        substituter: &mut Substituter,
    ) -> Limited<Preferred> {
        let mut keys = FxHashSet::default();
        substituter.requests.retain(|(node, mapping)| keys.insert(key(*node, mapping, store)));
        if keys.is_empty() {
            return Ok(Preferred::default());
        }
        store.budget.spend(2 * index.ids() + price::LOOKUP * keys.len())?;
        for node in Id::range(self.originals.len()..index.ids()) {
            let children = store.children(node).into_iter().map(|it| self.originals[it.index()]);
            let children: SmallVec<[_; 4]> = children.collect();
            self.originals.push(store.member(node, store.label(node), children));
        }
        let mut nodes = Vec::from_iter(Id::range(0..index.ids()).map(|it| (store.find(it), it)));
        nodes.sort_unstable();
        let ranges = greatest_ranges(index, store);
        let mut pass = Pass { index, nodes, ranges, preferred: Preferred::default() };
        // A rebuild on the way changes no class of the index, as no union is waiting.
        for at in 0..keys.len() {
            let (node, mapping) = substituter.requests[at].clone();
            substituter.trim();
            self.add_below(store.find(node), &mapping, &mut pass, store, substituter)?;
        }
        Ok(pass.preferred)
    }

    fn add_below(
        &mut self,
        root: Id,
        mapping: &Mapping,
        pass: &mut Pass,
        store: &mut Store,
        substituter: &mut Substituter,
    ) -> Limited<()> {
        let (index, floor) = (pass.index, mapping.floor());
        // A term that was built just now, as in `$[Let, …]`, is left to the next pass.
        let changes =
            |class: Id, depth: u32| pass.ranges.get(class.index()) > Some(&(depth + floor));
        let mut visits =
            Vec::from_iter(changes(root, 0).then_some(Visit { class: root, depth: 0, from: None }));
        let mut seen = FxHashSet::from_iter([(root, 0)]);
        let mut at = 0;
        while let Some(&Visit { class, depth, .. }) = visits.get(at) {
            let best = substituter.apply_under(index.best.of(class), depth, mapping, store)?;
            let nodes = &pass.nodes[pass.nodes.partition_point(|it| it.0 < class)..];
            for &(_, node) in nodes.iter().take_while(|it| it.0 == class) {
                store.budget.spend(2)?;
                if index[node].is_retired {
                    continue;
                }
                let original = self.originals[node.index()];
                let instance = substituter.apply_under(original, depth, mapping, store)?;
                let stays_apart = instance.max(best).index() < index.ids()
                    && store.find(instance) != store.find(best);
                if stays_apart
                    && !pass.preferred.contains_key(&root)
                    && self.preferred.insert((key(root, mapping, store), depth, node))
                {
                    pass.preferred.insert(root, in_context(original, at, &visits, index, store));
                }
            }
            for row in index.rows_of(class).filter(|row| !row.is_retired) {
                for (position, &child) in row.children.iter().enumerate() {
                    let depth = depth + store.ops[row.op].binders[position];
                    if changes(child, depth) && seen.insert((child, depth)) {
                        visits.push(Visit {
                            class: child,
                            depth,
                            from: Some((at, row.node, position)),
                        });
                    }
                }
            }
            at += 1;
        }
        Ok(())
    }
}

fn key(node: Id, mapping: &Mapping, store: &Store) -> Key {
    let image = |image: &Image| match *image {
        Image::Term(member) => Ok(store.find(store.members[member].node)),
        Image::Index(index) => Err(index),
    };
    (store.find(node), mapping.images.iter().map(image).collect(), mapping.outer)
}

/// A member of the first visit's class that has `member` at the place of visit `at`.
fn in_context(
    mut member: MemberId,
    mut at: usize,
    visits: &[Visit],
    index: &Index,
    store: &mut Store,
) -> MemberId {
    while let Some((above, node, position)) = visits[at].from {
        let child = |(at, &child)| if at == position { member } else { index.best.of(child) };
        store.budget.charge(price::LOOKUP);
        member = store.member(
            node,
            store.label(node),
            index[node].children.iter().enumerate().map(child),
        );
        at = above;
    }
    member
}

/// For each class, one more than the greatest loose index in any of its members.
fn greatest_ranges(index: &Index, store: &Store) -> Vec<u32> {
    let variables =
        index.visible_rows().filter_map(|row| Some((store.ops[row.op].bound? + 1, row.class)));
    let (mut queue, mut ranges) = (BinaryHeap::from_iter(variables), vec![0; index.ids()]);
    while let Some((range, class)) = queue.pop() {
        if range > ranges[class.index()] {
            ranges[class.index()] = range;
            for row in index.rows_above(class) {
                let places = row.children.iter().zip(&store.ops[row.op].binders);
                let binders = places.filter(|(child, _)| **child == class).map(|(_, &count)| count);
                queue.extend(binders.min().map(|count| (range.saturating_sub(count), row.class)));
            }
        }
    }
    ranges
}
