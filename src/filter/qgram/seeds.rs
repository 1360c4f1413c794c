//! Disjoint seeds: of n seeds whose spans do not overlap, k differences spare at least n - k.
//!
//! An indel inside a span shifts the later bases, so it breaks the placement even on a gap; but
//! it lies in one span only. On an index of step H a seed is H neighbouring placements, of
//! which one falls on a listed position if all their bases match.

use super::blocks::{Blocks, MAX_THRESHOLD};
use crate::index::qgram::{Hits, QgramIndex};

/// A piece of the read, with the look-ups of its placements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seed {
    /// Its hits in all; first, so that seeds sort by rarity.
    pub count: u32,
    pub offset: u32,
    /// Where its look-ups start in the list that goes with it.
    pub first: u32,
}

pub(super) fn count(hits: &[Hits]) -> u32 {
    hits.iter().fold(0, |sum: u32, hits| sum.saturating_add(hits.len() as u32))
}

pub(super) fn cost(seeds: &[Seed]) -> u64 {
    seeds.iter().map(|seed| u64::from(seed.count)).sum()
}

/// With fewer hits than this, verifying them all is quicker than counting them.
const COUNT_FROM: u64 = 48;

/// So few hits are counted by sorting them.
const SORT_UP_TO: u64 = 40;

/// Whether to count with seeds that have `more` hits, rather than verify `least` hits.
/// A vote takes about a third of the time of a verification.
pub(super) fn counting_pays(least: u64, more: u64) -> bool {
    least >= COUNT_FROM && more <= 2 * least
}

/// Disjoint seeds of one strand, the rarest first.
pub(super) struct SeedSet<'a> {
    pub seeds: &'a [Seed],
    pub hits: &'a [Hits],
}

impl SeedSet<'_> {
    fn for_each_diagonal(&self, index: &QgramIndex, seed: &Seed, mut take: impl FnMut(i64)) {
        for (phase, &hits) in self.hits[seed.first as usize..][..index.step()].iter().enumerate() {
            let offset = i64::from(seed.offset) + phase as i64;
            index.positions(hits).iter().for_each(|&entry| take(index.position(entry) - offset));
        }
    }

    /// Appends a diagonal of every alignment within `level`, which is below the number of seeds.
    /// Two hits of one alignment lie within `drift` diagonals.
    pub(super) fn gather(
        &self,
        index: &QgramIndex,
        level: u32,
        drift: u32,
        blocks: &mut Blocks,
        out: &mut Vec<i64>,
    ) {
        let threshold = (self.seeds.len() as u32 - level).min(MAX_THRESHOLD);
        #[cfg(test)]
        let threshold = threshold + super::THRESHOLD_EXCESS.get();
        if threshold == 1 || cost(self.seeds) <= SORT_UP_TO {
            let from = out.len();
            for seed in self.seeds.iter().filter(|seed| seed.count > 0) {
                self.for_each_diagonal(index, seed, |diagonal| out.push(diagonal));
            }
            if threshold > 1 {
                // In order, the lowest survivor is followed closely by the others.
                out[from..].sort_unstable();
                let mut kept = from;
                for lowest in from..(out.len() + 1).saturating_sub(threshold as usize) {
                    let is_backed = out[lowest + threshold as usize - 1] - out[lowest] <= drift.into();
                    out[kept] = out[lowest];
                    kept += usize::from(is_backed);
                }
                out.truncate(kept);
            }
            return;
        }
        // The rarest seed to survive is among the first `level + 1`. It votes after all other
        // survivors, so it sees the full count.
        blocks.reset(cost(self.seeds), drift);
        let (rare, frequent) = self.seeds.split_at(level as usize + 1);
        for (number, seed) in frequent.iter().enumerate() {
            self.for_each_diagonal(index, seed, |diagonal| _ = blocks.vote(number, diagonal));
        }
        let mut len = out.len();
        for (number, seed) in (frequent.len()..).zip(rare.iter().rev()) {
            out.resize(len + seed.count as usize, 0);
            self.for_each_diagonal(index, seed, |diagonal| {
                out[len] = diagonal;
                len += usize::from(blocks.vote(number, diagonal) >= threshold);
            });
        }
        out.truncate(len);
    }
}
