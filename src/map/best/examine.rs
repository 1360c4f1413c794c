//! From hits to places. Each candidate diagonal meets ever dearer bounds on its loss: the seeds that
//! do not vote for it, the words that the read lacks, and the pieces that match nowhere near.

use std::ops::Range;

use super::effort::CROWD;
use super::mate::Mate;
use super::place::{Place, Source, clip_penalties};
use super::proof::{Coverage, HOPELESS};
use super::screen::FETCHED;
use super::settle::Verifier;
use crate::dna::Metric;
use crate::filter::seeder::Hit;
use crate::map::found::Verified;
use crate::record::Work;
use crate::simd::dispatch;
use crate::verify::ungapped::{self, Segment};
use crate::verify::words::{WORD_BASES, Words};

/// From so many hits on, most are turned away by their words before they are sorted.
const MANY_HITS: usize = 48;

/// With more mismatches in a hundred bases, a diagonal is followed from its anchor outwards only.
const CLOSE_PERCENT: usize = 8;

/// So few mismatches hide no gap that is worth looking for, unless the proof needs it.
const PLAIN_MISMATCHES: u32 = 3;

/// What a set of hits is held to.
#[derive(Clone, Copy)]
pub(super) struct Round {
    /// The disjoint seeds of which these are all the hits; 0 if they prove nothing.
    pub seeds: usize,
    /// A candidate that loses more cannot be written.
    pub bar: i32,
    /// The bar falls to this much above the best place met.
    pub slack: i32,
    /// A candidate that is likely to come within this of the bar is kept as a rival.
    pub margin: i32,
    /// But none that loses this much is wanted.
    pub ceiling: i32,
    pub source: Source,
}

/// What a round has shown, besides its places.
pub(super) struct Examined {
    /// What the hits that became no place rule out.
    pub coverage: Coverage,
    pub bar: i32,
    /// A hit on the diagonal with the most hits, and how many seeds agree with it.
    pub most_voted: Option<(Hit, usize)>,
}

/// A round under way.
struct Tally {
    round: Round,
    /// What an alignment loses that has no hit.
    unseen: i32,
    /// The least bound among the dismissed, and among those of them that were not over the bar.
    dismissed: i32,
    skipped: i32,
}

impl Tally {
    #[inline(always)]
    fn limit(&self) -> i32 {
        (self.round.bar + self.round.margin).min(self.round.ceiling)
    }

    #[inline(always)]
    fn dismiss(&mut self, bound: i32) {
        self.dismissed = self.dismissed.min(bound);
        self.skipped = self.skipped.min(if bound <= self.round.bar { bound } else { HOPELESS });
    }

    #[inline(always)]
    fn meet(&mut self, mate: &Mate, number: usize) {
        let place = &mate.places.list[number];
        if mate.can_write(place) {
            self.round.bar = self.round.bar.min(place.loss + self.round.slack);
        }
    }
}

impl Verifier {
    /// Makes places of the hits that may matter.
    pub(super) fn examine(
        &mut self,
        mate: &mut Mate,
        hits: &mut Vec<Hit>,
        round: Round,
        work: &mut Work,
    ) -> Examined {
        let unknown = mate.query.unknown_bases();
        let unseen = self.prices.of_seeds(round.seeds, unknown);
        let mut tally = Tally { round, unseen, dismissed: HOPELESS, skipped: HOPELESS };
        work.hits += hits.len() as u64;
        if !self.scope.is_whole() {
            self.scope.admit(mate, hits, round.source);
        }
        let offered = hits.len();
        let most_voted = dispatch!(self.simd, _ => {
            if round.seeds == 0 && offered >= MANY_HITS / 4 {
                self.keep_likeliest(mate, hits);
            } else if offered >= MANY_HITS {
                self.screen(mate, hits, tally.limit());
                if hits.len() < offered {
                    tally.dismiss(tally.limit());
                }
            }
            self.count_votes(mate, hits, &mut tally, work)
        });
        work.candidates += (offered - hits.len()) as u64;
        let level = (round.seeds + unknown) as i32 - 1;
        let coverage = Coverage {
            floor: unseen.min(tally.dismissed),
            reach: unseen.min(tally.limit()),
            level,
            judged: level.min(self.prices.level_below(tally.skipped)),
        };
        Examined { coverage, bar: tally.round.bar, most_voted }
    }

