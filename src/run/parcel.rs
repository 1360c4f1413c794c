//! The records of one chunk on their way out, and the bound on how many may wait.
//!
//! A chunk of satellite reads in `--report all` makes gigabytes of records. They are cut into
//! blocks at points that depend on the records alone, so compressed output stays the same bytes;
//! and a worker whose blocks would overfill the backlog waits to write them itself.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Turn;
use crate::error::Result;
use crate::output::{Block, Encoder, Output};

/// Four times what a chunk makes with one record a read, so that only rare chunks are cut.
pub(super) const BLOCK_BYTES: usize = 4 << 20;

/// Enough for each thread to finish a chunk with 200 records a read without waiting.
const BACKLOG_BYTES_PER_THREAD: usize = 64 << 20;

#[derive(Default)]
pub(super) struct Parcel {
    /// The first `filled` are to be written.
    blocks: Vec<Block>,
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

    /// Moves the encoder's records into the parcel.
    pub(super) fn pack(&self, encoder: &mut Encoder, parcel: &mut Parcel) {
        self.bytes.fetch_add(encoder.pending_bytes(), Relaxed);
        parcel.bytes += encoder.pending_bytes();
        parcel.blocks.resize_with(parcel.filled + 1, Block::default);
        encoder.finish_block(&mut parcel.blocks[parcel.filled]);
        parcel.filled += 1;
    }

    /// Empties an encoder in the middle of a chunk. Breaks if the run has stopped.
    pub(super) fn relieve(
        &self,
        encoder: &mut Encoder,
        parcel: &mut Parcel,
        turn: &Turn<Parcel>,
    ) -> Result<ControlFlow<()>> {
        self.pack(encoder, parcel);
        if turn.has_come() || self.bytes.load(Relaxed) > self.most {
            return turn.deliver_early(parcel);
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Leaves the parcel empty, with one block's buffer for its next use.
    pub(super) fn write(&self, parcel: &mut Parcel, output: &mut Output) -> Result<()> {
        let filled = std::mem::take(&mut parcel.filled);
        parcel.blocks[..filled].iter().try_for_each(|block| output.write(block))?;
        parcel.blocks.truncate(1);
        self.bytes.fetch_sub(std::mem::take(&mut parcel.bytes), Relaxed);
        Ok(())
    }
}
