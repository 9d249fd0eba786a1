//! The facts of one predicate.
//!
//! Rows are only ever added. When a class in a key is absorbed, the fact is stated again under the
//! new id, and searches skip the old row. A key is kept as it was first derived, and is found by its
//! canonical form, in which each number has its usual spelling.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Value, Values};
use crate::egraph::Id;
use crate::spec::datalog::{Join, Kind, Predicate};

pub(crate) type Key = SmallVec<[Value; 4]>;

/// A relation of at most so many columns is kept as a set of bits.
const MOST_PACKED: usize = 4;

/// The number of a fact in its table. As a seed it may also be the id of a node or a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Row(pub(crate) u32);

/// A set of columns, as bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Columns(u64);

impl Columns {
    pub(super) fn of(positions: impl IntoIterator<Item = usize>) -> Self {
        Columns(positions.into_iter().fold(0, |bits, position| bits | 1 << position))
    }

    /// A word for these columns of a canonical key. Those of more than two may collide.
    #[inline]
    pub(super) fn digest(self, key: impl Fn(usize) -> Value) -> u64 {
        let (mut rest, mut digest) = (self.0, 0u64);
        while rest != 0 {
            digest = digest.rotate_left(32).wrapping_mul(MIX)
                ^ u64::from(key(rest.trailing_zeros() as usize).0);
            rest &= rest - 1;
        }
        digest
    }
}

/// An odd number, so that multiplying by it loses nothing.
const MIX: u64 = 0x9e37_79b9_7f4a_7c15;

/// What a lattice or a judgment has for one key.
#[derive(Clone, Copy)]
pub(crate) struct FactValue {
    /// Empty for a goal of a judgment that has no result.
    pub(crate) value: Value,
    /// The node that gave the value.
    pub(crate) witness: Option<Id>,
}

