//! Cuts a path into the local alignments that it holds.
//!
//! A *part* has no prefix or suffix that lowers its score, and no stretch that loses too much
//! *merit*: the score with each gap's cost capped. So a long gap stays inside a part if both sides
//! pay for it, and an inversion ends one.

use std::ops::Range;

use super::path::{Path, Point};
use super::scoring::LongScoring;
use crate::cigar::{self, Kind, Op};
use crate::dna::{N, Strand};
use crate::reference::Reference;

/// A local alignment of one strand of the read.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub strand: Strand,
    pub contig: usize,
    pub start: Point,
    pub end: Point,
    /// A range of [`Parts::ops`], without clips.
    pub ops: Range<usize>,
    pub tally: Tally,
    pub support: Support,
}

/// What the columns of an alignment add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub score: i64,
    pub merit: i64,
    /// Mismatches and the bases of gaps.
    pub differences: usize,
    /// Mismatches and gaps.
    pub events: usize,
}

/// The seeds behind an alignment.
#[derive(Clone, Copy, Default)]
pub(super) struct Support {
    /// The score of its chain.
    pub chain: i32,
    /// Its disjoint seeds whose hits were all followed: a rival must lack each of them to be missed.
    pub seeds: usize,
}

impl Part {
    /// Its bases along the read as given.
    pub(super) fn on_read(&self, read_len: usize) -> Range<usize> {
        on_read(self.strand, self.start.offset..self.end.offset, read_len)
    }

    /// The diagonal and the offsets of each run of pairs. `ops` are those of all parts.
    pub(super) fn runs(&self, ops: &[Op]) -> impl Iterator<Item = (i64, Range<usize>)> {
        let mut point = self.start;
        ops[self.ops.clone()].iter().filter_map(move |op| {
            let from = point;
            point.advance(op.kind(), op.len());
            (op.kind() == Kind::Match).then_some((from.diagonal(), from.offset..point.offset))
        })
    }
}

/// Offsets along a strand as offsets along the read as given.
pub(super) fn on_read(strand: Strand, offsets: Range<usize>, read_len: usize) -> Range<usize> {
    match strand {
        Strand::Forward => offsets,
        Strand::Reverse => read_len - offsets.end..read_len - offsets.start,
    }
}

/// A place in a path, and the tally since the start of the part in hand.
#[derive(Clone, Copy, Default)]
struct Cursor {
    op: usize,
    /// Columns of that operation that lie behind.
    done: usize,
    point: Point,
    tally: Tally,
}

/// One strand of a read and a path of it.
#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    pub scores: &'a LongScoring,
    pub strand: Strand,
    pub read: &'a [u8],
    pub path: &'a Path,
}

impl Walk<'_> {
    /// Crosses a gap, a run of equal pairs, or one other pair. False at the path's end.
    #[inline(always)]
    fn step(&self, cursor: &mut Cursor) -> bool {
        let Some(op) = self.path.ops.get(cursor.op) else { return false };
        let (mut len, mut differences) = (op.len() - cursor.done, 0);
        let (score, merit);
        if op.kind() == Kind::Match {
            let read = &self.read[cursor.point.offset..];
            let text = &self.path.text[cursor.point.position - self.path.start.position..];
            len = equal_run(read, text, len);
            score = if len > 0 {
                len as i64 * i64::from(self.scores.base.matched)
            } else {
                (len, differences) = (1, 1);
                self.scores.base.column(read[0], text[0]).into()
            };
            merit = score;
        } else {
            (score, differences) = (-self.scores.charge(op.kind(), len), len);
            merit = score.max(-self.scores.most_gap());
        }
        cursor.tally.score += score;
        cursor.tally.merit += merit;
        cursor.tally.differences += differences;
        cursor.tally.events += usize::from(differences > 0);
        cursor.point.advance(op.kind(), len);
        cursor.done += len;
        if cursor.done == op.len() {
            (cursor.op, cursor.done) = (cursor.op + 1, 0);
        }
        true
    }
}

