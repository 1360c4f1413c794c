//! Reads written back as FASTQ or FASTA, to one file or to one for each mate.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::bgzf;
use super::destination::Destination;
use crate::error::{Error, Result};

/// What `samtools fastq` gives the bases of a record without qualities: Phred 1.
const NO_QUALITY: u8 = b'"';

#[derive(Clone, Copy, PartialEq, Eq)]
enum Compression {
    None,
    Gzip,
    Zstd,
}

impl Compression {
    fn of(path: Option<&Path>) -> Result<Self> {
        let extension = path.and_then(Path::extension).and_then(OsStr::to_str).unwrap_or_default();
        match extension.to_ascii_lowercase().as_str() {
            "gz" | "bgz" => Ok(Self::Gzip),
            "zst" => Ok(Self::Zstd),
            "bz2" | "xz" | "zip" | "sam" | "bam" | "cram" | "paf" => Err(Error::usage(format_args!(
                "reads cannot be written as .{extension}: they are text, compressed if the name ends in .gz or .zst"
            ))),
            _ => Ok(Self::None),
        }
    }
}

/// Some reads, as the bytes for each file.
pub(crate) type ReadsBlock = [Vec<u8>; 2];

/// The files of reads. Dropped without [`ReadsOutput::finish`], it leaves none.
pub(crate) struct ReadsOutput {
    files: Vec<(Destination, Compression)>,
    level: u8,
}

impl ReadsOutput {
    /// Reads go to standard output if they have no path, and mates with them if they have none.
    pub(crate) fn create(
        reads: Option<&Path>,
        mates: Option<&Path>,
        level: Option<u8>,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let paths = std::iter::once(reads).chain(mates.map(Some));
        let open =
            |path| Compression::of(path).and_then(|kind| Ok((Destination::create(path, inputs)?, kind)));
        let files: Vec<_> = paths.map(open).collect::<Result<_>>()?;
        if level.is_some() && files.iter().all(|file| file.1 == Compression::None) {
            return Err(Error::usage("a level of compression needs an output name that ends in .gz or .zst"));
        }
        Ok(Self { files, level: level.unwrap_or(1) })
    }

    pub(crate) fn parts_mates(&self) -> bool {
        self.files.len() == 2
    }

    /// An encoder for one worker.
    pub(crate) fn encoder(&self) -> ReadsEncoder {
        ReadsEncoder {
            files: self.files.iter().map(|file| (Vec::new(), file.1)).collect(),
            gzip: bgzf::Compressor::new(self.level),
            zstd: zstd::bulk::Compressor::new(self.level.max(1).into()).expect("zstd has the levels up to 9"),
        }
    }

    /// Takes the next block in input order.
    pub(crate) fn write(&self, block: &ReadsBlock) -> Result<()> {
        match &self.files[..] {
            // One program may read both pipes, a record from each in turn.
            [(reads, _), (mates, _)] if !reads.is_file() && !mates.is_file() => std::thread::scope(|scope| {
                let second = scope.spawn(|| mates.write(&block[1]));
                reads.write(&block[0]).and(second.join().expect("writing does not panic"))
            }),
            files => files.iter().zip(block).try_for_each(|((file, _), bytes)| file.write(bytes)),
        }
    }

    /// Both files are whole before either appears, and a new one never lies beside an earlier run's.
    pub(crate) fn finish(mut self) -> Result<()> {
        for (file, compression) in &self.files {
            match compression {
                Compression::Gzip => file.write(&bgzf::END_OF_FILE)?,
                // A file without any frame is not valid.
                Compression::Zstd => {
                    file.write(&zstd::bulk::compress(b"", 1).map_err(|error| file.error(error))?)?
                }
                Compression::None => {}
            }
            file.settle()?;
        }
        let (reads, _) = self.files.remove(0);
        let Some((mates, _)) = self.files.pop() else { return reads.finish() };
        let remove = |path: Option<&Path>| drop(path.map(std::fs::remove_file));
        let mates_path = mates.target().map(Path::to_owned);
        remove(reads.target());
        mates.finish()?;
        reads.finish().inspect_err(|_| remove(mates_path.as_deref()))
    }
}

/// Formats and compresses one worker's reads.
pub(crate) struct ReadsEncoder {
    /// The text that waits for each file.
    files: Vec<(Vec<u8>, Compression)>,
    gzip: bgzf::Compressor,
    zstd: zstd::bulk::Compressor<'static>,
}

impl ReadsEncoder {
    /// `side` is 1 for a second mate, and otherwise 0.
    #[inline]
    pub(crate) fn add(&mut self, [title, bases, qualities]: [&[u8]; 3], side: usize, is_fasta: bool) {
        let file = side.min(self.files.len() - 1);
        let text = &mut self.files[file].0;
        text.push(if is_fasta { b'>' } else { b'@' });
        text.extend_from_slice(title);
        text.push(b'\n');
        text.extend_from_slice(bases);
        if !is_fasta {
            text.extend_from_slice(b"\n+\n");
            text.extend_from_slice(qualities);
            text.resize(text.len() + bases.len().saturating_sub(qualities.len()), NO_QUALITY);
        }
        text.push(b'\n');
    }

    /// Replaces `block` with the reads that were added since the last call.
    pub(crate) fn pack(&mut self, block: &mut ReadsBlock) {
        for ((text, compression), bytes) in self.files.iter_mut().zip(block) {
            bytes.clear();
            match compression {
                _ if text.is_empty() => {}
                Compression::None => std::mem::swap(text, bytes),
                Compression::Gzip => self.gzip.compress(text, bytes),
                Compression::Zstd => {
                    bytes.reserve(zstd::zstd_safe::compress_bound(text.len()));
                    self.zstd
                        .compress_to_buffer(text, bytes)
                        .expect("the buffer has the size of zstd's bound");
                }
            }
            text.clear();
        }
    }
}
