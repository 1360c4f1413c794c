//! Finds the index that the user means, and opens it.

use std::path::{Path, PathBuf};

use super::paths::{fasta_beside, has_extension, index_beside, is_index, with_suffix};
use super::{build, freshness, messages};
use crate::error::{Error, Result};
use crate::index::{BuildOptions, Index};

const VARIABLE: &str = "QMAP_INDEX";

#[derive(clap::Args)]
pub(super) struct IndexChoice {
    /// An index, or a FASTA file: the index beside it is used, or one is built in memory
    /// [default: $QMAP_INDEX, else the one .qmi file in this folder]
    #[arg(short = 'x', long = "index", value_name = "INDEX|REF.fa", help_heading = "Input")]
    path: Option<PathBuf>,
}

impl IndexChoice {
    pub(super) fn find(&self) -> Result<Located> {
        if let Some(path) = &self.path {
            return Located::named(path);
        }
        match std::env::var_os(VARIABLE).filter(|value| !value.is_empty()) {
            Some(value) => Located::named(Path::new(&value)).map_err(|error| Error::file(VARIABLE, error)),
            None => Ok(Located::Stored { index: only_index_here()?, fasta: None }),
        }
    }
}

fn only_index_here() -> Result<PathBuf> {
    const MOST_LISTED: usize = 10;
    let entries = std::fs::read_dir(".").map_err(|error| Error::io("the current folder", error))?;
    let mut found: Vec<_> = (entries.flatten().map(|entry| PathBuf::from(entry.file_name())))
        .filter(|path| has_extension(path) && path.is_file())
        // Such as the `._ref.fa.qmi` that macOS leaves on shared disks.
        .filter(|path| !path.as_os_str().as_encoded_bytes().starts_with(b"."))
        .collect();
    found.sort();
    match found.len() {
        1 => Ok(found.remove(0)),
        0 => Err(Error::usage(format_args!(
            "no .qmi index in this folder: run `qmap index REF.fa`, or name an index or FASTA with -x or {VARIABLE}"
        ))),
        count => {
            let names: Vec<_> = found.iter().take(MOST_LISTED).map(|path| path.to_string_lossy()).collect();
            let (names, rest) = (names.join(", "), if count > MOST_LISTED { ", ..." } else { "" });
            Err(Error::usage(format_args!(
                "{count} indexes in this folder ({names}{rest}): choose one with -x"
            )))
        }
    }
}

/// Where an index is to come from.
pub(super) enum Located {
    /// `fasta` is the file by whose name the user asked for it.
    Stored { index: PathBuf, fasta: Option<PathBuf> },
    /// A reference with no index beside it.
    Unindexed(PathBuf),
}

impl Located {
    /// `path` is an index, a FASTA file, or the prefix of an index's name.
    pub(super) fn named(path: &Path) -> Result<Self> {
        if is_index(path) {
            return Ok(Self::Stored { index: path.to_owned(), fasta: None });
        }
        let index = index_beside(path);
        if index.exists() {
            return Ok(Self::Stored { index, fasta: path.is_file().then(|| path.to_owned()) });
        }
        match path.metadata() {
            Err(_) if path == Path::new("-") => {}
            Err(_) if with_suffix(path, "bwt").exists() => {
                let cause = "qmap cannot use bwa's index; make its own with `qmap index -p PREFIX REF.fa`";
                return Err(Error::file(path.display(), cause));
            }
            Err(error) => return Err(Error::io(path.display(), error)),
            Ok(_) => {}
        }
        Ok(Self::Unindexed(path.to_owned()))
    }

    /// The index, or the FASTA file if there is none.
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Stored { index: path, .. } | Self::Unindexed(path) => path,
        }
    }

    /// The files that are read, which no output may replace.
    pub(super) fn paths(&self) -> Vec<PathBuf> {
        let fasta = match self {
            Self::Stored { index, fasta } => fasta.clone().or_else(|| fasta_beside(index)),
            Self::Unindexed(_) => None,
        };
        std::iter::once(self.path().to_owned()).chain(fasta).collect()
    }

    /// Opens the index, or builds one in memory with these options.
    pub(super) fn open(&self, options: &BuildOptions) -> Result<Index> {
        match self {
            Self::Stored { index, fasta } => freshness::open_checked(index, fasta.as_deref()),
            Self::Unindexed(fasta) => {
                let index = build::in_memory(fasta, options)?;
                messages::note(format_args!(
                    "{} has no index beside it, so one was built in memory; `qmap index` would keep it",
                    fasta.display()
                ));
                Ok(index)
            }
        }
    }
}
