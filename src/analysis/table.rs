//! The facts of one predicate.
//!
//! A look-up by the whole key goes through an array or a hash table, where a lattice's value can
//! change in place. A look-up by part of the key is a datafrog join with an index of sorted batches.

use datafrog::Relation;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::graph::Id;
use super::value::{Value, Values};
use crate::spec::datalog::{Kind, Predicate};

pub(super) type Key = SmallVec<[Value; 4]>;
pub(super) type Pair = (u32, u32);

/// A fact: the two columns of a binary relation, or else the number of an entry, and 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    /// How many of the table's rows are in them.
    len: usize,
}

#[derive(Clone, Default)]
pub(super) struct Table {
    arity: usize,
    /// A binary relation has no entries, which makes a fact a few times smaller.
    is_pairs: bool,
    pairs: Vec<Row>,
    /// The same as bits. Classes and integers are numbered densely, so few words hold many pairs.
    known_pairs: FxHashMap<u64, u64>,
    keys: Vec<Value>,
    entries: Vec<Entry>,
    /// One more than the first entry whose key starts with each class. Most have no second.
    by_class: Vec<u32>,
    /// The other entries.
    by_key: FxHashMap<Key, u32>,
    indexes: Vec<Index>,
    /// Keys are held in canonical form. These rows were first derived with another spelling.
    spellings: FxHashMap<Row, Key>,
    pub(super) constants: Constants,
    /// A clause could not decide a premise, so a fact that is absent may be true all the same.
    pub(super) is_in_doubt: bool,
}

/// The distinct values in the keys of a table, other than classes. They are listed only once some
/// constant may be equal to another.
#[derive(Clone, Default)]
pub(super) struct Constants {
    pub(super) all: Vec<Value>,
    pub(super) uncertain: Vec<Value>,
    seen: FxHashSet<Value>,
    /// How many of the table's rows are in them.
    rows: usize,
}

const FIRST: Columns = Columns(1);

impl Table {
    pub(super) fn new(predicate: &Predicate) -> Self {
        let arity = predicate.columns.len();
        let is_pairs = arity == 2 && predicate.kind == Kind::Relation;
        Self { arity, is_pairs, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.pairs.len() + self.entries.len()
    }

    pub(super) fn is_pairs(&self) -> bool {
        self.is_pairs
    }

    pub(super) fn bytes(&self) -> usize {
        self.len() * (8 * self.indexes.len() + if self.is_pairs { 40 } else { 48 + 4 * self.arity })
    }

    #[inline]
    pub(super) fn key(&self, row: Row) -> Key {
        match self.is_pairs {
            true => smallvec![Value(row.0), Value(row.1)],
            false => Key::from_slice(&self.keys[row.0 as usize * self.arity..][..self.arity]),
        }
    }

    /// The key as it was first derived.
    #[inline]
    pub(super) fn spelled_key(&self, row: Row) -> Key {
        if self.spellings.is_empty() { self.key(row) } else { self.look_up_spelling(row) }
    }

    #[cold]
    fn look_up_spelling(&self, row: Row) -> Key {
        self.spellings.get(&row).map_or_else(|| self.key(row), Key::clone)
    }

    pub(super) fn spell(&mut self, row: Row, key: &[Value]) {
        self.spellings.insert(row, key.into());
    }

    pub(super) fn list_constants(&mut self, values: &Values) {
        let len = self.len();
        for at in std::mem::replace(&mut self.constants.rows, len)..len {
            for value in self.key(self.row(at)) {
                let Constants { all, uncertain, seen, .. } = &mut self.constants;
                if value.id().is_none() && seen.insert(value) {
                    all.push(value);
                    uncertain.extend(values.is_uncertain(value).then_some(value));
                }
            }
        }
    }

    #[inline]
    pub(super) fn column(&self, row: Row, column: usize) -> Value {
        match self.is_pairs {
            true => Value([row.0, row.1][column]),
            false => self.keys[row.0 as usize * self.arity + column],
        }
    }

    pub(super) fn first(&self, row: Row) -> Option<Value> {
        (self.arity > 0).then(|| self.column(row, 0))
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
                let (word, bit) = word_and_bit(a, b);
                return (self.known_pairs.get(&word)? & bit != 0).then_some(Row(a.0, b.0));
            }
            [class, ref rest @ ..] if class.id().is_some() => {
                let first = self.by_class.get(class.0 as usize)?.checked_sub(1)?;
                if (1..)
                    .zip(rest)
                    .all(|(column, &value)| self.column(Row(first, 0), column) == value)
                {
                    return Some(Row(first, 0));
                }
            }
            _ => {}
        }
        self.by_key.get(key).map(|&entry| Row(entry, 0))
    }

    /// Adds a key that is not there yet.
    pub(super) fn add(&mut self, key: &[Value], entry: Entry) -> Row {
        let number = self.entries.len() as u32;
        let class = key.first().and_then(|first| first.id()).map(Id::index);
        match class.filter(|&class| self.by_class.get(class).is_none_or(|&first| first == 0)) {
            Some(class) => {
                self.by_class.resize(self.by_class.len().max(class + 1), 0);
                self.by_class[class] = number + 1;
            }
            None => _ = self.by_key.insert(key.into(), number),
        }
        self.keys.extend_from_slice(key);
        self.entries.push(entry);
        Row(number, 0)
    }

    /// Adds a fact of a binary relation, and gives it if it is new.
    #[inline]
    pub(super) fn add_pair(&mut self, a: Value, b: Value) -> Option<Row> {
        let (word, bit) = word_and_bit(a, b);
        let known = self.known_pairs.entry(word).or_default();
        let row = (*known & bit == 0).then_some(Row(a.0, b.0))?;
        *known |= bit;
        self.pairs.push(row);
        Some(row)
    }

    /// Brings an index up to date for a join. So rows that no join needs are never sorted.
    pub(super) fn prepare(&mut self, columns: Columns) {
        let at = self.indexes.iter().position(|index| index.columns == columns);
        let at = at.unwrap_or_else(|| {
            self.indexes.push(Index { columns, batches: Vec::new(), len: 0 });
            self.indexes.len() - 1
        });
        let item = |row: Row| match self.is_pairs {
            true if columns == FIRST => (row.0, row.1),
            true => (row.1, row.0),
            false => (columns.digest(self.key(row).into_iter()), row.0),
        };
        if self.indexes[at].len < self.len() {
            let batch = sorted(self.rows_from(self.indexes[at].len).map(item).collect());
            self.indexes[at].push(batch);
        }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.rows_from(0)
    }

    /// In the order in which they were added.
    fn rows_from(&self, first: usize) -> impl Iterator<Item = Row> {
        (first..self.len()).map(|at| self.row(at))
    }

    fn row(&self, at: usize) -> Row {
        if self.is_pairs { self.pairs[at] } else { Row(at as u32, 0) }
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
        self.prepare(columns);
        self.join(columns, classes.iter().map(|class| (class.0, 0)).collect(), |_, row| {
            rows.push(row)
        });
        rows
    }
}

impl Index {
    fn push(&mut self, mut batch: Relation<Pair>) {
        self.len += batch.len();
        while let Some(last) = self.batches.pop_if(|last| last.len() <= 2 * batch.len()) {
            batch = batch.merge(last);
        }
        self.batches.push(batch);
    }
}

fn word_and_bit(a: Value, b: Value) -> (u64, u64) {
    (bits((a.0, b.0 / u64::BITS)), 1 << (b.0 % u64::BITS))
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
