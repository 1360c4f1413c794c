//! Computes a transform without ever holding its suffix array.
//!
//! The text is taken in blocks from its end. Backward search ranks a block's suffixes among
//! the *old* ones, libsais sorts them among themselves, and they are merged in where they
//! stand. The scheme is that of Ferragina, Gagie and Manzini's lightweight indexing.

use std::io;
use std::ops::Range;

use libsais::SuffixArrayConstruction;

use super::marked::{SAMPLE_PERIOD, Sample, sample_position};
use super::transform::{PLAIN_ROWS, Plain, Transform, Word, with_popcount};
use crate::memory::{huge_vec, prefetch};

/// Bytes for each base of a block: its symbol, its rank and its place in the suffix array.
pub(super) const BLOCK_BYTES: usize = 9;

/// Backward searches run side by side, enough to keep the memory system busy.
const CHAINS: usize = 32;

/// Suffixes between asking for one's rank and using it.
const LOOK_AHEAD: usize = 24;

/// The symbol that stands for all that follows a block. Suffixes below that rest of the text
/// are spelt with 0 to 3, and those above it with 8 to 11.
const REST: u8 = 4;

/// The transform of the suffixes added so far.
pub(super) struct Growing {
    /// Room for the finished lines, and to start them on a cache line.
    storage: Vec<u64>,
    counts: Vec<[u16; 4]>,
    groups: Vec<[u32; 4]>,
    rows: usize,
    primary: u32,
    pub totals: [u32; 4],
    /// By row; the first `sampled` are in use. Empty if none are wanted.
    pub samples: Vec<Sample>,
    sampled: usize,
}

/// The arrays of one block.
struct BlockArrays {
    start: usize,
    len: usize,
    symbols: Vec<u8>,
    /// For each suffix, the old suffixes below it.
    ranks: Vec<u32>,
    order: Vec<i32>,
    /// The new samples, by row.
    samples: Vec<Sample>,
}

impl Growing {
    /// The transform of the `len` bases that `read` writes out range by range.
    pub(super) fn of_text(
        len: usize,
        block_len: usize,
        with_samples: bool,
        read: impl Fn(Range<usize>, &mut Vec<u8>),
    ) -> io::Result<Self> {
        let lines = (len + 1) / PLAIN_ROWS + 1;
        let mut growing = Self {
            storage: huge_vec((lines + 2) * 8),
            counts: huge_vec(lines),
            groups: Vec::new(),
            rows: 1,
            primary: 0,
            totals: [0; 4],
            samples: vec![Sample::default(); if with_samples { len.div_ceil(SAMPLE_PERIOD) } else { 0 }],
            sampled: 0,
        };
        let mut block = BlockArrays {
            start: len,
            len: 0,
            symbols: huge_vec(block_len + 32),
            ranks: huge_vec(block_len),
            order: huge_vec(block_len + 1),
            samples: Vec::new(),
        };
        growing.tally();
        while block.start > 0 {
            block.len = block_len.min(block.start);
            block.start -= block.len;
            block.symbols.clear();
            read(block.start..block.start + block.len, &mut block.symbols);
            growing.add(&mut block)?;
        }
        growing.samples.truncate(growing.sampled);
        Ok(growing)
    }

    /// Every word, and zeros to the end of a further line.
    pub(super) fn words(&self) -> &[Word] {
        bytemuck::cast_slice(
            &self.storage[self.storage.as_ptr().align_offset(64)..][..self.storage.len() - 8],
        )
    }

    fn words_mut(&mut self) -> &mut [Word] {
        let (skipped, len) = (self.storage.as_ptr().align_offset(64), self.storage.len() - 8);
        bytemuck::cast_slice_mut(&mut self.storage[skipped..][..len])
    }

