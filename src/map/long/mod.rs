//! Long reads: chains of rare seeds, and alignment between their anchors, in time and memory that
//! go with the read's length. `docs/long-reads.md` says what is proved.
//!
//! `seeds` picks anchors through `lookup`, `chain` joins them and `leaders` picks the chains to align.
//! `path` aligns along one with the kernel in `band`, `parts` cuts that into local alignments and
//! `records` chooses among those. `proof` counts how far the seeds rule out other loci; where that is
//! too little, `promise` has `lossless` search.

mod band;
mod chain;
mod claims;
mod leaders;
mod lookup;
mod lossless;
mod parts;
mod path;
mod promise;
mod proof;
mod records;
mod scoring;
mod seeds;
#[cfg(test)]
mod tests;

use std::time::Instant;

use chain::Chainer;
use claims::Claims;
use lossless::Lossless;
use parts::Parts;
use path::{Path, PathFinder, Point};
use records::{Findings, Recorder, Skipped};
use scoring::LongScoring;
use seeds::Seeds;
use xxhash_rust::xxh3;

use super::insert::{InsertSize, Site};
use super::{MapOptions, Report, alt, circle};
use crate::cigar;
use crate::dna::Strand;
use crate::error::Result;
use crate::index::Index;
use crate::limits::CONVERTED_READ_BASES;
use crate::query::Query;
use crate::record::{Mapping, Read, Role, Work};
use crate::reference::Reference;

/// Longer reads come here. Up to this length the search by levels is as fast, and proves more.
const SHORT_READ_BASES: usize = 1_000;
/// The same under a preset, whose reads have more errors and longer gaps.
const PRESET_SHORT_READ_BASES: usize = 250;

/// Chains aligned besides the best, for each stretch of the read.
const MOST_RIVALS: usize = 5;
/// The least MAPQ of a read that tells the insert size.
const SURE_MAPQ: u8 = 30;

/// The best chain of a stretch of the read.
struct Leader {
    score: i32,
    rivals: usize,
}

/// One worker's mapper of long reads.
pub(super) struct LongMapper {
    options: MapOptions,
    /// With its circles unrolled.
    reference: Reference,
    scores: LongScoring,
    query: Query,
    seeds: Seeds,
    chainer: Chainer,
    claims: Claims,
    leaders: Vec<Leader>,
    skipped: Vec<Skipped>,
    /// By strand, for each anchor, whether a part runs through it.
    is_aligned: [Vec<bool>; 2],
    points: Vec<Point>,
    finder: PathFinder,
    /// Bases of the read that may still be aligned with no limit on extension.
    allowance: usize,
    parts: Parts,
    prover: proof::Prover,
    lossless: Lossless,
    traced: Path,
    recorder: Recorder,
    on_alt: Mapping,
}

impl LongMapper {
    pub(super) fn new(index: &Index, options: &MapOptions) -> Result<Self> {
        let scores = LongScoring::new(options.scoring, options.preset.is_some());
        let (query, chainer, claims, leaders, skipped, is_aligned, points, parts, prover, traced, recorder) =
            Default::default();
        let reference = index.reference().unrolled();
        Ok(Self {
            options: options.clone(),
            scores,
            query,
            seeds: Seeds::new(lookup::for_index(index)?, options.preset),
            chainer,
            claims,
            leaders,
            skipped,
            is_aligned,
            points,
            finder: PathFinder::new(&reference, scores),
            allowance: 0,
            parts,
            prover,
            lossless: Lossless::new(index, options)?,
            traced,
            recorder,
            on_alt: Mapping::default(),
            reference,
        })
    }

    /// Whether any of these reads is for this stage. The mate of a long read comes with it.
    pub(super) fn takes(&self, reads: &[Read]) -> bool {
        if self.options.library.is_some() {
            return reads.iter().any(|read| read.bases.len() > CONVERTED_READ_BASES);
        }
        let short = if self.options.preset.is_some() { PRESET_SHORT_READ_BASES } else { SHORT_READ_BASES };
        self.options.report == Report::Best && reads.iter().any(|read| read.bases.len() > short)
    }

