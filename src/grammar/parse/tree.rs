//! What the parser has built, before variables are matched with their binders.
//!
//! A piece of it does not depend on where it ends up, so a remembered call can be used again.

use std::ops::{Index, Range};

use super::input::Offset;
use crate::grammar::tables::NodeId;
use crate::term::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TreeId(u32);

impl TreeId {
    /// No terms at all.
    pub(super) const NOTHING: Self = Self(0);
}

#[derive(Clone, Copy)]
pub(super) struct Children(u32, u32);

pub(super) enum Branch {
    /// Terms side by side, which become arguments of whatever holds them.
    Several(Children),
    Build(Symbol, Children),
    /// Its first child is a `Tag`, which spells the constructor.
    BuildTagged(Children),
    /// Its first child is a `Tag`, which spells the meta-variable.
    Meta(Children),
    /// Its last child is under the binders that the others, all `Tag`s, spell.
    Scope(Children),
    List(Children),
    /// The template of that node, with a child for each of its holes.
    Insert(NodeId, Children),
    Tag(Range<Offset>),
    Text(Range<Offset>),
    Occurrence {
        text: Range<Offset>,
        may_be_free: bool,
    },
    Place(Offset),
}

pub(super) struct Tree {
    branches: Vec<Branch>,
    children: Vec<TreeId>,
}

impl Default for Tree {
    fn default() -> Self {
        Self { branches: vec![Branch::Several(Children(0, 0))], children: Vec::new() }
    }
}

impl Tree {
    pub(super) fn add(&mut self, branch: Branch) -> TreeId {
        self.branches.push(branch);
        TreeId(self.branches.len() as u32 - 1)
    }

    pub(super) fn children(&mut self, children: impl IntoIterator<Item = TreeId>) -> Children {
        let start = self.children.len() as u32;
        self.children.extend(children);
        Children(start, self.children.len() as u32)
    }
}

impl Index<TreeId> for Tree {
    type Output = Branch;

    fn index(&self, id: TreeId) -> &Branch {
        &self.branches[id.0 as usize]
    }
}

impl Index<Children> for Tree {
    type Output = [TreeId];

    fn index(&self, Children(start, end): Children) -> &[TreeId] {
        &self.children[start as usize..end as usize]
    }
}
