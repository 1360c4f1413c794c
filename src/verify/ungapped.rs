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
    let free = packed::window(&read.converted, offset);
    let differing = packed::differences(text | free, packed::window(&read.packed, offset) | free);
    (differing | packed::window(&read.unknown, offset)) & packed::mask((end - offset).min(WINDOW_BASES))
}

/// The number of mismatches in `part` of the read, or any number over `most` if there are more.
#[inline(always)]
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

/// The offset of the first mismatch from `offset` on, or the read's length.
#[inline(always)]
pub(crate) fn next_mismatch(reference: &[u8], read: &Sequence, diagonal: i64, mut offset: usize) -> usize {
    let len = read.codes.len();
    while offset < len {
        match differences(reference, read, diagonal, offset, len) {
            0 => offset += WINDOW_BASES,
            bits => return offset + bits.trailing_zeros() as usize / 2,
        }
    }
    len
}

/// The best stretch of one diagonal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Segment {
    pub read: Range<usize>,
    pub score: i32,
    /// The score less the penalties for clipping.
    pub objective: i32,
}

/// The stretch within `part` of the read with the best objective; among equals, the longest.
#[inline(always)]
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
    for offset in part.clone().step_by(WINDOW_BASES) {
        let mut bits = differences(reference, read, diagonal, offset, part.end);
        while bits != 0 {
            let place = offset + bits.trailing_zeros() as usize / 2;
            bits &= bits - 1;
            let closed = base + at(place) - clip[1];
            if closed >= objective {
                (objective, best) = (closed, start..place);
            }
            let unknown = packed::window(&read.unknown, place) & 1 == 1;
            base -= if unknown { scoring.unknown_loss() } else { scoring.mismatch_loss() };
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
    Segment { read: best, score: objective + penalties, objective }
}

/// A good stretch of `part` through the base at `anchor`. Each way, it looks no further than a
/// fall of four mismatches, so a chance hit costs a dozen steps.
#[inline(always)]
pub(crate) fn segment_around(
    reference: &[u8],
    read: &Sequence,
    diagonal: i64,
    part: Range<usize>,
    anchor: usize,
    scoring: &Scoring,
    clip: [i32; 2],
) -> Segment {
    let (fall, len) = (4 * scoring.mismatch_loss(), read.codes.len());
    // The objective and the number of bases of the best way out, given the distances to mismatches.
    macro_rules! walk {
        ($room:expr, $clip:expr, $is_whole:expr, $bits:expr) => {{
            let (room, mut lost, mut best) = ($room, 0, (-$clip, 0));
            'walk: {
                for from in (0..room).step_by(WINDOW_BASES) {
                    let mut bits: u64 = $bits(from, (room - from).min(WINDOW_BASES));
                    while bits != 0 {
                        let (bases, is_unknown) =
                            (from + bits.trailing_zeros() as usize / 2, bits.trailing_zeros() % 2 == 1);
                        bits &= bits - 1;
                        let objective = scoring.perfect(bases) - lost - $clip;
                        if objective + fall < best.0 {
                            break 'walk;
                        }
                        best = best.max((objective, bases));
                        lost += if is_unknown { scoring.unknown_loss() } else { scoring.mismatch_loss() };
                    }
                }
                best = best.max((scoring.perfect(room) - lost - if $is_whole { 0 } else { $clip }, room));
            }
            best
        }};
    }
    // An N sets the high bit of its base, and another mismatch the low one.
    let flaws = |offset: usize, bases: usize| {
        differences(reference, read, diagonal, offset, offset + bases)
            + (packed::window(&read.unknown, offset) & packed::mask(bases))
    };
    let right = walk!(part.end - anchor, clip[1], part.end == len, |from, bases| flaws(anchor + from, bases));
    let left = walk!(anchor - part.start, clip[0], part.start == 0, |from, bases| {
        packed::reverse(flaws(anchor - from - bases, bases)) >> (64 - 2 * bases)
    });
    let (read, objective) = (anchor - left.1..anchor + right.1, left.0 + right.0);
    let penalties = i32::from(read.start > 0) * clip[0] + i32::from(read.end < len) * clip[1];
    Segment { read, score: objective + penalties, objective }
}
