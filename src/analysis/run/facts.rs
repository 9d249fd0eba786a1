//! The steps that read tables.

use std::ops::ControlFlow::Continue;

use super::{Flow, Mode, Place, Request, Run};
use crate::analysis::table::{Constants, Key, Row, Table};
use crate::analysis::value::{Doubt, Value};
use crate::spec::datalog::{Atom, PredicateId, Slot};

/// How many rows wait for a join at most.
const BATCH: usize = 1 << 15;

impl<'a> Run<'a> {
    pub(super) fn fact(
        &mut self,
        place: Place<'a>,
        predicate: PredicateId,
        key: &[Slot],
        value: Option<Slot>,
    ) -> Flow {
        let table = &self.tables[predicate.index()];
        if place.is_negated {
            self.deny(table, key);
        }
        match self.values.has_uncertain_constants || self.values.has_twins() {
            true => self.under_each_name(place, table, key, 0, value),
            false => self.look_up(place, table, key, value),
        }
    }

    /// Notes what it takes for a fact that is absent to be false.
    fn deny(&mut self, table: &Table, key: &[Slot]) {
        if table.is_in_doubt {
            self.values.doubt(Doubt::Union);
        }
        key.iter().for_each(|slot| self.values.rely_on(self.row[slot.index()]));
    }

    /// Looks the key up as it is, and with the equals of its constants and numbers from `column` on.
    fn under_each_name(
        &mut self,
        place: Place<'a>,
        table: &'a Table,
        key: &[Slot],
        column: usize,
        value: Option<Slot>,
    ) -> Flow {
        let Some(&slot) = key.get(column) else { return self.look_up(place, table, key, value) };
        self.under_each_name(place, table, key, column + 1, value)?;
        let Some(given) = self.get(slot) else { return Continue(()) };
        let mut others = Key::new();
        if let Some(class) = given.id() {
            // A lattice's value for the term as it is spelled comes before those of its twins.
            if self.values.has_twins() && (value.is_none() || self.find(table, key).is_none()) {
                others.extend(self.values.twins(class, self.mirror).into_iter().map(Value::from));
            }
        } else {
            let Constants { all, uncertain, .. } = &table.constants;
            for &other in if self.values.is_uncertain(given) { all } else { uncertain } {
                self.work.spend(1, self.search.clock)?;
                let is_other = other != self.values.canonical(given);
                others.extend(
                    (is_other && self.values.same(given, other, self.mirror)).then_some(other),
                );
            }
        }
        others.into_iter().try_for_each(|other| {
            self.row[slot.index()] = other;
            let flow = self.under_each_name(place, table, key, column + 1, value);
            self.row[slot.index()] = given;
            flow
        })
    }

    /// Whether a key must be put in canonical form. That of a goal is not, since it is an input.
    #[inline]
    fn is_respelled(&self, place: Place<'a>) -> bool {
        self.values.has_spellings && matches!(place.atom(), Atom::Fact { .. })
    }

    pub(in crate::analysis) fn has_twins(&self) -> bool {
        self.values.has_twins()
    }

    fn find(&self, table: &Table, key: &[Slot]) -> Option<Row> {
        let mut key = self.all(key);
        self.values.canonicalize(&mut key);
        table.find(&key)
    }

    /// Starts again from a fact, with each twin of a class in its key that the clause joins on.
    pub(in crate::analysis) fn start_from_twins(
        &mut self,
        slots: &[Slot],
        table: &Table,
        key: &Key,
        value: Value,
    ) -> Flow {
        let mut keys = vec![key.clone()];
        for (column, class) in key.iter().enumerate().filter_map(|(at, it)| Some((at, it.id()?))) {
            let atoms = self.search.clause.all_atoms();
            if atoms.filter(|(it, _)| it.atom.slots().contains(&slots[column])).count() <= 1 {
                continue;
            }
            let before = keys.len();
            for twin in self.values.twins(class, self.mirror) {
                for at in 0..before {
                    self.work.spend(1, self.search.clock)?;
                    let mut other = keys[at].clone();
                    other[column] = twin.into();
                    keys.push(other);
                }
            }
        }
        let mut others = keys.into_iter().skip(1).filter(|key| table.find(key).is_none());
        others.try_for_each(|key| self.start(slots, key.into_iter().chain([value])))
    }

