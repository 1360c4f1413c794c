//! Settling a place: its best gapped alignment, in a band as wide as the longest gap that could win.

use std::ops::{Range, RangeInclusive};
use std::time::Instant;

use super::mate::Mate;
use super::place::{Place, Places, clip_penalties, diagonals_of};
use super::proof::{HOPELESS, Prices};
use super::scope::Scope;
use crate::cigar::{self, Kind, Op};
use crate::dna::{self, Metric};
use crate::map::MapOptions;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;
use crate::simd::{Simd, dispatch};
use crate::verify::affine::{Aligned, Aligner};
use crate::verify::pieces::{MOST_RADIUS, Pieces};
use crate::verify::{Scoring, window};

/// Where a gap is likely, this radius is tried first: what it finds narrows the band that is
/// needed. With its own diagonal it fills one vector.
const FIRST_RADIUS: i64 = 15;

/// Where no gap is likely and nothing is to be proved, this radius does: half a vector.
const NARROW_RADIUS: i64 = 7;

/// Judges candidates by score.
pub(super) struct Verifier {
    pub reference: Reference,
    pub scope: Scope,
    pub scoring: Scoring,
    pub prices: Prices,
    /// A place with a lower score is not kept, even as a rival.
    pub least_score: i32,
    pub simd: Simd,
    /// The diagonals of a round: their hits and their bound.
    pub lines: Vec<(Range<usize>, i32)>,
    /// For each hit of a round, how many of its words the read lacks.
    pub lacking: Vec<u32>,
    pub metric: Metric,
    pieces: Pieces,
    aligner: Aligner,
    text: Vec<u8>,
    cigar: Vec<Op>,
    /// For the left half of an anchored alignment: the read and the text backwards, and its CIGAR.
    backwards: ([Vec<u8>; 2], Vec<Op>),
}

impl Verifier {
    pub(super) fn new(reference: &Reference, options: &MapOptions, prices: Prices, least_score: i32) -> Self {
        let MapOptions { scoring, metric, .. } = *options;
        let (lines, lacking, pieces, text, cigar, backwards) = Default::default();
        let (reference, simd, aligner) = (reference.clone(), Simd::best(), Aligner::new(scoring));
        Self {
            scope: Scope::new(&reference, &options.assembly, prices),
            reference,
            scoring,
            prices,
            least_score,
            simd,
            lines,
            lacking,
            metric,
            pieces,
            aligner,
            text,
            cigar,
            backwards,
        }
    }

    /// Raises the bound of a place that has one diagonal, by the pieces of the read that match nowhere
    /// near it. If they are far fewer than its alignment breaks, a gap is likely to do better.
    #[inline(always)]
    pub(super) fn bound_by_pieces(&mut self, query: &Query, place: &mut Place, bar: i32) {
        let bar = bar.min(place.loss - 1);
        let radius = self.prices.drift(bar).min(MOST_RADIUS);
        let (lowest, rate) = (place.diagonal - radius, self.prices.piece);
        place.counted_to = bar;
        if lowest < 0
            || self.reference.has_unknown(lowest as usize..(place.diagonal + radius) as usize + query.len())
        {
            place.estimate = place.estimate.min(place.bound + self.scoring.gap_loss(1));
            return;
        }
        let read = query.on(place.site.strand);
        let broken = self.pieces.count(
            self.reference.packed(),
            read,
            lowest as usize,
            radius as usize,
            rate.pieces_for(bar + 1),
        );
        place.bound = place.bound.max(rate.of(broken).min(self.scoring.gap_loss(radius as i32 + 1)));
        // A piece seldom holds two flaws. Gaps and clips cost more than their pieces, and N's are not counted.
        let likely = rate.of(broken) * 9 / 8 + self.scoring.gap_loss(1) - rate.each;
        let unexplained =
            likely + self.scoring.clip[1] + self.scoring.unknown_loss() * query.unknown_bases() as i32;
        if rate.of(broken) <= bar && unexplained < place.loss {
            place.estimate = place.estimate.min(likely.max(place.bound));
        }
    }

