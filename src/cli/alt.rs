//! The `.alt` file beside an index: SAM, whose records name the ALT contigs in their first column.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::locate::Located;
use super::messages;
use super::paths::with_suffix;
use crate::error::Result;
use crate::input::LineReader;
use crate::reference::Reference;

/// `PREFIX.64.alt`, as bwa prefers it, or `PREFIX.alt`; the index is `PREFIX.qmi`.
pub(super) fn beside(index: &Located) -> Option<PathBuf> {
    let prefix = match index {
        Located::Stored { index, .. } if index.extension().is_some_and(|end| end == "qmi") => {
            index.with_extension("")
        }
        _ => index.path().to_owned(),
    };
    // A dangling link is an error, not an absent file: the records would change without a word.
    ["64.alt", "alt"]
        .map(|end| with_suffix(&prefix, end))
        .into_iter()
        .find(|path| path.symlink_metadata().is_ok())
}

/// The numbers of the contigs that the file names. Other names are passed over, as in bwa.
pub(super) fn read(path: &Path, reference: &Reference) -> Result<BTreeSet<usize>> {
    let numbers: HashMap<&[u8], usize> =
        (0..reference.contig_count()).map(|contig| (reference.contig_name(contig), contig)).collect();
    let (mut lines, mut contigs) = (LineReader::open(path)?, BTreeSet::new());
    let mut line = Vec::new();
    while lines.next_line(&mut line)? {
        let name = line.split(|&byte| byte == b'\t').next().filter(|name| !name.starts_with(b"@"));
        contigs.extend(name.and_then(|name| numbers.get(name)));
    }
    match contigs.len() {
        0 => messages::warn(format_args!("{} names no contig of the index, so none is ALT", path.display())),
        // bwa's words, which WARP's pipelines look for.
        count => messages::note(format_args!("read {count} ALT contigs from {}", path.display())),
    }
    Ok(contigs)
}
