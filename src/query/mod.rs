//! Conjunctive queries over the e-graph and the facts: one planner and one matcher for all.
//!
//! This is relational e-matching (Zhang, Wang, Willsey and Tatlock, 2022). An e-node is a row in
//! the table of its operator, so a pattern is a join. A rule's pattern with its guards, the body of
//! a clause and a cost rule are all a [`Query`], and differ only in what is done with an answer.
//! `Div[Mul[#a, #b], #b] → #a when nonzero(#b)` has three atoms:
//!
//! ```text
//! Div(root; m, b), Mul(m; a, b), nonzero(b)
//! ```
//!
//! Evaluation is semi-naive. A new answer has a new row in it, so each atom has a `trigger` that
//! starts a search from the new rows of its table, the *seeds*. A new `Mul` row binds `m`, `a` and
//! `b`; the `plan` for that start then looks the `Div` up, and the `matcher` runs it. Seeds find
//! their triggers through a `discrimination` tree, so a query costs nothing while none concerns it.

mod discrimination;
mod matcher;
mod outcome;
mod plan;
mod search;
mod table;
mod trigger;
mod value;
mod work;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::egraph::{EGraph, Limited, Op, Ops, Regrouper, Scopes};
use crate::spec::Rules;
use crate::spec::datalog::{Atom, Clause, Kind, PredicateId, Slot};
pub(crate) use matcher::Mode;
pub(crate) use outcome::{Outcome, Request, Trace};
use plan::Plan;
pub(crate) use search::{Filter, Pace, Search, Searcher, Start};
pub(crate) use table::{FactValue, Key, Row, Table};
pub(crate) use trigger::{Source, Trigger, TriggerId, Triggers};
pub(crate) use value::{Doubt, Equality, Equations, Root, Value, Values};
pub(crate) use work::Work;

/// All that a query reads.
#[derive(Clone)]
pub(crate) struct Database {
    pub(crate) graph: EGraph,
    /// One for each predicate.
    pub(crate) tables: Vec<Table>,
    pub(crate) values: Values,
    /// There is one if the rules have a theory or a sequence.
    pub(crate) regrouper: Option<Regrouper>,
    /// The plans that depend on the sizes of the tables, each with a digest of those sizes.
    plans: FxHashMap<search::SearcherId, (u32, Arc<Plan>)>,
}

impl Database {
    /// An empty one, whose graph keeps what the analyses of `rules` need to know of scopes.
    pub(crate) fn new(rules: &Rules) -> Self {
        let program = rules.analyses();
        let mut atoms = program.clauses().flat_map(Clause::all_atoms);
        let mut graph = EGraph::new(Ops::new(rules));
        graph.index.scopes = Scopes::new(
            program.predicates.iter().any(|predicate| predicate.kind == Kind::Judgment),
            atoms.any(|(located, _)| matches!(located.atom, Atom::Avoids { .. })),
        );
        Self::over(graph, rules)
    }

    /// One without facts, which takes `graph` to have all its unions.
    pub(crate) fn over(mut graph: EGraph, rules: &Rules) -> Self {
        let regrouper = Regrouper::new(rules, &mut graph);
        let tables = rules.analyses().predicates.iter().map(Table::new).collect();
        let values = Values::new(Equations::of_graph(&graph));
        Self { graph, tables, values, regrouper, plans: FxHashMap::default() }
    }

