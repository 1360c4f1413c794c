//! `qmap info`.

use std::path::PathBuf;

use super::freshness;
use super::locate::Located;
use super::threads::Threads;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::output::Destination;

const EXAMPLES: &str = "\
Examples:
  qmap info ref.fa.qmi
  qmap info ref.fa.qmi --check";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// An index, or the FASTA file that it lies beside
    index: PathBuf,
    /// Check every byte, and that the FASTA file, if it is in place, is unchanged
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    threads: Threads,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.threads.start()?;
    let index = match Located::named(&arguments.index)? {
        Located::Stored { index, fasta } if arguments.check => {
            freshness::open_checked(&index, fasta.as_deref())?
        }
        Located::Stored { index, .. } => Index::open(index)?,
        Located::Unindexed(path) => {
            return Err(Error::file(path.display(), "not a qmap index, and none lies beside it"));
        }
    };
    let mut facts = index.describe();
    if arguments.check {
        facts.push(("check", "passed".to_owned()));
    }
    let width = facts.iter().map(|(name, _)| name.len()).max().unwrap_or_default();
    let lines: Vec<_> = facts.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect();
    Destination::print(&lines.concat())
}
