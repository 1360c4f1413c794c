//! What a worker hands to the output.

use std::cell::Cell;
use std::cmp::Ordering;
use std::ops::Range;

use super::duplicates::Signature;
use super::sort::{Address, Sortable, Stored};

/// The records of consecutive reads, ready for [`super::Output::write`].
#[derive(Default)]
pub(crate) struct Encoded {
    /// The bytes of the file, or uncompressed BAM for CRAM.
    pub(super) bytes: Vec<u8>,
    /// The records if they are to be sorted, until the sort takes them.
    pub(super) stored: Cell<Option<Stored>>,
    pub(super) keys: Vec<Key>,
    /// With the number of reads and pairs, if duplicates are marked.
    pub(super) signatures: Vec<Signature>,
    pub(super) templates: u64,
}

/// What is sorted in place of a record.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Key {
    order: u64,
    address: Address,
    bytes: u64,
    /// The number of the read or pair in the input, if duplicates are marked.
    pub template: u64,
}

impl Key {
    /// For a record at `bytes` of its [`Encoded`].
    pub(super) fn new(order: u64, bytes: Range<usize>, template: u64) -> Self {
        Self { order, address: Address(bytes.start as u64), bytes: bytes.len() as u64, template }
    }

    /// The same, for reads that follow so many `templates`.
    pub(super) fn after(self, templates: u64) -> Self {
        Self { template: self.template + templates, ..self }
    }

    #[inline(always)]
    fn rank(&self) -> u128 {
        u128::from(self.order) << 64 | u128::from(self.address.0)
    }
}

impl Ord for Key {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Key {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Key {}

impl Sortable for Key {
    fn bytes(&self) -> usize {
        self.bytes as usize
    }

    fn address(&self) -> Address {
        self.address
    }

    fn with_address(self, address: Address) -> Self {
        Self { address, ..self }
    }
}
