//! The first cut, made for a whole batch of reads so that their cache misses overlap.
//!
//! Its pieces are just long enough to be unique, whatever the budget will be: the rarest few
//! of them settle most reads.

use super::{EARLY_HITS, FmFilter, Piece, enough};
use crate::dna::Strand;
use crate::filter::pieces;
use crate::packed::{self, WINDOW_BASES};
use crate::query::{Query, Sequence};
use crate::record::Work;

/// Bases in a piece beyond those that make it unique, which tell the copies of a repeat apart.
/// Tuned on human reads of 50 to 150 bases.
const SPARE_BASES: usize = 6;

impl FmFilter {
    pub(super) fn cut_batch(&mut self, queries: &[Query], work: &mut Work) {
        let piece_len = enough(&self.index) as usize + SPARE_BASES;
        self.clear();
        self.first_cuts.clear();
        for query in queries {
            let (from, count) = (self.searches.len(), query.len() / piece_len);
            self.add(query, pieces::even_cut(query.len(), count));
            self.first_cuts.push([from..from + count, from + count..from + 2 * count]);
        }
        self.search(work);
        self.first_pieces.clear();
        let mut origin = 0;
        for (query, cuts) in queries.iter().zip(&self.first_cuts) {
            for cut in cuts {
                self.first_pieces
                    .extend(self.searches[cut.clone()].iter().map(|search| Piece::new(search, origin)));
                origin += query.len();
            }
        }
        // The unique pieces of a read mostly lie on one diagonal, so one walk places them all.
        for cut in self.first_cuts.iter().flatten() {
            if let Some(number) = cut.clone().find(|&number| self.first_pieces[number].rows.len == 1) {
                self.locator.push(self.first_pieces[number].rows, number as i64);
            }
        }
        self.locate_early();
        for (query, cuts) in queries.iter().zip(&self.first_cuts) {
            for (strand, cut) in Strand::BOTH.into_iter().zip(cuts) {
                place_alongside(self.index.text(), query.on(strand), &mut self.first_pieces[cut.clone()]);
            }
        }
        for (number, piece) in self.first_pieces.iter().enumerate() {
            if piece.located == 0 && piece.rows.len as usize <= EARLY_HITS {
                self.locator.push(piece.rows, number as i64);
            }
        }
        self.locate_early();
    }

    /// A piece whose walk fails stays unlocated, and is dealt with when it is needed.
    fn locate_early(&mut self) {
        let _ = self.locator.run(&self.index, |number, position| {
            let piece = &mut self.first_pieces[number as usize];
            piece.positions[piece.located] = position as u32;
            piece.located += 1;
        });
    }
}

/// Locates each piece with one row that is seen to occur on the diagonal of a located piece.
fn place_alongside(text: &[u8], read: &Sequence, cut: &mut [Piece]) {
    let Some(&placed) = cut.iter().find(|piece| piece.located == 1) else { return };
    for piece in cut.iter_mut().filter(|piece| piece.rows.len == 1 && piece.start > placed.start) {
        let position = placed.positions[0] as usize + (piece.start - placed.start) as usize;
        let len = (piece.end - piece.start) as usize;
        let differences = packed::window(text, position) ^ packed::window(&read.packed, piece.start as usize);
        // Bases past the text's end read as A, and a match with those is no hit.
        let is_inside = (position + len).div_ceil(4) + packed::PADDING_BYTES < text.len();
        if len <= WINDOW_BASES && is_inside && differences & packed::mask(len) == 0 {
            (piece.positions[0], piece.located) = (position as u32, 1);
        }
    }
}
