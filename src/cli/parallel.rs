//! Work on all cores, with the results in order.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// Gives `take` each item with its result, as soon as that and all earlier ones are ready.
pub(super) fn in_order<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    mut take: impl FnMut(&T, R),
) {
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::sync_channel(cores));
    thread::scope(|scope| {
        for sender in vec![sender; cores] {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let mut done = claims.map_while(|at| Some((at, work(items.get(at)?))));
                done.try_for_each(|result| sender.send(result)).is_ok()
            });
        }
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (at, result) in results {
            early.insert(at, result);
            while let Some(result) = early.remove(&due) {
                take(&items[due], result);
                due += 1;
            }
        }
    });
}
