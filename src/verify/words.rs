//! How many short words of a window a read lacks, wherever in the read they might lie.
//!
//! An alignment must pay for each such word, however long its gaps, so the count bounds its loss
//! without a band. `map/best/proof.rs` has the price.

use crate::conversion::{self, Conversion};
use crate::packed;
use crate::query::Sequence;

/// Two bytes of packed bases. A read of 150 has one in 450 of all words.
pub(crate) const WORD_BASES: usize = 8;

/// The set of the words of one strand of a read; in three letters if it is converted.
pub(crate) struct Words(Box<[u32; 1 << 11]>, Option<Conversion>);

impl Default for Words {
    fn default() -> Self {
        Self(Box::new([0; 1 << 11]), None)
    }
}

impl Words {
    #[inline(always)]
    pub(crate) fn set(&mut self, read: &Sequence) {
        const GROUP: usize = 16;
        self.0.fill(0);
        self.1 = read.conversion;
        let words = (read.codes.len() + 1).saturating_sub(WORD_BASES);
        for first in (0..words).step_by(GROUP) {
            let mut window = conversion::fold(self.1, packed::window(&read.packed, first));
            for _ in 0..GROUP.min(words - first) {
                self.0[usize::from(window as u16) / 32] |= 1 << (window % 32);
                window >>= 2;
            }
        }
    }

    #[inline(always)]
    fn has(&self, word: u16) -> bool {
        self.0[usize::from(word) / 32] >> (word % 32) & 1 == 1
    }

    /// How many abutting words fit in any `len` positions, from a byte's border on.
    #[inline(always)]
    pub(crate) fn abutting(len: usize) -> usize {
        len.saturating_sub(3) / WORD_BASES
    }

    /// How many of the abutting words in the `len` positions from `start` it lacks. No branch
    /// depends on the bases, so candidates overlap in the processor.
    #[inline(always)]
    pub(crate) fn lacking(&self, reference: &[u8], start: usize, len: usize) -> u32 {
        let bytes = reference.get(start.div_ceil(4)..).unwrap_or_default();
        let words = bytes.as_chunks::<2>().0.iter().take(Self::abutting(len));
        let mut count = 0;
        // Two loops, so that plain reads do not pay for the others.
        match self.1 {
            None => {
                for &word in words {
                    count += u32::from(!self.has(u16::from_le_bytes(word)));
                }
            }
            Some(conversion) => {
                for &word in words {
                    count += u32::from(!self.has(conversion.fold(u16::from_le_bytes(word).into()) as u16));
                }
            }
        }
        count
    }
}
