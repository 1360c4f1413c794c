//! The last resort: anchors without an index, by looking up the whole reference in the query.

use super::verify::MatchFinder;
use super::{Options, Totals};
use crate::dna::{N, Strand};
use crate::packed;
use crate::query::Query;
use crate::reference::Reference;

/// With this many slots for each piece, few bases of the reference get past the first test.
const SLOTS_PER_PIECE: usize = 64;

/// Gives the finder every place where the reference holds a piece of the query.
pub(super) fn anchors(
    query: &Query,
    reference: &Reference,
    options: &Options,
    finder: &mut MatchFinder,
    totals: &mut Totals,
) {
    totals.scans += 1;
    let len = options.piece_len();
    let mut pieces = Vec::new();
    for strand in Strand::BOTH {
        let sequence = query.on(strand);
        for (offset, _) in sequence.codes.windows(len).enumerate().filter(|(_, codes)| !codes.contains(&N)) {
            pieces.push((packed::window(&sequence.packed, offset) & packed::mask(len), strand, offset));
        }
    }
    pieces.sort_unstable();
    let mut hits = vec![0; pieces.len()];
    if options.most_hits.is_some() {
        each_hit(&pieces, len, reference, |piece, _| hits[piece] += 1);
        totals.masked_seeds += hits.iter().filter(|&&hits| options.is_too_frequent(hits)).count() as u64;
    }
    each_hit(&pieces, len, reference, |piece, position| {
        if !options.is_too_frequent(hits[piece]) {
            finder.add(pieces[piece].1, pieces[piece].2, position);
        }
    });
}

/// Calls `visit` with the number of a piece and a position, wherever one of the sorted pieces occurs.
fn each_hit(
    pieces: &[(u64, Strand, usize)],
    len: usize,
    reference: &Reference,
    mut visit: impl FnMut(usize, usize),
) {
    let slots = (SLOTS_PER_PIECE * (pieces.len() + 1)).next_power_of_two();
    let slot = |bases: u64| (bases.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - slots.ilog2())) as usize;
    let mut is_taken = vec![false; slots];
    pieces.iter().for_each(|piece| is_taken[slot(piece.0)] = true);
    let (packed, mask) = (reference.packed(), packed::mask(len));
    for stretch in reference.stretches() {
        for position in stretch.start..(stretch.end + 1).saturating_sub(len) {
            let bases = packed::window(packed, position) & mask;
            if is_taken[slot(bases)] {
                let first = pieces.partition_point(|piece| piece.0 < bases);
                (first..pieces.len())
                    .take_while(|&piece| pieces[piece].0 == bases)
                    .for_each(|piece| visit(piece, position));
            }
        }
    }
}
