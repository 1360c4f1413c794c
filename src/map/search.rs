//! The lossless search: filter and verify, level by level, until the best locus is certain.

use std::ops::RangeInclusive;

use super::windows::{Locus, Windows};
use crate::dna::{Metric, Strand};
use crate::filter::{Candidates, Filter};
use crate::memory;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;
use crate::simd::Simd;
use crate::verify::screen::{self, Verdict};
use crate::verify::ungapped;

/// Loci this many differences behind the best are kept: further ones hardly touch MAPQ.
const MARGIN: u32 = 2;

/// The search may stop once it knows this many equal best loci and that none is better.
/// With fewer, pairs in young repeats lose the tie that their mate would have picked.
const ENOUGH_TIES: usize = 256;

/// With so few mismatches a diagonal is taken as it is: an indel could save one at the most.
const PLAIN_MISMATCHES: u32 = 2;

/// For so few candidates, one XOR each is quicker than starting the vector screen.
const FEW_CANDIDATES: usize = 4;

/// Slots in the cache of diagonals already verified.
const SEEN_SLOTS: usize = 1 << 12;

/// A diagonal through which the read aligns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hit {
    pub strand: Strand,
    pub diagonal: i64,
    pub distance: u32,
    pub contig: usize,
}

/// One read, and what its search has found and proved so far.
#[derive(Default)]
pub(super) struct Found {
    /// Its number among the reads last prepared.
    pub slot: usize,
    /// K.
    pub budget: u32,
    /// Picks among ties.
    pub hash: u64,
    pub hits: Vec<Hit>,
    /// Every locus within this level has been verified.
    pub proved: i32,
    /// The least distance among the hits.
    pub least: Option<u32>,
    /// Candidates verified: a measure of how repetitive the read is.
    pub verified: usize,
    /// The search stopped among ties.
    pub tied: bool,
    ties: usize,
    /// Marks its entries in the cache of verified diagonals.
    serial: u64,
}

impl Found {
    pub(super) fn reset(&mut self, slot: usize, query: &Query, budget: u32, hash: u64) {
        let mut hits = std::mem::take(&mut self.hits);
        hits.clear();
        let proved = query.unknown_bases().min(budget as usize + 1) as i32 - 1;
        *self = Self { slot, budget, hash, hits, proved, ..Self::default() };
    }

    /// The greatest distance of a hit worth keeping.
    pub(super) fn bound(&self) -> u32 {
        self.least.map_or(u32::MAX, |least| least + MARGIN).min(self.budget + 1)
    }

    /// The least distance, if it is within the budget.
    pub(super) fn within_budget(&self) -> Option<u32> {
        self.least.filter(|&least| least <= self.budget)
    }

    fn add(&mut self, hit: Hit) {
        if self.least.is_none_or(|least| hit.distance < least) {
            (self.least, self.ties) = (Some(hit.distance), 0);
        }
        self.ties += usize::from(self.least == Some(hit.distance));
        self.hits.push(hit);
    }

    /// Leaves each diagonal within the bound once, in order.
    pub(super) fn tidy(&mut self) {
        if self.hits.len() > 1 {
            let bound = self.bound();
            self.hits.retain(|hit| hit.distance <= bound);
            self.hits.sort_unstable();
            self.hits.dedup_by_key(|hit| (hit.strand, hit.diagonal, hit.contig));
            self.ties = self.hits.iter().filter(|hit| Some(hit.distance) == self.least).count();
        }
    }

    /// Whether the search may stop: no locus can be better, and many are as good.
    fn has_enough_ties(&mut self) -> bool {
        if self.ties >= 2 * ENOUGH_TIES && self.least.is_some_and(|least| least as i32 <= self.proved + 1) {
            self.tidy();
            self.tied = self.ties >= ENOUGH_TIES;
        }
        self.tied
    }
}

pub(super) struct Searcher {
    pub filter: Box<dyn Filter + Send>,
    pub windows: Windows,
    reference: Reference,
    metric: Metric,
    simd: Simd,
    candidates: Candidates,
    /// Diagonals that the exact verifier must look at, for each strand.
    doubtful: [Vec<i64>; 2],
    loci: Vec<Locus>,
    seen: Box<[u64; SEEN_SLOTS]>,
    serial: u64,
}

