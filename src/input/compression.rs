//! gzip, BGZF, bzip2, xz and zstd, told by content and read to the last byte.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::piece::{Piece, Pieces};
use super::source::{BUFFER_BYTES, Origin, Source, Stream, peek};
use super::{ahead, bgzf, gzip};

/// A download that was gzipped again has two layers. A file can also be made to inflate to itself.
const MOST_LAYERS: usize = 3;

/// zstd's largest window, which `zstd --long=31` asks for; its decoder stops at 27 unless told.
const ZSTD_WINDOW_BITS: u32 = 31;

/// Handing a piece to another thread costs a system call, which this many bytes make slight.
const HANDED_PIECE_BYTES: usize = 4 * BUFFER_BYTES;

/// One thread inflates BGZF about as fast as this many map the reads in it.
const WORKERS_PER_BGZF_THREAD: usize = 4;

/// The same for gzip inflated in parallel, which takes more work in all than from start to end.
const WORKERS_PER_GZIP_THREAD: usize = 2;

/// From this many workers on, one thread may not inflate a file fast enough for them, and
/// reading a plain file is worth taking off their turns at the input.
const MANY_WORKERS: usize = 6;

/// The decompressed bytes and their first few. `workers` is the number of threads that this file
/// must keep fed; with one, nothing runs in the background.
pub(super) fn open(source: Source, workers: usize) -> io::Result<(Vec<u8>, Pieces)> {
    let origin = Arc::clone(&source.origin);
    let (head, mut stream) = peek(Box::new(source), bgzf::HEADER_BYTES)?;
    let Some(mut format) = Format::of(&head) else { return Ok((head, plain_pieces(stream, workers)?)) };
    for layer in 0..MOST_LAYERS {
        let mut pieces = decoded_pieces(format, stream, &origin, layer == 0, workers)?;
        let head = pieces.head(bgzf::HEADER_BYTES)?;
        let Some(inner) = Format::of(&head) else { return Ok((head, pieces)) };
        (format, stream) = (inner, Box::new(pieces));
    }
    Err(io::Error::other(format!("is compressed more than {MOST_LAYERS} times over")))
}

/// The bytes as they are.
fn plain_pieces(mut stream: Stream, workers: usize) -> io::Result<Pieces> {
    if workers < MANY_WORKERS {
        return Ok(ahead::in_this_thread(move |piece: &mut Piece| {
            piece.read_from(&mut stream, BUFFER_BYTES)
        }));
    }
    // One reads while the other looks for records.
    ahead::in_threads(move |piece: &mut Piece| piece.read_from(&mut stream, HANDED_PIECE_BYTES), 2)
}

fn decoded_pieces(
    format: Format,
    stream: Stream,
    origin: &Arc<Origin>,
    is_outermost: bool,
    workers: usize,
) -> io::Result<Pieces> {
    let raw = BufReader::with_capacity(BUFFER_BYTES, stream);
    let (state, threads) = match format {
        Format::Gzip if is_outermost && workers >= MANY_WORKERS => {
            (State::Inflated(gzip::adaptive(raw, origin, workers.div_ceil(WORKERS_PER_GZIP_THREAD))), 2)
        }
        Format::Bgzf => (format.start(raw)?, workers.div_ceil(WORKERS_PER_BGZF_THREAD)),
        _ => (format.start(raw)?, 1),
    };
    let piece_bytes = if workers > 1 { HANDED_PIECE_BYTES } else { BUFFER_BYTES };
    let mut decoder = Decoder { state, origin: Arc::clone(origin), piece_bytes };
    let fill = move |piece: &mut Piece| decoder.fill(piece).map_err(|error| format.explain(error));
    if workers > 1 { ahead::in_threads(fill, threads) } else { Ok(ahead::in_this_thread(fill)) }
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
        Ok(State::Inflated(match self {
            Self::Bgzf => return Ok(State::Blocks(raw)),
            Self::Gzip => Box::new(gzip::Serial::new(raw)),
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
    Inflated(Stream),
}

/// The part of the work that must be done in order.
struct Decoder {
    state: State,
    origin: Arc<Origin>,
    piece_bytes: usize,
}

impl Decoder {
    /// False at the end.
    fn fill(&mut self, piece: &mut Piece) -> io::Result<bool> {
        let raw = match &mut self.state {
            State::Blocks(raw) => raw,
            State::Inflated(stream) => return piece.read_from(stream, self.piece_bytes),
        };
        if raw.fill_buf()?.is_empty() {
            return Ok(false);
        }
        let mut inflated = 0;
        // Waiting on a pipe for more than one block could deadlock a writer that feeds both mates.
        while inflated < self.piece_bytes && piece.blocks.len() < BUFFER_BYTES && !raw.buffer().is_empty() {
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
        if let State::Blocks(raw) = std::mem::replace(&mut self.state, State::Inflated(Box::new(io::empty())))
        {
            let mut raw: Raw = BufReader::with_capacity(BUFFER_BYTES, Box::new(Cursor::new(head).chain(raw)));
            if gzip::member_follows(&mut raw)? {
                self.origin.lacks_end_marker.store(false, Relaxed);
                self.state = Format::Gzip.start(raw)?;
            }
        }
        Ok(())
    }
}
