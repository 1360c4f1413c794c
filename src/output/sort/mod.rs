//! A stable external sort in which every step that touches a record's bytes runs on all threads.
//!
//! What is sorted is *entries*: small values that may point to bytes in a buffer. They are held
//! until memory is full, then sorted and spilled with their bytes as a *run* of *chunks*. At the
//! end the chunks of all runs are read in the order of their first entries, a window at a time.

mod merge;
mod slab;
mod spill;

use std::ops::Range;

use bytemuck::Pod;
use rayon::prelude::*;

pub(super) use merge::Sorted;
pub(super) use slab::{Slabs, Stored};
use spill::{Run, SpillFile};

use super::scratch::Scratch;
use crate::error::Result;

/// Smaller chunks compress badly, and larger ones leave the cache.
const CHUNK_BYTES: Range<usize> = 16 << 10..256 << 10;

/// Runs merged at once where memory allows no more. The default allows 512, an 80x human genome.
const LEAST_RUNS: usize = 64;

/// A buffer's number, then an offset in it. Buffers are numbered in input order, so an entry
/// that breaks ties by its place is sorted stably.
#[derive(Clone, Copy, Debug, Default, Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct Place(pub u64);

impl Place {
    const OFFSET_BITS: u32 = 36;
    /// The number of the first buffer that was never spilled; chunks have those below.
    const FIRST_HELD: usize = 1 << (63 - Self::OFFSET_BITS);

    fn new(buffer: usize, offset: usize) -> Self {
        Self((buffer as u64) << Self::OFFSET_BITS | offset as u64)
    }

    fn buffer(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize
    }

    fn offset(self) -> usize {
        (self.0 & ((1 << Self::OFFSET_BITS) - 1)) as usize
    }
}

/// The defaults are for an entry without bytes.
pub(super) trait Entry: Pod + Ord + Send + Sync {
    fn bytes(&self) -> usize {
        0
    }

    fn place(&self) -> Place {
        Place::default()
    }

    fn with_place(self, _: Place) -> Self {
        self
    }
}

/// Cuts `entries` into the longest pieces whose sizes add up to at most `most`, or of one entry.
pub(super) fn cut<E>(mut entries: &[E], most: usize, size: impl Fn(&E) -> usize) -> Vec<&[E]> {
    let mut pieces = Vec::new();
    while !entries.is_empty() {
        let mut total = 0;
        let is_over = |entry| {
            total += size(entry);
            total > most
        };
        let (piece, rest) =
            entries.split_at(entries.iter().position(is_over).unwrap_or(entries.len()).max(1));
        pieces.push(piece);
        entries = rest;
    }
    pieces
}

/// The memory that an entry takes with its bytes.
fn weight<E: Entry>(entry: &E) -> usize {
    size_of::<E>() + entry.bytes()
}

pub(super) struct Sorter<E> {
    /// The bytes that may be held, and those that merging may take besides.
    memory: usize,
    merge_memory: usize,
    used: usize,
    entries: Vec<E>,
    buffers: Vec<Stored>,
    scratch: Scratch,
    file: SpillFile,
    /// In input order.
    runs: Vec<Run<E>>,
}

impl<E: Entry> Sorter<E> {
    /// Opens the file for spills at once, so that a bad folder does not waste the run.
    pub(super) fn new(memory: usize, merge_memory: usize, scratch: Scratch) -> Result<Self> {
        let (file, entries, buffers) = (SpillFile::new(&scratch)?, Vec::new(), Vec::new());
        Ok(Self { memory, merge_memory, used: 0, entries, buffers, scratch, file, runs: Vec::new() })
    }

