//! The affine scoring scheme.

use crate::cigar::{Kind, Op};
use crate::dna;

/// Points for a match, and penalties as positive numbers. A gap of n bases costs
/// `open + n * extend`. The defaults are bwa mem's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scoring {
    pub matched: i32,
    pub mismatch: i32,
    /// For a column with an N on either side.
    pub unknown: i32,
    pub deletion_open: i32,
    pub deletion_extend: i32,
    pub insertion_open: i32,
    pub insertion_extend: i32,
    /// For clipping the read's 5' end and its 3' end. It steers the choice but is not in `AS`.
    pub clip: [i32; 2],
}

impl Scoring {
    /// The penalty for a column with an N when reads are mapped.
    pub(crate) const UNKNOWN: i32 = 1;
    /// The largest value of any field.
    pub(crate) const MOST: i32 = 1_000;

    /// The score of so many matches.
    pub(crate) fn perfect(&self, len: usize) -> i32 {
        len as i32 * self.matched
    }

    /// What a mismatch costs against a match.
    pub(crate) fn mismatch_loss(&self) -> i32 {
        self.matched + self.mismatch
    }

    /// What a column with an N costs against a match.
    pub(crate) fn unknown_loss(&self) -> i32 {
        self.matched - self.column(dna::N, dna::N)
    }

    /// What the cheaper kind of gap costs at this length; an inserted base also misses its match.
    pub(crate) fn gap_loss(&self, len: i32) -> i32 {
        let deletion = self.deletion_open + len * self.deletion_extend;
        deletion.min(self.insertion_open + len * (self.insertion_extend + self.matched))
    }

    /// The score of one code against another.
    #[inline]
    pub(crate) fn column(&self, read: u8, text: u8) -> i32 {
        match (read | text) & dna::N {
            dna::N => -self.unknown,
            _ if dna::matches(read, text) => self.matched,
            _ => -self.mismatch,
        }
    }

    /// The score of an alignment of codes; `text` starts where it does.
    pub(crate) fn score(&self, cigar: &[Op], mut read: &[u8], mut text: &[u8]) -> i32 {
        let column = |(&ours, &theirs): (&u8, &u8)| self.column(ours, theirs);
        let mut score = 0;
        for op in cigar {
            let len = op.len();
            let (points, in_read, in_text) = match op.kind() {
                Kind::Match => (read[..len].iter().zip(&text[..len]).map(column).sum(), len, len),
                Kind::Insertion => (-self.insertion_open - len as i32 * self.insertion_extend, len, 0),
                Kind::Deletion => (-self.deletion_open - len as i32 * self.deletion_extend, 0, len),
                Kind::SoftClip => (0, len, 0),
            };
            (score, read, text) = (score + points, &read[in_read..], &text[in_text..]);
        }
        score
    }
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            matched: 1,
            mismatch: 4,
            unknown: Self::UNKNOWN,
            deletion_open: 6,
            deletion_extend: 1,
            insertion_open: 6,
            insertion_extend: 1,
            clip: [5, 5],
        }
    }
}
