//! One of several runs that share an input.

use std::fmt;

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

    /// `chunk` counts from 0, through all lanes.
    pub(super) fn owns(self, chunk: usize) -> bool {
        chunk % self.count == self.first
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.first + 1, self.count)
    }
}
