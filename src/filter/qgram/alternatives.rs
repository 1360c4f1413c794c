//! The choice among the filters that keep a heavier prefix of the shape in use than disjoint seeds
//! can: counting every placement (`dense`, `sampled`) and matching with differences (`hybrid`).
//!
//! Costs are in hits, each worth a verification. A plan is chosen by what chance alone would cost,
//! and followed only if the hits that its look-ups then show are fewer than its rival's.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::blocks::Blocks;
use super::dense::Dense;
use super::hybrid::{Matches, Plan, Problem, Unlisted};
use super::placements::{Placements, Prefixes};
use super::votes::Votes;
use super::{CHEAP_HITS, MOST_CELLS, QgramFilter, Request, sampled};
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

/// Reads of ever new lengths must not fill the memory with plans.
const MOST_PLANS: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
enum Method {
    Count { weight: usize, threshold: usize },
    Hybrid(Plan),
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
        self.alternatives.gather(offer.method, level, request.candidates, request.work);
        Some(level)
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

    fn hybrid(&self, weight: usize, read_len: usize, level: u32) -> impl Iterator<Item = Offer> {
        let (shape, step) = (self.index.shape().prefix(weight), self.index.step());
        let problem = Problem { shape, step, metric: self.metric, read_len, level };
        let offer = |plan: Plan| Offer {
            method: Method::Hybrid(plan),
            cost: plan.estimate(|weight| self.cost(weight)),
        };
        Plan::CUTS.into_iter().filter_map(move |cut| Plan::new(problem, cut)).map(offer)
    }

