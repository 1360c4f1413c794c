//! The `-t` option and the pool of threads behind it.

use super::machine;
use crate::error::{Error, Result};

/// More than any machine has cores; it stops a slip of the finger from exhausting the system.
pub(super) const MOST_THREADS: u16 = 4096;

#[derive(clap::Args, Clone, Copy, Default)]
pub(super) struct Threads {
    /// Threads to keep busy [default: the cores allowed]
    #[arg(
        short = 't',
        long = "threads",
        value_name = "N",
        value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_THREADS)),
        help_heading = "Resources"
    )]
    pub count: Option<u16>,
}

impl Threads {
    /// Makes rayon's global pool, with the calling thread as one of its members.
    pub(super) fn start(self) -> Result<()> {
        // The main thread's usual size, so that work behaves alike on every member.
        const STACK_BYTES: usize = 8 << 20;
        let count = self.count.map_or_else(machine::allowed_cores, usize::from);
        rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .stack_size(STACK_BYTES)
            .use_current_thread()
            .build_global()
            .map_err(|error| Error::usage(format_args!("cannot start {count} threads ({error}); lower -t")))
    }
}
