//! How the alignments of long reads are scored.

use crate::cigar::Kind;
use crate::verify::Scoring;

/// Under a preset, the bases of a gap beyond this many cost half, as in minimap2's presets.
const SHORT_GAP: i32 = 20;

/// An alignment ends where it loses as much as this many mismatches. Fewer would split reads at
/// their bad stretches; an inversion of 300 bases loses about as much.
const DROP_MISMATCHES: i64 = 50;

/// The cost of a gap of n bases: `open + n * extend`.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub open: i32,
    pub extend: i32,
}

/// Affine scores in which a gap pays the lesser of two rates.
#[derive(Clone, Copy)]
pub(super) struct LongScoring {
    pub base: Scoring,
    pub deletion: [Rate; 2],
    pub insertion: [Rate; 2],
    has_long_rate: bool,
}

impl LongScoring {
    pub(super) fn new(base: Scoring, has_long_rate: bool) -> Self {
        let rates = |open, extend: i32| {
            let cheaper = if has_long_rate { (extend / 2).max(1) } else { extend };
            [Rate { open, extend }, Rate { open: open + SHORT_GAP * (extend - cheaper), extend: cheaper }]
        };
        Self {
            base,
            deletion: rates(base.deletion_open, base.deletion_extend),
            insertion: rates(base.insertion_open, base.insertion_extend),
            has_long_rate,
        }
    }

    #[inline]
    pub(super) fn gap(&self, kind: Kind, len: usize) -> i64 {
        let rates = if kind == Kind::Deletion { self.deletion } else { self.insertion };
        let [short, long] = rates.map(|rate| i64::from(rate.open) + len as i64 * i64::from(rate.extend));
        short.min(long)
    }

    /// What a gap takes from `AS`. Under a preset, score and merit are one.
    pub(super) fn charge(&self, kind: Kind, len: usize) -> i64 {
        self.gap(kind, len).min(if self.has_long_rate { self.most_gap() } else { i64::MAX })
    }

    /// The fall in merit that ends an alignment.
    pub(super) fn most_drop(&self) -> i64 {
        DROP_MISMATCHES * i64::from(self.base.mismatch_loss())
    }

    /// The most that one gap takes from an alignment's merit. A structural variant is one event
    /// whatever its length, but an insertion beside a deletion is no alignment.
    pub(super) fn most_gap(&self) -> i64 {
        self.most_drop() * 3 / 5
    }
}
