//! A whole run: reads in, records out, on every thread.

mod feed;
mod learn;
mod ordered;
mod parcel;
mod worker;

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use feed::Feed;
pub(crate) use feed::Shard;
pub(crate) use ordered::{Turn, in_order};
use parcel::{Backlog, Parcel};
use worker::Worker;

use crate::error::Result;
use crate::index::Index;
use crate::input::ReadSource;
use crate::map::{InsertSize, MapOptions, Mapper, Orientation};
use crate::output::{Output, Statistics};

/// What a run has to tell while it lasts.
pub(crate) enum Event<'a> {
    Warning(&'a str),
    /// The insert size has been learnt from the reads.
    Learnt(&'a InsertSize),
    /// So many more reads have been mapped.
    Mapped(usize),
    /// So many bytes of the files have been read in all.
    Consumed(u64),
}

/// Where the insert size comes from.
pub(crate) enum Insert {
    Given(InsertSize),
    /// From the first pairs, as is the orientation if there is none.
    Learnt(Option<Orientation>),
}

/// The mapping of one set of reads.
pub(crate) struct Pipeline<'a> {
    index: &'a Index,
    options: &'a MapOptions,
    tell: &'a (dyn Fn(Event) + Sync),
    started: Instant,
    has_judged_fit: AtomicBool,
}

impl<'a> Pipeline<'a> {
    /// Refuses options that do not suit the index, so that this is said before any output.
    pub(crate) fn new(
        index: &'a Index,
        options: &'a MapOptions,
        tell: &'a (dyn Fn(Event) + Sync),
    ) -> Result<Self> {
        Mapper::new(index, options)?;
        Ok(Self { index, options, tell, started: Instant::now(), has_judged_fit: AtomicBool::new(false) })
    }

    /// Maps the reads of `shard` and writes their records in input order.
    pub(crate) fn run(
        &self,
        source: ReadSource,
        shard: Shard,
        insert: Insert,
        output: &mut Output,
    ) -> Result<Statistics> {
        let mut total = Statistics::default();
        let mut feed = Feed::new(source, shard, self.tell);
        let insert_size = match insert {
            Insert::Given(given) => given,
            Insert::Learnt(orientation) => learn::insert_size(self, orientation, &mut feed, &mut total)?,
        };
        let encoders = (0..rayon::current_num_threads()).map(|_| output.encoder());
        let encoders = std::sync::Mutex::new(encoders.collect::<Vec<_>>());
        let backlog = Backlog::new(rayon::current_num_threads());
        let workers = in_order(
            |(worker, _): &mut (Worker, _)| worker.take(|chunk| feed.next(chunk)),
            || {
                Ok((
                    Worker::new(self)?,
                    ordered::lock(&encoders).pop().expect("there is one for each thread"),
                ))
            },
            |(worker, encoder), portion, parcel: &mut Parcel, turn| {
                worker
                    .map(portion, &insert_size, encoder, |encoder| backlog.relieve(encoder, parcel, turn))?;
                timed(&mut worker.spent.format_seconds, || backlog.pack(encoder, parcel));
                Ok(())
            },
            |parcel| {
                timed(&mut total.write_seconds, || backlog.write(parcel, output))?;
                Ok(ControlFlow::Continue(()))
            },
        )?;
        feed.pass_on_warnings();
        for (worker, encoder) in workers {
            total += worker.spent;
            total += encoder.into_statistics();
        }
        total.better_fit = total.bases.checked_div(total.reads).and_then(|len| self.better_fit(len as usize));
        Ok(total)
    }

    fn better_fit(&self, read_len: usize) -> Option<String> {
        self.index.better_fit(read_len, self.options.budget.differences(read_len), self.options.metric)
    }
}

/// Adds the time that `action` takes to `seconds`.
pub(crate) fn timed<T>(seconds: &mut f64, action: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let outcome = action();
    *seconds += started.elapsed().as_secs_f64();
    outcome
}
