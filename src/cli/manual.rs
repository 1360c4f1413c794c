//! `qmap manual`, hidden: writes man pages and shell completions for packagers.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use clap_complete::{Generator, Shell};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::error::{Error, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The `share` folder of an installation, such as /usr/local/share
    folder: PathBuf,
}

const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/qmap"),
    (Shell::Zsh, "zsh/site-functions/_qmap"),
    (Shell::Fish, "fish/vendor_completions.d/qmap.fish"),
];

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let mut command = super::Arguments::command().disable_help_subcommand(true).bin_name("qmap");
    command.build();
    for page in command.get_subcommands().filter(|page| !page.is_hide_set()).chain([&command]) {
        let name = format!("man/man1/{}.1", page.get_display_name().unwrap_or("qmap"));
        write(&arguments.folder.join(name), |text| man_page(page.clone(), text))?;
    }
    for (shell, name) in COMPLETIONS {
        write(&arguments.folder.join(name), |text| shell.try_generate(&command, text))?;
    }
    Ok(())
}

/// clap_mangen's own synopsis lists every flag without its value, and it refills the examples.
fn man_page(mut command: Command, text: &mut Vec<u8>) -> io::Result<()> {
    let page = Man::new(command.clone()).source(concat!("qmap ", env!("CARGO_PKG_VERSION")));
    page.render_title(text)?;
    page.render_name_section(text)?;
    verbatim("SYNOPSIS", command.render_usage().to_string().trim_start_matches("Usage: "), text)?;
    page.render_description_section(text)?;
    page.render_options_section(text)?;
    if command.has_subcommands() {
        page.render_subcommands_section(text)?;
    }
    let closing = command
        .get_after_long_help()
        .or(command.get_after_help())
        .map(ToString::to_string)
        .unwrap_or_default();
    let (notes, examples) = closing.split_once("Examples:\n").unwrap_or((&closing, ""));
    verbatim("NOTES", notes.trim_end(), text)?;
    verbatim("EXAMPLES", examples, text)
}

fn verbatim(title: &str, lines: &str, text: &mut Vec<u8>) -> io::Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    let mut section = Roff::new();
    section.control("SH", [title]).control("nf", []);
    for line in lines.lines() {
        section.text([roman(line.trim_start())]);
    }
    section.control("fi", []).to_writer(text)
}

fn write(path: &Path, render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<()> {
    let mut text = Vec::new();
    render(&mut text)
        .and_then(|()| path.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| fs::write(path, text))
        .map_err(|error| Error::io(path.display(), error))
}
