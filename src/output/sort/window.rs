//! A stretch of the sorted entries.

use super::slab::Stored;
use super::sortable::{Address, Sortable};
use crate::memory::prefetch;

/// Entries in order, and the means to find their bytes.
pub(in crate::output) struct Sorted<'a, E> {
    pub entries: &'a [E],
    /// No more will follow.
    pub is_last: bool,
    /// By their numbers; empty if not in use.
    pub(super) frames: &'a [Vec<u8>],
    pub(super) held: &'a [Stored],
}

impl<'a, E: Sortable> Sorted<'a, E> {
    pub(super) fn held(entries: &'a [E], held: &'a [Stored]) -> Self {
        Self { entries, is_last: true, frames: &[], held }
    }

    #[inline(always)]
    fn bytes(&self, entry: &E) -> &'a [u8] {
        if entry.bytes() == 0 {
            return &[];
        }
        let buffer: &[u8] = match entry.address().buffer().checked_sub(Address::FIRST_HELD) {
            Some(number) => &self.held[number],
            None => &self.frames[entry.address().buffer()],
        };
        &buffer[entry.address().offset()..][..entry.bytes()]
    }

    /// Gives `take` each of some of the entries with its bytes.
    #[inline(always)]
    pub(in crate::output) fn gather(&self, entries: &[E], mut take: impl FnMut(&E, &[u8])) {
        /// Enough to hide the latency of memory.
        const AHEAD: usize = 8;
        /// The record of a 150-base read; the processor itself fetches the rest of a longer one.
        const FETCHED_BYTES: usize = 384;
        let fetch = |entry: &E| {
            let bytes = self.bytes(entry);
            (0..=FETCHED_BYTES).step_by(64).for_each(|at| prefetch(bytes, at.min(bytes.len())));
        };
        entries.iter().take(AHEAD).for_each(fetch);
        for (number, entry) in entries.iter().enumerate() {
            entries.get(number + AHEAD).map(fetch);
            take(entry, self.bytes(entry));
        }
    }
}
