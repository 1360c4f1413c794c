//! `myers`: a bit-parallel scan of the whole text (BPM; Myers 1999).
//!
//! Myers' cell holds the differences to its neighbours as four bits. Here each bit of a vector is
//! such a cell in another stripe of the text, so five operations fill 512 cells, no carry runs
//! along the word, and the pattern may have any length. Under Hamming distance, mismatches are
//! summed in the same lanes.
//!
//! Every part of a match is within k as well, so it is enough to scan for a part that random text
//! seldom matches: about 2k + 11 rows. Cost: O(nk / 512) for each pattern. Range: any m and k.

use std::ops::Range;

use super::stripes::Stripes;
use super::{Candidates, Filter, Group, Scratch};
use crate::dna::Metric;
use crate::search::lanes::{self, Bits, Column};
use crate::search::target::{Budget, Target};
use crate::simd::{Isa, Simd, dispatch};

/// Columns filled in one pass down the rows. Their state fits the registers of AVX2.
const WIDTH: usize = 4;

/// The rows at which about one random position in 100,000 is within k: there, one more row
/// costs as much as the verifications that it saves.
pub(super) fn rows_needed(budget: Budget) -> usize {
    11 + budget.k * if budget.metric == Metric::Edit { 9 } else { 7 } / 4
}

/// The length of text at which the stripes overlap by a sixteenth, within what caches hold.
pub(in crate::search) fn bases_per_scan(longest: usize, budget: Budget) -> usize {
    let span = rows_needed(budget).min(longest) + budget.drift();
    lanes::LANES * (16 * span).next_multiple_of(64).clamp(512, 8192)
}

pub(super) struct Myers<'a> {
    parts: Vec<Part<'a>>,
    /// The sets of bases that the parts use.
    sets: Vec<u8>,
    /// The longest piece of text that matches a part.
    span: usize,
    budget: Budget,
    simd: Simd,
}

/// The rows of a target that are scanned for.
struct Part<'a> {
    target: &'a Target,
    /// For each row, its place in `Myers::sets`.
    rows: Vec<u8>,
    /// The target's positions after the part.
    rest: usize,
}

impl<'a> Myers<'a> {
    pub(super) fn new(group: &Group<'a>, simd: Simd) -> Self {
        let mut sets = Vec::new();
        let mut parts = Vec::new();
        for &target in &group.targets {
            let range = rarest_part(target.pattern.sets(), rows_needed(group.budget));
            let place = |set: &u8| {
                if !sets.contains(set) {
                    sets.push(*set);
                }
                sets.iter().take_while(|&known| known != set).count() as u8
            };
            let rows = target.pattern.sets()[range.clone()].iter().map(place).collect();
            parts.push(Part { target, rows, rest: target.len() - range.end });
        }
        let span = parts.iter().map(|part| part.rows.len()).max().unwrap_or(0) + group.budget.drift();
        Self { parts, sets, span, budget: group.budget, simd }
    }
}

/// The shortest part that is as rare as `bases` plain bases, or else the whole pattern.
fn rarest_part(sets: &[u8], bases: usize) -> Range<usize> {
    // In quarters of a base. Simple repeats are common in genomes, so they count for little.
    let worth = |position: usize| {
        let recent = &sets[position.saturating_sub(10)..=position];
        let repeats = recent.windows(4).rev().skip(1).any(|earlier| recent.ends_with(earlier));
        [4, 4, 2, 1, 0][sets[position].count_ones() as usize].min(if repeats { 1 } else { 4 })
    };
    let (mut best, mut start, mut total) = (0..sets.len(), 0, 0);
    for position in 0..sets.len() {
        total += worth(position);
        while total >= 4 * bases {
            if position + 1 - start <= best.len() {
                best = start..position + 1;
            }
            total -= worth(start);
            start += 1;
        }
    }
    best
}

impl Filter for Myers<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        candidates.inspected += (text.len() * self.parts.len()) as u64;
        dispatch!(self.simd, isa => scratch.myers.scan(isa, self, text, candidates));
    }
}

#[derive(Default)]
pub(super) struct State {
    stripes: Stripes,
    /// For each row, its first entry in `Stripes::matches`.
    offsets: Vec<usize>,
    /// For each row, the lanes in which it is one more, and one less, than the row above.
    deltas: Vec<[Column; 2]>,
    /// The first of each `WIDTH` ends among which a part is within k.
    hits: Vec<usize>,
}

impl State {
    #[inline(always)]
    fn scan<S: Isa>(&mut self, isa: S, filter: &Myers, text: &[u8], candidates: &mut Candidates) {
        self.stripes.fill(isa, text, filter.span, &filter.sets);
        for Part { target, rows, rest } in &filter.parts {
            self.offsets.clear();
            self.offsets.extend(rows.iter().map(|&set| usize::from(set) * self.stripes.columns));
            for part in 0..Column::parts::<S>() {
                match filter.budget.metric {
                    Metric::Edit => self.edit(isa, filter.budget.k, part),
                    Metric::Hamming => self.hamming(isa, filter.budget.k, part),
                }
            }
            let drift = if *rest == 0 { 0 } else { filter.budget.drift() };
            for end in self.hits.drain(..).map(|end| end + rest) {
                candidates.add(target.number, end.saturating_sub(drift)..end + WIDTH + drift);
            }
        }
    }

