//! A read against one diagonal of the packed reference, by XOR, 28 bases at a time.
//!
//! The reference's N's and contig ends are not seen here.

use std::ops::Range;

use super::Scoring;
use crate::packed::{self, WINDOW_BASES};
use crate::query::Sequence;

/// The low bit of each differing base among the next 28 of `part`, from `offset` in the read.
#[inline(always)]
fn differences(reference: &[u8], read: &Sequence, diagonal: i64, offset: usize, end: usize) -> u64 {
    let text = packed::window(reference, (diagonal + offset as i64) as usize);
    let differing = packed::differences(text, packed::window(&read.packed, offset));
    (differing | packed::window(&read.unknown, offset)) & packed::mask((end - offset).min(WINDOW_BASES))
}

/// The number of mismatches in `part` of the read, or any number over `most` if there are more.
#[inline]
pub(crate) fn mismatches(
    reference: &[u8],
    read: &Sequence,
    diagonal: i64,
    part: Range<usize>,
    most: u32,
) -> u32 {
    let mut count = 0;
    for offset in part.clone().step_by(WINDOW_BASES) {
        count += differences(reference, read, diagonal, offset, part.end).count_ones();
        if count > most {
            break;
        }
    }
    count
}

/// The best stretch of one diagonal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Segment {
    pub read: Range<usize>,
    pub score: i32,
    /// The score less the penalties for clipping.
    pub objective: i32,
    /// In all of the part that was compared, clipped or not.
    pub mismatches: u32,
    /// From the first of them to just after the last.
    pub mismatch_range: Range<usize>,
}

/// The stretch within `part` of the read with the best objective; among equals, the longest.
#[inline]
pub(crate) fn best_segment(
    reference: &[u8],
    read: &Sequence,
    diagonal: i64,
    part: Range<usize>,
    scoring: &Scoring,
    clip: [i32; 2],
) -> Segment {
    // The open stretch starts at `start`, and its objective at offset i is `base + i * matched`.
    let at = |offset: usize| offset as i32 * scoring.matched;
    let (mut start, mut base) = (part.start, -at(part.start) - if part.start > 0 { clip[0] } else { 0 });
    let (mut objective, mut best) = (i32::MIN, part.clone());
    let (mut count, mut first, mut last) = (0, part.end, 0);
    for offset in part.clone().step_by(WINDOW_BASES) {
        let mut bits = differences(reference, read, diagonal, offset, part.end);
        while bits != 0 {
            let place = offset + bits.trailing_zeros() as usize / 2;
            bits &= bits - 1;
            (count, first, last) = (count + 1, first.min(place), place + 1);
            let closed = base + at(place) - clip[1];
            if closed >= objective {
                (objective, best) = (closed, start..place);
            }
            let unknown = packed::window(&read.unknown, place) & 1 == 1;
            base -= scoring.matched + if unknown { Scoring::UNKNOWN } else { scoring.mismatch };
            let fresh = -at(place + 1) - clip[0];
            if fresh > base {
                (start, base) = (place + 1, fresh);
            }
        }
    }
    let len = read.codes.len();
    let closed = base + at(part.end) - if part.end < len { clip[1] } else { 0 };
    if closed >= objective {
        (objective, best) = (closed, start..part.end);
    }
    let penalties = i32::from(best.start > 0) * clip[0] + i32::from(best.end < len) * clip[1];
    Segment {
        read: best,
        score: objective + penalties,
        objective,
        mismatches: count,
        mismatch_range: first..last,
    }
}
