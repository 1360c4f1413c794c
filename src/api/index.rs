//! The library's ways to an index, and to the reference in it.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use crate::cli::library;
use crate::error::{Error, Result};
use crate::index::{BuildOptions, BuildPlan, Index};
use crate::reference::ReferenceBuilder;
use crate::{input, limits};

/// Building and checking an index run on the current rayon pool. Warnings go to standard error.
impl Index {
    /// Takes what `qmap align -x` takes: an index, or a FASTA file. The index beside a FASTA file is
    /// used, and refused if the file has changed since; without one, an index is built in memory.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        library::load_index(path.as_ref())
    }

    /// Writes the default index of a FASTA file to `path`, as `qmap index` does, and opens it.
    pub fn build(fasta: impl AsRef<Path>, path: impl AsRef<Path>) -> Result<Self> {
        library::write_index(fasta.as_ref(), path.as_ref())?;
        Self::open(path)
    }

    /// The default index of one contig, given as IUPAC letters in either case.
    pub fn of_contig(name: &str, letters: &[u8]) -> Result<Self> {
        let mut letters = letters.to_vec();
        input::clean_bases(&mut letters).map_err(Error::usage)?;
        let mut builder = ReferenceBuilder::default();
        builder.push(&letters);
        builder.end_contig(name.as_bytes());
        let reference = builder.finish().ok_or_else(|| {
            Error::usage(format_args!("a contig needs a name and from 1 to {} bases", limits::CONTIG_BASES))
        })?;
        let plan = BuildPlan::choose(&reference, &BuildOptions::default())?;
        let file = tempfile::tempfile().and_then(|file| plan.build(&reference, None, &file).map(|()| file));
        Self::from_file(&file.map_err(|error| Error::io("a temporary file", error))?, name)
    }

    /// The number of contigs.
    pub fn contig_count(&self) -> usize {
        self.reference().contig_count()
    }

    /// The name and length of the contig with this number, from 0 in the FASTA file's order.
    pub fn contig(&self, number: usize) -> Option<(Cow<'_, str>, u64)> {
        let reference = self.reference();
        (number < reference.contig_count()).then(|| {
            (
                String::from_utf8_lossy(reference.contig_name(number)),
                reference.contig_range(number).len() as u64,
            )
        })
    }

    /// The upper-case letters at these positions of a contig; `None` unless it has them all.
    pub fn contig_bases(&self, number: usize, positions: Range<u64>) -> Option<Vec<u8>> {
        let (_, len) = self.contig(number)?;
        (positions.start <= positions.end && positions.end <= len).then(|| {
            let (start, mut letters) = (self.reference().contig_range(number).start, Vec::new());
            self.reference()
                .letters(start + positions.start as usize..start + positions.end as usize, &mut letters);
            letters
        })
    }
}
