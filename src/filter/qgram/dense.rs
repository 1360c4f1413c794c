//! Every placement of the shape, counted against its exact threshold, on an index of step 1.
//!
//! Overlapping placements of a gapped shape survive errors that would break every disjoint one, so
//! this keeps a heavier shape in use where reads are short or differences many. Under edit distance
//! the shape must have one gap, and each placement is looked up with that gap as it is, one shorter
//! and one longer (Burkhardt and Kärkkäinen, "One-Gapped q-Gram Filters for Levenshtein Distance").

use super::placements::Placements;
use super::votes::Votes;
use crate::dna::Metric;
use crate::index::qgram::{Keyer, QgramIndex};
use crate::query::Sequence;
use crate::shape::{Shape, ThresholdTable};

/// One prefix of the index's shape.
pub(super) struct Dense {
    thresholds: ThresholdTable,
    /// The forms in which the read is looked up.
    forms: Vec<Keyer>,
}

impl Dense {
    pub(super) fn new(shape: Shape, metric: Metric) -> Self {
        // The longer gap would not fit in a shape of the greatest span.
        let stretched = shape.one_gap().filter(|_| metric == Metric::Edit && shape.span() < Shape::MAX_SPAN);
        let (forms, counted) = match stretched {
            Some((left, gap, right)) => {
                ((gap - 1..=gap + 1).map(|gap| Shape::one_gapped(left, gap, right)).collect(), shape)
            }
            None if metric == Metric::Edit => (vec![shape], Shape::contiguous(shape.span())),
            None => (vec![shape], shape),
        };
        Self {
            thresholds: ThresholdTable::new(counted, metric),
            forms: forms.into_iter().map(Keyer::new).collect(),
        }
    }

    pub(super) fn threshold(&self, read_len: usize, level: u32) -> usize {
        self.thresholds.get(read_len, level as usize)
    }

    pub(super) fn look_ups(&self, read_len: usize) -> usize {
        self.forms.iter().map(|form| (read_len + 1).saturating_sub(form.span())).sum()
    }

    /// Makes each placement of each form a voter.
    pub(super) fn look_up(
        &self,
        index: &QgramIndex,
        read: &Sequence,
        scratch: &mut Placements,
        votes: &mut Votes,
    ) {
        for form in &self.forms {
            scratch.look_up(index, form, read, 1);
            votes.add(&scratch.hits, 1);
        }
    }
}
