//! `samples`: Takaoka, "Approximate Pattern Matching with Samples" (1994).
//!
//! The text is sampled for l bases at every hth position. If every match holds k + 1 whole samples
//! that do not overlap, one is unchanged and occurs in the pattern. A match has at least m - k
//! bases, so h = (m - k - l + 1) / (k + 1), rounded down, and h >= l. The paper's longer period,
//! m / (k + 1) rounded up, loses matches.
//!
//! Cost: n / h look-ups for all patterns together. Range: l >= 4, so m >= 5k + 7.

use super::grams::{self, Grams};
use super::{Candidates, Filter, Group, Scratch};
use crate::search::target::{Budget, Target};

/// The longest samples, and then the longest period, of which every match holds `count`.
pub(super) fn spacing(len: usize, budget: Budget, count: usize) -> Option<(usize, usize)> {
    let room = len - budget.drift() + 1;
    let q = (room / (count + 1)).min(grams::LONGEST);
    (q >= grams::SHORTEST).then(|| (q, (room - q) / count))
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    spacing(target.len(), budget, budget.k + 1)
        .is_some_and(|(q, _)| grams::can_spell(target.pattern.sets(), q))
}

pub(super) struct Samples<'a> {
    group: Group<'a>,
    /// The member of the group and the position in it.
    grams: Grams<(u32, u32)>,
    period: usize,
}

impl<'a> Samples<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let (q, period) = spacing(group.shortest(), group.budget, group.budget.k + 1)?;
        let grams = Grams::new(q, group.grams(q).map(|(gram, member, row)| (gram, (member, row as u32))));
        Some(Self { group: group.clone(), grams, period })
    }
}

impl Filter for Samples<'_> {
    fn scan(&self, text: &[u8], _scratch: &mut Scratch, candidates: &mut Candidates) {
        let Group { targets, budget } = &self.group;
        candidates.inspected += self.grams.sample(text, self.period, |column, (member, row)| {
            candidates.add_diagonal(targets[member as usize], row as usize, column, *budget);
        });
    }
}
