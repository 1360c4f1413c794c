//! The sequence, `+` line and qualities of a FASTQ record, wrapped or not.

use std::io;

use super::{Parser, Stage};
use crate::input::plain::is_blank;
use crate::input::{letters, names};

impl Parser {
    pub(super) fn append_fastq_bases(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        if self.stage == Stage::LineStart {
            match self.text.skip(is_blank)? {
                None => return Err(io::Error::other("the file is truncated: it ends before the + line")),
                Some(b'+') => return Ok(false),
                Some(_) => self.stage = Stage::InLine,
            }
        }
        let from = out.len();
        let ended = self.text.word(out)?;
        letters::clean_unless(self.is_verbatim, &mut out[from..])?;
        if ended && !self.text.end_line()? {
            return Err(io::Error::other("the sequence holds a space or tab"));
        } else if ended {
            self.stage = Stage::LineStart;
        }
        Ok(true)
    }

    pub(super) fn read_plus_line(&mut self) -> io::Result<()> {
        self.text.line(&mut self.line)?;
        let repeated = names::name_in(self.line.get(1..).unwrap_or_default());
        if !repeated.is_empty() && repeated != names::name_in(&self.title) {
            let hint = if self.text.peek()?.is_none() { "; is the file truncated?" } else { "" };
            return Err(io::Error::other(format!("the + line names another read{hint}")));
        }
        Ok(())
    }

    /// Only their count tells where wrapped qualities end, since a line of them may start with `@`.
    pub(super) fn read_qualities(&mut self, mut keep: impl FnMut(&[u8])) -> io::Result<()> {
        let bases = self.bases;
        let mismatch = |count: &dyn std::fmt::Display, hint: &str| {
            io::Error::other(format!("SEQ and QUAL differ in length: {bases} bases, {count} qualities{hint}"))
        };
        let mut count = 0;
        while count < bases {
            let (count_before, after_blank) = (count, self.text.peek()? == Some(b'\n'));
            let Some(first) = self.text.skip(is_blank)? else {
                return Err(mismatch(&count, "; is the file truncated?"));
            };
            let mut ended = false;
            while !ended && count <= bases {
                self.line.clear();
                ended = self.text.word(&mut self.line)?;
                letters::clean_qualities(&mut self.line, false)?;
                count += self.line.len() as u64;
                keep(&self.line);
            }
            if count > bases || !self.text.end_line()? {
                return Err(if first == b'@' && (count_before > 0 || after_blank) {
                    mismatch(&count_before, "")
                } else if count > bases {
                    mismatch(&"more", "")
                } else {
                    io::Error::other("the qualities hold a space or tab")
                });
            }
        }
        Ok(())
    }
}
