//! Surveys of a read's seeds, and following the rarest of them where no proof is within reach.

use super::Best;
use super::effort::{DRAWN_HITS, FIRST_SAMPLE, HELD_HITS};
use super::examine::Round;
use super::mate::{Mate, Survey};
use super::place::Source;
use super::proof::HOPELESS;
use super::seeds::Seeds;
use crate::filter::seeder::{Hit, Sample, Seed};
use crate::record::Work;

impl Best {
    /// Looks up the seeds of a survey, and any that are queued.
    pub(super) fn survey(&mut self, mate: &mut Mate, survey: Survey, work: &mut Work) {
        let (whole, coarse_stride) = (0..mate.query.len(), self.lengths.coarse_stride);
        let full = self.lengths.full.min(mate.query.len()).max(self.lengths.shortest);
        if survey >= Survey::Coarse && mate.progress.survey < Survey::Coarse {
            mate.seeds.add(
                &mut *self.seeder,
                &mate.query,
                full,
                Seeds::offsets(whole.clone(), full, coarse_stride),
            );
        }
        if survey == Survey::Fine && mate.progress.survey < Survey::Fine {
            let (len, stride) = (self.lengths.fine.0.min(full), self.lengths.fine.1);
            let offsets =
                Seeds::offsets(whole, len, stride).filter(|offset| len < full || offset % coarse_stride != 0);
            mate.seeds.add(&mut *self.seeder, &mate.query, len, offsets);
        }
        mate.progress.survey = mate.progress.survey.max(survey);
        self.seeder.look_up(work);
        self.seeder.count(&mut mate.seeds.list);
    }

    /// Follows a read's rarest seeds, wherever they lie. It proves nothing.
    pub(super) fn explore(&mut self, mate: &mut Mate, bar: i32, slack: i32, most: u64, work: &mut Work) {
        work.heuristic_reads += u64::from(mate.progress.explored.is_none());
        let mut hits = std::mem::take(&mut self.hits);
        let (left_out, every) = self.rarest_hits(mate, &mate.seeds.list, most, &mut hits);
        mate.progress.explored = Some((mate.progress.survey, left_out));
        mate.progress.hits = mate.progress.hits.max(hits.len());
        let round = |source| Round { seeds: 0, bar, slack, margin: self.margin, ceiling: HOPELESS, source };
        let (rare, sampled) = (round(Source::Seeds), round(Source::Sample));
        if every > 1 {
            mate.progress.sample = mate.progress.sample.or(Some((FIRST_SAMPLE / 4, every)));
        }
        let examined = self.verifier.examine(mate, &mut hits, if every > 1 { sampled } else { rare }, work);
        if let Some((top, _)) = examined.most_voted.filter(|_| every == 1) {
            // Seeds overlap here, so only those a whole length apart are counted.
            let mut next = 0;
            let on_top = hits.iter().filter(|hit| hit.line() == top.line());
            let votes = on_top
                .filter(|hit| {
                    hit.offset() >= next && {
                        next = hit.offset() + self.lengths.full;
                        true
                    }
                })
                .count();
            mate.progress.witness =
                mate.progress.witness.filter(|held| held.1 >= votes).or(Some((top, votes)));
        }
        // The rare seeds may all lie in an adapter.
        if left_out > 0.0 && most > HELD_HITS && !mate.places.iter().any(|(_, place)| mate.can_write(place)) {
            hits.clear();
            for third in 0..3 {
                let is_left = |seed: &&Seed| {
                    u64::from(seed.hits) > most / 4 && 3 * seed.offset as usize / mate.query.len() == third
                };
                let Some(&seed) =
                    mate.seeds.list.iter().filter(is_left).min_by_key(|seed| (seed.hits, seed.offset))
                else {
                    continue;
                };
                let every = self.draw_hits(mate, seed, DRAWN_HITS, &mut hits);
                mate.progress.sample = mate.progress.sample.or(Some((FIRST_SAMPLE / 4, every)));
            }
            self.verifier.examine(mate, &mut hits, sampled, work);
        }
        self.hits = hits;
    }

    /// Replaces `hits` with those of the rarest seeds, or a sample of the rarest if even that has too
    /// many. Returns the share of the seeds that were too frequent, and the pitch of the sample.
    pub(super) fn rarest_hits(
        &mut self,
        mate: &Mate,
        seeds: &[Seed],
        most: u64,
        hits: &mut Vec<Hit>,
    ) -> (f32, usize) {
        // Neighbours with more hits than this mostly have the same ones.
        const RARE: u32 = 4;
        self.set.clear();
        self.set.extend(seeds.iter().filter(|seed| seed.hits > 0));
        self.set.sort_unstable_by_key(|seed| (seed.hits, seed.offset, seed.len));
        let (mut room, mut taken, mut left_out) = (most + mate.query.len() as u64 / 4, 0, 0);
        for next in 0..self.set.len() {
            let seed = self.set[next];
            let is_near = |other: &Seed| other.offset.abs_diff(seed.offset) < seed.len / 2;
            if u64::from(seed.hits) > room {
                left_out = self.set.len() - next;
                break;
            } else if seed.hits <= RARE || !self.set[..taken].iter().any(is_near) {
                (self.set[taken], taken, room) = (seed, taken + 1, room - u64::from(seed.hits));
            }
        }
        hits.clear();
        self.seeder.prefetch(&self.set[..taken]);
        // Nothing is proved here, so missing hits do no harm.
        let _ = self.seeder.hits(&mate.query, &self.set[..taken], Sample::ALL, hits);
        // A part of a seed's hits is a blind choice, worth making only if there is little else.
        let every = match left_out > 0 && most > HELD_HITS && taken == 0 {
            true => self.draw_hits(mate, self.set[self.set.len() - left_out], room / 2, hits),
            false => 1,
        };
        (left_out as f32 / seeds.len().max(1) as f32, every)
    }

    /// Appends about `count` hits from all over a seed's list, and returns how many each stands for.
    pub(super) fn draw_hits(&mut self, mate: &Mate, seed: Seed, count: u64, hits: &mut Vec<Hit>) -> usize {
        let every = u64::from(seed.hits).div_ceil(count) as usize;
        let _ = self.seeder.hits(&mate.query, &[seed], mate.sample(every), hits);
        every
    }
}
