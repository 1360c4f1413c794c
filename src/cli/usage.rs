//! Turns clap's several lines about a wrong command line into one.

use std::io::Write;

use clap::error::ErrorKind;

use crate::error::{Error, Result};

/// Prints help or the version if that is what `error` holds, and otherwise returns the fault.
pub(super) fn explain(error: clap::Error, subcommand: Option<&str>) -> Result<()> {
    match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => error
            .print()
            .and_then(|()| std::io::stdout().flush())
            .map_err(|error| Error::io("standard output", error)),
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            // Pipelines take bwa's version from such a line of its bare command; some take all that follows.
            let version = format!("\nVersion: {}", env!("CARGO_PKG_VERSION"));
            drop(error.print().and_then(|()| writeln!(std::io::stderr(), "{version}")));
            std::process::exit(error.exit_code())
        }
        _ => {
            let command = subcommand.map_or("qmap".to_owned(), |name| format!("qmap {name}"));
            Err(Error::usage(format_args!("{}; see `{command} --help`", cause(&error))))
        }
    }
}

/// The paragraphs that say what is wrong and what was perhaps meant.
fn cause(error: &clap::Error) -> String {
    let text = error.render().to_string();
    let mut paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let fault = paragraphs.next().unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    let tips = paragraphs.flat_map(str::lines).filter_map(|line| line.trim().strip_prefix("tip: "));
    tips.filter(|tip| tip.contains("similar")).fold(fault, |line, tip| format!("{line} ({tip})"))
}
