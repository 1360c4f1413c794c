//! `qmap local`.

use std::path::PathBuf;

use super::locate::IndexChoice;
use super::messages::{self, count};
use super::progress::Progress;
use super::threads::Threads;
use crate::error::{Error, Result};
use crate::index::BuildOptions;
use crate::input::SequenceReader;
use crate::local::{self, Options, Search, Sink, Totals};
use crate::output::{self, Destination, Header, Output};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Paf,
    Sam,
    Bam,
    /// BLAST's twelve tabular columns (-outfmt 6), with E-values
    Blast,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  qmap local -x ref.fa.qmi queries.fa > hits.paf
  qmap local -x ref.fa contigs.fa -w 100 -k 5 --mask-frequent 1000 -O blast > hits.tsv")]
pub(super) struct Arguments {
    /// FASTA or FASTQ sequences of any length, or - for standard input
    #[arg(value_name = "QUERIES")]
    queries: PathBuf,
    #[command(flatten)]
    index: IndexChoice,

    /// The bases in a window of the query, from 8 to 1000
    #[arg(short, long, value_name = "W", default_value_t = 50, help_heading = "Search")]
    #[arg(value_parser = clap::value_parser!(u16).range(8..=1000))]
    window: u16,
    /// The most mismatches, insertions and deletions in a window, up to W/4
    #[arg(short = 'k', long, value_name = "K", default_value_t = 3, help_heading = "Search")]
    differences: u16,
    /// Ignore seeds that occur more than N times; windows that hold one lose the guarantee
    #[arg(long, value_name = "N", help_heading = "Search")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    mask_frequent: Option<u32>,
    /// Take no seeds from low-complexity parts of a query; windows that touch one lose the guarantee
    #[arg(long, help_heading = "Search")]
    mask_low_complexity: bool,

    /// Write here; the file appears only when whole [default: standard output]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// [default: by the extension, else paf]
    #[arg(short = 'O', long, value_enum, ignore_case = true, help_heading = "Output")]
    format: Option<Format>,

    #[command(flatten)]
    threads: Threads,
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        let (window, differences) = (self.window.into(), self.differences.into());
        if differences > window / 4 {
            let most = window / 4;
            return Err(Error::usage(format_args!(
                "-k may be at most {most} for -w {window}: beyond a quarter, anything matches"
            )));
        }
        let most_hits = self.mask_frequent.map(|most| most as usize);
        Ok(Options { window, differences, most_hits, masks_low_complexity: self.mask_low_complexity })
    }

    /// `None` for BLAST's format.
    fn format(&self) -> Result<Option<output::Format>> {
        let path = self.output.as_deref();
        match self.format {
            Some(Format::Paf) => Ok(Some(output::Format::Paf)),
            Some(Format::Sam) => Ok(Some(output::Format::Sam)),
            Some(Format::Bam) => Ok(Some(output::Format::Bam)),
            Some(Format::Blast) if path.and_then(|path| path.extension()).is_some_and(|end| end == "gz") => {
                Err(Error::usage("-O blast is written uncompressed; pipe it through gzip"))
            }
            Some(Format::Blast) => Ok(None),
            None => match path.and_then(output::Format::of_path) {
                Some(output::Format::Cram) => Err(Error::usage("qmap local writes no CRAM; use .bam")),
                format => Ok(format.or(Some(output::Format::Paf))),
            },
        }
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let (options, format) = (arguments.options()?, arguments.format()?);
    arguments.threads.start()?;
    let located = arguments.index.find()?;
    let mut reader = SequenceReader::open(&arguments.queries)?;
    let index =
        located.open(&BuildOptions { shape: Some(options.best_shape()), ..BuildOptions::default() })?;
    if index.is_converted() {
        return Err(crate::index::Index::converted_refusal());
    }
    let (path, mut inputs) = (arguments.output, located.paths());
    inputs.push(arguments.queries);
    let sink = if format.is_some() {
        let options = output::Options { path, format, inputs, ..output::Options::default() };
        let output = Output::create(&options, index.reference(), &Header::new(None))?;
        if format == Some(output::Format::Paf) { Sink::Paf(output) } else { Sink::Sam(output) }
    } else {
        Sink::Blast(Destination::create(path.as_deref(), &inputs)?)
    };

    let search = Search::new(&index, options);
    if let Some(command) = search.better_index() {
        messages::warn(format_args!(
            "this index fits these windows poorly; nothing is missed, but `{command}` would be much faster"
        ));
    }
    let progress = Progress::counter("queries");
    let totals = local::run(search, &mut reader, sink, |queries| progress.advance(queries))?;
    drop(progress);
    reader.take_warnings().into_iter().for_each(messages::warn);
    summarise(&totals, &options, index.reference().len());
    Ok(())
}

fn summarise(totals: &Totals, options: &Options, reference_len: usize) {
    let searched = totals.kilobases.max(1);
    let share = |bases: u64| 100.0 * bases as f64 / (searched as f64 * reference_len as f64);
    messages::note(format_args!(
        "{} alignments for {} of {} queries; per query or kilobase of a longer one, \
         {:.4}% of the reference passed the filter and {:.4}% was verified",
        count(totals.alignments),
        count(totals.matched_queries),
        count(totals.queries),
        share(totals.candidate_bases),
        share(totals.verified_bases),
    ));
    if totals.scans > 0 {
        messages::note(format_args!(
            "the index could not help, so the reference was scanned {} times",
            count(totals.scans)
        ));
    }
    if totals.short_queries > 0 {
        let (short, window) = (count(totals.short_queries), options.window);
        messages::warn(format_args!(
            "{short} queries are shorter than a window of {window} bases and were not searched"
        ));
    }
    let report_masked = |number: u64, what: &str| {
        let loss = if number > 0 { "; windows that hold one may be missed" } else { "" };
        messages::note(format_args!("masked {} {what}{loss}", count(number)));
    };
    if options.masks_low_complexity {
        report_masked(totals.masked_bases, "low-complexity bases");
    }
    if options.most_hits.is_some() {
        report_masked(totals.masked_seeds, "frequent seeds");
    }
}
