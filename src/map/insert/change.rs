//! Finds where one library ends and another begins, among loci in input order.

use std::ops::RangeInclusive;

use super::fit::LEAST_DEVIATION;
use super::locus::SampledLocus;
use super::{ORIENTATIONS, Orientation};

/// Loci in each of the two blocks that are compared. A change needs half of one block to be
/// strange to the other, which neither chance nor a few deletions bring about.
const BLOCK_LOCI: usize = 48;

/// The number of the first locus of a new library, if one has begun among the last loci.
pub(super) fn find(loci: &[SampledLocus]) -> Option<usize> {
    /// A wider library has many inserts that suit the narrower, so one that does not counts for more.
    const STRANGE_WEIGHT: i32 = 3;
    let start = loci.len().checked_sub(2 * BLOCK_LOCI)?;
    let (earlier, later) = loci[start..].split_at(BLOCK_LOCI);
    // A narrower library shows only in that the loci before it do not suit it.
    [(earlier, later, 1), (later, earlier, -1)].into_iter().find_map(|(own, other, sign)| {
        let usual = Usual::of(own);
        let strange = |block: &[SampledLocus]| block.iter().filter(|locus| !usual.holds(locus)).count();
        if strange(other) < strange(own) + BLOCK_LOCI / 2 {
            return None;
        }
        let scores = loci[start..loci.len() - 1].iter().scan(0, |score, locus| {
            *score += sign * if usual.holds(locus) { 1 } else { -STRANGE_WEIGHT };
            Some(*score)
        });
        scores.zip(start + 1..).max().map(|(_, first)| first)
    })
}

/// What the bulk of a block looks like.
struct Usual {
    orientation: Orientation,
    inserts: RangeInclusive<usize>,
}

impl Usual {
    fn of(block: &[SampledLocus]) -> Self {
        let of = |orientation| block.iter().filter(move |locus| locus.orientation() == orientation);
        let orientation = ORIENTATIONS.into_iter().max_by_key(|&way| of(way).count()).unwrap_or_default();
        let mut inserts: Vec<_> = of(orientation).map(|locus| locus.first.insert).collect();
        inserts.sort_unstable();
        let (lower, upper) = (inserts[inserts.len() / 4], inserts[inserts.len() * 3 / 4]);
        let reach = 2 * (upper - lower).max(LEAST_DEVIATION as usize);
        Self { orientation, inserts: lower.saturating_sub(reach)..=upper + reach }
    }

    fn holds(&self, locus: &SampledLocus) -> bool {
        locus.orientation() == self.orientation && self.inserts.contains(&locus.first.insert)
    }
}
