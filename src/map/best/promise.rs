//! The promise about distances: which reads have it, and the search that keeps it where the
//! search by score has not.

use super::effort::{ALIGNMENTS, EXPLORED_HITS, Errand, RIVAL_HITS};
use super::examine::Round;
use super::mate::{Mate, Survey};
use super::place::Source;
use super::proof::HOPELESS;
use super::{Best, Choice};
use crate::map::options::Budget;
use crate::map::search::Searcher;
use crate::record::Work;

impl Best {
    /// Whether no locus at the least distance may be overlooked, however the search ends.
    pub(super) fn is_promised(&self) -> bool {
        self.errand == Errand::Single || self.options.budget != Budget::Usual
    }

    /// `XK`, before it is cut to the budget.
    pub(super) fn level(&self, mate: &Mate, side: usize, choice: &Choice) -> i32 {
        let prices = &self.verifier.prices;
        let written = choice.places[side].map_or(HOPELESS, |number| mate.places.list[number].loss);
        let open = mate.places.iter().filter(|(_, place)| !place.is_exact() && place.bound < written);
        let mut level =
            choice.proof.level(side, open.map(|(_, place)| place.bound).fold(HOPELESS, i32::min), prices);
        if choice.places[side].is_none() {
            // A locus that scores too little may have been passed over.
            level = level
                .min(prices.level_below(self.options.scoring.perfect(mate.query.len()) - mate.min_score + 1));
        }
        level.max(mate.query.unknown_bases() as i32 - 1).max(mate.progress.searched_level.unwrap_or(-1))
    }

    /// Searches by distance for a read whose promise is not yet kept. False if there is none.
    pub(super) fn keep_promise(
        &mut self,
        searcher: &mut Searcher,
        mates: &mut [Mate],
        choice: &Choice,
        work: &mut Work,
    ) -> bool {
        let is_held = choice.is_proper || self.errand == Errand::LoneMate && choice.places[0].is_some();
        let is_promised = self.is_promised() || !(is_held || choice.proof.is_optimal());
        if !is_promised {
            return false;
        }
        let is_tied = self.is_tied(mates, choice);
        for (side, mate) in mates.iter_mut().enumerate() {
            let least = mate.places.iter().map(|(_, place)| place.distance).fold(mate.budget, u32::min);
            let least = least.min(self.earlier.distances[side]);
            let level = self.level(mate, side, choice);
            let is_kept =
                level >= least as i32 || is_tied && choice.proof.is_optimal() && level + 1 == least as i32;
            if mate.is_searched && !is_kept && mate.progress.searched_level.is_none() {
                self.find_loci(searcher, mate, level, least, work);
                mate.progress.searched_level = Some(self.found.proved.min(self.found.bound() as i32));
                self.found.diagonals.iter().for_each(|locus| self.verifier.take_locus(mate, locus, work));
                if !self.found.diagonals.is_empty() {
                    self.spent.alignments = 0;
                }
                return true;
            }
        }
        false
    }

    /// [`Searcher::find_least`], for the loci that are in scope.
    fn find_loci(&mut self, searcher: &mut Searcher, mate: &Mate, proved: i32, budget: u32, work: &mut Work) {
        let scope = &self.verifier.scope;
        self.found.assembly.clone_from(&scope.assembly);
        searcher.find_least(&mate.query, proved, budget, &mut self.found, work);
        scope.keep_at_home(&mut self.found.diagonals, mate.query.len());
    }

    /// Looks for a read's rivals down to the share of its best score that `XA` lists, as far as
    /// that is affordable, and aligns those that may get there.
    pub(super) fn find_rivals(&mut self, mate: &mut Mate, written: usize, work: &mut Work) {
        let (bar, score) = (mate.places.list[written].loss, mate.places.list[written].score);
        let (prices, margin) = (self.verifier.prices, score - self.options.least_alternative(score) + 1);
        if mate.progress.coverage.reach < bar + margin {
            let wanted = prices.seed.pieces_for(bar + margin).min(self.lengths.most_seeds(mate.query.len()));
            for survey in [Survey::Coarse, Survey::Fine] {
                if mate.seeds.cost(wanted).is_none_or(|cost| cost > RIVAL_HITS / 8) {
                    self.survey(mate, survey, work);
                }
            }
            let is_affordable =
                |&seeds: &usize| mate.seeds.cost(seeds).is_some_and(|cost| cost <= RIVAL_HITS);
            let seeds = (1..=wanted).rev().find(is_affordable).unwrap_or(0);
            if seeds > 0 {
                self.take_seeds(
                    mate,
                    Round { seeds, bar, slack: HOPELESS, margin, ceiling: HOPELESS, source: Source::Seeds },
                    work,
                );
            }
            if seeds < wanted {
                self.explore(mate, bar + margin, HOPELESS, EXPLORED_HITS, work);
            }
        }
        let mut room = ALIGNMENTS;
        for number in 0..mate.places.list.len() {
            let place = &mate.places.list[number];
            if room > 0 && !place.is_merged && place.estimate < place.loss.min(bar + margin) {
                self.verifier.settle(mate, number, bar + margin, false, work);
                room -= 1;
            }
        }
    }
}
