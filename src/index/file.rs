//! The container that every kind of index is stored in; `docs/index-format.md` describes it.
//!
//! A fixed header, named arrays, and a table of contents in JSON, each under a checksum.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::image::{self, chunks, map_part};
use crate::error::{Error, Result};
use crate::memory::Array;

const MAGIC: [u8; 8] = *b"\x89QMI\r\n\x1a\n";

/// The newest format that this release reads. It writes the oldest that can hold an index.
pub(crate) const FORMAT_VERSION: u32 = 2;

const HEADER_BYTES: usize = size_of::<Header>();

/// Arrays start on a cache line.
const ALIGNMENT: u64 = 64;

const _: () = assert!(cfg!(target_endian = "little"), "indexes are mapped as little-endian arrays");

#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    /// CRC-32 of all that follows the header.
    checksum: u32,
    contents_offset: u64,
    file_bytes: u64,
}

/// Where an array lies in the file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Section {
    offset: u64,
    pub bytes: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Contents {
    values: BTreeMap<String, serde_json::Value>,
    sections: BTreeMap<String, Section>,
}

/// Fills an empty file, open for reading and writing, with an index.
pub(crate) struct IndexWriter<'a> {
    file: &'a File,
    version: u32,
    end: u64,
    contents: Contents,
}

impl<'a> IndexWriter<'a> {
    pub(crate) fn new(file: &'a File) -> Self {
        Self { file, version: 1, end: HEADER_BYTES as u64, contents: Contents::default() }
    }

    /// Keeps releases that know only older formats from misreading the file.
    pub(crate) fn needs_format(&mut self, version: u32) {
        self.version = self.version.max(version);
    }

    /// Stores a small value in the table of contents.
    pub(crate) fn value(&mut self, name: &str, value: &impl Serialize) -> io::Result<()> {
        self.contents.values.insert(name.to_owned(), serde_json::to_value(value)?);
        Ok(())
    }

    /// Stores a whole array.
    pub(crate) fn array<T: Pod>(&mut self, name: &str, items: &[T]) -> io::Result<()> {
        let section = self.reserve::<T>(name, items.len());
        self.fill(section, 0, items)
    }

    /// Makes room for an array that [`Self::fill`] writes piece by piece, from any thread.
    pub(crate) fn reserve<T: Pod>(&mut self, name: &str, len: usize) -> Section {
        let offset = self.end.next_multiple_of(ALIGNMENT);
        let section = Section { offset, bytes: (len * size_of::<T>()) as u64 };
        self.end = offset + section.bytes;
        self.contents.sections.insert(name.to_owned(), section);
        section
    }

    /// Has the system cache the reserved arrays in huge pages where it can, before they are filled
    /// in small pieces. A run that follows the build then misses the TLB less.
    pub(crate) fn settle_pages(&self) -> io::Result<()> {
        self.file.set_len(self.end)?;
        #[cfg(target_os = "linux")]
        // Only advice: without it the pages are small.
        chunks(self.end).for_each(|chunk| {
            let _ = map_part(self.file, chunk).and_then(|map| map.advise(memmap2::Advice::PopulateRead));
        });
        Ok(())
    }

    /// Writes `items` from item number `at` of a reserved array.
    pub(crate) fn fill<T: Pod>(&self, section: Section, at: usize, items: &[T]) -> io::Result<()> {
        let skipped = (at * size_of::<T>()) as u64;
        debug_assert!(skipped + size_of_val(items) as u64 <= section.bytes);
        self.file.write_all_at(bytemuck::cast_slice(items), section.offset + skipped)
    }

    /// Writes the table of contents and, last of all, the header that makes the file valid.
    pub(crate) fn finish(self) -> io::Result<()> {
        let contents = serde_json::to_vec(&self.contents)?;
        self.file.write_all_at(&contents, self.end)?;
        let file_bytes = self.end + contents.len() as u64;
        // A chunk at a time, so that the index is never resident beside the build's own memory.
        let hashed =
            chunks(file_bytes).map(|chunk| Ok(hash(chunk.start as usize, &map_part(self.file, chunk)?)));
        let checksum = checksum(&hashed.collect::<io::Result<Vec<_>>>()?);
        let header =
            Header { magic: MAGIC, version: self.version, checksum, contents_offset: self.end, file_bytes };
        self.file.write_all_at(bytemuck::bytes_of(&header), 0)
    }
}

