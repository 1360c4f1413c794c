//! Joins anchors into collinear chains, in time that goes with their number.
//!
//! Anchors come in order along the read. Each looks back at the latest few on nearby diagonals, and,
//! for a long gap, at the best so far in the wide bands around it. Both are found by hashing, so
//! the copies of a tandem array do not get in each other's way.

use std::cmp::Reverse;
use std::ops::Range;

use super::lookup::Anchor;
use crate::dna::Strand;

/// Narrow bands hold 64 diagonals, which errors do not leave between two anchors.
const NARROW_SHIFT: u32 = 6;
/// Anchors looked at in each narrow band. More than one or two matter only in short tandem repeats.
const LOOK_BACK: usize = 8;
/// Wide bands hold 32,768 diagonals.
const WIDE_SHIFT: u32 = 15;
/// The longest gap in a chain, in either sequence.
const MOST_GAP: i64 = 1 << WIDE_SHIFT;
/// A chain loses a point for so many bases without an anchor. Rare seeds in a satellite may lie a
/// thousand bases apart, and must still gain.
const BASES_PER_POINT: i64 = 128;
/// The least score of a chain: three anchors.
const LEAST_SCORE: i32 = 40;

const NONE: u32 = u32::MAX;

/// What a change of diagonal costs, in matched bases. A long gap needs a twentieth of its length
/// in anchors beyond it, so a lone repeat nearby is not joined on.
fn shift_cost(shift: i64) -> i64 {
    ((shift + 1) / 2).min(30 + shift / 20)
}

/// Anchors that one alignment may pass through.
#[derive(Clone)]
pub(super) struct Chain {
    pub strand: Strand,
    /// About the bases that its anchors match, less the cost of its gaps.
    pub score: i32,
    /// A range of [`Chainer::members`].
    pub members: Range<usize>,
}

#[derive(Clone, Copy)]
struct Link {
    score: i32,
    /// The anchor before this one in its best chain, and in its slot of narrow bands.
    previous: u32,
    neighbour: u32,
}

#[derive(Default)]
pub(super) struct Chainer {
    pub chains: Vec<Chain>,
    /// The numbers of each chain's anchors, in order.
    pub members: Vec<u32>,
    links: Vec<Link>,
    /// By hash of a band: its latest anchor, or its best.
    narrow: Vec<u32>,
    wide: Vec<u32>,
    ends: Vec<(Reverse<i32>, u32)>,
    is_taken: Vec<bool>,
}

impl Chainer {
    pub(super) fn clear(&mut self) {
        self.chains.clear();
        self.members.clear();
    }

    /// Adds the chains of one strand, which share no anchor. An anchor is worth up to `gain`.
    pub(super) fn add(&mut self, strand: Strand, anchors: &[Anchor], gain: i32) {
        self.link(anchors, gain);
        self.ends.clear();
        let ends = self.links.iter().zip(0..).filter(|(link, _)| link.score >= LEAST_SCORE);
        self.ends.extend(ends.map(|(link, number)| (Reverse(link.score), number)));
        self.ends.sort_unstable();
        self.is_taken.clear();
        self.is_taken.resize(anchors.len(), false);
        for &(Reverse(score), end) in &self.ends {
            let (first, mut number) = (self.members.len(), end);
            while number != NONE && !std::mem::replace(&mut self.is_taken[number as usize], true) {
                self.members.push(number);
                number = self.links[number as usize].previous;
            }
            // A branch of a better chain is worth what its own anchors add.
            let Some(&start) = self.members[first..].last() else { continue };
            let score = score - self.links[start as usize].score + gain;
            if score >= LEAST_SCORE {
                self.members[first..].reverse();
                self.chains.push(Chain { strand, score, members: first..self.members.len() });
            } else {
                self.members.truncate(first);
            }
        }
    }

    fn link(&mut self, anchors: &[Anchor], gain: i32) {
        let slots = (2 * anchors.len()).next_power_of_two().max(4);
        for table in [&mut self.narrow, &mut self.wide] {
            table.clear();
            table.resize(slots, NONE);
        }
        // Groups of neighbouring bands share a cache line.
        let slot = |band: i64| {
            (((band >> 3) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32).wrapping_add(band as u64 & 7)
                as usize
                & (slots - 1)
        };
        self.links.clear();
        for (anchor, number) in anchors.iter().zip(0..) {
            let [narrow, wide] = [NARROW_SHIFT, WIDE_SHIFT].map(|shift| anchor.diagonal() >> shift);
            let mut link = Link { score: gain, previous: NONE, neighbour: self.narrow[slot(narrow)] };
            // Returns whether the earlier anchor leads straight here, so that none before it does better.
            let mut offer = |earlier: u32| {
                let from = &anchors[earlier as usize];
                let (read, text) = (i64::from(anchor.offset - from.offset), anchor.position - from.position);
                let (least, most) = (read.min(text), read.max(text));
                if least <= 0 || most > MOST_GAP {
                    return read > MOST_GAP;
                }
                let change = least.min(gain.into()) - shift_cost(most - least) - least / BASES_PER_POINT;
                let score = self.links[earlier as usize].score + change as i32;
                if score > link.score {
                    (link.score, link.previous) = (score, earlier);
                }
                least == most && least <= 2 * i64::from(gain)
            };
            for side in [0, -1, 1] {
                let mut earlier = self.narrow[slot(narrow + side)];
                for _ in 0..LOOK_BACK {
                    if earlier == NONE || offer(earlier) {
                        break;
                    }
                    earlier = self.links[earlier as usize].neighbour;
                }
                if self.wide[slot(wide + side)] != NONE {
                    offer(self.wide[slot(wide + side)]);
                }
            }
            self.links.push(link);
            self.narrow[slot(narrow)] = number;
            let best = &mut self.wide[slot(wide)];
            let is_beaten = |best: usize| {
                let behind = i64::from(anchor.offset - anchors[best].offset);
                behind > MOST_GAP || link.score >= self.links[best].score - (behind / BASES_PER_POINT) as i32
            };
            if *best == NONE || is_beaten(*best as usize) {
                *best = number;
            }
        }
    }
}
