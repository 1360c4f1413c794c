//! `qmap index`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::messages::{self, count, size};
use super::threads::Threads;
use super::{build, freshness, paths, values};
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::index::{BuildOptions, Kind};
use crate::output::Destination;
use crate::shape::Shape;

const EXAMPLES: &str = "\
Examples:
  qmap index ref.fa
  qmap index ref.fa.gz -o short.qmi --read-length 36 --metric hamming
  qmap index ref.fa --shape '#######.########'
  qmap index genome.fa --memory 8G
  qmap index genome.fa --circular chrM";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The reference: FASTA, compressed or not; - for standard input
    #[arg(value_name = "REF.fa")]
    reference: PathBuf,
    /// These contigs are circles, so that reads map across their origins
    #[arg(long, value_name = "NAME[,NAME]", value_delimiter = ',')]
    circular: Vec<String>,
    /// Write here; the file appears only when whole [default: REF.fa.qmi]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write PREFIX.qmi, for `qmap mem PREFIX`
    #[arg(short = 'p', value_name = "PREFIX", conflicts_with = "output", help_heading = "Output")]
    prefix: Option<PathBuf>,

    /// Usual length of the reads; others cost time, never matches
    #[arg(long, value_name = "N", value_parser = values::read_length, help_heading = "Design")]
    #[arg(default_value_t = BuildOptions::default().read_length)]
    read_length: usize,
    /// Usual metric of the searches; the other costs time, never matches
    #[arg(long, value_enum, default_value_t, help_heading = "Design")]
    metric: Metric,
    /// For bisulfite and EM-seq reads, and no others
    #[arg(long, conflicts_with = "circular", help_heading = "Design")]
    methylation: bool,
    /// Kind of index [default: the fastest that fits --memory]
    #[arg(long, value_enum, help_heading = "Design")]
    kind: Option<Kind>,
    /// Q-gram shape, with # for a base and . for a gap [default: by genome size and read length]
    #[arg(long, help_heading = "Design")]
    shape: Option<Shape>,
    /// Keep every H-th Q-gram, for a smaller and slower index [default: 1, or what fits --memory]
    #[arg(long, value_name = "H", help_heading = "Design")]
    step: Option<usize>,

    /// Choose the fastest index that builds and maps within this much, such as 8G
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Resources")]
    memory: Option<u64>,
    #[command(flatten)]
    threads: Threads,

    /// bwa's choice of algorithm, taken so that its command lines run
    #[arg(short = 'a', hide = true, value_parser = ["bwtsw", "is", "rb2"])]
    bwa_algorithm: Option<String>,
    /// bwa's block size, likewise
    #[arg(short = 'b', hide = true)]
    bwa_block: Option<String>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let started = Instant::now();
    let Arguments { reference: fasta, kind, shape, read_length, metric, step, memory, methylation, .. } =
        arguments;
    let options = BuildOptions { kind, shape, read_length, metric, step, memory, methylation };
    options.check()?;
    if paths::is_index(&fasta) {
        return Err(Error::usage(format_args!("{} is an index; give the FASTA file", fasta.display())));
    }
    let path = match arguments.output.or(arguments.prefix.as_deref().map(paths::index_beside)) {
        Some(path) => path,
        None => default_path(&fasta)?,
    };
    if arguments.bwa_algorithm.or(arguments.bwa_block).is_some() {
        messages::note("bwa's -a and -b have no effect");
    }
    arguments.threads.start()?;
    let destination = Destination::create(Some(&path), &[&fasta])?;
    let (reference, digest) = build::read_reference_for(&fasta, &options, &arguments.circular)?;
    let plan = build::plan(&reference, &options)?;
    let bytes =
        build::into_destination(&plan, &reference, freshness::source(&fasta, &path, digest), &destination)?;
    let name = destination.name().to_owned();
    destination.finish()?;
    messages::note(format_args!(
        "wrote {name} ({}) in {:.1} s: {} bases in {} contig{}, {plan}",
        size(bytes),
        started.elapsed().as_secs_f64(),
        count(reference.bases() as u64),
        count(reference.contig_count() as u64),
        if reference.contig_count() == 1 { "" } else { "s" },
    ));
    Ok(())
}

fn default_path(fasta: &Path) -> Result<PathBuf> {
    if paths::is_descriptor(fasta) {
        return Err(Error::usage("the reference comes from a pipe, so name the index with -o"));
    }
    // Otherwise a missing folder would be blamed on the index.
    fasta.metadata().map_err(|error| Error::io(fasta.display(), error))?;
    Ok(paths::index_beside(fasta))
}
