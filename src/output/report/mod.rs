//! The report of a run: JSON for programs, a page for people, and a file for MultiQC.

mod chart;
mod depth;
mod facts;
mod json;
mod methylation;
mod multiqc;
mod names;
mod page;
mod picard;
mod statistics;

use std::path::{Path, PathBuf};

pub(super) use depth::Bins;
use facts::Report;
pub(crate) use facts::Run;
pub(crate) use statistics::Statistics;

use super::destination::Destination;
use super::options::{Options, is_gzip};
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
    /// The counts of each CpG.
    pub methylation: Option<PathBuf>,
    /// MultiQC's plot of methylation along the read.
    pub methylation_bias: Option<PathBuf>,
}

impl ReportPaths {
    fn kinds(&self) -> impl Iterator<Item = (&Path, Render)> {
        let kinds: [(_, Render); _] = [
            (&self.stats, json::render),
            (&self.html, page::render),
            (&self.multiqc, multiqc::render),
            (&self.duplicate_metrics, picard::render),
            (&self.methylation_bias, methylation::render_bias),
        ];
        kinds.into_iter().filter_map(|(path, render)| Some((path.as_deref()?, render)))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Path> {
        self.kinds().map(|(path, _)| path).chain(self.methylation.as_deref())
    }

    /// Puts `NAME.mbias_mqc.json` beside `NAME_mqc.json`.
    pub(crate) fn add_methylation_bias(&mut self) {
        let stem = self.multiqc.as_ref().and_then(|path| path.to_str()?.strip_suffix("_mqc.json"));
        self.methylation_bias = stem.map(|stem| format!("{stem}.mbias_mqc.json").into());
    }
}

type Render = fn(&Report<'_>) -> String;

/// The report files, opened before the run so that a bad path does not waste it.
pub(crate) struct Reports {
    files: Vec<(Destination, Render)>,
    /// For the counts of each CpG, with its level of compression.
    sites: Option<(Destination, Option<u8>)>,
}

impl Reports {
    pub(crate) fn create(paths: &ReportPaths, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let open = |(path, render)| Ok((Destination::create(Some(path), inputs)?, render));
        let level = |path| is_gzip(path).then_some(Options::DEFAULT_BGZF_LEVEL);
        let sites = paths
            .methylation
            .as_deref()
            .map(|path| Destination::create(Some(path), inputs).map(|file| (file, level(path))));
        Ok(Self { files: paths.kinds().map(open).collect::<Result<_>>()?, sites: sites.transpose()? })
    }

    /// Writes the reports and, once all are whole, makes them appear.
    pub(crate) fn finish(self, run: &Run, statistics: &Statistics, reference: &Reference) -> Result<()> {
        let report = Report { run, statistics, reference };
        for (destination, render) in &self.files {
            destination.write(render(&report).as_bytes())?;
        }
        if let Some(((destination, level), sites)) = self.sites.zip(statistics.methylation.sites.as_ref()) {
            methylation::write_sites(sites, &destination, level)?;
            destination.finish()?;
        }
        self.files.into_iter().try_for_each(|(destination, _)| destination.finish())
    }
}
