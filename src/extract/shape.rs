//! Subsets of a class, told apart by their top nodes.
//!
//! A node's default price holds only for the terms that none of its tiles covers. Shapes name
//! those terms.

use std::rc::Rc;

use crate::term::graph::{ClassId, Graph, NodeId};
use crate::term::tile::Part;

/// A pattern in preorder, like the parts of a tile.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape(Vec<Slot>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Node(NodeId),
    /// Any term of `class` whose root is not one of `except`, which is sorted.
    Open {
        class: ClassId,
        except: Rc<[NodeId]>,
    },
}

/// A shape cut by a pattern.
pub(super) struct Split {
    /// What the pattern's leaves are left to be, in order.
    pub(super) leaves: Vec<Shape>,
    pub(super) inside: Shape,
    /// Disjoint shapes for the terms that the pattern does not cover.
    pub(super) outside: Vec<Shape>,
}

impl Slot {
    fn whole(class: ClassId) -> Self {
        Slot::Open { class, except: Rc::default() }
    }
}

impl Shape {
    pub(super) fn whole(class: ClassId) -> Self {
        Self(vec![Slot::whole(class)])
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(&self.0[0], Slot::Open { except, .. } if except.is_empty())
    }

    /// Nothing, if `pattern` covers no term of this shape.
    pub(super) fn split(&self, pattern: &[Part], graph: &Graph) -> Option<Split> {
        let mut slots = self.0.clone();
        let (mut leaves, mut outside) = (Vec::new(), Vec::new());
        let mut at = 0;
        for part in pattern {
            let &Part::Node(wanted) = part else {
                let end = subtree_end(&slots, at, graph);
                leaves.push(Shape(slots[at..end].to_vec()));
                at = end;
                continue;
            };
            match &slots[at] {
                Slot::Node(node) if *node == wanted => {}
                Slot::Node(_) => return None,
                Slot::Open { class, except } => {
                    let (before, after) = except.split_at(except.binary_search(&wanted).err()?);
                    if except.len() + 1 < graph.members(*class).len() {
                        let except = [before, &[wanted], after].concat().into();
                        let mut other = slots.clone();
                        other[at] = Slot::Open { class: *class, except };
                        outside.push(Shape(other));
                    }
                    let children = graph.node(wanted).children.iter().copied().map(Slot::whole);
                    slots.splice(at..=at, std::iter::once(Slot::Node(wanted)).chain(children));
                }
            }
            at += 1;
        }
        Some(Split { leaves, inside: Shape(slots), outside })
    }
}

fn subtree_end(slots: &[Slot], mut at: usize, graph: &Graph) -> usize {
    let mut missing = 1;
    while missing > 0 {
        if let Slot::Node(node) = slots[at] {
            missing += graph.node(node).children.len();
        }
        (at, missing) = (at + 1, missing - 1);
    }
    at
}
