//! Exact sets of de Bruijn indices, which share their memory and shift in constant time.

use super::trie::{Map, Merge, Tries};

/// The key of index 0 in a set that has not been shifted, which leaves room both ways.
const ORIGIN: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct IndexSet {
    keys: Map,
    /// What has been added to each index since it got its key.
    shift: i32,
}

impl IndexSet {
    /// `indices` are in order, and distinct.
    pub(crate) fn new(indices: impl IntoIterator<Item = u32>, tries: &mut Tries) -> Self {
        Self::default().with(indices, tries)
    }

    /// Other indices, with the keys that they would have here.
    fn with(self, indices: impl IntoIterator<Item = u32>, tries: &mut Tries) -> Self {
        let entries = Vec::from_iter(indices.into_iter().map(|index| (self.key(index), 0)));
        tries.visits += entries.len();
        Self { keys: tries.of_sorted(&entries), ..self }
    }

    fn key(self, index: u32) -> u32 {
        (ORIGIN + index).wrapping_sub_signed(self.shift)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.keys == Map::EMPTY
    }

    pub(crate) fn len(self, tries: &Tries) -> usize {
        tries.len(self.keys)
    }

    pub(crate) fn contains(self, index: u32, tries: &Tries) -> bool {
        tries.get(self.keys, self.key(index)).is_some()
    }

    /// The least index that is `floor` or more.
    pub(crate) fn least_from(self, floor: u32, tries: &Tries) -> Option<u32> {
        tries.least_key_from(self.keys, self.key(floor)).map(|key| key - self.key(0))
    }

    /// In order.
    pub(crate) fn indices(self, tries: &Tries) -> impl Iterator<Item = u32> + use<> {
        tries.entries(self.keys).into_iter().map(move |(key, _)| key - self.key(0))
    }

    /// The set after `by` is added to every index. Those that would be negative are dropped.
    pub(crate) fn shifted(self, by: i32, tries: &mut Tries) -> Self {
        let mut set = Self { shift: self.shift + by, ..self };
        while let Some(key) = tries.least_key(set.keys).filter(|&key| key < set.key(0)) {
            let dropped = tries.of_sorted(&[(key, 0)]);
            set.keys = tries.merge(set.keys, dropped, Merge::Difference);
        }
        if set.is_empty() { Self::default() } else { set }
    }

    /// The smaller set gets new keys, if the two have been shifted differently.
    pub(crate) fn merge(mut self, mut other: Self, how: Merge, tries: &mut Tries) -> Self {
        if self.shift != other.shift && self.len(tries) < other.len(tries) {
            self = other.with(self.indices(tries), tries);
        } else if self.shift != other.shift {
            other = self.with(other.indices(tries), tries);
        }
        Self { keys: tries.merge(self.keys, other.keys, how), ..self }.shifted(0, tries)
    }
}
