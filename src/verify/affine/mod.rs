//! Banded affine-gap alignment with clipping: Gotoh's recurrence, a vector of diagonals at a time.
//!
//! As in bwa, a gap opens only after an aligned pair of bases, so an insertion never touches a
//! deletion. The score of the best alignment ending in each pair is then all that [`fill`] must
//! keep for [`trace`] to recover the path. Time and memory go with read length times band width:
//! two bytes a cell, or four where scores outgrow 16 bits.

mod fill;
#[cfg(test)]
mod tests;
mod trace;

use std::ops::{Range, RangeInclusive};

use super::Scoring;
use crate::cigar::Op;
use crate::simd::Simd;
use fill::Table;

/// Clip penalties count up to this, which no read can score.
const MOST_CLIP: i32 = 1_000_000_000;
/// Larger clip penalties are first tried as this one, which leaves 16-bit cells room for scores.
const NARROW_CLIP: i32 = 8_000;

/// The best alignment in a band.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Aligned {
    pub score: i32,
    /// The score less the penalties for the clipped ends.
    pub objective: i32,
    pub read: Range<usize>,
    pub text: Range<usize>,
}

/// One alignment problem. Both sequences have bases, and every diagonal crosses them.
#[derive(Clone, Copy)]
struct Band<'a> {
    read: &'a [u8],
    text: &'a [u8],
    lowest: isize,
    width: usize,
    clip: [i32; 2],
    /// Whether the only start without the left clip penalty is at the text's first base.
    is_anchored: bool,
    scoring: &'a Scoring,
}

/// Aligns reads under one scoring scheme, reusing its memory.
pub(crate) struct Aligner {
    scoring: Scoring,
    simd: Simd,
    narrow: Table<i16>,
    wide: Table<i32>,
    rival: Vec<Op>,
}

impl Aligner {
    pub(crate) fn new(scoring: Scoring) -> Self {
        let (narrow, wide) = Default::default();
        Self { scoring, simd: Simd::best(), narrow, wide, rival: Vec::new() }
    }

    /// The alignment of codes within `diagonals` (text index minus read index) that has the highest
    /// objective, unless its score is zero or less. `clip` holds the penalties for clipping the
    /// read's left and right end.
    ///
    /// The CIGAR includes the soft clips, begins and ends with M inside them, and has its gaps
    /// leftmost. Ties go to fewer gaps, then to less clipping, then to the lower diagonal.
    pub(crate) fn align(
        &mut self,
        read: &[u8],
        text: &[u8],
        diagonals: RangeInclusive<isize>,
        clip: [i32; 2],
        cigar: &mut Vec<Op>,
    ) -> Option<Aligned> {
        cigar.clear();
        let lowest = (*diagonals.start()).max(1 - read.len() as isize);
        let highest = (*diagonals.end()).min(text.len() as isize - 1);
        if read.is_empty() || text.is_empty() || lowest > highest {
            return None;
        }
        let clip = clip.map(|penalty| penalty.clamp(0, MOST_CLIP));
        let width = (highest - lowest) as usize + 1;
        let scoring = self.scoring;
        let band = Band { read, text, lowest, width, clip, is_anchored: false, scoring: &scoring };
        let aligned = self.solve(&band, cigar);
        if aligned.score <= 0 {
            cigar.clear();
            return None;
        }
        Some(aligned)
    }

    /// The best alignment, whatever its score, that pairs the first bases of the two sequences and
    /// strays at most `reach` diagonals from there. It takes the `whole` read if asked to and able.
    pub(crate) fn extend(
        &mut self,
        read: &[u8],
        text: &[u8],
        reach: usize,
        whole: bool,
        cigar: &mut Vec<Op>,
    ) -> Aligned {
        self.extend_or_clip(read, text, reach, if whole { MOST_CLIP / 2 } else { 0 }, cigar)
    }

    /// [`Self::extend`] with this penalty for clipping the read's end.
    pub(crate) fn extend_or_clip(
        &mut self,
        read: &[u8],
        text: &[u8],
        reach: usize,
        clip: i32,
        cigar: &mut Vec<Op>,
    ) -> Aligned {
        assert!(!read.is_empty() && !text.is_empty());
        let (below, above) = (reach.min(read.len() - 1), reach.min(text.len() - 1));
        let (scoring, clip) = (self.scoring, [MOST_CLIP, clip]);
        let (lowest, width) = (-(below as isize), below + above + 1);
        self.solve(&Band { read, text, lowest, width, clip, is_anchored: true, scoring: &scoring }, cigar)
    }

    fn solve(&mut self, band: &Band, cigar: &mut Vec<Op>) -> Aligned {
        let lowered = Band { clip: band.clip.map(|penalty| penalty.min(NARROW_CLIP)), ..*band };
        let ceiling = band.read.len() as i64 * i64::from(band.scoring.matched) + i64::from(lowered.clip[0]);
        if ceiling < i64::from(i16::MAX) {
            self.narrow.fill(&lowered, self.simd);
            let aligned = trace::best(&self.narrow, &lowered, cigar, &mut self.rival);
            // A winner that pays no lowered penalty also wins under the true ones.
            if lowered.penalty(&aligned.read, &aligned.text) == band.penalty(&aligned.read, &aligned.text) {
                return aligned;
            }
        }
        self.wide.fill(band, self.simd);
        trace::best(&self.wide, band, cigar, &mut self.rival)
    }
}

impl Band<'_> {
    /// What it costs to align only these parts.
    fn penalty(&self, read: &Range<usize>, text: &Range<usize>) -> i32 {
        let starts_late = read.start > 0 || (self.is_anchored && text.start > 0);
        i32::from(starts_late) * self.clip[0] + i32::from(read.end < self.read.len()) * self.clip[1]
    }

    /// How far above the lowest diagonal the anchor is.
    fn anchor(&self) -> Option<usize> {
        self.is_anchored.then_some(self.lowest.unsigned_abs())
    }
}
