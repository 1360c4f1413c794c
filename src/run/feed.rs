//! Hands out the work of one shard, lane after lane: chunks to map, and chunks to sample first.

use super::event::{Event, Tell};
use super::lane::Lane;
use super::learn::{Learner, Learnt, Need, Ticket};
use super::ordered::Task;
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::input::{Chunk, ReadSource, Warnings};

/// Reads to map.
pub(super) struct Portion {
    /// `None` if they are in the worker's own chunk, still to be parsed.
    pub learnt: Option<Learnt>,
    /// As [`Lane::read_group`].
    pub read_group: Option<usize>,
}

/// The lane that is being read.
struct OpenLane {
    number: usize,
    source: ReadSource,
    read_group: Option<usize>,
    reads: usize,
    has_ended: bool,
    /// What ended it. It is held until the chunks before it have been mapped.
    failure: Option<Error>,
}

pub(super) struct Feed<'a> {
    lanes: std::iter::Enumerate<std::vec::IntoIter<Lane>>,
    open: Option<OpenLane>,
    shard: Shard,
    /// `None` if the insert size is given.
    learner: Option<&'a Learner<'a>>,
    tell: Tell<'a>,
    /// Chunks read so far, of all lanes and shards.
    chunks: usize,
    /// Of the lanes that are done, whose last chunks may still be raising warnings.
    done: Vec<Warnings>,
    done_bytes: u64,
}

impl<'a> Feed<'a> {
    pub(super) fn new(
        lanes: Vec<Lane>,
        shard: Shard,
        learner: Option<&'a Learner<'a>>,
        tell: Tell<'a>,
    ) -> Self {
        let lanes = lanes.into_iter().enumerate();
        Self { lanes, open: None, shard, learner, tell, chunks: 0, done: Vec::new(), done_bytes: 0 }
    }

    /// The next task, for which `chunk` may be refilled.
    pub(super) fn next(&mut self, chunk: &mut Chunk) -> Result<Option<Task<Portion, Ticket>>> {
        loop {
            let Some(lane) = &mut self.open else {
                let Some((number, Lane { source, read_group })) = self.lanes.next() else { return Ok(None) };
                let source = source.open()?;
                self.open =
                    Some(OpenLane { number, source, read_group, reads: 0, has_ended: false, failure: None });
                continue;
            };
            let learner = self.learner.filter(|_| lane.source.may_hold_pairs());
            let portion = |learnt| Some(Task::Ordered(Portion { learnt, read_group: lane.read_group }));
            match learner.map(|learner| learner.need(lane.has_ended)) {
                Some(Need::Mapping(learnt)) => return Ok(portion(Some(learnt))),
                Some(Need::Sample) => {}
                None if !lane.has_ended => {}
                Some(Need::Nothing) | None => {
                    self.close_lane()?;
                    continue;
                }
            }
            let (fresh, reads_before) = (portion(None), lane.reads);
            if !lane.read(chunk, self.done_bytes, self.tell) {
                continue;
            }
            let is_own = self.shard.owns(self.chunks);
            self.chunks += 1;
            if let Some(learner) = learner {
                let ticket = Ticket { lane: lane.number, chunk: learner.expect(), reads_before, is_own };
                return Ok(Some(Task::Chore(ticket)));
            } else if is_own {
                return Ok(fresh);
            }
        }
    }

    fn close_lane(&mut self) -> Result<()> {
        let Some(OpenLane { source, failure, .. }) = self.open.take() else { return Ok(()) };
        self.done_bytes += source.bytes_read();
        self.done.push(source.close());
        failure.map_or(Ok(()), Err)
    }

    /// Passes on the last warnings.
    pub(super) fn finish(self) {
        self.done.iter().flat_map(Warnings::take).for_each(|warning| (self.tell)(Event::Warning(&warning)));
    }
}

impl OpenLane {
    /// Refills `chunk`; false once the lane has ended, well or not.
    fn read(&mut self, chunk: &mut Chunk, bytes_before: u64, tell: Tell) -> bool {
        match self.source.next_chunk(chunk) {
            Ok(is_filled) => self.has_ended = !is_filled,
            Err(error) => (self.has_ended, self.failure) = (true, Some(error)),
        }
        self.reads += chunk.len();
        self.source.take_warnings().iter().for_each(|warning| tell(Event::Warning(warning)));
        tell(Event::Consumed(bytes_before + self.source.bytes_read()));
        !self.has_ended
    }
}
