//! Items grouped by a small number, in two flat arrays.

use std::ops::Range;

pub(super) struct Buckets<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Buckets<T> {
    fn default() -> Self {
        Self { starts: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Buckets<T> {
    /// Replaces the contents. Keys are below `keys`, and each bucket keeps the order of `entries`.
    pub(super) fn fill(&mut self, keys: usize, entries: impl Iterator<Item = (usize, T)> + Clone) {
        let Self { starts, items } = self;
        starts.clear();
        starts.resize(keys + 2, 0);
        entries.clone().for_each(|(key, _)| starts[key + 2] += 1);
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        items.clear();
        if let Some((_, filler)) = entries.clone().next() {
            items.resize(total as usize, filler);
        }
        entries.for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
    }

    /// Where the bucket lies in [`items`](Self::items).
    pub(super) fn range(&self, key: usize) -> Range<usize> {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    pub(super) fn get(&self, key: usize) -> &[T] {
        &self.items[self.range(key)]
    }

    pub(super) fn items(&self) -> &[T] {
        &self.items
    }
}
