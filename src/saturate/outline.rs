//! A contraction that only puts nodes over the matched classes, as straight code.
//!
//! Most matches of such a rule give what the graph has already. They are dropped as they are found,
//! on all cores, before egg is asked to add anything.

use smallvec::SmallVec;

use super::compile::{Operand, Origin, Program, Recipe};
use crate::egraph::{Directory, EGraph, Id, Ids, Label, Limited, Ops, Store, price};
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

    /// Whether it can make a new class, which a node over the matched classes alone does not.
    pub(super) fn adds_classes(&self) -> bool {
        self.nodes.len() > 1
    }

    /// Drops the matches, each `width` wide, whose contraction is already equal to their root.
    /// Gives the steps that it took.
    pub(super) fn drop_known(&self, width: usize, graph: &EGraph, found: &mut Outcome) -> usize {
        let (EGraph { store, index }, mut steps) = (graph, 0);
        let is_narrow = self.nodes.iter().all(|node| node.children.len() <= 2);
        match index.directory.as_ref().filter(|_| is_narrow) {
            Some(directory) => {
                // Most classes still go by the ids that the index has, so those are tried first.
                steps += self.sift_by(directory, width, found, |class| class);
                steps += self.sift_by(directory, width, found, |class| store.find(class));
            }
            None => {
                let look_up = |node: &Node, batch: &[&[Value]], made: &mut Vec<Id>| {
                    for row in 0..batch.len() {
                        let child = |cell: &Cell| cell.in_batch(batch, made, row);
                        let mut look_up = |children: &[Id]| {
                            let is_possible = !children.contains(&ABSENT);
                            steps += price::PROBE * usize::from(is_possible);
                            is_possible.then(|| store.lookup(node.label.op, children))?
                        };
                        let class = match &node.children[..] {
                            [a, b] => look_up(&[child(a), child(b)]),
                            children => look_up(&Ids::from_iter(children.iter().map(child))),
                        };
                        made.push(class.unwrap_or(ABSENT));
                    }
                };
                self.sift(width, found, |class| store.find(class), look_up);
            }
        }
        steps
    }

    /// Sifts with the directory, in which `find` gives the id of a class. Gives the steps.
    #[inline]
    fn sift_by(
        &self,
        directory: &Directory,
        width: usize,
        found: &mut Outcome,
        find: impl Fn(Id) -> Id + Copy,
    ) -> usize {
        let (steps, mut pairs) = (found.count * self.nodes.len(), Vec::with_capacity(BATCH));
        self.sift(width, found, find, |node, batch, made| {
            let child = |at: usize, row| match node.children.get(at) {
                Some(cell) => match cell.in_batch(batch, made, row) {
                    ABSENT => ABSENT,
                    class => find(class),
                },
                None => Id(0),
            };
            pairs.clear();
            pairs.extend((0..batch.len()).map(|row| [child(0, row), child(1, row)]));
            directory.find_all(node.label.op, &pairs, ABSENT, made);
        });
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
                self.program.sites[meta.index()].register.cell(&self.program.steps),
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
