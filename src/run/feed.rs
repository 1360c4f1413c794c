//! The chunks of one shard, starting again with those that were read to learn the insert size.

use std::collections::VecDeque;
use std::fmt;

use super::Event;
use crate::error::{Error, Result};
use crate::input::{Batch, Chunk, ReadSource};

/// Every `count`-th chunk of reads. Chunks depend on the reads alone, so shards on different
/// machines divide the input exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    first: usize,
    count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { first: 0, count: 1 };

    /// `None` unless `number` is from 1 to `count`.
    pub(crate) fn new(number: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&number).then(|| Self { first: number - 1, count })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.first + 1, self.count)
    }
}

/// Where a worker's next reads are.
pub(super) enum Portion {
    /// In its own chunk, still to be parsed.
    Fresh,
    /// Parsed for the sample, well or not.
    Kept(Result<Batch>),
}

pub(super) struct Feed<'a> {
    source: ReadSource,
    shard: Shard,
    tell: &'a (dyn Fn(Event) + Sync),
    /// The first chunks of the input, whichever shard they belong to.
    kept: VecDeque<Result<Batch>>,
    /// What went wrong in reading the chunk after them.
    failure: Option<Error>,
    /// The number of the chunk that [`Self::next`] comes to next.
    number: usize,
}

impl<'a> Feed<'a> {
    pub(super) fn new(source: ReadSource, shard: Shard, tell: &'a (dyn Fn(Event) + Sync)) -> Self {
        Self { source, shard, tell, kept: VecDeque::new(), failure: None, number: 0 }
    }

    pub(super) fn is_paired(&self) -> bool {
        self.source.is_paired()
    }

    /// Reads a chunk of any shard, which must be given to [`Self::put_back`]. A failure is held
    /// until its turn comes, since how far the sample reads depends on the number of threads.
    pub(super) fn look_ahead(&mut self, chunk: &mut Chunk) -> Option<Portion> {
        let is_filled = self.read(chunk).map_err(|error| self.failure = Some(error));
        (is_filled == Ok(true)).then_some(Portion::Fresh)
    }

    pub(super) fn put_back(&mut self, batches: Vec<Result<Batch>>) {
        self.kept.extend(batches);
    }

    /// The next reads of the shard.
    pub(super) fn next(&mut self, chunk: &mut Chunk) -> Result<Option<Portion>> {
        loop {
            let portion = if let Some(batch) = self.kept.pop_front() {
                Portion::Kept(batch)
            } else if let Some(error) = self.failure.take() {
                return Err(error);
            } else if self.read(chunk)? {
                Portion::Fresh
            } else {
                return Ok(None);
            };
            self.number += 1;
            if (self.number - 1) % self.shard.count == self.shard.first {
                return Ok(Some(portion));
            }
        }
    }

    fn read(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let is_filled = self.source.next_chunk(chunk);
        self.pass_on_warnings();
        (self.tell)(Event::Consumed(self.source.progress().0));
        is_filled
    }

    pub(super) fn pass_on_warnings(&self) {
        self.source.take_warnings().iter().for_each(|warning| (self.tell)(Event::Warning(warning)));
    }
}
