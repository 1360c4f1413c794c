//! One thread's part in a run: it parses a chunk, maps it a group of reads at a time, and
//! encodes each group while it is still in cache.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::feed::Portion;
use super::parcel::BLOCK_BYTES;
use super::{Event, Pipeline, timed};
use crate::error::Result;
use crate::input::{Batch, Chunk};
use crate::map::{InsertSample, InsertSize, Mapper, Report};
use crate::output::{Encoder, Statistics};
use crate::record::{Mapping, Read};

/// Reads given to the mapper at once: several of its prefetch batches, yet within the L2 cache.
const GROUP_READS: usize = 256;

/// The same where each read may have millions of loci, all held until the group is encoded.
const LISTING_GROUP_READS: usize = 32;

/// A mapping that has grown past this many alignments gives its memory back.
const KEPT_ALIGNMENTS: usize = 1 << 16;

pub(super) struct Worker<'a> {
    pipeline: &'a Pipeline<'a>,
    mapper: Mapper,
    chunk: Chunk,
    batch: Batch,
    mappings: Vec<Mapping>,
    /// Reads given to the mapper.
    reads: u64,
    /// Time and work; the encoder counts the rest.
    pub spent: Statistics,
}

impl<'a> Worker<'a> {
    pub(super) fn new(pipeline: &'a Pipeline<'a>) -> Result<Self> {
        let group = if pipeline.options.report == Report::Best { GROUP_READS } else { LISTING_GROUP_READS };
        Ok(Self {
            pipeline,
            mapper: Mapper::new(pipeline.index, pipeline.options)?,
            chunk: Chunk::default(),
            batch: Batch::default(),
            mappings: vec![Mapping::default(); group],
            reads: 0,
            spent: Statistics::default(),
        })
    }

    /// Lets `fill` put reads in this worker's chunk.
    pub(super) fn take<T>(&mut self, fill: impl FnOnce(&mut Chunk) -> T) -> T {
        timed(&mut self.spent.read_seconds, || fill(&mut self.chunk))
    }

    fn parse(&mut self, portion: Portion) -> Result<Batch> {
        if let Portion::Kept(batch) = portion {
            return batch;
        }
        let mut batch = std::mem::take(&mut self.batch);
        timed(&mut self.spent.read_seconds, || self.chunk.parse(&mut batch))?;
        Ok(batch)
    }

    /// Adds the pairs to `sample`, unless that has become needless, and gives the reads away.
    pub(super) fn sample(
        &mut self,
        portion: Portion,
        sample: &mut InsertSample,
        is_needless: &AtomicBool,
    ) -> Result<Batch> {
        let batch = self.parse(portion)?;
        let mut buffer = [Read::default(); GROUP_READS];
        for group in groups(&batch, GROUP_READS).take_while(|_| !is_needless.load(Relaxed)) {
            if batch.is_paired(group.start) {
                let reads = gather(&batch, group, &mut buffer);
                self.mapper.sample_pairs(reads, sample);
                self.account(reads);
            }
        }
        Ok(batch)
    }

    /// Maps the reads and adds their records to `encoder`, which `relieve` empties when it is full.
    pub(super) fn map(
        &mut self,
        portion: Portion,
        insert_size: &InsertSize,
        encoder: &mut Encoder,
        mut relieve: impl FnMut(&mut Encoder) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let batch = self.parse(portion)?;
        let mut buffer = [Read::default(); GROUP_READS];
        for group in groups(&batch, self.mappings.len()) {
            let is_paired = batch.is_paired(group.start);
            let reads = gather(&batch, group, &mut buffer);
            let mappings = &mut self.mappings[..reads.len()];
            if is_paired {
                self.mapper.map_pairs(reads, insert_size, mappings);
            } else {
                self.mapper.map_singles(reads, mappings);
            }
            let mut next = 0;
            while next < reads.len() {
                let (reads, mappings) = (&reads[next..], &mut mappings[next..]);
                next += timed(&mut self.spent.format_seconds, || encode(reads, mappings, is_paired, encoder));
                if encoder.pending_bytes() >= BLOCK_BYTES && relieve(encoder)?.is_break() {
                    return Ok(());
                }
            }
            self.account(reads);
        }
        (self.pipeline.tell)(Event::Mapped(batch.len()));
        self.batch = batch;
        Ok(())
    }

    /// Collects the mapper's work, and warns once if a long run is slow for want of a better index.
    fn account(&mut self, reads: &[Read]) {
        /// A shorter run says the same in its closing warnings, soon enough.
        const PATIENCE: Duration = Duration::from_secs(2);
        /// One read in this many, as a read that fits badly costs as much as tens of others.
        const RAREST_TROUBLE: u64 = 10;
        let Pipeline { tell, started, has_judged_fit, .. } = self.pipeline;
        let work = self.mapper.take_work();
        self.spent.work += work;
        self.reads += reads.len() as u64;
        let is_poor = work.poor_fit_reads > 0 && self.spent.work.poor_fit_reads * RAREST_TROUBLE > self.reads;
        if !is_poor || started.elapsed() < PATIENCE || has_judged_fit.swap(true, Relaxed) {
            return;
        }
        let len = reads.iter().map(|read| read.bases.len()).sum::<usize>() / reads.len();
        if let Some(better) = self.pipeline.better_fit(len) {
            tell(Event::Warning(&format!(
                "this index is slow for reads of {len} bases, though it loses nothing; {better} would be much faster"
            )));
        }
    }
}

/// Cuts a batch into runs of at most `most` reads, an even number, that are all paired or all single.
fn groups(batch: &Batch, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, limit) = (end, batch.len().min(end + most));
        end = (start..limit).find(|&read| batch.is_paired(read) != batch.is_paired(start)).unwrap_or(limit);
        (start < end).then_some(start..end)
    })
}

fn gather<'a, 'b>(batch: &'a Batch, group: Range<usize>, buffer: &'b mut [Read<'a>]) -> &'b [Read<'a>] {
    let reads = &mut buffer[..group.len()];
    reads.iter_mut().zip(group).for_each(|(read, number)| *read = batch.read(number));
    reads
}

/// Encodes templates until the encoder is full, and returns the number of reads done.
fn encode(reads: &[Read], mappings: &mut [Mapping], is_paired: bool, encoder: &mut Encoder) -> usize {
    encoder.prefetch(mappings);
    let mut done = 0;
    while done < reads.len() && encoder.pending_bytes() < BLOCK_BYTES {
        let template = done..done + 1 + usize::from(is_paired);
        if is_paired {
            encoder.add_pair([&reads[done], &reads[done + 1]], [&mappings[done], &mappings[done + 1]]);
        } else {
            encoder.add(&reads[done], &mappings[done]);
        }
        done = template.end;
        for mapping in &mut mappings[template] {
            if mapping.alignments.capacity() > KEPT_ALIGNMENTS {
                *mapping = Mapping::default();
            }
        }
    }
    done
}
