//! Anchors for a mate in the window that its partner marks out, without the index.

use std::ops::Range;

use crate::dna::Strand;
use crate::filter::Anchor;
use crate::packed;
use crate::query::Query;
use crate::reference::Reference;

/// Short enough to survive one error in seven bases, and long enough that a window of a
/// thousand bases seldom holds one by chance.
const WORD_BASES: usize = 10;

const SLOTS: usize = 1 << 11;

/// The words of a read: each slot holds one, above its offset plus one.
pub(super) struct Words(Box<[u64; SLOTS]>);

impl Default for Words {
    fn default() -> Self {
        Self(Box::new([0; SLOTS]))
    }
}

fn slot(word: u64) -> usize {
    ((word as u32).wrapping_mul(0x9e37_79b1) >> (32 - SLOTS.ilog2())) as usize
}

impl Words {
    /// Appends an anchor for each word of `window` that the read has, one for a run of them.
    pub(super) fn anchors(
        &mut self,
        reference: &Reference,
        query: &Query,
        strand: Strand,
        window: Range<usize>,
        anchors: &mut Vec<Anchor>,
    ) {
        let read = query.on(strand);
        let word = |packed: &[u8], at: usize| packed::window(packed, at) & packed::mask(WORD_BASES);
        let offsets = 0..(query.len() + 1).saturating_sub(WORD_BASES);
        for offset in offsets.clone().filter(|&offset| word(&read.unknown, offset) == 0) {
            let word = word(&read.packed, offset);
            self.0[slot(word)] = (word + 1) << 32 | offset as u64;
        }
        let mut previous = i64::MIN;
        for position in window.start..(window.end + 1).saturating_sub(WORD_BASES) {
            let word = word(reference.packed(), position);
            let entry = self.0[slot(word)];
            if entry >> 32 == word + 1 {
                let (offset, diagonal) = (entry as u32, position as i64 - i64::from(entry as u32));
                if std::mem::replace(&mut previous, diagonal) != diagonal {
                    anchors.push(Anchor { strand, diagonal, offset, len: WORD_BASES as u32 });
                }
            }
        }
        offsets.for_each(|offset| self.0[slot(word(&read.packed, offset))] = 0);
    }
}
