//! The choice among the filters that keep a heavier prefix of the shape in use than disjoint seeds
//! can: counting every placement (`dense`, `sampled`) and matching with differences (`hybrid`, `uneven`).
//!
//! Costs are in hits, each worth a verification. A plan is chosen by what chance alone would cost,
//! and followed only if the hits that its look-ups then show are fewer than its rival's.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::blocks::Blocks;
use super::dense::Dense;
use super::hybrid::{Matches, Plan, Problem, Tables, Unlisted};
use super::placements::{Placements, Prefixes};
use super::uneven::Uneven;
use super::votes::Votes;
use super::{CHEAP_HITS, MOST_CELLS, QgramFilter, RUINOUS_HITS, Request, sampled};
use crate::dna::{Metric, Strand};
use crate::filter::{Candidates, Strategy};
use crate::index::qgram::QgramIndex;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;

/// What a look-up costs, in hits: about 100 ns against 17, measured on a human index.
const LOOK_UP: f64 = 6.0;

/// A human read outside repeats has about this many times the hits of a random one.
const SKEW: f64 = 2.0;

/// The second plan is tried if the first shows this many times its cost, which bounds the waste.
const DISAPPOINTMENT: f64 = 4.0;

/// A higher level is taken at once if it costs at most this many times as much as the one needed.
const GROWTH: f64 = 2.0;

/// Uneven pieces are sought in place of so many hits or more. Finding that they do not help costs a fifth as much.
const UNEVEN_HITS: u64 = 2_500;

/// Reads of ever new lengths must not fill the memory with plans.
const MOST_PLANS: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
enum Method {
    Count { weight: usize, threshold: usize },
    Hybrid(Plan),
    Uneven { level: u32 },
}

#[derive(Clone, Copy, Debug)]
struct Offer {
    method: Method,
    cost: f64,
}

impl QgramFilter {
    /// Whether the user asked for one of these filters, whatever disjoint seeds would cost.
    pub(super) fn strategy_is_forced(&self) -> bool {
        matches!(self.strategy, Strategy::Dense | Strategy::Hybrid)
    }

    /// Serves the request, unless disjoint seeds or a scan would do so for less.
    pub(super) fn by_alternatives(&mut self, request: &mut Request) -> Option<u32> {
        let (query, needed) = (request.query, request.first as usize + 1);
        let rival_weight = if self.strategy_is_forced() { 0 } else { self.weight_for(query, needed) };
        if self.strategy == Strategy::Partition || rival_weight == self.index.shape().weight() {
            return None;
        }
        let most_hits = self.scan_hits().min(request.most_hits);
        let rival_cost = match rival_weight {
            0 => f64::INFINITY,
            _ => {
                let look_ups = 2 * (query.len() + 1 - self.prefixes.of_weight(rival_weight).span());
                LOOK_UP * look_ups as f64 + SKEW * self.chance_hits(needed, rival_weight) as f64
            }
        };
        let (levels, most_cost) = (request.first..=request.last, rival_cost.min(most_hits as f64));
        let (level, offers) = self.alternatives.choose(query.len(), levels, rival_weight, most_cost)?;
        let (offer, hits) = self.alternatives.try_out(offers, query, most_hits, request.work)?;
        let uneven = self.try_uneven(request, level, hits);
        let hits = uneven.unwrap_or(hits);
        // In a repeat chance says little, and the rarest disjoint seeds may be far cheaper.
        if hits as f64 > rival_cost && needed * query.len() <= MOST_CELLS {
            let [forward, reverse] =
                &mut self.survey(request.slot, query, (rival_weight, 1), request.work).strands;
            if forward.cost(needed).zip(reverse.cost(needed)).is_some_and(|(one, other)| one + other < hits) {
                return None;
            }
        }
        request.work.poor_fit_reads +=
            u64::from(offer.cost as u64 > CHEAP_HITS * needed as u64 && request.most_hits == u64::MAX);
        match uneven {
            Some(_) => self.gather_uneven(request, level),
            None => self.alternatives.gather(offer.method, level, request.candidates, request.work),
        }
        Some(level)
    }

