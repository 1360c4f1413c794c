//! What is found for a read, in a form that borrows nothing.

use std::ops::Range;

use crate::cigar;
use crate::dna::Strand;
use crate::output::Differences;
use crate::record::{self, Role};
use crate::reference::Reference;

/// One place of a read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// Its part among the read's alignments.
    pub role: Role,
    /// The contig's name.
    pub contig: String,
    /// The contig's number, for [`Index::contig`](crate::Index::contig).
    pub contig_number: usize,
    /// The aligned bases of the contig, from 0 and half-open.
    pub positions: Range<u64>,
    /// The aligned bases of the read as it was given, whatever the strand.
    pub read_positions: Range<usize>,
    /// The strand that the read matches.
    pub strand: Strand,
    /// As in SAM, with soft clips.
    pub cigar: String,
    /// The mapping quality, from 0 to 60.
    pub mapq: u8,
    /// The affine score, SAM's `AS`.
    pub score: i32,
    /// SAM's `NM`: mismatches, and inserted and deleted bases.
    pub differences: u32,
    /// SAM's `MD`.
    pub md: String,
}

/// All that was found for one read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mapping {
    /// Empty for an unmapped read; otherwise the primary comes first.
    pub alignments: Vec<Alignment>,
    /// SAM's `XK`: every locus within this many differences was examined.
    pub proved: Option<u32>,
    /// SAM's `XP`: it is proved that nothing in the reference scores better than the primary.
    pub optimal: bool,
    /// Whether the primaries of the read and its mate form a proper pair.
    pub proper: bool,
    /// [`Options::max_hits`](crate::Options::max_hits) left loci out.
    pub cut: bool,
}

impl Mapping {
    pub(super) fn new(
        mapping: &record::Mapping,
        bases: &[u8],
        reference: &Reference,
        differences: &mut Differences,
    ) -> Self {
        differences.compute(reference, bases, mapping);
        let own = |(number, alignment): (usize, &record::Alignment)| {
            let (ops, start) = (mapping.cigar(alignment), u64::from(alignment.start));
            let (left, right) = cigar::clips(ops);
            let (before, after) =
                if alignment.strand == Strand::Forward { (left, right) } else { (right, left) };
            let mut cigar = Vec::new();
            cigar::write_text(ops, &mut cigar);
            Alignment {
                role: alignment.role,
                contig: text(reference.contig_name(alignment.contig).to_vec()),
                contig_number: alignment.contig,
                positions: start..start + cigar::reference_len(ops) as u64,
                read_positions: before..bases.len() - after,
                strand: alignment.strand,
                cigar: text(cigar),
                mapq: alignment.mapq,
                score: alignment.score,
                differences: differences.count(number),
                md: text(differences.description(number).to_vec()),
            }
        };
        Self {
            alignments: mapping.alignments.iter().enumerate().map(own).collect(),
            proved: mapping.proved.try_into().ok(),
            optimal: mapping.optimal,
            proper: mapping.proper,
            cut: mapping.cut,
        }
    }
}

/// Only a contig's name can be other than UTF-8.
fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}
