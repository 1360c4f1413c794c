//! `qmap mem`: bwa mem's command line, translated into a run of `qmap align`.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches};

use super::job::Job;
use super::lanes::Lanes;
use super::locate::Located;
use super::messages::{self, Verbosity};
use super::methylation::MethylationChoice;
use super::scores::Scores;
use super::threads::{MOST_THREADS, Threads};
use super::values::{self, GivenInsert};
use crate::error::{Error, Result};
use crate::input::{Layout, ReadOptions};
use crate::map::Preset;
use crate::output::{self, Header, ReportPaths, Style};
use crate::run::Shard;

const AFTER_HELP: &str = "\
Accepted with no effect, as qmap seeds and rates places in its own way: -w -d -r -y -c -D -W -m -s -G -N -Q
Refused, as qmap cannot give its output: -F

Examples:
  qmap index ref.fa
  qmap mem -t 8 -R '@RG\\tID:lane1\\tSM:sample' ref.fa r1.fq.gz r2.fq.gz | samtools sort -o out.bam
  qmap mem -5SP ref.fa hic_1.fq.gz hic_2.fq.gz | pairtools parse -c ref.sizes -o out.pairs
  samtools fastq in.bam | qmap mem -p -Y -K 100000000 ref.fa - > out.sam";

/// Flags that tune bwa's seeding, chaining and formula for MAPQ; each takes a value.
const WITHOUT_EFFECT: [&str; 12] = ["-w", "-d", "-r", "-y", "-c", "-D", "-W", "-m", "-s", "-G", "-N", "-Q"];

/// Flags that ask for other output than qmap's: whether each takes a value, and what it asks for.
const REFUSED: [(&str, bool, &str); 1] = [("-F", true, "bwa's debugging output")];

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, disable_help_flag = true, args_override_self = true)]
pub(super) struct Arguments {
    /// The FASTA file that was indexed, the prefix given to `qmap index -p`, or an index
    #[arg(value_name = "REF.fa")]
    reference: PathBuf,
    /// Reads, or first mates; - for standard input
    reads: PathBuf,
    /// Second mates
    mates: Option<PathBuf>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,

    /// Adjacent reads of one name are mates; others are single
    #[arg(short = 'p', help_heading = "Input")]
    smart_pairing: bool,
    /// Long reads: pacbio or ont2d for the preset ont, intractg for hifi, or the preset's own name
    #[arg(short = 'x', value_name = "TYPE", value_parser = Preset::from_bwa, help_heading = "Input")]
    preset: Option<Preset>,
    /// Insert size of FR pairs [default: learnt from the reads]
    #[arg(short = 'I', value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = values::insert_size)]
    #[arg(help_heading = "Input")]
    insert_size: Option<GivenInsert>,
    /// Always met: the output never depends on batches or threads
    #[arg(short = 'K', value_name = "N", help_heading = "Input")]
    _batch_bases: Option<String>,
    /// Treat ALT contigs as any other, though REF.fa.alt names them
    #[arg(short = 'j', help_heading = "Input")]
    ignore_alt: bool,
    /// Always met: there are no threads for input and output
    #[arg(short = '1', hide = true)]
    _no_io_threads: bool,

    /// Shortest exact match from which a clipped alignment is sought; a higher one changes nothing [default: 19]
    #[arg(short = 'k', value_name = "N", help_heading = "Search")]
    least_match: Option<usize>,
    /// Do not search for a mate beside its partner
    #[arg(short = 'S', help_heading = "Search")]
    skip_rescue: bool,
    /// Place each mate on its own, so that no pair is proper
    #[arg(short = 'P', help_heading = "Search")]
    skip_pairing: bool,
    /// Alignments that share this much of the shorter one are rivals, not parts [default: 0.5]
    #[arg(short = 'X', value_name = "SHARE", value_parser = percent, help_heading = "Search")]
    overlap: Option<u8>,

