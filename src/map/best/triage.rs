//! A quick look at each anchored diagonal, so that only promising ones are chained.
//!
//! Most anchors are chance hits or lie in distant copies of a repeat. Counting mismatches in
//! whole windows tells those from good matches at a tenth of the cost of scoring them.

use std::ops::Range;

use crate::dna::Strand;
use crate::filter::Anchor;
use crate::query::{Query, Sequence};
use crate::verify::ungapped;

/// Bases counted at a time.
const WINDOW: usize = 14;

/// A window with this many mismatches ends a stretch. Unrelated bases have fewer once in a hundred.
const HOPELESS_MISMATCHES: u32 = 7;

/// The read is cut into this many parts, each with its own best match, for split reads.
const PARTS: usize = 8;

/// The anchors of one diagonal.
pub(super) struct Group {
    pub anchors: Range<usize>,
    /// The part of the read around them that resembles the reference.
    pub read: Range<usize>,
    /// Its length, less four for each mismatch.
    worth: i32,
}

#[derive(Default)]
pub(super) struct Triage {
    pub groups: Vec<Group>,
    /// Neighbouring groups, with their worth together and the parts of the read that they touch.
    clusters: Vec<(Range<usize>, i32, Range<usize>)>,
}

impl Triage {
    /// Leaves in `groups` the diagonals of sorted anchors that, with their neighbours within
    /// `longest_gap`, come near the best match of some part of the read.
    pub(super) fn select(&mut self, reference: &[u8], query: &Query, anchors: &[Anchor], longest_gap: i64) {
        self.groups.clear();
        self.clusters.clear();
        let (mut first, mut previous) = (0, None);
        for group in
            anchors.chunk_by(|left, right| (left.strand, left.diagonal) == (right.strand, right.diagonal))
        {
            let Anchor { strand, diagonal, .. } = group[0];
            let (read, worth) = stretch(reference, query.on(strand), group);
            let along = if strand == Strand::Forward {
                read.clone()
            } else {
                query.len() - read.end..query.len() - read.start
            };
            let parts = (along.start + along.len() / 8) * PARTS / query.len()
                ..((along.end - along.len() / 8) * PARTS).div_ceil(query.len());
            let is_near = previous
                .replace((strand, diagonal))
                .is_some_and(|(way, last)| way == strand && diagonal - last <= longest_gap);
            match self.clusters.last_mut().filter(|_| is_near) {
                Some((groups, sum, touched)) => {
                    // In a tandem repeat, neighbours match the same bases over and over.
                    let is_new = parts.start < touched.start || parts.end > touched.end;
                    *sum = if is_new { (*sum + worth).min(query.len() as i32) } else { worth.max(*sum) };
                    (groups.end, *touched) =
                        (groups.end + 1, touched.start.min(parts.start)..touched.end.max(parts.end));
                }
                None => self.clusters.push((self.groups.len()..self.groups.len() + 1, worth, parts)),
            }
            self.groups.push(Group { anchors: first..first + group.len(), read, worth });
            first += group.len();
        }

        let mut best = [0; PARTS];
        for (_, worth, parts) in &self.clusters {
            best[parts.clone()].iter_mut().for_each(|best| *best = *worth.max(best));
        }
        let least = super::chain::LEAST_MATCHES - 2;
        for (groups, worth, parts) in &self.clusters {
            if *worth < least || best[parts.clone()].iter().all(|&best| 2 * worth < best) {
                self.groups[groups.clone()].iter_mut().for_each(|group| group.worth = i32::MIN);
            }
        }
        self.groups.retain(|group| group.worth > i32::MIN);
    }
}

/// Widens the bases under the anchors of one diagonal, window by window, while they match.
fn stretch(reference: &[u8], read: &Sequence, anchors: &[Anchor]) -> (Range<usize>, i32) {
    let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
    let count = |part| ungapped::mismatches(reference, read, first.diagonal, part, u32::MAX);
    let inner = first.offset as usize..(last.offset + last.len) as usize;
    let mut worth = (inner.len() as i32 - 4 * count(inner.clone()) as i32).max(first.len as i32);
    // The reference has no bases before its first.
    let limits = ((-first.diagonal).max(0) as usize, read.codes.len());
    let mut widen = |window: Range<usize>, (gain, best): &mut (i32, i32)| {
        let mismatches = count(window.clone());
        *gain += window.len() as i32 - 4 * mismatches as i32;
        worth += (*gain - *best).max(0);
        *best = *gain.max(best);
        mismatches < HOPELESS_MISMATCHES
    };
    let (mut start, mut gains) = (inner.start, (0, 0));
    while start > limits.0 {
        let window = start.saturating_sub(WINDOW).max(limits.0)..start;
        start = window.start;
        if !widen(window, &mut gains) {
            break;
        }
    }
    let (mut end, mut gains) = (inner.end, (0, 0));
    while end < limits.1 {
        let window = end..limits.1.min(end + WINDOW);
        end = window.end;
        if !widen(window, &mut gains) {
            break;
        }
    }
    (start..end, worth)
}
