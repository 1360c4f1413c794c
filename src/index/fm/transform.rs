//! The Burrows-Wheeler transform as two bit planes, and rank over it.
//!
//! A *row* is a suffix's place in sorted order; row 0 is the empty suffix. The transform
//! holds the base before each row's suffix. The *primary* row, the whole text's, has no such
//! base: it holds an A that is never counted.

use crate::memory::prefetch;
use crate::simd::Simd;

/// Runs `work`, and all that is inlined into it, compiled for the bit-counting instructions
/// if the processor has them. Rank is little else.
#[inline(always)]
pub(crate) fn with_popcount<R>(work: impl FnOnce() -> R) -> R {
    match Simd::best() {
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2(isa) => crate::simd::Isa::enable(isa, work),
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(isa) => crate::simd::Isa::enable(crate::simd::Isa::half(isa), work),
        _ => work(),
    }
}

/// The low bits and the high bits of the bases of 64 rows.
pub(super) type Word = [u64; 2];

/// Lines between two full counts: few enough for the counts between to fit 16 bits.
pub(super) const LINES_IN_GROUP: usize = 256;

/// For each offset in a line, the bits of its words that lie before it.
static BEFORE: [[u64; 4]; 256] = {
    let mut table = [[0; 4]; 256];
    let mut offset = 1;
    while offset < 256 {
        table[offset] = table[offset - 1];
        table[offset][(offset - 1) / 64] |= 1 << ((offset - 1) % 64);
        offset += 1;
    }
    table
};

/// How often `code` occurs in the first `offset` rows of a line.
#[inline(always)]
pub(super) fn count<const WORDS: usize>(words: &[Word; WORDS], offset: usize, code: usize) -> u32 {
    let (flip_low, flip_high) = ((code as u64 & 1).wrapping_sub(1), (code as u64 >> 1).wrapping_sub(1));
    let before = &BEFORE[offset % 256];
    (0..WORDS)
        .map(|at| ((words[at][0] ^ flip_low) & (words[at][1] ^ flip_high) & before[at]).count_ones())
        .sum()
}

/// [`count`] for all four codes.
#[inline(always)]
pub(super) fn count_all<const WORDS: usize>(words: &[Word; WORDS], offset: usize) -> [u32; 4] {
    let (mut low, mut high, mut both) = (0, 0, 0);
    for (word, before) in words.iter().zip(&BEFORE[offset % 256]) {
        low += (word[0] & before).count_ones();
        high += (word[1] & before).count_ones();
        both += (word[0] & word[1] & before).count_ones();
    }
    [offset as u32 + both - low - high, low - both, high - both, both]
}

/// How often each code occurs in whole words.
#[inline(always)]
pub(super) fn count_words(words: &[Word]) -> [u32; 4] {
    let ones = |bits: fn(&Word) -> u64| words.iter().map(|word| bits(word).count_ones()).sum::<u32>();
    let (low, high, both) = (ones(|word| word[0]), ones(|word| word[1]), ones(|word| word[0] & word[1]));
    [64 * words.len() as u32 + both - low - high, low - both, high - both, both]
}

/// The row of the first suffix that starts with each base, from how often each occurs.
pub(super) fn first_rows(totals: [u32; 4]) -> [u32; 4] {
    std::array::from_fn(|code| 1 + totals[..code].iter().sum::<u32>())
}

/// The step from a suffix to the suffix one base longer: the LF mapping.
pub(super) trait Transform {
    fn primary(&self) -> u32;

    /// The number of suffixes below `code` followed by the suffix of `row`, for each code.
    fn steps(&self, row: u32) -> [u32; 4];

    fn prefetch(&self, row: u32);
}

/// Rows in a cache line of a [`Plain`] transform.
pub(super) const PLAIN_ROWS: usize = 256;

/// A transform that can count but not locate: 2.25 bits a row.
#[derive(Clone, Copy)]
pub(super) struct Plain<'a> {
    pub lines: &'a [[Word; 4]],
    /// For each line, the occurrences before it in its group.
    pub counts: &'a [[u16; 4]],
    /// For each group, [`first_rows`] plus the occurrences before it.
    pub groups: &'a [[u32; 4]],
    pub primary: u32,
}

impl Plain<'_> {
    /// Fills the arrays that go with `lines`.
    #[inline(always)]
    pub(super) fn tally(
        lines: &[[Word; 4]],
        totals: [u32; 4],
        counts: &mut [[u16; 4]],
        groups: &mut Vec<[u32; 4]>,
    ) {
        groups.clear();
        let mut rows = first_rows(totals);
        for (lines, counts) in lines.chunks(LINES_IN_GROUP).zip(counts.chunks_mut(LINES_IN_GROUP)) {
            groups.push(rows);
            let mut inside = [0; 4];
            for (line, counts) in lines.iter().zip(counts) {
                *counts = inside.map(|count| count as u16);
                inside = add(inside, count_words(line));
            }
            rows = add(rows, inside);
        }
    }

    #[inline(always)]
    fn line(&self, row: u32) -> usize {
        (row as usize / PLAIN_ROWS).min(self.lines.len() - 1)
    }

    /// One of [`Transform::steps`].
    #[inline(always)]
    pub(super) fn step(&self, row: u32, code: usize) -> u32 {
        let (line, code) = (self.line(row), code % 4);
        self.groups[line / LINES_IN_GROUP][code]
            .wrapping_add(self.counts[line][code].into())
            .wrapping_add(count(&self.lines[line], row as usize % PLAIN_ROWS, code))
            .wrapping_sub(u32::from((code == 0) & (row > self.primary)))
    }
}

impl Transform for Plain<'_> {
    #[inline(always)]
    fn primary(&self) -> u32 {
        self.primary
    }

    #[inline(always)]
    fn steps(&self, row: u32) -> [u32; 4] {
        let line = self.line(row);
        let before = add(self.groups[line / LINES_IN_GROUP], self.counts[line].map(u32::from));
        let mut rows = add(before, count_all(&self.lines[line], row as usize % PLAIN_ROWS));
        rows[0] = rows[0].wrapping_sub(u32::from(row > self.primary));
        rows
    }

    #[inline(always)]
    fn prefetch(&self, row: u32) {
        prefetch(self.lines, row as usize / PLAIN_ROWS);
        prefetch(self.counts, row as usize / PLAIN_ROWS);
    }
}

/// Wraps, since stored counts can be anything.
#[inline(always)]
pub(super) fn add(left: [u32; 4], right: [u32; 4]) -> [u32; 4] {
    std::array::from_fn(|code| left[code].wrapping_add(right[code]))
}
