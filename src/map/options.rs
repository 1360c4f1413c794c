//! Everything that steers the mapping of a read.

use super::assembly::Assembly;
use crate::dna::Metric;
use crate::filter::Strategy;
use crate::limits::USUAL_BASES_PER_DIFFERENCE;
use crate::methylation::Library;
use crate::query::Query;
use crate::verify::Scoring;

/// The shortest match that counts as a place: bwa's shortest seed. Chance gives few that are longer.
pub(super) const LEAST_MATCH: usize = 19;

/// Which loci are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Report {
    /// One primary by score and pairing, with clipping and splitting
    #[default]
    Best,
    /// Every locus at the read's least distance, end to end
    AllBest,
    /// Every locus within the budget, end to end
    All,
}

/// How many differences a read may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Budget {
    /// [`Self::USUAL_RATE`], as the user named none.
    Usual,
    Fixed(u32),
    /// This share of the read's length, rounded down.
    Rate(f64),
}

impl Budget {
    pub(crate) const USUAL_RATE: f64 = 1.0 / USUAL_BASES_PER_DIFFERENCE as f64;

    /// K for a read of this length. It stays below the length, since with as many differences
    /// as bases a read matches everywhere.
    pub(crate) fn differences(self, read_len: usize) -> u32 {
        // 0.29 * 100 is just under 29 in binary.
        const ROUNDING: f64 = 1e-9;
        let wanted = match self {
            Self::Usual => return Self::Rate(Self::USUAL_RATE).differences(read_len),
            Self::Fixed(differences) => differences,
            Self::Rate(rate) => (rate * read_len as f64 + ROUNDING) as u32,
        };
        wanted.min(read_len.saturating_sub(1) as u32)
    }
}

/// The settings of a run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MapOptions {
    pub report: Report,
    pub metric: Metric,
    pub budget: Budget,
    pub strategy: Strategy,
    /// The kind of long reads, if one was named.
    pub preset: Option<Preset>,
    /// Shorter reads are written unmapped.
    pub min_length: usize,
    /// In `all` and `all-best`, the most loci written for a read.
    pub max_hits: Option<usize>,
    pub scoring: Scoring,
    /// The least score of an alignment that is not a locus within the budget (bwa's `-T`).
    pub min_score: i32,
    /// The least score holds for every alignment, as when the user names it.
    pub strict_min_score: bool,
    /// The penalty for leaving mates unpaired (bwa's `-U`).
    pub unpaired_penalty: i32,
    /// Close alternatives are listed in `XA` if there are at most this many (bwa's `-h`).
    pub max_alternatives: usize,
    /// The same where one of them is on an ALT contig.
    pub max_alt_alternatives: usize,
    /// An alternative is close from this share of the best score on (bwa's `-z`).
    pub alternative_percent: i32,
    /// Places that share this much of the shorter one's bases are rivals, not parts (bwa's `-X`).
    pub overlap_percent: usize,
    /// Write the other alignments found as secondary records (bwa's `-a`).
    pub secondaries: bool,
    /// Search for rivals down to the share of the best score that `XA` lists, not only as far as MAPQ needs.
    pub all_rivals: bool,
    /// The shortest exact match from which a clipped alignment is sought (bwa's `-k`).
    pub least_match: usize,
    /// A supplementary record may have a higher MAPQ than the primary (bwa's `-q`).
    pub own_supplementary_mapq: bool,
    /// The part nearest the read's 5' end is the primary (bwa's `-5`).
    pub five_prime_first: bool,
    /// Mates are placed together; bwa's `-P` turns that off.
    pub pairs_mates: bool,
    /// A mate is sought beside its partner's places; bwa's `-S` turns that off.
    pub rescues_mates: bool,
    /// The primary assembly: all but the ALT contigs.
    pub assembly: Assembly,
    /// The kind of converted reads; `None` for plain ones.
    pub library: Option<Library>,
}

impl MapOptions {
    /// The least score that `XA` lists beside this one.
    #[inline]
    pub(super) fn least_alternative(&self, score: i32) -> i32 {
        ((i64::from(score) * i64::from(self.alternative_percent) + 99) / 100) as i32
    }

    /// With every rival and every short match that bwa would find.
    pub(crate) fn with_all_rivals(self) -> Self {
        Self { all_rivals: true, least_match: LEAST_MATCH, ..self }
    }

    /// For Hi-C, as bwa's `-5SP`: each part of each mate stands alone.
    pub(crate) fn for_hic(self) -> Self {
        Self {
            five_prime_first: true,
            own_supplementary_mapq: true,
            pairs_mates: false,
            rescues_mates: false,
            ..self
        }
    }

    /// The length of a match that is as rare in the reads' alphabet as one of `len` is in four letters.
    pub(super) fn as_rare_as(&self, len: usize) -> usize {
        if self.library.is_some() { 10 * len / 7 } else { len }
    }

    pub(super) fn is_searched(&self, query: &Query) -> bool {
        query.len() >= self.min_length.max(1)
    }
}

impl Default for MapOptions {
    fn default() -> Self {
        Self {
            report: Report::Best,
            metric: Metric::Edit,
            budget: Budget::Usual,
            strategy: Strategy::Auto,
            preset: None,
            min_length: 12,
            max_hits: None,
            scoring: Scoring::default(),
            min_score: 30,
            strict_min_score: false,
            unpaired_penalty: 17,
            max_alternatives: 5,
            max_alt_alternatives: 200,
            alternative_percent: 80,
            overlap_percent: 50,
            secondaries: false,
            all_rivals: false,
            least_match: LEAST_MATCH + 1,
            own_supplementary_mapq: false,
            five_prime_first: false,
            pairs_mates: true,
            rescues_mates: true,
            assembly: Assembly::default(),
            library: None,
        }
    }
}

/// A kind of long read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Preset {
    /// PacBio HiFi, or contigs: up to about 1% errors
    Hifi,
    /// Oxford Nanopore: up to about 10% errors
    Ont,
}

impl Preset {
    /// The preset for a value of bwa mem's `-x`. Its PacBio reads are the noisy kind.
    pub(crate) fn from_bwa(name: &str) -> Result<Self, &'static str> {
        match name {
            "pacbio" | "pbref" | "ont2d" | "ont" => Ok(Self::Ont),
            "intractg" | "hifi" => Ok(Self::Hifi),
            _ => Err("expected pacbio, ont2d, intractg, hifi or ont"),
        }
    }

    /// The options of such a run. The scores are those of minimap2's `map-hifi` and `map-ont`,
    /// which variant callers were tuned on.
    pub(crate) fn options(self) -> MapOptions {
        let (matched, open) = match self {
            Self::Hifi => (1, 6),
            Self::Ont => (2, 4),
        };
        let scoring = Scoring {
            matched,
            deletion_open: open,
            deletion_extend: 2,
            insertion_open: open,
            insertion_extend: 2,
            clip: [5 * matched; 2],
            ..Scoring::default()
        };
        // Callers of structural variants weigh each part on its own.
        let own_supplementary_mapq = true;
        MapOptions {
            preset: Some(self),
            scoring,
            min_score: 80,
            own_supplementary_mapq,
            ..MapOptions::default()
        }
    }
}
