//! The odds that a read comes from elsewhere: rivals that were found count as they are, and the
//! proof bounds the others. `docs/mapq.md` has the model.

use super::mate::Mate;
use super::place::Place;
use super::proof::Side;
use super::{Best, Choice};
use crate::map::mapq;

/// The share of a repeat's copies that match a pair but for the seeds that were taken.
const CLOSE_COPIES: f32 = 0.05;

/// The same for a read that has been seen to have a rival one mismatch behind.
const CONTESTED_COPIES: f32 = 0.2;

/// Otherwise the most copies that count as just out of sight.
const MOST_NEAR: f32 = 4.0;

/// What a point is worth if the mates overlap: one variant there shows as two differences.
const OVERLAP_WORTH: f32 = 0.7;

/// Turns the losses of one read's places into likelihoods, against the place that is written.
struct Scale {
    loss: i32,
    nats_per_point: f32,
    /// How far behind a place that was not found is at the least, in nats.
    behind: f32,
    /// How many such places to expect.
    loci: f32,
    /// The most that they can weigh together, since the rarest seeds were followed.
    most: f32,
}

impl Scale {
    fn likelihood(&self, place: &Place) -> f32 {
        // Keeps likelihoods, and their products, within the range of a float.
        ((self.loss - place.loss) as f32 * self.nats_per_point).clamp(-35.0, 35.0).exp()
    }

    /// The same for a place that was never aligned, and is estimated to be so far behind. Most
    /// such estimates are too hopeful.
    fn guess(&self, behind: i32) -> f32 {
        0.02 * (-behind.max(0) as f32 * self.nats_per_point).exp()
    }

    fn unseen(&self) -> f32 {
        (self.loci * (-self.behind).min(0.0).exp()).min(self.most)
    }
}

impl Best {
    /// How much less likely each point of loss makes a place, for a read that aligns like this.
    pub(super) fn nats_per_point(&self, place: &Place) -> f32 {
        let (scoring, aligned) = (&self.options.scoring, place.read.len());
        let mismatch = scoring.mismatch_loss() as f32;
        mapq::nats_per_difference(aligned, (scoring.perfect(aligned) - place.score) as f32 / mismatch)
            / mismatch
    }

    /// The odds that following the rarest seeds missed a place as good as this one.
    pub(super) fn missed_by_exploring(&self, place: &Place, left_out: f32) -> f32 {
        // Short matches abound in a genome, and far more than chance would have it.
        let short =
            (self.options.scoring.perfect(self.options.as_rare_as(super::LEAST_MATCH)) - place.score) as f32;
        mapq::missed_by_heuristic(left_out) + (short * self.nats_per_point(place) * 0.6).exp()
    }

    fn scale(&self, mate: &Mate, side: &Side, written: &Place) -> Scale {
        let nats_per_point = self.nats_per_point(written);
        let (len, rivals) = (mate.query.len(), mate.places.list.len() - 1);
        let is_close = |(_, place): &(usize, &Place)| place.loss <= written.loss + self.margin / 2;
        let is_contested = mate.places.iter().filter(is_close).nth(1).is_some();
        let copies = if is_contested {
            mate.progress.copies as f32 * CONTESTED_COPIES
        } else {
            mapq::near_loci(mate.progress.hits).min(MOST_NEAR)
        };
        let by_distance = mate
            .progress
            .searched_level
            .map_or(0, |level| (level + 1) * self.options.scoring.mismatch_loss());
        Scale {
            loss: written.loss,
            nats_per_point,
            behind: (side.coverage.reach.max(by_distance) - written.loss) as f32 * nats_per_point,
            loci: mapq::unseen_loci(mate.progress.hits, rivals, len, self.verifier.reference.len())
                .max(copies),
            most: mate
                .progress
                .explored
                .map_or(f32::MAX, |(_, left_out)| self.missed_by_exploring(written, left_out)),
        }
    }

