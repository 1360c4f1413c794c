//! Recovers the path from the filled band, by asking of each cell which neighbour explains it.

use super::fill::{Cell, Table};
use super::{Aligned, Band, Scoring};
use crate::cigar::{self, Kind, Op};
use crate::dna::{self, CONVERTED, N};

/// Matching bases are crossed this many at a time.
const STRIDE: usize = 8;

/// The best alignment of the band. `rival` is scratch for those that tie with it.
pub(super) fn best<C: Cell>(
    table: &Table<C>,
    band: &Band,
    cigar: &mut Vec<Op>,
    rival: &mut Vec<Op>,
) -> Aligned {
    let (top, offsets) = table.best_ends();
    let len = band.read.len();
    let mut winner = None;
    for offset in offsets {
        let ends_here = |&row: &usize| {
            table.pair(row, offset).saturating_sub(if row + 1 < len { band.clip[1] } else { 0 }) == top
        };
        let last = (0..len).rev().find(ends_here).expect("a diagonal's best is one of its cells");
        let (first, first_offset, gaps) = walk(table, band, last, offset, rival);
        let rank = (gaps, len - 1 - last + first);
        if winner.as_ref().is_none_or(|(best_rank, _)| rank < *best_rank) {
            let text = band.column(first, first_offset)..band.column(last, offset) + 1;
            winner = Some((rank, (first..last + 1, text)));
            cigar.clear();
            cigar.extend(rival.iter().rev());
        }
        if rank == (0, 0) {
            break;
        }
    }
    let (_, (read, text)) = winner.expect("every band has a cell");
    let objective = top - band.clip[0];
    Aligned { score: objective + band.penalty(&read, &text), objective, read, text }
}

/// Writes the CIGAR that ends in a cell, backwards. Returns its first cell and its number of gaps.
/// Staying on the diagonal wherever that explains the cell is what puts gaps leftmost.
fn walk<C: Cell>(
    table: &Table<C>,
    band: &Band,
    mut row: usize,
    mut offset: usize,
    backwards: &mut Vec<Op>,
) -> (usize, usize, usize) {
    backwards.clear();
    cigar::push(backwards, Kind::SoftClip, band.read.len() - 1 - row);
    let mut gaps = 0;
    loop {
        let run_end = row + 1;
        let before;
        (row, before) = run_start(table, band, row, offset);
        backwards.push(Op::new(Kind::Match, run_end - row));
        if before == 0 {
            cigar::push(backwards, Kind::SoftClip, row);
            return (row, offset, gaps);
        }
        let gap = gap_before(table, band, row, offset, before);
        (row, offset) = match gap.kind() {
            Kind::Deletion => (row - 1, offset - gap.len()),
            _ => (row - 1 - gap.len(), offset + gap.len()),
        };
        backwards.push(gap);
        gaps += 1;
    }
}

/// Follows a diagonal up to the first row of its run of pairs. Also returns the worth of the gap
/// before that row, or zero if the alignment begins there.
fn run_start<C: Cell>(table: &Table<C>, band: &Band, mut row: usize, offset: usize) -> (usize, i32) {
    let mut column = band.column(row, offset);
    let mut value = table.pair(row, offset);
    // Where clipping does as well as going on, we go on, but come back rather than take a gap.
    let mut could_clip = None;
    loop {
        // A cell is at least its diagonal neighbour plus the pair's score, so if the total over
        // a stride is that of its matches, every step in it was diagonal.
        while row.min(column) >= STRIDE && band.stride_matches(row, column) {
            let earlier = table.pair(row - STRIDE, offset);
            if earlier <= 0 || earlier != value - STRIDE as i32 * band.scoring.matched {
                break;
            }
            (row, column, value) = (row - STRIDE, column - STRIDE, earlier);
        }
        loop {
            if row == 0 {
                return (0, 0);
            }
            let (read, text) = (band.read[row], band.text[column]);
            value -= band.scoring.column(read, text);
            if value == 0 {
                could_clip = Some((row, 0));
            }
            if table.pair(row - 1, offset) != value {
                return could_clip.unwrap_or((row, value));
            }
            (row, column) = (row - 1, column - 1);
            if !dna::matches(read, text) {
                break;
            }
        }
    }
}

/// The shortest gap that is worth `value` just before a cell.
fn gap_before<C: Cell>(table: &Table<C>, band: &Band, row: usize, offset: usize, value: i32) -> Op {
    let Scoring { deletion_open, deletion_extend, insertion_open, insertion_extend, .. } = *band.scoring;
    let explains = |cell: i32, open: i32, extend: i32, len: usize| {
        i64::from(cell) - i64::from(open) - i64::from(extend) * len as i64 == i64::from(value)
    };
    for len in 1..band.width {
        if len <= offset && explains(table.pair(row - 1, offset - len), deletion_open, deletion_extend, len) {
            return Op::new(Kind::Deletion, len);
        }
        if len < row
            && offset + len < band.width
            && explains(table.pair(row - 1 - len, offset + len), insertion_open, insertion_extend, len)
        {
            return Op::new(Kind::Insertion, len);
        }
    }
    unreachable!("a cell that neither starts nor continues a diagonal follows a gap")
}

impl Band<'_> {
    fn column(&self, row: usize, offset: usize) -> usize {
        (row + offset).wrapping_add_signed(self.lowest)
    }

    /// Whether the `STRIDE` pairs that end with this one all match.
    fn stride_matches(&self, row: usize, column: usize) -> bool {
        let word =
            |codes: &[u8], last: usize| bytemuck::pod_read_unaligned::<u64>(&codes[last + 1 - STRIDE..=last]);
        let read = word(self.read, row);
        let converted = read & u64::from_ne_bytes([CONVERTED; STRIDE]);
        let free = converted | converted >> 2;
        read | free == word(self.text, column) | free && read & u64::from_ne_bytes([N; STRIDE]) == 0
    }
}
