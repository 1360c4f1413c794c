//! From the parts found to records: the primary, the other parts of a split read, and their MAPQ.

use std::cmp::Reverse;

use super::claims::Claims;
use super::parts::{Part, Parts};
use crate::cigar::{Kind, Op};
use crate::map::{MapOptions, mapq};
use crate::record::{Alignment, Mapping, Role};
use crate::reference::Reference;

/// Errors come in bursts and the donor differs from the reference, so a rival that is one mismatch
/// behind is less unlikely than the error rate says, and by no more than this many nats.
const MOST_NATS: f32 = 4.0;
/// How much less likely, in nats, a place is for each seed that it lacks.
const NATS_PER_SEED: f32 = 1.4;

/// A chain that was not aligned, since enough better ones explain the same stretch of the read.
pub(super) struct Skipped {
    pub on_read: std::ops::Range<usize>,
    pub on_alts: bool,
    pub score: i32,
}

/// A part that is written, and what speaks against it.
struct Winner {
    part: usize,
    /// The most seeds behind any part at its place.
    seeds: usize,
    /// Those of the rivals that were seen.
    odds: f32,
    /// Another place is as good.
    is_tied: bool,
    /// The odds and the score of its closest rival.
    rival_odds: Option<f32>,
    rival_score: Option<i64>,
}

impl Winner {
    fn mapq(&self) -> u8 {
        let unseen = (-NATS_PER_SEED * self.seeds as f32).exp();
        if self.is_tied { 0 } else { mapq::from_odds(self.odds + unseen) }
    }
}

/// What the records of one read are made from.
pub(super) struct Findings<'a> {
    pub parts: &'a mut Parts,
    pub skipped: &'a [Skipped],
    /// Only the ALT contigs count, or else only the primary assembly.
    pub on_alts: bool,
    /// What a seed adds to the score of a chain.
    pub gain: i32,
    pub read_len: usize,
    pub hash: u64,
}

#[derive(Default)]
pub(super) struct Recorder {
    claims: Claims,
    winners: Vec<Winner>,
    /// The other places of the primary's stretch of the read.
    rivals: Vec<usize>,
}

impl Recorder {
    /// Adds the records of a read to its empty mapping.
    pub(super) fn write(
        &mut self,
        findings: Findings,
        reference: &Reference,
        options: &MapOptions,
        mapping: &mut Mapping,
    ) {
        let Findings { parts, skipped, on_alts, gain, read_len, hash } = findings;
        parts.list.sort_unstable_by_key(|part| {
            (
                Reverse(part.tally.merit),
                super::shuffle(hash, part.strand, part.start.diagonal()),
                part.ops.start,
            )
        });
        self.choose(parts, on_alts, read_len, reference, options);
        let mut has_skipped_rival = false;
        for chain in skipped.iter().filter(|chain| chain.on_alts == on_alts) {
            let Some(owner) = self.claims.owner(&chain.on_read) else { continue };
            let winner = &mut self.winners[owner];
            let behind = (parts.list[winner.part].support.chain - chain.score).max(0) as f32 / gain as f32;
            // The rivals that were aligned had better chains.
            winner.odds += (-NATS_PER_SEED * behind).exp().min(winner.rival_odds.unwrap_or(1.0));
            has_skipped_rival |= owner == 0 && behind == 0.0;
        }

        let mut add = |part: &Part, role, mapq, rival_score: Option<i64>| {
            let narrow = |score: i64| score.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            let clip = |len: usize| (len > 0).then_some(Op::new(Kind::SoftClip, len));
            let first = mapping.cigars.len();
            mapping.cigars.extend(clip(part.start.offset));
            mapping.cigars.extend_from_slice(&parts.ops[part.ops.clone()]);
            mapping.cigars.extend(clip(read_len - part.end.offset));
            mapping.alignments.push(Alignment {
                role,
                contig: part.contig,
                start: (part.start.position - reference.contig_range(part.contig).start) as u32,
                strand: part.strand,
                cigar: first..mapping.cigars.len(),
                mapq,
                score: narrow(part.tally.score),
                rival_score: rival_score.map(narrow),
            });
        };
        let Some(primary) = self.winners.first() else { return };
        let most = if options.own_supplementary_mapq { u8::MAX } else { primary.mapq() };
        for (number, winner) in self.winners.iter().enumerate() {
            let role = if number == 0 { Role::Primary } else { Role::Supplementary };
            let part = &parts.list[winner.part];
            add(part, role, winner.mapq().min(most), winner.rival_score);
            let rivals = self.rivals.iter().filter(|_| number == 0).map(|&rival| &parts.list[rival]);
            if options.secondaries {
                rivals.for_each(|rival| add(rival, Role::Secondary, 0, None));
            } else if !has_skipped_rival {
                let least = i64::from(options.alternative_percent) * part.tally.score;
                let close = rivals.filter(|rival| 100 * rival.tally.score >= least);
                close.for_each(|rival| add(rival, Role::Alternative, 0, None));
            }
        }
    }

    /// Takes the parts in order: each either explains a new stretch of the read, or is a rival.
    fn choose(
        &mut self,
        parts: &Parts,
        on_alts: bool,
        read_len: usize,
        reference: &Reference,
        options: &MapOptions,
    ) {
        self.claims.clear();
        self.winners.clear();
        self.rivals.clear();
        let numbered = parts.list.iter().enumerate();
        for (number, part) in numbered.filter(|(_, part)| options.assembly.is_alt(part.contig) == on_alts) {
            let on_read = part.on_read(read_len);
            let Some(owner) = self.claims.owner(&on_read) else {
                self.claims.claim(on_read, self.winners.len());
                self.winners.push(Winner {
                    part: number,
                    seeds: part.support.seeds,
                    odds: 0.0,
                    is_tied: false,
                    rival_odds: None,
                    rival_score: None,
                });
                continue;
            };
            let winner = &mut self.winners[owner];
            let best = &parts.list[winner.part];
            let is_known = |&rival: &usize| parts.meet(&parts.list[rival], part, reference);
            if parts.meet(best, part, reference) {
                winner.seeds = winner.seeds.max(part.support.seeds);
                continue;
            }
            if owner == 0 && self.rivals.iter().any(is_known) {
                continue;
            }
            let error_rate =
                (best.tally.events + 1) as f32 / (best.end.offset - best.start.offset + 50) as f32;
            let nats = (1.0 / error_rate).ln().clamp(1.0, MOST_NATS);
            let behind =
                (best.tally.merit - part.tally.merit) as f32 / options.scoring.mismatch_loss() as f32;
            let odds = (-nats * behind).exp();
            winner.odds += odds;
            winner.is_tied |= best.tally.merit == part.tally.merit;
            winner.rival_odds.get_or_insert(odds);
            winner.rival_score = winner.rival_score.max(Some(part.tally.score));
            self.rivals.extend((owner == 0).then_some(number));
        }
    }
}
