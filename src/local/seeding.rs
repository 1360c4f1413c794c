//! Chooses the seeds for a window length, a number of differences and an index.

use super::Options;
use crate::index::{Body, Index};
use crate::packed::WINDOW_BASES;
use crate::shape::Shape;

// Costs are in counted hits, and were set from profiles on a human reference.
const ANCHOR_COST: f64 = 20.0;
const SCANNED_BASE_COST: f64 = 0.5;
/// The seeds of a typical query, which share the cost of a scan.
const SEEDS_PER_SCAN: f64 = 400.0;
/// Another index is worth a warning if it is this many times as fast.
const WARNING_RATIO: f64 = 8.0;
/// Seeds of this weight have so few chance hits that heavier ones are not worth a warning.
const RARE_WEIGHT: usize = 12;

/// Where the anchors come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seeding {
    /// Hits of this prefix of the index's shape, in blocks that hold `threshold` of them.
    Count { shape: Shape, threshold: u8 },
    /// Every hit of exact pieces that start `stride` bases apart, from an index of any kind.
    Pieces { len: usize, stride: usize },
    /// Every place where the reference shares a piece with the query.
    Scan,
}

impl Options {
    /// Every match holds this many consecutive equal bases.
    pub(super) fn piece_len(&self) -> usize {
        (self.window / (self.differences + 1)).min(WINDOW_BASES)
    }

    /// Gaps do not help against insertions and deletions, and 16 bases are rare in any genome.
    pub(crate) fn best_shape(&self) -> Shape {
        Shape::contiguous(self.piece_len().min(16))
    }

    /// The fewest hits of a match, for a shape of this span and an index of every `step`th position.
    ///
    /// k differences leave k + 1 exact runs with w - k bases or more between them. A run of r bases
    /// holds r - span + 1 placements, and all but step - 1 of those make whole groups of `step`,
    /// each with one listed position. With step 1 this is the q-gram lemma.
    fn threshold(&self, span: usize, step: usize) -> usize {
        (self.window + 1).saturating_sub((self.differences + 1) * (span + step - 1)).div_ceil(step)
    }
}

impl Seeding {
    pub(super) fn choose(index: &Index, options: &Options) -> Self {
        if let Body::Qgram(index) = index.body() {
            return Self::cheapest(index.shape(), index.step(), options).0;
        }
        let len = options.piece_len();
        let whole_pieces = |stride: usize| (options.window - len + 1) / stride;
        let one_survives =
            |&stride: &usize| whole_pieces(stride) > options.differences * len.div_ceil(stride);
        Self::Pieces { len, stride: (1..=len).rev().find(one_survives).unwrap_or(1) }
    }

    /// Every match has an anchor that begins a run of this many equal bases.
    pub(super) fn seed_len(self, options: &Options) -> usize {
        if let Self::Count { shape, .. } = self {
            shape.span().min(options.piece_len())
        } else {
            options.piece_len()
        }
    }

    /// With the cost of a seed for each base of a random reference.
    fn cheapest(shape: Shape, step: usize, options: &Options) -> (Self, f64) {
        let chance = |bases: usize| 0.25f64.powi(bases as i32);
        let mut best =
            (Self::Scan, SCANNED_BASE_COST / SEEDS_PER_SCAN + ANCHOR_COST * chance(options.piece_len()));
        for shape in (1..=shape.weight()).map(|weight| shape.prefix(weight)) {
            let threshold = options.threshold(shape.span(), step).min(u8::MAX.into());
            if threshold == 0 {
                break;
            }
            // A chance hit is likeliest to reach the threshold as part of a longer exact run.
            let cost =
                chance(shape.weight()) / step as f64 * (1.0 + ANCHOR_COST * chance((threshold - 1) * step));
            if cost < best.1 {
                best = (Self::Count { shape, threshold: threshold as u8 }, cost);
            }
        }
        best
    }

    pub(super) fn better_index(index: &Index, options: &Options) -> Option<String> {
        let shape = options.best_shape();
        let is_poor = match index.body() {
            Body::Qgram(index) => {
                let cost = |shape, step| Self::cheapest(shape, step, options).1;
                cost(index.shape(), index.step()) > WARNING_RATIO * cost(shape.prefix(RARE_WEIGHT), 1)
            }
            _ => true,
        };
        is_poor.then(|| format!("qmap index --shape '{shape}' --step 1"))
    }
}
