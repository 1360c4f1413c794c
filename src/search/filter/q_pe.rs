//! `q-pe`: Kiwi, Navarro and Telha, "On-line Approximate String Matching with Bounded Errors"
//! (2008), algorithm 2. It may miss matches.
//!
//! Every match holds a whole window of w = (m - k) / 2 bases, of whose w - q + 1 q-grams all but kq
//! occur in the pattern. A few are drawn at random, and the window is verified if enough occur.
//!
//! Cost: c look-ups a window for all patterns together. Range: kq < w - q + 1 with q >= 4.

use super::chang_marr::window_len;
use super::draws::{Draws, Odds, verified_len};
use super::grams::{self, Grams};
use super::{Candidates, Filter, Group, Scratch};
use crate::search::target::{Budget, Target};

/// Longer q-grams are spoilt more often, and are no rarer to speak of.
const LONGEST: usize = 12;

fn plan(len: usize, budget: Budget, miss_rate: f64, members: usize) -> Option<(usize, Draws)> {
    let window = window_len(len, budget);
    let plans = (grams::SHORTEST..=LONGEST.min(window)).filter_map(|q| {
        let in_match = 1.0 - (budget.k * q) as f64 / (window - q + 1) as f64;
        let by_chance = 1.0 - (-((len - q + 1) as f64) / 4f64.powi(q as i32)).exp();
        let verified = members * verified_len(len, window, budget);
        Some((q, Draws::cheapest(&Odds { in_match, by_chance, len: q }, miss_rate, verified)?))
    });
    plans.min_by(|left, right| left.1.cost.total_cmp(&right.1.cost))
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    window_len(target.len(), budget) >= (budget.k + 1) * grams::SHORTEST
        && grams::can_spell(target.pattern.sets(), LONGEST.min(target.len()))
}

pub(super) struct QPe<'a> {
    group: Group<'a>,
    /// The members of the group that hold each q-gram.
    grams: Grams<u32>,
    q: usize,
    window: usize,
    draws: Draws,
}

impl<'a> QPe<'a> {
    pub(super) fn new(group: &Group<'a>, miss_rate: f64) -> Option<Self> {
        let (q, draws) = plan(group.shortest(), group.budget, miss_rate, group.targets.len())?;
        let grams = Grams::new(q, group.grams(q).map(|(gram, member, _)| (gram, member)));
        Some(Self {
            group: group.clone(),
            grams,
            q,
            window: window_len(group.shortest(), group.budget),
            draws,
        })
    }
}

impl Filter for QPe<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let Self { q, window, draws, .. } = *self;
        // For each member, the last window in which it had a good draw, and how many it had there.
        scratch.marks.clear();
        scratch.marks.resize(2 * self.group.targets.len(), u32::MAX);
        let tallies = scratch.marks.as_chunks_mut().0;
        for start in (0..text.len() / window).map(|number| number * window) {
            for _ in 0..draws.count {
                for member in self.grams.values(&text[start + scratch.random.usize(..=window - q)..]) {
                    let [last, good] = &mut tallies[member as usize];
                    (*last, *good) = (start as u32, if *last == start as u32 { *good + 1 } else { 1 });
                    if *good as usize == draws.needed {
                        let target = self.group.targets[member as usize];
                        candidates.add_around(target, start..start + window, self.group.budget);
                    }
                }
            }
        }
        candidates.inspected += (text.len() / window * draws.count * q) as u64;
    }
}