    /// The MAPQ of a side's chosen place.
    pub(super) fn mapq(&self, mates: &[Mate], side: usize, number: usize, choice: &Choice) -> u8 {
        let (mate, prices) = (&mates[side], &self.verifier.prices);
        let (written, len) = (&mate.places.list[number], mate.query.len());
        let is_alone =
            |mate: &Mate| mate.places.list.len() == 1 && mate.progress.hits < 100 && mate.query.len() > 30;
        // Where both mates lie in a satellite, each of its copies may be just out of sight.
        let copies =
            if mates.len() == 2 { mates[0].progress.copies.min(mates[1].progress.copies) } else { 0 };
        if mates.iter().all(is_alone)
            && copies == 0
            && choice.proof.has_met(super::Goal::Margin(self.margin), prices)
        {
            return mapq::MOST;
        }
        let is_rival = |place: &Place| !std::ptr::eq(place, written) && self.are_rivals(written, place, len);
        if self.rivals(mate, side, choice, 0).any(is_rival) {
            return 0;
        }
        let ours = self.scale(mate, &choice.proof.sides[side], written);
        let rivals = mate.places.iter().filter(|(_, place)| is_rival(place));
        // The search ran out of alignments, and this is no mere shift of the written place.
        let is_untried = |place: &Place| {
            !choice.proof.is_optimal() && place.diagonal.abs_diff(written.diagonal) > 2 * len as u64
        };
        let (true, Some(partner)) = (choice.is_proper, choice.places[1 - side]) else {
            let guess = |place: &Place| {
                if is_untried(place) { ours.guess(place.estimate - written.loss) } else { 0.0 }
            };
            let found: f32 =
                rivals.map(|(_, place)| mate.weight(place) * ours.likelihood(place).max(guess(place))).sum();
            return mapq::from_odds(found + ours.unseen());
        };

        let other = &mates[1 - side];
        let theirs = self.scale(other, &choice.proof.sides[1 - side], &other.places.list[partner]);
        let (mut own, mut found) = (0.0, 0.0);
        let [one, two] = [written, &other.places.list[partner]].map(|place| &place.site.positions);
        let worth = if one.start < two.end && two.start < one.end { OVERLAP_WORTH } else { 1.0 };
        for (pair, surprise) in &self.pairing.proper {
            let (place, partner) = (&mate.places.list[pair[side]], &other.places.list[pair[1 - side]]);
            let likelihood = theirs.likelihood(partner) * (-surprise).exp();
            if pair[side] == number {
                own += likelihood;
            } else if is_rival(place) {
                found += (theirs.likelihood(partner) * ours.likelihood(place)).powf(worth)
                    * (-surprise).exp()
                    * mate.weight(place).max(other.weight(partner));
            }
        }
        let unpaired_nats =
            self.options.unpaired_penalty as f32 * ours.nats_per_point.min(theirs.nats_per_point);
        let best_alone = (theirs.loss - choice.proof.sides[1 - side].best) as f32 * theirs.nats_per_point;
        let alone = (best_alone - unpaired_nats).min(0.0).exp();
        // A place that was not found may be the partner of any whose window was not searched.
        let is_lonely = |side: usize, number: usize, place: &Place| {
            place.window_floor.is_none() && self.pairing.supports[side][number].loss >= super::HOPELESS
        };
        let unseen_partner = |scale: &Scale| (-scale.behind).min(0.0).exp() * 0.3;
        for (number, place) in rivals {
            let partners = alone + if is_lonely(side, number, place) { unseen_partner(&theirs) } else { 0.0 };
            found += mate.weight(place) * ours.likelihood(place) * partners;
            let support = self.pairing.supports[side][number];
            if is_untried(place)
                && (place.estimate < place.loss || support.estimate + self.margin < support.loss)
            {
                found += ours.guess(place.estimate + support.estimate - choice.proof.loss);
            }
        }
        let lonely = other.places.iter().filter(|&(number, place)| is_lonely(1 - side, number, place));
        let lonely: f32 = lonely.map(|(_, place)| other.weight(place) * theirs.likelihood(place)).sum();
        let both_unseen = ours.loci.min(theirs.loci).max(copies as f32 * CLOSE_COPIES)
            * (-(ours.behind.max(0.0) + theirs.behind.max(0.0)) * if copies > 0 { worth } else { 1.0 }).exp();
        let unseen = ours.unseen() * alone
            + lonely * unseen_partner(&ours)
            + both_unseen.min(ours.most).min(theirs.most);
        mapq::from_odds((found + unseen) / (own + alone))
    }
}
