//! Threads that last for one call.
//!
//! A forked child has none of its parent's threads, so a pool that outlived a call, such as rayon's
//! global one, would leave the child waiting for ever.

use std::num::NonZero;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// `None` for as many as the cores allowed.
pub(crate) type Threads = Option<NonZero<u16>>;

pub(crate) fn count(threads: Threads) -> usize {
    threads.map_or_else(allowed_cores, |count| count.get().into())
}

/// As for the command: not every Slurm cluster holds a job to its share.
fn allowed_cores() -> usize {
    let granted = |name| std::env::var(name).ok()?.trim().parse::<NonZero<usize>>().ok();
    let granted = granted("SLURM_CPUS_PER_TASK").or_else(|| granted("SLURM_CPUS_ON_NODE"));
    std::thread::available_parallelism().into_iter().chain(granted).min().map_or(1, NonZero::get)
}

pub(crate) fn pool(count: usize) -> PyResult<ThreadPool> {
    /// As the command's threads have.
    const STACK_BYTES: usize = 8 << 20;
    let pool = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
    pool.map_err(|error| {
        PyOSError::new_err(format!("cannot start {count} threads ({error}); lower n_threads"))
    })
}

/// Runs `work` in a pool of its own, with the interpreter lock released.
pub(crate) fn run<T: Send>(
    py: Python,
    threads: Threads,
    work: impl FnOnce() -> qmap::Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(count(threads))?;
    py.detach(|| pool.install(work)).map_err(crate::convert::exception)
}
