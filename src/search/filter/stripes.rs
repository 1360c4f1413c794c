//! A text cut into 512 stripes and turned on its side, so that one vector operation steps them all.

use crate::dna;
use crate::search::lanes::{Bits, Column, LANES};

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
    pub(super) fn fill<V: Bits>(&mut self, text: &[u8], span: usize, sets: &[u8]) {
        self.period = text.len().div_ceil(LANES).next_multiple_of(64);
        self.columns = (self.period + span).min(text.len()).next_multiple_of(64);
        self.matches.resize(sets.len() * self.columns + SPARE_COLUMNS, Column::default());
        let mut planes = [[Column::default(); 64]; 3];
        for first in (0..self.columns).step_by(64) {
            for stripe in 0..LANES {
                let rest = text.get(stripe * self.period + first..).unwrap_or_default();
                let words = match rest.first_chunk() {
                    Some(codes) => V::planes(codes),
                    None => {
                        let mut padded = [dna::N; 64];
                        padded[..rest.len()].copy_from_slice(rest);
                        V::planes(&padded)
                    }
                };
                for (plane, word) in planes.iter_mut().zip(words) {
                    plane[stripe % 64].0[stripe / 64] = word;
                }
            }
            for part in 0..V::PARTS {
                for plane in &mut planes {
                    transpose::<V>(plane, part);
                }
                for (&set, matches) in sets.iter().zip(self.matches.chunks_exact_mut(self.columns)) {
                    let has = |code: u8| V::splat(u64::from(set >> code & 1).wrapping_neg());
                    let (a, c, g, t) = (has(0), has(1), has(2), has(3));
                    for (column, matches) in matches[first..first + 64].iter_mut().enumerate() {
                        let (low, high) =
                            (V::load(&planes[0][column], part), V::load(&planes[1][column], part));
                        let in_set = choose(high, choose(low, t, g), choose(low, c, a));
                        (in_set & !V::load(&planes[2][column], part)).store(matches, part);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn choose<V: Bits>(condition: V, yes: V, no: V) -> V {
    (condition & yes) | (!condition & no)
}

/// Transposes the 64 by 64 bits at each word of the part, by swapping ever smaller squares.
#[inline(always)]
fn transpose<V: Bits>(rows: &mut [Column; 64], part: usize) {
    // Three rounds at a time on eight rows, which stay in registers.
    for (stride, step) in [(8, 1), (1, 8)] {
        for first in (0..8).map(|group| group * step) {
            let mut eight = [V::splat(0); 8];
            for (index, row) in eight.iter_mut().enumerate() {
                *row = V::load(&rows[first + index * stride], part);
            }
            for apart in [4, 2, 1] {
                let size = apart * stride;
                let low_halves = V::splat(u64::MAX / ((1 << size) + 1));
                for pair in 0..4 {
                    let index = pair / apart * 2 * apart + pair % apart;
                    let (upper, lower) = (eight[index], eight[index + apart]);
                    eight[index] = choose(low_halves, upper, lower.left(size));
                    eight[index + apart] = choose(low_halves, upper.right(size), lower);
                }
            }
            for (index, row) in eight.iter().enumerate() {
                row.store(&mut rows[first + index * stride], part);
            }
        }
    }
}
