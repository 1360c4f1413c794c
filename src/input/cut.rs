//! Cuts FASTA or FASTQ reads from the text. This runs under the workers' lock, so plain records
//! are only counted and lent; the worker copies them.

use std::io;

use super::buffer::{Entry, ReadBuffer};
use super::loan::Loan;
use super::parser::{Format, Parser};
use super::piece::Piece;
use super::plain::PlainRecord;
use crate::error::Result;
use crate::limits::READ_BASES;

pub(super) fn too_many_bases() -> io::Error {
    io::Error::other(format!(
        "the read is longer than the limit of {READ_BASES} bases; is this the reference?"
    ))
}

/// Appends the next read; false at the end of the file.
#[inline]
pub(super) fn cut_read(parser: &mut Parser, buffer: &mut ReadBuffer) -> Result<bool> {
    let mut cut = || Ok(cut_plain(parser, buffer)? || cut_any(parser, buffer)?);
    cut().map_err(|error: io::Error| parser.locate(error))
}

#[inline]
fn cut_plain(parser: &mut Parser, buffer: &mut ReadBuffer) -> io::Result<bool> {
    parser.text.window()?;
    let loan = lend(parser, |_, records| records.len().min(1));
    Ok(loan
        .map(|loan| loan.copy_to(&mut buffer.bytes).for_each(|entry| buffer.entries.push(entry)))
        .is_some())
}

/// The plain records that come next, as far as they have been read, and their piece.
#[inline]
pub(super) fn plain_records(parser: &mut Parser) -> (&Piece, &[PlainRecord]) {
    let is_fastq = parser.format == Some(Format::Fastq);
    let (piece, records) = parser.text.plain_records();
    (piece, if is_fastq { &piece.records[records] } else { &[] })
}

/// Takes as many of [`plain_records`] as `count` says, unless that is none.
#[inline]
pub(super) fn lend(parser: &mut Parser, count: impl FnOnce(&Piece, &[PlainRecord]) -> usize) -> Option<Loan> {
    let (piece, records) = plain_records(parser);
    let count = Some(count(piece, records)).filter(|&count| count > 0)?;
    let (piece, records) = parser.text.plain_records();
    let records = records.start..records.start + count;
    let loan = Loan { piece: piece.clone(), records: records.clone(), first_number: parser.count + 1 };
    parser.text.consume_through(records.end - 1);
    parser.count += count as u64;
    Some(loan)
}

#[inline(never)]
fn cut_any(parser: &mut Parser, buffer: &mut ReadBuffer) -> io::Result<bool> {
    if !parser.next_title()? {
        return Ok(false);
    }
    let name = buffer.append(if parser.is_verbatim { &parser.title } else { parser.title.trim_ascii() });
    while parser.append_bases(&mut buffer.bytes)? {
        if parser.bases > READ_BASES as u64 {
            return Err(too_many_bases());
        }
    }
    let bases = name.end..buffer.bytes.len();
    parser.finish_record(|qualities| buffer.bytes.extend_from_slice(qualities))?;
    let qualities = bases.end..buffer.bytes.len();
    buffer.entries.push(Entry { name, bases, qualities, number: parser.count, ..Entry::default() });
    Ok(true)
}