    /// Maps one read, or two mates each on its own.
    pub(super) fn map(
        &mut self,
        reads: &[Read],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
        work: &mut Work,
    ) {
        reads.iter().zip(&mut *mappings).for_each(|(read, mapping)| self.map_read(read, mapping, work));
        if let (Some(insert), [one, other]) = (insert, mappings) {
            let sites = self.site(one).zip(self.site(other));
            one.proper = sites
                .and_then(|(one, other)| circle::surprise(&self.reference, insert, &one, &other))
                .is_some();
            other.proper = one.proper;
            // Neither was placed with regard to the other, so nothing is proved of the pair.
            (one.optimal, other.optimal) = (false, false);
        }
    }

    /// Where two mates lie, if that is certain.
    pub(super) fn certain_sites(&mut self, mates: &[Read]) -> Option<(Site, Site)> {
        let mut mapping = Mapping::default();
        let mut site = |read| {
            self.map_read(read, &mut mapping, &mut Work::default());
            self.site(&mapping).filter(|_| mapping.alignments[0].mapq >= SURE_MAPQ)
        };
        let (first, second) = (site(&mates[0])?, site(&mates[1])?);
        Some(circle::together(&self.reference, &first, &second))
    }

    fn site(&self, mapping: &Mapping) -> Option<Site> {
        let primary = mapping.alignments.first()?;
        let start = self.reference.contig_range(primary.contig).start + primary.start as usize;
        let positions = start..start + cigar::reference_len(mapping.cigar(primary));
        Some(Site { contig: primary.contig, strand: primary.strand, positions })
    }

    fn map_read(&mut self, read: &Read, mapping: &mut Mapping, work: &mut Work) {
        mapping.clear();
        let read_len = read.bases.len();
        if self.options.library.is_some() {
            work.overlong_reads += u64::from(read_len > CONVERTED_READ_BASES);
            return;
        }
        if read_len < self.options.min_length.max(1) {
            work.short_reads += 1;
            return;
        }
        let started = Instant::now();
        work.unnamed_long_reads += u64::from(self.options.preset.is_none() && read_len > SHORT_READ_BASES);
        self.query.set(read.bases);
        // The name tells copies of one sequence apart, so that they spread over its ties.
        let hash = xxh3::xxh3_64_with_seed(&self.query.on(Strand::Forward).packed, xxh3::xxh3_64(read.name));
        self.seeds.find(&self.query, hash, work);
        if self.reference.has_circles() {
            self.seeds.keep_first_turn(&self.reference);
        }
        let gain = self.seeds.span().max(self.seeds.grid.stride) as i32;
        self.chainer.clear();
        for (strand, anchors) in Strand::BOTH.into_iter().zip(&self.seeds.anchors) {
            self.chainer.add(strand, anchors, gain);
        }
        let chained = Instant::now();

        self.align_chains(gain, hash, work);
        mapping.proved = self.prove(hash, work);
        self.write(gain, hash, mapping);
        let perfect = read_len as i64 * i64::from(self.options.scoring.matched);
        mapping.optimal = mapping.alignments.first().is_some_and(|primary| {
            i64::from(primary.score) == perfect && !self.options.assembly.is_alt(primary.contig)
        });
        work.search_seconds += (chained - started).as_secs_f64();
        work.align_seconds += chained.elapsed().as_secs_f64();
        work.read_times.add(started.elapsed(), 1);
    }

    /// Adds the records on the primary assembly, and then those on ALT contigs.
    fn write(&mut self, gain: i32, hash: u64, mapping: &mut Mapping) {
        let read_len = self.query.len();
        let mut write = |on_alts, mapping: &mut Mapping| {
            let findings =
                Findings { parts: &mut self.parts, skipped: &self.skipped, on_alts, gain, read_len, hash };
            self.recorder.write(findings, &self.reference, &self.options, mapping);
        };
        write(false, mapping);
        if self.options.assembly.has_alts() {
            self.on_alt.clear();
            write(true, &mut self.on_alt);
            alt::join(mapping, &self.on_alt, read_len, &self.options);
        }
        // A list of such CIGARs would be as long as the record.
        if self.options.preset.is_some() {
            mapping.alignments.retain(|alignment| alignment.role != Role::Alternative);
        }
        alt::drop_long_lists(mapping, &self.options);
    }
}

/// Orders equal places at random, but always in the same way for one read.
fn shuffle(hash: u64, strand: Strand, place: i64) -> u64 {
    xxh3::xxh3_64_with_seed(&(2 * place + strand as i64).to_le_bytes(), hash)
}
