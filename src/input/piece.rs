//! Decompressed bytes in pieces, which threads hand on without copying them.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex, PoisonError};

use libdeflater::Decompressor;

use super::bgzf;
use super::plain::{self, PlainRecord};

/// A stretch of a file. It is filled in order, then prepared by any thread.
#[derive(Default)]
pub(super) struct Piece {
    /// BGZF blocks still to inflate.
    pub blocks: Vec<u8>,
    /// It only grows, so that it is cleared once; the first `len` bytes count.
    buffer: Vec<u8>,
    len: usize,
    pub has_return: bool,
    /// None are looked for among carriage returns.
    pub records: Vec<PlainRecord>,
}

impl Piece {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Reads once, not until `most` bytes have come: one writer may be feeding two pipes in turn.
    /// False at the end.
    pub(super) fn read_from(&mut self, stream: &mut dyn Read, most: usize) -> io::Result<bool> {
        self.buffer.resize(most, 0);
        self.len = stream.read(&mut self.buffer)?;
        Ok(self.len > 0)
    }

    /// Becomes `text` with LF for each CRLF and each lone CR.
    pub(super) fn set_without_returns(&mut self, mut text: &[u8]) {
        self.buffer.clear();
        while let Some(len) = memchr::memchr(b'\r', text) {
            self.buffer.extend_from_slice(&text[..len]);
            self.buffer.push(b'\n');
            text = &text[len + 1..];
            text = text.strip_prefix(b"\n").unwrap_or(text);
        }
        self.buffer.extend_from_slice(text);
        self.len = self.buffer.len();
        self.survey();
    }

    /// The part of the work that any thread may do, in any order.
    pub(super) fn prepare(&mut self, inflater: &mut Decompressor) -> io::Result<()> {
        if !self.blocks.is_empty() {
            self.len = bgzf::inflate(&self.blocks, inflater, &mut self.buffer)?;
        }
        self.survey();
        Ok(())
    }

    fn survey(&mut self) {
        let text = &self.buffer[..self.len];
        self.has_return = memchr::memchr(b'\r', text).is_some();
        if !self.has_return {
            plain::find(text, &mut self.records);
        }
    }
}

/// Used pieces, kept for their buffers.
#[derive(Clone, Default)]
pub(super) struct Pool(Arc<Mutex<Vec<Piece>>>);

impl Pool {
    /// An empty piece.
    pub(super) fn take(&self) -> Piece {
        let mut piece = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        piece.blocks.clear();
        piece.records.clear();
        piece.len = 0;
        piece
    }

    pub(super) fn share(&self, piece: Piece) -> SharedPiece {
        Arc::new(Pooled { piece, pool: self.clone() })
    }
}

/// It goes back to its pool when the last of its holders lets go.
pub(super) type SharedPiece = Arc<Pooled>;

#[derive(Default)]
pub(super) struct Pooled {
    piece: Piece,
    pool: Pool,
}

impl std::ops::Deref for Pooled {
    type Target = Piece;

    fn deref(&self) -> &Piece {
        &self.piece
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        self.pool.0.lock().unwrap_or_else(PoisonError::into_inner).push(std::mem::take(&mut self.piece));
    }
}

type Supply = Box<dyn FnMut() -> io::Result<Option<SharedPiece>> + Send>;

/// The prepared pieces of a file, in order. Take them whole or through [`Read`], not both.
pub(super) struct Pieces {
    /// Gone after the end, since a terminal would give more.
    supply: Option<Supply>,
    ready: VecDeque<SharedPiece>,
    /// Bytes that were read from the first of those.
    taken: usize,
}

impl Pieces {
    pub(super) fn new(supply: impl FnMut() -> io::Result<Option<SharedPiece>> + Send + 'static) -> Self {
        Self { supply: Some(Box::new(supply)), ready: VecDeque::new(), taken: 0 }
    }

    /// Adds a piece that is not empty to those that are ready; false at the end.
    fn fetch(&mut self) -> io::Result<bool> {
        while let Some(supply) = &mut self.supply {
            match supply()? {
                Some(piece) if piece.bytes().is_empty() => {}
                Some(piece) => {
                    self.ready.push_back(piece);
                    return Ok(true);
                }
                None => self.supply = None,
            }
        }
        Ok(false)
    }

    /// A copy of the first `len` bytes, or of all if there are fewer.
    pub(super) fn head(&mut self, len: usize) -> io::Result<Vec<u8>> {
        while self.ready.iter().map(|piece| piece.bytes().len()).sum::<usize>() < len && self.fetch()? {}
        Ok(self.ready.iter().flat_map(|piece| piece.bytes()).copied().take(len).collect())
    }

    /// Never an empty one.
    pub(super) fn next(&mut self) -> io::Result<Option<SharedPiece>> {
        if self.ready.is_empty() {
            self.fetch()?;
        }
        Ok(self.ready.pop_front())
    }
}

impl BufRead for Pieces {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.ready.is_empty() {
            self.fetch()?;
        }
        Ok(self.ready.front().map_or(&[], |piece| &piece.bytes()[self.taken..]))
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.taken += len;
        if self.ready.front().is_some_and(|piece| piece.bytes().len() == self.taken) {
            self.ready.pop_front();
            self.taken = 0;
        }
    }
}

impl Read for Pieces {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&len| self.consume(len))
    }
}
