//! The steps that read the tables of facts.

use std::ops::ControlFlow::Continue;

use super::{Flow, Matcher, Request, Steps};
use crate::query::plan::{FactStep, Operand};
use crate::query::table::Constants;
use crate::query::{Doubt, Key, Row, Start, Table, Value};
use crate::spec::datalog::{PredicateId, Slot};

impl<'a> Matcher<'a> {
    pub(super) fn fact(&mut self, steps: Steps<'a>, fact: &'a FactStep) -> Flow {
        let table = &self.tables[fact.predicate.index()];
        if steps[0].is_negated {
            self.deny(table);
            fact.key.iter().for_each(|it| self.values.rely_on(self.row[it.slot.index()]));
        }
        match self.values.are_keys_exact() || table.is_judgment {
            true => self.join(steps, fact, table),
            false => self.join_under_each_name(steps, fact, table, 0),
        }
    }

    /// A fact that is absent is not surely false if its table is in doubt.
    fn deny(&mut self, table: &Table) {
        if table.is_in_doubt {
            self.values.doubt(Doubt::Union);
        }
    }

    /// What a slot holds, as a table finds it.
    #[inline]
    pub(super) fn key_part(&self, slot: Slot, table: &Table) -> Value {
        let value = self.row[slot.index()];
        if self.values.has_spellings && !table.is_judgment {
            self.values.canonical(value)
        } else {
            value
        }
    }

    /// The value for a key whose slots are all filled.
    #[inline(always)]
    pub(super) fn value_at(&self, key: &[Operand], table: &Table) -> Option<Value> {
        match key {
            [only] => table.get(&[self.key_part(only.slot, table)]),
            _ => self.value_at_wide(key, table),
        }
    }

    fn value_at_wide(&self, key: &[Operand], table: &Table) -> Option<Value> {
        let part = |it: &Operand| self.key_part(it.slot, table);
        match key {
            [a, b] => table.get(&[part(a), part(b)]),
            [a, b, c] => table.get(&[part(a), part(b), part(c)]),
            _ => table.get(&Key::from_iter(key.iter().map(part))),
        }
    }

    #[inline]
    fn join(&mut self, steps: Steps<'a>, fact: &'a FactStep, table: &'a Table) -> Flow {
        self.spend(1)?;
        if fact.is_lookup {
            return match (self.value_at(&fact.key, table), fact.value) {
                (Some(value), Some(slot)) => self.give(steps, slot, value),
                (Some(_), None) => self.run(&steps[1..]),
                (None, _) => Continue(()),
            };
        }
        let Some(columns) = fact.probe else {
            self.spend(table.len())?;
            return table
                .rows()
                .try_for_each(|row| self.take_fact(steps, fact, table.key(row), row));
        };
        let bucket =
            table.bucket(columns, columns.digest(|at| self.key_part(fact.key[at].slot, table)));
        self.spend(bucket.len() / (table.arity + 1))?;
        for item in bucket.chunks_exact(table.arity + 1) {
            self.take_fact(steps, fact, &item[..table.arity], Row(item[table.arity].0))?;
        }
        Continue(())
    }

    #[inline(always)]
    fn take_fact(&mut self, steps: Steps<'a>, fact: &'a FactStep, key: &[Value], row: Row) -> Flow {
        for (&Operand { slot, is_known }, &part) in fact.key.iter().zip(key) {
            let held = &mut self.row[slot.index()];
            if !is_known {
                *held = part;
            } else if !self.values.is_same_key(*held, part) {
                return Continue(());
            }
        }
        if !Value::are_current(key, &self.graph.index) {
            return Continue(());
        }
        match fact.value {
            Some(slot) => {
                self.give(steps, slot, self.tables[fact.predicate.index()].entry(row).value)
            }
            None => self.run(&steps[1..]),
        }
    }

    /// Joins with the key as it is, and with the equals of its constants and numbers from `column` on.
    fn join_under_each_name(
        &mut self,
        steps: Steps<'a>,
        fact: &'a FactStep,
        table: &'a Table,
        column: usize,
    ) -> Flow {
        let Some(&Operand { slot, .. }) = fact.key.get(column) else {
            let flow = self.join(steps, fact, table);
            steps[0].binds.iter().for_each(|slot| self.row[slot.index()] = Value::EMPTY);
            return flow;
        };
        self.join_under_each_name(steps, fact, table, column + 1)?;
        let Some(given) = self.get(slot) else { return Continue(()) };
        let mut others = Key::new();
        if let Some(class) = given.id() {
            // A lattice's value for the term as it is spelled comes before those of its twins.
            if fact.value.is_none() || self.value_at(&fact.key, table).is_none() {
                others.extend(self.values.twins(class, self.graph).into_iter().map(Value::from));
            }
        } else {
            let Constants { all, uncertain, .. } = &table.constants;
            for &other in if self.values.is_uncertain(given) { all } else { uncertain } {
                self.spend(1)?;
                let is_other = other != self.values.canonical(given);
                others.extend(
                    (is_other && self.values.same(given, other, self.graph)).then_some(other),
                );
            }
        }
        others.into_iter().try_for_each(|other| {
            self.row[slot.index()] = other;
            let flow = self.join_under_each_name(steps, fact, table, column + 1);
            self.row[slot.index()] = given;
            flow
        })
    }

    /// Starts from a fact, and from the same with each twin of a class that the clause joins on.
    #[inline]
    pub(super) fn start_from_fact(&mut self, table: &Table, row: Row) -> Flow {
        let (key, value) = (table.key(row), table.entry(row).value);
        if !Value::are_current(key, &self.graph.index) {
            return Continue(());
        }
        self.start(key.iter().copied().chain([value]))?;
        if !self.values.has_twins() || table.is_judgment {
            return Continue(());
        }
        debug_assert!(matches!(self.search.searcher.start, Start::Fact(..)));
        let mut keys = vec![Key::from_slice(key)];
        for (column, class) in key.iter().enumerate().filter_map(|(at, it)| Some((at, it.id()?))) {
            let (slot, before) = (self.plan.given[column], keys.len());
            if self.clause.all_atoms().filter(|(it, _)| it.atom.slots().contains(&slot)).count() > 1
            {
                for twin in self.values.twins(class, self.graph) {
                    self.spend(before)?;
                    keys.extend_from_within(..before);
                    keys.iter_mut().rev().take(before).for_each(|key| key[column] = twin.into());
                }
            }
        }
        let mut others = keys.into_iter().skip(1).filter(|key| table.get(key).is_none());
        others.try_for_each(|key| self.start(key.into_iter().chain([value])))
    }

    /// Reads a judgment, and asks for its goal.
    pub(super) fn ask(
        &mut self,
        steps: Steps<'a>,
        judgment: PredicateId,
        key: &[Slot],
        value: Option<Slot>,
    ) -> Flow {
        let (mut key, table) = (self.all(key), &self.tables[judgment.index()]);
        if key.contains(&Value::CONFLICT) {
            return Continue(());
        }
        self.values.trim_goal(&mut key, self.graph);
        let found = table.get(&key);
        self.waits += usize::from(found.is_none());
        if steps[0].is_negated {
            self.deny(table);
        }
        self.request(Request::Goal { judgment, key, is_new: found.is_none() });
        self.spend(8)?;
        match (found.and_then(Value::if_set), value) {
            (Some(result), Some(slot)) => self.give(steps, slot, result),
            (Some(_), None) => self.run(&steps[1..]),
            (None, _) => Continue(()),
        }
    }
}
