//! The best shapes of a weight, by exhaustive search with pruning.
//!
//! Spans are searched in ascending order, and within a span weighted offsets are added from left to
//! right. Adding one never raises the threshold. So once mismatches are found that bring a partial
//! shape below the threshold it needs, its newest offset is struck out for that whole branch.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;

use super::attack::{Attack, Goal};
use super::coverage::{greedy_coverages, minimum_coverage};
use super::lemma::edit_bound;
use super::mask::{Shape, low_bits, set_bits};
use super::threshold::{Bound, hamming_threshold, one_gapped_edit_threshold};
use crate::dna::Metric;

/// Branches spent on refuting a partial shape. Failing to costs time but loses nothing.
const PARTIAL_BRANCHES: usize = 64;

/// Branches spent on refuting a whole shape before it is rated in full.
const WHOLE_BRANCHES: usize = 1 << 16;

/// What makes one shape better than another; the other figure breaks ties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Ranking {
    /// Minimum coverage, then threshold
    #[default]
    Coverage,
    /// Threshold, then minimum coverage
    Threshold,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rating {
    pub shape: Shape,
    pub threshold: Bound,
    pub coverage: Bound,
}

impl Rating {
    pub(crate) fn new(shape: Shape, threshold: Bound) -> Self {
        let coverage = minimum_coverage(shape, threshold.value);
        Self { shape, threshold, coverage: Bound { exact: coverage.exact && threshold.exact, ..coverage } }
    }
}

pub(crate) struct Search {
    pub weight: usize,
    /// At least `weight`, and at most [`Shape::MAX_SPAN`].
    pub spans: RangeInclusive<usize>,
    pub window: usize,
    pub errors: usize,
    pub metric: Metric,
    pub ranking: Ranking,
    pub one_gap: bool,
    pub top: usize,
    pub deadline: Option<Instant>,
}

pub(crate) struct Found {
    /// The best first, shorter spans first among equals, and one of each mirror pair. All have a
    /// positive threshold, unless no shape does: then one stands for them all.
    pub ratings: Vec<Rating>,
    /// The span within which the deadline passed.
    pub stopped_at: Option<usize>,
}

impl Search {
    /// `progress` is told each span and its number of parts, and returns what to call after each.
    pub(crate) fn run<Tick: Fn() + Sync>(&self, progress: impl Fn(usize, usize) -> Tick) -> Found {
        let race = Race { search: self, leaders: Mutex::default(), bar: 0.into(), late: false.into() };
        let stopped_at = self.spans.clone().find(|&span| {
            race.search_span(span, &progress);
            race.late.load(Relaxed)
        });
        let leaders = race.leaders.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut ratings: Vec<Rating> = leaders.into_values().collect();
        if ratings.is_empty() {
            let contiguous = (!self.one_gap && self.spans.contains(&self.weight)).then_some(self.weight);
            let gapped = self.spans.clone().flat_map(|span| self.one_gapped(span));
            let first = contiguous.map(Shape::contiguous).into_iter().chain(gapped).next();
            ratings.extend(first.map(|shape| Rating::new(shape, self.threshold(shape))));
        }
        Found { ratings, stopped_at }
    }

    fn one_gapped(&self, span: usize) -> impl Iterator<Item = Shape> {
        let weight = self.weight;
        (1..=weight / 2)
            .filter(move |_| span > weight)
            .map(move |right| Shape::one_gapped(weight - right, span - weight, right))
    }

    fn threshold(&self, shape: Shape) -> Bound {
        match self.metric {
            Metric::Hamming => hamming_threshold(shape, self.window, self.errors),
            Metric::Edit => one_gapped_edit_threshold(shape, self.window, self.errors),
        }
    }

    fn score(&self, threshold: usize, coverage: usize) -> u64 {
        match self.ranking {
            Ranking::Coverage => (coverage as u64) << 32 | threshold as u64,
            Ranking::Threshold => (threshold as u64) << 32 | coverage as u64,
        }
    }
}

/// Ascending from the best: by score, then span, then with weighted offsets furthest left.
type Rank = (Reverse<u64>, usize, Reverse<u64>);

struct Race<'a> {
    search: &'a Search,
    leaders: Mutex<BTreeMap<Rank, Rating>>,
    /// The score of the last leader once there are enough. Ties with it are never pruned, so the
    /// result does not depend on the order in which threads finish.
    bar: AtomicU64,
    late: AtomicBool,
}

