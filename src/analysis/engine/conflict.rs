//! Two values of a flat lattice for one class, and the report on them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Engine;
use crate::egraph::{Id, TermCache};
use crate::query::{Equality, FactValue, Row, Value};
use crate::source::Diagnostic;
use crate::spec::datalog::{Column, PredicateId};
use crate::stack::deep;
use crate::term::Term;

/// Adds to a report the steps that made two terms equal, if it finds them.
pub(crate) type Tracer = Arc<dyn Fn(&[Term; 2], &Diagnostic) -> Option<Diagnostic> + Send + Sync>;

#[derive(Clone)]
struct Clash {
    row: Row,
    values: [Value; 2],
    /// A term of the class with each value.
    witnesses: [Option<Term>; 2],
}

#[derive(Clone, Default)]
pub(super) struct Clashes {
    /// The first of each lattice.
    conflicts: BTreeMap<PredicateId, Clash>,
    /// The values that rules may yet make equal. Until the end, the first of the two stands.
    pending: BTreeMap<(PredicateId, [Value; 2]), (Row, [FactValue; 2])>,
}

impl Clashes {
    pub(super) fn has_conflict(&self) -> bool {
        !self.conflicts.is_empty()
    }
}

impl Engine {
    /// Call it before the fact changes. The clash `is_sure` if the values will never be equal.
    pub(super) fn note_clash(
        &mut self,
        id: PredicateId,
        row: Row,
        entries: [FactValue; 2],
        is_sure: bool,
    ) {
        let values = entries.map(|entry| entry.value);
        // Without a term there is no member to blame, and a conflict is an answer like any other.
        let is_fault = self.program[id].columns.first() == Some(&Column::Term);
        if !is_fault
            || values.contains(&Value::CONFLICT)
            || self.trouble.clashes.conflicts.contains_key(&id)
        {
            return;
        } else if !is_sure {
            self.trouble.clashes.pending.entry((id, values)).or_insert((row, entries));
            return;
        }
        let mut witnesses = Witnesses {
            engine: self,
            lattice: id,
            done: Default::default(),
            cache: Default::default(),
        };
        let witnesses = entries.map(|entry| Some(witnesses.at(entry.witness?)));
        self.trouble.clashes.conflicts.insert(id, Clash { row, values, witnesses });
    }

    /// No more unions will come, so the values that are still not equal conflict.
    pub(in crate::analysis) fn close_clashes(&mut self) {
        for ((id, [a, b]), (row, entries)) in std::mem::take(&mut self.trouble.clashes.pending) {
            if self.database.values.equality(a, b, &self.database.graph) != Equality::Equal {
                self.note_clash(id, row, entries, true);
            }
        }
    }

    pub(super) fn conflicts(&self) -> impl Iterator<Item = Diagnostic> {
        self.trouble.clashes.conflicts.iter().map(|(&id, clash)| self.report(id, clash))
    }

    fn report(&self, id: PredicateId, Clash { row, values, witnesses }: &Clash) -> Diagnostic {
        let (name, mut printer) = (self.program[id].name, self.printer());
        let mut warning =
            Diagnostic::warning(format!("`{name}` has conflicting results for one class"))
                .at(&self.program[id].span);
        let class = printer.value(self.database.table(id).key(*row)[0]);
        for (&value, witness) in values.iter().zip(witnesses) {
            let subject = witness.as_ref().map_or_else(|| class.clone(), |term| printer.term(term));
            warning = warning.note(format!("`{subject}` gives `{}`", printer.value(value)));
        }
        let traced = match (witnesses.clone(), &self.tracer) {
            ([Some(a), Some(b)], Some(tracer)) if a != b => tracer(&[a, b], &warning),
            _ => None,
        };
        match traced {
            Some(traced) => traced.help(format!("one of these steps is unsound, or `{name}` is")),
            None => warning.help(format!(
                "two clauses of `{name}` overlap, or a rule made unequal terms equal"
            )),
        }
    }
}

/// Makes the term that a value came from. Its parts are those that gave their classes' values,
/// since the unsound step may be in one of them.
struct Witnesses<'a> {
    engine: &'a Engine,
    lattice: PredicateId,
    /// `None` while the node's term is being made, since a cycle may lead back to it.
    done: FxHashMap<Id, Option<Term>>,
    cache: TermCache,
}

impl Witnesses<'_> {
    fn at(&mut self, node: Id) -> Term {
        let (graph, table) =
            (&self.engine.database.graph, self.engine.database.table(self.lattice));
        match self.done.get(&node) {
            Some(Some(term)) => return term.clone(),
            Some(None) => return graph.smallest_term(node, &mut self.cache),
            None => self.done.insert(node, None),
        };
        let has_one_column = self.engine.program[self.lattice].columns.len() == 1;
        let mut part = |&child: &Id| {
            let row =
                has_one_column.then(|| table.find(&[graph.index.find(child).into()])).flatten();
            match row.and_then(|row| table.entry(row).witness) {
                Some(witness) => deep(|| self.at(witness)),
                None => graph.smallest_term(child, &mut self.cache),
            }
        };
        let parts: Vec<_> = graph.index[node].children.iter().map(&mut part).collect();
        let term = graph.store.head(node).build(parts);
        self.done.insert(node, Some(term.clone()));
        term
    }
}
