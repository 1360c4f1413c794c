//! A read on its way in and its alignments on their way out.

use std::ops::Range;

use crate::cigar::Op;
use crate::conversion::Conversion;
use crate::dna::Strand;

/// One clean read, borrowed from the block that holds it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Read<'a> {
    /// A valid QNAME; mates share it.
    pub name: &'a [u8],
    /// The rest of the title line.
    pub comment: &'a [u8],
    /// Upper-case IUPAC letters, with T for U and N for `.`.
    pub bases: &'a [u8],
    /// Phred+33 characters, one a base; empty where the file has none.
    pub qualities: &'a [u8],
    /// Tags carried over from unaligned BAM or CRAM, in BAM's binary form.
    pub tags: &'a [u8],
    pub earlier: Earlier,
}

/// The record of BAM or CRAM that a read's tags come from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Earlier {
    /// It has been through a mapper.
    pub is_aligned: bool,
    /// Its SEQ was the read's reverse complement.
    pub is_reverse: bool,
}

/// The part that an alignment plays among those of its read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The one place that stands for the read.
    Primary,
    /// Another part of a split read.
    Supplementary,
    /// Another place, written as a record of its own.
    Secondary,
    /// Another place, listed in the `XA` tag of the last part before it.
    Alternative,
    /// The rest of the secondary before it, across the origin of a circular contig.
    SecondaryPart,
}

/// One place of one read. It never leaves its contig.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Alignment {
    pub role: Role,
    pub contig: usize,
    /// The first aligned base, from 0 at the contig's start.
    pub start: u32,
    pub strand: Strand,
    /// A range of [`Mapping::cigars`], along the reference, with soft clips.
    pub cigar: Range<usize>,
    pub mapq: u8,
    /// `AS`: the affine score of the aligned part.
    pub score: i32,
    /// `XS`: the score of the next best place for this part of the read.
    pub rival_score: Option<i32>,
}

/// All that was found for one read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mapping {
    /// Empty for an unmapped read; otherwise the primary comes first.
    pub alignments: Vec<Alignment>,
    pub cigars: Vec<Op>,
    /// `XR`: for each alignment of a converted read, its conversion as sequenced. Else empty.
    /// Only `all` and `all-best` can mix the two, and they alone keep their alignments in order.
    pub conversions: Vec<Conversion>,
    /// `XK`: every locus within this many differences was examined; -1 for none.
    pub proved: i32,
    /// `XP`: nothing in the reference has a lower loss than the primary.
    pub optimal: bool,
    /// The primary and the mate's primary form a proper pair.
    pub proper: bool,
    /// `--max-hits` left loci out.
    pub cut: bool,
    /// The score of a better place on an ALT contig; `pa` is the primary's score over it.
    pub alt_score: Option<i32>,
}

impl Mapping {
    pub(crate) fn cigar(&self, alignment: &Alignment) -> &[Op] {
        &self.cigars[alignment.cigar.clone()]
    }

    /// `XG`: the conversion along the reference, in the alignment with this number.
    pub(crate) fn genome_conversion(&self, number: usize) -> Option<Conversion> {
        Some(self.conversions.get(number)?.on(self.alignments[number].strand))
    }

    /// Makes this an unmapped read with nothing proved, keeping the buffers.
    pub(crate) fn clear(&mut self) {
        self.alignments.clear();
        self.cigars.clear();
        self.conversions.clear();
        (self.proved, self.optimal, self.proper, self.cut) = (-1, false, false, false);
        self.alt_score = None;
    }
}

/// How much work the mapper did, summed over reads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    /// Seeds looked up in the index.
    pub seeds: u64,
    /// Positions read from the index.
    pub hits: u64,
    /// Windows given to the verifier.
    pub candidates: u64,
    /// Windows that held a match within the budget.
    pub loci: u64,
    /// Gapped affine alignments computed.
    pub extensions: u64,
    /// Reads below `--min-length`.
    pub short_reads: u64,
    /// Long reads mapped without a preset.
    pub unnamed_long_reads: u64,
    /// Converted reads that were too long to search for.
    pub overlong_reads: u64,
    /// Reads that went on to the heuristic stage.
    pub heuristic_reads: u64,
    /// Reads for which the index's seeds were too long, so that a prefix or a scan served.
    pub poor_fit_reads: u64,
    /// Reads whose whole reference was scanned.
    pub scanned_reads: u64,
    /// Mates placed by a search near their partner.
    pub rescued_reads: u64,
    /// Thread time spent finding, judging and pairing places.
    pub search_seconds: f64,
    /// Thread time spent on the gapped alignments of the default report.
    pub align_seconds: f64,
    pub read_times: ReadTimes,
}

/// How many reads took how long, in steps of a quarter of a doubling from a microsecond on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReadTimes([[u64; 4]; 24]);

impl ReadTimes {
    /// Counts reads that took so long together.
    #[inline]
    pub(crate) fn add(&mut self, time: std::time::Duration, reads: usize) {
        let quarters = (time.as_nanos() as u64 / reads as u64 / 250).clamp(4, (8 << 23) - 1);
        let doublings = quarters.ilog2() - 2;
        self.0[doublings as usize][(quarters >> doublings) as usize - 4] += reads as u64;
    }

    /// The microseconds within which all but one read in 10,000 were mapped.
    pub(crate) fn slowest_in_10000(&self) -> f64 {
        let counts = self.0.as_flattened();
        let mut slower = counts.iter().sum::<u64>() / 10_000;
        let step =
            counts.iter().rposition(|&count| slower.checked_sub(count).map(|left| slower = left).is_none());
        step.map_or(0.0, |step| ((5 + step % 4) << (step / 4)) as f64 / 4.0)
    }
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.seeds += other.seeds;
        self.hits += other.hits;
        self.candidates += other.candidates;
        self.loci += other.loci;
        self.extensions += other.extensions;
        self.short_reads += other.short_reads;
        self.unnamed_long_reads += other.unnamed_long_reads;
        self.overlong_reads += other.overlong_reads;
        self.heuristic_reads += other.heuristic_reads;
        self.poor_fit_reads += other.poor_fit_reads;
        self.scanned_reads += other.scanned_reads;
        self.rescued_reads += other.rescued_reads;
        self.search_seconds += other.search_seconds;
        self.align_seconds += other.align_seconds;
        let counts = self.read_times.0.as_flattened_mut().iter_mut();
        counts.zip(other.read_times.0.as_flattened()).for_each(|(count, more)| *count += more);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_slowest_in_10000_passes_over_rarer_reads() {
        let mut times = ReadTimes::default();
        times.add(Duration::from_micros(3 * 19_996), 19_996);
        times.add(Duration::from_micros(2 * 700), 2);
        times.add(Duration::from_secs(500), 2);
        assert_eq!(times.slowest_in_10000(), 768.0);
    }
}
