//! The places that compete for a read's primary record.

use std::ops::{Range, RangeInclusive};

use crate::cigar::Op;
use crate::dna::Strand;
use crate::map::insert::Site;

/// How far a place's alignment has been worked out. Most places only need to lose, and an
/// estimate shows that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    /// The best alignment in its band.
    Settled,
    /// A true alignment without gaps, which a gap might improve.
    Ungapped,
    /// An estimate.
    Rough,
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub site: Site,
    /// The aligned part of the read, on the site's strand.
    pub read: Range<usize>,
    pub score: i32,
    /// The score less the penalties for clipping: what places are ranked by.
    pub objective: i32,
    /// An objective that settling it is unlikely to pass.
    pub hope: i32,
    pub state: State,
    /// The diagonals on which to settle it.
    pub band: RangeInclusive<i64>,
    /// A range of [`Places::cigars`]; empty without gaps.
    pub cigar: Range<usize>,
    /// It is a locus within the budget.
    pub guaranteed: bool,
    /// It was found beside the mate.
    pub rescued: bool,
}

impl Place {
    pub(super) fn first_diagonal(&self) -> i64 {
        self.site.positions.start as i64 - self.read.start as i64
    }

    pub(super) fn last_diagonal(&self) -> i64 {
        self.site.positions.end as i64 - self.read.end as i64
    }

    /// Whether the two explain much the same part of a read: half of the shorter one, as in bwa.
    pub(super) fn competes_with(&self, other: &Self, read_len: usize) -> bool {
        let theirs = match self.site.strand == other.site.strand {
            true => other.read.clone(),
            false => read_len - other.read.end..read_len - other.read.start,
        };
        let shared = self.read.end.min(theirs.end).saturating_sub(self.read.start.max(theirs.start));
        2 * shared >= self.read.len().min(theirs.len())
    }

    /// Whether the two are one alignment, or variants of it.
    pub(super) fn repeats(&self, other: &Self, read_len: usize) -> bool {
        let ends = |place: &Self| [place.first_diagonal(), place.last_diagonal()];
        (self.site.strand, self.site.contig) == (other.site.strand, other.site.contig)
            && ends(self).iter().any(|end| ends(other).contains(end))
            && self.competes_with(other, read_len)
    }
}

/// The places of one read.
#[derive(Default)]
pub(in crate::map) struct Places {
    pub(super) list: Vec<Place>,
    pub cigars: Vec<Op>,
    /// If the heuristic stage ran, the share of its seeds that were too frequent to follow.
    pub left_out: Option<f32>,
}

impl Places {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.cigars.clear();
        self.left_out = None;
    }

    pub(super) fn best_objective(&self) -> Option<i32> {
        self.list.iter().map(|place| place.objective).max()
    }

    /// Puts the places in order along the reference, and keeps the best of those that repeat
    /// each other.
    pub(super) fn tidy(&mut self, read_len: usize) {
        // Variants of one alignment lie close together in this order.
        const NEIGHBOURS: usize = 8;
        if self.list.len() < 2 {
            return;
        }
        let rank = |place: &Place| (place.state == State::Rough, -place.objective, place.state);
        self.list.sort_unstable_by_key(|place| {
            (place.site.positions.start, place.site.strand, place.site.positions.end, rank(place))
        });
        let (mut kept, mut moved) = (0usize, false);
        for next in 0..self.list.len() {
            let place = &self.list[next];
            let near = |&other: &usize| self.list[other].site.positions.end > place.site.positions.start;
            let twin = (0..kept)
                .rev()
                .take(NEIGHBOURS)
                .take_while(near)
                .find(|&other| self.list[other].repeats(place, read_len));
            if let Some(twin) = twin {
                let guaranteed = place.guaranteed || self.list[twin].guaranteed;
                if rank(place) < rank(&self.list[twin]) {
                    self.list.swap(twin, next);
                    moved = true;
                }
                self.list[twin].guaranteed = guaranteed;
            } else {
                self.list.swap(kept, next);
                kept += 1;
            }
        }
        self.list.truncate(kept);
        if moved {
            self.list.sort_unstable_by_key(|place| {
                (place.site.positions.start, place.site.strand, place.site.positions.end)
            });
        }
    }
}

/// The penalties for clipping the left and the right end of a read on this strand.
pub(super) fn clip_penalties(scoring: &crate::verify::Scoring, strand: Strand) -> [i32; 2] {
    let [head, tail] = scoring.clip;
    if strand == Strand::Forward { [head, tail] } else { [tail, head] }
}
