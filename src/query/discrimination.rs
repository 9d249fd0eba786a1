//! A discrimination tree over triggers, so that a seed meets only those that its neighbours suit.
//!
//! Each trigger is filed under one path from its seed to a node that its query needs. Of 3,000 rules
//! `F[K0]`, `F[K1]`, …, a new node `F[c]` so wakes only those whose constant is in the class `c`.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Database, Query, TriggerId};
use crate::egraph::{Entry, Id, Index, Op, Parent, Row};
use crate::spec::datalog::{Atom, Slot};

/// A path ends at an operator that the queries have at most so often, or at this length.
const RARE: usize = 8;
const LONGEST_PATH: usize = 6;
/// A class with more parents or nodes than these is read only once for each branch, and its parents
/// not at all for a few triggers.
const CROWDED: usize = 32;

/// How often the queries have each operator.
pub(super) type Rarity = FxHashMap<Op, usize>;

/// A class in a row: a child of a node or a column of a fact, or the node's own class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    At(usize),
    Class,
}

impl Column {
    pub(super) fn of(self, row: &Row) -> Id {
        if let Column::At(at) = self { row.children[at] } else { row.class }
    }
}

/// From a class to one of its members, or to one of its parents.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Down,
    Up,
}

/// The triggers whose paths have led to one row.
#[derive(Clone, Default)]
pub(super) struct Tree {
    /// Those whose paths end here.
    triggers: Vec<TriggerId>,
    branches: Vec<Branch>,
    /// Its paths go through facts or equations, which take numbers by their values.
    pub(super) heeds_spellings: bool,
}

#[derive(Clone)]
struct Branch {
    column: Column,
    direction: Direction,
    by_op: FxHashMap<Op, Tree>,
    /// All the triggers below it.
    triggers: Vec<TriggerId>,
}

type Path = Vec<(Column, Direction, Op)>;

impl Tree {
    /// The triggers that have no path, and whether there are others.
    pub(super) fn root(&self) -> (&[TriggerId], bool) {
        (&self.triggers, !self.branches.is_empty())
    }

    /// `seed` is the position of the atom that the trigger starts from, whose slots are `columns`.
    pub(super) fn insert(
        &mut self,
        trigger: TriggerId,
        query: &Query,
        seed: Option<usize>,
        columns: Vec<(Column, Slot)>,
        rarity: &Rarity,
    ) {
        let mut tree = self;
        for (column, direction, op) in path(query, seed, columns, rarity) {
            let same = |it: &Branch| (it.column, it.direction) == (column, direction);
            let at = tree.branches.iter().position(same).unwrap_or_else(|| {
                let (by_op, triggers) = Default::default();
                tree.branches.push(Branch { column, direction, by_op, triggers });
                tree.branches.len() - 1
            });
            tree.branches[at].triggers.push(trigger);
            tree = tree.branches[at].by_op.entry(op).or_default();
        }
        tree.triggers.push(trigger);
    }
}

/// The way from the seed to the rarest node near it, by a breadth-first search over the atoms.
fn path(query: &Query, seed: Option<usize>, columns: Vec<(Column, Slot)>, rarity: &Rarity) -> Path {
    let mut unseen = Vec::from_iter(query.nodes().filter(|&(at, _)| Some(at) != seed));
    let (mut best, mut pending) =
        ((usize::MAX, Path::new()), VecDeque::from([(Path::new(), columns)]));
    while let Some((path, columns)) = pending.pop_front().filter(|_| best.0 > RARE) {
        for (column, slot) in columns.into_iter().filter(|_| path.len() < LONGEST_PATH) {
            let equals = query.clause.atoms.iter().filter_map(|located| match located.atom {
                Atom::Equal(a, b) if a == slot || b == slot => Some([a, b]),
                _ => None,
            });
            let slots = Vec::from_iter(equals.flatten().chain([slot]));
            unseen.retain(|&(at, op)| {
                let Atom::Node { class, children, .. } = query.atom(at) else { return false };
                let direction = match () {
                    () if slots.contains(class) => Direction::Down,
                    () if children.iter().any(|child| slots.contains(child)) => Direction::Up,
                    () => return true,
                };
                let longer = [&path[..], &[(column, direction, op)]].concat();
                if rarity[&op] < best.0 {
                    best = (rarity[&op], longer.clone());
                }
                let below = (0..).map(Column::At).zip(children.iter().copied());
                pending.push_back((longer, below.chain([(Column::Class, *class)]).collect()));
                false
            });
        }
    }
    best.1
}

