//! From the chosen place to the records of a read: the primary, the other parts of a split
//! read, and the close alternatives.

use super::chain::LEAST_MATCHES;
use super::place::{Place, State};
use super::{Best, Mate};
use crate::cigar::{self, Kind};
use crate::map::mapq;
use crate::record::{Alignment, Mapping, Role, Work};

/// Alternatives are listed from this share of the best score, as in bwa.
const ALTERNATIVE_PERCENT: i32 = 80;

/// Parts of one read that are tried, for each 1,000 bases of it or fewer.
const MOST_PARTS: usize = 8;

impl Best {
    /// Writes the records of a read whose primary is place `number`, wrong with the odds `error`.
    pub(super) fn write(
        &mut self,
        mate: &mut Mate,
        number: usize,
        error: f32,
        mapping: &mut Mapping,
        work: &mut Work,
    ) {
        let len = mate.query.len();
        let primary_mapq = mapq::from_odds(error);
        if !self.settle(mate, number, work) {
            return;
        }
        self.push(mate, number, Role::Primary, primary_mapq, mapping);
        mapping.proved = mate.found.proved;
        if mate.places.list.len() == 1 {
            return;
        }

        self.parts.clear();
        self.parts.push(number);
        let clipped = len - mate.places.list[number].read.len();
        for _ in 0..if clipped >= LEAST_MATCHES as usize / 2 { MOST_PARTS * len.div_ceil(1_000) } else { 0 } {
            let list = &mate.places.list;
            let is_new = |place: &Place| self.parts.iter().all(|&part| !list[part].competes_with(place, len));
            let free = list
                .iter()
                .enumerate()
                .filter(|(_, place)| place.score >= self.options.min_score && is_new(place));
            let Some((part, place)) =
                free.max_by_key(|(_, place)| (place.score, super::lot(mate.found.hash, place)))
            else {
                break;
            };
            if place.state != State::Settled {
                // Settling may move it under another part, so choose again.
                self.settle(mate, part, work);
                continue;
            }
            let part_mapq = mapq::from_odds(mate.error(part, &self.odds(mate))).min(primary_mapq);
            self.push(mate, part, Role::Supplementary, part_mapq, mapping);
            self.parts.push(part);
        }
        self.write_alternatives(mate, mapping, work);
    }

    fn write_alternatives(&mut self, mate: &mut Mate, mapping: &mut Mapping, work: &mut Work) {
        let (len, list) = (mate.query.len(), &mate.places.list);
        let primary = &list[self.parts[0]];
        let (role, least, most) = match self.options.secondaries {
            true => (Role::Secondary, self.options.min_score.max(primary.score / 2), usize::MAX),
            false => {
                (Role::Alternative, primary.score * ALTERNATIVE_PERCENT / 100, self.options.max_alternatives)
            }
        };
        let is_close = |&number: &usize| {
            list[number].score >= least
                && primary.competes_with(&list[number], len)
                && !self.parts.contains(&number)
        };
        let mut close = std::mem::take(&mut self.alternatives);
        close.clear();
        close.extend((0..list.len()).filter(is_close).take(most.saturating_add(1)));
        if close.len() <= most {
            close.sort_unstable_by_key(|&number| (-list[number].score, number));
            for &number in &close {
                if mate.places.list[number].state != State::Rough || self.settle(mate, number, work) {
                    let list = &mate.places.list;
                    // Settling may have led to a place that is written already.
                    if !self
                        .parts
                        .iter()
                        .rev()
                        .take(MOST_PARTS)
                        .any(|&part| list[part].repeats(&list[number], len))
                    {
                        self.push(mate, number, role, 0, mapping);
                        self.parts.push(number);
                    }
                }
            }
        }
        self.alternatives = close;
    }

    /// Says whether the place has an alignment.
    fn settle(&mut self, mate: &mut Mate, number: usize, work: &mut Work) -> bool {
        let place = &mut mate.places.list[number];
        self.extender.settle(mate.query, place, &mut mate.places.cigars, work);
        place.state == State::Settled
    }

    fn push(&self, mate: &Mate, number: usize, role: Role, mapq: u8, mapping: &mut Mapping) {
        let (len, place) = (mate.query.len(), &mate.places.list[number]);
        let first_op = mapping.cigars.len();
        if place.cigar.is_empty() {
            let runs = [
                (Kind::SoftClip, place.read.start),
                (Kind::Match, place.read.len()),
                (Kind::SoftClip, len - place.read.end),
            ];
            mapping.cigars.extend(
                runs.into_iter().filter(|(_, len)| *len > 0).map(|(kind, len)| cigar::Op::new(kind, len)),
            );
        } else {
            mapping.cigars.extend_from_slice(&mate.places.cigars[place.cigar.clone()]);
        }
        let rival_score = matches!(role, Role::Primary | Role::Supplementary)
            .then(|| mate.rivals(number).map(|rival| rival.score).fold(0, i32::max));
        mapping.alignments.push(Alignment {
            role,
            contig: place.site.contig,
            start: (place.site.positions.start
                - self.extender.reference.contig_range(place.site.contig).start) as u32,
            strand: place.site.strand,
            cigar: first_op..mapping.cigars.len(),
            mapq,
            score: place.score,
            rival_score,
        });
    }
}
