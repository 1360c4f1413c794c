//! A text cut into 512 stripes and turned on its side, so that one vector operation steps them all.

use crate::dna;
use crate::search::lanes::{Bits, Column, LANES};
use crate::simd::Isa;
use crate::verify::window::bit_plane;

/// Columns after the last set, so that a pass of several columns may run over its end.
const SPARE_COLUMNS: usize = 8;

/// For each of some sets of bases and each column, the stripes whose base there is in the set.
#[derive(Default)]
pub(super) struct Stripes {
    /// The distance in the text from one stripe to the next.
    pub period: usize,
    /// The length of a stripe, which runs on into those after it. A multiple of 64.
    pub columns: usize,
    /// `columns` entries for each set.
    pub matches: Vec<Column>,
}

impl Stripes {
    /// Lays out `text` so that each piece of up to `span` bases lies whole in some stripe.
    #[inline(always)]
    pub(super) fn fill<S: Isa>(&mut self, isa: S, text: &[u8], span: usize, sets: &[u8]) {
        self.period = text.len().div_ceil(LANES).next_multiple_of(64);
        self.columns = (self.period + span).min(text.len()).next_multiple_of(64);
        self.matches.resize(sets.len() * self.columns + SPARE_COLUMNS, Column::default());
        let mut planes = [[Column::default(); 64]; 3];
        for first in (0..self.columns).step_by(64) {
            for stripe in 0..LANES {
                let rest = text.get(stripe * self.period + first..).unwrap_or_default();
                let words = match rest.first_chunk() {
                    Some(codes) => bit_planes(isa, codes),
                    None if rest.is_empty() => {
                        [0, 1, 2].map(|bit| u64::from(dna::N >> bit & 1).wrapping_neg())
                    }
                    None => {
                        let mut padded = [dna::N; 64];
                        padded[..rest.len()].copy_from_slice(rest);
                        [0, 1, 2].map(|bit| bit_plane(&padded, bit))
                    }
                };
                for (plane, word) in planes.iter_mut().zip(words) {
                    plane[stripe % 64].0[stripe / 64] = word;
                }
            }
            for part in 0..Column::parts::<S>() {
                for plane in &mut planes {
                    transpose(isa, plane, part);
                }
                for (&set, matches) in sets.iter().zip(self.matches.chunks_exact_mut(self.columns)) {
                    let has = |code: u8| u64::from(set >> code & 1).wrapping_neg();
                    let (a, c, g, t) =
                        (isa.splat(has(0)), isa.splat(has(1)), isa.splat(has(2)), isa.splat(has(3)));
                    for (column, matches) in matches[first..first + 64].iter_mut().enumerate() {
                        let (low, high) =
                            (planes[0][column].load(isa, part), planes[1][column].load(isa, part));
                        let in_set = choose(high, choose(low, t, g), choose(low, c, a));
                        matches.store(part, in_set & !planes[2][column].load(isa, part));
                    }
                }
            }
        }
    }
}

/// Bits 0, 1 and 2 of 64 codes.
#[inline(always)]
fn bit_planes<S: Isa>(isa: S, codes: &[u8; 64]) -> [u64; 3] {
    let mut planes = [0; 3];
    for first in (0..64).step_by(S::BYTES) {
        let words = isa.load(&codes[first..]).cast::<u64>();
        for (bit, plane) in (0..).zip(&mut planes) {
            *plane |= (words << (7 - bit)).cast::<u8>().top_bits() << first;
        }
    }
    planes
}

#[inline(always)]
fn choose<S: Isa>(condition: Bits<S>, yes: Bits<S>, no: Bits<S>) -> Bits<S> {
    (condition & yes) | (!condition & no)
}

/// Transposes the 64 by 64 bits at each word of the part, by swapping ever smaller squares.
#[inline(always)]
fn transpose<S: Isa>(isa: S, rows: &mut [Column; 64], part: usize) {
    // Three rounds at a time on eight rows, which stay in registers.
    for (stride, step) in [(8, 1), (1, 8)] {
        for first in (0..8).map(|group| group * step) {
            let mut eight = [isa.splat(0); 8];
            for (index, row) in eight.iter_mut().enumerate() {
                *row = rows[first + index * stride].load(isa, part);
            }
            for apart in [4, 2, 1] {
                let size = apart * stride;
                let low_halves = isa.splat(u64::MAX / ((1 << size) + 1));
                for pair in 0..4 {
                    let index = pair / apart * 2 * apart + pair % apart;
                    let (upper, lower) = (eight[index], eight[index + apart]);
                    eight[index] = choose(low_halves, upper, lower << size as u32);
                    eight[index + apart] = choose(low_halves, upper >> size as u32, lower);
                }
            }
            for (index, &row) in eight.iter().enumerate() {
                rows[first + index * stride].store(part, row);
            }
        }
    }
}
