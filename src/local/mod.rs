//! Local similarity search, the problem of QUASAR (Burkhardt et al. 1999): find every place where
//! some window of a query matches within k differences.
//!
//! `seeds` yields *anchors*, pairs of bases of which every match passes through at least one.
//! `verify` turns anchors into the exact set of matches, which therefore does not depend on the
//! index. `merge` covers that set with alignments, which `extend` grows.

mod blast;
mod blocks;
mod extend;
mod mask;
mod merge;
mod paths;
mod run;
mod scan;
mod screen;
mod seeding;
mod seeds;
#[cfg(test)]
mod tests;
mod text;
mod verify;

use std::cmp::Reverse;
use std::ops::AddAssign;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
pub(crate) use run::{Sink, run};

use crate::index::Index;
use crate::query::Query;
use crate::record::{Alignment, Mapping, Role};
use crate::verify::Scoring;
use merge::Merger;
use seeding::Seeding;
use seeds::Seeder;
use verify::{MatchFinder, Stretch};

/// Those of `blastn -task blastn`, so that scores and E-values compare with its own.
const SCORING: Scoring = Scoring {
    matched: 2,
    mismatch: 3,
    unknown: 2,
    deletion_open: 5,
    deletion_extend: 2,
    insertion_open: 5,
    insertion_extend: 2,
    clip: [0, 0],
};

/// Threads share a long query in parts of this many windows: some tens of milliseconds each.
const PART_WINDOWS: usize = if cfg!(test) { 300 } else { 1 << 15 };

/// What to search for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub window: usize,
    /// At most a quarter of the window.
    pub differences: usize,
    /// Seeds with more hits than this are ignored.
    pub most_hits: Option<usize>,
    pub masks_low_complexity: bool,
}

/// What a search did, summed over queries.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub queries: u64,
    /// Queries shorter than a window.
    pub short_queries: u64,
    pub matched_queries: u64,
    /// The lengths of the queries searched, each rounded up to thousands of bases.
    pub kilobases: u64,
    pub alignments: u64,
    /// Bases of the reference around anchors, counted again for each strand and diagonal.
    pub candidate_bases: u64,
    /// Those of them that passed the screen too, and were verified exactly.
    pub verified_bases: u64,
    pub masked_bases: u64,
    pub masked_seeds: u64,
    /// Parts of queries for which the whole reference was scanned.
    pub scans: u64,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.queries += other.queries;
        self.short_queries += other.short_queries;
        self.matched_queries += other.matched_queries;
        self.kilobases += other.kilobases;
        self.alignments += other.alignments;
        self.candidate_bases += other.candidate_bases;
        self.verified_bases += other.verified_bases;
        self.masked_bases += other.masked_bases;
        self.masked_seeds += other.masked_seeds;
        self.scans += other.scans;
    }
}

/// What a thread needs for one task.
struct Scratch<'a> {
    seeder: Seeder<'a>,
    finder: MatchFinder<'a>,
    merger: Merger<'a>,
    totals: Totals,
}

/// A search of one index, which threads share.
pub(crate) struct Search<'a> {
    index: &'a Index,
    options: Options,
    seeding: Seeding,
    /// Lent out by the task, since a thread that waits for a part of its query takes up others.
    idle: Mutex<Vec<Scratch<'a>>>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(index: &'a Index, options: Options) -> Self {
        Self { index, options, seeding: Seeding::choose(index, &options), idle: Mutex::default() }
    }

    /// The command that builds a much faster index for this search, if there is one.
    pub(crate) fn better_index(&self) -> Option<String> {
        Seeding::better_index(self.index, &self.options)
    }

    /// Replaces `mapping` with the alignments of a query, the best first.
    fn align(&self, letters: &[u8], query: &mut Query, mapping: &mut Mapping) {
        let stretches = self.matches(letters);
        query.set(letters);
        let query = &*query;
        let groups: Vec<_> =
            stretches.chunk_by(|left, right| left.strand_and_contig() == right.strand_and_contig()).collect();
        mapping.clear();
        if letters.len() <= PART_WINDOWS {
            self.with_scratch(|scratch| {
                groups.iter().for_each(|group| scratch.merger.cover(query, group, mapping))
            });
        } else {
            let cover = |group: &&[Stretch]| {
                let mut part = Mapping::default();
                self.with_scratch(|scratch| scratch.merger.cover(query, group, &mut part));
                part
            };
            for part in groups.par_iter().map(cover).collect::<Vec<_>>() {
                let shift = mapping.cigars.len();
                mapping.cigars.extend(part.cigars);
                mapping.alignments.extend(part.alignments.into_iter().map(|alignment| Alignment {
                    cigar: alignment.cigar.start + shift..alignment.cigar.end + shift,
                    ..alignment
                }));
            }
        }
        mapping.alignments.sort_by_key(|found| (Reverse(found.score), found.contig, found.start));
        if let Some(best) = mapping.alignments.first_mut() {
            best.role = Role::Primary;
        }
    }

    /// Every match of every window, in order.
    fn matches(&self, letters: &[u8]) -> Vec<Stretch> {
        let windows = (letters.len() + 1).saturating_sub(self.options.window);
        let search_part = |part: usize| {
            let start = part * PART_WINDOWS;
            let part = start..windows.min(start + PART_WINDOWS) + self.options.window - 1;
            self.with_scratch(|Scratch { seeder, finder, totals, .. }| {
                finder.begin(letters, part.clone());
                seeder.seed(letters, part, finder, totals);
                finder.finish(totals)
            })
        };
        match windows.div_ceil(PART_WINDOWS) {
            1 => search_part(0),
            parts => {
                let mut stretches = (0..parts).into_par_iter().map(search_part).collect::<Vec<_>>().concat();
                stretches.par_sort_unstable();
                verify::join_sorted(&mut stretches);
                stretches
            }
        }
    }

    fn with_scratch<T>(&self, task: impl FnOnce(&mut Scratch<'a>) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut scratch = spare.unwrap_or_else(|| Scratch {
            seeder: Seeder::new(self.index, self.options, self.seeding),
            finder: MatchFinder::new(
                self.index.reference(),
                self.options,
                self.seeding.seed_len(&self.options),
            ),
            merger: Merger::new(self.index.reference(), self.options),
            totals: Totals::default(),
        });
        let result = task(&mut scratch);
        idle().push(scratch);
        result
    }
}
