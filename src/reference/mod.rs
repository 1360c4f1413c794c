//! The reference: packed bases, contigs, and the runs of letters that match nothing.
//!
//! Contigs lie end to end in one space of *positions*. Where a letter is not A, C, G or T
//! the packed bases hold an arbitrary base, so a comparison with them can only find too few
//! differences. [`Reference::is_plain`] tells where it is exact.
//!
//! A circular contig is followed by its *overlap*, a copy of its first bases. So whatever crosses
//! its origin lies in one piece, for every kind of index and every verifier. Only the mapper's
//! view, [`Reference::unrolled`], counts the overlap as part of the contig.

mod builder;

use std::ops::Range;

pub(crate) use builder::{Capacity, ReferenceBuilder};

use crate::dna;
use crate::limits::CONTIG_BASES;
use crate::memory::Array;
use crate::packed;

/// A run of one letter other than A, C, G and T, inside one contig.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Run {
    pub start: u64,
    pub len: u32,
    pub letter: u32,
}

impl Run {
    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// The arrays of a reference, as an index file stores them.
#[derive(Clone)]
pub(crate) struct Parts {
    /// Packed, and followed by [`packed::PADDING_BYTES`].
    pub bases: Array<u8>,
    /// The position of each contig, then the total length.
    pub starts: Array<u64>,
    /// Where each name starts in `names`, then their total length.
    pub name_starts: Array<u64>,
    pub names: Array<u8>,
    pub runs: Array<Run>,
    /// The length of each contig's overlap, zero for a linear one. Empty if all are linear.
    pub overlaps: Array<u32>,
    /// The FASTA file has U, X or a dot for some T or N, so its letters cannot be told from these.
    pub is_respelled: bool,
}

/// A genome. Cloning it is cheap.
#[derive(Clone)]
pub(crate) struct Reference {
    parts: Parts,
    /// A bit for each tile, set if a run or a contig's end touches it or the next tile.
    rough_tiles: Array<u64>,
    is_unrolled: bool,
}

/// The longest overlap: enough for an alignment of a read of 100,000 bases with gaps of a quarter of that.
pub(crate) const OVERLAP_BASES: usize = 1 << 17;

/// Tiles of 4,096 bases keep a human genome's bits within 100 kB, so in cache.
const TILE_SHIFT: u32 = 12;

impl Reference {
    /// `None` if the parts contradict each other.
    pub(crate) fn new(parts: Parts) -> Option<Self> {
        let rises_from_zero = |marks: &[u64], most: u64| {
            marks.first() == Some(&0)
                && marks.windows(2).all(|pair| pair[0] < pair[1] && pair[1] - pair[0] <= most)
        };
        let len = *parts.starts.last()?;
        let mut run_end = 0;
        let consistent = rises_from_zero(&parts.starts, CONTIG_BASES + OVERLAP_BASES as u64)
            && [0, parts.starts.len() - 1].contains(&parts.overlaps.len())
            && parts.starts.windows(2).enumerate().all(|(contig, pair)| {
                let (stored, overlap) =
                    (pair[1] - pair[0], parts.overlaps.get(contig).map_or(0, |&len| len.into()));
                2 * overlap <= stored && stored - overlap <= CONTIG_BASES
            })
            && rises_from_zero(&parts.name_starts, crate::limits::NAME_BYTES as u64)
            && parts.starts.len() == parts.name_starts.len()
            && len > 0
            && parts.name_starts.last() == Some(&(parts.names.len() as u64))
            && parts.bases.len() as u64 == len.div_ceil(4) + packed::PADDING_BYTES as u64
            && parts.runs.iter().all(|run| {
                let in_order = run.start >= run_end && run.len > 0;
                run_end = run.start.saturating_add(run.len.into());
                in_order && run_end <= len
            });
        if !consistent {
            return None;
        }
        let mut rough_tiles = vec![0u64; (len as usize >> TILE_SHIFT) / 64 + 1];
        let origins = parts.starts[1..].iter().zip(&*parts.overlaps).map(|(end, &len)| end - u64::from(len));
        let ends = parts.starts[1..].iter().copied().chain(origins).map(|end| end as usize..end as usize);
        for range in parts.runs.iter().map(Run::range).chain(ends) {
            for tile in (range.start >> TILE_SHIFT).saturating_sub(1)..=range.end >> TILE_SHIFT {
                rough_tiles[tile / 64] |= 1 << (tile % 64);
            }
        }
        Some(Self { parts, rough_tiles: rough_tiles.into(), is_unrolled: false })
    }

    /// The same reference, in which each circular contig runs on through its overlap.
    pub(crate) fn unrolled(&self) -> Self {
        Self { is_unrolled: true, ..self.clone() }
    }

    pub(crate) fn parts(&self) -> &Parts {
        &self.parts
    }

    /// Whether both have the same contigs, by name and letter for letter.
    pub(crate) fn same_content(&self, other: &Self) -> bool {
        let (left, right) = (&self.parts, &other.parts);
        *left.starts == *right.starts
            && *left.name_starts == *right.name_starts
            && *left.names == *right.names
            && *left.overlaps == *right.overlaps
            && *left.runs == *right.runs
            && *left.bases == *right.bases
    }

