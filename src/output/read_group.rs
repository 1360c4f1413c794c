//! The read group of `-R`.

use super::header_line::{check_line, field, unescape};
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_and_escaped_tabs_give_the_same_line() {
        for text in ["@RG\tID:a b\tSM:é", r"@RG\tID:a b\tSM:é", "@RG\\tID:a b\tSM:é\n"] {
            let group = ReadGroup::parse(text).unwrap();
            assert_eq!((group.line(), group.id(), group.sample()), ("@RG\tID:a b\tSM:é", "a b", Some("é")));
        }
        assert_eq!(ReadGroup::parse(r"@RG\tID:a\\tb").unwrap().id(), r"a\tb");
    }

    #[test]
    fn malformed_lines_are_refused_with_the_cause() {
        for (text, cause) in [
            ("", "must start with @RG"),
            ("@RG ID:a", "must start with @RG"),
            (r"@RG\tSM:a", "no ID"),
            (r"@RG\tID:", "`ID:` is not"),
            (r"@RG\tID:a\t\tSM:b", "`` is not"),
            (r"@RG\tID:a\té:b", "`é:b` is not"),
            (r"@RG\tID:a\tID:b", "two ID"),
            (r"@RG\tID:a\n@CO\tb", "line break"),
            (r"@RG\tID:é", "ASCII"),
        ] {
            let error = ReadGroup::parse(text).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
