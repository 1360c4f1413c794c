//! One chunk's way through a thread: filter, verify, trace and format.

use std::ops::Range;

use super::chunk::{Chunk, Piece};
use super::filter::{Candidates, Scratch};
use super::format::Format;
use super::matched::Match;
use super::rows::{Crossing, Row, Rows};
use super::target::Target;
use super::{Search, Statistics};
use crate::cigar::{self, Op};
use crate::dna;
use crate::simd::{Simd, dispatch};
use crate::verify::window::{End, Verifier, loci};

pub(super) struct Worker<'a> {
    search: &'a Search<'a>,
    pub chunk: Chunk,
    pub statistics: Statistics,
    codes: Vec<u8>,
    scratch: Scratch,
    candidates: Candidates,
    ranges: Vec<Range<usize>>,
    verifier: Verifier,
    ends: Vec<End>,
    cigar: Vec<Op>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(search: &'a Search<'a>) -> Self {
        Self {
            search,
            chunk: Chunk::default(),
            statistics: Statistics::default(),
            codes: Vec::new(),
            scratch: Scratch::default(),
            candidates: Candidates::new(search.targets.len()),
            ranges: Vec::new(),
            verifier: Verifier::default(),
            ends: Vec::new(),
            cigar: Vec::new(),
        }
    }

    /// Searches `self.chunk`, and returns the number of bases that it answers for.
    pub(super) fn search(&mut self, rows: &mut Rows) -> u64 {
        let (search, chunk) = (self.search, std::mem::take(&mut self.chunk));
        self.codes.resize(chunk.letters.len(), 0);
        dispatch!(Simd::best(), _ => encode(&chunk.letters, &mut self.codes));
        // The draws depend on the chunk alone, so not on the number of threads.
        self.scratch
            .random
            .seed(xxhash_rust::xxh3::xxh3_64_with_seed(&chunk.number.to_le_bytes(), search.options.seed));
        search.filters.scan(&self.codes, &mut self.scratch, &mut self.candidates);
        rows.clear();
        for target in search.targets {
            self.verify(&chunk, target, rows);
        }
        rows.rows.sort_unstable();
        rows.horizon = match chunk.pieces.last() {
            Some(last) if chunk.is_cut => {
                (last.record, last.position(last.ends.end).saturating_sub(search.context as u64))
            }
            last => (last.map_or(0, |last| last.record + 1), 0),
        };
        let bases = chunk.pieces.iter().map(|piece| piece.ends.len() as u64).sum();
        self.statistics.bases += bases;
        self.statistics.inspected += std::mem::take(&mut self.candidates.inspected);
        self.chunk = chunk;
        bases
    }

    fn verify(&mut self, chunk: &Chunk, target: &Target, rows: &mut Rows) {
        let is_lossy = self.search.filters.is_lossy();
        if is_lossy && let (Some(first), Some(last)) = (chunk.pieces.first(), chunk.pieces.last()) {
            // A run across a border must be seen from both sides, or from neither.
            self.candidates.add(target.number, first.ends.start..first.ends.start + 1);
            self.candidates.add(target.number, last.ends.end - 1..last.ends.end);
        }
        // Carrying on across a short gap is cheaper than starting again.
        let gap = if self.search.options.budget.drift() > 0 { target.len() / 2 } else { 0 };
        let mut ranges = std::mem::take(&mut self.ranges);
        self.candidates.take(target.number, gap, &mut ranges);
        // All ends before this one have been dealt with.
        let mut done = 0;
        for range in &ranges {
            let first = chunk.pieces.partition_point(|piece| piece.letters.end < range.start);
            for piece in chunk.pieces[first..].iter().take_while(|piece| piece.letters.start < range.end) {
                // The neighbours of the piece's own ends show which runs cross its borders.
                let bounds = done.max(piece.ends.start - 1).max(piece.letters.start + 1)
                    ..piece.ends.end.min(piece.letters.end) + 1;
                let mut ends = range.start.max(bounds.start)..range.end.min(bounds.end);
                if ends.is_empty() {
                    continue;
                }
                self.find_ends(target, piece, ends.clone());
                while is_lossy && let Some(wider) = widened(&ends, &self.ends, &bounds) {
                    ends = wider;
                    self.find_ends(target, piece, ends.clone());
                }
                done = ends.end;
                self.report(chunk, piece, target, rows);
            }
        }
        self.ranges = ranges;
    }

    /// Leaves in `self.ends` those of `range` that are within k, as places in the chunk.
    fn find_ends(&mut self, target: &Target, piece: &Piece, range: Range<usize>) {
        let budget = self.search.options.budget;
        let start = range.start.saturating_sub(target.len() + budget.drift()).max(piece.letters.start);
        let window = &self.codes[start..range.end - 1];
        self.statistics.verified += window.len() as u64;
        self.ends.clear();
        self.verifier.ends(&target.pattern, window, budget.k as u32, budget.metric, &mut self.ends);
        self.ends.retain_mut(|end| {
            end.end += start;
            range.contains(&end.end)
        });
    }

    /// Turns `self.ends` into rows.
    fn report(&mut self, chunk: &Chunk, piece: &Piece, target: &Target, rows: &mut Rows) {
        let ends = std::mem::take(&mut self.ends);
        let is_own = |end: &End| piece.ends.contains(&end.end);
        for run in ends.chunk_by(|left, right| left.end + 1 == right.end) {
            let first_row = rows.rows.len();
            if self.search.options.every_end {
                run.iter()
                    .copied()
                    .filter(is_own)
                    .for_each(|end| self.add_row(chunk, piece, target, end, rows));
                continue;
            }
            loci(run).filter(is_own).for_each(|end| self.add_row(chunk, piece, target, end, rows));
            let crosses = |border: usize| run[0].end < border && border <= run[run.len() - 1].end;
            let (enters, leaves) = (crosses(piece.ends.start), crosses(piece.ends.end));
            if enters || leaves {
                let least = run.iter().map(|end| end.distance).min().unwrap_or(0);
                rows.crossings.push(Crossing { target: target.number, least, enters, leaves });
                rows.rows[first_row..].iter_mut().for_each(|row| (row.enters, row.leaves) = (enters, leaves));
            }
        }
        self.ends = ends;
    }

    fn add_row(&mut self, chunk: &Chunk, piece: &Piece, target: &Target, end: End, rows: &mut Rows) {
        let options = &self.search.options;
        let (mut place, from) = (end.end..end.end, rows.text.len());
        if options.format != Format::Count {
            let trace = if options.every_end { Verifier::trace_exactly } else { Verifier::trace };
            let (text, end) =
                (&self.codes[piece.letters.clone()], End { end: end.end - piece.letters.start, ..end });
            place.start = piece.letters.start
                + trace(
                    &mut self.verifier,
                    &target.pattern,
                    text,
                    end,
                    options.budget.metric,
                    &mut self.cigar,
                );
            place.end = place.start + cigar::reference_len(&self.cigar);
            let found = Match {
                name: &self.search.probes[target.probe()].name,
                target,
                contig: chunk.name(piece),
                start: piece.position(place.start),
                letters: &chunk.letters[place.clone()],
                distance: end.distance,
                cigar: &self.cigar,
            };
            options.format.push(&found, &mut rows.text);
        }
        rows.rows.push(Row {
            start: (piece.record, piece.position(place.start)),
            end: piece.position(place.end),
            target: target.number,
            distance: end.distance,
            enters: false,
            leaves: false,
            text: (from, rows.text.len()),
        });
    }
}

/// Letters to codes. In the widest registers this takes a quarter of the time.
#[inline(always)]
fn encode(letters: &[u8], codes: &mut [u8]) {
    for (code, &letter) in codes.iter_mut().zip(letters) {
        *code = dna::code(letter);
    }
}

/// A longer range within `bounds`, if a run that was `found` in `range` may go on outside it.
/// A lossy filter can show part of a run, and the locus may lie in the rest.
fn widened(range: &Range<usize>, found: &[End], bounds: &Range<usize>) -> Option<Range<usize>> {
    let growth = |end: &End, edge: usize| if end.end == edge { range.len() } else { 0 };
    let start = range.start.saturating_sub(growth(found.first()?, range.start)).max(bounds.start);
    let end = (range.end + growth(found.last()?, range.end - 1)).min(bounds.end);
    Some(start..end).filter(|wider| wider != range)
}
