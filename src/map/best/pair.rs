//! Choosing the places of two mates together, and bounding the pairs that were not chosen.

use super::mate::{Mate, Pick, ticket};
use super::place::Place;
use super::proof::{HOPELESS, Pairs, Proof};
use super::{Best, Choice};
use crate::map::circle;
use crate::map::insert::InsertSize;

/// What a place's proper partners lose at the least, with the penalty for the insert.
#[derive(Clone, Copy)]
pub(super) struct Support {
    /// By their alignments, their estimates and their bounds.
    pub loss: i32,
    pub estimate: i32,
    pub bound: i32,
}

impl Support {
    fn of(place: &Place) -> Self {
        Self { loss: place.loss, estimate: place.estimate, bound: place.bound }
    }

    #[inline(always)]
    fn lower(&mut self, other: Self) {
        (self.loss, self.estimate) = (self.loss.min(other.loss), self.estimate.min(other.estimate));
        self.bound = self.bound.min(other.bound);
    }
}

const NO_SUPPORT: Support = Support { loss: HOPELESS, estimate: HOPELESS, bound: HOPELESS };

/// Scratch space for one pair.
#[derive(Default)]
pub(super) struct Pairing {
    /// For each side, by the number of the place.
    pub supports: [Vec<Support>; 2],
    /// The proper pairs near the best: the numbers of their places, and their insert's surprise.
    pub proper: Vec<([usize; 2], f32)>,
    /// The second mate's places along the reference: diagonal, number, and what each offers a partner.
    order: Vec<(i64, u32, Support)>,
}

impl Best {
    /// The penalty for an insert of this surprise: that of a mismatch for the same odds in a good read.
    pub(super) fn insert_penalty(&self, nats: f32) -> i32 {
        const MISMATCH_NATS: f32 = 5.0;
        ((nats * self.options.scoring.mismatch_loss() as f32 / MISMATCH_NATS) as i32)
            .min(self.options.unpaired_penalty)
    }

    /// What would be written now, and how far that is proved.
    pub(super) fn weigh(&mut self, mates: &[Mate], insert: Option<&InsertSize>) -> Choice {
        let ([first, second], Some(insert)) = (mates, insert) else {
            let (side, place) = mates[0].weigh(&self.options.scoring);
            return Choice { places: [place, None], is_proper: false, proof: Proof::of_single(side) };
        };
        let ((ours, our_place), (theirs, their_place)) =
            (first.weigh(&self.options.scoring), second.weigh(&self.options.scoring));
        let (mut sides, unpaired_penalty) = ([ours, theirs], self.options.unpaired_penalty);
        for (side, mate) in sides.iter_mut().zip(mates) {
            // An unmapped mate loses more than any alignment of it.
            let [head, tail] = self.options.scoring.clip;
            side.best = side.best.min(self.options.scoring.perfect(mate.query.len()) + head + tail);
        }
        let unpaired = sides[0].best + sides[1].best + unpaired_penalty;
        let floors = sides.map(|side| side.coverage.floor);
        let pick = self.join([first, second], insert, unpaired, floors[0] + floors[1]);

        let mut bound = HOPELESS;
        for (side, mate) in mates.iter().enumerate() {
            for (number, place) in mate.places.iter() {
                let unseen = floors[1 - side].max(place.window_floor.unwrap_or(0));
                bound = bound.min(place.bound + unseen.min(self.pairing.supports[side][number].bound));
            }
        }
        let proper = pick.chosen.filter(|_| pick.loss <= unpaired);
        let insert_penalty =
            proper.map(|[x, y]| pick.loss - first.places.list[x].loss - second.places.list[y].loss);
        let pairs = Some(Pairs { unpaired_penalty, insert_penalty, bound });
        Choice {
            places: proper.map_or([our_place, their_place], |pair| pair.map(Some)),
            is_proper: proper.is_some(),
            proof: Proof { loss: pick.loss.min(unpaired), sides, pairs },
        }
    }

