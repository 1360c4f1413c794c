//! `cm-pe`: Kiwi, Navarro and Telha, "On-line Approximate String Matching with Bounded Errors"
//! (2008), algorithm 3. It may miss matches.
//!
//! Every match holds a whole window of (m - k) / 2 bases. Of the l-grams that tile it, at most
//! k / (g + 1) are further than g from the pattern. A few are drawn at random, and the window is
//! verified if enough are within g.
//!
//! Cost: up to c look-ups a window for each pattern, after filling a table of 4^l bytes.
//! Range: a window must hold more than k / 3 l-grams.

use super::chang_marr::window_len;
use super::draws::{Draws, Odds, verified_len};
use super::{Candidates, Filter, Group, Scratch, grams, nearest};
use crate::search::target::{Budget, Target};

/// Nearly every l-gram is within a greater g of any pattern.
const MOST_EDITS: usize = 2;

fn gram_len(window: usize, budget: Budget, longest: usize) -> Option<usize> {
    (grams::SHORTEST..=longest).rev().find(|q| window / q > budget.k / (MOST_EDITS + 1))
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    gram_len(window_len(target.len(), budget), budget, nearest::LONGEST).is_some()
}

struct Test {
    table: Vec<u8>,
    /// The paper's g.
    edits: u8,
    draws: Draws,
}

pub(super) struct CmPe<'a> {
    tests: Vec<(&'a Target, Test)>,
    window: usize,
    q: usize,
    budget: Budget,
}

impl<'a> CmPe<'a> {
    pub(super) fn new(group: &Group<'a>, miss_rate: f64) -> Option<Self> {
        let budget = group.budget;
        let window = window_len(group.shortest(), budget);
        let q = gram_len(window, budget, nearest::affordable(nearest::LONGEST, group.targets.len()))?;
        let tests = group.each(|target| {
            let table = nearest::table(target.pattern.sets(), q);
            let plans = (0..=MOST_EDITS as u8).filter_map(|edits| {
                let in_match = 1.0 - (budget.k / (usize::from(edits) + 1)) as f64 / (window / q) as f64;
                let near = table.iter().filter(|&&distance| distance <= edits).count();
                let odds = Odds { in_match, by_chance: near as f64 / table.len() as f64, len: q };
                Some((edits, Draws::cheapest(&odds, miss_rate, verified_len(target.len(), window, budget))?))
            });
            let (edits, draws) = plans.min_by(|left, right| left.1.cost.total_cmp(&right.1.cost))?;
            Some(Test { table, edits, draws })
        });
        let tests = tests.into_iter().map(|(target, test)| Some((target, test?))).collect::<Option<_>>()?;
        Some(Self { tests, window, q, budget })
    }
}

impl Filter for CmPe<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let Self { window, q, budget, .. } = *self;
        let grams = window / q;
        for (target, Test { table, edits, draws }) in &self.tests {
            for start in (0..text.len() / window).map(|number| number * window) {
                let (mut drawn, mut good) = (0, 0);
                // Stops as soon as the draws that are left cannot change the outcome.
                while good < draws.needed && drawn - good <= draws.count - draws.needed {
                    let gram = nearest::index(&text[start + q * scratch.random.usize(..grams)..], q);
                    good += usize::from(table[gram] <= *edits);
                    drawn += 1;
                }
                candidates.inspected += (drawn * q) as u64;
                if good == draws.needed {
                    candidates.add_around(target, start..start + window, budget);
                }
            }
        }
    }
}
