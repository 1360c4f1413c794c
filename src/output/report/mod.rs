//! The report of a run: JSON for programs, a page for people, and a file for MultiQC.

mod chart;
mod depth;
mod facts;
mod json;
mod multiqc;
mod page;
mod picard;
mod statistics;

use std::path::{Path, PathBuf};

pub(super) use depth::Bins;
use facts::Report;
pub(crate) use facts::Run;
pub(crate) use statistics::Statistics;

use super::destination::Destination;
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
