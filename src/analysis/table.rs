//! The facts of one predicate.
//!
//! A look-up by the whole key goes through an array or a hash table, where a lattice's value can
//! change in place. A look-up by part of the key is a datafrog join with an index of sorted batches.

use datafrog::Relation;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::graph::Id;
use super::value::Value;
use crate::spec::datalog::{Kind, Predicate};

pub(super) type Key = SmallVec<[Value; 4]>;
pub(super) type Pair = (u32, u32);

/// A fact: the two columns of a binary relation, or else the number of an entry, and 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row(pub(super) u32, pub(super) u32);

/// A set of columns, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Columns(u64);

impl Columns {
    pub(super) fn of(positions: impl IntoIterator<Item = usize>) -> Self {
        Columns(positions.into_iter().fold(0, |bits, position| bits | 1 << position))
    }

    /// One column is its own digest. Rows with equal digests of several must still be compared.
    pub(super) fn digest(self, key: impl Iterator<Item = Value>) -> u32 {
        let chosen = key.enumerate().filter(|(position, _)| self.0 >> position & 1 == 1);
        chosen
            .fold(0u32, |digest, (_, value)| digest.wrapping_mul(0x9e37_79b1).wrapping_add(value.0))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Empty for a goal of a judgment that has no result.
    pub(super) value: Value,
    /// The node that gave the value.
    pub(super) witness: Option<Id>,
}

#[derive(Clone)]
struct Index {
    columns: Columns,
    /// Each is more than twice as long as the next, so there are few.
    batches: Vec<Relation<Pair>>,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    arity: usize,
    /// A binary relation lives in its indexes alone.
    is_pairs: bool,
    keys: Vec<Value>,
    entries: Vec<Entry>,
    /// One more than the entry of each class, where the class is the whole key.
    by_class: Vec<u32>,
    by_key: FxHashMap<Key, u32>,
    indexes: Vec<Index>,
    /// Rows that are not in the indexes yet.
    staged: Vec<Row>,
    len: usize,
}

const FIRST: Columns = Columns(1);

impl Table {
    pub(super) fn new(predicate: &Predicate) -> Self {
        let arity = predicate.columns.len();
        let is_pairs = arity == 2 && predicate.kind == Kind::Relation;
        let indexes =
            Vec::from_iter(is_pairs.then(|| Index { columns: FIRST, batches: Vec::new() }));
        Self { arity, is_pairs, indexes, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn is_pairs(&self) -> bool {
        self.is_pairs
    }

    pub(super) fn bytes(&self) -> usize {
        self.len * 8 * self.indexes.len() + self.entries.len() * (48 + 4 * self.arity)
    }

    #[inline]
    pub(super) fn key(&self, row: Row) -> Key {
        match self.is_pairs {
            true => smallvec![Value(row.0), Value(row.1)],
            false => Key::from_slice(&self.keys[row.0 as usize * self.arity..][..self.arity]),
        }
    }

    pub(super) fn entry(&self, row: Row) -> Entry {
        if self.is_pairs {
            Entry { value: Value::HOLDS, witness: None }
        } else {
            self.entries[row.0 as usize]
        }
    }

    pub(super) fn set(&mut self, row: Row, entry: Entry) {
        self.entries[row.0 as usize] = entry;
    }

    #[inline]
    pub(super) fn find(&self, key: &[Value]) -> Option<Row> {
        match *key {
            [a, b] if self.is_pairs => {
                let has = |batch: &Relation<Pair>| batch.binary_search(&(a.0, b.0)).is_ok();
                self.indexes[0].batches.iter().any(has).then_some(Row(a.0, b.0))
            }
            [class] if class.id().is_some() => {
                Some(Row(self.by_class.get(class.0 as usize)?.checked_sub(1)?, 0))
            }
            _ => self.by_key.get(key).map(|&entry| Row(entry, 0)),
        }
    }

    /// Adds a key that is not there yet.
    pub(super) fn add(&mut self, key: &[Value], entry: Entry) -> Row {
        let number = self.entries.len() as u32;
        match *key {
            [class] if class.id().is_some() => {
                self.by_class.resize(self.by_class.len().max(class.0 as usize + 1), 0);
                self.by_class[class.0 as usize] = number + 1;
            }
            _ => _ = self.by_key.insert(key.into(), number),
        }
        self.keys.extend_from_slice(key);
        self.entries.push(entry);
        self.len += 1;
        self.staged.extend((!self.indexes.is_empty()).then_some(Row(number, 0)));
        Row(number, 0)
    }

    /// Adds a pair, which may be there already, at the next commit.
    pub(super) fn stage(&mut self, a: Value, b: Value) {
        self.staged.push(Row(a.0, b.0));
    }

    /// Brings the indexes up to date. Gives the pairs that are new.
    pub(super) fn commit(&mut self) -> Vec<Row> {
        if self.staged.is_empty() {
            return Vec::new();
        }
        let mut rows = std::mem::take(&mut self.staged);
        if self.is_pairs {
            rows.sort_unstable_by_key(|row| bits((row.0, row.1)));
            rows.dedup();
            self.indexes[0].batches.iter().for_each(|batch| remove_known(&mut rows, batch));
            self.len += rows.len();
        }
        for at in 0..self.indexes.len() {
            let batch = self.batch(self.indexes[at].columns, rows.iter().copied());
            self.indexes[at].push(batch);
        }
        if self.is_pairs { rows } else { Vec::new() }
    }

    /// The table must have been committed.
    pub(super) fn require_index(&mut self, columns: Columns) {
        if self.indexes.iter().all(|index| index.columns != columns) {
            let mut index = Index { columns, batches: Vec::new() };
            index.push(self.batch(columns, self.rows()));
            self.indexes.push(index);
        }
    }

    fn batch(&self, columns: Columns, rows: impl Iterator<Item = Row>) -> Relation<Pair> {
        let item = |row: Row| match self.is_pairs {
            true if columns == FIRST => (row.0, row.1),
            true => (row.1, row.0),
            false => (columns.digest(self.key(row).into_iter()), row.0),
        };
        sorted(rows.map(item).collect())
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        let batches = self
            .indexes
            .first()
            .filter(|_| self.is_pairs)
            .into_iter()
            .flat_map(|index| &index.batches);
        let pairs = batches.flat_map(|batch| batch.iter().map(|&(a, b)| Row(a, b)));
        pairs.chain((0..self.entries.len() as u32).map(|number| Row(number, 0)))
    }

    /// Calls `visit` with the tag of each probe `(digest, tag)`, and each row that has that digest.
    pub(super) fn join(
        &self,
        columns: Columns,
        probes: Vec<Pair>,
        mut visit: impl FnMut(u32, Row),
    ) {
        let probes = sorted(probes);
        for batch in self
            .indexes
            .iter()
            .filter(|index| index.columns == columns)
            .flat_map(|index| &index.batches)
        {
            Relation::from_join(&probes, batch, |&digest, &tag, &rest| match self.is_pairs {
                true if columns == FIRST => visit(tag, Row(digest, rest)),
                true => visit(tag, Row(rest, digest)),
                false => visit(tag, Row(rest, 0)),
            });
        }
    }

    /// The rows that have one of `classes` in this column.
    pub(super) fn mentioning(&mut self, column: usize, classes: &[Id]) -> Vec<Row> {
        if self.arity == 1 {
            return classes.iter().filter_map(|&class| self.find(&[class.into()])).collect();
        }
        let (columns, mut rows) = (Columns::of([column]), Vec::new());
        self.require_index(columns);
        self.join(columns, classes.iter().map(|class| (class.0, 0)).collect(), |_, row| {
            rows.push(row)
        });
        rows
    }
}

impl Index {
    fn push(&mut self, mut batch: Relation<Pair>) {
        while let Some(last) = self.batches.pop_if(|last| last.len() <= 2 * batch.len()) {
            batch = batch.merge(last);
        }
        self.batches.extend((!batch.is_empty()).then_some(batch));
    }
}

fn bits((a, b): Pair) -> u64 {
    u64::from(a) << 32 | u64::from(b)
}

/// Sorting pairs as single words is quicker than datafrog's stable sort of tuples.
fn sorted(mut elements: Vec<Pair>) -> Relation<Pair> {
    elements.sort_unstable_by_key(|&pair| bits(pair));
    elements.dedup();
    Relation { elements }
}

/// Both are sorted. The search doubles its stride, so a few rows do not pay for a long batch.
fn remove_known(rows: &mut Vec<Row>, mut batch: &[Pair]) {
    rows.retain(|row| {
        let wanted = bits((row.0, row.1));
        let mut stride = 1;
        while batch.get(stride - 1).is_some_and(|&pair| bits(pair) < wanted) {
            batch = &batch[stride..];
            stride *= 2;
        }
        batch = &batch
            [batch[..batch.len().min(stride - 1)].partition_point(|&pair| bits(pair) < wanted)..];
        batch.first().is_none_or(|&pair| bits(pair) != wanted)
    });
}
