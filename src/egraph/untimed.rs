//! Keeps egg from reading its clock.

use quanta::Clock;

/// Runs `work` under a clock that stands still. egg times each rebuild for its log, and the first
/// reading of the real clock calibrates it, which spins for up to 200 ms.
pub(super) fn untimed<T>(work: impl FnOnce() -> T) -> T {
    thread_local!(static STILL: Clock = Clock::mock().0);
    STILL.with(|clock| quanta::with_clock(clock, work))
}
