//! From reads and their mappings to SAM, BAM, CRAM and PAF, and the report of a run.
//!
//! Each worker has an [`Encoder`], which formats and compresses its reads into a [`Block`].
//! The one [`Output`] takes the blocks in input order and does little more than write them.

mod bam;
mod bgzf;
mod destination;
mod differences;
mod encoder;
mod fields;
mod header;
mod options;
mod paf;
mod read_group;
mod report;
mod sam;
mod tags;
mod temporary;
mod text;

use std::io::{self, Write};

pub(crate) use destination::Destination;
pub(crate) use encoder::{Block, Encoder};
pub(crate) use header::Header;
pub(crate) use options::{Format, Options, Sorting, Style};
pub(crate) use read_group::ReadGroup;
pub(crate) use report::{ReportPaths, Reports, Run, Statistics};
pub(crate) use temporary::handle_signals;

use crate::error::{Error, Result};
use crate::reference::Reference;

/// The alignments of a run on their way to one destination. Dropped without
/// [`Output::finish`], it leaves no file, and no end-of-file marker in a stream.
pub(crate) struct Output {
    destination: Destination,
    settings: encoder::Settings,
}

impl Output {
    /// Opens the destination and writes the header.
    pub(crate) fn create(options: &Options, reference: &Reference, header: &Header) -> Result<Self> {
        if options.sorting.is_some() || options.format() == Format::Cram {
            return Err(Error::usage("sorting and CRAM are not available yet"));
        }
        let settings = encoder::Settings::new(options, reference, header);
        let text = header.text(reference, false, &[])?;
        let destination = Destination::create(options.path.as_deref(), &options.inputs)?;
        let mut start = match settings.format {
            Format::Paf => Vec::new(),
            Format::Bam => bam::header(&text, reference).map_err(|error| destination.error(error))?,
            _ => text,
        };
        if let Some(level) = settings.level {
            let plain = std::mem::take(&mut start);
            bgzf::Compressor::new(level).compress(&plain, &mut start);
        }
        destination.write(&start)?;
        Ok(Self { destination, settings })
    }

    /// An encoder for one worker.
    pub(crate) fn encoder(&self) -> Encoder {
        Encoder::new(self.settings.clone())
    }

    /// Takes the next block in input order.
    pub(crate) fn write(&mut self, block: &Block) -> Result<()> {
        self.destination.write(&block.bytes)
    }

    /// Completes the output and makes its files appear.
    pub(crate) fn finish(self) -> Result<()> {
        if self.settings.level.is_some() {
            self.destination.write(&bgzf::END_OF_FILE)?;
        }
        self.destination.finish()
    }
}
