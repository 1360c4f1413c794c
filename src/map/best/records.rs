//! From the chosen place to the records of a read: the primary, the other parts of a split
//! read, and the close alternatives.

use memchr::memmem;

use super::mate::Mate;
use super::place::{Place, Source};
use super::{Best, Choice};
use crate::cigar::{self, Kind};
use crate::dna::Strand;
use crate::map::split;
use crate::record::{Alignment, Mapping, Role, Work};

impl Best {
    /// Writes the records and tags of one side.
    pub(super) fn write(
        &mut self,
        mates: &mut [Mate],
        side: usize,
        choice: &Choice,
        mapping: &mut Mapping,
        work: &mut Work,
    ) {
        mapping.clear();
        let mate = &mates[side];
        if !mate.is_searched {
            return;
        }
        let level = self.level(mate, side, choice);
        let Some(number) = choice.places[side] else {
            // A locus past the budget is examined, but may be left unwritten.
            mapping.proved = level.min(mate.budget as i32);
            return;
        };
        let (len, primary) = (mate.query.len(), &mate.places.list[number]);
        mapping.proved = level.min(mate.budget as i32 + 1);
        mapping.optimal =
            choice.proof.is_optimal() && choice.places.iter().take(mates.len()).all(Option::is_some);
        mapping.proper = choice.is_proper;
        work.rescued_reads += u64::from(primary.source == Source::Window && primary.distance > mate.budget);

        let rivals = mate
            .places
            .iter()
            .filter(|&(other, place)| other != number && self.are_rivals(primary, place, len));
        let rival_score = rivals.map(|(_, rival)| rival.score).fold(0, i32::max);
        self.push(
            mate,
            primary,
            Role::Primary,
            self.mapq(mates, side, number, choice),
            Some(rival_score),
            mapping,
        );
        if rival_score > 0 {
            self.write_alternatives(mate, primary, &mate.places.list, mapping);
        }
        if primary.read.len() < len {
            let partner = choice.places[1 - side].filter(|_| choice.is_proper && !self.options.all_rivals);
            let is_adapter = |other: usize| {
                runs_into_adapter((mate, primary), (&mates[1 - side], &mates[1 - side].places.list[other]))
            };
            let insert = if partner.is_some_and(is_adapter) { primary.along_read(len).end } else { len };
            self.write_parts(&mut mates[side], number, 0..insert, mapping, work);
        }
    }

    /// Whether two places explain much the same part of a read.
    #[inline]
    pub(super) fn are_rivals(&self, one: &Place, other: &Place, read_len: usize) -> bool {
        split::overlap(&one.along_read(read_len), &other.along_read(read_len), self.options.overlap_percent)
    }

    /// Adds the close rivals among `places` of the part that was just written.
    pub(super) fn write_alternatives(
        &mut self,
        mate: &Mate,
        written: &Place,
        places: &[Place],
        mapping: &mut Mapping,
    ) {
        let (options, mut listed) = (&self.options, std::mem::take(&mut self.queue));
        let (role, least) = match options.secondaries {
            true => (Role::Secondary, options.min_score.max(written.score / 2)),
            false => (Role::Alternative, options.least_alternative(written.score)),
        };
        let is_close = |&(_, place): &(usize, &Place)| {
            place.score >= least.max(1)
                && !place.is_merged
                && !std::ptr::eq(place, written)
                && self.are_rivals(written, place, mate.query.len())
        };
        let entry = |(number, place): (usize, &Place)| {
            (-place.score, place.site.contig as u32, place.site.positions.start, number, 0)
        };
        listed.clear();
        listed.extend(places.iter().enumerate().filter(is_close).map(entry));
        // With ALT contigs, only the joined list shows whether it is too long.
        let kept = match listed.len() {
            all if options.secondaries => all,
            all if options.assembly.has_alts() => all.min(options.max_alt_alternatives.saturating_add(1)),
            all => all * usize::from(all <= options.max_alternatives.min(options.max_alt_alternatives)),
        };
        if kept > 0 {
            listed.sort_unstable();
            listed[..kept].iter().for_each(|entry| self.push(mate, &places[entry.3], role, 0, None, mapping));
        }
        self.queue = listed;
    }

    #[inline]
    pub(super) fn push(
        &self,
        mate: &Mate,
        place: &Place,
        role: Role,
        mapq: u8,
        rival_score: Option<i32>,
        mapping: &mut Mapping,
    ) {
        let first_op = mapping.cigars.len();
        if place.cigar.is_empty() {
            let clipped = mate.query.len() - place.read.end;
            for (kind, len) in [
                (Kind::SoftClip, place.read.start),
                (Kind::Match, place.read.len()),
                (Kind::SoftClip, clipped),
            ] {
                if len > 0 {
                    mapping.cigars.push(cigar::Op::new(kind, len));
                }
            }
        } else {
            mapping.cigars.extend_from_slice(&mate.places.cigars[place.cigar.clone()]);
        }
        let (contig, strand) = (place.site.contig, place.site.strand);
        let start = (place.site.positions.start - self.verifier.reference.contig_range(contig).start) as u32;
        let cigar = first_op..mapping.cigars.len();
        mapping.alignments.push(Alignment {
            role,
            contig,
            start,
            strand,
            cigar,
            mapq,
            score: place.score,
            rival_score,
        });
    }
}

/// Whether two mates cover the same bases and no more, so that each runs on into the adapter.
fn runs_into_adapter((read, place): (&Mate, &Place), (mate, partner): (&Mate, &Place)) -> bool {
    // The first bases of an adapter may match by chance.
    const CHANCE: usize = 8;
    const WORD: usize = 12;
    let (ours, theirs) = (&place.site.positions, &partner.site.positions);
    // A short fragment across a breakpoint looks the same, but its mate has read the clipped bases too.
    let tail = &read.query.on(Strand::Forward).codes[place.along_read(read.query.len()).end..];
    let is_in_mate = |word: &[u8]| memmem::find(&mate.query.on(Strand::Reverse).codes, word).is_some();
    place.site.strand != partner.site.strand
        && ours.start.abs_diff(theirs.start) <= CHANCE
        && ours.end.abs_diff(theirs.end) <= CHANCE
        && partner.along_read(mate.query.len()).start <= WORD
        && !tail.chunks_exact(WORD).take(2).any(is_in_mate)
}
