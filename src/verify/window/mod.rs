//! The exact verifier that `align`, `search` and `local` share: where a pattern ends in a window
//! of text, at what distance, and by which alignment.
//!
//! Texts are slices of codes. An N matches nothing.

mod band;
mod fronts;
mod gaps;
mod pattern;
mod samples;
#[cfg(test)]
mod tests;
mod trace;
mod words;

pub(crate) use fronts::{Fronts, Slide};
pub(crate) use gaps::left_align;
pub(crate) use pattern::{Pattern, bit_plane};

use crate::cigar::{self, Kind, Op};
use crate::dna::Metric;

/// A place where the whole pattern can end, with the least distance that it has there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct End {
    /// One past the last aligned base of the text.
    pub end: usize,
    pub distance: u32,
}

/// Scratch space for verifying windows, one after another.
#[derive(Default)]
pub(crate) struct Verifier {
    sampler: samples::Sampler,
    words: Vec<words::Word>,
    tracer: trace::Tracer,
}

impl Verifier {
    /// Appends every end within `k`, in order.
    pub(crate) fn ends(
        &mut self,
        pattern: &Pattern,
        text: &[u8],
        k: u32,
        metric: Metric,
        ends: &mut Vec<End>,
    ) {
        let (len, k) = (pattern.len(), (k as usize).min(pattern.len()));
        let is_long = k >= samples::LEAST_DIFFERENCES && text.len() + k >= len;
        let Some(grams) = is_long.then(|| pattern.grams(k)).flatten() else {
            return all_ends(pattern, text, k, metric, &mut self.words, ends);
        };
        self.sampler.narrow(grams, text, k);
        for band in &self.sampler.bands {
            let [start, first, last] = [band.start, band.start + len as isize, band.end - 1 + len as isize]
                .map(|place| place.clamp(0, text.len() as isize + 1) as usize);
            let known = ends.len();
            all_ends(
                pattern,
                &text[start.min(text.len())..last.min(text.len())],
                k,
                metric,
                &mut self.words,
                ends,
            );
            ends[known..].iter_mut().for_each(|found| found.end += start);
            // An end below the band belongs to the band before, which has all of its alignments.
            let below = ends[known..].partition_point(|found| found.end < first);
            ends.drain(known..known + below);
        }
    }

    /// Replaces `cigar` with an alignment of the locus at `end`, and returns its start.
    ///
    /// The alignment has exactly the end's distance, and few gaps, each leftmost. It may finish
    /// at a neighbouring end of the same distance, if that saves a gap: take the true end from
    /// the CIGAR. For an end that [`loci`] yields, it neither begins nor finishes with a deletion,
    /// and does so with an insertion only where the edge of the text leaves no other choice.
    pub(crate) fn trace(
        &mut self,
        pattern: &Pattern,
        text: &[u8],
        end: End,
        metric: Metric,
        cigar: &mut Vec<Op>,
    ) -> usize {
        let next = End { end: end.end + 1, ..end };
        ungapped(pattern, text, end, metric, cigar)
            .or_else(|| ungapped(pattern, text, next, metric, cigar))
            .unwrap_or_else(|| self.tracer.near(pattern, text, end, cigar))
    }

    /// Like [`Self::trace`], but the alignment finishes exactly at `end`, with a gap if it must.
    pub(crate) fn trace_exactly(
        &mut self,
        pattern: &Pattern,
        text: &[u8],
        end: End,
        metric: Metric,
        cigar: &mut Vec<Op>,
    ) -> usize {
        ungapped(pattern, text, end, metric, cigar)
            .unwrap_or_else(|| self.tracer.at(pattern, text, end, cigar))
    }
}

/// Appends every end within `k`, which is at most the pattern's length, by the kernel that fits.
#[inline]
fn all_ends(
    pattern: &Pattern,
    text: &[u8],
    k: usize,
    metric: Metric,
    words: &mut Vec<words::Word>,
    ends: &mut Vec<End>,
) {
    let len = pattern.len();
    if metric == Metric::Hamming || len == 0 {
        ends.extend((len..=text.len()).filter_map(|end| {
            let distance = pattern.mismatches(&text[end - len..end], k as u32)?;
            Some(End { end, distance })
        }));
    } else if text.len() + k < len {
        // Even the whole text leaves more than k pattern bases over.
    } else if band::fits(len, text.len(), k) {
        band::ends(pattern, text, k, ends);
    } else {
        words::ends(pattern, text, k, words, ends);
    }
}

/// The start of the alignment without gaps, if that one has the end's distance.
fn ungapped(pattern: &Pattern, text: &[u8], end: End, metric: Metric, cigar: &mut Vec<Op>) -> Option<usize> {
    let start = end.end.checked_sub(pattern.len())?;
    let window = text.get(start..end.end)?;
    (metric == Metric::Hamming || pattern.mismatches(window, end.distance) == Some(end.distance)).then(|| {
        cigar.clear();
        cigar::push(cigar, Kind::Match, pattern.len());
        start
    })
}

/// One end for each locus among `ends`, which are in order.
///
/// A run of consecutive ends is one interval of the Rabema benchmark (Holtgrewe et al. 2011), under
/// either metric. Each stretch of the run at its least distance is an interval of that distance, and
/// yields its first end. So the loci at the least distance of all do not depend on k.
pub(crate) fn loci(ends: &[End]) -> impl Iterator<Item = End> + '_ {
    ends.chunk_by(|left, right| left.end + 1 == right.end).flat_map(|run| {
        let least = run.iter().map(|end| end.distance).min();
        let stretches = run.chunk_by(|left, right| left.distance == right.distance);
        stretches.map(|stretch| stretch[0]).filter(move |end| Some(end.distance) == least)
    })
}