    /// Judges each diagonal. A seed with no hit within the longest gap from it is broken there. The
    /// diagonal with the most hits goes first, to lower the bar; it is returned with its votes.
    #[inline(always)]
    fn count_votes(
        &mut self,
        mate: &mut Mate,
        hits: &mut [Hit],
        tally: &mut Tally,
        work: &mut Work,
    ) -> Option<(Hit, usize)> {
        hits.sort_unstable();
        // A hit that was screened out has no vote, so votes say nothing past its bound.
        let most = tally.unseen.min(tally.dismissed);
        let (drift, len) = (self.prices.drift(most - 1) as u64, mate.query.len());
        let mut lines = std::mem::take(&mut self.lines);
        lines.clear();
        // For each seed, its hits in `near`.
        let (mut counts, mut votes, mut near) = ([0u32; Hit::MOST_SEEDS], 0, 0..0);
        let (mut start, mut top) = (0, (0, 0, 0));
        for line in hits.chunk_by(|left, right| left.line() == right.line()) {
            while let Some(hit) = hits.get(near.end).filter(|hit| hit.line() <= line[0].line() + drift) {
                votes += usize::from(counts[hit.seed()] == 0);
                counts[hit.seed()] += 1;
                near.end += 1;
            }
            while hits[near.start].line() + drift < line[0].line() {
                counts[hits[near.start].seed()] -= 1;
                votes -= usize::from(counts[hits[near.start].seed()] == 0);
                near.start += 1;
            }
            let bound = match tally.round.seeds.checked_sub(votes) {
                Some(broken) => self.prices.of_seeds(broken, mate.query.unknown_bases()).min(most),
                None => 0,
            };
            if (line.len(), votes) > (top.0, top.1) {
                top = (line.len(), votes, lines.len());
            }
            lines.push((start..start + line.len(), bound));
            start += line.len();
        }
        let most_voted = lines.get(top.2).map(|(line, _)| (hits[line.start], top.1));
        if most_voted.is_some() {
            lines.swap(0, top.2);
        }
        let (mut fetched, mut next) = (1, 0);
        while let Some((line, bound)) = lines.get(next).cloned() {
            if next > 0 && fetched < next + FETCHED / 2 {
                for (line, _) in
                    lines.iter().skip(fetched).take(FETCHED).filter(|later| later.1 < tally.limit())
                {
                    self.prefetch(hits[line.start].diagonal(), len);
                }
                fetched += FETCHED;
            }
            next += 1;
            if bound >= tally.limit() {
                tally.dismiss(bound);
                continue;
            }
            let (line, is_plain) = (&hits[line.clone()], self.is_plain(hits[line.start], len));
            // The hits of a diagonal that is not plain may lie in different contigs.
            for &hit in if is_plain { &line[line.len() / 2..][..1] } else { line } {
                self.judge(mate, hit, bound, is_plain, tally, work);
            }
        }
        self.lines = lines;
        most_voted
    }

    /// Makes a place of a candidate, or dismisses it.
    #[inline(always)]
    fn judge(
        &mut self,
        mate: &mut Mate,
        hit: Hit,
        mut bound: i32,
        is_plain: bool,
        tally: &mut Tally,
        work: &mut Work,
    ) {
        let (strand, diagonal, len) = (hit.strand(), hit.diagonal(), mate.query.len());
        let position = (diagonal + hit.offset() as i64).max(0) as usize;
        let contig = self.reference.contig_at(position);
        if let Some(number) = mate.places.owner(contig, strand, diagonal) {
            let place = &mut mate.places.list[number];
            if place.diagonals == (diagonal..=diagonal) {
                place.bound = place.bound.max(bound);
            }
            if tally.round.source == Source::Seeds {
                place.source = Source::Seeds;
            }
            return tally.meet(mate, number);
        }
        work.candidates += 1;
        let mut place = Place::new(contig, strand, diagonal, hit.offset(), tally.round.source);
        let Some(part) = (if is_plain { Some(0..len) } else { self.known_part(&place, len) }) else {
            return self.judge_over_unknown(mate, place, bound, tally);
        };

        let (read, clip) = (mate.query.on(strand), clip_penalties(&self.scoring, strand));
        let close = (len * CLOSE_PERCENT / 100).max(mate.budget as usize) as u32;
        let mismatches = ungapped::mismatches(self.reference.packed(), read, diagonal, part.clone(), close);
        let mut shared_words = len;
        if mismatches > PLAIN_MISMATCHES && is_plain {
            let lacking = self.lacking_words(mate, strand, diagonal);
            shared_words = Words::abutting(len) - lacking as usize;
            bound = bound.max(self.bound_by_words(mate, lacking));
            if bound >= tally.limit() {
                return tally.dismiss(bound);
            }
        }
        let read = mate.query.on(strand);
        if mismatches <= close {
            // Bases that hang over a contig's end are insertions.
            if part.len() == len || self.metric == Metric::Edit {
                place.distance = mismatches + (len - part.len()) as u32;
            }
            let segment =
                ungapped::best_segment(self.reference.packed(), read, diagonal, part, &self.scoring, clip);
            bound = bound.max((self.scoring.perfect(len) - segment.objective).min(self.scoring.gap_loss(1)));
            self.take_segment(&mut place, segment, len);
        } else {
            let anchor = hit.offset().clamp(part.start, part.end);
            let segment = ungapped::segment_around(
                self.reference.packed(),
                read,
                diagonal,
                part,
                anchor,
                &self.scoring,
                clip,
            );
            self.take_segment(&mut place, segment, len);
        }
        place.bound = bound;
        // A read that fits no copy of a repeat within K has no proof to gain by keeping each one.
        let is_past_budget = tally.round.bar > self.scoring.mismatch_loss() * (mate.budget as i32 + 2);
        if is_past_budget && mate.places.list.len() >= CROWD && place.distance > mate.budget {
            let behind =
                if mate.places.list.len() < 4 * CROWD { 0 } else { tally.round.slack + tally.round.margin };
            if place.loss + behind >= tally.limit() || !mate.can_write(&place) {
                return tally.dismiss(bound);
            }
        }
        let stands_in_the_way = bound <= tally.round.bar && bound < tally.unseen.min(tally.round.ceiling);
        // A rival with gaps shares more words than its stretch explains, and some stretch holds a quarter of its score.
        let may_have_gap = self.scoring.perfect(shared_words * WORD_BASES) > place.score
            && self.scoring.perfect(len) - 4 * place.score < tally.limit();
        if !place.is_exact()
            && bound < tally.limit()
            && (stands_in_the_way || may_have_gap)
            && (mismatches > PLAIN_MISMATCHES || place.loss >= tally.limit())
        {
            self.bound_by_pieces(&mate.query, &mut place, tally.limit() - 1);
        }

        let is_locus = place.distance <= mate.budget;
        let is_credible = is_locus || place.score + (place.loss - place.estimate) >= self.least_score;
        let is_rival = is_credible && place.estimate < tally.limit();
        if !is_rival
            && (place.bound > tally.round.bar
                || place.bound >= tally.unseen.min(tally.round.ceiling) && !is_locus)
        {
            return tally.dismiss(place.bound);
        }
        work.loci += u64::from(is_locus);
        let number = mate.places.push(place);
        if is_locus && mate.places.list[number].read.is_empty() {
            self.settle(mate, number, HOPELESS, true, work);
        }
        tally.meet(mate, number);
    }