/// How many of the first `most` pairs are equal bases.
#[inline(always)]
fn equal_run(read: &[u8], text: &[u8], most: usize) -> usize {
    const UNKNOWN: u64 = u64::from_le_bytes([N; 8]);
    let mut run = 0;
    while let (Some(&ours), Some(&theirs)) = (read[run..].first_chunk(), text[run..].first_chunk()) {
        let (ours, theirs) = (u64::from_le_bytes(ours), u64::from_le_bytes(theirs));
        let equal = ((ours ^ theirs) | (ours & UNKNOWN)).trailing_zeros() as usize / 8;
        run += equal;
        if equal < 8 || run >= most {
            return run.min(most);
        }
    }
    run + (run..most).take_while(|&at| read[at] == text[at] && read[at] != N).count()
}

/// The parts found for one read.
#[derive(Default)]
pub(super) struct Parts {
    pub list: Vec<Part>,
    pub ops: Vec<Op>,
}

impl Parts {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.ops.clear();
    }

    /// Adds the parts of a path that score at least `least`. `clip` has the penalties for leaving
    /// out the read's left and right end.
    pub(super) fn cut(&mut self, walk: Walk, clip: [i32; 2], least: i64) {
        let Walk { path, read, scores, .. } = walk;
        let mut start = Cursor { point: path.start, ..Cursor::default() };
        while let Some(first) = path.ops.get(start.op) {
            let starts_read = start.point.offset == 0 && first.kind() == Kind::Match;
            let floor = if starts_read { -i64::from(clip[0]) } else { 0 };
            let (mut here, mut best, mut peak) = (start, start, 0);
            while walk.step(&mut here)
                && here.tally.score >= floor
                && here.tally.merit >= peak - scores.most_drop()
            {
                let ends_read =
                    here.point.offset == read.len() && path.ops[here.op - 1].kind() == Kind::Match;
                let bonus = if ends_read { clip[1] } else { 0 };
                if here.tally.score + i64::from(bonus) > best.tally.score {
                    best = here;
                }
                peak = peak.max(here.tally.merit);
                if ends_read {
                    break;
                }
            }
            if best.tally.score >= least.max(1) {
                self.push(walk, start, best);
            }
            start = Cursor { tally: Tally::default(), ..if best.point == start.point { here } else { best } };
        }
    }

    /// Adds a whole path as one part, whatever its score. It must begin and end with a pair.
    pub(super) fn keep_whole(&mut self, walk: Walk) {
        let start = Cursor { point: walk.path.start, ..Cursor::default() };
        let mut end = start;
        while walk.step(&mut end) {}
        self.push(walk, start, end);
    }

    fn push(&mut self, Walk { strand, path, .. }: Walk, start: Cursor, end: Cursor) {
        let first = self.ops.len();
        for (number, op) in path.ops.iter().enumerate().take(end.op + 1).skip(start.op) {
            let len = if number == end.op { end.done } else { op.len() }
                - if number == start.op { start.done } else { 0 };
            self.ops.extend((len > 0).then_some(Op::new(op.kind(), len)));
        }
        debug_assert_eq!(cigar::reference_len(&self.ops[first..]), end.point.position - start.point.position);
        self.list.push(Part {
            strand,
            contig: path.contig,
            start: start.point,
            end: end.point,
            ops: first..self.ops.len(),
            tally: end.tally,
            support: Support::default(),
        });
    }

    /// Whether two parts pair some base of the read with the same base of the reference, and so
    /// are one place.
    pub(super) fn meet(&self, one: &Part, other: &Part, reference: &Reference) -> bool {
        let period = reference.period(one.contig);
        let are_apart = one.end.position <= other.start.position || other.end.position <= one.start.position;
        if (one.contig, one.strand) != (other.contig, other.strand) || are_apart && period.is_none() {
            return false;
        }
        let is_no_shift = |shift: i64| period.map_or(shift, |period| shift % period as i64) == 0;
        let (mut ours, mut theirs) = (one.runs(&self.ops).peekable(), other.runs(&self.ops).peekable());
        while let (Some(our), Some(their)) = (ours.peek(), theirs.peek()) {
            if is_no_shift(our.0 - their.0) && our.1.start < their.1.end && their.1.start < our.1.end {
                return true;
            }
            let _ = if our.1.end < their.1.end { ours.next() } else { theirs.next() };
        }
        false
    }
}
