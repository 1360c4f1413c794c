//! A read or pair of a non-directional library, which may be converted either way.
//!
//! Each way is searched as a read of its own. The second search need only rule out what would
//! compete with the first, which its first seeds nearly always do.

use super::Best;
use super::mate::Mate;
use super::proof::{HOPELESS, Proof};
use crate::map::insert::InsertSize;
use crate::map::mapq;
use crate::map::search::Searcher;
use crate::record::{Alignment, Mapping, Work};

/// What an earlier search of the same read or pair found.
#[derive(Clone, Copy)]
pub(super) struct Earlier {
    pub loss: i32,
    /// The least distance of each mate.
    pub distances: [u32; 2],
}

impl Earlier {
    pub(super) const NOTHING: Self = Self { loss: HOPELESS, distances: [u32::MAX; 2] };
}

impl Best {
    /// [`Self::map`] for a template that lies in the slots twice, the likelier way first.
    /// Returns whether the other way won. `spare` is scratch.
    pub(in crate::map) fn map_either(
        &mut self,
        searcher: &mut Searcher,
        slot: usize,
        insert: Option<&InsertSize>,
        [mappings, spare]: [&mut [Mapping]; 2],
        work: &mut Work,
    ) -> bool {
        let (count, hash) = (mappings.len(), self.slots[slot].hash);
        self.map(searcher, slot, insert, mappings, work);
        let (first, distances) = self.outcome(count, insert);
        self.earlier = Earlier { loss: first.loss, distances };
        let short_reads = work.short_reads;
        self.map(searcher, slot + count, insert, spare, work);
        (self.earlier, work.short_reads) = (Earlier::NOTHING, short_reads);
        let (second, _) = self.outcome(count, insert);

        let is_elsewhere = |(one, other): (&Mapping, &Mapping)| {
            one.alignments
                .first()
                .zip(other.alignments.first())
                .is_some_and(|(one, other)| !is_near(one, other))
        };
        let wins_ticket = hash & 1 == 1 && mappings.iter().zip(&*spare).any(is_elsewhere);
        // The losses speak of the primary assembly, where neither way may have a place.
        let on_alts = |mappings: &[Mapping]| -> i32 {
            let primaries = mappings.iter().filter_map(|mapping| mapping.alignments.first());
            primaries.filter(|each| self.options.assembly.is_alt(each.contig)).map(|each| each.score).sum()
        };
        let is_second = (second.loss, -on_alts(spare), !wins_ticket) < (first.loss, -on_alts(mappings), true);
        if is_second {
            mappings.swap_with_slice(spare);
        }
        let loss = first.loss.min(second.loss);
        let is_optimal = [first, second].into_iter().all(|proof| Proof { loss, ..proof }.is_optimal());
        let mismatches = |loss: i32| loss as f32 / self.options.scoring.mismatch_loss() as f32;
        let bases = self.mates.iter().flat_map(|mates| &mates[..count]).map(|mate| mate.query.len()).sum();
        let behind =
            mismatches((first.loss - second.loss).abs()) * mapq::nats_per_difference(bases, mismatches(loss));
        for (written, other) in mappings.iter_mut().zip(&*spare) {
            written.optimal &= is_optimal;
            written.proved = written.proved.min(other.proved);
            if let Some((written, other)) = written.alignments.first_mut().zip(other.alignments.first()) {
                weigh_in(written, other, behind);
            }
        }
        is_second
    }

    /// The proof and the least distances of the search that has just ended.
    fn outcome(&mut self, count: usize, insert: Option<&InsertSize>) -> (Proof, [u32; 2]) {
        let mates = self.mates.take().unwrap_or_default();
        let outcome = self.primary_outcome.take();
        let outcome = outcome.unwrap_or_else(|| self.outcome_of(&mates[..count], insert));
        self.mates = Some(mates);
        outcome
    }

    pub(super) fn outcome_of(&mut self, mates: &[Mate], insert: Option<&InsertSize>) -> (Proof, [u32; 2]) {
        let proof = self.weigh(mates, insert).proof;
        let least = |side: usize| mates[side].places.iter().map(|(_, place)| place.distance).min();
        (proof, [0, mates.len() - 1].map(|side| least(side).unwrap_or(u32::MAX)))
    }
}

/// A read with few converted bases aligns in one place both ways, perhaps with other clips.
fn is_near(one: &Alignment, other: &Alignment) -> bool {
    const SLACK: u32 = 20;
    (one.contig, one.strand) == (other.contig, other.strand) && one.start.abs_diff(other.start) <= SLACK
}

/// Counts the other way's primary, which is so many nats less likely, as a rival; or if it lies in
/// the same place, the rivals that it has.
fn weigh_in(written: &mut Alignment, other: &Alignment, behind: f32) {
    let is_rival = !is_near(written, other);
    let odds = if is_rival { 1.0 } else { 10f32.powf(f32::from(other.mapq) / -10.0) } * (-behind).exp();
    written.mapq = if odds < 1.0 { written.mapq.min(mapq::from_odds(odds)) } else { 0 };
    written.rival_score = written.rival_score.max(is_rival.then_some(other.score));
}
