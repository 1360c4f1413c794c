//! A read in the forms that filters and verifiers use, on both strands.

use crate::dna::{self, Strand};
use crate::packed;

/// One strand of a read, written along the reference.
#[derive(Clone, Default)]
pub(crate) struct Sequence {
    pub codes: Vec<u8>,
    /// Packed and padded, with A for N.
    pub packed: Vec<u8>,
    /// Laid out like `packed`, with the low bit of each N set; empty if there is no N.
    pub unknown: Vec<u8>,
}

impl Sequence {
    fn pack(&mut self, has_unknown: bool) {
        self.packed.clear();
        packed::pack(&self.codes, 0, &mut self.packed);
        self.packed.extend_from_slice(&[0; 8]);
        self.unknown.clear();
        if has_unknown {
            packed::pack(&self.codes, 2, &mut self.unknown);
            self.unknown.extend_from_slice(&[0; 8]);
        }
    }
}

/// A read ready to be searched for. Setting it again reuses its buffers.
#[derive(Clone, Default)]
pub(crate) struct Query {
    strands: [Sequence; 2],
    unknown_bases: usize,
}

impl Query {
    pub(crate) fn set(&mut self, letters: &[u8]) {
        let [forward, reverse] = &mut self.strands;
        forward.codes.clear();
        forward.codes.extend(letters.iter().map(|&letter| dna::code(letter)));
        reverse.codes.clear();
        reverse.codes.extend(forward.codes.iter().rev().map(|&code| dna::complement(code)));
        self.unknown_bases = memchr::memchr_iter(dna::N, &forward.codes).count();
        forward.pack(self.unknown_bases > 0);
        reverse.pack(self.unknown_bases > 0);
    }

    pub(crate) fn len(&self) -> usize {
        self.strands[0].codes.len()
    }

    /// The number of N's: no locus has fewer differences.
    pub(crate) fn unknown_bases(&self) -> usize {
        self.unknown_bases
    }

    pub(crate) fn on(&self, strand: Strand) -> &Sequence {
        &self.strands[strand as usize]
    }
}
