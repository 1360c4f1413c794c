//! The first verifier: the edit distance of one read at many candidates at once.
//!
//! Myers' bit-vector algorithm in Hyyrö's diagonal band (2003), with one candidate in each
//! 32-bit lane. A step takes one base of the packed reference. Bit 15 follows the candidate's
//! diagonal, lower bits the diagonals to its right and higher bits those to its left. Rows
//! before and after the read match anything, which frees the ends of the reference window.
//!
//! It costs `len + 2 * bound` steps for up to 64 candidates, and stops once all are hopeless.
//! It sees neither N's nor contig ends in the reference, so there it gives a lower bound.

use crate::packed;
use crate::simd::{Isa, Simd, dispatch};

/// The largest bound whose band fits a lane.
pub(crate) const MAX_BOUND: u32 = 15;

/// The most candidates in one call.
pub(crate) const BATCH: usize = 64;

const CENTRE: u32 = 15;

/// Reference bases in a lane.
const STRIDE: usize = 16;

/// What each code adds to the four match masks as it enters the band; at 5, a free row.
const ENTERING: [[u32; 4]; 16] = {
    const TOP: u32 = 1 << 31;
    let (mut masks, converted) = ([[0; 4]; 16], crate::dna::CONVERTED as usize);
    (masks[0][0], masks[1][1], masks[2][2], masks[3][3], masks[5]) = (TOP, TOP, TOP, TOP, [TOP; 4]);
    (masks[converted], masks[converted + 3]) = ([TOP, 0, TOP, 0], [0, TOP, 0, TOP]);
    masks
};

/// The best alignment near a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Verdict {
    pub distance: u32,
    /// The diagonal on which it ends, less the candidate's; the nearest among equals.
    pub shift: i32,
}

/// Calls `accept` with the number of each candidate through which `read` aligns within `bound`.
/// An alignment that passes near the candidate may count too. Diagonals are at least `bound`.
#[inline]
pub(crate) fn screen(
    simd: Simd,
    reference: &[u8],
    read: &[u8],
    diagonals: &[i64],
    bound: u32,
    mut accept: impl FnMut(usize, Verdict),
) {
    let job = Job { reference, read, bound };
    let mut ranks = [u32::MAX; BATCH];
    dispatch!(simd, isa => job.run(isa, diagonals, &mut ranks));
    for (number, &rank) in ranks[..diagonals.len()].iter().enumerate() {
        let (distance, away) = (rank >> CENTRE, (rank >> 1 & 0xff) as i32);
        if distance <= bound {
            accept(number, Verdict { distance, shift: if rank & 1 == 1 { -away } else { away } });
        }
    }
}

struct Job<'a> {
    reference: &'a [u8],
    read: &'a [u8],
    bound: u32,
}

