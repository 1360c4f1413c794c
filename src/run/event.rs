//! What a run has to tell while it lasts.

use crate::map::InsertSize;

pub(crate) enum Event<'a> {
    Warning(&'a str),
    /// An insert size has been learnt from the reads.
    Learnt {
        lane: usize,
        /// From the reads' own tags; empty if they have none.
        read_group: &'a [u8],
        /// The reads of the lane before those that it holds for.
        reads_before: usize,
        insert_size: &'a InsertSize,
    },
    /// So many more reads have been mapped.
    Mapped(usize),
    /// So many bytes of the files have been read in all.
    Consumed(u64),
}

pub(crate) type Tell<'a> = &'a (dyn Fn(Event) + Sync);
