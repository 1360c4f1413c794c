//! How many samples a lossy filter draws from a window, and how many must be good, for a miss rate.
//!
//! Kiwi, Navarro and Telha bound the misses by Chernoff's inequality and tune the rest by hand. The
//! draws are independent, so the binomial distribution gives the same promise with fewer of them.

use crate::search::target::Budget;

/// More draws than this read a window many times over.
const MOST_DRAWS: usize = 96;

#[derive(Clone, Copy, Debug)]
pub(super) struct Draws {
    pub count: usize,
    /// The good draws at which a window is verified.
    pub needed: usize,
    /// The bases that a window of random text is expected to cost.
    pub cost: f64,
}

/// What is known of one kind of sample.
pub(super) struct Odds {
    /// The least share of good samples in a window that lies within a match.
    pub in_match: f64,
    /// The share of good samples in random text.
    pub by_chance: f64,
    /// The bases in a sample.
    pub len: usize,
}

impl Draws {
    /// The cheapest plan that drops a window within a match with probability `miss_rate` at most.
    /// `verified` is the number of bases that a window costs if it passes.
    pub(super) fn cheapest(odds: &Odds, miss_rate: f64, verified: usize) -> Option<Self> {
        // The probabilities of each number of good draws.
        let (mut in_match, mut by_chance) = (vec![1.0], vec![1.0]);
        let plans = (1..=MOST_DRAWS).filter_map(|count| {
            draw_again(&mut in_match, odds.in_match.max(0.0));
            draw_again(&mut by_chance, odds.by_chance);
            let misses = in_match.iter().scan(0.0, |sum, chance| {
                *sum += chance;
                Some(*sum)
            });
            let needed = misses.take_while(|&missed| missed <= miss_rate).count().min(count);
            let passes: f64 = by_chance[needed..].iter().sum();
            (needed > 0).then_some(Self {
                count,
                needed,
                cost: (count * odds.len) as f64 + passes * verified as f64,
            })
        });
        plans.min_by(|left, right| left.cost.total_cmp(&right.cost))
    }
}

fn draw_again(chances: &mut Vec<f64>, good: f64) {
    chances.push(0.0);
    for count in (0..chances.len()).rev() {
        chances[count] =
            chances[count] * (1.0 - good) + if count > 0 { chances[count - 1] * good } else { 0.0 };
    }
}

/// The bases that are verified for a window that passes.
pub(super) fn verified_len(len: usize, window: usize, budget: Budget) -> usize {
    2 * (len + budget.drift()) - window
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_good_samples_by_chance_the_draws_are_the_fewest_that_keep_the_rate() {
        let odds = Odds { in_match: 0.5, by_chance: 0.0, len: 8 };
        let draws = Draws::cheapest(&odds, 0.01, 200).unwrap();
        assert_eq!((draws.count, draws.needed), (7, 1));
        assert!(Draws::cheapest(&Odds { in_match: 0.0, ..odds }, 0.01, 200).is_none());
    }
}
