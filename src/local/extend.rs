//! Grows an alignment outwards from one pair of bases, a piece at a time, so that its band can
//! follow it for megabases.

use std::ops::Range;

use super::SCORING;
use super::text::padded_codes;
use crate::cigar::{self, Kind, Op};
use crate::reference::Reference;
use crate::verify::affine::Aligner;

/// Query bases in a piece: most alignments of repeats end within one on either side.
const PIECE: usize = 160;
/// An alignment ends where this many further bases, at the least, fail to raise its score.
const LOOKAHEAD: usize = 48;
/// Bases that the next piece aligns again: near a piece's end, mismatches can be cheaper than a true gap.
const OVERLAP: usize = 32;

/// What is being aligned: one strand of a query, to one contig.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub reference: &'a Reference,
    pub contig: usize,
    pub query: &'a [u8],
}

/// One half of an alignment.
#[derive(Default)]
pub(super) struct Arm {
    /// 1 for the right half, -1 for the left.
    direction: i64,
    /// The outermost pair so far: its offset in the query, and its diagonal.
    pub tip: i64,
    pub diagonal: i64,
    /// From the first pair, which is left out, to the tip.
    pub ops: Vec<Op>,
}

impl Arm {
    pub(super) fn begin(&mut self, direction: i64, offset: i64, diagonal: i64) {
        (self.direction, self.tip, self.diagonal) = (direction, offset, diagonal);
        self.ops.clear();
    }

    /// How many bases of the query lie beyond the tip.
    fn room(&self, target: Target) -> usize {
        if self.direction > 0 { target.query.len() - 1 - self.tip as usize } else { self.tip as usize }
    }

    /// The `len` places that begin with `first` and run outwards, in ascending order.
    fn outwards(&self, first: i64, len: usize) -> Range<i64> {
        if self.direction > 0 { first..first + len as i64 } else { first + 1 - len as i64..first + 1 }
    }

    /// Each run of pairs of a piece that begins at the tip, without the tip itself: the query bases
    /// before it, its diagonal, and its offsets in the query.
    fn runs(&self, piece: &[Op]) -> impl Iterator<Item = (usize, i64, Range<i64>)> {
        let (mut crossed, mut diagonal) = (0, self.diagonal);
        piece.iter().filter_map(move |op| {
            let (before, len) = (crossed, op.len());
            match op.kind() {
                Kind::Deletion => diagonal += self.direction * len as i64,
                Kind::Insertion => {
                    (crossed, diagonal) = (crossed + len, diagonal - self.direction * len as i64)
                }
                _ => crossed += len,
            }
            let before = before.max(1);
            (op.kind() == Kind::Match && before < crossed).then(|| {
                (before, diagonal, self.outwards(self.tip + self.direction * before as i64, crossed - before))
            })
        })
    }
}

pub(super) struct Extender {
    aligner: Aligner,
    query: Vec<u8>,
    text: Vec<u8>,
    piece: Vec<Op>,
}

impl Extender {
    pub(super) fn new() -> Self {
        Self { aligner: Aligner::new(SCORING), query: Vec::new(), text: Vec::new(), piece: Vec::new() }
    }

    /// Extends while the score gains by it, with gaps of up to `reach`, but stops short of a run of
    /// pairs that `is_taken`: beyond that it would only repeat an earlier alignment.
    pub(super) fn freely(
        &mut self,
        target: Target,
        arm: &mut Arm,
        reach: usize,
        is_taken: impl Fn(i64, Range<i64>) -> bool,
    ) {
        loop {
            let room = arm.room(target);
            if room == 0 {
                return;
            }
            let gained = self.align(target, arm, room.min(PIECE), reach, false);
            let taken =
                arm.runs(&self.piece).find(|(_, diagonal, offsets)| is_taken(*diagonal, offsets.clone()));
            if let Some((before, ..)) = taken {
                self.align(target, arm, before - 1, reach, false);
            }
            if taken.is_some() || room <= PIECE || gained + LOOKAHEAD <= PIECE {
                return self.append(arm);
            }
            self.drop_overlap();
            self.append(arm);
        }
    }

    /// Shortens the piece by `OVERLAP` query bases, and by any gap that it would then end with.
    fn drop_overlap(&mut self) {
        let mut left = OVERLAP;
        while let Some(op) = self.piece.pop() {
            if op.kind() == Kind::Match && op.len() > left {
                return self.piece.push(Op::new(Kind::Match, op.len() - left));
            }
            left = left.saturating_sub(if op.kind() == Kind::Deletion { 0 } else { op.len() });
        }
    }

    /// Extends to `offset` whatever it costs, within `reach` diagonals, unless the tip is there already.
    pub(super) fn up_to(&mut self, target: Target, arm: &mut Arm, reach: usize, offset: i64) {
        let len = (offset - arm.tip) * arm.direction;
        if len > 0 {
            self.align(target, arm, len as usize, reach, true);
            self.append(arm);
        }
    }

    /// Aligns the tip and up to `len` bases beyond it into `piece`. Returns how many of those it took.
    fn align(&mut self, target: Target, arm: &Arm, len: usize, reach: usize, whole: bool) -> usize {
        let offsets = arm.outwards(arm.tip, len + 1);
        self.query.clear();
        self.query.extend_from_slice(&target.query[offsets.start as usize..offsets.end as usize]);
        let positions = arm.outwards(arm.tip + arm.diagonal, len + 1 + reach);
        padded_codes(target.reference, target.contig, positions, &mut self.text);
        if arm.direction < 0 {
            self.query.reverse();
            self.text.reverse();
        }
        let aligned = self.aligner.extend(&self.query, &self.text, reach, whole, &mut self.piece);
        self.piece.pop_if(|op| op.kind() == Kind::SoftClip);
        aligned.read.end - 1
    }

    fn append(&self, arm: &mut Arm) {
        for (number, op) in self.piece.iter().enumerate() {
            let len = op.len() - usize::from(number == 0);
            cigar::push(&mut arm.ops, op.kind(), len);
            let step = arm.direction * len as i64;
            match op.kind() {
                Kind::Deletion => arm.diagonal += step,
                Kind::Insertion => (arm.tip, arm.diagonal) = (arm.tip + step, arm.diagonal - step),
                _ => arm.tip += step,
            }
        }
    }
}
