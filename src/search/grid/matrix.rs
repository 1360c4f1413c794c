//! A matrix of characters, from lines of text or from an aligned FASTA file.

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::LineReader;
use crate::limits::PATTERN_BASES;

/// Characters in a row of the matrix.
const ROW_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(crate) struct Matrix {
    pub(super) width: usize,
    /// Row by row.
    pub(super) cells: Vec<u8>,
    /// One for each row, if they have names.
    pub(super) names: Vec<Vec<u8>>,
    pub(super) is_fasta: bool,
}

impl Matrix {
    /// A block from its rows.
    pub(crate) fn from_rows(rows: &[&str]) -> Result<Self> {
        let width = rows.first().map_or(0, |row| row.len());
        if width == 0 || rows.iter().any(|row| row.len() != width) {
            return Err(Error::usage("the rows of the block must be of one length, and not empty"));
        }
        Ok(Self { width, cells: rows.concat().into_bytes(), ..Self::default() })
    }

    /// A block from a file.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let mut reader = RowReader::open(path)?;
        let mut block = Self { is_fasta: reader.is_fasta(), ..Self::default() };
        while reader.append_row(&mut block)? {
            if block.cells.len() > PATTERN_BASES {
                let cause = format_args!("the block has more than the limit of {PATTERN_BASES} cells");
                return Err(Error::file(reader.lines.file(), cause));
            }
        }
        if block.cells.is_empty() {
            Err(Error::file(reader.lines.file(), "holds no block"))
        } else {
            Ok(block)
        }
    }

    pub(super) fn height(&self) -> usize {
        self.cells.len() / self.width.max(1)
    }

    /// The cells from this one to the end of the matrix.
    pub(super) fn from(&self, row: usize, column: usize) -> &[u8] {
        &self.cells[row * self.width + column..]
    }

    pub(super) fn remove_first_rows(&mut self, count: usize) {
        self.cells.drain(..count * self.width);
        self.names.drain(..count.min(self.names.len()));
    }
}

pub(super) struct RowReader {
    lines: LineReader,
    /// The next line that is not empty; empty at the end.
    line: Vec<u8>,
    is_fasta: bool,
    rows: u64,
}

impl RowReader {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut reader = Self { lines: LineReader::open(path)?, line: Vec::new(), is_fasta: false, rows: 0 };
        reader.advance()?;
        reader.is_fasta = reader.line.starts_with(b">");
        Ok(reader)
    }

    pub(super) fn is_fasta(&self) -> bool {
        self.is_fasta
    }

    fn advance(&mut self) -> Result<()> {
        while self.lines.next_line(&mut self.line)? {
            if !self.line.is_empty() {
                return Ok(());
            }
        }
        self.line.clear();
        Ok(())
    }

    /// False at the end of the file.
    pub(super) fn append_row(&mut self, matrix: &mut Matrix) -> Result<bool> {
        if self.line.is_empty() {
            return Ok(false);
        }
        let start = matrix.cells.len();
        if self.is_fasta {
            let name = self.line[1..].split(u8::is_ascii_whitespace).find(|word| !word.is_empty());
            matrix.names.push(name.unwrap_or(b".").to_vec());
            self.advance()?;
            while self.line.first().is_some_and(|&first| first != b'>')
                && matrix.cells.len() - start <= ROW_BYTES
            {
                matrix.cells.extend(self.line.iter().filter(|cell| !cell.is_ascii_whitespace()));
                self.advance()?;
            }
        } else {
            matrix.cells.extend_from_slice(&self.line);
            self.advance()?;
        }
        let width = matrix.cells.len() - start;
        self.rows += 1;
        if self.rows == 1 {
            matrix.width = width;
        }
        let cause = match width {
            0 => "the row is empty".to_owned(),
            _ if width > ROW_BYTES => format!("the row is longer than the limit of {ROW_BYTES} characters"),
            _ if width != matrix.width => {
                format!("the row has {width} characters, but the first has {}", matrix.width)
            }
            _ => return Ok(true),
        };
        Err(Error::record(self.lines.file(), self.rows, matrix.names.last().map_or(b"", |name| name), cause))
    }
}
