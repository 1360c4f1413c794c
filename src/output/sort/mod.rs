//! A stable external sort in which every step that touches a record's bytes runs on all threads.
//!
//! What is sorted is *entries*: small values that may point to bytes in a buffer. They are held
//! until memory is full, then sorted and written with their bytes as a *spill* of *frames*. At the
//! end the frames of all spills are read in the order of their first entries, a window at a time.

mod merge;
mod slab;
mod sortable;
mod spill;
mod window;

use std::ops::Range;

use rayon::prelude::*;

pub(super) use slab::{Slabs, Stored};
use sortable::weight;
pub(super) use sortable::{Address, Sortable, cut};
use spill::{Spill, SpillFile};
pub(super) use window::Sorted;

use super::scratch::Scratch;
use crate::error::Result;

/// Smaller frames compress badly, and larger ones leave the cache.
const FRAME_BYTES: Range<usize> = 16 << 10..256 << 10;

/// Spills merged at once where memory allows no more. The default allows 512, an 80x human genome.
const LEAST_SPILLS: usize = 64;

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
    spills: Vec<Spill<E>>,
}

impl<E: Sortable> Sorter<E> {
    /// Opens the file for spills at once, so that a bad folder does not waste the run.
    pub(super) fn new(memory: usize, merge_memory: usize, scratch: Scratch) -> Result<Self> {
        let (file, entries, buffers) = (SpillFile::new(&scratch)?, Vec::new(), Vec::new());
        Ok(Self { memory, merge_memory, used: 0, entries, buffers, scratch, file, spills: Vec::new() })
    }

    /// Takes the next entries, whose addresses are offsets in `bytes`.
    pub(super) fn add(
        &mut self,
        entries: impl ExactSizeIterator<Item = E>,
        bytes: Option<Stored>,
    ) -> Result<()> {
        self.used += entries.len() * size_of::<E>() + bytes.as_ref().map_or(0, |bytes| bytes.len());
        let buffer = Address::FIRST_HELD + self.buffers.len();
        self.entries
            .extend(entries.map(|entry| entry.with_address(Address::new(buffer, entry.address().offset()))));
        self.buffers.extend(bytes);
        if self.used > self.memory {
            self.entries.par_sort_unstable();
            let spill = self.file.write(&Sorted::held(&self.entries, &self.buffers), self.frame_bytes())?;
            self.spills.push(spill);
            self.entries.clear();
            self.buffers.clear();
            self.used = 0;
        }
        Ok(())
    }

    /// Half of the memory for merging holds a frame of each spill, and a quarter is the window.
    fn frame_bytes(&self) -> usize {
        (self.merge_memory / 2 / (4 * LEAST_SPILLS)).clamp(FRAME_BYTES.start, FRAME_BYTES.end)
    }

    fn most_spills(&self) -> usize {
        LEAST_SPILLS.max(self.merge_memory / 2 / self.frame_bytes())
    }

    /// Gives all the entries to `take` in order. It returns how many it has used; the others come
    /// again, unless it was told that they are the last.
    pub(super) fn drain(mut self, take: impl FnMut(&Sorted<E>) -> Result<usize>) -> Result<()> {
        let (frame_bytes, window) = (self.frame_bytes(), self.merge_memory / 4);
        while self.spills.len() > self.most_spills() {
            let (file, mut spills) = (SpillFile::new(&self.scratch)?, Vec::new());
            for some in self.spills.chunks(self.most_spills()) {
                let mut spill = Vec::new();
                merge::merge(&self.file, some, &[], &[], (frame_bytes, window), |sorted| {
                    spill.extend(file.write(sorted, frame_bytes)?);
                    Ok(sorted.entries.len())
                })?;
                spills.push(spill);
            }
            (self.file, self.spills) = (file, spills);
        }
        self.entries.par_sort_unstable();
        merge::merge(
            &self.file,
            &self.spills,
            &cut(&self.entries, frame_bytes, weight),
            &self.buffers,
            (frame_bytes, window),
            take,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::encoded::Key;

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
        for (memory, spills) in
            [(1 << 30, 0..1), (1 << 20, 2..LEAST_SPILLS), (0, LEAST_SPILLS + 1..usize::MAX)]
        {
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
            assert!(spills.contains(&sorter.spills.len()), "{} spills", sorter.spills.len());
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
