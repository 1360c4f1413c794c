//! Ordinary gzip: inflated from start to end, or at several places of a regular file at once.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rapidgzip_core::{DecodeError, DecoderPath, DecoderReader, GzipErrorKind, ReadAt};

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

/// Serial for as long as that keeps up, since the parallel way takes several times the work.
///
/// There, threads start at guessed block borders and fill in what they copy from before once that
/// is known (rapidgzip; Knespel and Brunst 2023). Every member's checksum is still verified.
struct Adaptive {
    serial: Serial,
    /// The bytes that it has given.
    inflated: u64,
    pace: Pace,
    stage: Stage,
    file: RegularFile,
    threads: usize,
}

enum Stage {
    Serial,
    Parallel(Box<DecoderReader>),
    /// The padding has been reached.
    Ended,
}

/// Inflates `raw`, all of the file at `origin`: on several threads, if it is a regular file and
/// one proves too slow.
pub(super) fn adaptive(raw: BufReader<Stream>, origin: &Arc<Origin>, threads: usize) -> Stream {
    let serial = Serial::new(raw);
    let Some((file, len)) = origin.regular_file.clone().zip(origin.size) else { return Box::new(serial) };
    let file = RegularFile { file, len, origin: Arc::clone(origin) };
    Box::new(Adaptive { serial, inflated: 0, pace: Pace::default(), stage: Stage::Serial, file, threads })
}

/// How much of its time a decoder spends at work, and not waiting for its reader.
#[derive(Default)]
struct Pace {
    since: Option<Instant>,
    busy: Duration,
}

impl Pace {
    /// Longer than it takes to give each of many workers its first chunks.
    const JUDGED: Duration = Duration::from_millis(250);
    /// Even a decoder that never waits loses some time in handing its pieces on.
    const BUSY_SHARE: f64 = 0.8;

    /// Counts a spell of work. True now and then if the decoder holds its reader up.
    fn lags(&mut self, work: Range<Instant>) -> bool {
        let since = *self.since.get_or_insert(work.start);
        self.busy += work.end - work.start;
        self.busy >= Self::JUDGED && std::mem::take(self).busy >= (work.end - since).mul_f64(Self::BUSY_SHARE)
    }
}

/// Unit tests hand every file over after its first read, however small and quick it is.
const IS_EAGER: bool = cfg!(test);

impl Adaptive {
    fn read_serially(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        let len = self.serial.read(buffer)?;
        self.inflated += len as u64;
        // rapidgzip must start from the top, which does not pay late in the file.
        let position = self.file.origin.position();
        let is_due = self.pace.lags(started..Instant::now()) && position < self.file.len / 3;
        if len > 0 && (is_due || IS_EAGER) {
            match self.parallel_reader() {
                Some(reader) => self.stage = Stage::Parallel(Box::new(reader)),
                None => self.file.origin.set_position(position),
            }
        }
        Ok(len)
    }

    /// One that has come as far as the serial decoder. A fault in the file is left for that to name.
    fn parallel_reader(&self) -> Option<DecoderReader> {
        /// rapidgzip times a few milliseconds of both ways, and keeps to the serial one for good if
        /// a thread was held up just then.
        const TRIALS: usize = 4;
        let decoder = rapidgzip_core::Decoder::builder().decoder_threads(self.threads).build().ok()?;
        let trial = |_| {
            let mut reader = decoder.reader(self.file.clone()).ok()?;
            reader.read_exact(&mut [0]).ok()?;
            (reader.stats().path != DecoderPath::Sequential || IS_EAGER).then_some(reader)
        };
        let (mut reader, behind) = ((0..TRIALS).find_map(trial)?, self.inflated - 1);
        let skipped = io::copy(&mut reader.by_ref().take(behind), &mut io::sink()).ok()?;
        (skipped == behind).then_some(reader)
    }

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

impl Read for Adaptive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.stage {
            Stage::Serial => self.read_serially(buffer),
            Stage::Parallel(reader) => reader.read(buffer).or_else(|error| {
                self.stage = Stage::Ended;
                self.excuse_padding(error).map(|()| 0)
            }),
            Stage::Ended => Ok(0),
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_decoder_that_seldom_waits_is_found_to_lag() {
        let verdicts = |waits: fn(u32) -> u32| {
            let (mut pace, start, spell) = (Pace::default(), Instant::now(), Duration::from_millis(1));
            let at = |spells| start + spell * (spells + waits(spells));
            (0..1_000).filter(|&spells| pace.lags(at(spells)..at(spells) + spell)).count()
        };
        assert_eq!(verdicts(|spells| spells / 10), 4);
        assert_eq!(verdicts(|spells| spells / 2), 0);
        // A first burst is no lag, and a wait for the index hides none for long.
        assert_eq!(verdicts(|spells| spells.saturating_sub(100)), 0);
        assert_eq!(verdicts(|spells| if spells < 9 { 0 } else { 5_000 }), 3);
    }
}
