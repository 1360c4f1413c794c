//! Where a run's time goes.

use std::time::Instant;

/// Adds the time that `action` takes to `seconds`.
pub(crate) fn timed<T>(seconds: &mut f64, action: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let outcome = action();
    *seconds += started.elapsed().as_secs_f64();
    outcome
}
