//! One match, as the formats see it.

use super::target::Target;
use crate::cigar::Op;
use crate::dna::Strand;

/// A match, with all that any format shows of it.
pub(super) struct Match<'a> {
    /// The pattern's name.
    pub name: &'a [u8],
    pub target: &'a Target,
    pub contig: &'a [u8],
    pub start: u64,
    /// The text under the match.
    pub letters: &'a [u8],
    pub distance: u32,
    pub cigar: &'a [Op],
}

impl Match<'_> {
    pub(super) fn end(&self) -> u64 {
        self.start + self.letters.len() as u64
    }

    pub(super) fn strand(&self) -> &'static str {
        if self.target.strand == Strand::Forward { "+" } else { "-" }
    }
}
