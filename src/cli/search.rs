//! `qmap search`.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::messages;
use super::progress::Progress;
use super::threads::Threads;
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::input::SequenceReader;
use crate::output::{Destination, Header};
use crate::search::grid::{self, Matrix};
use crate::search::{self, Budget, FilterKind, Format, Options, Patterns, Search, Statistics};

const EXAMPLES: &str = "\
Examples:
  qmap search -p GTGYCAGCMGCCGCGGTAA genome.fa -k 2
  qmap search -f guides.fa genome.fa.gz -k 4 --metric hamming -o sites.bed
  qmap search -p AGATCGGAAGAGC reads.fq.gz -k 1 --count
  qmap search --grid -f motif.fa alignment.fa -k 3";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("sought").required(true))]
pub(super) struct Arguments {
    /// FASTA or FASTQ to search, compressed or not; - is standard input
    #[arg(value_name = "TEXT")]
    text: PathBuf,

    /// A pattern in IUPAC letters; may be repeated
    #[arg(short, long, group = "sought", allow_hyphen_values = true)]
    pattern: Vec<String>,

    /// FASTA or FASTQ of patterns
    #[arg(short = 'f', long, value_name = "FILE", group = "sought")]
    patterns: Option<PathBuf>,

    /// Differences allowed in a match
    #[arg(short, value_name = "N")]
    k: u32,

    /// What counts as a difference [default: edit]
    #[arg(long, value_enum)]
    metric: Option<Metric>,

    /// Find a block in a matrix, with mismatches only; each is text rows or aligned FASTA, or -p ROW,ROW
    #[arg(long, conflicts_with_all = ["filter", "miss_rate", "ends", "format"])]
    grid: bool,

    /// Write here, not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// [default: by the extension of -o, or else tsv]
    #[arg(long, value_enum, help_heading = "Output")]
    format: Option<Layout>,

    /// A row for every end within k, not one for each locus
    #[arg(long, help_heading = "Output")]
    ends: bool,

    /// Only the number of rows of each pattern
    #[arg(long = "count", conflicts_with = "format", help_heading = "Output")]
    only_count: bool,

    /// Print the characters inspected and the share verified to standard error
    #[arg(long, help_heading = "Output")]
    stats: bool,

    /// How to find what is worth verifying [default: auto, or q-pe with --miss-rate]
    #[arg(long, value_enum, value_name = "NAME", help_heading = "Filter")]
    filter: Option<FilterKind>,

    /// Allow each match to be missed with up to this probability
    #[arg(long, value_name = "E", value_parser = probability, help_heading = "Filter")]
    miss_rate: Option<f64>,

    /// For the random draws of a lossy filter [default: 0]
    #[arg(long, value_name = "N", requires = "miss_rate", help_heading = "Filter")]
    seed: Option<u64>,

    #[command(flatten)]
    threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
enum Layout {
    /// Pattern, contig, start, end, strand, distance and CIGAR
    Tsv,
    /// BED6, with the distance as score
    Bed,
    /// The patterns as reads
    Sam,
    /// Alignments to read, in colour on a terminal
    View,
}

fn probability(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|&rate| rate > 0.0 && rate < 1.0).ok_or("it must lie between 0 and 1")
}

impl Arguments {
    fn filter(&self) -> Result<FilterKind> {
        let is_lossy = self.miss_rate.is_some();
        match self.filter {
            None => Ok(if is_lossy { FilterKind::QPe } else { FilterKind::Auto }),
            Some(filter) if filter.is_lossy() == is_lossy => Ok(filter),
            Some(filter) if is_lossy => Err(Error::usage(format_args!(
                "--filter {filter} misses nothing; --miss-rate is for q-pe and cm-pe"
            ))),
            Some(filter) => {
                Err(Error::usage(format_args!("--filter {filter} may miss matches, so it needs --miss-rate")))
            }
        }
    }

    fn format(&self) -> Result<Format> {
        let extension = self.output.as_deref().and_then(Path::extension).and_then(|end| end.to_str());
        let extension = extension.unwrap_or_default().to_ascii_lowercase();
        if ["bam", "cram", "gz", "bgz"].contains(&extension.as_str()) {
            return Err(Error::usage(format_args!(
                "search writes plain text, not .{extension}; pipe it to samtools or gzip"
            )));
        }
        Ok(match self.format.or(Layout::from_str(&extension, true).ok()) {
            _ if self.only_count => Format::Count,
            None | Some(Layout::Tsv) => Format::Table,
            Some(Layout::Bed) => Format::Bed,
            Some(Layout::Sam) => Format::Sam,
            Some(Layout::View) => {
                let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
                let is_terminal = self.output.is_none() && std::io::stdout().is_terminal();
                Format::View { colour: !is_set("NO_COLOR") && (is_terminal || is_set("CLICOLOR_FORCE")) }
            }
        })
    }

