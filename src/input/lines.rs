//! Lines of any characters, for input that is not DNA.

use std::path::Path;
use std::sync::Arc;

use super::compression;
use super::source::{Origin, Source};
use super::text::{BYTE_ORDER_MARK, Text};
use crate::error::{Error, Result};

/// Decompresses and decodes as the other readers do, and checks nothing but a line's length.
pub(crate) struct LineReader {
    origin: Arc<Origin>,
    text: Text,
    count: u64,
}

impl LineReader {
    /// `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let source = Source::open(path)?;
        let origin = Arc::clone(&source.origin);
        let (head, pieces) =
            compression::open(source, 1).map_err(|error| Error::file(&origin.name, error))?;
        Ok(Self { origin, text: Text::new(&head, pieces), count: 0 })
    }

    /// The file as the user named it.
    pub(crate) fn file(&self) -> &str {
        &self.origin.name
    }

    /// Replaces `line` with the next one, without its end; false if there is none.
    pub(crate) fn next_line(&mut self, line: &mut Vec<u8>) -> Result<bool> {
        self.count += 1;
        let found = self.text.peek().and_then(|next| self.text.line(line).map(|()| next.is_some()));
        if line.starts_with(&BYTE_ORDER_MARK) {
            line.drain(..BYTE_ORDER_MARK.len());
        }
        found.map_err(|error| Error::file(self.file(), format_args!("line {}: {error}", self.count)))
    }
}