    /// The cost of uneven pieces for a level, if they are cheaper than `rival_hits`.
    pub(super) fn try_uneven(&mut self, request: &mut Request, level: u32, rival_hits: u64) -> Option<u64> {
        // A level that the caller can do without is not worth the search. Neighbours are spelt in four letters.
        let is_apt = rival_hits >= UNEVEN_HITS
            && request.most_hits >= RUINOUS_HITS
            && self.strategy == Strategy::Auto
            && !self.index.is_converted()
            && (level as usize + 1) * request.query.len() <= MOST_CELLS;
        let most = rival_hits.min(request.most_hits).min(self.scan_hits());
        is_apt
            .then(|| self.alternatives.look_up(Method::Uneven { level }, request.query, most, request.work))?
    }

    /// Serves the request with the pieces that [`Self::try_uneven`] has just found.
    pub(super) fn gather_uneven(&mut self, request: &mut Request, level: u32) {
        request.candidates.spared = UNEVEN_HITS as usize;
        self.alternatives.gather(Method::Uneven { level }, level, request.candidates, request.work);
    }
}

/// The best way to count and the best hybrid search, the cheaper first.
type Offers = (Offer, Option<Offer>);

pub(super) struct Alternatives {
    index: QgramIndex,
    reference: Reference,
    metric: Metric,
    strategy: Strategy,
    prefixes: Prefixes,
    /// For each prefix, made when first needed.
    dense: Vec<OnceCell<Dense>>,
    unlisted: OnceCell<Unlisted>,
    /// By read length, level and the rival's weight.
    offers: HashMap<(usize, u32, usize), Option<Offers>>,
    placements: Placements,
    votes: [Votes; 2],
    matches: [Matches; 2],
    uneven: [Uneven; 2],
    blocks: Blocks,
}

impl Alternatives {
    pub(super) fn new(index: &QgramIndex, reference: &Reference, metric: Metric, strategy: Strategy) -> Self {
        Self {
            index: index.clone(),
            reference: reference.clone(),
            metric,
            strategy,
            prefixes: Prefixes::new(index),
            dense: (0..index.shape().weight()).map(|_| OnceCell::new()).collect(),
            unlisted: OnceCell::new(),
            offers: HashMap::new(),
            placements: Placements::default(),
            votes: Default::default(),
            matches: Default::default(),
            uneven: Default::default(),
            blocks: Blocks::default(),
        }
    }

    /// The highest level worth its cost, and a plan for it that is heavier and cheaper than the rival.
    fn choose(
        &mut self,
        read_len: usize,
        levels: RangeInclusive<u32>,
        rival_weight: usize,
        rival_cost: f64,
    ) -> Option<(u32, Offers)> {
        let mut allowed = rival_cost;
        let affordable = |level| {
            let offers =
                self.offers(read_len, level, rival_weight).filter(|offers| offers.0.cost <= allowed)?;
            allowed = allowed.min(GROWTH * offers.0.cost);
            Some((level, offers))
        };
        levels.map_while(affordable).last()
    }

    fn offers(&mut self, read_len: usize, level: u32, rival_weight: usize) -> Option<Offers> {
        let key = (read_len, level, rival_weight);
        if let Some(&offers) = self.offers.get(&key) {
            return offers;
        }
        let weights = rival_weight + 1..=self.index.shape().weight();
        let counting = (weights.clone().rev())
            .filter(|_| self.strategy != Strategy::Hybrid)
            .find_map(|weight| self.counting(weight, read_len, level));
        let hybrid = weights
            // It spells out a key's neighbours in four letters.
            .filter(|_| self.strategy != Strategy::Dense && !self.index.is_converted())
            .flat_map(|weight| self.hybrid(weight, read_len, level))
            .min_by(|left, right| left.cost.total_cmp(&right.cost));
        let offers = match (counting, hybrid) {
            (Some(counting), Some(hybrid)) if hybrid.cost < counting.cost => Some((hybrid, Some(counting))),
            (Some(counting), _) => Some((counting, hybrid)),
            (None, _) => hybrid.map(|hybrid| (hybrid, None)),
        };
        if self.offers.len() >= MOST_PLANS {
            self.offers.clear();
        }
        self.offers.insert(key, offers);
        offers
    }

    /// Looks up the first offer, and the second if the first disappoints. Returns the better.
    fn try_out(
        &mut self,
        (first, second): Offers,
        query: &Query,
        most_hits: u64,
        work: &mut Work,
    ) -> Option<(Offer, u64)> {
        let outcome = self.look_up(first.method, query, most_hits, work).map(|hits| (first, hits));
        let to_beat = outcome.map_or(most_hits, |(_, hits)| hits);
        second
            .filter(|second| DISAPPOINTMENT * second.cost < to_beat as f64)
            .and_then(|second| Some((second, self.look_up(second.method, query, to_beat, work)?)))
            .or(outcome)
    }

