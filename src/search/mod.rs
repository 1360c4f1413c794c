//! Approximate search with no index: every match of some patterns in a stream of sequences.
//!
//! `chunk` cuts the text up. On each thread, `worker` runs the filters over a chunk, verifies what
//! they leave and formats the matches. `rows` puts those in order and `writer` writes them.
//! `grid` is a search of its own, in two dimensions.

mod chunk;
mod filter;
mod format;
pub(crate) mod grid;
mod lanes;
mod lines;
mod matched;
mod probes;
mod rows;
mod sam;
mod target;
#[cfg(test)]
mod tests;
mod view;
mod worker;
mod writer;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use chunk::ChunkReader;
use filter::Filters;
pub(crate) use filter::Kind as FilterKind;
pub(crate) use format::Format;
pub(crate) use probes::{parse_probe, read_probes};
use rows::{Merger, Rows};
use target::Target;
pub(crate) use target::{Budget, Probe};
use worker::Worker;
use writer::Writer;

use crate::error::Result;
use crate::input::SequenceReader;
use crate::output::Destination;
use crate::run::in_order;
use crate::simd::Simd;

pub(crate) struct Options {
    pub budget: Budget,
    pub filter: FilterKind,
    /// Given for the lossy filters, and only for them.
    pub miss_rate: Option<f64>,
    pub seed: u64,
    /// A row for every end within k, not one for each locus.
    pub every_end: bool,
    pub format: Format,
    /// SAM's `@PG` line.
    pub program_line: String,
}

/// How much work a search took.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Statistics {
    /// Characters in the text.
    pub bases: u64,
    /// Characters that the filters read, counted each time.
    pub inspected: u64,
    /// Characters given to the verifier, counted for each pattern and strand.
    pub verified: u64,
    pub rows: u64,
}

/// Patterns on both strands.
pub(crate) struct Patterns {
    probes: Vec<Probe>,
    targets: Vec<Target>,
}

impl Patterns {
    pub(crate) fn new(probes: Vec<Probe>) -> Self {
        Self { targets: Target::both_strands(&probes), probes }
    }
}

/// Patterns with their filters built.
pub(crate) struct Search<'a> {
    options: Options,
    probes: &'a [Probe],
    targets: &'a [Target],
    filters: Filters<'a>,
    /// The length of the longest possible match.
    context: usize,
    chunk_bases: usize,
}

impl<'a> Search<'a> {
    pub(crate) fn new(Patterns { probes, targets }: &'a Patterns, options: Options) -> Self {
        let Options { budget, filter, miss_rate, .. } = options;
        let filters = Filters::new(targets, budget, filter, miss_rate.unwrap_or(0.0), Simd::best());
        let longest = targets.iter().map(Target::len).max().unwrap_or(0);
        let chunk_bases = filter::bases_per_scan(longest, budget);
        Self { options, probes, targets, filters, context: longest + budget.drift(), chunk_bases }
    }

    /// For each filter at work, the number of patterns that it serves, counting each strand.
    pub(crate) fn filters(&self) -> &BTreeMap<FilterKind, usize> {
        &self.filters.served
    }

    /// Searches the whole text, telling `advance` of the bases done.
    pub(crate) fn run(
        &self,
        text: &mut SequenceReader,
        destination: &Destination,
        advance: impl Fn(u64) + Sync,
    ) -> Result<Statistics> {
        let mut chunks = ChunkReader::new(text, self.chunk_bases, self.context);
        chunks.dictionary = (self.options.format == Format::Sam).then(Default::default);
        let (mut merger, mut writer) = (Merger::default(), Writer::new(self, destination)?);
        let workers = in_order(
            |worker: &mut Worker| Ok(chunks.read(&mut worker.chunk)?.then_some(())),
            || Ok(Worker::new(self)),
            |worker, (), rows: &mut Rows, _| {
                advance(worker.search(rows));
                Ok(())
            },
            |rows| {
                merger.push(rows, |row, text| writer.write(row, text))?;
                writer.flush().map(ControlFlow::Continue)
            },
        )?;
        let rows = writer.finish(chunks.dictionary)?;
        let sum =
            |field: fn(&Statistics) -> u64| workers.iter().map(|worker| field(&worker.statistics)).sum();
        Ok(Statistics {
            bases: sum(|statistics| statistics.bases),
            inspected: sum(|statistics| statistics.inspected),
            verified: sum(|statistics| statistics.verified),
            rows,
        })
    }
}
