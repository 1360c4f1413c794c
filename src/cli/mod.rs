//! The command line: arguments, progress and messages. One file a subcommand, no algorithms.

mod align;
mod alt;
mod build;
mod deplete;
mod freshness;
mod index;
mod info;
mod job;
mod lanes;
pub(crate) mod library;
mod local;
mod locate;
mod machine;
mod manual;
mod mem;
mod messages;
mod methylation;
mod output;
mod paths;
mod progress;
mod scores;
mod search;
mod shape;
mod summary;
mod threads;
mod titles;
mod usage;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  qmap index ref.fa
  qmap align reads_1.fq.gz reads_2.fq.gz --sort -o out.bam

`qmap COMMAND --help` gives a command's options.";

/// A DNA read mapper that provably misses nothing within k edits
#[derive(Parser)]
#[command(name = "qmap", version, after_help = EXAMPLES, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Index a reference
    Index(Box<index::Arguments>),
    /// Map reads to an indexed reference
    Align(Box<align::Arguments>),
    /// Map reads with bwa mem's command line
    Mem(Box<mem::Arguments>),
    /// Remove a host's reads, leaving none within k edits of it
    Deplete(Box<deplete::Arguments>),
    /// Find every approximate match of a pattern, with no index
    Search(Box<search::Arguments>),
    /// Find every window of a query that matches locally
    Local(Box<local::Arguments>),
    /// Rate a gapped shape, or find the best one
    Shape(Box<shape::Arguments>),
    /// Describe an index
    Info(Box<info::Arguments>),
    /// Write man pages and shell completions
    #[command(hide = true)]
    Manual(manual::Arguments),
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Index(arguments) => index::run(*arguments),
        Command::Align(arguments) => align::run(*arguments),
        Command::Mem(arguments) => mem::run(*arguments),
        Command::Deplete(arguments) => deplete::run(*arguments),
        Command::Search(arguments) => search::run(*arguments),
        Command::Local(arguments) => local::run(*arguments),
        Command::Shape(arguments) => shape::run(*arguments),
        Command::Info(arguments) => info::run(*arguments),
        Command::Manual(arguments) => manual::run(arguments),
    }
}

/// Runs the `qmap` command.
pub fn main() -> ExitCode {
    run_command(std::env::args_os().collect()).into()
}

/// Runs a `qmap` command line, program name first, and returns its exit status. It is for a
/// program's `main`: it takes over the signals and rayon's global pool.
pub fn run_command(words: Vec<OsString>) -> u8 {
    crate::output::handle_signals();
    let outcome = match Arguments::try_parse_from(&words) {
        Ok(arguments) => run(arguments.command),
        Err(error) => {
            let (command, word) = (Arguments::command(), words.get(1).cloned().unwrap_or_default());
            usage::explain(error, command.find_subcommand(word).map(clap::Command::get_name))
        }
    };
    match outcome {
        Ok(()) | Err(Error::ClosedPipe) => 0,
        Err(error) => {
            messages::error(&error);
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
    }
}
