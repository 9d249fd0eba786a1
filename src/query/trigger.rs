//! The ways in which a change can start a query: the delta rules of semi-naive evaluation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::discrimination::{Column, Rarity, Tree, Walker};
use super::{Database, Query, Row, Searcher, Start};
use crate::egraph::{Id, Op};
use crate::spec::datalog::{Atom, PredicateId, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TriggerId(u32);

/// Where seeds come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// The changed nodes of one operator, those without children, and all.
    Op(Op),
    Leaf,
    Node,
    /// The classes that have changed, and those with a new best member.
    Class,
    Improved,
    /// The changed facts of a predicate, for the triggers of one stratum.
    Facts(PredicateId, usize),
}

#[derive(Clone)]
pub(crate) struct Trigger {
    /// The number of its clause or rule.
    pub(crate) owner: usize,
    pub(crate) searcher: Arc<Searcher>,
    /// Of one that starts from a node: whether a [sweep](Start::Sweep) finds the same answers,
    /// whether the node is one that the query builds, and [`Query::ignores_class`].
    pub(crate) is_swept: bool,
    pub(crate) builds: bool,
    pub(crate) ignores_class: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Triggers {
    all: Vec<Trigger>,
    trees: FxHashMap<Source, Tree>,
    rarity: Rarity,
}

impl std::ops::Index<TriggerId> for Triggers {
    type Output = Trigger;

    fn index(&self, id: TriggerId) -> &Trigger {
        &self.all[id.0 as usize]
    }
}

impl Triggers {
    /// Call it for all queries before they get their triggers, which are told apart by rare operators.
    pub(crate) fn count_operators(&mut self, query: &Query) {
        query.nodes().for_each(|(_, op)| *self.rarity.entry(op).or_default() += 1);
    }

    /// A trigger that no change fires by itself.
    pub(crate) fn add(&mut self, owner: usize, query: &Arc<Query>, start: Start) -> TriggerId {
        let seed = if let Start::Node(at) = start { Some(at) } else { None };
        let builds = seed.is_some_and(|at| query.atom(at).may_wait());
        let is_swept = !builds && seed.is_some_and(|at| query.ops[at].is_some());
        let ignores_class = is_swept && seed.is_some_and(|at| query.ignores_class(at));
        let searcher = Arc::new(Searcher::new(query.clone(), start));
        self.all.push(Trigger { owner, searcher, is_swept, builds, ignores_class });
        TriggerId(self.all.len() as u32 - 1)
    }

    /// A trigger for the seeds from `source`.
    pub(crate) fn watch(&mut self, owner: usize, query: &Arc<Query>, source: Source, start: Start) {
        let numbered = |slots: &[Slot]| Vec::from_iter((0..).map(Column::At).zip(slots.to_vec()));
        let seed = if let Start::Node(at) | Start::Fact(_, at) = start { Some(at) } else { None };
        let columns = match (&start, seed.map(|at| query.atom(at))) {
            (_, Some(Atom::Fact { key, .. } | Atom::Goal { key, .. })) => numbered(key),
            (_, Some(Atom::Node { class, children, .. })) => {
                [numbered(children), vec![(Column::Class, *class)]].concat()
            }
            (_, Some(Atom::Leaf { class, .. })) => vec![(Column::Class, *class)],
            (Start::Class(slot) | Start::Subject(_, slot), _) => numbered(&[*slot]),
            _ => Vec::new(),
        };
        let id = self.add(owner, query, start);
        let tree = self.trees.entry(source).or_default();
        let has_equations = query.clause.atoms.iter().any(|it| matches!(it.atom, Atom::Equal(..)));
        tree.heeds_spellings |= has_equations || matches!(source, Source::Facts(..));
        tree.insert(id, query, seed, columns, &self.rarity);
    }

