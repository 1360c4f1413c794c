//! The folder for files that only this run reads.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::temporary::{self, Hidden};
use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Scratch {
    folder: PathBuf,
}

impl Scratch {
    /// `None` for the system's temporary folder.
    pub(super) fn new(folder: Option<&Path>) -> Self {
        let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        // htslib would take a relative path such as `data:1` for a URL.
        Self { folder: std::path::absolute(&folder).unwrap_or(folder) }
    }

    /// A file that goes away when it is closed, however the run ends.
    pub(super) fn nameless(&self) -> Result<File> {
        tempfile::tempfile_in(&self.folder).map_err(|error| self.error(error))
    }

    /// A file for a library that opens files by name.
    pub(super) fn named(&self) -> Result<(File, Hidden)> {
        temporary::sweep(&self.folder);
        Hidden::create(&self.folder).map_err(|error| self.error(error))
    }

    pub(super) fn error(&self, error: io::Error) -> Error {
        let cause = format_args!("temporary file: {error}; --tmp-dir chooses another folder");
        Error::file(self.folder.display(), cause)
    }
}
