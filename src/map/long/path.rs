//! From a chain to a path: a CIGAR that runs through its anchors and on beyond its ends.
//!
//! Only some anchors *pin* the path. The pieces between pins are aligned end to end, each in a band
//! of its own, so time goes with the read's length.

use std::ops::Range;

use super::band::{BandAligner, Problem};
use super::scoring::LongScoring;
use crate::cigar::{self, Kind, Op};
use crate::dna::N;
use crate::reference::Reference;
use crate::verify::window::left_align;

/// Pins lie at least this far apart, so that the cost of starting a piece is small beside it.
pub(super) const LEAST_PIECE: usize = 128;
/// After so many bases any anchor serves as a pin.
const MOST_PIECE: usize = 3_000;
/// Anchors beside a longer gap may lie in a repeat, where they would force the gap apart. They are
/// no pins for twice its length, up to [`MOST_SHADOW`].
const PLAIN_GAP: usize = 10;
const MOST_SHADOW: usize = 400;
/// The shortest insertion that counts as a structural variant.
const LEAST_COPY: usize = 40;
/// Diagonals on either side of a piece's anchors: the first number, and one for so many bases.
const LEAST_MARGIN: usize = 16;
const BASES_PER_DIAGONAL: usize = 16;
const MOST_MARGIN: usize = 200;
/// A piece with more cells, about a millisecond's worth, breaks the path in two.
const MOST_CELLS: usize = 1 << 23;

/// A longer stretch without anchors is aligned only if an extension gets into it. It may be a part of
/// the read that belongs elsewhere, which no path crosses.
const MOST_UNPROBED: usize = 800;

/// An end is extended by so many bases at a time, with gaps of up to [`EXTENSION_REACH`].
const EXTENSION_PIECE: usize = 320;
const EXTENSION_REACH: usize = 62;
/// It stops where this many further bases, at the least, fail to raise the score.
const LOOKAHEAD: usize = 160;
/// Bases that the next piece aligns again: near a piece's end, mismatches can be cheaper than a true gap.
const OVERLAP: usize = 48;

/// A place between bases, in one strand of the read and in the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Point {
    pub offset: usize,
    pub position: usize,
}

impl Point {
    pub(super) fn diagonal(self) -> i64 {
        self.position as i64 - self.offset as i64
    }

    fn shift_to(self, other: Self) -> usize {
        self.diagonal().abs_diff(other.diagonal()) as usize
    }

    /// Moves forwards over `len` columns of one kind.
    pub(super) fn advance(&mut self, kind: Kind, len: usize) {
        self.offset += if kind == Kind::Deletion { 0 } else { len };
        self.position += if kind == Kind::Insertion { 0 } else { len };
    }
}

/// An alignment inside one contig, without clips and with its gaps leftmost. It may have poor stretches.
#[derive(Default)]
pub(super) struct Path {
    pub contig: usize,
    pub start: Point,
    pub ops: Vec<Op>,
    /// The reference under it.
    pub text: Vec<u8>,
}

/// A point of a chain. It becomes a pin if the last one lies at least `least_piece` bases back.
struct Post {
    point: Point,
    least_piece: usize,
}

pub(super) struct PathFinder {
    reference: Reference,
    scores: LongScoring,
    aligner: BandAligner,
    pub path: Path,
    posts: Vec<Post>,
    piece: Vec<Op>,
    read: Vec<u8>,
    text: Vec<u8>,
}

impl PathFinder {
    pub(super) fn new(reference: &Reference, scores: LongScoring) -> Self {
        let (path, posts, piece, read, text) = Default::default();
        Self {
            reference: reference.clone(),
            scores,
            aligner: BandAligner::new(scores),
            path,
            posts,
            piece,
            read,
            text,
        }
    }

