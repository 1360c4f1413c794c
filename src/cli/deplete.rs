//! `qmap deplete`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Value, json};

use super::lanes::Lanes;
use super::locate::IndexChoice;
use super::messages::{self, count};
use super::progress::Progress;
use super::threads::Threads;
use super::{freshness, job, values};
use crate::error::{Error, Result};
use crate::index::BuildOptions;
use crate::input::{Layout, ReadOptions, ReadSource};
use crate::map::{Budget, HostOptions};
use crate::output::{self, Destination, ReadsOutput};
use crate::run::{Depleter, Depletion, Event};

const EXAMPLES: &str = "\
Examples:
  qmap deplete -x human.fa r1.fq.gz r2.fq.gz -o clean1.fq.gz --mates-out clean2.fq.gz
  qmap deplete -x human.fa reads.fq.gz --stats counts.json > clean.fq
  qmap deplete -x human.fa reads.fq.gz --invert -o human.fq.gz";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Reads or first mates: FASTQ or FASTA, compressed or not, or unaligned BAM or CRAM; - for standard input
    reads: PathBuf,
    /// Second mates; a pair goes if either mate is the host's
    mates: Option<PathBuf>,
    #[command(flatten)]
    index: IndexChoice,
    /// Each read of the one file is followed by its mate
    #[arg(long, conflicts_with = "mates", help_heading = "Input")]
    interleaved: bool,
    /// The qualities are Phred+64; they are written as they came
    #[arg(long, help_heading = "Input")]
    phred64: bool,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    threads: Threads,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct Search {
    /// No read within this many differences of the host is left
    #[arg(short = 'k', long, value_name = "N", conflicts_with = "error_rate")]
    differences: Option<u32>,
    /// The same as a share of each read's length, rounded down [default: 0.05]
    #[arg(long, value_name = "RATE", value_parser = values::rate)]
    error_rate: Option<f64>,
    /// Do not search for shorter reads, which may match by chance
    #[arg(long, value_name = "N", value_parser = values::read_length, default_value_t = 1)]
    min_length: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Outputs {
    /// Write here, compressed for .gz and .zst; the file appears only when whole [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write second mates here [default: each after its first mate]
    #[arg(long, value_name = "FILE")]
    mates_out: Option<PathBuf>,
    /// Write the host's reads instead
    #[arg(long)]
    invert: bool,
    /// Compression level, up to 9 [default: 1]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=i64::from(output::Options::MOST_LEVEL)))]
    level: Option<u8>,
    /// Write the counts as JSON
    #[arg(long, value_name = "FILE.json")]
    stats: Option<PathBuf>,
    /// Write the counts for MultiQC, which finds them if the name ends in _mqc.json
    #[arg(long, value_name = "FILE_mqc.json")]
    multiqc: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let (started, Arguments { reads, mates, search, outputs, phred64, .. }) = (Instant::now(), &arguments);
    arguments.threads.start()?;
    let files = ReadOptions {
        reads: reads.clone(),
        mates: mates.clone(),
        layout: if arguments.interleaved { Layout::Interleaved } else { Layout::Single },
        phred64: *phred64,
        threads: rayon::current_num_threads(),
        ..ReadOptions::default()
    };
    let lanes = Lanes::one(files.clone(), None, "Name it with -x")?;
    let located = arguments.index.find()?;
    let written = [&outputs.mates_out, &outputs.stats, &outputs.multiqc].into_iter().flatten();
    job::check_streams(&located, &lanes, outputs.output.as_deref(), written.map(PathBuf::as_path))?;
    let source = ReadSource::open(&files)?;
    if outputs.mates_out.is_some() && !source.may_hold_pairs() {
        return Err(Error::usage("--mates-out needs pairs: give a second file of reads, or --interleaved"));
    }
    let index = located.open(&BuildOptions::default())?;
    let mut inputs: Vec<_> = lanes.paths().cloned().chain(located.paths()).collect();
    inputs.extend(freshness::recorded(&index, located.path()));
    let create =
        |path: &Option<PathBuf>| path.as_deref().map(|path| Destination::create(Some(path), &inputs));
    let reports = [create(&outputs.stats).transpose()?, create(&outputs.multiqc).transpose()?];
    let output =
        ReadsOutput::create(outputs.output.as_deref(), outputs.mates_out.as_deref(), outputs.level, &inputs)?;

    let progress = Progress::reads(lanes.bytes());
    let tell = |event: Event| match event {
        Event::Warning(warning) => messages::warn(warning),
        Event::Mapped(reads) => progress.count_reads(reads as u64),
        Event::Consumed(bytes) => progress.reach(bytes),
        _ => {}
    };
    let budget = search.differences.map(Budget::Fixed).or(search.error_rate.map(Budget::Rate));
    let options =
        HostOptions { budget: budget.unwrap_or(Budget::Usual), min_length: search.min_length.max(1) };
    let name = reads.display().to_string();
    let counts = Depleter { index: &index, options, invert: outputs.invert, name, tell: &tell }
        .run(source, &output)?;
    drop(progress);

    let sample = job::sample_of([Some(reads), outputs.output.as_ref()]);
    let contents = [stats(&counts, &sample, located.path(), outputs.invert), multiqc(&counts, &sample)];
    for (report, content) in reports.iter().zip(contents) {
        report.iter().try_for_each(|report| report.write(format!("{content:#}\n").as_bytes()))?;
    }
    output.finish()?;
    reports.into_iter().flatten().try_for_each(Destination::finish)?;
    summarise(&counts, outputs.invert, started);
    Ok(())
}

fn host_percent(Depletion { host, other, .. }: &Depletion) -> f64 {
    100.0 * host.reads as f64 / (host.reads + other.reads).max(1) as f64
}

fn summarise(counts @ Depletion { host, other, doubtful }: &Depletion, invert: bool, started: Instant) {
    messages::note(format_args!(
        "{} reads, {} of the host ({:.2}%), {} written, in {:.2} s",
        count(host.reads + other.reads),
        count(host.reads),
        host_percent(counts),
        count(if invert { host.reads } else { other.reads }),
        started.elapsed().as_secs_f64()
    ));
    if *doubtful > 0 {
        messages::warn(format_args!(
            "{} of the host's reads have under {bases} bases, or a mate that has, and may match by chance; \
             --min-length {bases} leaves such reads unsearched",
            count(*doubtful),
            bases = Depletion::CHANCE_BASES
        ));
    }
}

fn stats(Depletion { host, other, .. }: &Depletion, sample: &str, index: &Path, invert: bool) -> Value {
    let mut total = *host;
    total += *other;
    json!({
        "format": "qmap-deplete",
        "version": 1,
        "qmap": env!("CARGO_PKG_VERSION"),
        "sample": sample,
        "index": index.to_string_lossy(),
        "total": total,
        "host": host,
        "written": if invert { host } else { other },
    })
}

fn multiqc(counts @ Depletion { host, other, .. }: &Depletion, sample: &str) -> Value {
    let column = |place: u8, title: &str, description: &str, format: &str| json!({"placement": place, "title": title, "description": description, "format": format, "min": 0});
    // MultiQC puts a sample's name into its page as markup.
    let sample = sample.replace(|letter: char| "<>&\"'`\\".contains(letter) || letter.is_control(), "_");
    json!({
        "id": "qmap_deplete",
        "section_name": "qmap deplete",
        "description": "The host's reads, as found by qmap.",
        "plot_type": "table",
        "pconfig": {"id": "qmap_deplete_table", "title": "qmap deplete", "namespace": "qmap deplete"},
        "headers": {
            "reads": column(1, "Reads", "Reads, each mate counted", "{:,.0f}"),
            "host": column(2, "Host, %", "Reads of the host, and their mates", "{:,.2f}"),
            "other": column(3, "Other reads", "Reads that are not the host's", "{:,.0f}"),
        },
        "data": {sample: {"reads": host.reads + other.reads, "host": host_percent(counts), "other": other.reads}},
    })
}
