//! Filters: from a chunk of text to the places where a match may end. One file each.
//!
//! A filter sees the chunk as one string, whatever records it holds. A match in a record is a
//! match in the chunk, so nothing is lost by that, and the verifier keeps to the records.

mod auto;
mod candidates;
mod chang_marr;
mod cm_pe;
mod draws;
mod exp;
mod grams;
mod laq;
mod leq;
mod myers;
mod nearest;
mod pex;
mod q_pe;
mod samples;
mod stripes;
#[cfg(test)]
mod tests;
mod ukkonen;

use std::collections::BTreeMap;

pub(super) use candidates::Candidates;
pub(super) use myers::bases_per_scan;
use rayon::prelude::*;

use super::target::{Budget, Target};
use crate::simd::Simd;
use crate::verify::window::{End, Verifier};

/// A filter by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub(crate) enum Kind {
    /// The lossless filter that should be fastest
    Auto,
    /// Bit-parallel scan
    Myers,
    /// k+1 exact pieces
    Exp,
    /// k+1 exact pieces, verified hierarchically
    Pex,
    /// Ordered q-samples, exact
    Leq,
    /// Ordered q-samples, approximate
    Laq,
    /// Takaoka's samples
    Samples,
    /// q-gram counting
    Ukkonen,
    /// Windows covered by pieces of the pattern
    ChangMarr,
    /// Random q-grams; needs --miss-rate
    QPe,
    /// Random pieces of windows; needs --miss-rate
    CmPe,
}

impl Kind {
    pub(crate) fn is_lossy(self) -> bool {
        matches!(self, Self::QPe | Self::CmPe)
    }

    /// Whether a target is within the filter's range.
    fn covers(self, target: &Target, budget: Budget) -> bool {
        match self {
            Self::Auto | Self::Myers => true,
            Self::Exp | Self::Pex => exp::covers(target, budget),
            Self::Leq => leq::covers(target, budget),
            Self::Laq => laq::covers(target, budget),
            Self::Samples => samples::covers(target, budget),
            Self::Ukkonen => ukkonen::covers(target, budget),
            Self::ChangMarr => chang_marr::covers(target, budget),
            Self::QPe => q_pe::covers(target, budget),
            Self::CmPe => cm_pe::covers(target, budget),
        }
    }

    /// `None` if the group is left to the scan.
    fn build<'a>(self, group: &Group<'a>, miss_rate: f64) -> Option<Box<dyn Filter + 'a>> {
        Some(match self {
            Self::Auto | Self::Myers => return None,
            Self::Exp => Box::new(exp::Exp::new(group)?),
            Self::Pex => Box::new(pex::Pex::new(group)?),
            Self::Leq => Box::new(leq::Leq::new(group)?),
            Self::Laq => Box::new(laq::Laq::new(group)?),
            Self::Samples => Box::new(samples::Samples::new(group)?),
            Self::Ukkonen => Box::new(ukkonen::Ukkonen::new(group)?),
            Self::ChangMarr => Box::new(chang_marr::ChangMarr::new(group)?),
            Self::QPe => Box::new(q_pe::QPe::new(group, miss_rate)?),
            Self::CmPe => Box::new(cm_pe::CmPe::new(group, miss_rate)?),
        })
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let value = clap::ValueEnum::to_possible_value(self).ok_or(std::fmt::Error)?;
        formatter.write_str(value.get_name())
    }
}

trait Filter: Sync {
    /// Adds candidates that hold the end of every match that lies within `text`.
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates);
}

/// One worker's buffers, for whichever filters run.
#[derive(Default)]
pub(super) struct Scratch {
    /// The lossy filters draw from this.
    pub random: fastrand::Rng,
    myers: myers::State,
    marks: Vec<u32>,
    verifier: Verifier,
    ends: Vec<End>,
}

/// Targets that share a filter. Its parameters are those of the shortest.
#[derive(Clone)]
struct Group<'a> {
    targets: Vec<&'a Target>,
    budget: Budget,
}

impl<'a> Group<'a> {
    fn shortest(&self) -> usize {
        self.targets.iter().map(|target| target.len()).min().unwrap_or(0)
    }

    /// Each q-gram as sets of bases, with its member of the group and its position there.
    fn grams(&self, q: usize) -> impl Iterator<Item = (&'a [u8], u32, usize)> {
        self.targets.iter().zip(0..).flat_map(move |(target, member)| {
            target.pattern.sets().windows(q).enumerate().map(move |(row, gram)| (gram, member, row))
        })
    }

    /// Each target with what `prepare` makes of it.
    fn each<Table: Send>(&self, prepare: impl Fn(&Target) -> Table + Sync) -> Vec<(&'a Target, Table)> {
        self.targets.par_iter().map(|&target| (target, prepare(target))).collect()
    }
}

/// Filters that together serve every target.
pub(super) struct Filters<'a> {
    filters: Vec<Box<dyn Filter + 'a>>,
    /// How many targets each kind serves.
    pub served: BTreeMap<Kind, usize>,
}

impl<'a> Filters<'a> {
    /// Gives to the scan the targets that lie outside the range of `kind`.
    pub(super) fn new(targets: &'a [Target], budget: Budget, kind: Kind, miss_rate: f64, simd: Simd) -> Self {
        // Within a factor of two, the parameters of the shortest suit the others well enough.
        let mut by_length: BTreeMap<u32, Vec<&Target>> = BTreeMap::new();
        targets.iter().for_each(|target| by_length.entry(target.len().ilog2()).or_default().push(target));
        let (mut filters, mut served, mut scanned) = (Vec::new(), BTreeMap::new(), Vec::new());
        for targets in by_length.into_values() {
            let mut group = Group { targets, budget };
            let kind = if kind == Kind::Auto { auto::choose(&group, simd) } else { kind };
            scanned.extend(group.targets.extract_if(.., |target| !kind.covers(target, budget)));
            match (!group.targets.is_empty()).then(|| kind.build(&group, miss_rate)).flatten() {
                Some(filter) => {
                    filters.push(filter);
                    *served.entry(kind).or_default() += group.targets.len();
                }
                None => scanned.extend(group.targets),
            }
        }
        if !scanned.is_empty() {
            served.insert(Kind::Myers, scanned.len());
            filters.push(Box::new(myers::Myers::new(&Group { targets: scanned, budget }, simd)));
        }
        Self { filters, served }
    }

    pub(super) fn is_lossy(&self) -> bool {
        self.served.keys().any(|kind| kind.is_lossy())
    }

    pub(super) fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        self.filters.iter().for_each(|filter| filter.scan(text, scratch, candidates));
    }
}
