//! The distance between a growing piece of text and the read, outward from a point where the
//! two are known to meet: Wu and Manber's automaton, cut down to the diagonals within reach.

use crate::dna::Metric;

/// The most differences that a [`Band`] can count.
pub(super) const MOST_DIFFERENCES: u32 = 7;

/// The bit of the starting diagonal in each row.
const MIDDLE: usize = 8;

/// Row `e`, of 16 bits, has bit `8 + d` set if an alignment with `e` differences has used `d`
/// more bases of the read than of the text.
#[derive(Clone, Copy)]
pub(super) struct Band(u128);

/// For each base of the text, the diagonals on which it matches at one step, in every row.
#[derive(Clone, Copy)]
pub(super) struct Matches([u64; 4]);

impl Matches {
    /// For the text's base number `step`, where `read(i)` is the read's, both counted outward.
    ///
    /// From `reach` on the read matches anything. An alignment of its first `reach` bases may
    /// use fewer of the text, and must not be charged for those that follow.
    #[inline(always)]
    pub(super) fn at(step: usize, reach: usize, read: impl Fn(usize) -> u8) -> Self {
        let mut masks = [0u64; 5];
        let known = (reach + MIDDLE).saturating_sub(step).min(16);
        for bit in MIDDLE.saturating_sub(step)..known {
            masks[usize::from(read(step + bit - MIDDLE)).min(4)] |= 1 << bit;
        }
        Self(std::array::from_fn(|code| (masks[code] | 0xffff << known & 0xffff) * 0x0001_0001_0001_0001))
    }
}

impl Band {
    pub(super) fn new(metric: Metric) -> Self {
        Self(1 << MIDDLE).skipping_read_bases(metric)
    }

    /// After one more base of the text.
    #[inline(always)]
    pub(super) fn step(self, matches: &Matches, code: usize, metric: Metric) -> Self {
        let matched = self.0 & (u128::from(matches.0[code]) << 64 | u128::from(matches.0[code]));
        let skipped = if metric == Metric::Edit { self.0 >> 1 } else { 0 };
        Self(matched | (self.0 | skipped) << 16).skipping_read_bases(metric)
    }

    #[inline(always)]
    fn skipping_read_bases(self, metric: Metric) -> Self {
        match metric {
            Metric::Edit => Self([17, 34, 68].iter().fold(self.0, |rows, shift| rows | rows << shift)),
            Metric::Hamming => self,
        }
    }

    /// The fewest differences of the text so far to a prefix of the read; 8 for any more.
    #[inline(always)]
    pub(super) fn differences(self) -> u32 {
        self.0.trailing_zeros() / 16
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mutate, random_codes};

    #[test]
    fn counts_the_least_distance_to_a_prefix_of_the_read() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..1_000 {
            let metric = [Metric::Edit, Metric::Hamming][round % 2];
            let read = random_codes(&mut random, 60);
            let text = mutate(&mut random, &read[..40], round % 12, metric);
            let mut band = Band::new(metric);
            for (step, &code) in text.iter().enumerate() {
                band = band.step(&Matches::at(step, read.len(), |at| read[at]), code.into(), metric);
            }
            let least = match metric {
                Metric::Edit => {
                    (0..=60).map(|len| bio::alignment::distance::levenshtein(&read[..len], &text)).min()
                }
                Metric::Hamming => Some(bio::alignment::distance::hamming(&read[..40], &text) as u32),
            };
            assert_eq!(Some(band.differences()), least.map(|least| least.min(MOST_DIFFERENCES + 1)));
        }
    }
}
