//! `auto`: the lossless filter with the least estimated time for each base of text.
//!
//! Times are in nanoseconds, fitted to `benches/run.py search-filters` on human DNA with an AMD Zen 5.
//! Only their ratios matter. The filters that are left out never won by more than noise.

use super::samples::spacing;
use super::{Group, Kind, exp, myers};
use crate::dna::Metric;
use crate::simd::Simd;

/// Laying out a base in stripes, and filling a cell of the scan, with AVX-512.
const STRIPE: f64 = 0.12;
const EDIT_CELL: f64 = 0.0022;
const HAMMING_CELL: f64 = 0.0014;

/// Screening a sample, in a table that the first cache holds and in one that no cache holds.
const NEAR_LOOK_UP: f64 = 1.4;
const FAR_LOOK_UP: f64 = 7.5;
/// Finding the entries of a sample that passes the screen, and casting one vote of `leq`.
const ENTRIES: f64 = 13.0;
const VOTE: f64 = 5.3;

/// A step of a small automaton, and what each base of its pieces adds as it outgrows the caches.
const STEP: f64 = 4.2;
const STEP_GROWTH: f64 = 1.5e-4;
/// The positions at which cache misses in the trees of `pex` double the time of a hit.
const CACHED_TREE_POSITIONS: f64 = 3.1e5;

/// Verifying a false candidate, and what each difference allowed adds.
const EDIT_CHECK: (f64, f64) = (91.0, 74.0);
const HAMMING_CHECK: (f64, f64) = (50.0, 1.0);

/// Two q-grams of a genome are equal this many times as often as random ones; and this often
/// besides, however long they are, because of repeats.
const SKEW: f64 = 1.9;
const REPEATS: f64 = 3.4e-7;
/// `pex` pays for every position of a simple repeat, where the other filters join their hits.
const SIMPLE_REPEATS: f64 = 1.5e-5;
/// The scanned part is found in a repeat this often for each difference, up to a family's size.
const PART_IN_REPEAT: (f64, f64) = (1.1e-5, 6.6e-5);

pub(super) fn choose(group: &Group, simd: Simd) -> Kind {
    let model = Model::new(group);
    let times = [
        (Kind::Myers, Some(model.myers(simd))),
        (Kind::Samples, model.samples()),
        (Kind::Leq, model.leq()),
        (Kind::Pex, Some(model.pex())),
    ];
    let times = times.into_iter().filter_map(|(kind, time)| Some((kind, time?)));
    times.min_by(|left, right| left.1.total_cmp(&right.1)).map_or(Kind::Myers, |(kind, _)| kind)
}

struct Model<'a> {
    group: &'a Group<'a>,
    targets: f64,
    /// The positions of all targets.
    positions: f64,
    /// The mean number of bases that a position matches.
    ambiguity: f64,
    check: f64,
}

impl<'a> Model<'a> {
    fn new(group: &'a Group<'a>) -> Self {
        let sets = || group.targets.iter().flat_map(|target| target.pattern.sets());
        let positions = sets().count() as f64;
        let ambiguity = sets().map(|set| f64::from(set.count_ones())).sum::<f64>() / positions;
        let (fixed, each) = if group.budget.metric == Metric::Edit { EDIT_CHECK } else { HAMMING_CHECK };
        let check = fixed + each * group.budget.k as f64;
        Self { group, targets: group.targets.len() as f64, positions, ambiguity, check }
    }

    /// The chance that a q-gram of a pattern matches one of the text.
    fn chance(&self, q: usize) -> f64 {
        SKEW * (self.ambiguity / 4.0).powi(q as i32) + REPEATS
    }

    /// Looking up a sample that has so many entries on average.
    fn look_up(&self, entries: f64) -> f64 {
        /// The positions at which the screen fills a second-level cache.
        const CACHED_POSITIONS: f64 = 1e5;
        let far = self.positions / (self.positions + CACHED_POSITIONS);
        NEAR_LOOK_UP + far * (FAR_LOOK_UP - NEAR_LOOK_UP) + entries.min(1.0) * ENTRIES
    }

    fn myers(&self, simd: Simd) -> f64 {
        let slowness = if simd == Simd::Portable { 6.0 } else { 64.0 / simd.bytes() as f64 };
        let cell = if self.group.budget.metric == Metric::Edit { EDIT_CELL } else { HAMMING_CELL };
        let rows = self.positions.min(self.targets * myers::rows_needed(self.group.budget) as f64);
        let hits = (PART_IN_REPEAT.0 * (self.group.budget.k + 1) as f64).min(PART_IN_REPEAT.1);
        slowness * (STRIPE + rows * cell) + self.targets * hits * self.check
    }

    fn samples(&self) -> Option<f64> {
        let (q, period) = spacing(self.group.shortest(), self.group.budget, self.group.budget.k + 1)?;
        let hits = (self.positions - self.targets * (q - 1) as f64) * self.chance(q);
        Some((self.look_up(hits) + hits * self.check) / period as f64)
    }

    fn leq(&self) -> Option<f64> {
        let budget = self.group.budget;
        let (q, period) = spacing(self.group.shortest(), budget, budget.k + 2)?;
        let (blocks, in_block) = ((budget.k + 2) as f64, (period + budget.drift()) as f64 * self.chance(q));
        let votes = self.targets * blocks * in_block;
        // A third of the hits in repeats get a second vote.
        let pairs = votes * ((blocks - 1.0) / 2.0 * in_block + REPEATS / self.chance(q) / 3.0);
        Some((self.look_up(votes) + votes * VOTE + pairs * self.check) / period as f64)
    }

    fn pex(&self) -> f64 {
        let (len, pieces) = (self.group.shortest(), self.group.budget.k + 1);
        let (short, longer) = ((len / pieces).min(exp::LONGEST), len % pieces);
        let hits = (pieces - longer) as f64 * self.chance(short) + longer as f64 * self.chance(short + 1);
        let hits = hits + pieces as f64 * SIMPLE_REPEATS;
        let bases = self.targets * (pieces * short) as f64;
        let check = self.check.min(2.0 * EDIT_CHECK.0) * (1.0 + self.positions / CACHED_TREE_POSITIONS);
        STEP + STEP_GROWTH * bases + self.targets * hits * check
    }
}
