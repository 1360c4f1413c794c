//! A last look for what no proof needs, but bwa would write: alignments that barely reach the least
//! score, mates without a seed, and distant rivals in repeats.
//!
//! The search is over by then. A place added here dismisses nothing, so it cannot make a tag false.

use std::ops::RangeInclusive;

use super::effort::{ALIGNED_RIVALS, DISTANT_HITS, LOST_HITS, MOST_CELLS};
use super::mate::Mate;
use super::parts::RADIUS;
use super::place::{Place, Source, clip_penalties, diagonals_of};
use super::settle::{Verifier, widened};
use super::{Best, Choice};
use crate::map::circle;
use crate::map::insert::{InsertSize, Site};
use crate::query::Query;
use crate::record::Work;

impl Verifier {
    /// Sets the loss of a place that was found as if clipping were free.
    pub(super) fn charge_clips(&self, place: &mut Place, read_len: usize) {
        let [left, right] = clip_penalties(&self.scoring, place.site.strand);
        let clips = i32::from(place.read.start > 0) * left + i32::from(place.read.end < read_len) * right;
        place.loss = self.scoring.perfect(read_len) - place.score + clips;
        place.estimate = place.loss;
    }

    /// Whether a place might reach `least` if it did not pay to reach the read's ends. bwa goes by that score.
    pub(super) fn is_held_down(&self, place: &Place, least: i32, read_len: usize) -> bool {
        let [left, right] = clip_penalties(&self.scoring, place.site.strand);
        let paid = i32::from(place.read.start == 0) * left + i32::from(place.read.end == read_len) * right;
        !place.read.is_empty() && (least - paid..least).contains(&place.score)
    }

    /// Gives a place the alignment of the highest score in a band, and leaves its CIGAR in hand.
    fn align_locally(
        &mut self,
        query: &Query,
        place: &mut Place,
        band: &RangeInclusive<i64>,
        work: &mut Work,
    ) -> bool {
        let clip = std::mem::take(&mut self.scoring.clip);
        let is_aligned = self.align(query, place, 0..query.len(), band, work);
        self.scoring.clip = clip;
        self.charge_clips(place, query.len());
        is_aligned
    }

    /// Adds a place, unless one on its diagonals is as good. It stands for the others there.
    fn add_late(&self, mate: &mut Mate, mut place: Place) -> bool {
        place.diagonal = place.site.positions.start as i64 - place.read.start as i64;
        let gapped = diagonals_of(&mate.places.cigars[place.cigar.clone()], place.diagonal);
        let used: Vec<i64> = gapped.skip(1).chain([place.diagonal]).collect();
        let Site { contig, strand, .. } = place.site;
        let owners =
            (used.iter().flat_map(|at| circle::turns(&self.reference, contig).map(move |turn| at + turn)))
                .filter_map(|diagonal| mate.places.owner(contig, strand, diagonal));
        let owners: Vec<usize> = owners.collect();
        let is_as_good =
            |other: &Place| other.loss <= place.loss && (other.score >= place.score || mate.can_write(other));
        if owners.iter().any(|&owner| is_as_good(&mate.places.list[owner])) {
            return false;
        }
        (place.bound, place.estimate, place.diagonals) =
            (place.loss, place.loss, place.diagonal..=place.diagonal);
        for owner in owners {
            let other = &mut mate.places.list[owner];
            if !std::mem::replace(&mut other.is_merged, true) {
                place.bound = place.bound.min(other.bound);
                place.distance = place.distance.min(other.distance);
            }
        }
        let number = mate.places.push(place);
        used.into_iter().for_each(|diagonal| mate.places.assign(number, diagonal));
        true
    }
}

impl Best {
    /// The choice among the places of the search and those of a last look.
    pub(super) fn look_again(
        &mut self,
        mates: &mut [Mate],
        insert: Option<&InsertSize>,
        searched: Choice,
        work: &mut Work,
    ) -> Choice {
        let (mut choice, mut is_stale) = (searched, false);
        for (mate, written) in mates.iter_mut().zip(choice.places).filter(|each| each.0.is_searched) {
            is_stale |= match written {
                None => self.find_weak_place(mate, work),
                Some(written) => self.options.all_rivals && self.find_distant_rivals(mate, written, work),
            };
        }
        if std::mem::take(&mut is_stale) {
            choice = self.weigh(mates, insert);
        }
        if let Some(insert) = insert.filter(|_| !choice.is_proper && self.options.rescues_mates) {
            (0..2).for_each(|side| is_stale |= self.rescue(mates, side, &choice, insert, work));
        }
        if is_stale {
            choice = self.weigh(mates, insert);
        }
        // What was proved still holds, though nothing is known beside the new places.
        if searched.proof.is_optimal() && searched.proof.loss == choice.proof.loss {
            choice.proof = searched.proof;
        }
        choice
    }

