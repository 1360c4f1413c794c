//! NM and MD, by the rule of `samtools calmd`: two letters match if they are equal and not N.

use std::ops::Range;

use super::letters::push_reverse_complement;
use super::text::push_number;
use crate::cigar::{self, Kind, Op};
use crate::dna::Strand;
use crate::record::{Alignment, Mapping};
use crate::reference::Reference;
use crate::simd::Simd;

/// How one alignment differs from the reference.
struct Difference {
    count: u32,
    /// A range of [`Differences::text`].
    description: Range<usize>,
}

/// The differences of each alignment of one read.
#[derive(Default)]
pub(crate) struct Differences {
    each: Vec<Difference>,
    text: Vec<u8>,
    reverse_bases: Vec<u8>,
    reference_letters: Vec<u8>,
}

impl Differences {
    #[inline(always)]
    pub(crate) fn compute(&mut self, reference: &Reference, bases: &[u8], mapping: &Mapping) {
        self.each.clear();
        self.text.clear();
        self.reverse_bases.clear();
        for alignment in &mapping.alignments {
            if alignment.strand == Strand::Reverse && self.reverse_bases.is_empty() {
                push_reverse_complement(Simd::best(), bases, &mut self.reverse_bases);
            }
            let bases = if alignment.strand == Strand::Reverse { &self.reverse_bases } else { bases };
            let cigar = mapping.cigar(alignment);
            let start = reference.contig_range(alignment.contig).start + alignment.start as usize;
            reference.letters(start..start + cigar::reference_len(cigar), &mut self.reference_letters);
            let from = self.text.len();
            let count = describe(cigar, bases, &self.reference_letters, &mut self.text);
            self.each.push(Difference { count, description: from..self.text.len() });
        }
    }

    /// NM of the alignment with this number.
    pub(crate) fn count(&self, number: usize) -> u32 {
        self.each[number].count
    }

    /// MD of the alignment with this number.
    pub(crate) fn description(&self, number: usize) -> &[u8] {
        &self.text[self.each[number].description.clone()]
    }

    /// The read's `bases` as they run along the reference.
    pub(super) fn oriented<'a>(&'a self, bases: &'a [u8], alignment: &Alignment) -> &'a [u8] {
        if alignment.strand == Strand::Reverse { &self.reverse_bases } else { bases }
    }
}

/// Appends MD and returns NM.
#[inline(always)]
pub(super) fn describe(cigar: &[Op], mut bases: &[u8], mut letters: &[u8], text: &mut Vec<u8>) -> u32 {
    let (mut count, mut matched) = (0, 0);
    for op in cigar {
        let len = op.len();
        match op.kind() {
            Kind::Match => {
                let mut at = 0;
                loop {
                    let run = matching_prefix(&bases[at..len], &letters[at..len]);
                    (matched, at) = (matched + run, at + run);
                    if at == len {
                        break;
                    }
                    push_number(std::mem::take(&mut matched) as u32, text);
                    text.push(letters[at]);
                    (count, at) = (count + 1, at + 1);
                }
                (bases, letters) = (&bases[len..], &letters[len..]);
            }
            Kind::Deletion => {
                push_number(std::mem::take(&mut matched) as u32, text);
                text.push(b'^');
                text.extend_from_slice(&letters[..len]);
                (count, letters) = (count + len, &letters[len..]);
            }
            Kind::Insertion => (count, bases) = (count + len, &bases[len..]),
            Kind::SoftClip => bases = &bases[len..],
        }
    }
    push_number(matched as u32, text);
    count as u32
}

#[inline(always)]
fn matching_prefix(bases: &[u8], letters: &[u8]) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut at = 0;
    for (bases, letters) in bases.as_chunks::<8>().0.iter().zip(letters.as_chunks::<8>().0) {
        let (bases, letters) = (u64::from_le_bytes(*bases), u64::from_le_bytes(*letters));
        // The lowest flagged byte of this test for zero bytes is always a true one.
        let from_n = bases ^ (ONES * u64::from(b'N'));
        let stops = (bases ^ letters) | (from_n.wrapping_sub(ONES) & !from_n & ONES << 7);
        if stops != 0 {
            return at + stops.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bases[at..]
        .iter()
        .zip(&letters[at..])
        .take_while(|&(&base, &letter)| base == letter && base != b'N')
        .count()
}
