//! The first verifier: the edit distance of one read at many candidates at once.
//!
//! Myers' bit-vector algorithm in Hyyrö's diagonal band (2003), with one candidate in each
//! 32-bit lane. A step takes one base of the packed reference. Bit 15 follows the candidate's
//! diagonal, lower bits the diagonals to its right and higher bits those to its left. Rows
//! before and after the read match anything, which frees the ends of the reference window.
//!
//! It costs `len + 2 * bound` steps for up to 64 candidates, and stops once all are hopeless.
//! It sees neither N's nor contig ends in the reference, so there it gives a lower bound.

mod lanes;

use lanes::Lanes;

use crate::packed;
use crate::simd::Simd;

/// The largest bound whose band fits a lane.
pub(crate) const MAX_BOUND: u32 = 15;

/// The most candidates in one call.
pub(crate) const BATCH: usize = 64;

const CENTRE: u32 = 15;

/// Reference bases in a lane.
const STRIDE: usize = 16;

/// What each code adds to the four match masks as it enters the band; last, a free row.
const ENTERING: [[u32; 4]; 6] = {
    const TOP: u32 = 1 << 31;
    [[TOP, 0, 0, 0], [0, TOP, 0, 0], [0, 0, TOP, 0], [0, 0, 0, TOP], [0; 4], [TOP; 4]]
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
    match simd {
        Simd::Portable => job.run::<[u32; 4], 2>(diagonals, &mut ranks),
        // SAFETY: a `Simd` names only instructions that this processor has.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2 => unsafe { job.run_avx2(diagonals, &mut ranks) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512 => unsafe { job.run_avx512(diagonals, &mut ranks) },
    }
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
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2")]
    fn run_avx2(&self, diagonals: &[i64], ranks: &mut [u32; BATCH]) {
        use std::arch::x86_64::__m256i;
        match diagonals.len() {
            ..=8 => self.run::<__m256i, 1>(diagonals, ranks),
            _ => self.run::<__m256i, 2>(diagonals, ranks),
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,bmi2")]
    fn run_avx512(&self, diagonals: &[i64], ranks: &mut [u32; BATCH]) {
        use std::arch::x86_64::__m512i;
        match diagonals.len() {
            ..=16 => self.run::<__m512i, 1>(diagonals, ranks),
            17..=32 => self.run::<__m512i, 2>(diagonals, ranks),
            _ => self.run::<__m512i, 4>(diagonals, ranks),
        }
    }

    /// One step depends on the last, so `WAYS` vectors run side by side to fill the processor.
    #[inline(always)]
    fn run<L: Lanes, const WAYS: usize>(&self, diagonals: &[i64], ranks: &mut [u32; BATCH]) {
        for (diagonals, ranks) in diagonals.chunks(WAYS * L::COUNT).zip(ranks.chunks_mut(WAYS * L::COUNT)) {
            self.rank::<L, WAYS>(diagonals, ranks);
        }
    }

    /// A rank is the distance above bit 15, then how far and which way the end is shifted.
    #[inline(always)]
    fn rank<L: Lanes, const WAYS: usize>(&self, diagonals: &[i64], ranks: &mut [u32]) {
        let bound = self.bound as usize;
        let centre = L::splat(1 << CENTRE);
        let entering = |row: usize| &ENTERING[self.read.get(row).map_or(5, |&code| code.min(4) as usize)];
        let first_row = STRIDE - bound;
        let mut matches = L::splat(u32::MAX);
        for row in 0..first_row {
            matches = matches.shift_right(1).or(L::repeat(entering(row)));
        }
        // Differences down the column, and the distance at the centre, in units of its bit.
        let mut rises = [L::splat(u32::MAX << (CENTRE + self.bound)); WAYS];
        let mut falls = [L::splat(0); WAYS];
        let mut scores = rises;
        let mut bases = [1 << 30; BATCH];
        bases[..diagonals.len()].fill(0);
        for (way, score) in scores.iter_mut().enumerate() {
            *score = L::load(&bases[way * L::COUNT..]);
        }

        let steps = self.read.len() + 2 * bound;
        for first in (0..steps).step_by(STRIDE) {
            for (bases, &diagonal) in bases.iter_mut().zip(diagonals) {
                *bases =
                    packed::window(self.reference, (diagonal as usize + first).wrapping_sub(bound)) as u32;
            }
            let mut texts = scores;
            for (way, text) in texts.iter_mut().enumerate() {
                *text = L::load(&bases[way * L::COUNT..]);
            }
            for step in first..steps.min(first + STRIDE) {
                matches = matches.shift_right(1).or(L::repeat(entering(first_row + step)));
                for way in 0..WAYS {
                    let (equal, rise, fall) = (matches.pick(texts[way]), rises[way], falls[way]);
                    let level = equal.and(rise).add(rise).xor(rise).or(equal.or(fall));
                    let across = fall.or(level.or(rise).not());
                    let below = level.shift_right(1);
                    rises[way] = level.and(rise).or(below.or(across).not());
                    falls[way] = below.and(across);
                    scores[way] = scores[way].add(level.not().and(centre));
                    texts[way] = texts[way].shift_right(2);
                }
            }
            // An alignment within the bound is never more than `bound` diagonals from the centre,
            // and neighbouring cells differ by at most one.
            let mut least = scores[0];
            for &score in &scores[1..] {
                least = least.min(score);
            }
            if !least.any_below((2 * self.bound + 1) << CENTRE) {
                return;
            }
        }

        for way in 0..WAYS {
            let (mut best, mut left, mut right) = (scores[way], scores[way], scores[way]);
            let (mut rise_up, mut fall_up) = (rises[way], falls[way]);
            for away in 1..=self.bound {
                let (rise, fall) = (rises[way].shift_right(away - 1), falls[way].shift_right(away - 1));
                left = left.add(rise.and(centre)).sub(fall.and(centre));
                (rise_up, fall_up) = (rise_up.add(rise_up), fall_up.add(fall_up));
                right = right.sub(rise_up.and(centre)).add(fall_up.and(centre));
                best = best.min(left.or(L::splat(2 * away + 1))).min(right.or(L::splat(2 * away)));
            }
            best.store(&mut ranks[way * L::COUNT..]);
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
