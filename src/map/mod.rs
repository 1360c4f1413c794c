//! From reads to mappings: the lossless search, then the records of the chosen report.

mod all;
mod alt;
mod assembly;
mod best;
mod circle;
mod converted;
mod found;
mod host;
mod insert;
mod long;
mod mapq;
mod options;
mod search;
mod seen;
mod split;
#[cfg(test)]
pub(crate) mod tests;
mod windows;

use std::time::Instant;

use all::Listing;
pub(crate) use assembly::Assembly;
use best::{BATCH, Best, Errand};
use found::Found;
pub(crate) use host::{HostOptions, HostSearch};
pub(crate) use insert::{InsertHistory, InsertSample, InsertSize, Orientation};
use long::LongMapper;
pub(crate) use options::{Budget, MapOptions};
pub use options::{Preset, Report};
use search::Searcher;
use xxhash_rust::xxh3;

use crate::conversion::Conversion;
use crate::error::Result;
use crate::filter;
use crate::index::Index;
use crate::query::Query;
use crate::record::{Mapping, Read, Work};

/// One worker's mapper. A read's result depends on nothing but the read, its mate and the options.
pub(crate) struct Mapper {
    options: MapOptions,
    searcher: Searcher,
    best: Best,
    long: LongMapper,
    queries: Vec<Query>,
    found: Vec<Found>,
    listings: [Listing; 2],
    /// For the other way in which a read or pair may be converted.
    spare: [Mapping; 2],
    work: Work,
}

impl Mapper {
    pub(crate) fn new(index: &Index, options: &MapOptions) -> Result<Self> {
        converted::check(index, options)?;
        let (reference, filter) =
            (&index.reference().unrolled(), filter::for_index(index, options.metric, options.strategy)?);
        Ok(Self {
            options: options.clone(),
            searcher: Searcher::new(filter, reference, options.metric),
            best: Best::new(index, options),
            long: LongMapper::new(index, options)?,
            queries: vec![Query::default(); BATCH],
            found: std::iter::repeat_with(Found::default).take(BATCH).collect(),
            listings: Default::default(),
            spare: Default::default(),
            work: Work::default(),
        })
    }

    /// Fills a mapping for each read.
    pub(crate) fn map_singles(&mut self, reads: &[Read], mappings: &mut [Mapping]) {
        self.best.errand = Errand::Single;
        self.map(reads, None, mappings);
        self.finish(reads, None, mappings);
    }

    /// Fills a mapping for each read; mates are neighbours.
    pub(crate) fn map_pairs(&mut self, reads: &[Read], insert: &InsertSize, mappings: &mut [Mapping]) {
        let insert = self.options.pairs_mates.then_some(insert);
        self.best.errand = if insert.is_some() { Errand::Pair } else { Errand::LoneMate };
        self.map(reads, insert, mappings);
        self.finish(reads, insert, mappings);
    }

    /// Puts the parts of each read in the order that was asked for, and inside their contigs.
    fn finish(&self, reads: &[Read], insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let (reference, mates) = (self.searcher.reference(), 1 + usize::from(insert.is_some()));
        if self.options.five_prime_first {
            for (reads, mappings) in reads.chunks(mates).zip(mappings.chunks_mut(mates)) {
                split::lead_with_five_prime(reads, insert, reference, &self.options, mappings);
            }
        }
        if reference.has_circles() {
            for mapping in &mut mappings[..reads.len()] {
                circle::roll_up(reference, self.options.five_prime_first, mapping);
            }
        }
    }

