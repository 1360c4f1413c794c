//! Learns the insert size from the first pairs of the input.
//!
//! Chunks are sampled in parallel but merged in input order, up to the first at which the sample
//! is enough. So the estimate is the same with any number of threads, and in every shard.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::feed::Feed;
use super::worker::Worker;
use super::{Event, Pipeline, in_order};
use crate::error::Result;
use crate::input::Batch;
use crate::map::{InsertSample, InsertSize, Orientation};
use crate::output::Statistics;

/// The sample's reads stay in memory, so it ends at so many reads or bases even if few were
/// pairs. Short pairs alone reach the sample's own limit first.
const MOST_READS: usize = 1 << 15;
const MOST_BASES: usize = 1 << 24;

/// Leaves `feed` at the start of the input, and adds the time taken to `total`.
pub(super) fn insert_size(
    pipeline: &Pipeline,
    orientation: Option<Orientation>,
    feed: &mut Feed,
    total: &mut Statistics,
) -> Result<InsertSize> {
    if !feed.is_paired() {
        return Ok(InsertSize::default());
    }
    let mut sample = InsertSample::default();
    let (mut batches, mut reads, mut bases, is_enough) = (Vec::new(), 0, 0, AtomicBool::new(false));
    let workers = in_order(
        |worker: &mut Worker| {
            Ok(worker.take(|chunk| if is_enough.load(Relaxed) { None } else { feed.look_ahead(chunk) }))
        },
        || Worker::new(pipeline),
        |worker, portion, sampled: &mut Option<(Result<Batch>, InsertSample)>, _| {
            let mut part = InsertSample::default();
            *sampled = Some((worker.sample(portion, &mut part, &is_enough), part));
            Ok(())
        },
        |sampled| {
            if let Some((batch, part)) = sampled.take() {
                if !is_enough.load(Relaxed) {
                    sample.merge(part);
                    for read in batch.iter().flat_map(Batch::reads) {
                        (reads, bases) = (reads + 1, bases + read.bases.len());
                    }
                    let is_full = reads >= MOST_READS || bases >= MOST_BASES;
                    is_enough.store(sample.is_enough() || is_full || batch.is_err(), Relaxed);
                }
                batches.push(batch);
            }
            Ok(ControlFlow::Continue(()))
        },
    )?;
    // Work is counted when the reads are mapped in earnest; only the time is new.
    for Worker { spent, .. } in workers {
        total.read_seconds += spent.read_seconds;
        total.work.search_seconds += spent.work.search_seconds;
        total.work.align_seconds += spent.work.align_seconds;
    }
    let insert_size = orientation.map_or_else(|| sample.estimate(), |given| sample.estimate_as(given));
    if batches.iter().flatten().any(|batch| (0..batch.len()).any(|read| batch.is_paired(read))) {
        (pipeline.tell)(Event::Learnt(&insert_size));
    }
    feed.put_back(batches);
    Ok(insert_size)
}
