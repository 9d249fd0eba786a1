//! A contraction that only puts nodes over the matched classes, as straight code.
//!
//! Most matches of such a rule give what the graph has already. They are dropped as they are found,
//! on all cores, before egg is asked to add anything.

use smallvec::SmallVec;

use super::compile::{Operand, Origin, Program, Recipe};
use crate::egraph::{EGraph, Id, Ids, Label, Limited, Ops, Store, price};
use crate::query::{Outcome, Value};
use crate::term::Term;

/// A larger contraction keeps to its recipe, which bounds the recursion here.
const MOST_NODES: usize = 64;
/// One node is looked up for so many matches before the next, so that the cache misses overlap.
const BATCH: usize = 128;
/// In the place of a class, for a node that the graph lacks.
const ABSENT: Id = Id(u32::MAX);

pub(super) struct Outline {
    /// Children first.
    nodes: Vec<Node>,
    result: Cell,
    /// Where a match has the class of its root.
    root: usize,
}

struct Node {
    label: Label,
    children: SmallVec<[Cell; 2]>,
}

/// Where a class is.
#[derive(Clone, Copy)]
enum Cell {
    /// At this position of the match.
    Matched(usize),
    /// It is that of the outline's node at this position.
    Made(usize),
}

impl Cell {
    /// `made` has the first node of every match in the batch, then the second, and so on.
    #[inline(always)]
    fn in_batch(self, batch: &[&[Value]], made: &[Id], row: usize) -> Id {
        match self {
            Cell::Matched(at) => Id(batch[row][at].0),
            Cell::Made(at) => made[at * batch.len() + row],
        }
    }

    #[inline(always)]
    fn get(self, found: &[Value], made: &[Id]) -> Id {
        match self {
            Cell::Matched(at) => Id(found[at].0),
            Cell::Made(at) => made[at],
        }
    }
}

impl Outline {
    /// There is none if the rule has a plain guard, or asks anything of the members of a class.
    pub(super) fn of(program: &Program, ops: &mut Ops) -> Option<Outline> {
        let mut sites = program.sites.iter();
        let is_plain = program.left.is_none()
            && program.repeats.is_empty()
            && program.tests.is_empty()
            && !program.needs_members()
            && sites.all(|site| site.operand == Operand::Never && site.origin == Origin::Pattern);
        let mut writer = Writer { program, ops, nodes: Vec::new(), room: MOST_NODES };
        let result = is_plain.then(|| writer.recipe(&program.contraction))??;
        Some(Outline { nodes: writer.nodes, result, root: program.steps.len() })
    }

    /// Drops the matches, each `width` wide, whose contraction is already equal to their root.
    /// Gives the steps that it took.
    pub(super) fn drop_known(&self, width: usize, graph: &EGraph, found: &mut Outcome) -> usize {
        let (EGraph { store, index }, mut steps) = (graph, 0);
        let is_narrow = self.nodes.iter().all(|node| node.children.len() <= 2);
        if let Some(directory) = index.directory.as_ref().filter(|_| is_narrow) {
            let mut pairs = Vec::with_capacity(BATCH);
            steps += found.count * self.nodes.len();
            self.sift(
                width,
                found,
                |class| class,
                |node, batch, made| {
                    let child = |at: usize, row| {
                        node.children.get(at).map_or(Id(0), |it| it.in_batch(batch, made, row))
                    };
                    pairs.clear();
                    pairs.extend((0..batch.len()).map(|row| [child(0, row), child(1, row)]));
                    directory.find_all(node.label.op, &pairs, ABSENT, made);
                },
            );
        }
        // The store also knows what this round has added.
        self.sift(
            width,
            found,
            |class| store.find(class),
            |node, batch, made| {
                for row in 0..batch.len() {
                    let child = |cell: &Cell| cell.in_batch(batch, made, row);
                    let mut look_up = |children: &[Id]| {
                        steps += price::PROBE * usize::from(!children.contains(&ABSENT));
                        (!children.contains(&ABSENT))
                            .then(|| store.lookup(node.label.op, children))?
                    };
                    let class = match &node.children[..] {
                        [a, b] => look_up(&[child(a), child(b)]),
                        children => look_up(&Ids::from_iter(children.iter().map(child))),
                    };
                    made.push(class.unwrap_or(ABSENT));
                }
            },
        );
        steps
    }

    /// `look_up` adds the class of one node for each match of a batch, after those of earlier nodes.
    #[inline]
    fn sift(
        &self,
        width: usize,
        found: &mut Outcome,
        find: impl Fn(Id) -> Id,
        mut look_up: impl FnMut(&Node, &[&[Value]], &mut Vec<Id>),
    ) {
        let (mut is_known, mut batch, mut made) =
            (Vec::with_capacity(found.count), Vec::new(), Vec::new());
        for cells in found.answers.chunks(BATCH * width) {
            batch.clear();
            batch.extend(cells.chunks_exact(width));
            made.clear();
            self.nodes.iter().for_each(|node| look_up(node, &batch, &mut made));
            is_known.extend((0..batch.len()).map(|row| {
                match self.result.in_batch(&batch, &made, row) {
                    ABSENT => false,
                    result => find(result) == find(Id(batch[row][self.root].0)),
                }
            }));
        }
        let mut is_known = is_known.into_iter();
        found.retain(width, |_| is_known.next() == Some(false));
    }

    /// Adds the contraction, and gives a node of its class. `made` is a buffer.
    #[inline]
    pub(super) fn build(
        &self,
        found: &[Value],
        made: &mut Vec<Id>,
        store: &mut Store,
    ) -> Limited<Id> {
        store.budget.spend(self.nodes.len() * price::LOOKUP)?;
        made.clear();
        for Node { label, children } in &self.nodes {
            let node = match children[..] {
                [a, b] => store.add(*label, &[a.get(found, made), b.get(found, made)]),
                _ => store
                    .add(*label, &Ids::from_iter(children.iter().map(|it| it.get(found, made)))),
            };
            made.push(node?);
        }
        Ok(self.result.get(found, made))
    }
}

struct Writer<'a> {
    program: &'a Program,
    ops: &'a mut Ops,
    nodes: Vec<Node>,
    room: usize,
}

impl Writer<'_> {
    fn recipe(&mut self, recipe: &Recipe) -> Option<Cell> {
        match recipe {
            Recipe::Class(meta) => Some(Cell::Matched(
                self.program.steps.len() + self.program.sites[meta.index()].register.0,
            )),
            Recipe::Ground(term) => self.ground(term),
            Recipe::Node { label, renames, children } if renames.is_empty() => {
                self.node(*label, children, Self::recipe)
            }
            _ => None,
        }
    }

    fn ground(&mut self, term: &Term) -> Option<Cell> {
        let label = self.ops.label_of(term)?;
        self.node(label, term.children().map(|(_, child)| child), Self::ground)
    }

    fn node<Child>(
        &mut self,
        label: Label,
        children: impl IntoIterator<Item = Child>,
        write: fn(&mut Self, Child) -> Option<Cell>,
    ) -> Option<Cell> {
        self.room = self.room.checked_sub(1)?;
        let children = children.into_iter().map(|it| write(self, it)).collect::<Option<_>>()?;
        self.nodes.push(Node { label, children });
        Some(Cell::Made(self.nodes.len() - 1))
    }
}
