//! A contraction that only puts nodes over the matched classes, as straight code.

use smallvec::SmallVec;

use super::{Operand, Program, Recipe, Register};
use crate::saturate::egraph::{Label, Ops};
use crate::term::Term;

/// A larger contraction keeps to its recipe, which bounds the recursion here.
const MOST_NODES: usize = 64;

pub(in crate::saturate) struct Outline {
    /// Children first. Each goes to the next register after those of the pattern.
    pub(in crate::saturate) nodes: Vec<Node>,
    pub(in crate::saturate) result: Register,
}

pub(in crate::saturate) struct Node {
    pub(in crate::saturate) label: Label,
    pub(in crate::saturate) children: SmallVec<[Register; 2]>,
}

/// There is none if the rule has a condition, or asks anything of the members of a class.
pub(super) fn of(program: &Program, ops: &mut Ops) -> Option<Outline> {
    let is_plain = program.echoes.is_empty()
        && program.tests.is_empty()
        && program.inquiry.is_none()
        && !program.needs_members()
        && program.sites.iter().all(|site| site.operand == Operand::Never);
    let mut writer = Writer { program, ops, nodes: Vec::new(), room: MOST_NODES };
    let result = is_plain.then(|| writer.recipe(&program.contraction))??;
    Some(Outline { nodes: writer.nodes, result })
}

struct Writer<'a> {
    program: &'a Program,
    ops: &'a mut Ops,
    nodes: Vec<Node>,
    room: usize,
}

impl Writer<'_> {
    fn recipe(&mut self, recipe: &Recipe) -> Option<Register> {
        match recipe {
            Recipe::Class(meta) => Some(self.program.sites[meta.index()].register),
            Recipe::Ground(term) => self.ground(term),
            Recipe::Node { label, renames, children } if renames.is_empty() => {
                self.node(*label, children, Self::recipe)
            }
            _ => None,
        }
    }

    fn ground(&mut self, term: &Term) -> Option<Register> {
        let label = self.ops.label_of(term)?;
        self.node(label, term.children().map(|(_, child)| child), Self::ground)
    }

    fn node<Child>(
        &mut self,
        label: Label,
        children: impl IntoIterator<Item = Child>,
        write: fn(&mut Self, Child) -> Option<Register>,
    ) -> Option<Register> {
        self.room = self.room.checked_sub(1)?;
        let children = children.into_iter().map(|it| write(self, it)).collect::<Option<_>>()?;
        self.nodes.push(Node { label, children });
        Some(Register(self.program.parts.len() + self.nodes.len() - 1))
    }
}
