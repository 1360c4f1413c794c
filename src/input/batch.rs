//! Reads as cut from the file ([`Chunk`]), and the same reads checked and cleaned ([`Batch`]).

use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::source::Origin;
use super::warnings::{Kind, Warnings};
use super::{bam, letters, names};
use crate::record::Read;
use crate::{Error, Result};

/// Where one read lies in its block's bytes.
#[derive(Clone, Debug, Default)]
pub(super) struct Entry {
    /// The whole title until the chunk is parsed.
    pub name: Range<usize>,
    pub comment: Range<usize>,
    pub bases: Range<usize>,
    pub qualities: Range<usize>,
    pub tags: Range<usize>,
    /// Its number in its file, from 1.
    pub number: u64,
    pub paired: bool,
}

/// Reads in order, the two mates of a pair side by side.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub bytes: Vec<u8>,
    pub entries: Vec<Entry>,
}

impl Block {
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }

    /// The name of an unparsed read.
    pub(super) fn name(&self, read: usize) -> Option<&[u8]> {
        self.entries.get(read).map(|entry| names::name_in(&self.bytes[entry.name.clone()]))
    }

    /// Moves the unparsed reads from `first` on to the end of `other`.
    pub(super) fn move_tail(&mut self, first: usize, other: &mut Self) {
        for mut entry in self.entries.drain(first..) {
            for field in [&mut entry.name, &mut entry.bases, &mut entry.qualities, &mut entry.tags] {
                *field = other.append(&self.bytes[field.clone()]);
            }
            other.entries.push(entry);
        }
    }
}

/// What parsing needs to know of the files.
pub(super) struct Context {
    /// The files of first and of second mates, which may be one.
    pub origins: [Arc<Origin>; 2],
    pub phred64: bool,
    pub warnings: Warnings,
}

/// Whole records, not yet checked. A worker keeps one and refills it.
#[derive(Clone, Default)]
pub(crate) struct Chunk {
    pub(super) block: Block,
    pub(super) context: Option<Arc<Context>>,
}

impl Chunk {
    /// Checks and cleans the reads and moves them to `batch`, leaving this chunk empty.
    pub(crate) fn parse(&mut self, batch: &mut Batch) -> Result<()> {
        batch.block.clear();
        let Some(context) = &self.context else { return Ok(()) };
        let Block { bytes, entries } = &mut self.block;
        let mut entries = entries.iter_mut();
        while let Some(first) = entries.next() {
            context.clean(bytes, first, 0)?;
            if first.paired
                && let Some(second) = entries.next()
            {
                context.clean(bytes, second, 1)?;
                context.join_names(bytes, first, second)?;
            }
        }
        std::mem::swap(&mut self.block, &mut batch.block);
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
            entry.tags.end = entry.tags.start + bam::clean_tags(&mut bytes[entry.tags.clone()])?;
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
        let Some(len) = names::shared_len(name, &bytes[second.name.clone()]) else {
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
    block: Block,
}

impl Batch {
    pub(crate) fn len(&self) -> usize {
        self.block.entries.len()
    }

    #[inline]
    pub(crate) fn read(&self, read: usize) -> Read<'_> {
        let Entry { name, comment, bases, qualities, tags, .. } = &self.block.entries[read];
        let field = |range: &Range<usize>| &self.block.bytes[range.clone()];
        Read {
            name: field(name),
            comment: field(comment),
            bases: field(bases),
            qualities: field(qualities),
            tags: field(tags),
        }
    }

    pub(crate) fn reads(&self) -> impl ExactSizeIterator<Item = Read<'_>> + Clone {
        (0..self.len()).map(|read| self.read(read))
    }

    /// Whether this read is either mate of a pair.
    #[inline]
    pub(crate) fn is_paired(&self, read: usize) -> bool {
        self.block.entries[read].paired
    }
}
