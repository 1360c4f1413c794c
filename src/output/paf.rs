//! Alignments as PAF: twelve columns, then tags as in SAM.

use super::differences::Differences;
use super::fields::{Mate, Syntax};
use super::sam::{Sam, push_cigar};
use super::text::push_number;
use crate::cigar::{self, Kind};
use crate::dna::Strand;
use crate::record::{Mapping, Read, Role};
use crate::reference::Reference;

/// Appends the line of the alignment with this `number`, up to its last tag.
pub(super) fn push_line(
    read: &Read<'_>,
    mate: Option<Mate<'_>>,
    (mapping, number): (&Mapping, usize),
    differences: &Differences,
    reference: &Reference,
    out: &mut Vec<u8>,
) {
    let push_columns = |columns: &[usize], out: &mut Vec<u8>| {
        for &column in columns {
            out.push(b'\t');
            push_number(column as u32, out);
        }
    };
    let alignment = &mapping.alignments[number];
    let cigar = mapping.cigar(alignment);
    let (left, right) = cigar::clips(cigar);
    let aligned = &cigar[usize::from(left > 0)..cigar.len() - usize::from(right > 0)];
    debug_assert!(aligned.iter().all(|op| op.kind() != Kind::SoftClip));
    let columns: usize = aligned.iter().map(|op| op.len()).sum();
    let (before, after, strand) = match alignment.strand {
        Strand::Forward => (left, right, b"\t+\t"),
        Strand::Reverse => (right, left, b"\t-\t"),
    };

    out.extend_from_slice(read.name);
    // PAF has no flags to tell mates apart.
    if let Some(mate) = mate {
        out.extend_from_slice(if mate.follows { b"/1" } else { b"/2" });
    }
    push_columns(&[read.bases.len(), before, read.bases.len() - after], out);
    out.extend_from_slice(strand);
    out.extend_from_slice(reference.contig_name(alignment.contig));
    let (start, contig_len) = (alignment.start as usize, reference.contig_range(alignment.contig).len());
    push_columns(&[contig_len, start, start + cigar::reference_len(cigar)], out);
    push_columns(&[columns - differences.count(number) as usize, columns, alignment.mapq.into()], out);
    let is_secondary = matches!(alignment.role, Role::Secondary | Role::SecondaryPart);
    out.extend_from_slice(if is_secondary { b"\ttp:A:S" } else { b"\ttp:A:P" });
    Sam::integer(b"NM", differences.count(number) as i32, out);
    Sam::integer(b"AS", alignment.score, out);
    Sam::text(b"cg", out, |out| push_cigar(aligned, false, out));
}
