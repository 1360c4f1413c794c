//! The one error type: a single line that names the file, the record and the cause.

use std::fmt::Display;
use std::io;

/// What went wrong. Its `Display` form is one line, fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Options that contradict each other or are out of range.
    #[error("{0}")]
    Usage(String),
    /// A file that cannot be read, written or understood.
    #[error("{file}: {cause}")]
    File {
        /// The file as the user named it.
        file: String,
        /// The record, where there is one, and the cause.
        cause: String,
    },
    /// The reader of the output has gone away.
    #[error("the output pipe was closed")]
    ClosedPipe,
}

/// A result with qmap's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn usage(cause: impl Display) -> Self {
        Self::Usage(one_line(cause))
    }

    pub(crate) fn file(file: impl Display, cause: impl Display) -> Self {
        Self::File { file: one_line(file), cause: one_line(cause) }
    }

    /// A fault in the record with this 1-based `number`; `name` may be empty.
    pub(crate) fn record(file: impl Display, number: u64, name: &[u8], cause: impl Display) -> Self {
        const SHOWN_NAME_BYTES: usize = 80;
        let name = String::from_utf8_lossy(&name[..name.len().min(SHOWN_NAME_BYTES)]);
        if name.is_empty() {
            Self::file(file, format_args!("record {number}: {cause}"))
        } else {
            Self::file(file, format_args!("record {number} ({name}): {cause}"))
        }
    }

    pub(crate) fn io(file: impl Display, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::file(file, error),
        }
    }
}

/// Names come from files, so they may hold line breaks or terminal escapes.
fn one_line(text: impl Display) -> String {
    let mut line = String::new();
    for letter in text.to_string().chars() {
        if letter.is_control() {
            line.extend(letter.escape_default());
        } else {
            line.push(letter);
        }
    }
    line
}
