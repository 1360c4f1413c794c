//! BGZF blocks (SAM specification, section 4.1): gzip members that state their own size, so
//! that they can be cut apart first and inflated anywhere.

use std::io;

use libdeflater::Decompressor;

pub(super) const HEADER_BYTES: usize = 18;
const TRAILER_BYTES: usize = 8;
const MOST_INFLATED_BYTES: usize = 1 << 16;

/// The size of the block that starts with `header`; `None` for any other gzip member.
pub(super) fn block_len(header: &[u8]) -> Option<usize> {
    match *header {
        [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] => {
            Some(usize::from(u16::from_le_bytes([low, high])) + 1)
                .filter(|&len| len >= HEADER_BYTES + TRAILER_BYTES)
        }
        _ => None,
    }
}

/// The size that the last of these blocks claims to inflate to.
pub(super) fn inflated_len(blocks: &[u8]) -> usize {
    blocks.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize)
}

/// Inflates whole blocks into the front of `out`, which only grows, and returns their length.
pub(super) fn inflate(
    mut blocks: &[u8],
    inflater: &mut Decompressor,
    out: &mut Vec<u8>,
) -> io::Result<usize> {
    let corrupt = || io::Error::other("the BGZF data is corrupt");
    let mut filled = 0;
    while let Some(len) = block_len(blocks) {
        let (block, rest) = blocks.split_at_checked(len).ok_or_else(corrupt)?;
        let end = filled + inflated_len(block).min(MOST_INFLATED_BYTES);
        out.resize(out.len().max(end), 0);
        // libdeflate checks the CRC and the size in the trailer.
        if inflater.gzip_decompress(block, &mut out[filled..end]) != Ok(end - filled) {
            return Err(corrupt());
        }
        (filled, blocks) = (end, rest);
    }
    Ok(filled)
}
