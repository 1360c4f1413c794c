//! The keys of an index for converted reads.
//!
//! It lists each position twice, under its Q-gram with C as T and with G as A, and a key's first bit
//! says which. Half of such a text is one letter, so two bits a base would crowd the entries into a
//! few buckets. That letter takes one bit, and the other two take two. No letter's bits begin
//! another's, so a prefix of the shape is still a range of keys, if of a varying number of bits.

use super::Key;
use crate::conversion::Conversion;
use crate::packed;

/// The heaviest shape: a run of it must fit a window of packed bases.
pub(crate) const MAX_WEIGHT: usize = packed::WINDOW_BASES;

/// For each conversion and four bases of a key: their bits at the top of a word, and the number of those.
static FOURS: [[(u64, u32); 256]; 2] = [fours(LETTERS[0]), fours(LETTERS[1])];

/// The bits of A, C, G and T, and their number, under each conversion.
const LETTERS: [[(u64, u32); 4]; 2] =
    [[(0b10, 2), (0, 1), (0b11, 2), (0, 1)], [(0, 1), (0b11, 2), (0, 1), (0b10, 2)]];

const fn fours(letters: [(u64, u32); 4]) -> [(u64, u32); 256] {
    let (mut table, mut entry) = ([(0, 0); 256], 0);
    while entry < 1024 {
        let (four, (bits, len)) = (&mut table[entry / 4], letters[(entry / 4) >> (6 - entry % 4 * 2) & 3]);
        four.1 += len;
        four.0 |= bits << (64 - four.1);
        entry += 1;
    }
    table
}

/// What a read's keys bear in their last bit, which no shape reaches.
#[inline(always)]
pub(super) fn flag(conversion: Option<Conversion>) -> Key {
    Key::from(conversion == Some(Conversion::GToA))
}

/// The first `weight` bases of a key with its [`flag`], as the index files them, and the number of
/// bits that this fixes. Both are cut to `most` bits.
#[inline(always)]
pub(super) fn encode(key: Key, weight: usize, most: usize) -> (Key, usize) {
    let side = (key & 1) as usize;
    let (mut rest, mut encoded, mut len) = (key & !(Key::MAX >> (2 * weight)), key << 63, 1);
    for _ in 0..weight.div_ceil(4) {
        let (bits, more) = FOURS[side][(rest >> 56) as usize];
        (rest, encoded, len) = (rest << 8, encoded | bits >> len, len + more);
    }
    // The last four were filled up with A.
    let filling = (weight.next_multiple_of(4) - weight) * LETTERS[side][0].1 as usize;
    let len = (len as usize - filling).min(most);
    (encoded & !(Key::MAX >> len), len)
}

/// How many times rarer than all entries a Q-gram of this weight is, as a power of two. Two bases
/// of a human genome agree in three letters 38 times in 100.
pub(super) fn rarity(weight: usize) -> usize {
    1 + 7 * weight / 5
}

/// The weight at which a Q-gram has about so many bits.
pub(in crate::index) fn weight_for(bits: usize) -> usize {
    (2 * bits / 3).min(MAX_WEIGHT)
}
