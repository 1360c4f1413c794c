//! Pieces with uneven allowances, for a read of which only a part lies in a repeat.
//!
//! Exact seeds must cover most of a read, its poly-A or its Alu too. By the lemma of `hybrid`, a piece
//! that may have e differences counts for e + 1 of them. So a few more look-ups in the read's rare
//! parts spare the hits of the others. Any such pieces are sound; only their cost is estimated.

use super::hybrid::{Matches, Problem, Tables};
use super::placements::Placements;
use super::{neighbours, seeds};
use crate::query::Sequence;
use crate::record::Work;

/// Allowances from 0 to 2. With 3, a piece takes a quarter of a million look-ups.
const ALLOWANCES: usize = 3;

/// What a look-up costs, in the hits of a repeat.
const LOOK_UP: f64 = 2.5;

/// A piece that is one difference off a repeat looks rare until it is tried, so plans are made anew.
const MOST_TRIES: usize = 4;

/// A cost that no plan has, and to which any other can still be added.
const IMPOSSIBLE: u64 = u64::MAX / 4;

/// One strand of one read.
#[derive(Default)]
pub(super) struct Uneven {
    placements: Placements,
    /// By allowance and offset, what a piece is expected to cost.
    costs: [Vec<u64>; ALLOWANCES],
    /// Row n, column i: the least cost of pieces that count for n and lie in the first i bases.
    least: Vec<u64>,
    /// Those of the plan: offset and allowance.
    pieces: Vec<(usize, usize)>,
    pub matches: Matches,
}

impl Uneven {
    /// Fills `matches` for the problem's level. Returns the cost in hits, unless it would exceed `most`.
    pub(super) fn look_up(
        &mut self,
        problem: &Problem,
        tables: Tables,
        read: &Sequence,
        most: u64,
        work: &mut Work,
    ) -> Option<u64> {
        self.estimate(problem, tables, read);
        work.seeds += self.placements.hits.len() as u64;
        let mut wasted = 0;
        for tries in 1..=MOST_TRIES {
            let expected = self.plan(problem).filter(|expected| expected + 4 * wasted <= most)?;
            let cost = self.try_out(problem, tables, read);
            work.seeds += self.matches.look_ups;
            if cost <= most && (cost <= 2 * expected || tries == MOST_TRIES) {
                return Some(cost);
            }
            wasted += (LOOK_UP * self.matches.look_ups as f64) as u64;
        }
        None
    }

    /// Fills `costs` from the hits of the read's own placements.
    fn estimate(&mut self, problem: &Problem, Tables { index, prefixes, .. }: Tables, read: &Sequence) {
        let weight = problem.shape.weight();
        self.placements.look_up(index, prefixes.of_weight(weight), read, 1);
        let [exact, others @ ..] = &mut self.costs;
        exact.clear();
        exact.extend(self.placements.hits.windows(problem.step).map(|hits| u64::from(seeds::count(hits))));
        let each = LOOK_UP + index.len() as f64 / (1u64 << index.rarity(weight)) as f64;
        for (errors, costs) in (1..).zip(others) {
            let keys = problem.step as f64 * neighbours::count(weight, problem.metric, errors);
            // Beside a frequent seed, a piece's neighbours are frequent too.
            let beside = |at: usize| {
                let near = at.saturating_sub(weight / 4)..exact.len().min(at + weight / 4 + 1);
                exact[near].iter().copied().fold(0, u64::max)
            };
            let offsets = 0..(problem.read_len + 1).saturating_sub(problem.piece_len(errors));
            costs.clear();
            costs.extend(offsets.map(|at| (keys * each) as u64 + (beside(at) << errors)));
        }
    }

    /// Fills `pieces` with the cheapest that count for one more than the level. Returns their cost, if any fit.
    fn plan(&mut self, problem: &Problem) -> Option<u64> {
        let (shares, columns) = (problem.level as usize + 1, problem.read_len + 1);
        // The cost of a plan whose last piece has this allowance and ends here.
        let ending = |least: &[u64], row: usize, end: usize, errors: usize| {
            let start = end.checked_sub(problem.piece_len(errors))?;
            Some(least[row.checked_sub(errors + 1)? * columns + start] + self.costs[errors][start])
        };
        self.least.clear();
        self.least.resize(columns, 0);
        for row in 1..=shares {
            let mut best = IMPOSSIBLE;
            for end in 0..columns {
                best = (0..ALLOWANCES)
                    .filter_map(|errors| ending(&self.least, row, end, errors))
                    .fold(best, u64::min);
                self.least.push(best);
            }
        }
        let total = self.least.last().copied().filter(|&total| total < IMPOSSIBLE)?;
        self.pieces.clear();
        let (mut row, mut end) = (shares, problem.read_len);
        while row > 0 {
            let cost = Some(self.least[row * columns + end]);
            match (0..ALLOWANCES).find(|&errors| ending(&self.least, row, end, errors) == cost) {
                Some(errors) => {
                    (row, end) = (row - errors - 1, end - problem.piece_len(errors));
                    self.pieces.push((end, errors));
                }
                None => end -= 1,
            }
        }
        Some(total)
    }

    /// Looks up the pieces, and returns their cost. One that was far too cheap marks up those near it.
    fn try_out(&mut self, problem: &Problem, tables: Tables, read: &Sequence) -> u64 {
        let mut total = 0;
        self.matches.clear();
        for &(start, errors) in &self.pieces {
            self.matches.add_piece(problem, tables, read, start, errors);
            let so_far = self.matches.hits + (LOOK_UP * self.matches.look_ups as f64) as u64;
            let cost = so_far - std::mem::replace(&mut total, so_far);
            if errors > 0 && cost > 2 * self.costs[errors][start] {
                let reach = problem.shape.span() / 3;
                for costs in &mut self.costs[errors..] {
                    let near = costs.iter_mut().take(start + reach + 1).skip(start.saturating_sub(reach));
                    near.for_each(|expected| *expected = cost.max(*expected));
                }
            }
        }
        total
    }
}
