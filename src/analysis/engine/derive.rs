//! Puts what a clause derived into its table.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::egraph::Rank;
use crate::limits::Clock;
use crate::query::{Database, Doubt, FactValue, Key, Row, Value};
use crate::spec::datalog::{Fact, Join, Kind, PredicateId};

/// One use of a clause that changed a fact.
#[derive(Clone)]
pub(in crate::analysis) struct Reason {
    pub(in crate::analysis) origin: Origin,
    /// All the clause's slots.
    pub(in crate::analysis) row: Box<[Value]>,
    /// The fact's value afterwards.
    pub(in crate::analysis) value: Value,
}

/// A position among a program's facts, or among its inferences.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Origin {
    Fact(usize),
    Inference(usize),
}

pub(in crate::analysis) type Reasons = FxHashMap<(PredicateId, Key), Vec<Reason>>;

impl Engine {
    /// Takes the answers of a search, each `width` slots wide. Gives how many changed a fact.
    pub(super) fn record(&mut self, position: usize, width: usize, clock: &Clock) -> usize {
        let inference = &self.program.inferences[position];
        let (id, arity) = (inference.predicate, inference.key.len());
        let (has_value, has_member) = (inference.value.is_some(), inference.member.is_some());
        if std::mem::take(&mut self.database.values.overflowed) {
            self.trouble.overflowed(id);
        }
        let (count, answers) = (self.outcome.count, std::mem::take(&mut self.outcome.answers));
        let (each, mut changes) = ((0..count).map(|at| &answers[at * width..][..width]), 0);
        let Database { tables, values, .. } = &mut self.database;
        if tables[id.index()].is_packed() && self.reasons.is_none() && !values.has_spellings {
            let (first, table) = (tables[id.index()].len(), &mut tables[id.index()]);
            let keys =
                each.map(|answer| &answer[..arity]).filter(|key| !key.contains(&Value::CONFLICT));
            changes = keys.filter_map(|key| table.insert(key, key)).count();
            if changes > 0 {
                self.announce(
                    id,
                    Rank::default(),
                    (first as u32..(first + changes) as u32).map(Row),
                );
            }
            _ = self.work.spend(count + 2 * changes, clock);
        } else {
            for answer in each {
                let (key, rest) = answer.split_at(arity);
                let (value, rest) = rest.split_at(usize::from(has_value));
                let (member, row) = rest.split_at(usize::from(has_member));
                let entry = FactValue {
                    value: value.first().copied().unwrap_or(Value::HOLDS),
                    witness: member.first().and_then(|member| member.id()),
                };
                changes += usize::from(self.derive(
                    id,
                    key,
                    entry,
                    Some((Origin::Inference(position), row)),
                ));
                if self.work.spend(4 + self.database.values.take_steps(), clock).is_break() {
                    break;
                }
            }
        }
        self.outcome.answers = answers;
        changes
    }

    /// Adds the fact at this position of the program.
    pub(super) fn state(&mut self, position: usize, fact: &Fact) {
        let mut constant = |&name| self.database.values.of_constant(name);
        let key = Key::from_iter(fact.key.iter().map(&mut constant));
        let entry =
            FactValue { value: fact.value.as_ref().map_or(Value::HOLDS, constant), witness: None };
        self.derive(fact.predicate, &key, entry, Some((Origin::Fact(position), &[])));
    }

    /// States a fact about a class that was absorbed as one about the class that it has joined.
    pub(super) fn restate(&mut self, id: PredicateId, row: Row) {
        let (table, index) = (self.database.table(id), &self.database.graph.index);
        let key = Key::from_iter(table.key(row).iter().map(|value| value.current(index)));
        self.derive(id, &key, table.entry(row), None);
    }

    /// Joins `new` to what is known of a key, and says whether that changed it.
    pub(in crate::analysis) fn derive(
        &mut self,
        id: PredicateId,
        spelled: &[Value],
        new: FactValue,
        why: Option<(Origin, &[Value])>,
    ) -> bool {
        let mut key = Key::from_slice(spelled);
        if self.program[id].kind != Kind::Judgment {
            self.database.values.canonicalize(&mut key);
        }
        let Some(row) = self.join_at(id, [&key, spelled], new) else { return false };
        match self.program[id].kind {
            Kind::Relation => self.announce(id, Rank::default(), [row].into_iter()),
            Kind::Lattice if self.program[id].flows_down => {
                self.announce(id, self.rank(&key).reversed(), [row].into_iter())
            }
            Kind::Lattice => self.announce(id, self.rank(&key), [row].into_iter()),
            Kind::Judgment => self.wake(id, row),
        }
        if let Some((reasons, (origin, slots))) = self.reasons.as_mut().zip(why) {
            let value = self.database.table(id).entry(row).value;
            self.database.values.canonicalize(&mut key);
            let known = reasons.entry((id, key)).or_default();
            if known.last().is_none_or(|last| last.value != value) {
                known.push(Reason { origin, row: slots.into(), value });
            }
        }
        true
    }

    /// Gives the fact's row, unless it stays as it is.
    fn join_at(
        &mut self,
        id: PredicateId,
        [key, spelled]: [&[Value]; 2],
        new: FactValue,
    ) -> Option<Row> {
        let Database { graph, tables, values, .. } = &mut self.database;
        let (table, join) = (&mut tables[id.index()], self.program[id].join.unwrap_or(Join::Flat));
        if key.contains(&Value::CONFLICT) {
            return None;
        } else if table.is_packed() {
            return table.insert(key, spelled);
        } else if !values.fits(join, new.value) {
            self.trouble.misfit(id, new.value);
            return None;
        }
        let Some(row) = table.find(key) else { return Some(table.add(key, spelled, new)) };
        let (old, room) = (table.entry(row), graph.index.ids() + table.len());
        if old.value == new.value {
            return None;
        } else if old.value == Value::EMPTY {
            table.set(row, new);
            return Some(row);
        }
        let doubts = values.doubts[Doubt::Union as usize];
        values.is_quoting = self.program[id].is_quoting;
        let Some(value) = values.join(join, [old.value, new.value], graph) else {
            self.trouble.misfit(id, new.value);
            return None;
        };
        let bytes = values.extent(value);
        if value == Value::CONFLICT
            || join == Join::Flat && doubts != values.doubts[Doubt::Union as usize]
        {
            self.note_clash(id, row, [old, new], value == Value::CONFLICT);
        }
        let changes = value != old.value && self.trouble.may_rise(id, row, bytes, room);
        changes
            .then(|| self.database.tables[id.index()].set(row, FactValue { value, ..new }))
            .map(|()| row)
    }

    pub(super) fn rank(&self, key: &[Value]) -> Rank {
        let class = key.first().and_then(|value| value.id());
        class.map_or_else(Rank::default, |class| self.database.graph.index.rank(class))
    }
}