impl Race<'_> {
    fn search_span<Tick: Fn() + Sync>(&self, span: usize, progress: impl Fn(usize, usize) -> Tick) {
        let &Search { weight, window, errors, metric, one_gap, .. } = self.search;
        let filled = Shape::contiguous(span);
        // With several gaps, the edit bound depends on the span alone.
        let hopeless = span > window || metric == Metric::Edit && edit_bound(filled, window, errors) == 0;
        let mut parts: Vec<(Shape, u64)> = Vec::new();
        if span == weight {
            parts.extend((!one_gap).then_some((filled, 0)));
        } else if one_gap || hopeless || weight <= 2 {
            parts.extend(self.search.one_gapped(span).map(|shape| (shape, 0)));
        } else {
            // Of a mirror pair, the one whose first gap is no longer than its last is visited.
            for second in 1..=(span - 1) / 2 {
                let shape = Shape::from_mask(1 | 1 << second | 1 << (span - 1));
                let open = low_bits(span - second) & !low_bits(second + 1);
                match weight {
                    3 => parts.push((shape, 0)),
                    _ => parts.extend(branches(shape, open, weight)),
                }
            }
        }
        let tick = progress(span, parts.len());
        parts.iter().par_bridge().for_each_init(Attack::new, |attack, &(shape, open)| {
            self.descend(shape, open, attack);
            tick();
        });
    }

    /// Visits every shape that adds offsets from `open` to `shape`.
    fn descend(&self, shape: Shape, mut open: u64, attack: &mut Attack) {
        let weight = self.search.weight;
        if self.search.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return self.late.store(true, Relaxed);
        }
        let missing = weight - shape.weight();
        if missing == 0 {
            return self.rate(shape, attack);
        }
        // A further placement can always share a base, and adjacent ones add one base each.
        let ceilings = (0..).map(|more| (weight + more * (weight - 1)).min(shape.span() + more));
        let needed = self.needed_threshold(ceilings);
        for offset in set_bits(open).filter(|_| missing > 1) {
            if (open.count_ones() as usize) < missing {
                return;
            }
            if self.refuted(Shape::from_mask(shape.mask() | 1 << offset), needed, PARTIAL_BRANCHES, attack) {
                open &= !(1 << offset);
            }
        }
        for (shape, open) in branches(shape, open, weight) {
            self.descend(shape, open, attack);
        }
    }

    /// The least threshold that could reach the bar, given upper bounds on coverage from 1 on.
    fn needed_threshold(&self, coverages: impl Iterator<Item = usize>) -> usize {
        let bar = self.bar.load(Relaxed);
        let short = |&(threshold, coverage): &(usize, usize)| self.search.score(threshold, coverage) < bar;
        (1..).zip(coverages).take_while(short).count() + 1
    }

    /// Whether some mismatches are found to leave fewer than `needed` placements. They are edits
    /// too, so this serves either metric.
    fn refuted(&self, shape: Shape, needed: usize, most_branches: usize, attack: &mut Attack) -> bool {
        let &Search { window, errors, .. } = self.search;
        let goal = Goal { below: needed, enough: needed, most_branches };
        Attack::takes(shape, window) && attack.run(shape, window, errors, goal).survivors < needed
    }

    fn rate(&self, shape: Shape, attack: &mut Attack) {
        let leftmost = shape.mask().reverse_bits();
        if leftmost < shape.mirrored().mask().reverse_bits() {
            return;
        }
        let needed = self.needed_threshold(greedy_coverages(shape));
        if self.refuted(shape, needed, WHOLE_BRANCHES, attack) {
            return;
        }
        let threshold = self.search.threshold(shape);
        if threshold.value < needed {
            return;
        }
        let rating = Rating::new(shape, threshold);
        let score = self.search.score(threshold.value, rating.coverage.value);
        let mut leaders = self.leaders.lock().unwrap_or_else(PoisonError::into_inner);
        leaders.insert((Reverse(score), shape.span(), Reverse(leftmost)), rating);
        if leaders.len() > self.search.top {
            leaders.pop_last();
        }
        if leaders.len() == self.search.top
            && let Some(((Reverse(last), ..), _)) = leaders.last_key_value()
        {
            self.bar.store(*last, Relaxed);
        }
    }
}

/// Each way to add the next offset from `open` that leaves enough to reach `weight`, with the rest.
fn branches(shape: Shape, open: u64, weight: usize) -> impl Iterator<Item = (Shape, u64)> {
    set_bits(open)
        .map(move |offset| (Shape::from_mask(shape.mask() | 1 << offset), open & !low_bits(offset + 1)))
        .take_while(move |(shape, open)| shape.weight() + open.count_ones() as usize >= weight)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_changes_nothing() {
        let mut random = fastrand::Rng::with_seed(5);
        for round in 0..120 {
            let weight = random.usize(1..7);
            let search = Search {
                weight,
                spans: weight..=random.usize(weight..12),
                window: random.usize(8..40),
                errors: random.usize(..4),
                metric: if round % 4 == 0 { Metric::Edit } else { Metric::Hamming },
                ranking: if random.bool() { Ranking::Coverage } else { Ranking::Threshold },
                one_gap: round % 5 == 0,
                top: random.usize(1..6),
                deadline: None,
            };
            let mut all: Vec<Rating> = (1..1u64 << search.spans.end())
                .step_by(2)
                .map(Shape::from_mask)
                .filter(|shape| shape.weight() == weight && shape.to_string() <= shape.mirrored().to_string())
                .filter(|shape| !search.one_gap || shape.one_gap().is_some())
                .map(|shape| Rating::new(shape, search.threshold(shape)))
                .filter(|rating| rating.threshold.value > 0)
                .collect();
            all.sort_by_key(|rating| {
                let score = search.score(rating.threshold.value, rating.coverage.value);
                (Reverse(score), rating.shape.span(), rating.shape.to_string())
            });
            all.truncate(search.top);
            let mut found = search.run(|_, _| || {}).ratings;
            found.retain(|rating| rating.threshold.value > 0);
            assert_eq!(found, all, "round {round}");
        }
    }
}
