//! `qmap manual`, hidden: writes man pages and shell completions for packagers.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap_complete::{Generator, Shell};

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
        let source = concat!("qmap ", env!("CARGO_PKG_VERSION"));
        let page = clap_mangen::Man::new(page.clone()).source(source);
        write(&arguments.folder.join("man/man1").join(page.get_filename()), |text| page.render(text))?;
    }
    for (shell, name) in COMPLETIONS {
        write(&arguments.folder.join(name), |text| shell.try_generate(&command, text))?;
    }
    Ok(())
}

fn write(path: &Path, render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<()> {
    let mut text = Vec::new();
    render(&mut text)
        .and_then(|()| path.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| fs::write(path, text))
        .map_err(|error| Error::io(path.display(), error))
}
