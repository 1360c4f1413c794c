//! Affine scores for places: by XOR where no gap can help, and by banded alignment where it can.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::place::{Place, Places, State, clip_penalties};
use crate::cigar::Op;
use crate::map::found::Found;
use crate::map::insert::Site;
use crate::query::{Query, Sequence};
use crate::record::Work;
use crate::reference::Reference;
use crate::verify::Scoring;
use crate::verify::affine::Aligner;
use crate::verify::ungapped::{self, Segment};

/// Diagonals on either side of a place: with its own they fill 16 lanes.
pub(super) const RADIUS: i64 = 7;

/// The longest gap looked for in a clipped end, where no anchor shows one.
const WIDEST_RADIUS: i64 = 63;

/// The most cells of one alignment; the band of a very long read is narrowed to fit.
const MOST_CELLS: i64 = 1 << 27;

/// Places settled for each read before it is paired. More change under 1 read in 100,000.
const MOST_SETTLED: usize = 12;

pub(super) struct Extender {
    pub reference: Reference,
    pub scoring: Scoring,
    aligner: Aligner,
    text: Vec<u8>,
    cigar: Vec<Op>,
    order: Vec<(Reverse<i32>, usize)>,
}

impl Extender {
    pub(super) fn new(reference: &Reference, scoring: Scoring) -> Self {
        let (text, cigar, order) = Default::default();
        Self { reference: reference.clone(), scoring, aligner: Aligner::new(scoring), text, cigar, order }
    }

    /// Makes a place of each hit.
    pub(super) fn place_hits(&mut self, query: &Query, found: &Found, places: &mut Places, work: &mut Work) {
        let (len, scoring) = (query.len(), self.scoring);
        let perfect = scoring.perfect(len);
        for hit in &found.hits {
            let radius = RADIUS.max(hit.distance.into());
            let whole = self.reference.contig_range(hit.contig);
            let start = hit.diagonal.clamp(whole.start as i64, whole.end as i64) as usize;
            let estimate =
                perfect - (hit.distance as i32 - 1).max(0) * scoring.mismatch_loss() - scoring.gap_loss(1);
            let mut place = Place {
                site: Site { contig: hit.contig, strand: hit.strand, positions: start..start + len },
                read: 0..len,
                score: estimate,
                objective: estimate,
                hope: estimate.max(perfect - scoring.gap_loss(hit.distance as i32)),
                state: State::Rough,
                band: hit.diagonal - radius..=hit.diagonal + radius,
                cigar: 0..0,
                guaranteed: hit.distance <= found.budget,
                rescued: false,
            };
            if start as i64 == hit.diagonal
                && start + len <= whole.end
                && self.reference.is_plain(start..start + len)
            {
                let (read, clip) = (query.on(hit.strand), clip_penalties(&scoring, hit.strand));
                let segment = ungapped::best_segment(
                    self.reference.packed(),
                    read,
                    hit.diagonal,
                    0..len,
                    &scoring,
                    clip,
                );
                if segment.mismatches <= hit.distance && segment.score > 0 {
                    let near_best = Some(hit.distance) == found.least && found.hits.len() <= MOST_SETTLED;
                    let settled = near_best && self.no_gap_helps(read, hit.diagonal, &segment);
                    place.state = if settled { State::Settled } else { State::Ungapped };
                    place.site.positions = start + segment.read.start..start + segment.read.end;
                    (place.read, place.score) = (segment.read, segment.score);
                    (place.objective, place.hope) = (segment.objective, segment.objective);
                }
                place.objective = place.objective.max(segment.objective);
            } else {
                self.settle(query, &mut place, &mut places.cigars, work);
            }
            places.list.push(place);
        }
    }

    /// Whether it is quick to show that no gap improves on the best stretch of a whole diagonal.
    fn no_gap_helps(&self, read: &Sequence, diagonal: i64, segment: &Segment) -> bool {
        let (len, scoring) = (read.codes.len(), &self.scoring);
        let (loss, cheapest) = (scoring.perfect(len) - segment.objective, scoring.gap_loss(1));
        if loss <= cheapest {
            return true;
        }
        let other_flaw =
            scoring.mismatch_loss().min(scoring.clip[0].min(scoring.clip[1]) + scoring.matched).min(cheapest);
        if loss > cheapest + other_flaw
            || !read.unknown.is_empty()
            || scoring.gap_loss(RADIUS as i32 + 1) < loss
        {
            return false;
        }
        // A better alignment has one gap and no other flaw. One side lies on this diagonal and
        // so stops at a mismatch; all beyond that matches on the diagonal after the gap.
        let matches = |shift: i64, part| {
            ungapped::mismatches(self.reference.packed(), read, diagonal + shift, part, 0) == 0
        };
        let (first, last) = (segment.mismatch_range.start, segment.mismatch_range.end);
        (1..=RADIUS).take_while(|&gap| scoring.gap_loss(gap as i32) < loss).all(|gap| {
            let skipped = gap as usize;
            gap <= diagonal
                && !matches(gap, first..len)
                && !matches(-gap, first + skipped..len)
                && !matches(-gap, 0..last)
                && !matches(gap, 0..last.saturating_sub(skipped))
        })
    }