    /// Sets the path to one through the first of `points`, which rise in both sequences, and returns
    /// how many it took. `clip` has the penalties for leaving out the read's left and right end, and
    /// `reach` is the most that either end is extended.
    pub(super) fn follow(&mut self, read: &[u8], points: &[Point], clip: [i32; 2], reach: usize) -> usize {
        let contig = self.reference.contig_at(points[0].position);
        let mut bounds = self.reference.contig_range(contig);
        if let Some(period) = self.reference.period(contig) {
            // A read that outruns the second turn gets a path for each, or they would overlap as rivals do.
            if read.len() > bounds.len() - period {
                let origin = bounds.start + period;
                bounds = if points[0].position < origin { bounds.start..origin } else { origin..bounds.end };
            }
        }
        let inside = points.partition_point(|point| point.position < bounds.end);
        let taken = self.lay_out(read, &bounds, &points[..inside]);
        let posts = std::mem::take(&mut self.posts);
        // An end anchor off its neighbour's diagonal may be chance; if not, the extension finds it.
        let is_stray = |end: usize, next: usize| {
            posts.len() > 2
                && (1..EXTENSION_REACH / 2).contains(&posts[end].point.shift_to(posts[next].point))
        };
        let mut pin = usize::from(is_stray(0, 1));
        let last = posts.len() - 1 - usize::from(is_stray(posts.len() - 1, posts.len().saturating_sub(2)));

        self.path.contig = contig;
        self.path.ops.clear();
        self.path.start = self.extend::<true>(read, &bounds, posts[pin].point, clip[0], reach);
        self.path.ops.reverse();
        for next in pin + 1..=last {
            if next == last || posts[next].point.offset - posts[pin].point.offset >= posts[next].least_piece {
                self.join(read, &posts[pin..=next]);
                pin = next;
            }
        }
        let end = self.extend::<false>(read, &bounds, posts[last].point, clip[1], reach);
        self.posts = posts;
        let Path { start, ops, text, .. } = &mut self.path;
        self.reference.codes(start.position..end.position, text);
        left_align(ops, &read[start.offset..], text);
        taken
    }

    /// Whether it is worth aligning from one point to the next.
    fn can_cross(&mut self, read: &[u8], bounds: &Range<usize>, from: Point, to: Point) -> bool {
        let least = (to.offset - from.offset).min(to.position - from.position);
        from.shift_to(to) * least <= MOST_CELLS
            && (least <= MOST_UNPROBED
                || self.extend::<false>(read, bounds, from, 0, 0).offset > from.offset + LOOKAHEAD
                || self.extend::<true>(read, bounds, to, 0, 0).offset + LOOKAHEAD < to.offset)
    }

    /// Sets the posts, and returns how many points lie before the first that cannot be reached.
    fn lay_out(&mut self, read: &[u8], bounds: &Range<usize>, points: &[Point]) -> usize {
        self.posts.clear();
        let mut dark_until = 0;
        for (number, &point) in points.iter().enumerate() {
            let before = points[number.saturating_sub(1)];
            if !self.can_cross(read, bounds, before, point) {
                return number;
            }
            let shift = before.shift_to(point);
            if shift > PLAIN_GAP {
                let shadow = (2 * shift).min(MOST_SHADOW);
                let copy = self.start_of_copy(read, bounds, before, point);
                if let Some(copy) = copy {
                    self.posts
                        .truncate(self.posts.partition_point(|post| post.point.position < copy.position));
                }
                let edge = self.posts[self.posts.len() - 1].point.offset;
                let near = self.posts.iter_mut().rev().take_while(|post| post.point.offset + shadow >= edge);
                near.for_each(|post| post.least_piece = MOST_PIECE);
                match copy {
                    Some(point) => self.posts.push(Post { point, least_piece: 0 }),
                    None => dark_until = dark_until.max(point.offset + shadow),
                }
            }
            let least_piece = if point.offset < dark_until { MOST_PIECE } else { LEAST_PIECE };
            self.posts.push(Post { point, least_piece });
        }
        points.len()
    }

    /// Where the second copy starts, if the gap before `to` is a tandem duplication. The insertion fits
    /// anywhere in one, and errors would move it about from read to read; callers need it in one place.
    fn start_of_copy(&mut self, read: &[u8], bounds: &Range<usize>, from: Point, to: Point) -> Option<Point> {
        let len = usize::try_from(from.diagonal() - to.diagonal()).ok().filter(|&len| len >= LEAST_COPY)?;
        let reach = to.position - from.position + len + OVERLAP;
        let start = self.extend::<true>(read, bounds, to, 0, reach);
        // In an array of many copies the extension does not stop.
        let is_copy = start.position < from.position && to.position - start.position < reach;
        let earlier = &self.posts[..self.posts.partition_point(|post| post.point.position < start.position)];
        let last = earlier.last()?.point;
        let is_near = last.offset < start.offset
            && last.shift_to(start) * (start.position - last.position) <= MOST_CELLS;
        (is_copy && is_near && start.offset < to.offset && start.shift_to(to) <= MOST_MARGIN).then_some(start)
    }

