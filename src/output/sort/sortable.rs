//! What the sort asks of its entries.

use bytemuck::Pod;

/// A buffer's number, then an offset in it. Buffers are numbered in input order, so an entry
/// that breaks ties by its address is sorted stably.
#[derive(Clone, Copy, Debug, Default, Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(in crate::output) struct Address(pub u64);

impl Address {
    const OFFSET_BITS: u32 = 36;
    /// The number of the first buffer that was never spilled; frames have those below.
    pub(super) const FIRST_HELD: usize = 1 << (63 - Self::OFFSET_BITS);

    pub(super) fn new(buffer: usize, offset: usize) -> Self {
        Self((buffer as u64) << Self::OFFSET_BITS | offset as u64)
    }

    pub(super) fn buffer(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize
    }

    pub(super) fn offset(self) -> usize {
        (self.0 & ((1 << Self::OFFSET_BITS) - 1)) as usize
    }
}

/// The defaults are for an entry without bytes.
pub(in crate::output) trait Sortable: Pod + Ord + Send + Sync {
    fn bytes(&self) -> usize {
        0
    }

    fn address(&self) -> Address {
        Address::default()
    }

    fn with_address(self, _: Address) -> Self {
        self
    }
}

/// Cuts `entries` into the longest pieces whose sizes add up to at most `most`, or of one entry.
pub(in crate::output) fn cut<E>(mut entries: &[E], most: usize, size: impl Fn(&E) -> usize) -> Vec<&[E]> {
    let mut pieces = Vec::new();
    while !entries.is_empty() {
        let mut total = 0;
        let is_over = |entry| {
            total += size(entry);
            total > most
        };
        let (piece, rest) =
            entries.split_at(entries.iter().position(is_over).unwrap_or(entries.len()).max(1));
        pieces.push(piece);
        entries = rest;
    }
    pieces
}

/// The memory that an entry takes with its bytes.
pub(super) fn weight<E: Sortable>(entry: &E) -> usize {
    size_of::<E>() + entry.bytes()
}
