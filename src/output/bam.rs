//! Records and the header as uncompressed BAM (SAM specification, section 4.2).

use std::io;

use super::fields::{Coordinate, Fields, Syntax};
use super::letters::{push_nibbles, push_reversed};
use super::tags::{self, Tag};
use crate::cigar::{self, Kind, Op};
use crate::reference::Reference;
use crate::simd::Simd;

/// The fixed part that a record starts with.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Head {
    /// The bytes of the record after this field.
    pub bytes: u32,
    pub contig: i32,
    pub position: i32,
    pub name_bytes: u8,
    pub mapq: u8,
    pub bin: u16,
    pub cigar_len: u16,
    pub flags: u16,
    pub bases: u32,
    pub mate_contig: i32,
    pub mate_position: i32,
    pub template_len: i32,
}

const SKIP: u32 = 3;
const HARD_CLIP: u32 = 5;

pub(super) struct Bam;

impl Syntax for Bam {
    #[inline(always)]
    fn start(fields: &Fields<'_>, _: &Reference, out: &mut Vec<u8>) {
        let numbers =
            |place: Option<Coordinate>| place.map_or((-1, -1), |(contig, at)| (contig as i32, at as i32));
        let ((contig, position), (mate_contig, mate_position)) =
            (numbers(fields.place), numbers(fields.mate_place));
        let covered = cigar::reference_len(fields.cigar) as u32;
        let cigar_len = u16::try_from(fields.cigar.len()).ok();
        out.extend_from_slice(bytemuck::bytes_of(&Head {
            bytes: 0,
            contig,
            position,
            name_bytes: fields.name.len() as u8 + 1,
            mapq: fields.mapq,
            bin: bin(position, covered),
            cigar_len: cigar_len.unwrap_or(2),
            flags: fields.flags,
            bases: fields.bases.len() as u32,
            mate_contig,
            mate_position,
            template_len: fields.template_len,
        }));
        out.extend_from_slice(fields.name);
        out.push(0);
        if cigar_len.is_some() {
            push_cigar(fields, out);
        } else {
            // The specification's stand-in for a CIGAR that `end` puts in a CG tag.
            out.extend_from_slice(bytemuck::bytes_of(&Op::new(Kind::SoftClip, fields.bases.len())));
            out.extend_from_slice(&(covered << 4 | SKIP).to_le_bytes());
        }
        push_nibbles(Simd::best(), fields.bases, out);
        if fields.qualities.is_empty() {
            out.resize(out.len() + fields.bases.len(), 0xff);
        } else if fields.is_reverse() {
            push_reversed(Simd::best(), fields.qualities, b'!', out);
        } else {
            out.extend(fields.qualities.iter().map(|quality| quality.wrapping_sub(b'!')));
        }
    }

    #[inline(always)]
    fn integer(name: &[u8; 2], value: i32, out: &mut Vec<u8>) {
        match u8::try_from(value) {
            Ok(small) => out.extend_from_slice(&[name[0], name[1], b'C', small]),
            Err(_) => {
                out.extend_from_slice(name);
                tags::push_integer(value.into(), out);
            }
        }
    }

    #[inline(always)]
    fn text(name: &[u8; 2], out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        out.extend_from_slice(&[name[0], name[1], b'Z']);
        write(out);
        out.push(0);
    }

    fn tag(tag: Tag<'_>, out: &mut Vec<u8>) {
        tag.push(out);
    }

    #[inline(always)]
    fn end(fields: &Fields<'_>, from: usize, out: &mut Vec<u8>) {
        if fields.cigar.len() > u16::MAX.into() {
            out.extend_from_slice(b"CGBI");
            out.extend_from_slice(&(fields.cigar.len() as u32).to_le_bytes());
            push_cigar(fields, out);
        }
        let bytes = (out.len() - from - 4) as u32;
        out[from..from + 4].copy_from_slice(&bytes.to_le_bytes());
    }
}

#[inline(always)]
fn push_cigar(fields: &Fields<'_>, out: &mut Vec<u8>) {
    for &op in fields.cigar {
        let hard = fields.hard_clipped && op.kind() == Kind::SoftClip;
        let packed = if hard { (op.len() as u32) << 4 | HARD_CLIP } else { bytemuck::cast(op) };
        out.extend_from_slice(&packed.to_le_bytes());
    }
}

/// The smallest bin of a BAI index that holds the alignment. Past 2^29 bases it means nothing,
/// and like htslib we keep its low bits.
#[inline(always)]
fn bin(position: i32, covered: u32) -> u16 {
    let (first, last) = (i64::from(position), i64::from(position) + i64::from(covered.max(1)) - 1);
    let levels = [(14, 4681), (17, 585), (20, 73), (23, 9), (26, 1)];
    let level = levels.into_iter().find(|(shift, _)| first >> shift == last >> shift);
    level.map_or(0, |(shift, offset)| (offset + (first >> shift)) as u16)
}

/// A record that [`Bam`] wrote.
pub(super) struct Record<'a> {
    pub head: Head,
    /// With its NUL.
    pub name: &'a [u8],
    /// The true CIGAR, even where the record holds a stand-in.
    pub cigar: &'a [u8],
    /// Bases, qualities and tags.
    pub rest: &'a [u8],
}

impl Record<'_> {
    /// The number of reference bases under the alignment.
    pub(super) fn covered(&self) -> u32 {
        let ops = self.cigar.as_chunks().0.iter().map(|&op| u32::from_le_bytes(op));
        ops.filter(|op| [Kind::Match as u32, Kind::Deletion as u32].contains(&(op & 15)))
            .map(|op| op >> 4)
            .sum()
    }
}

/// The records in `bytes`, each with the offset of its end.
pub(super) fn records(bytes: &[u8]) -> impl Iterator<Item = (Record<'_>, usize)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let body = end + size_of::<Head>();
        let head: Head = bytemuck::pod_read_unaligned(bytes.get(end..body)?);
        end += 4 + head.bytes as usize;
        let (name, rest) = bytes[body..end].split_at(head.name_bytes.into());
        let (mut cigar, mut rest) = rest.split_at(4 * usize::from(head.cigar_len));
        if head.cigar_len == 2 && u32::from(cigar[4]) & 15 == SKIP {
            let bases = head.bases as usize;
            let last = tags::iterate(&rest[bases.div_ceil(2) + bases..]).last()?;
            cigar = &last.value[tags::ARRAY_HEAD_BYTES..];
            rest = &rest[..rest.len() - b"CGB".len() - last.value.len()];
        }
        Some((Record { head, name, cigar, rest }, end))
    })
}

/// All that comes before the first record.
pub(super) fn header(text: &[u8], reference: &Reference) -> io::Result<Vec<u8>> {
    let text_bytes = i32::try_from(text.len())
        .map_err(|_| io::Error::other("the header is over BAM's limit of 2 GB; write SAM or PAF"))?;
    let mut out = [b"BAM\x01", &text_bytes.to_le_bytes()[..], text].concat();
    out.extend_from_slice(&(reference.contig_count() as u32).to_le_bytes());
    for contig in 0..reference.contig_count() {
        let name = reference.contig_name(contig);
        out.extend_from_slice(&(name.len() as u32 + 1).to_le_bytes());
        out.extend_from_slice(name);
        out.push(0);
        out.extend_from_slice(&(reference.contig_range(contig).len() as u32).to_le_bytes());
    }
    Ok(out)
}
