//! BGZF: gzip in members small enough to seek to (SAM specification, section 4.1).

use libdeflater::CompressionLvl;
use rayon::prelude::*;

/// The bytes in a full member. Even stored without compression they fit its limit of 64 kB.
pub(super) const MEMBER_BYTES: usize = 0xff00;

/// The empty member that tells a whole file from one cut short.
pub(super) const END_OF_FILE: [u8; 28] =
    *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// The bytes that every member starts with, up to its size.
const MAGIC_BYTES: usize = 16;

pub(super) struct Compressor {
    deflater: libdeflater::Compressor,
    deflated: Vec<u8>,
}

impl Compressor {
    pub(super) fn new(level: u8) -> Self {
        let mut deflater =
            libdeflater::Compressor::new(CompressionLvl::new(level.into()).unwrap_or_default());
        Self { deflated: vec![0; deflater.deflate_compress_bound(MEMBER_BYTES)], deflater }
    }

    /// Appends `bytes` as members, all but the last of them full.
    pub(super) fn compress(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        for plain in bytes.chunks(MEMBER_BYTES) {
            let len = (self.deflater.deflate_compress(plain, &mut self.deflated))
                .expect("the buffer has the size of libdeflate's bound");
            out.extend_from_slice(&END_OF_FILE[..MAGIC_BYTES]);
            // The member's size less one: the magic, these two bytes, the data and eight more.
            out.extend_from_slice(&((MAGIC_BYTES + 2 + len + 8 - 1) as u16).to_le_bytes());
            out.extend_from_slice(&self.deflated[..len]);
            out.extend_from_slice(&libdeflater::crc32(plain).to_le_bytes());
            out.extend_from_slice(&(plain.len() as u32).to_le_bytes());
        }
    }
}

/// What [`Compressor::compress`] would make, made on all threads.
pub(super) fn compress_in_parallel(bytes: &[u8], level: u8) -> Vec<u8> {
    let member = |compressor: &mut Compressor, plain| {
        let mut member = Vec::new();
        compressor.compress(plain, &mut member);
        member
    };
    bytes.par_chunks(MEMBER_BYTES).map_init(|| Compressor::new(level), member).collect::<Vec<_>>().concat()
}
