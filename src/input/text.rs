//! Buffered text in UTF-8 with every line ending turned into LF.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::ahead;
use super::piece::{Piece, Pieces, Pool, SharedPiece};
use super::plain::is_blank;
use super::source::BUFFER_BYTES;

/// Bytes in a line, or in a stretch of blank space: room for a title that
/// carries base modifications for the longest read.
pub(super) const LINE_BYTES: usize = 16 << 20;

pub(super) const BYTE_ORDER_MARK: [u8; 3] = [0xef, 0xbb, 0xbf];

pub(super) fn too_long(what: &str) -> io::Error {
    io::Error::other(format!("{what} is longer than the limit of {LINE_BYTES} bytes"))
}

pub(super) struct Text {
    pieces: Pieces,
    piece: SharedPiece,
    /// The bytes of `piece` that have been consumed.
    start: usize,
    /// The plain records of `piece` that lie before `start`, or some of them.
    passed_records: usize,
    /// The last byte read was CR, so an LF that comes next belongs to it.
    after_return: bool,
    /// For pieces whose line endings had to be changed.
    pool: Pool,
}

impl Text {
    /// `head` is a copy of the first bytes.
    pub(super) fn new(head: &[u8], pieces: Pieces) -> Self {
        let utf16 = |pieces, unit| {
            let mut text = Utf16 { raw: pieces, unit, ready: io::Cursor::default() };
            ahead::in_this_thread(move |piece: &mut Piece| piece.read_from(&mut text, BUFFER_BYTES))
        };
        // Without a byte-order mark, the zero beside the first `>` or `@` tells.
        let pieces = match head {
            [0xff, 0xfe, ..] | [b'>' | b'@', 0, ..] => utf16(pieces, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, b'>' | b'@', ..] => utf16(pieces, u16::from_be_bytes),
            _ => pieces,
        };
        let (piece, pool) = Default::default();
        Self { pieces, piece, start: 0, passed_records: 0, after_return: false, pool }
    }

    /// The text that has been read and not consumed; empty only at the end.
    #[inline]
    pub(super) fn window(&mut self) -> io::Result<&[u8]> {
        while self.start == self.piece.bytes().len() && self.refill()? {}
        Ok(&self.piece.bytes()[self.start..])
    }

    #[inline]
    pub(super) fn consume(&mut self, len: usize) {
        self.start += len;
    }

    pub(super) fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.window()?.first().copied())
    }

    /// The current piece, and those of its plain records with which the window begins. Reads nothing.
    #[inline]
    pub(super) fn plain_records(&mut self) -> (&SharedPiece, Range<usize>) {
        let ahead = &self.piece.records[self.passed_records..];
        self.passed_records += ahead.iter().take_while(|record| record.bytes().start < self.start).count();
        let first = self.passed_records;
        let next = self.piece.records.get(first).filter(|record| record.bytes().start == self.start);
        (&self.piece, first..next.map_or(first, |record| record.run_end()))
    }

    /// Consumes the current piece up to the end of this plain record.
    #[inline]
    pub(super) fn consume_through(&mut self, record: usize) {
        (self.start, self.passed_records) = (self.piece.records[record].bytes().end, record + 1);
    }

    /// False at the end.
    #[inline(never)]
    fn refill(&mut self) -> io::Result<bool> {
        let Some(piece) = self.pieces.next()? else { return Ok(false) };
        self.start = usize::from(self.after_return && piece.bytes().starts_with(b"\n"));
        (self.after_return, self.passed_records) = (piece.bytes().ends_with(b"\r"), 0);
        self.piece = if piece.has_return {
            let mut changed = self.pool.take();
            changed.set_without_returns(piece.bytes());
            self.pool.share(changed)
        } else {
            piece
        };
        Ok(true)
    }

    /// Skips the bytes that `skipped` accepts and returns the next one, unconsumed.
    pub(super) fn skip(&mut self, skipped: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        let mut total = 0;
        while total <= LINE_BYTES {
            let window = self.window()?;
            let len = window.iter().take_while(|&&byte| skipped(byte)).count();
            let next = window.get(len).copied();
            self.consume(len);
            if next.is_some() || len == 0 {
                return Ok(next);
            }
            total += len;
        }
        Err(too_long("a stretch of blank space"))
    }

    /// Replaces `line` with the rest of the current line, and consumes its end.
    pub(super) fn line(&mut self, line: &mut Vec<u8>) -> io::Result<()> {
        line.clear();
        loop {
            let window = self.window()?;
            let end = memchr::memchr(b'\n', window);
            let len = end.unwrap_or(window.len());
            line.extend_from_slice(&window[..len]);
            self.consume(len + usize::from(end.is_some()));
            if line.len() > LINE_BYTES {
                return Err(too_long("a line"));
            } else if end.is_some() || len == 0 {
                return Ok(());
            }
        }
    }

    /// Appends what the window holds of the current word; true if the word ends there.
    pub(super) fn word(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let window = self.window()?;
        let end = memchr::memchr3(b'\n', b' ', b'\t', window);
        let word = &window[..end.unwrap_or(window.len())];
        out.extend_from_slice(word);
        let len = word.len();
        self.consume(len);
        Ok(end.is_some() || len == 0)
    }

    /// Consumes trailing spaces and the line's end; false if something else comes first.
    pub(super) fn end_line(&mut self) -> io::Result<bool> {
        let next = self.skip(|byte| byte != b'\n' && is_blank(byte))?;
        self.consume(usize::from(next == Some(b'\n')));
        Ok(matches!(next, None | Some(b'\n')))
    }
}

/// Turns UTF-16 into UTF-8.
struct Utf16 {
    raw: Pieces,
    unit: fn([u8; 2]) -> u16,
    ready: io::Cursor<Vec<u8>>,
}

impl Utf16 {
    fn next_unit(&mut self) -> io::Result<u16> {
        let mut bytes = [0; 2];
        self.raw.read_exact(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the UTF-16 text is truncated"),
            _ => error,
        })?;
        Ok((self.unit)(bytes))
    }
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.fill_buf()?.is_empty() {
            let count = self.raw.fill_buf()?.len().div_ceil(2);
            let mut units = (0..count).map(|_| self.next_unit()).collect::<io::Result<Vec<_>>>()?;
            if matches!(units.last(), Some(0xd800..0xdc00)) {
                units.push(self.next_unit()?);
            }
            let text =
                String::from_utf16(&units).map_err(|_| io::Error::other("the UTF-16 text is corrupt"))?;
            self.ready = io::Cursor::new(text.into_bytes());
        }
        self.ready.read(buffer)
    }
}
