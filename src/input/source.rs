//! Raw bytes from a file, pipe or standard input, counted and digested as they pass.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crc32fast::Hasher;
use rayon::prelude::*;

use crate::error::{Error, Result};

pub(super) type Stream = Box<dyn Read + Send>;

/// The size of every buffer on the way in: few system calls, yet within a core's L2 cache.
pub(super) const BUFFER_BYTES: usize = 128 << 10;

pub(super) const STANDARD_INPUT: &str = "standard input";

/// The length and CRC-32 of a file as stored, before any decompression.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct RawDigest {
    pub len: u64,
    pub crc32: u32,
}

/// What is known of an open file, shared with whichever thread reads it.
#[derive(Default)]
pub(super) struct Origin {
    /// As the user named it.
    pub name: String,
    /// Known for regular files only.
    pub size: Option<u64>,
    /// The file, if it may also be read out of order.
    pub regular_file: Option<Arc<File>>,
    /// Device and inode.
    pub identity: (u64, u64),
    /// The data ended on a BGZF block that is not the empty one.
    pub lacks_end_marker: AtomicBool,
    position: AtomicU64,
    hasher: Option<Mutex<Hasher>>,
}

impl Origin {
    pub(super) fn position(&self) -> u64 {
        self.position.load(Relaxed)
    }

    pub(super) fn set_position(&self, position: u64) {
        self.position.store(position, Relaxed);
    }

    /// Of the bytes read so far, if the source was opened with [`Source::open_digested`].
    pub(super) fn digest(&self) -> RawDigest {
        let finish =
            |hasher: &Mutex<Hasher>| hasher.lock().unwrap_or_else(PoisonError::into_inner).clone().finalize();
        RawDigest { len: self.position(), crc32: self.hasher.as_ref().map_or(0, finish) }
    }
}

/// An open file from which nothing has been read yet.
pub(super) struct Source {
    pub origin: Arc<Origin>,
    stream: Stream,
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, None)
    }

    pub(super) fn open_digested(path: &Path) -> Result<Self> {
        Self::open_with(path, Some(Mutex::default()))
    }

    fn open_with(path: &Path, hasher: Option<Mutex<Hasher>>) -> Result<Self> {
        // Opening /dev/stdin anew fails where it is a socket, and rewinds where it is a file.
        let (name, file) = if path == Path::new("-") || path == Path::new("/dev/stdin") {
            (STANDARD_INPUT.to_owned(), io::stdin().as_fd().try_clone_to_owned().map(File::from))
        } else {
            (path.display().to_string(), File::open(path))
        };
        let file = Arc::new(file.map_err(|error| Error::file(&name, error))?);
        let metadata = file.metadata().map_err(|error| Error::file(&name, error))?;
        if metadata.is_dir() {
            return Err(Error::file(name, "is a folder, not a file"));
        }
        let (size, identity) =
            (metadata.is_file().then_some(metadata.len()), (metadata.dev(), metadata.ino()));
        // Standard input may be a file of which the caller has read a part.
        let is_whole = size.is_some() && (&*file).stream_position().is_ok_and(|position| position == 0);
        let regular_file = (is_whole && hasher.is_none()).then(|| Arc::clone(&file));
        let origin = Origin { name, size, regular_file, identity, hasher, ..Origin::default() };
        Ok(Self { origin: Arc::new(origin), stream: Box::new(Waiting(file)) })
    }

    pub(super) fn from_reader(name: &str, reader: impl Read + Send + 'static) -> Self {
        Self {
            origin: Arc::new(Origin { name: name.to_owned(), ..Origin::default() }),
            stream: Box::new(reader),
        }
    }
}

/// Waits for data even where the caller has made the pipe non-blocking, as Node and some
/// workflow runners do. Clearing the flag instead would change it for them too.
struct Waiting(Arc<File>);

impl Read for Waiting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    let mut wanted =
                        libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 };
                    // SAFETY: the pointer is to one `pollfd`. If the call fails, so will the next read.
                    unsafe { libc::poll(&raw mut wanted, 1, -1) };
                }
                outcome => return outcome,
            }
        }
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(buffer)?;
        self.origin.position.fetch_add(len as u64, Relaxed);
        if let Some(hasher) = &self.origin.hasher {
            hasher.lock().unwrap_or_else(PoisonError::into_inner).update(&buffer[..len]);
        }
        Ok(len)
    }
}

/// The first `len` bytes, or all if there are fewer, and the stream with them put back.
pub(super) fn peek(mut stream: Stream, len: usize) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::with_capacity(len);
    stream.by_ref().take(len as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// The digest of a regular file, computed on the current rayon pool. `None` for a pipe or
/// device, which is left unopened because it can be read only once.
pub(crate) fn raw_digest(path: &Path) -> Result<Option<RawDigest>> {
    const PART_BYTES: u64 = 64 * BUFFER_BYTES as u64;
    let digest = || -> io::Result<Option<RawDigest>> {
        if !path.metadata()?.is_file() {
            return Ok(None);
        }
        let file = File::open(path)?;
        let len = file.metadata()?.len();
        let hash_part = |buffer: &mut Vec<u8>, part: u64| -> io::Result<Hasher> {
            let mut hasher = Hasher::new();
            for offset in (part * PART_BYTES..len.min((part + 1) * PART_BYTES)).step_by(BUFFER_BYTES) {
                let piece = &mut buffer[..(len - offset).min(BUFFER_BYTES as u64) as usize];
                file.read_exact_at(piece, offset)?;
                hasher.update(piece);
            }
            Ok(hasher)
        };
        let parts =
            (0..len.div_ceil(PART_BYTES)).into_par_iter().map_init(|| vec![0; BUFFER_BYTES], hash_part);
        let mut whole = Hasher::new();
        parts.collect::<io::Result<Vec<_>>>()?.iter().for_each(|part| whole.combine(part));
        Ok(Some(RawDigest { len, crc32: whole.finalize() }))
    };
    digest().map_err(|error| Error::file(path.display(), error))
}
