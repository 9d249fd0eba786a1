//! Sorts tuples by their keys.

use std::cmp::Ordering;

use super::Run;
use super::handler::Handler;
use crate::machine::code::{SortKey, Stream};
use crate::machine::stop::Flow;
use crate::machine::value::{Atomic, at_most_one, make_comparable, order};

impl Run<'_> {
    pub(super) fn sort(
        &mut self,
        source: &Stream,
        keys: &[SortKey],
        out: &mut dyn Handler,
    ) -> Flow {
        let table = self.store(source)?;
        table.outcome()?;
        let mut columns = vec![Vec::new(); keys.len()];
        for row in 0..table.len() {
            table.fetch(self, row, source.slots())?;
            for (key, column) in keys.iter().zip(&mut columns) {
                let items = self.evaluate(key.code)?;
                let item = at_most_one(&items).map_err(|stop| stop.at(&key.place))?;
                column.push(item.map(|item| item.atomized().into_owned()));
            }
        }
        for (key, column) in keys.iter().zip(&mut columns) {
            let mut values: Vec<_> = column.iter_mut().flatten().collect();
            make_comparable(&mut values).map_err(|stop| stop.at(&key.place))?;
        }
        let mut rows: Vec<usize> = (0..table.len()).collect();
        rows.sort_by(|&a, &b| {
            let by_key = |(key, column): (_, &Vec<_>)| compare(key, &column[a], &column[b]);
            let mut orders = keys.iter().zip(&columns).map(by_key);
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        });
        table.send_rows(self, rows, source.slots(), out)
    }
}

/// NaN stands between the empty key and all others.
fn compare(key: &SortKey, a: &Option<Atomic>, b: &Option<Atomic>) -> Ordering {
    let rank = |value: &Option<Atomic>| value.as_ref().map(|value| !value.is_nan());
    let by_rank = if key.empty_is_greatest { rank(b).cmp(&rank(a)) } else { rank(a).cmp(&rank(b)) };
    let by_value = || order(a.as_ref()?, b.as_ref()?).ok()?;
    let ascending = by_rank.then_with(|| by_value().unwrap_or(Ordering::Equal));
    if key.is_descending { ascending.reverse() } else { ascending }
}
