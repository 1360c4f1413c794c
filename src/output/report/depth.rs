//! Depth along contigs, in bins few enough for each worker to keep in cache.

use std::cmp::Reverse;

use crate::cigar;
use crate::record::{Mapping, Role};
use crate::reference::Reference;

/// One for each few pixels of the plot.
const BINS: usize = 200;

/// So many of the first contigs are followed, and as many of the longest. The first take in a
/// genome's organelles, and the longest serve an assembly in no order.
const CONTIGS: usize = 50;

/// Which contigs are followed, and where their bins lie.
pub(in crate::output) struct Bins {
    /// For each contig its place in `followed`, or a number past them.
    slots: Vec<u8>,
    /// The number of each contig, and the bases in one of its bins.
    followed: Vec<(usize, u32)>,
}

impl Bins {
    pub(in crate::output) fn new(reference: &Reference) -> Self {
        let (count, len) = (reference.contig_count(), |contig| reference.contig_range(contig).len());
        let mut longest = std::collections::BinaryHeap::new();
        for contig in 0..count {
            let entry = (Reverse(len(contig)), contig);
            if longest.len() < CONTIGS {
                longest.push(entry);
            } else if let Some(mut shortest) = longest.peek_mut().filter(|shortest| entry < **shortest) {
                *shortest = entry;
            }
        }
        let mut contigs: Vec<usize> =
            (0..count.min(CONTIGS)).chain(longest.iter().map(|entry| entry.1)).collect();
        contigs.sort_unstable();
        contigs.dedup();
        let mut slots = vec![u8::MAX; count];
        contigs.iter().zip(0..).for_each(|(&contig, slot)| slots[contig] = slot);
        Self {
            slots,
            followed: contigs.into_iter().map(|contig| (contig, len(contig).div_ceil(BINS) as u32)).collect(),
        }
    }

    /// Adds the reference bases under a read's primary and supplementary alignments to `bases`.
    #[inline(always)]
    pub(in crate::output) fn add(&self, mapping: &Mapping, bases: &mut Vec<u64>) {
        for part in
            mapping.alignments.iter().filter(|part| matches!(part.role, Role::Primary | Role::Supplementary))
        {
            let slot = usize::from(self.slots[part.contig]);
            let Some(&(_, width)) = self.followed.get(slot) else { continue };
            if bases.is_empty() {
                bases.resize(self.followed.len() * BINS, 0);
            }
            let (mut left, mut room) =
                (cigar::reference_len(mapping.cigar(part)) as u32, width - part.start % width);
            for bin in &mut bases[slot * BINS..][(part.start / width) as usize..BINS] {
                *bin += u64::from(left.min(room));
                if left <= room {
                    break;
                }
                (left, room) = (left - room, width);
            }
        }
    }

    /// Each followed contig that has reads, with its mean depth and that of each bin.
    pub(super) fn depths(&self, reference: &Reference, bases: &[u64]) -> Vec<(usize, f64, Vec<f64>)> {
        let of_contig = |(&(contig, width), bases): (&(usize, u32), &[u64])| {
            let (len, width, total) =
                (reference.contig_range(contig).len(), width as usize, bases.iter().sum::<u64>());
            let widths = (0..len).step_by(width).map(|start| width.min(len - start));
            let depths = bases.iter().zip(widths).map(|(&bases, width)| bases as f64 / width as f64);
            (total > 0).then(|| (contig, total as f64 / len as f64, depths.collect()))
        };
        self.followed.iter().zip(bases.chunks(BINS)).filter_map(of_contig).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cigar::{Kind, Op};
    use crate::dna::Strand;
    use crate::record::Alignment;

    #[test]
    fn read_is_spread_over_the_bins_that_it_covers_on_the_first_and_the_longest_contigs() {
        let len = |contig| if contig == 130 { 599 } else { 20 };
        let reference =
            Reference::from_letters(&(0..140).map(|contig| "A".repeat(len(contig))).collect::<Vec<_>>());
        let (bins, mut bases) = (Bins::new(&reference), Vec::new());
        for (contig, start, role) in
            [(130, 592, Role::Primary), (130, 0, Role::Secondary), (120, 0, Role::Primary)]
        {
            let (strand, rival_score) = (Strand::Forward, None);
            let alignments =
                vec![Alignment { role, contig, start, strand, cigar: 0..1, mapq: 0, score: 0, rival_score }];
            bins.add(
                &Mapping { alignments, cigars: vec![Op::new(Kind::Match, 7)], ..Mapping::default() },
                &mut bases,
            );
        }
        let expected = [vec![0.0; 197], vec![2.0 / 3.0, 1.0, 1.0]].concat();
        assert_eq!(bins.depths(&reference, &bases), [(130, 7.0 / 599.0, expected)]);
    }
}
