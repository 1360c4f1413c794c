//! A run of `qmap deplete`: reads in, and the foreign ones out in the same order.

use std::ops::{AddAssign, ControlFlow};

use super::event::{Event, Tell};
use super::ordered::in_order;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::input::{Batch, Chunk, ReadSource, Verbatim};
use crate::map::{HostOptions, HostSearch};
use crate::output::{ReadsBlock, ReadsEncoder, ReadsOutput};
use crate::record::Read;

/// Reads given to the search at once. Even, so that mates stay together.
const GROUP_READS: usize = 256;

/// Reads, with each mate counted, and their bases.
#[derive(Clone, Copy, Default, serde::Serialize)]
pub(crate) struct Tally {
    pub reads: u64,
    pub bases: u64,
}

/// What became of the reads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Depletion {
    pub host: Tally,
    pub other: Tally,
    /// The host's reads that are shorter than [`Self::CHANCE_BASES`], or whose mate is.
    pub doubtful: u64,
}

impl Depletion {
    /// One in 20 random reads of 22 bases is within one difference of a human genome.
    pub(crate) const CHANCE_BASES: usize = 25;
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        (self.reads, self.bases) = (self.reads + other.reads, self.bases + other.bases);
    }
}

/// What a run is to do.
pub(crate) struct Depleter<'a> {
    pub index: &'a Index,
    pub options: HostOptions,
    /// Write the host's reads instead of the others.
    pub invert: bool,
    /// The file of reads, as messages call it.
    pub name: String,
    pub tell: Tell<'a>,
}

struct Worker {
    search: HostSearch,
    encoder: ReadsEncoder,
    chunk: Chunk,
    batch: Batch,
    verbatim: Verbatim,
    is_host: Vec<bool>,
    counts: Depletion,
}

impl Depleter<'_> {
    pub(crate) fn run(&self, mut source: ReadSource, output: &ReadsOutput) -> Result<Depletion> {
        let warn =
            |warnings: Vec<String>| warnings.iter().for_each(|warning| (self.tell)(Event::Warning(warning)));
        let is_fasta = source.keep_verbatim();
        let workers = in_order(
            |worker: &mut Worker| {
                let is_filled = source.next_chunk(&mut worker.chunk)?;
                warn(source.take_warnings());
                (self.tell)(Event::Consumed(source.bytes_read()));
                Ok(is_filled.then_some(()))
            },
            || {
                let (search, encoder) = (HostSearch::new(self.index, self.options)?, output.encoder());
                let (chunk, batch, verbatim, is_host, counts) = Default::default();
                Ok(Worker { search, encoder, chunk, batch, verbatim, is_host, counts })
            },
            |worker, (), block: &mut ReadsBlock, _| {
                worker.verbatim.copy(&mut worker.chunk);
                worker.chunk.parse(&mut worker.batch)?;
                self.sift(worker, output.parts_mates(), is_fasta)?;
                worker.encoder.pack(block);
                (self.tell)(Event::Mapped(worker.batch.len()));
                Ok(())
            },
            |block| output.write(block).map(ControlFlow::Continue),
        )?;
        warn(source.take_warnings());
        Ok(workers.iter().fold(Depletion::default(), |mut total, Worker { counts, .. }| {
            total.host += counts.host;
            total.other += counts.other;
            total.doubtful += counts.doubtful;
            total
        }))
    }

    /// Judges the worker's batch, and gives the reads that stay to its encoder.
    fn sift(&self, worker: &mut Worker, parts_mates: bool, is_fasta: [bool; 2]) -> Result<()> {
        let Worker { search, encoder, batch, verbatim, is_host, counts, .. } = worker;
        let mut buffer = [Read::default(); GROUP_READS];
        for group in super::worker::groups(batch, GROUP_READS) {
            let mates = 1 + usize::from(batch.is_paired(group.start));
            let reads = super::worker::gather(batch, group.clone(), &mut buffer);
            if parts_mates && mates == 1 {
                let name = reads[0].name.escape_ascii();
                return Err(Error::file(
                    &self.name,
                    format_args!("read {name} has no mate, which --mates-out needs"),
                ));
            }
            is_host.clear();
            search.judge(reads, mates, is_host);
            let is_short =
                |read: &Read| (self.options.min_length..Depletion::CHANCE_BASES).contains(&read.bases.len());
            for ((first, reads), is_host) in
                group.step_by(mates).zip(reads.chunks(mates)).zip(is_host.chunks(mates))
            {
                let bases = reads.iter().map(|read| read.bases.len() as u64).sum();
                *(if is_host[0] { &mut counts.host } else { &mut counts.other }) +=
                    Tally { reads: mates as u64, bases };
                if is_host[0] && reads.iter().any(is_short) {
                    counts.doubtful += mates as u64;
                }
                if is_host[0] == self.invert {
                    (0..mates)
                        .for_each(|side| encoder.add(verbatim.fields(first + side), side, is_fasta[side]));
                }
            }
        }
        Ok(())
    }
}
