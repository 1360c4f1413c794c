//! The keys of all samples that match the read from one offset on, with a few differences.
//!
//! Where the next bases of two strings are equal, some best alignment matches them. So a difference
//! is only ever tried with a base other than the read's, which leaves out most repeated keys.

use crate::dna::{self, Metric};
use crate::index::qgram::Key;
use crate::shape::Shape;

pub(super) struct Neighbours<'a> {
    pub shape: Shape,
    pub metric: Metric,
    pub codes: &'a [u8],
}

/// About how many keys [`Neighbours::append`] gives.
pub(super) fn count(weight: usize, metric: Metric, errors: usize) -> f64 {
    // Three other bases for a mismatch; as many for a deletion, and one insertion.
    let choices = if metric == Metric::Edit { 7.0 } else { 3.0 };
    let terms = (0..errors).scan(1.0, |term, placed| {
        *term *= choices * weight.saturating_sub(placed) as f64 / (placed + 1) as f64;
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

impl Neighbours<'_> {
    /// Covers every alignment of a sample that starts at `start` in the read, but not with an
    /// insertion: that one starts a base later.
    pub(super) fn append(&self, start: usize, errors: usize, keys: &mut Vec<Key>) {
        self.extend(0, start, errors, 0, keys);
    }

    /// `key` holds the sample's bases before `from`, which align to the read's before `at`.
    fn extend(&self, from: usize, mut at: usize, errors: usize, mut key: Key, keys: &mut Vec<Key>) {
        let indels = self.metric == Metric::Edit;
        let mut shift = Key::BITS - 2 * (u128::from(self.shape.mask()) & ((1 << from) - 1)).count_ones();
        for offset in from..self.shape.span() {
            let base = self.codes.get(at).copied();
            let weighted = self.shape.mask() >> offset & 1 == 1;
            shift -= 2 * u32::from(weighted);
            if let Some(errors) = errors.checked_sub(1) {
                if indels && offset > 0 && base.is_some() {
                    self.extend(offset, at + 1, errors, key, keys);
                }
                let first = keys.len();
                if indels {
                    self.extend(offset + 1, at, errors, key, keys);
                }
                if weighted && base.is_some() {
                    self.extend(offset + 1, at + 1, errors, key, keys);
                }
                if weighted {
                    fill_with_other_bases(keys, first, shift, base.unwrap_or(dna::N));
                }
            }
            match base {
                Some(base) if weighted && base != dna::N => key |= Key::from(base) << shift,
                Some(_) if !weighted => {}
                _ => return,
            }
            at += 1;
        }
        keys.push(key);
    }
}

/// Replaces each key from `first` on, which is blank at `shift`, with one for every base but `base`.
fn fill_with_other_bases(keys: &mut Vec<Key>, first: usize, shift: u32, base: u8) {
    for number in first..keys.len() {
        let blank = keys[number];
        let other = |turn: u8| blank | Key::from((base + turn) % 4) << shift;
        keys[number] = other(1);
        keys.extend([other(2), other(3)]);
        if base == dna::N {
            keys.push(other(0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// The least distance of the whole sample to a start of the read.
    fn distance(sample: &[u8], read: &[u8], metric: Metric, may_insert: bool) -> usize {
        let Some((base, rest)) = sample.split_first() else { return 0 };
        let far = sample.len() + 9;
        let mut least = read
            .first()
            .map_or(far, |head| usize::from(head != base) + distance(rest, &read[1..], metric, true));
        if metric == Metric::Edit {
            least = least.min(1 + distance(rest, read, metric, true));
            if may_insert && !read.is_empty() {
                least = least.min(1 + distance(sample, &read[1..], metric, true));
            }
        }
        least
    }

    #[test]
    fn every_sample_within_the_allowance_has_its_key_listed() {
        let mut random = fastrand::Rng::with_seed(6);
        for round in 0..48 {
            let shape: Shape = ["#####", "##.##", "#..##"][round % 3].parse().unwrap();
            let metric = if round % 4 == 0 { Metric::Hamming } else { Metric::Edit };
            let (len, errors) = (random.usize(3..8), random.usize(..3));
            let mut codes = testing::random_codes(&mut random, len);
            codes[random.usize(..len)] = random.u8(3..=dna::N);
            let mut keys = Vec::new();
            Neighbours { shape, metric, codes: &codes }.append(0, errors, &mut keys);
            for number in 0..1u32 << 10 {
                let sample: Vec<u8> = (0..5).map(|offset| (number >> (2 * offset) & 3) as u8).collect();
                let key = shape.offsets().fold(0, |key, offset| key << 2 | Key::from(sample[offset]));
                let listed = keys.contains(&(key << (64 - 2 * shape.weight())));
                let near = distance(&sample, &codes, metric, false) <= errors;
                assert!(listed || !near, "{shape} {metric} {codes:?} {sample:?}");
                assert!(near || !listed || !shape.is_contiguous(), "{metric} {codes:?} {sample:?}");
            }
        }
    }
}
