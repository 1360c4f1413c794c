//! Letters, base codes, strands and the two distances.
//!
//! A *code* is 0, 1, 2 or 3 for A, C, G or T, and [`N`] for any other letter.

/// The code of a letter that matches nothing, not even itself.
pub(crate) const N: u8 = 4;

/// Added to the code of a read's base that may be a converted one: a T that matches C too, or an A
/// that matches G too.
pub(crate) const CONVERTED: u8 = 8;

/// Whether a code of a read matches one of the reference.
#[inline(always)]
pub(crate) fn matches(read: u8, text: u8) -> bool {
    (read == text) & (read != N) | ((read ^ text) | 2 == CONVERTED | 2)
}

/// The letter of each code.
#[cfg(test)]
pub(crate) const LETTERS: [u8; 5] = *b"ACGTN";

/// How differences are counted.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Metric {
    /// Mismatches, insertions and deletions
    #[default]
    Edit,
    /// Mismatches only
    Hamming,
}

impl Metric {
    /// How far an alignment with this many differences can stray from one diagonal.
    pub(crate) fn drift(self, differences: u32) -> u32 {
        match self {
            Self::Edit => differences,
            Self::Hamming => 0,
        }
    }
}

impl std::fmt::Display for Metric {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Edit => "edit",
            Self::Hamming => "hamming",
        })
    }
}

/// Which of the read and its reverse complement matches the reference as written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The read as given.
    #[default]
    Forward,
    /// Its reverse complement.
    Reverse,
}

impl Strand {
    pub(crate) const BOTH: [Self; 2] = [Self::Forward, Self::Reverse];

    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Forward => Self::Reverse,
            Self::Reverse => Self::Forward,
        }
    }
}

/// The code of a letter in either case; U is T. Arithmetic, so that loops over it vectorise.
#[inline]
pub(crate) fn code(letter: u8) -> u8 {
    let upper = letter & !0x20;
    let plain = (upper == b'A') | (upper == b'C') | (upper == b'G') | (upper & !1 == b'T');
    if plain { ((upper >> 1) ^ (upper >> 2)) & 3 } else { N }
}

/// The code of the complementary base.
#[inline]
pub(crate) fn complement(code: u8) -> u8 {
    if code & N == 0 { code ^ 3 } else { N }
}

/// Turns codes into those of the other strand.
pub(crate) fn reverse_complement(codes: &mut [u8]) {
    codes.reverse();
    codes.iter_mut().for_each(|code| *code = complement(*code));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_acgtu_in_either_case_have_a_base_code() {
        for letter in 0..=u8::MAX {
            let expected = match letter.to_ascii_uppercase() {
                b'A' => 0,
                b'C' => 1,
                b'G' => 2,
                b'T' | b'U' => 3,
                _ => N,
            };
            assert_eq!(code(letter), expected, "{letter}");
        }
    }
}