/// Follows the paths of a tree through the graph.
pub(super) struct Walker<'a> {
    index: &'a Index,
    has_twins: bool,
    /// A node may be beside another spelling of a number, so no path can be ruled out.
    takes_all: bool,
    found: Vec<TriggerId>,
    /// What a branch, known by its address, has led to from a crowded class.
    memo: FxHashMap<(*const Branch, Id), Vec<TriggerId>>,
    pub(super) steps: usize,
}

impl<'a> Walker<'a> {
    pub(super) fn new(Database { graph, values, .. }: &'a Database) -> Self {
        let (index, has_twins) = (&graph.index, values.has_twins());
        Self {
            index,
            has_twins,
            takes_all: false,
            found: Vec::new(),
            memo: FxHashMap::default(),
            steps: 0,
        }
    }

    /// The triggers whose paths lead somewhere from a row with these classes.
    pub(super) fn triggers(
        &mut self,
        tree: &'a Tree,
        class: impl Fn(Column) -> Option<Id>,
    ) -> &[TriggerId] {
        self.found.clone_from(&tree.triggers);
        self.takes_all = self.has_twins && tree.heeds_spellings;
        for branch in &tree.branches {
            class(branch.column).into_iter().for_each(|class| self.follow(branch, class));
        }
        self.found.sort_unstable();
        self.found.dedup();
        &self.found
    }

    fn follow(&mut self, branch: &'a Branch, class: Id) {
        let (index, is_up) = (self.index, branch.direction == Direction::Up);
        let parents = if is_up { index.parents(class) } else { &[] };
        self.steps += 1;
        if self.takes_all || parents.len() > CROWDED && branch.triggers.len() <= RARE {
            return self.found.extend(&branch.triggers);
        }
        let entries = if is_up { &[] } else { index.entries(class) };
        if parents.len() + entries.len() <= CROWDED {
            return self.scan(branch, parents, entries);
        }
        let key = (std::ptr::from_ref(branch), class);
        if !self.memo.contains_key(&key) {
            let before = std::mem::take(&mut self.found);
            self.scan(branch, parents, entries);
            let mut reached = std::mem::replace(&mut self.found, before);
            reached.sort_unstable();
            reached.dedup();
            self.memo.insert(key, reached);
        }
        self.found.extend(&self.memo[&key]);
    }

    fn scan(&mut self, branch: &'a Branch, parents: &[Parent], mut entries: &[Entry]) {
        self.steps += parents.len() / 4;
        for parent in parents {
            branch.by_op.get(&parent.op).into_iter().for_each(|tree| self.enter(tree, parent.node));
        }
        while let Some(op) = entries.first().map(|entry| entry.op) {
            let alike;
            (alike, entries) = entries.split_at(entries.partition_point(|entry| entry.op == op));
            let Some(tree) = branch.by_op.get(&op) else { continue };
            let count = if tree.branches.is_empty() { 1 } else { alike.len() };
            alike[..count].iter().for_each(|entry| self.enter(tree, entry.node));
        }
    }

    fn enter(&mut self, tree: &'a Tree, node: Id) {
        if tree.triggers.last().is_some_and(|last| self.found.last() != Some(last)) {
            self.found.extend(&tree.triggers);
        }
        if !tree.branches.is_empty() && !self.index[node].is_duplicate {
            tree.branches.iter().for_each(|it| self.follow(it, it.column.of(&self.index[node])));
        }
    }
}