    pub(super) fn plain(&self) -> Plain<'_> {
        let lines = &self.words().as_chunks().0[..self.rows / PLAIN_ROWS + 1];
        Plain { lines, counts: &self.counts, groups: &self.groups, primary: self.primary }
    }

    fn tally(&mut self) {
        let (mut counts, mut groups) = (std::mem::take(&mut self.counts), std::mem::take(&mut self.groups));
        with_popcount(
            #[inline(always)]
            || Plain::tally(self.plain().lines, self.totals, &mut counts, &mut groups),
        );
        (self.counts, self.groups) = (counts, groups);
    }

    fn add(&mut self, block: &mut BlockArrays) -> io::Result<()> {
        with_popcount(
            #[inline(always)]
            || rank(self.plain(), &block.symbols, &mut block.ranks[..block.len]),
        );
        // The old primary row now has a base before it.
        let (primary, last) = (self.primary as usize, u64::from(block.symbols[block.len - 1]));
        let word = &mut self.words_mut()[primary / 64];
        *word = [word[0] | (last & 1) << (primary % 64), word[1] | (last >> 1) << (primary % 64)];
        // Two suffixes that agree until one reaches the block's end compare as the rest of the
        // other compares with the old text, so each symbol carries that comparison.
        for (symbol, &rank) in block.symbols.iter_mut().zip(&block.ranks) {
            self.totals[*symbol as usize] += 1;
            *symbol |= u8::from(rank > self.primary) << 3;
        }
        block.symbols.push(REST);
        SuffixArrayConstruction::for_text(&block.symbols)
            .in_borrowed_buffer(&mut block.order[..=block.len])
            .single_threaded()
            .run()
            .map_err(|error| io::Error::other(format!("suffix sorting failed: {error:?}")))?;
        self.put_in_order(block);
        let ranks = bytemuck::cast_slice(&block.order[..block.len]);
        self.merge_bases(ranks, &block.symbols);
        self.merge_samples(ranks, &block.samples);
        self.rows += block.len;
        self.tally();
        Ok(())
    }

    /// Leaves the ranks in `order` and the preceding bases in `symbols`, both in sorted order.
    fn put_in_order(&mut self, block: &mut BlockArrays) {
        block.samples.clear();
        let mut bases = Vec::with_capacity(block.len.div_ceil(4));
        let (mut sorted, mut four) = (0, 0);
        for at in 0..=block.len {
            let ahead = block.order[block.len.min(at + LOOK_AHEAD)] as usize;
            prefetch(&block.ranks, ahead);
            prefetch(&block.symbols, ahead.wrapping_sub(1));
            let offset = block.order[at] as usize;
            if offset == block.len {
                continue;
            }
            let (rank, position) = (block.ranks[offset], block.start + offset);
            let row = rank + sorted as u32;
            match offset.checked_sub(1) {
                Some(before) => four |= (block.symbols[before] & 3) << (sorted % 4 * 2),
                None => self.primary = row,
            }
            if !self.samples.is_empty() && sample_position(position / SAMPLE_PERIOD) == position {
                block.samples.push(Sample { row, number: (position / SAMPLE_PERIOD) as u32 });
            }
            block.order[sorted] = rank as i32;
            sorted += 1;
            if sorted % 4 == 0 {
                bases.push(std::mem::take(&mut four));
            }
        }
        block.symbols.clear();
        block.symbols.extend(bases);
        block.symbols.push(four);
    }

    /// Inserts the packed `bases`, each after as many old rows as its rank. Going from the top
    /// down, no word is overwritten before it is read.
    fn merge_bases(&mut self, ranks: &[u32], bases: &[u8]) {
        let rows = self.rows + ranks.len();
        let words = self.words_mut();
        let row_of = |new: usize| ranks[new] as usize + new;
        let mut end = ranks.len();
        for at in (0..rows.div_ceil(64)).rev() {
            let mut start = end;
            while start > 0 && row_of(start - 1) >= 64 * at {
                start -= 1;
            }
            let old = 64 * at - start;
            let (first, second) = (words[old / 64], words[old / 64 + 1]);
            let mut word: Word = std::array::from_fn(|plane| {
                ((u128::from(second[plane]) << 64 | u128::from(first[plane])) >> (old % 64)) as u64
            });
            for new in start..end {
                let (bit, code) = (row_of(new) % 64, u64::from(bases[new / 4] >> (new % 4 * 2)));
                let below = (1 << bit) - 1;
                word = std::array::from_fn(|plane| {
                    word[plane] & below | (code >> plane & 1) << bit | (word[plane] & !below) << 1
                });
            }
            words[at] = word;
            end = start;
        }
    }

    fn merge_samples(&mut self, ranks: &[u32], new: &[Sample]) {
        let (mut inserted, mut waiting) = (ranks.len(), new.len());
        for old in (0..self.sampled).rev() {
            let mut sample = self.samples[old];
            while inserted > 0 && ranks[inserted - 1] > sample.row {
                inserted -= 1;
            }
            sample.row += inserted as u32;
            while waiting > 0 && new[waiting - 1].row > sample.row {
                self.samples[old + waiting] = new[waiting - 1];
                waiting -= 1;
            }
            self.samples[old + waiting] = sample;
        }
        self.samples[..waiting].copy_from_slice(&new[..waiting]);
        self.sampled += new.len();
    }
}

/// Ranks each suffix of the block among the old ones.
///
/// Each rank follows from the next, which would make one long chain of cache misses. So many
/// chains start from a guess. A guess is forgotten as soon as the bases read since occur
/// nowhere in the old text, and the true chain then repairs the few ranks before that.
#[inline(always)]
fn rank(old: Plain, codes: &[u8], ranks: &mut [u32]) {
    let stretch = codes.len() / CHAINS;
    let mut rows = [0; CHAINS];
    for offset in (0..stretch).rev() {
        for (chain, row) in rows.iter_mut().enumerate() {
            let at = chain * stretch + offset;
            *row = old.step(*row, codes[at].into());
            old.prefetch(*row);
            ranks[at] = *row;
        }
    }
    let (mut row, mut at) = (old.primary, codes.len());
    while at > 0 {
        at -= 1;
        row = old.step(row, codes[at].into());
        if at < CHAINS * stretch && ranks[at] == row {
            at -= at % stretch;
            row = ranks[at];
        }
        ranks[at] = row;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_codes, random_codes};

    #[test]
    fn any_block_length_gives_the_transform_and_samples_of_a_plain_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..150 {
            let len = random.usize(1..3_000);
            let text: Vec<u8> = match round % 3 {
                0 => random_codes(&mut random, 1 + round % 40).into_iter().cycle().take(len).collect(),
                _ => awkward_codes(&mut random, len).iter().map(|code| code % 4).collect(),
            };
            let block_len = 1 + random.usize(..len) / [1, 4, 30][random.usize(..3)];
            let growing =
                Growing::of_text(len, block_len, true, |range, out| out.extend(&text[range])).unwrap();
            let mut order: Vec<usize> = (0..=len).collect();
            order.sort_by_key(|&position| &text[position..]);
            assert_eq!(order[growing.primary as usize], 0);
            for (row, &position) in order.iter().enumerate().filter(|(_, position)| **position > 0) {
                let longer = growing.plain().step(row as u32, text[position - 1].into());
                assert_eq!(order[longer as usize], position - 1);
            }
            let sampled = |&position: &usize| position < len && sample_position(position / 32) == position;
            let expected: Vec<_> = order.into_iter().enumerate().filter(|(_, at)| sampled(at)).collect();
            let found = growing.samples.iter().map(|s| (s.row as usize, sample_position(s.number as usize)));
            assert_eq!(found.collect::<Vec<_>>(), expected);
        }
    }
}
