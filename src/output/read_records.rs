//! What goes into each record of a read: its bases, and its tags in their order.

use super::carried::{Carried, Excerpt};
use super::differences::Differences;
use super::duplicates::quality_sum;
use super::fields::{Fields, Mate, Syntax, flag};
use super::options::Format;
use super::paf;
use super::sam::{Sam, push_cigar};
use super::settings::Settings;
use super::tags::Tag;
use super::text::{push_number, push_signed};
use crate::cigar;
use crate::dna::Strand;
use crate::methylation::Calls;
use crate::record::{Alignment, Mapping, Read, Role};

/// `SA` names no more, or its bytes would grow with the square of a long read's parts. Reads with
/// more are concatemers, whose parts come by falling score.
const MOST_LISTED_PARTS: usize = 200;

/// One read and all that its records are made from.
pub(super) struct ReadRecords<'a> {
    pub settings: &'a Settings,
    /// The ID of the group that the read was put in.
    pub read_group: Option<&'a str>,
    pub read: &'a Read<'a>,
    pub mapping: &'a Mapping,
    pub mate: Option<Mate<'a>>,
    pub differences: &'a Differences,
    pub calls: &'a Calls,
    pub carried: &'a Carried,
}

impl<'a> ReadRecords<'a> {
    #[inline(always)]
    pub(super) fn push_record<S: Syntax>(&self, number: usize, fields: &mut Fields<'a>, out: &mut Vec<u8>) {
        let (from, alignment) = (out.len(), self.mapping.alignments.get(number));
        self.complete(alignment, fields);
        S::start(fields, &self.settings.reference, out);
        if let Some(alignment) = alignment {
            S::integer(b"NM", self.differences.count(number) as i32, out);
            S::text(b"MD", out, |out| out.extend_from_slice(self.differences.description(number)));
            S::integer(b"AS", alignment.score, out);
            if let Some(score) = alignment.rival_score {
                S::integer(b"XS", score, out);
            }
            if let Some(alt_score) = self.mapping.alt_score.filter(|&score| number == 0 && score > 0) {
                // Three decimals, as bwa writes it.
                let ratio = (1e3 * f64::from(alignment.score) / f64::from(alt_score)).round() / 1e3;
                S::tag(Tag { name: *b"pa", kind: b'f', value: &(ratio as f32).to_le_bytes() }, out);
            }
        }
        if let Some(Mate { mapping, .. }) = self.mate
            && let Some(other) = mapping.alignments.first()
        {
            S::text(b"MC", out, |out| push_cigar(mapping.cigar(other), false, out));
            S::integer(b"MQ", other.mapq.into(), out);
        }
        if let Some(mate) = self.mate.filter(|_| number == 0 && self.settings.mate_score) {
            S::integer(b"ms", quality_sum(mate.qualities) as i32, out);
        }
        if self.mapping.alignments.len() > 1 {
            self.push_other_alignments::<S>(number, out);
        }
        let comment = alignment.and_then(|alignment| self.settings.contig_comments.get(alignment.contig));
        if let Some(comment) = comment.filter(|comment| !comment.is_empty()) {
            S::text(b"XR", out, |out| out.extend_from_slice(comment));
        }
        self.push_read_tags::<S>(number, fields, out);
        S::end(fields, from, out);
    }

    pub(super) fn push_paf(&self, number: usize, fields: &Fields<'_>, out: &mut Vec<u8>) {
        let reference = &self.settings.reference;
        paf::push_line(self.read, self.mate, (self.mapping, number), self.differences, reference, out);
        self.push_read_tags::<Sam>(number, fields, out);
        out.push(b'\n');
    }

    /// Adds the name, and the bases and qualities that a record in this role has.
    #[inline(always)]
    fn complete(&self, alignment: Option<&Alignment>, fields: &mut Fields<'a>) {
        let (read, style) = (self.read, self.settings.style);
        (fields.name, fields.bases, fields.qualities) = (read.name, read.bases, read.qualities);
        let Some(alignment) = alignment else { return };
        fields.bases = self.differences.oriented(read.bases, alignment);
        if alignment.role == Role::Primary {
            return;
        }
        // As in bwa, whose bwa-postalt.js needs all the bases on an ALT contig's record.
        fields.hard_clipped = !style.soft_clip_all && !self.settings.alt_contigs.contains(&alignment.contig);
        if matches!(alignment.role, Role::Secondary | Role::SecondaryPart) && self.settings.bare_secondaries {
            (fields.bases, fields.qualities) = (&[], &[]);
            return;
        }
        if style.split_as_secondary && alignment.role == Role::Supplementary {
            fields.flags ^= flag::SUPPLEMENTARY | flag::SECONDARY;
        }
        if fields.hard_clipped {
            let (len, (left, right)) = (read.bases.len(), cigar::clips(fields.cigar));
            fields.bases = &fields.bases[left..len - right];
            let kept = if fields.is_reverse() { right..len - left } else { left..len - right };
            fields.qualities = read.qualities.get(kept).unwrap_or_default();
        }
    }

