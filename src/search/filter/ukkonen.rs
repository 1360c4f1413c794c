//! `ukkonen`: Ukkonen, "Approximate String-Matching with q-Grams and Maximal Matches" (1992), as
//! Kiwi, Navarro and Telha describe it.
//!
//! An edit spoils at most q of the pattern's q-grams, so a match keeps t = m - q + 1 - kq of them.
//! The scan looks up every q-gram of the text, and verifies where t hits lie within m + k bases.
//!
//! Cost: n look-ups for all patterns together. Range: q = m / (k + 2) >= 4, which keeps t above q.

use super::grams::{self, Grams};
use super::{Candidates, Filter, Group, Scratch};
use crate::search::target::{Budget, Target};

fn gram_len(len: usize, budget: Budget) -> Option<usize> {
    Some((len / (budget.k + 2)).min(grams::LONGEST)).filter(|&q| q >= grams::SHORTEST)
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    gram_len(target.len(), budget).is_some_and(|q| grams::can_spell(target.pattern.sets(), q))
}

pub(super) struct Ukkonen<'a> {
    group: Group<'a>,
    /// The members of the group that hold each q-gram.
    grams: Grams<u32>,
    q: usize,
    /// The hits that the shortest member keeps. Longer ones keep more.
    threshold: usize,
}

impl<'a> Ukkonen<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let q = gram_len(group.shortest(), group.budget)?;
        let grams = Grams::new(q, group.grams(q).map(|(gram, member, _)| (gram, member)));
        Some(Self {
            group: group.clone(),
            grams,
            q,
            threshold: group.shortest() + 1 - (group.budget.k + 1) * q,
        })
    }
}

impl Filter for Ukkonen<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let Group { targets, budget } = &self.group;
        // For each member, a count of its hits and then a ring of the latest ones.
        let ring = self.threshold.next_power_of_two();
        scratch.marks.resize(targets.len() * (ring + 1), 0);
        scratch.marks.chunks_mut(ring + 1).for_each(|marks| marks[0] = 0);
        candidates.inspected += self.grams.sample(text, 1, |column, member| {
            let (count, hits) = scratch.marks[member as usize * (ring + 1)..].split_at_mut(1);
            hits[count[0] as usize & (ring - 1)] = column as u32;
            count[0] += 1;
            if let Some(oldest) = (count[0] as usize).checked_sub(self.threshold) {
                let (target, window) =
                    (targets[member as usize], hits[oldest & (ring - 1)] as usize..column + self.q);
                if window.len() <= target.len() + budget.drift() {
                    candidates.add_around(target, window, *budget);
                }
            }
        });
    }
}
