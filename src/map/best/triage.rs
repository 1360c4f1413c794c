//! A quick look around each anchor, so that only promising ones are chained.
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
const PARTS: usize = u16::BITS as usize;

/// A stretch of one diagonal on which the read resembles the reference.
pub(super) struct Stretch {
    /// The anchors that lie in it.
    pub anchors: Range<usize>,
    pub read: Range<usize>,
    cluster: usize,
}

/// Stretches on neighbouring diagonals.
struct Cluster {
    /// The bases that they match, less four for each mismatch.
    worth: i32,
    /// A bit for each part of the read that they cover.
    parts: u16,
}

#[derive(Default)]
pub(super) struct Triage {
    pub stretches: Vec<Stretch>,
    clusters: Vec<Cluster>,
}

impl Triage {
    /// Leaves in `stretches` those around sorted anchors that, with their neighbours within
    /// `longest_gap`, come near the best match of some part of the read.
    pub(super) fn select(&mut self, reference: &[u8], query: &Query, anchors: &[Anchor], longest_gap: i64) {
        self.stretches.clear();
        self.clusters.clear();
        let mut next = 0;
        while let Some(anchor @ &Anchor { strand, diagonal, .. }) = anchors.get(next) {
            let (read, core, worth) = widen(reference, query.on(strand), anchor);
            let along = if strand == Strand::Forward {
                core
            } else {
                query.len() - core.end..query.len() - core.start
            };
            let [first, last] = [along.start, along.end - 1].map(|offset| offset * PARTS / query.len());
            let parts = (u16::MAX << first) & (u16::MAX >> (PARTS - 1 - last));
            let is_near =
                |before: &Anchor| before.strand == strand && diagonal - before.diagonal <= longest_gap;
            match self.clusters.last_mut().filter(|_| anchors[..next].last().is_some_and(is_near)) {
                Some(cluster) => {
                    // In a tandem repeat, neighbours match the same bases over and over.
                    let gain =
                        worth * (parts & !cluster.parts).count_ones() as i32 / parts.count_ones() as i32;
                    *cluster =
                        Cluster { worth: worth.max(cluster.worth + gain), parts: cluster.parts | parts };
                }
                None => self.clusters.push(Cluster { worth, parts }),
            }
            // After two gaps an alignment may come back to its diagonal, as a stretch of its own.
            let is_inside = |other: &&Anchor| {
                (other.strand, other.diagonal) == (strand, diagonal)
                    && (other.offset + other.len) as usize <= read.end
            };
            let end = next + anchors[next..].iter().take_while(is_inside).count().max(1);
            self.stretches.push(Stretch { anchors: next..end, read, cluster: self.clusters.len() - 1 });
            next = end;
        }

        let covered = |cluster: &Cluster| {
            let parts = cluster.parts;
            (0..PARTS).filter(move |part| parts >> part & 1 == 1)
        };
        let mut best = [0; PARTS];
        for cluster in &self.clusters {
            covered(cluster).for_each(|part| best[part] = best[part].max(cluster.worth));
        }
        self.stretches.retain(|stretch| {
            let cluster = &self.clusters[stretch.cluster];
            cluster.worth >= super::chain::LEAST_MATCHES - 2
                && covered(cluster).any(|part| 2 * cluster.worth >= best[part])
        });
    }
}

/// Widens an anchor, window by window, while the bases match. Returns all that was compared,
/// the best of it, and the worth of that.
fn widen(reference: &[u8], read: &Sequence, anchor: &Anchor) -> (Range<usize>, Range<usize>, i32) {
    let seed = anchor.offset as usize..(anchor.offset + anchor.len) as usize;
    // The reference has no bases before its first.
    let limits = [((-anchor.diagonal).max(0) as usize).min(seed.start), read.codes.len()];
    let walk = |from: usize, limit: usize| {
        let (mut at, mut gain, mut best) = (from, 0, (0, from));
        while at != limit {
            let to = limit.clamp(at.saturating_sub(WINDOW), at + WINDOW);
            let mismatches =
                ungapped::mismatches(reference, read, anchor.diagonal, at.min(to)..at.max(to), u32::MAX);
            (at, gain) = (to, gain + at.abs_diff(to) as i32 - 4 * mismatches as i32);
            if gain > best.0 {
                best = (gain, at);
            }
            if mismatches >= HOPELESS_MISMATCHES {
                break;
            }
        }
        (at, best)
    };
    let ((start, left), (end, right)) = (walk(seed.start, limits[0]), walk(seed.end, limits[1]));
    (start..end, left.1..right.1, seed.len() as i32 + left.0 + right.0)
}
