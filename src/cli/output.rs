//! The options of `align` that say what is written, and where.

use std::path::PathBuf;

use super::values;
use crate::error::Result;
use crate::output::{self, Format, ReportPaths, Sorting, Style};

#[derive(clap::Args)]
pub(super) struct OutputChoice {
    #[command(flatten)]
    records: Records,
    #[command(flatten)]
    reports: Reports,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Records {
    /// Write here; the file appears only when whole [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Format of the output [default: by the extension, else sam]
    #[arg(short = 'O', long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Compression level, from 0 for none to 9
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=i64::from(output::Options::MOST_LEVEL)))]
    level: Option<u8>,
    /// Sort by coordinate, and index a BAM or CRAM file
    #[arg(long)]
    sort: bool,
    /// Memory for records, beyond which sorting spills to disk [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = values::size, requires = "sort")]
    sort_memory: Option<u64>,
    /// Folder for temporary files [default: that of the output]
    #[arg(long, value_name = "FOLDER")]
    tmp_dir: Option<PathBuf>,
    /// Copy comments that are well-formed tags from the reads' titles
    #[arg(short = 'C', long)]
    copy_comments: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
struct Reports {
    /// Write the run's figures as JSON
    #[arg(long, value_name = "FILE.json")]
    stats: Option<PathBuf>,
    /// Write a self-contained page with plots
    #[arg(long, value_name = "FILE.html")]
    html: Option<PathBuf>,
    /// Write figures for MultiQC, which finds them if the name ends in _mqc.json
    #[arg(long, value_name = "FILE_mqc.json")]
    multiqc: Option<PathBuf>,
}

impl OutputChoice {
    pub(super) fn into_options(self) -> Result<(output::Options, ReportPaths)> {
        let Reports { stats, html, multiqc } = self.reports;
        Ok((self.records.into_options(), ReportPaths { stats, html, multiqc }))
    }
}

impl Records {
    fn into_options(self) -> output::Options {
        let memory = self.sort_memory.map_or(Sorting::DEFAULT_MEMORY, |bytes| bytes as usize);
        output::Options {
            path: self.output,
            format: self.format,
            level: self.level,
            sorting: self.sort.then_some(Sorting { memory }),
            scratch_folder: self.tmp_dir,
            style: Style { copy_comment: self.copy_comments, ..Style::default() },
            ..output::Options::default()
        }
    }
}
