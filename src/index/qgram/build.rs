//! Builds the Q-gram index in two parallel scans: count, then place.
//!
//! Placing each position straight into its bucket would miss the cache every time. So the scans
//! count and place by *partition*, the first few bases of the Q-gram, and each partition is then
//! sorted in cache and written out. Where memory is short, the second scan is repeated for one
//! range of partitions after another.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::{Key, Keyer, Layout, converted, tags, tags_name};
use crate::conversion::Conversion;
use crate::index::file::{IndexWriter, Section};
use crate::memory;
use crate::reference::Reference;

/// A position over the step in the low half, and above it the Q-gram without its partition's bases.
type Entry = u64;

/// With more entries at once, a large genome builds no faster.
const MOST_ENTRIES: u64 = 512 << 20;

/// With fewer, the repeated scans would take most of the time.
const MOST_ROUNDS: u64 = 32;

/// The memory that [`build`] takes for this many bases outside N runs, when told to keep
/// within `memory`.
pub(crate) fn build_bytes(layout: Layout, bases: u64, memory: u64) -> u64 {
    let positions = layout.copies() * bases / layout.step as u64;
    // Sorting needs a few partitions' worth besides.
    (entries_at_once(positions, memory) + positions / MOST_ROUNDS) * size_of::<Entry>() as u64
}

fn entries_at_once(positions: u64, memory: u64) -> u64 {
    let least = positions / MOST_ROUNDS;
    (memory / size_of::<Entry>() as u64).saturating_sub(least).min(MOST_ENTRIES).max(least).min(positions)
}

/// Writes the arrays of the index, keeping to about `memory` bytes where it can.
pub(crate) fn build(
    reference: &Reference,
    layout: Layout,
    writer: &mut IndexWriter,
    memory: u64,
) -> io::Result<()> {
    let scan = Scan::new(reference, layout);
    let counts: Vec<Vec<usize>> = scan.chunks.par_iter().map(|chunk| scan.count(chunk)).collect();
    let mut starts = vec![0];
    for partition in 0..scan.partitions() {
        starts.push(starts[partition] + counts.iter().map(|counts| counts[partition]).sum::<usize>());
    }
    let total = starts[scan.partitions()];

    if layout.is_scaled || layout.is_converted {
        writer.needs_format(2);
    }
    writer.value("qgram", &layout)?;
    let sections = Sections {
        table: writer.reserve::<u32>("qgram.table", layout.buckets() + 1),
        tags: (0..layout.tag_bytes())
            .map(|byte| writer.reserve::<u8>(&tags_name(byte), total + tags::LANES))
            .collect(),
        positions: writer.reserve::<u32>("qgram.positions", total),
    };
    writer.settle_pages()?;
    writer.fill(sections.table, layout.buckets(), &[total as u32])?;

    let rounds = rounds(&starts, entries_at_once(total as u64, memory) as usize);
    let most = rounds.iter().map(|round| starts[round.end] - starts[round.start]).max().unwrap_or(0);
    let mut entries: Vec<Entry> = memory::huge_vec(most);
    for round in rounds {
        // Each chunk fills a stretch of its own, partition after partition.
        let mut rest = entries.as_mut_slice();
        let stretches: Vec<&mut [Entry]> = (counts.iter())
            .map(|counts| rest.split_off_mut(..counts[round.clone()].iter().sum()).unwrap_or_default())
            .collect();
        let placed: Vec<Vec<&[Entry]>> = (&scan.chunks, &counts, stretches)
            .into_par_iter()
            .map(|(chunk, counts, stretch)| scan.place(chunk, round.clone(), counts, stretch))
            .collect();
        round.clone().into_par_iter().try_for_each_init(Sorter::default, |sorter, partition| {
            let pieces: Vec<&[Entry]> = placed.iter().map(|pieces| pieces[partition - round.start]).collect();
            sorter.sort(&pieces, layout, scan.partition_bases, starts[partition]);
            sorter.write(writer, &sections, partition, starts[partition])
        })?;
    }
    Ok(())
}

