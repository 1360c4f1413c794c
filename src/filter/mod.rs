//! From a read to the places worth verifying, with the level that this proves.
//!
//! A *diagonal* is the position at which a read would start if it had no indel before a
//! given hit. A *level* is a number of differences.

mod band;
mod fm;
mod kinds;
mod lz;
mod pieces;
pub(crate) mod qgram;
pub(crate) mod seeder;
mod simple;
mod strategy;

use std::ops::RangeInclusive;

pub(crate) use kinds::{for_index, seeder_for};
pub(crate) use strategy::Strategy;

use crate::query::Query;
use crate::record::Work;

/// What a filter leaves of the reference for one read.
#[derive(Default)]
pub(crate) struct Candidates {
    /// For each strand, in any order and with repeats allowed.
    pub diagonals: [Vec<i64>; 2],
    /// Nothing could be ruled out, so the whole reference must be scanned.
    pub everywhere: bool,
    /// So many hits in a repeat, or more, could be left out. MAPQ goes by how repetitive a read is.
    pub spared: usize,
}

impl Candidates {
    pub(crate) fn clear(&mut self) {
        self.diagonals.iter_mut().for_each(Vec::clear);
        (self.everywhere, self.spared) = (false, 0);
    }
}

/// One worker's way into an index of any kind, for one metric.
///
/// Results depend on the read and the arguments alone, never on earlier reads.
pub(crate) trait Filter {
    /// Announces the next few reads, so that their first look-ups can overlap in memory.
    /// Later calls name a read by its `slot` in `queries`.
    fn prepare(&mut self, _queries: &[Query], _work: &mut Work) {}

    /// Picks a level from `levels`, fills the empty `candidates` for it, and returns it.
    ///
    /// The promise: every alignment of the whole read within that level passes through a
    /// candidate diagonal of its strand.
    ///
    /// The caller needs the first of `levels` and would like the last, but what it finds may
    /// lower its wish; it calls again for more. So a filter takes the highest level that costs
    /// little more than the first. If even the first would take more than about `most_hits`
    /// hits, it does nothing and returns `None`; `u64::MAX` means that the level is required.
    fn candidates(
        &mut self,
        slot: usize,
        query: &Query,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        candidates: &mut Candidates,
        work: &mut Work,
    ) -> Option<u32>;
}
