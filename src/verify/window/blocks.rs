//! Myers' bit-parallel edit distance (1999) in blocks of 64 rows, for any pattern and text.
//!
//! Ukkonen's cut-off leaves out the blocks below the last cell within k, so a text base costs
//! O(k / 64) steps on average. Blocks from which the text is too short to finish are left out too.

use super::{End, Pattern};

/// 64 rows of one column.
#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The rows that hold one more, or one less, than the row above.
    plus: u64,
    minus: u64,
    /// The cell in the block's last row.
    bottom: usize,
}

impl Block {
    /// The highest values that the `rows` under a cell can hold.
    fn below(cell: usize, rows: usize) -> Self {
        Self { plus: u64::MAX, minus: 0, bottom: cell + rows }
    }

    /// Moves one column on. `carry` and the result say whether the row above the block, and its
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
pub(super) fn ends(pattern: &Pattern, text: &[u8], k: usize, blocks: &mut Vec<Block>, ends: &mut Vec<End>) {
    let len = pattern.len();
    let count = len.div_ceil(64);
    let masks = &pattern.masks()[1..=count];
    let rows = |block: usize| (len - 64 * block).min(64);
    let highest_diagonal = text.len() + k - len;
    if len <= k {
        ends.push(End { end: 0, distance: len as u32 });
    }

    blocks.clear();
    blocks.extend((0..count.min(k / 64 + 1)).map(|block| Block::below(64 * block, rows(block))));
    let mut index = 0;
    while index < text.len() {
        if blocks.len() == 1 {
            // Most of a long text is spent here, with the one block in registers.
            let (mut block, rows) = (blocks[0], rows(0));
            while block.bottom > k + 1 && index + 1 < text.len() {
                block.step(masks[0][usize::from(text[index] & 7)], (0, 0), rows);
                index += 1;
            }
            blocks[0] = block;
        }
        // A cell within k has its diagonal neighbour within k, so the last such row moves down by one at most.
        let bottom = blocks[blocks.len() - 1].bottom;
        if bottom <= k && blocks.len() < count {
            blocks.push(Block::below(bottom, rows(blocks.len())));
        }
        let first = index.saturating_sub(highest_diagonal) / 64;
        if first >= blocks.len() {
            return;
        }
        let mut carry = (u64::from(first > 0), 0);
        for (number, block) in blocks.iter_mut().enumerate().skip(first) {
            carry = block.step(masks[number][usize::from(text[index] & 7)], carry, rows(number));
        }
        index += 1;
        if blocks.len() == count && blocks[count - 1].bottom <= k {
            ends.push(End { end: index, distance: blocks[count - 1].bottom as u32 });
        }
        while blocks.len() > first + 1 && blocks[blocks.len() - 1].bottom > k + rows(blocks.len() - 1) {
            blocks.pop();
        }
    }
}
