//! Puts what a clause derived into its table.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::analysis::graph::{Id, Rank};
use crate::analysis::run::Database;
use crate::analysis::table::{Entry, Key, Row};
use crate::analysis::value::Value;
use crate::limits::Clock;
use crate::spec::datalog::{Join, Kind, PredicateId};

/// One use of a clause that changed a fact.
#[derive(Clone)]
pub(in crate::analysis) struct Reason {
    pub(in crate::analysis) inference: usize,
    pub(in crate::analysis) row: Box<[Value]>,
    /// The fact's value afterwards.
    pub(in crate::analysis) value: Value,
}

pub(in crate::analysis) type Reasons = FxHashMap<(PredicateId, Key), Vec<Reason>>;

impl Engine {
    /// Takes the solutions of a search, each `width` slots wide.
    pub(super) fn record(&mut self, position: usize, width: usize, clock: &Clock) {
        let program = self.program.clone();
        let inference = &program.inferences[position];
        let table = inference.predicate;
        if std::mem::take(&mut self.values.overflowed) {
            self.trouble.overflowed(table);
        }
        if self.outcome.count == 0 {
            return;
        }
        let facts = &mut self.database.tables[table.index()];
        if facts.is_pairs() && self.reasons.is_none() && !self.values.has_spellings {
            let keys = self.outcome.solutions.chunks_exact(width).map(|row| [row[0], row[1]]);
            let keys = keys.filter(|key| !key.contains(&Value::CONFLICT));
            let new: Vec<_> = keys.filter_map(|[a, b]| facts.add_pair(a, b)).collect();
            return self.announce(table, Rank::default(), &new);
        }
        let solutions = std::mem::take(&mut self.outcome.solutions);
        for at in 0..self.outcome.count {
            let (key, rest) = solutions[at * width..][..width].split_at(inference.key.len());
            let (value, rest) = rest.split_at(usize::from(inference.value.is_some()));
            let (member, row) = rest.split_at(usize::from(inference.member.is_some()));
            let entry = Entry {
                value: value.first().copied().unwrap_or(Value::HOLDS),
                witness: member.first().and_then(|member| member.id()),
            };
            if let Some((value, reasons)) =
                self.derive(table, key, entry).zip(self.reasons.as_mut())
            {
                let mut key = Key::from_slice(key);
                self.values.canonicalize(&mut key);
                let known = reasons.entry((table, key)).or_default();
                if known.last().is_none_or(|last| last.value != value) {
                    known.push(Reason { inference: position, row: row.into(), value });
                }
            }
            if self.work.spend(self.values.take_steps(), clock).is_break() {
                break;
            }
        }
        self.outcome.solutions = solutions;
    }

    /// Restates the facts about classes that were absorbed as facts about the classes they are in.
    pub(super) fn follow_unions(&mut self, table: PredicateId, column: usize, absorbed: &[Id]) {
        for row in self.database.tables[table.index()].mentioning(column, absorbed) {
            let facts = &self.database.tables[table.index()];
            let key: Key = facts
                .spelled_key(row)
                .iter()
                .map(|&value| self.database.mirror.current(value))
                .collect();
            self.derive(table, &key, facts.entry(row));
        }
    }

    /// Joins `new` to what is known of `key`. Gives the value afterwards, unless it is unchanged.
    #[inline]
    fn derive(&mut self, id: PredicateId, key: &[Value], new: Entry) -> Option<Value> {
        if !self.values.has_spellings || self.program[id].kind == Kind::Judgment {
            return self.derive_at(id, key, new).map(|(_, value)| value);
        }
        let (mut canonical, rows) = (Key::from_slice(key), self.database.tables[id.index()].len());
        self.values.canonicalize(&mut canonical);
        let (row, value) = self.derive_at(id, &canonical, new)?;
        let table = &mut self.database.tables[id.index()];
        if table.len() > rows && canonical[..] != *key {
            table.spell(row, key);
        }
        Some(value)
    }

    #[inline]
    fn derive_at(&mut self, id: PredicateId, key: &[Value], new: Entry) -> Option<(Row, Value)> {
        let table = &mut self.database.tables[id.index()];
        if key.contains(&Value::CONFLICT) {
            return None;
        } else if table.is_pairs() {
            let row = table.add_pair(key[0], key[1])?;
            self.announce(id, Rank::default(), &[row]);
            return Some((row, new.value));
        }
        let (kind, join) = (self.program[id].kind, self.program[id].join.unwrap_or(Join::Flat));
        if !self.values.fits(join, new.value) {
            self.trouble.misfit(id, new.value);
            return None;
        }
        let row = match table.find(key) {
            None => table.add(key, new),
            Some(row) if table.entry(row).value == Value::EMPTY => {
                table.set(row, new);
                row
            }
            Some(row) if table.entry(row).value == new.value => return None,
            Some(row) => self.join_at(id, row, join, new).map(|()| row)?,
        };
        let table = &self.database.tables[id.index()];
        let value = table.entry(row).value;
        match kind {
            Kind::Relation => self.announce(id, Rank::default(), &[row]),
            Kind::Lattice if self.program[id].flows_down => {
                self.announce(id, self.rank(key).reversed(), &[row])
            }
            Kind::Lattice => self.announce(id, self.rank(key), &[row]),
            Kind::Judgment => self.wake(id, row),
        }
        Some((row, value))
    }

    /// Joins `new` to another value. `None` if the fact stays as it is.
    fn join_at(&mut self, id: PredicateId, row: Row, join: Join, new: Entry) -> Option<()> {
        let Database { mirror, tables } = &self.database;
        let (old, room) = (tables[id.index()].entry(row), mirror.len() + tables[id.index()].len());
        let doubts = self.values.doubts;
        self.values.is_quoting = self.program[id].is_quoting;
        let Some(value) = self.values.join(join, [old.value, new.value], mirror) else {
            self.trouble.misfit(id, new.value);
            return None;
        };
        if value == Value::CONFLICT || join == Join::Flat && doubts != self.values.doubts {
            self.note_clash(id, row, [old, new], value == Value::CONFLICT);
        }
        let changes =
            value != old.value && self.trouble.may_rise(id, row, self.values.extent(value), room);
        changes.then(|| self.database.tables[id.index()].set(row, Entry { value, ..new }))
    }

    pub(super) fn rank(&self, key: &[Value]) -> Rank {
        let class = key.first().and_then(|value| value.id());
        class.map_or_else(Rank::default, |class| self.database.mirror.rank(class))
    }
}
