//! The merge of sorted runs, a window at a time.
//!
//! Chunks are read in the order of their first entries. Whatever lies before the first entry of
//! the next unread chunk is then complete. Less than one chunk of each run lies past it and waits.

use rayon::prelude::*;

use super::spill::{Chunk, Run, SpillFile};
use super::{Entry, Place, Stored};
use crate::error::Result;
use crate::memory::prefetch;

/// Entries in order, and the means to find their bytes.
pub(in crate::output) struct Sorted<'a, E> {
    pub entries: &'a [E],
    /// No more will follow.
    pub is_last: bool,
    /// By their numbers; empty if not in use.
    chunks: &'a [Vec<u8>],
    held: &'a [Stored],
}

impl<'a, E: Entry> Sorted<'a, E> {
    pub(super) fn held(entries: &'a [E], held: &'a [Stored]) -> Self {
        Self { entries, is_last: true, chunks: &[], held }
    }

    #[inline(always)]
    fn bytes(&self, entry: &E) -> &'a [u8] {
        if entry.bytes() == 0 {
            return &[];
        }
        let buffer: &[u8] = match entry.place().buffer().checked_sub(Place::FIRST_HELD) {
            Some(number) => &self.held[number],
            None => &self.chunks[entry.place().buffer()],
        };
        &buffer[entry.place().offset()..][..entry.bytes()]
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

enum Source<'a, E> {
    /// With its number.
    Spilled(usize, &'a Chunk<E>),
    Held(&'a [E]),
}

impl<E: Entry> Source<'_, E> {
    fn first(&self) -> E {
        match *self {
            Self::Spilled(number, chunk) => chunk.first.with_place(Place::new(number, 0)),
            Self::Held(entries) => entries[0],
        }
    }
}

/// Merges `runs` and the pieces of a last one that is `held`, as [`super::Sorter::drain`] tells.
pub(super) fn merge<E: Entry>(
    file: &SpillFile,
    runs: &[Run<E>],
    held: &[&[E]],
    held_buffers: &[Stored],
    (chunk_bytes, window_bytes): (usize, usize),
    mut take: impl FnMut(&Sorted<E>) -> Result<usize>,
) -> Result<()> {
    let mut sources: Vec<_> =
        runs.iter().flatten().enumerate().map(|(number, chunk)| Source::Spilled(number, chunk)).collect();
    let mut chunks = vec![Vec::new(); sources.len()];
    sources.extend(held.iter().copied().map(Source::Held));
    sources.par_sort_unstable_by_key(Source::first);
    let windows = super::cut(&sources, window_bytes, |source| match source {
        Source::Spilled(_, chunk) => chunk.plain_bytes,
        Source::Held(_) => chunk_bytes,
    });
    // The last entry and the number of each chunk in use.
    let mut in_use: Vec<(E, usize)> = Vec::new();
    let (mut waiting, mut spare) = (Vec::<E>::new(), Vec::new());
    for (number, window) in windows.iter().enumerate() {
        let mut loaded = Vec::new();
        for source in *window {
            match *source {
                Source::Spilled(number, chunk) => {
                    loaded.push((number, chunk, spare.pop().unwrap_or_default()))
                }
                Source::Held(entries) => waiting.extend_from_slice(entries),
            }
        }
        loaded.par_iter_mut().try_for_each(|(_, chunk, plain)| file.read(chunk, plain))?;
        for (number, chunk, plain) in loaded {
            let mut offset = chunk.entries * size_of::<E>();
            waiting.extend(plain[..offset].chunks_exact(size_of::<E>()).map(|bytes| {
                let entry = bytemuck::pod_read_unaligned::<E>(bytes).with_place(Place::new(number, offset));
                offset += entry.bytes();
                entry
            }));
            in_use.extend(waiting.last().map(|&last| (last, number)));
            chunks[number] = plain;
        }
        if !runs.is_empty() {
            waiting.par_sort_unstable();
        }
        let bound = windows.get(number + 1).map(|next| next[0].first());
        let complete =
            &waiting[..bound.map_or(waiting.len(), |bound| waiting.partition_point(|entry| *entry < bound))];
        let used = take(&Sorted {
            entries: complete,
            is_last: bound.is_none(),
            chunks: &chunks,
            held: held_buffers,
        })?;
        waiting.drain(..used);
        let is_done = |(last, _): &mut (E, usize)| waiting.first().is_none_or(|first| *last < *first);
        spare.extend(in_use.extract_if(.., is_done).map(|(_, number)| std::mem::take(&mut chunks[number])));
    }
    Ok(())
}
