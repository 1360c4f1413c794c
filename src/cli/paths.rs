//! What a path names, and the names of the files that lie beside it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::index::file::IndexFile;

const EXTENSION: &str = "qmi";

/// `ref.fa.qmi` for `ref.fa`.
pub(super) fn index_beside(fasta: &Path) -> PathBuf {
    with_suffix(fasta, EXTENSION)
}

/// `ref.fa` for `ref.fa.qmi`, if there is such a file.
pub(super) fn fasta_beside(index: &Path) -> Option<PathBuf> {
    Some(index.with_extension("")).filter(|fasta| has_extension(index) && fasta.is_file())
}

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{suffix}"));
    name.into()
}

/// A name that means something only to this process, such as `-` or `/dev/fd/63`.
pub(super) fn is_descriptor(path: &Path) -> bool {
    path == Path::new("-")
        || ["/dev/stdin", "/dev/stdout", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

pub(super) fn has_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// By content, or by name so that a damaged index is refused as one. Pipes are left unread.
pub(super) fn is_index(path: &Path) -> bool {
    let has_magic = || {
        let mut start = [0; 8];
        File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && IndexFile::has_magic(&start)
    };
    path.is_file() && (has_extension(path) || has_magic())
}
