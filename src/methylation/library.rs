//! The kinds of library, and how a read's bases betray its kind.

use crate::conversion::Conversion;

/// Which strands a bisulfite or EM-seq library reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Library {
    /// First mates show C as T, and second mates G as A
    #[default]
    Directional,
    /// The reverse
    Pbat,
    /// Either way, read by read or pair by pair
    NonDirectional,
}

impl Library {
    /// The conversion of single reads and first mates, if they all have the same.
    pub(crate) fn conversion(self) -> Option<Conversion> {
        match self {
            Self::Directional => Some(Conversion::CToT),
            Self::Pbat => Some(Conversion::GToA),
            Self::NonDirectional => None,
        }
    }
}

fn count(bases: &[u8], letter: u8) -> usize {
    memchr::memchr_iter(letter, bases).count()
}

/// The likelier conversion of a single read or first mate: it leaves few of the base that it converts.
pub(crate) fn likelier_conversion(first: &[u8], second: &[u8]) -> Conversion {
    let lacks_c = count(first, b'C') + count(second, b'G') <= count(first, b'G') + count(second, b'C');
    if lacks_c { Conversion::CToT } else { Conversion::GToA }
}

/// The conversion of a read whose letters leave little doubt of it. A run of one letter is none.
pub(super) fn evident_conversion(bases: &[u8]) -> Option<Conversion> {
    let [a, c, g, t] = b"ACGT".map(|letter| count(bases, letter));
    let shows = |converted, shown, complement| 4 * converted < complement && complement < shown;
    shows(c, t, g).then_some(Conversion::CToT).or(shows(g, a, c).then_some(Conversion::GToA))
}
