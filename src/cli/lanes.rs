//! The reads of a run: one file or pair of files, or several as lanes.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches};

use super::messages;
use super::paths::{index_beside, is_descriptor, is_index};
use crate::error::{Error, Result};
use crate::input::{Layout, ReadOptions, ReadSource};
use crate::output::{Header, ReadGroup};
use crate::run::{Lane, LaneSource};

const LANE: &str = "lane";

#[derive(clap::Args)]
pub(super) struct ReadsChoice {
    /// Reads or first mates: FASTQ or FASTA, compressed or not, or unaligned BAM or CRAM; - for standard input
    #[arg(required_unless_present = LANE)]
    reads: Option<PathBuf>,
    /// Second mates
    mates: Option<PathBuf>,
    /// Read group line, such as '@RG\tID:lane1\tSM:sample'
    #[arg(short = 'R', long, value_name = "LINE", help_heading = "Input")]
    read_group: Option<String>,
    #[command(flatten)]
    lanes: LaneWords,
    /// Each read of the one file is followed by its mate
    #[arg(long, conflicts_with = "mates", help_heading = "Input")]
    interleaved: bool,
    /// Convert qualities from Phred+64
    #[arg(long, help_heading = "Input")]
    phred64: bool,
}

/// The words after each `--lane`, which clap's derive would run together.
struct LaneWords(Vec<Vec<OsString>>);

