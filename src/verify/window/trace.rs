//! From an end to an alignment, by furthest-reaching diagonals (Ukkonen 1985) grown leftwards.
//!
//! For distance d this takes O(m + d²) time on ordinary text and O(d²) memory. A cell is named by
//! the pattern bases to its right, and its diagonal: the text bases to its right, less that number.

use super::{End, Pattern, gaps};
use crate::cigar::{self, Kind, Op};

/// Equally distant starts, and ends, among which the fewest gaps are sought. Ties beyond the
/// nearest few arise only in tandem repeats, where they are alike.
const CHOICES: usize = 6;

const UNREACHED: i32 = i32::MIN / 2;

/// What makes one alignment worse than another of its distance: a gap at an edge, gaps, gap bases.
type Blemishes = (usize, usize, usize);

#[derive(Default)]
pub(super) struct Tracer {
    /// For each distance d and diagonal g, at d² + d + g: the most pattern bases that can be aligned.
    reach: Vec<i32>,
    path: Vec<Op>,
    /// The blemishes and the start of the alignment kept so far.
    best: Option<(Blemishes, usize)>,
}

impl Tracer {
    pub(super) fn at(&mut self, pattern: &Pattern, text: &[u8], end: End, cigar: &mut Vec<Op>) -> usize {
        self.best = None;
        self.offer(pattern, text, end, true, cigar);
        self.finish(pattern, text, end, cigar)
    }

    pub(super) fn near(&mut self, pattern: &Pattern, text: &[u8], end: End, cigar: &mut Vec<Op>) -> usize {
        self.best = None;
        self.offer(pattern, text, end, true, cigar);
        for later in (end.end + 1..=text.len()).take(CHOICES.min(end.distance as usize)) {
            if !self.offer(pattern, text, End { end: later, ..end }, true, cigar) {
                break;
            }
        }
        if self.best.is_none() && end.end > 0 {
            self.offer(pattern, text, End { end: end.end - 1, ..end }, true, cigar);
        }
        self.finish(pattern, text, end, cigar)
    }

    fn finish(&mut self, pattern: &Pattern, text: &[u8], end: End, cigar: &mut Vec<Op>) -> usize {
        if self.best.is_none() {
            self.offer(pattern, text, end, false, cigar);
        }
        let (_, start) = self.best.expect("an end comes with its least distance in this text");
        gaps::shift_left(cigar, |row, column| pattern.matches(row, text[start + column]));
        start
    }

    /// Keeps in `cigar` the best so far of the alignments that finish at `end`, with a pair of bases
    /// if `paired`. Returns whether the least distance of those is the end's.
    fn offer(&mut self, pattern: &Pattern, text: &[u8], end: End, paired: bool, cigar: &mut Vec<Op>) -> bool {
        let last = usize::from(paired);
        let (Some(len), Some(text_len)) = (pattern.len().checked_sub(last), end.end.checked_sub(last)) else {
            return false;
        };
        let last_cost = u32::from(paired && !pattern.matches(len, text[text_len]));
        let Some(distance) = end.distance.checked_sub(last_cost) else { return false };
        let (text, distance) = (&text[..text_len], distance as i32);
        if self.grow(pattern, len, text, distance) != Some(distance) {
            return false;
        }
        let mut choices = 0;
        for diagonal in (0..=2 * distance).map(|turn| if turn % 2 == 0 { -turn / 2 } else { turn / 2 + 1 }) {
            if self.reach(distance, diagonal) < len as i32 {
                continue;
            }
            let start = (text.len() as i64 - len as i64 - i64::from(diagonal)) as usize;
            self.walk(pattern, len, text, start, distance);
            cigar::push(&mut self.path, Kind::Match, last);
            let blemishes = blemishes(&self.path);
            if self.best.is_none_or(|(best, _)| blemishes < best) {
                self.best = Some((blemishes, start));
                cigar.clone_from(&self.path);
            }
            choices += 1;
            if choices >= CHOICES && self.best.is_some_and(|((edges, ..), _)| edges == 0) {
                break;
            }
        }
        true
    }

    #[inline]
    fn reach(&self, distance: i32, diagonal: i32) -> i32 {
        if diagonal.abs() > distance {
            return UNREACHED;
        }
        self.reach[(distance as usize).pow(2) + (distance + diagonal) as usize]
    }

    /// The least distance, up to `limit`, of the pattern's first `len` bases to a suffix of the text.
    fn grow(&mut self, pattern: &Pattern, len: usize, text: &[u8], limit: i32) -> Option<i32> {
        let text = &text[text.len().saturating_sub(len + limit as usize)..];
        self.reach.clear();
        for distance in 0..=limit {
            let mut furthest = UNREACHED;
            for diagonal in -distance..=distance {
                let from = |step: i32| self.reach(distance - 1, diagonal + step);
                let entry = if distance == 0 { 0 } else { from(-1).max(from(0).max(from(1)) + 1) };
                let mut reach = entry.min(len as i32).min(text.len() as i32 - diagonal);
                if reach < 0 || reach + diagonal < 0 {
                    reach = UNREACHED;
                } else {
                    let text = &text[..text.len() - (reach + diagonal) as usize];
                    reach += pattern.common_suffix(len - reach as usize, text) as i32;
                }
                self.reach.push(reach);
                furthest = furthest.max(reach);
            }
            if furthest == len as i32 {
                return Some(distance);
            }
        }
        None
    }

    /// Follows an optimal path rightwards. It prolongs a gap when it can, and opens one only when it must.
    fn walk(&mut self, pattern: &Pattern, len: usize, text: &[u8], start: usize, mut distance: i32) {
        self.path.clear();
        let (mut row, mut column, mut kind) = (0, start, Kind::Match);
        while row < len || column < text.len() {
            let (rows, columns) = ((len - row) as i32, (text.len() - column) as i32);
            // Distances never fall along a diagonal, so every cell short of its reach is within the distance.
            let cheaper = |rows: i32, columns: i32| {
                rows >= 0 && columns >= 0 && self.reach(distance - 1, columns - rows) >= rows
            };
            let (insertion, deletion) = (cheaper(rows - 1, columns), cheaper(rows, columns - 1));
            if !(kind == Kind::Insertion && insertion || kind == Kind::Deletion && deletion) {
                let pairs = (row..len).zip(&text[column..]);
                let run = pairs.take_while(|&(row, &code)| pattern.matches(row, code)).count();
                if run > 0 {
                    (row, column, kind) = (row + run, column + run, Kind::Match);
                    cigar::push(&mut self.path, kind, run);
                    continue;
                }
                kind = match (cheaper(rows - 1, columns - 1), deletion) {
                    (true, _) => Kind::Match,
                    (false, true) => Kind::Deletion,
                    (false, false) => Kind::Insertion,
                };
            }
            cigar::push(&mut self.path, kind, 1);
            row += usize::from(kind != Kind::Deletion);
            column += usize::from(kind != Kind::Insertion);
            distance -= 1;
        }
    }
}

fn blemishes(cigar: &[Op]) -> Blemishes {
    let is_gap = |op: &&Op| op.kind() != Kind::Match;
    let edges = cigar.first().into_iter().chain(cigar.last()).filter(is_gap).count();
    (edges, cigar.iter().filter(is_gap).count(), cigar.iter().filter(is_gap).map(|op| op.len()).sum())
}
