//! The places of the genome from which sampled pairs come. Each has one vote, however deep it is
//! covered, so that neither an amplicon nor the pairs across one deletion can pass for a library.

use super::{Fragment, Orientation};

/// Inserts kept of one locus, for references so small that they have few loci.
pub(super) const INSERTS_PER_LOCUS: usize = 8;

/// Clipping moves the ends of an amplicon by about this much.
const END_TOLERANCE: usize = 2;

#[derive(Clone, Debug)]
pub(super) struct SampledLocus {
    pub first: Fragment,
    /// The chunk of the input in which that was.
    pub chunk: usize,
    inserts: [u32; INSERTS_PER_LOCUS],
    /// Fragments with other ends than the first, and with the same.
    others: usize,
    copies: usize,
}

impl SampledLocus {
    pub(super) fn new(first: Fragment, chunk: usize) -> Self {
        Self { first, chunk, inserts: [first.insert as u32; INSERTS_PER_LOCUS], others: 0, copies: 0 }
    }

    pub(super) fn orientation(&self) -> Orientation {
        self.first.orientation
    }

    /// The pairs across a deletion start within one true insert of each other, so they make at
    /// most four loci.
    pub(super) fn holds(&self, fragment: &Fragment) -> bool {
        4 * self.first.start.abs_diff(fragment.start) <= self.first.insert.min(fragment.insert)
            && self.first.orientation == fragment.orientation
    }

    pub(super) fn add(&mut self, fragment: &Fragment) {
        if self.first.start.abs_diff(fragment.start).max(self.first.end().abs_diff(fragment.end()))
            <= END_TOLERANCE
        {
            self.copies += 1;
        } else {
            self.others += 1;
            if let Some(insert) = self.inserts.get_mut(self.others) {
                *insert = fragment.insert as u32;
            }
        }
    }

    /// Of distinct fragments, the first one's first.
    pub(super) fn inserts(&self) -> &[u32] {
        &self.inserts[..INSERTS_PER_LOCUS.min(1 + self.others)]
    }

    pub(super) fn pairs(&self) -> usize {
        1 + self.others + self.copies
    }

    /// Whether one fragment comes again and again. A single copy may be a PCR duplicate.
    pub(super) fn is_amplicon(&self) -> bool {
        self.copies >= self.others.max(2)
    }
}
