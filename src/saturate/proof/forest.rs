//! The unions as trees over the nodes, one tree a class.
//!
//! The path between two nodes holds only unions that were made before the two became equal, so
//! no step of a proof rests on itself.

use crate::egraph::{FiringId, Id, Union};

pub(in crate::saturate) struct Forest {
    unions: Vec<Union>,
    links: Vec<Link>,
    /// Each union as its parent, the first number of its child, and its own position; in order.
    downwards: Vec<(Id, u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    /// The numbers of the node and of those below it, in preorder.
    numbers: [u32; 2],
    /// The union to the parent, which a root lacks.
    union: Option<u32>,
}

/// A union, crossed in one direction.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub(super) to: Id,
    pub(super) firing: Option<FiringId>,
    pub(super) is_reversed: bool,
}

impl Forest {
    pub(super) fn new(unions: Vec<Union>, ids: usize) -> Self {
        let ends =
            unions.iter().zip(0..).flat_map(|(union, at)| union.nodes.map(|node| (node, at)));
        let mut ends: Vec<(Id, u32)> = ends.collect();
        ends.sort_unstable();
        let (mut links, mut seen) = (vec![Link::default(); ids], vec![false; ids]);
        let mut preorder = Vec::with_capacity(ids);
        for root in 0..ids {
            let mut pending = vec![(Id(root as u32), None)];
            while let Some((node, union)) = pending.pop() {
                if std::mem::replace(&mut seen[node.index()], true) {
                    continue;
                }
                links[node.index()] = Link { numbers: [preorder.len() as u32; 2], union };
                preorder.push(node);
                let own = ends[ends.partition_point(|end| end.0 < node)..].iter();
                let own = own.take_while(|end| end.0 == node);
                pending.extend(own.map(|&(_, at)| (other(&unions[at as usize], node), Some(at))));
            }
        }
        let mut downwards = Vec::with_capacity(unions.len());
        for &node in preorder.iter().rev() {
            if let Link { numbers: [first, last], union: Some(at) } = links[node.index()] {
                let parent = other(&unions[at as usize], node);
                let end = &mut links[parent.index()].numbers[1];
                *end = last.max(*end);
                downwards.push((parent, first, at));
            }
        }
        downwards.sort_unstable();
        Self { unions, links, downwards }
    }

    /// The first union on the way between two distinct nodes of one class.
    pub(super) fn towards(&self, from: Id, to: Id) -> Crossing {
        let Link { numbers: [first, last], union } = self.links[from.index()];
        let goal = self.links[to.index()].numbers[0];
        let at = match (first..=last).contains(&goal) {
            true => {
                self.downwards
                    [self.downwards.partition_point(|it| (it.0, it.1) <= (from, goal)) - 1]
                    .2
            }
            false => union.expect("the nodes are in one class"),
        };
        let union = &self.unions[at as usize];
        let to = other(union, from);
        Crossing { to, firing: union.firing, is_reversed: union.nodes[0] == to }
    }
}

fn other(union: &Union, node: Id) -> Id {
    union.nodes[usize::from(union.nodes[0] == node)]
}
