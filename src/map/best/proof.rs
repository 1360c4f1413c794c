//! The proof by score: what has been ruled out, what is still needed, and the tags `XP` and `XK`.
//!
//! `docs/guarantee.md` has the argument in words. Everything else in this folder may be as
//! heuristic as it likes: it can only fail to raise a bound here, which gives `XP:i:0`.

use crate::index::near_unknown::MOST_UNKNOWN;
use crate::verify::Scoring;
use crate::verify::pieces::SHORTEST_PIECE;
use crate::verify::words::WORD_BASES;

/// More than any alignment loses, and safe to add up a few times.
pub(super) const HOPELESS: i32 = i32::MAX / 8;

/// No seed is shorter, so a long flaw pays for this many bases of each seed that it covers.
pub(super) const SHORTEST_SEED: usize = WORD_BASES;

#[cfg(test)]
thread_local! {
    /// Added to every count of broken seeds, to show that the oracle tests notice.
    pub(crate) static SEED_EXCESS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// The least loss for breaking so many disjoint pieces.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub each: i32,
    /// Where clipping is cheap, the piece at either end costs this much less.
    end_discount: i32,
}

impl Rate {
    /// `prices` has, for each kind of flaw but clipping, its least loss for a piece broken. A clip or
    /// an insertion that breaks more pieces misses the matches of at least `shortest` bases for each.
    fn new(scoring: &Scoring, shortest: usize, prices: &[i32]) -> Self {
        let each = prices.iter().copied().fold(scoring.perfect(shortest), i32::min);
        let clipped_base = scoring.clip[0].min(scoring.clip[1]) + scoring.matched;
        Self { each, end_discount: (each - clipped_base).max(0) }
    }

    #[inline(always)]
    pub(super) fn of(self, broken: usize) -> i32 {
        self.each * broken as i32 - self.end_discount * broken.min(2) as i32
    }

    /// So many pieces cost at least `loss`.
    pub(super) fn pieces_for(self, loss: i32) -> usize {
        (loss.max(0) + 2 * self.end_discount).unsigned_abs().div_ceil(self.each.max(1) as u32) as usize
    }
}

/// What the scores in use make of each argument. With bwa's, the rates are 5, 5 and 4.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// For the seeds of the read.
    pub seed: Rate,
    /// For the short pieces that match nowhere in a band.
    pub piece: Rate,
    /// For abutting words of the reference.
    pub abutting: Rate,
    /// The most that one difference loses.
    difference: i32,
    scoring: Scoring,
}

impl Prices {
    /// `sees_unknown` says that seeds are found over up to [`MOST_UNKNOWN`] N's of the reference.
    pub(super) fn new(scoring: Scoring, sees_unknown: bool) -> Self {
        let deletion = |len: usize| scoring.deletion_open + len as i32 * scoring.deletion_extend;
        let insertion =
            |len: i32| scoring.insertion_open + len * (scoring.insertion_extend + scoring.matched);
        let (mismatch, unknown) = (scoring.mismatch_loss(), scoring.unknown_loss());
        let unknowns = unknown * if sees_unknown { MOST_UNKNOWN as i32 + 1 } else { 1 };
        let deleted_word = WORD_BASES as i32 * scoring.deletion_extend;
        Self {
            // Two inserted bases can break two seeds.
            seed: Rate::new(
                &scoring,
                SHORTEST_SEED,
                &[mismatch, deletion(1), insertion(1), insertion(2) / 2, unknowns],
            ),
            piece: Rate::new(
                &scoring,
                SHORTEST_PIECE,
                &[mismatch, deletion(1), insertion(1), insertion(2) / 2],
            ),
            // A deletion can break two words. An insertion can break one, and leave the last uncovered.
            abutting: Rate::new(
                &scoring,
                WORD_BASES,
                &[mismatch, deletion(2) / 2, deleted_word, insertion(1) / 2],
            ),
            difference: [
                mismatch,
                unknown,
                deletion(1),
                insertion(1),
                scoring.clip[0].max(scoring.clip[1]) + scoring.matched,
            ]
            .into_iter()
            .fold(1, i32::max),
            scoring,
        }
    }

    /// The least loss of an alignment that breaks so many seeds. Seeds avoid the read's N's, and
    /// each of those misses its match wherever the read lies.
    #[inline(always)]
    pub(super) fn of_seeds(&self, broken: usize, unknown_bases: usize) -> i32 {
        #[cfg(test)]
        let broken = broken + SEED_EXCESS.get();
        self.seed.of(broken) + self.scoring.perfect(unknown_bases)
    }

    /// The most diagonals that an alignment with this loss can stray from one that it uses.
    #[inline]
    pub(super) fn drift(&self, loss: i32) -> i64 {
        let Scoring { deletion_open, deletion_extend, insertion_open, insertion_extend, matched, .. } =
            self.scoring;
        let (deleted, inserted) = (loss - deletion_open, loss - insertion_open);
        (deleted / deletion_extend).max(inserted / (insertion_extend + matched)).max(0).into()
    }

    /// The most differences with which an alignment is sure to lose less than `loss`.
    pub(super) fn level_below(&self, loss: i32) -> i32 {
        (loss - 1).div_euclid(self.difference)
    }
}