    /// The same for a candidate with an N under it. Only aligning tells its loss, and the packed
    /// bases give an estimate.
    fn judge_over_unknown(&mut self, mate: &mut Mate, mut place: Place, bound: i32, tally: &mut Tally) {
        let (read, len) = (mate.query.on(place.site.strand), mate.query.len());
        let (part, clip) = (self.contig_part(&place, len), clip_penalties(&self.scoring, place.site.strand));
        let segment =
            ungapped::best_segment(self.reference.packed(), read, place.diagonal, part, &self.scoring, clip);
        let estimate = (self.scoring.perfect(len) - segment.objective) * 2 / 3;
        if 2 * segment.score < self.least_score && bound >= tally.unseen.min(tally.round.ceiling) {
            return tally.dismiss(bound);
        }
        (place.bound, place.estimate) = (bound, estimate.max(bound));
        mate.places.push(place);
    }

    /// Makes a place of a diagonal on which the search by distance found a locus.
    pub(super) fn take_locus(&mut self, mate: &mut Mate, locus: &Verified, work: &mut Work) {
        let (&Verified { strand, diagonal, distance, contig }, len) = (locus, mate.query.len());
        let number = mate.places.owner(contig, strand, diagonal).unwrap_or_else(|| {
            let mut place = Place::new(contig, strand, diagonal, len / 2, Source::Seeds);
            if let Some(part) = self.known_part(&place, len) {
                let (read, clip) = (mate.query.on(strand), clip_penalties(&self.scoring, strand));
                let segment = ungapped::best_segment(
                    self.reference.packed(),
                    read,
                    diagonal,
                    part,
                    &self.scoring,
                    clip,
                );
                self.take_segment(&mut place, segment, len);
                self.bound_by_pieces(&mate.query, &mut place, HOPELESS);
            }
            mate.places.push(place)
        });
        let place = &mut mate.places.list[number];
        place.distance = place.distance.min(distance);
        if place.aligned_to < 0 && place.loss > distance as i32 * self.scoring.mismatch_loss() {
            place.estimate = place.estimate.min(place.bound.max(self.scoring.gap_loss(distance as i32)));
        }
        if place.read.is_empty() {
            self.settle(mate, number, HOPELESS, true, work);
        }
    }

    /// The part of the read that lies in a place's contig.
    pub(super) fn contig_part(&self, place: &Place, read_len: usize) -> Range<usize> {
        let whole = self.reference.contig_range(place.site.contig);
        let offset = |position: usize| (position as i64 - place.diagonal).clamp(0, read_len as i64) as usize;
        offset(whole.start)..offset(whole.end)
    }

    /// The same, unless an N lies under it.
    fn known_part(&self, place: &Place, read_len: usize) -> Option<Range<usize>> {
        let part = self.contig_part(place, read_len);
        let start = (place.diagonal + part.start as i64) as usize;
        (!part.is_empty() && self.reference.is_plain(start..start + part.len())).then_some(part)
    }

    #[inline(always)]
    pub(super) fn take_segment(&self, place: &mut Place, segment: Segment, read_len: usize) {
        if segment.score > 0 {
            let start = (place.diagonal + segment.read.start as i64) as usize;
            place.site.positions = start..start + segment.read.len();
            (place.read, place.score) = (segment.read, segment.score);
            place.loss = self.scoring.perfect(read_len) - segment.objective;
            place.estimate = place.loss;
        }
    }
}
