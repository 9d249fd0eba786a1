//! Equality and matching modulo theories and sequences.
//!
//! A sum of any length is one [`Form`](forms::Form): the list of its operands, which counts as a
//! multiset if they commute. Two sums with one form are joined. The graph itself holds only nodes
//! with the arguments that they are written with, and queries know no theory. Where a pattern
//! matches a form, the [`Regrouper`] adds the nodes that the pattern asks for, and the query finds
//! those.
//!
//! For example, `Add[#a, Neg[#a]]` matches two operands of the form `{x, y, Neg[x]}`. So the node
//! `Add[x, Neg[x]]` is added, and a rule joins it to `0`. That class is now more than a sum, so it
//! takes the place of those operands in each form that has them, and the whole gains `{0, y}`.
//!
//! A construction with sequences is regrouped in the same way, as a [view](crate::term::View).

mod agenda;
mod commutative;
mod forms;
mod instance;
mod lists;
mod matcher;
mod pattern;
mod read;
mod rewrite;
mod shape;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{EGraph, Id, Limited, Op, Row};
use crate::spec::Rules;
use crate::spec::datalog::PredicateId;
use crate::term::{Symbol, Theories};
use agenda::Agenda;
use forms::Forms;
use matcher::{Matcher, Reach, Subject};
pub(crate) use pattern::Patterns;
pub(crate) use shape::Regrouping;

/// A form with at most so many operands is matched in every way.
const SMALL: usize = 6;

#[derive(Clone)]
pub(crate) struct Regrouper {
    forms: Forms,
    /// The patterns of the analyses.
    patterns: Arc<Patterns>,
    /// The most nodes on a way down any pattern, the rules' included.
    height: u32,
    agenda: Agenda,
    /// It leaves the graph as it is, and only takes note of changes.
    pub(crate) is_frozen: bool,
}

impl Regrouper {
    /// There is none unless the rules have a theory or a sequence.
    pub(crate) fn new(rules: &Rules, graph: &mut EGraph) -> Option<Self> {
        let theories: &Theories = rules.theories();
        if theories.is_empty() && !rules.has_views() {
            return None;
        }
        let patterns =
            Patterns::of_analyses(rules.clauses_that_derive(), theories, &mut graph.store.ops);
        graph.index.touched = Some(Id::range(0..graph.index.ids()).collect());
        Some(Self {
            forms: Forms::new(theories.clone(), patterns.variadic()),
            height: patterns.height().max(1),
            patterns: Arc::new(patterns),
            agenda: Agenda::default(),
            is_frozen: false,
        })
    }

    /// Prepares for [`match_rules`](Self::match_rules) with these patterns.
    pub(crate) fn expect(&mut self, patterns: &Patterns) {
        self.height = self.height.max(patterns.height());
        self.forms.variadic.extend(patterns.variadic());
    }

    /// The term of `node` is wanted for itself, even if it is also a part of a longer sum.
    pub(crate) fn add_root(&mut self, node: Id) {
        self.forms.roots.push(node);
    }

    /// Has the rules' patterns matched again at and above these classes.
    pub(crate) fn touch(&mut self, classes: impl Iterator<Item = Id>, graph: &EGraph) {
        let above = self.above(classes, graph);
        self.agenda.note_changes(above);
    }

    pub(crate) fn has_unmatched(&self) -> bool {
        !self.agenda.is_empty()
    }

    /// Whether a limit on forms or matches has left something out.
    pub(crate) fn is_incomplete(&self) -> bool {
        self.forms.is_incomplete
    }

    /// The reasons for its unions, each after its position among all. They are kept if proofs are.
    pub(crate) fn take_regroupings(&mut self) -> Vec<(usize, Regrouping)> {
        std::mem::take(&mut self.forms.regroupings)
    }

    /// Catches up with the graph, and leaves it rebuilt.
    pub(crate) fn update(&mut self, graph: &mut EGraph) -> Limited<()> {
        let mut changed = FxHashSet::default();
        loop {
            graph.rebuild();
            if self.is_frozen {
                return Ok(());
            }
            let touched = graph.index.touched.replace(Vec::new()).unwrap_or_default();
            let outcome = if !touched.is_empty() || self.forms.has_pending() {
                self.update_forms(&touched, &mut changed, graph)
            } else if !changed.is_empty() {
                let (patterns, mut classes) =
                    (self.patterns.clone(), sorted(changed.drain()).into_iter());
                classes.try_for_each(|class| self.match_analyses(&patterns, class, graph))
            } else {
                return Ok(());
            };
            if outcome.is_err() {
                graph.index.touched.get_or_insert_default().extend(touched);
                graph.rebuild();
                return outcome;
            }
        }
    }

