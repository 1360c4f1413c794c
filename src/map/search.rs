//! The search by distance: filter and verify, level by level, until the best locus is certain.

use std::ops::RangeInclusive;

use super::circle;
use super::found::{Found, Verified};
use super::seen::Seen;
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
use crate::verify::words::Words;

/// With so few mismatches a diagonal is taken as it is: an indel could save one at the most.
const PLAIN_MISMATCHES: u32 = 2;

/// The hits that may be spent on one more level for the sake of MAPQ alone. With a fifth as many,
/// three times as many 50-base reads are wrong at MAPQ 30.
const MAPQ_HITS: u64 = 4_000;

/// For so few candidates, one XOR each is quicker than starting the vector screen.
const FEW_CANDIDATES: usize = 12;

/// For so many, it pays to set the read's words.
const MANY_CANDIDATES: usize = 64;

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
    seen: Seen,
    words: Words,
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
            seen: Seen::default(),
            words: Words::default(),
        }
    }

    pub(super) fn reference(&self) -> &Reference {
        &self.reference
    }

    /// Takes the first candidates.
    pub(super) fn begin(&mut self, query: &Query, found: &mut Found, work: &mut Work) {
        if found.proved < found.budget as i32 {
            self.request(query, found, (found.proved + 1) as u32..=found.budget + 1, u64::MAX, work);
        }
    }

    /// Starts fetching the first windows of a batch of reads, so that their cache misses overlap.
    pub(super) fn prefetch(&mut self, queries: &[Query], found: &[Found]) {
        let all = &mut self.doubtful[0];
        for found in found.iter().filter(|found| found.pending.is_some()) {
            found
                .candidates
                .diagonals
                .iter()
                .for_each(|diagonals| all.extend(diagonals.iter().take(FEW_CANDIDATES)));
        }
        all.chunks(screen::BATCH).for_each(|diagonals| prefetch(&self.reference, &queries[0], diagonals));
        all.clear();
    }

    /// Goes on from [`Self::begin`] until the least distance is proved, or that it is over the
    /// budget. Goes `beyond` levels further where that costs little.
    pub(super) fn find_best(&mut self, query: &Query, found: &mut Found, beyond: u32, work: &mut Work) {
        self.verify(query, found, work);
        while found.proved < found.least.unwrap_or(u32::MAX).min(found.budget) as i32 {
            let wish = found.least.map_or(u32::MAX, |least| least + beyond).min(found.budget);
            self.request(query, found, (found.proved + 1) as u32..=wish, u64::MAX, work);
            self.verify(query, found, work);
        }
    }

    /// Finds the loci of a read at its least distance, if that is within `budget`, given that the
    /// levels up to `proved` need no look.
    pub(super) fn find_least(
        &mut self,
        query: &Query,
        proved: i32,
        budget: u32,
        found: &mut Found,
        work: &mut Work,
    ) {
        found.reset(0, query, budget, 0);
        found.proved = found.proved.max(proved);
        self.filter.prepare(std::slice::from_ref(query), work);
        self.find_best(query, found, 0, work);
        found.tidy();
    }

    /// Proves the level after the least distance too, for MAPQ, unless that is dear.
    pub(super) fn look_past_best(&mut self, query: &Query, found: &mut Found, work: &mut Work) {
        let Some(level) = found.within_budget().map(|least| least + 1) else { return };
        if found.proved < level as i32 && (level as usize) < query.len() {
            self.request(query, found, level..=level, MAPQ_HITS, work);
            self.verify(query, found, work);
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
        let serial = self.seen.next_serial();
        for strand in Strand::BOTH {
            let diagonals = &mut self.candidates.diagonals[strand as usize];
            self.seen.drop_from(diagonals, strand, serial);
            work.candidates += diagonals.len() as u64;
            let mut passed = std::mem::take(&mut self.doubtful[strand as usize]);
            let diagonals = &self.candidates.diagonals[strand as usize];
            prefetch(&self.reference, query, diagonals);
            for from in (0..diagonals.len()).step_by(screen::BATCH) {
                self.screen(query, strand, &diagonals[from..], level, |diagonal, _| passed.push(diagonal));
            }
            self.windows.near(query, strand, &mut passed, level, loci);
            passed.clear();
            self.doubtful[strand as usize] = passed;
        }
        if self.reference.has_circles() {
            circle::keep_one_turn(&self.reference, query.len() + level as usize, loci);
        }
        work.loci += loci.len() as u64;
    }

    fn request(
        &mut self,
        query: &Query,
        found: &mut Found,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        work: &mut Work,
    ) {
        found.candidates.clear();
        found.pending =
            self.filter.candidates(found.slot, query, levels, most_hits, &mut found.candidates, work);
    }

    fn verify(&mut self, query: &Query, found: &mut Found, work: &mut Work) {
        let Some(level) = found.pending.take() else { return };
        // Looking past the level finds the best sooner, but is cheap only in the screen.
        let reach = level.max(screen::MAX_BOUND);
        let diagonals_before = found.diagonals.len();
        let mut candidates = std::mem::take(&mut found.candidates);
        // Past the screen's bound, earlier candidates were held to a lower one than these will be.
        let serial =
            found.serial.filter(|_| level <= screen::MAX_BOUND).unwrap_or_else(|| self.seen.next_serial());
        found.serial = Some(serial);
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut candidates.diagonals) {
            self.seen.drop_from(diagonals, strand, serial);
            prefetch(&self.reference, query, diagonals);
        }
        let offered: usize = candidates.diagonals.iter().map(Vec::len).sum();
        if offered <= FEW_CANDIDATES {
            self.take_plain(query, found, &mut candidates);
        }
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut candidates.diagonals) {
            self.sift(query, strand, diagonals, found.bound().min(reach));
        }
        let mut verified = offered - candidates.diagonals.iter().map(Vec::len).sum::<usize>();
        let mut doubtful = std::mem::take(&mut self.doubtful);
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&candidates.diagonals) {
            for from in (0..diagonals.len()).step_by(screen::BATCH) {
                let diagonals = &diagonals[from..];
                verified +=
                    self.screen(query, strand, diagonals, found.bound().min(reach), |diagonal, verdict| {
                        match verdict {
                            Some(Verdict { distance, shift }) => {
                                let contig = self.reference.contig_at(diagonal as usize);
                                found.add(Verified {
                                    strand,
                                    diagonal: diagonal + i64::from(shift),
                                    distance,
                                    contig,
                                });
                            }
                            None => doubtful[strand as usize].push(diagonal),
                        }
                    });
            }
        }
        found.verified += verified + candidates.spared;
        work.candidates += verified as u64;
        self.loci.clear();
        let bound = found.bound().min(reach);
        if candidates.everywhere {
            work.scanned_reads += 1;
            self.windows.everywhere(query, bound.min(level), &mut self.loci);
        }
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut doubtful) {
            self.windows.near(query, strand, diagonals, bound, &mut self.loci);
            diagonals.clear();
        }
        (self.doubtful, found.candidates) = (doubtful, candidates);
        for locus @ &Locus { contig, strand, distance, .. } in &self.loci {
            found.add(Verified {
                strand,
                diagonal: locus.diagonal(&self.reference, query.len()),
                distance,
                contig,
            });
        }
        work.loci += found.diagonals.len().saturating_sub(diagonals_before) as u64;
        found.proved = level as i32;
    }

    /// Drops from a long list the candidates under which the read lacks more than `bound` words of
    /// the reference: a difference breaks one at the most. That takes a fifth of the screen's time.
    fn sift(&mut self, query: &Query, strand: Strand, diagonals: &mut Vec<i64>, bound: u32) {
        let drift = self.metric.drift(bound) as usize;
        let len = query.len().saturating_sub(2 * drift);
        if diagonals.len() < MANY_CANDIDATES || Words::abutting(len) < 3 * bound as usize / 2 + 1 {
            return;
        }
        self.words.set(query.on(strand));
        let mut kept = 0;
        for from in (0..diagonals.len()).step_by(screen::BATCH) {
            let end = diagonals.len().min(from + screen::BATCH);
            prefetch(&self.reference, query, &diagonals[end..]);
            for next in from..end {
                let diagonal = diagonals[next];
                let lacking = usize::try_from(diagonal)
                    .map_or(0, |start| self.words.lacking(self.reference.packed(), start + drift, len));
                diagonals[kept] = diagonal;
                kept += usize::from(lacking <= bound);
            }
        }
        diagonals.truncate(kept);
    }

    /// Turns the candidates that match almost without fault into verified ones. For most reads that leaves
    /// none, and else it lowers the bound for the others.
    fn take_plain(&self, query: &Query, found: &mut Found, candidates: &mut Candidates) {
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut candidates.diagonals) {
            diagonals.retain(|&diagonal| {
                let Ok(start) = usize::try_from(diagonal) else { return true };
                // Just past the budget, the one that an indel saves decides whether this is a locus.
                let most = found.bound().min(PLAIN_MISMATCHES).min(found.budget.max(1));
                let distance = ungapped::mismatches(
                    self.reference.packed(),
                    query.on(strand),
                    diagonal,
                    0..query.len(),
                    most,
                );
                let is_hit = distance <= most && self.reference.is_plain(start..start + query.len());
                if is_hit {
                    found.add(Verified {
                        strand,
                        diagonal,
                        distance,
                        contig: self.reference.contig_at(start),
                    });
                }
                !is_hit
            });
        }
    }

    /// Calls `take` for each candidate of the first batch that may hold an alignment within `bound`:
    /// with the verdict, or with `None` if only the exact verifier can tell. Returns the batch's size.
    #[inline]
    fn screen(
        &self,
        query: &Query,
        strand: Strand,
        diagonals: &[i64],
        bound: u32,
        mut take: impl FnMut(i64, Option<Verdict>),
    ) -> usize {
        let (batch, later) = diagonals.split_at(diagonals.len().min(screen::BATCH));
        prefetch(&self.reference, query, later);
        let (packed, read) = (self.reference.packed(), query.on(strand));
        let drift = self.metric.drift(bound) as usize;
        let mut inside = [0; screen::BATCH];
        let mut len = 0;
        for &diagonal in batch {
            if diagonal < drift as i64 || drift > screen::MAX_BOUND as usize {
                take(diagonal, None);
            } else {
                inside[len] = diagonal;
                len += 1;
            }
        }
        let mut accept = |number: usize, verdict| {
            let start = inside[number] as usize;
            take(
                inside[number],
                self.reference.is_plain(start - drift..start + query.len() + drift).then_some(verdict),
            );
        };
        if drift == 0 {
            for (number, &diagonal) in inside[..len].iter().enumerate() {
                let distance = ungapped::mismatches(packed, read, diagonal, 0..query.len(), bound);
                if distance <= bound {
                    accept(number, Verdict { distance, shift: 0 });
                }
            }
        } else if len > 0 {
            screen::screen(self.simd, packed, &read.codes, &inside[..len], bound, accept);
        }
        batch.len()
    }
}

/// Starts fetching the windows of the first batch.
fn prefetch(reference: &Reference, query: &Query, diagonals: &[i64]) {
    for &diagonal in diagonals.iter().take(screen::BATCH) {
        memory::prefetch(reference.packed(), (diagonal / 4 - 2) as usize);
        memory::prefetch(reference.packed(), (diagonal / 4 + query.len().min(200) as i64 / 4 + 6) as usize);
    }
}
