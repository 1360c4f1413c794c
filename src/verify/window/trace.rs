//! From an end to an alignment with few gaps.

use super::fronts::{self, Fronts, Suffixes};
use super::{End, Pattern, gaps};
use crate::cigar::{self, Kind, Op};

/// Equally distant starts, and ends, among which the fewest gaps are sought. Ties beyond the
/// nearest few arise only in tandem repeats, where they are alike.
const CHOICES: usize = 6;

/// Beyond one batch of fronts each choice costs a whole search, and one gap matters little.
fn choices(end: End) -> usize {
    if end.distance < fronts::BATCH as u32 { CHOICES } else { 1 }
}

/// What makes one alignment worse than another of its distance: a gap at an edge, gaps, gap bases.
type Blemishes = (usize, usize, usize);

#[derive(Default)]
pub(super) struct Tracer {
    fronts: Fronts,
    starts: Vec<usize>,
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
            if choices(end) == 1 && self.best.is_some()
                || !self.offer(pattern, text, End { end: later, ..end }, true, cigar)
            {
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
        let skipped = text_len.saturating_sub(len + distance as usize);
        let (task, distance) = (Suffixes { pattern, len, text: &text[skipped..text_len] }, distance as i32);
        if self.fronts.grow(task, distance) != Some(distance) {
            return false;
        }
        let outwards = (0..=2 * distance).map(|turn| if turn % 2 == 0 { -turn / 2 } else { turn / 2 + 1 });
        let finished = outwards.filter(|&diagonal| self.fronts.reach(distance, diagonal) == len as i32);
        self.starts.clear();
        self.starts
            .extend(finished.map(|diagonal| (task.text.len() as i32 - len as i32 - diagonal) as usize));
        for choice in 0..self.starts.len() {
            let start = skipped + self.starts[choice];
            self.walk(task, self.starts[choice], distance);
            cigar::push(&mut self.path, Kind::Match, last);
            let blemishes = blemishes(&self.path);
            if self.best.is_none_or(|(best, _)| blemishes < best) {
                self.best = Some((blemishes, start));
                cigar.clone_from(&self.path);
            }
            if choice + 1 >= choices(end) && self.best.is_some_and(|((edges, ..), _)| edges == 0) {
                break;
            }
        }
        true
    }

    /// Follows an optimal path rightwards. It prolongs a gap when it can, and opens one only when it must.
    fn walk(&mut self, task: Suffixes, start: usize, mut distance: i32) {
        let Suffixes { pattern, len, text } = task;
        self.path.clear();
        let (mut row, mut column, mut kind) = (0, start, Kind::Match);
        while row < len || column < text.len() {
            self.fronts.recall(task, distance - 1);
            let (rows, columns) = ((len - row) as i32, (text.len() - column) as i32);
            // Distances never fall along a diagonal, so every cell short of its reach is within the distance.
            let cheaper = |rows: i32, columns: i32| {
                rows >= 0 && columns >= 0 && self.fronts.reach(distance - 1, columns - rows) >= rows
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
