//! The frames that are in memory.

use std::io;

use rayon::prelude::*;

use super::{Source, first_frame};
use crate::memory::{huge_vec, prefetch};

/// Memory is taken in pieces of this size, so that a generous limit costs a small run nothing.
const SEGMENT_BYTES: usize = 32 << 20;

/// Frames fetched ahead of the one being copied: enough to hide the latency of memory.
const PREFETCH_FRAMES: usize = 8;

/// The cache lines that the frame of a 150-base read touches.
const PREFETCH_LINES: usize = 6;

/// A frame's key, then its place; places rise in input order, so the order is total and stable.
type Entry = (u64, u32, u32);

pub(super) struct Held {
    memory: usize,
    used: usize,
    segments: Vec<Vec<u8>>,
    /// The segment being filled.
    current: usize,
    entries: Vec<Entry>,
}

impl Held {
    pub(super) fn new(memory: usize) -> Self {
        Self { memory, used: 0, segments: Vec::new(), current: 0, entries: Vec::new() }
    }

    /// There is always room for one frame.
    pub(super) fn has_room_for(&self, frame: &[u8]) -> bool {
        self.used == 0 || self.used + frame.len() + size_of::<Entry>() <= self.memory
    }

    pub(super) fn push(&mut self, key: u64, frame: &[u8]) {
        let is_full =
            |segment: &Vec<u8>| !segment.is_empty() && segment.len() + frame.len() > segment.capacity();
        if self.segments.get(self.current).is_some_and(is_full) {
            self.current += 1;
        }
        if self.current == self.segments.len() {
            self.segments.push(huge_vec(SEGMENT_BYTES.min(self.memory)));
            self.segments[self.current].clear();
        }
        let segment = &mut self.segments[self.current];
        self.entries.push((key, self.current as u32, segment.len() as u32));
        segment.extend_from_slice(frame);
        self.used += frame.len() + size_of::<Entry>();
    }

    /// Keeps the memory for the next run.
    pub(super) fn clear(&mut self) {
        self.segments.iter_mut().for_each(Vec::clear);
        self.entries.clear();
        (self.used, self.current) = (0, 0);
    }

    pub(super) fn sorted(&mut self) -> impl Source {
        self.entries.par_sort_unstable();
        Sorted { segments: &self.segments, entries: &self.entries, frame: &[] }
    }
}

struct Sorted<'a> {
    segments: &'a [Vec<u8>],
    /// Those after the current frame.
    entries: &'a [Entry],
    frame: &'a [u8],
}

impl Source for Sorted<'_> {
    fn advance(&mut self) -> io::Result<Option<u64>> {
        if let Some(&(_, segment, at)) = self.entries.get(PREFETCH_FRAMES) {
            for line in 0..PREFETCH_LINES {
                prefetch(&self.segments[segment as usize], at as usize + 64 * line);
            }
        }
        let Some(&(_, segment, at)) = self.entries.split_off_first() else { return Ok(None) };
        Ok(first_frame(&self.segments[segment as usize][at as usize..]).map(|(key, frame)| {
            self.frame = frame;
            key
        }))
    }

    fn frame(&self) -> &[u8] {
        self.frame
    }
}
