//! The reference as the search sees it: each contig goes on for ever in N's.
//!
//! Pairing a base with such an N costs what inserting it would, so no distance changes, and
//! nothing but the last step of an alignment has to mind a contig's ends.

use std::ops::Range;

use crate::dna::N;
use crate::reference::Reference;

/// Replaces `codes` with those of the positions in `range`, as seen from `contig`.
pub(super) fn padded_codes(reference: &Reference, contig: usize, range: Range<i64>, codes: &mut Vec<u8>) {
    let bounds = reference.contig_range(contig);
    let inside = |position: i64| position.clamp(bounds.start as i64, bounds.end as i64);
    reference.codes(inside(range.start) as usize..inside(range.end) as usize, codes);
    let len = (range.end - range.start) as usize;
    if codes.len() < len {
        let before = (inside(range.start) - range.start).clamp(0, len as i64) as usize;
        codes.resize(len, N);
        codes.rotate_right(before);
    }
}
