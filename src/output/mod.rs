//! From reads and their mappings to SAM, BAM, CRAM and PAF, and the report of a run.
//!
//! Each worker has an [`Encoder`], which formats and compresses the records of its reads.
//! The one [`Output`] takes them, [`Encoded`], in input order and does little more than write them.

mod bam;
mod bam_index;
mod bgzf;
mod carried;
mod cram;
mod destination;
mod differences;
mod duplicates;
mod encoded;
mod encoder;
mod fields;
mod header;
mod header_line;
mod letters;
mod modifications;
mod options;
mod paf;
mod read_group;
mod read_records;
mod reads;
mod relay;
mod report;
mod sam;
mod scratch;
mod settings;
mod sort;
mod sorted;
mod stale;
pub(crate) mod streamed;
mod tags;
mod temporary;
#[cfg(test)]
mod tests;
mod text;
mod writer;

use std::io::IsTerminal;
use std::sync::Arc;

pub(crate) use destination::Destination;
pub(crate) use differences::Differences;
pub(crate) use encoded::Encoded;
pub(crate) use encoder::Encoder;
pub(crate) use header::Header;
pub(crate) use options::{Format, Marking, Options, Sorting, Style};
pub(crate) use read_group::ReadGroup;
pub(crate) use reads::{ReadsBlock, ReadsEncoder, ReadsOutput};
pub(crate) use report::{ReportPaths, Reports, Run, Statistics};
pub(crate) use temporary::handle_signals;

use crate::error::{Error, Result};
use crate::reference::Reference;

/// The alignments of a run on their way to one destination. Dropped without
/// [`Output::finish`], it leaves no file, and no end-of-file marker in a stream.
pub(crate) struct Output {
    settings: Arc<settings::Settings>,
    sorter: Option<sorted::SortedRecords>,
    writer: writer::Writer,
}

impl Output {
    /// Opens the destination and writes the header.
    pub(crate) fn create(options: &Options, reference: &Reference, header: &Header) -> Result<Self> {
        let destination = Destination::create(options.path.as_deref(), &options.inputs)?;
        let compressed = options.bgzf_level().is_some() || options.format() == Format::Cram;
        if compressed && destination.file().is_terminal() {
            return Err(Error::usage(
                "BAM and CRAM are not for a terminal: name a file with -o, or use a pipe",
            ));
        }
        if !compressed && options.level.is_some() {
            return Err(Error::usage(
                "a level of compression needs BAM, CRAM, or an output name that ends in .gz",
            ));
        }
        let scratch = scratch::Scratch::new(options.scratch_folder.as_deref().or(destination.folder()));
        let settings = Arc::new(settings::Settings::new(options, reference, header)?);
        let sorter = options
            .sorting
            .as_ref()
            .map(|sorting| sorted::SortedRecords::new(sorting.memory, &settings, &scratch));
        Ok(Self {
            settings,
            sorter: sorter.transpose()?,
            writer: writer::Writer::create(destination, options, reference, header, &scratch)?,
        })
    }

    /// An encoder for one worker.
    pub(crate) fn encoder(&self) -> Encoder {
        Encoder::new(self.settings.clone())
    }

    /// Takes the next records in input order.
    pub(crate) fn write(&mut self, encoded: &Encoded) -> Result<()> {
        match &mut self.sorter {
            Some(sorter) => sorter.add(encoded),
            None => self.writer.write_encoded(&encoded.bytes),
        }
    }

    /// Completes the output and makes its files appear.
    pub(crate) fn finish(self) -> Result<()> {
        self.finish_run(&mut Statistics::default())
    }

    /// The same, and adds its time and the duplicates to the `statistics` of all the encoders.
    pub(crate) fn finish_run(mut self, statistics: &mut Statistics) -> Result<()> {
        let started = std::time::Instant::now();
        if let Some(sorter) = self.sorter {
            // Inside the pool, where handing out jobs wakes no thread from sleep.
            rayon::scope(|_| sorter.write(&self.settings, &mut self.writer, &mut statistics.duplicates))?;
        }
        self.writer.finish()?;
        statistics.write_seconds += started.elapsed().as_secs_f64();
        Ok(())
    }
}
