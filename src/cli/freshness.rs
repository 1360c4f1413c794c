//! Refuses an index whose FASTA file has changed since it was built.
//!
//! Only content counts: workflow engines copy and touch files, and people compress and re-wrap
//! them. A file with the recorded bytes passes at once; any other is read and compared.

use std::path::{Path, PathBuf};

use super::paths::{fasta_beside, is_descriptor};
use crate::error::{Error, Result};
use crate::index::{Index, Source};
use crate::input::{self, RawDigest};
use crate::reference::{Capacity, ReferenceBuilder};

/// What an index at `index` records of its FASTA. One in the same folder goes by its name
/// alone, so that a moved or copied folder is checked against itself.
pub(super) fn source(fasta: &Path, index: &Path, digest: RawDigest) -> Option<Source> {
    let fasta = std::path::absolute(fasta).ok().filter(|path| path.is_file() && !is_descriptor(fasta))?;
    let folder = |path: &Path| std::path::absolute(path).ok()?.parent()?.canonicalize().ok();
    let path = if folder(&fasta) == folder(index) { fasta.file_name()? } else { fasta.as_os_str() };
    Some(Source { path: path.to_str()?.to_owned(), bytes: digest.len, checksum: digest.crc32 })
}

/// Opens an index and checks it against `named`, or else against its FASTA if that is in place.
pub(super) fn open_checked(path: &Path, named: Option<&Path>) -> Result<Index> {
    // Only the open index tells which file to check, but it is nearly always this one.
    let likely = named.map(Path::to_owned).or_else(|| fasta_beside(path));
    let (index, likely_digest) =
        rayon::join(|| Index::open(path), || likely.as_deref().map(input::raw_digest));
    let index = index?;
    let Some(fasta) = named.map(Path::to_owned).or_else(|| recorded(&index, path)).or(likely.clone()) else {
        return Ok(index);
    };
    let digest = match likely_digest {
        Some(digest) if likely.as_ref() == Some(&fasta) => digest,
        _ => input::raw_digest(&fasta),
    };
    let digest = match digest {
        Ok(Some(digest)) => digest,
        // The index is self-contained: a FASTA that is out of reach is as good as absent.
        Ok(None) | Err(_) => return Ok(index),
    };
    let has_same_bytes = |source: &Source| (source.bytes, source.checksum) == (digest.len, digest.crc32);
    if index.source().is_some_and(has_same_bytes) || has_same_sequences(&fasta, &index) {
        return Ok(index);
    }
    let fasta = fasta.display();
    Err(Error::file(
        path.display(),
        format_args!("{fasta} has changed since it was indexed; rebuild the index with `qmap index`"),
    ))
}

/// The FASTA file that the index at `path` was built from, if it is in place.
pub(super) fn recorded(index: &Index, path: &Path) -> Option<PathBuf> {
    Some(path.with_file_name(&index.source()?.path)).filter(|fasta| fasta.is_file())
}

fn has_same_sequences(fasta: &Path, index: &Index) -> bool {
    let builder = ReferenceBuilder::new(Capacity::default(), index.reference().circular_names());
    input::read_reference(fasta, builder, &mut drop)
        .is_ok_and(|reference| reference.same_content(index.reference()))
}
