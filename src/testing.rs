//! Random sequences and brute-force oracles that the unit tests share.

use fastrand::Rng;

use crate::conversion::Conversion;
use crate::dna::{self, Metric};

pub(crate) fn random_codes(random: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| random.u8(..4)).collect()
}

pub(crate) fn letters(codes: &[u8]) -> Vec<u8> {
    codes.iter().map(|&code| dna::LETTERS[usize::from(code & !dna::CONVERTED)]).collect()
}

/// The rule of the alphabet, spelt out.
pub(crate) fn is_match(read: u8, text: u8) -> bool {
    const CONVERTED_T: u8 = dna::CONVERTED + 3;
    matches!((read, text), (0, 0) | (1, 1) | (2, 2) | (3, 3) | (dna::CONVERTED, 0 | 2) | (CONVERTED_T, 1 | 3))
}

/// Converts none, most or all of the bases that a read can have converted, and marks its codes.
pub(crate) fn convert(random: &mut Rng, read: &mut [u8], conversion: Conversion) {
    let ([from, to], percent) = (conversion.letters().map(dna::code), [0, 70, 95, 100][random.usize(..4)]);
    read.iter_mut()
        .filter(|code| **code == from && random.usize(..100) < percent)
        .for_each(|code| *code = to);
    conversion.mark(read);
}

/// Codes with what makes filters fail: tandem repeats, near copies on both strands, N runs.
pub(crate) fn awkward_codes(random: &mut Rng, len: usize) -> Vec<u8> {
    let mut codes = Vec::new();
    while codes.len() < len {
        let stretch = random.usize(1..200);
        match random.usize(..10) {
            0 => codes.resize(codes.len() + [1, 2, stretch / 4][random.usize(..3)], dna::N),
            1 | 2 => {
                let period = random.usize(1..12);
                let tandem: Vec<u8> =
                    random_codes(random, period).into_iter().cycle().take(stretch).collect();
                let errors = random.usize(..3);
                codes.extend(mutate(random, &tandem, errors, Metric::Edit));
            }
            3..=5 if !codes.is_empty() => {
                let start = random.usize(..codes.len());
                let errors = random.usize(..6);
                let mut copy =
                    mutate(random, &codes[start..codes.len().min(start + 2 * stretch)], errors, Metric::Edit);
                if random.bool() {
                    dna::reverse_complement(&mut copy);
                }
                codes.extend(copy);
            }
            _ => codes.extend(random_codes(random, stretch)),
        }
    }
    codes.truncate(len);
    codes
}

/// A copy with up to `errors` differences at random places.
pub(crate) fn mutate(random: &mut Rng, codes: &[u8], errors: usize, metric: Metric) -> Vec<u8> {
    let places: Vec<usize> = (0..errors).map(|_| random.usize(..codes.len().max(1))).collect();
    mutate_at(random, codes, &places, metric)
}

/// A copy with one difference of a random kind at each of `places`.
pub(crate) fn mutate_at(random: &mut Rng, codes: &[u8], places: &[usize], metric: Metric) -> Vec<u8> {
    let mut copy = Vec::new();
    for (place, &code) in codes.iter().enumerate() {
        let other = (code + random.u8(1..4)) % 4;
        match (places.contains(&place), metric, random.usize(..4)) {
            (false, ..) => copy.push(code),
            (true, Metric::Edit, 0) => {}
            (true, Metric::Edit, 1) => copy.extend([other, code]),
            _ => copy.push(other),
        }
    }
    copy
}

/// For each end from 0 to `text.len()`, the least distance of the whole pattern to a piece of
/// text that ends there, by the textbook recurrence. `u32::MAX` where there is none.
pub(crate) fn distances_by_end(pattern: &[u8], text: &[u8], metric: Metric) -> Vec<u32> {
    let cost = |left: u8, right: u8| u32::from(!is_match(left, right) && !is_match(right, left));
    if metric == Metric::Hamming {
        let count = |window: &[u8]| window.iter().zip(pattern).map(|(&t, &p)| cost(t, p)).sum();
        let too_early = std::iter::repeat_n(u32::MAX, pattern.len().min(text.len() + 1));
        return too_early.chain(text.windows(pattern.len()).map(count)).collect();
    }
    let mut column: Vec<u32> = (0..=pattern.len() as u32).collect();
    let mut distances = vec![pattern.len() as u32];
    for &base in text {
        let mut diagonal = 0;
        for row in 1..=pattern.len() {
            let best = (diagonal + cost(pattern[row - 1], base)).min(column[row].min(column[row - 1]) + 1);
            diagonal = std::mem::replace(&mut column[row], best);
        }
        distances.push(column[pattern.len()]);
    }
    distances
}
