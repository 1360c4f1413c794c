//! The search of the default report: align, look beside a place, or take more seeds, whichever the
//! proof needs next, until it holds or the effort is spent.

use super::effort::*;
use super::mate::{Mate, Survey};
use super::place::Place;
use super::proof::{Goal, HOPELESS, Proof};
use super::{Best, Choice};
use crate::map::insert::InsertSize;
use crate::record::Work;

/// What has been spent on the read or pair in hand.
#[derive(Default)]
pub(super) struct Spent {
    pub hits: u64,
    pub window_hits: u64,
    pub alignments: usize,
    settled: usize,
    pub windows: usize,
}

/// Where the search stands, and how many alignments and windows it may have had by now.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub is_provable: bool,
    pub margin: i32,
    pub alignments: usize,
    pub windows: usize,
}

impl Best {
    /// Searches until nothing more is needed or affordable.
    pub(super) fn search(
        &mut self,
        mates: &mut [Mate],
        insert: Option<&InsertSize>,
        work: &mut Work,
    ) -> Choice {
        loop {
            if self.verifier.reference.has_circles() {
                mates.iter_mut().for_each(|mate| self.verifier.scope.merge_twins(mate));
            }
            let mut choice = self.weigh(mates, insert);
            choice.proof.loss = choice.proof.loss.min(self.earlier.loss);
            let is_provable = choice.proof.has_met(Goal::Optimal, &self.verifier.prices);
            let margin = self.margin_wanted(mates, &choice, is_provable);
            let step =
                |best: &mut Self, mates: &mut [Mate], [alignments, windows]: [usize; 2], work: &mut Work| {
                    let stage = Stage { is_provable, margin, alignments, windows };
                    best.settle_contenders(mates, &choice, stage, work)
                        || insert
                            .is_some_and(|insert| best.search_windows(mates, &choice, insert, stage, work))
                };
            let is_early = !is_provable
                && mates.iter().any(|mate| mate.is_repetitive())
                && mates.iter().all(|mate| mate.progress.survey == Survey::Grid);
            let limits = self.limits(mates, &choice, is_provable);
            let goes_on = step(self, mates, if is_early { [FEW_STEPS; 2] } else { limits }, work)
                || self.take_more_seeds(mates, &choice, margin, work)
                || is_early && step(self, mates, limits, work);
            if !goes_on {
                return choice;
            }
        }
    }

    /// Whether so much is lost that a proof would hardly find anything better: that would have
    /// had an intact seed among the rarest.
    pub(super) fn is_far(&self, proof: &Proof) -> bool {
        proof.loss > FAR_MISMATCHES * self.options.scoring.mismatch_loss()
    }

    /// Whether a side has no unseen rival within the margin, even without its mate's help.
    pub(super) fn is_clear(&self, proof: &Proof, side: usize) -> bool {
        Proof::of_single(proof.sides[side]).has_met(Goal::Margin(self.margin), &self.verifier.prices)
    }

    /// The alignments and windows that a template may have.
    fn limits(&self, mates: &[Mate], choice: &Choice, is_provable: bool) -> [usize; 2] {
        let is_weak = |side: usize| {
            3 * choice.proof.sides[side].best > 2 * self.options.scoring.perfect(mates[side].query.len())
        };
        if self.is_promised() && is_provable {
            let is_crowded = mates.iter().any(|mate| mate.places.list.len() > PROOF_ALIGNMENTS);
            [if is_crowded { PAIR_ALIGNMENTS } else { PROOF_ALIGNMENTS }, PROOF_WINDOWS]
        } else if self.errand == Errand::LoneMate && !self.is_promised() {
            [if is_provable { FAR_ALIGNMENTS } else { ALIGNMENTS }, 0]
        } else if is_provable {
            if self.is_far(&choice.proof) {
                [FAR_ALIGNMENTS, WINDOWS]
            } else {
                [PAIR_ALIGNMENTS, PROOF_WINDOWS]
            }
        } else if mates.len() == 2
            && (0..2).any(|side| is_weak(side) && self.is_clear(&choice.proof, 1 - side))
        {
            [2 * FEW_STEPS; 2]
        } else {
            [ALIGNMENTS, WINDOWS]
        }
    }

    /// What the rest of a template loses with this place in it: at the least, and by estimate.
    fn rest(&self, choice: &Choice, side: usize, number: usize, place: &Place) -> (i32, i32) {
        let Some(pairs) = choice.proof.pairs else { return (0, 0) };
        let (other, support) = (choice.proof.sides[1 - side], self.pairing.supports[side][number]);
        let window = place.window_floor.unwrap_or(0);
        (
            support.bound.min(other.least() + pairs.unpaired_penalty).min(other.coverage.floor.max(window)),
            support
                .estimate
                .min(other.best + pairs.unpaired_penalty)
                .min(self.unseen_partner(choice, side, place)),
        )
    }

