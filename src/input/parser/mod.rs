//! The grammar of FASTA and FASTQ, a piece at a time so that no record need fit in memory.

mod fasta;
mod fastq;

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::piece::Pieces;
use super::plain::is_blank;
use super::source::{Origin, Source};
use super::text::{self, LINE_BYTES, Text};
use super::warnings::{Kind, Warnings};
use super::{compression, names};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Fasta,
    Fastq,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    BetweenRecords,
    /// In the sequence, with only blanks so far on this line.
    LineStart,
    InLine,
}

/// Call [`Parser::next_title`], then [`Parser::append_bases`] until it returns false, then
/// [`Parser::finish_record`]. Faults are plain causes; [`Parser::locate`] adds file and record.
pub(super) struct Parser {
    pub origin: Arc<Origin>,
    pub text: Text,
    /// `None` for a file without records.
    pub format: Option<Format>,
    /// Records begun so far.
    pub count: u64,
    /// The current title, without its first character.
    pub title: Vec<u8>,
    /// The bases so far in the current record.
    pub bases: u64,
    /// Some U, X or dot of FASTA has become T or N.
    pub has_respelled: bool,
    /// Letters are checked, but left as they are.
    pub is_verbatim: bool,
    stage: Stage,
    /// Bytes of blanks and comments since the last base or title.
    idle: usize,
    line: Vec<u8>,
    warnings: Warnings,
}

impl Parser {
    pub(super) fn open(source: Source, workers: usize, warnings: Warnings) -> Result<Self> {
        let origin = Arc::clone(&source.origin);
        let (head, pieces) =
            compression::open(source, workers).map_err(|error| Error::file(&origin.name, error))?;
        Self::new(origin, &head, pieces, warnings)
    }

    /// `head` is a copy of the first bytes of the decompressed `pieces`.
    pub(super) fn new(origin: Arc<Origin>, head: &[u8], pieces: Pieces, warnings: Warnings) -> Result<Self> {
        let mut parser = Self {
            origin,
            text: Text::new(head, pieces),
            format: None,
            count: 0,
            title: Vec::new(),
            bases: 0,
            has_respelled: false,
            is_verbatim: false,
            stage: Stage::BetweenRecords,
            idle: 0,
            line: Vec::new(),
            warnings,
        };
        parser.format = parser.tell_format(head).map_err(|error| Error::file(&parser.origin.name, error))?;
        Ok(parser)
    }

    fn tell_format(&mut self, head: &[u8]) -> io::Result<Option<Format>> {
        if let Some(cause) = other_format(head) {
            return Err(io::Error::other(cause));
        }
        match self.skip_to_title()? {
            None => Ok(None),
            Some(b'>') => Ok(Some(Format::Fasta)),
            Some(b'@') => Ok(Some(Format::Fastq)),
            Some(byte) => {
                let start = byte.escape_ascii();
                Err(io::Error::other(format!(
                    "is neither FASTA nor FASTQ: it starts with '{start}', not > or @"
                )))
            }
        }
    }

    /// Puts the file and the current record to a fault; between records, the one that is due.
    pub(super) fn locate(&self, cause: impl std::fmt::Display) -> Error {
        match self.stage {
            Stage::BetweenRecords => Error::record(&self.origin.name, self.count + 1, b"", cause),
            _ => Error::record(&self.origin.name, self.count, names::name_in(&self.title), cause),
        }
    }

    /// Skips blanks, comment lines, and the byte-order marks of files joined by `cat`.
    fn skip_to_title(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.text.skip(is_blank)? {
                Some(b';' | b'#') => self.skip_comment()?,
                Some(0xef) => {
                    for mark in text::BYTE_ORDER_MARK {
                        if self.text.peek()? != Some(mark) {
                            return Err(io::Error::other("a line starts with a character that is not ASCII"));
                        }
                        self.text.consume(1);
                    }
                    self.count_idle(text::BYTE_ORDER_MARK.len())?;
                }
                next => return Ok(next),
            }
        }
    }

    fn skip_comment(&mut self) -> io::Result<()> {
        self.text.line(&mut self.line)?;
        self.count_idle(self.line.len())
    }

    fn count_idle(&mut self, bytes: usize) -> io::Result<()> {
        self.idle += bytes;
        if self.idle > LINE_BYTES {
            Err(text::too_long("a stretch of blank space and comments"))
        } else {
            Ok(())
        }
    }

    /// Begins the next record; false at the end of the file.
    pub(super) fn next_title(&mut self) -> io::Result<bool> {
        self.idle = 0;
        let marker = if self.format == Some(Format::Fastq) { b'@' } else { b'>' };
        match self.skip_to_title()? {
            None => return self.check_end().map(|()| false),
            Some(byte) if byte == marker => self.text.consume(1),
            Some(byte) => {
                let (marker, byte) = (marker as char, byte.escape_ascii());
                return Err(io::Error::other(format!("the title line starts with '{byte}', not {marker}")));
            }
        }
        self.text.line(&mut self.title)?;
        (self.count, self.bases, self.idle, self.stage) = (self.count + 1, 0, 0, Stage::LineStart);
        names::check_length(names::name_in(&self.title)).map(|()| true)
    }

    /// FASTA cut at a block's end looks whole. FASTQ seldom does, and some sequencers' software
    /// writes it without the marker.
    fn check_end(&self) -> io::Result<()> {
        if !self.origin.lacks_end_marker.load(Relaxed) {
            return Ok(());
        } else if self.format != Some(Format::Fastq) {
            return Err(io::Error::other("the BGZF data is truncated: it has no end-of-file marker"));
        }
        let cause = "has no BGZF end-of-file marker; its last record is whole, but it may be truncated";
        self.warnings.raise(Kind::EndMarker, || Error::file(&self.origin.name, cause));
        Ok(())
    }

    /// Appends up to a buffer's worth of clean letters, perhaps none; false once there are no more.
    pub(super) fn append_bases(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let from = out.len();
        let more = match self.format {
            Some(Format::Fastq) => self.append_fastq_bases(out)?,
            _ => self.append_fasta_bases(out)?,
        };
        self.bases += (out.len() - from) as u64;
        Ok(more)
    }

    /// Ends the record, handing its qualities, if it has any, to `keep` piece by piece.
    pub(super) fn finish_record(&mut self, keep: impl FnMut(&[u8])) -> io::Result<()> {
        if self.format == Some(Format::Fastq) {
            self.read_plus_line()?;
            self.read_qualities(keep)?;
        }
        self.stage = Stage::BetweenRecords;
        Ok(())
    }
}

/// What to say of a file that is often given by mistake.
fn other_format(head: &[u8]) -> Option<&'static str> {
    const SIGNS: [(&[&[u8]], &str); 6] = [
        (&[b"\x89QMI"], "is a qmap index, not FASTA or FASTQ; are the arguments swapped?"),
        (&[b"BAM\x01", b"CRAM"], "is BAM or CRAM, which can only be the one file of reads to align"),
        (&[b"@HD\tVN:", b"@SQ\tSN:", b"@RG\tID:", b"@PG\tID:"], "is SAM; convert it with `samtools view -b`"),
        (&[b"PK\x03\x04"], "is a zip archive; unpack it first"),
        (&[b"LOCUS ", b"ID   "], "is GenBank or EMBL, not FASTA"),
        (&[b"{\\rtf"], "is rich text; save it as plain text"),
    ];
    SIGNS.iter().find(|(signs, _)| signs.iter().any(|sign| head.starts_with(sign))).map(|&(_, cause)| cause)
}
