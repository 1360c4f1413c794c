//! From reads to mappings: the lossless search, then the records of the chosen report.

mod all;
mod best;
mod found;
mod insert;
mod mapq;
mod options;
mod search;
mod seen;
#[cfg(test)]
pub(crate) mod tests;
mod windows;

use std::time::Instant;

use all::Listing;
use best::{Best, Mate, Places};
use found::Found;
pub(crate) use insert::{InsertHistory, InsertSample, InsertSize, Orientation};
pub use options::Report;
pub(crate) use options::{Budget, MapOptions};
use search::Searcher;
use xxhash_rust::xxh3;

use crate::error::Result;
use crate::filter;
use crate::index::Index;
use crate::query::Query;
use crate::record::{Mapping, Read, Work};
use crate::reference::Reference;

/// Reads whose look-ups are made together. Even, so that mates stay together.
const BATCH: usize = 16;

/// One worker's mapper. A read's result depends on nothing but the read, its mate and the options.
pub(crate) struct Mapper {
    options: MapOptions,
    reference: Reference,
    searcher: Searcher,
    best: Best,
    queries: Vec<Query>,
    found: Vec<Found>,
    places: [Places; 2],
    listings: [Listing; 2],
    work: Work,
}

impl Mapper {
    pub(crate) fn new(index: &Index, options: &MapOptions) -> Result<Self> {
        let (reference, filter) =
            (index.reference(), filter::for_index(index, options.metric, options.strategy)?);
        Ok(Self {
            options: options.clone(),
            reference: reference.clone(),
            searcher: Searcher::new(filter, reference, options.metric),
            best: Best::new(reference, options),
            queries: vec![Query::default(); BATCH],
            found: std::iter::repeat_with(Found::default).take(BATCH).collect(),
            places: Default::default(),
            listings: Default::default(),
            work: Work::default(),
        })
    }

    /// Fills a mapping for each read.
    pub(crate) fn map_singles(&mut self, reads: &[Read], mappings: &mut [Mapping]) {
        self.map(reads, None, mappings);
    }

    /// Fills a mapping for each read; mates are neighbours.
    pub(crate) fn map_pairs(&mut self, reads: &[Read], insert: &InsertSize, mappings: &mut [Mapping]) {
        self.map(reads, Some(insert), mappings);
    }

