//! A hash table from the q-grams of the patterns to whatever a filter keeps for them.

use rayon::slice::ParallelSliceMut;

/// The longest q-gram that a key holds.
pub(super) const LONGEST: usize = 16;

/// Shorter q-grams occur all over DNA, and filter nothing.
pub(super) const SHORTEST: usize = 4;

/// The most plain strings that a piece with IUPAC codes may stand for: three N's.
const MOST_SPELLINGS: u32 = 64;

/// Bits of the screen for each entry: one absent q-gram in so many goes on to the table.
const SCREEN_BITS: usize = 64;

/// Whether every `q` positions of a pattern have few enough spellings to be listed.
pub(super) fn can_spell(sets: &[u8], q: usize) -> bool {
    let spellings = |sets: &[u8]| sets.iter().fold(1u32, |count, set| count.saturating_mul(set.count_ones()));
    sets.iter().all(|set| set.is_power_of_two())
        || sets.windows(q).all(|sets| spellings(sets) <= MOST_SPELLINGS)
}

/// Calls `visit` with each string of codes that the sets of bases match, built in `codes`.
pub(super) fn spell(sets: &[u8], codes: &mut Vec<u8>, visit: &mut impl FnMut(&[u8])) {
    codes.clear();
    codes.extend(sets.iter().map(|set| set.trailing_zeros() as u8));
    loop {
        visit(codes);
        // Counts like an odometer whose wheels are the sets.
        let Some(wheel) = (0..sets.len()).find(|&wheel| sets[wheel] >> codes[wheel] > 1) else { return };
        codes[wheel] += 1 + (sets[wheel] >> (codes[wheel] + 1)).trailing_zeros() as u8;
        codes.iter_mut().zip(&sets[..wheel]).for_each(|(code, set)| *code = set.trailing_zeros() as u8);
    }
}

pub(super) struct Grams<Value> {
    q: usize,
    /// The first `q` bytes.
    mask: u128,
    /// A bit for each hash that some entry has. It is small enough to stay in the cache.
    screen: Vec<u64>,
    /// For each word of the screen, its first entry.
    starts: Vec<u32>,
    /// By hash, then value, with no repeats.
    entries: Vec<(u64, Value)>,
    /// Leaves of a hash its place in the screen.
    shift: u32,
}

impl<Value: Copy + Ord + Send> Grams<Value> {
    /// Takes pieces of `q` sets of bases, each with a value.
    pub(super) fn new<'a>(q: usize, pieces: impl Iterator<Item = (&'a [u8], Value)>) -> Self {
        let mask = u128::MAX >> (128 - 8 * q);
        let (mut entries, mut codes) = (Vec::new(), Vec::new());
        for (sets, value) in pieces {
            spell(sets, &mut codes, &mut |codes| entries.push((hash(front(codes) & mask), value)));
        }
        entries.par_sort_unstable();
        entries.dedup();
        let bits = (SCREEN_BITS * entries.len()).next_power_of_two().max(1 << 16);
        let (mut screen, mut starts, shift) = (vec![0; bits / 64], vec![0; bits / 64 + 1], 64 - bits.ilog2());
        for bit in entries.iter().map(|(hash, _)| (hash >> shift) as usize) {
            screen[bit / 64] |= 1 << (bit % 64);
            starts[bit / 64 + 1] += 1;
        }
        (1..starts.len()).for_each(|word| starts[word] += starts[word - 1]);
        Self { q, mask, screen, starts, entries, shift }
    }

    #[inline(always)]
    fn may_hold(&self, hash: u64) -> bool {
        let bit = (hash >> self.shift) as usize;
        self.screen[bit / 64] >> (bit % 64) & 1 != 0
    }

    /// The values of the q-gram at the front of `text`.
    #[inline(always)]
    pub(super) fn values(&self, text: &[u8]) -> impl Iterator<Item = Value> {
        let hash = hash(front(text) & self.mask);
        let word = (hash >> self.shift) as usize / 64;
        let bucket = if self.may_hold(hash) {
            self.starts[word] as usize..self.starts[word + 1] as usize
        } else {
            0..0
        };
        self.entries[bucket].iter().filter(move |entry| entry.0 == hash).map(|entry| entry.1)
    }

    /// Looks up the q-gram at every `period`th position, in order. Returns the bases read.
    #[inline]
    pub(super) fn sample(&self, text: &[u8], period: usize, mut visit: impl FnMut(usize, Value)) -> u64 {
        let samples = (text.len() + 1).saturating_sub(self.q).div_ceil(period);
        for first in (0..samples).step_by(64) {
            let mut passed = self.screen_batch(&text[first * period..], period);
            passed &= u64::MAX >> (first + 64).saturating_sub(samples);
            while passed != 0 {
                let position = (first + passed.trailing_zeros() as usize) * period;
                self.values(&text[position..]).for_each(|value| visit(position, value));
                passed &= passed - 1;
            }
        }
        (samples * self.q.min(period)) as u64
    }

    /// A bit for each of the next 64 samples, clear if it surely has no entry. With no branch and
    /// no store in the loop, its cache misses overlap.
    #[inline(never)]
    fn screen_batch(&self, text: &[u8], period: usize) -> u64 {
        let (mut passed, mut position) = (0u64, 0);
        for _ in 0..64 {
            let Some(gram) = text.get(position..).and_then(<[u8]>::first_chunk) else { return u64::MAX };
            passed = passed << 1 | u64::from(self.may_hold(hash(u128::from_le_bytes(*gram) & self.mask)));
            position += period;
        }
        passed.reverse_bits()
    }
}

/// A one-to-one hash of up to 16 codes, N included.
#[inline(always)]
fn hash(codes: u128) -> u64 {
    (codes as u64 | ((codes >> 64) as u64) << 4).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The first 16 codes, a byte each, with zeros where there are no more.
#[inline(always)]
pub(super) fn front(codes: &[u8]) -> u128 {
    match codes.first_chunk() {
        Some(codes) => u128::from_le_bytes(*codes),
        None => codes.iter().rev().fold(0, |front, &code| front << 8 | u128::from(code)),
    }
}
