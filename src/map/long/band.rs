//! Banded alignment from a fixed start, with two rates for gaps (Gotoh 1990), a vector of diagonals
//! at a time.
//!
//! Cell (i, j) holds the best score of the first i bases of the read against the first j of the text.
//! Step s fills the cells with i + j = s. Lane l serves diagonal `lowest + 2l` in even steps and the
//! next one in odd steps, so a gap crosses to a neighbouring lane every other step:
//!
//! ```text
//!   lane l-1 odd --deletion--> lane l even --deletion--> lane l odd <--insertion-- lane l+1 even
//! ```
//!
//! Only the scores are kept. The way back finds each gap by trying its lengths.

use std::ops::RangeInclusive;

use super::scoring::LongScoring;
use crate::cigar::{self, Kind, Op};
use crate::dna::N;
use crate::simd::{Isa, Lane, Simd, Vector, dispatch};

/// A band is widened to a multiple of the most lanes in any vector, so all processors agree.
const MOST_LANES: usize = 32;

/// Two sequences of codes, neither empty, and the diagonals (j - i) to fill, which include 0.
pub(super) struct Problem<'a> {
    pub read: &'a [u8],
    pub text: &'a [u8],
    pub diagonals: RangeInclusive<isize>,
}

pub(super) struct BandAligner {
    scores: LongScoring,
    simd: Simd,
    narrow: Matrix<i16>,
    wide: Matrix<i32>,
}

/// Where an alignment must end.
#[derive(Clone, Copy)]
enum Goal {
    /// After both sequences.
    Corner,
    /// Anywhere, but for this penalty unless it is after the read.
    Best(Option<i32>),
}

impl BandAligner {
    pub(super) fn new(scores: LongScoring) -> Self {
        Self { scores, simd: Simd::best(), narrow: Matrix::default(), wide: Matrix::default() }
    }

    /// Replaces `ops` with the best alignment of the whole sequences. The band must hold their end.
    pub(super) fn join(&mut self, band: &Problem, ops: &mut Vec<Op>) {
        self.solve(band, Goal::Corner, ops);
    }

    /// Replaces `ops` with the best alignment of a prefix of each, and returns the read's bases in it.
    /// `clip` is the penalty, if any, for not taking the whole read.
    pub(super) fn extend(&mut self, band: &Problem, clip: Option<i32>, ops: &mut Vec<Op>) -> usize {
        self.solve(band, Goal::Best(clip), ops)
    }

    fn solve(&mut self, band: &Problem, goal: Goal, ops: &mut Vec<Op>) -> usize {
        let (scores, pairs) = (&self.scores, band.read.len().min(band.text.len()) as i64);
        // What saturates may rise again by every match, and must stay below the worst path that counts.
        let width = band.diagonals.end().abs_diff(*band.diagonals.start()) + 2 * MOST_LANES;
        let range = pairs * i64::from(scores.base.matched + scores.base.mismatch.max(scores.base.unknown))
            + scores.gap(Kind::Deletion, width).max(scores.gap(Kind::Insertion, width));
        if range < i16::MAX.into() {
            dispatch!(self.simd, isa => self.narrow.fill(isa, band, scores));
            self.narrow.trace(band, scores, goal, ops)
        } else {
            dispatch!(self.simd, isa => self.wide.fill(isa, band, scores));
            self.wide.trace(band, scores, goal, ops)
        }
    }
}

/// The fields of a vector's state between steps: its last cells of either parity, and what a deletion
/// and an insertion at each rate would be worth in the next.
const CELLS: usize = 0;
const DELETIONS: usize = 2;
const INSERTIONS: usize = 4;
const FIELDS: usize = 6;

#[derive(Default)]
struct Matrix<C> {
    /// Even.
    lowest: isize,
    lanes: usize,
    /// Step after step, the vectors that touch both sequences.
    cells: Vec<C>,
    filled: usize,
    /// For each step, where it starts in `cells`, and where its lane 0 would be.
    starts: Vec<usize>,
    origins: Vec<isize>,
    /// Between margins of N: the read, last base first, and the text.
    read: Vec<C>,
    text: Vec<C>,
    states: Vec<C>,
}

