//! What the FASTA file's titles say after the contigs' names, which the index does not keep.

use std::path::Path;

use super::freshness;
use super::locate::Located;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::input::SequenceReader;

/// The comment of each contig, as text that a tag may hold. The index has been checked against its FASTA file.
pub(super) fn comments(located: &Located, index: &Index) -> Result<Vec<Vec<u8>>> {
    let fasta = match located {
        Located::Unindexed(fasta) | Located::Stored { fasta: Some(fasta), .. } => Some(fasta.clone()),
        Located::Stored { index: path, .. } => freshness::recorded(index, path),
    };
    let absent =
        || Error::usage("-V needs the FASTA file in place, as the index keeps only the contigs' names");
    read(&fasta.filter(|fasta| fasta.is_file()).ok_or_else(absent)?, index)
}

fn read(fasta: &Path, index: &Index) -> Result<Vec<Vec<u8>>> {
    let (reference, mut reader, mut comments) = (index.reference(), SequenceReader::open(fasta)?, Vec::new());
    while comments.len() < reference.contig_count() && reader.next_record()? {
        // Empty contigs are not in the index.
        if reader.name() == reference.contig_name(comments.len()) {
            let printable = |&byte: &u8| if byte.is_ascii_graphic() { byte } else { b' ' };
            comments.push(reader.comment().iter().map(printable).collect());
        }
    }
    Ok(comments)
}
