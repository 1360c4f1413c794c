//! Writes an FM-index.

use std::io;

use super::blockwise::{BLOCK_BYTES, Growing};
use super::marked::{Group, LINE_ROWS, Line, SAMPLE_PERIOD, Sample};
use super::transform::{self, LINES_IN_GROUP, Plain};
use super::{Layout, gram_len};
use crate::index::file::IndexWriter;
use crate::index::integers;
use crate::packed;
use crate::reference::Reference;

/// Each block costs a pass over all that is built, and a longer one sorts more slowly.
const BLOCKS: usize = 32;

/// Blocks below this sort no faster, being in cache already.
const SHORTEST_BLOCK: usize = 1 << 18;

fn block_len(bases: usize) -> usize {
    bases.div_ceil(BLOCKS).max(SHORTEST_BLOCK).min(bases)
}

/// The memory that one transform takes to compute: 2.25 bits a row, and a block.
fn transform_bytes(bases: u64) -> u64 {
    bases * 9 / 32 + (block_len(bases as usize) * (BLOCK_BYTES + 1)) as u64
}

fn least_bytes(bases: u64) -> u64 {
    transform_bytes(bases) + bases / SAMPLE_PERIOD as u64 * size_of::<Sample>() as u64
}

/// Whether `memory` has room to compute both transforms at once.
fn fits_both(bases: u64, memory: u64) -> bool {
    memory >= least_bytes(bases) + transform_bytes(bases)
}

/// About what [`build`] takes besides the reference, when told to keep within `memory`.
pub(crate) fn build_bytes(bases: u64, memory: u64) -> u64 {
    least_bytes(bases) + if fits_both(bases, memory) { transform_bytes(bases) } else { 0 }
}

/// Writes the index of `reference`.
pub(crate) fn build(reference: &Reference, writer: &mut IndexWriter, memory: u64) -> io::Result<()> {
    static CODES: [[u8; 4]; 256] = packed::alphabet([0, 1, 2, 3]);
    let len = reference.len();
    if len >= u32::MAX as usize {
        return Err(io::Error::other(format!("an FM-index holds at most {} bases", u32::MAX - 1)));
    }
    let forward = || {
        Growing::of_text(len, block_len(len), true, |range, codes| {
            packed::unpack(reference.packed(), range, &CODES, codes);
        })
    };
    let reverse = || {
        Growing::of_text(len, block_len(len), false, |range, codes| {
            packed::unpack(reference.packed(), len - range.end..len - range.start, &CODES, codes);
            codes.reverse();
        })
    };
    let at_once = fits_both(len as u64, memory);
    let (forward, early) = rayon::join(forward, || at_once.then(reverse));
    let (primary, samples) = write_forward(forward?, len, writer)?;
    let reverse = early.unwrap_or_else(reverse)?;
    let plain = reverse.plain();
    writer.array("fm.reverse.lines", plain.lines)?;
    writer.array("fm.reverse.counts", plain.counts)?;
    writer.array("fm.reverse.groups", plain.groups)?;
    writer.value("fm", &Layout { primary, reverse_primary: plain.primary, samples })
}

/// Returns the primary row and the number of samples.
fn write_forward(mut forward: Growing, len: usize, writer: &mut IndexWriter) -> io::Result<(u32, u32)> {
    let mut samples = std::mem::take(&mut forward.samples);
    let words = &forward.words().as_chunks().0[..(len + 1) / LINE_ROWS + 1];
    let section = writer.reserve::<Line>("fm.lines", words.len());
    let mut group = Group { rows: transform::first_rows(forward.totals), marks: 0 };
    let (mut groups, mut lines, mut taken, mut written) = (Vec::new(), Vec::new(), 0, 0);
    for (number, words) in words.chunks(LINES_IN_GROUP).enumerate() {
        groups.push(group);
        group = group.lay_out(number, words, &mut samples, &mut taken, &mut lines);
        // Long writes let the file system cache the index in huge pages.
        if size_of_val(&lines[..]) >= 16 << 20 {
            writer.fill(section, written, &lines)?;
            written += lines.len();
            lines.clear();
        }
    }
    writer.fill(section, written, &lines)?;
    writer.array("fm.groups", &groups)?;
    writer.array("fm.grams", &gram_rows(forward.plain(), len))?;
    let primary = forward.plain().primary;
    drop(forward);
    let numbers = samples[..group.marks as usize].iter().map(|sample| sample.number);
    writer.array("fm.samples", &integers::pack(numbers, len / SAMPLE_PERIOD))?;
    Ok((primary, group.marks))
}

/// The suffixes below each gram, in the grams' order, and then the number of rows.
fn gram_rows(transform: Plain, len: usize) -> Vec<u32> {
    let mut rows = vec![0];
    for _ in 0..gram_len(len) {
        rows = (0..4).flat_map(|code| rows.iter().map(move |&row| transform.step(row, code))).collect();
    }
    rows.push(len as u32 + 1);
    rows
}