impl<C: Lane> Matrix<C> {
    #[inline(always)]
    fn prepare(&mut self, band: &Problem) {
        self.lowest = band.diagonals.start() & !1;
        self.lanes = (band.diagonals.end().abs_diff(self.lowest) / 2 + 1).next_multiple_of(MOST_LANES);
        let (margin, cell) = ([C::new(N.into()); MOST_LANES + 1], |&code: &u8| C::new(code.into()));
        self.read.clear();
        self.read.extend_from_slice(&margin);
        self.read.extend(band.read.iter().rev().map(cell));
        self.read.extend_from_slice(&margin);
        self.text.clear();
        self.text.extend_from_slice(&margin);
        self.text.extend(band.text.iter().map(cell));
        self.text.extend_from_slice(&margin);
        self.states.clear();
        self.states.resize(FIELDS * self.lanes, C::MIN);
        self.starts.clear();
        self.origins.clear();
        let per_step = self.lanes.min(band.read.len().min(band.text.len()) + 2 * MOST_LANES);
        let most = (band.read.len() + band.text.len() + 1) * per_step;
        if self.cells.len() < most {
            self.cells.resize(most, C::MIN);
        }
    }

    #[inline(always)]
    fn fill<S: Isa>(&mut self, isa: S, band: &Problem, scores: &LongScoring) {
        self.prepare(band);
        let (width, costs) = (isa.lanes::<C>(), Costs::new(isa, scores));
        let (rows, columns) = (band.read.len() as isize, band.text.len() as isize);
        // Cell (0, 0) pairs the margins, and so comes to zero.
        let start = self.lowest.unsigned_abs() / 2;
        self.states[start / width * width * FIELDS + start % width] = C::new(scores.base.unknown.into());
        let (cells, mut filled) = (&mut self.cells[..], 0);
        for step in 0..=rows + columns {
            // The cell of lane 0. Each further lane is one row up and one column on.
            let row = (step >> 1) - self.lowest / 2;
            let column = step - row;
            let (first, last) =
                ((row - rows).max(-column).max(0), row.min(columns - column).min(self.lanes as isize - 1));
            if first > last {
                break;
            }
            let (first, end) = (first as usize / width * width, (last as usize / width + 1) * width);
            self.starts.push(filled);
            self.origins.push(filled as isize - first as isize);
            let read = &self.read[(MOST_LANES as isize + 1 + rows - row + first as isize) as usize..];
            let text = &self.text[(MOST_LANES as isize + column + first as isize) as usize..];
            let out = &mut cells[filled..filled + end - first];
            if step & 1 == 0 {
                costs.step::<false>(isa, [read, text], &mut self.states, first, out);
            } else {
                costs.step::<true>(isa, [read, text], &mut self.states, first, out);
            }
            filled += end - first;
        }
        self.filled = filled;
    }

    /// `None` outside the band.
    #[inline(always)]
    fn cell(&self, row: usize, column: usize) -> Option<i64> {
        let lane = (column as isize - row as isize - self.lowest) >> 1;
        ((lane as usize) < self.lanes)
            .then(|| self.cells[(self.origins[row + column] + lane) as usize].value())
    }

    /// The first cell with the highest score. Cells beyond the sequences only ever lose.
    fn best(&self) -> (usize, usize) {
        let cells = &self.cells[..self.filled];
        let top = cells.iter().fold(C::MIN, |top, &cell| top.max(cell));
        let holds = |group: &[C]| group.iter().fold(false, |holds, &cell| holds | (cell == top));
        let group = cells.chunks(MOST_LANES).position(holds).unwrap_or(0) * MOST_LANES;
        let place = group + cells[group..].iter().position(|&cell| cell == top).unwrap_or(0);
        let step = self.starts.partition_point(|&start| start <= place) - 1;
        let row = (step / 2) as isize - self.lowest / 2 - (place as isize - self.origins[step]);
        (row as usize, step - row as usize)
    }