    #[inline(always)]
    fn edit<S: Isa>(&mut self, isa: S, k: usize, part: usize) {
        let (zero, rows) = (isa.splat(0u64), self.offsets.len());
        self.deltas.clear();
        self.deltas.resize(rows, [Column([u64::MAX; 8]), Column::default()]);
        // The last row less k + 1, in two's complement: the last digit says "within k".
        let mut score = [zero; 22];
        let score = &mut score[..(rows - k).max(k + 1).next_power_of_two().ilog2() as usize + 1];
        for (place, digit) in score.iter_mut().enumerate() {
            *digit = isa.splat((((rows - k - 1) >> place & 1) as u64).wrapping_neg());
        }
        for first in (0..self.stripes.columns.min(self.stripes.period + rows + k)).step_by(WIDTH) {
            let (mut more, mut less) = ([zero; WIDTH], [zero; WIDTH]);
            let matches = &self.stripes.matches[first..];
            for (&offset, deltas) in self.offsets.iter().zip(&mut self.deltas) {
                let matches = &matches[offset..offset + WIDTH];
                let (mut plus, mut minus) = (deltas[0].load(isa, 0), deltas[1].load(isa, 0));
                for column in 0..WIDTH {
                    let same = matches[column].load(isa, part).or_either(minus, less[column]);
                    let across = (minus.or_neither(same, plus), same & plus);
                    (plus, minus) = (less[column].or_neither(same, more[column]), same & more[column]);
                    (more[column], less[column]) = across;
                }
                deltas[0].store(0, plus);
                deltas[1].store(0, minus);
            }
            let mut within = zero;
            let mut carries: [Bits<S>; WIDTH] = std::array::from_fn(|column| more[column] | less[column]);
            for digit in score.iter_mut() {
                within = zero;
                for column in 0..WIDTH {
                    (*digit, carries[column]) =
                        (*digit ^ carries[column], carries[column] & (*digit ^ less[column]));
                    within = within | *digit;
                }
            }
            self.note(within, part, first + 1);
        }
    }

    #[inline(always)]
    fn hamming<S: Isa>(&mut self, isa: S, k: usize, part: usize) {
        let (zero, rows) = (isa.splat(0u64), self.offsets.len());
        // Counting mismatches up from here overflows the digits at the (k + 1)th.
        let digits = (k + 1).next_power_of_two().ilog2().max(2) as usize;
        let origin = (1 << digits) - (k + 1);
        let digit = |place: usize| [isa.splat(((origin >> place & 1) as u64).wrapping_neg()); WIDTH];
        let mut high = [[zero; WIDTH]; 20];
        let high = &mut high[..digits - 2];
        let starts = (self.stripes.columns + 1).saturating_sub(rows).min(self.stripes.period);
        for first in (0..starts).step_by(WIDTH) {
            let (mut ones, mut twos, mut beyond) = (digit(0), digit(1), [zero; WIDTH]);
            for (place, digits) in high.iter_mut().enumerate() {
                *digits = digit(place + 2);
            }
            for (group, offsets) in self.offsets.chunks(4).enumerate() {
                let mut misses = [[zero; WIDTH]; 4];
                for (row, misses) in misses.iter_mut().enumerate() {
                    if let Some(offset) = offsets.get(row) {
                        let matches = &self.stripes.matches[offset + first + 4 * group + row..][..WIDTH];
                        for column in 0..WIDTH {
                            misses[column] = !matches[column].load(isa, part);
                        }
                    }
                }
                let mut carries = [zero; WIDTH];
                for column in 0..WIDTH {
                    let left = add(&mut ones[column], misses[0][column], misses[1][column]);
                    let right = add(&mut ones[column], misses[2][column], misses[3][column]);
                    carries[column] = add(&mut twos[column], left, right);
                }
                for digits in high.iter_mut() {
                    for column in 0..WIDTH {
                        carries[column] = add(&mut digits[column], carries[column], zero);
                    }
                }
                for column in 0..WIDTH {
                    beyond[column] = beyond[column] | carries[column];
                }
            }
            self.note(!(beyond[0] & beyond[1] & beyond[2] & beyond[3]), part, first + rows);
        }
    }

    /// Notes a hit at `end`, counted from the start of the stripe, in each of `lanes`.
    #[inline(always)]
    fn note<S: Isa>(&mut self, lanes: Bits<S>, part: usize, end: usize) {
        if lanes.any() {
            let mut column = Column::default();
            column.store(part, lanes);
            for (index, mut word) in column.0.into_iter().enumerate() {
                while word != 0 {
                    self.hits.push((64 * index + word.trailing_zeros() as usize) * self.stripes.period + end);
                    word &= word - 1;
                }
            }
        }
    }
}

/// A full adder: leaves the sum in `digit` and returns the carry.
#[inline(always)]
fn add<S: Isa>(digit: &mut Bits<S>, left: Bits<S>, right: Bits<S>) -> Bits<S> {
    let carry = (left & right) | (*digit & (left ^ right));
    *digit = *digit ^ left ^ right;
    carry
}
