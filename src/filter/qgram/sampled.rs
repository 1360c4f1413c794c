//! Ordered samples on an index of step H: Sutinen and Tarhio's SLEQ ("Approximate String Matching
//! with Ordered q-Grams", section 4.3), extended to gapped shapes and to samples that overlap.
//!
//! A *sample* is a listed placement in the reference. Cut the read's offsets into *groups* of H.
//!
//! **Lemma.** Let a read of m bases align with k differences, let d be k under edit distance and 0
//! under Hamming distance, and let one difference break at most b samples of span s. Then at least
//! floor((m - d - s + 1) / H) - kb groups hold a hit on that alignment.
//!
//! **Proof.** The aligned reference has at least m - d bases, so m - d - s + 1 placements, and every
//! H-th is a sample. Each unbroken sample is a hit. Two unbroken samples with no indel between them
//! are at least H apart in the read as well, so they fall in different groups. With an indel between
//! them they do not overlap, so they are at least s apart, and can share a group only if s < H and
//! that indel lies outside all samples. It then broke none, and costs one group instead.
//!
//! The hits of one alignment lie within d diagonals of each other, which is what puts them in order.

use crate::dna::Metric;
use crate::index::qgram::MAX_STEP;
use crate::shape::Shape;

/// The groups that the lemma promises a hit.
pub(super) fn threshold(shape: Shape, step: usize, metric: Metric, read_len: usize, level: u32) -> usize {
    let samples = (read_len + 1).saturating_sub(metric.drift(level) as usize + shape.span()) / step;
    let broken = match metric {
        Metric::Edit => shape.span().div_ceil(step),
        // A mismatch meets the samples at offsets that differ by multiples of the step.
        Metric::Hamming => {
            let mut offsets = [0; MAX_STEP];
            shape.offsets().for_each(|offset| offsets[offset % step] += 1);
            offsets.into_iter().fold(0, usize::max)
        }
    };
    samples.saturating_sub(level as usize * broken)
}
