//! gzip, BGZF, bzip2, xz and zstd, told by content and read to the last byte.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use libdeflater::Decompressor;

use super::source::{BUFFER_BYTES, Origin, Source, Stream, peek};
use super::{ahead, bgzf};

/// A download that was gzipped again has two layers. A file can also be made to inflate to itself.
const MOST_LAYERS: usize = 3;

/// zstd's largest window, which `zstd --long=31` asks for; its decoder stops at 27 unless told.
const ZSTD_WINDOW_BITS: u32 = 31;

/// One thread inflates BGZF about as fast as this many map the reads in it.
const WORKERS_PER_INFLATER: usize = 6;

/// The decompressed bytes and their first few. With one thread nothing runs in the background.
pub(super) fn open(source: Source, threads: usize) -> io::Result<(Vec<u8>, Stream)> {
    let origin = Arc::clone(&source.origin);
    let mut stream: Stream = Box::new(source);
    for _ in 0..=MOST_LAYERS {
        let (head, whole) = peek(stream, bgzf::HEADER_BYTES)?;
        let Some(format) = Format::of(&head) else { return Ok((head, whole)) };
        let raw = BufReader::with_capacity(BUFFER_BYTES, whole);
        let decoder = Decoder { format, state: format.start(raw)?, origin: Arc::clone(&origin) };
        stream = match (threads, format) {
            (0 | 1, _) => ahead::in_this_thread(decoder),
            (_, Format::Bgzf) => ahead::in_threads(decoder, threads.div_ceil(WORKERS_PER_INFLATER))?,
            _ => ahead::in_threads(decoder, 1)?,
        };
    }
    Err(io::Error::other(format!("is compressed more than {MOST_LAYERS} times over")))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Bgzf,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

type Raw = BufReader<Stream>;

impl Format {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            _ if bgzf::block_len(head).is_some() => Some(Self::Bgzf),
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn start(self, raw: Raw) -> io::Result<State> {
        Ok(State::Serial(match self {
            Self::Bgzf => return Ok(State::Blocks(raw)),
            Self::Gzip => Box::new(GzipMembers(Some(flate2::bufread::GzDecoder::new(raw)))),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(raw)),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(raw)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(raw)?;
                decoder.window_log_max(ZSTD_WINDOW_BITS)?;
                Box::new(decoder)
            }
        }))
    }

    /// Says in our words what a decoder's error means; the system's own errors pass.
    fn explain(self, error: io::Error) -> io::Error {
        let name = match self {
            Self::Bgzf => "BGZF",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        };
        match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            io::ErrorKind::UnexpectedEof => io::Error::other(format!("the {name} data is truncated")),
            _ => io::Error::other(format!("the {name} data is corrupt ({error})")),
        }
    }
}

enum State {
    Blocks(Raw),
    Serial(Stream),
}

/// A stretch of the file: BGZF blocks still to inflate, or bytes that are ready.
#[derive(Default)]
pub(super) struct Piece {
    blocks: Vec<u8>,
    bytes: Vec<u8>,
    len: usize,
}

impl Piece {
    /// The part of the work that any thread may do, in any order.
    pub(super) fn inflate(&mut self, inflater: &mut Decompressor) -> io::Result<()> {
        if !self.blocks.is_empty() {
            self.len = bgzf::inflate(&self.blocks, inflater, &mut self.bytes)?;
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// The part of the work that must be done in order.
pub(super) struct Decoder {
    format: Format,
    state: State,
    origin: Arc<Origin>,
}

impl Decoder {
    /// Refills `piece`; false at the end.
    pub(super) fn next_piece(&mut self, piece: &mut Piece) -> io::Result<bool> {
        piece.blocks.clear();
        piece.len = 0;
        self.fill(piece).map_err(|error| self.format.explain(error))
    }

    fn fill(&mut self, piece: &mut Piece) -> io::Result<bool> {
        let raw = match &mut self.state {
            State::Blocks(raw) => raw,
            State::Serial(stream) => {
                piece.bytes.resize(BUFFER_BYTES, 0);
                piece.len = stream.read(&mut piece.bytes)?;
                return Ok(piece.len > 0);
            }
        };
        if raw.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let mut inflated = 0;
        // Waiting on a pipe for more than one block could deadlock a writer that feeds both mates.
        while inflated < 2 * BUFFER_BYTES && piece.blocks.len() < BUFFER_BYTES && !raw.buffer().is_empty() {
            let from = piece.blocks.len();
            raw.by_ref().take(bgzf::HEADER_BYTES as u64).read_to_end(&mut piece.blocks)?;
            let Some(len) = bgzf::block_len(&piece.blocks[from..]) else {
                return self.go_on_as_gzip(piece.blocks.split_off(from)).map(|()| true);
            };
            piece.blocks.resize(from + len, 0);
            raw.read_exact(&mut piece.blocks[from + bgzf::HEADER_BYTES..])?;
            let block_bytes = bgzf::inflated_len(&piece.blocks);
            self.origin.lacks_end_marker.store(block_bytes > 0, Relaxed);
            inflated += block_bytes;
        }
        Ok(true)
    }

    /// `cat` can put ordinary gzip after BGZF. `head` was read from the stream to find that out.
    fn go_on_as_gzip(&mut self, head: Vec<u8>) -> io::Result<()> {
        if let State::Blocks(raw) = std::mem::replace(&mut self.state, State::Serial(Box::new(io::empty()))) {
            let mut raw: Raw = BufReader::with_capacity(BUFFER_BYTES, Box::new(Cursor::new(head).chain(raw)));
            if member_follows(&mut raw)? {
                self.origin.lacks_end_marker.store(false, Relaxed);
                self.state = Format::Gzip.start(raw)?;
            }
        }
        Ok(())
    }
}

/// Like flate2's `MultiGzDecoder`, but takes zero padding at the end, as gzip does.
struct GzipMembers(Option<flate2::bufread::GzDecoder<Raw>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let len = member.read(buffer)?;
            if len > 0 {
                return Ok(len);
            }
            let more = member_follows(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| more).map(|done| flate2::bufread::GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Whether more gzip data follows. Zeros are padding only if nothing comes after them: in the
/// middle of a file they stand where data was lost.
fn member_follows(raw: &mut Raw) -> io::Result<bool> {
    /// Tape and archive tools pad to a block, by default of 10 kB.
    const MOST_PADDING_BYTES: u64 = 1 << 20;
    if raw.fill_buf()?.first() == Some(&0x1f) {
        return Ok(true);
    }
    let mut rest = Vec::new();
    raw.take(MOST_PADDING_BYTES).read_to_end(&mut rest)?;
    if rest.iter().all(|&byte| byte == 0) && raw.fill_buf()?.is_empty() {
        Ok(false)
    } else {
        Err(io::Error::other("other data follows it"))
    }
}