    /// Follows the scores back from the goal, and returns its row. Pairs win ties, so gaps lie leftmost.
    fn trace(&self, band: &Problem, scores: &LongScoring, goal: Goal, ops: &mut Vec<Op>) -> usize {
        let (rows, columns) = (band.read.len(), band.text.len());
        let (mut row, mut column) = match goal {
            Goal::Corner => (rows, columns),
            Goal::Best(None) => self.best(),
            Goal::Best(Some(clip)) => {
                let (row, column) = self.best();
                let least = self.cell(row, column).unwrap_or(0) - i64::from(clip);
                let whole = (0..=columns).filter_map(|column| Some((self.cell(rows, column)?, column))).max();
                whole.filter(|&(score, _)| score > least).map_or((row, column), |(_, column)| (rows, column))
            }
        };
        let taken = row;
        ops.clear();
        let mut score = self.cell(row, column).expect("the band holds the goal");
        while row + column > 0 {
            let (from, lane) = (row, (column as isize - row as isize - self.lowest) >> 1);
            while row > 0 && column > 0 {
                let before = self.cells[(self.origins[row + column - 2] + lane) as usize].value();
                if before + i64::from(scores.base.column(band.read[row - 1], band.text[column - 1])) != score
                {
                    break;
                }
                (row, column, score) = (row - 1, column - 1, before);
            }
            cigar::push(ops, Kind::Match, from - row);
            let opens = |kind, len, before: Option<i64>| before == Some(score + scores.gap(kind, len));
            let gap = (1..=row.max(column)).find_map(|len| {
                if len <= column && opens(Kind::Deletion, len, self.cell(row, column - len)) {
                    Some((Kind::Deletion, len))
                } else {
                    (len <= row && opens(Kind::Insertion, len, self.cell(row - len, column)))
                        .then_some((Kind::Insertion, len))
                }
            });
            let Some((kind, len)) = gap else { break };
            *(if kind == Kind::Deletion { &mut column } else { &mut row }) -= len;
            score += scores.gap(kind, len);
            cigar::push(ops, kind, len);
        }
        assert_eq!(row + column, 0, "every cell's score comes from a pair or a gap");
        ops.reverse();
        taken
    }
}

/// The scores in every lane, penalties as negative numbers.
struct Costs<S: Isa, C: Lane> {
    matched: Vector<S, C>,
    mismatch: Vector<S, C>,
    unknown: Vector<S, C>,
    /// For a deletion and an insertion at each rate: to open it, and for each base.
    open: [Vector<S, C>; 4],
    extend: [Vector<S, C>; 4],
}

impl<S: Isa, C: Lane> Costs<S, C> {
    #[inline(always)]
    fn new(isa: S, scores: &LongScoring) -> Self {
        let zero = isa.splat(C::default());
        let (mut open, mut extend) = ([zero; 4], [zero; 4]);
        for (number, rate) in scores.deletion.iter().chain(&scores.insertion).enumerate() {
            open[number] = isa.splat(C::new((-rate.open).into()));
            extend[number] = isa.splat(C::new((-rate.extend).into()));
        }
        Self {
            matched: isa.splat(C::new(scores.base.matched.into())),
            mismatch: isa.splat(C::new((-scores.base.mismatch).into())),
            unknown: isa.splat(C::new((-scores.base.unknown).into())),
            open,
            extend,
        }
    }

