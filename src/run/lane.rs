//! One file of reads, or one pair of files, among those of a run.

use crate::error::{Error, Result};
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
    /// The same, where the header lacks any read groups that the file may bring.
    Unseen(ReadOptions),
}

impl LaneSource {
    pub(super) fn open(self) -> Result<ReadSource> {
        match self {
            Self::Open(source) => Ok(*source),
            Self::Closed(options) => ReadSource::open(&options),
            Self::Unseen(options) => {
                let source = ReadSource::open(&options)?;
                if source.header_lines().iter().any(|line| line.starts_with("@RG\t")) {
                    let cause = "its read groups come too late for the header; put this lane first, or give \
                                 each lane a read group";
                    return Err(Error::file(options.reads.display(), cause));
                }
                Ok(source)
            }
        }
    }
}
