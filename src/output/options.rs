//! What the user can choose about the output.

use std::path::{Path, PathBuf};

use crate::methylation::Tally;

/// A format of alignments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Sam,
    Bam,
    Cram,
    Paf,
}

impl Format {
    /// The format that a file's extension names, in any letter case and before any `.gz`.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let name = if is_gzip(path) { Path::new(path.file_stem()?) } else { path };
        clap::ValueEnum::from_str(name.extension()?.to_str()?, true).ok()
    }
}

pub(super) fn is_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz") || end.eq_ignore_ascii_case("bgz"))
}

/// The choices that bwa mem offers about records.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    /// Flag the other parts of a split read as secondary, not supplementary (`-M`).
    pub split_as_secondary: bool,
    /// Soft-clip every record, not only the primary (`-Y`).
    pub soft_clip_all: bool,
    /// Copy the well-formed tags of a read's comment (`-C`).
    pub copy_comment: bool,
    /// List the alternatives in `XB`, with their scores and MAPQs, and not in `XA` (`-u`).
    pub scored_alternatives: bool,
}

/// How to sort by coordinate.
#[derive(Clone, Debug)]
pub(crate) struct Sorting {
    /// Bytes of records held before they spill to disk.
    pub memory: usize,
    /// `None` to mark no duplicates.
    pub marking: Option<Marking>,
}

impl Sorting {
    /// Holds three million 150-base reads.
    pub(crate) const DEFAULT_MEMORY: usize = 1 << 30;
}

/// What the user can choose about duplicates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marking {
    /// Pixels, in x and in y.
    pub optical_distance: u16,
    /// Reads that differ in this tag are not duplicates.
    pub umi_tag: Option<[u8; 2]>,
}

impl Marking {
    /// Picard's, which suits flow cells without a pattern.
    pub(crate) const DEFAULT_OPTICAL_DISTANCE: u16 = 100;
}

/// Where and how alignments are written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// `None` or `-` for standard output.
    pub path: Option<PathBuf>,
    /// `None` to go by the extension, and failing that SAM.
    pub format: Option<Format>,
    /// From 0 to [`Self::MOST_LEVEL`]; `None` for the format's default.
    pub level: Option<u8>,
    pub sorting: Option<Sorting>,
    /// Where spills and CRAM's copy of the reference go; `None` for beside the output file,
    /// or the system's temporary folder if the output is a stream.
    pub scratch_folder: Option<PathBuf>,
    pub style: Style,
    /// Write secondary records without bases, as bwa mem does. Picard and `samtools calmd`
    /// cannot check such records.
    pub bare_secondaries: bool,
    /// Write `ms`, by which `samtools markdup` chooses among duplicates.
    pub mate_score: bool,
    /// What each worker's count of methylation starts from.
    pub methylation: Tally,
    /// Threads for CRAM. Sorting uses rayon's pool.
    pub threads: usize,
    /// The files that the run reads, which the output must not replace.
    pub inputs: Vec<PathBuf>,
}

impl Options {
    pub(crate) const MOST_LEVEL: u8 = 9;

    /// Higher levels take longer than mapping does; `docs/output.md` has the figures.
    pub(super) const DEFAULT_BGZF_LEVEL: u8 = 1;

    pub(crate) fn format(&self) -> Format {
        self.format.or_else(|| Format::of_path(self.path.as_deref()?)).unwrap_or_default()
    }

    /// The level of BGZF compression, if the output has any.
    pub(super) fn bgzf_level(&self) -> Option<u8> {
        let compressed = match self.format() {
            Format::Bam => true,
            Format::Cram => false,
            Format::Sam | Format::Paf => self.path.as_deref().is_some_and(is_gzip),
        };
        compressed.then(|| self.level.unwrap_or(Self::DEFAULT_BGZF_LEVEL))
    }
}
