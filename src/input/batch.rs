//! Reads as cut from the file ([`Chunk`]), and the same reads checked and cleaned ([`Batch`]).

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::buffer::{Entry, ReadBuffer};
use super::loan::Loans;
use super::source::Origin;
use super::warnings::{Kind, Warnings};
use super::{bam, letters, names};
use crate::error::{Error, Result};
use crate::record::Read;

/// What parsing needs to know of the files.
pub(super) struct Context {
    /// The files of first and of second mates, which may be one.
    pub origins: [Arc<Origin>; 2],
    pub phred64: bool,
    pub bwa_names: bool,
    pub warnings: Warnings,
}

/// Whole records, not yet checked. A worker keeps one and refills it.
#[derive(Clone, Default)]
pub(crate) struct Chunk {
    pub(super) buffer: ReadBuffer,
    pub(super) loans: Loans,
    /// Its reads are still in BAM's encodings.
    pub(super) is_packed: bool,
    pub(super) context: Option<Arc<Context>>,
}

impl Chunk {
    /// Its number of reads.
    pub(crate) fn len(&self) -> usize {
        self.buffer.entries.len() + self.loans.reads()
    }

    pub(super) fn clear(&mut self) {
        self.buffer.clear();
        self.loans.clear();
    }

    /// Does what cutting has left for later, so that the buffer holds every read as text.
    pub(super) fn complete(&mut self) {
        self.loans.copy_into(&mut self.buffer);
        if std::mem::take(&mut self.is_packed) {
            bam::unpack(&mut self.buffer);
        }
    }

    /// Checks and cleans the reads and moves them to `batch`, leaving this chunk empty.
    pub(crate) fn parse(&mut self, batch: &mut Batch) -> Result<()> {
        batch.buffer.clear();
        self.complete();
        let Some(context) = &self.context else { return Ok(()) };
        let ReadBuffer { bytes, entries } = &mut self.buffer;
        let mut entries = entries.iter_mut();
        while let Some(first) = entries.next() {
            context.clean(bytes, first, 0)?;
            if first.paired
                && let Some(second) = entries.next()
            {
                context.clean(bytes, second, 1)?;
                context.join_names(bytes, first, second)?;
            } else if context.bwa_names {
                first.name.end =
                    first.name.start + names::without_mate_number(&bytes[first.name.clone()]).len();
            }
        }
        std::mem::swap(&mut self.buffer, &mut batch.buffer);
        Ok(())
    }
}

impl Context {
    fn error(&self, bytes: &[u8], entry: &Entry, mate: usize, cause: impl std::fmt::Display) -> Error {
        Error::record(&self.origins[mate].name, entry.number, &bytes[entry.name.clone()], cause)
    }

    #[inline]
    fn clean(&self, bytes: &mut [u8], entry: &mut Entry, mate: usize) -> Result<()> {
        let title = entry.name.start;
        let (name, comment) = names::split_title(&bytes[entry.name.clone()]);
        entry.name = title + name.start..title + name.end;
        entry.comment = title + comment.start..title + comment.end;
        let mut check = || -> io::Result<()> {
            names::check_length(&bytes[entry.name.clone()])?;
            bam::check_tags(&bytes[entry.tags.clone()])?;
            letters::clean_bases(&mut bytes[entry.bases.clone()])?;
            letters::clean_qualities(&mut bytes[entry.qualities.clone()], self.phred64)
        };
        check().map_err(|error| self.error(bytes, entry, mate, error))?;
        if names::make_qname(&mut bytes[entry.name.clone()]) {
            let cause = "characters that SAM forbids in a read's name, such as @, are written as _";
            self.warnings.raise(Kind::ReadName, || self.error(bytes, entry, mate, cause));
        }
        Ok(())
    }

    #[inline]
    fn join_names(&self, bytes: &[u8], first: &mut Entry, second: &mut Entry) -> Result<()> {
        let name = &bytes[first.name.clone()];
        let other = &bytes[second.name.clone()];
        let as_in_bwa = self.bwa_names.then(|| names::shared_len_in_bwa(name, other)).flatten();
        let Some(len) = as_in_bwa.or_else(|| names::shared_len(name, other)) else {
            let (name, number, file) = (String::from_utf8_lossy(name), first.number, &self.origins[0].name);
            let cause = format!("mates' names differ: record {number} of {file} is {name}");
            return Err(self.error(bytes, second, 1, cause));
        };
        first.name.end = first.name.start + len;
        second.name = first.name.clone();
        Ok(())
    }
}

/// Clean reads in input order. A pair is two neighbours, the first mate first.
#[derive(Default)]
pub(crate) struct Batch {
    buffer: ReadBuffer,
}

impl Batch {
    pub(crate) fn len(&self) -> usize {
        self.buffer.entries.len()
    }

    #[inline]
    pub(crate) fn read(&self, read: usize) -> Read<'_> {
        let Entry { name, comment, bases, qualities, tags, earlier, .. } = &self.buffer.entries[read];
        let field = |range: &Range<usize>| &self.buffer.bytes[range.clone()];
        Read {
            name: field(name),
            comment: field(comment),
            bases: field(bases),
            qualities: field(qualities),
            tags: field(tags),
            earlier: *earlier,
        }
    }

    pub(crate) fn reads(&self) -> impl ExactSizeIterator<Item = Read<'_>> + Clone {
        (0..self.len()).map(|read| self.read(read))
    }

    /// The ID in the read's `RG` tag, from BAM or from its comment; empty if it has none.
    pub(crate) fn read_group(&self, read: usize) -> &[u8] {
        let Read { comment, tags, .. } = self.read(read);
        let in_comment =
            || comment.split(|&byte| byte == b'\t').find_map(|field| field.strip_prefix(b"RG:Z:"));
        bam::read_group(tags).or_else(in_comment).unwrap_or_default()
    }

    /// Whether this read is either mate of a pair.
    #[inline]
    pub(crate) fn is_paired(&self, read: usize) -> bool {
        self.buffer.entries[read].paired
    }
}
