//! A read in the forms that filters and verifiers use, on both strands.

use crate::conversion::Conversion;
use crate::dna::{self, Strand};
use crate::packed;

/// One strand of a read, written along the reference.
#[derive(Clone, Default)]
pub(crate) struct Sequence {
    /// Compare them by [`dna::matches`]: those of a converted read may have [`dna::CONVERTED`] added.
    pub codes: Vec<u8>,
    /// Packed and padded, with A for N.
    pub packed: Vec<u8>,
    /// Laid out like `packed`, with the low bit of each N set; empty if there is no N.
    pub unknown: Vec<u8>,
    pub conversion: Option<Conversion>,
    /// Laid out like `packed`, with the high bit of each base that may be converted; empty without a conversion.
    pub converted: Vec<u8>,
}

impl Sequence {
    fn pack(&mut self, has_unknown: bool) {
        self.packed.clear();
        packed::pack(&self.codes, 0, &mut self.packed);
        self.packed.extend_from_slice(&[0; 8]);
        self.unknown.clear();
        self.converted.clear();
        self.conversion = None;
        if has_unknown {
            packed::pack(&self.codes, 2, &mut self.unknown);
            self.unknown.extend_from_slice(&[0; 8]);
        }
    }

    fn convert(&mut self, conversion: Conversion) {
        self.conversion = Some(conversion);
        conversion.mark(&mut self.codes);
        packed::pack(&self.codes, 2, &mut self.converted);
        self.converted.iter_mut().for_each(|bits| *bits &= 0xaa);
        self.converted.extend_from_slice(&[0; 8]);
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

    /// [`Self::set`] for a read that has this conversion as it was sequenced, if any.
    #[inline]
    pub(crate) fn set_converted(&mut self, letters: &[u8], conversion: Option<Conversion>) {
        self.set(letters);
        if let Some(conversion) = conversion {
            for strand in Strand::BOTH {
                self.strands[strand as usize].convert(conversion.on(strand));
            }
        }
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