    /// Adds the pairs to `sample`; mates are neighbours. It does not count as work.
    pub(crate) fn sample_pairs(&mut self, reads: &[Read], sample: &mut InsertSample) {
        let work = self.work;
        for reads in reads.chunks(BATCH) {
            self.prepare(reads);
            for slot in (0..reads.len() / 2).map(|pair| 2 * pair) {
                let mut site = |slot: usize| {
                    self.search_for_best(slot, 0);
                    self.found[slot].tidy();
                    let mut mate =
                        mate(&self.options, &self.queries[slot], &self.found[slot], &mut self.places[0]);
                    self.best.gather(&mut mate, &mut self.work);
                    self.best.certain_site(&mut *self.searcher.filter, &mut mate, &mut self.work)
                };
                sample.add(site(slot).and_then(|first| Some((first, site(slot + 1)?))));
            }
        }
        self.work = work;
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    fn map(&mut self, reads: &[Read], insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let mates = if insert.is_some() { 2 } else { 1 };
        for (reads, mappings) in reads.chunks(BATCH).zip(mappings.chunks_mut(BATCH)) {
            let started = Instant::now();
            self.prepare(reads);
            self.work.short_reads += (0..reads.len()).filter(|&slot| !self.is_searched(slot)).count() as u64;
            let slots = (0..reads.len()).step_by(mates);
            for slot in slots.clone() {
                match self.options.report {
                    Report::Best => self.search_template(slot..slot + mates),
                    _ => self.list_loci(slot, insert, &mut mappings[slot..slot + mates]),
                }
            }
            let searched = Instant::now();
            if self.options.report == Report::Best {
                slots.for_each(|slot| self.choose_best(slot, insert, &mut mappings[slot..slot + mates]));
            }
            self.work.search_seconds += (searched - started).as_secs_f64();
            self.work.align_seconds += searched.elapsed().as_secs_f64();
        }
    }

    fn prepare(&mut self, reads: &[Read]) {
        for (slot, read) in reads.iter().enumerate() {
            let query = &mut self.queries[slot];
            query.set(read.bases);
            // The name tells copies of one sequence apart, so that they spread over its ties.
            let hash =
                xxh3::xxh3_64_with_seed(&query.on(Default::default()).packed, xxh3::xxh3_64(read.name));
            self.found[slot].reset(slot, query, self.options.budget.differences(query.len()), hash);
        }
        self.searcher.filter.prepare(&self.queries[..reads.len()], &mut self.work);
        for (query, found) in self.queries.iter().zip(&mut self.found).take(reads.len()) {
            if self.options.report != Report::All && is_searched(&self.options, query) {
                self.searcher.begin(query, found, &mut self.work);
            }
        }
        self.searcher.prefetch(&self.queries, &self.found[..reads.len()]);
    }

    fn is_searched(&self, slot: usize) -> bool {
        is_searched(&self.options, &self.queries[slot])
    }

    fn search_for_best(&mut self, slot: usize, beyond: u32) {
        if self.is_searched(slot) {
            self.searcher.find_best(&self.queries[slot], &mut self.found[slot], beyond, &mut self.work);
        }
    }

    /// Searches for a read or for two mates, far enough for the guarantee and for MAPQ.
    fn search_template(&mut self, slots: std::ops::Range<usize>) {
        let paired = slots.len() > 1;
        slots.clone().for_each(|slot| self.search_for_best(slot, u32::from(!paired)));
        // A rival needs to match both mates, so one level past the best of either is enough.
        let is_clear = |found: &Found| found.least.is_some_and(|least| found.proved > least as i32);
        let open = slots.clone().filter(|&slot| self.found[slot].least.is_some());
        if !slots.clone().any(|slot| is_clear(&self.found[slot]))
            && let Some(slot) = open.min_by_key(|&slot| self.found[slot].verified)
        {
            self.searcher.look_past_best(&self.queries[slot], &mut self.found[slot], &mut self.work);
        }
        self.found[slots].iter_mut().for_each(Found::tidy);
    }

    fn choose_best(&mut self, slot: usize, insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let [first, second] = &mut self.places;
        let mut gather = |slot: usize, places, mapping: &mut Mapping| {
            let mut mate = mate(&self.options, &self.queries[slot], &self.found[slot], places);
            self.best.gather(&mut mate, &mut self.work);
            mapping.clear();
            if mate.searched {
                // A locus past the budget is examined, but may be left unwritten.
                mapping.proved = mate.found.proved.min(mate.found.budget as i32);
            }
            mate
        };
        match (insert, mappings) {
            (Some(insert), [one, other]) => {
                let mut mates = [gather(slot, first, one), gather(slot + 1, second, other)];
                self.best.pair(&mut *self.searcher.filter, &mut mates, insert, [one, other], &mut self.work);
            }
            (_, mappings) => {
                let mut mate = gather(slot, first, &mut mappings[0]);
                self.best.single(&mut *self.searcher.filter, &mut mate, &mut mappings[0], &mut self.work);
            }
        }
    }

    fn list_loci(&mut self, first_slot: usize, insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        for ((slot, listing), mapping) in (first_slot..).zip(&mut self.listings).zip(&mut *mappings) {
            mapping.clear();
            listing.clear();
            let (query, found) = (&self.queries[slot], &mut self.found[slot]);
            if is_searched(&self.options, query) {
                listing.find(&mut self.searcher, query, found, &self.options, mapping, &mut self.work);
            }
        }
        let pair = insert.and_then(|insert| self.listings[0].pick_pair(&self.listings[1], insert));
        for (side, (listing, mapping)) in self.listings.iter().zip(mappings).enumerate() {
            listing.write(
                pair.map_or(listing.pick(), |pair| pair[side]),
                &self.reference,
                &self.options,
                mapping,
            );
            mapping.proper = pair.is_some();
        }
    }
}

fn is_searched(options: &MapOptions, query: &Query) -> bool {
    query.len() >= options.min_length.max(1)
}

fn mate<'a>(options: &MapOptions, query: &'a Query, found: &'a Found, places: &'a mut Places) -> Mate<'a> {
    Mate { query, found, places, searched: is_searched(options, query) }
}