impl Job<'_> {
    /// One step depends on the last, so several vectors run side by side to fill the processor.
    #[inline(always)]
    fn run<S: Isa>(&self, isa: S, diagonals: &[i64], ranks: &mut [u32; BATCH]) {
        let lanes = isa.lanes::<u32>();
        if diagonals.len() <= lanes {
            self.rank::<S, 1>(isa, diagonals, ranks);
        } else if const { S::BYTES == 64 } && diagonals.len() > 2 * lanes {
            self.rank::<S, 4>(isa, diagonals, ranks);
        } else {
            for (diagonals, ranks) in diagonals.chunks(2 * lanes).zip(ranks.chunks_mut(2 * lanes)) {
                self.rank::<S, 2>(isa, diagonals, ranks);
            }
        }
    }

    /// A rank is the distance above bit 15, then how far and which way the end is shifted.
    #[inline(always)]
    fn rank<S: Isa, const WAYS: usize>(&self, isa: S, diagonals: &[i64], ranks: &mut [u32]) {
        let (bound, lanes) = (self.bound as usize, isa.lanes::<u32>());
        let centre = isa.splat(1u32 << CENTRE);
        let entering = |row: usize| &ENTERING[self.read.get(row).map_or(5, |&code| code as usize % 16)];
        let first_row = STRIDE - bound;
        let mut matches = isa.splat(u32::MAX);
        for row in 0..first_row {
            matches = matches >> 1 | isa.repeat(entering(row));
        }
        // Differences down the column, and the distance at the centre, in units of its bit.
        let mut rises = [isa.splat(u32::MAX << (CENTRE + self.bound)); WAYS];
        let mut falls = [isa.splat(0); WAYS];
        let mut scores = rises;
        let mut bases = [1 << 30; BATCH];
        bases[..diagonals.len()].fill(0);
        for (way, score) in scores.iter_mut().enumerate() {
            *score = isa.load(&bases[way * lanes..]);
        }

        let steps = self.read.len() + 2 * bound;
        for first in (0..steps).step_by(STRIDE) {
            for (bases, &diagonal) in bases.iter_mut().zip(diagonals) {
                *bases =
                    packed::window(self.reference, (diagonal as usize + first).wrapping_sub(bound)) as u32;
            }
            let mut texts = scores;
            for (way, text) in texts.iter_mut().enumerate() {
                *text = isa.load(&bases[way * lanes..]);
            }
            for step in first..steps.min(first + STRIDE) {
                matches = matches >> 1 | isa.repeat(entering(first_row + step));
                for way in 0..WAYS {
                    let (equal, rise, fall) = (matches.pick(texts[way]), rises[way], falls[way]);
                    let level = (((equal & rise) + rise) ^ rise) | equal | fall;
                    let across = fall | !(level | rise);
                    let below = level >> 1;
                    rises[way] = level & rise | !(below | across);
                    falls[way] = below & across;
                    scores[way] = scores[way] + (!level & centre);
                    texts[way] = texts[way] >> 2;
                }
            }
            // An alignment within the bound is never more than `bound` diagonals from the centre,
            // and neighbouring cells differ by at most one.
            let mut least = scores[0];
            for &score in &scores[1..] {
                least = least.min(score);
            }
            if !isa.splat(((2 * self.bound + 1) << CENTRE) as i32).exceeds(least.cast()).any() {
                return;
            }
        }

        for way in 0..WAYS {
            let (mut best, mut left, mut right) = (scores[way], scores[way], scores[way]);
            let (mut rise_up, mut fall_up) = (rises[way], falls[way]);
            for away in 1..=self.bound {
                let (rise, fall) = (rises[way] >> (away - 1), falls[way] >> (away - 1));
                left = left + (rise & centre) - (fall & centre);
                (rise_up, fall_up) = (rise_up << 1, fall_up << 1);
                right = right - (rise_up & centre) + (fall_up & centre);
                best = best.min(left | isa.splat(2 * away + 1)).min(right | isa.splat(2 * away));
            }
            best.store(&mut ranks[way * lanes..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::Metric;
    use crate::testing;

    #[test]
    fn every_vector_width_gives_the_distance_of_the_window() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut accepted = 0;
        for _ in 0..400 {
            let text: Vec<u8> =
                testing::awkward_codes(&mut random, 700).iter().map(|code| code % 4).collect();
            let mut reference = Vec::new();
            packed::pack(&text, 0, &mut reference);
            reference.extend([0; packed::PADDING_BYTES]);
            let (bound, start) = (random.u32(..=MAX_BOUND), random.usize(40..300));
            let (len, errors) = (random.usize(20..200), random.usize(..=bound as usize + 1));
            let mut read = testing::mutate(&mut random, &text[start..start + len], errors, Metric::Edit);
            read.push(random.u8(..5));
            let diagonals: Vec<i64> =
                (0..random.usize(1..=BATCH)).map(|_| start as i64 + random.i64(-20..20)).collect();

            let verdicts = |simd| {
                let mut verdicts = vec![None; diagonals.len()];
                screen(simd, &reference, &read, &diagonals, bound, |number, verdict| {
                    verdicts[number] = Some(verdict)
                });
                verdicts
            };
            let portable = verdicts(Simd::Portable);
            Simd::available().into_iter().for_each(|simd| assert_eq!(verdicts(simd), portable, "{simd:?}"));
            for (&diagonal, verdict) in diagonals.iter().zip(portable).take(6) {
                let window = &text[diagonal as usize - bound as usize..][..read.len() + 2 * bound as usize];
                let by_end = testing::distances_by_end(&read, window, Metric::Edit);
                let through = through_centre(&read, window, bound as usize);
                if let Some(Verdict { distance, shift }) = verdict {
                    assert!(by_end[(read.len() as i32 + bound as i32 + shift) as usize] <= distance);
                    assert!(distance <= through);
                    accepted += 1;
                } else {
                    assert!(through > bound);
                }
            }
        }
        assert!(accepted > 300);
    }

    /// The least distance of an alignment that has a cell on the window's middle diagonal.
    fn through_centre(read: &[u8], window: &[u8], bound: usize) -> u32 {
        let on_centre = |read: &[u8], window: &[u8]| -> Vec<u32> {
            let mut row = vec![0; window.len() + 1];
            let mut centre = vec![0];
            for (number, &code) in read.iter().enumerate() {
                let mut diagonal = std::mem::replace(&mut row[0], number as u32 + 1);
                for at in 1..row.len() {
                    let best =
                        (diagonal + u32::from(code != window[at - 1])).min(row[at].min(row[at - 1]) + 1);
                    diagonal = std::mem::replace(&mut row[at], best);
                }
                centre.push(row[number + 1 + bound]);
            }
            centre
        };
        let reversed = |codes: &[u8]| codes.iter().rev().copied().collect::<Vec<u8>>();
        let (before, after) = (on_centre(read, window), on_centre(&reversed(read), &reversed(window)));
        before.iter().zip(after.iter().rev()).map(|(before, after)| before + after).min().unwrap()
    }
}
