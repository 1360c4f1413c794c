//! Long reads: chains of rare seeds, and alignment between their anchors, in time and memory that
//! go with the read's length. `docs/long-reads.md` says what is proved.
//!
//! `seeds` picks anchors through `lookup`, `chain` joins them, `path` aligns along a chain with the
//! kernel in `band`, `parts` cuts that into local alignments and `records` chooses among those.
//! `proof` counts how far the seeds rule out other loci; where that is too little, `lossless` searches.

mod band;
mod chain;
mod claims;
mod lookup;
mod lossless;
mod parts;
mod path;
mod preset;
mod proof;
mod records;
mod seeds;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::time::Instant;

use chain::{Chain, Chainer};
use claims::Claims;
use lossless::Lossless;
use parts::{Parts, Support, Walk};
use path::{Path, PathFinder, Point};
use preset::LongScoring;
pub use preset::Preset;
use records::{Findings, Recorder, Skipped};
use seeds::Seeds;
use xxhash_rust::xxh3;

use super::insert::{InsertSize, Site};
use super::{MapOptions, Report, alt, circle};
use crate::cigar::{self, Kind};
use crate::dna::{Metric, Strand};
use crate::error::Result;
use crate::index::Index;
use crate::limits::CONVERTED_READ_BASES;
use crate::query::Query;
use crate::record::{Mapping, Read, Role, Work};
use crate::reference::{OVERLAP_BASES, Reference};

/// Longer reads come here. Up to this length the search by levels is as fast, and proves more.
const SHORT_READ_BASES: usize = 1_000;
/// The same under a preset, whose reads have more errors and longer gaps.
const PRESET_SHORT_READ_BASES: usize = 250;

