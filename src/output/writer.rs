//! The file of alignments from its header to its end-of-file marker, and the index beside it.

use std::path::PathBuf;

use super::bam_index::{BamIndex, Extent};
use super::cram::{CramWriter, ReferenceCopy};
use super::destination::Destination;
use super::header::Header;
use super::options::{Format, Options};
use super::scratch::Scratch;
use super::{bam, bgzf, stale};
use crate::error::Result;
use crate::reference::Reference;

/// Consecutive records, compressed as far as a worker can.
#[derive(Default)]
pub(super) struct Packed {
    pub bytes: Vec<u8>,
    /// One for each record, if the file is indexed.
    pub extents: Vec<Extent>,
}

enum Encoding {
    Plain,
    Bgzf(Option<BamIndex>),
    Cram(CramWriter),
}

pub(super) struct Writer {
    destination: Destination,
    encoding: Encoding,
    index_destination: Option<Destination>,
    /// Where readers would find the index of an earlier file.
    stale_indexes: Vec<PathBuf>,
}

impl Writer {
    pub(super) fn create(
        destination: Destination,
        options: &Options,
        reference: &Reference,
        header: &Header,
        scratch: &Scratch,
    ) -> Result<Self> {
        let (format, sorted) = (options.format(), options.sorting.is_some());
        let path = options.path.as_deref().filter(|_| destination.is_file());
        let index_path = path.filter(|_| sorted).zip(index_extension(format, reference));
        let index_path = index_path.map(|(path, extension)| stale::extended(path, extension));
        let index_destination =
            index_path.as_deref().map(|path| Destination::create(Some(path), &options.inputs)).transpose()?;
        let mut stale_indexes: Vec<PathBuf> = path
            .into_iter()
            .chain(destination.target())
            .flat_map(|path| stale::index_names(path, options))
            .collect();
        if let Some(index) = &index_destination {
            // A link or a device under the new index's name stays; the file behind a link goes.
            let is_new_index = |path: &PathBuf| {
                path.is_symlink() && path.canonicalize().ok().as_deref() == index.target()
                    || Some(path) == index_path.as_ref()
            };
            stale_indexes.retain(|path| !is_new_index(path));
            stale_indexes.extend(index.target().map(PathBuf::from));
        }
        let failed = |error| destination.error(error);
        let encoding = if format == Format::Cram {
            // Differences from our letters would decode to other reads with the user's.
            let is_usable = !reference.parts().is_respelled;
            let copy = is_usable.then(|| ReferenceCopy::create(reference, scratch)).transpose()?;
            let text = header.text(reference, sorted, copy.as_ref().map_or(&[], ReferenceCopy::checksums))?;
            let index = index_destination.as_ref().map(Destination::unfinished_path);
            let writer =
                CramWriter::create(destination.file(), &text, copy.as_ref(), index.as_deref(), options);
            Encoding::Cram(writer.map_err(failed)?)
        } else {
            let start = match format {
                Format::Paf => Vec::new(),
                Format::Bam => {
                    bam::header(&header.text(reference, sorted, &[])?, reference).map_err(failed)?
                }
                _ => header.text(reference, sorted, &[])?,
            };
            let level = options.bgzf_level();
            let start = match level {
                Some(level) => bgzf::compress_in_parallel(&start, level),
                None => start,
            };
            destination.write(&start)?;
            let index = index_destination.as_ref().map(|_| BamIndex::new(reference, start.len() as u64));
            let index = index.transpose().map_err(failed)?;
            level.map_or(Encoding::Plain, |_| Encoding::Bgzf(index))
        };
        Ok(Self { destination, encoding, index_destination, stale_indexes })
    }

    /// Writes the bytes of an encoder that has done all the compressing it can.
    pub(super) fn write_encoded(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.encoding {
            Encoding::Cram(writer) => writer.write(bytes).map_err(|error| self.destination.error(error)),
            _ => self.destination.write(bytes),
        }
    }

    /// Whether pieces need their extents.
    pub(super) fn is_indexing(&self) -> bool {
        matches!(self.encoding, Encoding::Bgzf(Some(_)))
    }

    pub(super) fn write_pieces(&mut self, pieces: &[Packed]) -> Result<()> {
        let Encoding::Bgzf(Some(index)) = &mut self.encoding else {
            return pieces.iter().try_for_each(|piece| self.write_encoded(&piece.bytes));
        };
        let (written, indexed) = rayon::join(
            || pieces.iter().try_for_each(|piece| self.destination.write(&piece.bytes)),
            || pieces.iter().try_for_each(|piece| index.add(&piece.extents, piece.bytes.len())),
        );
        written.and(indexed.map_err(|error| self.destination.error(error)))
    }

    /// Both files are whole before either appears.
    pub(super) fn finish(self) -> Result<()> {
        match self.encoding {
            Encoding::Plain => {}
            Encoding::Cram(writer) => writer.finish().map_err(|error| self.destination.error(error))?,
            Encoding::Bgzf(index) => {
                self.destination.write(&bgzf::END_OF_FILE)?;
                if let Some((index, destination)) = index.zip(self.index_destination.as_ref()) {
                    index.save(&destination.unfinished_path()).map_err(|error| destination.error(error))?;
                }
            }
        }
        self.destination.settle()?;
        self.index_destination.as_ref().map_or(Ok(()), Destination::settle)?;
        self.stale_indexes.iter().try_for_each(|path| stale::remove(path))?;
        self.destination.finish()?;
        self.index_destination.map_or(Ok(()), Destination::finish)
    }
}

fn index_extension(format: Format, reference: &Reference) -> Option<&'static str> {
    match format {
        Format::Bam => Some(if BamIndex::needs_csi(reference) { "csi" } else { "bai" }),
        Format::Cram => Some("crai"),
        Format::Sam | Format::Paf => None,
    }
}
