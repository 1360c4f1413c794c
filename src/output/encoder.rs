//! A worker's share of the output: the records of its reads, formatted and compressed.

use std::sync::Arc;

use super::bam::Bam;
use super::bgzf;
use super::carried::Carried;
use super::differences::Differences;
use super::duplicates::{self, Provenance};
use super::encoded::{Encoded, Key};
use super::fields::{Fields, Mate};
use super::options::Format;
use super::read_records::ReadRecords;
use super::report::Statistics;
use super::sam::Sam;
use super::settings::Settings;
use crate::memory::prefetch;
use crate::methylation::Calls;
use crate::record::{Mapping, Read, Role};

/// Turns reads and their mappings into records, and counts them.
pub(crate) struct Encoder {
    settings: Arc<Settings>,
    /// `None` too if the output is sorted, since it is then compressed after the sort.
    compressor: Option<bgzf::Compressor>,
    /// That of the reads being added, as a number in [`Settings::read_groups`].
    read_group: Option<usize>,
    records: Encoded,
    differences: Differences,
    calls: Calls,
    carried: Carried,
    statistics: Statistics,
}

impl Encoder {
    pub(super) fn new(settings: Arc<Settings>) -> Self {
        let first_group = (!settings.read_groups.is_empty()).then_some(0);
        let mut encoder = Self {
            read_group: None,
            compressor: if settings.slabs.is_some() { None } else { settings.compressor() },
            settings,
            records: Encoded::default(),
            differences: Differences::default(),
            calls: Calls::default(),
            carried: Carried::default(),
            statistics: Statistics::default(),
        };
        encoder.statistics.methylation = encoder.settings.methylation.clone();
        encoder.set_read_group(first_group);
        encoder
    }

    /// Puts the reads that follow in the header's read group with this number, or for `None` leaves
    /// them their own.
    pub(crate) fn set_read_group(&mut self, number: Option<usize>) {
        self.read_group = number;
    }

    /// Adds the records of a single read.
    pub(crate) fn add(&mut self, read: &Read<'_>, mapping: &Mapping) {
        let provenance = self.add_read(read, mapping, None);
        self.sign(&[(read, mapping)], provenance);
    }

    /// Adds the records of the first mate, then those of the second.
    pub(crate) fn add_pair(&mut self, reads: [&Read<'_>; 2], mappings: [&Mapping; 2]) {
        let mate = |other: usize| Mate {
            mapping: mappings[other],
            qualities: reads[other].qualities,
            follows: other == 1,
        };
        let first = self.add_read(reads[0], mappings[0], Some(mate(1)));
        let second = self.add_read(reads[1], mappings[1], Some(mate(0)));
        self.sign(&[(reads[0], mappings[0]), (reads[1], mappings[1])], first.with_mate(second));
    }

    /// Fetches what adding these mappings will need, which mapping has pushed out of the cache.
    /// In tight loops the misses overlap; one by one they take a third of the formatting time.
    pub(crate) fn prefetch(&self, mappings: &[Mapping]) {
        /// The packed bases under a short read, and the word that is read past them.
        const FETCHED_BYTES: usize = 48;
        for mapping in mappings {
            prefetch(&mapping.alignments, 0);
            prefetch(&mapping.cigars, 0);
        }
        let reference = &self.settings.reference;
        for primary in mappings.iter().filter_map(|mapping| mapping.alignments.first()) {
            let byte = (reference.contig_range(primary.contig).start + primary.start as usize) / 4;
            prefetch(reference.packed(), byte);
            prefetch(reference.packed(), byte + FETCHED_BYTES);
        }
    }

    /// The uncompressed bytes added since [`Self::hand_over`].
    pub(crate) fn pending_bytes(&self) -> usize {
        self.records.bytes.len()
    }

    /// Replaces `encoded` with all that was added since the last call.
    pub(crate) fn hand_over(&mut self, encoded: &mut Encoded) {
        encoded.bytes.clear();
        let records = &mut self.records;
        if let Some(slabs) = &self.settings.slabs {
            encoded.stored.set(Some(slabs.store(&records.bytes)));
            encoded.templates = std::mem::take(&mut records.templates);
            std::mem::swap(&mut encoded.keys, &mut records.keys);
            std::mem::swap(&mut encoded.signatures, &mut records.signatures);
            records.keys.clear();
            records.signatures.clear();
            // If the sort is spilling, nothing more is written until it is done, so every worker helps.
            while rayon::yield_now() == Some(rayon::Yield::Executed) {}
        } else if let Some(compressor) = &mut self.compressor {
            compressor.compress(&records.bytes, &mut encoded.bytes);
        } else {
            std::mem::swap(&mut encoded.bytes, &mut records.bytes);
        }
        records.bytes.clear();
    }

    /// The counts of all the reads added.
    pub(crate) fn into_statistics(self) -> Statistics {
        self.statistics
    }

    fn add_read(&mut self, read: &Read<'_>, mapping: &Mapping, mate: Option<Mate<'_>>) -> Provenance {
        let Self { settings, records, differences, calls, carried, statistics, .. } = self;
        differences.compute(&settings.reference, read.bases, mapping);
        let is_second = mate.is_some_and(|mate| !mate.follows);
        if !is_second {
            statistics.methylation.inspect(read.bases, mapping);
        }
        if !mapping.conversions.is_empty() {
            calls.compute(&settings.reference, mapping, |alignment| {
                differences.oriented(read.bases, alignment)
            });
            statistics.methylation.count(calls, mapping, is_second.into(), mate.map(|mate| mate.mapping));
        }
        let read_group = self.read_group.map(|number| settings.read_groups[number].as_str());
        carried.collect(read, settings, read_group.is_none());
        let read_records =
            ReadRecords { settings, read_group, read, mapping, mate, differences, calls, carried };
        for number in 0..mapping.alignments.len().max(1) {
            let alignment = mapping.alignments.get(number);
            if alignment.is_some_and(|alignment| alignment.role == Role::Alternative) {
                continue;
            }
            let mut fields = Fields::new(mapping, alignment, mate);
            if number == 0 {
                statistics.count(read, mapping, &fields, alignment.map(|_| differences.count(0)));
            }
            if alignment.is_none() && settings.format == Format::Paf {
                continue;
            }
            let from = records.bytes.len();
            match settings.format {
                Format::Sam => read_records.push_record::<Sam>(number, &mut fields, &mut records.bytes),
                Format::Bam | Format::Cram => {
                    read_records.push_record::<Bam>(number, &mut fields, &mut records.bytes)
                }
                Format::Paf => read_records.push_paf(number, &fields, &mut records.bytes),
            }
            if settings.slabs.is_some() {
                records.keys.push(Key::new(fields.sort_key(), from..records.bytes.len(), records.templates));
            }
        }
        settings.depth_bins.add(mapping, &mut statistics.depth.0);
        settings
            .duplicates
            .as_ref()
            .map(|rules| Provenance::new(rules, self.read_group, carried.tags()))
            .unwrap_or_default()
    }

    #[inline(always)]
    fn sign(&mut self, reads: &[(&Read<'_>, &Mapping)], provenance: Provenance) {
        if let Some(rules) = &self.settings.duplicates {
            let Encoded { signatures, templates, .. } = &mut self.records;
            duplicates::sign(
                rules,
                reads,
                (provenance, *templates),
                signatures,
                &mut self.statistics.duplicates,
            );
            *templates += 1;
        }
    }
}
