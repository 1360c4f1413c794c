//! `qmap align`.

use std::num::NonZero;
use std::path::PathBuf;

use super::job::{self, Job};
use super::locate::IndexChoice;
use super::scores::Scores;
use super::threads::Threads;
use super::values::{self, GivenInsert};
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::filter::Strategy;
use crate::input::{Layout, ReadOptions};
use crate::map::{Budget, MapOptions, Orientation, Report};
use crate::output::{self, Format, Header, ReadGroup, ReportPaths, Sorting, Style};
use crate::run::Shard;

const EXAMPLES: &str = "\
Examples:
  qmap align reads.fq > out.sam
  qmap align -x ref.fa r1.fq.gz r2.fq.gz -R '@RG\\tID:lane1\\tSM:sample' --sort -o out.bam --html out.html
  qmap align -x ref.fa.qmi probes.fa --report all -k 3 --metric hamming -o hits.paf
  qmap align r1.fq.gz r2.fq.gz --shard 2/8 --sort -o part2.bam";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Reads or first mates: FASTQ or FASTA, compressed or not, or unaligned BAM or CRAM; - for standard input
    reads: PathBuf,
    /// Second mates
    mates: Option<PathBuf>,
    #[command(flatten)]
    index: IndexChoice,
    /// Each read of the one file is followed by its mate
    #[arg(long, conflicts_with = "mates", help_heading = "Input")]
    interleaved: bool,
    /// Convert qualities from Phred+64
    #[arg(long, help_heading = "Input")]
    phred64: bool,
    /// Map only the I-th of every N blocks of reads; the N shards together equal one run
    #[arg(long, value_name = "I/N", value_parser = values::shard, help_heading = "Input")]
    shard: Option<Shard>,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    pairs: Pairs,
    #[command(flatten)]
    scores: Scores,
    #[command(flatten)]
    records: Records,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    threads: Threads,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// Budget of differences for every read
    #[arg(short = 'k', long, value_name = "N", conflicts_with = "error_rate")]
    differences: Option<u32>,
    /// Budget as a share of each read's length, rounded down [default: 0.05]
    #[arg(long, value_name = "RATE", value_parser = values::rate)]
    error_rate: Option<f64>,
    /// What counts as a difference
    #[arg(long, value_enum, default_value_t)]
    metric: Metric,
    /// Which loci to write
    #[arg(long, value_enum, default_value_t)]
    report: Report,
    /// Write shorter reads unmapped
    #[arg(long, value_name = "N", value_parser = values::read_length)]
    #[arg(default_value_t = MapOptions::default().min_length)]
    min_length: usize,
    /// With all and all-best, write at most N loci of a read, and mark it if it has more
    #[arg(long, value_name = "N")]
    max_hits: Option<NonZero<usize>>,
    /// How to search the index; the loci are the same
    #[arg(long, value_enum, default_value_t)]
    strategy: Strategy,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Pairs")]
struct Pairs {
    /// Insert size of proper pairs [default: learnt from the first reads]
    #[arg(long, value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = values::insert_size)]
    insert_size: Option<GivenInsert>,
    /// How mates face each other [default: learnt too, or fr with --insert-size]
    #[arg(long, value_enum)]
    orientation: Option<Orientation>,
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
    /// Read group line, such as '@RG\tID:lane1\tSM:sample'
    #[arg(short = 'R', long, value_name = "LINE")]
    read_group: Option<String>,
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

impl Search {
    fn apply(self, options: MapOptions) -> Result<MapOptions> {
        if self.max_hits.is_some() && self.report == Report::Best {
            return Err(Error::usage("--max-hits needs --report all or all-best"));
        }
        let budget = self.differences.map(Budget::Fixed).or(self.error_rate.map(Budget::Rate));
        Ok(MapOptions {
            budget: budget.unwrap_or(options.budget),
            metric: self.metric,
            report: self.report,
            min_length: self.min_length,
            max_hits: self.max_hits.map(NonZero::get),
            strategy: self.strategy,
            ..options
        })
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

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { reads, mates, phred64, search, pairs, records, reports, .. } = arguments;
    let options = search.apply(arguments.scores.options()?)?;
    let header = Header::new(records.read_group.as_deref().map(ReadGroup::parse).transpose()?);
    job::refuse_swapped(&reads, mates.as_deref(), "Name it with -x")?;
    arguments.threads.start()?;
    let layout = if arguments.interleaved { Layout::Interleaved } else { Layout::Single };
    let job = Job {
        index: arguments.index.find()?,
        reads: ReadOptions { reads, mates, layout, phred64, ..ReadOptions::default() },
        shard: arguments.shard.unwrap_or(Shard::WHOLE),
        options,
        insert: values::insert(pairs.insert_size, pairs.orientation),
        header,
        output: records.into_options(),
        reports: ReportPaths { stats: reports.stats, html: reports.html, multiqc: reports.multiqc },
    };
    job.run()
}
