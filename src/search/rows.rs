//! Putting the rows of all chunks in order, and settling the loci that lie across chunk borders.
//!
//! A locus is a stretch at the least distance of its run of ends, and a run can be as long as a
//! record. So each chunk reports the best that it sees of a run, and the rows of a run that crosses
//! a border are held until the run is over.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Result;

/// A record's number and a position in it.
pub(super) type Position = (u64, u64);

/// One match. Rows are written in this type's order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row {
    pub start: Position,
    pub end: u64,
    pub target: usize,
    pub distance: u32,
    /// Its run came from the chunk before, or goes on in the next.
    pub enters: bool,
    pub leaves: bool,
    /// Where its text starts and ends in [`Rows::text`].
    pub text: (usize, usize),
}

/// A run of ends that crosses a border of its chunk.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub target: usize,
    /// Its least distance, as far as the chunk sees.
    pub least: u32,
    pub enters: bool,
    pub leaves: bool,
}

/// What was found in one chunk.
#[derive(Default)]
pub(super) struct Rows {
    pub rows: Vec<Row>,
    pub text: Vec<u8>,
    pub crossings: Vec<Crossing>,
    /// No row of a later chunk starts before this.
    pub horizon: Position,
}

impl Rows {
    pub(super) fn clear(&mut self) {
        self.rows.clear();
        self.text.clear();
        self.crossings.clear();
    }

    fn copy(&mut self, row: &Row, text: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(&text[row.range()]);
        self.rows.push(Row { text: (start, self.text.len()), enters: false, ..*row });
    }
}

impl Row {
    fn range(&self) -> Range<usize> {
        self.text.0..self.text.1
    }
}

#[derive(Default)]
pub(super) struct Merger {
    held: Rows,
    /// For each target whose run left the last chunk, the least distance so far.
    open: HashMap<usize, u32>,
}

impl Merger {
    /// Takes the next chunk's rows, and passes on those that nothing can precede or beat any more.
    pub(super) fn push(
        &mut self,
        next: &mut Rows,
        mut write: impl FnMut(&Row, &[u8]) -> Result<()>,
    ) -> Result<()> {
        for crossing in next.crossings.iter_mut().filter(|crossing| crossing.enters) {
            crossing.least =
                self.open.get(&crossing.target).map_or(crossing.least, |&least| least.min(crossing.least));
        }
        let by_target = |crossing: &Crossing| (crossing.target, *crossing);
        let entered: HashMap<usize, Crossing> =
            next.crossings.iter().filter(|crossing| crossing.enters).map(by_target).collect();
        self.open.clear();
        self.open.extend(next.crossings.iter().filter(|run| run.leaves).map(|run| (run.target, run.least)));

        next.rows.retain(|row| !row.enters || row.distance == entered[&row.target].least);
        for row in &mut self.held.rows {
            let run = entered.get(&row.target).filter(|_| row.leaves);
            row.leaves = run.is_some_and(|run| run.leaves);
            if run.is_none_or(|run| run.least == row.distance) {
                next.copy(row, &self.held.text);
            }
        }
        next.rows.sort();

        let is_final = |row: &&Row| row.start < next.horizon && !(row.leaves && row.distance > 0);
        let (ready, waiting) = next.rows.split_at(next.rows.iter().take_while(is_final).count());
        self.held.clear();
        waiting.iter().for_each(|row| self.held.copy(row, &next.text));
        ready.iter().try_for_each(|row| write(row, &next.text[row.range()]))
    }
}