    /// A trigger for each atom that a change can make true, among those at the positions that
    /// `is_meant` picks. Those that ask for a judgment are left to the caller.
    pub(crate) fn watch_atoms(
        &mut self,
        owner: usize,
        query: &Arc<Query>,
        stratum: usize,
        is_meant: impl Fn(usize) -> bool,
    ) {
        for (at, located) in query.clause.atoms.iter().enumerate().filter(|&(at, _)| is_meant(at)) {
            let mut watch = |source, start| self.watch(owner, query, source, start);
            match located.atom {
                Atom::Node { .. } => {
                    query.ops[at].iter().for_each(|&op| watch(Source::Op(op), Start::Node(at)))
                }
                Atom::Leaf { .. } => watch(Source::Leaf, Start::Node(at)),
                Atom::Argument { .. } => watch(Source::Node, Start::Node(at)),
                Atom::Fold { member, predicate, .. } => {
                    watch(Source::Node, Start::Node(at));
                    watch(Source::Facts(predicate, stratum), Start::Parent(predicate, member));
                }
                Atom::Fact { predicate, .. } | Atom::Goal { predicate, .. } => {
                    watch(Source::Facts(predicate, stratum), Start::Fact(predicate, at))
                }
                Atom::Present(class) | Atom::Avoids { class, .. } | Atom::Denotes { class, .. } => {
                    watch(Source::Class, Start::Class(class))
                }
                Atom::Shift { outer, inner, .. } => {
                    [outer, inner].into_iter().for_each(|it| watch(Source::Class, Start::Class(it)))
                }
                _ => {}
            }
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Trigger> {
        self.all.iter()
    }

    pub(crate) fn is_watching(&self, source: Source) -> bool {
        self.trees.contains_key(&source)
    }

    /// The triggers that take every seed from `source`, and whether there are others.
    pub(crate) fn taking_all(&self, source: Source) -> (&[TriggerId], bool) {
        self.trees.get(&source).map_or((&[], false), Tree::root)
    }

    /// Adds each seed to `found`, with each trigger that it may give an answer. Gives the steps that
    /// this took.
    pub(crate) fn dispatch(
        &self,
        seeds: impl Iterator<Item = (Source, Row)>,
        database: &Database,
        found: &mut Vec<(TriggerId, Row)>,
    ) -> usize {
        let (index, mut walker) = (&database.graph.index, Walker::new(database));
        for (source, seed) in seeds {
            let Some(tree) = self.trees.get(&source) else { continue };
            let class = |column: Column| match (source, column) {
                (Source::Facts(table, _), Column::At(at)) => {
                    database.table(table).key(seed)[at].id().map(|class| index.find(class))
                }
                (Source::Class | Source::Improved, _) => Some(index.find(Id(seed.0))),
                _ => Some(column.of(&index[Id(seed.0)])),
            };
            found.extend(walker.triggers(tree, class).iter().map(|&trigger| (trigger, seed)));
        }
        walker.steps
    }

    /// The same for nodes that have changed.
    pub(crate) fn dispatch_nodes(
        &self,
        nodes: &[Id],
        database: &Database,
        found: &mut Vec<(TriggerId, Row)>,
    ) -> usize {
        let rows = nodes
            .iter()
            .take_while(|_| !self.trees.is_empty())
            .map(|&it| &database.graph.index[it]);
        let [leaf, node] =
            [Source::Leaf, Source::Node].map(|it| Some(it).filter(|&it| self.is_watching(it)));
        let seeds = rows.filter(|row| !row.is_duplicate).flat_map(|row| {
            let sources =
                [Some(Source::Op(row.op)), leaf.filter(|_| row.children.is_empty()), node];
            sources.into_iter().flatten().map(|source| (source, Row(row.node.0)))
        });
        self.dispatch(seeds, database, found)
    }

    /// The same for classes.
    pub(crate) fn dispatch_classes(
        &self,
        source: Source,
        classes: &[Id],
        database: &Database,
        found: &mut Vec<(TriggerId, Row)>,
    ) -> usize {
        let classes = if self.is_watching(source) { classes } else { &[] };
        self.dispatch(classes.iter().map(|class| (source, Row(class.0))), database, found)
    }
}
