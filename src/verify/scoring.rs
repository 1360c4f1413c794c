//! The affine scoring scheme.

/// Points for a match, and penalties as positive numbers. A gap of n bases costs
/// `open + n * extend`. The defaults are bwa mem's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scoring {
    pub matched: i32,
    pub mismatch: i32,
    pub deletion_open: i32,
    pub deletion_extend: i32,
    pub insertion_open: i32,
    pub insertion_extend: i32,
    /// For clipping the read's 5' end and its 3' end. It steers the choice but is not in `AS`.
    pub clip: [i32; 2],
}

impl Scoring {
    /// The penalty for a column with an N on either side.
    pub(crate) const UNKNOWN: i32 = 1;
    /// The largest value of any field.
    pub(crate) const MOST: i32 = 1_000;
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            matched: 1,
            mismatch: 4,
            deletion_open: 6,
            deletion_extend: 1,
            insertion_open: 6,
            insertion_extend: 1,
            clip: [5, 5],
        }
    }
}