    /// SA on each part of a split read, and XA for the alternatives that follow it.
    fn push_other_alignments<S: Syntax>(&self, number: usize, out: &mut Vec<u8>) {
        let (alignments, reference) = (&self.mapping.alignments, &self.settings.reference);
        let (role_of, is_scored) = (
            |number: usize| alignments.get(number).map(|each| each.role),
            self.settings.style.scored_alternatives,
        );
        let (parts, roles) = match alignments[number].role {
            Role::Secondary if role_of(number + 1) != Some(Role::SecondaryPart) => return,
            Role::Secondary => (number + 1..number + 2, &[Role::SecondaryPart][..]),
            Role::SecondaryPart => (number - 1..number, &[Role::Secondary][..]),
            _ => (0..alignments.len(), &[Role::Primary, Role::Supplementary][..]),
        };
        let close = (number + 1..).take_while(|&next| role_of(next) == Some(Role::Alternative)).count();
        for (name, numbers, roles) in [
            (b"SA", parts, roles),
            (if is_scored { b"XB" } else { b"XA" }, number + 1..number + 1 + close, &[Role::Alternative]),
        ] {
            let listed = |&(other, alignment): &(usize, &Alignment)| {
                other != number && roles.contains(&alignment.role)
            };
            let most = if roles.contains(&Role::Primary) { MOST_LISTED_PARTS } else { usize::MAX };
            let mut others =
                numbers.map(|other| (other, &alignments[other])).filter(listed).take(most).peekable();
            if others.peek().is_none() {
                continue;
            }
            S::text(name, out, |out| {
                for (other, alignment) in others {
                    let is_part = alignment.role != Role::Alternative;
                    let sign = if alignment.strand == Strand::Reverse { b'-' } else { b'+' };
                    out.extend_from_slice(reference.contig_name(alignment.contig));
                    out.push(b',');
                    out.extend((!is_part).then_some(sign));
                    push_number(alignment.start + 1, out);
                    out.push(b',');
                    if is_part {
                        out.extend_from_slice(&[sign, b',']);
                    }
                    push_cigar(self.mapping.cigar(alignment), false, out);
                    out.push(b',');
                    if is_part {
                        push_number(alignment.mapq.into(), out);
                        out.push(b',');
                    }
                    push_number(self.differences.count(other), out);
                    if is_scored && !is_part {
                        for number in [alignment.score, alignment.mapq.into()] {
                            out.push(b',');
                            push_signed(number, out);
                        }
                    }
                    out.push(b';');
                }
            });
        }
    }

    /// The tags that tell of the read rather than of one alignment.
    #[inline(always)]
    fn push_read_tags<S: Syntax>(&self, number: usize, fields: &Fields<'_>, out: &mut Vec<u8>) {
        if number == 0 {
            S::integer(b"XK", self.mapping.proved, out);
            S::integer(b"XP", (self.mapping.optimal && !self.mapping.alignments.is_empty()).into(), out);
            if self.mapping.cut {
                S::integer(b"XH", 1, out);
            }
        }
        if let Some(conversion) = self.mapping.genome_conversion(number) {
            let (left, calls) =
                (if fields.hard_clipped { cigar::clips(fields.cigar).0 } else { 0 }, self.calls.of(number));
            if !fields.bases.is_empty() {
                S::text(b"XM", out, |out| out.extend_from_slice(&calls[left..][..fields.bases.len()]));
            }
            S::text(b"XR", out, |out| out.extend(self.mapping.conversions[number].letters()));
            S::text(b"XG", out, |out| out.extend(conversion.letters()));
        }
        if let Some(id) = self.read_group {
            S::text(b"RG", out, |out| out.extend_from_slice(id.as_bytes()));
        }
        self.carried.push::<S>(self.read, || self.excerpt(number, fields), out);
    }

    /// The bases of the read that a record holds. PAF holds none, and its tags tell of them all.
    fn excerpt(&self, number: usize, fields: &Fields<'_>) -> Excerpt {
        let (len, is_brief) = (self.read.bases.len(), number > MOST_LISTED_PARTS);
        if self.settings.format == Format::Paf {
            return Excerpt { kept: 0..len, is_reverse: false, is_brief };
        }
        let (left, right) = if fields.hard_clipped { cigar::clips(fields.cigar) } else { (0, 0) };
        let start = if fields.is_reverse() { right } else { left };
        Excerpt { kept: start..start + fields.bases.len(), is_reverse: fields.is_reverse(), is_brief }
    }
}
