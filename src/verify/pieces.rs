//! How many disjoint pieces of a read match on no diagonal of a band.
//!
//! An alignment in the band must break each of them, so the count bounds its loss at a tenth of the
//! cost of aligning. A bit stands for each diagonal, and is cleared by the first base that fails it.

use super::ungapped;
use crate::packed;
use crate::query::Sequence;

/// The band has up to this many diagonals on either side, so that it fits 128 bits at any offset.
pub(crate) const MOST_RADIUS: i64 = 60;

/// With bwa's scores, clipping this many bases loses as much as a mismatch.
pub(crate) const SHORTEST_PIECE: usize = 5;

/// The last bases of a piece, which seldom match anywhere by chance.
const TAIL: usize = 7;

/// For each code, a bit for each position of the text that it matches.
#[derive(Default)]
pub(crate) struct Pieces([Vec<u32>; 7]);

/// Which of those each code is.
const KINDS: [u8; 16] = [0, 1, 2, 3, 4, 4, 4, 4, 5, 4, 4, 6, 4, 4, 4, 4];

/// The low bit of each of 32 bases.
#[inline(always)]
fn low_bits(bases: u64) -> u32 {
    let mut bits = bases & packed::LOW_BITS;
    for (shift, mask) in [
        (1, 0x3333_3333_3333_3333),
        (2, 0x0f0f_0f0f_0f0f_0f0f),
        (4, 0x00ff_00ff_00ff_00ff),
        (8, 0x0000_ffff_0000_ffff),
    ] {
        bits = (bits | bits >> shift) & mask;
    }
    (bits | bits >> 16) as u32
}

impl Pieces {
    /// Counts up to `enough` for the diagonals from `lowest` to `lowest + 2 * radius`, under which
    /// the reference has no N. The read's N's match anything.
    #[inline(always)]
    pub(crate) fn count(
        &mut self,
        reference: &[u8],
        read: &Sequence,
        lowest: usize,
        radius: usize,
        enough: usize,
    ) -> usize {
        let (skipped, words) = (lowest % 4, (read.codes.len() + 2 * radius + 3) / 32 + 1);
        self.0.iter_mut().for_each(|bits| bits.resize(bits.len().max(words + 4), u32::MAX));
        let [a, c, g, t, _, a_or_g, c_or_t] = &mut self.0;
        let text = reference[(lowest / 4).min(reference.len())..].as_chunks::<8>().0;
        for (word, &bases) in text.iter().take(words).enumerate() {
            let bases = u64::from_le_bytes(bases);
            let (low, high) = (low_bits(bases), low_bits(bases >> 1));
            (a[word], c[word], g[word], t[word]) = (!low & !high, low & !high, !low & high, low & high);
            (a_or_g[word], c_or_t[word]) = (!low, low);
        }
        let matches: [&[u8]; 7] = self.0.each_ref().map(|bits| bytemuck::cast_slice(bits));
        let len = read.codes.len();
        macro_rules! count {
            ($bits:ty) => {{
                let band = <$bits>::MAX >> (<$bits>::BITS as usize - 1 - 2 * radius);
                let matching = |offset: usize| {
                    let (code, at) = (KINDS[usize::from(read.codes[offset] % 16)], skipped + offset);
                    let bytes = matches[usize::from(code)][at / 8..].first_chunk();
                    bytes.map_or(band, |&bytes| <$bits>::from_le_bytes(bytes)) >> (at % 8)
                };
                let (mut start, mut count) = (0, 0);
                while count < enough {
                    // No piece ends before the middle diagonal fails, and most end right there.
                    let flaw = ungapped::next_mismatch(reference, read, (lowest + radius) as i64, start);
                    let mut last = flaw.max(start + SHORTEST_PIECE - 1);
                    if last >= len {
                        break;
                    }
                    let tail = (0..TAIL).map(|back| last.saturating_sub(back).max(start));
                    let mut alive = tail.fold(band, |alive, offset| alive & matching(offset));
                    if alive != 0 {
                        alive = (start..last.saturating_sub(TAIL - 1))
                            .fold(alive, |alive, offset| alive & matching(offset));
                        while alive != 0 && last + 1 < len {
                            last += 1;
                            alive &= matching(last);
                        }
                    }
                    (start, count) = (last + 1, count + usize::from(alive == 0));
                }
                count
            }};
        }
        if 2 * radius < 57 { count!(u64) } else { count!(u128) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::{self, Metric};
    use crate::testing;

    #[test]
    fn counts_the_pieces_that_a_search_of_every_diagonal_finds() {
        let (mut random, mut pieces) = (fastrand::Rng::with_seed(1), Pieces::default());
        for _ in 0..200 {
            let text: Vec<u8> =
                testing::awkward_codes(&mut random, 500).iter().map(|code| code % 4).collect();
            let mut reference = Vec::new();
            packed::pack(&text, 0, &mut reference);
            reference.extend([0; packed::PADDING_BYTES]);
            let (lowest, radius, len) =
                (random.usize(..200), random.usize(..=MOST_RADIUS as usize), random.usize(1..150));
            let errors = random.usize(..20);
            let mut read =
                testing::mutate(&mut random, &text[lowest + radius..][..len], errors, Metric::Edit);
            read.insert(random.usize(..=read.len()), random.u8(..5));
            let (mut start, mut expected) = (0, 0);
            for end in 1..=read.len() {
                let fits = |diagonal: usize| {
                    (start..end).all(|at| read[at] == dna::N || read[at] == text[diagonal + at])
                };
                if end >= start + SHORTEST_PIECE && !(lowest..=lowest + 2 * radius).any(fits) {
                    (start, expected) = (end, expected + 1);
                }
            }
            let mut query = crate::query::Query::default();
            query.set(&testing::letters(&read));
            let read = query.on(dna::Strand::Forward);
            assert_eq!(pieces.count(&reference, read, lowest, radius, usize::MAX), expected);
        }
    }
}