    /// Settles the places that might be the best for their part of the read, or close to it.
    pub(super) fn settle_leaders(&mut self, query: &Query, places: &mut Places, work: &mut Work) {
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        let rough = places.list.iter().enumerate().filter(|(_, place)| place.state == State::Rough);
        order.extend(rough.map(|(number, place)| (Reverse(place.objective), number)));
        order.sort_unstable();
        let known = places.list.iter().filter(|place| place.state != State::Rough);
        let mut leader = known.max_by_key(|place| place.objective).cloned();
        let (close, mut room) = (2 * self.scoring.mismatch_loss(), MOST_SETTLED + query.len() / 200);
        for &(_, number) in &order {
            let place = &mut places.list[number];
            let beaten = |leader: &Place| {
                leader.repeats(place, query.len())
                    && leader.state == State::Settled
                    && leader.objective >= place.objective
                    || place.hope + close < leader.objective && leader.competes_with(place, query.len())
            };
            if room > 0 && !leader.as_ref().is_some_and(beaten) {
                self.settle(query, place, &mut places.cigars, work);
                room -= 1;
                if leader.as_ref().is_none_or(|leader| place.objective > leader.objective) {
                    leader = Some(place.clone());
                }
            }
        }
        self.order = order;
        places.tidy(query.len());
    }

    /// Works out the best alignment of a place. It stays rough only if not one base matches.
    pub(super) fn settle(&mut self, query: &Query, place: &mut Place, cigars: &mut Vec<Op>, work: &mut Work) {
        if place.state == State::Settled {
            return;
        }
        let clip = clip_penalties(&self.scoring, place.site.strand);
        if !self.align(query, place, place.band.clone(), clip, cigars, work) && place.state == State::Rough {
            // Under a very high K, a locus may score nothing unless most of it is clipped.
            self.align(query, place, place.band.clone(), [0, 0], cigars, work);
            return;
        }
        place.state = State::Settled;
        // A clipped end may lie beyond a gap too long for the band.
        let clipped = place.read.start.max(query.len() - place.read.end) as i32;
        let affordable = clipped * self.scoring.matched + clip[0].max(clip[1]);
        let longest = (RADIUS..WIDEST_RADIUS)
            .take_while(|&gap| self.scoring.gap_loss(gap as i32 + 1) < affordable)
            .count() as i64;
        if longest > 0 && 2 * place.read.len() >= query.len().min(100) {
            let (first, last) = (place.first_diagonal(), place.last_diagonal());
            let band = first.min(last) - RADIUS - longest..=first.max(last) + RADIUS + longest;
            if band.start() < place.band.start() || band.end() > place.band.end() {
                self.align(query, place, band, clip, cigars, work);
            }
        }
    }

    /// Takes the best alignment in `band`, unless the place has one as good. Says if it did.
    fn align(
        &mut self,
        query: &Query,
        place: &mut Place,
        band: RangeInclusive<i64>,
        clip: [i32; 2],
        cigars: &mut Vec<Op>,
        work: &mut Work,
    ) -> bool {
        let len = query.len() as i64;
        let excess = (band.end() - band.start() - MOST_CELLS / len).max(0) / 2;
        let (lowest, highest) = (band.start() + excess, band.end() - excess);
        let whole = self.reference.contig_range(place.site.contig);
        let [start, end] = [lowest, highest + len].map(|end| end.clamp(whole.start as i64, whole.end as i64));
        self.reference.codes(start as usize..end as usize, &mut self.text);
        work.extensions += 1;
        let diagonals = (lowest - start) as isize..=(highest - start) as isize;
        let aligned = self.aligner.align(
            &query.on(place.site.strand).codes,
            &self.text,
            diagonals,
            clip,
            &mut self.cigar,
        );
        let Some(aligned) =
            aligned.filter(|aligned| place.state == State::Rough || aligned.objective > place.objective)
        else {
            return false;
        };
        place.site.positions = start as usize + aligned.text.start..start as usize + aligned.text.end;
        (place.read, place.score) = (aligned.read, aligned.score);
        (place.objective, place.hope, place.state) = (aligned.objective, aligned.objective, State::Settled);
        place.cigar = cigars.len()..cigars.len() + self.cigar.len();
        cigars.extend_from_slice(&self.cigar);
        true
    }
}
