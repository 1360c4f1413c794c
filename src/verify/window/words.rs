//! Myers' bit-parallel edit distance (1999) in words of 64 rows, for any pattern and text.
//!
//! Ukkonen's cut-off leaves out the words below the last cell within k, so a text base costs
//! O(k / 64) steps on average. Words from which the text is too short to finish are left out too.

use super::{End, Pattern};

/// 64 rows of one column.
#[derive(Clone, Copy)]
pub(super) struct Word {
    /// The rows that hold one more, or one less, than the row above.
    plus: u64,
    minus: u64,
    /// The cell in the word's last row.
    bottom: usize,
}

impl Word {
    /// The highest values that the `rows` under a cell can hold.
    fn below(cell: usize, rows: usize) -> Self {
        Self { plus: u64::MAX, minus: 0, bottom: cell + rows }
    }

    /// Moves one column on. `carry` and the result say whether the row above the word, and its
    /// last row, grew or shrank.
    #[inline(always)]
    fn step(&mut self, matches: u64, carry: (u64, u64), rows: usize) -> (u64, u64) {
        let vertical = matches | self.minus;
        let matches = matches | carry.1;
        let horizontal = ((matches & self.plus).wrapping_add(self.plus) ^ self.plus) | matches;
        let (more, less) = (self.minus | !(horizontal | self.plus), self.plus & horizontal);
        let (grew, shrank) = ((more >> (rows - 1)) & 1, (less >> (rows - 1)) & 1);
        let (more, less) = (more << 1 | carry.0, less << 1 | carry.1);
        self.plus = less | !(vertical | more);
        self.minus = more & vertical;
        self.bottom = self.bottom + grew as usize - shrank as usize;
        (grew, shrank)
    }
}

/// Needs `k <= pattern.len()` and `0 < pattern.len() <= text.len() + k`.
pub(super) fn ends(pattern: &Pattern, text: &[u8], k: usize, words: &mut Vec<Word>, ends: &mut Vec<End>) {
    let len = pattern.len();
    let count = len.div_ceil(64);
    let masks = &pattern.masks()[1..=count];
    let rows = |word: usize| (len - 64 * word).min(64);
    let highest_diagonal = text.len() + k - len;
    if len <= k {
        ends.push(End { end: 0, distance: len as u32 });
    }

    words.clear();
    words.extend((0..count.min(k / 64 + 1)).map(|word| Word::below(64 * word, rows(word))));
    let mut index = 0;
    while index < text.len() {
        if words.len() == 1 {
            // Most of a long text is spent here, with the one word in registers.
            let (mut word, rows) = (words[0], rows(0));
            while word.bottom > k + 1 && index + 1 < text.len() {
                word.step(masks[0][usize::from(text[index] & 7)], (0, 0), rows);
                index += 1;
            }
            words[0] = word;
        }
        // A cell within k has its diagonal neighbour within k, so the last such row moves down by one at most.
        let bottom = words[words.len() - 1].bottom;
        if bottom <= k && words.len() < count {
            words.push(Word::below(bottom, rows(words.len())));
        }
        let first = index.saturating_sub(highest_diagonal) / 64;
        if first >= words.len() {
            return;
        }
        let mut carry = (u64::from(first > 0), 0);
        for (number, word) in words.iter_mut().enumerate().skip(first) {
            carry = word.step(masks[number][usize::from(text[index] & 7)], carry, rows(number));
        }
        index += 1;
        if words.len() == count && words[count - 1].bottom <= k {
            ends.push(End { end: index, distance: words[count - 1].bottom as u32 });
        }
        while words.len() > first + 1 && words[words.len() - 1].bottom > k + rows(words.len() - 1) {
            words.pop();
        }
    }
}