    /// Seeks an alignment of an unmapped read that reaches the least score.
    fn find_weak_place(&mut self, mate: &mut Mate, work: &mut Work) -> bool {
        let (len, least) = (mate.query.len(), mate.min_score.max(1));
        let held_down = mate.places.iter().filter(|(_, place)| self.verifier.is_held_down(place, least, len));
        if let Some(mut place) = held_down.map(|(_, place)| place).max_by_key(|place| place.score).cloned() {
            let band = widened(&place.diagonals, RADIUS);
            if self.verifier.align_locally(&mate.query, &mut place, &band, work) && place.score >= least {
                self.verifier.store_cigar(&mut place, &mut mate.places.cigars);
                return self.verifier.add_late(mate, place);
            }
        }
        let mut parts = std::mem::take(&mut self.parts);
        parts.start_from(mate);
        let left_out = self.find_candidates(mate, &mut parts, LOST_HITS, work);
        let best = self.next_part(mate, &mut parts, work);
        let is_found = best.is_some_and(|best| self.verifier.add_late(mate, best));
        if is_found {
            // MAPQ needs its rivals.
            let (survey, before) = mate.progress.explored.unwrap_or((mate.progress.survey, 0.0));
            mate.progress.explored = Some((survey, left_out.max(before)));
            for rival in parts.candidates.drain(..).filter(|rival| self.is_sound(rival)) {
                self.verifier.add_late(mate, rival);
            }
        }
        self.parts = parts;
        is_found
    }

    /// Follows the rarest seeds of a read whose search could not reach the share of its score that `XA` lists.
    fn find_distant_rivals(&mut self, mate: &mut Mate, written: usize, work: &mut Work) -> bool {
        let (len, Place { score, loss, .. }) = (mate.query.len(), &mate.places.list[written]);
        let least = self.options.least_alternative(*score);
        // A rival that is clipped loses more than its score says.
        let [head, tail] = self.options.scoring.clip;
        if mate.progress.coverage.reach > loss + score - least + head + tail {
            return false;
        }
        let (mut parts, mut room, mut is_found) = (std::mem::take(&mut self.parts), ALIGNED_RIVALS, false);
        parts.start_from(mate);
        self.find_candidates(mate, &mut parts, DISTANT_HITS, work);
        parts.candidates.sort_unstable_by_key(|place| (-place.score, place.draw(mate.hash)));
        for mut place in parts.candidates.drain(..).take_while(|place| 3 * place.score >= least) {
            let owner = mate.places.owner(place.site.contig, place.site.strand, place.diagonal);
            if owner.is_some_and(|owner| !mate.places.list[owner].cigar.is_empty() || owner == written) {
                continue;
            }
            if room > 0 && (place.read.len() < len || !self.is_sound(&place)) {
                let band = widened(&place.diagonals, RADIUS);
                if self.verifier.align(&mate.query, &mut place, 0..len, &band, work) {
                    self.verifier.store_cigar(&mut place, &mut mate.places.cigars);
                }
                room -= 1;
            }
            is_found |= place.score >= least && self.is_sound(&place) && self.verifier.add_late(mate, place);
        }
        self.parts = parts;
        is_found
    }

    /// Aligns a side that has no place, or a poor one, to the whole window beside its partner's best.
    fn rescue(
        &mut self,
        mates: &mut [Mate],
        side: usize,
        choice: &Choice,
        insert: &InsertSize,
        work: &mut Work,
    ) -> bool {
        let (options, verifier) = (&self.options, &mut self.verifier);
        let Ok([lost, partner]) = mates.get_disjoint_mut([side, 1 - side]) else { return false };
        let (len, poor) = (lost.query.len(), lost.min_score.saturating_add(2 * options.unpaired_penalty));
        let is_poor = |number: usize| options.all_rivals && lost.places.list[number].score < poor;
        let weak =
            partner.places.iter().filter(|each| options.all_rivals && each.1.score >= verifier.least_score);
        let anchor = choice.places[1 - side].or_else(|| Some(weak.min_by_key(|each| each.1.loss)?.0));
        let Some(anchor) = anchor.filter(|_| lost.is_searched && choice.places[side].is_none_or(is_poor))
        else {
            return false;
        };
        let (site, mut is_found) = (&partner.places.list[anchor].site, false);
        for (strand, window) in circle::mate_windows(&verifier.reference, insert, site, 0) {
            let band = window.start as i64 - len as i64..=window.end as i64;
            let mut place = Place::new(site.contig, strand, window.start as i64, 0, Source::Window);
            if (window.len() + len) * len > MOST_CELLS
                || !verifier.align_locally(&lost.query, &mut place, &band, work)
                || place.score < verifier.least_score
            {
                continue;
            }
            verifier.store_cigar(&mut place, &mut lost.places.cigars);
            let (mut whole, first) =
                (place.clone(), place.site.positions.start as i64 - place.read.start as i64);
            if verifier.align(&lost.query, &mut whole, 0..len, &widened(&(first..=first), RADIUS), work)
                && whole.loss < place.loss
                && whole.score >= place.score.min(lost.min_score)
            {
                verifier.store_cigar(&mut whole, &mut lost.places.cigars);
                place = whole;
            }
            is_found |= verifier.add_late(lost, place);
        }
        is_found
    }
}
