//! A worker's share of the output: the records of its reads, formatted and compressed.

use super::bam::Bam;
use super::carried::Carried;
use super::differences::Differences;
use super::fields::{Fields, Mate};
use super::options::Settings;
use super::read_records::ReadRecords;
use super::sam::Sam;
use super::{Format, Statistics, bgzf, sort};
use crate::memory::prefetch;
use crate::record::{Mapping, Read, Role};

/// The records of consecutive reads, ready for [`super::Output::write`].
#[derive(Default)]
pub(crate) struct Block {
    /// The bytes of the file; or uncompressed BAM for CRAM; or frames for the sorter.
    pub(super) bytes: Vec<u8>,
}

/// Turns reads and their mappings into blocks, and counts them.
pub(crate) struct Encoder {
    settings: Settings,
    /// `None` too if the output is sorted, since it is then compressed after the sort.
    compressor: Option<bgzf::Compressor>,
    /// That of the reads being added, as a number in [`Settings::read_groups`].
    read_group: Option<usize>,
    records: Block,
    differences: Differences,
    carried: Carried,
    statistics: Statistics,
}

impl Encoder {
    pub(super) fn new(settings: Settings) -> Self {
        let first_group = (!settings.read_groups.is_empty()).then_some(0);
        let mut encoder = Self {
            read_group: None,
            compressor: settings.level.filter(|_| !settings.sorted).map(bgzf::Compressor::new),
            settings,
            records: Block::default(),
            differences: Differences::default(),
            carried: Carried::default(),
            statistics: Statistics::default(),
        };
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
        self.add_read(read, mapping, None);
    }

    /// Adds the records of the first mate, then those of the second.
    pub(crate) fn add_pair(&mut self, reads: [&Read<'_>; 2], mappings: [&Mapping; 2]) {
        self.add_read(
            reads[0],
            mappings[0],
            Some(Mate { qualities: reads[1].qualities, mapping: mappings[1], follows: true }),
        );
        self.add_read(
            reads[1],
            mappings[1],
            Some(Mate { qualities: reads[0].qualities, mapping: mappings[0], follows: false }),
        );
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

    /// The uncompressed bytes added since the last block.
    pub(crate) fn pending_bytes(&self) -> usize {
        self.records.bytes.len()
    }

    /// Replaces `block` with all that was added since the last call.
    pub(crate) fn finish_block(&mut self, block: &mut Block) {
        block.bytes.clear();
        match &mut self.compressor {
            Some(compressor) => {
                compressor.compress(&self.records.bytes, &mut block.bytes);
                self.records.bytes.clear();
            }
            None => std::mem::swap(block, &mut self.records),
        }
    }

    /// The counts of all the reads added.
    pub(crate) fn into_statistics(self) -> Statistics {
        self.statistics
    }

    fn add_read(&mut self, read: &Read<'_>, mapping: &Mapping, mate: Option<Mate<'_>>) {
        let Self { settings, records, differences, carried, statistics, .. } = self;
        differences.compute(&settings.reference, read.bases, mapping);
        let read_group = self.read_group.map(|number| settings.read_groups[number].as_str());
        carried.collect(read, settings, read_group.is_none());
        let read_records = ReadRecords { settings, read_group, read, mapping, mate, differences, carried };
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
            let frame = settings.sorted.then(|| sort::start_frame(fields.sort_key(), &mut records.bytes));
            match settings.format {
                Format::Sam => read_records.push_record::<Sam>(number, &mut fields, &mut records.bytes),
                Format::Bam | Format::Cram => {
                    read_records.push_record::<Bam>(number, &mut fields, &mut records.bytes)
                }
                Format::Paf => read_records.push_paf(number, &fields, &mut records.bytes),
            }
            if let Some(from) = frame {
                sort::end_frame(from, &mut records.bytes);
            }
        }
    }
}
