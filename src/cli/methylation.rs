//! The options of `align` and `mem` for bisulfite and EM-seq reads.

use std::path::PathBuf;
use std::sync::Arc;

use super::job::Job;
use super::messages;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::methylation::{Library, Sites};

#[derive(clap::Args)]
#[command(next_help_heading = "Methylation, with an index built with --methylation")]
pub(super) struct MethylationChoice {
    /// Kind of bisulfite or EM-seq library [default: directional]
    #[arg(long, value_enum)]
    library: Option<Library>,
    /// Write the counts of each CpG in Bismark's coverage format; compressed if FILE ends in .gz
    #[arg(long, value_name = "FILE")]
    methylation_report: Option<PathBuf>,
    /// Count only the calls of reads and pairs with this MAPQ or more [default: 0]
    #[arg(long, value_name = "N")]
    methylation_mapq: Option<u8>,
}

impl MethylationChoice {
    /// Any of these options says that the reads are converted.
    pub(super) fn apply(self, mut job: Job) -> Job {
        let is_implied = self.methylation_report.is_some() || self.methylation_mapq.is_some();
        job.options.library = self.library.or(is_implied.then(Library::default));
        job.output.methylation.least_mapq = self.methylation_mapq.unwrap_or(0);
        job.reports.methylation = self.methylation_report;
        job
    }
}

impl Job {
    /// Takes the reads for converted ones if the index is for such, and prepares to count their calls.
    pub(super) fn fit_methylation(&mut self, index: &Index) -> Result<()> {
        if !index.is_converted() {
            let refusal =
                "--library and the --methylation options need an index built with `qmap index --methylation`";
            return self
                .options
                .library
                .map_or(Ok(()), |_| Err(Error::file(self.index.path().display(), refusal)));
        }
        let tally = &mut self.output.methylation;
        tally.library = Some(*self.options.library.get_or_insert_default());
        tally.sites = self.reports.methylation.as_ref().map(|_| Arc::new(Sites::new(index.reference())));
        self.reports.add_methylation_bias();
        if tally.sites.is_some()
            && self.output.sorting.as_ref().is_some_and(|sorting| sorting.marking.is_some())
        {
            messages::note("--methylation-report counts duplicates too, as they are marked after the calls");
        }
        Ok(())
    }
}
