//! Recursion that input depth cannot overflow.

/// Runs `work`, on a new stack segment if the current one is nearly full.
///
/// Every function that recurses over something a user can nest calls this once a level.
#[inline]
pub(crate) fn deep<R>(work: impl FnOnce() -> R) -> R {
    const HEADROOM: usize = 128 << 10;
    const SEGMENT: usize = 8 << 20;
    stacker::maybe_grow(HEADROOM, SEGMENT, work)
}
