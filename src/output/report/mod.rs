//! The report of a run: JSON for programs, a page for people, and a file for MultiQC.

mod chart;
mod depth;
mod json;
mod multiqc;
mod page;
mod picard;
mod statistics;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub(super) use depth::Bins;
pub(crate) use statistics::Statistics;

use super::Destination;
use crate::error::Result;
use crate::reference::Reference;

/// The reports that the user asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReportPaths {
    pub stats: Option<PathBuf>,
    pub html: Option<PathBuf>,
    /// MultiQC finds it if its name ends in `_mqc.json`.
    pub multiqc: Option<PathBuf>,
    pub duplicate_metrics: Option<PathBuf>,
}

impl ReportPaths {
    fn kinds(&self) -> impl Iterator<Item = (&Path, Render)> {
        let kinds: [(_, Render); _] = [
            (&self.stats, json::render),
            (&self.html, page::render),
            (&self.multiqc, multiqc::render),
            (&self.duplicate_metrics, picard::render),
        ];
        kinds.into_iter().filter_map(|(path, render)| Some((path.as_deref()?, render)))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Path> {
        self.kinds().map(|(path, _)| path)
    }
}

/// What a report says besides the counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    /// The read group's sample, or failing that a name from the reads' file.
    pub sample: String,
    /// Such as `2/8`; `None` for a whole run.
    pub shard: Option<String>,
    pub command_line: String,
    /// The index in one line, such as its path, kind and shape.
    pub index: String,
    pub threads: usize,
    /// Wall time to open or build the index.
    pub load_seconds: f64,
    /// Wall time of the whole run.
    pub wall_seconds: f64,
}

impl Run {
    /// The sample, and the shard if there is one.
    fn name(&self) -> String {
        self.shard.as_ref().map_or(self.sample.clone(), |shard| format!("{} shard {shard}", self.sample))
    }
}

/// All that a report is made from.
struct Report<'a> {
    run: &'a Run,
    statistics: &'a Statistics,
    reference: &'a Reference,
}

impl Report<'_> {
    /// The name, length and primary records of each contig that has any, in the reference's order.
    fn contigs(&self) -> impl Iterator<Item = (Cow<'_, str>, usize, u64)> {
        self.statistics.contigs.occupied().map(|(contig, reads)| {
            let name = String::from_utf8_lossy(self.reference.contig_name(contig));
            (name, self.reference.contig_range(contig).len(), reads)
        })
    }

    /// The percentage of the mapped reads, if duplicates were marked.
    fn duplicates(&self) -> Option<f64> {
        let total = self.statistics.duplicates.total()?;
        percent(total.duplicate_reads(), total.mapped_reads())
    }

    /// The thread time of each stage, in the order that a read goes through them.
    fn stages(&self) -> [(&'static str, f64); 5] {
        let Statistics { work, read_seconds, format_seconds, write_seconds, .. } = *self.statistics;
        [
            ("read", read_seconds),
            ("search", work.search_seconds),
            ("align", work.align_seconds),
            ("format", format_seconds),
            ("write", write_seconds),
        ]
    }
}

/// `part` of `whole`; `None` if there is no whole.
fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}

type Render = fn(&Report<'_>) -> String;

/// The report files, opened before the run so that a bad path does not waste it.
pub(crate) struct Reports {
    files: Vec<(Destination, Render)>,
}

impl Reports {
    pub(crate) fn create(paths: &ReportPaths, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let open = |(path, render)| Ok((Destination::create(Some(path), inputs)?, render));
        Ok(Self { files: paths.kinds().map(open).collect::<Result<_>>()? })
    }

    /// Writes the reports and, once all are whole, makes them appear.
    pub(crate) fn finish(self, run: &Run, statistics: &Statistics, reference: &Reference) -> Result<()> {
        let report = Report { run, statistics, reference };
        for (destination, render) in &self.files {
            destination.write(render(&report).as_bytes())?;
        }
        self.files.into_iter().try_for_each(|(destination, _)| destination.finish())
    }
}