    /// Finds the best alignment of a place, or shows that it loses more than `bar`. Unless that
    /// `is_proof`, long gaps are sought only where they are likely.
    pub(super) fn settle(
        &mut self,
        mate: &mut Mate,
        number: usize,
        bar: i32,
        is_proof: bool,
        work: &mut Work,
    ) {
        let (query, place) = (&mate.query, &mut mate.places.list[number]);
        if place.aligned_to < 0 && place.counted_to < bar.min(place.loss - 1) && !place.read.is_empty() {
            dispatch!(self.simd, _ => self.bound_by_pieces(query, place, bar));
        }
        let is_narrow = !is_proof && place.estimate >= place.loss && !place.read.is_empty();
        let widest = if is_narrow { NARROW_RADIUS } else { MOST_RADIUS };
        if !place.is_open(bar, is_proof) {
            place.estimate = place.loss;
            return;
        }
        let radius_for = |loss: i32| self.prices.drift(bar.min(loss - 1)).min(widest);
        let locus_radius =
            if place.read.is_empty() && place.distance <= mate.budget { place.distance.into() } else { 0 };
        let radius =
            radius_for(place.loss).min(if place.estimate < place.loss { FIRST_RADIUS } else { i64::MAX });
        let mut band = widened(&place.diagonals, radius.max(locus_radius));
        (place.aligned_to, place.is_narrow, place.estimate) = (bar, is_narrow, place.loss);
        let mut best = loop {
            let mut found = place.clone();
            if !self.align(query, &mut found, 0..query.len(), &band, work) {
                return;
            }
            // Whatever is better and uses one of these diagonals must lie within the band.
            let used = hull(diagonals_of(&self.cigar, first_diagonal(&found)), &place.diagonals);
            let radius = self.prices.drift(bar.min(found.loss - 1)).min(widest);
            let needed = widened(&used, radius);
            if band.contains(needed.start()) && band.contains(needed.end())
                || band.clone().count() > 4 * MOST_RADIUS as usize
            {
                break found;
            }
            band = hull([*needed.start(), *needed.end()].into_iter(), &band);
        };
        // Under a very high K, the only alignment of a locus may not be the one of least loss.
        let least = if best.bound < 0 { 0 } else { best.loss };
        let bound_for = |diagonals: &RangeInclusive<i64>, scoring: &Scoring| {
            let clearance = (diagonals.start() - band.start()).min(band.end() - diagonals.end());
            least.min(scoring.gap_loss(clearance as i32 + 1))
        };
        place.bound = place.bound.max(bound_for(&place.diagonals, &self.scoring));
        if best.loss >= place.loss {
            return;
        }
        let used = diagonals_of(&self.cigar, first_diagonal(&best));
        if used.clone().any(|diagonal| diagonal == place.diagonal) {
            best.diagonals = hull(used, &place.diagonals);
            best.bound = bound_for(&best.diagonals, &self.scoring);
            *place = best;
            return self.adopt(&mut mate.places, number);
        }

        // The best alignment in the band is another shift of a tandem repeat. It gets its own place.
        best.diagonal = first_diagonal(&best);
        best.diagonals = hull(used, &(best.diagonal..=best.diagonal));
        (best.bound, best.window_floor) = (bound_for(&best.diagonals, &self.scoring), None);
        let owner = mate.places.owner(best.site.contig, best.site.strand, best.diagonal);
        match owner.map(|owner| &mut mate.places.list[owner]).filter(|owner| owner.loss <= best.loss) {
            Some(owner) if owner.is_merged => {}
            Some(owner) => owner.distance = owner.distance.min(best.distance),
            None => {
                mate.places.list.push(best);
                let added = mate.places.list.len() - 1;
                self.adopt(&mut mate.places, added);
            }
        }
        let mut own = mate.places.list[number].clone();
        if own.is_merged || !own.cigar.is_empty() {
            return;
        }
        let radius = self.prices.drift(bar.min(own.loss - 1)).min(FIRST_RADIUS);
        if self.align_through_anchor(query, &mut own, radius, work) {
            let used = diagonals_of(&self.cigar, first_diagonal(&own));
            let owner = |diagonal| mate.places.owner(own.site.contig, own.site.strand, diagonal);
            // One that runs into a place as good is only a variant of that.
            if used
                .clone()
                .filter_map(owner)
                .all(|other| other == number || mate.places.list[other].loss > own.loss)
            {
                own.diagonals = hull(used, &own.diagonals);
                let is_inside = band.contains(own.diagonals.start()) && band.contains(own.diagonals.end());
                own.bound = if is_inside { bound_for(&own.diagonals, &self.scoring) } else { 0 };
                mate.places.list[number] = own;
                self.adopt(&mut mate.places, number);
            }
        }
    }

