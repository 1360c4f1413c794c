//! A FASTA file read into a [`Reference`].

use std::collections::HashSet;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::names;
use super::parser::Format;
use super::sequences::SequenceReader;
use super::source::{RawDigest, Source};
use crate::error::{Error, Result};
use crate::limits::{CONTIG_BASES, CONTIGS};
use crate::reference::{Reference, ReferenceBuilder};

/// Reads and checks a whole reference. `-` is standard input.
pub(crate) fn read_reference(
    path: &Path,
    builder: ReferenceBuilder,
    warn: &mut dyn FnMut(String),
) -> Result<Reference> {
    read_contigs(&mut SequenceReader::open(path)?, builder, warn)
}

/// The same, with what [`super::raw_digest`] would give for the bytes that were read.
pub(crate) fn read_reference_with_digest(
    path: &Path,
    builder: ReferenceBuilder,
    warn: &mut dyn FnMut(String),
) -> Result<(Reference, RawDigest)> {
    let mut reader = SequenceReader::new(Source::open_digested(path)?)?;
    let reference = read_contigs(&mut reader, builder, warn)?;
    Ok((reference, reader.parser.origin.digest()))
}

pub(super) fn read_contigs(
    reader: &mut SequenceReader,
    mut builder: ReferenceBuilder,
    warn: &mut dyn FnMut(String),
) -> Result<Reference> {
    let file = reader.parser.origin.name.clone();
    if reader.parser.format == Some(Format::Fastq) {
        return Err(Error::file(file, "is FASTQ, but a reference must be FASTA; are the arguments swapped?"));
    }
    // Among 10^8 names, two share a 128-bit hash with a chance below 10^-22.
    let mut seen = HashSet::new();
    let (mut empty, mut oddly_named) = (Tally::default(), Tally::default());
    let mut total = 0;
    while reader.next_record()? {
        if reader.parser.count > CONTIGS as u64 {
            return Err(
                reader.error(format_args!("the reference has more than the limit of {CONTIGS} contigs"))
            );
        } else if !seen.insert(xxh3_128(reader.name())) {
            return Err(reader.error("duplicate contig name; names end at the first space or tab"));
        } else if !names::check_contig_name(reader.name()).map_err(|error| reader.error(error))? {
            oddly_named.add(|| {
                reader.error("the name holds a character that SAM forbids, so some tools will refuse it")
            });
        }
        let start = total;
        while let Some(letters) = reader.next_piece()? {
            total += letters.len() as u64;
            if total - start > CONTIG_BASES {
                return Err(
                    reader.error(format_args!("the contig is longer than the limit of {CONTIG_BASES} bases"))
                );
            } else if let Some(refusal) = builder.refusal(letters.len()) {
                return Err(reader.error(refusal));
            }
            builder.push(letters);
        }
        if total == start {
            empty.add(|| reader.error("the contig is empty and is skipped"));
        } else {
            builder.end_contig(reader.name());
        }
    }
    builder.is_respelled = reader.parser.has_respelled;
    let reference = builder.finish().ok_or_else(|| Error::file(file, "holds no sequence"))?;
    [empty, oddly_named].into_iter().filter_map(Tally::warning).for_each(warn);
    Ok(reference)
}

/// One warning for what may be true of millions of contigs.
#[derive(Default)]
struct Tally {
    first: Option<Error>,
    count: u64,
}

impl Tally {
    fn add(&mut self, warning: impl FnOnce() -> Error) {
        self.first.get_or_insert_with(warning);
        self.count += 1;
    }

    fn warning(self) -> Option<String> {
        self.first.map(|first| match self.count {
            1 => first.to_string(),
            count => format!("{first} (and {} more like it)", count - 1),
        })
    }
}
