//! The other parts of a split read: the best local alignments of what the primary leaves clipped.

use std::ops::Range;

use super::Best;
use super::effort::{ALIGNED_PARTS, DRAWN_HITS, DRAWN_SEEDS, EXPLORED_HITS};
use super::mate::Mate;
use super::place::{Place, Source, clip_penalties};
use super::seeds::Seeds;
use super::settle::widened;
use crate::filter::seeder::{Hit, Seed};
use crate::map::{circle, mapq, split};
use crate::record::{Mapping, Role, Work};
use crate::verify::ungapped;

/// With its own diagonal it fills one vector. A part is short, and a longer gap splits it again.
pub(super) const RADIUS: i64 = 15;

/// Scratch space for one read.
#[derive(Default)]
pub(super) struct Parts {
    seeds: Seeds,
    pub candidates: Vec<Place>,
    written: Vec<Place>,
}

impl Parts {
    /// For a part that may be any of the read, with the seeds that its search has looked up.
    pub(super) fn start_from(&mut self, mate: &Mate) {
        self.written.clear();
        self.seeds.clear();
        self.seeds.list.extend_from_slice(&mate.seeds.list);
    }
}

impl Best {
    /// Adds a supplementary record for each further part that reaches the least score.
    /// `insert` is the part of the read that is not adapter.
    pub(super) fn write_parts(
        &mut self,
        mate: &mut Mate,
        primary: usize,
        insert: Range<usize>,
        mapping: &mut Mapping,
        work: &mut Work,
    ) {
        let (len, primary) = (mate.query.len(), &mate.places.list[primary]);
        let aligned = primary.along_read(len);
        // Some of a part may lie under another.
        let least = i64::from(mate.min_score.max(1)) * (100 - self.options.overlap_percent as i64);
        let is_long = |free: &Range<usize>| {
            !free.is_empty() && 100 * i64::from(self.options.scoring.perfect(free.len())) >= least
        };
        let free =
            [insert.start..aligned.start, aligned.end..insert.end].map(|free| Some(free).filter(is_long));
        if free == [None, None] {
            return;
        }
        let mut parts = std::mem::take(&mut self.parts);
        parts.written.clear();
        parts.written.push(primary.clone());
        parts.seeds.clear();
        let (seed_len, stride) = self.lengths.fine;
        for free in free.into_iter().flatten() {
            let part = free.start.saturating_sub(seed_len / 2)..len.min(free.end + seed_len / 2);
            parts.seeds.add(&mut *self.seeder, &mate.query, seed_len, Seeds::offsets(part, seed_len, stride));
        }
        self.seeder.look_up(work);
        self.seeder.count(&mut parts.seeds.list);
        let left_out = self.find_candidates(mate, &mut parts, EXPLORED_HITS / 2, work);

        let most_mapq =
            if self.options.own_supplementary_mapq { mapq::MOST } else { mapping.alignments[0].mapq };
        while let Some(part) = self.next_part(mate, &mut parts, work) {
            let rivals = parts.candidates.iter().filter(|rival| self.are_rivals(&part, rival, len));
            let nats = self.nats_per_point(&part);
            let odds: f32 =
                rivals.clone().map(|rival| ((rival.score - part.score) as f32 * nats).exp()).sum();
            let rival_score = rivals.map(|rival| rival.score).fold(0, i32::max);
            let quality = match rival_score < part.score {
                true => mapq::from_odds(odds + self.missed_by_exploring(&part, left_out)).min(most_mapq),
                false => 0,
            };
            self.push(mate, &part, Role::Supplementary, quality, Some(rival_score), mapping);
            if rival_score > 0 {
                parts.candidates.retain(|rival| !self.are_rivals(&part, rival, len) || self.is_sound(rival));
                self.write_alternatives(mate, &part, &parts.candidates, mapping);
            }
            parts.written.push(part);
        }
        self.parts = parts;
    }

    /// Makes a candidate of the best stretch around each hit of the rarest seeds, and returns the
    /// share of the seeds that were too frequent.
    pub(super) fn find_candidates(
        &mut self,
        mate: &mut Mate,
        parts: &mut Parts,
        most: u64,
        work: &mut Work,
    ) -> f32 {
        let mut hits = std::mem::take(&mut self.hits);
        let (left_out, _) = self.rarest_hits(mate, &parts.seeds.list, most, &mut hits);
        if left_out > 0.0 && self.options.all_rivals {
            self.sample_frequent(mate, &mut parts.seeds.list, most, &mut hits);
        }
        self.verifier.scope.admit(mate, &mut hits, Source::Seeds);
        let (verifier, query) = (&self.verifier, &mate.query);
        hits.iter().for_each(|hit| verifier.prefetch(hit.diagonal() + hit.offset() as i64 - 32, 64));
        hits.sort_unstable();
        work.hits += hits.len() as u64;
        parts.candidates.clear();
        let mut last = (u64::MAX, 0);
        for hit in &hits {
            let (strand, diagonal, anchor) = (hit.strand(), hit.diagonal(), hit.offset());
            if hit.line() == last.0 && anchor < last.1 {
                continue;
            }
            let contig = verifier.reference.contig_at((diagonal + anchor as i64).max(0) as usize);
            let mut place = Place::new(contig, strand, diagonal, anchor, Source::Seeds);
            let Range { start, end } = verifier.contig_part(&place, query.len());
            let (text, read, anchor) =
                (verifier.reference.packed(), query.on(strand), anchor.clamp(start, end));
            let around = |clip| {
                ungapped::segment_around(text, read, diagonal, start..end, anchor, &verifier.scoring, clip)
            };
            let segment = around(clip_penalties(&verifier.scoring, strand));
            last = (hit.line(), segment.read.end);
            verifier.take_segment(&mut place, segment, query.len());
            if verifier.is_held_down(&place, mate.min_score, query.len()) {
                let mut local = place.clone();
                verifier.take_segment(&mut local, around([0, 0]), query.len());
                verifier.charge_clips(&mut local, query.len());
                place = if local.score >= mate.min_score { local } else { place };
            }
            if place.score >= verifier.least_score {
                parts.candidates.push(place);
            }
        }
        self.hits = hits;
        left_out
    }

