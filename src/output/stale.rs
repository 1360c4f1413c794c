//! The indexes of an earlier file, which would send readers to the wrong places in a new one.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::options::{Format, Options};
use crate::error::{Error, Result};

/// `path`, a dot and `extension`.
pub(super) fn extended(path: &Path, extension: &str) -> PathBuf {
    let mut path = path.to_owned();
    path.as_mut_os_string().push(format!(".{extension}"));
    path
}

/// Every name under which htslib or htsjdk would look for an index of the file at `path`.
pub(super) fn index_names(path: &Path, options: &Options) -> Vec<PathBuf> {
    let is = |format| options.format() == format || Format::of_path(path) == Some(format);
    // `out.bai` beside `out.cram` belongs to `out.bam`, so these go by the format.
    let is_bgzf = is(Format::Bam) || options.bgzf_level().is_some();
    // And `out.bai` beside `out.raw` belongs to `out.bam` if that is there.
    let has_no_other = |extension| {
        let owner = path.with_extension(extension);
        owner == path || !owner.exists()
    };
    let (is_bgzf, is_cram) = (is_bgzf && has_no_other("bam"), is(Format::Cram) && has_no_other("cram"));
    let replacing = [("bai", is_bgzf), ("csi", is_bgzf), ("crai", is_cram)];
    let replacing = replacing.into_iter().filter(|kind| kind.1).map(|kind| path.with_extension(kind.0));
    let appended = ["bai", "csi", "crai", "tbi"].map(|extension| extended(path, extension));
    replacing.chain(appended).filter(|name| name != path && !options.inputs.contains(name)).collect()
}

pub(super) fn remove(index: &Path) -> Result<()> {
    match std::fs::remove_file(index) {
        Err(error) if error.kind() != ErrorKind::NotFound && index.is_file() => {
            Err(Error::file(index.display(), format_args!("cannot remove this outdated index: {error}")))
        }
        _ => Ok(()),
    }
}
