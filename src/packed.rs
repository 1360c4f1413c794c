//! Sequences at two bits a base, the first base in the low bits of the first byte.

/// Bases that one [`window`] is sure to hold.
pub(crate) const WINDOW_BASES: usize = 28;

/// Zero bytes after a packed sequence, so that wide loads near its end stay inside.
pub(crate) const PADDING_BYTES: usize = 64;

/// The low bit of every base in a window.
pub(crate) const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The bases from `position` on, the first in the low bits; zero past the end.
#[inline(always)]
pub(crate) fn window(packed: &[u8], position: usize) -> u64 {
    let byte = position / 4;
    match packed.get(byte..byte + 8) {
        Some(bytes) => u64::from_le_bytes(bytes.try_into().unwrap_or_default()) >> (position % 4 * 2),
        None => 0,
    }
}

/// The bits of the first `bases` bases of a window, for up to 31.
#[inline(always)]
pub(crate) fn mask(bases: usize) -> u64 {
    (1 << (2 * bases)) - 1
}

/// The low bit of each base in which two windows differ.
#[inline(always)]
pub(crate) fn differences(left: u64, right: u64) -> u64 {
    let bits = left ^ right;
    (bits | bits >> 1) & LOW_BITS
}

/// The 32 bases of a word in the opposite order.
#[inline(always)]
pub(crate) fn reverse(word: u64) -> u64 {
    let word = (word >> 2 & 0x3333_3333_3333_3333) | (word & 0x3333_3333_3333_3333) << 2;
    let word = (word >> 4 & 0x0f0f_0f0f_0f0f_0f0f) | (word & 0x0f0f_0f0f_0f0f_0f0f) << 4;
    word.swap_bytes()
}

/// Appends bits `shift` and `shift + 1` of each code, filling the last byte with zeros.
#[inline]
pub(crate) fn pack(codes: &[u8], shift: u32, packed: &mut Vec<u8>) {
    let four = |codes: [u8; 4]| {
        let bits = u32::from_le_bytes(codes) >> shift & 0x0303_0303;
        (bits | bits >> 6 | bits >> 12 | bits >> 18) as u8
    };
    let (whole, rest) = codes.as_chunks::<4>();
    packed.extend(whole.iter().copied().map(four));
    if !rest.is_empty() {
        packed.push(four(std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0))));
    }
}

/// Appends `alphabet[code]` for each base of `range`.
#[inline]
pub(crate) fn unpack(
    packed: &[u8],
    range: std::ops::Range<usize>,
    alphabet: &[[u8; 4]; 256],
    out: &mut Vec<u8>,
) {
    let from = out.len();
    out.resize(from + range.len().next_multiple_of(16), 0);
    for (step, sixteen) in out[from..].as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let bytes = window(packed, range.start + 16 * step).to_le_bytes();
        for (four, byte) in sixteen.as_chunks_mut::<4>().0.iter_mut().zip(bytes) {
            *four = alphabet[byte as usize];
        }
    }
    out.truncate(from + range.len());
}

/// The table with which [`unpack`] writes these four symbols.
pub(crate) const fn alphabet(symbols: [u8; 4]) -> [[u8; 4]; 256] {
    let mut table = [[0; 4]; 256];
    let mut entry = 0;
    while entry < 1024 {
        table[entry / 4][entry % 4] = symbols[(entry / 4) >> (entry % 4 * 2) & 3];
        entry += 1;
    }
    table
}
