//! Moving gaps to their leftmost place, as variant callers expect them.

use crate::cigar::{Kind, Op};
use crate::dna;

/// Shifts each inner gap as far left as it goes at equal cost, joining gaps that meet. One aligned
/// base always stays in front. `pattern` includes clipped bases; `text` begins at the alignment's start.
pub(crate) fn left_align(cigar: &mut Vec<Op>, pattern: &[u8], text: &[u8]) {
    shift_left(cigar, |row, column| dna::matches(pattern[row], text[column]));
}

/// [`left_align`], given whether a position of the pattern matches one of the text.
pub(super) fn shift_left(cigar: &mut Vec<Op>, matches: impl Fn(usize, usize) -> bool) {
    let Some(first_match) = cigar.iter().position(|op| op.kind() == Kind::Match) else { return };
    let (mut index, mut row, mut column) = (0, 0, 0);
    while index < cigar.len() {
        let (kind, len) = (cigar[index].kind(), cigar[index].len());
        let (rows, columns) = match kind {
            Kind::Match => (len, len),
            Kind::Deletion => (0, len),
            Kind::Insertion | Kind::SoftClip => (len, 0),
        };
        let is_match = |index: usize| cigar.get(index).is_some_and(|op| op.kind() == Kind::Match);
        if kind != Kind::Match && index > first_match && is_match(index - 1) && is_match(index + 1) {
            let before = cigar[index - 1].len();
            let may_join = index - 1 > first_match && cigar[index - 2].kind() == kind;
            let costs_the_same = |&step: &usize| {
                let moved = if rows > 0 {
                    (row + rows - step, column - step)
                } else {
                    (row - step, column + columns - step)
                };
                matches(row - step, column - step) == matches(moved.0, moved.1)
            };
            let shift = (1..before + usize::from(may_join)).take_while(costs_the_same).count();
            cigar[index + 1] = Op::new(Kind::Match, cigar[index + 1].len() + shift);
            (row, column) = (row - shift, column - shift);
            if shift == before {
                let earlier = cigar[index - 2].len();
                cigar[index - 2] = Op::new(kind, earlier + len);
                cigar.drain(index - 1..=index);
                index -= 2;
                *(if rows > 0 { &mut row } else { &mut column }) -= earlier;
                continue;
            }
            cigar[index - 1] = Op::new(Kind::Match, before - shift);
        }
        (index, row, column) = (index + 1, row + rows, column + columns);
    }
}
