//! Bismark's `XM`: for each base of a read, whether it shows a cytosine kept or converted, and in what context.

use std::ops::Range;

use crate::cigar::{self, Kind, Op};
use crate::conversion::Conversion;
use crate::dna;
use crate::record::{Alignment, Mapping};
use crate::reference::Reference;

/// The bases after a cytosine that make its context.
const FLANK: usize = 2;

/// The calls of each alignment of one read.
#[derive(Default)]
pub(crate) struct Calls {
    letters: Vec<u8>,
    read_len: usize,
    text: Vec<u8>,
}

impl Calls {
    /// `oriented` gives the read's bases as they run along the reference in an alignment.
    pub(crate) fn compute<'a>(
        &mut self,
        reference: &Reference,
        mapping: &Mapping,
        oriented: impl Fn(&Alignment) -> &'a [u8],
    ) {
        self.letters.clear();
        for (alignment, &conversion) in mapping.alignments.iter().zip(&mapping.conversions) {
            let (bases, cigar, from) = (oriented(alignment), mapping.cigar(alignment), self.letters.len());
            self.fetch(reference, alignment, cigar::reference_len(cigar));
            let conversion = conversion.on(alignment.strand);
            self.read_len = bases.len();
            self.letters.resize(from + bases.len(), b'.');
            for (read, position) in aligned_runs(cigar) {
                let text = &self.text[position..position + read.len() + 2 * FLANK];
                call(&bases[read.clone()], text, conversion, &mut self.letters[from..][read]);
            }
        }
    }

    /// A letter for each base of the read, along the reference, in the alignment with this number.
    pub(crate) fn of(&self, number: usize) -> &[u8] {
        &self.letters[number * self.read_len..][..self.read_len]
    }

    /// Sets the text to the codes under an alignment and its flanks, with N past the contig's ends.
    fn fetch(&mut self, reference: &Reference, alignment: &Alignment, len: usize) {
        let contig = reference.contig_range(alignment.contig);
        let (start, before) = (contig.start + alignment.start as usize, FLANK.min(alignment.start as usize));
        reference.codes(start - before..contig.end.min(start + len + FLANK), &mut self.text);
        self.text.splice(..0, std::iter::repeat_n(dna::N, FLANK - before));
        self.text.resize(len + 2 * FLANK, dna::N);
    }
}

/// The bases of the read in each M of a CIGAR, with how far into the alignment it starts on the reference.
pub(super) fn aligned_runs(cigar: &[Op]) -> impl Iterator<Item = (Range<usize>, usize)> {
    let step = |(offset, position): &mut (usize, usize), op: &Op| {
        let run = (*offset..*offset + op.len(), *position);
        *offset += if op.kind() == Kind::Deletion { 0 } else { op.len() };
        *position += cigar::reference_len(&[*op]);
        Some((op.kind() == Kind::Match).then_some(run))
    };
    cigar.iter().scan((0, 0), step).flatten()
}

/// `text` has the flanks. The bottom strand's cytosines are G's, and their context runs leftwards.
/// There is no branch, so that the loop vectorises.
fn call(bases: &[u8], text: &[u8], conversion: Conversion, letters: &mut [u8]) {
    let [kept, converted] = conversion.letters();
    let (cytosine, guanine) = (dna::code(kept), dna::complement(dna::code(kept)));
    let (next, last) = match conversion {
        Conversion::CToT => (&text[FLANK + 1..], &text[FLANK + 2..]),
        Conversion::GToA => (&text[FLANK - 1..], text),
    };
    let contexts = text[FLANK..].iter().zip(next).zip(last);
    for ((letter, &base), ((&here, &next), &last)) in letters.iter_mut().zip(bases).zip(contexts) {
        let mut context = if last == guanine { b'x' } else { b'h' };
        context = if (next | last) & dna::N != 0 { b'u' } else { context };
        context = if next == guanine { b'z' } else { context };
        context = if base == kept { context & !0x20 } else { context };
        *letter = if (here == cytosine) & ((base == kept) | (base == converted)) { context } else { b'.' };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::Strand;
    use crate::record::Role;

    #[test]
    fn contexts_follow_the_reference_on_either_strand_and_are_unknown_past_its_ends() {
        let reference = Reference::from_letters(&[&b"C"[..], b"GGCGCAGCTTCNCANGC", b"G"]);
        let gapped = [(Kind::SoftClip, 1), (Kind::Match, 3), (Kind::Deletion, 1), (Kind::Match, 1)];
        let gapped = [&gapped[..], &[(Kind::Insertion, 1), (Kind::Match, 3)]].concat();
        for (conversion, cigar, bases, expected) in [
            (Conversion::CToT, &[(Kind::Match, 17)][..], "GGCGTAGCTTTACAAGT", "..Z.x..H..u.U...u"),
            (Conversion::CToT, &[(Kind::Match, 5)], "GGAGN", "....."),
            (Conversion::GToA, &[(Kind::Match, 17)], "GACACAGCTTCACAAAC", "Uu.z..X........u."),
            (Conversion::CToT, &gapped, "CGGTCCAGT", "...zX...h"),
        ] {
            let (role, strand, cigars) = (Role::Primary, Strand::Forward, 0..cigar.len());
            let alignment = Alignment {
                role,
                contig: 1,
                start: 0,
                strand,
                cigar: cigars,
                mapq: 0,
                score: 0,
                rival_score: None,
            };
            let mapping = Mapping {
                alignments: vec![alignment],
                cigars: cigar.iter().map(|&(kind, len)| Op::new(kind, len)).collect(),
                conversions: vec![conversion],
                ..Mapping::default()
            };
            let mut calls = Calls::default();
            calls.compute(&reference, &mapping, |_| bases.as_bytes());
            assert_eq!(str::from_utf8(calls.of(0)), Ok(expected));
        }
    }
}
