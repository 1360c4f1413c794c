//! MAPQ: the odds that a read comes from elsewhere, summed over the rivals that were found and
//! those that the search cannot rule out. `docs/mapq.md` has the calibration.

pub(super) const MOST: u8 = 60;

/// The MAPQ of a place whose rivals are together `odds` times as likely as it is.
#[inline]
pub(super) fn from_odds(odds: f32) -> u8 {
    if odds <= 1e-6 {
        return MOST;
    }
    (10.0 * (1.0 + 1.0 / odds).log10()).min(MOST.into()) as u8
}

/// How much less likely one more difference makes a place, in nats, for a read that shows this
/// many. A read with many errors makes one more less telling.
#[inline]
pub(super) fn nats_per_difference(read_len: usize, differences: f32) -> f32 {
    // As if 50 more bases had been seen, with one error among them.
    let error_rate = (differences + 1.0) / (read_len as f32 + 50.0);
    (3.0 / error_rate).ln().clamp(2.0, 5.5)
}

/// The copies of a repeat that are just out of sight, where so many candidates were dismissed.
#[inline]
pub(super) fn near_loci(candidates: usize) -> f32 {
    0.003 * candidates as f32
}

/// How many loci to expect just past the level that was proved. Reads that met many
/// candidates lie in repeats, and very short ones have neighbours by chance.
#[inline]
pub(super) fn unseen_loci(candidates: usize, rivals: usize, read_len: usize, reference_len: usize) -> f32 {
    let chance = if read_len < 24 {
        (6 * read_len * reference_len) as f32 / (1u64 << (2 * read_len)) as f32
    } else {
        0.0
    };
    let repeats = near_loci(candidates) + 0.1 * rivals as f32;
    (0.005 + repeats).min(1.0) + chance
}

/// The odds that the heuristic stage missed a place as good as the best that it found, given
/// the share of the read's seeds that it left out as too frequent.
#[inline]
pub(super) fn missed_by_heuristic(left_out: f32) -> f32 {
    0.3 * left_out.powi(5)
}