    /// Takes the next entries, whose places are offsets in `bytes`.
    pub(super) fn add(
        &mut self,
        entries: impl ExactSizeIterator<Item = E>,
        bytes: Option<Stored>,
    ) -> Result<()> {
        self.used += entries.len() * size_of::<E>() + bytes.as_ref().map_or(0, |bytes| bytes.len());
        let buffer = Place::FIRST_HELD + self.buffers.len();
        self.entries
            .extend(entries.map(|entry| entry.with_place(Place::new(buffer, entry.place().offset()))));
        self.buffers.extend(bytes);
        if self.used > self.memory {
            self.entries.par_sort_unstable();
            let run = self.file.write(&Sorted::held(&self.entries, &self.buffers), self.chunk_bytes())?;
            self.runs.push(run);
            self.entries.clear();
            self.buffers.clear();
            self.used = 0;
        }
        Ok(())
    }

    /// Half of the memory for merging holds a chunk of each run, and a quarter is the window.
    fn chunk_bytes(&self) -> usize {
        (self.merge_memory / 2 / (4 * LEAST_RUNS)).clamp(CHUNK_BYTES.start, CHUNK_BYTES.end)
    }

    fn most_runs(&self) -> usize {
        LEAST_RUNS.max(self.merge_memory / 2 / self.chunk_bytes())
    }

    /// Gives all the entries to `take` in order. It returns how many it has used; the others come
    /// again, unless it was told that they are the last.
    pub(super) fn drain(mut self, take: impl FnMut(&Sorted<E>) -> Result<usize>) -> Result<()> {
        let (chunk_bytes, window) = (self.chunk_bytes(), self.merge_memory / 4);
        while self.runs.len() > self.most_runs() {
            let (file, mut runs) = (SpillFile::new(&self.scratch)?, Vec::new());
            for some in self.runs.chunks(self.most_runs()) {
                let mut run = Vec::new();
                merge::merge(&self.file, some, &[], &[], (chunk_bytes, window), |sorted| {
                    run.extend(file.write(sorted, chunk_bytes)?);
                    Ok(sorted.entries.len())
                })?;
                runs.push(run);
            }
            (self.file, self.runs) = (file, runs);
        }
        self.entries.par_sort_unstable();
        merge::merge(
            &self.file,
            &self.runs,
            &cut(&self.entries, chunk_bytes, weight),
            &self.buffers,
            (chunk_bytes, window),
            take,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::sorted::Key;

    #[test]
    fn sorts_stably_in_memory_with_spills_and_with_two_rounds_of_merging() {
        let mut random = fastrand::Rng::with_seed(1);
        let records: Vec<(u64, Vec<u8>)> = (0..20_000u32)
            .map(|number| {
                let copies = if number % 7_000 == 0 { 100_000 } else { random.usize(1..80) };
                let order = [random.u64(..50), random.u64(..), u64::MAX][random.usize(..3)];
                (order, number.to_le_bytes().repeat(copies))
            })
            .collect();
        let mut expected = records.clone();
        expected.sort_by_key(|record| record.0);
        let expected: Vec<u8> = expected.into_iter().flat_map(|record| record.1).collect();
        for (memory, runs) in [(1 << 30, 0..1), (1 << 20, 2..LEAST_RUNS), (0, LEAST_RUNS + 1..usize::MAX)] {
            let slabs = Slabs::new(memory);
            let mut sorter = Sorter::new(memory, memory / 4, Scratch::new(None)).unwrap();
            for block in records.chunks(130) {
                let (mut keys, mut bytes) = (Vec::new(), Vec::new());
                for (order, record) in block {
                    keys.push(Key::new(*order, bytes.len()..bytes.len() + record.len(), 0));
                    bytes.extend_from_slice(record);
                }
                sorter.add(keys.into_iter(), Some(slabs.store(&bytes))).unwrap();
            }
            assert!(runs.contains(&sorter.runs.len()), "{} runs", sorter.runs.len());
            let mut found = Vec::new();
            let take = |sorted: &Sorted<Key>| {
                let left = if sorted.is_last { 0 } else { random.usize(..300) };
                let used = sorted.entries.len().saturating_sub(left);
                sorted.gather(&sorted.entries[..used], |_, bytes| found.extend_from_slice(bytes));
                Ok(used)
            };
            sorter.drain(take).unwrap();
            assert!(found == expected, "memory {memory}");
        }
    }
}
