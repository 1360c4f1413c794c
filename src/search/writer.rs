//! The output as a whole: its header, its rows, and what can only be written at the end.

use super::Search;
use super::format::{Format, push_fields};
use super::rows::Row;
use super::sam::{Dictionary, Spool};
use crate::error::Result;
use crate::output::Destination;

/// Output is gathered into writes of about this size.
const WRITE_BYTES: usize = 64 << 10;

pub(super) struct Writer<'a> {
    search: &'a Search<'a>,
    buffer: Buffer<'a>,
    /// The rows of each probe.
    counts: Vec<u64>,
    spool: Option<Spool>,
}

pub(super) struct Buffer<'a> {
    destination: &'a Destination,
    bytes: Vec<u8>,
}

impl<'a> Buffer<'a> {
    pub(super) fn new(destination: &'a Destination) -> Self {
        Self { destination, bytes: Vec::new() }
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() < WRITE_BYTES { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.destination.write(&self.bytes)?;
        self.bytes.clear();
        Ok(())
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(search: &'a Search<'a>, destination: &'a Destination) -> Result<Self> {
        let format = search.options.format;
        let spool = (format == Format::Sam).then(|| Spool::new(search.probes)).transpose()?;
        let mut buffer = Buffer::new(destination);
        if spool.is_none() {
            buffer.write((format.columns().to_owned() + &lossy_line(search, "# ")).as_bytes())?;
        }
        Ok(Self { search, buffer, counts: vec![0; search.probes.len()], spool })
    }

    pub(super) fn write(&mut self, row: &Row, text: &[u8]) -> Result<()> {
        let probe = self.search.targets[row.target].probe();
        self.counts[probe] += 1;
        match &mut self.spool {
            Some(spool) => spool.add(probe, row.distance, text),
            None => self.buffer.write(text),
        }
    }

    /// Shows the rows so far, so that they appear as they are found.
    pub(super) fn flush(&mut self) -> Result<()> {
        if self.search.options.format == Format::Count { Ok(()) } else { self.buffer.flush() }
    }

    /// Returns the number of rows.
    pub(super) fn finish(mut self, dictionary: Option<Dictionary>) -> Result<u64> {
        let probes = self.search.probes;
        if let Some((spool, dictionary)) = self.spool.zip(dictionary) {
            let last_lines =
                format!("{}\n{}", self.search.options.program_line, lossy_line(self.search, "@CO\t"));
            spool.finish(&dictionary, &last_lines, probes, |bytes| self.buffer.write(bytes))?;
        } else if self.search.options.format == Format::Count {
            for (probe, count) in probes.iter().zip(&self.counts) {
                let mut line = Vec::new();
                push_fields(&[&probe.name], &mut line);
                line.extend_from_slice(format!("{count}\n").as_bytes());
                self.buffer.write(&line)?;
            }
        }
        self.buffer.flush()?;
        Ok(self.counts.iter().sum())
    }
}

/// The comment that marks the output of a lossy filter; otherwise nothing.
fn lossy_line(search: &Search, prefix: &str) -> String {
    let super::Options { filter, miss_rate, seed, .. } = search.options;
    match miss_rate {
        Some(rate) => format!(
            "{prefix}lossy: {filter} misses each match with probability {rate} at most; seed {seed}\n"
        ),
        None => String::new(),
    }
}
