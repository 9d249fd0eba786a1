//! The unions as trees over the nodes, one tree a class.
//!
//! The path between two nodes holds only unions that were made before the two became equal, so
//! no step of a proof rests on itself.

use egg::Id;

use super::{Firing, Join};

pub(in crate::saturate) struct Forest {
    joins: Vec<Join>,
    links: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    depth: u32,
    /// The join to the parent, unless `depth` is 0.
    join: u32,
}

/// A join, crossed in one direction.
#[derive(Clone, Copy)]
pub(super) struct Crossing<'a> {
    pub(super) to: Id,
    pub(super) firing: Option<&'a Firing>,
    pub(super) is_reversed: bool,
}

impl Forest {
    pub(super) fn new(joins: Vec<Join>, ids: usize) -> Self {
        let ends = joins.iter().zip(0..).flat_map(|(join, at)| join.nodes.map(|node| (node, at)));
        let mut ends: Vec<(Id, u32)> = ends.collect();
        ends.sort_unstable();
        let (mut links, mut seen) = (vec![Link::default(); ids], vec![false; ids]);
        for root in 0..ids {
            let mut pending = vec![(Id::from(root), Link::default())];
            while let Some((node, link)) = pending.pop() {
                if std::mem::replace(&mut seen[usize::from(node)], true) {
                    continue;
                }
                links[usize::from(node)] = link;
                let own = ends[ends.partition_point(|end| end.0 < node)..].iter();
                pending.extend(own.take_while(|end| end.0 == node).map(|&(_, join)| {
                    (other(&joins[join as usize], node), Link { depth: link.depth + 1, join })
                }));
            }
        }
        Self { joins, links }
    }

    pub(in crate::saturate) fn firings(&self) -> impl Iterator<Item = &Firing> {
        self.joins.iter().filter_map(|join| join.firing.as_deref())
    }

    /// The way between two nodes of one class.
    pub(super) fn path(&self, mut from: Id, mut to: Id) -> Vec<Crossing<'_>> {
        let (mut up, mut down) = (Vec::new(), Vec::new());
        while from != to {
            let [a, b] = [from, to].map(|node| self.links[usize::from(node)]);
            assert!(a.depth + b.depth > 0, "the nodes are in one class");
            if a.depth >= b.depth {
                let join = &self.joins[a.join as usize];
                from = other(join, from);
                up.push(crossing(join, from));
            } else {
                let join = &self.joins[b.join as usize];
                down.push(crossing(join, to));
                to = other(join, to);
            }
        }
        up.extend(down.into_iter().rev());
        up
    }
}

fn other(join: &Join, node: Id) -> Id {
    join.nodes[usize::from(join.nodes[0] == node)]
}

fn crossing(join: &Join, to: Id) -> Crossing<'_> {
    Crossing { to, firing: join.firing.as_deref(), is_reversed: join.nodes[0] == to }
}
