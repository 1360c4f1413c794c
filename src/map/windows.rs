//! Exact verification: from candidate diagonals to loci, with N's and contig ends in view.
//!
//! As in Rabema, loci are told apart by where the read's last base lies, so the reverse strand
//! is searched on the reverse complement of the contig.

use std::ops::Range;

use crate::cigar::{self, Op};
use crate::dna::{self, Metric, Strand};
use crate::query::Query;
use crate::reference::Reference;
use crate::verify::window::{self, End, Pattern, Verifier};

/// Bases unpacked at a time, when a window is as long as a contig. Pieces overlap by a read, so a
/// long read has longer ones.
const PIECE_BASES: usize = 1 << 18;

/// A place where the whole read aligns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Locus {
    pub contig: usize,
    pub strand: Strand,
    /// One past the read's last base, counted along that strand of the contig.
    pub end: usize,
    pub distance: u32,
}

impl Locus {
    /// The diagonal of the read's last base.
    pub(super) fn diagonal(&self, reference: &Reference, read_len: usize) -> i64 {
        let contig = reference.contig_range(self.contig);
        match self.strand {
            Strand::Forward => (contig.start + self.end) as i64 - read_len as i64,
            Strand::Reverse => (contig.end - self.end) as i64,
        }
    }
}

pub(super) struct Windows {
    reference: Reference,
    metric: Metric,
    pattern: Pattern,
    verifier: Verifier,
    text: Vec<u8>,
    ends: Vec<End>,
}

impl Windows {
    pub(super) fn new(reference: &Reference, metric: Metric) -> Self {
        let (pattern, verifier, text, ends) = Default::default();
        Self { reference: reference.clone(), metric, pattern, verifier, text, ends }
    }

    /// Appends the loci within `bound` that pass through `diagonals`, which it sorts. If every
    /// alignment within the bound passes through one, these are exactly the strand's loci.
    pub(super) fn near(
        &mut self,
        query: &Query,
        strand: Strand,
        diagonals: &mut [i64],
        bound: u32,
        loci: &mut Vec<Locus>,
    ) {
        if diagonals.is_empty() {
            return;
        }
        self.pattern.set_codes(&query.on(Strand::Forward).codes);
        diagonals.sort_unstable();
        let drift = i64::from(self.metric.drift(bound));
        let (len, total) = (query.len() as i64 + 2 * drift, self.reference.len() as i64);
        // Overlapping windows are joined, so that a run of ends is never cut in two.
        for group in diagonals.chunk_by(|left, right| right - left <= len) {
            let ends = [group[0] - drift, group[group.len() - 1] - drift + len];
            let [start, end] = ends.map(|end| end.clamp(0, total) as usize);
            self.within(strand, start..end, bound, loci);
        }
    }

    /// Appends every locus within `bound`, by a scan of the whole reference.
    pub(super) fn everywhere(&mut self, query: &Query, bound: u32, loci: &mut Vec<Locus>) {
        self.pattern.set_codes(&query.on(Strand::Forward).codes);
        for strand in Strand::BOTH {
            self.within(strand, 0..self.reference.len(), bound, loci);
        }
    }

    fn within(&mut self, strand: Strand, mut window: Range<usize>, bound: u32, loci: &mut Vec<Locus>) {
        while !window.is_empty() {
            let contig = self.reference.contig_at(window.start);
            let whole = self.reference.contig_range(contig);
            let end = window.end.min(whole.end);
            let along = match strand {
                Strand::Forward => window.start - whole.start..end - whole.start,
                Strand::Reverse => whole.end - end..whole.end - window.start,
            };
            self.within_contig(contig, strand, along, bound, loci);
            window.start = end;
        }
    }

    fn within_contig(
        &mut self,
        contig: usize,
        strand: Strand,
        along: Range<usize>,
        bound: u32,
        loci: &mut Vec<Locus>,
    ) {
        self.ends.clear();
        let piece = PIECE_BASES.max(8 * self.pattern.len());
        for start in along.clone().step_by(piece) {
            let from = start.saturating_sub(self.pattern.len() + bound as usize).max(along.start);
            let end = along.end.min(start + piece);
            self.fetch(contig, strand, from..end);
            let held = self.ends.len();
            self.verifier.ends(&self.pattern, &self.text, bound, self.metric, &mut self.ends);
            self.ends[held..].iter_mut().for_each(|found| found.end += from);
            let repeated = self.ends[held..].partition_point(|found| found.end <= start);
            self.ends.drain(held..held + repeated);
            // A run that reaches the piece's end may go on in the next.
            let unfinished = |(found, at): &(&End, usize)| end < along.end && found.end == *at;
            let open = self.ends.iter().rev().zip((0..=end).rev()).take_while(unfinished).count();
            let closed = self.ends.len() - open;
            loci.extend(window::loci(&self.ends[..closed]).map(|End { end, distance }| Locus {
                contig,
                strand,
                end,
                distance,
            }));
            self.ends.drain(..closed);
        }
    }

    /// Sets the text to a stretch along one strand of a contig.
    fn fetch(&mut self, contig: usize, strand: Strand, along: Range<usize>) {
        let whole = self.reference.contig_range(contig);
        match strand {
            Strand::Forward => {
                self.reference.codes(whole.start + along.start..whole.start + along.end, &mut self.text)
            }
            Strand::Reverse => {
                self.reference.codes(whole.end - along.end..whole.end - along.start, &mut self.text);
                dna::reverse_complement(&mut self.text);
            }
        }
    }

    /// Aligns the read at a locus of its latest search: replaces `cigar`, with its gaps leftmost
    /// along the reference, and returns the positions under it and their codes.
    pub(super) fn trace(
        &mut self,
        query: &Query,
        locus: Locus,
        cigar: &mut Vec<Op>,
    ) -> (Range<usize>, &[u8]) {
        let whole = self.reference.contig_range(locus.contig);
        let slack = locus.distance as usize + 2;
        let from = locus.end.saturating_sub(query.len() + slack);
        self.fetch(locus.contig, locus.strand, from..whole.len().min(locus.end + slack));
        let end = End { end: locus.end - from, distance: locus.distance };
        let start = self.verifier.trace(&self.pattern, &self.text, end, self.metric, cigar);
        let len = cigar::reference_len(cigar);
        let text = &mut self.text[start..start + len];
        if locus.strand == Strand::Forward {
            return (whole.start + from + start..whole.start + from + start + len, text);
        }
        dna::reverse_complement(text);
        cigar.reverse();
        window::left_align(cigar, &query.on(Strand::Reverse).codes, text);
        (whole.end - from - start - len..whole.end - from - start, text)
    }
}
