//! What the search by distance knows of one read.

use super::assembly::Assembly;
use crate::dna::Strand;
use crate::filter::Candidates;
use crate::query::Query;

/// Loci this many differences behind the best are kept: further ones hardly touch MAPQ.
const MARGIN: u32 = 2;

/// A candidate that has passed: a diagonal through which the read aligns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Verified {
    pub strand: Strand,
    pub diagonal: i64,
    pub distance: u32,
    pub contig: usize,
}

/// One read, and what its search has found and proved so far.
#[derive(Default)]
pub(super) struct Found {
    /// Its number among the reads last prepared.
    pub slot: usize,
    /// K.
    pub budget: u32,
    /// Picks among ties.
    pub hash: u64,
    /// Loci elsewhere are passed over.
    pub assembly: Assembly,
    pub diagonals: Vec<Verified>,
    /// Every locus within this level has been verified.
    pub proved: i32,
    /// The least distance among the diagonals.
    pub least: Option<u32>,
    /// Candidates verified or spared: a measure of how repetitive the read is.
    pub verified: usize,
    /// Marks its entries in the cache of verified diagonals.
    pub serial: Option<u64>,
    /// The level of the candidates that wait to be verified.
    pub pending: Option<u32>,
    pub candidates: Candidates,
}

impl Found {
    pub(super) fn reset(&mut self, slot: usize, query: &Query, budget: u32, hash: u64) {
        self.diagonals.clear();
        self.proved = query.unknown_bases().min(budget as usize + 1) as i32 - 1;
        (self.slot, self.budget, self.hash, self.serial) = (slot, budget, hash, None);
        (self.least, self.verified, self.pending) = (None, 0, None);
    }

    /// The greatest distance of a diagonal worth keeping.
    pub(super) fn bound(&self) -> u32 {
        self.least.map_or(u32::MAX, |least| least + MARGIN).min(self.budget + 1)
    }

    /// The least distance, if it is within the budget.
    pub(super) fn within_budget(&self) -> Option<u32> {
        self.least.filter(|&least| least <= self.budget)
    }

    pub(super) fn add(&mut self, passed: Verified) {
        if !self.assembly.holds(passed.contig) {
            return;
        }
        self.least = Some(self.least.map_or(passed.distance, |least| least.min(passed.distance)));
        self.diagonals.push(passed);
    }

    /// Leaves each diagonal within the bound once, in order.
    pub(super) fn tidy(&mut self) {
        if self.diagonals.len() > 1 {
            let bound = self.bound();
            self.diagonals.retain(|each| each.distance <= bound);
            self.diagonals.sort_unstable();
            self.diagonals.dedup_by_key(|each| (each.strand, each.diagonal, each.contig));
        }
    }
}