    fn destination(&self) -> Result<Destination> {
        let inputs: Vec<&PathBuf> = self.patterns.iter().chain([&self.text]).collect();
        Destination::create(self.output.as_deref(), &inputs)
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let is_standard_input = |path: &Path| path == Path::new("-") || path == Path::new("/dev/stdin");
    if arguments.patterns.as_deref().is_some_and(is_standard_input) && is_standard_input(&arguments.text) {
        return Err(Error::usage("the patterns and the text cannot both come from standard input"));
    }
    if arguments.grid { search_grid(&arguments) } else { search_sequences(&arguments) }
}

fn search_sequences(arguments: &Arguments) -> Result<()> {
    let (k, filter) = (arguments.k as usize, arguments.filter()?);
    let options = Options {
        budget: Budget { k, metric: arguments.metric.unwrap_or_default() },
        filter,
        miss_rate: arguments.miss_rate,
        seed: arguments.seed.unwrap_or(0),
        every_end: arguments.ends,
        format: arguments.format()?,
        program_line: Header::new(None).program_line(&[]),
    };
    let probes = match &arguments.patterns {
        Some(path) => search::read_probes(path, k)?,
        None => {
            let typed = arguments.pattern.iter().zip(1..);
            typed.map(|(typed, number)| search::parse_probe(typed, number, k)).collect::<Result<_>>()?
        }
    };
    let (count, patterns) = (probes.len(), Patterns::new(probes));
    let (mut text, destination) = (SequenceReader::open(&arguments.text)?, arguments.destination()?);
    arguments.threads.start()?;
    let search = Search::new(&patterns, options);
    if !matches!(filter, FilterKind::Auto | FilterKind::Myers)
        && let Some(scanned) = search.filters().get(&FilterKind::Myers)
    {
        messages::warn(format_args!(
            "{} of {count} patterns are outside the range of --filter {filter} at -k {k} (too short or too \
             ambiguous); scanning for them with myers instead",
            scanned.div_ceil(2)
        ));
    }
    // Rows on the same terminal would tear the line of progress.
    let shares_screen =
        arguments.output.is_none() && !arguments.only_count && std::io::stdout().is_terminal();
    let progress = (!shares_screen).then(|| Progress::counter("bases"));
    let statistics =
        search.run(&mut text, &destination, |bases| progress.iter().for_each(|line| line.advance(bases)))?;
    drop(progress);
    text.take_warnings().into_iter().for_each(messages::warn);
    destination.finish()?;
    if arguments.stats {
        let names: Vec<String> = search.filters().keys().map(ToString::to_string).collect();
        print_statistics(&names.join(","), &statistics, 2 * count);
    }
    Ok(())
}

fn search_grid(arguments: &Arguments) -> Result<()> {
    if arguments.metric == Some(Metric::Edit) {
        return Err(Error::usage("--grid counts mismatches only, so it cannot take --metric edit"));
    } else if !matches!(arguments.format()?, Format::Table | Format::Count) {
        return Err(Error::usage("--grid writes only a table, but the extension of -o names another format"));
    }
    let block = match &arguments.patterns {
        Some(path) => Matrix::read(path)?,
        None => {
            Matrix::from_rows(&arguments.pattern.iter().flat_map(|rows| rows.split(',')).collect::<Vec<_>>())?
        }
    };
    let destination = arguments.destination()?;
    let statistics =
        grid::search(block, &arguments.text, arguments.k as usize, arguments.only_count, &destination)?;
    destination.finish()?;
    if arguments.stats {
        print_statistics("samples", &statistics, 1);
    }
    Ok(())
}

/// `searches` is the number of times that the text would be verified without a filter.
fn print_statistics(filters: &str, statistics: &Statistics, searches: usize) {
    let Statistics { bases, inspected, verified, rows } = *statistics;
    let share = verified as f64 / (bases as f64 * searches as f64).max(1.0);
    let lines = format!(
        "filter\t{filters}\ncharacters\t{bases}\ncharacters_inspected\t{inspected}\n\
         share_verified\t{share:.8}\nmatches\t{rows}\n"
    );
    // The matches are written by now, so a failure here loses nothing.
    let _ = std::io::stderr().write_all(lines.as_bytes());
}
