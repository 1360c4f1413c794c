//! Myers' bit-parallel edit distance in one word that slides down the diagonals (Hyyrö 2003).
//!
//! An alignment within k of m pattern bases in n text bases keeps to the diagonals from -k to
//! n - m + k. If those fit a word, a text base costs one step, whatever the pattern's length.

use super::{End, Pattern};

/// Columns between tests for a hopeless window; a test costs about two columns.
const COLUMNS_PER_TEST: usize = 16;

pub(super) fn fits(pattern_len: usize, text_len: usize, k: usize) -> bool {
    text_len + 2 * k - pattern_len < 64
}

/// One column, from the highest diagonal down. Rows above the pattern match everything and hold 0.
struct Column {
    /// The cell on the highest diagonal.
    top: usize,
    /// Bit b: the cell b + 1 rows below the top is one more, or one less, than the cell above it.
    plus: u64,
    minus: u64,
}

impl Column {
    /// Moves one column on and one row down. Returns the horizontal differences, from the top cell.
    #[inline(always)]
    fn step(&mut self, matches: u64) -> (u64, u64) {
        let same = ((matches & self.plus).wrapping_add(self.plus) ^ self.plus) | matches | self.minus;
        let (more, less) = (self.minus | !(same | self.plus), same & self.plus);
        self.plus = less | !((same >> 1) | more);
        self.minus = (same >> 1) & more;
        self.top += (!same & 1) as usize;
        (more, less)
    }
}

/// Needs [`fits`], `k <= pattern.len()` and `pattern.len() <= text.len() + k`.
pub(super) fn ends(pattern: &Pattern, text: &[u8], k: usize, ends: &mut Vec<End>) {
    let highest = text.len() + k - pattern.len();
    let below_top = (1 << (highest + k)) - 1;
    let masks = pattern.masks();
    let matches = |index: usize, code: u8| {
        let (position, code) = (index + 64 - highest, usize::from(code & 7));
        let words = &masks[position / 64..position / 64 + 2];
        ((u128::from(words[1][code]) << 64 | u128::from(words[0][code])) >> (position % 64)) as u64
    };

    let mut column = Column { top: 0, plus: u64::MAX << highest, minus: 0 };
    let first_end = pattern.len() - k;
    for (chunk, codes) in text[..first_end].chunks(COLUMNS_PER_TEST).enumerate() {
        for (offset, &code) in codes.iter().enumerate() {
            column.step(matches(chunk * COLUMNS_PER_TEST + offset, code));
        }
        // No cell is below the top one by more than the number of steps down.
        if column.top > k && column.top - k > (column.minus & below_top).count_ones() as usize {
            return;
        }
    }

    let count = |bits: u64| (bits & below_top).count_ones() as usize;
    let mut distance = column.top + count(column.plus) - count(column.minus);
    for end in first_end..=text.len() {
        if distance <= k {
            ends.push(End { end, distance: distance as u32 });
        }
        if let Some(&code) = text.get(end) {
            let (more, less) = column.step(matches(end, code));
            let last_row = pattern.len() + highest - (end + 1);
            distance = distance + ((more >> last_row) & 1) as usize - ((less >> last_row) & 1) as usize;
        }
    }
}
