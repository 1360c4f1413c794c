//! Counts that each worker keeps for itself and that add up to those of the run.

use std::ops::AddAssign;

use crate::cigar;
use crate::methylation::Tally;
use crate::output::duplicates::Metrics;
use crate::output::fields::{Fields, flag};
use crate::record::{Mapping, Read, Role, Work};

/// How often each value occurred, from 0 to the largest seen.
#[derive(Clone, Debug, Default)]
pub(in crate::output) struct Histogram(pub Vec<u64>);

impl Histogram {
    #[inline(always)]
    fn add(&mut self, value: usize) {
        if value >= self.0.len() {
            self.0.resize(value + 1, 0);
        }
        self.0[value] += 1;
    }

    fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(count, other)| *count += other);
    }

    /// The values that occurred, each with its count.
    pub(super) fn occupied(&self) -> impl Iterator<Item = (usize, u64)> {
        self.0.iter().copied().enumerate().filter(|&(_, count)| count > 0)
    }

    pub(super) fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The count of all values from `least` up.
    pub(super) fn at_least(&self, least: usize) -> u64 {
        self.0.iter().skip(least).sum()
    }

    /// The least value that this share of all values does not exceed.
    pub(super) fn quantile(&self, share: f64) -> Option<usize> {
        let (wanted, mut seen) = (share * self.total() as f64, 0);
        let mut reaches = |count| {
            seen += count;
            seen as f64 >= wanted
        };
        self.occupied().find(|&(_, count)| reaches(count)).map(|(value, _)| value)
    }

    pub(super) fn mean(&self) -> Option<f64> {
        let sum: f64 = self.occupied().map(|(value, count)| value as f64 * count as f64).sum();
        (self.total() > 0).then(|| sum / self.total() as f64)
    }
}

/// Larger inserts count as this one, which keeps the histogram small.
const MOST_INSERT: usize = 100_000;

/// What became of the reads. A mate counts as one read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Statistics {
    pub reads: u64,
    pub bases: u64,
    pub mapped: u64,
    /// Reads with `XP:i:1`.
    pub optimal: u64,
    pub paired: u64,
    pub proper: u64,
    /// Reads with a supplementary record.
    pub split: u64,
    /// Records, not reads.
    pub secondary: u64,
    /// Reads that `--max-hits` cut.
    pub cut: u64,
    /// For the caller to add to, as are the times.
    pub work: Work,
    /// Thread time spent reading, decompressing and parsing.
    pub read_seconds: f64,
    /// Thread time spent in an [`crate::output::Encoder`].
    pub format_seconds: f64,
    /// Time spent in [`crate::output::Output`], sorting included.
    pub write_seconds: f64,
    /// A command for an index that would fit these reads better, if there is one.
    pub better_fit: Option<String>,
    /// Mates were placed each on its own, so none is expected in a proper pair.
    pub skips_pairing: bool,
    pub duplicates: Metrics,
    pub methylation: Tally,
    /// Aligned bases in each of the [`super::Bins`].
    pub(in crate::output) depth: Histogram,
    /// Of primary records, as are the next four.
    pub(super) mapq: Histogram,
    pub(super) edit_distance: Histogram,
    pub(super) clipped: Histogram,
    pub(super) contigs: Histogram,
    /// One count for each proper pair.
    pub(super) insert_size: Histogram,
    /// `XK` plus one, of every read.
    pub(super) proved: Histogram,
}