    /// Gives a place the CIGAR just found, and lets it stand for the worse places on its diagonals.
    fn adopt(&self, places: &mut Places, number: usize) {
        self.store_cigar(&mut places.list[number], &mut places.cigars);
        let (site, first) = (places.list[number].site.clone(), first_diagonal(&places.list[number]));
        for diagonal in diagonals_of(&self.cigar, first) {
            let other = places.owner(site.contig, site.strand, diagonal).filter(|&other| other != number);
            if let Some([place, other]) =
                other.and_then(|other| places.list.get_disjoint_mut([number, other]).ok())
            {
                if other.loss < place.loss {
                    continue;
                }
                if !other.is_merged && other.diagonals != (diagonal..=diagonal) {
                    place.bound = place.bound.min(other.bound);
                    place.diagonals = hull(
                        [*other.diagonals.start(), *other.diagonals.end()].into_iter(),
                        &place.diagonals,
                    );
                }
                (place.distance, other.is_merged) = (place.distance.min(other.distance), true);
            }
            places.assign(number, diagonal);
        }
    }

    pub(super) fn store_cigar(&self, place: &mut Place, cigars: &mut Vec<Op>) {
        place.cigar = cigars.len()..cigars.len() + self.cigar.len();
        cigars.extend_from_slice(&self.cigar);
    }

    /// Unpacks the positions of a place's contig under a band, and returns the first.
    fn fetch(&mut self, place: &Place, band: &RangeInclusive<i64>, read_len: usize) -> i64 {
        let whole = self.reference.contig_range(place.site.contig);
        let [start, end] = [*band.start(), band.end() + read_len as i64]
            .map(|end| end.clamp(whole.start as i64, whole.end as i64));
        self.reference.codes(start as usize..end as usize, &mut self.text);
        start
    }

    /// Replaces a place's alignment with the best one of `part` of the read in a band, and leaves its
    /// CIGAR in hand. False if there is none. The bound is negative if a worse one had to do.
    pub(super) fn align(
        &mut self,
        query: &Query,
        place: &mut Place,
        part: Range<usize>,
        band: &RangeInclusive<i64>,
        work: &mut Work,
    ) -> bool {
        let started = Instant::now();
        let origin = self.fetch(place, band, query.len());
        let (read, [left, right]) =
            (&query.on(place.site.strand).codes, clip_penalties(&self.scoring, place.site.strand));
        let clip = [if part.start == 0 { left } else { 0 }, if part.end == read.len() { right } else { 0 }];
        let shift = part.start as i64 - origin;
        let diagonals = (band.start() + shift) as isize..=(band.end() + shift) as isize;
        let mut align = |clip| {
            self.aligner.align(&read[part.clone()], &self.text, diagonals.clone(), clip, &mut self.cigar)
        };
        let mut aligned = align(clip);
        if aligned.is_none() && place.read.is_empty() {
            // Under a very high K, a locus may score nothing unless most of it is clipped.
            (aligned, place.bound) = (align([0, 0]), -1);
        }
        work.extensions += 1;
        work.align_seconds += started.elapsed().as_secs_f64();
        let Some(mut aligned) = aligned else { return false };
        aligned.read = part.start + aligned.read.start..part.start + aligned.read.end;
        if part.len() < read.len() {
            self.cigar.retain(|op| op.kind() != Kind::SoftClip);
            self.cigar
                .splice(..0, (aligned.read.start > 0).then(|| Op::new(Kind::SoftClip, aligned.read.start)));
            cigar::push(&mut self.cigar, Kind::SoftClip, read.len() - aligned.read.end);
        }
        self.take(query, place, &aligned, origin);
        true
    }