    /// Adds the pairs to `sample`; mates are neighbours. It does not count as work.
    pub(crate) fn sample_pairs(&mut self, reads: &[Read], sample: &mut InsertSample) {
        if self.long.takes(reads) {
            return reads.chunks_exact(2).for_each(|mates| match self.long.takes(mates) {
                true => sample.add(self.long.certain_sites(mates)),
                false => self.sample_pairs(mates, sample),
            });
        }
        let work = &mut Work::default();
        for reads in reads.chunks(BATCH) {
            let readings = self.options.library.map(|library| converted::Readings::new(library, reads, 2, 1));
            self.best.prepare(reads, readings.as_ref().map_or(&[], |each| each.conversions()), work);
            for slot in (0..reads.len() / 2).map(|pair| 2 * pair) {
                let mut site = |slot: usize| self.best.certain_site(slot, work);
                let sites = site(slot).and_then(|first| Some((first, site(slot + 1)?)));
                let reference = self.searcher.reference();
                sample.add(sites.map(|(first, second)| circle::together(reference, &first, &second)));
            }
        }
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    fn map(&mut self, reads: &[Read], insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let mates = if insert.is_some() { 2 } else { 1 };
        if self.long.takes(reads) {
            for (reads, mappings) in reads.chunks(mates).zip(mappings.chunks_mut(mates)) {
                match self.long.takes(reads) {
                    true => self.long.map(reads, insert, mappings, &mut self.work),
                    false => self.map(reads, insert, mappings),
                }
            }
            return;
        }
        if let Some(library) = self.options.library {
            return self.map_converted(library, reads, insert, mappings);
        }
        for (reads, mappings) in reads.chunks(BATCH).zip(mappings.chunks_mut(BATCH)) {
            let started = Instant::now();
            match self.options.report {
                Report::Best => self.best.prepare(reads, &[], &mut self.work),
                _ => self.prepare(reads, &[]),
            }
            let (mut begun, aligning) = (Instant::now(), self.work.align_seconds);
            for (slot, mappings) in
                (0..).step_by(mates).zip(mappings.chunks_mut(mates)).take(reads.len() / mates)
            {
                match self.options.report {
                    Report::Best => self.best.map(&mut self.searcher, slot, insert, mappings, &mut self.work),
                    _ => self.list_loci(slot, insert, mappings),
                }
                let earlier = std::mem::replace(&mut begun, Instant::now());
                self.work.read_times.add(begun - earlier, mates);
            }
            self.work.search_seconds +=
                (begun - started).as_secs_f64() - (self.work.align_seconds - aligning);
        }
    }

    fn prepare(&mut self, reads: &[Read], conversions: &[Conversion]) {
        for (slot, read) in reads.iter().enumerate() {
            let query = &mut self.queries[slot];
            query.set_converted(read.bases, conversions.get(slot).copied());
            self.found[slot].reset(
                slot,
                query,
                self.options.budget.differences(query.len()),
                tie_hash(query, read),
            );
            self.work.short_reads += u64::from(!self.options.is_searched(query));
        }
        self.searcher.filter.prepare(&self.queries[..reads.len()], &mut self.work);
        for (query, found) in self.queries.iter().zip(&mut self.found).take(reads.len()) {
            if self.options.report != Report::All && self.options.is_searched(query) {
                self.searcher.begin(query, found, &mut self.work);
            }
        }
        self.searcher.prefetch(&self.queries, &self.found[..reads.len()]);
    }

    fn list_loci(&mut self, first_slot: usize, insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        for ((slot, listing), mapping) in (first_slot..).zip(&mut self.listings).zip(&mut *mappings) {
            mapping.clear();
            listing.clear();
            let (query, found) = (&self.queries[slot], &mut self.found[slot]);
            if self.options.is_searched(query) {
                listing.find(&mut self.searcher, query, found, &self.options, mapping, &mut self.work);
            }
        }
        self.write_listings(insert, mappings);
    }

    fn write_listings(&self, insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let [first, second] = &self.listings;
        let pair = insert.and_then(|insert| first.pick_pair(second, insert, self.searcher.reference()));
        for (side, (listing, mapping)) in self.listings.iter().zip(mappings).enumerate() {
            listing.write(
                pair.map_or(listing.pick(), |pair| pair[side]),
                self.searcher.reference(),
                &self.options,
                mapping,
            );
            mapping.proper = pair.is_some();
        }
    }
}

/// Picks among a read's ties. The name tells copies of one sequence apart, so that they spread.
fn tie_hash(query: &Query, read: &Read) -> u64 {
    xxh3::xxh3_64_with_seed(&query.on(Default::default()).packed, xxh3::xxh3_64(read.name))
}
