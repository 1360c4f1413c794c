//! The windows of the reference that consist mostly of a few words of four bases: poly-A, CA repeats
//! and the like. A list is made when a read first needs it, and then serves all workers.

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

/// The first bytes of the windows, by how many of their bytes are none of the words.
pub(crate) type Windows = Arc<[Vec<usize>]>;

/// The words, and the bytes in a window.
type Key = (Vec<u8>, usize);

/// The bytes that are compared together, and in which a scan finds the windows that start there.
const BLOCK: usize = 64;

/// AAAA, CCCC, GGGG and TTTT.
const RUN_WORDS: [u8; 4] = [0x00, 0x55, 0xaa, 0xff];

/// A window with fewer of those is met by chance.
const LEAST_RUN_WORDS: usize = 7;

pub(crate) struct SimpleRepeats {
    /// The blocks in which a window with many [`RUN_WORDS`] may start. Most reads that need a list
    /// consist of such runs, and are spared a scan of the whole reference.
    run_blocks: Vec<usize>,
    lists: Mutex<HashMap<Key, Arc<OnceLock<Windows>>>>,
}

impl SimpleRepeats {
    pub(crate) fn new(reference: &Reference) -> Self {
        let mut run_blocks = Vec::new();
        dispatch!(Simd::best(), isa => {
            let mut next = marks(isa, reference, &RUN_WORDS, 0);
            for block in 0..block_count(reference) {
                let here = std::mem::replace(&mut next, marks(isa, reference, &RUN_WORDS, block + 1));
                if may_hold(u128::from(next) << BLOCK | u128::from(here), LEAST_RUN_WORDS) {
                    run_blocks.push(block);
                }
            }
        });
        Self { run_blocks, lists: Mutex::default() }
    }

    /// The windows of `bytes` bytes of which at most [`most_others`] are none of `words`.
    pub(crate) fn windows(&self, reference: &Reference, words: &[u8], bytes: usize) -> Windows {
        let list = self
            .lists
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry((words.to_vec(), bytes))
            .or_default()
            .clone();
        let are_runs = words.iter().all(|word| RUN_WORDS.contains(word))
            && bytes - most_others(bytes) >= LEAST_RUN_WORDS;
        let scan = || match are_runs {
            true => {
                dispatch!(Simd::best(), isa => scan(isa, reference, words, bytes, self.run_blocks.iter().copied()))
            }
            false => {
                dispatch!(Simd::best(), isa => scan(isa, reference, words, bytes, 0..block_count(reference)))
            }
        };
        list.get_or_init(scan).clone()
    }
}

fn block_count(reference: &Reference) -> usize {
    (reference.len() / 4).div_ceil(BLOCK)
}

/// A bit for each byte of a block, set if it is one of the words.
#[inline(always)]
fn marks<S: Isa>(isa: S, reference: &Reference, words: &[u8], block: usize) -> u64 {
    let Some(bytes) = reference.packed().get(block * BLOCK..(block + 1) * BLOCK) else { return 0 };
    let mut bits = 0;
    for first in (0..BLOCK).step_by(isa.lanes::<u8>()) {
        let (text, mut equal) = (isa.load(&bytes[first..]), isa.splat(0u8));
        for &word in words {
            equal = equal | text.equals(isa.splat(word));
        }
        bits |= equal.top_bits() << first;
    }
    bits
}

/// False unless a window that starts in the first of two blocks could have so many marks.
#[inline(always)]
fn may_hold(marks: u128, least: usize) -> bool {
    const STEP: usize = 16;
    let span = |first: usize| ((marks >> first) as u64 & ((1 << (STEP + MOST_BYTES)) - 1)).count_ones();
    span(0).max(span(STEP)).max(span(2 * STEP)).max(span(3 * STEP)) as usize >= least
}

#[inline(always)]
fn scan<S: Isa>(
    isa: S,
    reference: &Reference,
    words: &[u8],
    bytes: usize,
    blocks: impl Iterator<Item = usize>,
) -> Windows {
    let (mut found, end) =
        (vec![Vec::new(); most_others(bytes) + 1], (reference.len() / 4 + 1).saturating_sub(bytes));
    for block in blocks {
        let bits = u128::from(marks(isa, reference, words, block + 1)) << BLOCK
            | u128::from(marks(isa, reference, words, block));
        if may_hold(bits, bytes - most_others(bytes)) {
            for first in block * BLOCK..end.min((block + 1) * BLOCK) {
                let others =
                    bytes - ((bits >> (first % BLOCK)) as u64 & ((1 << bytes) - 1)).count_ones() as usize;
                if let Some(list) = found.get_mut(others) {
                    list.push(first);
                }
            }
        }
    }
    found.into()
}