    /// The cost of looking up a placement on both strands.
    fn cost(&self, weight: usize) -> f64 {
        2.0 * (LOOK_UP + SKEW * self.index.len() as f64 / (1u64 << self.index.rarity(weight)) as f64)
    }

    fn dense(&self, weight: usize) -> &Dense {
        self.dense[weight - 1].get_or_init(|| Dense::new(self.index.shape().prefix(weight), self.metric))
    }

    fn counting(&self, weight: usize, read_len: usize, level: u32) -> Option<Offer> {
        let shape = self.index.shape().prefix(weight);
        let (threshold, look_ups) = match self.index.step() {
            1 => (self.dense(weight).threshold(read_len, level), self.dense(weight).look_ups(read_len)),
            step => (
                sampled::threshold(shape, step, self.metric, read_len, level),
                (read_len + 1).saturating_sub(shape.span()),
            ),
        };
        let cost = look_ups as f64 * self.cost(weight);
        (threshold > 0).then_some(Offer { method: Method::Count { weight, threshold }, cost })
    }

    fn problem(&self, weight: usize, read_len: usize, level: u32) -> Problem {
        let (shape, step) = (self.index.shape().prefix(weight), self.index.step());
        Problem { shape, step, metric: self.metric, read_len, level }
    }

    fn hybrid(&self, weight: usize, read_len: usize, level: u32) -> impl Iterator<Item = Offer> {
        let problem = self.problem(weight, read_len, level);
        let offer = |plan: Plan| Offer {
            method: Method::Hybrid(plan),
            cost: plan.estimate(|weight| self.cost(weight)),
        };
        Plan::CUTS.into_iter().filter_map(move |cut| Plan::new(problem, cut)).map(offer)
    }

    /// The hits that `method` must read, unless they exceed `most_hits`.
    fn look_up(&mut self, method: Method, query: &Query, most_hits: u64, work: &mut Work) -> Option<u64> {
        let whole = self.problem(self.index.shape().weight(), query.len(), 0);
        let Self { index, prefixes, placements, unlisted, reference, .. } = self;
        let tables =
            || Tables { index, prefixes, unlisted: unlisted.get_or_init(|| Unlisted::new(reference, index)) };
        let mut hits = 0;
        for strand in Strand::BOTH {
            let read = query.on(strand);
            match method {
                Method::Count { weight, threshold } => {
                    let votes = &mut self.votes[strand as usize];
                    votes.clear();
                    if let Some(dense) = self.dense[weight - 1].get() {
                        dense.look_up(index, read, placements, votes);
                    } else {
                        placements.look_up(index, prefixes.of_weight(weight), read, 1);
                        votes.add(&placements.hits, index.step());
                    }
                    work.seeds += votes.look_ups();
                    hits += votes.trim(threshold);
                }
                Method::Hybrid(plan) => {
                    let matches = &mut self.matches[strand as usize];
                    matches.look_up(&plan, tables(), read, most_hits - hits);
                    work.seeds += matches.look_ups;
                    hits += matches.hits;
                }
                Method::Uneven { level } => {
                    // The other strand will cost about as much.
                    let most = if strand == Strand::Forward { most_hits / 2 } else { most_hits - hits };
                    let (uneven, problem) = (&mut self.uneven[strand as usize], Problem { level, ..whole });
                    hits += uneven.look_up(&problem, tables(), read, most, work)?;
                }
            }
            if hits > most_hits {
                return None;
            }
        }
        Some(hits)
    }

    /// Turns the look-ups of `method` into candidates.
    fn gather(&mut self, method: Method, level: u32, candidates: &mut Candidates, work: &mut Work) {
        for (strand, out) in candidates.diagonals.iter_mut().enumerate() {
            work.hits += match method {
                Method::Count { .. } => {
                    self.votes[strand].gather(&self.index, self.metric.drift(level), &mut self.blocks, out)
                }
                Method::Hybrid(_) => self.matches[strand].gather(&self.index, out),
                Method::Uneven { .. } => self.uneven[strand].matches.gather(&self.index, out),
            };
        }
    }
}

#[cfg(test)]
mod tests;
