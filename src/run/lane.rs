//! One file of reads, or one pair of files, among those of a run.

use crate::error::Result;
use crate::input::{ReadOptions, ReadSource};

/// A lane has its own insert size, and no chunk spans two.
pub(crate) struct Lane {
    pub source: LaneSource,
    /// Its number among the header's read groups; `None` leaves the reads their own.
    pub read_group: Option<usize>,
}

pub(crate) enum LaneSource {
    Open(Box<ReadSource>),
    /// To be opened in its turn: open files hold buffers and threads, and the writer of a pipe may
    /// come to it only after the lanes before.
    Closed(ReadOptions),
}

impl LaneSource {
    pub(super) fn open(self) -> Result<ReadSource> {
        match self {
            Self::Open(source) => Ok(*source),
            Self::Closed(options) => ReadSource::open(&options),
        }
    }
}
