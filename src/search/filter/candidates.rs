//! What a filter leaves for the verifier.

use std::ops::Range;

use crate::search::target::{Budget, Target};

/// For each target, the places in a chunk of text where a match may end.
#[derive(Default)]
pub(in crate::search) struct Candidates {
    /// Ranges may overlap, and reach past the text.
    ends: Vec<Vec<Range<usize>>>,
    /// Bases that the filters have read, counted each time.
    pub inspected: u64,
}

impl Candidates {
    pub(in crate::search) fn new(targets: usize) -> Self {
        Self { ends: vec![Vec::new(); targets], inspected: 0 }
    }

    #[inline]
    pub(in crate::search) fn add(&mut self, target: usize, ends: Range<usize>) {
        match self.ends[target].last_mut() {
            Some(last) if ends.start <= last.end && last.start <= ends.end => {
                *last = last.start.min(ends.start)..last.end.max(ends.end);
            }
            _ => self.ends[target].push(ends),
        }
    }

    /// Adds the ends of matches that set position `row` of the target against `column` of the text.
    #[inline]
    pub(super) fn add_diagonal(&mut self, target: &Target, row: usize, column: usize, budget: Budget) {
        let end = column + target.len() - row;
        self.add(target.number, end.saturating_sub(budget.drift())..end + budget.drift() + 1);
    }

    /// Adds the ends of matches that hold all of `window`.
    #[inline]
    pub(super) fn add_around(&mut self, target: &Target, window: Range<usize>, budget: Budget) {
        self.add(target.number, window.end..window.start + target.len() + budget.drift() + 1);
    }

    /// Moves a target's ranges to `ranges`, in order, joining those within `gap` of each other.
    pub(in crate::search) fn take(&mut self, target: usize, gap: usize, ranges: &mut Vec<Range<usize>>) {
        ranges.clear();
        ranges.append(&mut self.ends[target]);
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let joins = next.start <= kept.end + gap;
            if joins {
                kept.end = kept.end.max(next.end);
            }
            joins
        });
    }
}
