//! The alphabet of bisulfite and EM-seq reads, in which one base may stand for another.
//!
//! Verifiers follow the one-way rule: a read's T matches C, and its C matches nothing but C. Filters
//! compare in three letters, which can only find more. Both pairs of bases differ in the high bit
//! of their codes alone, so either is a mask over packed bases.

use crate::dna::{self, Strand};
use crate::packed::LOW_BITS;

/// How a sequence shows the bases that were not methylated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conversion {
    /// An original strand: C reads as T.
    CToT,
    /// Its complement: G reads as A.
    GToA,
}

impl Conversion {
    pub(crate) const BOTH: [Self; 2] = [Self::CToT, Self::GToA];

    /// That of the reverse complement.
    pub(crate) fn opposite(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// That of a read written along the reference, from that of the read as sequenced, and back.
    pub(crate) fn on(self, strand: Strand) -> Self {
        if strand == Strand::Forward { self } else { self.opposite() }
    }

    /// The base that is converted, then what it reads as. It is also Bismark's name.
    pub(crate) fn letters(self) -> [u8; 2] {
        [*b"CT", *b"GA"][self as usize]
    }

    /// Flags the codes of a read that may be converted bases.
    #[inline]
    pub(crate) fn mark(self, codes: &mut [u8]) {
        let shown = dna::code(self.letters()[1]);
        codes.iter_mut().for_each(|code| *code |= u8::from(*code == shown) * dna::CONVERTED);
    }

    /// Packed bases in three letters: T for each C, or G for each A.
    #[inline(always)]
    pub(crate) fn fold(self, bases: u64) -> u64 {
        bases | (if self == Self::CToT { bases } else { !bases } & LOW_BITS) << 1
    }
}

/// [`Conversion::fold`], if there is a conversion.
#[inline(always)]
pub(crate) fn fold(conversion: Option<Conversion>, bases: u64) -> u64 {
    conversion.map_or(bases, |conversion| conversion.fold(bases))
}