    #[inline]
    pub(super) fn look_up(
        &mut self,
        place: Place<'a>,
        table: &Table,
        key: &[Slot],
        value: Option<Slot>,
    ) -> Flow {
        if place.step().probe.is_some() {
            if place.is_negated || self.search.mode != Mode::All {
                return self.join(place, &self.row.clone());
            }
            self.batches.resize(place.steps.len(), Vec::new());
            self.batches[place.at].extend_from_slice(&self.row);
            let is_full = self.batches[place.at].len() >= BATCH * self.row.len();
            return if is_full { self.flush(place) } else { Continue(()) };
        }
        if key.first().is_some_and(|&slot| self.get(slot).is_none()) {
            return table.rows().try_for_each(|row| self.take(place, table, row, key, value));
        }
        let found = match self.is_respelled(place) {
            true => self.find(table, key),
            false => table.find(&self.all(key)),
        };
        self.attempt(place, |run| {
            found
                .is_some_and(|row| value.is_none_or(|slot| run.agree(slot, table.entry(row).value)))
        })
    }

    #[inline]
    fn take(
        &mut self,
        place: Place<'a>,
        table: &Table,
        row: Row,
        key: &[Slot],
        value: Option<Slot>,
    ) -> Flow {
        self.attempt(place, |run| {
            let found = table.spelled_key(row);
            key.iter().zip(&found).all(|(&slot, &held)| run.unify(slot, held))
                && run.mirror.is_current(&found)
                && value.is_none_or(|slot| run.agree(slot, table.entry(row).value))
        })
    }

    pub(super) fn flush(&mut self, place: Place<'a>) -> Flow {
        match self.batches.get_mut(place.at).map(std::mem::take) {
            Some(rows) if !rows.is_empty() => self.join(place, &rows),
            _ => Continue(()),
        }
    }

    fn join(&mut self, place: Place<'a>, rows: &[Value]) -> Flow {
        let (predicate, key, value) = match place.atom() {
            Atom::Fact { predicate, key, value } => (predicate, key, *value),
            Atom::Goal { predicate, key } => (predicate, key, None),
            _ => return Continue(()),
        };
        let (table, columns) =
            (&self.tables[predicate.index()], place.step().probe.unwrap_or_default());
        let (saved, width) = (self.row.clone(), self.row.len());
        let is_respelled = self.is_respelled(place);
        let canonical = |value| if is_respelled { self.values.canonical(value) } else { value };
        let digest =
            |row: &[Value]| columns.digest(key.iter().map(|it| canonical(row[it.index()])));
        let probes = rows.chunks_exact(width).map(digest).zip(0..).collect();
        let (mut flow, mut loaded) = (Continue(()), None);
        table.join(columns, probes, |tag, row| {
            if flow.is_continue() {
                if loaded.replace(tag) != Some(tag) {
                    self.row.copy_from_slice(&rows[tag as usize * width..][..width]);
                }
                flow = self.take(place, table, row, key, value);
            }
        });
        self.row = saved;
        flow
    }

    pub(super) fn ask(
        &mut self,
        place: Place<'a>,
        predicate: PredicateId,
        key: &[Slot],
        value: Option<Slot>,
    ) -> Flow {
        let mut key = self.all(key);
        if key.contains(&Value::CONFLICT) {
            return Continue(());
        }
        self.values.trim_goal(&mut key, self.mirror);
        let table = &self.tables[predicate.index()];
        let found = table.find(&key).map(|row| table.entry(row).value);
        self.waits += usize::from(found.is_none());
        if place.is_negated {
            self.deny(table, &[]);
        }
        self.request(Request::Goal { judgment: predicate, key, is_new: found.is_none() });
        self.work.spend(8, self.search.clock)?;
        self.attempt(place, |run| {
            found
                .and_then(Value::if_set)
                .is_some_and(|result| value.is_none_or(|slot| run.agree(slot, result)))
        })
    }
}
