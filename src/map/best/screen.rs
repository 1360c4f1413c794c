//! Turning hits away by the words that the read lacks. It is the cheapest test, and most hits meet no other.

use std::ops::Range;

use super::mate::Mate;
use super::settle::Verifier;
use crate::dna::Strand;
use crate::filter::seeder::Hit;
use crate::memory;
use crate::verify::words::{WORD_BASES, Words};

/// Hits whose windows are fetched together.
pub(super) const FETCHED: usize = 32;

/// Where nothing is proved, only candidates that share nearly as many words with the read as the
/// best one are followed: two mismatches and the phase of the words cost this many.
const WORDS_BEHIND: u32 = 4;

impl Verifier {
    #[inline(always)]
    pub(super) fn prefetch(&self, diagonal: i64, read_len: usize) {
        memory::prefetch(self.reference.packed(), (diagonal / 4) as usize);
        memory::prefetch(self.reference.packed(), ((diagonal + read_len.min(256) as i64) / 4) as usize);
    }

    #[inline(always)]
    pub(super) fn prefetch_window(&self, positions: &Range<usize>) {
        (positions.start / 4..positions.end / 4 + 63)
            .step_by(64)
            .take(8)
            .for_each(|byte| memory::prefetch(self.reference.packed(), byte));
    }

    /// How many of the abutting words under a diagonal the read lacks.
    #[inline(always)]
    pub(super) fn lacking_words(&self, mate: &mut Mate, strand: Strand, diagonal: i64) -> u32 {
        let words = mate.words.on(&mate.query, strand);
        words.lacking(self.reference.packed(), diagonal.max(0) as usize, mate.query.len())
    }

    /// The least loss on a diagonal that holds no N, and under which the read lacks so many words.
    #[inline(always)]
    pub(super) fn bound_by_words(&self, mate: &Mate, lacking: u32) -> i32 {
        self.prices.abutting.of((lacking as usize).saturating_sub(mate.query.unknown_bases()))
    }

    /// Fills `lacking` for these hits, and fetches their windows well ahead.
    #[inline(always)]
    fn count_lacking(&mut self, mate: &mut Mate, hits: &[Hit]) {
        let (mut counts, len) = (std::mem::take(&mut self.lacking), mate.query.len());
        counts.clear();
        let mut ahead = hits.iter();
        ahead.by_ref().take(FETCHED).for_each(|hit| self.prefetch(hit.diagonal(), len));
        for chunk in hits.chunks(FETCHED) {
            ahead.by_ref().take(FETCHED).for_each(|hit| self.prefetch(hit.diagonal(), len));
            for hit in chunk {
                counts.push(self.lacking_words(mate, hit.strand(), hit.diagonal()));
            }
        }
        self.lacking = counts;
    }

    /// Drops the hits that lack many more words than the best hit or place does. It proves nothing.
    #[inline(always)]
    pub(super) fn keep_likeliest(&mut self, mate: &mut Mate, hits: &mut Vec<Hit>) {
        self.count_lacking(mate, hits);
        let best = mate.places.iter().map(|(_, place)| place).min_by_key(|place| place.loss);
        let best = best.map(|place| (place.site.strand, place.diagonal));
        let at_best = best.map(|(strand, diagonal)| self.lacking_words(mate, strand, diagonal));
        let least = self.lacking.iter().copied().chain(at_best).min().unwrap_or(0);
        // Where little of the read aligns, that would keep every chance hit.
        let shared = Words::abutting(mate.query.len()) as u32 - least;
        let (most, mut counts) =
            (least + WORDS_BEHIND.min(1 + shared / 4) + shared / 16, self.lacking.iter());
        hits.retain(|_| counts.next().is_some_and(|&count| count <= most));
    }

    /// Drops the hits whose words show that they lose at least `limit`.
    #[inline(always)]
    pub(super) fn screen(&mut self, mate: &mut Mate, hits: &mut Vec<Hit>, limit: i32) {
        let (len, mut kept) = (mate.query.len(), 0);
        if limit > self.prices.abutting.of(len / WORD_BASES - 1) {
            return;
        }
        self.count_lacking(mate, hits);
        for (next, &lacking) in self.lacking.iter().enumerate() {
            let hit = hits[next];
            hits[kept] = hit;
            kept += usize::from(self.bound_by_words(mate, lacking) < limit || !self.is_plain(hit, len));
        }
        hits.truncate(kept);
    }

    /// Whether a read on this hit's diagonal lies within one contig, and over no N.
    #[inline(always)]
    pub(super) fn is_plain(&self, hit: Hit, read_len: usize) -> bool {
        usize::try_from(hit.diagonal()).is_ok_and(|start| self.reference.is_plain(start..start + read_len))
    }
}
