//! Sorted runs on disk, as chunks compressed with zstd. All the runs of a round share one file,
//! so their number meets no limit on open files.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rayon::prelude::*;
use zstd::bulk::{Compressor, Decompressor};

use super::{Source, first_frame};

/// The fastest level that codes single bytes by frequency, which is how qualities shrink.
const LEVEL: i32 = 1;

/// Smaller chunks compress badly, and larger ones leave the cache.
const CHUNK_BYTES: Range<usize> = 4 << 10..256 << 10;

pub(super) struct Run {
    file: Arc<File>,
    offset: u64,
    chunk_bytes: usize,
    /// The compressed size of each chunk. Frames may cross from one into the next.
    sizes: Vec<u32>,
}

impl Run {
    /// A run at the end of `file`, in chunks of about `chunk_bytes`.
    pub(super) fn new(file: Arc<File>, chunk_bytes: usize) -> io::Result<Self> {
        let (offset, chunk_bytes) =
            (file.metadata()?.len(), chunk_bytes.clamp(CHUNK_BYTES.start, CHUNK_BYTES.end));
        Ok(Self { file, offset, chunk_bytes, sizes: Vec::new() })
    }

    pub(super) fn append(&mut self, frames: &[u8]) -> io::Result<()> {
        thread_local!(static COMPRESSOR: RefCell<Compressor<'static>> = RefCell::default());
        let compress = |chunk| {
            COMPRESSOR.with_borrow_mut(|compressor| {
                compressor.set_compression_level(LEVEL)?;
                compressor.compress(chunk)
            })
        };
        for chunk in frames.par_chunks(self.chunk_bytes).map(compress).collect::<io::Result<Vec<_>>>()? {
            (&*self.file).write_all(&chunk)?;
            self.sizes.push(chunk.len() as u32);
        }
        Ok(())
    }

    pub(super) fn into_reader(self) -> impl Source {
        Reader { run: self, chunks_read: 0, frames: Vec::new(), frame: 0..0 }
    }
}

struct Reader {
    run: Run,
    chunks_read: usize,
    frames: Vec<u8>,
    frame: Range<usize>,
}

impl Source for Reader {
    fn advance(&mut self) -> io::Result<Option<u64>> {
        thread_local!(static DECOMPRESSOR: RefCell<(Decompressor<'static>, Vec<u8>)> = RefCell::default());
        loop {
            if let Some((key, frame)) = first_frame(&self.frames[self.frame.end..]) {
                self.frame = self.frame.end..self.frame.end + frame.len();
                return Ok(Some(key));
            }
            let Some(&size) = self.run.sizes.get(self.chunks_read) else { return Ok(None) };
            self.frames.drain(..self.frame.end);
            self.frame = 0..0;
            DECOMPRESSOR.with_borrow_mut(|(decompressor, chunk)| {
                chunk.resize(size as usize, 0);
                self.run.file.read_exact_at(chunk, self.run.offset)?;
                self.frames.reserve_exact(self.run.chunk_bytes);
                let end = self.frames.len() as u64;
                let mut tail = io::Cursor::new(&mut self.frames);
                tail.set_position(end);
                decompressor.decompress_to_buffer(chunk, &mut tail)
            })?;
            self.run.offset += u64::from(size);
            self.chunks_read += 1;
        }
    }

    fn frame(&self) -> &[u8] {
        &self.frames[self.frame.clone()]
    }
}
