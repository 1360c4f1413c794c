//! The search of the default report: align, look beside a place, or take more seeds, whichever the
//! proof needs next, until it holds or the effort is spent.

use super::effort::{ALIGNMENTS, PROOF_ALIGNMENTS, PROOF_WINDOWS, WINDOWS};
use super::examine::Round;
use super::mate::Mate;
use super::place::{Place, Source};
use super::proof::{Goal, HOPELESS};
use super::{Best, Choice};
use crate::map::circle;
use crate::map::insert::InsertSize;
use crate::record::Work;

/// The surprise, in nats, of the oddest insert that is still proper.
const MOST_SURPRISE: u8 = 8;

/// What has been spent on the read or pair in hand.
#[derive(Default)]
pub(super) struct Spent {
    pub hits: u64,
    pub alignments: usize,
    settled: usize,
    windows: usize,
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
                mates.iter_mut().for_each(|mate| self.verifier.merge_twins(mate));
            }
            let mut choice = self.weigh(mates, insert);
            choice.proof.loss = choice.proof.loss.min(self.earlier.loss);
            let is_provable = choice.proof.has_met(Goal::Optimal, &self.verifier.prices);
            let margin = self.margin_wanted(mates, &choice, is_provable);
            let goes_on = self.settle_contenders(mates, &choice, is_provable, margin, work)
                || insert.is_some_and(|insert| {
                    self.search_windows(mates, &choice, insert, is_provable, margin, work)
                })
                || self.take_more_seeds(mates, &choice, margin, work);
            if !goes_on {
                return choice;
            }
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
    fn unseen_partner(&self, choice: &Choice, side: usize, place: &Place) -> i32 {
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
        is_provable: bool,
        margin: i32,
        work: &mut Work,
    ) -> bool {
        let (loss, most) = (choice.proof.loss, if is_provable { PROOF_ALIGNMENTS } else { ALIGNMENTS });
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

    /// Searches the insert windows of some of the places beside which an unseen partner could matter.
    fn search_windows(
        &mut self,
        mates: &mut [Mate],
        choice: &Choice,
        insert: &InsertSize,
        is_provable: bool,
        margin: i32,
        work: &mut Work,
    ) -> bool {
        let (proof, prices) = (&choice.proof, self.verifier.prices);
        if !self.options.rescues_mates
            || self.spent.windows >= if is_provable { PROOF_WINDOWS } else { WINDOWS }
        {
            return false;
        }
        let wanted = proof.need(Goal::Margin(margin), &prices).1;
        let mut queue = std::mem::take(&mut self.queue);
        queue.clear();
        for (side, mate) in mates.iter().enumerate().filter(|(side, _)| mates[1 - side].is_searched) {
            for (number, place) in mate.places.iter().filter(|(_, place)| place.window_floor.is_none()) {
                let is_needed =
                    is_provable && place.bound + proof.sides[1 - side].coverage.floor < proof.loss;
                let is_promising = place.estimate + self.unseen_partner(choice, side, place) < wanted
                    && (mate.can_write(place) || place.score + place.loss - place.estimate >= mate.min_score);
                if is_needed || is_promising {
                    let lot = if mate.places.list.len() > 1 { mate.lot(number).to_bits() } else { 0 };
                    queue.push((
                        place.estimate - proof.sides[side].best,
                        lot,
                        side,
                        number,
                        proof.loss - place.bound,
                    ));
                }
            }
        }
        // No proof holds for a greater loss, so no alignment that matters to one strays further.
        let top: i32 = mates.iter().map(|mate| self.top_floor(mate)).sum();
        let drift = prices.drift(proof.loss.min(top)) as usize;
        let batch = first_few(&mut queue, 2 * self.spent.windows + 1);
        self.spent.windows += batch.len();
        for &(.., side, number, bar) in batch {
            let Ok([anchor, lost]) = mates.get_disjoint_mut([side, 1 - side]) else { continue };
            let (place, slack) =
                (&mut anchor.places.list[number], self.insert_penalty(f32::from(MOST_SURPRISE)));
            let moves = if place.is_exact() {
                0
            } else {
                anchor.query.len() + drift + place.diagonals.clone().count()
            };
            let extra = moves + lost.query.len() + drift;
            let round = Round {
                seeds: 0,
                bar: bar.min(proof.bar(1 - side)),
                slack,
                margin: margin.max(1),
                ceiling: HOPELESS,
                source: Source::Window,
            };
            let mut floor = HOPELESS;
            for (strand, window) in circle::mate_windows(&self.verifier.reference, insert, &place.site, extra)
            {
                floor =
                    floor.min(self.windows.search(&mut self.verifier, lost, (strand, window), round, work));
            }
            place.window_floor = Some(floor);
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
        let is_tied = |(side, mate): (usize, &Mate)| {
            let enough = self.enough_ties(mates);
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
fn first_few<T: Ord>(queue: &mut [T], count: usize) -> &[T] {
    if count < queue.len() {
        queue.select_nth_unstable(count);
    }
    let first = count.min(queue.len());
    queue[..first].sort_unstable();
    &queue[..first]
}
