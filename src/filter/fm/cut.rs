//! The disjoint pieces of a read with the fewest hits in all (Russo et al., section 3.3).
//!
//! Pieces start and end on a grid. One backward search from each point of the grid counts the
//! hits of all pieces that end there, and dynamic programming picks among them.

use std::ops::RangeInclusive;

use super::Piece;
use crate::index::fm::{FmIndex, Search, Searcher};

/// A piece of the even cut gets two grid points, and more with the square root of the cut's hits
/// over this. A finer grid takes longer to count than it saves. Tuned on 150-base human reads.
const HITS_FOR_A_POINT: u64 = 200;

/// The largest table of choices. Only reads of many thousand bases need more.
const MOST_CHOICES: usize = 1 << 22;

/// Bases in a piece for each of those points: a long search pays only against many hits.
const LONGEST_PIECE: usize = 40;

const IMPOSSIBLE: u64 = u64::MAX / 4;

#[derive(Default)]
pub(super) struct Cutter {
    /// Cells of the grid on one strand.
    cells: usize,
    /// The cells that a piece may cover.
    widths: std::ops::Range<usize>,
    /// For each width, strand and end, the search for that piece.
    table: Vec<Search>,
    /// For each number of pieces, strand and point, the fewest hits up to that point.
    least: Vec<u64>,
}

impl Cutter {
    /// Finds the best cuts for `levels`, given both strands' `codes` end to end. Returns the
    /// searches made, or `None` if the read is too long.
    pub(super) fn plan(
        &mut self,
        index: &FmIndex,
        searcher: &mut Searcher,
        codes: &[u8],
        levels: RangeInclusive<u32>,
        even_hits: u64,
    ) -> Option<usize> {
        let (len, most_pieces) = (codes.len() / 2, *levels.end() as usize + 1);
        let even = len / most_pieces;
        let fineness = (even_hits / HITS_FOR_A_POINT).isqrt().clamp(2, len as u64 + 2) as usize;
        let stride = (even / fineness).max(1);
        self.cells = len / stride;
        let narrowest = index.gram_len().div_ceil(stride).min(even / stride);
        let widest = (2 * self.cells).div_ceil(*levels.start() as usize + 1).min(self.cells);
        let widest = widest.min((LONGEST_PIECE * fineness / stride).max(narrowest));
        self.widths = narrowest..widest + 1;
        if (most_pieces * self.cells).saturating_mul(self.widths.len()) > MOST_CHOICES {
            return None;
        }
        self.table.clear();
        let ends = (0..2).flat_map(|strand| (1..=self.cells).map(move |cell| strand * len + cell * stride));
        self.table.extend(ends.map(|end| Search::new(end, end)));
        for width in self.widths.clone() {
            if width > narrowest {
                self.table.extend_from_within(self.table.len() - 2 * self.cells..);
            }
            let searches = &mut self.table[(width - narrowest) * 2 * self.cells..];
            for strand in searches.chunks_mut(self.cells) {
                for (cell, search) in strand.iter_mut().enumerate() {
                    search.goal = search.end - (width.min(cell + 1) * stride) as u32;
                }
            }
            searcher.run(index, codes, super::enough(index), searches);
        }
        self.solve(most_pieces);
        Some(2 * self.cells)
    }

    fn row(&self, pieces: usize, strand: usize) -> usize {
        (2 * pieces + strand) * (self.cells + 1)
    }

    /// The searches for the pieces of one width, by their last cell.
    fn searches(&self, width: usize, strand: usize) -> &[Search] {
        &self.table[((width - self.widths.start) * 2 + strand) * self.cells..][..self.cells]
    }

    fn solve(&mut self, most_pieces: usize) {
        let mut least = std::mem::take(&mut self.least);
        least.clear();
        least.resize(self.row(1, 0), 0);
        least.resize(self.row(most_pieces + 1, 0), IMPOSSIBLE);
        for (pieces, strand) in (1..=most_pieces).flat_map(|pieces| [(pieces, 0), (pieces, 1)]) {
            let (done, row) = least.split_at_mut(self.row(pieces, strand));
            let (fewer, row) = (&done[self.row(pieces - 1, strand)..], &mut row[..=self.cells]);
            for width in self.widths.clone() {
                let searches = &self.searches(width, strand)[width - 1..];
                for ((best, before), search) in row[width..].iter_mut().zip(fewer).zip(searches) {
                    *best = (*best).min(before + u64::from(search.rows.len));
                }
            }
            for point in 1..=self.cells {
                row[point] = row[point].min(row[point - 1]);
            }
        }
        self.least = least;
    }

    /// The hits of the best cut for `level`, on both strands.
    pub(super) fn hits(&self, level: u32) -> u64 {
        (0..2).map(|strand| self.least[self.row(level as usize + 1, strand) + self.cells]).sum()
    }

    /// Replaces `cut` with the best for `level`.
    pub(super) fn pieces(&self, level: u32, strand: usize, read_len: usize, cut: &mut Vec<Piece>) {
        cut.clear();
        let mut point = self.cells;
        for pieces in (1..=level as usize + 1).rev() {
            let (row, fewer) =
                (&self.least[self.row(pieces, strand)..], &self.least[self.row(pieces - 1, strand)..]);
            while row[point - 1] == row[point] {
                point -= 1;
            }
            let search = |width: usize| &self.searches(width, strand)[point - 1];
            let width = (self.widths.start..self.widths.end.min(point + 1))
                .min_by_key(|&width| fewer[point - width] + u64::from(search(width).rows.len))
                .expect("the narrowest pieces fit, as the even cut's do");
            cut.push(Piece::new(search(width), strand * read_len));
            point -= width;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::awkward_codes;

    /// The fewest hits of `count` disjoint pieces of `read`, each of at least `shortest` bases.
    fn fewest_hits(text: &[u8], read: &[u8], count: usize, shortest: usize) -> u64 {
        if count == 0 {
            return 0;
        }
        let with_first = |len: usize| {
            let hits = text.windows(len).filter(|window| *window == &read[..len]).count() as u64;
            hits + fewest_hits(text, &read[len..], count - 1, shortest)
        };
        (shortest..=read.len()).map(with_first).min().unwrap_or(IMPOSSIBLE)
    }

    #[test]
    fn the_finest_grid_gives_disjoint_pieces_with_the_fewest_hits() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text: Vec<u8> = awkward_codes(&mut random, 1_500).iter().map(|code| code % 4).collect();
        // No short suffix of this starts a gram that it does not match, so counts are exact.
        text.extend([3; 4]);
        let index = FmIndex::for_test(&text);
        for round in 0..30 {
            let (level, start) = (round % 3, random.usize(..1_400));
            let read = &text[start..start + 9];
            let (mut cutter, mut cut) = (Cutter::default(), Vec::new());
            cutter.plan(&index, &mut Searcher::default(), &read.repeat(2), 0..=level, u64::MAX).unwrap();
            cutter.pieces(level, 1, read.len(), &mut cut);
            assert!(
                cut.len() == level as usize + 1 && cut.windows(2).all(|pair| pair[1].end <= pair[0].start)
            );
            assert_eq!(
                2 * cut.iter().map(|piece| u64::from(piece.rows.len)).sum::<u64>(),
                cutter.hits(level)
            );
            assert_eq!(cutter.hits(level), 2 * fewest_hits(&text, read, cut.len(), index.gram_len()));
        }
    }
}
