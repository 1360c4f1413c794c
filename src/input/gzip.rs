//! Ordinary gzip: inflated from start to end, or at several places of a regular file at once.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use rapidgzip_core::{DecodeError, DecoderReader, GzipErrorKind, ReadAt};

use super::source::{Origin, Stream};

/// Tape and archive tools pad to a block, by default of 10 kB.
const MOST_PADDING_BYTES: u64 = 1 << 20;

/// Like flate2's `MultiGzDecoder`, but takes zero padding at the end, as gzip does.
pub(super) struct Serial(Option<flate2::bufread::GzDecoder<BufReader<Stream>>>);

impl Serial {
    pub(super) fn new(raw: BufReader<Stream>) -> Self {
        Self(Some(flate2::bufread::GzDecoder::new(raw)))
    }
}

impl Read for Serial {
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
pub(super) fn member_follows(raw: &mut impl BufRead) -> io::Result<bool> {
    if raw.fill_buf()?.first() == Some(&0x1f) {
        return Ok(true);
    }
    let mut rest = Vec::new();
    raw.take(MOST_PADDING_BYTES).read_to_end(&mut rest)?;
    if rest.iter().all(|&byte| byte == 0) && raw.fill_buf()?.is_empty() {
        Ok(false)
    } else {
        Err(other_data())
    }
}

fn other_data() -> io::Error {
    io::Error::other("other data follows it")
}

/// Threads start at guessed block borders and fill in what they copy from before once that is
/// known (rapidgzip; Knespel and Brunst 2023). Every member's checksum is still verified.
struct Parallel {
    /// Gone once the padding is reached.
    reader: Option<DecoderReader>,
    file: RegularFile,
    /// The same data, unread.
    serial: Serial,
}

/// Inflates `raw`, all of the file at `origin`, on several threads if it is a regular file.
pub(super) fn in_parallel(raw: BufReader<Stream>, origin: &Arc<Origin>, threads: usize) -> Stream {
    let start = || {
        let (file, len) = (origin.regular_file.clone()?, origin.size?);
        let file = RegularFile { file, len, origin: Arc::clone(origin) };
        let decoder = rapidgzip_core::Decoder::builder().decoder_threads(threads).build().ok()?;
        Some((decoder.reader(file.clone()).ok()?, file))
    };
    // If the first header is wrong, the serial decoder says how.
    match (start(), Serial::new(raw)) {
        (Some((reader, file)), serial) => Box::new(Parallel { reader: Some(reader), file, serial }),
        (None, serial) => Box::new(serial),
    }
}

impl Parallel {
    /// rapidgzip takes padding for a fault, which it names after giving out all that comes before.
    fn excuse_padding(&mut self, error: io::Error) -> io::Result<()> {
        match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            Some(&DecodeError::InvalidGzip { offset, reason: GzipErrorKind::TrailingGarbage }) => {
                let mut rest =
                    vec![0; self.file.len.saturating_sub(offset).min(MOST_PADDING_BYTES + 1) as usize];
                self.file.file.read_exact_at(&mut rest, offset)?;
                if member_follows(&mut &rest[..])? { Err(other_data()) } else { Ok(()) }
            }
            // A single byte of padding looks the same to it as a trailer that is cut short.
            Some(&DecodeError::InvalidGzip { offset, reason: GzipErrorKind::Truncated })
                if offset + 1 == self.file.len =>
            {
                io::copy(&mut self.serial, &mut io::sink()).map(drop)
            }
            Some(DecodeError::Io { source, .. }) => {
                Err(source.raw_os_error().map_or(error, io::Error::from_raw_os_error))
            }
            _ => Err(error),
        }
    }
}

impl Read for Parallel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.as_mut().map_or(Ok(0), |reader| reader.read(buffer)).or_else(|error| {
            self.reader = None;
            self.excuse_padding(error).map(|()| 0)
        })
    }
}

/// Read at any offset, with its progress kept up.
#[derive(Clone)]
struct RegularFile {
    file: Arc<std::fs::File>,
    len: u64,
    origin: Arc<Origin>,
}

impl ReadAt for RegularFile {
    fn len(&self) -> io::Result<u64> {
        Ok(self.len)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.origin.set_position(offset);
        FileExt::read_at(&*self.file, buffer, offset)
    }
}
