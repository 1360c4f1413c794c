//! The options of `align` that say what is written, and where.

use std::path::PathBuf;

use super::values;
use crate::error::{Error, Result};
use crate::output::{self, Format, Marking, ReportPaths, Sorting, Style};

#[derive(clap::Args)]
pub(super) struct OutputChoice {
    #[command(flatten)]
    records: Records,
    #[command(flatten)]
    duplicates: Duplicates,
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

#[derive(clap::Args)]
#[command(next_help_heading = "Duplicates")]
struct Duplicates {
    /// With --sort, flag duplicates as Picard's MarkDuplicates does
    #[arg(long)]
    mark_duplicates: bool,
    /// Write the figures of each library in Picard's format, which MultiQC reads
    #[arg(long, value_name = "FILE", requires = "mark_duplicates")]
    duplicate_metrics: Option<PathBuf>,
    /// Count duplicates this close on a tile as optical; 2500 suits patterned flow cells
    #[arg(long, value_name = "PIXELS", requires = "mark_duplicates")]
    #[arg(default_value_t = Marking::DEFAULT_OPTICAL_DISTANCE)]
    optical_distance: u16,
    /// Reads that differ in this tag, such as RX, are not duplicates
    #[arg(long, value_name = "TAG", value_parser = tag_name, requires = "mark_duplicates")]
    umi_tag: Option<[u8; 2]>,
    /// Write ms tags, so that samtools markdup needs no fixmate
    #[arg(long)]
    mate_score: bool,
}

fn tag_name(text: &str) -> std::result::Result<[u8; 2], &'static str> {
    match *text.as_bytes() {
        [first, second] if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric() => {
            Ok([first, second])
        }
        _ => Err("expected the two letters of a tag, such as RX"),
    }
}

impl OutputChoice {
    pub(super) fn into_options(self, is_shard: bool) -> Result<(output::Options, ReportPaths)> {
        let Self { records, duplicates, reports: Reports { stats, html, multiqc } } = self;
        let Duplicates { mark_duplicates, duplicate_metrics, optical_distance, umi_tag, mate_score } =
            duplicates;
        let memory = records.sort_memory.map_or(Sorting::DEFAULT_MEMORY, |bytes| bytes as usize);
        let marking = mark_duplicates.then_some(Marking { optical_distance, umi_tag });
        let options = output::Options {
            path: records.output,
            format: records.format,
            level: records.level,
            sorting: records.sort.then_some(Sorting { memory, marking }),
            scratch_folder: records.tmp_dir,
            style: Style { copy_comment: records.copy_comments, ..Style::default() },
            mate_score,
            ..output::Options::default()
        };
        if mark_duplicates && is_shard {
            return Err(Error::usage(
                "--mark-duplicates needs all the reads, and a shard has only some: give each shard --sort \
                 --mate-score, then run `samtools merge` and `samtools markdup`",
            ));
        } else if mark_duplicates && !records.sort {
            return Err(Error::usage("--mark-duplicates needs --sort"));
        } else if (mark_duplicates || mate_score) && options.format() == Format::Paf {
            return Err(Error::usage("PAF has no place for duplicates or mates; write SAM, BAM or CRAM"));
        }
        Ok((options, ReportPaths { stats, html, multiqc, duplicate_metrics, ..ReportPaths::default() }))
    }
}
