//! The library's mapper: a thin, owned view of what `qmap align` computes.

use crate::dna::{Metric, Strand};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::map::{self, Budget, InsertSize, MapOptions, Orientation, Report};
use crate::record::{self, Read, Role};
use crate::{cigar, limits};

/// How reads are mapped. The defaults are those of `qmap align`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which loci are returned.
    pub report: Report,
    /// How differences are counted.
    pub metric: Metric,
    /// The budget K; by default 5% of each read's length, rounded down.
    pub differences: Option<u32>,
    /// The mean and standard deviation of the insert size of mates that face each other.
    /// By default any insert up to 1,000 bases is proper.
    pub insert_size: Option<(f64, f64)>,
}

/// One place of a read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// Its part among the read's alignments.
    pub role: Role,
    /// The contig's name.
    pub contig: String,
    /// The aligned bases of the contig, from 0 and half-open.
    pub positions: std::ops::Range<u64>,
    /// The strand that the read matches.
    pub strand: Strand,
    /// As in SAM, with soft clips.
    pub cigar: String,
    /// The mapping quality, from 0 to 60.
    pub mapq: u8,
    /// The affine score, SAM's `AS`.
    pub score: i32,
}

/// All that was found for one read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mapping {
    /// Empty for an unmapped read; otherwise the primary comes first.
    pub alignments: Vec<Alignment>,
    /// SAM's `XK`: every locus within this many differences was examined.
    pub proved: Option<u32>,
    /// Whether the primaries of the read and its mate form a proper pair.
    pub proper: bool,
}

/// Maps reads to an [`Index`]. It owns its buffers, so make one for each thread.
pub struct Mapper<'a> {
    index: &'a Index,
    inner: map::Mapper,
    insert_size: InsertSize,
}

impl<'a> Mapper<'a> {
    /// A mapper with these options.
    pub fn new(index: &'a Index, options: &Options) -> Result<Self> {
        let defaults = MapOptions::default();
        let budget = options.differences.map_or(defaults.budget, Budget::Fixed);
        let inner = map::Mapper::new(
            index,
            &MapOptions { report: options.report, metric: options.metric, budget, ..defaults },
        )?;
        let insert_size = match options.insert_size {
            None => InsertSize::default(),
            Some((mean @ 1.0..=1e9, deviation @ 0.0..=1e9)) => {
                InsertSize::given(mean, Some(deviation), None, None, Orientation::Fr)
            }
            Some(_) => {
                return Err(Error::usage(
                    "the insert size needs a positive mean and a deviation of 0 or more",
                ));
            }
        };
        Ok(Self { index, inner, insert_size })
    }

    /// Maps a read given as letters in either case. U is T; any other letter matches nothing.
    /// Fails if the read has over 100,000 bases.
    pub fn map(&mut self, bases: &[u8]) -> Result<Mapping> {
        let mut mappings = [record::Mapping::default()];
        self.inner.map_singles(&[read(bases)?], &mut mappings);
        Ok(self.own(&mappings[0]))
    }

    /// Maps two mates together.
    pub fn map_pair(&mut self, first: &[u8], second: &[u8]) -> Result<[Mapping; 2]> {
        let mut mappings: [record::Mapping; 2] = Default::default();
        self.inner.map_pairs(&[read(first)?, read(second)?], &self.insert_size, &mut mappings);
        Ok(mappings.each_ref().map(|mapping| self.own(mapping)))
    }

    fn own(&self, mapping: &record::Mapping) -> Mapping {
        let own = |alignment: &record::Alignment| {
            let (ops, start) = (mapping.cigar(alignment), u64::from(alignment.start));
            let mut text = Vec::new();
            cigar::write_text(ops, &mut text);
            Alignment {
                role: alignment.role,
                contig: String::from_utf8_lossy(self.index.reference().contig_name(alignment.contig))
                    .into_owned(),
                positions: start..start + cigar::reference_len(ops) as u64,
                strand: alignment.strand,
                cigar: String::from_utf8_lossy(&text).into_owned(),
                mapq: alignment.mapq,
                score: alignment.score,
            }
        };
        let alignments = mapping.alignments.iter().map(own).collect();
        Mapping { alignments, proved: mapping.proved.try_into().ok(), proper: mapping.proper }
    }
}

fn read(bases: &[u8]) -> Result<Read<'_>> {
    match bases.len() {
        ..=limits::READ_BASES => Ok(Read { bases, ..Read::default() }),
        len => {
            Err(Error::usage(format!("a read of {len} bases is over the limit of {}", limits::READ_BASES)))
        }
    }
}
