//! Puts what a clause derived into its table.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::analysis::graph::{Id, Rank};
use crate::analysis::table::{Entry, Key};
use crate::analysis::value::Value;
use crate::limits::Clock;
use crate::spec::datalog::{Join, Kind, PredicateId};

/// More solutions than these are worth sorting by key before their sets are joined.
const FEW_SETS: usize = 16;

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
        if facts.is_pairs() && self.reasons.is_none() {
            let keys = self.outcome.solutions.chunks_exact(width).map(|row| [row[0], row[1]]);
            let keys = keys.filter(|key| !key.contains(&Value::CONFLICT));
            let new: Vec<_> = keys.filter_map(|[a, b]| facts.add_pair(a, b)).collect();
            return self.announce(table, Rank::default(), &new);
        }
        let mut solutions = std::mem::take(&mut self.outcome.solutions);
        let unites = program[table].join == Some(Join::Union);
        if unites && self.outcome.count > FEW_SETS && self.reasons.is_none() {
            self.pool(&mut solutions, width, inference.key.len());
        }
        for at in 0..self.outcome.count {
            let bytes = self.values.bytes;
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
                let known = reasons.entry((table, key.into())).or_default();
                if known.last().is_none_or(|last| last.value != value) {
                    known.push(Reason { inference: position, row: row.into(), value });
                }
            }
            if unites && self.work.spend_bytes(self.values.bytes - bytes, clock).is_break() {
                break;
            }
        }
        self.outcome.solutions = solutions;
    }

    /// Gives the first solution for each key the members of all the others, which keep none.
    /// Joined one by one, each would copy the set.
    fn pool(&mut self, solutions: &mut [Value], width: usize, arity: usize) {
        let rows = solutions.chunks_exact_mut(width);
        let mut rows = Vec::from_iter(rows.filter(|row| self.values.as_set(row[arity]).is_some()));
        rows.sort_by(|a, b| a[..arity].cmp(&b[..arity]));
        let empty = self.values.of_set(Vec::new());
        for alike in rows.chunk_by_mut(|a, b| a[..arity] == b[..arity]).filter(|it| it.len() > 1) {
            let sets = alike.iter_mut().map(|row| std::mem::replace(&mut row[arity], empty));
            let sets = Vec::from_iter(sets);
            alike[0][arity] = self.values.union_of(&sets).unwrap_or(empty);
        }
    }

    /// Restates the facts about classes that were absorbed as facts about the classes they are in.
    pub(super) fn follow_unions(&mut self, table: PredicateId, column: usize, absorbed: &[Id]) {
        for row in self.database.tables[table.index()].mentioning(column, absorbed) {
            let facts = &self.database.tables[table.index()];
            let key: Key =
                facts.key(row).iter().map(|&value| self.database.mirror.current(value)).collect();
            self.derive(table, &key, facts.entry(row));
        }
    }

    /// Joins `new` to what is known of `key`. Gives the value afterwards, unless it is unchanged.
    #[inline]
    fn derive(&mut self, id: PredicateId, key: &[Value], new: Entry) -> Option<Value> {
        let table = &mut self.database.tables[id.index()];
        if key.contains(&Value::CONFLICT) {
            return None;
        } else if table.is_pairs() {
            let row = table.add_pair(key[0], key[1])?;
            self.announce(id, Rank::default(), &[row]);
            return Some(new.value);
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
            Some(row) => {
                let old = table.entry(row);
                let value = self.values.join(join, old.value, new.value, &self.database.mirror);
                let room = self.database.mirror.len() + table.len();
                if value == old.value
                    || !self.trouble.may_rise(id, row, self.values.size(value), room)
                {
                    return None;
                } else if value == Value::CONFLICT {
                    self.trouble.conflict(id, row, [old, new]);
                }
                table.set(row, Entry { value, ..new });
                row
            }
        };
        let value = table.entry(row).value;
        match kind {
            Kind::Relation => self.announce(id, Rank::default(), &[row]),
            Kind::Lattice if self.program[id].flows_down => {
                self.announce(id, self.rank(key).reversed(), &[row])
            }
            Kind::Lattice => self.announce(id, self.rank(key), &[row]),
            Kind::Judgment => self.wake(id, row),
        }
        Some(value)
    }

    pub(super) fn rank(&self, key: &[Value]) -> Rank {
        let class = key.first().and_then(|value| value.id());
        class.map_or_else(Rank::default, |class| self.database.mirror.rank(class))
    }
}
