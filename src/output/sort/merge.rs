//! The merge of spills, a window at a time.
//!
//! Frames are read in the order of their first entries. Whatever lies before the first entry of
//! the next unread frame is then complete. Less than one frame of each spill lies past it and waits.

use rayon::prelude::*;

use super::slab::Stored;
use super::sortable::{Address, Sortable, cut};
use super::spill::{Frame, Spill, SpillFile};
use super::window::Sorted;
use crate::error::Result;

enum Source<'a, E> {
    /// With its number.
    Spilled(usize, &'a Frame<E>),
    Held(&'a [E]),
}

impl<E: Sortable> Source<'_, E> {
    fn first(&self) -> E {
        match *self {
            Self::Spilled(number, frame) => frame.first.with_address(Address::new(number, 0)),
            Self::Held(entries) => entries[0],
        }
    }
}

/// Merges `spills` and the pieces of a last one that is `held`, as [`super::Sorter::drain`] tells.
pub(super) fn merge<E: Sortable>(
    file: &SpillFile,
    spills: &[Spill<E>],
    held: &[&[E]],
    held_buffers: &[Stored],
    (frame_bytes, window_bytes): (usize, usize),
    mut take: impl FnMut(&Sorted<E>) -> Result<usize>,
) -> Result<()> {
    let mut sources: Vec<_> =
        spills.iter().flatten().enumerate().map(|(number, frame)| Source::Spilled(number, frame)).collect();
    let mut frames = vec![Vec::new(); sources.len()];
    sources.extend(held.iter().copied().map(Source::Held));
    sources.par_sort_unstable_by_key(Source::first);
    let windows = cut(&sources, window_bytes, |source| match source {
        Source::Spilled(_, frame) => frame.plain_bytes,
        Source::Held(_) => frame_bytes,
    });
    // The last entry and the number of each frame in use.
    let mut in_use: Vec<(E, usize)> = Vec::new();
    let (mut waiting, mut spare) = (Vec::<E>::new(), Vec::new());
    for (number, window) in windows.iter().enumerate() {
        let mut loaded = Vec::new();
        for source in *window {
            match *source {
                Source::Spilled(number, frame) => {
                    loaded.push((number, frame, spare.pop().unwrap_or_default()))
                }
                Source::Held(entries) => waiting.extend_from_slice(entries),
            }
        }
        loaded.par_iter_mut().try_for_each(|(_, frame, plain)| file.read(frame, plain))?;
        for (number, frame, plain) in loaded {
            let mut offset = frame.entries * size_of::<E>();
            waiting.extend(plain[..offset].chunks_exact(size_of::<E>()).map(|bytes| {
                let entry =
                    bytemuck::pod_read_unaligned::<E>(bytes).with_address(Address::new(number, offset));
                offset += entry.bytes();
                entry
            }));
            in_use.extend(waiting.last().map(|&last| (last, number)));
            frames[number] = plain;
        }
        if !spills.is_empty() {
            waiting.par_sort_unstable();
        }
        let bound = windows.get(number + 1).map(|next| next[0].first());
        let complete =
            &waiting[..bound.map_or(waiting.len(), |bound| waiting.partition_point(|entry| *entry < bound))];
        let used = take(&Sorted {
            entries: complete,
            is_last: bound.is_none(),
            frames: &frames,
            held: held_buffers,
        })?;
        waiting.drain(..used);
        let is_done = |(last, _): &mut (E, usize)| waiting.first().is_none_or(|first| *last < *first);
        spare.extend(in_use.extract_if(.., is_done).map(|(_, number)| std::mem::take(&mut frames[number])));
    }
    Ok(())
}