/// Chains aligned besides the best, for each stretch of the read.
const MOST_RIVALS: usize = 5;
/// A rival is aligned if its chain has this share of the best one's score, or lacks only a few seeds.
const RIVAL_SHARE: f32 = 0.7;
const RIVAL_SEEDS: i32 = 6;
/// The alignments of a read cover it at most this many times before their ends are kept short.
const MOST_DEPTH: usize = 4 * (MOST_RIVALS + 1);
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

    /// Aligns the best chain of each stretch of the read, and its closest rivals. The primary assembly
    /// and the ALT contigs have their own.
    fn align_chains(&mut self, gain: i32, hash: u64, work: &mut Work) {
        let read_len = self.query.len();
        self.parts.clear();
        self.skipped.clear();
        self.allowance = MOST_DEPTH * read_len;
        for (is_aligned, anchors) in self.is_aligned.iter_mut().zip(&self.seeds.anchors) {
            is_aligned.clear();
            is_aligned.resize(anchors.len(), false);
        }
        let mut chains = std::mem::take(&mut self.chainer.chains);
        chains.sort_unstable_by_key(|chain| {
            let first =
                self.seeds.anchors[chain.strand as usize][self.chainer.members[chain.members.start] as usize];
            (Reverse(chain.score), shuffle(hash, chain.strand, first.diagonal()), chain.members.start)
        });
        // The leaders of the primary assembly come last, and stay.
        for on_alts in [true, false] {
            self.claims.clear();
            self.leaders.clear();
            if !on_alts || self.options.assembly.has_alts() {
                self.align_leaders(&chains, on_alts, gain, work);
            }
        }
        self.chainer.chains = chains;
    }

    fn align_leaders(&mut self, chains: &[Chain], on_alts: bool, gain: i32, work: &mut Work) {
        let read_len = self.query.len();
        for chain in chains {
            let anchors = &self.seeds.anchors[chain.strand as usize];
            let [first, last] = [chain.members.start, chain.members.end - 1]
                .map(|member| anchors[self.chainer.members[member] as usize]);
            let assembly = &self.options.assembly;
            if assembly.has_alts()
                && assembly.is_alt(self.reference.contig_at(first.position as usize)) != on_alts
            {
                continue;
            }
            let (first, last) = (first.offset as usize, last.offset as usize);
            let on_read = parts::on_read(chain.strand, first..last + self.seeds.span(), read_len);
            let owner = self.claims.owner(&on_read);
            if let Some(leader) = owner.map(|owner| &mut self.leaders[owner]) {
                let least =
                    ((RIVAL_SHARE * leader.score as f32) as i32).min(leader.score - RIVAL_SEEDS * gain);
                if leader.rivals == MOST_RIVALS || chain.score < least {
                    self.skipped.push(Skipped { on_read, on_alts, score: chain.score });
                    continue;
                }
                leader.rivals += 1;
            }
            let known = self.parts.list.len();
            self.align_chain(chain);
            work.candidates += 1;
            work.extensions += 1;
            // What a rival explains besides is its leader's too, and so shares its limit on rivals.
            for part in &self.parts.list[known..] {
                self.claims.claim(part.on_read(read_len), owner.unwrap_or(self.leaders.len()));
            }
            if owner.is_none() {
                self.leaders.push(Leader { score: chain.score, rivals: 0 });
            }
        }
    }

    /// Moves the points a turn on if the read starts before the origin of their circle, and returns how far.
    fn turn_points(&mut self) -> usize {
        let (Some(&first), Some(&last)) = (self.points.first(), self.points.last()) else { return 0 };
        let contig = self.reference.contig_at(first.position);
        let Some(period) = self.reference.period(contig) else { return 0 };
        let bounds = self.reference.contig_range(contig);
        let end = last.position + period + self.query.len() - last.offset;
        let fits = end <= bounds.end && self.query.len() <= bounds.len() - period;
        if first.position >= bounds.start + 2 * first.offset || !fits {
            return 0;
        }
        self.points.iter_mut().for_each(|point| point.position += period);
        period
    }

    fn align_chain(&mut self, chain: &Chain) {
        let (strand, span) = (chain.strand as usize, self.seeds.span());
        let (members, anchors) = (&self.chainer.members[chain.members.clone()], &self.seeds.anchors[strand]);
        let middle = |member: u32| {
            let anchor = anchors[member as usize];
            Point { offset: anchor.offset as usize + span / 2, position: anchor.position as usize + span / 2 }
        };
        let middles = members.iter().map(|&member| middle(member));
        self.points.clear();
        self.points.extend(middles.filter(|point| point.position < self.reference.len()));
        let (known, turn) = (self.parts.list.len(), self.turn_points() as i64);
        self.align_points(chain.strand);

        let (members, anchors) = (&self.chainer.members[chain.members.clone()], &self.seeds.anchors[strand]);
        for part in &mut self.parts.list[known..] {
            let before = |offset| {
                members
                    .partition_point(|&member| anchors[member as usize].offset as usize + span / 2 < offset)
            };
            let (mut seeds, mut free) = (0, 0);
            let mut runs = part.runs(&self.parts.ops).peekable();
            for &member in &members[before(part.start.offset)..before(part.end.offset)] {
                let anchor = anchors[member as usize];
                let middle = anchor.offset as usize + span / 2;
                while runs.next_if(|(_, offsets)| offsets.end <= middle).is_some() {}
                self.is_aligned[strand][member as usize] = runs.peek().is_some_and(|(diagonal, offsets)| {
                    offsets.start <= middle && *diagonal == anchor.diagonal() + turn
                });
                if anchor.offset >= free && self.seeds.choices[strand][anchor.choice as usize].is_whole {
                    (seeds, free) = (seeds + 1, anchor.offset + span as u32);
                }
            }
            drop(runs);
            part.support = Support { chain: chain.score, seeds };
        }
    }

    /// Adds the parts of the paths through the points in hand.
    fn align_points(&mut self, strand: Strand) {
        let (read, mut clip) = (&self.query.on(strand).codes, self.options.scoring.clip);
        if strand == Strand::Reverse {
            clip.reverse();
        }
        let mut points = &self.points[..];
        while !points.is_empty() {
            points = &points[self.finder.follow(read, points, clip, self.allowance)..];
            let path = &self.finder.path;
            self.allowance = self.allowance.saturating_sub(path.text.len());
            self.parts.cut(
                Walk { scores: &self.scores, strand, read, path },
                clip,
                self.options.min_score.into(),
            );
        }
    }

    /// Returns the level for `XK`, after a lossless search if the seeds fall short of the promise.
    fn prove(&mut self, hash: u64, work: &mut Work) -> i32 {
        let (read_len, budget) = (self.query.len(), self.options.budget.differences(self.query.len()));
        let is_mapped = !self.parts.list.is_empty();
        // No locus of least distance is further away than a part with the rest of the read inserted.
        let parts =
            self.parts.list.iter().filter(|part| self.options.metric == Metric::Edit || part.ops.len() == 1);
        let distances = parts.map(|part| part.tally.differences + read_len - part.on_read(read_len).len());
        let least = distances.min().filter(|&least| least <= budget as usize);
        let wish = least.map_or(budget, |least| least as u32);
        work.loci += u64::from(least.is_some());

        let mut proved = self.prover.level(&self.seeds, &self.is_aligned, &self.reference, budget);
        if proved < wish as i32 && wish < budget {
            proved = proved.max(self.prover.level(&self.seeds, &self.is_aligned, &self.reference, wish));
        }
        let has_named_budget = self.options.budget != MapOptions::default().budget;
        let has_preset = self.options.preset.is_some();
        let is_required = has_named_budget || !is_mapped && (!has_preset || self.seeds.are_too_common());
        let is_wanted = is_required || !is_mapped || !has_preset;
        if proved >= wish as i32 || !is_wanted || !self.lossless.search(&self.query, wish, is_required, work)
        {
            return proved;
        }
        self.align_loci(wish, hash);
        // The index holds too little of a circle's second turn for so long a read.
        let may_cross_unseen = self.reference.has_circles() && read_len + 2 * wish as usize > OVERLAP_BASES;
        if may_cross_unseen { proved } else { wish as i32 }
    }

    /// Adds the parts of the nearest loci of a lossless search within `level`.
    fn align_loci(&mut self, level: u32, hash: u64) {
        let mut loci = std::mem::take(&mut self.lossless.loci);
        loci.sort_unstable_by_key(|locus| {
            (locus.distance, shuffle(hash, locus.strand, locus.end as i64), *locus)
        });
        for &locus in loci.iter().take(MOST_RIVALS + 1) {
            self.lossless.trace(&self.query, locus, &mut self.traced);
            self.points.clear();
            let mut point = self.traced.start;
            for op in &self.traced.ops {
                let middles = (op.len() / 2 % path::LEAST_PIECE..op.len()).step_by(path::LEAST_PIECE);
                self.points.extend(
                    middles.filter(|_| op.kind() == Kind::Match).map(|along| Point {
                        offset: point.offset + along,
                        position: point.position + along,
                    }),
                );
                point.advance(op.kind(), op.len());
            }
            let known = self.parts.list.len();
            self.align_points(locus.strand);
            if self.parts.list.len() == known && !self.options.strict_min_score {
                let read = &self.query.on(locus.strand).codes;
                self.parts.keep_whole(Walk {
                    scores: &self.scores,
                    strand: locus.strand,
                    read,
                    path: &self.traced,
                });
            }
            // An unseen rival has more differences than the level, each of which tells as much as three seeds.
            let seeds = 3 * (level + 1 - locus.distance) as usize;
            for number in known..self.parts.list.len() {
                let (earlier, part) = (&self.parts.list[..known], &self.parts.list[number]);
                let same = earlier
                    .iter()
                    .find(|earlier| self.parts.meet(earlier, part, &self.reference))
                    .map(|same| same.support);
                let chain =
                    same.map_or(self.leaders.first().map_or(0, |leader| leader.score), |same| same.chain);
                self.parts.list[number].support =
                    Support { chain, seeds: seeds.max(same.map_or(0, |same| same.seeds)) };
            }
        }
        self.lossless.loci = loci;
    }
}

/// Orders equal places at random, but always in the same way for one read.
fn shuffle(hash: u64, strand: Strand, place: i64) -> u64 {
    xxh3::xxh3_64_with_seed(&(2 * place + strand as i64).to_le_bytes(), hash)
}