    /// What a partner that has not been seen is likely to lose at the least.
    pub(super) fn unseen_partner(&self, choice: &Choice, side: usize, place: &Place) -> i32 {
        let other = choice.proof.sides[1 - side];
        if place.window_floor.is_some() {
            HOPELESS
        } else {
            other.coverage.reach.max(other.best - self.options.unpaired_penalty)
        }
    }

    /// Aligns some of the places that are chosen, might come close, or stand in the way of the proof.
    fn settle_contenders(
        &mut self,
        mates: &mut [Mate],
        choice: &Choice,
        Stage { is_provable, margin, alignments: most, .. }: Stage,
        work: &mut Work,
    ) -> bool {
        let loss = choice.proof.loss;
        let mut queue = std::mem::take(&mut self.queue);
        queue.clear();
        for (side, mate) in mates.iter().enumerate() {
            for (number, place) in mate.places.iter().filter(|(_, place)| !place.is_exact()) {
                let (least, likely) = self.rest(choice, side, number, place);
                let bar = if choice.places[side] == Some(number) {
                    Some(HOPELESS)
                } else if self.spent.alignments >= most {
                    None
                } else if place.estimate < place.loss && place.estimate + likely <= loss + margin {
                    Some(loss + margin - likely.min(least.max(likely - margin)))
                } else {
                    (is_provable && place.bound + least < loss + margin.min(1)).then_some(loss - least)
                };
                if let Some(bar) = bar.filter(|&bar| place.is_open(bar, is_provable)) {
                    queue.push((place.estimate + likely, place.draw(mate.hash) as u32, side, number, bar));
                }
            }
        }
        // What the first few find lowers the bar for the others, so the batches start small.
        let batch = first_few(&mut queue, 2 * self.spent.settled + 2);
        self.spent.settled += batch.len();
        for &(.., side, number, bar) in batch {
            let is_allowed = self.spent.alignments < most || choice.places[side] == Some(number);
            if is_allowed && !mates[side].places.list[number].is_merged {
                let before = work.extensions;
                self.verifier.settle(&mut mates[side], number, bar, is_provable, work);
                self.spent.alignments += (work.extensions - before) as usize;
            }
        }
        self.queue = queue;
        !self.queue.is_empty()
    }

    /// How far behind the choice a rival still matters. Ties make MAPQ 0, and a rival one mismatch
    /// behind makes it so low that those further behind hardly count.
    fn margin_wanted(&self, mates: &[Mate], choice: &Choice, is_provable: bool) -> i32 {
        let is_contested =
            |(side, mate): (usize, &Mate)| self.rivals(mate, side, choice, self.margin / 2).nth(1).is_some();
        if mates.iter().any(|mate| mate.places.list.len() < 2) || !mates.iter().enumerate().all(is_contested)
        {
            self.margin
        } else {
            i32::from(!(is_provable && self.is_tied(mates, choice)))
        }
    }

    /// Whether so many choices are equally good that more would change nothing.
    pub(super) fn is_tied(&self, mates: &[Mate], choice: &Choice) -> bool {
        let enough = if self.is_promised() || self.options.secondaries { PROMISED_TIES } else { PAIR_TIES };
        let is_tied = |(side, mate): (usize, &Mate)| {
            mate.places.list.len() >= enough && self.rivals(mate, side, choice, 0).nth(enough - 1).is_some()
        };
        mates.iter().enumerate().all(is_tied)
    }

    /// The places of a side that are part of a choice at most `behind` the present one, itself included.
    pub(super) fn rivals<'a>(
        &'a self,
        mate: &'a Mate,
        side: usize,
        choice: &'a Choice,
        behind: i32,
    ) -> impl Iterator<Item = &'a Place> {
        let is_tie = move |&(number, place): &(usize, &Place)| match choice.is_proper {
            true => place.loss + self.pairing.supports[side][number].loss <= choice.proof.loss + behind,
            false => place.loss <= choice.proof.sides[side].best + behind && mate.can_write(place),
        };
        mate.places.iter().filter(is_tie).map(|(_, place)| place)
    }
}

/// The least `count` entries, in order.
pub(super) fn first_few<T: Ord>(queue: &mut [T], count: usize) -> &[T] {
    if count < queue.len() {
        queue.select_nth_unstable(count);
    }
    let first = count.min(queue.len());
    queue[..first].sort_unstable();
    &queue[..first]
}
