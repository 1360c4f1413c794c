//! Plain records that belong to a chunk but still lie in their file's pieces, until the worker
//! that took the chunk has let go of the input and can copy them.

use std::ops::Range;

use super::buffer::{Entry, ReadBuffer};
use super::piece::SharedPiece;

/// A trickling pipe gives pieces that hold little, yet each has a whole buffer.
const MOST_LOANS: usize = 64;

/// Plain records that follow each other in one piece; never none.
#[derive(Clone)]
pub(super) struct Loan {
    pub piece: SharedPiece,
    pub records: Range<usize>,
    /// The number of the first in its file, from 1.
    pub first_number: u64,
}

impl Loan {
    /// Appends the records to `bytes`, and says where each now lies.
    #[inline]
    pub(super) fn copy_to<'a>(&'a self, bytes: &mut Vec<u8>) -> impl Iterator<Item = Entry> + use<'a> {
        let records = &self.piece.records[self.records.clone()];
        let (from, to) = (records[0].bytes().start, bytes.len());
        bytes.extend_from_slice(&self.piece.bytes()[from..records[records.len() - 1].bytes().end]);
        let moved = move |field: Range<usize>| field.start - from + to..field.end - from + to;
        records.iter().zip(self.first_number..).map(move |(record, number)| Entry {
            name: moved(record.title()),
            bases: moved(record.bases()),
            qualities: moved(record.qualities()),
            number,
            ..Entry::default()
        })
    }
}

#[derive(Clone)]
pub(super) enum Templates {
    Singles(Loan),
    Interleaved(Loan),
    /// First mates, and as many second ones.
    Pairs(Loan, Loan),
}

/// The loans of one chunk, in order.
#[derive(Clone, Default)]
pub(super) struct Loans {
    /// Each with the number of the buffer's own entries that come before it.
    loans: Vec<(usize, Templates)>,
    reads: usize,
    merged: Vec<Entry>,
}

impl Loans {
    pub(super) fn reads(&self) -> usize {
        self.reads
    }

    pub(super) fn is_full(&self) -> bool {
        self.loans.len() >= MOST_LOANS
    }

    pub(super) fn clear(&mut self) {
        self.loans.clear();
        self.reads = 0;
    }

    pub(super) fn push(&mut self, entries_before: usize, templates: Templates) {
        self.reads += match &templates {
            Templates::Singles(loan) | Templates::Interleaved(loan) => loan.records.len(),
            Templates::Pairs(loan, _) => 2 * loan.records.len(),
        };
        self.loans.push((entries_before, templates));
    }

    /// Puts the reads in their places among those of `buffer`, and gives the pieces back.
    pub(super) fn copy_into(&mut self, ReadBuffer { bytes, entries }: &mut ReadBuffer) {
        if self.loans.is_empty() {
            return;
        }
        let paired = |entry: Entry| Entry { paired: true, ..entry };
        let (merged, mut done) = (&mut self.merged, 0);
        merged.clear();
        for (entries_before, templates) in &self.loans {
            merged.extend_from_slice(&entries[done..*entries_before]);
            done = *entries_before;
            match templates {
                Templates::Singles(loan) => merged.extend(loan.copy_to(bytes)),
                Templates::Interleaved(loan) => merged.extend(loan.copy_to(bytes).map(paired)),
                Templates::Pairs(reads, mates) => {
                    for (read, mate) in reads.copy_to(bytes).zip(mates.copy_to(bytes)) {
                        merged.extend([paired(read), paired(mate)]);
                    }
                }
            }
        }
        merged.extend_from_slice(&entries[done..]);
        std::mem::swap(entries, merged);
        self.clear();
    }
}
