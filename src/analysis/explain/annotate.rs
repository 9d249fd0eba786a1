//! A term as a tree, with the facts about each subterm beside it.

use rustc_hash::FxHashMap;

use super::{Line, Reading};
use crate::analysis::engine::Engine;
use crate::egraph::Id;
use crate::limits::{Clock, Limit};
use crate::query::{Row, Value};
use crate::spec::datalog::{Column, Kind, PredicateId};
use crate::term::{Symbol, Term};

/// A subterm that is still to be printed.
struct Subterm<'t> {
    term: &'t Term,
    depth: usize,
    /// How many binders are outside its own.
    outer: usize,
    binders: &'t [Symbol],
    /// The judgments that were asked of it or of something in it, with the way there reversed.
    goals: Vec<Reading>,
}

impl Engine {
    /// For each class, the facts of these predicates whose first argument it is.
    pub(in crate::analysis) fn facts_by_class(
        &self,
        shown: impl Iterator<Item = PredicateId>,
    ) -> FxHashMap<Id, Vec<(PredicateId, Row)>> {
        let mut facts = FxHashMap::<_, Vec<_>>::default();
        for id in shown.filter(|&id| self.program[id].columns.first() == Some(&Column::Term)) {
            let table = self.database.table(id);
            for row in table.rows().filter(|&row| table.entry(row).value != Value::EMPTY) {
                table.key(row)[0]
                    .id()
                    .inspect(|&class| facts.entry(class).or_default().push((id, row)));
            }
        }
        facts
    }

    /// Each judgment among `shown` must have been asked of the whole term, in `environment`.
    pub(in crate::analysis) fn annotated(
        &mut self,
        term: &Term,
        shown: &[PredicateId],
        environment: Value,
        clock: &Clock,
    ) -> Result<Vec<Line>, Limit> {
        let (judgments, others): (Vec<_>, Vec<_>) =
            shown.iter().partition(|&&id| self.program[id].kind == Kind::Judgment);
        let facts = self.facts_by_class(others.into_iter());
        let root = self.database.graph.add_term(term, &mut self.database.values.terms);
        let goal = |&predicate: &PredicateId| {
            let key = [root.into(), environment][..].into();
            Reading { predicate, key, value: Value::EMPTY, subject: None, path: Vec::new() }
        };
        let goals = judgments
            .iter()
            .filter(|&&id| self.program[id].arguments().len() == 1)
            .map(goal)
            .collect();
        let (mut lines, mut binders) = (Vec::new(), Vec::new());
        let mut pending = vec![Subterm { term, depth: 0, outer: 0, binders: &[], goals }];
        while let Some(place) = pending.pop() {
            binders.truncate(place.outer);
            binders.extend(place.binders);
            let Some(node) =
                self.database.graph.find_node(place.term, &mut self.database.values.terms)
            else {
                continue;
            };
            let (here, below) = self.descend(node, place.goals, clock)?;
            let mut printer = self.printer();
            printer.binders = binders;
            let mut notes = Vec::new();
            for &(id, row) in facts.get(&self.database.graph.index.find(node)).into_iter().flatten()
            {
                let table = self.database.table(id);
                notes.push(printer.remark(id, table.key(row), table.entry(row).value));
            }
            for goal in here.iter().filter(|goal| shown.contains(&goal.predicate)) {
                let value = self.value_of(goal.predicate, &goal.key).if_set();
                notes.extend(value.map(|value| printer.remark(goal.predicate, &goal.key, value)));
            }
            notes.sort();
            notes.dedup();
            let label =
                printer.term(&place.term.symbol().map_or(place.term.clone(), Term::constant));
            binders = printer.binders;
            let names: Vec<_> = place.binders.iter().map(|name| format!("{name} ")).collect();
            let text =
                if names.is_empty() { label } else { format!("{}. {label}", names.concat()) };
            lines.push(Line { depth: place.depth, text, notes });
            let (first, entries) =
                (pending.len(), place.term.children().count() - place.term.scopes().len());
            for (position, (_, term)) in place.term.children().enumerate() {
                let names = position
                    .checked_sub(entries)
                    .map_or(&[][..], |at| place.term.scopes()[at].binders());
                pending.push(Subterm {
                    term,
                    depth: place.depth + 1,
                    outer: binders.len(),
                    binders: names,
                    goals: Vec::new(),
                });
            }
            for mut goal in below {
                let child =
                    goal.path.pop().and_then(|(_, position)| pending.get_mut(first + position));
                child.into_iter().for_each(|child| {
                    child.goals.push(Reading {
                        key: goal.key.clone(),
                        path: goal.path.clone(),
                        ..goal
                    })
                });
            }
            pending[first..].reverse();
        }
        Ok(lines)
    }

    /// Splits goals into those about this node and those further down, adding what the first ask.
    fn descend(
        &mut self,
        node: Id,
        mut goals: Vec<Reading>,
        clock: &Clock,
    ) -> Result<(Vec<Reading>, Vec<Reading>), Limit> {
        let (program, class) =
            (self.program.clone(), Value::from(self.database.graph.index.find(node)));
        let (mut here, mut below) = (Vec::<Reading>::new(), Vec::new());
        while let Some(goal) = goals.pop() {
            if !goal.path.is_empty() {
                below.push(goal);
            } else if goal.key[0] == class
                && here
                    .iter()
                    .all(|known| (known.predicate, &known.key) != (goal.predicate, &goal.key))
            {
                for inference in program
                    .inferences
                    .iter()
                    .filter(|inference| inference.predicate == goal.predicate)
                {
                    let row =
                        self.attempt_from(inference, &goal.key, Some(node.into()), clock)?.row;
                    let asks =
                        inference.body.atoms.iter().filter_map(|located| {
                            self.reading(&inference.body, &located.atom, &row)
                        });
                    for mut ask in asks.filter(|ask| program[ask.predicate].kind == Kind::Judgment)
                    {
                        ask.path.reverse();
                        goals.push(ask);
                    }
                }
                here.push(goal);
            }
        }
        Ok((here, below))
    }
}
