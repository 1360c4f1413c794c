//! Takaoka's sampling in two dimensions ("Approximate Pattern Matching with Samples", section 6).
//!
//! Small rectangles of the matrix are sampled at a period down and a period across. If every
//! placement of the block covers more than k whole samples that do not overlap, one of them is
//! unchanged. A side of m holds (m - l + 1) / h whole samples of side l at period h, rounded down,
//! so the product of those two counts must exceed k. The paper's period, m / √(k + 1), loses matches.

use std::collections::HashMap;

use super::Matrix;
use crate::search::Statistics;

/// Samples of more cells than this squared are no rarer to speak of.
const LONGEST_SIDE: usize = 8;

/// How one dimension is sampled.
#[derive(Clone, Copy, Debug)]
struct Axis {
    side: usize,
    period: usize,
}

impl Axis {
    /// The longest period at which `len` cells always hold `count` samples that do not overlap.
    fn new(len: usize, side: usize, count: usize) -> Option<Self> {
        let period = (len + 1).checked_sub(side)? / count;
        // A lone sample overlaps no other in its placement.
        (period >= if count == 1 { 1 } else { side }).then_some(Self { side, period })
    }

    fn starts(self, len: usize) -> impl Iterator<Item = usize> {
        (0..(len + 1).saturating_sub(self.side)).step_by(self.period)
    }
}

pub(super) struct Samples<'a> {
    block: &'a Matrix,
    k: usize,
    down: Axis,
    across: Axis,
    /// The paper's position table: the places in the block of each sample, by its hash.
    places: HashMap<u64, Vec<(usize, usize)>>,
}

impl<'a> Samples<'a> {
    /// Needs `k` to be less than the block's number of cells.
    pub(super) fn new(block: &'a Matrix, k: usize) -> Self {
        let (down, across) = cheapest_axes(block, k);
        let mut samples = Self { block, k, down, across, places: HashMap::new() };
        for row in 0..=block.height() - down.side {
            for column in 0..=block.width - across.side {
                samples.places.entry(samples.hash(block, row, column)).or_default().push((row, column));
            }
        }
        samples
    }

    fn hash(&self, matrix: &Matrix, row: usize, column: usize) -> u64 {
        let lines = (row..row + self.down.side).map(|row| &matrix.from(row, column)[..self.across.side]);
        lines.fold(0, |hash, line| xxhash_rust::xxh3::xxh3_64_with_seed(line, hash))
    }

    /// The row, column and distance of each match, in order.
    pub(super) fn search(&self, matrix: &Matrix, statistics: &mut Statistics) -> Vec<(usize, usize, usize)> {
        let (height, width) = (self.block.height(), self.block.width);
        let (mut tried, mut matches) = (vec![false; matrix.cells.len()], Vec::new());
        for row in self.down.starts(matrix.height()) {
            for column in self.across.starts(matrix.width) {
                statistics.inspected += (self.down.side * self.across.side) as u64;
                for &(above, before) in self.places.get(&self.hash(matrix, row, column)).into_iter().flatten()
                {
                    if let (Some(top), Some(left)) = (row.checked_sub(above), column.checked_sub(before))
                        && top + height <= matrix.height()
                        && left + width <= matrix.width
                        && !std::mem::replace(&mut tried[top * matrix.width + left], true)
                    {
                        statistics.verified += 1;
                        matches
                            .extend(self.distance(matrix, top, left).map(|distance| (top, left, distance)));
                    }
                }
            }
        }
        matches.sort_unstable();
        matches
    }

    fn distance(&self, matrix: &Matrix, top: usize, left: usize) -> Option<usize> {
        self.block.cells.chunks(self.block.width).zip(top..).try_fold(0, |distance, (ours, row)| {
            let mismatches = ours.iter().zip(matrix.from(row, left)).filter(|(ours, theirs)| ours != theirs);
            Some(distance + mismatches.count()).filter(|&distance| distance <= self.k)
        })
    }
}

/// The lossless sampling that should read the fewest cells of a matrix with the block's letters.
fn cheapest_axes(block: &Matrix, k: usize) -> (Axis, Axis) {
    let cells = block.cells.len() as f64;
    let mut counts = [0.0; 256];
    block.cells.iter().for_each(|&cell| counts[usize::from(cell)] += 1.0);
    // The paper's q: the chance that two cells are equal.
    let equal = counts.iter().map(|count| (count / cells) * (count / cells)).sum::<f64>().min(0.9);
    let check = cells.min((k + 1) as f64 / (1.0 - equal) + block.width as f64);
    let cost = |&(down, across): &(Axis, Axis)| {
        let size = down.side * across.side;
        (size as f64 + cells * equal.powi(size as i32) * check) / (down.period * across.period) as f64
    };
    let sides = (1..=LONGEST_SIDE).flat_map(|height| (1..=LONGEST_SIDE).map(move |width| (height, width)));
    let plans = sides.flat_map(|(height, width)| {
        (1..=block.height().min(k + 1)).filter_map(move |rows| {
            Axis::new(block.height(), height, rows).zip(Axis::new(block.width, width, k / rows + 1))
        })
    });
    let every_cell = Axis { side: 1, period: 1 };
    plans.min_by(|left, right| cost(left).total_cmp(&cost(right))).unwrap_or((every_cell, every_cell))
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn random_matrix(random: &mut Rng, height: usize, width: usize, letters: u8) -> Matrix {
        Matrix {
            width,
            cells: (0..height * width).map(|_| random.u8(..letters)).collect(),
            ..Matrix::default()
        }
    }

    #[test]
    fn finds_what_brute_force_finds_when_each_error_spoils_another_sample() {
        let mut random = Rng::with_seed(1);
        for _ in 0..1500 {
            let (height, width, letters) =
                (random.usize(1..14), random.usize(1..14), [2, 4, 20][random.usize(..3)]);
            let block = random_matrix(&mut random, height, width, letters);
            let k = random.usize(..height * width) / random.usize(1..12);
            let samples = Samples::new(&block, k);
            let (top, left, below, after) =
                (random.usize(..12), random.usize(..12), random.usize(..4), random.usize(..4));
            let mut matrix = random_matrix(&mut random, top + height + below, left + width + after, letters);
            for (row, cells) in block.cells.chunks(width).enumerate() {
                matrix.cells[(top + row) * matrix.width + left..][..width].copy_from_slice(cells);
            }
            let rows = samples.down.starts(top + height).filter(|&row| row >= top);
            let columns = || samples.across.starts(left + width).filter(|&column| column >= left);
            for (row, column) in rows.flat_map(|row| columns().map(move |column| (row, column))).take(k) {
                matrix.cells[row * matrix.width + column] = letters;
            }

            let mut expected = Vec::new();
            for (row, column) in
                (0..=top + below).flat_map(|row| (0..=left + after).map(move |column| (row, column)))
            {
                let differs = |&cell: &usize| {
                    block.cells[cell] != matrix.from(row + cell / width, column)[cell % width]
                };
                let distance = (0..height * width).filter(differs).count();
                expected.extend((distance <= k).then_some((row, column, distance)));
            }
            assert!(expected.iter().any(|&(row, column, _)| (row, column) == (top, left)));
            assert_eq!(samples.search(&matrix, &mut Statistics::default()), expected);
        }
    }
}
