//! Which stretches of a read are already explained, and by what.

use std::ops::Range;

/// Disjoint stretches in order, each with the number of its owner.
#[derive(Default)]
pub(super) struct Claims(Vec<(Range<usize>, usize)>);

impl Claims {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// The owner of the most of `range`, if half of it or more is claimed.
    pub(super) fn owner(&self, range: &Range<usize>) -> Option<usize> {
        let first = self.0.partition_point(|(claim, _)| claim.end <= range.start);
        let touched = self.0[first..].iter().take_while(|(claim, _)| claim.start < range.end);
        let shares =
            touched.map(|(claim, owner)| (claim.end.min(range.end) - claim.start.max(range.start), *owner));
        let claimed: usize = shares.clone().map(|(len, _)| len).sum();
        shares.max().filter(|_| 2 * claimed >= range.len()).map(|(_, owner)| owner)
    }

    /// Gives `owner` what is still free of `range`.
    pub(super) fn claim(&mut self, mut range: Range<usize>, owner: usize) {
        let mut next = self.0.partition_point(|(claim, _)| claim.end <= range.start);
        while !range.is_empty() {
            match self.0.get(next) {
                Some((claim, _)) if claim.start <= range.start => range.start = claim.end,
                later => {
                    let end = later.map_or(range.end, |(claim, _)| claim.start.min(range.end));
                    self.0.insert(next, (range.start..end, owner));
                    range.start = end;
                }
            }
            next += 1;
        }
    }
}