impl Statistics {
    /// Counts a read, given the fields and NM of its first record.
    #[inline(always)]
    pub(in crate::output) fn count(
        &mut self,
        read: &Read<'_>,
        mapping: &Mapping,
        fields: &Fields<'_>,
        differences: Option<u32>,
    ) {
        self.reads += 1;
        self.bases += read.bases.len() as u64;
        self.paired += u64::from(fields.flags & flag::PAIRED != 0);
        self.cut += u64::from(mapping.cut);
        self.proved.add((mapping.proved.max(-1) + 1) as usize);
        let (Some(differences), [primary, others @ ..]) = (differences, &mapping.alignments[..]) else {
            return;
        };
        self.mapped += 1;
        self.optimal += u64::from(mapping.optimal);
        self.mapq.add(primary.mapq.into());
        self.edit_distance.add(differences as usize);
        let (left, right) = cigar::clips(fields.cigar);
        self.clipped.add(left + right);
        self.contigs.add(primary.contig);
        self.split += u64::from(others.iter().any(|other| other.role == Role::Supplementary));
        self.secondary += others.iter().filter(|other| other.role == Role::Secondary).count() as u64;
        if fields.flags & flag::PROPER != 0 {
            self.proper += 1;
            if fields.flags & flag::FIRST != 0 {
                self.insert_size.add(MOST_INSERT.min(fields.template_len.unsigned_abs() as usize));
            }
        }
    }

    /// What the user should know about this run, in plain words, one line each.
    pub(crate) fn warnings(&self) -> Vec<String> {
        /// Good libraries map at over 95%, and poor ones seldom below this.
        const LOW_MAPPED: f64 = 0.7;
        const LOW_PROPER: f64 = 0.7;
        /// A read that the index does not fit costs as much as tens of others.
        const MANY_POOR_FITS: f64 = 0.05;
        let share = |part: u64, whole: u64| part as f64 / whole as f64;
        let mut warnings = Vec::from_iter(self.methylation.warning());
        // With no reads the shares are NaN, and no comparison holds.
        let mapped = share(self.mapped, self.reads);
        if mapped < LOW_MAPPED {
            warnings.push(format!(
                "only {:.1}% of the reads mapped: check that the reference is the right one, and look for \
                 contamination or adapters",
                100.0 * mapped
            ));
        }
        let proper = share(self.proper, self.mapped);
        if self.paired > 0 && !self.skips_pairing && proper < LOW_PROPER {
            warnings.push(format!(
                "only {:.1}% of the mapped reads are in proper pairs: check that the mates belong together, \
                 and the insert size",
                100.0 * proper
            ));
        }
        let poor_fit = share(self.work.poor_fit_reads.max(self.work.scanned_reads), self.reads);
        match &self.better_fit {
            Some(better) if poor_fit > MANY_POOR_FITS || self.work.scanned_reads > 0 => warnings.push(format!(
                "the index fits {:.1}% of the reads badly, which costs time but no matches; {better} would be \
                 much faster",
                100.0 * poor_fit
            )),
            None if self.work.scanned_reads > 0 => warnings.push(format!(
                "{} reads have too many differences allowed for their length, so the whole reference was \
                 scanned for each, which costs time but no matches; try a lower -k",
                self.work.scanned_reads
            )),
            _ => {}
        }
        if self.duplicates.without_umi > 0 {
            warnings.push(format!(
                "{} reads or pairs lack the tag of --umi-tag, and were compared as if they shared a UMI; tags in \
                 FASTQ titles need -C",
                self.duplicates.without_umi
            ));
        }
        if self.cut > 0 {
            warnings.push(format!("--max-hits left out loci of {} reads, which are marked XH:i:1", self.cut));
        }
        warnings
    }
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Self) {
        self.reads += other.reads;
        self.bases += other.bases;
        self.mapped += other.mapped;
        self.optimal += other.optimal;
        self.paired += other.paired;
        self.proper += other.proper;
        self.split += other.split;
        self.secondary += other.secondary;
        self.cut += other.cut;
        self.work += other.work;
        self.read_seconds += other.read_seconds;
        self.format_seconds += other.format_seconds;
        self.write_seconds += other.write_seconds;
        self.better_fit = self.better_fit.take().or(other.better_fit);
        self.methylation.merge(other.methylation);
        self.duplicates.merge(&other.duplicates);
        self.depth.merge(&other.depth);
        self.mapq.merge(&other.mapq);
        self.edit_distance.merge(&other.edit_distance);
        self.clipped.merge(&other.clipped);
        self.contigs.merge(&other.contigs);
        self.insert_size.merge(&other.insert_size);
        self.proved.merge(&other.proved);
    }
}
