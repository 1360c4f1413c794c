//! One read, with all that its search has found and ruled out.

use super::place::{Place, Places, Source};
use super::proof::{Coverage, HOPELESS, Prices, Side};
use super::seeds::Seeds;
use crate::dna::Strand;
use crate::filter::seeder::{Hit, Sample};
use crate::query::Query;
use crate::verify::Scoring;
use crate::verify::words::Words;

/// Which of a read's seeds have been looked up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Survey {
    #[default]
    Grid,
    Coarse,
    Fine,
}

/// The words of both strands of a read, set when first needed: a read that its seeds settle needs none.
#[derive(Default)]
pub(super) struct LazyWords([(bool, Words); 2]);

impl LazyWords {
    #[inline(always)]
    pub(super) fn on(&mut self, query: &Query, strand: Strand) -> &Words {
        let (is_set, words) = &mut self.0[strand as usize];
        if !std::mem::replace(is_set, true) {
            words.set(query.on(strand));
        }
        words
    }
}

/// The part of a [`Mate`] that starts afresh for each read.
#[derive(Default)]
pub(super) struct Progress {
    pub coverage: Coverage,
    pub survey: Survey,
    /// The seeds in its finest grid.
    pub grid: usize,
    /// The hits of the rarest first seed that was too frequent to take, or 0.
    pub copies: u32,
    /// A hit that most of its rare seeds agree with, and how many do.
    pub witness: Option<(Hit, usize)>,
    /// The survey whose rarest seeds were followed, and the share of its seeds too frequent for that.
    pub explored: Option<(Survey, f32)>,
    /// The size of its last sample, and how many hits each in it stands for.
    pub sample: Option<(u64, usize)>,
    /// More seeds did not raise its coverage.
    pub is_stuck: bool,
    /// The level that the search by distance proved, if that ran.
    pub searched_level: Option<i32>,
    /// The most hits in one set of its seeds: a measure of how repetitive the read is.
    pub hits: usize,
}

#[derive(Default)]
pub(super) struct Mate {
    pub query: Query,
    pub seeds: Seeds,
    pub places: Places,
    pub words: LazyWords,
    pub progress: Progress,
    /// Those met while the primary assembly was searched.
    pub alt_hits: Vec<Hit>,
    /// K.
    pub budget: u32,
    /// Picks among ties.
    pub hash: u64,
    /// False for a read below the least length.
    pub is_searched: bool,
    /// The least score that is written without a mate's support.
    pub min_score: i32,
    /// A locus within the budget is written whatever its score.
    pub waives_min_score: bool,
}

impl Mate {
    /// Forgets the last search. All that is known then is that the read's N's match nothing.
    pub(super) fn reset(&mut self, prices: &Prices) {
        let unknown = self.query.unknown_bases();
        let (floor, level) = (prices.of_seeds(0, unknown), unknown as i32 - 1);
        let coverage = Coverage { floor, reach: floor, level, judged: level };
        self.places.clear();
        self.alt_hits.clear();
        self.words.0.iter_mut().for_each(|(is_set, _)| *is_set = false);
        self.progress = Progress { coverage, ..Progress::default() };
    }

    pub(super) fn is_repetitive(&self) -> bool {
        self.progress.copies > 0
    }

    /// Whether a place is good enough to be written without a mate's support.
    #[inline(always)]
    pub(super) fn can_write(&self, place: &Place) -> bool {
        !place.read.is_empty()
            && (place.score >= self.min_score || self.waives_min_score && place.distance <= self.budget)
    }

    /// One hit in `every`. Copies of one read get different ones, and so spread over a repeat.
    pub(super) fn sample(&self, every: usize) -> Sample {
        Sample { first: (self.hash >> 32) as usize % every, every }
    }

    /// How many places one stands for.
    #[inline]
    pub(super) fn weight(&self, place: &Place) -> f32 {
        match (place.source, self.progress.sample) {
            (Source::Sample, Some((_, every))) => every as f32,
            _ => 1.0,
        }
    }

    /// Its side of the proof, and the place that would be written if it had no mate.
    #[inline]
    pub(super) fn weigh(&self, scoring: &Scoring) -> (Side, Option<usize>) {
        let mut side = Side { coverage: self.progress.coverage, bound: HOPELESS, best: HOPELESS };
        let mut pick = Pick::default();
        for (number, place) in self.places.iter() {
            side.bound = side.bound.min(place.bound);
            if self.can_write(place) {
                pick.offer(place.loss, number, |number| self.ticket(number));
            }
        }
        side.best = pick.loss;
        if let Some(best) = pick.chosen.map(|number| &self.places.list[number]) {
            side.coverage.reach = side.coverage.reach.max(self.witnessed_reach(best, scoring));
        }
        (side, pick.chosen)
    }

    /// What a place that was not seen is likely to lose at the least. It breaks the seeds that match
    /// at `best`, and seldom makes up for that where the read has errors. It could be a place of the
    /// clipped part, though.
    #[inline]
    fn witnessed_reach(&self, best: &Place, scoring: &Scoring) -> i32 {
        let is_there = |(hit, _): &(Hit, usize)| {
            hit.strand() == best.site.strand && best.diagonals.contains(&hit.diagonal())
        };
        let Some((_, votes)) = self.progress.witness.filter(is_there) else { return 0 };
        let behind = scoring.mismatch_loss() * (votes as i32 - 1).min(3);
        (best.loss + behind).min(scoring.perfect(best.read.len()))
    }

    pub(super) fn ticket(&self, number: usize) -> f32 {
        let place = &self.places.list[number];
        ticket(place.draw(self.hash), self.weight(place))
    }
}

/// Of many tickets the least wins, and each wins in proportion to its weight.
#[inline]
pub(super) fn ticket(drawn: u64, weight: f32) -> f32 {
    (drawn >> 32) as f32 / weight
}

/// The offer of least loss, chosen among equals by a draw.
pub(super) struct Pick<T> {
    pub loss: i32,
    pub chosen: Option<T>,
    /// That of the chosen, which is not drawn until there is a tie.
    ticket: Option<f32>,
}

impl<T> Default for Pick<T> {
    fn default() -> Self {
        Self { loss: HOPELESS, chosen: None, ticket: None }
    }
}

impl<T: Copy> Pick<T> {
    #[inline(always)]
    pub(super) fn offer(&mut self, loss: i32, offer: T, ticket: impl Fn(T) -> f32) {
        if loss < self.loss {
            *self = Self { loss, chosen: Some(offer), ticket: None };
        } else if let Some(chosen) = self.chosen.filter(|_| loss == self.loss) {
            let (held, drawn) = (*self.ticket.get_or_insert_with(|| ticket(chosen)), ticket(offer));
            if drawn < held {
                (self.chosen, self.ticket) = (Some(offer), Some(drawn));
            }
        }
    }
}
