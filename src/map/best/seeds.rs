//! The seeds of one read that have been looked up, and the cheapest disjoint sets among them.
//!
//! In a repeat, the few bases that set one copy apart give rare seeds wherever they lie, and an
//! error gives a seed without hits. Dynamic programming finds the cheapest set of each size.

use std::ops::Range;

use super::effort::SHORT_SEED_HITS;
use super::proof::SHORTEST_SEED;
use crate::dna::{self, Strand};
use crate::filter::seeder::{Hit, Seed, Seeder};
use crate::query::Query;

/// A cost that no set of seeds has, and to which any other can still be added.
const IMPOSSIBLE: u32 = u32::MAX / 2;

/// The lengths and strides of seeds that suit an index.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    /// A seed that uses the whole shape.
    pub full: usize,
    /// The shortest whose chance hits are affordable.
    pub shortest: usize,
    /// Seeds of this length and stride find any exact match that is worth writing.
    pub fine: (usize, usize),
    pub coarse_stride: usize,
}

impl Lengths {
    /// `least_match` is the length of the shortest exact match that should be found.
    pub(super) fn new(seeder: &dyn Seeder, least_match: usize) -> Self {
        let full = seeder.full_len().max(SHORTEST_SEED);
        let is_rare = |&len: &usize| seeder.chance_hits(len).is_some_and(|hits| hits <= SHORT_SEED_HITS);
        let shortest = (SHORTEST_SEED..full).find(is_rare).unwrap_or(full);
        let len = if seeder.step() > 1 { full } else { least_match.clamp(shortest, full) };
        let stride = (least_match + 1).saturating_sub(len).clamp(1, 3).max(seeder.step());
        // A third of a seed, so that the coarse ones still pack well.
        Self { full, shortest, fine: (len, stride), coarse_stride: (full / 3 / stride).max(1) * stride }
    }

    /// The most seeds that a read can have.
    pub(super) fn most_seeds(&self, read_len: usize) -> usize {
        (read_len / self.shortest).min(Hit::MOST_SEEDS)
    }

    /// The number of a read's first seeds. Three are the fewest that see past one mismatch.
    pub(super) fn first_seeds(&self, read_len: usize) -> usize {
        const FIRST_PITCH: usize = 18;
        (read_len / self.full.max(FIRST_PITCH)).max(3).min(self.most_seeds(read_len))
    }
}

#[derive(Default)]
pub(super) struct Seeds {
    pub list: Vec<Seed>,
    /// For each seed in order of its end, how many end before it starts.
    before: Vec<u32>,
    /// Row n, column i: the fewest hits of n disjoint seeds among the first i. Empty when stale.
    least: Vec<u32>,
}

impl Seeds {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.least.clear();
    }

    /// Queues the seeds of this length at `offsets`, but for those over an N.
    #[inline]
    pub(super) fn add(
        &mut self,
        seeder: &mut dyn Seeder,
        query: &Query,
        len: usize,
        offsets: impl Iterator<Item = usize>,
    ) {
        let (from, codes) = (self.list.len(), &query.on(Strand::Forward).codes);
        let is_known =
            |&offset: &usize| query.unknown_bases() == 0 || !codes[offset..offset + len].contains(&dna::N);
        let seed = |offset: usize| Seed { offset: offset as u32, len: len as u32, ..Seed::default() };
        self.list.extend(offsets.filter(is_known).map(seed));
        seeder.add(query, &mut self.list[from..]);
        self.least.clear();
    }

    /// Queues `count` seeds, evenly spread from one end of the read to the other.
    #[inline]
    pub(super) fn add_grid(&mut self, seeder: &mut dyn Seeder, query: &Query, count: usize, longest: usize) {
        if let Some(piece) = query.len().checked_div(count) {
            let len = piece.min(longest);
            // In 1/2^16 of a base, rounded up so that no two seeds come closer than their length.
            let pitch = ((query.len() - len) << 16).div_ceil((count - 1).max(1));
            self.add(seeder, query, len, (0..count).map(|seed| (seed * pitch) >> 16));
        }
    }

    /// The offsets of seeds of this length and stride in `part`, its last one included.
    pub(super) fn offsets(part: Range<usize>, len: usize, stride: usize) -> impl Iterator<Item = usize> {
        let last = part.end.checked_sub(len).filter(|&last| last >= part.start);
        (part.start..last.unwrap_or(0)).step_by(stride).chain(last)
    }

    /// The hits of the cheapest `count` disjoint seeds, if so many fit.
    pub(super) fn cost(&mut self, count: usize) -> Option<u64> {
        let columns = self.list.len() + 1;
        if self.least.is_empty() {
            self.list.sort_unstable_by_key(|seed| (seed.end(), seed.offset, seed.handle));
            self.before.clear();
            let before = |seed: &Seed| self.list.partition_point(|other| other.end() <= seed.offset) as u32;
            self.before.extend(self.list.iter().map(before));
            self.least.resize(columns, 0);
        }
        for row in self.least.len() / columns..=count {
            self.least.resize((row + 1) * columns, IMPOSSIBLE);
            let (above, current) = self.least[(row - 1) * columns..].split_at_mut(columns);
            let mut best = IMPOSSIBLE;
            for ((cell, seed), &before) in current[1..].iter_mut().zip(&self.list).zip(&self.before) {
                best = best.min(above[before as usize] + seed.hits.min(IMPOSSIBLE));
                *cell = best;
            }
        }
        Some(self.least[(count + 1) * columns - 1]).filter(|&cost| cost < IMPOSSIBLE).map(u64::from)
    }

    /// Replaces `set` with the cheapest `count` seeds, whose cost was asked for and given.
    pub(super) fn cheapest(&self, count: usize, set: &mut Vec<Seed>) {
        set.clear();
        let mut end = self.list.len();
        for row in self.least.chunks(self.list.len() + 1).take(count + 1).skip(1).rev() {
            let last = row[..end].partition_point(|&cost| cost > row[end]) - 1;
            set.push(self.list[last]);
            end = self.before[last] as usize;
        }
    }
}
