//! A stable external sort of records in any format.
//!
//! Records travel in *frames*: a key, a length, and the record's bytes. Frames are held until
//! memory is full, then sorted and spilled as a run. At the end the runs are merged.

mod held;
mod spill;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io;
use std::sync::Arc;

use held::Held;
use spill::Run;

use super::scratch::Scratch;
use crate::error::Result;

const KEY_BYTES: usize = 8;
const FRAME_HEAD_BYTES: usize = KEY_BYTES + 4;

/// Runs merged at once. With the default memory, one merge serves a 40x human genome.
const MOST_RUNS: usize = 256;

/// Below this the runs' bookkeeping would outweigh their records.
const LEAST_MEMORY: usize = 16 << 10;

/// Sorted records are handed on in batches of this size: 64 BGZF members for the threads to
/// share. It is fixed, so that the output does not depend on their number.
const BATCH_BYTES: usize = 4_000_000;

/// Begins a frame, and returns what [`end_frame`] needs once the record has been appended.
pub(super) fn start_frame(key: u64, out: &mut Vec<u8>) -> usize {
    out.extend_from_slice(&u128::from(key).to_le_bytes()[..FRAME_HEAD_BYTES]);
    out.len()
}

pub(super) fn end_frame(record_start: usize, out: &mut [u8]) {
    let len = (out.len() - record_start) as u32;
    out[record_start - 4..record_start].copy_from_slice(&len.to_le_bytes());
}

/// The key and the bytes of the frame that `bytes` starts with, if it is all there.
fn first_frame(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (key, rest) = bytes.split_first_chunk::<KEY_BYTES>()?;
    let len = u32::from_le_bytes(*rest.first_chunk()?) as usize;
    Some((u64::from_le_bytes(*key), bytes.get(..FRAME_HEAD_BYTES + len)?))
}

/// Frames in order of key.
trait Source: Send {
    /// Moves to the next frame, the first at the first call, and returns its key.
    fn advance(&mut self) -> io::Result<Option<u64>>;
    fn frame(&self) -> &[u8];
}

pub(super) struct Sorter {
    memory: usize,
    held: Held,
    scratch: Scratch,
    file: Arc<File>,
    /// In input order, which is what keeps equal keys in it.
    runs: Vec<Run>,
}

impl Sorter {
    /// Opens the file for spills at once, so that a bad folder does not waste the run.
    pub(super) fn new(memory: usize, scratch: Scratch) -> Result<Self> {
        let (memory, file) = (memory.max(LEAST_MEMORY), Arc::new(scratch.nameless()?));
        Ok(Self { memory, held: Held::new(memory), scratch, file, runs: Vec::new() })
    }

    /// Takes whole frames.
    pub(super) fn add(&mut self, mut frames: &[u8]) -> Result<()> {
        while let Some((key, frame)) = first_frame(frames) {
            if !self.held.has_room_for(frame) {
                self.spill()?;
            }
            self.held.push(key, frame);
            frames = &frames[frame.len()..];
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let run = write_run(vec![Box::new(self.held.sorted())], &self.file, self.memory, &self.scratch)?;
        self.runs.push(run);
        self.held.clear();
        Ok(())
    }

    /// Gives all the records to `write`, sorted, in batches.
    pub(super) fn drain(mut self, write: impl FnMut(&[u8]) -> Result<()> + Send) -> Result<()> {
        let boxed = |run: Run| Box::new(run.into_reader()) as Box<dyn Source>;
        while self.runs.len() > MOST_RUNS {
            self.file = Arc::new(self.scratch.nameless()?);
            let mut runs = std::mem::take(&mut self.runs).into_iter();
            while runs.len() > 0 {
                let sources = runs.by_ref().take(MOST_RUNS).map(boxed).collect();
                self.runs.push(write_run(sources, &self.file, self.memory, &self.scratch)?);
            }
        }
        let mut sources: Vec<Box<dyn Source + '_>> = self.runs.into_iter().map(boxed).collect();
        sources.push(Box::new(self.held.sorted()));
        merge(sources, FRAME_HEAD_BYTES, &self.scratch, write)
    }
}

fn write_run(
    sources: Vec<Box<dyn Source + '_>>,
    file: &Arc<File>,
    memory: usize,
    scratch: &Scratch,
) -> Result<Run> {
    // Between them, the readers of a merge then hold at most a quarter as much as `memory`.
    let mut run = Run::new(file.clone(), memory / (4 * MOST_RUNS)).map_err(|error| scratch.error(error))?;
    merge(sources, 0, scratch, |frames| run.append(frames).map_err(|error| scratch.error(error)))?;
    Ok(run)
}

/// Gives `write` the frames of all sources in order, less the first `skipped` bytes of each.
/// One batch is gathered while the one before it is written.
fn merge(
    mut sources: Vec<Box<dyn Source + '_>>,
    skipped: usize,
    scratch: &Scratch,
    mut write: impl FnMut(&[u8]) -> Result<()> + Send,
) -> Result<()> {
    let mut heads = BinaryHeap::new();
    for (number, source) in sources.iter_mut().enumerate() {
        heads.extend(
            source.advance().map_err(|error| scratch.error(error))?.map(|key| Reverse((key, number))),
        );
    }
    let mut gather = |batch: &mut Vec<u8>| {
        batch.clear();
        while batch.len() < BATCH_BYTES
            && let Some(mut head) = heads.peek_mut()
        {
            let source = &mut sources[head.0.1];
            batch.extend_from_slice(&source.frame()[skipped..]);
            match source.advance().map_err(|error| scratch.error(error))? {
                Some(key) => head.0.0 = key,
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok(())
    };
    let (mut batch, mut next) = (Vec::new(), Vec::new());
    gather(&mut batch)?;
    while !batch.is_empty() {
        let (gathered, written) = rayon::join(|| gather(&mut next), || write(&batch));
        written.and(gathered)?;
        std::mem::swap(&mut batch, &mut next);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_stably_in_memory_with_spills_and_with_two_rounds_of_merging() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut records: Vec<(u64, Vec<u8>)> = (0..30_000u32)
            .map(|number| {
                let copies = if number % 7_000 == 0 { 10_000 } else { random.usize(1..80) };
                (
                    [random.u64(..50), random.u64(..), u64::MAX][random.usize(..3)],
                    number.to_le_bytes().repeat(copies),
                )
            })
            .collect();
        let mut frames = Vec::new();
        for (key, record) in &records {
            let start = start_frame(*key, &mut frames);
            frames.extend_from_slice(record);
            end_frame(start, &mut frames);
        }
        records.sort_by_key(|record| record.0);
        let expected: Vec<u8> = records.into_iter().flat_map(|record| record.1).collect();
        for (memory, runs) in [(1 << 30, 0..1), (1 << 20, 2..MOST_RUNS), (0, MOST_RUNS + 1..usize::MAX)] {
            let mut sorter = Sorter::new(memory, Scratch::new(None)).unwrap();
            sorter.add(&frames).unwrap();
            assert!(runs.contains(&sorter.runs.len()), "{} runs", sorter.runs.len());
            let mut sorted = Vec::new();
            sorter
                .drain(|batch| {
                    sorted.extend_from_slice(batch);
                    Ok(())
                })
                .unwrap();
            assert!(sorted == expected, "memory {memory}");
        }
    }
}
