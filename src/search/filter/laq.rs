//! `laq`: Sutinen and Tarhio, "Approximate String Matching with Ordered q-Grams" (2004), with
//! approximate samples.
//!
//! Every match holds r samples in a row whose distances, each to its own block of the pattern, sum
//! to k or less (their theorem 7). The sums of all rows under way are bytes that shift and add.
//!
//! Cost: n / h look-ups of r bytes for each pattern, with h near q = 6, after filling a table of
//! 4^q r bytes. Range: two samples of four bases must fit, and be able to sum to more than k.

use super::{Candidates, Filter, Group, Scratch, grams, leq, nearest};
use crate::search::target::{Budget, Target};

/// Tables for longer samples fall out of the cache, and filter little better.
const LONGEST: usize = 6;

/// With more samples, distances of two would overflow a byte.
const MOST_SAMPLES: usize = 127;

#[derive(Clone, Copy)]
struct Sampling {
    q: usize,
    samples: usize,
    period: usize,
    /// The most that one sample adds to a sum.
    cap: usize,
}

impl Sampling {
    fn new(len: usize, budget: Budget, longest: usize) -> Option<Self> {
        let room = len - budget.drift() + 1;
        let q = Some((room / 3).min(longest)).filter(|&q| q >= grams::SHORTEST)?;
        let samples = ((room - q) / q).min(MOST_SAMPLES);
        let cap = nearest::CAP.min(255 / samples);
        (samples * cap > budget.k).then_some(Self { q, samples, period: (room - q) / samples, cap })
    }
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    Sampling::new(target.len(), budget, LONGEST).is_some()
}

pub(super) struct Laq<'a> {
    /// With each target, for each q-gram, a byte for each block, in whole words.
    tables: Vec<(&'a Target, Vec<u64>)>,
    sampling: Sampling,
    budget: Budget,
}

impl<'a> Laq<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let budget = group.budget;
        let blocks = group.targets.len() * Sampling::new(group.shortest(), budget, LONGEST)?.samples;
        let sampling = Sampling::new(group.shortest(), budget, nearest::affordable(LONGEST, blocks))?;
        let words = sampling.samples.div_ceil(8);
        let table = |target: &Target| {
            let mut table = vec![0; words << (2 * sampling.q)];
            for block in 0..sampling.samples {
                let sets = &target.pattern.sets()[leq::block(block, sampling.q, sampling.period, budget)];
                for (row, distance) in table.chunks_mut(words).zip(nearest::table(sets, sampling.q)) {
                    row[block / 8] |= u64::from(distance).min(sampling.cap as u64) << (block % 8 * 8);
                }
            }
            table
        };
        Some(Self { tables: group.each(table), sampling, budget })
    }
}

impl Filter for Laq<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let Sampling { q, samples, period, .. } = self.sampling;
        let words = samples.div_ceil(8);
        let columns = (0..(text.len() + 1).saturating_sub(q)).step_by(period);
        scratch.marks.clear();
        scratch.marks.extend(columns.map(|column| nearest::index(&text[column..], q) as u32));
        for (target, table) in &self.tables {
            candidates.inspected += (scratch.marks.len() * q) as u64;
            let mut sums = [0; MOST_SAMPLES.div_ceil(8)];
            for (sample, &gram) in scratch.marks.iter().enumerate() {
                let mut carry = 0;
                for (sum, distances) in sums.iter_mut().zip(&table[gram as usize * words..][..words]) {
                    (*sum, carry) = ((*sum << 8 | carry) + distances, *sum >> 56);
                }
                if (sums[words - 1] >> ((samples - 1) % 8 * 8)) as u8 as usize <= self.budget.k
                    && let Some(first) = (sample + 1).checked_sub(samples)
                {
                    candidates.add(target.number, leq::ends(target, first * period, period, self.budget));
                }
            }
        }
    }
}
