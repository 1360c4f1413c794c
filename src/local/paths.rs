//! The alignments found so far on one strand and contig, for asking which matches they cover.
//!
//! An alignment *covers* a match if it spans the whole window and, for some of it, runs within 2k
//! diagonals of the match. The starts of one locus differ by that much among themselves.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::Options;
use crate::cigar::{Kind, Op};

/// Runs are filed under each tile of the query that they touch, so that a question about one place
/// takes no longer for a megabase of alignments on the same diagonals.
const TILE_SHIFT: u32 = if cfg!(test) { 6 } else { 10 };

/// A run of pairs on one diagonal, with the insertion that follows it.
struct PairRun {
    offsets: Range<i64>,
    /// The windows that overlap the run and that its alignment spans.
    covered: Range<i64>,
}

pub(super) struct Paths {
    window: i64,
    pub tolerance: i64,
    /// By tile, diagonal, and a number that keeps keys apart.
    runs: BTreeMap<(i64, i64, usize), PairRun>,
}

impl Paths {
    pub(super) fn new(options: &Options) -> Self {
        Self {
            window: options.window as i64,
            tolerance: 2 * options.differences as i64,
            runs: BTreeMap::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.runs.clear();
    }

    /// Adds an alignment of these offsets that begins on `diagonal`.
    pub(super) fn add(&mut self, offsets: Range<i64>, diagonal: i64, ops: &[Op]) {
        for (diagonal, run) in runs(offsets.start, diagonal, ops) {
            let covered =
                offsets.start.max(run.start + 1 - self.window)..run.end.min(offsets.end + 1 - self.window);
            for tile in tiles(covered.start..run.end) {
                let run = PairRun { offsets: run.clone(), covered: covered.clone() };
                self.runs.insert((tile, diagonal, self.runs.len()), run);
            }
        }
    }

    /// The runs in a tile that lie at most `reach` from a diagonal.
    fn near(&self, tile: i64, diagonal: i64, reach: i64) -> impl Iterator<Item = &PairRun> {
        self.runs.range((tile, diagonal - reach, 0)..(tile, diagonal + reach + 1, 0)).map(|(_, run)| run)
    }

    /// Whether an alignment runs along this diagonal at any of these offsets.
    pub(super) fn meets(&self, diagonal: i64, offsets: Range<i64>) -> bool {
        let mut near = tiles(offsets.clone()).flat_map(|tile| self.near(tile, diagonal, 0));
        near.any(|run| run.offsets.start < offsets.end && offsets.start < run.offsets.end)
    }

    /// The first window from `offset` on whose match on this diagonal no alignment would cover.
    pub(super) fn first_uncovered(&self, diagonal: i64, mut offset: i64, last: i64) -> Option<i64> {
        while offset <= last {
            let from = offset;
            for run in self.near(from >> TILE_SHIFT, diagonal, self.tolerance) {
                if run.covered.contains(&offset) {
                    offset = run.covered.end;
                }
            }
            if offset == from {
                return Some(offset);
            }
        }
        None
    }
}

fn tiles(offsets: Range<i64>) -> RangeInclusive<i64> {
    offsets.start >> TILE_SHIFT..=(offsets.end - 1) >> TILE_SHIFT
}

/// The diagonal and offsets of each run of pairs, with the insertion that follows it.
pub(super) fn runs(
    mut offset: i64,
    mut diagonal: i64,
    ops: &[Op],
) -> impl Iterator<Item = (i64, Range<i64>)> {
    ops.chunk_by(|_, next| next.kind() != Kind::Match).map(move |ops| {
        let first = (diagonal, offset);
        for op in ops {
            let len = op.len() as i64;
            match op.kind() {
                Kind::Deletion => diagonal += len,
                Kind::Insertion => (offset, diagonal) = (offset + len, diagonal - len),
                _ => offset += len,
            }
        }
        (first.0, first.1..offset)
    })
}