/// What the seeds of one read have ruled out. Each field is the best that any one set achieved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Coverage {
    /// An alignment that none of the read's places stands for loses at least this.
    pub floor: i32,
    /// The same, were the estimates of dismissed candidates right. Only MAPQ goes by it.
    pub reach: i32,
    /// Every locus within so many differences was a candidate.
    pub level: i32,
    /// Every locus within so many differences became a place, or was shown to lose too much.
    pub judged: i32,
}

impl Coverage {
    pub(super) fn raise(&mut self, other: Self) {
        (self.floor, self.reach) = (self.floor.max(other.floor), self.reach.max(other.reach));
        (self.level, self.judged) = (self.level.max(other.level), self.judged.max(other.judged));
    }
}

/// How far a search wants to see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    /// Nothing is better.
    Optimal,
    /// Nothing unseen is as good.
    Ties,
    /// Nothing unseen is within so many points, which MAPQ and `XS` need.
    Margin(i32),
}

/// One read's side of a proof.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Side {
    pub coverage: Coverage,
    /// The least bound among its places.
    pub bound: i32,
    /// The least loss among those that can be written.
    pub best: i32,
}

impl Side {
    /// No alignment of the read loses less.
    pub(super) fn least(&self) -> i32 {
        self.coverage.floor.min(self.bound)
    }
}

/// What a pair adds to a proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pairs {
    pub unpaired_penalty: i32,
    /// The penalty for the chosen pair's insert, if it is proper.
    pub insert_penalty: Option<i32>,
    /// No proper pair with a known place in it loses less.
    pub bound: i32,
}

/// The state of the proof for one read, or for two mates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proof {
    /// The loss of what would be written now.
    pub loss: i32,
    pub sides: [Side; 2],
    /// `None` for a single read, which is the first side.
    pub pairs: Option<Pairs>,
}

impl Proof {
    pub(super) fn of_single(side: Side) -> Self {
        Self { loss: side.best, sides: [side, Side::default()], pairs: None }
    }

    /// `XP`: nothing in the reference loses less than what would be written.
    pub(super) fn is_optimal(&self) -> bool {
        let [first, second] = self.sides;
        let least = match self.pairs {
            None => first.least(),
            Some(pairs) => {
                let unpaired = first.least() + second.least() + pairs.unpaired_penalty;
                let unseen = first.coverage.floor + second.coverage.floor;
                unpaired.min(unseen).min(pairs.bound)
            }
        };
        least >= self.loss
    }

    /// `XK`: every locus of this side within so many differences was examined. `open` is the least
    /// bound among its places that might still beat what is written.
    pub(super) fn level(&self, side: usize, open: i32, prices: &Prices) -> i32 {
        let coverage = self.sides[side].coverage;
        if self.is_optimal() { coverage.level } else { coverage.judged.min(prices.level_below(open)) }
    }

    /// An alignment of this side that loses more cannot be part of a choice as good as the present.
    pub(super) fn bar(&self, side: usize) -> i32 {
        match self.pairs {
            None => self.loss,
            Some(pairs) => {
                (self.loss - self.sides[1 - side].least()).min(self.sides[side].best + pairs.unpaired_penalty)
            }
        }
    }

    /// A better pair has a mate that loses less than this, so following each mate's rarest seeds
    /// with this bar finds it. `written` has the losses of the chosen places.
    pub(super) fn half_bar(&self, side: usize, written: [i32; 2]) -> i32 {
        written[side] + (self.loss - written[0] - written[1] + 1) / 2
    }

    /// What each side's seeds have achieved towards a goal.
    pub(super) fn floors(&self, goal: Goal) -> [i32; 2] {
        self.sides
            .map(|side| if let Goal::Margin(_) = goal { side.coverage.reach } else { side.coverage.floor })
    }

    /// The floors that a goal needs: one that each side must reach, and one for their sum.
    /// Known places are taken at their loss, since aligning them will raise their bounds to it.
    pub(super) fn need(&self, goal: Goal, prices: &Prices) -> ([i32; 2], i32) {
        let ahead = match goal {
            Goal::Optimal => 0,
            Goal::Ties => 1,
            Goal::Margin(points) => points,
        };
        let Some(Pairs { unpaired_penalty, insert_penalty, .. }) = self.pairs else {
            return ([self.loss + ahead, 0], 0);
        };
        // A rival of another kind than the choice is improbable to begin with, so less margin does.
        let near = ahead.min(prices.seed.each);
        let (proper, unpaired) = match insert_penalty {
            Some(penalty) => (near.max(ahead - penalty), near),
            None => (near, ahead),
        };
        let alone = |other: &Side| self.loss + unpaired - unpaired_penalty - other.best;
        ([alone(&self.sides[1]), alone(&self.sides[0])], self.loss + proper)
    }

    pub(super) fn has_met(&self, goal: Goal, prices: &Prices) -> bool {
        let (floors, (each, sum)) = (self.floors(goal), self.need(goal, prices));
        floors[0] >= each[0] && floors[1] >= each[1] && floors[0] + floors[1] >= sum
    }
}