    /// Gives a place the best alignment through its anchor, if that is better than what it has.
    fn align_through_anchor(
        &mut self,
        query: &Query,
        place: &mut Place,
        radius: i64,
        work: &mut Work,
    ) -> bool {
        let origin = self.fetch(place, &widened(&place.diagonals, radius), query.len());
        let (read, clip) =
            (&query.on(place.site.strand).codes, clip_penalties(&self.scoring, place.site.strand));
        let (row, column) = (place.anchor, (place.diagonal + place.anchor as i64 - origin) as usize);
        if column >= self.text.len() {
            return false;
        }
        work.extensions += 1;
        let ([read_back, text_back], half) = &mut self.backwards;
        for (backwards, codes) in [(&mut *read_back, &read[..=row]), (&mut *text_back, &self.text[..=column])]
        {
            backwards.clear();
            backwards.extend(codes.iter().rev());
        }
        let left =
            self.aligner.extend_or_clip(read_back, text_back, radius as usize, clip[0], &mut self.cigar);
        let right =
            self.aligner.extend_or_clip(&read[row..], &self.text[column..], radius as usize, clip[1], half);
        // Both halves hold the anchor.
        let objective = left.objective + right.objective - self.scoring.column(read[row], self.text[column]);
        let score = objective + (left.score - left.objective) + (right.score - right.objective);
        if self.scoring.perfect(read.len()) - objective >= place.loss || score <= 0 {
            return false;
        }
        self.cigar.reverse();
        for (number, op) in half.iter().enumerate() {
            cigar::push(&mut self.cigar, op.kind(), op.len() - usize::from(number == 0));
        }
        let (text, read_part) = (
            column + 1 - left.text.end..column + right.text.end,
            row + 1 - left.read.end..row + right.read.end,
        );
        window::left_align(&mut self.cigar, read, &self.text[text.clone()]);
        let score = self.scoring.score(&self.cigar, read, &self.text[text.clone()]);
        self.take(query, place, &Aligned { score, objective, read: read_part, text }, origin);
        true
    }

    /// Gives a place the alignment whose CIGAR and text are in hand.
    fn take(&self, query: &Query, place: &mut Place, aligned: &Aligned, origin: i64) {
        let (read, clip) =
            (&query.on(place.site.strand).codes, clip_penalties(&self.scoring, place.site.strand));
        let penalties =
            i32::from(aligned.read.start > 0) * clip[0] + i32::from(aligned.read.end < read.len()) * clip[1];
        place.site.positions = origin as usize + aligned.text.start..origin as usize + aligned.text.end;
        (place.read, place.score) = (aligned.read.clone(), aligned.score);
        place.loss = (self.scoring.perfect(read.len()) - aligned.score + penalties).min(HOPELESS - 1);
        place.estimate = place.loss;
        if self.metric == Metric::Edit {
            place.distance =
                place.distance.min(differences(&self.cigar, read, &self.text[aligned.text.clone()]));
        }
    }
}

/// The differences of an alignment, with its clipped bases.
fn differences(cigar: &[Op], mut read: &[u8], mut text: &[u8]) -> u32 {
    let mut count = 0;
    for op in cigar {
        let differs = |&(&ours, &theirs): &(&u8, &u8)| !dna::matches(ours, theirs);
        count += match op.kind() {
            Kind::Match => read.iter().zip(&text[..op.len()]).filter(differs).count(),
            _ => op.len(),
        };
        read = &read[if op.kind() == Kind::Deletion { 0 } else { op.len() }..];
        text = &text[cigar::reference_len(&[*op])..];
    }
    count as u32
}

fn first_diagonal(place: &Place) -> i64 {
    place.site.positions.start as i64 - place.read.start as i64
}

pub(super) fn widened(diagonals: &RangeInclusive<i64>, radius: i64) -> RangeInclusive<i64> {
    diagonals.start() - radius..=diagonals.end() + radius
}

fn hull(diagonals: impl Iterator<Item = i64>, start: &RangeInclusive<i64>) -> RangeInclusive<i64> {
    diagonals.fold(start.clone(), |hull, diagonal| diagonal.min(*hull.start())..=diagonal.max(*hull.end()))
}
