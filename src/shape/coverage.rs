//! Minimum coverage: the fewest bases that a number of placements can cover between them.
//!
//! Counts are solved in ascending order, each bounded by the earlier ones. A further placement
//! always covers a new last base, and the last r placements alone cover at least c(r).

use super::mask::{Shape, low_bits};
use super::threshold::Bound;

/// About a third of a second.
const MOST_BRANCHES: usize = 1 << 26;

/// Limits the depth of recursion. Long before it, each placement adds one base and needs no search.
const MOST_SEARCHED_PLACEMENTS: usize = 512;

/// Placements chosen from left to right.
#[derive(Clone, Copy)]
struct Chain {
    /// Covered bases before the start of the last placement.
    behind: usize,
    /// Covered bases from there on.
    ahead: u64,
}

impl Chain {
    fn new(shape: Shape) -> Self {
        Self { behind: 0, ahead: shape.mask() }
    }

    fn covered(self) -> usize {
        self.behind + self.ahead.count_ones() as usize
    }

    /// The ways to add a placement. One clear of the others would cover less if moved back to them.
    fn extensions(self, shape: Shape) -> impl Iterator<Item = Self> {
        (1..shape.span().max(2)).map(move |distance| Self {
            behind: self.behind + (self.ahead & low_bits(distance)).count_ones() as usize,
            ahead: self.ahead >> distance | shape.mask(),
        })
    }

    fn extended_greedily(self, shape: Shape) -> Self {
        self.extensions(shape).min_by_key(|chain| chain.covered()).unwrap_or(self)
    }
}

/// Upper bounds on the minimum coverage of 1, 2, 3... placements.
pub(super) fn greedy_coverages(shape: Shape) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(Chain::new(shape)), move |chain| Some(chain.extended_greedily(shape)))
        .zip(shape.span()..)
        .map(|(chain, adjacent)| chain.covered().min(adjacent))
}

pub(crate) fn minimum_coverage(shape: Shape, placements: usize) -> Bound {
    let mut solver = Solver { shape, least: vec![0, shape.weight()], best: Chain::new(shape), branches: 0 };
    let mut adjacent = solver.best;
    for count in 2..=placements {
        solver.best = solver.best.extended_greedily(shape);
        let floor = solver.least[count - 1] + 1;
        adjacent = adjacent.extensions(shape).next().unwrap_or(adjacent);
        if adjacent.covered() <= solver.best.covered() {
            solver.best = adjacent;
        }
        let solved = solver.best.covered() == floor
            || count <= MOST_SEARCHED_PLACEMENTS && solver.improve(Chain::new(shape), count - 1);
        solver.least.push(if solved { solver.best.covered() } else { floor });
    }
    let value = solver.least[placements];
    Bound { value, exact: placements == 0 || value == solver.best.covered() }
}

struct Solver {
    shape: Shape,
    /// Lower bounds for the counts already done.
    least: Vec<usize>,
    best: Chain,
    branches: usize,
}

impl Solver {
    /// Tries every way to add `left` placements; false if the work ran out.
    fn improve(&mut self, chain: Chain, left: usize) -> bool {
        if left == 0 {
            self.best = chain;
            return true;
        }
        for longer in chain.extensions(self.shape) {
            self.branches += 1;
            if longer.behind + self.least[left] >= self.best.covered() {
                break;
            }
            if longer.covered() + left - 1 < self.best.covered()
                && (self.branches > MOST_BRANCHES || !self.improve(longer, left - 1))
            {
                return false;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn enumerated(shape: Shape, covered: u128, last: usize, left: usize) -> usize {
        let add = |start| enumerated(shape, covered | u128::from(shape.mask()) << start, start, left - 1);
        match left {
            0 => covered.count_ones() as usize,
            _ => (last + 1..=last + shape.span()).map(add).min().unwrap(),
        }
    }

    #[test]
    fn coverage_equals_enumeration_for_every_short_shape() {
        for shape in (1..512).step_by(2).map(Shape::from_mask) {
            for (count, greedy) in (1..=6).zip(greedy_coverages(shape)) {
                let value = enumerated(shape, shape.mask().into(), 0, count - 1);
                assert_eq!(minimum_coverage(shape, count), Bound { value, exact: true }, "{shape} {count}");
                assert!(greedy >= value);
            }
        }
    }

    #[test]
    fn many_placements_cover_one_more_base_each() {
        let coverage = |text: &str| minimum_coverage(text.parse().unwrap(), 100_000);
        assert_eq!(coverage("##.#..#"), Bound { value: 100_006, exact: true });
        assert_eq!(coverage("#.#.#"), Bound { value: 100_002, exact: true });
    }
}
