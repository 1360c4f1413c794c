//! The parts of a split read, once they are alignments.

use std::ops::Range;

use super::circle;
use super::insert::{InsertSize, Site};
use super::options::MapOptions;
use crate::cigar;
use crate::dna::Strand;
use crate::record::{Alignment, Mapping, Read, Role};
use crate::reference::Reference;

/// Each part of a read, followed by its other places.
pub(super) fn parts(alignments: &[Alignment]) -> impl Iterator<Item = &[Alignment]> {
    alignments.chunk_by(|_, next| next.role != Role::Supplementary)
}

/// The aligned bases of the read as it was given.
pub(super) fn along_read(mapping: &Mapping, alignment: &Alignment, read_len: usize) -> Range<usize> {
    let (left, right) = cigar::clips(mapping.cigar(alignment));
    match alignment.strand {
        Strand::Forward => left..read_len - right,
        Strand::Reverse => right..read_len - left,
    }
}

/// Whether two stretches of a read share so much of the shorter one that they are rivals.
#[inline]
pub(super) fn overlap(one: &Range<usize>, other: &Range<usize>, percent: usize) -> bool {
    let shared = one.end.min(other.end).saturating_sub(one.start.max(other.start));
    shared > 0 && 100 * shared >= percent * one.len().min(other.len())
}

/// Makes the part nearest each read's 5' end its primary. A template whose primaries change is
/// judged anew for being proper, and has no proof, since its primaries are no longer the best.
pub(super) fn lead_with_five_prime(
    reads: &[Read],
    insert: Option<&InsertSize>,
    reference: &Reference,
    options: &MapOptions,
    mappings: &mut [Mapping],
) {
    let mut has_changed = false;
    for (read, mapping) in reads.iter().zip(&mut *mappings).filter(|each| each.1.alignments.len() > 1) {
        has_changed |= bring_forward(mapping, read.bases.len(), options);
    }
    if !has_changed {
        return;
    }
    let site = |mapping: &Mapping| {
        let primary @ &Alignment { contig, strand, start, .. } = mapping.alignments.first()?;
        let positions = start as usize..start as usize + cigar::reference_len(mapping.cigar(primary));
        Some(Site { contig, strand, positions })
    };
    let surprise = insert
        .and_then(|insert| circle::surprise(reference, insert, &site(&mappings[0])?, &site(&mappings[1])?));
    for mapping in mappings {
        (mapping.optimal, mapping.proper) = (false, surprise.is_some());
    }
}

/// False if the primary stays. Only a part on the primary assembly can take its place.
fn bring_forward(mapping: &mut Mapping, read_len: usize, options: &MapOptions) -> bool {
    let along = |alignment: &Alignment| along_read(mapping, alignment, read_len);
    let is_alt = |alignment: &Alignment| options.assembly.is_alt(alignment.contig);
    let ends = parts(&mapping.alignments).scan(0, |end, part| {
        *end += part.len();
        Some((part, *end))
    });
    let first = ends.filter(|(part, _)| !is_alt(&part[0])).min_by_key(|(part, _)| along(&part[0]).start);
    let Some((part, end)) = first.filter(|(part, _)| part[0].role != Role::Primary) else { return false };
    let alt_score = (parts(&mapping.alignments).map(|other| &other[0]))
        .filter(|other| is_alt(other) && overlap(&along(other), &along(&part[0]), options.overlap_percent))
        .map(|other| other.score)
        .max();
    let len = part.len();
    mapping.alignments[0].role = Role::Supplementary;
    mapping.alignments[..end].rotate_right(len);
    (mapping.alignments[0].role, mapping.alt_score) = (Role::Primary, alt_score);
    true
}
