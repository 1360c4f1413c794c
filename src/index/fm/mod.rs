//! A bidirectional FM-index with a sampled suffix array, in under 0.75 bytes a base.
//!
//! It holds the transform of the packed bases and that of the same bases backwards.
//! `docs/compressed-indexes.md` describes the stored arrays.

mod bidirectional;
mod blockwise;
mod build;
mod locate;
mod marked;
mod search;
mod transform;

pub(crate) use bidirectional::{Side, Span};
pub(crate) use build::{build, build_bytes};
pub(crate) use locate::Locator;
use marked::{Group, LINE_ROWS, Line, Marked, SAMPLE_PERIOD};
pub(crate) use search::{Search, Searcher};
use serde::{Deserialize, Serialize};
pub(crate) use transform::with_popcount;
use transform::{LINES_IN_GROUP, PLAIN_ROWS, Plain, Word};

use crate::error::Result;
use crate::index::file::IndexFile;
use crate::index::integers::{self, Integers, sized};
use crate::memory::Array;
use crate::reference::Reference;

/// The rows whose suffixes start with some string: one for each of its hits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rows {
    pub start: u32,
    pub len: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Layout {
    primary: u32,
    reverse_primary: u32,
    samples: u32,
}

/// Cloning it is cheap.
#[derive(Clone)]
pub(crate) struct FmIndex {
    len: usize,
    text: Array<u8>,
    layout: Layout,
    lines: Array<Line>,
    groups: Array<Group>,
    /// The number of each marked row's sample.
    samples: Integers,
    /// The first row of each string of [`gram_len`] bases, which saves as many steps.
    grams: Array<u32>,
    reverse_lines: Array<[Word; 4]>,
    reverse_counts: Array<[u16; 4]>,
    reverse_groups: Array<[u32; 4]>,
}

/// The longest grams whose table takes at most a third of a bit a base.
fn gram_len(bases: usize) -> usize {
    (bases / 96).max(4).ilog(4) as usize
}

/// About the size of an index, without the reference.
pub(crate) fn index_bytes(bases: u64) -> u64 {
    let bases = bases as usize;
    let samples = bases / SAMPLE_PERIOD * integers::width(bases / SAMPLE_PERIOD) / 8;
    (bases / LINE_ROWS * 64 + bases / PLAIN_ROWS * 72 + samples + (4 << (2 * gram_len(bases)))) as u64
}

impl FmIndex {
    pub(crate) fn open(file: &IndexFile, reference: &Reference) -> Result<Self> {
        let (len, layout) = (reference.len(), file.value::<Layout>("fm")?);
        if len >= u32::MAX as usize {
            return Err(file.damaged("fm"));
        }
        let (lines, reverse_lines) = ((len + 1) / LINE_ROWS + 1, (len + 1) / PLAIN_ROWS + 1);
        Ok(Self {
            len,
            text: reference.parts().bases.clone(),
            layout,
            lines: sized(file, "fm.lines", lines)?,
            groups: sized(file, "fm.groups", lines.div_ceil(LINES_IN_GROUP))?,
            samples: Integers::open(file, "fm.samples", layout.samples as usize, len / SAMPLE_PERIOD)?,
            grams: sized(file, "fm.grams", (1 << (2 * gram_len(len))) + 1)?,
            reverse_lines: sized(file, "fm.reverse.lines", reverse_lines)?,
            reverse_counts: sized(file, "fm.reverse.counts", reverse_lines)?,
            reverse_groups: sized(file, "fm.reverse.groups", reverse_lines.div_ceil(LINES_IN_GROUP))?,
        })
    }

    pub(crate) fn describe(&self) -> Vec<(&'static str, String)> {
        vec![("samples", self.layout.samples.to_string()), ("table depth", self.gram_len().to_string())]
    }

    /// The number of bases.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The packed bases.
    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    /// A search for at least this many bases starts from a table.
    pub(crate) fn gram_len(&self) -> usize {
        self.grams.len().ilog2() as usize / 2
    }

    /// The rows from `start` to `end`, kept inside the index whatever the file held.
    #[inline(always)]
    fn rows(&self, start: u32, end: u32) -> Rows {
        Rows { start, len: end.min(self.len as u32 + 1).saturating_sub(start) }
    }

    #[inline(always)]
    fn forward(&self) -> Marked<'_> {
        Marked { lines: &self.lines, groups: &self.groups, primary: self.layout.primary }
    }

    #[inline(always)]
    fn reverse(&self) -> Plain<'_> {
        Plain {
            lines: &self.reverse_lines,
            counts: &self.reverse_counts,
            groups: &self.reverse_groups,
            primary: self.layout.reverse_primary,
        }
    }
}

#[cfg(test)]
mod tests;