    /// Fills `out` with the cells of one step, from lane `first` on.
    #[inline(always)]
    fn step<const IS_ODD: bool>(
        &self,
        isa: S,
        [read, text]: [&[C]; 2],
        states: &mut [C],
        first: usize,
        out: &mut [C],
    ) {
        let (width, never, unknown) = (isa.lanes::<C>(), isa.splat(C::MIN), isa.splat(C::new(N.into())));
        let mut below = [never; 2];
        if !IS_ODD && first > 0 {
            let state = &states[(first - width) * FIELDS..];
            below = [isa.load(&state[DELETIONS * width..]), isa.load(&state[(DELETIONS + 1) * width..])];
        }
        for (number, out) in out.chunks_exact_mut(width).enumerate() {
            let lane = number * width;
            let (state, above) = states[(first + lane) * FIELDS..].split_at_mut(FIELDS * width);
            let (ours, theirs) = (isa.load(&read[lane..]), isa.load(&text[lane..]));
            let pair = ours.equals(theirs).select(self.matched, self.mismatch);
            let pair = ours.max(theirs).equals(unknown).select(self.unknown, pair);
            let own = (CELLS + usize::from(IS_ODD)) * width;
            let mut cell = isa.load(&state[own..]).saturating_add(pair);
            let mut gaps = [never; 4];
            for rate in 0..2 {
                let mut deletion = isa.load(&state[(DELETIONS + rate) * width..]);
                let mut insertion = isa.load(&state[(INSERTIONS + rate) * width..]);
                if !IS_ODD {
                    (deletion, below[rate]) = (deletion.shift_up(below[rate]), deletion);
                } else if above.is_empty() {
                    insertion = insertion.shift_down(never);
                } else {
                    insertion = insertion.shift_down(isa.load(&above[(INSERTIONS + rate) * width..]));
                }
                (gaps[rate], gaps[2 + rate]) = (deletion, insertion);
                cell = cell.max(deletion.max(insertion));
            }
            cell.store(out);
            cell.store(&mut state[own..]);
            for (number, gap) in gaps.iter().enumerate() {
                let next =
                    gap.max(cell.saturating_add(self.open[number])).saturating_add(self.extend[number]);
                next.store(&mut state[(DELETIONS + number) * width..]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::dna::Metric;
    use crate::testing::{awkward_codes, mutate};
    use crate::verify::Scoring;

    /// Every cell by the definition: each gap's length is tried.
    fn oracle(
        read: &[u8],
        text: &[u8],
        scores: &LongScoring,
        diagonals: &RangeInclusive<isize>,
    ) -> Vec<Vec<i64>> {
        let mut cells = vec![vec![i64::MIN / 2; text.len() + 1]; read.len() + 1];
        cells[0][0] = 0;
        for row in 0..=read.len() {
            for column in
                (0..=text.len()).filter(|&column| diagonals.contains(&(column as isize - row as isize)))
            {
                let pair = (row > 0 && column > 0).then(|| {
                    cells[row - 1][column - 1]
                        + i64::from(scores.base.column(read[row - 1], text[column - 1]))
                });
                let deletions =
                    (1..=column).map(|len| cells[row][column - len] - scores.gap(Kind::Deletion, len));
                let insertions =
                    (1..=row).map(|len| cells[row - len][column] - scores.gap(Kind::Insertion, len));
                cells[row][column] =
                    deletions.chain(insertions).chain(pair).fold(cells[row][column], i64::max);
            }
        }
        cells
    }

    /// The score of an alignment, and the cell where it ends.
    fn measure(ops: &[Op], read: &[u8], text: &[u8], scores: &LongScoring) -> (i64, usize, usize) {
        ops.iter().fold((0, 0, 0), |(score, row, column), &op| match op.kind() {
            Kind::Match => (
                score + i64::from(scores.base.score(&[op], &read[row..], &text[column..])),
                row + op.len(),
                column + op.len(),
            ),
            Kind::Deletion => (score - scores.gap(Kind::Deletion, op.len()), row, column + op.len()),
            _ => (score - scores.gap(Kind::Insertion, op.len()), row + op.len(), column),
        })
    }

    #[test]
    fn every_instruction_set_finds_the_same_best_alignment() {
        let mut random = Rng::with_seed(1);
        for round in 0..60 {
            let most = [4, 4, 1_000][round % 3];
            let [matched, mismatch, deletion_open, deletion_extend, insertion_open, insertion_extend] =
                std::array::from_fn(|_| random.i32(1..=most));
            let base = Scoring {
                matched,
                mismatch,
                deletion_open,
                deletion_extend,
                insertion_open,
                insertion_extend,
                ..Scoring::default()
            };
            let scores = LongScoring::new(base, round % 4 > 0);
            let len = random.usize(8..130);
            let mut text = awkward_codes(&mut random, len);
            let mut read = mutate(&mut random, &text, round % 8, Metric::Edit);
            let cut = random.usize(1..=read.len());
            read.drain(cut..random.usize(cut..=read.len()));
            if random.bool() {
                std::mem::swap(&mut read, &mut text);
            }
            let end = text.len() as isize - read.len() as isize;
            let lowest = (end.min(0) - random.isize(0..20)) & !1;
            let diagonals = lowest..=lowest + ((end.max(0) - lowest) / 64 + 1) * 64 - 1;
            let cells = oracle(&read, &text, &scores, &diagonals);
            let band = Problem { read: &read, text: &text, diagonals };
            let results = Simd::available().into_iter().map(|simd| {
                let (mut aligner, mut ops) =
                    (BandAligner { simd, ..BandAligner::new(scores) }, [(); 3].map(|()| Vec::new()));
                aligner.join(&band, &mut ops[0]);
                aligner.extend(&band, None, &mut ops[1]);
                aligner.extend(&band, Some(i32::MAX), &mut ops[2]);
                ops
            });
            let results: Vec<_> = results.collect();
            assert!(results.iter().all(|ops| *ops == results[0]));
            let [joined, free, whole] = results[0].each_ref().map(|ops| measure(ops, &read, &text, &scores));
            assert_eq!(joined, (cells[read.len()][text.len()], read.len(), text.len()));
            assert_eq!(Some(&free.0), cells.iter().flatten().max());
            assert_eq!((Some(&whole.0), whole.1), (cells[read.len()].iter().max(), read.len()));
        }
    }
}