/// An index file whose every byte has matched its checksum.
///
/// A checksum stops accidents, not forgeries: code that reads the arrays must still neither
/// panic nor loop for ever on any values.
pub(crate) struct IndexFile {
    name: String,
    version: u32,
    map: Arc<Mmap>,
    contents: Contents,
}

impl IndexFile {
    /// Whether a file that starts with these bytes claims to be an index.
    pub(crate) fn has_magic(start: &[u8]) -> bool {
        start.starts_with(&MAGIC)
    }

    /// Loads and checks `file`. The check also brings its pages in, in order, which is far
    /// quicker than the random faults that mapping would cause.
    pub(crate) fn open(file: &File, name: &str) -> Result<Self> {
        let refuse = |cause: &str| Error::file(name, format_args!("{cause}; rebuild it with `qmap index`"));
        let failed = |error| Error::io(name, error);
        // The header alone first, so that a large file of another kind is not loaded.
        let len = file.metadata().map_err(failed)?.len();
        let start = &mut [0; HEADER_BYTES][..HEADER_BYTES.min(len as usize)];
        file.read_exact_at(start, 0).map_err(failed)?;
        if !start.starts_with(&MAGIC[..start.len().min(MAGIC.len())]) {
            return Err(Error::file(name, "not a qmap index, or one with a damaged header"));
        }
        let header: Header =
            bytemuck::try_pod_read_unaligned(start).map_err(|_| refuse("truncated index"))?;
        if header.version > FORMAT_VERSION {
            let cause = format!(
                "index format {} is newer than this qmap reads ({FORMAT_VERSION}); upgrade qmap or rebuild the index",
                header.version
            );
            return Err(Error::file(name, cause));
        }
        if len < header.file_bytes {
            return Err(refuse(&format!("truncated index: {len} of {} bytes", header.file_bytes)));
        }
        let (map, hashes) = image::load(file, hash).map_err(failed)?;
        if header.version == 0
            || map.len() as u64 != header.file_bytes
            || checksum(&hashes) != header.checksum
        {
            return Err(refuse("damaged index: its checksum does not match"));
        }
        let contents = (map.get(header.contents_offset as usize..))
            .and_then(|json| serde_json::from_slice(json).ok())
            .ok_or_else(|| refuse("damaged index: its table of contents is unreadable"))?;
        Ok(Self { name: name.to_owned(), version: header.version, map, contents })
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.map.len() as u64
    }

    pub(crate) fn version(&self) -> u32 {
        self.version
    }

    /// The error for a part that is missing or contradicts another.
    pub(crate) fn damaged(&self, part: &str) -> Error {
        Error::file(&self.name, format_args!("damaged index: bad `{part}`; rebuild it with `qmap index`"))
    }

    pub(crate) fn value<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let value = self.contents.values.get(name).unwrap_or(&serde_json::Value::Null);
        T::deserialize(value).map_err(|_| self.damaged(name))
    }

    pub(crate) fn array<T: Pod + Send + Sync>(&self, name: &str) -> Result<Array<T>> {
        let array = self.contents.sections.get(name).and_then(|section| {
            let end = section.offset.checked_add(section.bytes)?;
            Array::mapped(&self.map, section.offset as usize..end as usize)
        });
        array.ok_or_else(|| self.damaged(name))
    }

    /// For an array that not every index has.
    pub(crate) fn array_or_empty<T: Pod + Send + Sync>(&self, name: &str) -> Result<Array<T>> {
        if self.contents.sections.contains_key(name) { self.array(name) } else { Ok(Vec::new().into()) }
    }
}

/// The state of the CRC-32 for one chunk of the file. The header is left out.
fn hash(offset: usize, chunk: &[u8]) -> crc32fast::Hasher {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(chunk.get(HEADER_BYTES.saturating_sub(offset)..).unwrap_or_default());
    hasher
}

fn checksum(chunks: &[crc32fast::Hasher]) -> u32 {
    let mut whole = crc32fast::Hasher::new();
    chunks.iter().for_each(|chunk| whole.combine(chunk));
    whole.finalize()
}
