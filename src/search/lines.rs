//! A search whose matches go to a caller, not to a file.

use std::ops::ControlFlow;

use super::Search;
use super::chunk::ChunkReader;
use super::rows::{Merger, Rows};
use super::worker::Worker;
use crate::error::Result;
use crate::input::SequenceReader;
use crate::run::in_order;

impl Search<'_> {
    /// Gives `found` the probe's number and the text of each row, in order, until it breaks.
    pub(crate) fn each_line(
        &self,
        text: &mut SequenceReader,
        mut found: impl FnMut(usize, &[u8]) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let mut chunks = ChunkReader::new(text, self.chunk_bases, self.context);
        let (mut merger, mut flow) = (Merger::default(), ControlFlow::Continue(()));
        let workers = in_order(
            |worker: &mut Worker| Ok(chunks.read(&mut worker.chunk)?.then_some(())),
            || Ok(Worker::new(self)),
            |worker, (), rows: &mut Rows, _| {
                worker.search(rows);
                Ok(())
            },
            |rows| {
                merger.push(rows, |row, line| {
                    if flow.is_continue() {
                        flow = found(self.targets[row.target].probe(), line);
                    }
                    Ok(())
                })?;
                Ok(flow)
            },
        );
        workers.map(drop)
    }
}
