//! The figures of Picard's `DuplicationMetrics`.

use std::collections::BTreeMap;
use std::ops::AddAssign;

/// Of one library, or of several. A *single* is a mapped read without a mapped mate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Counts {
    pub singles: u64,
    pub pairs: u64,
    /// Secondary and supplementary records.
    pub other_records: u64,
    pub unmapped: u64,
    pub single_duplicates: u64,
    pub pair_duplicates: u64,
    /// Pairs, and a part of `pair_duplicates`.
    pub optical_duplicates: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.singles += other.singles;
        self.pairs += other.pairs;
        self.other_records += other.other_records;
        self.unmapped += other.unmapped;
        self.single_duplicates += other.single_duplicates;
        self.pair_duplicates += other.pair_duplicates;
        self.optical_duplicates += other.optical_duplicates;
    }
}

impl Counts {
    pub(crate) fn mapped_reads(&self) -> u64 {
        self.singles + 2 * self.pairs
    }

    pub(crate) fn duplicate_reads(&self) -> u64 {
        self.single_duplicates + 2 * self.pair_duplicates
    }

    /// The number of molecules x from which n draws give c distinct ones, by Lander and Waterman's
    /// c = x (1 - exp(-n / x)). `None` without duplicates that the library itself caused.
    pub(crate) fn library_size(&self) -> Option<u64> {
        /// As in Picard, so that the last digit agrees.
        const HALVINGS: usize = 40;
        let draws = (self.pairs - self.optical_duplicates) as f64;
        let distinct = (self.pairs - self.pair_duplicates) as f64;
        if draws <= distinct {
            return None;
        }
        let is_low =
            |times: f64| distinct / (times * distinct) - 1.0 + (-draws / (times * distinct)).exp() > 0.0;
        let (mut low, mut high) = (1.0, 100.0);
        while is_low(high) {
            high *= 10.0;
        }
        for _ in 0..HALVINGS {
            let middle = (low + high) / 2.0;
            *(if is_low(middle) { &mut low } else { &mut high }) = middle;
        }
        Some((distinct * (low + high) / 2.0) as u64)
    }
}

/// Empty unless duplicates are marked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Metrics {
    /// Known once the duplicates have been found.
    names: Vec<String>,
    counts: Vec<Counts>,
    /// Templates that lack the UMI tag that was asked for.
    pub(in crate::output) without_umi: u64,
    /// Pairs without a duplicate, which are too many to count in `sets`.
    lone_pairs: u64,
    sets: BTreeMap<u64, [u64; 3]>,
}

impl Metrics {
    #[inline(always)]
    pub(super) fn library(&mut self, number: usize) -> &mut Counts {
        if number >= self.counts.len() {
            self.counts.resize(number + 1, Counts::default());
        }
        &mut self.counts[number]
    }

    pub(super) fn name_libraries(&mut self, names: &[String]) {
        self.names = names.to_vec();
    }

    #[inline(always)]
    pub(super) fn add_set(&mut self, size: u64, optical: u64) {
        if size == 1 {
            self.lone_pairs += 1;
            return;
        }
        self.sets.entry(size).or_default()[0] += 1;
        self.sets.entry(optical + 1).or_default()[1] += u64::from(optical > 0);
        self.sets.entry(size - optical).or_default()[2] += 1;
    }

    /// For each size, the sets of pairs that have it: in all, counting their optical duplicates and
    /// one more, and counting all but those.
    pub(in crate::output) fn set_sizes(&self) -> BTreeMap<u64, [u64; 3]> {
        let mut sets = self.sets.clone();
        let [all, _, not_optical] = sets.entry(1).or_default();
        (*all, *not_optical) = (*all + self.lone_pairs, *not_optical + self.lone_pairs);
        sets.retain(|_, counts| *counts != [0; 3]);
        sets
    }

    /// Those that have reads, by name.
    pub(in crate::output) fn libraries(&self) -> impl Iterator<Item = (&str, Counts)> {
        let all = self.names.iter().map(String::as_str).zip(self.counts.iter().copied());
        all.filter(|(_, counts)| *counts != Counts::default())
    }

    /// `None` unless duplicates were marked.
    pub(crate) fn total(&self) -> Option<Counts> {
        let mut total = Counts::default();
        self.counts.iter().for_each(|&counts| total += counts);
        (!self.names.is_empty()).then_some(total)
    }

    /// Adds what another worker has counted.
    pub(in crate::output) fn merge(&mut self, other: &Self) {
        other.counts.iter().enumerate().for_each(|(number, &counts)| *self.library(number) += counts);
        self.without_umi += other.without_umi;
    }
}