    /// Appends the alignment from the first of `posts` to the last.
    fn join(&mut self, read: &[u8], posts: &[Post]) {
        let (from, to) = (posts[0].point, posts[posts.len() - 1].point);
        let diagonals = posts.iter().map(|post| (post.point.diagonal() - from.diagonal()) as isize);
        let (lowest, highest) = diagonals.fold((0, 0), |(low, high), on| (on.min(low), on.max(high)));
        let least = (to.offset - from.offset).min(to.position - from.position);
        if posts.len() > 2 && least * highest.abs_diff(lowest) > MOST_CELLS {
            self.join(read, &posts[..=posts.len() / 2]);
            return self.join(read, &posts[posts.len() / 2..]);
        }
        let read = &read[from.offset..to.offset];
        self.reference.codes(from.position..to.position, &mut self.text);
        if read.len() == self.text.len() && self.needs_no_gap(read) {
            return cigar::push(&mut self.path.ops, Kind::Match, read.len());
        }
        let margin = (LEAST_MARGIN + least / BASES_PER_DIAGONAL).min(MOST_MARGIN) as isize;
        let band = Problem { read, text: &self.text, diagonals: lowest - margin..=highest + margin };
        self.aligner.join(&band, &mut self.piece);
        self.piece.iter().for_each(|op| cigar::push(&mut self.path.ops, op.kind(), op.len()));
    }

    /// Whether the pairs of `read` and the text lose no more than an insertion and a deletion would.
    fn needs_no_gap(&self, read: &[u8]) -> bool {
        let LongScoring { base, .. } = self.scores;
        let unequal = |(&ours, &theirs): (&u8, &u8)| u32::from((ours != theirs) | (ours == N));
        let differences: u32 = read.iter().zip(&self.text).map(unequal).sum();
        i64::from(differences) * i64::from(base.matched + base.mismatch.max(base.unknown))
            <= self.scores.gap(Kind::Deletion, 1)
                + self.scores.gap(Kind::Insertion, 1)
                + i64::from(base.matched)
    }

    /// Appends the operations from `tip` outwards for as long as the score gains, and returns their end.
    fn extend<const LEFTWARDS: bool>(
        &mut self,
        read: &[u8],
        bounds: &Range<usize>,
        mut tip: Point,
        clip: i32,
        reach: usize,
    ) -> Point {
        let origin = tip.offset;
        loop {
            let outwards = |from: usize, within: Range<usize>, most: usize| match LEFTWARDS {
                true => from.saturating_sub(most).max(within.start)..from,
                false => from..within.end.min(from + most),
            };
            let offsets = outwards(tip.offset, 0..read.len(), EXTENSION_PIECE);
            let positions = outwards(tip.position, bounds.clone(), offsets.len() + EXTENSION_REACH);
            if offsets.is_empty() || positions.is_empty() {
                return tip;
            }
            let is_last = if LEFTWARDS { offsets.start == 0 } else { offsets.end == read.len() };
            self.read.clear();
            self.read.extend_from_slice(&read[offsets]);
            self.reference.codes(positions, &mut self.text);
            if LEFTWARDS {
                self.read.reverse();
                self.text.reverse();
            }
            let diagonals = -(EXTENSION_REACH as isize)..=EXTENSION_REACH as isize;
            let band = Problem { read: &self.read, text: &self.text, diagonals };
            let gained = self.aligner.extend(&band, is_last.then_some(clip), &mut self.piece);
            let goes_on =
                !is_last && gained + LOOKAHEAD > EXTENSION_PIECE && origin.abs_diff(tip.offset) < reach;
            let (most, mut crossed) = (if goes_on { gained - OVERLAP } else { usize::MAX }, Point::default());
            for op in &self.piece {
                let len =
                    if op.kind() == Kind::Match { op.len().min(most - crossed.offset) } else { op.len() };
                cigar::push(&mut self.path.ops, op.kind(), len);
                crossed.advance(op.kind(), len);
                if crossed.offset >= most {
                    break;
                }
            }
            tip = match LEFTWARDS {
                true => {
                    Point { offset: tip.offset - crossed.offset, position: tip.position - crossed.position }
                }
                false => {
                    Point { offset: tip.offset + crossed.offset, position: tip.position + crossed.position }
                }
            };
            if !goes_on {
                return tip;
            }
        }
    }
}
