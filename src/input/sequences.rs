//! FASTA or FASTQ records of any length, in bounded memory.

use std::path::Path;

use super::names;
use super::parser::Parser;
use super::source::{BUFFER_BYTES, Source};
use super::warnings::Warnings;
use crate::error::{Error, Result};

/// Gives each record's name, then its letters in pieces. Nothing runs in the background.
pub(crate) struct SequenceReader {
    pub(super) parser: Parser,
    piece: Vec<u8>,
    /// The current record's letters have all been read.
    drained: bool,
    warnings: Warnings,
}

impl SequenceReader {
    /// `-` is standard input. A file without records is not an error.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::new(Source::open(path)?)
    }

    pub(crate) fn from_reader(name: &str, reader: impl std::io::Read + Send + 'static) -> Result<Self> {
        Self::new(Source::from_reader(name, reader))
    }

    pub(super) fn new(source: Source) -> Result<Self> {
        let warnings = Warnings::default();
        Ok(Self {
            parser: Parser::open(source, 1, warnings.clone())?,
            piece: Vec::new(),
            drained: true,
            warnings,
        })
    }

    /// Moves to the next record, checking what is left of this one; false at the end.
    pub(crate) fn next_record(&mut self) -> Result<bool> {
        while self.next_piece()?.is_some() {}
        let found = self.parser.next_title().map_err(|error| self.parser.locate(error))?;
        self.drained = !found;
        Ok(found)
    }

    /// The current record's name: 1 to 254 bytes without space or tab.
    pub(crate) fn name(&self) -> &[u8] {
        names::name_in(&self.parser.title)
    }

    /// The rest of the current record's title.
    pub(crate) fn comment(&self) -> &[u8] {
        &self.parser.title[names::split_title(&self.parser.title).1]
    }

    /// The next upper-case IUPAC letters of the current record: never none, and at most 256 kB.
    pub(crate) fn next_piece(&mut self) -> Result<Option<&[u8]>> {
        self.piece.clear();
        self.fill_piece().map_err(|error| self.parser.locate(error))?;
        Ok(Some(&self.piece[..]).filter(|piece| !piece.is_empty()))
    }

    fn fill_piece(&mut self) -> std::io::Result<()> {
        while !self.drained && self.piece.len() < BUFFER_BYTES / 2 {
            if !self.parser.append_bases(&mut self.piece)? {
                self.drained = true;
                self.parser.finish_record(|_| {})?;
            }
        }
        Ok(())
    }

    /// An error that names the file and the current record.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::record(&self.parser.origin.name, self.parser.count, self.name(), cause)
    }

    /// The warnings raised since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<String> {
        self.warnings.take()
    }
}