    /// Points for a match; it multiplies the defaults of -B -O -E -L -U -T [default: 1]
    #[arg(short = 'A', value_name = "N", help_heading = "Scoring")]
    matched: Option<u32>,
    /// Penalty for a mismatch [default: 4]
    #[arg(short = 'B', value_name = "N", help_heading = "Scoring")]
    mismatch: Option<u32>,
    /// Penalty for opening a deletion, and an insertion [default: 6]
    #[arg(short = 'O', value_name = "N[,N]", value_parser = values::two_numbers, help_heading = "Scoring")]
    gap_open: Option<[u32; 2]>,
    /// Penalty for each base of a deletion, and of an insertion [default: 1]
    #[arg(short = 'E', value_name = "N[,N]", value_parser = values::two_numbers, help_heading = "Scoring")]
    gap_extend: Option<[u32; 2]>,
    /// Penalty for clipping the 5' end, and the 3' end [default: 5]
    #[arg(short = 'L', value_name = "N[,N]", value_parser = values::two_numbers, help_heading = "Scoring")]
    clip: Option<[u32; 2]>,
    /// Penalty for leaving mates unpaired [default: 17]
    #[arg(short = 'U', value_name = "N", help_heading = "Scoring")]
    unpaired: Option<u32>,
    /// Least score written [default: 30, waived for reads within 5% differences]
    #[arg(short = 'T', value_name = "N", help_heading = "Scoring")]
    min_score: Option<u32>,

    /// Write here, in the format of the extension [default: SAM on standard output]
    #[arg(short = 'o', short_alias = 'f', value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Read group line, such as '@RG\tID:lane1\tSM:sample'
    #[arg(short = 'R', value_name = "LINE", help_heading = "Output")]
    read_group: Option<String>,
    /// Add a header line that starts with @, or those of a file; may be repeated
    #[arg(short = 'H', value_name = "LINE|FILE", help_heading = "Output")]
    header_lines: Vec<String>,
    /// List close alternatives in XA if there are at most N, or the second N with an ALT contig among them [default: 5,200]
    #[arg(short = 'h', value_name = "N[,N]", value_parser = values::two_numbers, help_heading = "Output")]
    max_alternatives: Option<[u32; 2]>,
    /// An alternative is close from this share of the best score on [default: 0.8]
    #[arg(short = 'z', value_name = "SHARE", value_parser = percent, help_heading = "Output")]
    alternative_share: Option<u8>,
    /// Make the part nearest the read's 5' end its primary; it implies -q
    #[arg(short = '5', help_heading = "Output")]
    five_prime_first: bool,
    /// Do not lower the MAPQ of supplementary records to the primary's
    #[arg(short = 'q', help_heading = "Output")]
    own_supplementary_mapq: bool,
    /// List the alternatives in XB, with their scores and MAPQs, in place of XA
    #[arg(short = 'u', help_heading = "Output")]
    scored_alternatives: bool,
    /// Write the other alignments found as secondary records
    #[arg(short = 'a', help_heading = "Output")]
    secondaries: bool,
    /// Copy comments that are well-formed tags from the reads' titles
    #[arg(short = 'C', help_heading = "Output")]
    copy_comments: bool,
    /// Write what the contig's FASTA title says after its name in XR
    #[arg(short = 'V', help_heading = "Output")]
    titles: bool,
    /// Soft-clip supplementary records
    #[arg(short = 'Y', help_heading = "Output")]
    soft_clip: bool,
    /// Flag the shorter parts of a split read as secondary
    #[arg(short = 'M', help_heading = "Output")]
    split_as_secondary: bool,
    /// 1 for errors only, 2 for warnings too, 3 for all messages
    #[arg(short = 'v', value_name = "N", default_value_t = 3, help_heading = "Output")]
    verbosity: u32,

    /// Threads to keep busy [default: the cores allowed]
    #[arg(short = 't', value_name = "N", help_heading = "Resources")]
    #[arg(value_parser = clap::value_parser!(u16).range(..=i64::from(MOST_THREADS)))]
    threads: Option<u16>,
    #[command(flatten)]
    foreign: ForeignFlags,
    #[command(flatten)]
    methylation: MethylationChoice,
}

/// A share, to the nearest hundredth.
fn percent(text: &str) -> std::result::Result<u8, &'static str> {
    let share = text.parse::<f64>().ok().filter(|share| (0.0..=1.0).contains(share));
    share.map(|share| (100.0 * share).round() as u8).ok_or("expected a fraction from 0 to 1")
}

