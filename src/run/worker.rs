//! One thread's part in a run: it parses a chunk, maps it a group of reads at a time, and
//! encodes each group while it is still in cache.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::backlog::BLOCK_BYTES;
use super::clock::timed;
use super::event::{Event, Tell};
use super::sample::ChunkSample;
use crate::error::Result;
use crate::index::Index;
use crate::input::{Batch, Chunk};
use crate::map::{InsertSize, MapOptions, Mapper, Report};
use crate::output::{Encoder, Statistics};
use crate::record::{Mapping, Read};

/// Reads given to the mapper at once: several of its prefetch batches, yet within the L2 cache.
const GROUP_READS: usize = 256;

/// The same where each read may have millions of loci, all held until the group is encoded.
const LISTING_GROUP_READS: usize = 32;

/// A mapping that has grown past this many alignments gives its memory back.
const KEPT_ALIGNMENTS: usize = 1 << 16;

/// What the workers of a run have in common.
pub(super) struct Setting<'a> {
    index: &'a Index,
    options: &'a MapOptions,
    pub tell: Tell<'a>,
    started: Instant,
    has_judged_fit: AtomicBool,
}

impl<'a> Setting<'a> {
    pub(super) fn new(index: &'a Index, options: &'a MapOptions, tell: Tell<'a>) -> Self {
        Self { index, options, tell, started: Instant::now(), has_judged_fit: AtomicBool::new(false) }
    }

    pub(super) fn better_fit(&self, read_len: usize) -> Option<String> {
        self.index.better_fit(read_len, self.options.budget.differences(read_len), self.options.metric)
    }
}

pub(super) struct Worker<'a> {
    setting: &'a Setting<'a>,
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
    pub(super) fn new(setting: &'a Setting<'a>) -> Result<Self> {
        let group = if setting.options.report == Report::Best { GROUP_READS } else { LISTING_GROUP_READS };
        Ok(Self {
            setting,
            mapper: Mapper::new(setting.index, setting.options)?,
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

    /// Parses this worker's chunk into `batch`, and samples its pairs.
    pub(super) fn sample(&mut self, batch: &mut Batch, reads_before: usize) -> Result<ChunkSample> {
        timed(&mut self.spent.read_seconds, || self.chunk.parse(batch))?;
        let seconds = &mut self.spent.work.search_seconds;
        Ok(timed(seconds, || ChunkSample::take(batch, reads_before, &mut self.mapper)))
    }

    /// [`Self::map`] for the reads of this worker's chunk, with the given insert size if any.
    pub(super) fn map_own_chunk(
        &mut self,
        given: &[InsertSize],
        encoder: &mut Encoder,
        relieve: impl FnMut(&mut Encoder) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        timed(&mut self.spent.read_seconds, || self.chunk.parse(&mut batch))?;
        self.map(&batch, given, &[], encoder, relieve)?;
        self.batch = batch;
        Ok(())
    }

    /// Maps the reads and adds their records to `encoder`, which `relieve` empties when it is full.
    /// Pairs have the first insert size, unless `size_of` numbers one for each read.
    pub(super) fn map(
        &mut self,
        batch: &Batch,
        insert_sizes: &[InsertSize],
        size_of: &[u16],
        encoder: &mut Encoder,
        mut relieve: impl FnMut(&mut Encoder) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut buffer = [Read::default(); GROUP_READS];
        for group in groups(batch, self.mappings.len()) {
            let is_paired = batch.is_paired(group.start);
            let reads = gather(batch, group.clone(), &mut buffer);
            let mappings = &mut self.mappings[..reads.len()];
            if !is_paired {
                self.mapper.map_singles(reads, mappings);
            } else if let Some(size_of) = size_of.get(group) {
                map_mixed_pairs(&mut self.mapper, reads, insert_sizes, size_of, mappings);
            } else {
                self.mapper.map_pairs(reads, &insert_sizes[0], mappings);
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
        (self.setting.tell)(Event::Mapped(batch.len()));
        Ok(())
    }

    /// Collects the mapper's work, and warns once if a long run is slow for want of a better index.
    fn account(&mut self, reads: &[Read]) {
        /// A shorter run says the same in its closing warnings, soon enough.
        const PATIENCE: Duration = Duration::from_secs(2);
        /// One read in this many, as a read that fits badly costs as much as tens of others.
        const RAREST_TROUBLE: u64 = 10;
        let Setting { tell, started, has_judged_fit, .. } = self.setting;
        let work = self.mapper.take_work();
        self.spent.work += work;
        self.reads += reads.len() as u64;
        let is_poor = work.poor_fit_reads > 0 && self.spent.work.poor_fit_reads * RAREST_TROUBLE > self.reads;
        if !is_poor || started.elapsed() < PATIENCE || has_judged_fit.swap(true, Relaxed) {
            return;
        }
        let len = reads.iter().map(|read| read.bases.len()).sum::<usize>() / reads.len();
        if let Some(better) = self.setting.better_fit(len) {
            tell(Event::Warning(&format!(
                "this index is slow for reads of {len} bases, though it loses nothing; {better} would be much faster"
            )));
        }
    }
}

/// Maps the pairs of each insert size together, since the mapper is slow on one pair at a time.
fn map_mixed_pairs(
    mapper: &mut Mapper,
    reads: &[Read],
    insert_sizes: &[InsertSize],
    size_of: &[u16],
    mappings: &mut [Mapping],
) {
    let mut order: [usize; GROUP_READS] = std::array::from_fn(|read| read);
    let order = &mut order[..reads.len()];
    order.sort_unstable_by_key(|&read| (size_of[read], read));
    let mut sorted = [Read::default(); GROUP_READS];
    sorted.iter_mut().zip(&*order).for_each(|(slot, &read)| *slot = reads[read]);
    let mut start = 0;
    for run in order.chunk_by(|&one, &other| size_of[one] == size_of[other]) {
        let slots = start..start + run.len();
        start = slots.end;
        mapper.map_pairs(
            &sorted[slots.clone()],
            &insert_sizes[usize::from(size_of[run[0]])],
            &mut mappings[slots],
        );
    }
    // Each swap brings one mapping to its read.
    for slot in 0..order.len() {
        while order[slot] != slot {
            let read = order[slot];
            mappings.swap(slot, read);
            order.swap(slot, read);
        }
    }
}

/// Cuts a batch into runs of at most `most` reads, an even number, that are all paired or all single.
pub(super) fn groups(batch: &Batch, most: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (start, limit) = (end, batch.len().min(end + most));
        end = (start..limit).find(|&read| batch.is_paired(read) != batch.is_paired(start)).unwrap_or(limit);
        (start < end).then_some(start..end)
    })
}

pub(super) fn gather<'a, 'b>(
    batch: &'a Batch,
    group: Range<usize>,
    buffer: &'b mut [Read<'a>],
) -> &'b [Read<'a>] {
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
