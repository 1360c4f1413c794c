//! A read cut into pieces of about one length, with a seed at the start of each.

use std::ops::Range;

use crate::dna::{self, Strand};
use crate::filter::seeder::{Hit, Seed, Seeder};
use crate::query::Query;
use crate::reference::Reference;
use crate::verify::ungapped;

/// However low K is, a read has a piece for so many bases: the matches beyond K need seeds too.
const USUAL_PIECE: usize = 18;

/// Chance hits above which a seed is too short to be worth its look-up.
const MOST_CHANCE_HITS: u64 = 48;

pub(super) fn shortest_seed(seeder: &dyn Seeder) -> usize {
    let is_rare = |&len: &usize| seeder.chance_hits(len).is_some_and(|hits| hits <= MOST_CHANCE_HITS);
    (1..seeder.full_len()).find(is_rare).unwrap_or(seeder.full_len())
}

#[derive(Clone, Copy, Default)]
pub(super) struct Pieces {
    pub read_len: usize,
    /// K.
    pub budget: u32,
    /// Zero if the read is too short to look up.
    pub count: usize,
    pub seed_len: usize,
}

impl Pieces {
    /// More than K pieces, unless their seeds would be shorter than `shortest`.
    pub(super) fn new(seeder: &dyn Seeder, shortest: usize, read_len: usize, budget: u32) -> Self {
        let wanted = (read_len / seeder.full_len().max(USUAL_PIECE)).max(budget as usize + 1);
        let count = wanted.min(read_len / shortest).max(1);
        let seed_len = seeder.full_len().min(read_len / count);
        Self { read_len, budget, count: seeder.chance_hits(seed_len).map_or(0, |_| count), seed_len }
    }

    fn range(&self, number: usize) -> Range<usize> {
        let border = |number: usize| (number * self.read_len) as u32 / self.count as u32;
        border(number) as usize..border(number + 1) as usize
    }

    /// `None` if it holds an N, which is a difference wherever the read lies.
    pub(super) fn seed(&self, number: usize, query: &Query) -> Option<Seed> {
        let (start, codes) = (self.range(number).start, &query.on(Strand::Forward).codes);
        let is_known = query.unknown_bases() == 0 || !codes[start..][..self.seed_len].contains(&dna::N);
        is_known.then(|| Seed { offset: start as u32, len: self.seed_len as u32, ..Seed::default() })
    }

    /// Whether the piece around the hit's seed matches in every base. That of few chance hits does.
    pub(super) fn is_whole(&self, reference: &Reference, query: &Query, hit: Hit) -> bool {
        let (len, is_forward) = (self.read_len, hit.strand() == Strand::Forward);
        let base = if is_forward { hit.offset() } else { len - 1 - hit.offset() };
        let piece = self.range(((base + 1) * self.count - 1) / len);
        let piece = if is_forward { piece } else { len - piece.end..len - piece.start };
        hit.diagonal() + piece.start as i64 >= 0
            && ungapped::mismatches(reference.packed(), query.on(hit.strand()), hit.diagonal(), piece, 0) == 0
    }
}