impl Searcher {
    pub(super) fn new(filter: Box<dyn Filter + Send>, reference: &Reference, metric: Metric) -> Self {
        Self {
            filter,
            windows: Windows::new(reference, metric),
            reference: reference.clone(),
            metric,
            simd: Simd::best(),
            candidates: Candidates::default(),
            doubtful: Default::default(),
            loci: Vec::new(),
            seen: Box::new([0; SEEN_SLOTS]),
            serial: 0,
        }
    }

    pub(super) fn reference(&self) -> &Reference {
        &self.reference
    }

    /// Searches until the least distance is proved, or that it is over the budget. Goes
    /// `beyond` levels further where that costs little.
    pub(super) fn find_best(&mut self, query: &Query, found: &mut Found, beyond: u32, work: &mut Work) {
        found.serial = self.next_serial();
        while !found.tied && found.proved < found.least.unwrap_or(u32::MAX).min(found.budget) as i32 {
            let wish = match found.least {
                None if found.proved < 0 => found.budget + 1,
                None => found.budget,
                Some(least) => (least + beyond).min(found.budget),
            };
            self.pass(query, found, (found.proved + 1) as u32..=wish, u64::MAX, work);
        }
    }

    /// Proves `level` too, unless that takes more than about `most_hits` hits.
    pub(super) fn deepen(
        &mut self,
        query: &Query,
        found: &mut Found,
        level: u32,
        most_hits: u64,
        work: &mut Work,
    ) {
        if !found.tied
            && found.proved < level as i32
            && level <= found.budget + 1
            && (level as usize) < query.len()
        {
            self.pass(query, found, level..=level, most_hits, work);
        }
    }

    /// Replaces `loci` with all within `level`.
    pub(super) fn find_all(
        &mut self,
        query: &Query,
        slot: usize,
        level: u32,
        loci: &mut Vec<Locus>,
        work: &mut Work,
    ) {
        loci.clear();
        if query.unknown_bases() > level as usize {
            return;
        }
        self.candidates.clear();
        self.filter.candidates(slot, query, level..=level, u64::MAX, &mut self.candidates, work);
        if self.candidates.everywhere {
            work.scanned_reads += 1;
            self.windows.everywhere(query, level, loci);
        }
        let serial = self.next_serial();
        for strand in Strand::BOTH {
            work.candidates += self.drop_seen(query, strand, serial) as u64;
            let mut passed = std::mem::take(&mut self.doubtful[strand as usize]);
            for batch in 0..self.candidates.diagonals[strand as usize].len().div_ceil(screen::BATCH) {
                self.screen(query, strand, batch, level, |diagonal, _| passed.push(diagonal));
            }
            self.windows.near(query, strand, &mut passed, level, loci);
            passed.clear();
            self.doubtful[strand as usize] = passed;
        }
        work.loci += loci.len() as u64;
    }

