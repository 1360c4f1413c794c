//! The places where a seed matches but for one or two N's of the reference.
//!
//! An N loses less than a mismatch, so the proof by score must see such places, and no index
//! lists them. This small table has the words around each run of N, with the N's filled in every way.

use crate::conversion::{self, Conversion};
use crate::dna;
use crate::packed;
use crate::reference::Reference;

/// The N's that a seed may hold and still be found.
pub(crate) const MOST_UNKNOWN: usize = 2;

const KEY_BASES: usize = 16;

/// The bases by which most seeds are turned away without a search.
const SCREEN_BASES: usize = 12;

/// A run takes about 4 kB here. With more runs the proof counts every seed as an N instead.
const MOST_RUNS: usize = 20_000;

pub(crate) struct NearUnknown {
    /// The first bases of each word, the first in the high bits, with its position; sorted.
    entries: Vec<(u32, usize)>,
    /// A bit for each hash of an entry's first [`SCREEN_BASES`].
    screen: Vec<u64>,
}

impl NearUnknown {
    /// For seeds of up to `longest` bases, and of more than [`MOST_UNKNOWN`]. `None` if the
    /// reference has too many runs.
    pub(crate) fn new(reference: &Reference, longest: usize, is_converted: bool) -> Option<Self> {
        if reference.runs().len() > MOST_RUNS {
            return None;
        }
        let (mut entries, mut codes, mut next) = (Vec::new(), Vec::new(), 0);
        for run in reference.runs().iter().map(|run| run.range()) {
            let before = (run.start + 1).saturating_sub(longest)..run.start;
            for position in before.chain(run.end.saturating_sub(MOST_UNKNOWN).max(run.start)..run.end) {
                if position >= next {
                    reference.codes(position..reference.len().min(position + KEY_BASES), &mut codes);
                    entries.extend(fillings(&codes).map(|key| (key, position)));
                    next = position + 1;
                }
            }
        }
        if is_converted {
            let fold = |&(key, position): &(u32, usize)| {
                Conversion::BOTH.map(|each| (each.fold(key.into()) as u32, position))
            };
            entries = entries.iter().flat_map(fold).collect();
        }
        entries.sort_unstable();
        entries.dedup();
        let mut table = Self { screen: vec![0; entries.len().next_power_of_two()], entries };
        for number in 0..table.entries.len() {
            let bit = table.bit(table.entries[number].0);
            table.screen[bit / 64] |= 1 << (bit % 64);
        }
        Some(table)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    fn bit(&self, key: u32) -> usize {
        let hash = u64::from(key >> (2 * (KEY_BASES - SCREEN_BASES))).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> 32) as usize & (64 * self.screen.len() - 1)
    }

    /// Positions among which are all where `len` bases of `read` from `start` match but for the N's.
    #[inline]
    pub(crate) fn find(
        &self,
        read: &[u8],
        conversion: Option<Conversion>,
        start: usize,
        len: usize,
    ) -> impl Iterator<Item = usize> {
        let free = u32::MAX.checked_shr(2 * len as u32).unwrap_or(0);
        let key =
            (packed::reverse(conversion::fold(conversion, packed::window(read, start))) >> 32) as u32 & !free;
        let bit = self.bit(key);
        let from = match len < SCREEN_BASES || self.screen[bit / 64] >> (bit % 64) & 1 == 1 {
            true => self.entries.partition_point(|entry| entry.0 < key),
            false => self.entries.len(),
        };
        self.entries[from..].iter().take_while(move |entry| entry.0 <= key | free).map(|entry| entry.1)
    }
}

/// The keys of these codes with their first N's filled in every way. A seed that reaches a later
/// N need not be found, so those read as A.
fn fillings(codes: &[u8]) -> impl Iterator<Item = u32> {
    let unknown = codes.iter().filter(|&&code| code == dna::N).count().min(MOST_UNKNOWN);
    (0..1u32 << (2 * unknown)).map(move |mut filling| {
        let shifts = (0..KEY_BASES).rev().map(|base| 2 * base);
        codes.iter().zip(shifts).fold(0, |key, (&code, shift)| {
            let base = if code == dna::N { filling & 3 } else { code.into() };
            filling >>= if code == dna::N { 2 } else { 0 };
            key | base << shift
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn finds_every_seed_that_lies_over_one_or_two_unknown_bases() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut codes = testing::awkward_codes(&mut random, 3_000);
        (0..60).for_each(|_| codes[random.usize(..3_000)] = dna::N);
        let table =
            NearUnknown::new(&Reference::from_letters(&[testing::letters(&codes)]), 24, false).unwrap();
        let mut checked = 0;
        for len in [8, 12, 15, 16, 24] {
            for (position, window) in codes.windows(len).enumerate() {
                if (1..=MOST_UNKNOWN).contains(&window.iter().filter(|&&code| code == dna::N).count()) {
                    let fill = |&code: &u8| if code == dna::N { random.u8(..4) } else { code };
                    let (seed, mut read): (Vec<u8>, _) = (window.iter().map(fill).collect(), Vec::new());
                    packed::pack(&seed, 0, &mut read);
                    read.extend([0xff; 8]);
                    assert!(
                        table.find(&read, None, 0, len).any(|found| found == position),
                        "{len} {position}"
                    );
                    checked += 1;
                }
            }
        }
        assert!(checked > 1_000);
    }
}