    /// The number of positions.
    pub(crate) fn len(&self) -> usize {
        self.parts.starts[self.contig_count()] as usize
    }

    /// The number of bases in the contigs: the positions without the overlaps.
    pub(crate) fn bases(&self) -> usize {
        self.len() - self.parts.overlaps.iter().map(|&len| len as usize).sum::<usize>()
    }

    pub(crate) fn packed(&self) -> &[u8] {
        &self.parts.bases
    }

    pub(crate) fn runs(&self) -> &[Run] {
        &self.parts.runs
    }

    pub(crate) fn contig_count(&self) -> usize {
        self.parts.starts.len() - 1
    }

    pub(crate) fn contig_name(&self, contig: usize) -> &[u8] {
        let starts = &self.parts.name_starts;
        &self.parts.names[starts[contig] as usize..starts[contig + 1] as usize]
    }

    /// The positions of a contig.
    pub(crate) fn contig_range(&self, contig: usize) -> Range<usize> {
        let hidden = if self.is_unrolled { 0 } else { self.overlap(contig) };
        self.parts.starts[contig] as usize..self.parts.starts[contig + 1] as usize - hidden
    }

    #[inline]
    fn overlap(&self, contig: usize) -> usize {
        self.parts.overlaps.get(contig).map_or(0, |&len| len as usize)
    }

    pub(crate) fn is_circular(&self, contig: usize) -> bool {
        self.overlap(contig) > 0
    }

    #[inline]
    pub(crate) fn has_circles(&self) -> bool {
        !self.parts.overlaps.is_empty()
    }

    /// The length of a contig, if it is circular.
    #[inline]
    pub(crate) fn period(&self, contig: usize) -> Option<usize> {
        let overlap = Some(self.overlap(contig)).filter(|&overlap| overlap > 0)?;
        Some((self.parts.starts[contig + 1] - self.parts.starts[contig]) as usize - overlap)
    }

    pub(crate) fn circular_names(&self) -> impl Iterator<Item = &[u8]> {
        let circular = (0..self.parts.overlaps.len()).filter(|&contig| self.is_circular(contig));
        circular.map(|contig| self.contig_name(contig))
    }

    /// The contig that holds `position`, or in whose overlap it is; the last one for any position past the end.
    pub(crate) fn contig_at(&self, position: usize) -> usize {
        let inner = &self.parts.starts[1..self.contig_count()];
        inner.partition_point(|&start| start <= position as u64)
    }

    /// Whether `range` lies inside one contig and holds only A, C, G and T.
    #[inline]
    pub(crate) fn is_plain(&self, range: Range<usize>) -> bool {
        let tile = range.start >> TILE_SHIFT;
        let smooth = self.rough_tiles.get(tile / 64).is_some_and(|bits| bits >> (tile % 64) & 1 == 0);
        if smooth && range.len() <= 1 << TILE_SHIFT && range.end <= self.len() {
            return true;
        }
        range.end <= self.contig_range(self.contig_at(range.start)).end
            && self.runs_within(range).next().is_none()
    }

    /// Whether `range` holds another letter than A, C, G and T.
    #[inline]
    pub(crate) fn has_unknown(&self, range: Range<usize>) -> bool {
        !self.is_plain(range.clone()) && self.runs_within(range).next().is_some()
    }

    /// The parts of `range` that runs cover, each with its letter.
    fn runs_within(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, u8)> {
        let first = self.runs().partition_point(|run| run.range().end <= range.start);
        self.runs()[first..].iter().take_while(move |run| run.range().start < range.end).map(move |run| {
            (run.range().start.max(range.start)..run.range().end.min(range.end), run.letter as u8)
        })
    }

    /// The stretches between runs, in order. They may cross from one contig to the next.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = std::iter::once(0).chain(self.runs().iter().map(|run| run.range().end));
        let ends = self.runs().iter().map(|run| run.range().start).chain([self.len()]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|stretch| !stretch.is_empty())
    }

    /// Replaces `codes` with those of `range`.
    pub(crate) fn codes(&self, range: Range<usize>, codes: &mut Vec<u8>) {
        static CODES: [[u8; 4]; 256] = packed::alphabet([0, 1, 2, 3]);
        self.unpack(range, &CODES, |_| dna::N, codes);
    }

    /// Replaces `letters` with the upper-case letters of `range`, IUPAC codes included.
    pub(crate) fn letters(&self, range: Range<usize>, letters: &mut Vec<u8>) {
        static LETTERS: [[u8; 4]; 256] = packed::alphabet(*b"ACGT");
        self.unpack(range, &LETTERS, |letter| letter, letters);
    }

    #[inline]
    fn unpack(
        &self,
        range: Range<usize>,
        alphabet: &[[u8; 4]; 256],
        symbol_of: impl Fn(u8) -> u8,
        out: &mut Vec<u8>,
    ) {
        out.clear();
        packed::unpack(self.packed(), range.clone(), alphabet, out);
        if !range.is_empty() && !self.is_plain(range.clone()) {
            for (run, letter) in self.runs_within(range.clone()) {
                out[run.start - range.start..run.end - range.start].fill(symbol_of(letter));
            }
        }
    }
}