/// Cuts the partitions into ranges of at most `most` entries, or of one partition.
fn rounds(starts: &[usize], most: usize) -> Vec<Range<usize>> {
    let mut rounds = Vec::new();
    let mut first = 0;
    while first + 1 < starts.len() {
        let end = (starts.partition_point(|&start| start <= starts[first] + most) - 1).max(first + 1);
        rounds.push(first..end);
        first = end;
    }
    rounds
}

struct Sections {
    table: Section,
    tags: Vec<Section>,
    positions: Section,
}

/// The listed positions in order, in chunks that threads can take.
struct Scan<'a> {
    packed: &'a [u8],
    keyer: Keyer,
    /// The bits of a key, if the index is for converted reads.
    converted_bits: Option<usize>,
    step: usize,
    partition_bases: usize,
    chunks: Vec<Vec<Range<usize>>>,
}

/// Keys made at a time: they stay in the first cache.
const BATCH: usize = 1024;

impl<'a> Scan<'a> {
    fn new(reference: &'a Reference, layout: Layout) -> Self {
        let chunk_bases = reference.len().div_ceil(8 * rayon::current_num_threads());
        let mut chunks = vec![Vec::new(); reference.len().div_ceil(chunk_bases)];
        for mut stretch in reference.stretches() {
            while !stretch.is_empty() {
                let chunk = stretch.start / chunk_bases;
                let end = stretch.end.min((chunk + 1) * chunk_bases);
                chunks[chunk].push(stretch.start..end);
                stretch.start = end;
            }
        }
        // Seven bases are left to the table, whose counters then fit the second cache.
        let partition_bases = layout.table_bases.saturating_sub(7).max(4).min(layout.table_bases);
        Self {
            packed: reference.packed(),
            keyer: Keyer::new(layout.shape),
            converted_bits: layout.is_converted.then(|| layout.key_bits()),
            step: layout.step,
            partition_bases,
            chunks,
        }
    }

    fn partitions(&self) -> usize {
        1 << (2 * self.partition_bases)
    }

    fn partition(&self, key: Key) -> usize {
        (key >> (64 - 2 * self.partition_bases)) as usize
    }

    /// Calls `take` with the first position, divided by the step, and the keys of each batch. It may
    /// leave out keys that lie in none of `partitions`.
    fn batches(
        &self,
        chunk: &[Range<usize>],
        partitions: &Range<usize>,
        mut take: impl FnMut(usize, &[Key]),
    ) {
        let (mut keys, mut encoded, half) = ([0; BATCH], [0; BATCH], self.partitions() / 2);
        let is_wanted = [partitions.start < half, partitions.end > half];
        for stretch in chunk {
            for start in (stretch.start.next_multiple_of(self.step)..stretch.end).step_by(BATCH * self.step) {
                let keys = &mut keys[..(stretch.end - start).div_ceil(self.step).min(BATCH)];
                self.keyer.keys(self.packed, start, self.step, keys);
                let Some(bits) = self.converted_bits else {
                    take(start / self.step, keys);
                    continue;
                };
                for conversion in Conversion::BOTH.into_iter().filter(|&each| is_wanted[each as usize]) {
                    for (encoded, key) in encoded.iter_mut().zip(&*keys) {
                        let key = key | converted::flag(Some(conversion));
                        *encoded = converted::encode(key, self.keyer.weight(), bits).0;
                    }
                    take(start / self.step, &encoded[..keys.len()]);
                }
            }
        }
    }

    fn count(&self, chunk: &[Range<usize>]) -> Vec<usize> {
        let mut counts = vec![0; self.partitions()];
        self.batches(chunk, &(0..self.partitions()), |_, keys| {
            keys.iter().for_each(|&key| counts[self.partition(key)] += 1)
        });
        counts
    }