    /// Rebuilds the graph, with what follows from theories and sequences.
    pub(crate) fn regroup(&mut self) -> Limited<()> {
        self.graph.rebuild();
        let unions = self.graph.index.unions;
        self.regrouper.as_mut().map_or(Ok(()), |it| it.update(&mut self.graph))?;
        if self.graph.index.unions > unions {
            self.values.notice_unions(&self.graph);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn table(&self, predicate: PredicateId) -> &Table {
        &self.tables[predicate.index()]
    }

    /// The number of rows, duplicates included, that an atom ranges over.
    fn rows(&self, atom: &Atom) -> usize {
        let EGraph { store, index } = &self.graph;
        match atom {
            Atom::Fact { predicate, .. } | Atom::Goal { predicate, .. } => {
                self.table(*predicate).len()
            }
            Atom::Node { head, .. } => store.ops.find(head).map_or(0, |op| index.with_op(op).len()),
            _ => index.size(),
        }
    }
}

/// A conjunction of atoms, and the slots that make up an answer.
pub(crate) struct Query {
    pub(crate) clause: Arc<Clause>,
    pub(crate) wanted: Vec<Slot>,
    /// So many of those tell answers apart. The rest only show how one came about.
    decisive: usize,
    /// So many atoms at the start are the pattern of a rule.
    pattern: usize,
    /// So many atoms at the start match neither hidden nodes nor retired ones.
    as_rule: usize,
    /// The classes whose members or constants the user of an answer looks at.
    inspected: Vec<Slot>,
    builds: bool,
    /// The operator of each atom that is a node.
    ops: Vec<Option<Op>>,
}

impl Query {
    pub(crate) fn new(clause: Arc<Clause>, wanted: Vec<Slot>, ops: &mut Ops) -> Self {
        let mut op = |atom: &Atom| match atom {
            Atom::Node { head, .. } => Some(ops.label(head.clone()).op),
            _ => None,
        };
        clause.all_atoms().filter(|(_, negated)| *negated).for_each(|(it, _)| _ = op(&it.atom));
        let ops = clause.atoms.iter().map(|located| op(&located.atom)).collect();
        let builds = clause.atoms.iter().any(|located| located.atom.built().is_some());
        Self {
            clause,
            builds,
            decisive: wanted.len(),
            wanted,
            pattern: 0,
            as_rule: 0,
            inspected: Vec::new(),
            ops,
        }
    }

    /// Makes it the query of a rule whose pattern is the first so many atoms.
    pub(crate) fn of_rule(self, pattern: usize) -> Self {
        Self { pattern, as_rule: pattern, ..self }
    }

    /// Makes it the query of a clause with `≡`, all of whose premises match as a pattern does.
    pub(crate) fn of_equation(self) -> Self {
        Self { as_rule: self.ops.len(), ..self }
    }

    /// Adds slots to its answers, of which any values will do.
    pub(crate) fn with_witnesses(mut self, slots: &[Slot]) -> Self {
        self.wanted.extend(slots);
        self
    }

    pub(crate) fn inspecting(self, classes: Vec<Slot>) -> Self {
        Self { inspected: classes, ..self }
    }

    fn atom(&self, position: usize) -> &Atom {
        &self.clause.atoms[position].atom
    }

    /// The atoms that must match a node which is there already, with their operators.
    pub(crate) fn nodes(&self) -> impl DoubleEndedIterator<Item = (usize, Op)> + Clone {
        let ops = self.ops.iter().enumerate().filter_map(|(at, op)| Some((at, (*op)?)));
        ops.filter(|&(at, _)| !self.atom(at).may_wait())
    }

    /// False if some table that it needs is empty.
    pub(crate) fn may_match(&self, database: &Database) -> bool {
        self.nodes().all(|(_, op)| !database.graph.index.with_op(op).is_empty())
            && self.tables().all(|predicate| database.table(predicate).len() > 0)
    }

    /// The tables without whose rows it has nothing to do. A query that builds terms must run all
    /// the same, since the facts that it waits for may be about those.
    pub(crate) fn tables(&self) -> impl Iterator<Item = PredicateId> {
        self.clause.atoms.iter().filter_map(|located| match located.atom {
            Atom::Fact { predicate, .. } if !self.builds => Some(predicate),
            Atom::Goal { predicate, .. } => Some(predicate),
            _ => None,
        })
    }

    /// Whether nothing looks into the class of the node at this position, so that the node's move to
    /// another class is no new match.
    pub(crate) fn ignores_class(&self, position: usize) -> bool {
        let Atom::Node { class, children, .. } = self.atom(position) else { return false };
        let readers = self.clause.all_atoms().filter(|(it, _)| it.atom.slots().contains(class));
        let is_read = children.contains(class) || self.inspected.contains(class);
        position < self.as_rule && !is_read && readers.count() == 1
    }
}
