//! `chang-marr`: Chang and Marr, "Approximate String Matching and Local Similarity" (1994), as
//! Kiwi, Navarro and Telha describe it.
//!
//! The text is cut into windows of (m - k) / 2 bases, so every match holds a whole one. A window is
//! read l bases at a time, and dropped once their distances to the pattern sum to more than k.
//!
//! Cost: O(n (k + log m) / m) bases for each pattern, after filling a table of 4^l bytes.
//! Range: a window must hold l >= 4 bases, and be able to sum to more than k.

use super::{Candidates, Filter, Group, Scratch, grams, nearest};
use crate::search::target::{Budget, Target};

/// The length of windows of which every match holds a whole one.
pub(super) fn window_len(len: usize, budget: Budget) -> usize {
    (len - budget.drift()) / 2
}

fn gram_len(window: usize, budget: Budget, longest: usize) -> Option<usize> {
    (grams::SHORTEST..=longest).rev().find(|q| window / q * nearest::CAP > budget.k)
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    gram_len(window_len(target.len(), budget), budget, nearest::LONGEST).is_some()
}

pub(super) struct ChangMarr<'a> {
    tables: Vec<(&'a Target, Vec<u8>)>,
    window: usize,
    q: usize,
    budget: Budget,
}

impl<'a> ChangMarr<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let window = window_len(group.shortest(), group.budget);
        let q = gram_len(window, group.budget, nearest::affordable(nearest::LONGEST, group.targets.len()))?;
        let tables = group.each(|target| nearest::table(target.pattern.sets(), q));
        Some(Self { tables, window, q, budget: group.budget })
    }
}

impl Filter for ChangMarr<'_> {
    fn scan(&self, text: &[u8], _scratch: &mut Scratch, candidates: &mut Candidates) {
        let Self { window, q, budget, .. } = *self;
        let grams = window / q;
        for (target, table) in &self.tables {
            for start in (0..text.len() / window).map(|number| number * window) {
                let (mut read, mut sum) = (0, 0);
                while read < grams && sum <= budget.k {
                    sum += usize::from(table[nearest::index(&text[start + read * q..], q)]);
                    read += 1;
                }
                candidates.inspected += (read * q) as u64;
                if sum <= budget.k {
                    candidates.add_around(target, start..start + window, budget);
                }
            }
        }
    }
}