/// Those of [`WITHOUT_EFFECT`] and [`REFUSED`] that were given.
struct ForeignFlags(Vec<&'static str>);

impl ForeignFlags {
    /// Each flag, and whether it takes a value.
    fn all() -> impl Iterator<Item = (&'static str, bool)> {
        let refused = REFUSED.map(|(flag, has_value, _)| (flag, has_value));
        WITHOUT_EFFECT.map(|flag| (flag, true)).into_iter().chain(refused)
    }

    /// Refuses the first flag that would change bwa's output, and notes those that tune its search.
    fn answer(&self) -> Result<()> {
        if let Some((flag, _, wish)) = REFUSED.iter().find(|(flag, ..)| self.0.contains(flag)) {
            return Err(Error::usage(format_args!("{flag} is not supported: qmap cannot give {wish}")));
        }
        if !self.0.is_empty() {
            messages::note(format_args!(
                "no effect, as qmap seeds and rates places in its own way: {}",
                self.0.join(" ")
            ));
        }
        Ok(())
    }
}

impl clap::Args for ForeignFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(Self::all().map(|(flag, has_value)| {
            let action = if has_value { ArgAction::Set } else { ArgAction::SetTrue };
            Arg::new(flag).short(flag.chars().last()).action(action).value_name("VALUE").hide(true)
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ForeignFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let is_given =
            |flag: &&str| matches.value_source(flag) == Some(clap::parser::ValueSource::CommandLine);
        Ok(Self(Self::all().map(|(flag, _)| flag).filter(is_given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    match arguments.verbosity {
        0 | 1 => Verbosity::Errors.set(),
        2 => Verbosity::Warnings.set(),
        _ => Verbosity::Notes.set(),
    }
    arguments.foreign.answer()?;
    let Arguments { matched, mismatch, gap_open, gap_extend, clip, unpaired, min_score, .. } = arguments;
    let mut options = Scores { matched, mismatch, gap_open, gap_extend, clip, unpaired, min_score }
        .options(arguments.preset)?;
    options = options.with_all_rivals();
    options.least_match = options.least_match.min(arguments.least_match.unwrap_or(usize::MAX));
    options.secondaries = arguments.secondaries;
    (options.pairs_mates, options.rescues_mates) = (!arguments.skip_pairing, !arguments.skip_rescue);
    options.five_prime_first = arguments.five_prime_first;
    options.own_supplementary_mapq |= arguments.five_prime_first || arguments.own_supplementary_mapq;
    options.overlap_percent = arguments.overlap.map_or(options.overlap_percent, usize::from);
    options.alternative_percent = arguments.alternative_share.map_or(options.alternative_percent, i32::from);
    if let Some(most) = arguments.max_alternatives {
        [options.max_alternatives, options.max_alt_alternatives] = most.map(|most| most as usize);
    }

    let Arguments { reference, reads, mut mates, .. } = arguments;
    let layout = if arguments.smart_pairing { Layout::Smart } else { Layout::Single };
    if let Some(mates) = mates.take_if(|_| arguments.smart_pairing) {
        messages::warn(format_args!("with -p, as in bwa, {} is ignored", mates.display()));
    }
    let files = ReadOptions { reads, mates, layout, bwa_names: true, ..ReadOptions::default() };
    let lanes = Lanes::one(files, arguments.read_group.as_deref(), "It comes first")?;
    let mut header = Header::new(lanes.read_groups());
    arguments.header_lines.iter().try_for_each(|lines| header.add(lines))?;
    let header_files = arguments.header_lines.iter().filter(|lines| !lines.starts_with('@'));
    let style = Style {
        split_as_secondary: arguments.split_as_secondary,
        soft_clip_all: arguments.soft_clip,
        copy_comment: arguments.copy_comments,
        scored_alternatives: arguments.scored_alternatives,
    };
    let inputs = header_files.map(PathBuf::from).collect();
    let output = output::Options {
        path: arguments.output,
        style,
        bare_secondaries: true,
        inputs,
        ..output::Options::default()
    };

    // bwa reads -t 0 as 1.
    Threads { count: arguments.threads.map(|count| count.max(1)) }.start()?;
    let job = Job {
        index: Located::named(&reference)?,
        ignores_alt: arguments.ignore_alt,
        writes_titles: arguments.titles,
        lanes,
        shard: Shard::WHOLE,
        options,
        insert: values::insert(arguments.insert_size, None),
        header,
        output,
        reports: ReportPaths::default(),
    };
    arguments.methylation.apply(job).run()
}
