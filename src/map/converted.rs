//! Bisulfite and EM-seq reads: which way each is converted, and the same searches in that alphabet.

use std::time::Instant;

use super::{BATCH, InsertSize, MapOptions, Mapper, Report};
use crate::conversion::Conversion;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::methylation::{Library, likelier_conversion};
use crate::record::{Mapping, Read};

/// Refuses an index whose alphabet is not that of the reads, and what converted reads cannot have.
pub(super) fn check(index: &Index, options: &MapOptions) -> Result<()> {
    match (options.library, index.is_converted()) {
        (Some(_), false) => {
            Err(Error::usage("converted reads need an index built with `qmap index --methylation`"))
        }
        (None, true) => Err(Index::converted_refusal()),
        (Some(_), true) if options.preset.is_some() => {
            Err(Error::usage("the presets for long reads do not work with an index built with --methylation"))
        }
        (Some(_), true) if !options.pairs_mates => {
            Err(Error::usage("--hic and -P do not work with an index built with --methylation"))
        }
        _ => Ok(()),
    }
}

/// The reads of a batch, each with its conversion.
pub(super) struct Readings<'a> {
    reads: [Read<'a>; BATCH],
    conversions: [Conversion; BATCH],
    len: usize,
}

impl<'a> Readings<'a> {
    /// Takes each template of so many `mates` the likelier way, and if there are two `ways`, then the other.
    pub(super) fn new(library: Library, reads: &[Read<'a>], mates: usize, ways: usize) -> Self {
        let mut all =
            Self { reads: [Read::default(); BATCH], conversions: [Conversion::CToT; BATCH], len: 0 };
        for template in reads.chunks_exact(mates) {
            let guess =
                || likelier_conversion(template[0].bases, template.get(1).map_or(&[], |mate| mate.bases));
            let likelier = library.conversion().unwrap_or_else(guess);
            for first in [likelier, likelier.opposite()].into_iter().take(ways) {
                for (&read, conversion) in template.iter().zip([first, first.opposite()]) {
                    (all.reads[all.len], all.conversions[all.len]) = (read, conversion);
                    all.len += 1;
                }
            }
        }
        all
    }

    pub(super) fn conversions(&self) -> &[Conversion] {
        &self.conversions[..self.len]
    }
}

impl Mapper {
    /// [`Self::map`] for converted reads.
    pub(super) fn map_converted(
        &mut self,
        library: Library,
        reads: &[Read],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
    ) {
        let (mates, ways) =
            (1 + usize::from(insert.is_some()), 1 + usize::from(library.conversion().is_none()));
        for (reads, mappings) in reads.chunks(BATCH / ways).zip(mappings.chunks_mut(BATCH / ways)) {
            let (started, readings) = (Instant::now(), Readings::new(library, reads, mates, ways));
            let (reads, conversions) = (&readings.reads[..readings.len], readings.conversions());
            match self.options.report {
                Report::Best => self.best.prepare(reads, conversions, &mut self.work),
                _ => self.prepare(reads, conversions),
            }
            let (mut begun, aligning) = (Instant::now(), self.work.align_seconds);
            for (slot, mappings) in (0..reads.len()).step_by(mates * ways).zip(mappings.chunks_mut(mates)) {
                match (self.options.report, ways) {
                    (Report::Best, _) => {
                        self.choose(slot, &conversions[slot..][..mates * ways], insert, mappings)
                    }
                    (_, 1) => self.list_loci(slot, insert, mappings),
                    _ => self.list_loci_either(slot, insert, mappings),
                }
                let earlier = std::mem::replace(&mut begun, Instant::now());
                self.work.read_times.add(begun - earlier, mates);
            }
            self.work.search_seconds +=
                (begun - started).as_secs_f64() - (self.work.align_seconds - aligning);
        }
    }

    /// The default report of the template from `slot` on, whose slots have these conversions.
    fn choose(
        &mut self,
        slot: usize,
        mut conversions: &[Conversion],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
    ) {
        let (mates, Self { best, searcher, spare, work, .. }) = (mappings.len(), self);
        if conversions.len() == mates {
            best.map(searcher, slot, insert, mappings, work);
        } else if best.map_either(searcher, slot, insert, [mappings, &mut spare[..mates]], work) {
            conversions = &conversions[mates..];
        }
        for (mapping, &conversion) in mappings.iter_mut().zip(conversions) {
            mapping.conversions.resize(mapping.alignments.len(), conversion);
        }
    }

    /// [`Self::list_loci`] for a template that lies in the slots twice.
    fn list_loci_either(&mut self, slot: usize, insert: Option<&InsertSize>, mappings: &mut [Mapping]) {
        let mates = mappings.len();
        for ((slot, listing), mapping) in (slot..).zip(&mut self.listings).zip(&mut *mappings) {
            mapping.clear();
            listing.clear();
            if !self.options.is_searched(&self.queries[slot]) {
                // It was counted both ways.
                self.work.short_reads -= 1;
                continue;
            }
            let (mut proved, mut least) = (i32::MAX, None);
            for slot in [slot, slot + mates] {
                let (query, found) = (&self.queries[slot], &mut self.found[slot]);
                found.budget = least.unwrap_or(found.budget);
                listing.find(&mut self.searcher, query, found, &self.options, mapping, &mut self.work);
                (proved, least) = (proved.min(mapping.proved), found.within_budget());
            }
            mapping.proved = proved;
        }
        self.write_listings(insert, mappings);
    }
}
