//! Reads in one buffer.

use std::ops::Range;

use super::names;
use crate::record::Earlier;

/// Where one read lies in its buffer's bytes.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    /// The whole title until the chunk is parsed.
    pub name: Range<usize>,
    pub comment: Range<usize>,
    pub bases: Range<usize>,
    pub qualities: Range<usize>,
    pub tags: Range<usize>,
    pub earlier: Earlier,
    /// Its number in its file, from 1.
    pub number: u64,
    pub paired: bool,
}

/// Reads in order, the two mates of a pair side by side.
#[derive(Clone, Default)]
pub(super) struct ReadBuffer {
    pub bytes: Vec<u8>,
    pub entries: Vec<Entry>,
}

impl ReadBuffer {
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    #[inline]
    pub(super) fn append(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }

    #[inline]
    pub(super) fn title(&self, read: usize) -> Option<&[u8]> {
        self.entries.get(read).map(|entry| &self.bytes[entry.name.clone()])
    }

    /// The name of an unparsed read.
    pub(super) fn name(&self, read: usize) -> Option<&[u8]> {
        self.title(read).map(names::name_in)
    }

    /// Moves the unparsed reads from `first` on to the end of `other`.
    pub(super) fn move_tail(&mut self, first: usize, other: &mut Self) {
        for mut entry in self.entries.drain(first..) {
            for field in [&mut entry.name, &mut entry.bases, &mut entry.qualities, &mut entry.tags] {
                *field = other.append(&self.bytes[field.clone()]);
            }
            other.entries.push(entry);
        }
    }
}
