//! What the filters of the compressed indexes share: cutting a read into pieces, and choosing
//! a level.
//!
//! Of `level + 1` disjoint pieces, an alignment within `level` leaves one untouched.

use std::ops::{Range, RangeInclusive};

use super::Candidates;

/// `count` pieces that cover `len` bases and differ in length by one at most.
pub(super) fn even_cut(len: usize, count: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..count).map(move |piece| piece * len / count..(piece + 1) * len / count)
}

/// The length at which a piece has about one chance hit.
pub(super) fn chance_len(bases: usize) -> usize {
    (2 * bases).ilog(4) as usize
}

/// Beyond this many hits a scan is quicker: a hit costs as much as scanning 30 bases or more.
pub(super) fn scan_hits(bases: usize) -> u64 {
    (bases as u64 / 32).max(1 << 16)
}

/// The highest of `levels` whose hits are within twice those of the first and `slack` more,
/// where `hits` adds up some of the pieces, numbered from the rarest.
pub(super) fn affordable_pieces(
    levels: RangeInclusive<u32>,
    slack: u64,
    hits: impl Fn(Range<usize>) -> u64,
) -> u32 {
    let (mut counted, mut sum) = (0, 0);
    affordable(levels, slack, |level| {
        sum += hits(counted..level as usize + 1);
        counted = level as usize + 1;
        sum
    })
}

/// The highest of `levels` whose hits are within twice those of the first and `slack` more.
/// The doubling keeps the work of all calls for a read within a few times that of the last.
pub(super) fn affordable(levels: RangeInclusive<u32>, slack: u64, mut hits: impl FnMut(u32) -> u64) -> u32 {
    let (first, last) = levels.into_inner();
    let allowed = hits(first).saturating_mul(2).saturating_add(slack);
    (first + 1..=last).take_while(|&level| hits(level) <= allowed).last().unwrap_or(first)
}

/// The answer of a filter that has met too many hits: a scan, which proves any level, if the
/// caller can afford one.
pub(super) fn give_up(candidates: &mut Candidates, may_scan: bool, last: u32) -> Option<u32> {
    candidates.clear();
    candidates.everywhere = may_scan;
    may_scan.then_some(last)
}

/// The length at which a piece is unique unless it lies in a repeat: 256 times rarer than chance.
pub(super) fn sure_len(bases: usize) -> usize {
    (chance_len(bases) + 4).max(12)
}

/// The hits that chance gives a piece on both strands.
pub(super) fn chance_hits(bases: usize, len: usize) -> Option<u64> {
    (len > 0).then(|| (2 * bases as u64).checked_shr(2 * len as u32).unwrap_or(0))
}