    fn update_forms(
        &mut self,
        touched: &[Id],
        changed: &mut FxHashSet<Id>,
        graph: &mut EGraph,
    ) -> Limited<()> {
        self.forms.learn_roles(&graph.store.ops);
        let mut seeds = self.forms.file_pending(touched, graph);
        let (mut operands, mut seen) = (FxHashSet::default(), FxHashSet::default());
        for &node in touched {
            let (index, class) = (&graph.index, graph.index.find(node));
            seeds.push(class);
            let own =
                self.forms.role(index[node].op, &graph.store.ops).map(|role| role.constructor);
            let may_be_sum = |row: &Row| {
                own != graph.store.head(row.node).symbol()
                    && self.forms.known_role(row.op).is_some()
            };
            let children = index[node].children.iter().map(|&child| index.find(child));
            let children = children.filter(|&it| seen.insert((it, own)));
            operands.extend(
                children.filter(|&it| !self.forms.has_any(it) && index.rows_of(it).any(may_be_sum)),
            );
        }
        let classes = self.above(seeds.into_iter(), graph);
        graph.store.budget.spend(touched.len() + 4 * classes.len())?;
        let operands = sorted(operands.into_iter().chain(classes.iter().copied()));
        operands.iter().try_for_each(|&class| self.forms.read_class(class, graph))?;
        classes.iter().try_for_each(|&class| self.forms.mark_padded(class, graph))?;
        classes.iter().try_for_each(|&class| self.forms.rewrite_class(class, graph))?;
        changed.extend(operands.iter().filter(|_| !self.patterns.is_empty()));
        self.agenda.note_changes(operands);
        Ok(())
    }

    /// The classes at which a pattern or a form may reach one of `classes`.
    fn above(&mut self, classes: impl Iterator<Item = Id>, graph: &EGraph) -> Vec<Id> {
        let mut seen = FxHashMap::<Id, u32>::default();
        let mut pending = Vec::from_iter(classes.map(|it| (graph.index.find(it), self.height)));
        while let Some((class, height)) = pending.pop() {
            if seen.get(&class).is_some_and(|&known| known >= height) {
                continue;
            }
            seen.insert(class, height);
            for row in graph.index.rows_above(class) {
                let is_flat =
                    self.forms.role(row.op, &graph.store.ops).is_some_and(|it| it.is_associative());
                let height =
                    height.checked_sub(u32::from(!is_flat)).filter(|_| is_flat || !row.is_retired);
                pending.extend(height.map(|it| (row.class, it)));
            }
        }
        sorted(seen.into_keys())
    }

    fn match_analyses(
        &mut self,
        patterns: &Patterns,
        class: Id,
        graph: &mut EGraph,
    ) -> Limited<()> {
        let class = graph.index.find(class);
        self.forms.mirror(class, &patterns.mirrored, graph)?;
        for subject in self.subjects(class, graph) {
            for pattern in patterns.at(self.forms.root_of(subject, graph)) {
                let found = Matcher::new(&self.forms, graph, &|_, _| true).run(
                    pattern,
                    subject,
                    Reach::Analysis,
                );
                self.forms.add_matches(found, true, graph)?;
            }
        }
        Ok(())
    }

    /// Adds the nodes at which the patterns of the `enabled` rules match. It must be called
    /// again while it [has unmatched](Self::has_unmatched) classes. `has_fact` tells if an analysis knows a class.
    pub(crate) fn match_rules(
        &mut self,
        patterns: &Patterns,
        enabled: impl Fn(usize) -> bool,
        has_fact: &dyn Fn(PredicateId, Id) -> bool,
        graph: &mut EGraph,
    ) -> Limited<()> {
        let classes = self.agenda.begin_round(&graph.index);
        for (at, &class) in classes.iter().enumerate() {
            let mut subjects = self.subjects(class, graph);
            let patterns_at = |root| patterns.at(root).filter(|it| enabled(it.owner));
            graph.store.budget.charge(subjects.len());
            subjects.retain(|&it| patterns_at(self.forms.root_of(it, graph)).next().is_some());
            for (subject, reach) in self.agenda.take(class, subjects, &self.forms) {
                for pattern in patterns_at(self.forms.root_of(subject, graph)) {
                    let found =
                        Matcher::new(&self.forms, graph, has_fact).run(pattern, subject, reach);
                    let added = self.forms.add_matches(found, false, graph);
                    added
                        .inspect_err(|_| self.agenda.note_changes(classes[at..].iter().copied()))?;
                }
            }
        }
        Ok(())
    }

    /// The forms of a class, and the nodes that have none.
    fn subjects(&mut self, class: Id, graph: &EGraph) -> Vec<Subject> {
        let rows = graph.index.rows_of(class).filter(|row| !row.is_retired);
        let nodes =
            Vec::from_iter(rows.filter(|row| self.forms.role(row.op, &graph.store.ops).is_none()));
        let forms = self.forms.matchable(class, graph).map(Subject::Form);
        forms.chain(nodes.iter().map(|row| Subject::Node(row.node))).collect()
    }
}

fn sorted(classes: impl Iterator<Item = Id>) -> Vec<Id> {
    let mut classes = Vec::from_iter(classes);
    classes.sort_unstable();
    classes.dedup();
    classes
}

/// What a pattern has at its root.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Root {
    Node(Op),
    Form(Symbol),
}

impl Forms {
    fn root_of(&self, subject: Subject, graph: &EGraph) -> Root {
        match subject {
            Subject::Node(node) => Root::Node(graph.index[node].op),
            Subject::Form(form) => Root::Form(self[form].role.constructor),
        }
    }
}
