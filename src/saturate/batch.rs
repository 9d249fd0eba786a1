//! Fires a rule that has an outline at many matches together.
//!
//! Most matches give what the graph has already. Looking up one node of the outline for all of
//! them, and then the next, lets the processor wait for many cache misses at once.

use egg::Id;

use super::RuleStats;
use super::budget::{Limited, price};
use super::compile::{Outline, Program};
use super::egraph::{Children, Store};
use super::search::Search;

const MOST_MATCHES: usize = 256;

pub(super) struct Batch<'p> {
    program: &'p Program,
    outline: &'p Outline,
    /// The node at the root of each match.
    roots: Vec<Id>,
    /// The registers of each match in turn: those of the pattern, and then those of the outline.
    registers: Vec<Id>,
}

impl<'p> Batch<'p> {
    pub(super) fn new(program: &'p Program, outline: &'p Outline) -> Self {
        Self { program, outline, roots: Vec::new(), registers: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.roots.len()
    }

    pub(super) fn is_full(&self) -> bool {
        self.len() >= MOST_MATCHES
    }

    #[inline]
    pub(super) fn push(&mut self, found: &Search) {
        self.registers.extend_from_slice(found.classes());
        self.roots.push(found.row(0));
    }

    /// Fires the matches in their order, and forgets them.
    pub(super) fn fire(&mut self, store: &mut Store, counts: &mut RuleStats) -> Limited<()> {
        let (width, first_made) = (self.program.registers(), self.program.parts.len());
        let all = &mut self.registers[..];
        for (node, target) in self.outline.nodes.iter().zip(first_made..) {
            store.budget.spend(self.roots.len() * (price::LOOKUP + node.children.len()))?;
            let op = node.label.op;
            if let [left, right] = node.children[..] {
                for registers in all.chunks_exact_mut(width) {
                    let children = [registers[left.0], registers[right.0]];
                    let is_whole = children[0] != absent() && children[1] != absent();
                    let found = if is_whole { store.known_class(op, &children) } else { None };
                    registers[target] = found.unwrap_or(absent());
                }
                continue;
            }
            for registers in all.chunks_exact_mut(width) {
                let children: Children = node.children.iter().map(|it| registers[it.0]).collect();
                let is_whole = !children.contains(&absent());
                let found = if is_whole { store.known_class(op, &children) } else { None };
                registers[target] = found.unwrap_or(absent());
            }
        }
        for (root, registers) in self.roots.drain(..).zip(all.chunks_exact_mut(width)) {
            counts.matches += 1;
            if registers[self.outline.result.0] == registers[0] {
                continue;
            }
            for (node, target) in self.outline.nodes.iter().zip(first_made..) {
                if registers[target] == absent() {
                    let children = node.children.iter().map(|child| registers[child.0]);
                    registers[target] = store.class(node.label, &Children::from_iter(children))?;
                }
            }
            let result = registers[self.outline.result.0];
            if store.find(result) != store.find(registers[0]) {
                store.union([root, result], None);
                counts.unions += 1;
            }
        }
        self.registers.clear();
        Ok(())
    }
}

/// In a register, for a node that the graph lacks.
fn absent() -> Id {
    Id::from(u32::MAX as usize)
}
