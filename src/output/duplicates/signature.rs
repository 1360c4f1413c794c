//! What decides whether two templates are duplicates, and which of them is kept.

use xxhash_rust::xxh3::xxh3_64;

use super::metrics::Metrics;
use super::optical::Site;
use super::rules::Rules;
use crate::cigar;
use crate::conversion::Conversion;
use crate::dna::Strand;
use crate::output::sort::Sortable;
use crate::output::tags;
use crate::record::{Mapping, Read, Role};

/// The sum of the base qualities of 15 or more: Picard's score, and samtools' `ms`.
pub(in crate::output) fn quality_sum(qualities: &[u8]) -> u32 {
    const LEAST: u8 = 15;
    /// So many fit a sum of 16 bits, which takes half the vector operations.
    const GROUP: usize = 256;
    let counted = |&letter: &u8| if letter >= b'!' + LEAST { u16::from(letter - b'!') } else { 0 };
    qualities.chunks(GROUP).map(|group| u32::from(group.iter().map(counted).fold(0, u16::wrapping_add))).sum()
}

/// One end of a template. Templates are duplicates if their first three fields are equal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(in crate::output) struct Signature {
    /// The contig, the unclipped 5' position and the strand.
    pub(super) end: u64,
    /// See [`molecule`].
    pub(super) molecule: u64,
    /// The greater end of a pair, or one of the two constants below.
    pub(super) other_end: u64,
    pub(super) site: Site,
    /// The score above the template's number.
    rank: u64,
}

impl Sortable for Signature {}

impl Signature {
    /// This is the greater end of a pair, listed only for the single reads that end there too.
    pub(super) const SECOND_END: u64 = u64::MAX - 1;
    /// A read without a mapped mate. It sorts after all pairs that share its end.
    pub(super) const SINGLE: u64 = u64::MAX;

    const TEMPLATE_BITS: u32 = 48;

    pub(super) fn score(&self) -> u64 {
        self.rank >> Self::TEMPLATE_BITS
    }

    pub(super) fn template(&self) -> u64 {
        self.rank & ((1 << Self::TEMPLATE_BITS) - 1)
    }

    /// The same, for reads that follow so many `templates`.
    pub(in crate::output) fn after(self, templates: u64) -> Self {
        Self { rank: self.rank + templates, ..self }
    }
}

/// What a read's tags say of its molecule.
#[derive(Clone, Copy, Default)]
pub(in crate::output) struct Provenance {
    group: u16,
    umi: Option<u64>,
}

impl Provenance {
    /// `given_group` is a number in the header's read groups.
    pub(in crate::output) fn new(rules: &Rules, given_group: Option<usize>, carried: &[u8]) -> Self {
        let text = |name| tags::find(carried, name).map(|tag| tag.text());
        let own_group = || rules.groups.get(text(*b"RG")?).copied();
        let group = given_group.map(|number| rules.given_groups[number]).or_else(own_group).unwrap_or(0);
        Self { group, umi: rules.marking.umi_tag.and_then(text).map(xxh3_64) }
    }

    /// That of a pair, where only one mate may bear the UMI.
    pub(in crate::output) fn with_mate(self, mate: Self) -> Self {
        Self { umi: self.umi.or(mate.umi), ..self }
    }
}

/// All that keeps templates apart besides their ends, as one number. The two strands of a converted
/// fragment (`XG`) are molecules of their own. Any other such fact belongs in this hash and nowhere else.
fn molecule(library: usize, provenance: Provenance, conversion: Option<Conversion>) -> u64 {
    let strand = u64::from(conversion == Some(Conversion::GToA));
    xxh3_64(bytemuck::bytes_of(&[library as u64 | strand << 63, provenance.umi.unwrap_or(0)]))
}

/// Clips can put an end before its contig's start.
const POSITION_OFFSET: u64 = 1 << 31;

fn end(mapping: &Mapping) -> Option<u64> {
    let primary = mapping.alignments.first()?;
    let cigar = mapping.cigar(primary);
    let ((left, right), start) = (cigar::clips(cigar), POSITION_OFFSET + u64::from(primary.start));
    let is_reverse = primary.strand == Strand::Reverse;
    let position = if is_reverse {
        start + (cigar::reference_len(cigar) + right) as u64 - 1
    } else {
        start - left as u64
    };
    Some((primary.contig as u64) << 34 | position << 1 | u64::from(is_reverse))
}

/// Appends the signatures of one read or of two mates, with this `template` number, and counts them.
pub(in crate::output) fn sign(
    rules: &Rules,
    reads: &[(&Read<'_>, &Mapping)],
    (provenance, template): (Provenance, u64),
    signatures: &mut Vec<Signature>,
    metrics: &mut Metrics,
) {
    /// Picard's cap, which keeps the sum of two mates within 16 bits.
    const MOST_SCORE: u32 = 16_383;
    metrics.without_umi += u64::from(rules.marking.umi_tag.is_some() && provenance.umi.is_none());
    let library = rules.library(provenance.group);
    let counts = metrics.library(library);
    let (mut ends, mut score) = ([None; 2], 0);
    for (&(read, mapping), slot) in reads.iter().zip(&mut ends) {
        *slot = end(mapping);
        let others = mapping.alignments.iter().skip(1).filter(|other| other.role != Role::Alternative);
        counts.other_records += others.count() as u64;
        counts.unmapped += u64::from(slot.is_none());
        score += slot.map_or(0, |_| quality_sum(read.qualities).min(MOST_SCORE));
    }
    let conversion = reads.iter().find_map(|(_, mapping)| mapping.genome_conversion(0));
    let (molecule, rank) =
        (molecule(library, provenance, conversion), u64::from(score) << Signature::TEMPLATE_BITS | template);
    let site = |is_turned| Site::new(reads[0].0.name, provenance.group, is_turned);
    match ends {
        [None, None] => {}
        [Some(end), None] | [None, Some(end)] => {
            counts.singles += 1;
            signatures.push(Signature {
                end,
                molecule,
                other_end: Signature::SINGLE,
                site: site(false),
                rank,
            });
        }
        [Some(first), Some(second)] => {
            counts.pairs += 1;
            let (end, other_end, site) =
                (first.min(second), first.max(second), site(first & !second & 1 == 1));
            let blank = bytemuck::Zeroable::zeroed();
            signatures.extend([
                Signature { end, molecule, other_end, site, rank },
                Signature { end: other_end, molecule, other_end: Signature::SECOND_END, ..blank },
            ]);
        }
    }
}
