//! Anchors for the heuristic stage: the hits of a read's rarer placements.

use super::QgramFilter;
use crate::dna::Strand;
use crate::filter::Anchor;
use crate::index::qgram::Hits;
use crate::query::Query;
use crate::record::Work;

/// Offsets between look-ups for each hundred bases of read: a longer read has more chances to
/// hold an unbroken placement.
const STRIDE_PER_100_BASES: usize = 3;
const MOST_STRIDE: usize = 5;

/// A placement with hits.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    hits: Hits,
    strand: Strand,
    offset: u32,
}

impl QgramFilter {
    pub(super) fn find_anchors(
        &mut self,
        query: &Query,
        most: usize,
        anchors: &mut Vec<Anchor>,
        work: &mut Work,
    ) -> f32 {
        // Long spans rarely survive in the reads that get here, so take the shortest prefix
        // with about one chance hit.
        let whole = self.index.shape().weight();
        let selective = (self.index.len().max(1).ilog2() as usize / 2 + 2).max(11);
        let keyer = self.prefixes.of_weight(whole.min(selective));
        let stride = match self.index.step() {
            1 => (query.len() * STRIDE_PER_100_BASES / 100).clamp(1, MOST_STRIDE),
            _ => 1,
        };
        let choices = &mut self.anchor_seeds;
        choices.clear();
        for strand in Strand::BOTH {
            self.anchor_placements.look_up(&self.index, keyer, query.on(strand), stride);
            let found = self.anchor_placements.hits.iter().zip((0..).step_by(stride));
            work.seeds += self.anchor_placements.hits.len() as u64;
            choices.extend(found.filter(|(hits, _)| hits.len() > 0).map(|(&hits, offset)| Choice {
                hits,
                strand,
                offset,
            }));
        }
        let total: usize = choices.iter().map(|choice| choice.hits.len()).sum();
        if total > most {
            choices.sort_unstable_by_key(|choice| (choice.hits.len(), choice.strand, choice.offset));
        }
        let mut room = most;
        let taken = choices
            .iter()
            .take_while(|choice| room.checked_sub(choice.hits.len()).map(|left| room = left).is_some())
            .count();
        choices[..taken].iter().for_each(|choice| self.index.prefetch_positions(choice.hits));
        for (number, choice) in choices.iter().enumerate().take(taken + 1) {
            // What room is left goes to a sample of the next seed, so that no read is left bare.
            let positions = self.index.positions(choice.hits);
            let (apart, len) =
                if number < taken { (1, usize::MAX) } else { (positions.len() / room.max(1), room) };
            anchors.extend(positions.iter().step_by(apart).take(len).map(|&entry| Anchor {
                strand: choice.strand,
                diagonal: self.index.position(entry) - i64::from(choice.offset),
                offset: choice.offset,
                len: keyer.span() as u32,
            }));
        }
        work.hits += total.min(most) as u64;
        let placements = self.anchor_placements.hits.len().max(1);
        let left_out = |strand| choices[taken..].iter().filter(|choice| choice.strand == strand).count();
        left_out(Strand::Forward).max(left_out(Strand::Reverse)) as f32 / placements as f32
    }
}