impl clap::Args for LaneWords {
    fn augment_args(command: clap::Command) -> clap::Command {
        let lane = Arg::new(LANE)
            .long(LANE)
            .value_name("[LINE] READS [MATES]")
            .num_args(1..)
            .action(ArgAction::Append)
            .value_parser(clap::value_parser!(OsString))
            .conflicts_with_all(["reads", "read_group"])
            .help("Reads with their own read group and insert size; may be repeated")
            .help_heading("Input");
        command.arg(lane)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for LaneWords {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let lanes = matches.get_occurrences::<OsString>(LANE).into_iter().flatten();
        Ok(Self(lanes.map(|words| words.cloned().collect()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|lanes| *self = lanes)
    }
}

impl ReadsChoice {
    pub(super) fn into_lanes(self) -> Result<Lanes> {
        let layout = if self.interleaved { Layout::Interleaved } else { Layout::Single };
        let options = |reads, mates| ReadOptions {
            reads,
            mates,
            layout,
            phred64: self.phred64,
            ..ReadOptions::default()
        };
        if let Some(reads) = self.reads {
            return Lanes::one(options(reads, self.mates), self.read_group.as_deref(), "Name it with -x");
        }
        let mut lanes = Lanes::default();
        for (number, words) in (1..).zip(&self.lanes.0) {
            let refuse = |cause: &dyn std::fmt::Display| Error::usage(format_args!("lane {number}: {cause}"));
            let is_line = |word: &OsString| {
                let text = word.to_string_lossy();
                (text.starts_with('@') || text.contains("ID:")) && !Path::new(word).exists()
            };
            let (line, files) = words.split_at(usize::from(is_line(&words[0])));
            let lane = match files {
                _ if files.iter().any(is_line) => {
                    return Err(refuse(&"its read group must come before its files"));
                }
                [reads] => options(reads.into(), None),
                [reads, mates] if !self.interleaved => options(reads.into(), Some(mates.into())),
                [_, _] => return Err(refuse(&"--interleaved takes one file of reads, but two were given")),
                _ => return Err(refuse(&format_args!("it takes one or two files, not {}", files.len()))),
            };
            let line = line.first().map(|line| line.to_string_lossy());
            lanes.push(lane, line.as_deref(), "Name it with -x").map_err(|error| refuse(&error))?;
        }
        lanes.check_repeats()?;
        Ok(lanes)
    }
}

/// Either each lane has a read group or none has.
#[derive(Default)]
pub(super) struct Lanes {
    files: Vec<ReadOptions>,
    groups: Vec<ReadGroup>,
}

impl Lanes {
    /// `remedy` says where the reference belongs, should it be among the reads.
    pub(super) fn one(files: ReadOptions, read_group: Option<&str>, remedy: &str) -> Result<Self> {
        let mut lanes = Self::default();
        lanes.push(files, read_group, remedy).map(|()| lanes)
    }

    fn push(&mut self, files: ReadOptions, read_group: Option<&str>, remedy: &str) -> Result<()> {
        let group = read_group.map(ReadGroup::parse).transpose()?;
        refuse_swapped(&files, remedy)?;
        if !self.files.is_empty() && group.is_some() == self.groups.is_empty() {
            return Err(Error::usage("give every lane a read group, or none"));
        }
        if let Some(group) = &group
            && self.groups.iter().any(|earlier| earlier.id() == group.id() && earlier != group)
        {
            return Err(Error::usage(format_args!(
                "an earlier lane has another read group with the ID {}",
                group.id()
            )));
        }
        self.files.push(files);
        self.groups.extend(group);
        Ok(())
    }

    /// A file in two lanes is most likely a slip, and a pipe can be read only once.
    fn check_repeats(&self) -> Result<()> {
        let mut seen = HashMap::new();
        for (lane, path) in
            (1..).zip(&self.files).flat_map(|(lane, files)| paths(files).map(move |path| (lane, path)))
        {
            let Ok(file) = metadata(path) else { continue };
            let Some(earlier) =
                seen.insert((file.dev(), file.ino()), lane).filter(|&earlier| earlier != lane)
            else {
                continue;
            };
            let repeat = format!("{} is in both lane {earlier} and lane {lane}", path.display());
            if file.is_file() && !is_descriptor(path) {
                messages::warn(repeat);
            } else if path != Path::new("/dev/null") {
                return Err(Error::usage(format_args!("{repeat}, but can be read only once")));
            }
        }
        Ok(())
    }

    pub(super) fn read_groups(&self) -> Vec<ReadGroup> {
        self.groups.clone()
    }

    pub(super) fn len(&self) -> usize {
        self.files.len()
    }

    /// Never none.
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().flat_map(paths)
    }

    /// The size of all files, if they are regular ones.
    pub(super) fn bytes(&self) -> Option<u64> {
        self.paths()
            .map(|path| metadata(path).ok().filter(|file| file.is_file()).map(|file| file.len()))
            .sum()
    }

    /// Opens the first lane and looks into the others, so that a wrong file stops the run at once
    /// and `header` gets the lines of all BAM and CRAM files.
    pub(super) fn open(&self, threads: usize, header: &mut Header) -> Result<Vec<Lane>> {
        let (mut carried_groups, mut lanes) = (HashMap::new(), Vec::new());
        for (number, files) in self.files.iter().enumerate() {
            let options = ReadOptions { threads, ..files.clone() };
            let may_carry_groups = self.groups.is_empty() && files.mates.is_none();
            // One writer may fill named pipes one after the other, and waiting for a later one would
            // stall both it and us. That risk is run only among lanes that do carry groups.
            let must_wait = carried_groups.is_empty() && is_named_pipe(&files.reads);
            let mut open = |threads| {
                let source = ReadSource::open(&ReadOptions { threads, ..files.clone() })?;
                if self.groups.is_empty() {
                    refuse_clash(&mut carried_groups, source.header_lines(), &files.reads)?;
                }
                source.header_lines().iter().for_each(|line| header.carry(line.as_bytes()));
                Ok::<_, Error>(source)
            };
            let source = if number > 0 && can_be_reopened(files)? {
                open(1).map(|_| LaneSource::Closed(options))?
            } else if number == 0 || may_carry_groups && !must_wait {
                LaneSource::Open(Box::new(open(threads)?))
            } else if may_carry_groups {
                LaneSource::Unseen(options)
            } else {
                LaneSource::Closed(options)
            };
            lanes.push(Lane { source, read_group: (!self.groups.is_empty()).then_some(number) });
        }
        Ok(lanes)
    }
}

fn is_named_pipe(path: &Path) -> bool {
    !is_descriptor(path) && path.metadata().is_ok_and(|file| file.file_type().is_fifo())
}

fn paths(files: &ReadOptions) -> impl Iterator<Item = &PathBuf> {
    std::iter::once(&files.reads).chain(&files.mates)
}

fn metadata(path: &Path) -> std::io::Result<std::fs::Metadata> {
    if path == Path::new("-") { Path::new("/dev/stdin") } else { path }.metadata()
}

/// Refuses a file that is missing.
fn can_be_reopened(files: &ReadOptions) -> Result<bool> {
    paths(files).try_fold(true, |so_far, path| {
        let file = metadata(path).map_err(|error| Error::file(path.display(), error))?;
        Ok(so_far && (file.is_file() || file.is_dir()) && !is_descriptor(path))
    })
}

/// Two files that mean different things by one ID would have their samples or libraries merged.
fn refuse_clash(seen: &mut HashMap<String, String>, header_lines: &[String], file: &Path) -> Result<()> {
    let groups = header_lines.iter().filter(|line| line.starts_with("@RG\t"));
    let groups: Vec<_> = groups
        .filter_map(|line| Some((line.split('\t').find_map(|field| field.strip_prefix("ID:"))?, line)))
        .collect();
    if let Some((id, _)) =
        groups.iter().find(|(id, line)| seen.get(*id).is_some_and(|earlier| earlier != *line))
    {
        let cause =
            format!("an earlier lane has another read group with the ID {id}; give each lane a new one");
        return Err(Error::file(file.display(), cause));
    }
    seen.extend(groups.into_iter().map(|(id, line)| (id.to_owned(), line.clone())));
    Ok(())
}

/// Refuses an index among the reads, or an indexed reference as one of two mate files. A lone
/// FASTA file with an index beside it may well be meant as reads.
fn refuse_swapped(files: &ReadOptions, remedy: &str) -> Result<()> {
    for path in paths(files) {
        let what = if is_index(path) {
            "an index"
        } else if files.mates.is_some() && index_beside(path).is_file() {
            "an indexed reference"
        } else {
            continue;
        };
        return Err(Error::usage(format_args!(
            "{} is {what}, not reads; are the arguments swapped? {remedy}",
            path.display()
        )));
    }
    Ok(())
}
