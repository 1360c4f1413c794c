//! The command line: arguments, progress and messages. One file a subcommand, no algorithms.

mod align;
mod index;
mod info;
mod local;
mod mem;
mod search;
mod shape;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};

/// A DNA read mapper that provably misses nothing within k edits
#[derive(Parser)]
#[command(name = "qmap", version)]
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
    /// Find every approximate match of a pattern, with no index
    Search(Box<search::Arguments>),
    /// Find every window of a query that matches locally
    Local(Box<local::Arguments>),
    /// Rate a gapped shape, or find the best one
    Shape(Box<shape::Arguments>),
    /// Describe an index
    Info(Box<info::Arguments>),
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Index(arguments) => index::run(*arguments),
        Command::Align(arguments) => align::run(*arguments),
        Command::Mem(arguments) => mem::run(*arguments),
        Command::Search(arguments) => search::run(*arguments),
        Command::Local(arguments) => local::run(*arguments),
        Command::Shape(arguments) => shape::run(*arguments),
        Command::Info(arguments) => info::run(*arguments),
    }
}

/// Runs the `qmap` command.
pub fn main() -> ExitCode {
    match Arguments::try_parse().map_err(|error| error.exit()).and_then(|arguments| run(arguments.command)) {
        Ok(()) | Err(Error::ClosedPipe) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("qmap: error: {error}");
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}
