//! Joins the feed, the workers and the output.

use std::ops::ControlFlow;
use std::sync::Mutex;

use super::backlog::{Backlog, EncodedChunk};
use super::clock::timed;
use super::event::Tell;
use super::feed::{Feed, Portion};
use super::lane::Lane;
use super::learn::Learner;
use super::ordered::{in_order_with_chores, lock};
use super::shard::Shard;
use super::worker::{Setting, Worker};
use crate::error::Result;
use crate::index::Index;
use crate::map::{InsertSize, MapOptions, Mapper, Orientation};
use crate::output::{Encoder, Output, Statistics};

/// Where the insert size comes from.
pub(crate) enum Insert {
    Given(InsertSize),
    /// From the pairs, as is the orientation if there is none.
    Learnt(Option<Orientation>),
}

/// The mapping of one set of reads.
pub(crate) struct Pipeline<'a>(Setting<'a>);

impl<'a> Pipeline<'a> {
    /// Refuses options that do not suit the index, so that this is said before any output.
    pub(crate) fn new(index: &'a Index, options: &'a MapOptions, tell: Tell<'a>) -> Result<Self> {
        Mapper::new(index, options)?;
        Ok(Self(Setting::new(index, options, tell)))
    }

    /// Maps the reads of `shard` and writes their records in input order.
    pub(crate) fn run(
        &self,
        lanes: Vec<Lane>,
        shard: Shard,
        insert: Insert,
        output: &mut Output,
    ) -> Result<Statistics> {
        let (setting, threads, mut total) = (&self.0, rayon::current_num_threads(), Statistics::default());
        let (given, orientation) = match insert {
            Insert::Given(given) => (vec![given], None),
            Insert::Learnt(orientation) => (Vec::new(), orientation),
        };
        let learner = Learner::new(orientation, threads, setting.tell);
        let mut feed = Feed::new(lanes, shard, given.is_empty().then_some(&learner), setting.tell);
        let encoders = Mutex::new((0..threads).map(|_| output.encoder()).collect::<Vec<_>>());
        let backlog = Backlog::new(threads);
        let workers = in_order_with_chores(
            |(worker, _): &mut (Worker, Encoder)| worker.take(|chunk| feed.next(chunk)),
            || Ok((Worker::new(setting)?, lock(&encoders).pop().expect("there is one for each thread"))),
            |(worker, _), ticket| learner.add(ticket, |batch| worker.sample(batch, ticket.reads_before)),
            |(worker, encoder), Portion { learnt, read_group }, encoded: &mut EncodedChunk, turn| {
                encoder.set_read_group(read_group);
                let relieve = |encoder: &mut Encoder| backlog.relieve(encoder, encoded, turn);
                if let Some(learnt) = learnt {
                    let batch = learnt.batch?;
                    worker.map(&batch, &learnt.insert_sizes, &learnt.group_of, encoder, relieve)?;
                    learner.recycle(batch);
                } else {
                    worker.map_own_chunk(&given, encoder, relieve)?;
                }
                timed(&mut worker.spent.format_seconds, || backlog.pack(encoder, encoded));
                Ok(())
            },
            |encoded| {
                timed(&mut total.write_seconds, || backlog.write(encoded, output))?;
                Ok(ControlFlow::Continue(()))
            },
        )?;
        feed.finish();
        for (worker, encoder) in workers {
            total += worker.spent;
            total += encoder.into_statistics();
        }
        total.better_fit =
            total.bases.checked_div(total.reads).and_then(|len| setting.better_fit(len as usize));
        Ok(total)
    }
}
