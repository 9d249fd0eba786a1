//! The axes of XPath, and the tests that nodes pass on them.

use rustc_hash::FxHashSet;

use super::{Kind, Name, Tree};
use crate::term::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Same,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

impl Axis {
    pub(crate) fn named(name: &str) -> Option<Axis> {
        Some(match name {
            "child" => Axis::Child,
            "descendant" => Axis::Descendant,
            "descendant-or-self" => Axis::DescendantOrSelf,
            "attribute" => Axis::Attribute,
            "self" => Axis::Same,
            "following-sibling" => Axis::FollowingSibling,
            "following" => Axis::Following,
            "parent" => Axis::Parent,
            "ancestor" => Axis::Ancestor,
            "ancestor-or-self" => Axis::AncestorOrSelf,
            "preceding-sibling" => Axis::PrecedingSibling,
            "preceding" => Axis::Preceding,
            _ => return None,
        })
    }

    /// Visits the nodes on this axis from `node` that pass `test`, nearest first.
    pub(crate) fn walk<E>(
        self,
        tree: &Tree,
        node: u32,
        test: &NodeTest,
        mut visit: impl FnMut(u32) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut offer = |at: u32| if test.passes(tree, at) { visit(at) } else { Ok(()) };
        let is_content = |&at: &u32| tree.kind(at) != Kind::Attribute;
        let parent_of_content = || tree.parent(node).filter(|_| is_content(&node));
        match self {
            Axis::Child => tree.children(node).try_for_each(offer),
            Axis::Descendant | Axis::DescendantOrSelf => {
                if self == Axis::DescendantOrSelf {
                    offer(node)?;
                }
                (node + 1..tree.end(node)).filter(is_content).try_for_each(offer)
            }
            Axis::Attribute => tree.attributes(node).try_for_each(offer),
            Axis::Same => offer(node),
            Axis::FollowingSibling => {
                let end = parent_of_content().map_or(0, |parent| tree.end(parent));
                tree.siblings(tree.end(node)..end).try_for_each(offer)
            }
            Axis::Following => (tree.end(node)..tree.len()).filter(is_content).try_for_each(offer),
            Axis::Parent => tree.parent(node).map_or(Ok(()), offer),
            Axis::Ancestor => tree.ancestors_and_self(node).skip(1).try_for_each(offer),
            Axis::AncestorOrSelf => tree.ancestors_and_self(node).try_for_each(offer),
            Axis::PrecedingSibling => {
                let Some(parent) = parent_of_content() else { return Ok(()) };
                let before = |&sibling: &u32| {
                    let within = tree.ancestors_and_self(sibling - 1).take_while(|&at| at > parent);
                    within.last().filter(is_content)
                };
                std::iter::successors(before(&node), before).try_for_each(offer)
            }
            Axis::Preceding => {
                let earlier = (0..node).rev().filter(is_content);
                earlier.filter(|&at| tree.end(at) <= node).try_for_each(offer)
            }
        }
    }

    /// Whether the walks from different nodes can have much in common.
    pub(crate) fn overlaps(self) -> bool {
        !matches!(self, Axis::Child | Axis::Attribute | Axis::Same | Axis::Parent)
    }

    /// Visits what [`walk`](Self::walk) would from each of `nodes`, in any order, but leaves out
    /// the repeats that would make this quadratic. `nodes` ascend.
    pub(crate) fn walk_all<E>(
        self,
        tree: &Tree,
        mut nodes: Vec<u32>,
        test: &NodeTest,
        mut visit: impl FnMut(u32) -> Result<(), E>,
    ) -> Result<(), E> {
        let is_attribute = |node: u32| tree.kind(node) == Kind::Attribute;
        match self {
            Axis::Descendant | Axis::DescendantOrSelf => {
                let mut covered = 0;
                nodes.retain(|&node| {
                    let is_new = node >= covered || is_attribute(node);
                    covered = covered.max(tree.end(node));
                    is_new
                });
            }
            Axis::Following => {
                nodes = Vec::from_iter(nodes.into_iter().min_by_key(|&at| tree.end(at)))
            }
            Axis::Preceding => nodes = Vec::from_iter(nodes.pop()),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                if self == Axis::PrecedingSibling {
                    nodes.reverse();
                }
                let mut parents = FxHashSet::default();
                nodes.retain(|&node| !is_attribute(node) && parents.insert(tree.parent(node)));
            }
            Axis::Ancestor | Axis::AncestorOrSelf => {
                // An ancestor that comes before the previous node is one of that node's too.
                let mut previous = 0;
                for node in nodes {
                    let above =
                        tree.ancestors_and_self(node).skip(usize::from(self == Axis::Ancestor));
                    let new = above.take_while(|&at| at >= previous);
                    new.filter(|&at| test.passes(tree, at)).try_for_each(&mut visit)?;
                    previous = node;
                }
                return Ok(());
            }
            Axis::Child | Axis::Attribute | Axis::Same | Axis::Parent => {}
        }
        nodes.into_iter().try_for_each(|node| self.walk(tree, node, test, &mut visit))
    }
}

#[derive(Clone, Debug)]
pub(crate) enum NodeTest {
    /// No kind means any kind.
    Of(Option<Kind>, NameTest),
    /// A document with one element, which passes the test, and no text.
    DocumentOf(Box<NodeTest>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum NameTest {
    Any,
    Exactly(Symbol),
    InNamespace(&'static str),
    WithLocal(&'static str),
}

impl NodeTest {
    #[inline]
    pub(crate) fn passes(&self, tree: &Tree, node: u32) -> bool {
        match self {
            NodeTest::Of(kind, name) => {
                let record = tree.record(node);
                name.passes(record.name) && kind.is_none_or(|kind| kind == record.kind())
            }
            NodeTest::DocumentOf(test) => test.passes_as_root(tree, node),
        }
    }

    fn passes_as_root(&self, tree: &Tree, document: u32) -> bool {
        let counts = |&child: &u32| matches!(tree.kind(child), Kind::Element | Kind::Text);
        let mut content = tree.children(document).filter(counts);
        tree.kind(document) == Kind::Document
            && content.next().is_some_and(|child| self.passes(tree, child))
            && content.next().is_none()
    }
}

impl NameTest {
    #[inline]
    fn passes(self, name: Option<Symbol>) -> bool {
        let parts = || name.map(|name| Name::split(name.as_str()));
        match self {
            NameTest::Any => true,
            NameTest::Exactly(wanted) => name == Some(wanted),
            NameTest::InNamespace(uri) => parts().is_some_and(|parts| parts.0 == uri),
            NameTest::WithLocal(local) => parts().is_some_and(|parts| parts.1 == local),
        }
    }
}