    /// Finds every place's support and the best proper pair. Pairs that lose far more than `bar` are
    /// passed over, and so are alignments that lose more than `most` in the bounds.
    fn join(&mut self, mates: [&Mate; 2], insert: &InsertSize, bar: i32, most: i32) -> Pick<[usize; 2]> {
        let mut pairing = std::mem::take(&mut self.pairing);
        let Pairing { supports: [ours, theirs], proper, order } = &mut pairing;
        for (supports, mate) in [&mut *ours, &mut *theirs].into_iter().zip(mates) {
            supports.clear();
            supports.resize(mate.places.list.len(), NO_SUPPORT);
        }
        proper.clear();
        order.clear();
        order.extend(
            mates[1].places.iter().map(|(number, place)| (place.diagonal, number as u32, Support::of(place))),
        );
        if self.verifier.reference.has_circles() {
            for (number, place) in mates[1].places.iter() {
                let turns = circle::turns(&self.verifier.reference, place.site.contig).skip(1);
                order.extend(turns.map(|turn| (place.diagonal + turn, number as u32, Support::of(place))));
            }
        }
        order.sort_unstable_by_key(|entry| entry.0);

        let spread = |mate: &Mate| {
            let widths = mate.places.iter().map(|(_, place)| place.diagonals.end() - place.diagonals.start());
            mate.query.len() as i64 + widths.max().unwrap_or(0) + self.verifier.prices.drift(most)
        };
        let reach = insert.most() as i64 + spread(mates[0]) + spread(mates[1]);
        let ticket = |[x, y]: [usize; 2]| {
            let (first, second) = (&mates[0].places.list[x], &mates[1].places.list[y]);
            let drawn = second.draw(first.draw(mates[0].hash ^ mates[1].hash.rotate_left(21)));
            ticket(drawn, mates[0].weight(first).max(mates[1].weight(second)))
        };
        let mut pick = Pick::default();
        for (x, first) in mates[0].places.iter() {
            let from = order.partition_point(|other| other.0 < first.diagonal - reach);
            for &(diagonal, y, offer) in
                order[from..].iter().take_while(|other| other.0 <= first.diagonal + reach)
            {
                let y = y as usize;
                // In a satellite nearly all are too far behind for their insert to matter.
                if first.loss + offer.loss > pick.loss.min(bar) + self.margin * 3 / 2 {
                    ours[x].lower(offer);
                    theirs[y].lower(Support::of(first));
                    continue;
                }
                let second = &mates[1].places.list[y];
                let (one, other) = circle::turned(&first.site, &second.site, diagonal - second.diagonal);
                let surprise = insert.surprise(&one, &other);
                let penalty = surprise.map_or(HOPELESS, |nats| self.insert_penalty(nats));
                // Aligning may move an end, and so give any insert.
                let least_penalty = if first.is_exact() && second.is_exact() { penalty } else { 0 };
                let is_credible = surprise.is_some() && self.is_credible(mates, [first, second]);
                let may_move = first.estimate < first.loss || second.estimate < second.loss;
                for (support, partner) in [(&mut ours[x], second), (&mut theirs[y], first)] {
                    support.lower(Support {
                        loss: if is_credible { partner.loss + penalty } else { HOPELESS },
                        estimate: partner.estimate + if may_move { 0 } else { penalty },
                        bound: partner.bound + least_penalty,
                    });
                }
                if let Some(nats) = surprise.filter(|_| is_credible) {
                    pick.offer(first.loss + second.loss + penalty, [x, y], ticket);
                    proper.push(([x, y], nats));
                }
            }
        }
        self.pairing = pairing;
        pick
    }

    /// One mate that could stand alone vouches for a weaker one.
    #[inline]
    fn is_credible(&self, mates: [&Mate; 2], places: [&Place; 2]) -> bool {
        let can_write = [0, 1].map(|side| mates[side].can_write(places[side]));
        let is_weak =
            |place: &Place| place.score >= self.verifier.least_score && !self.options.strict_min_score;
        can_write[0] && (can_write[1] || is_weak(places[1])) || can_write[1] && is_weak(places[0])
    }
}