/// A hash index on some columns.
#[derive(Clone)]
struct ColumnIndex {
    columns: Columns,
    /// By digest, the key and then the number of each row, so that a join reads in order.
    buckets: FxHashMap<u64, SmallVec<[Value; 4]>>,
    /// How many of the table's rows are in it.
    len: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Table {
    pub(super) arity: usize,
    pub(super) join: Option<Join>,
    /// The key of a goal is an input, so its spelling matters.
    pub(super) is_judgment: bool,
    len: usize,
    keys: Vec<Value>,
    /// Whether it has `bits` in place of `entries`.
    is_packed: bool,
    /// A bit for each last column. Classes and integers are dense, so few words hold many facts.
    bits: FxHashMap<(u64, u64), u64>,
    entries: Vec<FactValue>,
    /// One more than the first row whose key starts with each class. Most have no second.
    by_class: Vec<u32>,
    /// The other rows that have entries: by a word if they have at most two columns, or else by key.
    by_word: FxHashMap<u64, u32>,
    by_key: FxHashMap<Key, u32>,
    indexes: Vec<ColumnIndex>,
    pub(super) constants: Constants,
    /// A clause could not decide a premise, so a fact that is absent may be true all the same.
    pub(crate) is_in_doubt: bool,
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

impl Table {
    pub(super) fn new(predicate: &Predicate) -> Self {
        let (arity, is_judgment) = (predicate.columns.len(), predicate.kind == Kind::Judgment);
        let is_packed = predicate.kind == Kind::Relation && arity <= MOST_PACKED;
        Self { arity, join: predicate.join, is_judgment, is_packed, ..Self::default() }
    }

    pub(crate) fn arity(&self) -> usize {
        self.arity
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Whether a key is all that there is to a fact, so that [`Self::insert`] adds it.
    pub(crate) fn is_packed(&self) -> bool {
        self.is_packed
    }

    pub(crate) fn bytes(&self) -> usize {
        let row = 8 * (self.arity + 1) * (1 + self.indexes.len());
        self.len * row + 48 * (self.bits.len() + self.entries.len())
    }

    /// In the order in which they were added.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> + use<> {
        (0..self.len as u32).map(Row)
    }

    /// The key as it was first derived.
    #[inline]
    pub(crate) fn key(&self, row: Row) -> &[Value] {
        &self.keys[row.0 as usize * self.arity..][..self.arity]
    }

    #[inline]
    pub(crate) fn entry(&self, row: Row) -> FactValue {
        match self.is_packed {
            true => FactValue { value: Value::HOLDS, witness: None },
            false => self.entries[row.0 as usize],
        }
    }

    pub(crate) fn set(&mut self, row: Row, entry: FactValue) {
        self.entries[row.0 as usize] = entry;
    }

    /// The value for a canonical key, if the table has that.
    #[inline(always)]
    pub(crate) fn get(&self, key: &[Value]) -> Option<Value> {
        if !self.is_packed {
            return self.find(key).map(|row| self.entries[row.0 as usize].value);
        }
        let (word, bit) = word_and_bit(key);
        (self.bits.get(&word)? & bit != 0).then_some(Value::HOLDS)
    }

    /// The row with a canonical key, in a table that is not packed.
    #[inline(always)]
    pub(crate) fn find(&self, key: &[Value]) -> Option<Row> {
        debug_assert!(!self.is_packed);
        if let Some(class) = key.first().and_then(|first| first.id())
            && let Some(row) = self.by_class.get(class.index()).and_then(|it| it.checked_sub(1))
            && (key.len() == 1 || self.key(Row(row)) == key)
        {
            return Some(Row(row));
        }
        match word(key) {
            Some(word) => self.by_word.get(&word).copied().map(Row),
            None => self.by_key.get(key).copied().map(Row),
        }
    }

    /// Adds a key that is not there yet, to a table that is not packed.
    pub(crate) fn add(&mut self, key: &[Value], spelled: &[Value], entry: FactValue) -> Row {
        debug_assert!(self.find(key).is_none());
        let row = self.push(spelled);
        let class = key.first().and_then(|first| first.id()).filter(|_| key == spelled);
        match class.filter(|class| self.by_class.get(class.index()).is_none_or(|&it| it == 0)) {
            Some(class) => {
                self.by_class.resize(self.by_class.len().max(class.index() + 1), 0);
                self.by_class[class.index()] = row.0 + 1;
            }
            None => match word(key) {
                Some(word) => _ = self.by_word.insert(word, row.0),
                None => _ = self.by_key.insert(key.into(), row.0),
            },
        }
        self.entries.push(entry);
        row
    }

    /// Adds a key to a packed table, and gives its row if it is new.
    #[inline]
    pub(crate) fn insert(&mut self, key: &[Value], spelled: &[Value]) -> Option<Row> {
        debug_assert!(self.is_packed);
        let (word, bit) = word_and_bit(key);
        let known = self.bits.entry(word).or_default();
        let is_new = *known & bit == 0;
        *known |= bit;
        is_new.then(|| self.push(spelled))
    }

    #[inline]
    fn push(&mut self, spelled: &[Value]) -> Row {
        debug_assert_eq!(spelled.len(), self.arity);
        spelled.iter().for_each(|&value| self.keys.push(value));
        self.len += 1;
        Row(self.len as u32 - 1)
    }

    pub(super) fn list_constants(&mut self, values: &Values) {
        let Constants { all, uncertain, seen, rows } = &mut self.constants;
        for &value in &self.keys[std::mem::replace(rows, self.len) * self.arity..] {
            let value = values.canonical(value);
            if value.id().is_none() && seen.insert(value) {
                all.push(value);
                uncertain.extend(values.is_uncertain(value).then_some(value));
            }
        }
    }

    /// Brings an index up to date for a join. So rows that no join needs are never indexed.
    pub(super) fn prepare(&mut self, columns: Columns, values: &Values) {
        let at = self.indexes.iter().position(|index| index.columns == columns);
        let at = at.unwrap_or_else(|| {
            self.indexes.push(ColumnIndex { columns, buckets: FxHashMap::default(), len: 0 });
            self.indexes.len() - 1
        });
        let ColumnIndex { buckets, len, .. } = &mut self.indexes[at];
        for row in std::mem::replace(len, self.len)..self.len {
            let key = &self.keys[row * self.arity..][..self.arity];
            let column =
                |at: usize| if self.is_judgment { key[at] } else { values.canonical(key[at]) };
            let bucket = buckets.entry(columns.digest(column)).or_default();
            key.iter().for_each(|&value| bucket.push(value));
            bucket.push(Value(row as u32));
        }
    }

    /// The rows with this digest, each as its key and then its number. The index is prepared.
    #[inline]
    pub(super) fn bucket(&self, columns: Columns, digest: u64) -> &[Value] {
        let index = self.indexes.iter().find(|index| index.columns == columns);
        debug_assert!(index.is_some_and(|index| index.len == self.len));
        index.and_then(|index| index.buckets.get(&digest)).map_or(&[], |bucket| bucket)
    }

    /// The rows that have one of `classes` in this column.
    pub(crate) fn mentioning(
        &mut self,
        column: usize,
        classes: &[Id],
        values: &Values,
    ) -> Vec<Row> {
        if self.arity == 1 && !self.is_packed {
            return classes.iter().filter_map(|&class| self.find(&[class.into()])).collect();
        }
        let columns = Columns::of([column]);
        self.prepare(columns, values);
        let buckets = classes.iter().map(|&it| self.bucket(columns, columns.digest(|_| it.into())));
        let items = buckets.flat_map(|bucket| bucket.chunks_exact(self.arity + 1));
        items.map(|item| Row(item[self.arity].0)).collect()
    }
}

#[inline]
fn word(key: &[Value]) -> Option<u64> {
    match *key {
        [a, b] | [a @ b] => Some(u64::from(a.0) << 32 | u64::from(b.0)),
        _ => None,
    }
}

#[inline]
fn word_and_bit(key: &[Value]) -> ((u64, u64), u64) {
    let [a, b, c, last] = match *key {
        [] => [0; 4],
        [d] => [0, 0, 0, d.0],
        [c, d] => [0, 0, c.0, d.0],
        [b, c, d] => [0, b.0, c.0, d.0],
        [a, b, c, d, ..] => [a.0, b.0, c.0, d.0],
    };
    let word = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
    ((word(a, b), word(c, last / u64::BITS)), 1 << (last % u64::BITS))
}
