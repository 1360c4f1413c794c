//! The library's options, checked and turned into the mapper's.

use std::num::NonZero;

use crate::cli::library;
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::map::{Budget, InsertSize, MapOptions, Orientation, Preset, Report};

/// How reads are mapped. The defaults are those of `qmap align`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kind of long reads, as `--preset`. It sets the default scores too.
    pub preset: Option<Preset>,
    /// Which loci are returned.
    pub report: Report,
    /// How differences are counted.
    pub metric: Metric,
    /// The budget K; by default 5% of each read's length, rounded down.
    pub differences: Option<u32>,
    /// The budget as a share of each read's length, in place of `differences`.
    pub error_rate: Option<f64>,
    /// With [`Report::All`] and [`Report::AllBest`], the most loci returned for a read.
    pub max_hits: Option<NonZero<usize>>,
    /// With [`Report::Best`], return the other alignments that were found too, as `bwa mem -a` does.
    pub secondaries: bool,
    /// Points for a match, then the penalties for a mismatch, for opening a gap and for each of its bases.
    pub scores: Option<[u32; 4]>,
    /// The least score returned, as `--min-score`.
    pub min_score: Option<u32>,
    /// The mean and standard deviation of the insert size of mates that face each other.
    /// By default any insert up to 1,000 bases is proper.
    pub insert_size: Option<(f64, f64)>,
    /// The longest insert of a proper pair; with `insert_size`, by default four deviations over the mean.
    pub longest_insert: Option<NonZero<u32>>,
}

impl Options {
    pub(super) fn for_mapper(&self) -> Result<MapOptions> {
        let options = library::scored_options(self.preset, self.scores, self.min_score)?;
        let budget = match (self.differences, self.error_rate) {
            (None, None) => options.budget,
            (Some(differences), None) => Budget::Fixed(differences),
            (None, Some(rate @ 0.0..1.0)) => Budget::Rate(rate),
            (None, Some(_)) => return Err(Error::usage("the error rate must be at least 0 and below 1")),
            (Some(_), Some(_)) => {
                return Err(Error::usage("give a number of differences or an error rate, not both"));
            }
        };
        if self.max_hits.is_some() && self.report == Report::Best {
            return Err(Error::usage("max_hits needs the report all or all-best"));
        }
        Ok(MapOptions {
            report: self.report,
            metric: self.metric,
            budget,
            max_hits: self.max_hits.map(NonZero::get),
            secondaries: self.secondaries,
            ..options
        })
    }

    pub(super) fn insert(&self) -> Result<InsertSize> {
        let given = |mean, deviation, most, least| {
            Ok(InsertSize::given(mean, Some(deviation), most, least, Orientation::Fr))
        };
        match (self.insert_size, self.longest_insert.map(|most| f64::from(most.get()))) {
            (None, None) => Ok(InsertSize::default()),
            (None, Some(most)) => given(most / 2.0, most / 2.0, Some(most), Some(1.0)),
            (Some((mean @ 1.0..=1e9, deviation @ 0.0..=1e9)), most) => given(mean, deviation, most, None),
            (Some(_), _) => {
                Err(Error::usage("the insert size needs a positive mean and a deviation of 0 or more"))
            }
        }
    }
}