    /// The hits that `method` must read, unless they exceed `most_hits`.
    fn look_up(&mut self, method: Method, query: &Query, most_hits: u64, work: &mut Work) -> Option<u64> {
        let Self { index, prefixes, placements, .. } = self;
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
                    let unlisted = self.unlisted.get_or_init(|| Unlisted::new(&self.reference, index));
                    let matches = &mut self.matches[strand as usize];
                    matches.look_up(&plan, (index, prefixes, unlisted), read, most_hits - hits);
                    work.seeds += matches.look_ups;
                    hits += matches.hits;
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
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::index::{Body, BuildOptions, Index};
    use crate::shape::{self, Shape, Step};
    use crate::{dna, testing};

    /// A random reference with short N runs, whose only likely hits are the planted ones.
    struct Bench {
        codes: Vec<u8>,
        alternatives: Alternatives,
        random: Rng,
    }

    impl Bench {
        fn new(shape: &str, step: usize, metric: Metric) -> Self {
            let mut random = Rng::with_seed(step as u64);
            let mut codes = testing::random_codes(&mut random, 3_000);
            for _ in 0..20 {
                codes[random.usize(2_000..2_990)..][..random.usize(1..4)].fill(dna::N);
            }
            let reference = Reference::from_letters(&[testing::letters(&codes)]);
            let options = BuildOptions { shape: shape.parse().ok(), step: Some(step), ..Default::default() };
            let index = Index::for_test(&reference, &options);
            let Body::Qgram(index) = index.body() else { unreachable!() };
            Self { codes, alternatives: Alternatives::new(index, &reference, metric, Strategy::Auto), random }
        }

        /// Errors that are spread evenly, in bursts or anywhere, by the read's bases before them.
        fn errors(&mut self, read_len: usize, count: u32) -> Vec<(usize, Step)> {
            let kinds = [Step::Mismatch, Step::Insertion, Step::Deletion];
            let kinds = &kinds[..if self.alternatives.metric == Metric::Edit { 3 } else { 1 }];
            let random = &mut self.random;
            let (kind, alike, style) = (kinds[random.usize(..kinds.len())], random.bool(), random.usize(..4));
            let (start, pitch) =
                (random.usize(..read_len), random.usize(1..=read_len / count.max(1) as usize));
            let error = |number: usize| {
                let at = match style {
                    0 => start + number * pitch,
                    1 => start + number * read_len / count as usize + random.usize(..3),
                    _ => random.usize(..read_len),
                };
                (at % read_len, if alike { kind } else { kinds[random.usize(..kinds.len())] })
            };
            (0..count as usize).map(error).collect()
        }

        /// Plants an alignment with these errors, of which the reference's N's use up the last,
        /// and tells whether `method` gives a diagonal on it.
        fn finds(&mut self, method: Method, read_len: usize, errors: &[(usize, Step)]) -> bool {
            let level = errors.len();
            let (read, diagonals) = loop {
                let start = self.random.usize(..self.codes.len() - read_len - level);
                let unknown =
                    self.codes[start..][..read_len + level].iter().filter(|&&code| code == dna::N).count();
                let Some(left) = level.checked_sub(unknown) else { continue };
                let (mut read, mut diagonals, mut position) = (vec![], vec![start as i64], start);
                for at in 0..read_len {
                    let count = |step| errors[..left].iter().filter(|&&error| error == (at, step)).count();
                    for _ in 0..count(Step::Deletion) {
                        position += 1;
                        diagonals.push(position as i64 - at as i64);
                    }
                    let changed = count(Step::Mismatch) + count(Step::Insertion) > 0;
                    read.push(match self.codes[position] {
                        code if changed || code == dna::N => (code + self.random.u8(1..5)) % 5,
                        code => code,
                    });
                    position += usize::from(count(Step::Insertion) == 0);
                    diagonals.push(position as i64 - at as i64 - 1);
                }
                break (read, diagonals);
            };
            let (mut query, mut candidates) = (Query::default(), Candidates::default());
            query.set(&testing::letters(&read));
            let work = &mut Work::default();
            self.alternatives.look_up(method, &query, u64::MAX, work).unwrap();
            self.alternatives.gather(method, level as u32, &mut candidates, work);
            candidates.diagonals[0].iter().any(|diagonal| diagonals.contains(diagonal))
        }

        fn losses(&mut self, method: Method, read_len: usize, errors: u32, trials: usize) -> usize {
            let lost = |_: &usize| {
                let errors = self.errors(read_len, errors);
                !self.finds(method, read_len, &errors)
            };
            (0..trials).filter(lost).count()
        }

        /// The highest level at which counting the whole shape works, and how.
        fn utmost_counting(&self, read_len: usize) -> Option<(u32, Method)> {
            let weight = self.alternatives.index.shape().weight();
            let offer = |level| Some((level, self.alternatives.counting(weight, read_len, level)?.method));
            (0..).map_while(offer).last()
        }
    }

    #[test]
    fn mapping_by_dense_counting_gives_the_oracles_loci() {
        for (seed, (shape, step)) in (0..).zip([("######.###", 1), ("###.#..###.#", 1), ("#####.##", 4)]) {
            let options = BuildOptions { shape: shape.parse().ok(), step: Some(step), ..Default::default() };
            crate::map::tests::check_index(seed, &options, Strategy::Dense, 30);
        }
    }

    const SHAPES: [&str; 4] = ["########", "######.###", "####...####", "###.#..###.#"];

    #[test]
    fn counting_loses_no_alignment_at_any_step() {
        for (shape, metric) in
            SHAPES.into_iter().flat_map(|shape| [(shape, Metric::Edit), (shape, Metric::Hamming)])
        {
            let mut beyond = 0;
            for step in [1, 2, 3, 5, 8, 11, 16] {
                let mut bench = Bench::new(shape, step, metric);
                for read_len in (20..80).step_by(3) {
                    let Some((level, method)) = bench.utmost_counting(read_len) else { continue };
                    assert_eq!(
                        bench.losses(method, read_len, level, 60),
                        0,
                        "{shape} {metric} {step} {read_len}"
                    );
                    beyond += bench.losses(method, read_len, level + 1, 10);
                }
            }
            assert!(beyond > 0, "{shape} {metric}: one error too many goes unnoticed");
        }
    }

    #[test]
    fn the_dense_threshold_is_met_in_the_worst_case_and_no_higher_one_is() {
        for (text, metric, read_len, level) in [
            ("###.#..###.#..###.#", Metric::Hamming, 50, 5),
            ("###..#..#.#..###.#", Metric::Hamming, 50, 5),
            ("##..#.#...............##..#.#", Metric::Hamming, 50, 5),
            ("#########.####", Metric::Edit, 50, 4),
            ("######..######", Metric::Edit, 50, 3),
        ] {
            let shape: Shape = text.parse().unwrap();
            let mut bench = Bench::new(text, 1, metric);
            let worst = shape::worst_case(shape, metric, read_len, level);
            let (weight, threshold, errors) = (shape.weight(), worst.threshold.value, worst.errors.unwrap());
            assert_eq!(bench.alternatives.dense(weight).threshold(read_len, level as u32), threshold);
            let mut always = |threshold| {
                (0..50).all(|_| bench.finds(Method::Count { weight, threshold }, read_len, &errors))
            };
            assert!(always(threshold) && !always(threshold + 1), "{text}");
        }
    }

    #[test]
    fn no_cut_of_the_hybrid_search_loses_an_alignment() {
        for (shape, metric) in
            SHAPES.into_iter().flat_map(|shape| [(shape, Metric::Edit), (shape, Metric::Hamming)])
        {
            let mut beyond = 0;
            for step in [1, 2, 3, 8, 16] {
                let mut bench = Bench::new(shape, step, metric);
                for _ in 0..25 {
                    let (read_len, level) = (bench.random.usize(14..64), bench.random.u32(..7));
                    let weight = bench.alternatives.index.shape().weight();
                    for offer in bench.alternatives.hybrid(weight, read_len, level).collect::<Vec<_>>() {
                        // Plans with many look-ups get fewer trials.
                        let trials = (50_000.0 / offer.cost).clamp(1.0, 100.0) as usize;
                        assert_eq!(bench.losses(offer.method, read_len, level, trials), 0, "{offer:?}");
                        beyond += bench.losses(offer.method, read_len, level + 1, trials / 4);
                    }
                }
            }
            assert!(beyond > 0, "{shape} {metric}: one error too many goes unnoticed");
        }
    }
}