    /// Fills `entries` with the chunk's share of `round`, and returns the piece of each partition.
    fn place<'e>(
        &self,
        chunk: &[Range<usize>],
        round: Range<usize>,
        counts: &[usize],
        entries: &'e mut [Entry],
    ) -> Vec<&'e [Entry]> {
        let counts = &counts[round.clone()];
        let mut next = counts.to_vec();
        exclusive_sums(&mut next);
        let mut wanted = [0u16; BATCH];
        self.batches(chunk, &round, |start, keys| {
            // Without a branch: which keys belong to the round cannot be predicted.
            let mut len = 0;
            for (number, &key) in keys.iter().enumerate() {
                wanted[len % BATCH] = number as u16;
                len += usize::from(self.partition(key).wrapping_sub(round.start) < round.len());
            }
            for &number in &wanted[..len] {
                let key = keys[number as usize];
                let next = &mut next[self.partition(key) - round.start];
                memory::prefetch(entries, *next + 16);
                entries[*next] = key << (2 * self.partition_bases) | (start + number as usize) as u64;
                *next += 1;
            }
        });
        let mut rest = &*entries;
        counts.iter().map(|&count| rest.split_off(..count).unwrap_or_default()).collect()
    }
}

/// Replaces each count with the sum of those before it.
fn exclusive_sums<T: Copy + Default + std::ops::AddAssign>(counts: &mut [T]) {
    let mut sum = T::default();
    for count in counts {
        sum += std::mem::replace(count, sum);
    }
}

/// Sorts one partition at a time into its part of the arrays.
#[derive(Default)]
struct Sorter {
    entries: Vec<Entry>,
    spare: Vec<Entry>,
    next: Vec<u32>,
    table: Vec<u32>,
    tags: Vec<Vec<u8>>,
    positions: Vec<u32>,
}

impl Sorter {
    /// A stable radix sort from the last tag to the table, so equal Q-grams stay in order.
    fn sort(&mut self, pieces: &[&[Entry]], layout: Layout, partition_bases: usize, first_entry: usize) {
        let table_bits = 2 * (layout.table_bases - partition_bases);
        let tag_shift = |byte: usize| 56 - table_bits - 8 * byte;
        let tag_digits = (0..layout.tag_bytes()).rev().map(|byte| (tag_shift(byte), 8));
        for (pass, (shift, bits)) in tag_digits.chain([((64 - table_bits) % 64, table_bits)]).enumerate() {
            let sorted = [self.entries.as_slice()];
            let source = if pass == 0 { pieces } else { &sorted };
            // A short last tag reaches down into the position.
            let digit = |entry: Entry| ((entry >> 32 << 32) >> shift) as usize & ((1 << bits) - 1);
            self.next.clear();
            self.next.resize(1 << bits, 0);
            let next = self.next.as_mut_slice();
            source.iter().for_each(|piece| piece.iter().for_each(|&entry| next[digit(entry)] += 1));
            exclusive_sums(next);
            self.table.clear();
            self.table.extend(next.iter().map(|&start| first_entry as u32 + start));
            self.spare.resize(source.iter().map(|piece| piece.len()).sum(), 0);
            let spare = self.spare.as_mut_slice();
            for &entry in source.iter().copied().flatten() {
                let next = &mut next[digit(entry)];
                spare[*next as usize] = entry;
                *next += 1;
            }
            std::mem::swap(&mut self.entries, &mut self.spare);
        }
        self.tags.resize(layout.tag_bytes(), Vec::new());
        for (byte, tags) in self.tags.iter_mut().enumerate() {
            tags.clear();
            tags.extend(self.entries.iter().map(|&entry| ((entry >> 32 << 32) >> tag_shift(byte)) as u8));
        }
        if let Some(first_tags) = self.tags.first_mut() {
            // The last pass left the end of each bucket in `next`.
            for (&start, &end) in self.table.iter().zip(&self.next) {
                tags::write_directory(&mut first_tags[start as usize - first_entry..end as usize]);
            }
        }
        self.positions.clear();
        self.positions.extend(self.entries.iter().map(|&entry| entry as u32));
    }

    fn write(
        &self,
        writer: &IndexWriter,
        sections: &Sections,
        partition: usize,
        first_entry: usize,
    ) -> io::Result<()> {
        writer.fill(sections.table, partition * self.table.len(), &self.table)?;
        for (&section, tags) in sections.tags.iter().zip(&self.tags) {
            writer.fill(section, first_entry, tags)?;
        }
        writer.fill(sections.positions, first_entry, &self.positions)
    }
}
