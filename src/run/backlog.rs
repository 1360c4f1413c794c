//! The records of one chunk on their way out, and the bound on how many may wait.
//!
//! A chunk of satellite reads in `--report all` makes gigabytes of records. They are cut into
//! blocks at points that depend on the records alone, so compressed output stays the same bytes;
//! and a worker whose blocks would overfill the backlog waits to write them itself.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ordered::Turn;
use crate::error::Result;
use crate::output::{Encoded, Encoder, Output};

/// Four times what a chunk makes with one record a read, so that only rare chunks are cut.
pub(super) const BLOCK_BYTES: usize = 4 << 20;

/// Enough for each thread to finish a chunk with 200 records a read without waiting.
const BACKLOG_BYTES_PER_THREAD: usize = 64 << 20;

/// The records of one chunk, ready to be written.
#[derive(Default)]
pub(super) struct EncodedChunk {
    /// The first `filled` are to be written.
    blocks: Vec<Encoded>,
    filled: usize,
    /// Their size before compression.
    bytes: usize,
}

/// The bytes of records that are encoded and not yet written.
pub(super) struct Backlog {
    bytes: AtomicUsize,
    most: usize,
}

impl Backlog {
    pub(super) fn new(threads: usize) -> Self {
        Self { bytes: AtomicUsize::new(0), most: threads * BACKLOG_BYTES_PER_THREAD }
    }

    /// Moves the encoder's records into `encoded`.
    pub(super) fn pack(&self, encoder: &mut Encoder, encoded: &mut EncodedChunk) {
        self.bytes.fetch_add(encoder.pending_bytes(), Relaxed);
        encoded.bytes += encoder.pending_bytes();
        encoded.blocks.resize_with(encoded.filled + 1, Encoded::default);
        encoder.hand_over(&mut encoded.blocks[encoded.filled]);
        encoded.filled += 1;
    }

    /// Empties an encoder in the middle of a chunk. Breaks if the run has stopped.
    pub(super) fn relieve(
        &self,
        encoder: &mut Encoder,
        encoded: &mut EncodedChunk,
        turn: &Turn<EncodedChunk>,
    ) -> Result<ControlFlow<()>> {
        self.pack(encoder, encoded);
        if turn.has_come() || self.bytes.load(Relaxed) > self.most {
            return turn.deliver_early(encoded);
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Leaves `encoded` empty, with one block's buffer for its next use.
    pub(super) fn write(&self, encoded: &mut EncodedChunk, output: &mut Output) -> Result<()> {
        let filled = std::mem::take(&mut encoded.filled);
        encoded.blocks[..filled].iter().try_for_each(|block| output.write(block))?;
        encoded.blocks.truncate(1);
        self.bytes.fetch_sub(std::mem::take(&mut encoded.bytes), Relaxed);
        Ok(())
    }
}
