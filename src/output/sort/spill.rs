//! Sorted entries on disk, as frames compressed with zstd. All the spills of a round share one file,
//! so their number meets no limit on open files.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use zstd::bulk::{Compressor, Decompressor};

use super::sortable::{Address, Sortable, cut, weight};
use super::window::Sorted;
use crate::error::Result;
use crate::output::scratch::Scratch;

/// The fastest level that codes single bytes by frequency, which is how qualities shrink.
const LEVEL: i32 = 1;

/// Consecutive entries of a spill, then the bytes of each.
pub(super) struct Frame<E> {
    pub first: E,
    pub entries: usize,
    pub plain_bytes: usize,
    offset: u64,
    stored_bytes: usize,
}

pub(super) type Spill<E> = Vec<Frame<E>>;

pub(super) struct SpillFile {
    file: File,
    /// Where the next frame goes. Each thread writes its own, in whatever order they are ready.
    end: AtomicU64,
    scratch: Scratch,
}

impl SpillFile {
    pub(super) fn new(scratch: &Scratch) -> Result<Self> {
        Ok(Self { file: scratch.nameless()?, end: AtomicU64::new(0), scratch: scratch.clone() })
    }

    pub(super) fn write<E: Sortable>(&self, sorted: &Sorted<E>, frame_bytes: usize) -> Result<Spill<E>> {
        // One frame a job, so that a worker which lends a hand is soon back at its reads.
        let pieces = cut(sorted.entries, frame_bytes, weight).into_par_iter().with_max_len(1);
        let spill: io::Result<_> = pieces.map(|entries| self.write_chunk(sorted, entries)).collect();
        spill.map_err(|error| self.scratch.error(error))
    }

    fn write_chunk<E: Sortable>(&self, sorted: &Sorted<E>, entries: &[E]) -> io::Result<Frame<E>> {
        thread_local!(static SCRATCH: RefCell<(Compressor<'static>, [Vec<u8>; 2])> = RefCell::default());
        SCRATCH.with_borrow_mut(|(compressor, [plain, stored])| {
            plain.clear();
            for entry in entries {
                // Addresses follow from the sizes, and would not compress.
                plain.extend_from_slice(bytemuck::bytes_of(&entry.with_address(Address::default())));
            }
            sorted.gather(entries, |_, bytes| plain.extend_from_slice(bytes));
            stored.clear();
            stored.reserve(zstd::compress_bound(plain.len()));
            compressor.set_compression_level(LEVEL)?;
            let stored_bytes = compressor.compress_to_buffer(plain, stored)?;
            let offset = self.end.fetch_add(stored_bytes as u64, Relaxed);
            self.file.write_all_at(stored, offset)?;
            Ok(Frame {
                first: entries[0],
                entries: entries.len(),
                plain_bytes: plain.len(),
                offset,
                stored_bytes,
            })
        })
    }

    /// Replaces `plain` with a frame.
    pub(super) fn read<E>(&self, frame: &Frame<E>, plain: &mut Vec<u8>) -> Result<()> {
        thread_local!(static SCRATCH: RefCell<(Decompressor<'static>, Vec<u8>)> = RefCell::default());
        plain.clear();
        plain.reserve_exact(frame.plain_bytes);
        let read = SCRATCH.with_borrow_mut(|(decompressor, stored)| {
            stored.resize(frame.stored_bytes, 0);
            self.file.read_exact_at(stored, frame.offset)?;
            decompressor.decompress_to_buffer(stored, plain)
        });
        read.map(drop).map_err(|error| self.scratch.error(error))
    }
}
