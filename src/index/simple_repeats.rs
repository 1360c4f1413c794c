//! The windows of the reference that consist mostly of a few words of four bases: poly-A, CA repeats
//! and the like. Each list takes one scan, when a read first needs it, and then serves all workers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::reference::Reference;
use crate::simd::{Isa, Simd, dispatch};

/// The most bytes in a window, each a word of four bases.
pub(crate) const MOST_BYTES: usize = 32;

/// A window is listed if no more of its bytes are none of the words.
pub(crate) fn most_others(bytes: usize) -> usize {
    bytes * 3 / 5
}

/// For each window, its bytes that are none of the words, and its first byte; sorted.
pub(crate) type Windows = Arc<[(u8, usize)]>;

/// The words, and the bytes in a window.
type Key = (Vec<u8>, usize);

#[derive(Default)]
pub(crate) struct SimpleRepeats(Mutex<HashMap<Key, Arc<OnceLock<Windows>>>>);

impl SimpleRepeats {
    /// The windows of `bytes` bytes of which at most [`most_others`] are none of `words`.
    pub(crate) fn windows(&self, reference: &Reference, words: &[u8], bytes: usize) -> Windows {
        let list = self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry((words.to_vec(), bytes))
            .or_default()
            .clone();
        list.get_or_init(|| dispatch!(Simd::best(), isa => scan(isa, reference, words, bytes))).clone()
    }
}

#[inline(always)]
fn scan<S: Isa>(isa: S, reference: &Reference, words: &[u8], bytes: usize) -> Windows {
    let (packed, len, lanes) = (reference.packed(), reference.len() / 4, isa.lanes::<u8>());
    // A bit for each of the last 128 bytes, set if it is one of the words.
    let (mut found, mut bits) = (Vec::new(), 0u128);
    for end in (64..len + 128).step_by(64) {
        bits >>= 64;
        for first in (end - 64..end.min(len)).step_by(lanes) {
            let (text, mut equal) = (isa.load(&packed[first..]), isa.splat(0u8));
            for &word in words {
                equal = equal | text.equals(isa.splat(word));
            }
            bits |= u128::from(equal.top_bits()) << (128 + first - end);
        }
        if end >= 128 && bits.count_ones() as usize + most_others(bytes) >= bytes {
            for first in end - 128..(end - 64).min((len + 1).saturating_sub(bytes)) {
                let others =
                    bytes - ((bits >> (first + 128 - end)) as u64 & ((1 << bytes) - 1)).count_ones() as usize;
                if others <= most_others(bytes) {
                    found.push((others as u8, first));
                }
            }
        }
    }
    found.sort_unstable();
    found.into()
}
