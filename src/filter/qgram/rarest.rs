//! The disjoint seeds with the fewest hits, among all placements of a read.
//!
//! In a repeat, the few bases that set one copy apart give rare seeds wherever they lie.
//! Dynamic programming over offsets finds the cheapest set of each size.

use super::placements::Placements;
use super::seeds::{self, Seed, SeedSet};
use crate::index::qgram::{Keyer, QgramIndex};
use crate::query::Sequence;

/// A cost that no set of seeds has, and to which any other can still be added.
const IMPOSSIBLE: u32 = u32::MAX / 2;

/// One strand of one read.
#[derive(Default)]
pub(super) struct Rarest {
    pub placements: Placements,
    stride: usize,
    /// Hits of the seed at each offset, in strides.
    counts: Vec<u32>,
    /// The strides that a seed covers.
    width: usize,
    /// Row n - 1, column i: the fewest hits of n seeds that start at i or before.
    least: Vec<u32>,
    seeds: Vec<Seed>,
}

impl Rarest {
    /// Looks up every `stride`-th placement; the stride is 1 unless the index's step is.
    pub(super) fn look_up(&mut self, index: &QgramIndex, keyer: &Keyer, read: &Sequence, stride: usize) {
        self.placements.look_up(index, keyer, read, stride);
        self.counts.clear();
        let counts = self.placements.hits.windows(index.step()).map(seeds::count);
        self.counts.extend(counts.map(|count| count.min(IMPOSSIBLE)));
        (self.stride, self.width) = (stride, (keyer.span() + index.step() - 1).div_ceil(stride));
        self.least.clear();
    }

    /// The hits of the cheapest `len` seeds, if so many fit.
    pub(super) fn cost(&mut self, len: usize) -> Option<u64> {
        let columns = self.counts.len();
        if (len - 1) * self.width >= columns {
            return None;
        }
        for row in self.least.len() / columns..len {
            self.least.resize((row + 1) * columns, IMPOSSIBLE);
            let (earlier, current) = self.least.split_at_mut(row * columns);
            let skipped = row * self.width;
            let cells = current[skipped..].iter_mut().zip(&self.counts[skipped..]);
            let mut best = IMPOSSIBLE;
            let mut keep = |cell: &mut u32, cost: u32| {
                best = best.min(cost);
                *cell = best;
            };
            match row.checked_sub(1) {
                None => cells.for_each(|(cell, &count)| keep(cell, count)),
                Some(above) => (cells.zip(&earlier[above * columns + skipped - self.width..]))
                    .for_each(|((cell, &count), &before)| keep(cell, before + count)),
            }
        }
        Some(self.least[len * columns - 1]).filter(|&cost| cost < IMPOSSIBLE).map(u64::from)
    }

    /// The cheapest `len` seeds, whose cost was asked for and given.
    pub(super) fn seeds(&mut self, index: &QgramIndex, len: usize) -> SeedSet<'_> {
        let columns = self.counts.len();
        self.seeds.clear();
        let mut end = columns;
        for row in self.least.chunks(columns).take(len).rev() {
            let start = row[..end].partition_point(|&cost| cost > row[end - 1]);
            let offset = (start * self.stride) as u32;
            self.seeds.push(Seed { count: self.counts[start], offset, first: start as u32 });
            end = (start + 1).saturating_sub(self.width);
        }
        self.seeds
            .iter()
            .for_each(|seed| index.prefetch_positions(self.placements.hits[seed.first as usize]));
        self.seeds.sort_unstable();
        SeedSet { seeds: &self.seeds, hits: &self.placements.hits }
    }
}
