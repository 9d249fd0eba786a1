//! The unions as trees over the nodes, one tree a class.
//!
//! The path between two nodes holds only unions that were made before the two became equal, so
//! no step of a proof rests on itself.

use egg::Id;

use super::{Firing, Join};

pub(in crate::saturate) struct Forest {
    joins: Vec<Join>,
    links: Vec<Link>,
    /// Each join as its parent, the first number of its child, and its own position; in order.
    downwards: Vec<(Id, u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    /// The numbers of the node and of those below it, in preorder.
    numbers: [u32; 2],
    /// The join to the parent, which a root lacks.
    join: Option<u32>,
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
        let mut preorder = Vec::with_capacity(ids);
        for root in 0..ids {
            let mut pending = vec![(Id::from(root), None)];
            while let Some((node, join)) = pending.pop() {
                if std::mem::replace(&mut seen[usize::from(node)], true) {
                    continue;
                }
                links[usize::from(node)] = Link { numbers: [preorder.len() as u32; 2], join };
                preorder.push(node);
                let own = ends[ends.partition_point(|end| end.0 < node)..].iter();
                let own = own.take_while(|end| end.0 == node);
                pending.extend(own.map(|&(_, at)| (other(&joins[at as usize], node), Some(at))));
            }
        }
        let mut downwards = Vec::with_capacity(joins.len());
        for &node in preorder.iter().rev() {
            if let Link { numbers: [first, last], join: Some(at) } = links[usize::from(node)] {
                let parent = other(&joins[at as usize], node);
                let end = &mut links[usize::from(parent)].numbers[1];
                *end = last.max(*end);
                downwards.push((parent, first, at));
            }
        }
        downwards.sort_unstable();
        Self { joins, links, downwards }
    }

    pub(in crate::saturate) fn firings(&self) -> impl Iterator<Item = &Firing> {
        self.joins.iter().filter_map(|join| join.firing.as_deref())
    }

    /// The first join on the way between two distinct nodes of one class.
    pub(super) fn towards(&self, from: Id, to: Id) -> Crossing<'_> {
        let Link { numbers: [first, last], join } = self.links[usize::from(from)];
        let goal = self.links[usize::from(to)].numbers[0];
        let at = match (first..=last).contains(&goal) {
            true => {
                self.downwards
                    [self.downwards.partition_point(|it| (it.0, it.1) <= (from, goal)) - 1]
                    .2
            }
            false => join.expect("the nodes are in one class"),
        };
        let join = &self.joins[at as usize];
        let to = other(join, from);
        Crossing { to, firing: join.firing.as_deref(), is_reversed: join.nodes[0] == to }
    }
}

fn other(join: &Join, node: Id) -> Id {
    join.nodes[usize::from(join.nodes[0] == node)]
}
