//! Exact look-ups of pieces of a read, for the search by score.
//!
//! A seeder only counts and lists hits. Which seeds are worth their hits is decided in `map`.

use crate::dna::Strand;
use crate::query::Query;
use crate::record::Work;

/// A piece of a read, looked up on both strands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Seed {
    /// Where it starts in the read as given.
    pub offset: u32,
    pub len: u32,
    /// Its hits on both strands, or an estimate where the index cannot count.
    pub hits: u32,
    /// Where its seeder keeps its look-ups.
    pub handle: u32,
}

impl Seed {
    pub(crate) fn end(&self) -> u32 {
        self.offset + self.len
    }

    /// Where it starts on a strand of a read of this length.
    #[inline(always)]
    pub(crate) fn start(&self, strand: Strand, read_len: usize) -> usize {
        match strand {
            Strand::Forward => self.offset as usize,
            Strand::Reverse => read_len - self.end() as usize,
        }
    }

    /// Its hit on diagonal 0, as seed `number` of a set.
    #[inline(always)]
    pub(crate) fn origin(&self, strand: Strand, read_len: usize, number: usize) -> Hit {
        Hit::new(strand, 0, self.start(strand, read_len) + self.len as usize / 2, number)
    }
}

/// A seed on a diagonal, in one word that sorts by strand and then by diagonal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hit(u64);

impl Hit {
    /// Seeds in a set: each has a bit of its own in a word.
    pub(crate) const MOST_SEEDS: usize = 64;
    const SEED_BITS: u32 = Self::MOST_SEEDS.ilog2();
    const LOW_BITS: u32 = Self::SEED_BITS + 17;
    /// Keeps diagonals positive where a read hangs over the start of the reference.
    const BIAS: i64 = 1 << 20;

    #[inline(always)]
    pub(crate) fn new(strand: Strand, diagonal: i64, offset: usize, seed: usize) -> Self {
        let low = (offset << Self::SEED_BITS | (seed % Self::MOST_SEEDS)) as u64;
        Self((strand as u64) << 63 | ((diagonal + Self::BIAS) as u64) << Self::LOW_BITS | low)
    }

    #[inline(always)]
    pub(crate) fn shifted(self, diagonals: i64) -> Self {
        Self(self.0.wrapping_add_signed(diagonals << Self::LOW_BITS))
    }

    #[inline(always)]
    pub(crate) fn strand(self) -> Strand {
        if self.0 >> 63 == 0 { Strand::Forward } else { Strand::Reverse }
    }

    #[inline(always)]
    pub(crate) fn diagonal(self) -> i64 {
        (self.0 << 1 >> (Self::LOW_BITS + 1)) as i64 - Self::BIAS
    }

    /// The strand and diagonal as one number, in which the strands lie far apart.
    #[inline(always)]
    pub(crate) fn line(self) -> u64 {
        self.0 >> Self::LOW_BITS
    }

    /// A base of the seed, counted along the hit's strand of the read.
    #[inline(always)]
    pub(crate) fn offset(self) -> usize {
        (self.0 & ((1 << Self::LOW_BITS) - 1)) as usize >> Self::SEED_BITS
    }

    /// The number of its seed.
    #[inline(always)]
    pub(crate) fn seed(self) -> usize {
        self.0 as usize % Self::MOST_SEEDS
    }
}

/// One hit in `every`, from hit `first` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sample {
    pub first: usize,
    pub every: usize,
}

impl Sample {
    pub(crate) const ALL: Self = Self { first: 0, every: 1 };

    /// The numbers that it takes from a list of `len` hits. It then goes on into the next list.
    pub(crate) fn take(&mut self, len: usize) -> impl Iterator<Item = usize> + use<> {
        let taken = (self.first..len).step_by(self.every);
        self.first = self.first + taken.len() * self.every - len;
        taken
    }
}

/// One worker's exact look-ups in an index of any kind.
pub(crate) trait Seeder {
    /// The length beyond which a seed gets no rarer, or not enough to pay.
    fn full_len(&self) -> usize;

    /// Seeds closer than this share their look-ups, so they find nothing new.
    fn step(&self) -> usize {
        1
    }

    /// The hits that chance alone gives a seed of this length; `None` if it is too short to look up.
    fn chance_hits(&self, len: usize) -> Option<u64>;

    /// Forgets all seeds.
    fn clear(&mut self);

    /// Queues seeds of one length, without an N and no longer than [`Self::full_len`].
    fn add(&mut self, query: &Query, seeds: &mut [Seed]);

    /// Looks up what is queued, all at once so that the cache misses overlap.
    fn look_up(&mut self, work: &mut Work);

    /// Fills in the hits of seeds that have been looked up.
    fn count(&self, seeds: &mut [Seed]);

    /// Starts fetching the hits of these seeds.
    fn prefetch(&self, _seeds: &[Seed]) {}

    /// Appends a sample of the hits of each seed, numbered in order.
    ///
    /// The promise: with [`Sample::ALL`], every place where a whole seed matches exactly is among
    /// them, unless it returns false.
    #[must_use]
    fn hits(&mut self, query: &Query, seeds: &[Seed], sample: Sample, hits: &mut Vec<Hit>) -> bool;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_gives_back_its_parts_at_the_limits() {
        for (strand, diagonal, offset, seed) in
            [(Strand::Forward, -100_000, 99_999, 63), (Strand::Reverse, 1 << 38, 0, 0)]
        {
            let hit = Hit::new(strand, 5, offset, seed).shifted(diagonal - 5);
            assert_eq!((hit.strand(), hit.diagonal()), (strand, diagonal));
            assert_eq!((hit.offset(), hit.seed()), (offset, seed));
        }
    }

    #[test]
    fn a_sample_keeps_its_pitch_from_list_to_list() {
        let mut sample = Sample { first: 4, every: 5 };
        let taken = [3, 0, 9, 4].map(|len| sample.take(len).collect::<Vec<_>>());
        assert_eq!(taken, [vec![], vec![], vec![1, 6], vec![2]]);
    }
}
