//! Learns the insert size all along the input, a little ahead of the mapping.
//!
//! Chunks are sampled in parallel, but their samples are added in input order, and a chunk gets its
//! insert size as soon as a fixed number of reads after it have been added. Every shard samples
//! every chunk. So the insert size is the same with any number of threads, and in every shard.

use std::collections::{HashMap, VecDeque};
use std::sync::{Condvar, Mutex, PoisonError};

use super::event::{Event, Tell};
use super::ordered::lock;
use super::sample::ChunkSample;
use crate::error::Result;
use crate::input::Batch;
use crate::map::{InsertHistory, InsertSize, Orientation};

/// How far the samples run ahead: enough to see a change of library coming. These reads are held
/// in memory, so long ones are counted by their bases.
const LEAD_READS: usize = 1 << 15;
const LEAD_BASES: usize = 1 << 24;

/// Chunks whose samples may wait for an earlier one, for each thread.
const UNORDERED_PER_THREAD: usize = 2;

/// Further read groups of a lane, as where each cell has one, are learnt together with the reads
/// that have none.
const MOST_GROUPS: usize = 1024;

/// Insert sizes told of in one lane.
const MOST_EVENTS: usize = 20;

/// A chunk that has been read and is to be sampled.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub lane: usize,
    /// Its number among the lane's chunks.
    pub chunk: usize,
    pub reads_before: usize,
    /// It belongs to this shard.
    pub is_own: bool,
}

struct Sampled {
    ticket: Ticket,
    /// `None` for another shard's, which also names its faults.
    batch: Option<Result<Batch>>,
    sample: ChunkSample,
}

/// A parsed chunk with what its pairs need.
pub(super) struct Learnt {
    pub batch: Result<Batch>,
    /// One for each read group; none if there are no pairs.
    pub insert_sizes: Vec<InsertSize>,
    /// As [`ChunkSample::group_of`].
    pub group_of: Vec<u16>,
}

/// What the next free worker should do.
pub(super) enum Need {
    Mapping(Learnt),
    /// Another chunk is to be read, announced with [`Learner::expect`], and sampled.
    Sample,
    /// The lane is done, and has been forgotten.
    Nothing,
}

pub(super) struct Learner<'a> {
    orientation: Option<Orientation>,
    most_unordered: usize,
    tell: Tell<'a>,
    state: Mutex<State>,
    changed: Condvar,
    /// Mapped batches, kept for their buffers.
    spare: Mutex<Vec<Batch>>,
}

#[derive(Default)]
struct State {
    /// A slot for each chunk that has been read and not added, from the one numbered `added` on.
    unordered: VecDeque<Option<Sampled>>,
    added: usize,
    /// Added, and waiting for the reads after them; with their reads and bases in all.
    waiting: VecDeque<Sampled>,
    waiting_size: [usize; 2],
    learnt: VecDeque<Learnt>,
    histories: HashMap<Vec<u8>, InsertHistory>,
    events: usize,
    /// A thread has panicked, so its sample will never come.
    is_abandoned: bool,
}

impl<'a> Learner<'a> {
    /// The orientation is learnt too unless it is given.
    pub(super) fn new(orientation: Option<Orientation>, threads: usize, tell: Tell<'a>) -> Self {
        let (state, changed, spare) = Default::default();
        Self { orientation, most_unordered: UNORDERED_PER_THREAD * threads, tell, state, changed, spare }
    }

    /// Waits, if it must, for samples that other threads are taking.
    pub(super) fn need(&self, has_lane_ended: bool) -> Need {
        let mut state = lock(&self.state);
        loop {
            assert!(!state.is_abandoned, "another thread has panicked");
            if let Some(learnt) = state.learnt.pop_front() {
                return Need::Mapping(learnt);
            } else if !has_lane_ended && state.unordered.len() < self.most_unordered {
                return Need::Sample;
            } else if !state.unordered.is_empty() {
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            } else if !state.waiting.is_empty() {
                self.release_oldest(&mut state);
            } else {
                *state = State::default();
                return Need::Nothing;
            }
        }
    }

    /// Makes room for the sample of the chunk that was just read, and returns its number.
    pub(super) fn expect(&self) -> usize {
        let mut state = lock(&self.state);
        state.unordered.push_back(None);
        state.added + state.unordered.len() - 1
    }

    /// Files a chunk that `sample` parses into a spare batch and samples.
    pub(super) fn add(&self, ticket: Ticket, sample: impl FnOnce(&mut Batch) -> Result<ChunkSample>) {
        let _guard = AbandonOnPanic(self);
        let mut batch = lock(&self.spare).pop().unwrap_or_default();
        let (batch, sample) = match sample(&mut batch) {
            Ok(sample) if ticket.is_own => (Some(Ok(batch)), sample),
            Ok(sample) => {
                self.recycle(batch);
                (None, sample)
            }
            // It counts as a long chunk, so that the error is not kept waiting.
            Err(error) => (
                ticket.is_own.then_some(Err(error)),
                ChunkSample { reads: LEAD_READS, ..ChunkSample::default() },
            ),
        };
        let state = &mut *lock(&self.state);
        state.unordered[ticket.chunk - state.added] = Some(Sampled { ticket, batch, sample });
        while let Some(sampled) = state.unordered.front_mut().and_then(Option::take) {
            state.unordered.pop_front();
            self.add_in_order(state, sampled);
        }
        self.changed.notify_all();
    }

    pub(super) fn recycle(&self, batch: Batch) {
        lock(&self.spare).push(batch);
    }

    fn add_in_order(&self, state: &mut State, mut sampled: Sampled) {
        for (id, inserts) in &mut sampled.sample.groups {
            if state.histories.len() >= MOST_GROUPS && !state.histories.contains_key(id) {
                id.clear();
            }
            let history =
                state.histories.entry(id.clone()).or_insert_with(|| InsertHistory::new(self.orientation));
            history.add(state.added, inserts);
        }
        state.added += 1;
        state.waiting_size[0] += sampled.sample.reads;
        state.waiting_size[1] += sampled.sample.bases;
        state.waiting.push_back(sampled);
        while state.waiting_size[0] >= LEAD_READS || state.waiting_size[1] >= LEAD_BASES {
            self.release_oldest(state);
        }
    }

    /// Other shards' chunks are asked about too, since the answers depend on the earlier questions.
    fn release_oldest(&self, state: &mut State) {
        let Some(Sampled { ticket, batch, sample }) = state.waiting.pop_front() else { return };
        state.waiting_size[0] -= sample.reads;
        state.waiting_size[1] -= sample.bases;
        let Ticket { lane, chunk, reads_before, .. } = ticket;
        let insert_size = |(read_group, _): &(Vec<u8>, _)| {
            let history = state.histories.get_mut(read_group).expect("the chunk has been added");
            history.at(chunk, |insert_size| {
                state.events += 1;
                if state.events <= MOST_EVENTS {
                    (self.tell)(Event::Learnt { lane, read_group, reads_before, insert_size });
                }
            })
        };
        let insert_sizes = sample.groups.iter().map(insert_size).collect();
        state.learnt.extend(batch.map(|batch| Learnt { batch, insert_sizes, group_of: sample.group_of }));
    }
}

struct AbandonOnPanic<'a, 'tell>(&'a Learner<'tell>);

impl Drop for AbandonOnPanic<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).is_abandoned = true;
            self.0.changed.notify_all();
        }
    }
}
