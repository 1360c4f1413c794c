//! One pass over the sorted signatures, which holds no more of a set than its best member and sites.

use std::cmp::Reverse;

use super::metrics::Metrics;
use super::optical::{self, Site};
use super::rules::Rules;
use super::signature::Signature;
use crate::error::Result;
use crate::memory::prefetch;
use crate::output::sort::Sorter;

/// Picard counts no optical duplicates in a larger set, where chance alone brings pairs together.
const MOST_OPTICAL_SET: u64 = 300_000;

/// A bit for each template, set for a duplicate.
pub(in crate::output) struct Marks(Vec<u64>);

impl Marks {
    pub(in crate::output) fn has(&self, template: u64) -> bool {
        self.0[(template / 64) as usize] >> (template % 64) & 1 == 1
    }

    pub(in crate::output) fn prefetch(&self, template: u64) {
        prefetch(&self.0, (template / 64) as usize);
    }

    fn set(&mut self, template: u64) {
        self.0[(template / 64) as usize] |= 1 << (template % 64);
    }
}

/// Finds the duplicates among so many `templates`, and counts them in `metrics`.
pub(in crate::output) fn find(
    signatures: Sorter<Signature>,
    templates: u64,
    rules: &Rules,
    metrics: &mut Metrics,
) -> Result<Marks> {
    metrics.name_libraries(&rules.libraries);
    let marks = Marks(vec![0; templates.div_ceil(64) as usize]);
    let mut pass =
        Pass { rules, metrics, marks, best: None, size: 0, follows_pair: false, sites: Vec::new() };
    signatures.drain(|sorted| {
        sorted.entries.iter().for_each(|signature| pass.add(signature));
        Ok(sorted.entries.len())
    })?;
    pass.end_set();
    Ok(pass.marks)
}

struct Pass<'a> {
    rules: &'a Rules,
    metrics: &'a mut Metrics,
    marks: Marks,
    /// Of the current set, as are the rest.
    best: Option<Signature>,
    size: u64,
    /// A pair of the same molecule has an end where this set has.
    follows_pair: bool,
    sites: Vec<Site>,
}

impl Pass<'_> {
    #[inline(always)]
    fn add(&mut self, next: &Signature) {
        let shares_end = |best: &Signature| (best.end, best.molecule) == (next.end, next.molecule);
        let Some(best) =
            self.best.as_mut().filter(|best| shares_end(best) && best.other_end == next.other_end)
        else {
            self.end_set();
            self.follows_pair = self.best.as_ref().is_some_and(shares_end);
            (self.best, self.size) = (Some(*next), 1);
            return;
        };
        if next.other_end == Signature::SECOND_END {
            return;
        }
        if self.size == 1 {
            self.sites.clear();
            self.sites.push(best.site);
        }
        self.size += 1;
        self.sites.extend((self.size <= MOST_OPTICAL_SET).then_some(next.site));
        let rank = |member: &Signature| (Reverse(member.score()), member.site.spot(), member.template());
        let loser = if rank(next) < rank(best) { std::mem::replace(best, *next) } else { *next };
        self.marks.set(loser.template());
    }

    #[inline(always)]
    fn end_set(&mut self) {
        let Some(best) = self.best.filter(|best| best.other_end != Signature::SECOND_END) else { return };
        let counts = self.metrics.library(self.rules.library(best.site.group()));
        if best.other_end == Signature::SINGLE {
            counts.single_duplicates += self.size - u64::from(!self.follows_pair);
            if self.follows_pair {
                self.marks.set(best.template());
            }
            return;
        }
        let optical = match self.size {
            2..=MOST_OPTICAL_SET => optical::count(&self.sites, self.rules.marking.optical_distance),
            _ => 0,
        };
        counts.pair_duplicates += self.size - 1;
        counts.optical_duplicates += optical;
        self.metrics.add_set(self.size, optical);
    }
}
