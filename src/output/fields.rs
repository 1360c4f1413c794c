//! The eleven fixed fields of a record, and the two syntaxes that spell a record out.

use super::tags::Tag;
use crate::cigar::{self, Op};
use crate::dna::Strand;
use crate::record::{Alignment, Mapping, Role};
use crate::reference::Reference;

pub(super) mod flag {
    pub const PAIRED: u16 = 0x1;
    pub const PROPER: u16 = 0x2;
    pub const UNMAPPED: u16 = 0x4;
    pub const MATE_UNMAPPED: u16 = 0x8;
    pub const REVERSE: u16 = 0x10;
    pub const MATE_REVERSE: u16 = 0x20;
    pub const FIRST: u16 = 0x40;
    pub const LAST: u16 = 0x80;
    pub const SECONDARY: u16 = 0x100;
    pub const DUPLICATE: u16 = 0x400;
    pub const SUPPLEMENTARY: u16 = 0x800;
}

/// A contig and a position from 0 in it.
pub(super) type Coordinate = (usize, u32);

/// The other read of a pair.
#[derive(Clone, Copy)]
pub(super) struct Mate<'a> {
    pub mapping: &'a Mapping,
    pub qualities: &'a [u8],
    /// Whether the read, not this mate of it, is the first of the two.
    pub follows: bool,
}

#[derive(Default)]
pub(super) struct Fields<'a> {
    pub name: &'a [u8],
    pub flags: u16,
    pub place: Option<Coordinate>,
    pub mapq: u8,
    pub cigar: &'a [Op],
    /// Whether the clips of `cigar` are written as hard ones.
    pub hard_clipped: bool,
    pub mate_place: Option<Coordinate>,
    pub template_len: i32,
    /// Along the reference.
    pub bases: &'a [u8],
    /// Along the read, so backwards if the record is on the reverse strand.
    pub qualities: &'a [u8],
}

impl<'a> Fields<'a> {
    /// All but the name, bases and qualities. `alignment` is `None` for an unmapped read.
    #[inline(always)]
    pub(super) fn new(mapping: &'a Mapping, alignment: Option<&Alignment>, mate: Option<Mate<'_>>) -> Self {
        let place = |alignment: &Alignment| (alignment.contig, alignment.start);
        let if_reverse = |alignment: &Alignment, flag| u16::from(alignment.strand == Strand::Reverse) * flag;
        let mut fields = match alignment {
            None => Self { flags: flag::UNMAPPED, ..Self::default() },
            Some(alignment) => Self {
                flags: if_reverse(alignment, flag::REVERSE)
                    | match alignment.role {
                        Role::Primary => 0,
                        Role::Supplementary => flag::SUPPLEMENTARY,
                        Role::Secondary | Role::Alternative => flag::SECONDARY,
                        Role::SecondaryPart => flag::SECONDARY | flag::SUPPLEMENTARY,
                    },
                place: Some(place(alignment)),
                mapq: alignment.mapq,
                cigar: mapping.cigar(alignment),
                ..Self::default()
            },
        };
        let Some(mate) = mate else { return fields };
        fields.flags |= flag::PAIRED | if mate.follows { flag::FIRST } else { flag::LAST };
        let Some(other) = mate.mapping.alignments.first() else {
            // An unmapped read lies where its mate's primary does.
            fields.flags |= flag::MATE_UNMAPPED;
            fields.mate_place = mapping.alignments.first().map(place);
            return fields;
        };
        fields.flags |= if_reverse(other, flag::MATE_REVERSE);
        fields.mate_place = Some(place(other));
        fields.place = fields.place.or(fields.mate_place);
        if let Some(alignment) = alignment.filter(|alignment| alignment.contig == other.contig) {
            fields.template_len = five_prime(mate.mapping, other) - five_prime(mapping, alignment);
            if mapping.proper && mate.mapping.proper && mapping.alignments[0].contig == other.contig {
                fields.flags |= flag::PROPER;
            }
        }
        fields
    }

    pub(super) fn is_reverse(&self) -> bool {
        self.flags & flag::REVERSE != 0
    }

    /// Orders records as `samtools sort` does: by contig, position and strand, unplaced last.
    pub(super) fn sort_key(&self) -> u64 {
        self.place.map_or(u64::MAX, |(contig, position)| {
            (contig as u64) << 32 | u64::from(position) << 1 | u64::from(self.is_reverse())
        })
    }
}

/// TLEN runs between the 5' ends, as in `samtools fixmate` and Picard, so that it is the length
/// of the fragment even where mates run past each other.
#[inline(always)]
fn five_prime(mapping: &Mapping, alignment: &Alignment) -> i32 {
    let covered = cigar::reference_len(mapping.cigar(alignment)) as u32;
    (alignment.start + u32::from(alignment.strand == Strand::Reverse) * covered) as i32
}

/// SAM or BAM. A record is `start`, any tags, and `end`.
pub(super) trait Syntax {
    fn start(fields: &Fields<'_>, reference: &Reference, out: &mut Vec<u8>);
    fn integer(name: &[u8; 2], value: i32, out: &mut Vec<u8>);
    fn text(name: &[u8; 2], out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>));
    fn tag(tag: Tag<'_>, out: &mut Vec<u8>);
    /// `from` is where the record starts in `out`.
    fn end(fields: &Fields<'_>, from: usize, out: &mut Vec<u8>);
}
