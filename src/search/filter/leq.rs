//! `leq`: Sutinen and Tarhio, "Approximate String Matching with Ordered q-Grams" (2004), with
//! exact samples.
//!
//! The text is sampled for q bases at every hth position, and the pattern is cut into k + 2 blocks
//! that overlap. Every match holds k + 2 samples in a row of which two occur, each in its own block
//! (their theorem 5 with s = 2). The paper's shift-add counters become votes here, so that a sample
//! costs nothing for the patterns in which it does not occur.
//!
//! Cost: n / h look-ups for all patterns together. Range: q >= 4, so m >= 5k + 11.

use std::ops::Range;

use super::grams::{self, Grams};
use super::samples::spacing;
use super::{Candidates, Filter, Group, Scratch};
use crate::search::target::{Budget, Target};

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    spacing(target.len(), budget, budget.k + 2)
        .is_some_and(|(q, _)| grams::can_spell(target.pattern.sets(), q))
}

/// The positions of the pattern in a block.
pub(super) fn block(number: usize, q: usize, period: usize, budget: Budget) -> Range<usize> {
    number * period..(number + 1) * period + q - 1 + budget.drift()
}

/// The ends of the matches for which the sample at `first` stands for the first block.
///
/// In the theorem's proof that sample is the first in a suffix of the match with m - k to m bases.
pub(super) fn ends(target: &Target, first: usize, period: usize, budget: Budget) -> Range<usize> {
    (first + target.len() + 1).saturating_sub(period + budget.drift())..first + target.len() + 1
}

pub(super) struct Leq<'a> {
    group: Group<'a>,
    /// The member of the group and the block of it.
    grams: Grams<(u32, u32)>,
    period: usize,
}

impl<'a> Leq<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let budget = group.budget;
        let (q, period) = spacing(group.shortest(), budget, budget.k + 2)?;
        let pieces = group.targets.iter().zip(0..).flat_map(|(target, member)| {
            (0..budget.k + 2).flat_map(move |number| {
                let sets = &target.pattern.sets()[block(number, q, period, budget)];
                sets.windows(q).map(move |gram| (gram, (member, number as u32)))
            })
        });
        Some(Self { group: group.clone(), grams: Grams::new(q, pieces), period })
    }
}

impl Filter for Leq<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let Group { targets, budget } = &self.group;
        // For each member, the rows of samples under way that have one vote, by their first sample.
        let ring = (budget.k + 2).next_power_of_two();
        scratch.marks.clear();
        scratch.marks.resize(targets.len() * ring, u32::MAX);
        candidates.inspected += self.grams.sample(text, self.period, |column, (member, block)| {
            let Some(first) = (column as u32 / self.period as u32).checked_sub(block) else { return };
            let mark = &mut scratch.marks[member as usize * ring + (first as usize & (ring - 1))];
            if std::mem::replace(mark, first) == first {
                let target = targets[member as usize];
                candidates
                    .add(target.number, ends(target, first as usize * self.period, self.period, *budget));
            }
        });
    }
}
