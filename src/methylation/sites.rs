//! The calls at each CpG of the reference, which all workers add to.

use std::io::Write;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::packed::{self, LOW_BITS};
use crate::reference::Reference;

/// Positions for each stored rank: a cache line or two of packed bases.
const BLOCK_BASES: usize = 8 * packed::WINDOW_BASES;

/// Counters for the CpGs of the packed bases, in order. Those under an N or across two contigs stay zero.
pub(crate) struct Sites {
    reference: Reference,
    /// The CpGs before each block.
    ranks: Vec<usize>,
    /// For the C and then the G of each: methylated calls in the high half, and the others in the low.
    counts: Vec<AtomicU64>,
}

impl std::fmt::Debug for Sites {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} CpGs", self.counts.len() / 2)
    }
}

/// For each window of `range`, its start and the low bit of each C in it that a G follows.
fn windows(reference: &Reference, range: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    range.clone().step_by(packed::WINDOW_BASES).map(move |start| {
        let [here, next] = [start, start + 1].map(|position| packed::window(reference.packed(), position));
        let inside = packed::mask(packed::WINDOW_BASES.min(range.end - start));
        (start, here & !(here >> 1) & !next & next >> 1 & LOW_BITS & inside)
    })
}

fn count(reference: &Reference, range: Range<usize>) -> usize {
    windows(reference, range).map(|(_, bits)| bits.count_ones() as usize).sum()
}

impl Sites {
    pub(crate) fn new(reference: &Reference) -> Self {
        let mut ranks = vec![0];
        for (block, start) in (0..reference.len()).step_by(BLOCK_BASES).enumerate() {
            ranks.push(ranks[block] + count(reference, start..start + BLOCK_BASES));
        }
        let counts = std::iter::repeat_with(AtomicU64::default).take(2 * ranks[ranks.len() - 1]).collect();
        Self { reference: reference.clone(), ranks, counts }
    }

    /// The CpGs whose C lies before `position`.
    fn rank(&self, position: usize) -> usize {
        let block = position / BLOCK_BASES;
        self.ranks[block] + count(&self.reference, block * BLOCK_BASES..position)
    }

    /// Counts a call at the C of a CpG, or at its G.
    pub(super) fn add(&self, contig: usize, position: usize, is_at_g: bool, is_methylated: bool) {
        let rank = self.rank(self.reference.contig_range(contig).start + position - usize::from(is_at_g));
        self.counts[2 * rank + usize::from(is_at_g)]
            .fetch_add(if is_methylated { 1 << 32 } else { 1 }, Relaxed);
    }

    /// Gives `write` the lines of Bismark's coverage format, a few megabytes at a time.
    pub(crate) fn write<E>(&self, mut write: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        const PIECE_BYTES: usize = 4 << 20;
        let (mut text, mut counts) = (Vec::new(), self.counts.iter());
        for (start, mut bits) in windows(&self.reference, 0..self.reference.len()) {
            while bits != 0 {
                let position = start + bits.trailing_zeros() as usize / 2;
                for (position, counts) in [position, position + 1].into_iter().zip(&mut counts) {
                    self.push_line(position, counts.load(Relaxed), &mut text);
                }
                bits &= bits - 1;
            }
            if text.len() >= PIECE_BYTES {
                write(&text)?;
                text.clear();
            }
        }
        write(&text)
    }

    fn push_line(&self, position: usize, counts: u64, text: &mut Vec<u8>) {
        if counts == 0 {
            return;
        }
        let (contig, kept, converted) =
            (self.reference.contig_at(position), counts >> 32, counts & 0xffff_ffff);
        let place = position + 1 - self.reference.contig_range(contig).start;
        // Bismark's share has the 15 digits that Perl prints.
        let share = kept as f64 / (kept + converted) as f64 * 100.0;
        let decimals = if kept == 0 { 1 } else { (14.0 - share.log10().floor()) as usize };
        text.extend_from_slice(self.reference.contig_name(contig));
        // Writing to a vector cannot fail.
        let _ = write!(text, "\t{place}\t{place}\t{share:.decimals$}");
        while text.pop_if(|digit| *digit == b'0').is_some() {}
        text.pop_if(|digit| *digit == b'.');
        let _ = writeln!(text, "\t{kept}\t{converted}");
    }
}
