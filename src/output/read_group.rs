//! The read group of `-R`.

use super::header::{check_line, field, unescape};
use crate::error::{Error, Result};

/// A checked `@RG` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ReadGroup {
    line: String,
}

impl ReadGroup {
    /// Reads a line such as `@RG\tID:lane1\tSM:sample`, with real tabs or `\t`.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let refuse = |cause: &str| {
            Error::usage(format_args!(r"read group: {cause}; write it like '@RG\tID:lane1\tSM:sample'"))
        };
        let line = unescape(text).trim_end_matches(['\t', '\r', '\n']).to_owned();
        if !line.starts_with("@RG\t") {
            return Err(refuse("it must start with @RG and a tab"));
        }
        check_line(&line).map_err(|cause| refuse(&cause))?;
        match field(&line, "ID") {
            None => Err(refuse("it has no ID")),
            Some(id) if !id.is_ascii() => Err(refuse("its ID must be ASCII")),
            Some(_) => Ok(Self { line }),
        }
    }

    /// The header line, without its end.
    pub(crate) fn line(&self) -> &str {
        &self.line
    }

    pub(crate) fn id(&self) -> &str {
        field(&self.line, "ID").unwrap_or_default()
    }

    pub(crate) fn sample(&self) -> Option<&str> {
        field(&self.line, "SM")
    }
}