    fn pass(
        &mut self,
        query: &Query,
        found: &mut Found,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        work: &mut Work,
    ) {
        self.candidates.clear();
        let Some(level) =
            self.filter.candidates(found.slot, query, levels, most_hits, &mut self.candidates, work)
        else {
            return;
        };
        // Looking past the level finds the best sooner, but is cheap only in the screen.
        let reach = level.max(screen::MAX_BOUND);
        if level > screen::MAX_BOUND {
            found.serial = self.next_serial();
        }
        let hits_before = found.hits.len();
        let counts = Strand::BOTH.map(|strand| self.drop_seen(query, strand, found.serial));
        let batches = counts.map(|count| count.div_ceil(screen::BATCH));
        let mut doubtful = std::mem::take(&mut self.doubtful);
        for turn in 0..batches[0].max(batches[1]) {
            for strand in Strand::BOTH.into_iter().filter(|&strand| turn < batches[strand as usize]) {
                // Starting anywhere keeps the choice uniform when the search stops among ties.
                let all = batches[strand as usize];
                let batch = if all > 1 { (turn + (found.hash >> 32) as usize) % all } else { 0 };
                let verified =
                    self.screen(query, strand, batch, found.bound().min(reach), |diagonal, verdict| {
                        match verdict {
                            Some(Verdict { distance, shift }) => {
                                let contig = self.reference.contig_at(diagonal as usize);
                                found.add(Hit {
                                    strand,
                                    diagonal: diagonal + i64::from(shift),
                                    distance,
                                    contig,
                                });
                            }
                            None => doubtful[strand as usize].push(diagonal),
                        }
                    });
                found.verified += verified;
                work.candidates += verified as u64;
            }
            if found.has_enough_ties() {
                break;
            }
        }
        self.loci.clear();
        let bound = found.bound().min(reach);
        if self.candidates.everywhere {
            work.scanned_reads += 1;
            self.windows.everywhere(query, bound.min(level), &mut self.loci);
        }
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut doubtful) {
            self.windows.near(query, strand, diagonals, bound, &mut self.loci);
            diagonals.clear();
        }
        self.doubtful = doubtful;
        for locus @ &Locus { contig, strand, distance, .. } in &self.loci {
            found.add(Hit {
                strand,
                diagonal: locus.diagonal(&self.reference, query.len()),
                distance,
                contig,
            });
        }
        work.loci += found.hits.len().saturating_sub(hits_before) as u64;
        if !found.tied {
            found.proved = level as i32;
        }
    }

    fn next_serial(&mut self) -> u64 {
        const SERIALS: u64 = 1 << 24;
        self.serial = self.serial % (SERIALS - 1) + 1;
        if self.serial == 1 {
            self.seen.fill(0);
        }
        self.serial
    }

    /// Drops most candidates that this read has had before, starts fetching the first of the
    /// others, and returns their number.
    fn drop_seen(&mut self, query: &Query, strand: Strand, serial: u64) -> usize {
        let diagonals = &mut self.candidates.diagonals[strand as usize];
        let mut kept = 0;
        for next in 0..diagonals.len() {
            let diagonal = diagonals[next];
            let place = (diagonal as u64) << 1 & ((1 << 40) - 1) | strand as u64;
            let slot =
                &mut self.seen[(place.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize % SEEN_SLOTS];
            diagonals[kept] = diagonal;
            kept += usize::from(std::mem::replace(slot, serial << 40 | place) != *slot);
        }
        diagonals.truncate(kept);
        prefetch(&self.reference, query, &diagonals[..kept.min(screen::BATCH)]);
        kept
    }

    /// Calls `take` for each candidate of a batch that may hold an alignment within `bound`:
    /// with the verdict, or with `None` if only the exact verifier can tell. Returns the batch's size.
    #[inline]
    fn screen(
        &self,
        query: &Query,
        strand: Strand,
        batch: usize,
        bound: u32,
        mut take: impl FnMut(i64, Option<Verdict>),
    ) -> usize {
        let mut batches =
            self.candidates.diagonals[strand as usize][batch * screen::BATCH..].chunks(screen::BATCH);
        let batch = batches.next().unwrap_or_default();
        prefetch(&self.reference, query, batches.next().unwrap_or_default());
        let (packed, read) = (self.reference.packed(), query.on(strand));
        let drift = self.metric.drift(bound) as usize;
        let mut accept = |diagonal: i64, verdict| {
            let window = diagonal as usize - drift..diagonal as usize + query.len() + drift;
            take(diagonal, Some(verdict).filter(|_| self.reference.is_plain(window)).flatten());
        };
        let most_mismatches = if drift == 0 { bound } else { bound.min(PLAIN_MISMATCHES) };
        let (mut gapped, mut len) = ([0; screen::BATCH], 0);
        let mut early = [0; screen::BATCH];
        let mut early_len = 0;
        for &diagonal in batch {
            if diagonal < drift as i64 {
                early[early_len] = diagonal;
                early_len += 1;
                continue;
            }
            if drift == 0 || batch.len() <= FEW_CANDIDATES {
                let distance = ungapped::mismatches(packed, read, diagonal, 0..query.len(), most_mismatches);
                if distance <= most_mismatches {
                    accept(diagonal, Some(Verdict { distance, shift: 0 }));
                    continue;
                }
            }
            gapped[len] = diagonal;
            len += usize::from(drift > 0);
        }
        if bound > screen::MAX_BOUND {
            gapped[..len].iter().for_each(|&diagonal| accept(diagonal, None));
        } else if len > 0 {
            screen::screen(self.simd, packed, &read.codes, &gapped[..len], bound, |number, verdict| {
                accept(gapped[number], Some(verdict));
            });
        }
        early[..early_len].iter().for_each(|&diagonal| take(diagonal, None));
        batch.len()
    }
}

fn prefetch(reference: &Reference, query: &Query, diagonals: &[i64]) {
    for &diagonal in diagonals {
        memory::prefetch(reference.packed(), (diagonal / 4 - 2) as usize);
        memory::prefetch(reference.packed(), (diagonal / 4 + query.len().min(200) as i64 / 4 + 6) as usize);
    }
}
