//! `qmap align`.

use std::num::NonZero;

use super::job::Job;
use super::lanes::ReadsChoice;
use super::locate::IndexChoice;
use super::methylation::MethylationChoice;
use super::output::OutputChoice;
use super::scores::Scores;
use super::threads::Threads;
use super::values::{self, GivenInsert};
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::filter::Strategy;
use crate::map::{Budget, MapOptions, Orientation, Preset, Report};
use crate::output::Header;
use crate::run::Shard;

/// The options that `-h` shows.
const COMMON: [&str; 12] = [
    "index",
    "read-group",
    "lane",
    "interleaved",
    "differences",
    "report",
    "preset",
    "output",
    "sort",
    "mark-duplicates",
    "html",
    "threads",
];

fn hide_if_rare(option: clap::Arg) -> clap::Arg {
    let is_rare = option.get_long().is_some_and(|name| !COMMON.contains(&name));
    option.hide_short_help(is_rare)
}

const FIRST_EXAMPLES: &str = "\
Examples:
  qmap align reads.fq > out.sam
  qmap align -x ref.fa r1.fq.gz r2.fq.gz -R '@RG\\tID:a\\tSM:s' --sort --mark-duplicates -o out.bam

These are the common options. `qmap align --help` has all of them.";

const EXAMPLES: &str = "\
Examples:
  qmap align reads.fq > out.sam
  qmap align -x ref.fa r1.fq.gz r2.fq.gz -R '@RG\\tID:a\\tSM:s' --sort -o out.bam --html out.html
  qmap align --lane '@RG\\tID:a\\tSM:s' a1.fq a2.fq --lane '@RG\\tID:b\\tSM:s' b1.fq b2.fq -o out.bam
  qmap align -x ref.fa.qmi probes.fa --report all -k 3 --metric hamming -o hits.paf
  qmap align r1.fq.gz r2.fq.gz --shard 2/8 --sort -o part2.bam";

#[derive(clap::Args)]
#[command(after_help = FIRST_EXAMPLES, after_long_help = EXAMPLES, mut_args = hide_if_rare)]
pub(super) struct Arguments {
    #[command(flatten)]
    index: IndexChoice,
    #[command(flatten)]
    reads: ReadsChoice,
    /// Map only the I-th of every N blocks of reads; the N shards together equal one run
    #[arg(long, value_name = "I/N", value_parser = values::shard, help_heading = "Input")]
    shard: Option<Shard>,
    /// Treat ALT contigs as any other, though a .alt file lies beside the index
    #[arg(long, help_heading = "Input")]
    ignore_alt: bool,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    pairs: Pairs,
    #[command(flatten)]
    scores: Scores,
    #[command(flatten)]
    output: OutputChoice,
    #[command(flatten)]
    methylation: MethylationChoice,
    #[command(flatten)]
    threads: Threads,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// The reads are long reads of this kind; it sets the default scores too
    #[arg(long, value_enum)]
    preset: Option<Preset>,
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
    /// Seek rivals down to 80% of the best score, for XS and XA, as `qmap mem` does; slower
    #[arg(long)]
    all_rivals: bool,
    /// How to search the index; the loci are the same
    #[arg(long, value_enum, default_value_t)]
    strategy: Strategy,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Pairs")]
struct Pairs {
    /// Insert size of proper pairs [default: learnt from the reads]
    #[arg(long, value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = values::insert_size)]
    insert_size: Option<GivenInsert>,
    /// How mates face each other [default: learnt too, or fr with --insert-size]
    #[arg(long, value_enum)]
    orientation: Option<Orientation>,
    /// Hi-C, as bwa's -5SP: mates are placed each on its own, and a read's 5' part is its primary
    #[arg(long, conflicts_with_all = ["insert_size", "orientation"])]
    hic: bool,
}

impl Search {
    fn apply(self, options: MapOptions) -> Result<MapOptions> {
        if self.max_hits.is_some() && self.report == Report::Best {
            return Err(Error::usage("--max-hits needs --report all or all-best"));
        }
        let budget = self.differences.map(Budget::Fixed).or(self.error_rate.map(Budget::Rate));
        let options = if self.all_rivals { options.with_all_rivals() } else { options };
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

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { search, pairs, .. } = arguments;
    let scored = arguments.scores.options(search.preset)?;
    let options = search.apply(scored)?;
    let options = if pairs.hic { options.for_hic() } else { options };
    let lanes = arguments.reads.into_lanes()?;
    let header = Header::new(lanes.read_groups());
    let shard = arguments.shard.unwrap_or(Shard::WHOLE);
    let (output, reports) = arguments.output.into_options(shard != Shard::WHOLE)?;
    arguments.threads.start()?;
    let job = Job {
        index: arguments.index.find()?,
        ignores_alt: arguments.ignore_alt,
        writes_titles: false,
        lanes,
        shard,
        options,
        insert: values::insert(pairs.insert_size, pairs.orientation),
        header,
        output,
        reports,
    };
    arguments.methylation.apply(job).run()
}
