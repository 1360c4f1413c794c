//! A pattern in the forms that the kernels read.

use std::sync::OnceLock;

use super::samples::Grams;
use crate::dna;

/// Stands in `Pattern::codes` for a position that is not one base; it equals no code of a text.
const NOT_A_BASE: u8 = 8;

const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// A sequence of sets of bases. Setting it again reuses its buffers.
#[derive(Clone, Default)]
pub(crate) struct Pattern {
    sets: Vec<u8>,
    codes: Vec<u8>,
    /// Some position stands for several bases.
    ambiguous: bool,
    /// For each 64 positions and each code, the positions that match it. One word that matches
    /// everything comes before, and one that matches nothing after.
    masks: Vec<[u64; 8]>,
    /// Made when first needed, which is only for a long pattern.
    grams: OnceLock<Option<Grams>>,
}

impl Pattern {
    /// Takes codes; an N matches nothing.
    pub(crate) fn set_codes(&mut self, codes: &[u8]) {
        self.sets.clear();
        let set = |code: u8| (0..4).fold(0, |set, base| set | u8::from(dna::matches(code, base)) << base);
        self.sets.extend(codes.iter().map(|&code| set(code)));
        self.codes.clear();
        self.codes.extend(codes.iter().map(|&code| if code < dna::N { code } else { NOT_A_BASE }));
        self.ambiguous = codes.iter().fold(0, |seen, code| seen | code) >= dna::CONVERTED;
        self.build_masks();
    }

    /// Takes IUPAC letters in either case; an N matches every base, and other bytes match none.
    pub(crate) fn set_iupac(&mut self, letters: &[u8]) {
        self.sets.clear();
        self.sets.extend(letters.iter().map(|&letter| iupac_set(letter)));
        self.codes.clear();
        let code = |set: &u8| if set.is_power_of_two() { set.trailing_zeros() as u8 } else { NOT_A_BASE };
        self.codes.extend(self.sets.iter().map(code));
        self.ambiguous = self.sets.iter().any(|set| set.count_ones() > 1);
        self.build_masks();
    }

    fn build_masks(&mut self) {
        self.grams.take();
        self.masks.clear();
        self.masks.push([u64::MAX; 8]);
        for sets in self.sets.chunks(64) {
            let mut padded = [0; 64];
            padded[..sets.len()].copy_from_slice(sets);
            let plane = |code| bit_plane(&padded, code);
            self.masks.push([plane(0), plane(1), plane(2), plane(3), 0, 0, 0, 0]);
        }
        self.masks.push([0; 8]);
    }

    pub(crate) fn len(&self) -> usize {
        self.sets.len()
    }

    /// For each position, a bit for each code that it matches.
    pub(crate) fn sets(&self) -> &[u8] {
        &self.sets
    }

    /// Its q-grams, at a length that suits the first `k` that they are wanted for.
    pub(super) fn grams(&self, k: usize) -> Option<&Grams> {
        self.grams.get_or_init(|| if self.ambiguous { None } else { Grams::new(&self.codes, k) }).as_ref()
    }

    pub(super) fn masks(&self) -> &[[u64; 8]] {
        &self.masks
    }

    #[inline]
    pub(crate) fn matches(&self, position: usize, code: u8) -> bool {
        (self.sets[position] >> (code & 7)) & 1 != 0
    }

    /// The mismatches against a text of the pattern's length, if they are within `limit`.
    #[inline]
    pub(crate) fn mismatches(&self, text: &[u8], limit: u32) -> Option<u32> {
        debug_assert_eq!(text.len(), self.len());
        let mut count = 0;
        let mut done = 0;
        if !self.ambiguous {
            for (ours, theirs) in self.codes.as_chunks::<8>().0.iter().zip(text.as_chunks::<8>().0) {
                // Bytes of the difference are below 16, so adding 15 carries into bit 4 unless they are 0.
                let difference = u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs);
                let unequal = ((difference + 15 * LOW_BITS) >> 4) & LOW_BITS;
                count += (unequal.wrapping_mul(LOW_BITS) >> 56) as u32;
                if count > limit {
                    return None;
                }
            }
            done = text.len() / 8 * 8;
        }
        for (position, &code) in text.iter().enumerate().skip(done) {
            count += u32::from(!self.matches(position, code));
            if count > limit {
                return None;
            }
        }
        Some(count)
    }

    /// How many of the first `len` positions match the text, both read from their ends.
    #[inline]
    pub(super) fn common_suffix(&self, len: usize, text: &[u8]) -> usize {
        let (mut left, mut text) = (len, text);
        loop {
            while let (Some(ours), Some(theirs)) = (self.codes[..left].last_chunk(), text.last_chunk()) {
                let difference = u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs);
                let equal = difference.leading_zeros() as usize / 8;
                (left, text) = (left - equal, &text[..text.len() - equal]);
                if equal < 8 {
                    break;
                }
            }
            match text.split_last() {
                Some((&code, rest)) if left > 0 && self.matches(left - 1, code) => {
                    (left, text) = (left - 1, rest)
                }
                _ => return len - left,
            }
        }
    }
}

/// One bit of each of 64 bytes.
#[inline(always)]
pub(crate) fn bit_plane(bytes: &[u8; 64], bit: u32) -> u64 {
    // Multiplying by this gathers the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    bytes.as_chunks().0.iter().rev().fold(0, |plane, eight| {
        plane << 8 | ((u64::from_le_bytes(*eight) >> bit) & LOW_BITS).wrapping_mul(GATHER) >> 56
    })
}

fn iupac_set(letter: u8) -> u8 {
    // The letter of each set, with A, C, G and T as bits 0 to 3.
    const LETTERS: &[u8; 16] = b"\0ACMGRSVTWYHKDBN";
    match letter.to_ascii_uppercase() {
        b'U' => 8,
        upper => LETTERS.iter().position(|&known| known == upper).unwrap_or(0) as u8,
    }
}
