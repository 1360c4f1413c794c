//! The one input layer: files as people have them, turned into clean records.
//!
//! Bytes pass through `source` (opened once), `compression` (into pieces), `text` (encodings and
//! line endings) and `parser` (FASTA and FASTQ). Three readers stand on top: [`read_reference`],
//! [`SequenceReader`] for records of any length, and [`ReadSource`] for reads in chunks.

mod ahead;
mod bam;
mod bam_records;
mod batch;
mod bgzf;
mod buffer;
mod compression;
mod cram_lzma;
mod cram_records;
mod cut;
mod gzip;
mod letters;
mod lines;
mod loan;
mod names;
mod parser;
mod piece;
mod plain;
#[cfg(any(test, fuzzing))]
pub(crate) mod properties;
mod reads;
mod reference;
mod sequences;
mod source;
#[cfg(test)]
mod tests;
mod text;
mod verbatim;
mod warnings;

pub(crate) use batch::{Batch, Chunk};
pub(crate) use letters::clean_bases;
pub(crate) use lines::LineReader;
pub(crate) use names::{check_contig_name, make_qname};
pub(crate) use reads::{Layout, ReadOptions, ReadSource};
pub(crate) use reference::{read_reference, read_reference_with_digest};
pub(crate) use sequences::SequenceReader;
pub(crate) use source::{RawDigest, raw_digest};
pub(crate) use verbatim::Verbatim;
pub(crate) use warnings::Warnings;
