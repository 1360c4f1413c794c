//! `--report all` and `all-best`: every locus, end to end.

use super::found::Found;
use super::insert::{InsertSize, Site};
use super::options::{MapOptions, Report};
use super::search::Searcher;
use super::windows::Locus;
use super::{circle, mapq};
use crate::cigar::{self, Kind, Op};
use crate::conversion::Conversion;
use crate::dna::Strand;
use crate::query::Query;
use crate::record::{Alignment, Mapping, Role, Work};
use crate::reference::Reference;

/// A locus with its alignment.
struct Listed {
    distance: u32,
    site: Site,
    /// Where the read's first base lies.
    head: (usize, Strand, usize),
    cigar: std::ops::Range<usize>,
    score: i32,
    conversion: Option<Conversion>,
}

/// The loci of one read, the best first and otherwise along the reference.
#[derive(Default)]
pub(super) struct Listing {
    listed: Vec<Listed>,
    /// How many are at the least distance.
    ties: usize,
    /// The odds of all other loci together, against one of those.
    other_odds: f32,
    hash: u64,
    loci: Vec<Locus>,
    cigar: Vec<Op>,
}

impl Listing {
    pub(super) fn clear(&mut self) {
        self.listed.clear();
        (self.ties, self.other_odds) = (0, 0.0);
    }

    /// Finds the loci and aligns them, into the CIGARs of `mapping`. They join those that the same read
    /// has under another conversion.
    pub(super) fn find(
        &mut self,
        searcher: &mut Searcher,
        query: &Query,
        found: &mut Found,
        options: &MapOptions,
        mapping: &mut Mapping,
        work: &mut Work,
    ) {
        let mut level = Some(found.budget);
        if options.report == Report::AllBest {
            searcher.find_best(query, found, 1, work);
            searcher.look_past_best(query, found, work);
            found.tidy();
            level = found.within_budget();
        }
        self.loci.clear();
        if let Some(level) = level {
            searcher.find_all(query, found.slot, level, &mut self.loci, work);
            found.proved = found.proved.max(level as i32);
        }
        mapping.proved = found.proved.min(found.budget as i32);
        let earlier = self.listed.first().map(|listed| listed.distance);
        let least = self.loci.iter().map(|locus| locus.distance).chain(earlier).min().unwrap_or(0);
        if options.report == Report::AllBest {
            self.loci.retain(|locus| locus.distance == least);
            self.listed.retain(|listed| listed.distance == least);
        }

        for &locus @ Locus { contig, strand, distance, .. } in &self.loci {
            let (positions, text) = searcher.windows.trace(query, locus, &mut self.cigar);
            clip_overhangs(&mut self.cigar);
            let score = options.scoring.score(&self.cigar, &query.on(strand).codes, text);
            let cigar = mapping.cigars.len()..mapping.cigars.len() + self.cigar.len();
            mapping.cigars.extend_from_slice(&self.cigar);
            let wrapped = |position| circle::wrapped(searcher.reference(), contig, position);
            let head = if strand == Strand::Forward { positions.start } else { positions.end };
            let (head, start) = ((contig, strand, wrapped(head)), wrapped(positions.start));
            let site = Site { contig, strand, positions: start..start + positions.len() };
            let conversion = query.on(Strand::Forward).conversion;
            self.listed.push(Listed { distance, site, head, cigar, score, conversion });
        }
        // Alignments that start at one place merely shift the read's end.
        self.listed.sort_unstable_by_key(|listed| (listed.head, listed.distance, listed.cigar.start));
        self.listed.dedup_by_key(|listed| listed.head);
        self.listed.sort_unstable_by_key(|Listed { distance, site, .. }| {
            (*distance, site.positions.start, site.positions.end, site.strand)
        });
        self.ties = self.listed.partition_point(|listed| listed.distance == least);
        self.hash = found.hash;

        let nats = mapq::nats_per_difference(query.len(), least as f32);
        let odds = |distance: u32| (-nats * (distance as f32 - least as f32)).exp();
        let others = self
            .listed
            .iter()
            .map(|listed| listed.distance)
            .chain(found.diagonals.iter().map(|each| each.distance));
        let unseen = mapq::unseen_loci(
            found.verified,
            found.diagonals.len().saturating_sub(1),
            query.len(),
            searcher.reference().len(),
        ) * odds((found.proved + 1) as u32);
        self.other_odds += others.filter(|&distance| distance > least).map(odds).sum::<f32>() + unseen;
    }

    /// The number of the primary when there is no mate to go by.
    pub(super) fn pick(&self) -> usize {
        (self.hash % self.ties.max(1) as u64) as usize
    }

    /// The likeliest proper pair among the best loci of two mates.
    pub(super) fn pick_pair(
        &self,
        mate: &Self,
        insert: &InsertSize,
        reference: &Reference,
    ) -> Option<[usize; 2]> {
        let mates = &mate.listed[..mate.ties];
        let mut best: Option<(f32, [usize; 2])> = None;
        for number in (self.pick()..self.ties).chain(0..self.pick()) {
            let site = &self.listed[number].site;
            for turn in circle::turns(reference, site.contig) {
                let sites = |other: &Listed| circle::turned(site, &other.site, turn);
                let first = mates.partition_point(|other| {
                    let (site, other) = sites(other);
                    other.positions.start + insert.most() < site.positions.start
                });
                let near = (mates[first..].iter().map(sites))
                    .take_while(|(site, other)| other.positions.start < site.positions.end + insert.most());
                for (other, surprise) in
                    (first..).zip(near.map(|(site, other)| insert.surprise(&site, &other)))
                {
                    if let Some(surprise) =
                        surprise.filter(|&surprise| best.is_none_or(|(least, _)| surprise < least))
                    {
                        best = Some((surprise, [number, other]));
                    }
                }
            }
        }
        best.map(|(_, pair)| pair)
    }

    /// Adds the records, with the locus of this number as the primary.
    pub(super) fn write(
        &self,
        primary: usize,
        reference: &Reference,
        options: &MapOptions,
        mapping: &mut Mapping,
    ) {
        if self.listed.is_empty() {
            return;
        }
        let others = || (0..self.listed.len()).filter(|&number| number != primary);
        let most = options.max_hits.unwrap_or(usize::MAX).max(1);
        mapping.cut = self.listed.len() > most;
        for number in std::iter::once(primary).chain(others()).take(most) {
            let Listed { site, cigar, score, conversion, .. } = &self.listed[number];
            mapping.conversions.extend(conversion);
            let is_primary = number == primary;
            mapping.alignments.push(Alignment {
                role: if is_primary { Role::Primary } else { Role::Secondary },
                contig: site.contig,
                start: (site.positions.start - reference.contig_range(site.contig).start) as u32,
                strand: site.strand,
                cigar: cigar.clone(),
                mapq: if is_primary { mapq::from_odds((self.ties - 1) as f32 + self.other_odds) } else { 0 },
                score: *score,
                rival_score: is_primary
                    .then(|| others().map(|other| self.listed[other].score).max())
                    .flatten(),
            });
        }
    }
}

/// An alignment begins or ends with an insertion only where the read hangs over a contig's
/// end. Other tools reject such a CIGAR, so those bases are clipped.
fn clip_overhangs(cigar: &mut [Op]) {
    for end in [0, cigar.len() - 1] {
        if cigar[end].kind() == Kind::Insertion {
            cigar[end] = Op::new(Kind::SoftClip, cigar[end].len());
        }
    }
    debug_assert!(cigar::reference_len(cigar) > 0);
}
