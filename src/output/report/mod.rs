//! The report of a run: JSON for programs, a page for people, and a file for MultiQC.

mod statistics;

use std::path::{Path, PathBuf};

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
}

/// What a report says besides the counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    /// The read group's sample, or failing that a name from the reads' file.
    pub sample: String,
    pub command_line: String,
    /// The index in one line, such as its path, kind and shape.
    pub index: String,
    pub threads: usize,
    /// Wall time to open or build the index.
    pub load_seconds: f64,
    /// Wall time of the whole run.
    pub wall_seconds: f64,
}

/// The report files, opened before the run so that a bad path does not waste it.
pub(crate) struct Reports {
    stats: Option<Destination>,
}

impl Reports {
    pub(crate) fn create(paths: &ReportPaths, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let open =
            |path: &Option<PathBuf>| path.as_deref().map(|path| Destination::create(Some(path), inputs));
        Ok(Self { stats: open(&paths.stats).transpose()? })
    }

    /// Writes the reports and makes them appear.
    pub(crate) fn finish(self, _run: &Run, statistics: &Statistics, _reference: &Reference) -> Result<()> {
        let Some(stats) = self.stats else { return Ok(()) };
        stats.write(serde_json::json!({"reads": {"total": statistics.reads}}).to_string().as_bytes())?;
        stats.finish()
    }
}
