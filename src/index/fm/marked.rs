//! The transform of the reference as written, which also knows the position of some rows.
//!
//! One cache line answers all that a step of a search or of a walk asks: the row's base, its
//! rank, and whether the row is *marked* as having a stored position, a *sample*.

use super::transform::{self, LINES_IN_GROUP, Transform, Word};
use crate::memory::prefetch;

/// Rows in a [`Line`].
pub(super) const LINE_ROWS: usize = 192;

/// One position in this many is sampled: the densest power of two within a byte a base.
pub(super) const SAMPLE_PERIOD: usize = 32;

const MARKS_IN_LINE: usize = 8;
const NO_MARK: u8 = u8::MAX;

/// The position of a sample, which is stored as its number.
///
/// The phase changes every sixteen samples. With a fixed one, copies of a sequence could have
/// their samples in neighbouring rows, more than a line can mark.
#[inline(always)]
pub(super) fn sample_position(number: usize) -> usize {
    number * SAMPLE_PERIOD + scramble(number as u32 / 16) as usize % SAMPLE_PERIOD
}

#[inline(always)]
fn scramble(value: u32) -> u32 {
    let mixed = value.wrapping_mul(0x9e37_79b1);
    (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 16
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Sample {
    pub row: u32,
    pub number: u32,
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line {
    words: [Word; 3],
    /// Marks, C's, G's and T's before this line in its group, 16 bits each. A's are the rest.
    counts: u64,
    /// The offsets of the marked rows, then [`NO_MARK`].
    marks: [u8; MARKS_IN_LINE],
}

/// What comes before a group of lines.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Group {
    /// [`transform::first_rows`] plus the occurrences of each base.
    pub rows: [u32; 4],
    pub marks: u32,
}

impl Group {
    /// Lays out the lines of this group, the `number`th, and returns the next group. Takes
    /// their samples from `samples[*taken..]` and moves those that get a mark to the front.
    pub(super) fn lay_out(
        self,
        number: usize,
        words: &[[Word; 3]],
        samples: &mut [Sample],
        taken: &mut usize,
        lines: &mut Vec<Line>,
    ) -> Self {
        let (mut inside, mut kept) = ([0; 4], self.marks as usize);
        for (at, words) in words.iter().enumerate() {
            let first_row = (number * LINES_IN_GROUP + at) * LINE_ROWS;
            let is_inside = |sample: &&Sample| (sample.row as usize) < first_row + LINE_ROWS;
            let own = *taken..*taken + samples[*taken..].iter().take_while(is_inside).count();
            *taken = own.end;
            if own.len() > MARKS_IN_LINE {
                // A walk past a dropped sample ends at the next. Dropping at random keeps it
                // from meeting one after another.
                samples[own.clone()].sort_unstable_by_key(|sample| (scramble(sample.number), sample.row));
            }
            let counts = [kept as u32 - self.marks, inside[1], inside[2], inside[3]];
            let counts = bytemuck::cast(counts.map(|count| count as u16));
            let mut marks = [NO_MARK; MARKS_IN_LINE];
            for (mark, from) in marks.iter_mut().zip(own) {
                *mark = (samples[from].row as usize - first_row) as u8;
                samples[kept] = samples[from];
                kept += 1;
            }
            lines.push(Line { words: *words, counts, marks });
            inside = transform::add(inside, transform::count_words(words));
        }
        Self { rows: transform::add(self.rows, inside), marks: kept as u32 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Marked<'a> {
    pub lines: &'a [Line],
    pub groups: &'a [Group],
    pub primary: u32,
}

/// A row with the line and group that hold it.
pub(super) struct RowInLine<'a> {
    line: &'a Line,
    group: &'a Group,
    /// Rows before the line in its group.
    skipped: u64,
    offset: usize,
    after_primary: bool,
}

impl Marked<'_> {
    #[inline(always)]
    pub(super) fn place(&self, row: u32) -> RowInLine<'_> {
        let line = (row as usize / LINE_ROWS).min(self.lines.len() - 1);
        RowInLine {
            line: &self.lines[line],
            group: &self.groups[line / LINES_IN_GROUP],
            skipped: (line % LINES_IN_GROUP * LINE_ROWS) as u64,
            offset: row as usize % LINE_ROWS,
            after_primary: row > self.primary,
        }
    }
}

impl RowInLine<'_> {
    /// The occurrences of each base before the line in its group, 16 bits each.
    #[inline(always)]
    fn counts(&self) -> u64 {
        let others = self.line.counts & !0xffff;
        let sum = others.wrapping_mul(0x0001_0001_0001_0001) >> 48;
        others | self.skipped.wrapping_sub(sum) & 0xffff
    }

    /// One of [`Transform::steps`].
    #[inline(always)]
    pub(super) fn step(&self, code: usize) -> u32 {
        let code = code % 4;
        self.group.rows[code]
            .wrapping_add((self.counts() >> (16 * code)) as u16 as u32)
            .wrapping_add(transform::count(&self.line.words, self.offset, code))
            .wrapping_sub(u32::from((code == 0) & self.after_primary))
    }

    /// The base before the row's suffix.
    #[inline(always)]
    pub(super) fn code(&self) -> usize {
        let [low, high] = self.line.words[self.offset / 64].map(|plane| plane >> (self.offset % 64) & 1);
        (low | high << 1) as usize
    }

    /// Whether the row is marked, and if so the place of its sample among those stored.
    #[inline(always)]
    pub(super) fn mark(&self) -> (bool, u32) {
        const ONES: u64 = 0x0101_0101_0101_0101;
        let differences = u64::from_le_bytes(self.line.marks) ^ (self.offset as u64 * ONES);
        // The lowest bit set is the top bit of the first zero byte.
        let equal = differences.wrapping_sub(ONES) & !differences & ONES << 7;
        let in_group = u32::from(self.line.counts as u16) + equal.trailing_zeros() / 8;
        (equal != 0, self.group.marks.wrapping_add(in_group))
    }
}

impl Transform for Marked<'_> {
    #[inline(always)]
    fn primary(&self) -> u32 {
        self.primary
    }

    #[inline(always)]
    fn steps(&self, row: u32) -> [u32; 4] {
        let place = self.place(row);
        let counts = bytemuck::cast::<u64, [u16; 4]>(place.counts()).map(u32::from);
        let inside = transform::count_all(&place.line.words, place.offset);
        let mut rows = transform::add(transform::add(place.group.rows, counts), inside);
        rows[0] = rows[0].wrapping_sub(place.after_primary.into());
        rows
    }

    #[inline(always)]
    fn prefetch(&self, row: u32) {
        prefetch(self.lines, row as usize / LINE_ROWS);
    }
}