    /// Appends a few hits of some of the seeds that have more than `most`, from all over the read.
    fn sample_frequent(&mut self, mate: &Mate, seeds: &mut [Seed], most: u64, hits: &mut Vec<Hit>) {
        seeds.sort_unstable_by_key(|seed| (seed.hits, seed.offset, seed.len));
        self.set.clear();
        for seed in seeds.iter().filter(|seed| u64::from(seed.hits) > most / 4) {
            let is_near = |other: &Seed| other.offset.abs_diff(seed.offset) < seed.len;
            if self.set.len() < DRAWN_SEEDS && !self.set.iter().any(is_near) {
                self.set.push(*seed);
            }
        }
        for number in 0..self.set.len() {
            self.draw_hits(mate, self.set[number], DRAWN_HITS, hits);
        }
    }

    /// Whether a candidate's score is true: the packed bases hide N's.
    pub(super) fn is_sound(&self, place: &Place) -> bool {
        !place.cigar.is_empty() || self.verifier.reference.is_plain(place.site.positions.clone())
    }

    /// Takes from the candidates the best that explains a new part of the read, with its gaps.
    pub(super) fn next_part(&mut self, mate: &mut Mate, parts: &mut Parts, work: &mut Work) -> Option<Place> {
        let (len, Parts { candidates, written, .. }) = (mate.query.len(), parts);
        let percent = self.options.overlap_percent;
        let are_rivals = |one: &Place, other: &Place| {
            split::overlap(&one.along_read(len), &other.along_read(len), percent)
        };
        let is_new = |place: &Place| written.iter().all(|part| !are_rivals(part, place));
        candidates.retain(is_new);
        let rank = |place: &Place| (-place.score, place.draw(mate.hash));
        candidates.sort_unstable_by_key(rank);
        for place in candidates.iter_mut().take(ALIGNED_PARTS).filter(|place| place.cigar.is_empty()) {
            // It may grow up to the parts on either side, but not into them, or it would become one of them.
            let along = place.along_read(len);
            let others = written.iter().map(|part| part.along_read(len));
            let start = others
                .clone()
                .filter(|other| other.start < along.start)
                .map(|other| other.end)
                .fold(0, usize::max);
            let end = others
                .filter(|other| other.start >= along.start)
                .map(|other| other.start)
                .fold(len, usize::min);
            let mut room = Place { read: start.min(along.start)..end.max(along.end), ..place.clone() };
            room.read = room.along_read(len);
            let is_plain = self.verifier.reference.is_plain(place.site.positions.clone());
            let could_reach = self.options.scoring.perfect(room.read.len()) >= mate.min_score;
            let could_gain = self.options.scoring.perfect(room.read.len())
                > place.score + self.options.scoring.gap_loss(1);
            // A chance match stops short of this; a part with a gap in it seldom does.
            let is_likely = self.options.all_rivals || 4 * place.score >= 3 * mate.min_score;
            let (part, band) = (room.read.clone(), widened(&place.diagonals, RADIUS));
            if (!is_plain || could_reach && could_gain && is_likely)
                && self.verifier.align(&mate.query, &mut room, part, &band, work)
                && (!is_plain || room.score > place.score && is_new(&room) && are_rivals(&room, place))
            {
                self.verifier.store_cigar(&mut room, &mut mate.places.cigars);
                *place = room;
            }
        }
        let best = (0..candidates.len())
            .filter(|&at| self.is_sound(&candidates[at]) && is_new(&candidates[at]))
            .min_by_key(|&at| rank(&candidates[at]));
        let part =
            candidates.swap_remove(best.filter(|&best| candidates[best].score >= mate.min_score.max(1))?);
        // Other stretches of the same alignment are no rivals.
        let overlaps = |other: &Place| {
            let (ours, theirs) = circle::together(&self.verifier.reference, &part.site, &other.site);
            let ends = |positions: &Range<usize>, place: &Place| {
                [positions.start + len - place.read.start, positions.end + len - place.read.end]
            };
            ours.strand == theirs.strand
                && ours.positions.start < theirs.positions.end
                && theirs.positions.start < ours.positions.end
                && ends(&theirs.positions, other).iter().any(|end| ends(&ours.positions, &part).contains(end))
        };
        candidates.retain(|other| !overlaps(other));
        Some(part)
    }
}
