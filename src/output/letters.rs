//! The three passes over a read's letters that would otherwise take most of a record's time.

use crate::simd::Simd;

/// A table for upper-case letters, by their low five bits.
type Table = [u8; 32];

const fn table(letters: &[u8], values: &[u8], other: u8) -> Table {
    let (mut table, mut at) = ([other; 32], 0);
    while at < letters.len() {
        table[letters[at] as usize % 32] = values[at];
        at += 1;
    }
    table
}

const COMPLEMENTS: Table = table(b"ACMGRSVTWYHKDB", b"TGKCYSBAWRDMHV", b'N');

/// BAM's four-bit codes.
const NIBBLES: Table = table(b"ACMGRSVTWYHKDB", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14], 15);

/// Appends the letters of the other strand.
#[inline]
pub(super) fn push_reverse_complement(simd: Simd, letters: &[u8], out: &mut Vec<u8>) {
    #[cfg(target_arch = "x86_64")]
    if avx2::serves(simd, letters) {
        // SAFETY: every vector set includes AVX2.
        return unsafe { avx2::push_reverse_complement(letters, out) };
    }
    let _ = simd;
    out.extend(letters.iter().rev().map(|&letter| COMPLEMENTS[letter as usize % 32]));
}

/// Appends `qualities`, last first, each less `offset`.
#[inline]
pub(super) fn push_reversed(simd: Simd, qualities: &[u8], offset: u8, out: &mut Vec<u8>) {
    #[cfg(target_arch = "x86_64")]
    if avx2::serves(simd, qualities) {
        // SAFETY: every vector set includes AVX2.
        return unsafe { avx2::push_reversed(qualities, offset, out) };
    }
    let _ = simd;
    out.extend(qualities.iter().rev().map(|quality| quality.wrapping_sub(offset)));
}

/// Appends `letters` two to a byte, the first in the high bits.
#[inline]
pub(super) fn push_nibbles(simd: Simd, letters: &[u8], out: &mut Vec<u8>) {
    let nibble = |letter: u8| NIBBLES[letter as usize % 32];
    let (pairs, odd) = letters.as_chunks::<2>();
    match simd {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every vector set includes AVX2.
        _ if avx2::serves(simd, pairs.as_flattened()) => unsafe {
            avx2::push_nibbles(pairs.as_flattened(), out)
        },
        _ => out.extend(pairs.iter().map(|&[left, right]| nibble(left) << 4 | nibble(right))),
    }
    out.extend(odd.iter().map(|&letter| nibble(letter) << 4));
}

/// Each pass ends with a vector that overlaps the one before, so there is no scalar tail.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{bytes_of, cast, pod_read_unaligned};

    use super::{COMPLEMENTS, NIBBLES, Simd, Table};

    const LANES: usize = 32;

    pub(super) fn serves(simd: Simd, bytes: &[u8]) -> bool {
        simd != Simd::Portable && bytes.len() >= LANES
    }

    #[target_feature(enable = "avx2")]
    fn look_up(table: Table, letters: __m256i) -> __m256i {
        let [low, high] = cast::<_, [__m128i; 2]>(table)
            .map(|half| _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(half), letters));
        _mm256_blendv_epi8(low, high, _mm256_slli_epi16::<3>(letters))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn push_backwards(bytes: &[u8], out: &mut Vec<u8>, change: impl Fn(__m256i) -> __m256i) {
        let order = cast::<[u8; LANES], _>(std::array::from_fn(|lane| 15 - lane as u8 % 16));
        let push = |chunk: &[u8], out: &mut Vec<u8>| {
            let halves_reversed = _mm256_shuffle_epi8(change(pod_read_unaligned(chunk)), order);
            out.extend_from_slice(bytes_of(&_mm256_permute4x64_epi64::<0b0100_1110>(halves_reversed)));
        };
        let end = out.len() + bytes.len();
        bytes.rchunks_exact(LANES).for_each(|chunk| push(chunk, out));
        out.truncate(end - LANES);
        push(&bytes[..LANES], out);
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn push_reverse_complement(letters: &[u8], out: &mut Vec<u8>) {
        push_backwards(letters, out, |letters| look_up(COMPLEMENTS, letters));
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn push_reversed(qualities: &[u8], offset: u8, out: &mut Vec<u8>) {
        push_backwards(qualities, out, |qualities| {
            _mm256_sub_epi8(qualities, _mm256_set1_epi8(offset as i8))
        });
    }

    /// For an even number of letters.
    #[target_feature(enable = "avx2")]
    pub(super) fn push_nibbles(letters: &[u8], out: &mut Vec<u8>) {
        let push = |chunk: &[u8], out: &mut Vec<u8>| {
            let nibbles = look_up(NIBBLES, pod_read_unaligned(chunk));
            let [low, high] =
                cast(_mm256_maddubs_epi16(nibbles, _mm256_set1_epi16(i16::from_le_bytes([16, 1]))));
            out.extend_from_slice(bytes_of(&_mm_packus_epi16(low, high)));
        };
        let end = out.len() + letters.len() / 2;
        letters.chunks_exact(LANES).for_each(|chunk| push(chunk, out));
        out.truncate(end - LANES / 2);
        push(&letters[letters.len() - LANES..], out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_agrees_with_the_definitions_at_every_length() {
        const IUPAC: &[u8] = b"ACMGRSVTWYHKDBN";
        let mut random = fastrand::Rng::with_seed(1);
        for (len, simd) in (0..140).flat_map(|len| Simd::available().into_iter().map(move |simd| (len, simd)))
        {
            let places: Vec<u8> = (0..len).map(|_| random.u8(..15)).collect();
            let letters: Vec<u8> = places.iter().map(|&place| IUPAC[place as usize]).collect();
            let mut expected = vec![7];
            expected.extend(bio::alphabets::dna::revcomp(&letters));
            expected.extend(letters.iter().rev().map(|letter| letter - 33));
            expected
                .extend(places.chunks(2).map(|pair| (pair[0] + 1) << 4 | pair.get(1).map_or(0, |at| at + 1)));
            let mut found = vec![7];
            push_reverse_complement(simd, &letters, &mut found);
            push_reversed(simd, &letters, 33, &mut found);
            push_nibbles(simd, &letters, &mut found);
            assert_eq!(found, expected, "{simd:?} {len}");
        }
    }
}
