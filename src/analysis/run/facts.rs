//! The steps that read tables.

use std::ops::ControlFlow::Continue;

use super::{Flow, Mode, Place, Request, Run};
use crate::analysis::table::{Row, Table};
use crate::analysis::value::Value;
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
        let found = table.find(&self.all(key));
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
            let found = table.key(row);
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
        let digest = |row: &[Value]| columns.digest(key.iter().map(|slot| row[slot.index()]));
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
        self.request(Request::Goal { judgment: predicate, key, is_new: found.is_none() });
        self.work.spend(8, self.search.clock)?;
        self.attempt(place, |run| {
            found
                .and_then(Value::if_set)
                .is_some_and(|result| value.is_none_or(|slot| run.agree(slot, result)))
        })
    }
}
