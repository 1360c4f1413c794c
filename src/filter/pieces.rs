//! What the filters of the compressed indexes share: cutting a read into pieces, choosing a
//! level, and choosing seeds for anchors.
//!
//! Of `level + 1` disjoint pieces, an alignment within `level` leaves one untouched.

use std::ops::{Range, RangeInclusive};

use super::{Anchor, Candidates};
use crate::dna::Strand;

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

/// Even on a tiny reference, shorter seeds only add chance hits.
pub(super) const SHORTEST_SEED: usize = 11;

/// Where seeds start: about thirty to a read, which placed as many reads from a genome 5% diverged
/// as fifty did. A long read has more, but not so many that their true hits exceed `most`.
pub(super) fn seed_starts(
    read_len: usize,
    seed_len: usize,
    most: usize,
) -> impl Iterator<Item = usize> + Clone {
    let stride = (read_len / 30).clamp(2, 5);
    (0..read_len.min(read_len - seed_len + 1)).step_by(stride.max(2 * read_len / most.max(1)))
}

/// A piece of the read whose hits may become anchors.
#[derive(Clone, Copy)]
pub(super) struct Seed {
    pub strand: Strand,
    pub offset: u32,
    pub len: u32,
    /// `u32::MAX` if they were too many to list.
    pub hits: u32,
    /// Where its owner keeps its hits.
    pub number: u32,
}

impl Seed {
    pub(super) fn anchor(&self, position: usize) -> Anchor {
        let Self { strand, offset, len, .. } = *self;
        Anchor { strand, diagonal: position as i64 - i64::from(offset), offset, len }
    }
}

/// A read with more unique seeds than this is as good as placed. Hits are dear here, so it gets
/// only one in [`SURE_THRIFT`] of those allowed. Tuned on reads from a genome 5% diverged.
const SURE_SEEDS: usize = 3;
const SURE_THRIFT: usize = 6;

/// The seeds of one read.
#[derive(Default)]
pub(super) struct Seeds {
    pub list: Vec<Seed>,
    /// For each base of the read, which of the two kinds of seed lie over it.
    cover: Vec<u8>,
}

impl Seeds {
    /// Keeps the rarest seeds, with `most` hits in all; the last may keep only some of its
    /// hits. Returns the share of the read that lies only under seeds not kept whole.
    pub(super) fn keep_rarest(&mut self, read_len: usize, most: usize) -> f32 {
        const KEPT: u8 = 1;
        const LEFT_OUT: u8 = 2;
        self.list.retain(|seed| seed.hits > 0);
        self.list.sort_unstable_by_key(|seed| (seed.hits, seed.number, seed.offset));
        self.cover.clear();
        self.cover.resize(read_len, 0);
        let mut room = most;
        for (rank, seed) in self.list.iter_mut().enumerate() {
            if rank == SURE_SEEDS && seed.hits == 1 {
                room = room.min(most / SURE_THRIFT);
            }
            let start = match seed.strand {
                Strand::Forward => seed.offset as usize,
                Strand::Reverse => read_len - (seed.offset + seed.len) as usize,
            };
            let fits = seed.hits as usize <= room;
            let mark = if fits { KEPT } else { LEFT_OUT };
            self.cover[start..][..seed.len as usize].iter_mut().for_each(|cover| *cover |= mark);
            // A part of a seed's hits is a blind choice, worth making only if there is little else.
            if !fits {
                seed.hits = if 2 * room > most && seed.hits != u32::MAX { room as u32 } else { 0 };
            }
            room -= seed.hits as usize;
        }
        self.list.retain(|seed| seed.hits > 0);
        self.cover.iter().filter(|&&cover| cover == LEFT_OUT).count() as f32 / read_len.max(1) as f32
    }
}
