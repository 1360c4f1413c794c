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

/// These are held in memory and mapped twice, even if they are all foreign. They hold 16,000
/// short pairs, so a library of which 1% maps still gives a usable sample.
const MOST_CHUNKS: usize = 16;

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
    let (mut taken, mut batches, is_enough) = (0, Vec::new(), AtomicBool::new(false));
    let workers = in_order(
        |worker: &mut Worker| {
            taken += 1;
            let is_wanted = taken <= MOST_CHUNKS && !is_enough.load(Relaxed);
            worker.take(|chunk| Ok(is_wanted.then(|| feed.look_ahead(chunk)).flatten()))
        },
        || Worker::new(pipeline),
        |worker, portion, sampled: &mut Option<(Result<Batch>, InsertSample)>, _| {
            let mut part = InsertSample::default();
            *sampled = Some((worker.sample(portion, &mut part, &is_enough), part));
            Ok(())
        },
        |sampled| {
            if let Some((batch, part)) = sampled.take() {
                batches.push(batch);
                if !sample.is_enough() {
                    sample.merge(part);
                    is_enough.store(sample.is_enough(), Relaxed);
                }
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
    if batches.iter().flatten().any(|batch| batch.templates().any(|template| template.len() == 2)) {
        (pipeline.tell)(Event::Learnt(&insert_size));
    }
    feed.put_back(batches);
    Ok(insert_size)
}
