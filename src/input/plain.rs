//! Finds the usual four-line FASTQ records in a piece of text, without knowing where one begins.
//!
//! Any thread may do this ahead of the reader. A wrong guess is harmless: a record is used only
//! when the reader stands at its start, and it depends on nothing before that.

use std::ops::Range;

use crate::limits::READ_BASES;

/// A longer title counts towards its chunk's size, which the general parser sees to.
pub(super) const TITLE_BYTES: usize = 1024;

/// Ctrl-Z, with which DOS tools end a text file.
const DOS_END: u8 = 0x1a;

pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | DOS_END)
}

/// A record that the general parser would read the same way, or refuse as the worker will.
#[derive(Clone, Copy)]
pub(super) struct PlainRecord {
    start: u32,
    /// The line breaks after the title, the bases and the qualities.
    line_ends: [u32; 3],
    /// The number of the first record after this one that does not follow on without a gap.
    run_end: u32,
}

impl PlainRecord {
    /// All of it, with the last line break.
    pub(super) fn bytes(&self) -> Range<usize> {
        self.start as usize..self.line_ends[2] as usize + 1
    }

    pub(super) fn title(&self) -> Range<usize> {
        self.start as usize + 1..self.line_ends[0] as usize
    }

    pub(super) fn bases(&self) -> Range<usize> {
        self.line_ends[0] as usize + 1..self.line_ends[1] as usize
    }

    pub(super) fn qualities(&self) -> Range<usize> {
        self.line_ends[2] as usize - self.bases().len()..self.line_ends[2] as usize
    }

    pub(super) fn run_end(&self) -> usize {
        self.run_end as usize
    }

    #[inline]
    fn at(text: &[u8], start: usize) -> Option<Self> {
        let end_from = |start: usize| memchr::memchr(b'\n', &text[start..]).map(|len| start + len);
        if *text.get(start)? != b'@' {
            return None;
        }
        let title_end = end_from(start)?;
        let bases_end = end_from(title_end + 1)?;
        let is_bare = text.get(bases_end + 1..bases_end + 3)? == b"+\n";
        let plus_end = if is_bare { bases_end + 2 } else { end_from(bases_end + 1)? };
        let end = end_from(plus_end + 1)?;
        let (title, bases) = (&text[start + 1..title_end], &text[title_end + 1..bases_end]);
        let qualities = &text[plus_end + 1..end];
        let is_trim = |line: &[u8]| !matches!(line, [edge, ..] | [.., edge] if is_blank(*edge));
        let is_plain = bases.len() == qualities.len()
            && bases.len() <= READ_BASES
            && title.len() <= TITLE_BYTES
            && is_trim(bases)
            && is_trim(qualities)
            && (is_bare || text[bases_end + 1..plus_end].strip_prefix(b"+") == Some(title));
        let line_ends = [title_end, bases_end, end].map(|end| end as u32);
        is_plain.then_some(Self { start: start as u32, line_ends, run_end: 0 })
    }
}

/// Appends the plain records of `text`, in order.
pub(super) fn find(text: &[u8], records: &mut Vec<PlainRecord>) {
    let mut from = 0;
    loop {
        let run_start = records.len();
        while let Some(record) = PlainRecord::at(text, from) {
            records.push(record);
            from = record.bytes().end;
        }
        let run_end = records.len() as u32;
        records[run_start..].iter_mut().for_each(|record| record.run_end = run_end);
        let mut marks = memchr::memchr_iter(b'@', &text[from..]);
        match marks.find(|&len| len > 0 && text[from + len - 1] == b'\n') {
            Some(len) => from += len,
            None => return,
        }
    }
}
